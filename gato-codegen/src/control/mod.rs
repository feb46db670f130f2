//! The controller's mathematics, as functions for a short host loop to call in `f64`.
//!
//! The controller asks the solver for an acceleration, and makes the arm follow it. A step calls:
//!
//! 1. `observe`, which compares the measured motion with the commands that were in force, learns
//!    the correction and runs the watchdog;
//! 2. `aim`, which predicts the state at which the next command will arrive and turns the user's
//!    goal into the solver's targets, and for a trajectory the `follow_` functions;
//! 3. the solver, by way of a strategy;
//! 4. `govern`, which keeps the planned acceleration within the limits and finds its torque.
//!
//! All that lasts from one call to the next is in one array, which [`memory`] lays out.

mod adapt;
mod aim;
mod barrier;
mod follow;
mod gain;
mod govern;
mod memory;
mod observe;
mod strategies;
mod tuning;
mod watchdog;

pub(crate) use strategies::Strategies;

use std::f64::consts::TAU;

use crate::dynamics::Tree;
use crate::graph::{Expr, Function, Loops, Signature};
use crate::options::{Options, Precision};
use crate::record::{Fields, Record};

/// A robot, as its controller sees it.
pub(crate) struct Control<'a> {
    tree: &'a Tree,
    has_payload: bool,
    has_world: bool,
    /// The length of a row of the solver's per-knot inputs.
    stride: usize,
    pub memory: Record,
    /// How far the tip typically moves when the joints move by one radian.
    lever: f64,
    /// What stands for the strength of a motor whose URDF gives no effort.
    ample_torque: f64,
}

impl<'a> Control<'a> {
    pub fn new(tree: &'a Tree, options: &Options, stride: usize) -> Self {
        let typical = tree.typical();
        let lever = typical
            .iter()
            .map(|joint| joint.lever_squared)
            .sum::<f64>()
            .sqrt();
        let heaviest = typical.iter().map(|joint| joint.held).fold(0.0, f64::max);
        Self {
            tree,
            has_payload: options.payload,
            has_world: options.model.collision,
            stride,
            memory: memory::layout(tree.dof(), options.model.collision),
            // A tip on the axes of all its joints goes nowhere, and any lever will do.
            lever: if lever > 1e-4 { lever } else { 1.0 },
            ample_torque: heaviest * AMPLE_ACCELERATION,
        }
    }

    pub fn functions(&self) -> Vec<Function> {
        vec![
            self.integrate(),
            self.observe(),
            self.aim(),
            aim::quaternion_of(),
            self.follow_position(),
            self.follow_orientation(),
            self.follow_joints(),
            self.follow_travel(),
            self.follow_twist(),
            self.govern(),
        ]
    }

    /// Whether a function is worth a second copy, for processors that fuse products with sums. A
    /// large robot's step is nearly all the solver's, and the copy would only lengthen its build.
    pub fn gains_by_fusing(&self, function: &Function) -> bool {
        self.tree.loops() == Loops::Unrolled && function.tape.operations() > SHORT
    }

    fn joints(&self) -> std::ops::Range<usize> {
        0..self.tree.dof()
    }

    /// Declares the argument `memory`.
    fn memory(&self, f: &mut Signature) -> Fields<'_> {
        self.memory.declare(f, "memory", "the controller's state")
    }

    /// A joint's change of position, taken the short way round if the joint turns without end.
    fn short_way(&self, memory: &Fields, joint: usize, change: Expr) -> Expr {
        if !self.tree.model.is_periodic(joint) {
            return change;
        }
        let (lower, upper) = memory.range(joint);
        (upper - lower).if_less(UNBOUNDED, change, wrapped(change))
    }
}

/// A function of up to this many operations takes too little time for its instructions to matter.
const SHORT: usize = 200;

/// A limit above this is no limit. Infinite limits reach the functions as 1e30.
const UNBOUNDED: f64 = 1e29;

/// A motor of unknown strength is taken to give the heaviest joint this acceleration, in rad/s².
const AMPLE_ACCELERATION: f64 = 200.0;

/// No position, speed, acceleration, torque or inertia is this large.
const ABSURD: f64 = 1e12;

/// Below this speed, in rad/s or m/s, a joint counts as still.
const STILL: f64 = 0.02;

/// Added to a divisor that may be zero.
const TINY: f64 = 1e-12;

fn trace(name: &'static str, doc: &'static str, body: impl FnOnce(&mut Signature)) -> Function {
    Function::trace(name, doc, Precision::F64, body)
}

/// The angle from -pi to pi that differs from `angle` by whole turns.
fn wrapped(angle: Expr) -> Expr {
    angle - (angle / TAU).round() * TAU
}

/// `value`, unless it is absurd or no number. Zero then stands in, so that one bad step cannot
/// spoil the memory for good.
fn sane(value: Expr) -> Expr {
    value.abs().if_less(ABSURD, value, 0.0)
}

/// A low-pass filter's next value, after `seconds` in which its input integrated to `integral`.
/// It is exact for a constant input, and needs no division by a time that may be zero.
fn filtered(value: Expr, integral: Expr, seconds: Expr, time_constant: impl Into<Expr>) -> Expr {
    value + (integral - seconds * value) * (Expr::ONE / (seconds + time_constant))
}

/// What is left of a value after it has decayed for `seconds`.
fn decayed(value: Expr, seconds: Expr, time_constant: impl Into<Expr>) -> Expr {
    filtered(value, Expr::ZERO, seconds, time_constant)
}
