//! Torques for steps whose solve failed.

use crate::robot::Array;
use crate::{Error, Plan, Robot, Solver};

/// The time constant of braking, in seconds, unless steps are too far apart to keep it stable.
const BRAKING_TIME: f64 = 0.05;

/// The torques of the last good plan, which the solver overwrites.
pub(super) struct KeptPlan<R: Robot> {
    dt: f64,
    start: Option<f64>,
    torques: Vec<R::Control>,
}

impl<R: Robot> KeptPlan<R> {
    pub fn new(dt: f64) -> Self {
        Self {
            dt,
            start: None,
            torques: vec![Array::ZERO; R::N - 1],
        }
    }

    pub fn keep(&mut self, time: f64, plan: Plan<'_, R>) {
        self.start = Some(time);
        for (kept, torque) in self.torques.iter_mut().zip(plan.controls()) {
            *kept = torque;
        }
    }

    pub fn forget(&mut self) {
        self.start = None;
    }

    /// The torque at `time`, if that is within the plan's first `knots`.
    pub fn torque(&self, time: f64, knots: f64) -> Option<R::Control> {
        // A time that falls on a knot but for rounding belongs to that knot.
        let knot = (time - self.start?) / self.dt + 1e-6;
        let torque = *self.torques.get(knot as usize)?;
        let finite = torque.as_ref().iter().all(|u| u.is_finite());
        (finite && (0.0..knots).contains(&knot)).then_some(torque)
    }
}

/// The torque that holds the arm up and slows every joint alike, within the torque limits.
pub(super) fn brake<R: Robot>(
    solver: &mut Solver<R>,
    state: &R::State,
    period: f64,
) -> Result<R::Control, Error> {
    // A cold start is the holding torque, with the wrench and the payload.
    solver.reset(state.as_ref())?;
    let mut torque = solver.solve(0)?.first().control();

    let (q, v) = state.as_ref().split_at(R::NQ);
    let mut slowing = R::Velocity::ZERO;
    for (a, v) in slowing.as_mut().iter_mut().zip(v) {
        *a = -v / BRAKING_TIME.max(2.0 * period);
    }
    let effort = inertial_torque::<R>(q, slowing.as_ref());
    let limit = solver.torque_limit();
    for (i, u) in torque.as_mut().iter_mut().enumerate() {
        let (wanted, limit) = (*u + effort.as_ref()[i], limit.as_ref()[i]);
        *u = if wanted.is_nan() {
            0.0
        } else {
            wanted.clamp(-limit, limit)
        };
    }
    Ok(torque)
}

/// The mass matrix at `q`, times `a`.
pub(super) fn inertial_torque<R: Robot>(q: &[f64], a: &[f64]) -> R::Control {
    let (rest, mut torque, mut gravity) = (R::Velocity::ZERO, R::Control::ZERO, R::Control::ZERO);
    let rest = rest.as_ref();
    R::joint_torques(q, rest, a, &[0.0; 6], torque.as_mut());
    R::joint_torques(q, rest, rest, &[0.0; 6], gravity.as_mut());
    for (u, g) in torque.as_mut().iter_mut().zip(gravity.as_ref()) {
        *u -= g;
    }
    torque
}
