//! Rigid-body dynamics over symbolic scalars, an algorithm to a file.
//!
//! The equation of motion, with `J` the tip's Jacobian in world axes:
//!
//! ```text
//! (M(q) + armature) a + b(q, v) + damping v + friction tanh(v / 0.05) + stiffness q - preload
//!     = u + J(q)' wrench
//! ```
//!
//! The bias `b` leaves out any weight that is compensated.

mod compensation;
mod crba;
mod forward;
mod ldl;
#[cfg(test)]
mod pinocchio_tests;
mod rnea;
mod rnea_derivatives;
mod saturation;
mod spatial;
mod strength;
mod tree;
mod typical;

pub(crate) use ldl::Ldl;
pub(crate) use saturation::nearest_torque;
pub(crate) use spatial::Vector;
pub(crate) use tree::{Configuration, Load, Tree};
pub(crate) use typical::Typical;

use crate::graph::Expr;

/// By rows.
pub(crate) type Matrix = Vec<Vec<Expr>>;

/// The speed, in rad/s or m/s, over which Coulomb friction builds up.
const FRICTION_SPEED: f64 = 0.05;

fn zeros(rows: usize, columns: usize) -> Matrix {
    vec![vec![Expr::ZERO; columns]; rows]
}
