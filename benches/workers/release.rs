//! A user's program, which `benches/release.py` builds with each version. It tracks the figure-8 from
//! the start that its arguments give, and prints the median step in microseconds and the last torque.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};
use std::time::Instant;

use gato_runtime::{Backend, Error, Robot, Solver};

include!("robot.rs");

const DT: f64 = 0.01;
const STEPS: usize = 3000;

fn goal(step: usize) -> [f64; 3] {
    let phase = TAU * step as f64 * DT / 6.0;
    let x = 0.4 * phase.sin();
    [
        (x - 0.5) * FRAC_1_SQRT_2,
        (x + 0.5) * FRAC_1_SQRT_2,
        0.8 + 0.2 * (2.0 * phase).sin(),
    ]
}

fn main() -> Result<(), Error> {
    let mut state: Vec<f64> = std::env::args().skip(1).flat_map(|q| q.parse()).collect();
    state.resize(2 * Arm::NV, 0.0);
    let goals: Vec<_> = (0..STEPS + Arm::N).map(goal).collect();
    let mut solver = Solver::<Arm>::builder()
        .backend(Backend::Cpu)
        .limits(false)
        .build()?;
    solver.reset(&state)?;
    solver.set_goal(goals[..Arm::N].as_flattened())?;
    solver.solve(200)?;

    let (mut times, mut torque) = (Vec::new(), [0.0; Arm::NU]);
    for window in goals.windows(Arm::N).take(STEPS) {
        let began = Instant::now();
        solver.set_state(&state)?;
        solver.set_goal(window.as_flattened())?;
        solver.shift();
        torque = solver.solve(1)?.first().control();
        times.push(began.elapsed());
        let (q, v) = state.split_at_mut(Arm::NQ);
        for (i, a) in Arm::dynamics(q, v, &torque, &[0.0; 6])?
            .into_iter()
            .enumerate()
        {
            v[i] += DT * a;
            q[i] += DT * v[i];
        }
    }
    times.sort();
    println!("{} {}", times[STEPS / 2].as_secs_f64() * 1e6, torque[1]);
    Ok(())
}
