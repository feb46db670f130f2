//! The last check on the control that a robot gets.
//!
//! One iteration a step leaves the plan a little outside its limits; an Euler step misses how the
//! dynamics change while the torque is held; and clipping one joint's torque throws the others. So
//! the first control is corrected on a second-order prediction: each joint takes the speed that was
//! coming, within its bounds, unless its own torque saturates. Inside the limits, nothing changes.

use super::integrator::advanced;
use super::limits::{Bound, bounds_at};
use super::{HUGE, Knot, Problem};
use crate::dynamics::{Ldl, Matrix};
use crate::graph::{Expr, Function, dot};

/// Passes over the joints in the search for torques within their limits.
const SWEEPS: usize = 8;

impl Problem<'_> {
    pub(super) fn guard(&self) -> Function {
        let doc = "Keeps the state that the first control leads to within limits.";
        self.trace("guard", doc, |f| {
            let (layout, values) = (&self.layout, self.inputs.settings(f));
            let z = f.input("z", "the first knot", layout.nz());
            let ((q, v, _), planned) = (layout.split(values.get("state")), layout.split(&z).2);
            let h = values.scalar("dt");
            let second = Knot {
                index: Expr::ONE,
                count: f64::MAX,
            };
            let bounds = bounds_at(second, &values);
            let (positions, speeds, torques) = layout.split(&bounds);

            let rate = Expr::ONE / h;
            let midway = self.loaded(&advanced(q, h * 0.5, v), &values);
            let mass = midway.mass_matrix(h);
            let mobility = Ldl::new(mass.clone()).inverse();
            let times = |matrix: &Matrix, x: &[Expr]| -> Vec<_> {
                matrix.iter().map(|row| dot(row, x)).collect()
            };
            let rest = vec![Expr::ZERO; layout.nv];
            let (mut u, mut a) = (planned.to_vec(), rest.clone());
            // The first pass finds the speed midway through the step, and the second uses it.
            for _ in 0..2 {
                let speed = advanced(v, h * 0.5, &a);
                let mut free = advanced(planned, -1.0, &midway.inverse_dynamics(&speed, &rest));
                for (i, joint) in self.tree.model.joints.iter().enumerate() {
                    // The mass matrix already holds the damping of the change in speed.
                    free[i] += (speed[i] - v[i]) * joint.damping;
                }
                let coming = times(&mobility, &free);
                let missing = (0..layout.nv).map(|i| {
                    let next = v[i] + h * coming[i];
                    let room = |limit: Expr| (limit - q[i]) * rate;
                    let stopped = next.clamp(room(positions[i].lower), room(positions[i].upper));
                    (stopped.clamp(speeds[i].lower, speeds[i].upper) - next) * rate
                });
                let wanted = advanced(planned, 1.0, &times(&mass, &missing.collect::<Vec<_>>()));
                u = nearest(&wanted, torques, &mobility);
                a = advanced(
                    &coming,
                    1.0,
                    &times(&mobility, &advanced(&u, -1.0, planned)),
                );
            }
            let size: Expr = a.iter().map(|x| x.abs()).sum();
            let checked = u
                .iter()
                .zip(planned)
                .map(|(&u, &old)| size.if_less(HUGE, u, old));
            f.update("z", layout.nx(), &checked.collect::<Vec<_>>());
        })
    }
}

/// The torque within `limits` that is nearest to `wanted` in the metric of the inverse mass, by
/// projected Gauss-Seidel. Joints that do not saturate accelerate as they would have.
fn nearest(wanted: &[Expr], limits: &[Bound], mobility: &Matrix) -> Vec<Expr> {
    let (mut u, mut offset) = (wanted.to_vec(), vec![Expr::ZERO; wanted.len()]);
    for i in (0..u.len()).cycle().take(SWEEPS * u.len()) {
        offset[i] = Expr::ZERO;
        let free = wanted[i] - dot(&mobility[i], &offset) * (Expr::ONE / mobility[i][i]);
        u[i] = free.clamp(limits[i].lower, limits[i].upper);
        offset[i] = u[i] - wanted[i];
    }
    u
}
