//! Limits on acceleration and on the torque's rate, short of convergence.

use super::scale::posed;
use crate::oracle::sum;
use crate::task::Case;
use crate::{largest, relative_error};

const START: [f64; 4] = [2.0, 0.4, 0.0, 0.0];

pub fn rate_violations_are_reported(case: &Case) {
    let (knots, mut states) = (case.robot.knots, START.repeat(case.robot.knots));
    let mut controls = vec![0.0; 2 * (knots - 1)];
    // Both jumps cross from one vector of knots to the next.
    (states[4 * 32 + 2], controls[2 * 16 + 1]) = (0.5, 0.3);
    for (name, limit, expected) in [
        ("acceleration_limit", 20.0, 30.0),
        ("torque_rate_limit", 10.0, 20.0),
    ] {
        let mut solver = posed(case, &[("state", &START), (name, &[limit])]);
        solver.warm_start(None, &states, &controls).unwrap();
        let violation = solver.solve(0, None)[0].limit_violation;
        assert!(
            relative_error(&[violation], &[expected]) < 1e-5,
            "{name}: {violation}"
        );
    }
}

pub fn the_first_control_keeps_to_the_last_torque(case: &Case) {
    let inputs: [(_, &[f64]); 3] = [
        ("state", &START),
        ("torque_rate_limit", &[2.0]),
        ("torque_limit", &[3.0]),
    ];
    let holding = (case.robot.inverse_dynamics)(&START[..2], &[0.0; 2], &[0.0; 2], &[0.0; 6]);
    let cold = posed(case, &inputs).solve(0, None).remove(0);
    assert!(relative_error(&cold.controls[..2], &holding) < 1e-5 && cold.limit_violation == 0.0);

    for iterations in [0, 1, 3] {
        let mut solver = posed(case, &inputs);
        // The second is past the torque limit, which comes first.
        solver.set(None, "last_torque", &[0.7, -4.0]).unwrap();
        let first = solver.solve(iterations, None).remove(0).controls;
        assert!((first[0] - 0.7).abs() <= 0.02, "{first:?}");
        assert!(
            first[1] >= -3.0 && largest(&sum(&first, -1.0, &[0.68, -3.0])) < 0.041,
            "{first:?}"
        );
    }
}

pub fn loose_rate_limits_change_nothing(case: &Case) {
    let inputs: [(_, &[f64]); 2] = [("state", &START), ("goal", &[0.2, 0.0, -0.2])];
    let loose: [(_, &[f64]); 3] = [
        ("acceleration_limit", &[1e5]),
        ("torque_rate_limit", &[1e5]),
        ("last_torque", &[0.0; 2]),
    ];
    let expected = posed(case, &inputs).solve(3, None);
    assert!(posed(case, &[&inputs[..], &loose].concat()).solve(3, None) == expected);
}
