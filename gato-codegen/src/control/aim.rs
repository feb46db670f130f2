//! From the user's goal to the solver's start and targets.
//!
//! The posture target does two jobs under a goal for the tip. Along the motions that leave the tip
//! where it is, it holds the spare joints at an anchor, so that they cannot creep. Across them it
//! is one step of inverse kinematics, which agrees with the goal and hurries the directions in
//! which the tip is hard to move.

use super::observe::Path;
use super::tuning::{APPROACH_RATE, SPARE_EMPHASIS};
use super::{Control, STILL, TINY, UNBOUNDED, sane, trace};
use crate::dynamics::{Ldl, Load, Matrix, Vector, rotation_of};
use crate::graph::{Expr, Function, dot, not};
use crate::record::Fields;

/// The solver is shown a goal no further than this many levers from the tip, or this many radians
/// from a joint. A goal far out of reach would make its one iteration a step overshoot.
const TIP_LEASH: f64 = 0.3;
pub(super) const JOINT_LEASH: f64 = 1.0;

/// The anchor is dragged along when the joints are further than this from it, in radians, at up to
/// this many times the tip's speed.
const ANCHOR_LEASH: f64 = 0.2;
const ANCHOR_DRAG: f64 = 8.0;

/// The least damping of the pseudoinverse, and how much of the squared error is added to it.
const LEAST_DAMPING: f64 = 1e-4;
const ERROR_DAMPING: f64 = 0.25;

/// A joint is near a limit within this distance, or this share of a range shorter than 1.
const NEAR_LIMIT: f64 = 0.05;

/// The posture target is pushed aside by this share of the tip's error. An arm that is exactly
/// stretched out has no gradient towards a goal along its own line, and would stay there.
const NUDGE: f64 = 0.01;

impl Control<'_> {
    pub(super) fn aim(&self) -> Function {
        let doc = "Predicts the state at which the next command arrives, and prepares the targets.";
        trace("aim", doc, |f| {
            let n = self.tree.dof();
            let ahead = Path::of(&f.input("ahead", "the path over the delay", 5 * n));
            let position = f.input("position", "the first goal for the tip", 3);
            let quaternion = f.input("quaternion", "the first orientation; zero if none", 4);
            let joints = f.input("joints", "the first goal for the joints", n);
            let mut memory = self.memory(f);
            let state = self.predict(&mut memory, &ahead);
            let (q, v) = state.split_at(n);
            if self.has_world {
                age_obstacles(&mut memory);
            }

            let holding = self.tree.at(q, Load::default()).holding_torque();
            for i in self.joints() {
                let has_sent = memory.one("has_sent");
                memory.change("last_torque", i, |last| {
                    has_sent.choose(last, sane(holding[i]))
                });
            }

            let given = memory.all("given");
            let for_tip = given[0].max(given[1]);
            let emphasis = [given[0], given[1], for_tip.choose(SPARE_EMPHASIS, 1.0)];
            memory.set_all("emphasis", &emphasis);
            let (mut rows, error) = self.task(&mut memory, q, &position, &quaternion);
            let twist: Vec<_> = rows.iter().map(|row| dot(row, v)).collect();
            self.move_anchor(&mut memory, (q, v), dot(&twist, &twist).sqrt(), &joints);

            // A joint at one of its limits takes no part in the step, so the others make up for it.
            let free = self.joints().map(|i| {
                let (lower, upper) = super::barrier::inner_range(&memory, i);
                let room = (q[i] - lower).min(upper - q[i])
                    / ((upper - lower).clamp(TINY, 1.0) * NEAR_LIMIT);
                room.clamp(0.0, 1.0)
            });
            let free: Vec<_> = free.collect();
            for row in &mut rows {
                row.iter_mut()
                    .zip(&free)
                    .for_each(|(x, &free)| *x = *x * free);
            }
            let size = dot(&error, &error);
            let inverse = pseudoinverse(&rows, size * ERROR_DAMPING + LEAST_DAMPING);
            let pull: Vec<_> = self
                .joints()
                .map(|i| memory.at("anchor", i) - q[i])
                .collect();
            let scales: Vec<_> = self
                .joints()
                .map(|i| (for_tip * f64::from(self.tree.moves_tip(i))).choose(free[i], 1.0))
                .collect();
            let task: Vec<_> = rows
                .iter()
                .zip(error)
                .map(|(row, e)| e - dot(row, &pull))
                .collect();
            for i in self.joints() {
                let side = if i % 2 == 0 { NUDGE } else { -2.0 * NUDGE };
                let aside = size.sqrt().min(1.0) * side * f64::from(self.tree.moves_tip(i));
                memory.set_at(
                    "posture",
                    i,
                    q[i] + sane((pull[i] + dot(&inverse[i], &task)) * scales[i] + aside),
                );
            }
            memory.set_all("pseudoinverse", &inverse.concat());
            memory.set_all("last_course", &memory.all("course")[2 * n..]);
            memory.set_all("course", &vec![Expr::ZERO; 3 * n]);
            memory.set_all("on_course", &vec![Expr::ZERO; n]);
            memory.store(f);
        })
    }

    /// The measured state, carried through the commands that are on their way. A position servo
    /// is planned for from its own setpoint, as feeding back its lag would only add to the lag.
    fn predict(&self, memory: &mut Fields, ahead: &Path) -> Vec<Expr> {
        let (n, servo) = (self.tree.dof(), memory.servo());
        for i in self.joints() {
            let v = memory.at("measured", n + i);
            let q = memory.at("measured", i) + memory.one("delay") * v;
            let moved = [
                (i, q + self.as_loaded(memory, &ahead.travel, i)),
                (n + i, v + self.as_loaded(memory, &ahead.speed, i)),
            ];
            for (at, value) in moved {
                let value = servo.choose(memory.at("reference", at), value);
                memory.set_at("state", at, sane(value));
            }
        }
        memory.all("state")
    }

    /// The anchor is the goal for the joints, if there is one. With no goal at all, it is where the
    /// arm can stop. Otherwise it trails the arm, but only while the tip moves: a steady push
    /// on a spare joint meets a spring.
    fn move_anchor(
        &self,
        memory: &mut Fields,
        (q, v): (&[Expr], &[Expr]),
        tip_speed: Expr,
        joints: &[Expr],
    ) {
        let given = memory.all("given");
        let holding = not(given[0].max(given[1]).max(given[2]));
        let anew = memory
            .one("age")
            .less(TINY)
            .max(holding * not(memory.one("holding")));
        let anew = anew.max(memory.one("braking"));
        memory.set("holding", holding);
        let trail: Vec<_> = self
            .joints()
            .map(|i| memory.at("anchor", i) - q[i])
            .collect();
        let length = dot(&trail, &trail).sqrt() + TINY;
        let dragged = (tip_speed - STILL).max(0.0) * memory.one("elapsed") * ANCHOR_DRAG;
        let share = ((length - dragged).max(ANCHOR_LEASH) / length).min(1.0);
        for i in self.joints() {
            let distance = self.short_way(memory, i, joints[i] - q[i]);
            let limit = memory.reliable_acceleration(i);
            let leash = stoppable(distance.abs(), limit).min(JOINT_LEASH);
            let kept = trail[i] * share;
            let free = anew.choose(super::barrier::stopping_distance(memory, i, v[i]), kept);
            let offset = given[2].choose(distance.clamp(-leash, leash), free);
            memory.set_at("anchor", i, q[i] + offset);
        }
    }

    /// The rows of the tip's Jacobian that have a goal, and the error along them. Distances are in
    /// levers, so that they weigh as angles do.
    fn task(
        &self,
        memory: &mut Fields,
        q: &[Expr],
        position: &[Expr],
        quaternion: &[Expr],
    ) -> (Matrix, Vec<Expr>) {
        let (configuration, tip) = (self.tree.at(q, Load::default()), self.tree.model.tip);
        let given = memory.all("given");
        let mut rows = configuration.jacobian(tip);
        let scales = [given[0] / self.lever, given[1]];
        for (index, row) in rows.iter_mut().enumerate() {
            row.iter_mut().for_each(|x| *x = *x * scales[index / 3]);
        }

        let distance = Vector::of(position) - configuration.position(tip);
        let length = distance.dot(distance).sqrt() + TINY;
        let limits = self.joints().map(|i| memory.reliable_acceleration(i));
        let gentlest = limits.reduce(Expr::min).unwrap_or(Expr::ONE) * (0.5 * self.lever);
        let leash = stoppable(length, gentlest).min(TIP_LEASH * self.lever);
        let near = distance * (leash / length).min(1.0);
        // Both goals are kept, as a far one would round their difference away.
        let shown = configuration.position(tip) + near;
        memory.set_all("first_goal", position);
        memory.set_all("goal", &shown.0.map(representable));

        let wanted = rotation_of(quaternion);
        memory.set_all("orientation", &wanted);
        let turn = (0..3).fold(Vector::ZERO, |sum, axis| {
            let wanted = Vector([0, 1, 2].map(|row| wanted[3 * row + axis]));
            sum + configuration.axis(tip, axis).cross(wanted) * 0.5
        });
        (rows, [(near * scales[0]).0, (turn * scales[1]).0].concat())
    }
}

/// A coordinate of a goal, within what a solver of either precision takes.
pub(super) fn representable(coordinate: Expr) -> Expr {
    coordinate.clamp(-UNBOUNDED, UNBOUNDED)
}

/// The distance from which the controller's approach is no faster than `acceleration` can stop
/// within `distance`.
fn stoppable(distance: Expr, acceleration: Expr) -> Expr {
    (distance * acceleration).sqrt() / APPROACH_RATE
}

/// `rows' (rows rows' + damping)^-1`, a row to a joint.
fn pseudoinverse(rows: &Matrix, damping: Expr) -> Matrix {
    let product = |a: &Vec<Expr>| rows.iter().map(|b| dot(a, b)).collect();
    let mut normal: Matrix = rows.iter().map(product).collect();
    (0..rows.len()).for_each(|i| normal[i][i] += damping);
    let factor = Ldl::new(normal);
    let column = |joint: usize| factor.solve(rows.iter().map(|row| row[joint]).collect());
    (0..rows[0].len()).map(column).collect()
}

pub(super) fn quaternion_of() -> Function {
    trace(
        "quaternion_of",
        "The quaternion of a rotation matrix.",
        |f| {
            let m = f.input("rotation", "by rows", 9);
            let (xy, xz, yz) = (m[1] + m[3], m[2] + m[6], m[5] + m[7]);
            let (xw, yw, zw) = (m[7] - m[5], m[2] - m[6], m[3] - m[1]);
            // Row `i` is the quaternion times four of its element `i`, so the largest is the most exact.
            let products = [
                [m[0] - m[4] - m[8] + 1.0, xy, xz, xw],
                [xy, m[4] - m[0] - m[8] + 1.0, yz, yw],
                [xz, yz, m[8] - m[0] - m[4] + 1.0, zw],
                [xw, yw, zw, m[0] + m[4] + m[8] + 1.0],
            ];
            let (mut best, mut largest) = (products[0], products[0][0]);
            for (i, row) in products.iter().enumerate().skip(1) {
                best = std::array::from_fn(|j| largest.if_less(row[i], row[j], best[j]));
                largest = largest.max(row[i]);
            }
            let scale = Expr::ONE / dot(&best, &best).sqrt();
            f.output("quaternion", "x, y, z, w", &best.map(|x| x * scale));
        },
    )
}

/// Moves the obstacles on to the time at which the command will arrive. An age that differs from the
/// one that the last step wrote is the user's, who has set the obstacles anew.
fn age_obstacles(memory: &mut Fields) {
    let (age, written) = (memory.one("obstacle_age"), memory.one("written_age"));
    let later = memory.one("sighting") + memory.one("gap");
    let sighting = (age - written)
        .abs()
        .if_less(written.abs() * 1e-6, later, age);
    memory.set("sighting", sighting);
    // The nanosecond keeps it apart from the zero that new obstacles have.
    let age = memory.set("obstacle_age", sighting + memory.one("delay") + 1e-9);
    memory.set("written_age", age);
}
