//! Where a solve starts from. A solve of no iterations shows it.

use gato_runtime::Status;

use crate::oracle::{knots, sum};
use crate::task::Case;
use crate::{Config, relative_error};

pub fn reset_gives_a_new_solver(case: &Case) {
    let config = Config {
        limits: true,
        ..case.config(2)
    };
    let make = || {
        let mut solver = case.solver(config, 0..2);
        solver.set(None, "velocity_limit", &[0.25]).unwrap();
        solver
    };
    let (mut used, states) = (
        make(),
        [0, 1].map(|seed| case.task(seed).get("state").to_vec()),
    );
    let new = make().solve(3, None);
    used.set(None, "state", &vec![1e25; 2 * case.robot.n])
        .unwrap();
    used.solve(2, None);
    used.reset(None, &states.concat()).unwrap();
    assert!(used.solve(3, None) == new);

    used.shift(None, 0.03).unwrap();
    used.reset(Some(1), &states[1]).unwrap();
    let again = used.solve(3, None);
    assert!(again[1] == new[1] && again[0] != new[0]);
}

pub fn a_cold_start_holds_the_state(case: &Case) {
    let (task, n) = (case.task(0), case.robot.n);
    let outcome = case.solver(case.config(1), [0]).solve(0, None).remove(0);
    assert_eq!(
        (outcome.status, outcome.iterations),
        (Status::IterationLimit, 0)
    );
    assert_eq!(outcome.states, task.get("state").repeat(case.robot.knots));
    let holding = task.torque(&task.get("state")[..n], &vec![0.0; n], &vec![0.0; n], 1.0);
    let error = relative_error(&outcome.controls, &holding.repeat(case.robot.knots - 1));
    assert!(error < case.bound(1e-5, 1e-12));
    let held = knots(&outcome.states, &outcome.controls, n);
    let expected = [task.cost(&held), task.cost(&held), task.violation(&held)];
    let error = relative_error(&[outcome.cost, outcome.merit, outcome.violation], &expected);
    assert!(error < case.bound(1e-4, 1e-10), "{}", outcome.brief());
}

pub fn shifting_interpolates_and_repeats_the_end(case: &Case) {
    let (config, n) = (case.config(4), case.robot.n);
    let mut solver = case.solver(config, [0; 4]);
    let before = solver.solve(1, None).remove(0);
    let amounts = [1.0, 1.25, 18.5, 1e9];
    solver.shift(None, config.dt).unwrap();
    for (problem, amount) in amounts.iter().enumerate() {
        solver
            .shift(Some(problem), (amount - 1.0) * config.dt)
            .unwrap();
    }
    let shifted = |values: &[f64], width: usize, amount: f64| -> Vec<f64> {
        let rows: Vec<_> = values.chunks(width).collect();
        let row = |k: usize| rows[(k + amount as usize).min(rows.len() - 1)];
        let between = |k| sum(row(k), amount.fract(), &sum(row(k + 1), -1.0, row(k)));
        (0..rows.len()).flat_map(between).collect()
    };
    for (after, amount) in solver.solve(0, None).iter().zip(amounts) {
        let mut states = shifted(&before.states, 2 * n, amount);
        states[..2 * n].copy_from_slice(case.task(0).get("state"));
        let controls = shifted(&before.controls, n, amount);
        assert!(
            relative_error(&after.states, &states) < case.bound(1e-6, 1e-13),
            "by {amount}"
        );
        assert!(
            relative_error(&after.controls, &controls) < case.bound(1e-6, 1e-13),
            "by {amount}"
        );
    }
}

pub fn the_batch_adopts_one_solution(case: &Case) {
    let nx = 2 * case.robot.n;
    let mut solver = case.solver(case.config(3), 0..3);
    assert!(solver.adopt(1).unwrap_err().contains("solve first"));
    let before = solver.solve(2, None);
    solver.adopt(1).unwrap();
    solver
        .warm_start(Some(2), &before[0].states, &before[0].controls)
        .unwrap();
    for (after, source) in solver.solve(0, None).iter().zip([1, 1, 0]) {
        assert_eq!(after.states[nx..], before[source].states[nx..]);
        assert_eq!(after.controls, before[source].controls);
    }
}

pub fn iterations_go_on_across_solves(case: &Case) {
    let whole = case.solver(case.config(1), [5]).solve(2, None).remove(0);
    let mut solver = case.solver(case.config(1), [5]);
    solver.solve(1, None);
    let second = solver.solve(1, None).remove(0);
    assert!(second.states == whole.states && second.rho == whole.rho);

    // A new state lifts rho back to its setting.
    let task = case.task(5);
    assert!(second.rho < task.get("rho")[0]);
    solver.set(None, "state", task.get("state")).unwrap();
    assert_eq!(solver.solve(0, None)[0].rho, task.get("rho")[0]);
}
