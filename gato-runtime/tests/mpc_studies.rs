//! The figures that the case studies stand on, and the honesty of their plants.

#[path = "../examples/support/mod.rs"]
mod support;

use gato_runtime::mpc::Controller;
use gato_runtime::{Robot, gato_robot};
use support::estimation::Estimation;
use support::figure8::{self, IIWA14_START, INDY7_START, Trial};
use support::flags::Common;
use support::pendulum::{GRAVITY, LoadedArm, Pendulum, times};
use support::plant::TICK;
use support::{Point, Result, cross, dot};

gato_robot!("indy7.urdf", N = 64);
// These two are only simulated, so no solver is compiled for them.
gato_robot!("iiwa14.urdf", N = 2);
gato_robot!("iiwa14.urdf", N = 2, name = Undamped, damping = false);

const PULLED: Trial = Trial {
    force: 50.0,
    ..Trial::LAP
};

/// The mean error in millimetres, and the estimate at the end.
fn pulled(trial: Trial, batch: usize, estimation: &Estimation) -> Result<(f64, [f64; 6])> {
    let solver = Common::default().solver::<Indy7>(batch).build()?;
    let mut controller = Controller::new(solver, estimation.strategy(batch))?;
    let error = trial.run(&mut controller, &INDY7_START)?.mean_error();
    Ok((error * 1e3, controller.strategy().estimate()))
}

#[test]
fn the_figure_8_matches_an_f64_sqp_on_pinocchio() -> Result<()> {
    let mut controller = figure8::nominal(Common::default().solver::<Indy7>(3).build()?)?;
    let run = Trial::LAP.run(&mut controller, &INDY7_START)?;
    let reference = |name| figure8::reference("indy7")[name].as_f64().unwrap();
    assert!((run.first_cost / reference("first_cost") - 1.0).abs() < 1e-4);
    assert!((run.mean_error() - reference("mean_error_m")).abs() < 5e-5);
    Ok(())
}

#[test]
fn an_unknown_50_newtons_pulls_a_single_solve_away() -> Result<()> {
    let (error, _) = pulled(PULLED, 1, &Estimation::default())?;
    assert!((error - 61.7).abs() < 0.5, "{error} mm");
    Ok(())
}

#[test]
fn hypotheses_find_and_reject_an_unknown_50_newtons() -> Result<()> {
    for choose in [false, true] {
        let estimation = Estimation {
            choose,
            ..Estimation::default()
        };
        let (error, estimate) = pulled(PULLED, 32, &estimation)?;
        assert!(error < 16.0, "{error} mm");
        for (found, truth) in estimate.iter().zip([0.0, 0.0, -50.0, 0.0, 0.0, 0.0]) {
            assert!((found - truth).abs() < 0.2, "{estimate:?}");
        }
    }
    Ok(())
}

#[test]
fn hypotheses_bear_noisy_sensors() -> Result<()> {
    let noise = (0.01, 7);
    let (error, _) = pulled(Trial { noise, ..PULLED }, 8, &Estimation::default())?;
    assert!(error < 16.0, "{error} mm");
    Ok(())
}

const REST: [f64; 7] = [0.0; 7];

/// The torque for a motion, with nothing on the tip, along `direction`.
fn torque_along<R: Robot>(q: &[f64], v: &[f64], a: &[f64], direction: &[f64]) -> f64 {
    let torque = R::inverse_dynamics(q, v, a, &[0.0; 6]).unwrap();
    dot(torque.as_ref(), direction)
}

/// Of the arm and the mass. The arm's potential is the work against gravity from q = 0.
fn energy<R: Robot>(plant: &LoadedArm<R>) -> f64 {
    let ((q, v), (rod, rate)) = (plant.state().split_at(7), plant.rod());
    let kinetic = torque_along::<R>(q, &REST, v, v) - torque_along::<R>(q, &REST, &REST, v);
    let lift = |i: usize| {
        let partway: Vec<_> = q.iter().map(|q| q * i as f64 / 400.0).collect();
        torque_along::<R>(&partway, &REST, &REST, q)
    };
    let simpson = (0..200).map(|i| lift(2 * i) + 4.0 * lift(2 * i + 1) + lift(2 * i + 2));

    let (tip, Pendulum { mass, length, .. }) = (R::tip(q).unwrap(), plant.pendulum);
    let carried = times(&tip.jacobian, v);
    let velocity: Point = std::array::from_fn(|i| carried[i] + length * rate[i]);
    let height = tip.position[2] + length * rod[2];
    let of_mass = mass * (dot(&velocity, &velocity) / 2.0 + GRAVITY * height);
    kinetic / 2.0 + simpson.sum::<f64>() / 1200.0 + of_mass
}

fn loaded<R: Robot>(damping: f64) -> LoadedArm<R> {
    let pendulum = Pendulum {
        mass: 15.0,
        length: 0.5,
        damping,
    };
    LoadedArm::at_rest(&IIWA14_START, pendulum, [0.36, 0.48, -0.8])
}

#[test]
fn an_undamped_arm_and_pendulum_keep_their_energy_as_they_fall() -> Result<()> {
    let mut plant = loaded::<Undamped>(0.0);
    let (first, mut lowest) = (energy(&plant), f64::MAX);
    for _ in 0..20 {
        // The undamped wrist whips about too fast for the usual tick.
        for _ in 0..2500 {
            plant.advance(&REST, 2e-5)?;
        }
        lowest = lowest.min(Undamped::tip(&plant.state()[..7])?.position[2]);
        let drift = energy(&plant) - first;
        assert!(drift.abs() < 1e-4, "{drift} J");
    }
    assert!(lowest < -0.2, "the fall should exchange over 100 J");
    assert!((dot(&plant.rod().0, &plant.rod().0) - 1.0).abs() < 1e-6);
    Ok(())
}

/// Watts into the joints' damping, which is the part of the torque that is odd in v, and the ball's.
fn losses(plant: &LoadedArm<Iiwa14>) -> f64 {
    let ((q, v), (rod, rate)) = (plant.state().split_at(7), plant.rod());
    let back: Vec<_> = v.iter().map(|v| -v).collect();
    let odd = torque_along::<Iiwa14>(q, v, &REST, v) - torque_along::<Iiwa14>(q, &back, &REST, v);
    let carried = cross(times(&Iiwa14::tip(q).unwrap().jacobian[3..], v), rod);
    let slip: Point = std::array::from_fn(|i| rate[i] - carried[i]);
    odd / 2.0 + plant.pendulum.damping * dot(&slip, &slip)
}

#[test]
fn the_studys_plant_gains_the_work_done_on_it_less_its_losses() -> Result<()> {
    let mut plant = loaded::<Iiwa14>(0.6);
    let (first, mut work, mut lost) = (energy(&plant), 0.0, 0.0);
    for tick in 0..3000 {
        let (before, power) = (plant.state().to_vec(), losses(&plant));
        let wave = (4.0 * f64::from(tick) * TICK).sin();
        let torque: [f64; 7] = std::array::from_fn(|i| {
            let stiffness = [400.0, 400.0, 200.0, 200.0, 50.0, 50.0, 5.0][i];
            stiffness * (IIWA14_START[i] + 0.2 * wave - before[i])
        });
        plant.advance(&torque, TICK)?;
        work += dot(&torque, &plant.state()[..7]) - dot(&torque, &before[..7]);
        lost += TICK * (power + losses(&plant)) / 2.0;
    }
    let imbalance = energy(&plant) - first - work + lost;
    assert!(
        lost > 10.0 && imbalance.abs() < 1e-4 * lost,
        "{imbalance} J of {lost}"
    );
    Ok(())
}
