//! Our side of `benches/run`: one figure-8 for each line on standard input.

mod lap;
#[path = "../examples/support/mod.rs"]
mod support;

use std::process::ExitCode;

use clap::Parser;
use gato_runtime::{Backend, LinearSolver, Robot, Simd, Solver, gato_robot};
use lap::track;
use support::figure8::{IIWA14_START, INDY7_START};

gato_robot!("indy7.urdf", N = 64);
gato_robot!("iiwa14.urdf", N = 64);
gato_robot!("indy7.urdf", N = 64, name = Indy7Double, precision = f64);
gato_robot!("iiwa14.urdf", N = 64, name = Iiwa14Double, precision = f64);

#[derive(Parser)]
struct Flags {
    #[arg(long, value_parser = ["indy7", "iiwa14"], default_value = "indy7")]
    robot: String,
    #[arg(long, default_value_t = 1)]
    batch: usize,
    #[arg(long, default_value_t = 1)]
    threads: usize,
    /// What differs from f32 with Riccati on the widest vectors and no limits.
    #[arg(long, value_parser = ["f64", "avx2", "pcg", "limits", "cuda"])]
    variant: Option<String>,
    /// Only say, by the exit status, whether there is a GPU to time.
    #[arg(long)]
    probe_gpu: bool,
    /// Cargo passes this.
    #[arg(long, hide = true)]
    bench: bool,
}

fn serve<R: Robot>(flags: &Flags, start: &[f64]) -> support::Result<()> {
    let build = || {
        let builder = Solver::<R>::builder()
            .batch(flags.batch)
            .threads(flags.threads);
        let builder = builder.backend(Backend::Cpu).limits(false);
        match flags.variant.as_deref() {
            Some("avx2") => builder.simd(Simd::Avx2),
            Some("pcg") => builder.linear_solver(LinearSolver::Pcg),
            Some("limits") => builder.limits(true),
            Some("cuda") => builder.backend(Backend::Cuda),
            _ => builder,
        }
        .build()
    };

    for line in std::io::stdin().lines() {
        line?;
        let run = track(build()?, start, 600)?;
        let (cost, error) = (run.first_cost, run.mean_error());
        let times: Vec<_> = run.samples.iter().map(|sample| sample.step_us).collect();
        println!(r#"{{"first_cost": {cost}, "mean_error_m": {error}, "step_us": {times:?}}}"#);
    }
    Ok(())
}

fn find_gpu() -> support::Result<()> {
    let solver = Solver::<Indy7>::builder().backend(Backend::Cuda).build()?;
    // The tests' PTX executor takes time too, but that time is no GPU's.
    if std::env::var_os("GATO_EMULATOR_FINDINGS").is_some() {
        return Err(format!("{} is emulated", solver.describe()).into());
    }
    Ok(())
}

fn main() -> ExitCode {
    let flags = Flags::parse();
    if flags.probe_gpu {
        return support::exit(find_gpu());
    }
    support::exit(match (flags.robot.as_str(), flags.variant.as_deref()) {
        ("indy7", Some("f64")) => serve::<Indy7Double>(&flags, &INDY7_START),
        ("indy7", _) => serve::<Indy7>(&flags, &INDY7_START),
        (_, Some("f64")) => serve::<Iiwa14Double>(&flags, &IIWA14_START),
        _ => serve::<Iiwa14>(&flags, &IIWA14_START),
    })
}
