//! The tangent space of the joint positions.
//!
//! Velocities, steps and derivatives are tangent vectors, with one number for each degree of
//! freedom. Positions meet them only through these two functions, so a kind of joint whose position
//! is no vector needs to change nothing else. Every kind today has one coordinate.

use super::Tree;
use crate::graph::Expr;

impl Tree {
    /// The position that is reached from `q` along `scale` times a tangent vector.
    pub fn retract(&self, q: &[Expr], scale: impl Into<Expr>, tangent: &[Expr]) -> Vec<Expr> {
        let scale = scale.into();
        (0..self.dof()).map(|i| q[i] + scale * tangent[i]).collect()
    }

    /// The tangent vector that [`Self::retract`] takes from `from` to `to`.
    pub fn difference(&self, to: &[Expr], from: &[Expr]) -> Vec<Expr> {
        (0..self.dof()).map(|i| to[i] - from[i]).collect()
    }
}
