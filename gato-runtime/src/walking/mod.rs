//! Whole-body control of a robot that has a floating base and feet.
//!
//! A [`Walker`] takes a velocity and a [`Gait`], places the feet, and returns torques with feedback
//! gains. Its defaults follow the robot's mass and size.
//!
//! ```ignore
//! use gato_runtime::walking::{Gait, Walker};
//!
//! gato_runtime::gato_robot!(
//!     "go2.urdf", N = 32, base = floating, contacts = [FL_foot, FR_foot, RL_foot, RR_foot]
//! );
//!
//! let mut walker = Walker::<Go2>::builder().delay(0.002).build()?;
//! loop {
//!     let command = walker.step(now(), &measure(), [0.4, 0.0, 0.0], Gait::Trot)?;
//!     apply(command.torque);
//! }
//! ```

mod builder;
mod program;
mod walker;

pub use crate::interface::{Footing, Gait, Tries};
pub use builder::WalkerBuilder;
pub use program::Legged;
#[doc(hidden)]
pub use program::{WalkerLayout, WalkerProgram};
pub use walker::{Stride, Walker};
