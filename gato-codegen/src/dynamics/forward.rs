//! Forward dynamics and its gradient, from inverse dynamics and the mass matrix.

use super::{Configuration, Ldl, Matrix};
use crate::graph::{Expr, dot};

impl Configuration<'_> {
    /// The acceleration under torque `u`, with damping implicit over a step of `h`.
    pub fn acceleration(&self, v: &[Expr], u: &[Expr], h: Expr) -> Vec<Expr> {
        Ldl::new(self.mass_matrix(h)).solve(self.free_torque(v, u))
    }

    /// What is left of `u` to accelerate the robot.
    pub fn free_torque(&self, v: &[Expr], u: &[Expr]) -> Vec<Expr> {
        let bias = self.inverse_dynamics(v, &vec![Expr::ZERO; v.len()]);
        u.iter().zip(bias).map(|(&u, bias)| u - bias).collect()
    }

    /// The acceleration, and its derivatives by `(q, v, u)`.
    pub fn acceleration_gradient(&self, v: &[Expr], u: &[Expr]) -> (Vec<Expr>, Matrix) {
        let a = self.acceleration(v, u, Expr::ZERO);
        let torque = self.torque_gradient(v, &a);
        let inverse = Ldl::new(self.mass_matrix(Expr::ZERO)).inverse();
        let mut rows = vec![Vec::new(); a.len()];
        for j in 0..2 * a.len() {
            let column: Vec<_> = torque.iter().map(|row| -row[j]).collect();
            for (row, weights) in rows.iter_mut().zip(&inverse) {
                row.push(dot(weights, &column));
            }
        }
        rows.iter_mut()
            .zip(inverse)
            .for_each(|(row, u)| row.extend(u));
        (a, rows)
    }
}
