//! Model-predictive control: a measured state and goals in, a torque out.
//!
//! A [`Controller`] owns a [`Solver`](crate::Solver), its warm starts, and what happens when a
//! solve fails. A [`Strategy`] says how the problems of the batch differ and which is the best.
//!
//! ```no_run
//! use gato_runtime::mpc::{Controller, Hypotheses};
//! use gato_runtime::{Error, Robot, Solver};
//!
//! fn hold<R: Robot>(mut read: impl FnMut() -> R::State, write: impl Fn(R::Control)) -> Result<(), Error> {
//!     let solver = Solver::<R>::builder().batch(8).build()?;
//!     let mut controller = Controller::new(solver, Hypotheses::new())?;
//!     let clock = std::time::Instant::now();
//!     loop {
//!         let (state, time) = (read(), clock.elapsed().as_secs_f64());
//!         write(controller.step(time, state.as_ref(), &[0.5, 0.2, 0.6])?.torque);
//!     }
//! }
//! ```

mod controller;
mod estimator;
mod fallback;
mod hypotheses;
mod rho_sweep;
mod strategy;

pub use controller::{Command, Controller, Source};
pub use hypotheses::Hypotheses;
pub use rho_sweep::RhoSweep;
pub use strategy::{Motion, Nominal, Strategy};
