//! Makes one call for `messages.py`, which describes the arguments. `calls.c` is its twin.

use gato_runtime::__private::named_input;
use gato_runtime::mpc::{Controller, Goal, Hypotheses, RhoSweep};
use gato_runtime::{Backend, Error, Input, LinearSolver, Robot, Solver};

use crate::Arm;

const STATE: [f64; 6] = [0.0; 6];

/// Prints the call's message, or else each problem's goals at its first two knots.
pub fn call(batch: usize, verb: &str, name: &'static str, x: &[f64]) {
    match attempt(batch, verb, named_input(name), x) {
        Ok(goals) => {
            let starts = goals.chunks(3 * Arm::N).flat_map(|goals| &goals[..6]);
            starts.for_each(|value| print!("{value} "));
        }
        Err(error) => print!("{error}"),
    }
}

fn attempt(batch: usize, verb: &str, input: Input, x: &[f64]) -> Result<Vec<f64>, Error> {
    let builder = Solver::<Arm>::builder().backend(Backend::Cpu).batch(batch);
    let mut solver = builder.clone().build()?;
    let options = Controller::<Arm>::builder().backend(Backend::Cpu);
    let step = |goal| options.clone().build()?.step_to(0.0, &STATE, goal);
    match verb {
        "set" => solver.set(input, x)?,
        "set_per_problem" => solver.set_per_problem(input, x)?,
        "set_per_knot" => solver.set_per_knot(input, x)?,
        "reset" => solver.reset(x)?,
        "reset_for" => solver.reset_for(x[0] as usize, &STATE)?,
        "warm_start" => solver.warm_start(&STATE.repeat(Arm::N), x)?,
        "adopt" => solver.adopt(x[0] as usize)?,
        "shift" => solver.shift_by(x[0])?,
        "simulate" => solver.simulate(x, &STATE[..3], 0.01, &mut STATE.repeat(batch))?,
        "tip" => _ = Arm::tip(x)?,
        "threads" => _ = builder.threads(x[0] as usize).build()?,
        "dt" => _ = builder.dt(x[0]).build()?,
        "pcg" => _ = builder.linear_solver(LinearSolver::Pcg).build()?,
        "delay" => _ = options.delay(x[0]).build()?,
        "torque_tolerance" => _ = options.torque_tolerance(x[0]).build()?,
        "torque_rate" => _ = options.torque_rate(x).build()?,
        "memory" => _ = options.build_with(Hypotheses::new().memory(x[0]))?,
        "sweep" => _ = options.build_with(RhoSweep::between(x[0], x[1]))?,
        "position" => _ = step(Goal::new().position(x))?,
        "rotation" => _ = step(Goal::new().rotation(x))?,
        "quaternion" => _ = step(Goal::new().quaternion(x))?,
        "times" => {
            let mut controller = options.build()?;
            for &time in x {
                controller.step_to(time, &STATE, Goal::new())?;
            }
        }
        _ => panic!("there is no call `{verb}`"),
    }
    let mut goals = vec![0.0; batch * Arm::N * 3];
    solver.get(Input::GOAL, &mut goals)?;
    Ok(goals)
}
