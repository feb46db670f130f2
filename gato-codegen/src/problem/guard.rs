//! The last check on the control that a robot gets.
//!
//! One iteration a step leaves the plan a little outside its limits; an Euler step misses how the
//! dynamics change while the torque is held; and clipping one joint's torque throws the others. So
//! the first control is corrected on a closer prediction: each joint takes the speed that was
//! coming, within its bounds, unless its own torque saturates. Inside the limits, nothing changes.

use super::bounds::{bounds, bounds_at};
use super::inputs::Values;
use super::integrator::advanced;
use super::{HUGE, Knot, Problem};
use crate::dynamics::{self, Ldl, Matrix, nearest_torque};
use crate::graph::{Expr, Function, Loops};

/// A predicted speed up to this multiple of the limit is left alone by the last resort.
const SPEED_SLACK: f64 = 1.005;

/// The points of two-point Gauss quadrature, as shares of the step.
const GAUSS_POINTS: [f64; 2] = [0.211_324_865_405_187_1, 0.788_675_134_594_812_9];

/// Damping scales the mean acceleration over a step by `(1 - exp(-x)) / x`, where `x` is
/// `h M^-1 damping`. That is roughly `1 / (1 + r x)` and closely `(1 + c c x) / (1 + c x)^2`, with:
const ROUGH_DAMPING: f64 = 0.7;
const CLOSE_DAMPING: f64 = 0.35;

impl Problem<'_> {
    pub(super) fn guard(&self) -> Function {
        let doc = "Keeps the state that the first control leads to within limits.";
        self.trace("guard", doc, |f| {
            let (layout, values) = (&self.layout, self.inputs.settings(f));
            let z = f.input("z", "the first knot", layout.nz());
            let ((q, v, _), planned) = (layout.split(values.get("state")), layout.split(&z).2);
            let (h, limits) = (values.scalar("dt"), bounds(&values));
            let (speeds, torques) = (
                layout.split(&limits).1,
                &self.guard_bounds(&values, planned),
            );
            let second = Knot {
                index: Expr::ONE,
                count: f64::MAX,
            };
            let positions = bounds_at(second, &values);
            let loops = self.tree.loops();
            let times = |matrix: &Matrix, x: &[Expr]| dynamics::times(loops, matrix, x);
            let rate = Expr::ONE / h;
            // The change to an acceleration that keeps the next state within its limits.
            let correction = |a: &[Expr]| -> Vec<_> {
                let joint = |i: usize| ([q[i], v[i], a[i]], positions[i], speeds[i]);
                let joints: Vec<_> = (0..layout.nv).map(joint).collect();
                loops.map(&joints, |([q, v, a], position, speed)| {
                    let (next, room) = (v + h * a, |limit: Expr| (limit - q) * rate);
                    let stopped = next.clamp(room(position.lower), room(position.upper));
                    (stopped.clamp(speed.lower, speed.upper) - next) * rate
                })
            };
            let torques: Vec<_> = torques.iter().map(|b| [b.lower, b.upper]).collect();
            let midway = self.loaded(&self.tree.retract(q, h * 0.5, v), &values);
            let mass = midway.mass_matrix(h * ROUGH_DAMPING);
            let mobility = Ldl::new(mass.clone()).inverse();
            let corrected = |a: &[Expr]| {
                let wanted = advanced(planned, 1.0, &times(&mass, &correction(a)));
                nearest_torque(&wanted, &torques, &mobility)
            };

            // A rough prediction finds about how the robot will move, and a close one follows that.
            let rough = times(&mobility, &midway.free_torque(v, planned));
            let first = corrected(&rough);
            let added = times(&mobility, &advanced(&first, -1.0, planned));
            let close = self.mean_acceleration(&values, &first, &advanced(&rough, 1.0, &added));
            let coming = advanced(&close, -1.0, &added);
            let u = corrected(&coming);

            // Saturation can still throw a joint past its top speed. Then give way towards coasting.
            let slowing = advanced(&correction(&vec![Expr::ZERO; layout.nv]), -1.0, &coming);
            let coast = nearest_torque(
                &advanced(planned, 1.0, &times(&mass, &slowing)),
                &torques,
                &mobility,
            );
            let [corrected_speed, coasting_speed] = [&u, &coast].map(|u| {
                let added = times(&mobility, &advanced(u, -1.0, planned));
                advanced(v, h, &advanced(&coming, 1.0, &added))
            });
            let retreat = (0..layout.nv).fold(Expr::ZERO, |most, i| {
                let allowed = (speeds[i].upper * SPEED_SLACK).max(coasting_speed[i].abs());
                let (over, span) = (
                    corrected_speed[i].abs() - allowed,
                    (corrected_speed[i] - coasting_speed[i]).abs(),
                );
                most.max(Expr::ZERO.if_less(over, over / span, 0.0))
            });
            let u = advanced(&u, retreat, &advanced(&coast, -1.0, &u));

            let size: Expr = close
                .iter()
                .chain(&corrected_speed)
                .chain(&coasting_speed)
                .map(|x| x.abs())
                .sum();
            let checked = u
                .iter()
                .zip(planned)
                .map(|(&u, &old)| size.if_less(HUGE, u, old));
            f.update("z", layout.nx(), &checked.collect::<Vec<_>>());
        })
    }

    /// The mean acceleration over a step under torque `u`, along the motion of acceleration `a`.
    fn mean_acceleration(&self, values: &Values, u: &[Expr], a: &[Expr]) -> Vec<Expr> {
        let ((q, v, _), h) = (self.layout.split(values.get("state")), values.scalar("dt"));
        let points = Loops::Rolled.map(&GAUSS_POINTS.map(Expr::from), |share| {
            let time = h * share;
            let position = self.tree.retract(q, time, &advanced(v, time * 0.5, a));
            // Damping of the change in speed is left to the two implicit solves.
            let joints = self.tree.model.joints.iter().enumerate();
            let u: Vec<_> = joints
                .map(|(i, joint)| u[i] + time * a[i] * joint.damping)
                .collect();
            let there = self.loaded(&position, values);
            let (implicit, free) = (
                h * CLOSE_DAMPING,
                there.free_torque(&advanced(v, time, a), &u),
            );
            let factor = Ldl::new(there.mass_matrix(implicit));
            let stage = factor
                .solve(free.clone())
                .into_iter()
                .zip(&self.tree.model.joints);
            let drag: Vec<_> = stage.map(|(a, joint)| a * joint.damping).collect();
            factor.solve(advanced(&free, implicit * (CLOSE_DAMPING - 1.0), &drag))
        });
        let pairs = points[0].iter().zip(&points[1]);
        pairs.map(|(&early, &late)| (early + late) * 0.5).collect()
    }
}
