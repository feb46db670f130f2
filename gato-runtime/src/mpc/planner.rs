//! The solve of a control step: its warm start, its strategy, and the choice among its plans.

use std::time::Duration;

use super::{Motion, Strategy};
use crate::{Error, Plan, Robot, Solver, Status};

/// A stalled plan that is further than this from the dynamics has failed.
const STALLED_VIOLATION: f64 = 0.1;

pub(super) struct Planner<R: Robot, S> {
    pub solver: Solver<R>,
    pub strategy: S,
    scores: Vec<f64>,
    /// The problem whose plan the next solve starts from. With none, it starts cold.
    pub leader: Option<usize>,
    has_solved: bool,
}

impl<R: Robot, S: Strategy<R>> Planner<R, S> {
    pub fn new(solver: Solver<R>, strategy: S) -> Result<Self, Error> {
        let mut planner = Self {
            solver,
            strategy,
            scores: Vec::new(),
            leader: None,
            has_solved: false,
        };
        planner.restart()?;
        Ok(planner)
    }

    /// Forgets all earlier solves, and fits itself to the solver.
    pub fn restart(&mut self) -> Result<(), Error> {
        (self.leader, self.has_solved) = (None, false);
        self.strategy.begin(&mut self.solver)?;
        self.scores.resize(self.solver.batch(), 0.0);
        Ok(())
    }

    /// Whether the user has put another solver in the place of the one that it knows.
    pub fn solver_is_new(&self) -> bool {
        let unsolved = self.solver.solution().first().status() == Status::Unsolved;
        self.solver.batch() != self.scores.len() || (self.has_solved && unsolved)
    }

    /// Plans from `state`, `elapsed` seconds after the last solve, and chooses the leader.
    pub fn solve(
        &mut self,
        state: &[f64],
        (elapsed, motion): (f64, Option<Motion<R>>),
        iterations: usize,
        budget: Option<Duration>,
    ) -> Result<(), Error> {
        let recent = elapsed < (R::N - 1) as f64 * self.solver.dt();
        match self.leader.take().filter(|_| recent) {
            Some(leader) => {
                self.solver.set_state(state)?;
                self.solver.adopt(leader)?;
                self.solver.shift_by(elapsed)?;
            }
            None => self.solver.reset(state)?,
        }
        let motion = motion.filter(|_| recent && elapsed > 0.0);
        self.strategy.fill(&mut self.solver, motion.as_ref())?;
        match budget {
            Some(budget) => self.solver.solve_within(iterations, budget)?,
            None => self.solver.solve(iterations)?,
        };
        self.has_solved = true;
        self.leader = self.choose();
        Ok(())
    }

    /// The leader and its plan, unless every problem failed.
    pub fn leading(&self) -> Option<(usize, Plan<'_, R>)> {
        let leader = self.leader?;
        Some((leader, self.solver.solution().get(leader)?))
    }

    /// Blends something of each plan by the scores. `mean` starts as the leader's, and `read` gives
    /// another problem's. It is a running mean, so rounding cannot take it past a limit.
    pub fn blend(
        &self,
        mean: &mut [f64],
        other: &mut [f64],
        mut read: impl FnMut(usize, Plan<'_, R>, &mut [f64]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let temperature = self.strategy.temperature();
        let Some(leader) = self.leader.filter(|_| temperature > 0.0) else {
            return Ok(());
        };
        let (mut total, mut share) = ([1.0], [0.0]);
        for (problem, plan) in self.solver.solution().plans().enumerate() {
            let excess = self.scores[problem] - self.scores[leader];
            if problem != leader && excess.is_finite() {
                R::blend_share(excess, temperature, &mut total, &mut share);
                read(problem, plan, other)?;
                for (mean, other) in mean.iter_mut().zip(&*other) {
                    *mean += (other - *mean) * share[0];
                }
            }
        }
        Ok(())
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
