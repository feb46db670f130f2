//! How the Indy7's step time and memory grow with the horizon and the batch, and what limits cost
//! when they bind. One thread; the cases take turns, and each figure is a median.

mod lap;
#[path = "../examples/support/mod.rs"]
mod support;

use std::process::ExitCode;

use gato_runtime::{Backend, Input, Robot, Solver, gato_robot};
use lap::track;
use support::figure8::INDY7_START;
use support::quantile;

gato_robot!("indy7.urdf", N = 64);
gato_robot!("indy7.urdf", N = 640, name = Long);

const ROUNDS: usize = 9;

/// Resident memory in KiB, on Linux.
fn resident() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find(|line| line.starts_with("VmRSS:"))?;
    line.split_whitespace().nth(1)?.parse().ok()
}

/// Nanoseconds per knot, and the bytes per knot that building the solver took.
fn measure<R: Robot>(batch: usize, top_speed: Option<f64>) -> support::Result<[f64; 2]> {
    let builder = Solver::<R>::builder()
        .backend(Backend::Cpu)
        .threads(1)
        .batch(batch);
    let before = resident();
    let mut solver = builder.limits(top_speed.is_some()).build()?;
    let kibibytes = resident()
        .zip(before)
        .map_or(f64::NAN, |(now, then)| now - then);
    if let Some(speed) = top_speed {
        solver.set(Input::VELOCITY_LIMIT, &[speed])?;
    }
    let knots = (batch * R::N) as f64;
    let steps = if top_speed.is_some() { 300 } else { 30 };
    let run = track(solver, &INDY7_START, steps)?;
    Ok([run.step_us(0.5) * 1e3 / knots, kibibytes * 1024.0 / knots])
}

fn compare() -> support::Result<()> {
    type Case = (&'static str, fn() -> support::Result<[f64; 2]>);
    let cases: [Case; 4] = [
        ("N = 64, M = 128", || measure::<Indy7>(128, None)),
        ("N = 640, M = 128", || measure::<Long>(128, None)),
        ("N = 64, M = 1280", || measure::<Indy7>(1280, None)),
        ("N = 64, M = 128, speeds limited to 0.4 rad/s", || {
            measure::<Indy7>(128, Some(0.4))
        }),
    ];
    let round = |_| {
        cases
            .iter()
            .map(|case| case.1())
            .collect::<Result<Vec<_>, _>>()
    };
    let rounds = (0..ROUNDS).map(round).collect::<Result<Vec<_>, _>>()?;
    println!("| Case | ns per knot | Against the first | Bytes per knot |\n|---|---|---|---|");
    for (i, (name, _)) in cases.iter().enumerate() {
        let time = quantile(rounds.iter().map(|round| round[i][0]), 0.5);
        let ratio = quantile(rounds.iter().map(|round| round[i][0] / round[0][0]), 0.5);
        // Later rounds reuse what the allocator kept.
        println!(
            "| {name} | {time:.0} | {ratio:.2} | {:.0} |",
            rounds[0][i][1]
        );
    }
    Ok(())
}

fn main() -> ExitCode {
    support::exit(compare())
}
