//! The CPU's Riccati sweep, as functions of one knot for Rust and C++ to call.
//!
//! Going back, the sweep carries the cost to go, `x' P x / 2 + p' x`, and finds each knot's feedback
//! `w = k + K x`. Going forward from `x = 0`, it finds the step and the costates. A pivot that is not
//! positive makes the step NaN, which the SQP takes as a failed factorisation.
//!
//! [`Method::condense`] runs with a knot in each lane. The others run on one knot, with the rows of its
//! matrices in the lanes, each row cut into pieces of [`PIECE`] numbers, or twice as many.
//!
//! Nothing here knows of robots. A [`Shape`] gives the sizes of the state and of the control, and a
//! [`Knot`] any number of dense [`Rows`] with a cost on them, such as torques or constraints. [`Paired`]
//! is a quicker sweep for the commonest shape.

mod backward;
mod combine;
mod condense;
mod forward;
mod knot;
mod method;
mod paired;
mod shape;
#[cfg(test)]
mod tests;

pub(crate) use knot::{Knot, Rows};
pub(crate) use method::{Method, Sizes};
pub(crate) use paired::Paired;
pub(crate) use shape::{Multiplier, Next, Shape};

use crate::graph::{Expr, PIECE, Signature};

impl Method for Shape {
    fn sizes(&self) -> Sizes {
        Sizes {
            piece: self.piece,
            following: 0,
            condensed: Sizes::spaced(self.own_map() + self.map(), self.piece),
            stage: self.stage(),
            identity: self.controls * self.pieces(self.states()),
            // The state, then the costates of the last knot.
            carried: 2 * self.state(),
            step: self.start(self.stepped) + self.pieces(self.states()),
            multipliers: self.start(self.multipliers.len()),
        }
    }

    fn gain(&self, i: usize) -> usize {
        (i * self.line() + self.state()) * self.piece
    }

    fn condense(&self, f: &mut Signature, knot: Knot) {
        condense::condense(self, knot, self.sizes().condensing(f).condensed);
    }

    fn terminal(&self, f: &mut Signature) {
        let [own, stage, _] = self.sizes().terminal(f);
        backward::terminal(self, &own, stage);
    }

    fn backward(&self, f: &mut Signature) {
        backward::backward(self, self.sizes().backward(f));
    }

    fn feedback(&self, f: &mut Signature) {
        backward::feedback(self, self.sizes().feedback(f).1);
    }

    fn forward(&self, f: &mut Signature) {
        forward::forward(self, self.sizes().forward(f));
    }
}

/// Some values, with zeros to fill a short piece.
fn padded(values: &[Expr]) -> Vec<Expr> {
    let entry = |j| values.get(j).copied().unwrap_or_default();
    (0..PIECE).map(entry).collect()
}

/// `sum + scale row`, over the length of `sum`.
fn added(sum: Vec<Expr>, scale: Expr, row: &[Expr]) -> Vec<Expr> {
    sum.into_iter()
        .zip(row)
        .map(|(s, &x)| s + scale * x)
        .collect()
}

/// A row that later sums do not open up.
fn apart(row: Vec<Expr>) -> Vec<Expr> {
    row.into_iter().map(Expr::apart).collect()
}
