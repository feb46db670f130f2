//! The figure-8 task: a six-second loop for the tip, with the solver's default weights.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};
use std::sync::LazyLock;
use std::time::Instant;

use gato_runtime::mpc::{Controller, Nominal, Strategy};
use gato_runtime::{Input, Robot, Solver};

use super::plant::Plant;
use super::random::Random;
use super::{Point, Result, distance, mean, quantile};

pub static INDY7_START: LazyLock<Vec<f64>> = LazyLock::new(|| start("indy7"));
pub static IIWA14_START: LazyLock<Vec<f64>> = LazyLock::new(|| start("iiwa14"));

/// A robot's start, and the results of an SQP on Pinocchio in double precision.
pub fn reference(robot: &str) -> serde_json::Value {
    let text = include_str!("../../../tests/fixtures/figure8.json");
    let mut all: serde_json::Value = serde_json::from_str(text).expect("the file is JSON");
    all[robot].take()
}

fn start(robot: &str) -> Vec<f64> {
    serde_json::from_value(reference(robot)["start"].take()).expect("the start is a list")
}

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
    /// The sum of the joints' speeds.
    pub speed: f64,
    pub step_us: f64,
}

pub struct Run {
    /// The converged cost at the start.
    pub first_cost: f64,
    pub samples: Vec<Sample>,
}

impl Run {
    /// Leaves out the first sixth, which is a second of a whole lap.
    pub fn settled(&self) -> &[Sample] {
        &self.samples[self.samples.len() / 6..]
    }

    pub fn mean_error(&self) -> f64 {
        mean(self.settled().iter().map(|sample| sample.error))
    }

    pub fn step_us(&self, share: f64) -> f64 {
        quantile(self.samples.iter().map(|sample| sample.step_us), share)
    }
}

/// Gives each problem but the first a small force, so that none repeats another's work.
pub fn spread<R: Robot>(solver: &mut Solver<R>) -> Result<()> {
    for problem in 1..solver.batch() {
        let (sin, cos) = (problem as f64).sin_cos();
        solver.set_for(problem, Input::WRENCH, &[cos, sin, 0.0, 0.0, 0.0, 0.0])?;
    }
    Ok(())
}

/// Problem 0 drives the plant.
pub fn nominal<R: Robot>(mut solver: Solver<R>) -> Result<Controller<R>> {
    spread(&mut solver)?;
    Ok(Controller::new(solver, Nominal)?)
}

/// What a run is up against.
#[derive(Clone, Copy)]
pub struct Trial {
    /// Its length, in knots of time.
    pub steps: usize,
    /// Newtons, down on the tip, that the controller is not told of.
    pub force: f64,
    /// As [`Random::measure`] takes it, with a seed.
    pub noise: (f64, u64),
    /// Whether each torque arrives as late as its step took, and a slow step delays the next.
    pub latency: bool,
}

impl Trial {
    pub const LAP: Self = Self {
        steps: 600,
        force: 0.0,
        noise: (0.0, 0),
        latency: false,
    };

    pub fn run<R: Robot>(
        self,
        controller: &mut Controller<R, impl Strategy<R>>,
        start: &[f64],
    ) -> Result<Run> {
        let dt = controller.solver().dt();
        let window =
            |time| -> Vec<_> { (0..R::N).flat_map(|k| goal(time + k as f64 * dt)).collect() };
        let mut plant = Plant::<R>::at_rest(start);
        plant.wrench[2] = -self.force;
        controller.prepare(plant.state(), &window(0.0), 200)?;
        let first = controller.solver().solution().first();
        let (first_cost, mut held) = (first.cost(), first.control());

        let (mut random, mut reading) = (Random::new(self.noise.1), plant.state().to_vec());
        let (mut time, mut samples) = (0.0, Vec::new());
        while time < (self.steps as f64 - 0.5) * dt {
            random.measure(plant.state(), self.noise.0, &mut reading);
            let (goals, began) = (window(time), Instant::now());
            let torque = controller.step(time, &reading, &goals)?.torque;
            let took = began.elapsed().as_secs_f64();
            let tip = plant.tip()?;
            samples.push(Sample {
                time,
                tip,
                error: distance(tip, goal(time)),
                speed: plant.speeds().iter().map(|v| v.abs()).sum(),
                step_us: took * 1e6,
            });

            let delay = if self.latency { took } else { 0.0 };
            let period = dt.max(delay);
            plant
                .advance(held.as_ref(), delay)
                .and_then(|()| plant.advance(torque.as_ref(), period - delay))
                .map_err(|_| Unstable(time))?;
            for (old, new) in held.as_mut().iter_mut().zip(torque.as_ref()) {
                *old = new + (*old - new) * delay / period;
            }
            controller.applied(held.as_ref())?;
            (held, time) = (torque, time + period);
        }
        Ok(Run {
            first_cost,
            samples,
        })
    }
}

#[derive(Debug, thiserror::Error)]
#[error("the arm went out of control at {0:.2} s; try less force, noise or latency")]
pub struct Unstable(f64);
