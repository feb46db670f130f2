//! One suite of checks for every back end.
//!
//! A test program names its [`Target`]s and calls [`run`]. Each check then runs on each target, for
//! each robot that it suits, with each linear solver. The references are independent
//! of the solvers: Pinocchio, IPOPT, finite differences and a pivoted solve of the whole KKT system.

mod checks;
pub mod cpp;
mod kkt;
mod optima;
mod oracle;
pub mod python;
pub mod robots;
mod rust;
pub mod solids;
mod spec;
mod subject;
mod task;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use libtest_mimic::{Arguments, Trial};

pub use optima::match_recorded_optima;
pub use oracle::rk4;
pub use rust::{RustTarget, instruction_sets};
pub use spec::{Role, Spec};
pub use subject::{Config, Outcome, Subject, Target};

/// A pose of the iiwa14 with its elbow bent, well within its limits.
pub const IIWA14_HOME: [f64; 7] = [0.0, 0.5, 0.0, -1.2, 0.0, 0.8, 0.0];

/// The repository's root.
pub fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// A JSON file of `tests/fixtures`.
pub fn fixture(name: &str) -> serde_json::Value {
    let text = std::fs::read_to_string(root().join("tests/fixtures").join(name));
    serde_json::from_str(&text.expect(name)).expect(name)
}

/// The state, at rest, from which the Indy7 starts the figure-8.
pub fn indy7_at_rest() -> Vec<f64> {
    [
        numbers(&fixture("figure8.json")["indy7"]["start"]),
        vec![0.0; 6],
    ]
    .concat()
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
pub fn run(targets: Vec<Arc<dyn Target>>, robots: &'static [Spec]) -> ! {
    let mut trials = Vec::new();
    for target in targets {
        let before = trials.len();
        for case in robots.iter().flat_map(|robot| cases(&target, robot)) {
            let solver = if case.pcg { "pcg" } else { "riccati" };
            let suited = checks::ALL
                .iter()
                .filter(|(name, suits, _)| suits(&case) && target.can_run(name));
            for (turn, &(name, _, check)) in suited.enumerate() {
                let name = format!("{}::{}::{solver}::{name}", target.name(), case.robot.name);
                let (place, case) = ((turn, case.pcg), case.clone());
                let trial = Trial::test(name, move || {
                    check(&case);
                    Ok(())
                });
                trials.push((place, trial));
            }
        }
        assert!(trials.len() > before, "no robot runs on {}", target.name());
    }
    // A robot's first check compiles it. The robots take turns, so that no thread waits for another's build.
    trials.sort_by_key(|&(place, _)| place);
    let trials = trials.into_iter().map(|(_, trial)| trial).collect();
    libtest_mimic::run(&Arguments::from_args(), trials).exit()
}

/// Fails if some check suits none of `robots`, and so would never run.
pub fn assert_every_check_has_a_robot(robots: impl Iterator<Item = &'static Spec>) {
    let target = &RustTarget::on_the_cpu()[0];
    let cases: Vec<_> = robots.flat_map(|robot| cases(target, robot)).collect();
    for (name, suits, _) in checks::ALL {
        assert!(
            cases.iter().any(suits),
            "no robot suits `{name}`; give one the role that it needs"
        );
    }
}

/// A robot on a target, with each linear solver that both allow.
fn cases(target: &Arc<dyn Target>, robot: &'static Spec) -> impl Iterator<Item = task::Case> {
    let allowed = move |&pcg: &bool| {
        let direct_only = robot.has_acceleration()
            || robot.plays(Role::Constrained)
            || robot.plays(Role::Underactuated);
        target.covers(robot) && (!pcg || (target.has_pcg() && !direct_only))
    };
    [false, true]
        .into_iter()
        .filter(allowed)
        .map(move |pcg| task::Case {
            target: Arc::clone(target),
            robot,
            pcg,
        })
}
