//! Results against independent references.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

use fastrand::Rng;
use gato_runtime::Status;

use crate::kkt::{Defect, jacobian};
use crate::oracle::{knots, split, sum};
use crate::task::{Case, Task, uniform};
use crate::{Config, Outcome, Subject, fixture, largest, numbers, relative_error};

/// A trajectory that obeys the dynamics, to the solver's rounding, and is far from optimal.
pub fn roll_out(task: &Task) -> Vec<Vec<f64>> {
    let (n, h) = (task.robot.n, task.dt);
    let mut rng = Rng::with_seed(7);
    let push = uniform(&mut rng, n, -0.5, 0.5);
    let mut trajectory = vec![task.get("state").to_vec()];
    for k in 0..task.robot.knots - 1 {
        let (q, v) = trajectory[k].split_at(n);
        let u = task.torque(q, v, &sum(v, h, &push), h);
        trajectory[k].extend(u);
        trajectory.push(task.step(&trajectory[k], h));
    }
    trajectory
}

/// One iteration from `guess`, with PCG run to the end.
pub fn iterate_from(case: &Case, task: &Task, guess: &[Vec<f64>]) -> Outcome {
    let mut solver = case.build(case.config(1));
    task.apply(solver.as_mut(), None);
    solver
        .set(None, "pcg_tolerance", &[case.bound(1e-12, 1e-22)])
        .unwrap();
    solver.set(None, "pcg_iterations", &[5000.0]).unwrap();
    let (states, controls) = split(guess, case.robot.n);
    solver.warm_start(None, &states, &controls).unwrap();
    solver.solve(1, None).remove(0)
}

pub fn step_matches_the_kkt_system(case: &Case) {
    let (task, n) = (case.task(1), case.robot.n);
    let feasible = roll_out(&task);
    let mut rng = Rng::with_seed(8);
    let noisy = feasible
        .iter()
        .map(|z| sum(z, task.dt, &uniform(&mut rng, z.len(), -0.3, 0.3)));
    let mut infeasible: Vec<_> = noisy.collect();
    infeasible[0][..2 * n].copy_from_slice(task.get("state"));
    let forms: [(_, Defect); 2] = [
        (feasible, Task::forward_defect),
        (infeasible, Task::inverse_defect),
    ];
    for (guess, defect) in forms {
        let outcome = iterate_from(case, &task, &guess);
        assert!(outcome.step_size > 0.0, "{}", outcome.brief());
        let (states, controls) = split(&guess, n);
        let expected = split(&task.kkt_step(&guess, task.get("rho")[0], defect), n);
        let taken = |new: &[f64], old: &[f64]| -> Vec<_> {
            sum(new, -1.0, old)
                .iter()
                .map(|x| x / outcome.step_size)
                .collect()
        };
        let errors = [
            relative_error(&taken(&outcome.states, &states), &expected.0),
            relative_error(&taken(&outcome.controls, &controls), &expected.1),
        ];
        let bound = case.bound(if case.pcg { 2e-2 } else { 5e-4 }, 1e-6);
        assert!(largest(&errors) < bound, "{errors:?}");

        let reached = knots(&outcome.states, &outcome.controls, n);
        let gap = (outcome.violation - task.violation(&reached)).abs();
        assert!(gap < case.bound(2e-5, 1e-9), "violation is off by {gap}");
        assert!(relative_error(&[outcome.cost], &[task.cost(&reached)]) < case.bound(1e-4, 1e-10));
        assert!(outcome.merit >= outcome.cost && outcome.linear_iterations > 0);
    }
}

pub fn converges_to_a_stationary_point(case: &Case) {
    let (task, n) = (case.task(2), case.robot.n);
    let mut solver = case.solver(case.config(1), [2]);
    solver.set(None, "pcg_iterations", &[2000.0]).unwrap();
    let outcome = solver.solve(100, None).remove(0);
    assert_eq!(outcome.status, Status::Converged, "{}", outcome.brief());
    let reached = knots(&outcome.states, &outcome.controls, n);
    assert!(task.violation(&reached) < 1.2e-4);
    // An exact step from here leads to the same cost.
    let step = task.kkt_step(&reached, 1e-6, Task::inverse_defect);
    let further: Vec<_> = reached
        .iter()
        .zip(step)
        .map(|(z, dz)| sum(z, 1.0, &dz))
        .collect();
    let error = relative_error(&[outcome.cost], &[task.cost(&further)]);
    assert!(error < 2e-3, "{error}: {}", outcome.brief());
}

pub fn simulate_matches_the_integrator(case: &Case) {
    let (n, batch, h) = (case.robot.n, 19, 0.004);
    let mut rng = Rng::with_seed(3);
    let states = uniform(&mut rng, batch * 2 * n, -1.0, 1.0);
    let controls = uniform(&mut rng, batch * n, -0.5, 0.5);
    let mut solver = case.solver(case.config(batch), 0..batch);
    let next = solver.simulate(&states, &controls, h).unwrap();
    for (problem, z) in knots(&states, &controls, n).iter().enumerate() {
        let expected = case.task(problem).step(z, h);
        let error = relative_error(&next[problem * 2 * n..][..2 * n], &expected);
        assert!(
            error < case.bound(2e-5, 1e-11),
            "problem {problem}: {error}"
        );
    }
}

/// The wrist's `h damping / inertia` is over 3, and an explicit step would diverge above 2.
pub fn stiff_damping_is_stable(case: &Case) {
    let n = case.robot.n;
    let mut solver = case.build(case.config(1));
    let mut state = vec![0.0; 2 * n];
    state[2 * n - 1] = 3.0;
    for _ in 0..10 {
        let holding =
            (case.robot.inverse_dynamics)(&state[..n], &vec![0.0; n], &vec![0.0; n], &[0.0; 6]);
        let next = solver.simulate(&state, &holding, 0.01).unwrap();
        assert!(
            largest(&next[n..]) < largest(&state[n..]) * 1.01,
            "{next:?}"
        );
        state = next;
    }
    assert!(largest(&state[n..]) < 0.3, "{state:?}");
}

/// By rows, from columns.
fn transposed(columns: &[Vec<f64>]) -> Vec<f64> {
    (0..columns[0].len())
        .flat_map(|i| columns.iter().map(move |column| column[i]))
        .collect()
}

pub fn gains_match_the_kkt_system(case: &Case) {
    let (task, n) = (case.task(4), case.robot.n);
    let guess = roll_out(&task);
    let gains = iterate_from(case, &task, &guess).gains.unwrap();
    let direction = uniform(&mut Rng::with_seed(5), 2 * n, -1.0, 1.0);
    let expected = task.kkt_response(&guess, task.get("rho")[0], &direction);
    let along = |row: &[f64]| row.iter().zip(&direction).map(|(k, x)| k * x).sum();
    let error = relative_error(
        &gains.chunks(2 * n).map(along).collect::<Vec<_>>(),
        &expected,
    );
    assert!(error < case.bound(5e-4, 1e-6), "{error}");
}

/// Gauss-Newton's gains are the true sensitivity where the residuals are small.
pub fn gains_match_differences_of_the_solution(case: &Case) {
    let (q, n) = ([0.3, -0.4, 0.9, 0.2, 0.6, 0.1], case.robot.n);
    let converge = |state: &[f64]| {
        let mut solver = case.build(case.config(1));
        solver.set(None, "goal", &(case.robot.tip)(&q).0).unwrap();
        solver.set(None, "torque_weight", &[1e-8]).unwrap();
        solver.set(None, "tolerance", &[1e-15]).unwrap();
        solver.reset(None, state).unwrap();
        solver.solve(40, None).remove(0)
    };
    let state = [q.to_vec(), vec![0.0; n]].concat();
    let differences = jacobian(&state, 1e-4, |state| converge(state).controls[..n].to_vec());
    let error = relative_error(&converge(&state).gains.unwrap(), &transposed(&differences));
    assert!(error < 2e-3, "{error}");
}

pub fn payload_matches_pinocchio(case: &Case) {
    let stem = case
        .robot
        .urdf()
        .file_stem()
        .unwrap()
        .to_string_lossy()
        .into_owned();
    let reference = fixture(&format!("pinocchio/{stem}_payload.json"));
    let part = |name: &str| numbers(&reference["payload"][name]);
    let inertia = [0, 1, 2, 4, 5, 8].map(|i| part("inertia")[i]).to_vec();
    let (n, h) = (case.robot.n, 0.02);
    let mut solver = case.solver(case.config(2), [0, 0]);
    solver
        .set(
            Some(1),
            "payload",
            &[part("mass"), part("centre"), inertia].concat(),
        )
        .unwrap();

    let outcomes = solver.solve(100, None);
    assert!(
        outcomes
            .iter()
            .all(|outcome| outcome.status == Status::Converged)
    );
    assert!(relative_error(&outcomes[1].controls, &outcomes[0].controls) > 0.1);
    for pair in knots(&outcomes[1].states, &outcomes[1].controls, n).windows(2) {
        let next = solver
            .simulate(&pair[0][..2 * n], &pair[0][2 * n..], h)
            .unwrap();
        assert!(largest(&sum(&next[2 * n..], -1.0, &pair[1])) < 1.2e-4);
    }
    for sample in reference["samples"].as_array().unwrap() {
        let [q, v, u, wrench, a] =
            ["q", "v", "u", "wrench", "a"].map(|name| numbers(&sample[name]));
        solver.set(None, "wrench", &wrench).unwrap();
        let next = solver.simulate(&[q, v.clone()].concat(), &u, h).unwrap();
        let error = relative_error(&next[3 * n..], &sum(&v, h, &a));
        assert!(error < case.bound(1e-4, 1e-9), "{error}");
    }
}

/// The figure-8's start for the Indy7.
pub fn indy_at_rest(case: &Case, config: Config) -> (Box<dyn Subject>, Vec<f64>) {
    let state = crate::indy7_at_rest();
    let mut solver = case.build(config);
    solver.reset(None, &state).unwrap();
    (solver, state)
}

pub fn figure8_meets_its_reference_cost(case: &Case) {
    let (mut solver, _) = indy_at_rest(case, case.config(1));
    let goals = (0..64).flat_map(|knot| {
        let angle = TAU / 6.0 * 0.01 * f64::from(knot);
        let (x, y) = (0.4 * angle.sin() * FRAC_1_SQRT_2, 0.5 * FRAC_1_SQRT_2);
        [x - y, x + y, 0.8 + 0.2 * (2.0 * angle).sin()]
    });
    solver
        .set(None, "goal", &goals.collect::<Vec<_>>())
        .unwrap();
    let outcome = solver.solve(100, None).remove(0);
    assert_eq!(outcome.status, Status::Converged, "{}", outcome.brief());
    let reference = numbers(&fixture("figure8.json")["indy7"]["first_cost"]);
    assert!(
        relative_error(&[outcome.cost], &reference) < 1e-4,
        "{}",
        outcome.brief()
    );
}
