//! The paper's first case study: a batch that starts from many values of rho, against one solve.
//!
//! A problem's own merit weighs defects by its own multipliers, so it cannot rank two solves. The
//! merit here has one weight for all, and is computed outside the solve that it judges.

mod support;

use std::process::ExitCode;

use clap::{Parser, value_parser};
use gato_runtime::mpc::{RhoSweep, Strategy};
use gato_runtime::{Input, Plan, Robot, Solver, Status, gato_robot};
use support::flags::{Batches, Common, batches};
use support::plot::{self, COLOURS, Line, Panel, Scale};
use support::random::Random;
use support::table::Table;
use support::{Point, Result, mean, progress};

gato_robot!("iiwa14.urdf", N = 64);

const DT: f64 = 0.05;
const ITERATIONS: usize = 100;

/// The merit's weight on the L1 norm of the defects, as in the paper's code.
const PENALTY: f64 = 10.0;

/// Each task draws one value from each row: a grid of 81.
const GRID: [(Input, [f64; 3]); 4] = [
    (Input::TIP_WEIGHT, [0.1, 1.0, 10.0]),
    (Input::FINAL_TIP_WEIGHT, [1.0, 10.0, 100.0]),
    (Input::VELOCITY_WEIGHT, [1e-3, 1e-2, 1e-1]),
    (Input::TORQUE_WEIGHT, [1e-7, 1e-6, 1e-5]),
];

/// Plans an iiwa14's reach from a cold start, with batches that sweep rho
#[derive(Parser)]
#[command(mut_arg(
    "batches",
    batches("4,16,32,128", "Batch sizes to set against the single solve")
))]
struct Flags {
    #[command(flatten)]
    batches: Batches,
    /// Goals in the workspace
    #[arg(long, default_value_t = 100, value_parser = value_parser!(u32).range(1..=100_000))]
    goals: u32,
    /// Sets of weights for each goal
    #[arg(long, default_value_t = 2, value_parser = value_parser!(u32).range(1..=81))]
    weights: u32,
    /// The seed of the goals and weights
    #[arg(long, default_value_t = 1000)]
    seed: u64,
    #[command(flatten)]
    common: Common,
}

struct Task {
    goal: Point,
    weights: [(Input, f64); 4],
}

/// The least merit so far in the batch after each iteration, as a share of the first guess's.
type Curve = Vec<f64>;

fn main() -> ExitCode {
    support::exit(study(&Flags::parse()))
}

fn tasks(flags: &Flags) -> Vec<Task> {
    let (mut random, mut tasks) = (Random::new(flags.seed), Vec::new());
    for _ in 0..flags.goals {
        // Within reach of the shoulder, and above it or beside it.
        let ([x, y, z], reach) = (random.direction(), random.between(0.3, 0.85));
        let goal = [x * reach, y * reach, 0.36 + z.abs() * reach];
        for _ in 0..flags.weights {
            let weights = GRID.map(|(input, row)| (input, row[random.between(0.0, 3.0) as usize]));
            tasks.push(Task { goal, weights });
        }
    }
    tasks
}

/// `model` has a problem for each of the plan's intervals.
fn merit(plan: Plan<Iiwa14>, model: &mut Solver<Iiwa14>) -> Result<f64> {
    let states: Vec<_> = plan.states().flatten().collect();
    let controls: Vec<_> = plan.controls().flatten().collect();
    let mut next = vec![0.0; states.len() - 14];
    model.simulate(&states[..next.len()], &controls, DT, &mut next)?;
    let defects = next.iter().zip(&states[14..]).map(|(a, b)| (a - b).abs());
    Ok(plan.cost() + PENALTY * defects.sum::<f64>())
}

fn descend(solver: &mut Solver<Iiwa14>, model: &mut Solver<Iiwa14>, task: &Task) -> Result<Curve> {
    let mut sweep = match solver.batch() {
        1 => RhoSweep::between(0.1, 0.1),
        _ => RhoSweep::new(),
    };
    solver.reset(&[0.0; 14])?;
    solver.warm_start(&[0.0; 14 * Iiwa14::N], &[0.0; 7 * (Iiwa14::N - 1)])?;
    solver.set_goal(&task.goal)?;
    for (input, weight) in task.weights {
        solver.set(input, &[weight])?;
    }
    sweep.begin(solver)?;
    sweep.fill(solver, None)?;

    let first = merit(solver.solve(0)?.first(), model)?;
    let (mut curve, mut least) = (vec![1.0], first);
    for _ in 0..ITERATIONS {
        let solution = solver.solve(1)?;
        for plan in solution.plans() {
            // The cost is a floor to the merit, which is dearer to find.
            if plan.cost() < least {
                least = least.min(merit(plan, model)?);
            }
        }
        curve.push(least / first);
        if solution
            .plans()
            .all(|plan| plan.status() == Status::Converged)
        {
            break;
        }
    }
    curve.resize(ITERATIONS + 1, least / first);
    Ok(curve)
}

fn study(flags: &Flags) -> Result<()> {
    let (tasks, batches) = (tasks(flags), [&[1], &flags.batches.sizes[..]].concat());
    let bar = progress(tasks.len() * batches.iter().sum::<usize>());
    let mut model = flags.common.solver(Iiwa14::N - 1).dt(DT).build()?;
    let mut results = Vec::new();
    for batch in batches {
        let mut solver = flags.common.solver(batch).dt(DT).build()?;
        let mut curves = Vec::new();
        for task in &tasks {
            curves.push(descend(&mut solver, &mut model, task)?);
            bar.inc(batch as u64);
        }
        results.push((batch, curves));
    }
    drop(bar);
    report(flags, &results)
}

fn report(flags: &Flags, results: &[(usize, Vec<Curve>)]) -> Result<()> {
    let average = |curves: &[Curve], i: usize| mean(curves.iter().map(|curve| curve[i]));
    let single = &results[0].1;
    // The percentage of tasks that are within 1% of the single solve's last merit, or below it.
    let level = |curves: &[Curve], i: usize| {
        let pairs = curves.iter().zip(single);
        100.0 * mean(pairs.map(|(ours, its)| f64::from(ours[i] <= 1.01 * its[ITERATIONS])))
    };
    let mut summary =
        Table::new("batch,after_1,after_5,after_20,after_100,passes_at,level_at_20_percent");
    let mut table = Table::new("batch,iteration,mean_merit,level_percent");
    let (mut merits, mut levels) = (Vec::new(), Vec::new());
    for ((batch, curves), &colour) in results.iter().zip(COLOURS.iter().cycle()) {
        let passes = (0..=ITERATIONS).find(|&i| average(curves, i) < average(single, ITERATIONS));
        let passes = passes.map_or("never".to_owned(), |i| i.to_string());
        let after = [1, 5, 20, 100].map(|i| format!("{:.5}", average(curves, i)));
        summary.row(format!(
            "{batch},{},{passes},{:.1}",
            after.join(","),
            level(curves, 20)
        ));
        for i in 0..=ITERATIONS {
            table.row(format!(
                "{batch},{i},{:.6},{:.1}",
                average(curves, i),
                level(curves, i)
            ));
        }
        let line = |of: &dyn Fn(&[Curve], usize) -> f64| {
            let points = (1..=ITERATIONS).map(|i| (i as f64, of(curves, i)));
            Line::new(format!("M = {batch}"), colour, points)
        };
        merits.push(line(&average));
        levels.push(line(&level));
    }
    print!("{summary}");
    let panel =
        |title, y| Panel::new(title, "SQP iterations", y).scales(Scale::Doubling, Scale::Linear);
    let figure = plot::figure(&[
        &panel("Best merit, mean over tasks", "share of the first guess's").lines(merits),
        &panel("Within 1% of the single solve's last", "tasks, %").lines(levels),
    ])?;
    flags.common.write("rho-sweep.csv", &table.csv())?;
    flags.common.write("rho-sweep.svg", &figure)
}
