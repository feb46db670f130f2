//! A batch that differs in regularisation.

use super::{Motion, Strategy};
use crate::interface::fault;
use crate::{Error, Input, Robot, Solution, Solver};

/// Starts each solve from values of rho spaced logarithmically, and takes the least merit.
///
/// Each [merit](crate::Plan::merit) prices violation by its problem's own multipliers. That makes it
/// a cautious estimate of what the plan will cost once feasible, which is fair to compare. A problem
/// whose last factorisation failed has no multipliers, and comes last unless it is feasible.
#[derive(Clone, Debug)]
pub struct RhoSweep {
    lowest: f64,
    highest: f64,
    values: Vec<f64>,
}

impl RhoSweep {
    /// Sweeps the solver's whole range of rho, from 1e-8 to 10.
    pub fn new() -> Self {
        Self::between(1e-8, 10.0)
    }

    /// Sweeps from `lowest` to `highest`. A batch of one takes their geometric mean.
    pub fn between(lowest: f64, highest: f64) -> Self {
        Self {
            lowest,
            highest,
            values: Vec::new(),
        }
    }
}

impl Default for RhoSweep {
    fn default() -> Self {
        Self::new()
    }
}

impl<R: Robot> Strategy<R> for RhoSweep {
    fn begin(&mut self, solver: &mut Solver<R>) -> Result<(), Error> {
        let (lowest, highest, last) = (self.lowest, self.highest, solver.batch() - 1);
        solver.set(Input::RHO, &[lowest])?;
        solver.set(Input::RHO, &[highest])?;
        if lowest > highest {
            let fault = fault::sweep(lowest, highest);
            return Err(Error::argument("lowest", fault));
        }
        self.values.resize(last + 1, 0.0);
        for (problem, rho) in self.values.chunks_mut(1).enumerate() {
            R::sweep_rho(problem as f64, last as f64, lowest, highest, rho);
        }
        Ok(())
    }

    fn fill(&mut self, solver: &mut Solver<R>, _: Option<&Motion<R>>) -> Result<(), Error> {
        solver.set(Input::RHO, &self.values)
    }

    fn judge(&mut self, solution: Solution<'_, R>, scores: &mut [f64]) {
        for (score, plan) in scores.chunks_mut(1).zip(solution.plans()) {
            R::score_rho(
                plan.step_size(),
                plan.cost(),
                plan.merit(),
                plan.violation(),
                score,
            );
        }
    }
}
