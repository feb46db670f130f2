//! One suite of checks for every back end.
//!
//! A test program names its [`Target`]s and calls [`run`]. Each check then runs on each target, for
//! each of [`robots::ALL`] that it suits, with each linear solver. The references are independent
//! of the solvers: Pinocchio, IPOPT, finite differences and a pivoted solve of the whole KKT system.

mod checks;
mod kkt;
mod optima;
mod oracle;
pub mod robots;
mod rust;
mod subject;
mod task;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use libtest_mimic::{Arguments, Trial};

pub use optima::match_recorded_optima;
pub use oracle::rk4;
pub use rust::RustTarget;
pub use subject::{Config, Outcome, Subject, Target};

/// The repository's root.
pub fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// A JSON file of `tests/fixtures`.
pub fn fixture(name: &str) -> serde_json::Value {
    let text = std::fs::read_to_string(root().join("tests/fixtures").join(name));
    serde_json::from_str(&text.expect(name)).expect(name)
}

/// The numbers of a JSON value, nested lists flattened.
pub fn numbers(value: &serde_json::Value) -> Vec<f64> {
    match value.as_array() {
        Some(items) => items.iter().flat_map(numbers).collect(),
        None => vec![value.as_f64().expect("a number")],
    }
}

/// The largest difference between two vectors, over the largest magnitude in `expected`.
pub fn relative_error(actual: &[f64], expected: &[f64]) -> f64 {
    assert_eq!(actual.len(), expected.len());
    let gaps: Vec<_> = actual.iter().zip(expected).map(|(a, b)| a - b).collect();
    largest(&gaps) / largest(expected).max(f64::MIN_POSITIVE)
}

/// The largest magnitude; infinite if any value is NaN.
pub fn largest(values: &[f64]) -> f64 {
    let size = |x: &f64| if x.is_nan() { f64::INFINITY } else { x.abs() };
    values.iter().map(size).fold(0.0, f64::max)
}

/// Runs the suite as a test harness. Tests are named `target::robot::linear_solver::check`.
pub fn run(targets: Vec<Arc<dyn Target>>) -> ! {
    let mut trials = Vec::new();
    for target in targets {
        for robot in robots::ALL.iter().filter(|robot| target.covers(robot)) {
            for pcg in [false, true]
                .into_iter()
                .filter(|&pcg| !pcg || (target.has_pcg() && !robot.has_acceleration()))
            {
                let case = task::Case {
                    target: Arc::clone(&target),
                    robot,
                    pcg,
                };
                let solver = if pcg { "pcg" } else { "riccati" };
                for &(name, _, check) in checks::ALL.iter().filter(|(_, suits, _)| suits(&case)) {
                    let name = format!("{}::{}::{solver}::{name}", target.name(), robot.name);
                    let case = case.clone();
                    trials.push(Trial::test(name, move || {
                        check(&case);
                        Ok(())
                    }));
                }
            }
        }
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit()
}
