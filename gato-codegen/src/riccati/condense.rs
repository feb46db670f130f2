//! Puts a knot's dense rows into its cost, and lays the result out in pieces for the sweep.

use std::ops::Range;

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
    let mut gradient = Loops::Rolled.blank(variables);
    for block in (0..=shape.states()).rev() {
        condense_block(shape, block, &mut knot, &mut gradient, &mut out);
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

/// Writes one block's rows of the Hessian, and its part of the `gradient`. The Hessian is symmetric, so
/// a block of the state also completes its own columns of `knot.hessian` for the blocks before it.
fn condense_block(
    shape: &Shape,
    block: usize,
    knot: &mut Knot,
    gradient: &mut Array,
    out: &mut Array,
) {
    let (loops, rows, first) = (shape.loops, &knot.rows, block * shape.block);
    let columns = 0..shape.states().max(block + 1);
    let reach = columns.clone().map(|other| shape.len(other)).sum();
    let column = |matrix: &Matrix, a: usize| matrix.iter().map(|row| row[a]).collect::<Vec<_>>();
    let variable = |a: usize| {
        let own = (knot.hessian[a][..reach].to_vec(), knot.gradient[a]);
        (own, column(&rows.slopes, a), column(&rows.cross, a))
    };
    let items: Vec<_> = (first..first + shape.len(block)).map(variable).collect();
    let mirrored = if block < shape.states() { first } else { 0 };
    let mut mirror = Loops::Rolled.blank(mirrored * shape.block);

    Loops::Rolled.each_of(&items, |i, ((hessian, slope), slopes, cross)| {
        let slopes = loops.in_memory(slopes);
        let forces = rows.forces(loops, &slopes, &cross);
        let through_rows =
            inner(loops, &slopes, &rows.gradient) + inner(loops, &forces, &rows.offsets);
        gradient.set(i + first, slope + through_rows);
        let pieces = columns.clone().flat_map(|other| pieces(shape, other));
        for (nth, piece) in pieces.enumerate() {
            let mut sum = hessian[piece.clone()].to_vec();
            if piece.start < first + shape.len(block) {
                sum = add_rows(loops, sum, &forces, &rows.slopes, &piece);
                sum = add_rows(loops, sum, &slopes, &rows.cross, &piece);
            }
            for (a, &entry) in piece.zip(&sum).filter(|&(a, _)| a < mirrored) {
                mirror.set(i + a * shape.block, entry);
            }
            out.deal((shape.hessian_row(block, i) + nth) * PIECE, padded(&sum));
        }
    });
    for (row, entries) in knot
        .hessian
        .iter_mut()
        .zip(mirror.into_values().chunks(shape.block))
    {
        row[first..][..shape.block].copy_from_slice(entries);
    }
}

/// Adds some `columns` of each row of a matrix, times its scale.
fn add_rows(
    loops: Loops,
    sum: Vec<Expr>,
    scales: &[Expr],
    matrix: &Matrix,
    columns: &Range<usize>,
) -> Vec<Expr> {
    let terms = scales
        .iter()
        .zip(matrix)
        .map(|(&scale, row)| (scale, row[columns.clone()].to_vec()));
    let matters =
        |(scale, row): &(Expr, Vec<Expr>)| !scale.is_zero() && !row.iter().all(|x| x.is_zero());
    let terms: Vec<_> = terms.filter(matters).collect();
    loops.fold_over(&terms, sum, |_, (scale, row), sum| added(sum, scale, &row))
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
fn pieces(shape: &Shape, block: usize) -> impl Iterator<Item = Range<usize>> {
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
