//! Tracks a figure-8 in closed loop, and reports the error and the time of each step.

mod support;

use std::process::ExitCode;

use clap::{Parser, ValueEnum};
use gato_runtime::mpc::Controller;
use gato_runtime::{Robot, gato_robot};
use support::Result;
use support::estimation::Estimation;
use support::figure8::{self, IIWA14_START, INDY7_START, Run, Trial, face_on};
use support::flags::{Common, non_negative};
use support::plot::{self, COLOURS, GREY, Line, Panel};

gato_robot!("indy7.urdf", N = 64);
gato_robot!("iiwa14.urdf", N = 64);

/// Tracks a figure-8 in closed loop
#[derive(Parser)]
struct Flags {
    /// The arm
    #[arg(long, value_enum, default_value = "indy7")]
    robot: Arm,
    /// Problems solved at each step
    #[arg(long, value_name = "M", default_value_t = 32)]
    batch: usize,
    /// An unknown force, down on the tip. A batch of more than one meets it with hypotheses
    #[arg(long, value_name = "NEWTONS", value_parser = non_negative)]
    force: Option<f64>,
    /// Control steps of 10 ms. The mean error leaves out the first sixth
    #[arg(long, default_value_t = 600, value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    steps: u32,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    estimation: Estimation,
    #[command(flatten)]
    common: Common,
}

#[derive(ValueEnum, Clone, Copy)]
enum Arm {
    Indy7,
    Iiwa14,
}

fn main() -> ExitCode {
    let flags = Flags::parse();
    support::exit(match flags.robot {
        Arm::Indy7 => report::<Indy7>(&flags, &INDY7_START),
        Arm::Iiwa14 => report::<Iiwa14>(&flags, &IIWA14_START),
    })
}

fn report<R: Robot>(flags: &Flags, start: &[f64]) -> Result<()> {
    let solver = flags.common.solver::<R>(flags.batch).build()?;
    let (backend, device) = (solver.backend(), solver.describe());
    let trial = Trial {
        steps: flags.steps as usize,
        force: flags.force.unwrap_or(0.0),
        ..Trial::LAP
    };
    let run = if flags.force.is_some() {
        let strategy = flags.estimation.strategy(flags.batch);
        trial.run(&mut Controller::new(solver, strategy)?, start)?
    } else {
        trial.run(&mut figure8::nominal(solver)?, start)?
    };
    let (cost, error, median) = (run.first_cost, run.mean_error(), run.step_us(0.5));
    if flags.json {
        println!(
            r#"{{"first_cost": {cost}, "mean_error_m": {error}, "median_step_us": {median:.3}, "backend": "{backend}"}}"#
        );
    } else {
        let (batch, slow, worst) = (flags.batch, run.step_us(0.99), run.step_us(1.0));
        println!("solver      a batch of {batch} on {device}");
        println!("first cost  {cost:.6}");
        println!("mean error  {:.2} mm", error * 1e3);
        println!("step        median {median:.0} us, 99% {slow:.0} us, worst {worst:.0} us");
    }
    flags.common.write("figure8.svg", &draw(&run)?)
}

fn draw(run: &Run) -> Result<String> {
    let samples = || run.samples.iter();
    let goal = samples().map(|sample| face_on(figure8::goal(sample.time)));
    let tip = samples().map(|sample| face_on(sample.tip));
    let error = samples().map(|sample| (sample.time, sample.error * 1e3));
    plot::figure(&[
        &Panel::new("Path of the tip", "across, m", "height, m")
            .lines([
                Line::new("goal", GREY, goal),
                Line::new("tip", COLOURS[1], tip),
            ])
            .in_proportion(),
        &Panel::new("Distance from the goal", "time, s", "error, mm")
            .lines([Line::new("", COLOURS[1], error)]),
    ])
}
