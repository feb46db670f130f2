//! One problem's schedule and goals over the horizon.
//!
//! The base follows the commanded velocity, and any drift from that dies away. A foot lands under the
//! place that its hip will have halfway through its stance. It lands further on by as far as the
//! drift would topple the robot, which is the capture point.

use super::gait::{Cycle, NEVER, stands};
use super::{Walking, capped, chosen, level, mean, trace, turned, veered};
use crate::dynamics::Vector;
use crate::graph::{Expr, Function, Loops, bundle, not};
use crate::record::Fields;

/// The cycles that a horizon can reach, with the one under way.
const CYCLES: usize = 4;

/// The drift dies away in this many toppling times.
const DRIFT_MEMORY: f64 = 0.6;

/// How high a foot lifts, and the furthest that it lands from under its hip, in heights of the hips.
const LIFT: f64 = 0.17;
const FURTHEST: f64 = 0.7;

/// The path of a point that moves with the base.
#[derive(Clone, Copy)]
struct Path {
    heading: Vector,
    velocity: Vector,
    drift: Vector,
    /// The time constant of the drift.
    lasting: f64,
}

impl Path {
    fn heading_after(self, seconds: Expr) -> Vector {
        veered(self.heading, self.velocity.0[2] * seconds)
    }

    fn drift_left(self, seconds: Expr) -> Expr {
        (-seconds / self.lasting).exp()
    }

    fn travel(self, seconds: Expr) -> Vector {
        let commanded = turned(self.heading_after(seconds * 0.5), level(self.velocity));
        commanded * seconds + self.drift * (not(self.drift_left(seconds)) * self.lasting)
    }
}

/// One swing of one foot. Its times are from now.
#[derive(Clone, Copy, Default)]
struct Swing {
    lifts: Expr,
    /// The inverse of its duration.
    rate: Expr,
    lands_at: Vector,
}

bundle!(Swing {
    lifts,
    rate,
    lands_at
});

impl Walking<'_> {
    pub(super) fn aim(&self) -> Function {
        trace("aim", "One problem's inputs for the solver.", |f| {
            let problem = f.scalar("problem", "its place in the batch");
            let memory = self.memory(f);
            let mut targets = f.array("targets", "each input, by knots", self.targets.len());
            let attempt = self.attempt(&memory, problem);
            let start = |name| self.targets.span(name).start;
            targets.set_slice(start("wrench"), &[attempt.push.0, Vector::ZERO.0].concat());

            let path = Path {
                heading: memory.vector("heading", 0),
                velocity: memory.vector("velocity", 0),
                drift: memory.vector("drift", 0),
                lasting: DRIFT_MEMORY * self.size.time,
            };
            let (origin, swings) = (
                memory.vector("origin", 0),
                self.swings(&memory, attempt.next, path),
            );
            let sole = mean(self.feet().map(|i| memory.vector("standing_feet", i))).0[2];
            let place = memory.vector("place", 0) + Vector::unit(2) * (memory.one("ground") - sole);
            let mut velocity = vec![Expr::ZERO; self.tree.dof()];
            [velocity[0], velocity[1], velocity[5]] = path.velocity.0;

            let times: Vec<Expr> = (0..self.knots)
                .map(|k| (k as f64 * self.dt()).into())
                .collect();
            Loops::Rolled.each_of(&times, |knot, time| {
                let heading = path.heading_after(time);
                let tip = [0, 1, 2, 3].map(|i| turned(heading, memory.vector("standing_tip", i)));
                let goal = place - origin + path.travel(time) + tip[0];
                let rotation: Vec<_> = (0..9).map(|k| tip[1 + k % 3].0[k / 3]).collect();
                let (mut schedule, mut feet) = (Vec::new(), Vec::new());
                for (i, swings) in swings.chunks(CYCLES).enumerate() {
                    let (down, foot) = self.foot_at(time, memory.vector("anchors", i), swings);
                    schedule.push(down);
                    feet.extend((foot - origin).0);
                }
                for (name, values) in [
                    ("goal", &goal.0[..]),
                    ("orientation", &rotation),
                    ("velocity_target", &velocity),
                    ("contact_schedule", &schedule),
                    ("foot_goal", &feet),
                ] {
                    targets.set_slice(knot * values.len() + start(name), values);
                }
            });
        })
    }

    /// Each foot's swing in each cycle.
    fn swings(&self, memory: &Fields, next: Cycle, path: Path) -> Vec<Swing> {
        let (current, into) = (Cycle::current(memory), memory.one("into"));
        let mut timings = Vec::new();
        for foot in self.feet() {
            let mut begins = -into;
            for cycle in [current].into_iter().chain([next; CYCLES - 1]) {
                let (swing, period) = (self.swing(cycle), self.period(cycle));
                let lifts = begins + self.lift(memory, cycle, foot);
                // A swing that is over has left the foot at its anchor.
                let lifts = Expr::ZERO.if_less(lifts + swing, lifts, NEVER);
                let stance = stands(cycle.gait).choose(0.0, period - swing);
                timings.push(([lifts, swing, stance], memory.vector("standing_feet", foot)));
                begins += period;
            }
        }
        let here = level(memory.vector("origin", 0) + Vector::of(&memory.all("state")));
        let ground = Vector::unit(2) * memory.one("ground");
        Loops::Rolled.map(&timings, |([lifts, swing, stance], standing)| {
            let lands = (lifts + swing).min(self.size.time * 20.0);
            let heading = path.heading_after(lands + stance * 0.5);
            let ahead = turned(heading, level(path.velocity)) * (stance * 0.5);
            let capture = path.drift * (path.drift_left(lands) * self.size.time);
            let hip = here + path.travel(lands) + turned(heading, level(standing));
            Swing {
                lifts,
                rate: Expr::ONE / swing,
                lands_at: hip + capped(ahead + capture, FURTHEST * self.size.height) + ground,
            }
        })
    }

    /// Whether a foot is in stance at a time, and where it should be.
    fn foot_at(&self, time: Expr, anchor: Vector, swings: &[Swing]) -> (Expr, Vector) {
        let (mut down, mut position) = (Expr::ONE, anchor);
        for swing in swings {
            let progress = (time - swing.lifts) * swing.rate;
            let share = progress.clamp(0.0, 1.0);
            let eased = share.square() * (Expr::from(3.0) - share * 2.0);
            let raised = (share * not(share) * 4.0).square() * (LIFT * self.size.height);
            let moved = position + (swing.lands_at - position) * eased + Vector::unit(2) * raised;
            position = chosen(progress.less(0.0), position, moved);
            down = progress.if_less(0.0, down, not(progress.less(1.0)));
        }
        (down, position)
    }
}
