//! The flags that several examples take.

use std::fs;
use std::path::{Path, PathBuf};

use clap::{Arg, Args, ValueEnum, value_parser};
use gato_runtime::{Backend, Builder, LinearSolver, Robot, Solver};

use super::Result;

#[derive(Args, Clone, Debug, Default)]
pub struct Common {
    /// Where to solve
    #[arg(long, value_enum, default_value_t)]
    pub backend: BackendFlag,
    /// How to find each step [default: Riccati on a CPU, PCG on a GPU]
    #[arg(long, value_enum)]
    pub linear_solver: Option<LinearSolverFlag>,
    /// The CPU's threads [default: one per core]
    #[arg(long, value_name = "T")]
    pub threads: Option<usize>,
    /// The folder for plots and tables [default: target/studies]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
}

#[derive(ValueEnum, Clone, Copy, Debug, Default)]
pub enum BackendFlag {
    #[default]
    Cpu,
    Cuda,
}

#[derive(ValueEnum, Clone, Copy, Debug)]
pub enum LinearSolverFlag {
    Riccati,
    Pcg,
}

impl Common {
    /// A solver as the flags ask. Limits are off, as in the paper.
    pub fn solver<R: Robot>(&self, batch: usize) -> Builder<R> {
        let builder = Solver::builder()
            .batch(batch)
            .limits(false)
            .backend(match self.backend {
                BackendFlag::Cpu => Backend::Cpu,
                BackendFlag::Cuda => Backend::Cuda,
            })
            .linear_solver(match self.linear_solver {
                None => LinearSolver::Auto,
                Some(LinearSolverFlag::Riccati) => LinearSolver::Riccati,
                Some(LinearSolverFlag::Pcg) => LinearSolver::Pcg,
            });
        match self.threads {
            Some(threads) => builder.threads(threads),
            None => builder,
        }
    }

    /// Writes a file in the output folder, and says so.
    pub fn write(&self, name: &str, text: &str) -> Result<()> {
        let workspace = Path::new(env!("CARGO_MANIFEST_DIR")).parent();
        let usual = || workspace.unwrap_or(Path::new(".")).join("target/studies");
        let folder = self.out.clone().unwrap_or_else(usual);
        let path = folder.join(name);
        fs::create_dir_all(&folder)
            .and_then(|()| fs::write(&path, text))
            .map_err(|error| format!("cannot write {}: {error}", path.display()))?;
        eprintln!("wrote {}", path.display());
        Ok(())
    }
}

#[derive(Args)]
pub struct Batches {
    #[arg(id = "batches", long, value_name = "M,..", value_delimiter = ',')]
    pub sizes: Vec<usize>,
}

/// Gives `--batches` an example's own default and help, through `Command::mut_arg`.
pub fn batches(default: &'static str, help: &'static str) -> impl FnOnce(Arg) -> Arg {
    move |flag| flag.default_value(default).help(help)
}

#[derive(Args)]
pub struct Scenarios {
    /// Scenarios for each row of the table
    #[arg(long = "scenarios", value_name = "SCENARIOS", default_value_t = 100, value_parser = value_parser!(u32).range(1..))]
    pub count: u32,
    /// The first scenario's seed. Those below 1000 were used for tuning
    #[arg(long, default_value_t = 1000)]
    pub seed: u32,
}

impl Scenarios {
    pub fn seeds(&self) -> impl Iterator<Item = u64> + use<> {
        (u64::from(self.seed)..).take(self.count as usize)
    }
}

#[derive(Args)]
pub struct Noise {
    /// The deviation of measured speeds; positions have a hundredth of it
    #[arg(long = "noise", value_name = "RAD/S", default_value_t = 0.0, value_parser = non_negative)]
    pub deviation: f64,
}

pub fn non_negative(text: &str) -> std::result::Result<f64, &'static str> {
    let number = text.parse().ok().filter(|x| (0.0..=1e6).contains(x));
    number.ok_or("give a number from 0 to a million")
}
