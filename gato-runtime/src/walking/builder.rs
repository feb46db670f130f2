//! The options of a walker.

use super::{Legged, Tries, Walker};
use crate::error::check_vector;
use crate::interface::{MAX_ITERATIONS, Rule};
use crate::{Backend, Builder, Error, Simd, Solver};

/// Makes a [`Walker`]. Start from [`Walker::builder`]. Every option may be left out.
#[derive(Clone, Debug)]
#[must_use]
pub struct WalkerBuilder<R> {
    solver: Builder<R>,
    delay: f64,
    stance: Option<Vec<f64>>,
    tries: Tries,
    iterations: usize,
}

impl<R: Legged> Walker<R> {
    /// Starts from the defaults, which follow the robot's mass and size.
    pub fn builder() -> WalkerBuilder<R> {
        WalkerBuilder {
            solver: Solver::builder().dt(R::WALKER.dt),
            delay: 0.0,
            stance: None,
            tries: Tries::Gaits,
            iterations: 1,
        }
    }
}

impl<R: Legged> WalkerBuilder<R> {
    /// Seconds from a measurement to the moment when the command made from it takes effect. The
    /// default is 0.
    pub fn delay(self, delay: f64) -> Self {
        Self { delay, ..self }
    }

    /// The position of each of the [joints](crate::Robot::JOINTS) when the robot stands, with its knees
    /// bent. By default it is as the first step finds them.
    pub fn stance(self, joints: &[f64]) -> Self {
        let stance = Some(joints.to_vec());
        Self { stance, ..self }
    }

    /// How many problems are solved in a step. The default is 1.
    pub fn batch(self, batch: usize) -> Self {
        self.with_solver(|solver| solver.batch(batch))
    }

    /// What the problems of the batch differ in. The default is [`Tries::Gaits`].
    pub fn tries(self, tries: Tries) -> Self {
        Self { tries, ..self }
    }

    /// The number of SQP iterations in a step. The default is 1, and 0 counts as 1.
    pub fn iterations(self, iterations: usize) -> Self {
        let iterations = iterations.clamp(1, MAX_ITERATIONS);
        Self { iterations, ..self }
    }

    /// Where the solver runs, as [`Builder::backend`].
    pub fn backend(self, backend: Backend) -> Self {
        self.with_solver(|solver| solver.backend(backend))
    }

    /// Which GPU to use, as [`Builder::device`].
    pub fn device(self, device: usize) -> Self {
        self.with_solver(|solver| solver.device(device))
    }

    /// The CPU's threads, as [`Builder::threads`].
    pub fn threads(self, threads: usize) -> Self {
        self.with_solver(|solver| solver.threads(threads))
    }

    /// The CPU's vector instructions, as [`Builder::simd`].
    pub fn simd(self, simd: Simd) -> Self {
        self.with_solver(|solver| solver.simd(simd))
    }

    /// Allocates all that the walker will need.
    ///
    /// # Errors
    /// If an option is out of range, or the back end cannot run here.
    pub fn build(self) -> Result<Walker<R>, Error> {
        let at = &R::WALKER.at;
        Rule::Delay.check("delay", &[self.delay])?;
        let mut memory = vec![0.0; at.size];
        (memory[at.delay], memory[at.tries]) = (self.delay, f64::from(self.tries as u8));
        if let Some(stance) = &self.stance {
            check_vector("stance", stance, R::JOINTS.len())?;
            memory[at.has_stance] = 1.0;
            memory[at.stance..][..stance.len()].copy_from_slice(stance);
        }
        let mut solver = self.solver.build()?;
        for &(input, values) in R::WALKER.presets {
            solver.set_by_length(input, values)?;
        }
        Ok(Walker::new(solver, memory, self.iterations))
    }

    fn with_solver(self, change: impl FnOnce(Builder<R>) -> Builder<R>) -> Self {
        let solver = change(self.solver);
        Self { solver, ..self }
    }
}
