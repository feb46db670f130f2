//! Condenses a block of rows at a time, with every sum unrolled.

use super::{Knot, Shape, added, deal_all, line, padded, pieces};
use crate::graph::{Array, Loops, PIECE, dot};
use crate::riccati::knot::Variable;

pub(super) fn condense(shape: &Shape, knot: &mut Knot, out: &mut Array) {
    let mut gradient = Loops::Rolled.blank(shape.variables());
    for block in (0..=shape.states()).rev() {
        condense_block(shape, block, knot, &mut gradient, out);
    }
    deal_all(out, shape.gradient(), &line(shape, &gradient.into_values()));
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
    let (rows, first) = (&knot.rows, block * shape.block);
    let reach = (0..shape.states().max(block + 1))
        .map(|other| shape.len(other))
        .sum();
    let variables = first..first + shape.len(block);
    let items: Vec<_> = variables.map(|a| knot.variable(a, reach)).collect();
    let mirrored = if block < shape.states() { first } else { 0 };
    let constant = rows.forces(&rows.offsets, &rows.gradient);
    let mut mirror = Loops::Rolled.blank(mirrored * shape.block);

    Loops::Rolled.each_of(&items, |i, variable| {
        let Variable {
            hessian,
            gradient: slope,
            slopes,
            cross,
        } = variable;
        let forces = rows.forces(&slopes, &cross);
        gradient.set(
            i + first,
            slope + dot(&slopes, &constant) + dot(&cross, &rows.offsets),
        );
        for (nth, piece) in pieces(shape).take(shape.hessian_width(block)).enumerate() {
            let mut sum = hessian[piece.clone()].to_vec();
            if piece.start < first + shape.len(block) {
                let terms = forces
                    .iter()
                    .zip(&rows.slopes)
                    .chain(slopes.iter().zip(&rows.cross));
                sum = terms.fold(sum, |sum, (&scale, row)| {
                    added(sum, scale, &row[piece.clone()])
                });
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
