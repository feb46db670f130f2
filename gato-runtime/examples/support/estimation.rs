//! How an unknown wrench is met: with hypotheses, or, as in the paper's baseline, not at all.

use clap::Args;
use gato_runtime::mpc::{Hypotheses, Motion, Nominal, Strategy};
use gato_runtime::{Error, Robot, Solution, Solver};

#[derive(Args, Clone, Debug, Default)]
pub struct Estimation {
    /// Give a batch of one the least-squares estimate. The paper's baseline has none
    #[arg(long)]
    pub estimate_alone: bool,
    /// Take the best hypothesis's torque, without blending
    #[arg(long)]
    pub choose: bool,
    /// The estimate's time constant [default: that of `Hypotheses`]
    #[arg(long, value_name = "SECONDS")]
    pub memory: Option<f64>,
}

impl Estimation {
    pub fn strategy(&self, batch: usize) -> Rejection {
        let mut hypotheses = Hypotheses::new().blend(!self.choose);
        if let Some(seconds) = self.memory {
            hypotheses = hypotheses.memory(seconds);
        }
        Rejection((batch > 1 || self.estimate_alone).then_some(hypotheses))
    }
}

pub struct Rejection(Option<Hypotheses>);

impl Rejection {
    pub fn estimate(&self) -> [f64; 6] {
        self.0.as_ref().map_or([0.0; 6], Hypotheses::estimate)
    }
}

impl<R: Robot> Strategy<R> for Rejection {
    fn begin(&mut self, solver: &mut Solver<R>) -> Result<(), Error> {
        self.0.iter_mut().try_for_each(|inner| inner.begin(solver))
    }

    fn fill(&mut self, solver: &mut Solver<R>, motion: Option<&Motion<R>>) -> Result<(), Error> {
        self.0
            .iter_mut()
            .try_for_each(|inner| inner.fill(solver, motion))
    }

    fn judge(&mut self, solution: Solution<'_, R>, scores: &mut [f64]) {
        match &mut self.0 {
            Some(inner) => inner.judge(solution, scores),
            None => Nominal.judge(solution, scores),
        }
    }

    fn temperature(&self) -> f64 {
        self.0.as_ref().map_or(0.0, Strategy::<R>::temperature)
    }
}
