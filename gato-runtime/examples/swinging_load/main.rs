//! An iiwa14 carries a swinging load that it knows nothing of from goal to goal, within its limits.

mod carry;
#[path = "../support/mod.rs"]
mod support;

use std::process::ExitCode;

use carry::{Episode, HARDWARE, PICK_AND_PLACE, Task};
use clap::{Parser, ValueEnum};
use gato_runtime::gato_robot;
use support::flags::{Batches, Scenarios, batches};
use support::table::Table;
use support::{Result, mean, progress};

gato_robot!("iiwa14.urdf", N = 32, controller = true);

#[derive(Clone, Copy, ValueEnum)]
enum Study {
    /// The paper's hardware experiment (b): three goals under 4 kg
    Hardware,
    /// The paper's pick and place: five goals under 15 kg
    PickAndPlace,
}

/// Carries an unknown, swinging load with a late controller and noisy sensors
#[derive(Parser)]
#[command(mut_arg(
    "batches",
    batches(
        "0,1,32",
        "The batch sizes to compare. At 0 the controller has no hypotheses, only its correction"
    )
))]
struct Flags {
    /// The studies to run
    #[arg(long, value_delimiter = ',', default_value = "hardware,pick-and-place")]
    studies: Vec<Study>,
    #[command(flatten)]
    batches: Batches,
    #[command(flatten)]
    scenarios: Scenarios,
}

fn main() -> ExitCode {
    support::exit(study(&Flags::parse()))
}

fn study(flags: &Flags) -> Result<()> {
    let mut table = Table::new(
        "load_kg,batch,reached_percent,within_limits_percent,mean_episode_s,worst_speed,worst_torque,worst_overrun,stops",
    );
    let bar =
        progress(flags.studies.len() * flags.batches.sizes.len() * flags.scenarios.count as usize);
    for study in &flags.studies {
        let task: Task = match study {
            Study::Hardware => HARDWARE,
            Study::PickAndPlace => PICK_AND_PLACE,
        };
        for &batch in &flags.batches.sizes {
            let seeds = flags.scenarios.seeds();
            let episodes = seeds
                .map(|seed| task.run::<Iiwa14>(batch, seed))
                .inspect(|_| bar.inc(1));
            let episodes = episodes.collect::<Result<Vec<_>>>()?;
            let worst = |of: fn(&Episode) -> f64| episodes.iter().map(of).fold(0.0, f64::max);
            let percent = |of: fn(&Episode) -> usize| {
                100.0 * mean(episodes.iter().map(|e| of(e) as f64)) / task.goals as f64
            };
            table.row(format!(
                "{},{batch},{:.1},{:.1},{:.2},{:.2},{:.2},{:.3},{}",
                task.mass,
                percent(|e| e.reached),
                percent(|e| e.within_limits),
                mean(episodes.iter().map(|e| e.seconds)),
                worst(|e| e.speed),
                worst(|e| e.torque),
                worst(|e| e.overrun),
                episodes.iter().filter(|e| e.stopped).count(),
            ));
        }
    }
    drop(bar);
    print!("{table}");
    Ok(())
}
