//! The problems of a batch have nothing to do with each other.

use std::time::Duration;

use gato_runtime::Status;

use crate::Config;
use crate::task::Case;

pub fn problems_match_their_solo_solves(case: &Case) {
    // Neighbours differ, and seven is prime to every width of vector, warp and block.
    let solo: Vec<_> = (0..7)
        .map(|seed| case.solver(case.config(1), [seed]).solve(2, None).remove(0))
        .collect();
    for batch in [3, 5, 17, 33, 129] {
        let mut solver = case.solver(case.config(batch), (0..batch).map(|problem| problem % 7));
        for (problem, outcome) in solver.solve(2, None).iter().enumerate() {
            assert!(
                *outcome == solo[problem % 7],
                "problem {problem} of {batch}"
            );
        }
    }
}

pub fn runs_and_threads_change_no_bit(case: &Case) {
    let run = |threads| {
        let mut solver = case.solver(
            Config {
                threads,
                limits: true,
                ..case.config(9)
            },
            0..9,
        );
        solver.set(None, "velocity_limit", &[0.3]).unwrap();
        let steps = (0..3).map(|leader| {
            let outcomes = solver.solve(1, None);
            solver.adopt(leader).unwrap();
            solver.shift(None, 0.005).unwrap();
            outcomes
        });
        steps.collect::<Vec<_>>()
    };
    let first = run(1);
    assert!([1, 2, 5].into_iter().all(|threads| run(threads) == first));
}

/// A thread keeps the weights that it last read, and `simulate` takes in the changed inputs too.
pub fn a_new_weight_counts_in_the_next_solve(case: &Case) {
    let (state, n) = (case.task(1).get("state").to_vec(), case.robot.n);
    for (batch, simulates) in [(1, false), (1, true), (2, true)] {
        let [early, late] = [true, false].map(|early| {
            let config = Config {
                threads: batch,
                ..case.config(batch)
            };
            let mut solver = case.solver(config, vec![1; batch]);
            if !early {
                solver.solve(1, None);
            }
            solver.reset(None, &state).unwrap();
            solver
                .set(Some(batch - 1), "velocity_weight", &[3.0])
                .unwrap();
            if simulates {
                solver.simulate(&state, &vec![0.0; n], 0.01).unwrap();
            }
            solver.solve(1, None)
        });
        assert!(early == late, "a batch of {batch}, simulating: {simulates}");
    }
}

pub fn problems_stop_on_their_own(case: &Case) {
    let mut solver = case.solver(case.config(3), [1, 1, 1]);
    solver.set(None, "tolerance", &[1e-1, 1e-6, 0.0]).unwrap();
    solver
        .set(None, "feasibility_tolerance", &[1.0, 1e-4, 0.0])
        .unwrap();
    let [loose, usual, never] = &solver.solve(40, None)[..] else {
        panic!("a batch of three has three results");
    };
    assert_eq!([loose.status, usual.status], [Status::Converged; 2]);
    assert!(matches!(
        never.status,
        Status::IterationLimit | Status::Stalled
    ));
    assert!(loose.iterations < usual.iterations && usual.iterations < never.iterations);
}

pub fn a_diverging_problem_is_alone(case: &Case) {
    let n = case.robot.n;
    for limits in [false, true] {
        let config = Config {
            limits,
            ..case.config(3)
        };
        let (mut solver, mut twin) = (case.solver(config, 0..3), case.solver(config, 0..3));
        let before = solver.solve(2, None);
        twin.solve(2, None);
        solver
            .set(Some(1), "state", &[vec![0.5; n], vec![1e25; n]].concat())
            .unwrap();
        let (after, expected) = (solver.solve(3, None), twin.solve(3, None));
        assert_eq!(after[1].status, Status::Diverged, "{}", after[1].brief());
        assert!(after[1].states == before[1].states && after[1].controls == before[1].controls);
        assert!(after[1].gains.iter().flatten().all(|&gain| gain == 0.0));
        assert!(after[0] == expected[0] && after[2] == expected[2]);

        solver
            .set(Some(1), "state", case.task(1).get("state"))
            .unwrap();
        let recovered = solver.solve(3, None).remove(1);
        assert!(recovered.status != Status::Diverged && recovered.cost.is_finite());
    }
}

pub fn a_spent_budget_ends_the_solve(case: &Case) {
    let config = Config {
        limits: true,
        ..case.config(2)
    };
    let solve = |iterations, budget| case.solver(config, 0..2).solve(iterations, budget);
    for (late, mut one) in solve(50, Some(Duration::ZERO))
        .into_iter()
        .zip(solve(1, None))
    {
        one.status = Status::TimeLimit;
        assert!(late == one, "{}", late.brief());
    }
    assert!(solve(4, Some(Duration::from_secs(3600))) == solve(4, None));
}
