//! Passive joints, a floating base and feet, against `contacts.json`. Pinocchio and a dense solve of the
//! whole KKT system made that file, in `tests/oracles/pinocchio_contacts.py`.

use gato_runtime::Status;
use serde_json::Value;

use crate::oracle::sum;
use crate::task::Case;
use crate::{Config, Outcome, Subject, fixture, largest, numbers, relative_error};

const DT: f64 = 0.02;
const RHO: f64 = 0.02;
const QUATERNION: std::ops::Range<usize> = 3..7;

fn config(case: &Case, batch: usize) -> Config {
    Config {
        dt: DT,
        limits: true,
        ..case.config(batch)
    }
}

/// The robot's record, and a solver with its inputs and its guess. No limit of the model's is in force.
fn posed(case: &Case, batch: usize) -> (Value, Box<dyn Subject>) {
    let record = fixture("contacts.json")[case.robot.name].take();
    let mut solver = case.build(config(case, batch));
    for (name, values) in record["inputs"].as_object().unwrap() {
        solver
            .set(None, name.clone().leak(), &numbers(values))
            .unwrap();
    }
    let joints = numbers(&record["inputs"]["posture"]).len() / case.robot.knots;
    let unbounded = [f64::NEG_INFINITY, f64::INFINITY].repeat(joints);
    solver.set(None, "position_limits", &unbounded).unwrap();
    for name in ["velocity_limit", "torque_limit"] {
        solver.set(None, name, &[f64::INFINITY]).unwrap();
    }
    let [states, controls] = ["states", "controls"].map(|key| numbers(&record["guess"][key]));
    solver.warm_start(None, &states, &controls).unwrap();
    (record, solver)
}

/// The errors of the states, the controls and the forces, as shares of their way from the guess.
fn errors(outcome: &Outcome, expected: &Value, guess: &Value) -> [f64; 3] {
    let found = [
        ("states", &outcome.states),
        ("controls", &outcome.controls),
        ("forces", &outcome.forces),
    ];
    found.map(|(key, found)| {
        let start = numbers(&guess[key]);
        relative_error(
            &sum(found, -1.0, &start),
            &sum(&numbers(&expected[key]), -1.0, &start),
        )
    })
}

pub fn steps_and_gains_match_the_kkt_system(case: &Case) {
    for steps in ["steps", "heavy_steps"] {
        let (record, mut solver) = posed(case, 1);
        if steps == "heavy_steps" {
            let weights = numbers(&record["heavy_posture_weight"]);
            solver.set(None, "posture_weight", &weights).unwrap();
        }
        let rows = [
            ("friction_cone_stiffness", case.robot.feet > 0),
            (
                "short_stiffness",
                !case.robot.option("constraints").is_empty(),
            ),
        ];
        for (name, _) in rows.into_iter().filter(|row| row.1) {
            solver.set(None, name, &[0.0]).unwrap();
        }
        let (bound, mut gains) = (case.bound(5e-4, 1e-6), None);
        for step in ["first", "second"] {
            solver.set(None, "rho", &[RHO]).unwrap();
            let (outcome, expected) = (solver.solve(1, None).remove(0), &record[steps][step]);
            assert_eq!(
                outcome.step_size,
                1.0,
                "{steps}, {step}: {}",
                outcome.brief()
            );
            let errors = errors(&outcome, expected, &record["guess"]);
            assert!(largest(&errors) < bound, "{steps}, {step}: {errors:?}");
            let error = relative_error(&[outcome.cost], &numbers(&expected["cost"]));
            assert!(error < bound, "{steps}, {step}: the cost is off by {error}");
            gains = outcome.gains;
        }
        let error = relative_error(&gains.unwrap(), &numbers(&record[steps]["gains"]));
        assert!(error < bound, "{steps}: the gains are off by {error}");
    }
}

pub fn simulate_matches_pinocchio(case: &Case) {
    let (record, mut solver) = posed(case, 2);
    let (state, controls) = (
        numbers(&record["inputs"]["state"]),
        numbers(&record["guess"]["controls"]),
    );
    let next = solver
        .simulate(&state, &controls[..case.robot.nu], 0.005)
        .unwrap();
    let expected = sum(&numbers(&record["simulated"]), -1.0, &state);
    for next in next.chunks(case.robot.nx) {
        let error = relative_error(&sum(next, -1.0, &state), &expected);
        assert!(error < case.bound(1e-4, 1e-9), "{error}");
    }
}

/// Torque limits bind there, and so do the cones and any written constraint.
pub fn the_constrained_optimum_matches(case: &Case) {
    let (record, mut solver) = posed(case, 1);
    solver
        .set(None, "torque_limit", &numbers(&record["torque_limit"]))
        .unwrap();
    let outcome = solver.solve(200, None).remove(0);
    assert_eq!(outcome.status, Status::Converged, "{}", outcome.brief());
    let error = relative_error(&[outcome.cost], &numbers(&record["optimum"]["cost"]));
    assert!(error < 2e-3, "{error}: {}", outcome.brief());
    let errors = errors(&outcome, &record["optimum"], &record["guess"]);
    assert!(largest(&errors) < 1e-2, "{errors:?}");
}

pub fn pcg_is_refused(case: &Case) {
    let config = Config {
        pcg: true,
        ..config(case, 1)
    };
    let refusal = case.target.build(case.robot, config).err().unwrap();
    assert!(refusal.contains("a motor on every joint"), "{refusal}");
}

pub fn feet_keep_to_each_problems_schedule(case: &Case) {
    let (record, mut solver) = posed(case, 2);
    let given = numbers(&record["inputs"]["contact_schedule"]);
    let opposite: Vec<_> = given.iter().map(|down| 1.0 - down).collect();
    solver.set(Some(1), "contact_schedule", &opposite).unwrap();
    let friction = numbers(&record["inputs"]["friction_coefficient"]);
    for (outcome, schedule) in solver.solve(200, None).iter().zip([given, opposite]) {
        // The violation includes the speed of each foot in stance.
        assert!(outcome.violation < 1e-4, "{}", outcome.brief());
        let (size, mut outside) = (largest(&outcome.forces), 0.0_f64);
        let feet = outcome
            .forces
            .chunks(3)
            .zip(schedule)
            .zip(friction.iter().cycle());
        for ((force, down), friction) in feet {
            assert!(
                down > 0.5 || largest(force) < 1e-6 * size,
                "{force:?} in swing"
            );
            outside = outside.max(largest(&force[..2]) - friction * force[2] * 0.5_f64.sqrt());
        }
        let (name, reported) = outcome.constraint_violations.last().unwrap();
        assert_eq!(name, "friction_cone");
        assert!(
            (outside - reported).abs() < 1e-5 * size,
            "{outside}, {reported}"
        );
        assert!(size > 1.0 && outside < 5e-3 * size, "{outside} of {size}");
    }
}

/// The guess has quaternions of both signs.
pub fn orientations_stay_on_their_manifold(case: &Case) {
    let (nx, (record, mut solver)) = (case.robot.nx, posed(case, 2));
    let quaternions =
        |states: &[f64]| -> Vec<_> { states.chunks(nx).map(|x| x[QUATERNION].to_vec()).collect() };
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();

    // The other sign, a length that is nearly 1, and a start and goals that are whole metres away.
    let mut state = numbers(&record["inputs"]["state"]);
    state[QUATERNION].iter_mut().for_each(|x| *x *= -1.005);
    state[0] += 3.0;
    solver.set(Some(1), "state", &state).unwrap();
    for name in ["goal", "foot_goal"] {
        let mut points = numbers(&record["inputs"][name]);
        points.iter_mut().step_by(3).for_each(|x| *x += 3.0);
        solver.set(Some(1), name, &points).unwrap();
    }
    if case.robot.has_cost("balance") {
        solver.set(None, "balance_weight", &[0.0]).unwrap();
    }
    let solved = solver.solve(3, None);
    let error = relative_error(&solved[1].controls, &solved[0].controls);
    assert!(error < case.bound(2e-3, 1e-3), "{error}");

    solver.shift(None, 0.5 * DT).unwrap();
    let (before, after) = (
        quaternions(&solved[0].states),
        solver.solve(0, None).remove(0),
    );
    for (halfway, ends) in quaternions(&after.states)
        .iter()
        .zip(before.windows(2))
        .skip(1)
    {
        let [first, second] = [0, 1].map(|end| dot(halfway, &ends[end]).abs());
        assert!(
            (dot(halfway, halfway) - 1.0).abs() < 1e-6
                && (dot(&ends[0], &ends[0]) - 1.0).abs() < 1e-6
        );
        assert!(
            first > 0.999 && (first - second).abs() < 1e-6,
            "{first}, {second}"
        );
    }
}

pub fn bad_quaternions_and_schedules_are_named(case: &Case) {
    let (record, mut solver) = posed(case, 2);
    let (nx, feet) = (case.robot.nx, case.robot.feet);
    let [mut states, controls] = ["states", "controls"].map(|key| numbers(&record["guess"][key]));
    states[nx..][QUATERNION].fill(1.0);
    let (far, u) = (&states[nx..2 * nx], &controls[..case.robot.nu]);
    let length = |name, at| format!("`{name}` has a quaternion of length 2.0 at index {at}");
    for (refusal, expected) in [
        (solver.set(None, "state", far), length("state", 3)),
        (
            solver.reset(None, &states[..2 * nx]),
            length("state", nx + 3),
        ),
        (
            solver.warm_start(None, &states, &controls),
            length("states", nx + 3),
        ),
        (solver.simulate(far, u, DT).map(drop), length("states", 3)),
        (
            solver.set(None, "contact_schedule", &vec![1.0; feet + 1]),
            format!(
                "`contact_schedule` has {} values; give {feet}, or",
                feet + 1
            ),
        ),
        (
            solver.set(None, "contact_schedule", &vec![0.5; feet]),
            "it takes 1 for a foot in stance, or 0 for one in swing".to_owned(),
        ),
    ] {
        let refusal = refusal.unwrap_err();
        assert!(refusal.contains(&expected), "{refusal}");
    }
    assert_eq!(solver.solve(1, None), posed(case, 2).1.solve(1, None));
}
