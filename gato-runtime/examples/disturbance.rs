//! The paper's second case study: an Indy7 tracks the figure-8 while an unknown force pulls it down.

mod support;

use std::process::ExitCode;

use clap::Parser;
use gato_runtime::gato_robot;
use gato_runtime::mpc::Controller;
use support::estimation::Estimation;
use support::figure8::{self, INDY7_START, Run, Trial, Unstable, face_on};
use support::flags::{Batches, Common, Noise, batches, non_negative};
use support::plot::{self, COLOURS, GREY, Line, Panel, Scale};
use support::table::Table;
use support::{Result, mean, progress};

gato_robot!("indy7.urdf", N = 64);

/// Tracks the figure-8 under constant forces, with batches of hypotheses
#[derive(Parser)]
#[command(mut_arg(
    "batches",
    batches(
        "1,2,8,32,128",
        "Batch sizes. Paths are drawn for the first and the last"
    )
))]
struct Flags {
    /// Forces, down on the tip. Paths are drawn for the middle one
    #[arg(long, value_name = "NEWTONS,..", value_delimiter = ',', default_value = "20,50,80", value_parser = non_negative)]
    forces: Vec<f64>,
    #[command(flatten)]
    batches: Batches,
    /// Apply each torque as late as its step took. Such runs do not repeat
    #[arg(long)]
    latency: bool,
    #[command(flatten)]
    noise: Noise,
    /// The noise's seed
    #[arg(long, default_value_t = 1000)]
    seed: u64,
    #[command(flatten)]
    estimation: Estimation,
    #[command(flatten)]
    common: Common,
}

/// The batch sizes that kept control of the arm under one force, with their runs.
type Runs = Vec<(usize, Run)>;

fn main() -> ExitCode {
    support::exit(study(&Flags::parse()))
}

fn study(flags: &Flags) -> Result<()> {
    let bar = progress(flags.forces.len() * flags.batches.sizes.iter().sum::<usize>());
    let mut table = Table::new("force_n,batch,mean_error_mm,mean_speed_sum,median_step_us");
    let mut results = Vec::new();
    for &force in &flags.forces {
        let trial = Trial {
            force,
            noise: (flags.noise.deviation, flags.seed),
            latency: flags.latency,
            ..Trial::LAP
        };
        let mut runs = Runs::new();
        for &batch in &flags.batches.sizes {
            let solver = flags.common.solver::<Indy7>(batch).build()?;
            let mut controller = Controller::new(solver, flags.estimation.strategy(batch))?;
            match trial.run(&mut controller, &INDY7_START) {
                Ok(run) => {
                    let speed = mean(run.settled().iter().map(|sample| sample.speed));
                    let (error, step) = (run.mean_error() * 1e3, run.step_us(0.5));
                    table.row(format!("{force},{batch},{error:.2},{speed:.2},{step:.0}"));
                    runs.push((batch, run));
                }
                Err(error) if error.is::<Unstable>() => {
                    table.row(format!("{force},{batch},lost,,"))
                }
                Err(error) => return Err(error),
            }
            bar.inc(batch as u64);
        }
        results.push((force, runs));
    }
    drop(bar);
    print!("{table}");
    flags.common.write("disturbance.csv", &table.csv())?;
    flags.common.write("disturbance.svg", &draw(&results)?)
}

fn draw(results: &[(f64, Runs)]) -> Result<String> {
    let errors = results.iter().zip(COLOURS[2..].iter().cycle());
    let errors = errors.map(|((force, runs), &colour)| {
        let points = runs
            .iter()
            .map(|(m, run)| (*m as f64, run.mean_error() * 1e3));
        Line::new(format!("{force} N"), colour, points)
    });
    let (force, runs) = &results[results.len() / 2];
    let ends = runs.first().into_iter().chain(runs.iter().skip(1).last());
    let paths = ends.zip(COLOURS).map(|((batch, run), colour)| {
        let points = run.samples.iter().map(|sample| face_on(sample.tip));
        Line::new(format!("M = {batch}"), colour, points)
    });
    let lap = (0..=600).map(|i| face_on(figure8::goal(figure8::LAP * f64::from(i) / 600.0)));
    plot::figure(&[
        &Panel::new("Mean tracking error", "batch size", "error, mm")
            .scales(Scale::Doubling, Scale::Linear)
            .lines(errors),
        &Panel::new(
            format!("Path of the tip under {force} N"),
            "across, m",
            "height, m",
        )
        .lines([Line::new("goal", GREY, lap)])
        .lines(paths)
        .in_proportion(),
    ])
}
