//! Commands for steps whose solve failed.

use crate::robot::Array;
use crate::simd::Lanes;
use crate::solution::column;
use crate::{Error, Input, Plan, Robot, Solver};

/// For this many knots after the last good solve, its plan stands in for one that fails.
pub(super) const GRACE: usize = 5;

/// The time constant of braking, in seconds, unless steps are too far apart to keep it stable.
const BRAKING_TIME: f64 = 0.05;

/// What is needed of the last good plan, which the solver overwrites.
pub(super) struct KeptPlan<R: Robot> {
    dt: f64,
    start: Option<f64>,
    /// As the solver lays it out: every step copies it, and few steps read it.
    trajectory: Vec<R::Real>,
}

impl<R: Robot> KeptPlan<R> {
    pub fn new() -> Self {
        Self {
            dt: 0.0,
            start: None,
            trajectory: vec![Lanes::of(0.0); R::LAYOUT.nz * R::LAYOUT.stride],
        }
    }

    pub fn keep(&mut self, time: f64, dt: f64, plan: Plan<'_, R>) {
        (self.start, self.dt) = (Some(time), dt);
        self.trajectory.copy_from_slice(plan.rows());
    }

    pub fn forget(&mut self) {
        self.start = None;
    }

    /// The knot in which `time` falls, if that is one of the plan's first `knots`.
    fn knot(&self, time: f64, knots: usize) -> Option<usize> {
        // A time that falls on a knot but for rounding belongs to that knot.
        let knot = (time - self.start?) / self.dt + 1e-6;
        let inside = (0.0..knots.min(R::N - 1) as f64).contains(&knot);
        inside.then_some(knot as usize)
    }

    /// The torque at `time`, if that is within the plan's first `knots`. It is brought within the
    /// limits that `solver` has now, which may be lower than the plan's.
    pub fn torque(&self, time: f64, knots: usize, solver: &Solver<R>) -> Option<R::Control> {
        let knot = self.knot(time, knots)?;
        let torque: R::Control = column::<R, _>(&self.trajectory, R::LAYOUT.nx, knot);
        let finite = torque.as_ref().iter().all(|u| u.is_finite());
        finite.then(|| {
            if solver.has_limits() {
                clipped(torque, solver)
            } else {
                torque
            }
        })
    }

    /// The states before and after the knot in which `time` falls, during the grace.
    pub fn states(&self, time: f64) -> Option<[R::State; 2]> {
        let knot = self.knot(time, GRACE)?;
        Some([knot, knot + 1].map(|knot| column::<R, _>(&self.trajectory, 0, knot)))
    }
}

/// The torque within every problem's limits. A value that is not a number becomes zero.
fn clipped<R: Robot>(mut torque: R::Control, solver: &Solver<R>) -> R::Control {
    // A limit may have been rounded up on its way into the solver's precision.
    let shade = match size_of::<R::Real>() {
        4 => 1.0 - f64::from(f32::EPSILON) / 2.0,
        _ => 1.0,
    };
    let mut limit = R::Control::ZERO;
    for problem in 0..solver.batch() {
        let read = solver.get_for(problem, Input::TORQUE_LIMIT, limit.as_mut());
        read.expect("every robot has a torque limit for each joint");
        for (u, limit) in torque.as_mut().iter_mut().zip(limit.as_ref()) {
            let top = (limit * shade).min(f64::MAX);
            *u = if u.is_nan() { 0.0 } else { u.clamp(-top, top) };
        }
    }
    torque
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
    let (rest, mut slowing) = (R::Velocity::ZERO, R::Velocity::ZERO);
    for (a, v) in slowing.as_mut().iter_mut().zip(v) {
        *a = -v / BRAKING_TIME.max(2.0 * period);
    }
    let [with, without] = [slowing, rest].map(|a| {
        let mut torque = R::Control::ZERO;
        R::joint_torques(q, rest.as_ref(), a.as_ref(), &[0.0; 6], torque.as_mut());
        torque
    });
    for (i, u) in torque.as_mut().iter_mut().enumerate() {
        *u += with.as_ref()[i] - without.as_ref()[i];
    }
    Ok(clipped(torque, solver))
}
