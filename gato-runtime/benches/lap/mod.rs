//! The figure-8 on a bare solver, as the peers run it: the same steps, with no controller around.

use std::time::Instant;

use gato_runtime::{Input, Robot, Solver};

use crate::support::figure8::{Run, Sample, goal, spread};
use crate::support::plant::Plant;
use crate::support::{Result, distance};

pub fn track<R: Robot>(mut solver: Solver<R>, start: &[f64], steps: usize) -> Result<Run> {
    let dt = solver.dt();
    let goals: Vec<_> = (0..steps + R::N).map(|i| goal(i as f64 * dt)).collect();
    let mut plant = Plant::<R>::at_rest(start);
    spread(&mut solver)?;
    solver.reset(plant.state())?;
    solver.set_per_knot(Input::GOAL, goals[..R::N].as_flattened())?;
    let first_cost = solver.solve(200)?.first().cost();

    let mut samples = Vec::with_capacity(steps);
    for (step, window) in goals.windows(R::N).take(steps).enumerate() {
        let began = Instant::now();
        solver.set_state(plant.state())?;
        solver.set_per_knot(Input::GOAL, window.as_flattened())?;
        solver.shift();
        let torque = solver.solve(1)?.first().control();
        let step_us = began.elapsed().as_secs_f64() * 1e6;
        let tip = plant.tip()?;
        samples.push(Sample {
            time: step as f64 * dt,
            tip,
            error: distance(tip, window[0]),
            speed: plant.speeds().iter().map(|v| v.abs()).sum(),
            step_us,
        });
        plant.advance(torque.as_ref(), dt)?;
    }
    Ok(Run {
        first_cost,
        samples,
    })
}
