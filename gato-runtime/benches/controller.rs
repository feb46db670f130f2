//! The Rust worker of `python3 -m benches.controller`: a default controller beside a bare solver,
//! each driving its own simulated iiwa14 at 1 kHz. `benches/workers/controller.cpp` is its twin.

#[path = "../examples/support/mod.rs"]
mod support;

use std::process::ExitCode;
use std::time::Instant;

use gato_runtime::mpc::{Controller, Source};
use gato_runtime::{Backend, Robot, Solver, gato_robot};
use support::figure8::{IIWA14_START, goal};
use support::plant::Plant;
use support::{Point, Result, distance};

gato_robot!("iiwa14.urdf", N = 64, name = Plain);
gato_robot!("iiwa14.urdf", N = 64, name = Controlled, controller = true);

type Torque = [f64; 7];

/// Seconds between steps, and between knots.
const PERIOD: f64 = 1e-3;
const DT: f64 = 0.01;

const STEPS: usize = 6000;

/// The contestants take turns of this many steps, so that both meet the same load on the machine.
const TURN: usize = 100;

/// The goal at `time`: a point that jumps along the figure-8 each second, or a point for each knot.
fn goals(case: &str, time: f64) -> Result<Vec<Point>> {
    let ahead = |pace: f64| (0..Plain::N).map(move |k| goal(pace * (time + k as f64 * DT)));
    match case {
        "point" => Ok(vec![goal(0.25 * time.floor())]),
        "trajectory" => Ok(ahead(0.5).collect()),
        "fast" => Ok(ahead(1.0).collect()),
        _ => Err(format!("expected `point`, `trajectory` or `fast`, read `{case}`").into()),
    }
}

// The two steps are never inlined, so that a profiler can tell them apart.
#[inline(never)]
fn bare_step(solver: &mut Solver<Plain>, state: &[f64], goal: &[f64]) -> Result<Torque> {
    solver.set_state(state)?;
    solver.set_goal(goal)?;
    solver.shift_by(PERIOD)?;
    Ok(solver.solve(1)?.first().control())
}

#[inline(never)]
fn controller_step(
    controller: &mut Controller<Controlled>,
    time: f64,
    state: &[f64],
    goal: &[f64],
) -> Result<Torque> {
    let command = controller.step(time, state, goal)?;
    match command.source {
        Source::Solved(_) => Ok(command.torque),
        other => Err(format!("the command at {time} s is from {other:?}").into()),
    }
}

/// One contestant's arm, and what was measured at each of its steps.
struct Episode {
    plant: Plant<Plain>,
    step_us: Vec<f64>,
    error_m: Vec<f64>,
}

impl Episode {
    fn new() -> Self {
        Self {
            plant: Plant::at_rest(&IIWA14_START),
            step_us: Vec::with_capacity(STEPS),
            error_m: Vec::with_capacity(STEPS),
        }
    }

    /// Times `step`, which takes the time, the state and the goal.
    fn take_turn(
        &mut self,
        case: &str,
        mut step: impl FnMut(f64, &[f64], &[f64]) -> Result<Torque>,
    ) -> Result<()> {
        for _ in 0..TURN {
            let time = self.step_us.len() as f64 * PERIOD;
            let goals = goals(case, time)?;
            let began = Instant::now();
            let torque = step(time, self.plant.state(), goals.as_flattened())?;
            self.step_us.push(began.elapsed().as_secs_f64() * 1e6);
            self.error_m.push(distance(self.plant.tip()?, goals[0]));
            self.plant.advance(&torque, PERIOD)?;
        }
        Ok(())
    }

    fn json(&self) -> String {
        let (times, errors) = (&self.step_us, &self.error_m);
        format!(r#"{{"step_us": {times:?}, "error_m": {errors:?}}}"#)
    }
}

fn run_round(case: &str) -> Result<()> {
    let builder = Solver::builder().backend(Backend::Cpu).threads(1);
    let mut solver = builder.limits(true).build()?;
    let builder = Controller::builder().backend(Backend::Cpu).threads(1);
    let mut controller = builder.build()?;
    let (mut bare, mut controlled) = (Episode::new(), Episode::new());
    for _ in 0..STEPS / TURN {
        bare.take_turn(case, |_, state, goal| bare_step(&mut solver, state, goal))?;
        controlled.take_turn(case, |time, state, goal| {
            controller_step(&mut controller, time, state, goal)
        })?;
    }
    let (bare, controlled) = (bare.json(), controlled.json());
    println!(r#"{{"bare": {bare}, "controller": {controlled}}}"#);
    Ok(())
}

fn main() -> ExitCode {
    let mut cases = std::io::stdin().lines();
    support::exit(cases.try_for_each(|case| run_round(&case?)))
}
