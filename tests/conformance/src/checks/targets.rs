//! What a goal, a posture and a measured angle mean.

use std::f64::consts::{PI, TAU};

use gato_runtime::Status;

use super::scale::posed;
use crate::oracle::sum;
use crate::task::Case;
use crate::{largest, relative_error};

const HANGING: [f64; 4] = [PI, 0.3, 0.0, 0.0];

pub fn whole_turns_give_the_same_torque(case: &Case) {
    let goal = (case.robot.tip)(&[PI - 0.1, 0.2]).0;
    let step = |turns: [f64; 2], position_limits: &[f64]| {
        let mut solver = posed(
            case,
            &[("goal", &goal), ("position_limits", position_limits)],
        );
        solver.reset(None, &HANGING).unwrap();
        solver.solve(5, None);
        let measured = sum(&HANGING, TAU, &[turns[0], turns[1], 0.0, 0.0]);
        solver.set(None, "state", &measured).unwrap();
        solver.shift(None, 0.01).unwrap();
        solver.solve(1, None).remove(0).controls
    };
    let free = [f64::NEG_INFINITY, f64::INFINITY].repeat(2);
    let expected = step([0.0, 0.0], &free);
    for turns in [[-1.0, 0.0], [3.0, -2.0]] {
        let error = relative_error(&step(turns, &free), &expected);
        assert!(error < 1e-3, "{turns:?}: {error}");
    }
    // Between finite limits, a turn away is another place, and the old plan is no use there.
    let bounded = [-50.0, 50.0].repeat(2);
    assert!(relative_error(&step([-1.0, 0.0], &bounded), &expected) > 0.1);
}

/// Where the plan ends, when the posture is the only target.
fn settle(case: &Case, posture: &[f64], more: &[(&'static str, &[f64])]) -> Vec<f64> {
    let inputs: [(_, &[f64]); 3] = [
        ("state", &HANGING),
        ("posture", posture),
        ("posture_weight", &[10.0]),
    ];
    let outcome = posed(case, &[&inputs, more].concat())
        .solve(100, None)
        .remove(0);
    assert_eq!(outcome.status, Status::Converged, "{}", outcome.brief());
    outcome.states[outcome.states.len() - 4..][..2].to_vec()
}

pub fn a_posture_goes_the_short_way(case: &Case) {
    let posture = [0.2 - PI, 0.1 + 2.0 * TAU];
    let reached = settle(case, &posture, &[]);
    assert!(
        largest(&sum(&reached, -1.0, &[PI + 0.2, 0.1])) < 1e-3,
        "{reached:?}"
    );
    let bounded = [-50.0, 50.0, f64::NEG_INFINITY, f64::INFINITY];
    let reached = settle(case, &posture, &[("position_limits", &bounded)]);
    assert!(
        largest(&sum(&reached, -1.0, &[0.2 - PI, 0.1])) < 1e-3,
        "{reached:?}"
    );
}

pub fn a_goal_that_was_not_given_pulls_nowhere(case: &Case) {
    let posture = [2.5, 1.0];
    let distance =
        |more: &[(_, &[f64])]| largest(&sum(&settle(case, &posture, more), -1.0, &posture));
    assert!(distance(&[]) < 1e-3);
    assert!(distance(&[("goal", &[0.0; 3])]) > 0.01);

    // Each problem has its own record of what was set. With no target at all, the origin pulls.
    let mut solver = case.build(case.config(3));
    solver.reset(None, &HANGING).unwrap();
    solver.set(None, "torque_weight", &[0.0]).unwrap();
    solver.set(Some(1), "posture", &HANGING[..2]).unwrap();
    solver
        .set(Some(2), "orientation", &(case.robot.tip)(&HANGING[..2]).1)
        .unwrap();
    let costs: Vec<_> = solver
        .solve(0, None)
        .iter()
        .map(|outcome| outcome.cost)
        .collect();
    let reach: f64 = (case.robot.tip)(&HANGING[..2])
        .0
        .iter()
        .map(|x| x * x)
        .sum();
    assert!(
        relative_error(&costs, &[(63.0 * 2.0 + 50.0) * reach / 2.0, 0.0, 0.0]) < 1e-5,
        "{costs:?}"
    );
}
