//! Rigid-body dynamics over symbolic scalars, an algorithm to a file.
//!
//! The equation of motion, with `J` the tip's Jacobian in world axes:
//!
//! ```text
//! (M(q) + armature) a + b(q, v) + damping v + friction tanh(v / 0.05) + stiffness q - preload
//!     = u + J(q)' wrench
//! ```
//!
//! The bias `b` leaves out any weight that is compensated. Feet add `J(q)' force` for each of them.
//!
//! A floating base comes first in `q` and `v`, as Pinocchio's free flyer does: its position and its
//! quaternion x, y, z, w in the world, and its linear and then angular velocity in its own axes. The
//! recursions run in the base's frame, and derivatives by its pose are by a motion in that frame.
//!
//! Each step of a recursion over the bodies is a routine of [`crate::graph::Loops`]. For an arm it is
//! unrolled, and for a larger robot it is one loop over tables of the bodies' constants.

mod base;
mod compensation;
mod composite;
mod crba;
mod forward;
mod ldl;
mod matrix;
mod motion;
#[cfg(test)]
mod pinocchio_tests;
mod placed;
mod quaternion;
mod rnea;
mod rnea_derivatives;
mod saturation;
mod spatial;
mod strength;
mod tangent;
mod tree;
mod typical;

pub(crate) use ldl::Ldl;
pub(crate) use matrix::{Matrix, loops_for, times, times_each, transposed, zeros};
pub(crate) use placed::Placed;
pub(crate) use quaternion::{axes_of, rotation_of};
pub(crate) use saturation::{nearest_torque, nearest_torque_if_outside};
pub(crate) use spatial::Vector;
pub(crate) use tree::{Configuration, Load, Tree};
pub(crate) use typical::Typical;

/// The speed, in rad/s or m/s, over which Coulomb friction builds up.
const FRICTION_SPEED: f64 = 0.05;
