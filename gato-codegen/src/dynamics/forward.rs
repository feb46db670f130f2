//! Forward dynamics and its gradient, from inverse dynamics and the mass matrix.

use super::{Configuration, Ldl, Matrix, times, transposed};
use crate::graph::Expr;

impl Configuration<'_> {
    /// The acceleration under the motors' torques `u`, with damping implicit over a step of `h`.
    pub fn acceleration(&self, v: &[Expr], u: &[Expr], h: Expr) -> Vec<Expr> {
        Ldl::with(self.loops, self.mass_matrix(h)).solve(self.free_torque(v, u))
    }

    /// What is left of `u` to accelerate the robot.
    pub fn free_torque(&self, v: &[Expr], u: &[Expr]) -> Vec<Expr> {
        let bias = self.inverse_dynamics(v, &vec![Expr::ZERO; v.len()]);
        let pairs = self.tree.spread(u).into_iter().zip(bias);
        pairs.map(|(u, bias)| u - bias).collect()
    }

    /// The acceleration, and its derivatives by `(q, v, u)`.
    pub fn acceleration_gradient(&self, v: &[Expr], u: &[Expr]) -> (Vec<Expr>, Matrix) {
        let factor = Ldl::with(self.loops, self.mass_matrix(Expr::ZERO));
        let a = factor.solve(self.free_torque(v, u));
        let by_state = &transposed(&self.torque_gradient(v, &a))[..2 * a.len()];
        let inverse = factor.inverse();
        let mut columns = self.loops.map(by_state, |column| {
            let column = times(self.loops, &inverse, &column);
            column.into_iter().map(|x| -x).collect::<Vec<_>>()
        });
        let motors = self.tree.motor_columns().into_iter();
        columns.extend(motors.map(|column| inverse[column].clone()));
        (a, transposed(&columns))
    }
}
