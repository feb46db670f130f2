//! The controller for a real arm, as Rust has it. The Python tests try its behaviour in MuJoCo, and
//! `tests/agreement` shows that the languages agree.

#[path = "../examples/swinging_load/carry.rs"]
mod carry;
#[path = "../examples/support/mod.rs"]
mod support;

use gato_runtime::mpc::{
    Cause, Controller, ControllerBuilder, Goal, Hypotheses, Nominal, Output, RhoSweep, Source,
    Strategy,
};
use gato_runtime::{Backend, Error, Input, Robot, Solver, gato_robot};
use support::plant::{IIWA14_HOME, IIWA14_SPEEDS, IIWA14_TORQUES, Plant, load};
use support::{Point, Result, distance};

gato_robot!("iiwa14.urdf", N = 32, controller = true);

const GOAL: Point = [0.5, 0.3, 0.5];

/// Its squared distance overflows f32, so every problem of a bare controller fails.
const ABSURD: Point = [1e25, 0.0, 0.0];

/// On one thread, where allocations are counted.
fn builder() -> ControllerBuilder<Iiwa14> {
    Controller::builder().backend(Backend::Cpu).threads(1)
}

fn solver(batch: usize) -> Solver<Iiwa14> {
    Solver::builder()
        .batch(batch)
        .backend(Backend::Cpu)
        .build()
        .unwrap()
}

fn argument<T>(result: std::result::Result<T, Error>) -> &'static str {
    match result.err() {
        Some(Error::Argument { argument, .. }) => argument,
        other => panic!("{other:?} is no error of an argument"),
    }
}

#[test]
fn the_readmes_controller_reaches_its_goal_under_an_unknown_force() -> Result<()> {
    let mut controller = Controller::<Iiwa14>::builder().delay(0.004).build()?;
    let (mut plant, mut in_force) = (Plant::<Iiwa14>::at_rest(&IIWA14_HOME), None);
    plant.wrench[2] = -10.0;
    for step in 0..1000 {
        let command = controller.step(f64::from(step) * 0.004, plant.state(), &GOAL)?;
        assert_eq!(command.source, Source::Solved(0));
        plant.advance(
            &in_force.replace(command.torque).unwrap_or(command.torque),
            0.004,
        )?;
        assert!(load(plant.speeds(), &IIWA14_SPEEDS) < 1.0);
    }
    assert!(distance(plant.tip()?, GOAL) < 1e-3);
    Ok(())
}

/// Every kind of goal, a wild reading, failed solves, and a stop by the watchdog.
fn count_allocations(mut controller: Controller<Iiwa14, impl Strategy<Iiwa14>>) {
    let tip = Iiwa14::tip(&[0.3; 7]).unwrap();
    let (points, rotations) = ([GOAL, tip.position].concat(), tip.rotation.repeat(3));
    let goals = [
        Goal::new().position(&GOAL),
        Goal::new().position(&points).rotation(&rotations),
        Goal::new()
            .quaternion(&[0.0, 1.0, 0.0, 0.0])
            .joints(&IIWA14_HOME),
        Goal::new(),
    ];
    let (mut plant, mut seen) = (Plant::<Iiwa14>::at_rest(&IIWA14_HOME), [false; 5]);
    let counted = allocation_counter::measure(|| {
        for step in 0..4000_u32 {
            let mut reading: [f64; 14] = plant.state().try_into().unwrap();
            let weight = if (500..600).contains(&step) {
                1e30
            } else {
                0.0
            };
            controller
                .solver_mut()
                .set(Input::TORQUE_WEIGHT, &[weight])
                .unwrap();
            match step {
                100 | 1500 | 1501 => reading[8] = 3.0,
                2000 => controller.resume().unwrap(),
                3000 => controller.set_delay(0.001).unwrap(),
                _ => {}
            }
            let goal = goals[step as usize / 250 % 4];
            let command = controller
                .step_to(f64::from(step) * 0.002, &reading, goal)
                .unwrap();
            assert!(load(&command.torque, &IIWA14_TORQUES) <= 1.0);
            plant.advance(&command.torque, 0.002).unwrap();
            seen[match command.source {
                Source::Solved(_) => 0,
                Source::EarlierPlan => 1,
                Source::Braking => 2,
                Source::Prediction => 3,
                Source::Watchdog(alarm) if (alarm.cause, alarm.joint) == (Cause::Sensor, 1) => 4,
                other => panic!("{other:?} at step {step}"),
            }] = true;
        }
    });
    assert_eq!((counted.count_total, seen), (0, [true; 5]));
}

#[test]
fn no_step_allocates() -> Result<()> {
    count_allocations(builder().torque_rate(&[2000.0]).build()?);
    count_allocations(builder().batch(3).build_with(Hypotheses::new())?);
    count_allocations(
        builder()
            .batch(2)
            .build_with(RhoSweep::between(1e-4, 1e-2))?,
    );
    Ok(())
}

#[test]
fn bad_options_and_goals_are_named() -> Result<()> {
    assert_eq!(argument(builder().delay(-0.1).build()), "delay");
    assert_eq!(argument(builder().dt(0.0).build()), "dt");
    assert_eq!(
        argument(builder().torque_rate(&[1.0, 2.0]).build()),
        "torque_rate_limit"
    );
    assert_eq!(
        argument(builder().acceleration_limit(&[0.0]).build()),
        "acceleration_limit"
    );
    assert_eq!(
        argument(builder().torque_tolerance(f64::NAN).build()),
        "torque_tolerance"
    );

    let mut controller = builder().output(Output::Position).build()?;
    let plant = Plant::<Iiwa14>::at_rest(&IIWA14_HOME);
    for (name, goal) in [
        ("position", Goal::new().position(&[])),
        ("position", Goal::new().position(&[0.0, f64::NAN, 0.0])),
        ("rotation", Goal::new().rotation(&[0.5; 9])),
        ("quaternion", Goal::new().quaternion(&[0.0; 4])),
        ("joints", Goal::new().joints(&[0.0; 8])),
    ] {
        assert_eq!(argument(controller.step_to(9.0, plant.state(), goal)), name);
    }
    assert_eq!(
        argument(controller.step(9.0, plant.state(), &[0.0; 4])),
        "goal"
    );
    assert_eq!(
        controller.step(0.0, plant.state(), &GOAL)?.position,
        IIWA14_HOME
    );

    let mut bare = Controller::new(solver(1), Nominal)?;
    assert_eq!(
        argument(bare.step_to(0.0, plant.state(), Goal::new())),
        "goal"
    );
    assert_eq!(argument(bare.set_delay(0.01)), "delay");
    Ok(())
}

#[test]
fn fallbacks_keep_to_a_torque_limit_that_was_lowered_after_the_plan() -> Result<()> {
    // In f32 the nearest number to it is above it.
    const LIMIT: f64 = 0.1;
    let plant = Plant::<Iiwa14>::at_rest(&IIWA14_HOME);
    let mut controller = Controller::new(solver(1), Nominal)?;
    controller.step(0.0, plant.state(), &GOAL)?;
    controller.solver_mut().set(Input::TORQUE_LIMIT, &[LIMIT])?;
    let largest = |torque: [f64; 7]| load(&torque, &[1.0; 7]);
    assert!((0.0999..=LIMIT).contains(&largest(controller.planned(0.1).unwrap())));
    for (time, source) in [(0.01, Source::EarlierPlan), (0.2, Source::Braking)] {
        let command = controller.step(time, plant.state(), &ABSURD)?;
        assert_eq!(command.source, source);
        assert!((0.0999..=LIMIT).contains(&largest(command.torque)));
    }
    Ok(())
}

#[test]
fn another_solver_may_take_the_place_of_the_first() -> Result<()> {
    let controllers = [
        Controller::new(solver(2), Hypotheses::new())?,
        builder().batch(2).build_with(Hypotheses::new())?,
    ];
    for mut controller in controllers {
        let mut plant = Plant::<Iiwa14>::at_rest(&IIWA14_HOME);
        for step in 0..400 {
            if let Some(batch) = [(10, 5), (20, 5), (30, 1)]
                .iter()
                .find(|swap| swap.0 == step)
            {
                *controller.solver_mut() = solver(batch.1);
            }
            let command = controller.step(f64::from(step) * 0.01, plant.state(), &GOAL)?;
            assert!(matches!(command.source, Source::Solved(_)));
            plant.advance(&command.torque, 0.01)?;
        }
        assert!(distance(plant.tip()?, GOAL) < 0.01);
    }
    Ok(())
}

#[test]
fn a_swinging_load_is_carried_to_every_goal_within_the_limits() -> Result<()> {
    for (task, batch) in [
        (carry::HARDWARE, 0),
        (carry::HARDWARE, 4),
        (carry::PICK_AND_PLACE, 1),
    ] {
        for seed in 1000..1003 {
            let episode = task.run::<Iiwa14>(batch, seed)?;
            let (mass, fine) = (
                task.mass,
                episode.within_limits == task.goals && episode.torque <= 1.0,
            );
            assert!(fine, "{mass} kg, seed {seed}: {episode:?}");
        }
    }
    Ok(())
}
