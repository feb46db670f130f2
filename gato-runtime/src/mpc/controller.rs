//! The control step: warm start, solve, choice, and recovery.

use std::time::{Duration, Instant};

use super::fallback::{KeptPlan, brake};
use super::{Motion, Nominal, Strategy};
use crate::error::{check_finite, check_vector};
use crate::robot::Array;
use crate::{Error, Plan, Robot, Solver, Status};

/// For this many knots after the last good solve, its plan stands in for one that fails.
const GRACE: f64 = 5.0;

/// A stalled plan that is further than this from the dynamics has failed.
const STALLED_VIOLATION: f64 = 0.1;

/// Where a torque came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Source {
    /// This step's solve, led by the problem of this number.
    Solved(usize),
    /// Every problem failed, so it is from the last good plan.
    EarlierPlan,
    /// Every problem failed and no plan is recent, so it brings the arm to rest and holds it.
    Braking,
}

/// The result of a control step.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Command<R: Robot> {
    /// To apply until the next step. It is finite, and within the torque limits if limits are on.
    pub torque: R::Control,
    /// Where it came from.
    pub source: Source,
    /// Whether the step took longer than its [budget](Controller::budget).
    pub late: bool,
}

/// What the next step needs of the last.
struct Step<R: Robot> {
    time: f64,
    state: R::State,
    torque: R::Control,
}

/// Turns measured states and goals into torques, at any rate. A step allocates nothing.
pub struct Controller<R: Robot, S = Nominal> {
    solver: Solver<R>,
    strategy: S,
    iterations: usize,
    budget: Option<Duration>,
    scores: Vec<f64>,
    last: Option<Step<R>>,
    /// The problem whose plan the next solve starts from. With none, it starts cold.
    leader: Option<usize>,
    kept: KeptPlan<R>,
}

impl<R: Robot, S: Strategy<R>> Controller<R, S> {
    /// Takes a solver, with the weights and limits that it has been given.
    ///
    /// # Errors
    /// If the strategy's settings are out of range, or do not suit the solver.
    pub fn new(mut solver: Solver<R>, mut strategy: S) -> Result<Self, Error> {
        strategy.begin(&mut solver)?;
        Ok(Self {
            scores: vec![0.0; solver.batch()],
            kept: KeptPlan::new(solver.dt()),
            solver,
            strategy,
            iterations: 1,
            budget: None,
            last: None,
            leader: None,
        })
    }

    /// SQP iterations in a step. The default is 1, and so is the least.
    #[must_use]
    pub fn iterations(self, iterations: usize) -> Self {
        let iterations = iterations.max(1);
        Self { iterations, ..self }
    }

    /// The time that a step may take. After the first, no iteration starts that would overrun it.
    #[must_use]
    pub fn budget(self, budget: Duration) -> Self {
        let budget = Some(budget);
        Self { budget, ..self }
    }

    /// Forgets all earlier steps and the clock, then solves at leisure, so that the first step
    /// starts from a good plan. Without this, it starts from holding still.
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
        self.solver.set_goal(goals)?;
        (self.last, self.leader) = (None, None);
        self.kept.forget();
        self.solver.reset(state)?;
        self.strategy.begin(&mut self.solver)?;
        self.strategy.fill(&mut self.solver, None)?;
        self.solver.solve(iterations)?;
        self.leader = self.choose();
        Ok(())
    }

    /// Plans from `state`, measured at `time` seconds on a clock that does not run back. `goals`
    /// are as [`Solver::set_goal`] takes them, with knot `k` at `time + k dt`.
    ///
    /// # Errors
    /// If an argument is wrong, which leaves the controller as it was, or the GPU or the strategy
    /// fails. [`planned`](Self::planned) still gives a torque then. A failed solve is no error:
    /// see [`Command::source`].
    pub fn step(&mut self, time: f64, state: &[f64], goals: &[f64]) -> Result<Command<R>, Error> {
        let began = Instant::now();
        let elapsed = self.elapsed(time)?;
        let state: R::State = array("state", state)?;
        self.solver.set_goal(goals)?;

        let recent = elapsed < (R::N - 1) as f64 * self.solver.dt();
        match self.leader.take().filter(|_| recent) {
            Some(leader) => {
                self.solver.set_state(state.as_ref())?;
                self.solver.adopt(leader)?;
                self.solver.shift_by(elapsed)?;
            }
            None => self.solver.reset(state.as_ref())?,
        }
        let last = self.last.take().filter(|_| recent && elapsed > 0.0);
        let motion = last.map(|last| Motion {
            before: last.state,
            after: state,
            torque: last.torque,
            seconds: elapsed,
        });
        self.strategy.fill(&mut self.solver, motion.as_ref())?;
        match self.budget {
            Some(budget) => {
                let left = budget.saturating_sub(began.elapsed());
                self.solver.solve_within(self.iterations, left)?
            }
            None => self.solver.solve(self.iterations)?,
        };

        self.leader = self.choose();
        let (torque, source) = self.torque(time, elapsed, &state)?;
        self.last = Some(Step {
            time,
            state,
            torque,
        });
        Ok(Command {
            torque,
            source,
            late: self.budget.is_some_and(|budget| began.elapsed() > budget),
        })
    }

    /// Tells the controller the mean torque that the arm has had since the last step, where that
    /// was not the command: it came late, or the drives changed it.
    ///
    /// # Errors
    /// If the length is wrong or a value is not finite.
    pub fn applied(&mut self, torque: &[f64]) -> Result<(), Error> {
        let torque = array("torque", torque)?;
        if let Some(last) = &mut self.last {
            last.torque = torque;
        }
        Ok(())
    }

    /// The torque that the last good plan has for `time`, if it reaches that far. It has no
    /// feedback: use it to bridge a step that had no measurement.
    pub fn planned(&self, time: f64) -> Option<R::Control> {
        self.kept.torque(time, f64::INFINITY)
    }

    /// The solver, to read its plans.
    pub fn solver(&self) -> &Solver<R> {
        &self.solver
    }

    /// The solver, to change weights, limits and parameters between steps.
    pub fn solver_mut(&mut self) -> &mut Solver<R> {
        &mut self.solver
    }

    /// The strategy, to read what it has learnt.
    pub fn strategy(&self) -> &S {
        &self.strategy
    }

    fn elapsed(&self, time: f64) -> Result<f64, Error> {
        check_finite("time", &[time])?;
        let last = self.last.as_ref().map_or(time, |last| last.time);
        if time < last {
            let fault = format!(
                "is {time:?}, before the last step's {last:?}; `prepare` restarts the clock"
            );
            return Err(Error::argument("time", fault));
        }
        Ok(time - last)
    }

    /// Scores the batch, with infinity for each failure, and names the best.
    fn choose(&mut self) -> Option<usize> {
        let solution = self.solver.solution();
        self.scores.fill(f64::INFINITY);
        self.strategy.judge(solution, &mut self.scores);
        for (score, plan) in self.scores.iter_mut().zip(solution.plans()) {
            if !(score.is_finite() && sound(plan)) {
                *score = f64::INFINITY;
            }
        }
        let usable = (0..self.scores.len()).filter(|&i| self.scores[i].is_finite());
        usable.min_by(|&i, &j| self.scores[i].total_cmp(&self.scores[j]))
    }

    fn torque(
        &mut self,
        time: f64,
        elapsed: f64,
        state: &R::State,
    ) -> Result<(R::Control, Source), Error> {
        let solution = self.solver.solution();
        if let Some((leader, plan)) = self.leader.and_then(|i| Some((i, solution.get(i)?))) {
            self.kept.keep(time, plan);
            return Ok((self.blend(leader, plan.control()), Source::Solved(leader)));
        }
        Ok(match self.kept.torque(time, GRACE) {
            Some(torque) => (torque, Source::EarlierPlan),
            None => (brake(&mut self.solver, state, elapsed)?, Source::Braking),
        })
    }

    /// A running mean from the leader's torque, so rounding cannot take it past a limit.
    fn blend(&self, leader: usize, mut torque: R::Control) -> R::Control {
        let temperature = self.strategy.temperature();
        let mut total = 1.0;
        for (problem, plan) in self.solver.solution().plans().enumerate() {
            let weight = ((self.scores[leader] - self.scores[problem]) / temperature).exp();
            if temperature > 0.0 && problem != leader && weight > 0.0 {
                total += weight;
                for (mean, u) in torque.as_mut().iter_mut().zip(plan.control().as_ref()) {
                    *mean += (u - *mean) * weight / total;
                }
            }
        }
        torque
    }
}

/// Whether a plan is fit to act on.
fn sound<R: Robot>(plan: Plan<'_, R>) -> bool {
    let finite = plan.control().as_ref().iter().all(|u| u.is_finite());
    finite
        && match plan.status() {
            Status::Converged | Status::IterationLimit | Status::TimeLimit => true,
            Status::Stalled => plan.violation() < STALLED_VIOLATION,
            Status::Unsolved | Status::Diverged => false,
        }
}

fn array<A: Array>(argument: &'static str, values: &[f64]) -> Result<A, Error> {
    let mut array = A::ZERO;
    check_vector(argument, values, array.as_ref().len())?;
    array.as_mut().copy_from_slice(values);
    Ok(array)
}

impl<R: Robot, S> std::fmt::Debug for Controller<R, S> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Controller")
            .field("solver", &self.solver)
            .field("iterations", &self.iterations)
            .field("budget", &self.budget)
            .finish_non_exhaustive()
    }
}
