//! The options of a controller for a real arm.

use super::pilot::Pilot;
use super::{Controlled, Controller, Nominal, Strategy};
use crate::interface::Rule;
use crate::{Backend, Builder, Error, Input, Simd, Solver};

/// What the arm's drives take.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Output {
    /// The whole torque of each joint.
    #[default]
    Torque,
    /// The torque less that which holds the arm up, for a robot that adds gravity itself.
    TorqueWithoutGravity,
    /// Smooth setpoints of position and velocity, for a robot with servos of its own.
    Position,
}

/// Makes a [`Controller`] for a real arm. Start from [`Controller::builder`]. Every option may be
/// left out.
#[derive(Clone, Debug)]
#[must_use]
pub struct ControllerBuilder<R> {
    solver: Builder<R>,
    delay: f64,
    output: Output,
    torque_rate: Vec<f64>,
    acceleration_limit: Vec<f64>,
    correction: bool,
    watchdog: bool,
    torque_tolerance: f64,
}

impl<R: Controlled> Controller<R> {
    /// Starts from the defaults, which suit any arm: torque output, no known delay, and the
    /// correction and the watchdog on.
    pub fn builder() -> ControllerBuilder<R> {
        ControllerBuilder {
            solver: Solver::builder(),
            delay: 0.0,
            output: Output::Torque,
            torque_rate: vec![f64::INFINITY],
            acceleration_limit: vec![f64::INFINITY],
            correction: true,
            watchdog: true,
            torque_tolerance: 0.5,
        }
    }
}

impl<R: Controlled> ControllerBuilder<R> {
    /// Seconds between the plan's knots, and between the values of a trajectory. The default is
    /// 0.01. Steps may come at any other rate.
    pub fn dt(self, dt: f64) -> Self {
        self.with_solver(|solver| solver.dt(dt))
    }

    /// Seconds from a measurement to the moment when the command made from it takes effect, up to
    /// 0.25. The default is 0. [`Controller::set_delay`] changes it for each step.
    pub fn delay(self, delay: f64) -> Self {
        Self { delay, ..self }
    }

    /// Says what kind of command the arm's drives take. The default is [`Output::Torque`].
    pub fn output(self, output: Output) -> Self {
        Self { output, ..self }
    }

    /// The fastest that the torque may change, in N m/s: one value for all the joints, or one for
    /// each. By default there is no limit.
    pub fn torque_rate(self, torque_rate: &[f64]) -> Self {
        let torque_rate = torque_rate.to_vec();
        Self {
            torque_rate,
            ..self
        }
    }

    /// The greatest acceleration, in rad/s²: one value for all the joints, or one for each. By
    /// default there is no limit.
    pub fn acceleration_limit(self, acceleration_limit: &[f64]) -> Self {
        let acceleration_limit = acceleration_limit.to_vec();
        Self {
            acceleration_limit,
            ..self
        }
    }

    /// Whether to correct for what the model lacks, so that no error lasts. The default is `true`.
    /// Without the correction the arm gives way to a push, as a spring would.
    pub fn correction(self, correction: bool) -> Self {
        Self { correction, ..self }
    }

    /// Whether to stop the arm when its motion contradicts the model, or passes a limit by a wide
    /// margin. The default is `true`.
    pub fn watchdog(self, watchdog: bool) -> Self {
        Self { watchdog, ..self }
    }

    /// The share of a joint's torque limit that the correction may reach before the watchdog stops
    /// the arm. The default is 0.5. Lower it so that a blocked arm gives up sooner.
    pub fn torque_tolerance(self, torque_tolerance: f64) -> Self {
        Self {
            torque_tolerance,
            ..self
        }
    }

    /// How many problems the strategy has. The default is 1.
    pub fn batch(self, batch: usize) -> Self {
        self.with_solver(|solver| solver.batch(batch))
    }

    /// Where the solver runs, as [`Builder::backend`].
    pub fn backend(self, backend: Backend) -> Self {
        self.with_solver(|solver| solver.backend(backend))
    }

    /// Which GPU to use, as [`Builder::device`].
    pub fn device(self, device: usize) -> Self {
        self.with_solver(|solver| solver.device(device))
    }

    /// The CPU's threads, as [`Builder::threads`].
    pub fn threads(self, threads: usize) -> Self {
        self.with_solver(|solver| solver.threads(threads))
    }

    /// The CPU's vector instructions, as [`Builder::simd`].
    pub fn simd(self, simd: Simd) -> Self {
        self.with_solver(|solver| solver.simd(simd))
    }

    /// Allocates all that the controller will need.
    ///
    /// # Errors
    /// If an option is out of range, or the back end cannot run here.
    pub fn build(self) -> Result<Controller<R>, Error> {
        self.build_with(Nominal)
    }

    /// Builds a controller as [`build`](Self::build) does, with a strategy for the batch.
    ///
    /// # Errors
    /// If `build` would fail, or if the strategy's settings are out of range.
    pub fn build_with<S: Strategy<R>>(self, strategy: S) -> Result<Controller<R, S>, Error> {
        Rule::Delay.check("delay", &[self.delay])?;
        let tolerance = self.torque_tolerance;
        Rule::Share.check("torque_tolerance", &[tolerance])?;
        let mut solver = self.solver.build()?;
        solver.set(Input::TORQUE_RATE_LIMIT, &self.torque_rate)?;
        solver.set(Input::ACCELERATION_LIMIT, &self.acceleration_limit)?;
        let mut pilot = Pilot::new::<R>();
        pilot.fit(&mut solver)?;
        pilot.put(|at| at.delay, self.delay);
        pilot.put(|at| at.output, f64::from(self.output as u8));
        pilot.put(|at| at.correction, f64::from(self.correction));
        pilot.put(|at| at.watchdog, f64::from(self.watchdog));
        pilot.put(|at| at.torque_tolerance, tolerance);
        pilot.put(|at| at.estimating, f64::from(strategy.estimates_wrench()));
        Controller::with_pilot(solver, strategy, Some(pilot))
    }

    fn with_solver(self, change: impl FnOnce(Builder<R>) -> Builder<R>) -> Self {
        let solver = change(self.solver);
        Self { solver, ..self }
    }
}
