//! The results of a solve, read in place.

use std::fmt;

use crate::Robot;
use crate::device::Setup;
use crate::robot::Array;
use crate::simd::Real;

/// How a problem's solve ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Status {
    /// There has been no solve yet.
    Unsolved = 0,
    /// It met its tolerances.
    Converged = 1,
    /// It did all the iterations that it was given. This is the usual end in a control loop.
    IterationLimit = 2,
    /// The time budget ended it.
    TimeLimit = 3,
    /// No step size gave a gain, even at the largest rho.
    Stalled = 4,
    /// It met numbers that are not finite. Its trajectory is the last good one.
    Diverged = 5,
}

/// The last solve's plans, one for each problem.
pub struct Solution<'a, R: Robot> {
    outputs: &'a [R::Real],
    setup: Setup,
}

impl<'a, R: Robot> Solution<'a, R> {
    pub(crate) fn new(outputs: &'a [R::Real], setup: Setup) -> Self {
        Self { outputs, setup }
    }

    /// The plan of problem 0.
    pub fn first(&self) -> Plan<'a, R> {
        self.plan(0)
    }

    /// The plan of a problem, if the batch has it.
    pub fn get(&self, problem: usize) -> Option<Plan<'a, R>> {
        (problem < self.setup.memory.batch).then(|| self.plan(problem))
    }

    /// Every problem's plan, in order.
    pub fn plans(&self) -> impl ExactSizeIterator<Item = Plan<'a, R>> + Clone + use<'a, R> {
        let solution = *self;
        (0..self.setup.memory.batch).map(move |problem| solution.plan(problem))
    }

    fn plan(&self, problem: usize) -> Plan<'a, R> {
        let memory = &self.setup.memory;
        Plan {
            report: &self.outputs[memory.report(problem)],
            trajectory: &self.outputs[memory.trajectory(problem)],
            gains: (!self.setup.pcg).then(|| &self.outputs[memory.gains(problem)]),
        }
    }
}

/// One problem's trajectory, and how its solve went.
///
/// With limits on, the torques are brought within their limits after the figures here are taken.
pub struct Plan<'a, R: Robot> {
    report: &'a [R::Real],
    trajectory: &'a [R::Real],
    gains: Option<&'a [R::Real]>,
}

impl<'a, R: Robot> Plan<'a, R> {
    /// The first control: the torque to apply now.
    pub fn control(&self) -> R::Control {
        self.column(R::LAYOUT.nx, 0)
    }

    /// The states and controls as the solver holds them, in `[row][stride]`.
    pub(crate) fn rows(&self) -> &'a [R::Real] {
        self.trajectory
    }

    /// The state at one knot.
    pub(crate) fn state(&self, knot: usize) -> R::State {
        self.column(0, knot)
    }

    /// The `N` states.
    pub fn states(
        &self,
    ) -> impl ExactSizeIterator<Item = R::State> + DoubleEndedIterator + use<'a, R> {
        let plan = *self;
        (0..R::N).map(move |knot| plan.column(0, knot))
    }

    /// The `N - 1` controls.
    pub fn controls(
        &self,
    ) -> impl ExactSizeIterator<Item = R::Control> + DoubleEndedIterator + use<'a, R> {
        let plan = *self;
        (0..R::N - 1).map(move |knot| plan.column(R::LAYOUT.nx, knot))
    }

    /// The rows of `K` in `u = control + K (x - state)`, for a faster inner loop. They come from
    /// the last iteration's Riccati sweep, so PCG has none. A solve of no iterations gives zeros.
    pub fn gains(&self) -> Option<impl ExactSizeIterator<Item = R::State> + use<'a, R>> {
        let rows = self.gains?.chunks_exact(R::LAYOUT.nx);
        Some(rows.map(|row| collect(row.iter())))
    }

    /// How the solve ended.
    pub fn status(&self) -> Status {
        use Status::*;
        let all = [Unsolved, Converged, IterationLimit, TimeLimit, Stalled];
        let code = self.figure(R::LAYOUT.report_status) as usize;
        all.get(code).copied().unwrap_or(Diverged)
    }

    /// The SQP iterations of this solve.
    pub fn iterations(&self) -> usize {
        self.figure(R::LAYOUT.report_iterations) as usize
    }

    /// PCG's iterations, or Riccati sweeps, over the whole solve.
    pub fn linear_iterations(&self) -> usize {
        self.figure(R::LAYOUT.report_linear_iterations) as usize
    }

    /// The trajectory's cost.
    pub fn cost(&self) -> f64 {
        self.figure(R::LAYOUT.report_cost)
    }

    /// The cost, plus penalties for what the trajectory violates.
    pub fn merit(&self) -> f64 {
        self.figure(R::LAYOUT.report_merit)
    }

    /// The largest entry of `|x[k + 1] - f(x[k], u[k])|` at any knot.
    pub fn violation(&self) -> f64 {
        self.figure(R::LAYOUT.report_violation)
    }

    /// The most that any position, velocity or torque passes its limit by, in its own unit. Zero
    /// with limits off.
    pub fn limit_violation(&self) -> f64 {
        self.figure(R::LAYOUT.report_limit_violation)
    }

    /// The share of the last iteration's step that was taken: 1, a half, and so on, or 0.
    pub fn step_size(&self) -> f64 {
        self.figure(R::LAYOUT.report_step_size)
    }

    /// The regularisation, as adapted.
    pub fn rho(&self) -> f64 {
        self.figure(R::LAYOUT.report_rho)
    }

    fn figure(&self, offset: usize) -> f64 {
        self.report[offset].to_f64()
    }

    fn column<A: Array>(&self, row: usize, knot: usize) -> A {
        column::<R, A>(self.trajectory, row, knot)
    }
}

/// One knot's values in a trajectory of `[row][stride]`, from `row` on.
pub(crate) fn column<R: Robot, A: Array>(trajectory: &[R::Real], row: usize, knot: usize) -> A {
    let stride = R::LAYOUT.stride;
    collect(trajectory[row * stride + knot..].iter().step_by(stride))
}

fn collect<'v, A: Array, T: Real>(values: impl Iterator<Item = &'v T>) -> A {
    let mut array = A::ZERO;
    array
        .as_mut()
        .iter_mut()
        .zip(values)
        .for_each(|(out, x)| *out = x.to_f64());
    array
}

impl<R: Robot> Clone for Solution<'_, R> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<R: Robot> Copy for Solution<'_, R> {}

impl<R: Robot> Clone for Plan<'_, R> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<R: Robot> Copy for Plan<'_, R> {}

impl<R: Robot> fmt::Debug for Solution<'_, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.plans()).finish()
    }
}

impl<R: Robot> fmt::Debug for Plan<'_, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Plan")
            .field("status", &self.status())
            .field("iterations", &self.iterations())
            .field("linear_iterations", &self.linear_iterations())
            .field("cost", &self.cost())
            .field("merit", &self.merit())
            .field("violation", &self.violation())
            .field("limit_violation", &self.limit_violation())
            .field("step_size", &self.step_size())
            .field("rho", &self.rho())
            .finish_non_exhaustive()
    }
}
