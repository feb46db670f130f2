//! The last check on the control that a robot gets.
//!
//! One iteration a step leaves the plan a little outside its limits; an Euler step misses how the
//! dynamics change while the torque is held; and clipping one joint's torque throws the others. So
//! the first control is corrected on a closer prediction: each joint takes the speed that was
//! coming, within its bounds, unless its own torque saturates. Inside the limits, nothing changes.
//!
//! An underactuated robot has no guard, as its motors cannot give each joint the speed that is wanted.
//!
//! The CPU runs the guard as one function, which ends early if no limit is near. The GPU runs its
//! [`stages`], which two lanes share.

mod stages;
#[cfg(test)]
mod tests;

use super::bounds::{Bound, bounds, bounds_at};
use super::inputs::Values;
use super::integrator::advanced;
use super::knot::largest;
use super::{HUGE, Knot, Problem};
use crate::dynamics::{self, Ldl, Matrix, nearest_torque, nearest_torque_if_outside};
use crate::graph::{Expr, Function, Loops, where_less};

/// A predicted speed up to this multiple of the limit is left alone by the last resort.
const SPEED_SLACK: f64 = 1.005;

/// The rough prediction's error is taken to be under this share of the largest speed, plus the largest
/// change in a speed.
const SPEED_DOUBT: f64 = 0.1;

/// The points of two-point Gauss quadrature, as shares of the step.
const GAUSS_POINTS: [f64; 2] = [0.211_324_865_405_187_1, 0.788_675_134_594_812_9];

/// Damping scales the mean acceleration over a step by `(1 - exp(-x)) / x`, where `x` is
/// `h M^-1 damping`. That is roughly `1 / (1 + r x)` and closely `(1 + c c x) / (1 + c x)^2`, with:
const ROUGH_DAMPING: f64 = 0.7;
const CLOSE_DAMPING: f64 = 0.35;

/// The dynamics halfway through the step, which depend only on the state.
struct Midway {
    mass: Matrix,
    /// The inverse of the mass.
    mobility: Matrix,
    /// What is left to accelerate the robot, under no torque.
    free: Vec<Expr>,
}

/// One problem's start, its first control and their limits.
struct Guard<'a> {
    problem: &'a Problem<'a>,
    values: &'a Values<'a>,
    midway: Midway,
    h: Expr,
    q: &'a [Expr],
    v: &'a [Expr],
    planned: &'a [Expr],
    positions: Vec<Bound>,
    speeds: Vec<Bound>,
    torques: Vec<[Expr; 2]>,
}

impl Problem<'_> {
    pub(super) fn guard(&self) -> Function {
        let doc = "Keeps the state that the first control leads to within limits.";
        self.trace("guard", doc, |f| {
            let values = self.inputs.settings(f);
            let z = f.input("z", "the first knot", self.layout.nz());
            if self.layout.underactuated {
                return f.update("z", 0, &[]);
            }
            let guard = Guard::new(self, &values, &z, self.midway(&values));

            let rough = guard.rough_acceleration();
            let mut torque = Loops::Rolled.array(guard.planned);
            where_less(0.5, guard.is_near(&rough), || {
                torque.set_slice(0, &guard.torque(&rough))
            });
            f.update("z", self.layout.nx(), &torque.into_values());
        })
    }

    fn midway(&self, values: &Values) -> Midway {
        let ((q, v, _), h) = (self.layout.split(values.get("state")), values.scalar("dt"));
        let there = self.loaded(&self.tree.retract(q, h * 0.5, v), values);
        let mass = there.mass_matrix(h * ROUGH_DAMPING);
        Midway {
            mobility: Ldl::new(mass.clone()).inverse(),
            free: there.free_torque(v, &vec![Expr::ZERO; v.len()]),
            mass,
        }
    }
}

/// The mean acceleration under the planned torque, from two points under a torque that `added` to it.
fn planned_acceleration(early: &[Expr], late: &[Expr], added: &[Expr]) -> Vec<Expr> {
    let joint = |i: usize| (early[i] + late[i]) * 0.5 - added[i];
    (0..added.len()).map(joint).collect()
}

impl<'a> Guard<'a> {
    fn new(problem: &'a Problem, values: &'a Values, z: &'a [Expr], midway: Midway) -> Self {
        let layout = &problem.layout;
        let ((q, v, _), planned) = (layout.split(values.get("state")), layout.split(z).2);
        let second = Knot {
            index: Expr::ONE,
            count: f64::MAX,
        };
        let torques = problem.guard_bounds(values, planned).into_iter();
        Self {
            problem,
            values,
            midway,
            h: values.scalar("dt"),
            q,
            v,
            planned,
            positions: bounds_at(second, values),
            speeds: layout.split(&bounds(values)).1.to_vec(),
            torques: torques.map(|bound| [bound.lower, bound.upper]).collect(),
        }
    }

    fn times(&self, matrix: &Matrix, x: &[Expr]) -> Vec<Expr> {
        dynamics::times(self.problem.tree.loops(), matrix, x)
    }

    /// The acceleration under the planned torque, by the dynamics halfway through the step.
    fn rough_acceleration(&self) -> Vec<Expr> {
        let free = advanced(self.planned, 1.0, &self.midway.free);
        self.times(&self.midway.mobility, &free)
    }

    /// Whether the planned torque, or any speed that a close prediction could find, is outside its bounds.
    fn is_near(&self, rough: &[Expr]) -> Expr {
        let most = |all: &[Expr]| largest(Expr::ZERO, all.iter().map(|x| x.abs()));
        let doubt = most(rough) + most(self.v) * SPEED_DOUBT / self.h;
        let extremes = [doubt, -doubt].map(|doubt| {
            let a: Vec<_> = rough.iter().map(|&a| a + doubt).collect();
            most(&self.correction(&a))
        });
        let torques = self.planned.iter().zip(&self.torques);
        let excess = torques.map(|(&u, &[lower, upper])| (u - u.clamp(lower, upper)).abs());
        Expr::ZERO.less(largest(extremes[0] + extremes[1], excess))
    }

    /// The whole guard. The `rough` prediction finds about how the robot will move, and a close one follows.
    fn torque(&self, rough: &[Expr]) -> Vec<Expr> {
        let saturated = |change: &[Expr]| {
            nearest_torque_if_outside(&self.wanted(change), &self.torques, &self.midway.mobility)
        };
        let first = saturated(&self.correction(rough));
        let added = self.added(&first);
        let motion = advanced(rough, 1.0, &added);
        let shares = GAUSS_POINTS.map(Expr::from);
        let points = Loops::Rolled.map(&shares, |share| self.acceleration(share, &first, &motion));
        let coming = planned_acceleration(&points[0], &points[1], &added);
        let changes = [self.correction(&coming), self.slowing(&coming)];
        let torques = Loops::Rolled.map(&changes, |change| saturated(&change));
        self.chosen(&coming, &torques[0], &torques[1])
    }

    /// What torque `u` adds to the planned torque's acceleration.
    fn added(&self, u: &[Expr]) -> Vec<Expr> {
        self.times(&self.midway.mobility, &advanced(u, -1.0, self.planned))
    }

    /// The torque that makes a `change` to the planned torque's acceleration.
    fn wanted(&self, change: &[Expr]) -> Vec<Expr> {
        advanced(self.planned, 1.0, &self.times(&self.midway.mass, change))
    }

    fn saturated(&self, wanted: &[Expr]) -> Vec<Expr> {
        nearest_torque(wanted, &self.torques, &self.midway.mobility)
    }

    /// The change to acceleration `a` that keeps the next state within its limits.
    fn correction(&self, a: &[Expr]) -> Vec<Expr> {
        let (h, rate) = (self.h, Expr::ONE / self.h);
        let joint = |i: usize| {
            let motion = [self.q[i], self.v[i], a[i]];
            (motion, self.positions[i], self.speeds[i])
        };
        let joints: Vec<_> = (0..a.len()).map(joint).collect();
        let loops = self.problem.tree.loops();
        loops.map(&joints, |([q, v, a], position, speed)| {
            let (next, room) = (v + h * a, |limit: Expr| (limit - q) * rate);
            let stopped = next.clamp(room(position.lower), room(position.upper));
            (stopped.clamp(speed.lower, speed.upper) - next) * rate
        })
    }

    /// The change to acceleration `a` that makes the robot coast, within its limits.
    fn slowing(&self, a: &[Expr]) -> Vec<Expr> {
        advanced(&self.correction(&vec![Expr::ZERO; a.len()]), -1.0, a)
    }

    /// The acceleration under torque `u` after a `share` of the step, along the motion of acceleration `a`.
    fn acceleration(&self, share: Expr, u: &[Expr], a: &[Expr]) -> Vec<Expr> {
        let (tree, time) = (self.problem.tree, self.h * share);
        let position = tree.retract(self.q, time, &advanced(self.v, time * 0.5, a));
        // Damping of the change in speed is left to the two implicit solves.
        let joints = tree.model.joints.iter().enumerate();
        let u: Vec<_> = joints
            .map(|(i, joint)| u[i] + time * a[i] * joint.damping)
            .collect();
        let there = self.problem.loaded(&position, self.values);
        let implicit = self.h * CLOSE_DAMPING;
        let free = there.free_torque(&advanced(self.v, time, a), &u);
        let factor = Ldl::new(there.mass_matrix(implicit));
        let stage = factor.solve(free.clone()).into_iter();
        let drag = stage.zip(&tree.model.joints);
        let drag: Vec<_> = drag.map(|(a, joint)| a * joint.damping).collect();
        factor.solve(advanced(&free, implicit * (CLOSE_DAMPING - 1.0), &drag))
    }

    /// The torque to send. Saturation can still throw a joint past its top speed, and then the
    /// `corrected` torque gives way towards `coast`. A prediction that is no number changes nothing.
    fn chosen(&self, coming: &[Expr], corrected: &[Expr], coast: &[Expr]) -> Vec<Expr> {
        let [corrected_speed, coasting_speed] = [corrected, coast]
            .map(|u| advanced(self.v, self.h, &advanced(coming, 1.0, &self.added(u))));
        let retreat = (0..coming.len()).fold(Expr::ZERO, |most, i| {
            let allowed = (self.speeds[i].upper * SPEED_SLACK).max(coasting_speed[i].abs());
            let over = corrected_speed[i].abs() - allowed;
            let span = (corrected_speed[i] - coasting_speed[i]).abs();
            most.max(Expr::ZERO.if_less(over, over / span, 0.0))
        });
        let u = advanced(corrected, retreat, &advanced(coast, -1.0, corrected));
        let predicted = coming.iter().chain(&corrected_speed).chain(&coasting_speed);
        let size: Expr = predicted.map(|x| x.abs()).sum();
        let pairs = u.iter().zip(self.planned);
        pairs.map(|(&u, &old)| size.if_less(HUGE, u, old)).collect()
    }
}
