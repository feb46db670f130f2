//! What users see in every language: the inputs, the rules for values, the statuses and the messages.
//!
//! These tables are printed into each C++ project, which Python calls, and into `gato-runtime` when
//! that crate is compiled. Python checks shapes and indices before it calls C, so it words
//! `not_per_knot` and `no_problem` itself, and `tests/agreement` checks that the words are the same.

mod codes;
pub(crate) mod gpu;
mod inputs;
mod messages;
pub(crate) mod planning;
mod rules;

pub(crate) use codes::{Cause, Footing, Gait, Outcome, Solid, Status, Tries};
pub(crate) use inputs::{BUILT_IN, PENALTIES, Section};
pub(crate) use messages::{GPU_MESSAGES, MESSAGES};
pub(crate) use rules::{
    COUNTS, HUGE, MAX_HELD, MAX_OBSTACLES, MAX_PATHS, NUMBERS, QUATERNION_TOLERANCE, Rule,
    SOLID_NUMBERS,
};
