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
//! wrong torque would do to a light wrist. RK4's constraint is `f(x, u) - x+ = 0`, and
//! [`super::underactuated`] has those of robots that lack motors or have feet.

use super::Problem;
use super::inputs::Values;
use crate::dynamics::{Configuration, Ldl, Matrix, times_each, transposed};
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

/// How far the Euler family moves the positions in a step, from the speeds at its two ends.
pub(super) fn travel(h: Expr, theta: f64, v: &[Expr], next_v: &[Expr]) -> Vec<Expr> {
    let speeds = v.iter().zip(next_v);
    speeds
        .map(|(&v, &next)| h * (1.0 - theta) * v + h * theta * next)
        .collect()
}

fn planned_acceleration(values: &Values, v: &[Expr], next_v: &[Expr]) -> Vec<Expr> {
    let rate = Expr::ONE / values.scalar("dt");
    let change = advanced(next_v, -1.0, v).into_iter();
    change.map(|dv| dv * rate).collect()
}

impl Problem<'_> {
    pub(super) fn simulate(&self) -> Function {
        self.trace("simulate", "One step of the problem's model.", |f| {
            let h = f.scalar("h", "seconds");
            let values = self.inputs.settings(f);
            let doc = "q, v, u, and then whether each foot is in stance";
            let z = f.input("z", doc, self.layout.nz());
            f.output("next", "q, v after the step", &self.step(&values, &z, h));
        })
    }

    /// `f(x, u)`.
    pub(super) fn step(&self, values: &Values, z: &[Expr], h: Expr) -> Vec<Expr> {
        if self.layout.underactuated {
            return self.underactuated_step(values, z, h);
        }
        let (q, v, u) = self.layout.split(z);
        let Some(theta) = self.layout.theta else {
            return self.rk4(values, z, h).0;
        };
        let next_v = advanced(v, h, &self.loaded(q, values).acceleration(v, u, h));
        let next_q = self.tree.retract(q, 1.0, &travel(h, theta, v, &next_v));
        [next_q, next_v].concat()
    }

    /// The constraint's value.
    pub(super) fn defect(&self, values: &Values, z: &[Expr], next: &[Expr]) -> Vec<Expr> {
        if self.layout.underactuated {
            return self.gaps(values, z, next);
        }
        let ((q, v, u), h) = (self.layout.split(z), values.scalar("dt"));
        let Some(theta) = self.layout.theta else {
            return self.difference(&self.step(values, z, h), next);
        };
        let (next_q, next_v, _) = self.layout.split(next);
        let lag = self.tree.difference(q, next_q);
        let mut defect = advanced(&lag, 1.0, &travel(h, theta, v, next_v));
        defect.extend(self.lacking_torque(&self.loaded(q, values), values, [u, v, next_v]));
        defect
    }

    /// The `given` torque on each degree of freedom, less what it needs to go from one speed to the next.
    pub(super) fn lacking_torque(
        &self,
        there: &Configuration,
        values: &Values,
        [given, v, next_v]: [&[Expr]; 3],
    ) -> Vec<Expr> {
        let torque = there.inverse_dynamics(v, &planned_acceleration(values, v, next_v));
        let lack = |(i, damping): (usize, f64)| given[i] - torque[i] - (next_v[i] - v[i]) * damping;
        self.tree
            .damping()
            .into_iter()
            .enumerate()
            .map(lack)
            .collect()
    }

    /// The constraint's change to first order. `times` multiplies by [`Self::jacobian`].
    pub(super) fn linear_defect(
        &self,
        values: &Values,
        times: impl Fn(&[Expr]) -> Vec<Expr>,
        dz: &[Expr],
        next: &[Expr],
    ) -> Vec<Expr> {
        let Some(theta) = self.layout.theta else {
            return advanced(&times(dz), -1.0, next);
        };
        let ((dq, dv, du), (next_dq, next_dv, _)) =
            (self.layout.split(dz), self.layout.split(next));
        let travel = travel(values.scalar("dt"), theta, dv, next_dv);
        let mut change = advanced(&advanced(dq, -1.0, next_dq), 1.0, &travel);
        change.extend(advanced(du, -1.0, &times(&[dq, dv, next_dv].concat())));
        change
    }

    /// `f(x, u) - x+` under the planned forces, from the constraint's value. The speeds of any feet in
    /// stance follow it.
    pub(super) fn state_defect(&self, values: &Values, z: &[Expr], defect: &[Expr]) -> Vec<Expr> {
        let Some(theta) = self.options.integrator.theta() else {
            return defect.to_vec();
        };
        let ((position, rest), h) = (defect.split_at(self.layout.nq), values.scalar("dt"));
        let (torque, slips) = rest.split_at(self.layout.nv);
        let mass = self.loaded(self.layout.split(z).0, values).mass_matrix(h);
        let velocity: Vec<_> = Ldl::with(self.tree.loops(), mass)
            .solve(torque.to_vec())
            .iter()
            .map(|&a| h * a)
            .collect();
        // A floating base's position is left without the small share of its speed's defect.
        let (base, joints) = position.split_at(self.tree.model.base_positions());
        let speeds = &velocity[self.tree.model.base_speeds()..];
        [base, &advanced(joints, h * theta, speeds), &velocity, slips].concat()
    }

    /// For the Euler family, the torque's derivatives by `(q, v, v+)`. For RK4, `f`'s by `z`.
    pub(super) fn jacobian(&self, values: &Values, z: &[Expr], next: &[Expr]) -> Matrix {
        if self.layout.theta.is_none() {
            return self.rk4(values, z, values.scalar("dt")).1;
        }
        let (q, v, _) = self.layout.split(z);
        self.torque_slopes(
            &self.loaded(q, values),
            values,
            v,
            self.layout.split(next).1,
        )
    }

    /// The derivatives of the torque that a step needs, by a motion of the position, by `v` and by `v+`.
    pub(super) fn torque_slopes(
        &self,
        there: &Configuration,
        values: &Values,
        v: &[Expr],
        next_v: &[Expr],
    ) -> Matrix {
        let mut rows = there.torque_gradient(v, &planned_acceleration(values, v, next_v));
        let (rate, n) = (Expr::ONE / values.scalar("dt"), self.layout.nv);
        let mut by_speeds = self
            .tree
            .loops()
            .routine(|[by_v, by_a, damping]: [Expr; 3]| {
                let by_next = by_a * rate + damping;
                [by_v - by_next, by_next]
            });
        for (i, (row, damping)) in rows.iter_mut().zip(self.tree.damping()).enumerate() {
            for j in 0..n {
                let slopes = [
                    row[n + j],
                    row[2 * n + j],
                    (f64::from(i == j) * damping).into(),
                ];
                // Joints on different branches do not act on each other.
                if !slopes.iter().all(|slope| slope.is_zero()) {
                    [row[n + j], row[2 * n + j]] = by_speeds.call(slopes);
                }
            }
        }
        by_speeds.finish();
        rows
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
            let columns = transposed(&stage);
            let (q, v, u) = self.layout.split(&columns[0]);
            let (a, gradient) = self.loaded(q, values).acceleration_gradient(v, u);
            let chained = times_each(self.tree.loops(), &gradient, &columns[1..]);
            rate = stage[nq..nx].to_vec();
            rate.extend(transposed(&[vec![a], chained].concat()));
            (0..nx).for_each(|i| end[i] = advanced(&end[i], h * share, &rate[i]));
        }
        end.iter().map(|row| (row[0], row[1..].to_vec())).unzip()
    }

    /// The longest step at which RK4 is stable under the joints' damping, at q = 0. The
    /// Euler family's damping is implicit, and always stable.
    pub fn longest_step(&self) -> f64 {
        const RK4_REACH: f64 = 2.78;
        let joints = &self.tree.model.joints;
        if self.options.integrator.theta().is_some() {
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
