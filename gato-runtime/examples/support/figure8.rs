//! The figure-8 task: a six-second loop for the tip, with the solver's default weights.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};
use std::time::Instant;

use gato_runtime::{Input, Robot, Solver};

use super::plant::Plant;
use super::{Point, Result, distance, mean, quantile};

pub const INDY7_START: [f64; 6] = [
    -1.096711,
    -0.09903229,
    0.83125766,
    -0.10907673,
    0.49704404,
    0.01499449,
];
pub const IIWA14_START: [f64; 7] = [2.356, 0.5, 0.0, -1.2, 0.0, 0.8, 0.0];

/// Seconds in a lap.
pub const LAP: f64 = 6.0;

pub fn goal(time: f64) -> Point {
    let phase = TAU * time / LAP;
    let (x, y) = (0.4 * phase.sin(), 0.5);
    let z = 0.8 + 0.2 * (2.0 * phase).sin();
    [(x - y) * FRAC_1_SQRT_2, (x + y) * FRAC_1_SQRT_2, z]
}

/// A point as seen square on to the figure: across, then up.
pub fn face_on([x, y, z]: Point) -> (f64, f64) {
    ((x + y) * FRAC_1_SQRT_2, z)
}

/// What stood before a control step, and what the step took.
pub struct Sample {
    pub time: f64,
    pub tip: Point,
    pub error: f64,
    pub step_us: f64,
}

pub struct Run {
    /// The converged cost at the start.
    pub first_cost: f64,
    pub samples: Vec<Sample>,
}

impl Run {
    /// Leaves out the first sixth, which is a second of a whole lap.
    pub fn mean_error(&self) -> f64 {
        let settled = &self.samples[self.samples.len() / 6..];
        mean(settled.iter().map(|sample| sample.error))
    }

    pub fn step_us(&self, share: f64) -> f64 {
        quantile(self.samples.iter().map(|sample| sample.step_us), share)
    }
}

/// Problem 0 drives the plant. The others each have a small force, so that none repeats its work.
pub fn track<R: Robot>(mut solver: Solver<R>, start: &[f64], steps: usize) -> Result<Run> {
    let dt = solver.dt();
    let goals: Vec<_> = (0..steps + R::N).map(|i| goal(i as f64 * dt)).collect();
    let window = |step: usize| goals[step..][..R::N].as_flattened();
    for problem in 1..solver.batch() {
        let (sin, cos) = (problem as f64).sin_cos();
        solver.set_for(problem, Input::WRENCH, &[cos, sin, 0.0, 0.0, 0.0, 0.0])?;
    }
    let mut plant = Plant::<R>::at_rest(start);
    solver.reset(plant.state())?;
    solver.set_goal(window(0))?;
    let first_cost = solver.solve(200)?.first().cost();

    let mut samples = Vec::with_capacity(steps);
    for step in 0..steps {
        let began = Instant::now();
        solver.set_state(plant.state())?;
        solver.set_goal(window(step))?;
        solver.shift();
        let torque = solver.solve(1)?.first().control();
        let step_us = began.elapsed().as_secs_f64() * 1e6;
        let tip = plant.tip()?;
        samples.push(Sample {
            time: step as f64 * dt,
            tip,
            error: distance(tip, goals[step]),
            step_us,
        });
        plant.advance(torque.as_ref(), dt)?;
    }
    Ok(Run {
        first_cost,
        samples,
    })
}
