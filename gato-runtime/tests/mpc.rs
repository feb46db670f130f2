//! The controller in closed loop: warm starts, recovery, bad input, and a long run.

#[path = "../examples/support/mod.rs"]
mod support;

use std::time::Duration;

use gato_runtime::mpc::{Controller, Hypotheses, Nominal, RhoSweep, Source, Strategy};
use gato_runtime::{Backend, Error, Input, Solution, Solver, gato_robot};
use support::plant::{IIWA14_HOME, IIWA14_TORQUES, Plant, TICK, load};
use support::random::Random;
use support::{Point, Result, distance, dot};

gato_robot!("iiwa14.urdf", N = 16, payload = true);

const GOAL: Point = [0.5, 0.3, 0.5];
const DT: f64 = 0.02;

/// Its squared distance overflows f32, so every problem fails.
const ABSURD: Point = [1e25, 0.0, 0.0];

/// On one thread, where allocations are counted.
fn solver(batch: usize) -> Solver<Iiwa14> {
    let builder = Solver::builder().batch(batch).dt(DT).threads(1);
    builder.backend(Backend::Cpu).build().unwrap()
}

struct Rig<S> {
    controller: Controller<Iiwa14, S>,
    plant: Plant<Iiwa14>,
    time: f64,
}

impl<S: Strategy<Iiwa14>> Rig<S> {
    fn new(solver: Solver<Iiwa14>, strategy: S) -> Self {
        Self {
            controller: Controller::new(solver, strategy).unwrap(),
            plant: Plant::at_rest(&IIWA14_HOME),
            time: 0.0,
        }
    }

    /// Runs steps of 5 ms, and gives the last one's source.
    fn run(&mut self, goal: Point, steps: usize) -> Source {
        let sources = (0..steps).map(|_| {
            let command = self
                .controller
                .step(self.time, self.plant.state(), &goal)
                .unwrap();
            assert!(load(&command.torque, &IIWA14_TORQUES) <= 1.0);
            self.plant.advance(&command.torque, 0.005).unwrap();
            self.time += 0.005;
            command.source
        });
        sources.reduce(|_, last| last).unwrap()
    }

    fn error(&self, goal: Point) -> f64 {
        distance(self.plant.tip().unwrap(), goal)
    }
}

#[test]
fn a_step_shifts_by_the_time_that_has_passed_and_starts_cold_after_a_gap() -> Result<()> {
    let (mut controller, mut by_hand) = (Controller::new(solver(1), Nominal)?, solver(1));
    let mut plant = Plant::<Iiwa14>::at_rest(&IIWA14_HOME);
    by_hand.set_goal(&GOAL)?;
    let mut time = 100.0;
    for elapsed in [1.0, 0.0009765625, 0.0, 0.046875, 0.5, 0.0078125] {
        time += elapsed;
        if elapsed > 15.0 * DT {
            by_hand.reset(plant.state())?;
        } else {
            by_hand.set_state(plant.state())?;
            by_hand.shift_by(elapsed)?;
        }
        let torque = controller.step(time, plant.state(), &GOAL)?.torque;
        assert_eq!(torque, by_hand.solve(1)?.first().control());
        plant.advance(&torque, 0.005)?;
    }
    Ok(())
}

#[test]
fn failed_solves_follow_the_last_plan_then_brake_then_recover() {
    let mut rig = Rig::new(solver(2), Nominal);
    assert_eq!(rig.run(GOAL, 30), Source::Solved(0));
    let speed = |rig: &Rig<Nominal>| dot(rig.plant.speeds(), rig.plant.speeds()).sqrt();
    assert!(speed(&rig) > 1.0);

    let plan = rig.controller.solver().solution().first();
    let (next, later) = (plan.controls().nth(1), rig.time - 0.005 + DT);
    assert_eq!(rig.run(ABSURD, 5), Source::EarlierPlan);
    assert_eq!(rig.controller.planned(later), next);
    assert_eq!(rig.controller.planned(later + 1.0), None);
    assert_eq!(rig.controller.planned(-1.0), None);

    assert_eq!(rig.run(ABSURD, 200), Source::Braking);
    assert!(speed(&rig) < 1e-2, "{}", speed(&rig));
    assert_eq!(rig.run(GOAL, 1), Source::Solved(0));
    rig.run(GOAL, 400);
    assert!(rig.error(GOAL) < 0.01);
}

#[test]
fn a_problem_that_fails_is_passed_over() -> Result<()> {
    let mut solver = solver(3);
    solver.set_for(0, Input::WRENCH, &[1e29; 6])?;
    let mut rig = Rig::new(solver, Nominal);
    assert_eq!(rig.run(GOAL, 400), Source::Solved(1));
    assert!(rig.error(GOAL) < 0.01);
    Ok(())
}

#[test]
fn a_late_step_says_so_and_stops_iterating() -> Result<()> {
    let state = Plant::<Iiwa14>::at_rest(&IIWA14_HOME);
    for (budget, late) in [(Duration::ZERO, true), (Duration::from_secs(3600), false)] {
        let mut controller = Controller::new(solver(1), Nominal)?
            .iterations(3)
            .budget(budget);
        let command = controller.step(0.0, state.state(), &GOAL)?;
        let iterations = controller.solver().solution().first().iterations();
        assert_eq!((command.late, command.source), (late, Source::Solved(0)));
        assert_eq!(iterations, if late { 1 } else { 3 });
    }
    Ok(())
}

#[test]
fn bad_input_is_named_and_changes_nothing() {
    let [mut rig, mut twin] = [(); 2].map(|()| Rig::new(solver(4), Hypotheses::new()));
    rig.run(GOAL, 10);
    let (time, state, controller) = (rig.time, rig.plant.state(), &mut rig.controller);
    let faults = [
        ("time", controller.step(f64::NAN, state, &GOAL).err()),
        ("time", controller.step(0.0, state, &GOAL).err()),
        ("state", controller.step(time, &IIWA14_HOME, &ABSURD).err()),
        (
            "state",
            controller.step(time, &[f64::NAN; 14], &ABSURD).err(),
        ),
        ("goal", controller.step(time, state, &[0.0; 4]).err()),
        ("state", controller.prepare(&IIWA14_HOME, &GOAL, 1).err()),
        ("goal", controller.prepare(state, &[f64::NAN; 3], 1).err()),
        ("torque", controller.applied(&[0.0; 6]).err()),
        (
            "memory",
            Controller::new(solver(1), Hypotheses::new().memory(0.0)).err(),
        ),
        (
            "rho",
            Controller::new(solver(1), RhoSweep::between(0.0, 1.0)).err(),
        ),
        (
            "lowest",
            Controller::new(solver(1), RhoSweep::between(1.0, 0.1)).err(),
        ),
    ];
    for (name, fault) in faults {
        assert!(
            matches!(fault, Some(Error::Argument { argument, .. }) if argument == name),
            "{name}"
        );
    }
    rig.run(GOAL, 10);
    twin.run(GOAL, 20);
    assert_eq!(rig.plant.state(), twin.plant.state());

    // Preparing forgets that run too.
    let mut fresh = Rig::new(solver(4), Hypotheses::new());
    for rig in [&mut rig, &mut fresh] {
        (rig.plant, rig.time) = (Plant::at_rest(&IIWA14_HOME), 0.0);
        rig.controller.prepare(rig.plant.state(), &GOAL, 5).unwrap();
        rig.run(GOAL, 10);
    }
    assert_eq!(rig.plant.state(), fresh.plant.state());
}

#[test]
fn torques_are_blended_by_their_scores() -> Result<()> {
    struct ThreeToOne;
    impl Strategy<Iiwa14> for ThreeToOne {
        fn judge(&mut self, _: Solution<'_, Iiwa14>, scores: &mut [f64]) {
            scores.copy_from_slice(&[5.0 + 2.0 * 3_f64.ln(), f64::NAN, 5.0]);
        }
        fn temperature(&self) -> f64 {
            2.0
        }
    }
    let mut solver = solver(3);
    solver.set_for(2, Input::WRENCH, &[0.0, 0.0, -40.0, 0.0, 0.0, 0.0])?;
    let mut controller = Controller::new(solver, ThreeToOne)?;
    let command = controller.step(0.0, Plant::<Iiwa14>::at_rest(&IIWA14_HOME).state(), &GOAL)?;
    assert_eq!(command.source, Source::Solved(2));
    let plans: Vec<_> = controller.solver().solution().plans().collect();
    for (i, torque) in command.torque.iter().enumerate() {
        let mean = 0.25 * plans[0].control()[i] + 0.75 * plans[2].control()[i];
        assert!((torque - mean).abs() < 1e-9);
    }
    Ok(())
}

#[test]
fn the_radius_opens_when_the_wrench_changes_and_closes_once_it_is_found() {
    let mut rig = Rig::new(solver(8), Hypotheses::new().memory(0.05));
    rig.run(GOAL, 100);
    assert!(rig.controller.strategy().radius() < 0.5);
    let wrench = [20.0, -10.0, -60.0, 1.0, -2.0, 0.5];
    rig.plant.wrench = wrench;
    assert_ne!(rig.run(GOAL, 10), Source::Solved(0));
    assert!(rig.controller.strategy().radius() > 20.0);
    rig.run(GOAL, 400);
    let found = rig.controller.strategy();
    assert!(found.radius() < 0.5, "{found:?}");

    // The torque's weight lets a load sag a little, even one that the solver is told of.
    let mut told = Rig::new(solver(1), Nominal);
    told.run(GOAL, 100);
    told.plant.wrench = wrench;
    let solver = told.controller.solver_mut();
    solver.set(Input::WRENCH, &wrench).unwrap();
    told.run(GOAL, 410);
    assert!((rig.error(GOAL) - told.error(GOAL)).abs() < 1e-3);
    for (estimate, truth) in found.estimate().iter().zip(wrench) {
        assert!((estimate - truth).abs() < 0.1, "{found:?}");
    }
}

#[test]
fn a_known_payload_is_not_estimated_again() -> Result<()> {
    let mut solver = solver(2);
    let mut payload = [0.0; 10];
    payload[0] = 0.5;
    solver.set(Input::PAYLOAD, &payload)?;
    let mut rig = Rig::new(solver, Hypotheses::new());
    rig.plant.wrench[2] = -0.5 * 9.81;
    rig.run(GOAL, 600);
    let estimate = rig.controller.strategy().estimate();
    assert!(dot(&estimate, &estimate).sqrt() < 0.1, "{estimate:?}");
    Ok(())
}

#[test]
fn the_applied_torque_keeps_a_weak_drive_out_of_the_estimate() -> Result<()> {
    let mut controller = Controller::new(solver(2), Hypotheses::new())?;
    let mut plant = Plant::<Iiwa14>::at_rest(&IIWA14_HOME);
    for step in 0..200 {
        let command = controller.step(f64::from(step) * 0.005, plant.state(), &GOAL)?;
        let torque = command.torque.map(|u| 0.8 * u);
        plant.advance(&torque, 0.005)?;
        controller.applied(&torque)?;
    }
    let estimate = controller.strategy().estimate();
    assert!(dot(&estimate, &estimate).sqrt() < 0.2, "{estimate:?}");
    Ok(())
}

#[test]
fn a_rho_sweep_finds_the_rho_that_a_single_solve_lacks() -> Result<()> {
    fn cost_to_go(solver: Solver<Iiwa14>, strategy: impl Strategy<Iiwa14>) -> f64 {
        let mut rig = Rig::new(solver, strategy);
        rig.run(GOAL, 60);
        rig.controller
            .solver()
            .solution()
            .plans()
            .map(|plan| plan.cost())
            .fold(f64::MAX, f64::min)
    }
    let swept = cost_to_go(solver(8), RhoSweep::new());
    let timid = cost_to_go(solver(1), RhoSweep::between(10.0, 10.0));
    assert!(swept < 0.5 * timid, "{swept} against {timid}");
    Ok(())
}

/// At 1 kHz with noisy sensors and an unknown load. The goal jumps every 2.5 s. Some goals are out
/// of reach, and the others each begin with a fault: failed solves, a wild reading or a stall.
fn soak(batch: usize, strategy: impl Strategy<Iiwa14>, force: f64, steps: usize) {
    let mut rig = Rig::new(solver(batch), strategy);
    rig.plant.wrench[2] = -force;
    let (mut random, mut reading, mut failures) = (Random::new(11), [0.0; 14], 0);
    let counted = allocation_counter::measure(|| {
        for leg in 0..steps / 2500 {
            let reachable = leg % 4 != 2;
            let x = if reachable {
                random.between(0.4, 0.6)
            } else {
                3.0
            };
            let goal = [x, random.between(-0.35, 0.35), random.between(0.3, 0.7)];
            for step in 0..2500 {
                random.measure(rig.plant.state(), 0.005, &mut reading);
                let (mut asked, mut period) = (goal, TICK);
                match (leg % 4, step) {
                    (0, 100..300) => asked = ABSURD,
                    (1, 100) => reading[8] = 1e3,
                    (1, 200) => reading = [1e29; 14],
                    (3, 100) => period = 0.04,
                    _ => {}
                }
                let command = rig.controller.step(rig.time, &reading, &asked).unwrap();
                assert!(command.torque.iter().all(|u| u.is_finite()));
                assert!(load(&command.torque, &IIWA14_TORQUES) <= 1.0);
                failures += usize::from(!matches!(command.source, Source::Solved(_)));
                rig.plant.advance(&command.torque, period).unwrap();
                rig.time += period;
            }
            assert!(
                !reachable || rig.error(goal) < 0.02,
                "leg {leg}: {} m",
                rig.error(goal)
            );
        }
    });
    assert_eq!(counted.count_total, 0);
    let provoked = steps / 10_000 * 200;
    assert!(
        (provoked..provoked * 11 / 10).contains(&failures),
        "{failures} failures"
    );
}

#[test]
fn a_hundred_thousand_steps_allocate_nothing_stay_finite_and_recover() {
    soak(3, Hypotheses::new(), 30.0, 100_000);
}

#[test]
fn so_does_a_rho_sweep() {
    soak(3, RhoSweep::new(), 0.0, 10_000);
}
