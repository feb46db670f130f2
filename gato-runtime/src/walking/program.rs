//! What the compiler generates for a robot with a floating base and feet. Its module `walking` explains
//! the functions, and the generated code documents each argument.

use crate::mpc::Copied;
use crate::{Input, Robot};

/// A robot that has a floating base and feet, so that a [`Walker`](super::Walker) can drive it. Only the
/// macro implements it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot walk",
    note = "give its `gato_robot!` a floating `base`, and name its feet in `contacts`"
)]
pub trait Legged: Robot {
    #[doc(hidden)]
    const WALKER: &'static WalkerProgram;
}

type In<'a> = &'a [f64];
type Out<'a> = &'a mut [f64];

#[doc(hidden)]
pub struct WalkerProgram {
    pub dt: f64,
    pub at: WalkerLayout,
    /// The inputs that `aim` writes for each problem.
    pub targets: &'static [Copied],
    /// The inputs that the solver starts with.
    pub presets: &'static [(Input, &'static [f64])],
    pub stand_up: fn(In, Out),
    pub observe: fn(f64, f64, In, In, Out),
    pub aim: fn(f64, In, Out),
    pub score: fn(f64, f64, f64, Out),
    pub command: fn(In, In, Out),
}

/// Where the fields that the host touches start in the walker's memory.
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub struct WalkerLayout {
    pub delay: usize,
    pub tries: usize,
    pub has_stance: usize,
    pub stance: usize,
    pub torque_limit: usize,
    /// From here on, a reset makes everything zero.
    pub started: usize,
    pub time: usize,
    pub elapsed: usize,
    pub restarts: usize,
    pub adopts: usize,
    pub state: usize,
    pub posture: usize,
    pub torque: usize,
    pub gains: usize,
    pub planned_state: usize,
    pub forces: usize,
    pub in_stance: usize,
    pub push: usize,
    pub footing: usize,
    pub current_gait: usize,
    pub leader: usize,
    /// The lengths of the memory, and of what `aim` writes.
    pub size: usize,
    pub targets: usize,
}
