//! The walker's weights and timing. They are counted in the robot's own mass, in the height of its hips
//! and in the time that it takes to topple, so robots of any size walk alike.

use super::Walking;
use crate::dynamics::{Load, Tree};
use crate::graph::{Expr, Function};
use crate::model::length;
use crate::options::Precision;

/// A robot stands at about this share of its legs' reach.
const CROUCH: f64 = 0.75;

/// The seconds of a trot's cycle, in toppling times, and the share of them that a foot swings for.
pub(super) const TROT_CYCLE: f64 = 2.45;
pub(super) const TROT_SWING: f64 = 0.45;

/// The horizon, in cycles of a trot, and the fewest knots that such a cycle has.
const HORIZON: f64 = 1.1;
const FEWEST_KNOTS: f64 = 14.0;

/// A robot's scales, in SI units.
pub(super) struct Size {
    pub mass: f64,
    pub gravity: f64,
    pub height: f64,
    /// The time constant with which it topples.
    pub time: f64,
}

impl Size {
    pub fn of(tree: &Tree) -> Self {
        const POSES: usize = 64;
        let model = &tree.model;
        let reaches = Function::trace("reaches", "", Precision::F64, |f| {
            let there = tree.at(&f.input("q", "", tree.positions()), Load::default());
            let feet = model.contacts.iter().map(|&foot| there.reach(foot));
            f.output("reaches", "", &feet.collect::<Vec<Expr>>());
        });
        let all = tree
            .poses(POSES)
            .flat_map(|q| reaches.call(&[&q]).swap_remove(1));
        let (height, gravity) = (
            CROUCH * all.fold(0.01, f64::max),
            length(model.gravity).max(0.1),
        );
        Self {
            mass: model.mass(),
            gravity,
            height,
            time: (height / gravity).sqrt(),
        }
    }

    pub fn speed(&self) -> f64 {
        self.height / self.time
    }

    pub fn weight(&self) -> f64 {
        self.mass * self.gravity
    }
}

impl Walking<'_> {
    /// The seconds between the plan's knots.
    pub fn dt(&self) -> f64 {
        let cycle = TROT_CYCLE * self.size.time;
        (HORIZON * cycle / (self.knots - 1) as f64).min(cycle / FEWEST_KNOTS)
    }

    /// The inputs that the solver starts with.
    pub fn presets(&self) -> Vec<(&'static str, Vec<f64>)> {
        let Size { height, time, .. } = self.size;
        let force = self.size.weight() / self.feet().len() as f64;
        let per = |unit: f64| unit.powi(-2);
        let (on_distance, on_spin, on_torque) = (per(height), per(1.0 / time), per(force * height));
        let mut on_speeds = [[2.0 * per(self.size.speed()); 3], [0.3 * on_spin; 3]].concat();
        on_speeds.resize(self.tree.dof(), 0.01 * on_spin);
        vec![
            ("tip_weight", vec![30.0 * on_distance]),
            ("final_tip_weight", vec![90.0 * on_distance]),
            ("orientation_weight", vec![10.0]),
            ("final_orientation_weight", vec![30.0]),
            ("foot_weight", vec![200.0 * on_distance]),
            ("landing_weight", vec![60.0 * on_distance]),
            ("posture_weight", vec![0.1]),
            ("velocity_weight", on_speeds),
            ("torque_weight", vec![1e-3 * on_torque]),
            ("force_weight", vec![1e-2 * per(force)]),
            ("friction_coefficient", vec![0.6]),
            // With one iteration in a step, the guess of which limits bind must settle in a few
            // rounds. It does so with soft springs, and their duals soon make up the difference.
            ("limit_penalty", vec![100.0, 10.0 * on_spin, on_torque]),
            ("rho", vec![1e-3]),
        ]
    }
}
