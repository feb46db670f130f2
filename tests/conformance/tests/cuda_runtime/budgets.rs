//! The work of one SQP iteration on one problem: the Indy7, N = 64, in `f32`. These are counts of
//! executed PTX, not times. `docs/cuda.md` quotes what these tests print.

use std::collections::BTreeMap;

use gato_conformance::robots::Indy;
use gato_runtime::{Input, LinearSolver, Solver};

use crate::cuda;
use crate::executor::{Counts, work};

const INSTRUCTIONS: &str = "warp_instructions";
const PATH: &str = "longest_warp_path";
const LONGEST_PATH: u64 = 35_000;

fn solver(linear_solver: LinearSolver, limits: bool) -> Solver<Indy> {
    let mut solver = cuda()
        .linear_solver(linear_solver)
        .limits(limits)
        .build()
        .unwrap();
    solver.reset(&gato_conformance::indy7_at_rest()).unwrap();
    solver.set_goal(&[-0.35, 0.35, 0.8]).unwrap();
    // Building has run a kernel too.
    work();
    solver
}

fn total(work: &BTreeMap<String, Counts>, field: &str) -> u64 {
    work.values().map(|counts| counts[field]).sum()
}

/// Sectors touched, over those that the same bytes would fill if packed.
fn spread(counts: &Counts) -> f64 {
    let both =
        |kind| counts[&format!("global_load_{kind}")] + counts[&format!("global_store_{kind}")];
    both("sectors") as f64 / both("ideal_sectors") as f64
}

/// Holds each kernel to its instructions and its spread, and all to the path.
fn hold(work: &BTreeMap<String, Counts>, budgets: &[(&str, u64, f64)]) {
    let mut table = String::from("kernel: instructions, longest path, spread, bank conflicts\n");
    for (name, counts) in work {
        let (instructions, path, replays) = (
            counts[INSTRUCTIONS],
            counts[PATH],
            counts["bank_conflict_replays"],
        );
        table += &format!(
            "{name}: {instructions}, {path}, {:.2}, {replays}\n",
            spread(counts)
        );
    }
    println!(
        "{table}all: {}, {}",
        total(work, INSTRUCTIONS),
        total(work, PATH)
    );
    assert_eq!(work.len(), budgets.len());
    for &(name, instructions, most_spread) in budgets {
        assert!(
            work[name][INSTRUCTIONS] <= instructions,
            "{name}'s instructions"
        );
        assert!(spread(&work[name]) <= most_spread, "{name}'s coalescing");
    }
    assert!(total(work, PATH) < LONGEST_PATH && total(work, INSTRUCTIONS) < 370_000);
}

pub fn an_iteration_with_pcg() {
    let [usual, longer] = [32, 64].map(|iterations| {
        let mut solver = solver(LinearSolver::Pcg, false);
        solver.set(Input::PCG_TOLERANCE, &[0.0]).unwrap();
        solver
            .set(Input::PCG_ITERATIONS, &[iterations as f64])
            .unwrap();
        assert_eq!(
            solver.solve(1).unwrap().first().linear_iterations(),
            iterations
        );
        work()
    });
    let each = |field| (longer["pcg"][field] - usual["pcg"][field]) / 32;
    println!("one PCG iteration: {}, {}", each(INSTRUCTIONS), each(PATH));
    hold(
        &usual,
        &[
            ("start", 1_400, 1.05),
            ("linearise", 8_000, 1.05),
            ("schur_factor", 3_300, 1.05),
            ("schur_scale", 40_000, 1.15),
            ("schur_link", 14_000, 1.2),
            ("pcg", 64_000, 1.1),
            ("schur_step", 2_200, 1.15),
            ("merit", 34_000, 1.05),
            ("judge", 1_600, 1.05),
            ("finish", 400, 1.05),
        ],
    );
    assert!(each(INSTRUCTIONS) <= 1_900);
    assert_eq!(longer["pcg"]["bank_conflict_replays"], 0);
    assert_eq!(each("global_load_requests"), 0, "E stays on chip");
}

pub fn an_iteration_with_riccati() {
    solver(LinearSolver::Riccati, false).solve(1).unwrap();
    hold(
        &work(),
        &[
            ("start", 1_400, 1.05),
            ("linearise", 8_000, 1.05),
            ("condense", 15_000, 1.5),
            ("riccati", 92_000, 1.35),
            ("merit", 34_000, 1.05),
            ("judge", 1_600, 1.05),
            ("finish", 400, 1.05),
        ],
    );
}

pub fn stopped_problems_and_settled_limits_cost_little() {
    // No limit binds, so the first round settles them. Any step converges, so the problem stops.
    let [one, eight] = [1, 8].map(|iterations| {
        let mut solver = solver(LinearSolver::Riccati, true);
        for loose in [
            Input::TOLERANCE,
            Input::FEASIBILITY_TOLERANCE,
            Input::VELOCITY_LIMIT,
            Input::TORQUE_LIMIT,
        ] {
            solver.set(loose, &[1e9]).unwrap();
        }
        let plan = solver.solve(iterations).unwrap().first();
        assert_eq!((plan.iterations(), plan.linear_iterations()), (1, 1));
        work()
    });
    let idle = (total(&eight, PATH) - total(&one, PATH))
        / (total(&eight, "launches") - total(&one, "launches"));
    println!(
        "with limits: {}, {}; an idle launch's path: {idle}",
        total(&one, INSTRUCTIONS),
        total(&one, PATH)
    );
    // The guard on the first control belongs to the solve, not to an iteration.
    assert!(idle < 25 && total(&one, PATH) - one["finish"][PATH] < LONGEST_PATH);
}
