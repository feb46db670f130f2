//! What a back end shows the suite.

use std::time::Duration;

use gato_runtime::Status;

use crate::Spec;
use crate::solids::{Body, Placed};

/// A back end, reached through one of the product's interfaces.
pub trait Target: Send + Sync {
    /// The first part of its tests' names.
    fn name(&self) -> String;

    /// Whether to test this robot on it.
    fn covers(&self, _robot: &Spec) -> bool {
        true
    }

    /// Whether its interface has all that the check of this name calls for.
    fn can_run(&self, _check: &str) -> bool {
        true
    }

    /// Whether it offers PCG as well as Riccati.
    fn has_pcg(&self) -> bool;

    /// A new solver, or the product's message.
    fn build(&self, robot: &'static Spec, config: Config) -> Result<Box<dyn Subject>, String>;
}

/// What a solver is built with.
#[derive(Clone, Copy, Debug)]
#[expect(missing_docs, reason = "the builder's arguments")]
pub struct Config {
    pub batch: usize,
    pub dt: f64,
    pub limits: bool,
    pub pcg: bool,
    pub threads: usize,
}

/// A solver. Methods are `Solver`'s; a `problem` of `None` means all, and inputs go by name.
#[expect(missing_docs, reason = "as said")]
pub trait Subject {
    fn set(
        &mut self,
        problem: Option<usize>,
        input: &'static str,
        values: &[f64],
    ) -> Result<(), String>;
    fn get(
        &self,
        problem: Option<usize>,
        input: &'static str,
        out: &mut [f64],
    ) -> Result<(), String>;
    fn reset(&mut self, problem: Option<usize>, state: &[f64]) -> Result<(), String>;
    fn warm_start(
        &mut self,
        problem: Option<usize>,
        states: &[f64],
        controls: &[f64],
    ) -> Result<(), String>;
    fn place(
        &mut self,
        problem: Option<usize>,
        placed: Placed,
        solids: &[Body],
    ) -> Result<(), String>;
    fn adopt(&mut self, leader: usize) -> Result<(), String>;
    fn shift(&mut self, problem: Option<usize>, seconds: f64) -> Result<(), String>;
    fn solve(&mut self, iterations: usize, budget: Option<Duration>) -> Vec<Outcome>;
    fn simulate(&mut self, states: &[f64], controls: &[f64], dt: f64) -> Result<Vec<f64>, String>;
}

/// A copy of a `Plan`. Trajectories go knot after knot, and gains by rows.
#[derive(Clone, Debug, PartialEq)]
#[expect(missing_docs, reason = "as said")]
pub struct Outcome {
    pub status: Status,
    pub iterations: usize,
    pub linear_iterations: usize,
    pub cost: f64,
    pub merit: f64,
    pub violation: f64,
    pub limit_violation: f64,
    pub constraint_violations: Vec<(String, f64)>,
    pub step_size: f64,
    pub rho: f64,
    pub states: Vec<f64>,
    pub controls: Vec<f64>,
    pub forces: Vec<f64>,
    /// `None` with PCG.
    pub gains: Option<Vec<f64>>,
}

impl Outcome {
    /// The figures without the arrays, for messages.
    pub(crate) fn brief(&self) -> String {
        let (states, controls, gains) = (Vec::new(), Vec::new(), None);
        format!(
            "{:?}",
            Self {
                states,
                controls,
                forces: Vec::new(),
                gains,
                ..self.clone()
            }
        )
    }
}
