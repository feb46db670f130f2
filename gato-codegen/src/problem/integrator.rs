//! Integrators, and the constraint that each puts between a knot `z` and the next state `x+`.
//!
//! The Euler family's constraint is written in inverse dynamics, with `a = (v+ - v) / h`:
//!
//! ```text
//! q + h ((1 - theta) v + theta v+) - q+ = 0        u - torque(q, v, a) - h damping a = 0
//! ```
//!
//! Its solutions are those of `x+ = f(x, u)`, and at them the SQP's step is the same. But it needs
//! no inverse of the mass matrix, and is linearised at the planned acceleration, not at whatever a
//! wrong torque would do to a light wrist. RK4's constraint is `f(x, u) - x+ = 0`.

use super::Problem;
use super::inputs::Values;
use crate::dynamics::{Ldl, Matrix};
use crate::graph::{Expr, Function, dot};

/// How far into the step each stage of RK4 looks, and its share of the result.
const RK4_STAGES: [(f64, f64); 4] = [
    (0.0, 1.0 / 6.0),
    (0.5, 1.0 / 3.0),
    (0.5, 1.0 / 3.0),
    (1.0, 1.0 / 6.0),
];

/// `a + scale b`
pub(super) fn advanced(a: &[Expr], scale: impl Into<Expr>, b: &[Expr]) -> Vec<Expr> {
    let scale = scale.into();
    a.iter().zip(b).map(|(&a, &b)| a + scale * b).collect()
}

impl Problem<'_> {
    pub(super) fn simulate(&self) -> Function {
        self.trace("simulate", "One step of the problem's model.", |f| {
            let h = f.scalar("h", "seconds");
            let values = self.inputs.settings(f);
            let z = f.input("z", "q, v, u", self.layout.nz());
            f.output("next", "q, v after the step", &self.step(&values, &z, h));
        })
    }

    /// `f(x, u)`.
    pub(super) fn step(&self, values: &Values, z: &[Expr], h: Expr) -> Vec<Expr> {
        let (q, v, u) = self.layout.split(z);
        let Some(theta) = self.layout.theta else {
            return self.rk4(values, z, h).0;
        };
        let next_v = advanced(v, h, &self.loaded(q, values).acceleration(v, u, h));
        let next_q = advanced(&advanced(q, h * (1.0 - theta), v), h * theta, &next_v);
        [next_q, next_v].concat()
    }

    /// The constraint's value.
    pub(super) fn defect(&self, values: &Values, z: &[Expr], next: &[Expr]) -> Vec<Expr> {
        let ((q, v, u), h) = (self.layout.split(z), values.scalar("dt"));
        let Some(theta) = self.layout.theta else {
            return advanced(&self.step(values, z, h), -1.0, next);
        };
        let next_v = self.layout.split(next).1;
        let mut defect = self.position_defect(h, theta, z, next);
        let a = self.planned_acceleration(values, z, next);
        let torque = self.loaded(q, values).inverse_dynamics(v, &a);
        for (i, joint) in self.tree.model.joints.iter().enumerate() {
            defect.push(u[i] - torque[i] - (next_v[i] - v[i]) * joint.damping);
        }
        defect
    }

    /// The constraint's change to first order, given the rows of [`Self::jacobian`].
    pub(super) fn linear_defect<'r>(
        &self,
        values: &Values,
        rows: impl Iterator<Item = &'r [Expr]>,
        dz: &[Expr],
        next: &[Expr],
    ) -> Vec<Expr> {
        let Some(theta) = self.layout.theta else {
            return rows.zip(next).map(|(row, &x)| dot(row, dz) - x).collect();
        };
        let (state, du) = dz.split_at(self.layout.nx());
        let variables = [state, self.layout.split(next).1].concat();
        let mut change = self.position_defect(values.scalar("dt"), theta, dz, next);
        change.extend(rows.zip(du).map(|(row, &du)| du - dot(row, &variables)));
        change
    }

    fn position_defect(&self, h: Expr, theta: f64, z: &[Expr], next: &[Expr]) -> Vec<Expr> {
        let ((q, v, _), (next_q, next_v, _)) = (self.layout.split(z), self.layout.split(next));
        let lag = advanced(q, -1.0, next_q);
        advanced(&advanced(&lag, h * (1.0 - theta), v), h * theta, next_v)
    }

    /// `f(x, u) - x+`, from the constraint's value.
    pub(super) fn state_defect(&self, values: &Values, z: &[Expr], defect: &[Expr]) -> Vec<Expr> {
        let Some(theta) = self.layout.theta else {
            return defect.to_vec();
        };
        let ((position, torque, _), h) = (self.layout.split(defect), values.scalar("dt"));
        let mass = self.loaded(self.layout.split(z).0, values).mass_matrix(h);
        let velocity: Vec<_> = Ldl::new(mass)
            .solve(torque.to_vec())
            .iter()
            .map(|&a| h * a)
            .collect();
        [advanced(position, h * theta, &velocity), velocity].concat()
    }

    /// For the Euler family, the torque's derivatives by `(q, v, v+)`. For RK4, `f`'s by `z`.
    pub(super) fn jacobian(&self, values: &Values, z: &[Expr], next: &[Expr]) -> Matrix {
        let ((q, v, _), h, n) = (self.layout.split(z), values.scalar("dt"), self.layout.nv);
        if self.layout.theta.is_none() {
            return self.rk4(values, z, h).1;
        }
        let a = self.planned_acceleration(values, z, next);
        let mut rows = self.loaded(q, values).torque_gradient(v, &a);
        for (i, row) in rows.iter_mut().enumerate() {
            for j in 0..n {
                let damping = if i == j {
                    self.tree.model.joints[i].damping
                } else {
                    0.0
                };
                row[2 * n + j] = row[2 * n + j] * (Expr::ONE / h) + damping;
                row[n + j] = row[n + j] - row[2 * n + j];
            }
        }
        rows
    }

    fn planned_acceleration(&self, values: &Values, z: &[Expr], next: &[Expr]) -> Vec<Expr> {
        let change = advanced(self.layout.split(next).1, -1.0, self.layout.split(z).1);
        let rate = Expr::ONE / values.scalar("dt");
        change.into_iter().map(|dv| dv * rate).collect()
    }

    /// The next state and, by the chain rule through the stages, its derivatives by `z`.
    fn rk4(&self, values: &Values, z: &[Expr], h: Expr) -> (Vec<Expr>, Matrix) {
        let (nq, nx, nz) = (self.layout.nq, self.layout.nx(), self.layout.nz());
        // Each row is a value followed by its derivatives.
        let unit = |i: usize| (0..nz).map(move |j| Expr::from(f64::from(i == j)));
        let start: Matrix = (0..nz)
            .map(|i| [z[i]].into_iter().chain(unit(i)).collect())
            .collect();
        let mut end = start[..nx].to_vec();
        let mut rate = end.clone();
        for (reach, share) in RK4_STAGES {
            let mut stage = start.clone();
            (0..nx).for_each(|i| stage[i] = advanced(&start[i], h * reach, &rate[i]));
            let column = |j: usize| -> Vec<_> { stage.iter().map(|row| row[j]).collect() };
            let point = column(0);
            let (q, v, u) = self.layout.split(&point);
            let (a, gradient) = self.loaded(q, values).acceleration_gradient(v, u);
            rate = stage[nq..nx].to_vec();
            rate.extend(a.iter().zip(&gradient).map(|(&a, row)| {
                let chained = (1..=nz).map(|j| dot(row, &column(j)));
                [a].into_iter().chain(chained).collect()
            }));
            (0..nx).for_each(|i| end[i] = advanced(&end[i], h * share, &rate[i]));
        }
        end.iter().map(|row| (row[0], row[1..].to_vec())).unzip()
    }

    /// The longest step at which RK4 is stable under the joints' damping, at q = 0. The
    /// Euler family's damping is implicit, and always stable.
    pub fn longest_step(&self) -> f64 {
        const RK4_REACH: f64 = 2.78;
        let joints = &self.tree.model.joints;
        if self.layout.theta.is_some() {
            return HUGE_STEP;
        }
        let rest = vec![Expr::ZERO; joints.len()];
        let mass = self
            .tree
            .at(&rest, Default::default())
            .mass_matrix(Expr::ZERO);
        let factor = Ldl::new(mass);
        // Power iteration for the fastest rate of decay, the top eigenvalue of M^-1 damping.
        let mut mode: Vec<_> = (0..joints.len())
            .map(|i| Expr::from(1.0 + i as f64))
            .collect();
        let mut rate = Expr::ZERO;
        for _ in 0..100 {
            mode = factor.solve(
                mode.iter()
                    .zip(joints)
                    .map(|(&x, j)| x * j.damping)
                    .collect(),
            );
            rate = dot(&mode, &mode).sqrt().max(1e-12);
            mode.iter_mut().for_each(|x| *x = *x / rate);
        }
        rate.constant()
            .map_or(HUGE_STEP, |rate| (RK4_REACH / rate).min(HUGE_STEP))
    }
}

/// No robot is planned in longer steps, in seconds.
const HUGE_STEP: f64 = 1e3;
