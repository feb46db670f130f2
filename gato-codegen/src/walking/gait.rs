//! When each foot swings, and what each problem of the batch tries.
//!
//! A cycle begins and ends with all the feet down, and each foot swings once within it. So any gait
//! can follow any other. Standing is a short cycle in which no foot lifts.

use std::f64::consts::PI;

use super::tuning::{TROT_CYCLE, TROT_SWING};
use super::{Walking, chosen, mean};
use crate::dynamics::Vector;
use crate::graph::{Expr, not};
use crate::interface::{Gait, Tries};
use crate::record::Fields;

/// The length of a cycle of standing, in toppling times.
const STANDING_CYCLE: f64 = 0.4;

/// In a walk, the share of the time that some foot is in swing.
const WALK_SWINGS: f64 = 0.9;

/// The furthest that a foot goes back in one stance, in heights of the hips, and the furthest that
/// the base turns meanwhile, in radians.
const LONGEST_STRIDE: f64 = 0.9;
const SHARPEST_TURN: f64 = 0.4;

/// Each pair of further gaits that a batch tries is quicker by this share, up to [`QUICKEST`].
const QUICKER: f64 = 0.15;
const QUICKEST: f64 = 1.6;

/// The pushes that a batch tries lie on a spiral. The first is this share of the weight from the estimate.
const NEAREST_PUSH: f64 = 0.07;

/// Seconds in which nothing happens.
pub(super) const NEVER: f64 = 1e6;

/// One cycle of a gait.
#[derive(Clone, Copy)]
pub(super) struct Cycle {
    pub gait: Expr,
    /// How many times quicker than usual it is.
    pub tempo: Expr,
}

/// What one problem of the batch plans with.
pub(super) struct Attempt {
    /// The cycles that follow the one under way.
    pub next: Cycle,
    pub push: Vector,
}

/// One of three values, by the gait's number.
pub(super) fn by_gait(gait: Expr, [stand, walk, trot]: [Expr; 3]) -> Expr {
    let stepping = gait.if_less(Gait::Trot.code() - 0.5, walk, trot);
    gait.if_less(Gait::Walk.code() - 0.5, stand, stepping)
}

pub(super) fn stands(gait: Expr) -> Expr {
    by_gait(gait, [Expr::ONE, Expr::ZERO, Expr::ZERO])
}

fn is_odd(whole: Expr) -> Expr {
    (whole - (whole * 0.5).round() * 2.0).abs()
}

impl Cycle {
    /// The one that is under way.
    pub fn current(memory: &Fields) -> Self {
        Self {
            gait: memory.one("gait"),
            tempo: memory.one("tempo"),
        }
    }
}

impl Walking<'_> {
    /// The seconds for which a foot swings.
    pub(super) fn swing(&self, cycle: Cycle) -> Expr {
        Expr::from(TROT_SWING * TROT_CYCLE * self.size.time) / cycle.tempo
    }

    pub(super) fn period(&self, cycle: Cycle) -> Expr {
        let (swing, feet) = (self.swing(cycle), self.feet().len().max(2) as f64);
        let standing = (STANDING_CYCLE * self.size.time).into();
        by_gait(
            cycle.gait,
            [standing, swing * (feet / WALK_SWINGS), swing / TROT_SWING],
        )
    }

    /// The seconds from a cycle's start until a foot lifts.
    pub(super) fn lift(&self, memory: &Fields, cycle: Cycle, foot: usize) -> Expr {
        let [walk, trot] = ["walk_lifts", "trot_lifts"].map(|name| memory.at(name, foot));
        let period = self.period(cycle);
        by_gait(cycle.gait, [NEVER.into(), walk * period, trot * period])
    }

    /// The most that a gait is asked for: its speed forward, its speed sideways and its rate of turning.
    pub(super) fn top_velocity(&self, gait: Expr) -> Vector {
        let cycle = Cycle {
            gait,
            tempo: Expr::ONE,
        };
        let rate = stands(gait).choose(0.0, Expr::ONE / (self.period(cycle) - self.swing(cycle)));
        let stride = LONGEST_STRIDE * self.size.height;
        Vector::of(&[stride, 0.5 * stride, SHARPEST_TURN]) * rate
    }

    /// Orders the feet by where they stand. In a trot, neighbours take turns. In a walk, the feet of one
    /// side lift from the back to the front, and then those of the other side.
    pub(super) fn order_feet(&self, memory: &mut Fields, feet: &[Vector]) {
        let middle = mean(feet.iter().copied()).0[1];
        let is_left = |foot: &Vector| middle.less(foot.0[1]);
        for (i, foot) in feet.iter().enumerate() {
            let beside = |other: &Vector| not((is_left(other) - is_left(foot)).abs());
            let behind = |other: &Vector| beside(other) * other.0[0].less(foot.0[0]);
            let rank: Expr = feet.iter().map(behind).sum();
            let count: Expr = feet.iter().map(beside).sum();
            memory.set_at("trot_lifts", i, is_odd(rank + is_left(foot)) * 0.5);
            memory.set_at("walk_lifts", i, (rank / count + is_left(foot)) * 0.5);
        }
    }

    /// Problem 0 has the gait that was asked for and the estimated push. The others differ in one of them.
    pub(super) fn attempt(&self, memory: &Fields, problem: Expr) -> Attempt {
        let (asked, estimate) = (memory.one("asked_gait"), memory.vector("push", 0));
        let tries_pushes = Expr::from(Tries::Pushes.code() - 0.5).less(memory.one("tries"));
        let tries_gait = problem.min(1.0) * not(tries_pushes);
        let other = is_odd(problem).choose(Gait::Trot.code(), Gait::Walk.code());
        let tempo = ((problem * 0.5 + 0.25).round() * QUICKER + 1.0).min(QUICKEST);

        let golden_angle = PI * (3.0 - 5.0_f64.sqrt());
        let (sin, cos) = (problem * golden_angle).sin_cos();
        let radius = problem.sqrt() * (NEAREST_PUSH * self.size.weight());
        let offset = Vector([cos, sin, Expr::ZERO]) * radius;
        Attempt {
            next: Cycle {
                gait: tries_gait.choose(other, asked),
                tempo: tries_gait.choose(tempo, 1.0),
            },
            push: chosen(tries_pushes, estimate + offset, estimate),
        }
    }
}
