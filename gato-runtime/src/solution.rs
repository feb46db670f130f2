//! The results of a solve, read in place.

use std::fmt;

use crate::device::{Device, Remote, Setup};
use crate::robot::Array;
use crate::simd::Real;
use crate::{Robot, Status};

/// The result of the last solve, which has a [`Plan`] for each problem. It borrows the solver's memory.
///
/// With a large batch on a GPU, a solve brings back each problem's figures and first control. The
/// trajectories and gains are fetched when they are first read, which waits for the GPU but
/// allocates nothing. If that fails they read as NaN, and the next solve returns the error.
pub struct Solution<'a, R: Robot> {
    outputs: &'a [R::Real],
    remote: Option<&'a dyn Remote<R::Real>>,
    setup: Setup,
}

impl<'a, R: Robot> Solution<'a, R> {
    pub(crate) fn new(device: &'a dyn Device<R::Real>, setup: Setup) -> Self {
        Self {
            outputs: device.outputs(),
            remote: device.remote(),
            setup,
        }
    }

    /// Returns the plan of problem 0.
    pub fn first(&self) -> Plan<'a, R> {
        self.plan(0)
    }

    /// Returns the plan of a problem, or `None` if the batch has no such problem.
    pub fn get(&self, problem: usize) -> Option<Plan<'a, R>> {
        (problem < self.setup.memory.batch).then(|| self.plan(problem))
    }

    /// Returns every problem's plan, in order.
    pub fn plans(&self) -> impl ExactSizeIterator<Item = Plan<'a, R>> + Clone + use<'a, R> {
        let solution = *self;
        (0..self.setup.memory.batch).map(move |problem| solution.plan(problem))
    }

    fn plan(&self, problem: usize) -> Plan<'a, R> {
        let memory = &self.setup.memory;
        Plan {
            report: &self.outputs[memory.report(problem)],
            arrays: match self.remote {
                Some(remote) => Arrays::Remote(remote, problem),
                None => Arrays::Here {
                    trajectory: &self.outputs[memory.trajectory(problem)],
                    gains: &self.outputs[memory.gains(problem)],
                },
            },
            has_gains: !self.setup.pcg,
        }
    }
}

/// Where one problem's trajectory and gains are.
#[derive(Clone, Copy)]
enum Arrays<'a, T> {
    Here { trajectory: &'a [T], gains: &'a [T] },
    Remote(&'a dyn Remote<T>, usize),
}

/// One problem's trajectory, and how its solve went.
///
/// With limits on, the torques are clamped to their limits last. The cost and the violations are those
/// of the trajectory before that.
pub struct Plan<'a, R: Robot> {
    report: &'a [R::Real],
    arrays: Arrays<'a, R::Real>,
    has_gains: bool,
}

impl<'a, R: Robot> Plan<'a, R> {
    /// Returns the first control, which is the torque to apply now, in N m or N for each joint.
    pub fn control(&self) -> R::Control {
        self.column(R::LAYOUT.nx, 0)
    }

    /// The states and controls as the solver holds them, in `[row][stride]`.
    pub(crate) fn rows(&self) -> &'a [R::Real] {
        match self.arrays {
            Arrays::Here { trajectory, .. } => trajectory,
            Arrays::Remote(remote, problem) => remote.trajectory(problem),
        }
    }

    /// The state at one knot.
    pub(crate) fn state(&self, knot: usize) -> R::State {
        self.column(0, knot)
    }

    /// Returns the `N` states in order of time. Each is the positions and then the velocities.
    pub fn states(
        &self,
    ) -> impl ExactSizeIterator<Item = R::State> + DoubleEndedIterator + use<'a, R> {
        let plan = *self;
        (0..R::N).map(move |knot| plan.column(0, knot))
    }

    /// Returns the `N - 1` controls in order of time. Each is a torque for every joint.
    pub fn controls(
        &self,
    ) -> impl ExactSizeIterator<Item = R::Control> + DoubleEndedIterator + use<'a, R> {
        let plan = *self;
        (0..R::N - 1).map(move |knot| plan.column(R::LAYOUT.nx, knot))
    }

    /// Returns the ground's forces on the [feet](Robot::FEET) from each knot to the next, in order of time.
    /// Each has three numbers for every foot, in N and in world axes.
    pub fn forces(
        &self,
    ) -> impl ExactSizeIterator<Item = R::Forces> + DoubleEndedIterator + use<'a, R> {
        let plan = *self;
        (0..R::N - 1).map(move |knot| plan.column(R::LAYOUT.swept, knot))
    }

    /// Returns the `NU` rows of the feedback gain `K` in `u = control + K (x - state)`, for a faster
    /// inner loop. They come from the last iteration's Riccati backward pass, so with PCG this is
    /// `None`. A solve of no iterations gives zeros.
    pub fn gains(&self) -> Option<impl ExactSizeIterator<Item = R::State> + use<'a, R>> {
        let gains = match self.has_gains.then_some(self.arrays)? {
            Arrays::Here { gains, .. } => gains,
            Arrays::Remote(remote, problem) => remote.gains(problem),
        };
        let rows = gains.chunks_exact(R::LAYOUT.nx);
        Some(rows.map(|row| collect(row.iter())))
    }

    /// Returns how the solve ended.
    pub fn status(&self) -> Status {
        Status::from_code(self.figure(R::LAYOUT.report_status)).unwrap_or(Status::Diverged)
    }

    /// Returns the number of SQP iterations that this solve did.
    pub fn iterations(&self) -> usize {
        self.figure(R::LAYOUT.report_iterations) as usize
    }

    /// Returns the number of PCG iterations, or of Riccati sweeps, over the whole solve.
    pub fn linear_iterations(&self) -> usize {
        self.figure(R::LAYOUT.report_linear_iterations) as usize
    }

    /// Returns the cost, which is the sum over the knots of half of each weighted squared residual.
    pub fn cost(&self) -> f64 {
        self.figure(R::LAYOUT.report_cost)
    }

    /// Returns the line search's merit, which is the cost plus penalties for violated constraints.
    pub fn merit(&self) -> f64 {
        self.figure(R::LAYOUT.report_merit)
    }

    /// Returns how far the plan is from obeying the dynamics, as the largest entry of
    /// `|x[k + 1] - f(x[k], u[k])|` at any knot.
    pub fn violation(&self) -> f64 {
        self.figure(R::LAYOUT.report_violation)
    }

    /// Returns the most by which any position, velocity or torque passes its limit, in its own unit.
    /// It is zero with limits off.
    pub fn limit_violation(&self) -> f64 {
        self.figure(R::LAYOUT.report_limit_violation)
    }

    /// Returns each written constraint's name, and the most by which the plan breaks it, in its own unit.
    /// With `collision = true`, the last is `"collision"`: the most by which a sphere is inside its
    /// [margin](crate::Input::COLLISION_MARGIN), in metres. A robot with feet has `"friction_cone"` in
    /// its place, in N. The first state does not count, as it is given.
    pub fn constraint_violations(
        &self,
    ) -> impl ExactSizeIterator<Item = (&'static str, f64)> + use<'a, R> {
        let figures = self.report[R::LAYOUT.report_watched..].iter();
        R::WATCHED.iter().copied().zip(figures.map(|x| x.to_f64()))
    }

    /// Returns one of the [`constraint_violations`](Self::constraint_violations), or `None` if the robot
    /// has no constraint of this name.
    pub fn constraint_violation(&self, name: &str) -> Option<f64> {
        let found = self.constraint_violations().find(|named| named.0 == name);
        found.map(|named| named.1)
    }

    /// The violation of `"collision"`, which is 0 for a robot without its shape.
    pub(crate) fn collision_violation(&self) -> f64 {
        let figure = self.report.get(R::LAYOUT.report_collision);
        figure.map_or(0.0, |x| x.to_f64())
    }

    /// Returns the share of the last step that the line search took: 1, 1/2 and so on to 1/128, or 0.
    pub fn step_size(&self) -> f64 {
        self.figure(R::LAYOUT.report_step_size)
    }

    /// Returns the regularisation that the solve had adapted to when it ended.
    pub fn rho(&self) -> f64 {
        self.figure(R::LAYOUT.report_rho)
    }

    fn figure(&self, offset: usize) -> f64 {
        self.report[offset].to_f64()
    }

    fn column<A: Array>(&self, row: usize, knot: usize) -> A {
        if let Arrays::Remote(remote, problem) = self.arrays
            && let (first, knots) = remote.first_knots(problem)
            && knot < knots
        {
            return collect(first[row * knots..].iter().skip(knot).step_by(knots));
        }
        column::<R, A>(self.rows(), row, knot)
    }
}

/// One knot's values in a trajectory of `[row][stride]`, from `row` on.
pub(crate) fn column<R: Robot, A: Array>(trajectory: &[R::Real], row: usize, knot: usize) -> A {
    let stride = R::LAYOUT.stride;
    collect(trajectory[row * stride..].iter().skip(knot).step_by(stride))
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
