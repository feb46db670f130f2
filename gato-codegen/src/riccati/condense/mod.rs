//! Puts a knot's dense rows into its cost, and lays the result out in pieces for the sweep.
//!
//! A small robot's Hessian is formed by [`blocks`], which needs no tables, and a large one's by [`tiles`],
//! which skips its zeros. Each writes the Hessian and the gradient.

mod blocks;
mod tiles;

use std::ops::Range;

use super::shape::Shape;
use super::{Knot, added, padded};
use crate::dynamics::transposed;
use crate::graph::{Array, Expr, Loops, PIECE};

pub(super) fn condense(shape: &Shape, mut knot: Knot, mut out: Array) {
    let shape = &shape.in_short_pieces();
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

/// The variables in each piece of a line.
fn pieces(shape: &Shape) -> impl Iterator<Item = Range<usize>> {
    (0..=shape.states()).flat_map(|block| {
        let (first, len) = (block * shape.block, shape.len(block));
        let starts = (0..len).step_by(PIECE);
        starts.map(move |start| first + start..first + len.min(start + PIECE))
    })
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
