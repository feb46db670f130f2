//! From a trajectory of goals to the solver's targets at every knot.
//!
//! `aim` has found the targets of the first knot, and these functions carry them along the horizon.
//! A *series* has the user's values one after another, from the first knot to one past the last.
//! Every other array here is `[row][stride]`, as the solver's inputs are. So the loops over knots
//! are vectorised by the target's compiler, and the host has nothing to transpose.

use super::aim::{JOINT_LEASH, representable};
use super::barrier::recklessness;
use super::{Control, sane, trace};
use crate::dynamics::Vector;
use crate::dynamics::rotation_of;
use crate::graph::{Array, Expr, Function, Index, Loops, Signature, dot};
use crate::record::Fields;

/// An acceleration is smooth if it is at most this many times that of two knots before or after.
const SPIKE: f64 = 3.0;

impl Control<'_> {
    pub(super) fn follow_position(&self) -> Function {
        let doc = "Each knot's goal for the tip, between two of the user's.";
        trace("follow_position", doc, |f| {
            let fraction = fraction(f);
            let points = f.input_array("points", "a series", 3 * (self.stride + 1));
            let memory = self.memory(f);
            let mut goal = f.array("goal", "for the solver", 3 * self.stride);
            let doc = "to the next knot, in levers";
            let mut travel = f.array("travel", doc, 3 * self.stride);
            self.each_knot(|k| {
                let (now, next) = neighbours(&points, k, 3);
                for i in 0..3 {
                    let change = next[i] - now[i];
                    let from_first = now[i] - memory.at("first_goal", i) + fraction * change;
                    let at = self.place(i, k);
                    goal.set(at, representable(memory.at("goal", i) + from_first));
                    travel.set(at, change / self.lever);
                }
            });
        })
    }

    pub(super) fn follow_orientation(&self) -> Function {
        let doc = "Each knot's orientation for the tip, between two of the user's.";
        trace("follow_orientation", doc, |f| {
            let (fraction, doc) = (fraction(f), "a series of x, y, z, w");
            let quaternions = f.input_array("quaternions", doc, 4 * (self.stride + 1));
            let mut rotation = f.array("rotation", "for the solver", 9 * self.stride);
            let mut turn = f.array("turn", "to the next knot", 3 * self.stride);
            self.each_knot(|k| {
                let (now, next) = neighbours(&quaternions, k, 4);
                let sign = dot(&now, &next).if_less(0.0, -1.0, 1.0);
                let between = (0..4).map(|i| now[i] + fraction * (next[i] * sign - now[i]));
                self.set_column(&mut rotation, k, &rotation_of(&between.collect::<Vec<_>>()));
                let (from, to) = (Vector::of(&now), Vector::of(&next));
                let half_turn = to * now[3] - from * next[3] + from.cross(to);
                self.set_column(&mut turn, k, &(half_turn * (sign * 2.0)).0);
            });
        })
    }

    pub(super) fn follow_joints(&self) -> Function {
        let doc = "Each knot's targets for the joints, when the tip has no goal.";
        trace("follow_joints", doc, |f| {
            let (fraction, n) = (fraction(f), self.tree.dof());
            let goals = f.input_array("goals", "a series", n * (self.stride + 1));
            let (mut memory, posture, mut velocity) =
                self.joint_targets(f, fraction, |memory, k| {
                    let (now, next) = neighbours(&goals, k, n);
                    let change = |i| self.short_way(memory, i, next[i] - now[i]);
                    self.joints().map(change).collect()
                });
            let mut acceleration = f.array("acceleration", "for the solver", n * self.stride);
            let (dt, lead) = (memory.one("dt"), fraction - 0.5);
            let lasts = Loops::Rolled.array(&memory.all("last_course"));
            Loops::Rolled.each(0..n, |joint| {
                let at = |k: Index| joint * self.stride + k;
                self.smooth_accelerations(
                    &velocity,
                    &mut acceleration,
                    at(0.into()),
                    [dt, lasts.get(joint)],
                );
                // So far the velocities are for half a knot after each goal, and the accelerations
                // for a whole one.
                Loops::Rolled.each(0..self.stride - 1, |k| {
                    let (now, next) = (acceleration.get(at(k)), acceleration.get(at(k + 1)));
                    let between = now + lead * (next - now);
                    acceleration.set(at(k), between);
                    velocity.add(at(k), between * lead * dt);
                });
            });
            self.note_course(&mut memory, [&posture, &velocity, &acceleration]);
            memory.store(f);
        })
    }

    /// Tells the barriers of the trajectory.
    fn note_course(&self, memory: &mut Fields, targets: [&Array; 3]) {
        let first = |rows: &Array| -> Vec<_> {
            self.joints()
                .map(|i| rows.get(self.place(i, 0.into())))
                .collect()
        };
        memory.set_all("course", &targets.map(first).concat());
        let judges: Vec<_> = self.joints().map(|i| recklessness(memory, i)).collect();
        let none = vec![-Expr::ONE; judges.len()];
        let worst = Loops::Rolled.fold(0..self.stride, none, |k, worst| {
            let at = |part: usize, i| targets[part].get(self.place(i, k));
            let joint = |i: usize| worst[i].max(judges[i](at(0, i), at(1, i)));
            self.joints().map(joint).collect()
        });
        for (i, worst) in worst.into_iter().enumerate() {
            memory.set_at("on_course", i, worst.less(0.0));
        }
    }

    /// One joint's accelerations, from the row of its velocities that starts at `row`.
    ///
    /// A corner or a jump in the trajectory is a spike of one or two values. Those are left out, so
    /// that the arm rounds it off. `last` was the first acceleration in the step before.
    fn smooth_accelerations(
        &self,
        velocity: &Array,
        out: &mut Array,
        row: Index,
        [dt, last]: [Expr; 2],
    ) {
        let rate = Expr::ONE / dt;
        let raw = |k: Index| (velocity.get(row + k + 1) - velocity.get(row + k)) * rate;
        let mut set = |k: Index, before: Expr| {
            let most = before.max(raw(k + 2).abs() * SPIKE);
            out.set(row + k, raw(k).clamp(-most, most));
        };
        (0..2).for_each(|k| set(k.into(), last.abs()));
        Loops::Rolled.each(0..self.stride - 5, |k| set(k + 2, raw(k).abs() * SPIKE));
        out.set_slice(row + (self.stride - 3), &[Expr::ZERO; 3]);
    }

    /// A goal with no orientation is the usual one, and needs only half of the pseudoinverse.
    pub(super) fn follow_travel(&self) -> Function {
        let doc = "Each knot's targets for the joints, when the tip has only a position to reach.";
        self.follow_tip("follow_travel", doc, 3)
    }

    pub(super) fn follow_twist(&self) -> Function {
        let doc = "Each knot's targets for the joints, when the tip has an orientation to reach.";
        self.follow_tip("follow_twist", doc, 6)
    }

    /// The joints follow the first `axes` of the tip's twist, through the pseudoinverse.
    fn follow_tip(&self, name: &'static str, doc: &'static str, axes: usize) -> Function {
        trace(name, doc, |f| {
            let fraction = fraction(f);
            let doc = "the tip's travel, then any turn, to the next knot";
            let twists = f.input_array("twists", doc, axes * self.stride);
            self.joint_targets(f, fraction, |memory, k| {
                let twist: Vec<_> = (0..axes).map(|i| twists.get(self.place(i, k))).collect();
                let inverse = memory.all("pseudoinverse");
                let change = |row: &[Expr]| dot(&row[..axes], &twist);
                inverse.chunks(6).map(change).collect()
            });
        })
    }

    /// Writes the postures and velocities, given the joints' `changes` from a knot to the next. It
    /// returns the memory and both.
    fn joint_targets(
        &self,
        f: &mut Signature,
        fraction: Expr,
        changes: impl Fn(&Fields, Index) -> Vec<Expr>,
    ) -> (Fields<'_>, Array, Array) {
        let (memory, len) = (self.memory(f), self.tree.dof() * self.stride);
        let mut posture = f.array("posture", "for the solver", len);
        let mut velocity = f.array("velocity", "for the solver", len);
        let rate = Expr::ONE / memory.one("dt");
        // A running sum cannot be vectorised, so the changes wait in `posture` for a second loop.
        self.each_knot(|k| {
            for (i, change) in changes(&memory, k).into_iter().enumerate() {
                let change = sane(change).clamp(-JOINT_LEASH, JOINT_LEASH);
                // An infinite limit does no harm to a clamp.
                let top = memory.at("velocity_limit", i);
                posture.set(self.place(i, k), change);
                velocity.set(self.place(i, k), (change * rate).clamp(-top, top));
            }
        });
        Loops::Rolled.fold(0..self.stride, memory.all("posture"), |k, here| {
            let joint = |i: usize| {
                let change = posture.get(self.place(i, k));
                posture.set(self.place(i, k), here[i] + fraction * change);
                here[i] + change
            };
            self.joints().map(joint).collect()
        });
        (memory, posture, velocity)
    }

    fn each_knot(&self, body: impl FnMut(Index)) {
        Loops::Rolled.each(0..self.stride, body);
    }

    fn place(&self, row: usize, knot: Index) -> Index {
        knot + row * self.stride
    }

    fn set_column(&self, rows: &mut Array, knot: Index, values: &[Expr]) {
        for (row, &value) in values.iter().enumerate() {
            rows.set(self.place(row, knot), value);
        }
    }
}

/// Declares the argument `fraction`.
fn fraction(f: &mut Signature) -> Expr {
    f.scalar("fraction", "how far a knot lies from its goal to the next")
}

/// A series' value at a knot, and the one after it.
fn neighbours(series: &Array, knot: Index, width: usize) -> (Vec<Expr>, Vec<Expr>) {
    let start = knot * width;
    (
        series.slice(start, width),
        series.slice(start + width, width),
    )
}
