//! Puts a knot's dense rows into its cost, and lays the result out in pieces for the sweep.

use super::added;
use super::shape::Shape;
use crate::dynamics::{Matrix, times, transposed};
use crate::graph::{Array, Expr, Loops, PIECE, Signature};

/// One knot of the linear system, over the variables `x` of a [`Shape`].
pub(crate) struct Knot {
    /// The cost is `x' hessian x / 2 + gradient' x`, and what the `rows` add.
    pub hessian: Matrix,
    pub gradient: Vec<Expr>,
    pub rows: Rows,
    /// The matrix of the next state's dense blocks.
    pub map: Matrix,
    /// What is added to each variable of the next state.
    pub defect: Vec<Expr>,
}

/// Affine functions `y = slopes x + offsets`, which cost `y' hessian y / 2 + y' cross x + gradient' y`.
pub(crate) struct Rows {
    pub slopes: Matrix,
    pub offsets: Vec<Expr>,
    pub hessian: Matrix,
    pub cross: Matrix,
    pub gradient: Vec<Expr>,
}

/// Declares the argument `condensed`, and fills it. Each value has a knot in each lane on the way
/// in, and on the way out each knot's pieces are dealt among the others'.
pub(crate) fn condense(f: &mut Signature, shape: &Shape, mut knot: Knot) {
    let (loops, variables) = (shape.loops, shape.variables());
    let doc = "the cost and the dynamics, as rows of pieces";
    let mut out = f.array("condensed", doc, shape.condensed() * PIECE);
    for matrix in [&mut knot.rows.slopes, &mut knot.rows.cross] {
        let entries = loops.in_memory(matrix.concat());
        *matrix = entries.chunks(variables).map(<[_]>::to_vec).collect();
    }
    let (rows, mut gradient) = (&knot.rows, Loops::Rolled.blank(variables));
    let column = |matrix: &Matrix, a: usize| matrix.iter().map(|row| row[a]).collect::<Vec<_>>();

    for block in 0..=shape.states() {
        let first = block * shape.block;
        let columns = 0..shape.states().max(block + 1);
        let reach = columns.clone().map(|other| shape.len(other)).sum();
        let variable = |a: usize| {
            let own = (knot.hessian[a][..reach].to_vec(), knot.gradient[a]);
            (own, column(&rows.slopes, a), column(&rows.cross, a))
        };
        let items: Vec<_> = (first..first + shape.len(block)).map(variable).collect();
        Loops::Rolled.each_of(&items, |i, ((hessian, slope), by_rows, cross)| {
            let by_rows = loops.in_memory(by_rows);
            let forces = rows.forces(loops, &by_rows, &cross);
            let terms = [(&by_rows, &rows.gradient), (&forces, &rows.offsets)];
            let sum = |sum, (a, b): (&Vec<_>, &Vec<_>)| sum + inner(loops, a, b);
            gradient.set(i + first, terms.into_iter().fold(slope, sum));

            let mut at = shape.hessian_row(block, i) * PIECE;
            for piece in columns.clone().flat_map(|other| pieces(shape, other)) {
                let mut sum = hessian[piece.clone()].to_vec();
                for (scales, matrix) in [(&forces, &rows.slopes), (&by_rows, &rows.cross)] {
                    let terms = scales.iter().zip(matrix);
                    let terms = terms.map(|(&scale, row)| (scale, row[piece.clone()].to_vec()));
                    let matters = |(scale, row): &(Expr, Vec<Expr>)| {
                        !scale.is_zero() && !row.iter().all(|x| x.is_zero())
                    };
                    let terms: Vec<_> = terms.filter(matters).collect();
                    sum = loops
                        .fold_over(&terms, sum, |_, (scale, row), sum| added(sum, scale, &row));
                }
                out.deal(at, padded(&sum));
                at = at + PIECE;
            }
        });
    }
    let mut rest = line(shape, &gradient.into_values());
    rest.extend(knot.map.iter().flat_map(|row| line(shape, row)));
    deal_all(&mut out, shape.gradient(), &rest);
    let mut map = line(shape, &knot.defect);
    map.extend(
        transposed(&knot.map)
            .iter()
            .flat_map(|column| line(shape, column)),
    );
    deal_all(&mut out, shape.own_map(), &map);
}

impl Rows {
    /// The slope of the cost by each row, as one variable moves. That variable's columns of `slopes`
    /// and of `cross` are given.
    fn forces(&self, loops: Loops, slopes: &[Expr], cross: &[Expr]) -> Vec<Expr> {
        let count = self.hessian.len();
        let zero = |k: usize, l: usize| k == l || self.hessian[k][l].is_zero();
        let diagonal = (0..count).all(|k| (0..count).all(|l| zero(k, l)));
        let terms: Vec<_> = if diagonal {
            (0..count)
                .map(|k| [self.hessian[k][k], slopes[k], cross[k]])
                .collect()
        } else {
            let products = times(loops, &self.hessian, slopes);
            (0..count)
                .map(|k| [Expr::ONE, products[k], cross[k]])
                .collect()
        };
        let forces = loops.map(&terms, |[curvature, slope, cross]| {
            curvature * slope + cross
        });
        // A row that this variable does not move has no force, though a rolled loop cannot know it.
        let idle = |k: usize| terms[k][1].is_zero() && terms[k][2].is_zero();
        (0..count)
            .map(|k| if idle(k) { Expr::ZERO } else { forces[k] })
            .collect()
    }
}

fn inner(loops: Loops, a: &[Expr], b: &[Expr]) -> Expr {
    let pairs = a.iter().zip(b).map(|(&a, &b)| [a, b]);
    let pairs: Vec<_> = pairs
        .filter(|[a, b]| !a.is_zero() && !b.is_zero())
        .collect();
    loops.fold_over(&pairs, Expr::ZERO, |_, [a, b], sum| sum + a * b)
}

/// The variables in each piece of a block.
fn pieces(shape: &Shape, block: usize) -> impl Iterator<Item = std::ops::Range<usize>> {
    let (first, len) = (block * shape.block, shape.len(block));
    let starts = (0..len).step_by(PIECE);
    starts.map(move |start| first + start..first + len.min(start + PIECE))
}

fn padded(values: &[Expr]) -> Vec<Expr> {
    let entry = |j| values.get(j).copied().unwrap_or_default();
    (0..PIECE).map(entry).collect()
}

/// The pieces of a row that has whole blocks of the variables, from the first.
fn line(shape: &Shape, row: &[Expr]) -> Vec<Vec<Expr>> {
    let all = (0..=shape.states()).flat_map(|block| pieces(shape, block));
    all.filter_map(|piece| row.get(piece).map(padded)).collect()
}

fn deal_all(out: &mut Array, start: usize, pieces: &[Vec<Expr>]) {
    Loops::beyond(4, pieces.len()).each_of(pieces, |i, piece| out.deal((i + start) * PIECE, piece));
}
