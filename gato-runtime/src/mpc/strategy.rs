//! How a controller fills its batch and judges it.

use crate::{Error, Robot, Solution, Solver};

/// What the arm did between two control steps.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Motion<R: Robot> {
    /// The state at the last step.
    pub before: R::State,
    /// The state now.
    pub after: R::State,
    /// The mean torque in between.
    pub torque: R::Control,
    /// The time in between: positive, and shorter than the horizon.
    pub seconds: f64,
    /// The time constant that suits an estimate from this controller's motions.
    pub(super) memory: f64,
}

/// Makes the problems of a batch differ, and scores their plans.
///
/// Only [`begin`](Self::begin) should allocate.
pub trait Strategy<R: Robot> {
    /// Forgets all earlier steps. Called when a controller is made or prepared.
    ///
    /// # Errors
    /// If the solver does not suit the strategy.
    fn begin(&mut self, solver: &mut Solver<R>) -> Result<(), Error> {
        let _ = solver;
        Ok(())
    }

    /// Sets each problem's own inputs. The state, goals and warm start are already set.
    ///
    /// # Errors
    /// If the solver refuses an input.
    fn fill(&mut self, solver: &mut Solver<R>, motion: Option<&Motion<R>>) -> Result<(), Error> {
        let _ = (solver, motion);
        Ok(())
    }

    /// Scores each problem; the lowest leads. The controller passes over plans that failed and
    /// scores that are not finite.
    fn judge(&mut self, solution: Solution<'_, R>, scores: &mut [f64]);

    /// Above zero, torques are blended with weights `exp(-score / temperature)`. At zero, the
    /// default, the leader's is taken alone.
    fn temperature(&self) -> f64 {
        0.0
    }

    /// Whether the wrenches that it sets are estimates from the motion. A controller for a real arm
    /// then shares the disturbance between them and its own correction, and counts none of it twice.
    fn estimates_wrench(&self) -> bool {
        false
    }
}

/// Leaves the inputs alone, and takes the first plan that did not fail.
#[derive(Clone, Copy, Debug, Default)]
pub struct Nominal;

impl<R: Robot> Strategy<R> for Nominal {
    fn judge(&mut self, _: Solution<'_, R>, scores: &mut [f64]) {
        for (problem, score) in scores.iter_mut().enumerate() {
            *score = problem as f64;
        }
    }
}
