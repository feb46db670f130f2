//! The backward pass: each knot adds the cost to go to its own, and minimises over its control by
//! symmetric Gaussian elimination.
//!
//! An unrolled sweep forms each knot's feedback matrix. A rolled one keeps its factors in its place, as
//! forming it would take a third of the pass.

use std::ops::Range;

use super::combine::Combined;
use super::method::Backward;
use super::shape::Shape;
use super::{added, apart};
use crate::graph::{Array, Expr, Index, Loops, PIECE, Span};

/// All of the last stage but its cost to go stays zero.
pub(super) fn terminal(shape: &Shape, own: &Array, mut stage: Array) {
    Loops::Rolled.each(0..shape.states() * shape.block, |i| {
        stage.set_slice(
            i * shape.line(),
            &own.slice(i * shape.state(), shape.state()),
        );
    });
    stage.set_slice(shape.linear(), &own.slice(shape.gradient(), shape.state()));
}

pub(super) fn backward(shape: &Shape, arguments: Backward) {
    let Backward {
        h,
        own,
        next,
        identity,
        mut stage,
        ..
    } = arguments;
    Loops::beyond(8, shape.map()).each(0..shape.map(), |i| {
        stage.set(i + shape.stage_map(), own.get(i + shape.own_map()));
    });

    let combined = Combined::new(shape, h, &own, &next);
    let kept = Lines::kept(shape, &stage);
    let width = if kept.is_some() {
        shape.state()
    } else {
        shape.line()
    };
    let mut factors = kept.unwrap_or_else(|| Lines::blank(shape, Loops::Rolled));
    let (scaled, linear) = eliminate(shape, &combined, &identity, &mut factors);
    stage.set_slice(shape.linear(), &linear);
    let own = |block, i| {
        let mut line = combined.row(block, i);
        line.resize(width, Expr::ZERO);
        line
    };
    write_lines(shape, 0..width, own, [&factors, &scaled], &mut stage);
}

/// Forms the feedback matrix of a stage that has only its factors.
pub(super) fn feedback(shape: &Shape, mut stage: Array) {
    if let Some(factors) = Lines::kept(shape, &stage) {
        let zeros = |_, _| vec![Expr::ZERO; shape.line()];
        write_lines(
            shape,
            shape.state()..shape.line(),
            zeros,
            [&factors; 2],
            &mut stage,
        );
    }
}

/// A line for each pivot.
struct Lines {
    array: Array,
    start: usize,
    width: usize,
}

impl Lines {
    fn blank(shape: &Shape, loops: Loops) -> Self {
        let array = loops.blank(shape.controls * shape.line());
        Self {
            array,
            start: 0,
            width: shape.line(),
        }
    }

    /// The factors in a stage, if it keeps them.
    fn kept(shape: &Shape, stage: &Array) -> Option<Self> {
        Some(Self {
            array: stage.alias(),
            start: shape.factors()?,
            width: shape.line(),
        })
    }

    fn get(&self, pivot: Index) -> Vec<Expr> {
        self.array
            .slice(pivot * self.width + self.start, self.width)
    }

    fn set(&mut self, pivot: Index, line: &[Expr]) {
        self.array.set_slice(pivot * self.width + self.start, line);
    }

    /// Entry `i` from a line's `piece` on, in every lane.
    fn element(&self, pivot: Index, piece: usize, i: Index) -> Expr {
        self.array
            .element(pivot * self.width + self.start + piece, i)
    }
}

/// Reduces the rows of `w`. The same operations on the identity give the feedback with no back substitution.
///
/// Each pivot's line of `factors` gets the state's part of its row, and then the identity's part over the
/// pivot. Returns those lines wholly over their pivots, and the line of `p` and `k`.
fn eliminate(
    shape: &Shape,
    combined: &Combined,
    identity: &Array,
    factors: &mut Lines,
) -> (Lines, Vec<Expr>) {
    let (loops, w, m) = (shape.loops, shape.states(), shape.controls);
    let (state, width, line) = (shape.state(), shape.pieces(w), shape.line());
    // Every row here is a line for the state and the identity, and then the columns of `w`.
    let with_identity =
        |row: &[Expr], ones: Vec<Expr>| [&row[..state], &ones, &row[state..]].concat();
    let (mut rows, mut scales) = (loops.blank(m * width), loops.blank(m));
    let (mut scaled, mut scaled_w) = (Lines::blank(shape, loops), loops.blank(m * width));
    let gradient = with_identity(&combined.gradient(), vec![Expr::ZERO; width]);
    let linear = loops.fold(0..m, gradient, |j, linear| {
        let row = with_identity(&combined.row(w, j), identity.slice(j * width, width));
        let entry = |row: &[Expr]| loops.array(&row[line..]).element(0, j);
        let mut ahead = None;
        let row = loops.fold(Span::new(0, j), row, |l, row| {
            let beside = rows.element(l * width, j);
            // Found apart from its row, the pivot waits for less.
            ahead =
                (loops == Loops::Unrolled).then(|| entry(&row) - beside.square() * scales.get(l));
            let pivots = [scaled.get(l), scaled_w.slice(l * width, width)];
            added(row, -beside, &pivots.concat())
        });
        rows.set_slice(j * width, &row[line..]);
        let pivot = ahead.unwrap_or_else(|| rows.element(j * width, j));
        let scale = Expr::ONE / pivot;
        scales.set(j, scale);
        // A pivot that is not positive makes the results NaN, by a test that is not in the chain.
        let checked = Expr::ZERO.if_less(pivot, scale, f64::NAN);
        let by_w: Vec<_> = row[line..].iter().map(|&x| x * scale).collect();
        let over: Vec<_> = row[..line].iter().map(|&x| x * checked).collect();
        scaled_w.set_slice(j * width, &by_w);
        scaled.set(j, &over);
        factors.set(j, &[&row[..state], &over[state..]].concat());
        apart(added(
            linear.clone(),
            -entry(&linear),
            &[over, by_w].concat(),
        ))
    });
    (scaled, linear[..line].to_vec())
}

/// Writes some `columns` of the state's lines: each one's `own`, less the `scaled` lines times its entries
/// of the `factors`.
fn write_lines(
    shape: &Shape,
    columns: Range<usize>,
    own: impl Fn(usize, Index) -> Vec<Expr>,
    [factors, scaled]: [&Lines; 2],
    stage: &mut Array,
) {
    // Long pieces are summed for two blocks at once, which share their loads.
    let together = shape.piece / PIECE;
    Loops::Rolled.each(0..shape.block, |i| {
        for blocks in Vec::from_iter(0..shape.states()).chunks(together) {
            let lines = blocks
                .iter()
                .map(|&block| own(block, i)[columns.clone()].to_vec());
            let lines = shape
                .loops
                .fold(0..shape.controls, lines.collect(), |j, lines: Vec<_>| {
                    let pivots = &scaled.get(j)[columns.clone()];
                    let entry = |block| factors.element(j, shape.start(block), i);
                    let lines = lines.into_iter().zip(blocks);
                    lines
                        .map(|(line, &block)| added(line, -entry(block), pivots))
                        .collect()
                });
            for (line, &block) in lines.iter().zip(blocks) {
                stage.set_slice(shape.stage_line(block, i) + columns.start, line);
            }
        }
    });
}
