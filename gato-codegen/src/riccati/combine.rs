//! A knot's own cost, plus the cost to go from the state that it leads to.

use super::shape::Shape;
use super::{added, apart};
use crate::graph::{Array, Expr, Index, Loops, Span};

/// Where every block of the next state is scaled, each row of the sum is formed as it is read.
/// Dense blocks take matrix products, which are worked out beforehand.
pub(super) struct Combined<'a> {
    shape: &'a Shape,
    h: Expr,
    own: &'a Array,
    next: &'a Array,
    /// The rows of the dense blocks' matrix. Among those of other knots, they would crowd the cache.
    dense: Array,
    /// With dense blocks: the rows of `P M`, where `M` takes the variables to the next state.
    product: Option<Array>,
    /// With dense blocks: the rows of the Hessian, laid out as the knot's own.
    hessian: Option<Array>,
}

impl<'a> Combined<'a> {
    /// `own` is the condensed knot, and `next` its successor's stage.
    pub fn new(shape: &'a Shape, h: Expr, own: &'a Array, next: &'a Array) -> Self {
        let len = shape.own_map() - shape.dense_row(0, 0.into()).offset;
        let mut dense = Loops::Rolled.blank(len);
        Loops::beyond(0, len).each(0..len, |i| {
            dense.set(i, own.get(i + shape.dense_row(0, 0.into())));
        });
        let mut sum = Self {
            shape,
            h,
            own,
            next,
            dense,
            product: None,
            hessian: None,
        };
        if shape.dense().is_empty() {
            return sum;
        }
        let mut product = Loops::Rolled.blank(shape.linear());
        for block in 0..shape.states() {
            Loops::Rolled.each(0..shape.block, |i| {
                product.set_slice(shape.stage_line(block, i), &sum.symmetric_product(block, i));
            });
        }
        sum.product = Some(product);
        let mut hessian = Loops::Rolled.blank(shape.gradient());
        for block in 0..=shape.states() {
            Loops::Rolled.each(0..shape.len(block), |i| {
                hessian.set_slice(shape.hessian_row(block, i), &sum.row(block, i));
            });
        }
        sum.hessian = Some(hessian);
        sum
    }

    /// Row `i` of a block of the Hessian. The state's rows leave out the columns of `w`.
    pub fn row(&self, block: usize, i: Index) -> Vec<Expr> {
        let shape = self.shape;
        let (at, width) = (shape.hessian_row(block, i), shape.hessian_width(block));
        if let Some(hessian) = &self.hessian {
            return hessian.slice(at, width);
        }
        // Beside a heavy weight, each sum rounds at that weight's size. A rolled sweep has the time to
        // add the cost to go in one.
        let (own, zero) = (self.own.slice(at, width), vec![Expr::ZERO; width]);
        let (mut sum, last) = match shape.loops {
            Loops::Unrolled => (own, None),
            Loops::Rolled => (zero, Some(own)),
        };
        for (state, next) in shape.next.iter().enumerate() {
            let share = next.share(block, self.h);
            if !share.is_zero() {
                sum = added(sum, share, &self.product_row(state, i));
            }
        }
        for (nth, state) in shape.dense().into_iter().enumerate() {
            sum = Loops::Rolled.fold(0..shape.block, sum, |l, sum| {
                let row = (l + nth * shape.block) * shape.line();
                let entry = self
                    .dense
                    .element(row, i + shape.start(block) * shape.piece);
                added(sum, entry, &self.product_row(state, l))
            });
        }
        match last {
            Some(own) => added(own, Expr::ONE, &apart(sum)),
            None => sum,
        }
    }

    /// The gradient, as a line.
    pub fn gradient(&self) -> Vec<Expr> {
        let shape = self.shape;
        let loops = if shape.dense().is_empty() {
            shape.loops
        } else {
            Loops::Rolled
        };
        // The slope of the cost to go, at the next state when the variables are zero.
        let mut slope = self.next.slice(shape.linear(), shape.state());
        for block in (0..shape.states()).filter(|&b| shape.next[b].has_defect()) {
            slope = loops.fold(0..shape.block, slope, |i, sum| {
                let defect = self.own.element(shape.own_map() + shape.start(block), i);
                added(
                    sum,
                    defect,
                    &self.next.slice(shape.stage_line(block, i), shape.state()),
                )
            });
        }
        let mapped = self.through(&loops.array(&slope), 0.into(), loops);
        added(
            self.own.slice(shape.gradient(), shape.line()),
            Expr::ONE,
            &mapped,
        )
    }

    /// Row `i` of a block of `P M`.
    fn product_row(&self, block: usize, i: Index) -> Vec<Expr> {
        let at = self.shape.stage_line(block, i);
        match &self.product {
            Some(product) => product.slice(at, self.shape.line()),
            None => self.through(self.next, at, self.shape.loops),
        }
    }

    /// Row `i` of a block of `P M`, from the lower triangle of `P`. Rounding makes the two triangles differ,
    /// and the feedback does not damp that difference, so an unstable robot would amplify it at every knot.
    fn symmetric_product(&self, block: usize, i: Index) -> Vec<Expr> {
        let (shape, start) = (self.shape, self.shape.stage_line(block, i));
        let mut line = self.through_scaled(self.next, start);
        for (nth, state) in shape.dense().into_iter().enumerate() {
            let below = |l| self.next.element(start + shape.start(state), l);
            let above = |l| {
                self.next
                    .element(shape.stage_line(state, l) + shape.start(block), i)
            };
            let diagonal = if state == block {
                i
            } else {
                (shape.block * usize::from(state < block)).into()
            };
            if state <= block {
                line = self.add_dense(line, (Loops::Rolled, Span::new(0, diagonal)), nth, below);
            }
            if state >= block {
                line = self.add_dense(
                    line,
                    (Loops::Rolled, Span::new(diagonal, shape.block)),
                    nth,
                    above,
                );
            }
        }
        line
    }

    /// Adds some rows of the `nth` dense block, each times its `entry`.
    fn add_dense(
        &self,
        line: Vec<Expr>,
        (loops, rows): (Loops, Span),
        nth: usize,
        entry: impl Fn(Index) -> Expr,
    ) -> Vec<Expr> {
        let (block, width) = (self.shape.block, self.shape.line());
        loops.fold(rows, line, |l, sum| {
            added(
                sum,
                entry(l),
                &self.dense.slice((l + nth * block) * width, width),
            )
        })
    }

    /// A row over the next state, which `array` has from `start`, times `M`.
    fn through(&self, array: &Array, start: Index, loops: Loops) -> Vec<Expr> {
        let (shape, mut line) = (self.shape, self.through_scaled(array, start));
        for (nth, state) in shape.dense().into_iter().enumerate() {
            let entry = |l| array.element(start + shape.start(state), l);
            line = self.add_dense(line, (loops, Span::new(0, shape.block)), nth, entry);
        }
        line
    }

    /// The same, with only the scaled blocks of `M`.
    fn through_scaled(&self, array: &Array, start: Index) -> Vec<Expr> {
        let (shape, row) = (self.shape, array.slice(start, self.shape.state()));
        let mut line = Vec::new();
        for block in 0..=shape.states() {
            let mut sum = vec![Expr::ZERO; shape.pieces(block)];
            for (state, next) in shape.next.iter().enumerate() {
                let share = next.share(block, self.h);
                if !share.is_zero() {
                    sum = added(sum, share, shape.part(&row, state));
                }
            }
            line.extend(sum);
        }
        line
    }
}
