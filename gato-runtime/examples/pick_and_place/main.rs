//! The paper's third case study: an iiwa14 visits five goals with an unknown, swinging 15 kg load.

mod animation;
mod episode;
#[path = "../support/mod.rs"]
mod support;

use std::process::ExitCode;

use clap::{Parser, value_parser};
use episode::{Episode, GOALS};
use gato_runtime::gato_robot;
use gato_runtime::mpc::Controller;
use support::estimation::Estimation;
use support::flags::{Batches, Common, Noise, Scenarios, batches, non_negative};
use support::plot::{self, COLOURS, GREY, Line, Panel, Scale};
use support::table::Table;
use support::{Result, mean, progress, quantile};

gato_robot!("iiwa14.urdf", N = 16);

/// The paper's table I: each batch size, and the percentage of goals that it reached.
const PAPER: [(f64, f64); 7] = [
    (1.0, 33.0),
    (4.0, 78.2),
    (8.0, 91.8),
    (16.0, 95.0),
    (32.0, 96.4),
    (64.0, 97.6),
    (128.0, 99.2),
];

/// Carries an unknown, swinging 15 kg load to five goals
#[derive(Parser)]
#[command(mut_arg(
    "batches",
    batches(
        "1,4,8,16,32,64,128",
        "The batch sizes to compare. The first and the last are animated"
    )
))]
struct Flags {
    #[command(flatten)]
    batches: Batches,
    #[command(flatten)]
    scenarios: Scenarios,
    /// Milliseconds between control steps
    #[arg(long, value_name = "MS", default_value_t = 10, value_parser = value_parser!(u32).range(1..=100))]
    period: u32,
    #[command(flatten)]
    noise: Noise,
    /// Seconds that the goal takes to glide to each place. At 0 it jumps
    #[arg(long, value_name = "SECONDS", default_value_t = 0.0, value_parser = non_negative)]
    travel: f64,
    /// How far the goal gives way to the estimated sideways force, which damps the swing
    #[arg(long, value_name = "MM/N", default_value_t = 0.45, value_parser = non_negative)]
    give: f64,
    /// Keep within the arm's limits, which the paper does not
    #[arg(long)]
    limits: bool,
    #[command(flatten)]
    estimation: Estimation,
    #[command(flatten)]
    common: Common,
}

fn main() -> ExitCode {
    support::exit(study(&Flags::parse()))
}

fn study(flags: &Flags) -> Result<()> {
    let bar = progress(flags.batches.sizes.iter().sum::<usize>() * flags.scenarios.count as usize);
    let mut results = Vec::new();
    for &batch in &flags.batches.sizes {
        bar.set_message(format!("M = {batch}"));
        let mut solver = flags.common.solver(batch).limits(flags.limits).build()?;
        episode::weigh(&mut solver)?;
        let strategy = flags.estimation.strategy(batch);
        let mut controller = Controller::new(solver, strategy)?.iterations(5);
        let mut episodes = Vec::new();
        for seed in flags.scenarios.seeds() {
            episodes.push(episode::run(&mut controller, seed, flags)?);
            bar.inc(batch as u64);
        }
        results.push((batch, episodes));
    }
    drop(bar);

    let table = summarise(&results);
    print!("{table}");
    flags.common.write("pick-and-place.csv", &table.csv())?;
    flags.common.write("pick-and-place.svg", &draw(&results)?)?;
    let mut shown = vec![&results[0], &results[results.len() - 1]];
    shown.dedup_by_key(|(batch, _)| *batch);
    let first = shown
        .iter()
        .map(|(batch, all)| (format!("M = {batch}"), &all[0]));
    let animation = animation::animate(&first.collect::<Vec<_>>())?;
    flags
        .common
        .write("pick-and-place-animation.svg", &animation)
}

fn percent_reached(episodes: &[Episode]) -> f64 {
    100.0 * mean(episodes.iter().map(|e| e.reached() as f64)) / GOALS.len() as f64
}

/// Speeds and torques are each episode's peak over its limit: the median episode's, and the worst.
fn summarise(results: &[(usize, Vec<Episode>)]) -> Table {
    let mut table = Table::new(
        "batch,reached_percent,mean_episode_s,median_speed,worst_speed,median_torque,worst_torque,lost",
    );
    for (batch, episodes) in results {
        let peak = |of: fn(&Episode) -> f64| {
            let at = |share| quantile(episodes.iter().map(of), share);
            format!("{:.2},{:.2}", at(0.5), at(1.0))
        };
        table.row(format!(
            "{batch},{:.1},{:.2},{},{},{}",
            percent_reached(episodes),
            mean(episodes.iter().map(Episode::seconds)),
            peak(|e| e.speed),
            peak(|e| e.torque),
            episodes.iter().filter(|e| e.lost).count(),
        ));
    }
    table
}

fn draw(results: &[(usize, Vec<Episode>)]) -> Result<String> {
    let ours = results
        .iter()
        .map(|(m, all)| (*m as f64, percent_reached(all)));
    let finishes = results.iter().zip(COLOURS.iter().cycle());
    let finishes = finishes.map(|((batch, episodes), &colour)| {
        let time = |percent| quantile(episodes.iter().map(Episode::seconds), percent / 100.0);
        let points = (0..=100).map(f64::from).map(|x| (time(x), x));
        Line::new(format!("M = {batch}"), colour, points)
    });
    plot::figure(&[
        &Panel::new("Goals reached", "batch size", "goals, %")
            .scales(Scale::Doubling, Scale::Linear)
            .lines([
                Line::new("paper", GREY, PAPER),
                Line::new("here", COLOURS[1], ours),
            ]),
        &Panel::new("Episodes ended", "time, s", "episodes, %").lines(finishes),
    ])
}
