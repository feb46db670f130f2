//! How a step's time and the solver's memory grow with ten times the horizon, the batch or the obstacles.
//! One thread; the cases take turns, and each figure is a median.

mod lap;
#[path = "../examples/support/mod.rs"]
mod support;

use std::process::ExitCode;

use gato_runtime::{Backend, Robot, Solid, Solver, gato_robot};
use lap::track;
use support::figure8::INDY7_START;
use support::random::Random;
use support::{Result, quantile};

gato_robot!("indy7.urdf", N = 64);
gato_robot!("indy7.urdf", N = 640, name = Long);
gato_robot!(
    "../tests/fixtures/beads.urdf",
    N = 64,
    collision = true,
    omit = [planner]
);

const ROUNDS: usize = 9;

/// Microseconds for a step, and the kibibytes that building the solver allocated.
type Figures = [f64; 2];

fn measure<R: Robot>(
    batch: usize,
    limits: bool,
    pose: impl Fn(&mut Solver<R>) -> Result<()>,
    start: &[f64],
    steps: usize,
) -> Result<Figures> {
    let builder = Solver::<R>::builder().backend(Backend::Cpu).threads(1);
    let (builder, mut built) = (builder.batch(batch).limits(limits), None);
    let memory = allocation_counter::measure(|| built = Some(builder.build()));
    let mut solver = built.expect("the closure has run")?;
    pose(&mut solver)?;
    Ok([
        track(solver, start, steps)?.step_us(0.5),
        memory.bytes_total as f64 / 1024.0,
    ])
}

fn free<R: Robot>(batch: usize) -> Result<Figures> {
    measure::<R>(
        batch,
        false,
        |_| Ok(()),
        &INDY7_START,
        if batch > 1 { 30 } else { 600 },
    )
}

/// Boxes of 10 cm, from 1 to 1.5 m from the middle of the arm.
fn among(count: usize) -> Result<Figures> {
    let mut random = Random::new(1);
    let mut place = || {
        let ([x, y, z], distance) = (random.direction(), random.between(1.0, 1.5));
        [x * distance, y * distance, z * distance + 0.5]
    };
    let boxes: Vec<_> = (0..count)
        .map(|_| Solid::cuboid([0.1; 3]).at(place()))
        .collect();
    measure::<Beads>(
        1,
        true,
        |solver| Ok(solver.set_obstacles(&boxes)?),
        &[2.356, 0.3, 1.0, 0.0, 0.5, 0.0],
        600,
    )
}

fn compare() -> Result<()> {
    type Case = (&'static str, [fn() -> Result<Figures>; 2]);
    let cases: [Case; 4] = [
        (
            "N from 64 to 640, M = 1",
            [|| free::<Indy7>(1), || free::<Long>(1)],
        ),
        (
            "N from 64 to 640, M = 128",
            [|| free::<Indy7>(128), || free::<Long>(128)],
        ),
        (
            "M from 128 to 1,280",
            [|| free::<Indy7>(128), || free::<Indy7>(1280)],
        ),
        ("Obstacles from 25 to 250", [|| among(25), || among(250)]),
    ];
    println!(
        "| Ten times | First step, µs | Times the time | First memory, KiB | Times the memory |"
    );
    println!("|---|--:|--:|--:|--:|");
    for (name, [small, large]) in cases {
        let rounds = (0..ROUNDS)
            .map(|_| Ok([small()?, large()?]))
            .collect::<Result<Vec<_>>>()?;
        let [time, memory] = [0, 1].map(|i| {
            let first = quantile(rounds.iter().map(|round| round[0][i]), 0.5);
            let ratio = quantile(rounds.iter().map(|round| round[1][i] / round[0][i]), 0.5);
            format!("{first:.0} | {ratio:.1}")
        });
        println!("| {name} | {time} | {memory} |");
    }
    Ok(())
}

fn main() -> ExitCode {
    support::exit(compare())
}
