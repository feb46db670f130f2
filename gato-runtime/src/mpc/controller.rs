//! The control step: observe, plan, choose, and recover.

use std::time::{Duration, Instant};

use super::fallback::{GRACE, KeptPlan, brake};
use super::pilot::Pilot;
use super::planner::Planner;
use super::{Command, Goal, Motion, Nominal, Source, Strategy};
use crate::error::{check_finite, check_vector};
use crate::interface::{Rule, fault};
use crate::robot::Array;
use crate::{Error, Input, Robot, Solver};

/// The default memory of hypotheses, in seconds, where the model and the sensors are near perfect.
const BARE_MEMORY: f64 = 0.005;

/// What the next step needs of the last.
struct Step<R: Robot> {
    time: f64,
    state: R::State,
    torque: R::Control,
}

/// Turns measured states and goals into commands, at any rate. A step allocates nothing.
///
/// [`builder`](Self::builder) makes one for a real arm. [`new`](Self::new) makes a *bare* one, which
/// passes on a solver's torques as they are.
pub struct Controller<R: Robot, S = Nominal> {
    planner: Planner<R, S>,
    /// A bare controller has none.
    pilot: Option<Pilot>,
    iterations: usize,
    budget: Option<Duration>,
    last: Option<Step<R>>,
    kept: KeptPlan<R>,
}

impl<R: Robot, S: Strategy<R>> Controller<R, S> {
    /// Makes a bare controller around a solver, with the weights and limits that it has been given.
    /// It knows nothing of delay or of errors in the model, and has no watchdog.
    ///
    /// # Errors
    /// If the strategy's settings are out of range, or do not suit the solver.
    pub fn new(solver: Solver<R>, strategy: S) -> Result<Self, Error> {
        Self::with_pilot(solver, strategy, None)
    }

    pub(super) fn with_pilot(
        solver: Solver<R>,
        strategy: S,
        pilot: Option<Pilot>,
    ) -> Result<Self, Error> {
        if R::LAYOUT.underactuated > 0 {
            return Err(Error::argument("solver", fault::controller_needs_motors()));
        }
        Ok(Self {
            planner: Planner::new(solver, strategy)?,
            pilot,
            iterations: 1,
            budget: None,
            last: None,
            kept: KeptPlan::new(),
        })
    }

    /// Sets the number of SQP iterations in a step. The default is 1, and 0 counts as 1.
    #[must_use]
    pub fn iterations(self, iterations: usize) -> Self {
        let iterations = iterations.max(1);
        Self { iterations, ..self }
    }

    /// Sets the time that a step may take, which by default has no limit. The first iteration always
    /// runs, and a later one starts only if it is expected to end in time.
    #[must_use]
    pub fn budget(self, budget: Duration) -> Self {
        let budget = Some(budget);
        Self { budget, ..self }
    }

    /// Forgets all earlier steps, all that it has learnt, any alarm, and the clock.
    ///
    /// # Errors
    /// If the strategy fails.
    pub fn reset(&mut self) -> Result<(), Error> {
        self.accept_new_solver()?;
        self.last = None;
        self.kept.forget();
        self.pilot.iter_mut().for_each(Pilot::reset);
        self.planner.restart()
    }

    /// Resets the controller, and then runs up to `iterations` with no time budget, so that the first
    /// step starts from a good plan. Without this call, it starts from a plan that holds still.
    ///
    /// # Errors
    /// As [`step`](Self::step).
    pub fn prepare(
        &mut self,
        state: &[f64],
        goals: &[f64],
        iterations: usize,
    ) -> Result<(), Error> {
        check_vector("state", state, R::NQ + R::NV)?;
        let goal = self.take_points(goals)?;
        self.prepare_checked(state, &goal, iterations)
    }

    /// Prepares as [`prepare`](Self::prepare) does, for any kind of [`Goal`].
    ///
    /// # Errors
    /// As [`step_to`](Self::step_to).
    pub fn prepare_to(
        &mut self,
        state: &[f64],
        goal: Goal,
        iterations: usize,
    ) -> Result<(), Error> {
        check_vector("state", state, R::NQ + R::NV)?;
        self.check_goal(&goal)?;
        self.prepare_checked(state, &goal, iterations)
    }

    /// Plans from `state`, which is q then v, measured at `time` seconds on a clock that does not
    /// run back. `goals` is a point for the tip, or a trajectory with point `k` at `time + k dt`.
    /// A bare controller takes them as [`Solver::set_goal`] does.
    ///
    /// # Errors
    /// If an argument is wrong, which leaves the controller as it was, or the GPU or the strategy
    /// fails. [`planned`](Self::planned) still gives a torque then. A failed solve is no error, and
    /// nor is a stop by the watchdog: see [`Command::source`].
    pub fn step(&mut self, time: f64, state: &[f64], goals: &[f64]) -> Result<Command<R>, Error> {
        let began = self.budget.map(|_| Instant::now());
        let (elapsed, state) = (self.elapsed(time)?, array("state", state)?);
        let goal = self.take_points(goals)?;
        self.step_checked((time, elapsed), state, &goal, began)
    }

    /// Takes a step as [`step`](Self::step) does, towards any kind of [`Goal`].
    ///
    /// # Errors
    /// If `step` would fail, or if the controller is bare.
    pub fn step_to(&mut self, time: f64, state: &[f64], goal: Goal) -> Result<Command<R>, Error> {
        let began = self.budget.map(|_| Instant::now());
        let (elapsed, state) = (self.elapsed(time)?, array("state", state)?);
        self.check_goal(&goal)?;
        self.step_checked((time, elapsed), state, &goal, began)
    }

    /// Tells the controller the mean torque that the arm has had since the last step, where that
    /// was not the command because the drives changed it.
    ///
    /// Before the first step of a controller that is not bare, it gives the torque that the arm has
    /// now. The first command is then that torque, even under a load that the model lacks.
    ///
    /// # Errors
    /// If the length is wrong or a value is not finite.
    pub fn applied(&mut self, torque: &[f64]) -> Result<(), Error> {
        let torque: R::Control = array("torque", torque)?;
        self.last.iter_mut().for_each(|last| last.torque = torque);
        self.pilot
            .iter_mut()
            .for_each(|pilot| pilot.applied(torque.as_ref()));
        Ok(())
    }

    /// Changes the [delay](super::ControllerBuilder::delay), from the next step on.
    ///
    /// # Errors
    /// If it is out of range, or the controller is bare.
    pub fn set_delay(&mut self, delay: f64) -> Result<(), Error> {
        Rule::Delay.check("delay", &[delay])?;
        self.pilot("delay")?.put(|at| at.delay, delay);
        Ok(())
    }

    /// Turns the [correction](super::ControllerBuilder::correction) on or off. What it has learnt
    /// fades within a second of being turned off.
    ///
    /// # Errors
    /// If the controller is bare.
    pub fn set_correction(&mut self, correction: bool) -> Result<(), Error> {
        self.pilot("correction")?
            .put(|at| at.correction, f64::from(correction));
        Ok(())
    }

    /// Clears the watchdog's alarm, if there is one, so that the arm moves to its goal again.
    ///
    /// # Errors
    /// If the strategy fails.
    pub fn resume(&mut self) -> Result<(), Error> {
        let Some(pilot) = self.pilot.as_mut().filter(|pilot| pilot.alarm().is_some()) else {
            return Ok(());
        };
        pilot.put(|at| at.alarm, 0.0);
        pilot.put(|at| at.age, 0.0);
        self.planner.strategy.begin(&mut self.planner.solver)
    }

    /// The torque that the last good plan has for `time`, if it reaches that far. It has no
    /// feedback: use it to bridge a step that had no measurement.
    pub fn planned(&self, time: f64) -> Option<R::Control> {
        let mut torque = self.kept.torque(time, R::N, self.solver())?;
        if let Some(pilot) = &self.pilot {
            let pairs = torque.as_mut().iter_mut();
            pairs
                .zip(pilot.gravity::<R>().as_ref())
                .for_each(|(u, gravity)| *u -= gravity);
        }
        Some(torque)
    }

    /// Returns the solver, from which its plans can be read.
    pub fn solver(&self) -> &Solver<R> {
        &self.planner.solver
    }

    /// Returns the solver, to change weights, limits, the payload and parameters between steps. If another
    /// solver is put in its place, the next step starts cold, and may allocate.
    pub fn solver_mut(&mut self) -> &mut Solver<R> {
        &mut self.planner.solver
    }

    /// Returns the strategy, from which what it has learnt can be read.
    pub fn strategy(&self) -> &S {
        &self.planner.strategy
    }

    fn pilot(&mut self, argument: &'static str) -> Result<&mut Pilot, Error> {
        let fault = "is not for a bare controller; make one with `Controller::builder`";
        self.pilot
            .as_mut()
            .ok_or_else(|| Error::argument(argument, fault))
    }

    fn check_goal(&mut self, goal: &Goal) -> Result<(), Error> {
        self.pilot("goal")?;
        goal.check("position", R::NQ)
    }

    /// Checks goals for the tip. A bare controller's go straight to its solver.
    fn take_points<'a>(&mut self, goals: &'a [f64]) -> Result<Goal<'a>, Error> {
        let goal = Goal::new().position(goals);
        match self.pilot {
            Some(_) => goal.check("goal", R::NQ)?,
            None => self.planner.solver.set_by_length(Input::GOAL, goals)?,
        }
        Ok(goal)
    }

    fn elapsed(&self, time: f64) -> Result<f64, Error> {
        check_finite("time", &[time])?;
        let last = self.last.as_ref().map_or(time, |last| last.time);
        if time < last {
            return Err(Error::argument("time", fault::clock(time, last)));
        }
        Ok(time - last)
    }

    fn accept_new_solver(&mut self) -> Result<(), Error> {
        if !self.planner.solver_is_new() {
            return Ok(());
        }
        if let Some(pilot) = &mut self.pilot {
            pilot.fit(&mut self.planner.solver)?;
        }
        self.planner.restart()
    }

    fn prepare_checked(
        &mut self,
        state: &[f64],
        goal: &Goal,
        iterations: usize,
    ) -> Result<(), Error> {
        self.reset()?;
        if let Some(pilot) = &mut self.pilot {
            pilot.observe((0.0, 0.0), state, &self.planner.solver)?;
            pilot.aim(0.0, goal, &mut self.planner.solver)?;
            pilot.reset();
        }
        self.planner.solve(state, (0.0, None), iterations, None)
    }

    /// `clock` is the time, and the seconds since the last step.
    fn step_checked(
        &mut self,
        clock: (f64, f64),
        state: R::State,
        goal: &Goal,
        began: Option<Instant>,
    ) -> Result<Command<R>, Error> {
        self.accept_new_solver()?;
        let mut command = match self.pilot.take() {
            Some(mut pilot) => {
                let command = self.step_piloted(&mut pilot, clock, state, goal, began);
                self.pilot = Some(pilot);
                command?
            }
            None => self.step_bare(clock, state, began)?,
        };
        let (time, torque) = (clock.0, command.torque);
        self.last = Some(Step {
            time,
            state,
            torque,
        });
        command.late = began
            .zip(self.budget)
            .is_some_and(|(began, budget)| began.elapsed() > budget);
        Ok(command)
    }

    fn step_piloted(
        &mut self,
        pilot: &mut Pilot,
        (time, elapsed): (f64, f64),
        state: R::State,
        goal: &Goal,
        began: Option<Instant>,
    ) -> Result<Command<R>, Error> {
        let motion = pilot.observe((time, elapsed), state.as_ref(), self.solver())?;
        // The reading has been taken, even if the GPU fails below.
        let torque = Array::ZERO;
        self.last = Some(Step {
            time,
            state,
            torque,
        });
        let start = pilot.aim(time, goal, self.solver_mut())?;
        if let Some(alarm) = pilot.alarm() {
            self.planner.leader = None;
            self.kept.forget();
            return Ok(pilot.govern(time, Source::Watchdog(alarm)));
        }
        let source = if let Some(leader) = self.plan((time, elapsed), &start, motion, began)? {
            pilot.follow(&self.planner)?;
            Source::Solved(leader)
        } else if let Some(states) = self.kept.states(time) {
            pilot.follow_earlier::<R>(states);
            Source::EarlierPlan
        } else {
            Source::Braking
        };
        Ok(pilot.govern(time, source))
    }

    fn step_bare(
        &mut self,
        (time, elapsed): (f64, f64),
        state: R::State,
        began: Option<Instant>,
    ) -> Result<Command<R>, Error> {
        let motion = self.last.take().map(|last| Motion {
            before: last.state,
            after: state,
            torque: last.torque,
            seconds: elapsed,
            memory: BARE_MEMORY,
        });
        self.plan((time, elapsed), &state, motion, began)?;
        let (torque, next, source) = if let Some((leader, plan)) = self.planner.leading() {
            let (mut torque, mut other) = (plan.control(), R::Control::ZERO);
            self.planner
                .blend(torque.as_mut(), other.as_mut(), |_, plan, out| {
                    out.copy_from_slice(plan.control().as_ref());
                    Ok(())
                })?;
            (torque, plan.state(1), Source::Solved(leader))
        } else if let Some((torque, [_, next])) = self
            .kept
            .torque(time, GRACE, self.solver())
            .zip(self.kept.states(time))
        {
            (torque, next, Source::EarlierPlan)
        } else {
            (
                brake(self.solver_mut(), &state, elapsed)?,
                state,
                Source::Braking,
            )
        };
        Ok(Command {
            torque,
            position: Array::starting(next.as_ref()),
            velocity: Array::starting(&next.as_ref()[R::NQ..]),
            source,
            late: false,
        })
    }

    /// Solves, keeps the leader's plan, and returns the leader.
    fn plan(
        &mut self,
        (time, elapsed): (f64, f64),
        start: &R::State,
        motion: Option<Motion<R>>,
        began: Option<Instant>,
    ) -> Result<Option<usize>, Error> {
        let left = began
            .zip(self.budget)
            .map(|(began, budget)| budget.saturating_sub(began.elapsed()));
        self.planner
            .solve(start.as_ref(), (elapsed, motion), self.iterations, left)?;
        if let Some((_, plan)) = self.planner.leading() {
            self.kept.keep(time, self.planner.solver.dt(), plan);
        }
        Ok(self.planner.leader)
    }
}

fn array<A: Array>(argument: &'static str, values: &[f64]) -> Result<A, Error> {
    check_vector(argument, values, A::ZERO.as_ref().len())?;
    Ok(A::starting(values))
}

impl<R: Robot, S> std::fmt::Debug for Controller<R, S> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Controller")
            .field("solver", &self.planner.solver)
            .field("iterations", &self.iterations)
            .field("budget", &self.budget)
            .finish_non_exhaustive()
    }
}
