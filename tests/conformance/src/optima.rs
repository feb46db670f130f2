//! Converged plans against the optima in `tests/fixtures/ipopt_rates.json`.

use gato_runtime::Status;

use crate::{Subject, fixture, numbers, relative_error};

/// Solves each of a robot's recorded problems, on a solver with limits on that `build` makes for
/// the time step. The plan must have IPOPT's cost, and meet the rate limits by its own numbers.
pub fn match_recorded_optima(robot: &str, build: impl Fn(f64) -> Box<dyn Subject>) {
    let reference = fixture("ipopt_rates.json");
    let all = reference["cases"].as_array().unwrap().iter();
    let problems: Vec<_> = all.filter(|problem| problem["robot"] == robot).collect();
    assert!(!problems.is_empty());
    for problem in problems {
        let (dt, inputs) = (problem["dt"].as_f64().unwrap(), &problem["inputs"]);
        let mut solver = build(dt);
        solver.set(None, "pcg_iterations", &[2000.0]).unwrap();
        // Where a problem gives no weight, IPOPT had no such cost. A robot may lack it too.
        solver.set(None, "acceleration_weight", &[0.0]).ok();
        for (name, values) in inputs.as_object().unwrap() {
            solver
                .set(None, name.clone().leak(), &numbers(values))
                .unwrap();
        }
        let outcome = solver.solve(100, None).remove(0);
        let message = format!("{}: {}", problem["name"], outcome.brief());
        assert_eq!(outcome.status, Status::Converged, "{message}");
        let error = relative_error(&[outcome.cost], &numbers(&problem["cost"]));
        assert!(error < 5e-3, "{error}, {message}");

        let given = |name| inputs.get(name).map_or(Vec::new(), numbers);
        let n = given("state").len() / 2;
        let speeds = outcome.states.chunks(2 * n).flat_map(|x| &x[n..]).copied();
        for (limits, values) in [
            (given("acceleration_limit"), speeds.collect()),
            (
                given("torque_rate_limit"),
                [given("last_torque"), outcome.controls].concat(),
            ),
        ] {
            let rates = values
                .iter()
                .zip(&values[n..])
                .map(|(now, next)| (next - now) / dt);
            for (rate, limit) in rates.zip(limits.iter().cycle()) {
                assert!(
                    rate.abs() < 1.005 * limit,
                    "{rate} is over {limit}, {message}"
                );
            }
        }
    }
}
