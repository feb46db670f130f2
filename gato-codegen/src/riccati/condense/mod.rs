//! Puts a knot's dense rows into its cost, and lays the result out in pieces for the sweep.
//!
//! A small robot's Hessian is formed by [`blocks`], which needs no tables, and a large one's by [`tiles`],
//! which skips its zeros. Each writes the Hessian and the gradient.

mod blocks;
mod tiles;

use std::ops::Range;

use super::added;
use super::shape::Shape;
use crate::dynamics::{Matrix, times, transposed};
use crate::graph::{Array, Expr, Loops, PIECE, Signature};

/// The rows' own Hessian is multiplied in a loop if it has more entries than this.
const MOST_UNROLLED_PRODUCTS: usize = 256;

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
/// in, and on the way out each knot's pieces lie together. A piece that is zero at
/// every knot is not written, so the argument must start as zeros.
pub(crate) fn condense(f: &mut Signature, shape: &Shape, mut knot: Knot) {
    let shape = &shape.in_short_pieces();
    let doc = "the cost and the dynamics, as rows of pieces";
    let mut out = f.array("condensed", doc, shape.condensed() * PIECE);
    match shape.loops {
        Loops::Unrolled => blocks::condense(shape, &mut knot, &mut out),
        Loops::Rolled => tiles::condense(shape, &knot, &mut out),
    }
    let rows: Vec<_> = knot.map.iter().flat_map(|row| line(shape, row)).collect();
    deal_all(&mut out, shape.dense_row(0, 0.into()).offset, &rows);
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
    fn forces(&self, slopes: &[Expr], cross: &[Expr]) -> Vec<Expr> {
        let entries = self.hessian.iter().flatten();
        let loops = Loops::beyond(
            MOST_UNROLLED_PRODUCTS,
            entries.filter(|x| !x.is_zero()).count(),
        );
        added(
            cross.to_vec(),
            Expr::ONE,
            &times(loops, &self.hessian, slopes),
        )
    }
}

/// The variables in each piece of a line.
fn pieces(shape: &Shape) -> impl Iterator<Item = Range<usize>> {
    (0..=shape.states()).flat_map(|block| {
        let (first, len) = (block * shape.block, shape.len(block));
        let starts = (0..len).step_by(PIECE);
        starts.map(move |start| first + start..first + len.min(start + PIECE))
    })
}

fn padded(values: &[Expr]) -> Vec<Expr> {
    let entry = |j| values.get(j).copied().unwrap_or_default();
    (0..PIECE).map(entry).collect()
}

/// The pieces of a row that has whole blocks of the variables, from the first.
fn line(shape: &Shape, row: &[Expr]) -> Vec<Vec<Expr>> {
    pieces(shape)
        .filter_map(|piece| row.get(piece).map(padded))
        .collect()
}

fn deal_all(out: &mut Array, start: usize, pieces: &[Vec<Expr>]) {
    Loops::beyond(4, pieces.len()).each_of(pieces, |i, piece| out.deal((i + start) * PIECE, piece));
}
