//! The CPU's Riccati sweep, as functions of one knot for Rust and C++ to call.
//!
//! Going back, the sweep carries the cost to go, `x' P x / 2 + p' x`, and finds each knot's feedback
//! `w = k + K x`. Going forward from `x = 0`, it finds the step and the costates. A pivot that is not
//! positive makes the step NaN, which the SQP takes as a failed factorisation.
//!
//! [`condense`] runs with a knot in each lane. The others run on one knot, with the rows of its
//! matrices in the lanes, each row cut into pieces of [`crate::graph::PIECE`] numbers, or twice as many.
//!
//! Nothing here knows of robots. A [`Shape`] gives the sizes of the state and of the control, and a
//! [`Knot`] any number of dense [`Rows`] with a cost on them, such as torques or constraints.

mod backward;
mod combine;
mod condense;
mod forward;
mod shape;
#[cfg(test)]
mod tests;

pub(crate) use backward::{backward, feedback, terminal};
pub(crate) use condense::{Knot, Rows, condense};
pub(crate) use forward::forward;
pub(crate) use shape::{Multiplier, Next, Shape};

use crate::graph::Expr;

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
