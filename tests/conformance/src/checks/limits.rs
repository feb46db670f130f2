//! Limits, in the converged plan and on a simulated plant.

use gato_runtime::Status;

use super::numerics::indy_at_rest;
use crate::oracle::sum;
use crate::task::Case;
use crate::{Config, Role, Subject, fixture, largest, numbers, relative_error};

pub fn limited(case: &Case) -> Config {
    Config {
        limits: true,
        ..case.config(1)
    }
}

pub fn optima_match_ipopt(case: &Case) {
    let reference = fixture("ipopt_limits.json");
    let ours = |c: &&serde_json::Value| {
        case.robot
            .urdf()
            .ends_with(format!("{}.urdf", c["robot"].as_str().unwrap()))
    };
    let problems: Vec<_> = reference["cases"]
        .as_array()
        .unwrap()
        .iter()
        .filter(ours)
        .collect();
    assert_eq!(problems.len(), 3);
    let mut solver = case.build(Config {
        batch: 3,
        ..limited(case)
    });
    if case.robot.has_cost("posture") {
        for weight in [
            "orientation_weight",
            "final_orientation_weight",
            "posture_weight",
        ] {
            solver.set(None, weight, &[0.0]).unwrap();
        }
    }
    for (index, problem) in problems.iter().enumerate() {
        let limit = |name: &str| numbers(&problem["limits"][name]);
        let range = limit("lower")
            .into_iter()
            .zip(limit("upper"))
            .flat_map(<[f64; 2]>::from);
        let state = ["q", "v"]
            .map(|part| numbers(&problem["start"][part]))
            .concat();
        for (input, values) in [
            ("state", state),
            ("goal", numbers(&problem["goal"])),
            ("position_limits", range.collect()),
            ("velocity_limit", limit("velocity")),
            ("torque_limit", limit("effort")),
            ("pcg_iterations", vec![1000.0]),
        ] {
            solver.set(Some(index), input, &values).unwrap();
        }
    }
    for (outcome, problem) in solver.solve(200, None).iter().zip(problems) {
        let message = format!("{}: {}", problem["name"], outcome.brief());
        assert_eq!(outcome.status, Status::Converged, "{message}");
        assert!(
            relative_error(&[outcome.cost], &numbers(&problem["cost"])) < 5e-3,
            "{message}"
        );
        assert!(outcome.limit_violation < 0.05, "{message}");
    }
}

/// One iteration a step against RK4 at a tenth of the step. Returns every state of the plant.
fn closed_loop(
    case: &Case,
    solver: &mut dyn Subject,
    start: &[f64],
    steps: usize,
    torque: f64,
) -> Vec<Vec<f64>> {
    let (mut task, n) = (case.task(0), case.robot.n);
    task.inputs.insert("wrench", vec![0.0; 6]);
    solver.set(None, "torque_limit", &[torque]).unwrap();
    solver.reset(None, start).unwrap();
    let mut states = vec![start.to_vec()];
    for step in 0..steps {
        solver.set(None, "state", &states[10 * step]).unwrap();
        solver.shift(None, task.dt).unwrap();
        let controls = solver.solve(1, None).remove(0).controls;
        assert!(largest(&controls) <= torque);
        for tick in 10 * step..10 * (step + 1) {
            states.push(task.rk4(&[&states[tick], &controls[..n]].concat(), task.dt / 10.0));
        }
    }
    states
}

pub fn the_plant_stays_within_limits(case: &Case) {
    let n = case.robot.n;
    let mut solver = case.build(limited(case));
    solver.set(None, "goal", &[2.0, -1.5, 0.5]).unwrap();
    solver
        .set(None, "position_limits", &[0.0, 0.7].repeat(n))
        .unwrap();
    solver.set(None, "velocity_limit", &[1.0]).unwrap();
    let states = closed_loop(
        case,
        solver.as_mut(),
        &[vec![0.35; n], vec![0.0; n]].concat(),
        60,
        120.0,
    );
    let worst = |of: &dyn Fn(&[f64]) -> f64| states.iter().map(|x| of(x)).fold(0.0, f64::max);
    let (reach, speed) = (
        worst(&|x| largest(&sum(&x[..n], -0.35, &vec![1.0; n]))),
        worst(&|x| largest(&x[n..])),
    );
    // The large robot's steps are of 20 ms, over which the guard's prediction has the known error that
    // docs/limits.md gives.
    let fastest = if case.robot.plays(Role::Large) {
        1.07
    } else {
        1.05
    };
    assert!(
        (0.34..0.37).contains(&reach) && (0.95..fastest).contains(&speed),
        "{reach} {speed}"
    );
}

pub fn a_start_outside_is_steered_back(case: &Case) {
    let (mut solver, mut start) = indy_at_rest(case, limited(case));
    (start[0], start[8]) = (-3.3, 4.0);
    solver
        .set(None, "goal", &(case.robot.tip)(&start[..6]).0)
        .unwrap();
    let states = closed_loop(case, solver.as_mut(), &start, 90, 200.0);
    let (lower, speed) = (-3.054, 2.618);
    assert!(
        states
            .iter()
            .all(|x| x[0] > -3.32 && x[6].abs() < 1.05 * speed)
    );
    assert!(states[200..].iter().all(|x| x[8].abs() < 1.05 * speed));
    assert!(states[900][0] > lower - 0.02, "{:?}", states[900]);
}

pub fn torque_is_clipped_and_violation_reported(case: &Case) {
    let n = case.robot.n;
    let mut solver = case.solver(limited(case), [6]);
    let limit = 0.1;
    solver.set(None, "torque_limit", &[limit]).unwrap();
    solver
        .set(
            None,
            "position_limits",
            &[f64::NEG_INFINITY, f64::INFINITY].repeat(n),
        )
        .unwrap();
    let holding = case
        .solver(case.config(1), [6])
        .solve(0, None)
        .remove(0)
        .controls;
    let cold = solver.solve(0, None).remove(0);
    assert!(relative_error(&[cold.limit_violation], &[largest(&holding) - limit]) < 1e-5);
    // In f32 the nearest number to 0.1 is above it, and that would be outside.
    assert!((0.0999..=limit).contains(&largest(&cold.controls)));
    assert!(largest(&solver.solve(2, None)[0].controls) <= limit);
}

pub fn a_limit_acts_in_the_iteration_that_first_passes_it(case: &Case) {
    let n = case.robot.n;
    let solved = |config: Config, top_speed: f64| {
        let mut solver = case.solver(config, [6]);
        let anywhere = [f64::NEG_INFINITY, f64::INFINITY].repeat(n);
        solver.set(None, "position_limits", &anywhere).unwrap();
        solver.set(None, "torque_limit", &[f64::INFINITY]).unwrap();
        solver.set(None, "velocity_limit", &[top_speed]).unwrap();
        // A barrier would feel the limit from afar, and even with limits off.
        if case.robot.option("costs").contains("barriers") {
            solver.set(None, "barrier_weight", &[0.0]).unwrap();
        }
        solver.solve(1, None).remove(0)
    };
    let fastest = |states: &[f64]| {
        states
            .chunks(2 * n)
            .map(|x| largest(&x[n..]))
            .fold(0.0, f64::max)
    };
    let free = solved(case.config(1), f64::INFINITY);
    let (start, peak) = (largest(&free.states[n..2 * n]), fastest(&free.states));
    assert!(
        peak > 1.2 * start,
        "the start's {start} is no slower than the plan's {peak}"
    );

    // The whole step must be inside it, though the line search may take only a part.
    let slack = solved(limited(case), 4.0 * peak / free.step_size);
    assert!(relative_error(&slack.states, &free.states) < 1e-6);
    assert!(relative_error(&slack.controls, &free.controls) < 1e-6);
    assert_eq!((slack.linear_iterations, slack.limit_violation), (1, 0.0));
    // The guess is inside this limit, and only the step passes it.
    let top = (start + peak) / 2.0;
    let held = solved(limited(case), top);
    assert!(held.linear_iterations > 1, "{}", held.brief());
    assert!(
        fastest(&held.states) < (top + peak) / 2.0,
        "{}",
        held.brief()
    );
}
