//! The paper's pick and place: its goals, its swinging load, and a way to damp the swing.

use std::array::from_fn;

use gato_runtime::Robot;

use super::figure8::IIWA14_START;
use super::pendulum::{LoadedArm, Pendulum};
use super::random::Random;
use super::{Point, cross, distance};

pub const GOALS: [Point; 5] = [
    [0.5, -0.1865, 0.5],
    [0.5, 0.5, 0.2],
    [0.3, 0.3, 0.8],
    [0.6, -0.5, 0.2],
    [0.0, -0.5, 0.8],
];

/// A goal is reached within this distance, in metres, with the joints' speeds summing to under 1.
pub const NEAR: f64 = 0.05;

/// Ticks of the plant that a goal may take.
pub const PATIENCE: usize = 5000;

/// Whether an arm whose tip is at `tip` and whose joints move at `speeds` has reached `goal`.
pub fn has_reached(tip: Point, speeds: &[f64], goal: Point) -> bool {
    distance(tip, goal) < NEAR && speeds.iter().map(|v| v.abs()).sum::<f64>() < 1.0
}

/// The arm at rest, with a pendulum of a random length, damping and first angle.
pub fn scenario<R: Robot>(mass: f64, random: &mut Random) -> LoadedArm<R> {
    let pendulum = Pendulum {
        mass,
        length: random.between(0.3, 0.7),
        damping: random.between(0.1, 0.6),
    };
    // Rodrigues' formula turns the hanging rod about the axis.
    let (axis, down) = (random.direction(), [0.0, 0.0, -1.0]);
    let ((sin, cos), side) = (random.between(0.0, 0.6).sin_cos(), cross(axis, down));
    let turned = |i: usize| down[i] * cos + side[i] * sin - axis[i] * axis[2] * (1.0 - cos);
    LoadedArm::at_rest(&IIWA14_START, pendulum, from_fn(turned))
}

/// A sideways offset of the goal, which follows the load's pull as a damped spring would.
///
/// A tip that is held still takes no energy from the swing, and one that resists it a step late
/// feeds it. A tip that trails the pull drains it, as a crane's driver does.
#[derive(Default)]
pub struct Give {
    offset: [f64; 2],
    target: [f64; 2],
}

impl Give {
    /// The time constant, in seconds.
    const LAG: f64 = 0.08;

    /// Moves on by `seconds` under a force, to which it gives `compliance` metres for each newton.
    pub fn follow(&mut self, force: &[f64], compliance: f64, seconds: f64) {
        self.target = from_fn(|i| compliance * force[i]);
        self.offset = self.after(seconds);
    }

    pub fn after(&self, seconds: f64) -> [f64; 2] {
        let left = (-seconds / Self::LAG).exp();
        from_fn(|i| self.target[i] + left * (self.offset[i] - self.target[i]))
    }
}
