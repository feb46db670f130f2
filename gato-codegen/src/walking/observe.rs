//! What the walker makes of a measurement.

use super::gait::{Cycle, stands};
use super::{Walking, capped, chosen, length, level, mean, trace, turned, veered};
use crate::dynamics::{Configuration, Load, Vector, axes_of};
use crate::graph::{Expr, Function, Signature, not};
use crate::interface::Gait;
use crate::record::Fields;

/// The commanded velocity changes by no more than this share of gravity.
const RAMP: f64 = 0.15;

/// How far the place and the heading that the command leads to may be from the robot's own, in heights
/// of the hips and in radians. Within that, they make up for any steady error of velocity.
const LEASH: f64 = 0.05;
const HEADING_LEASH: f64 = 0.2;

/// The robot goes on stepping until its speed is below this, in heights of the hips per toppling time.
const AT_REST: f64 = 0.06;

/// The memories of the ground's height, of the estimated push and of a sudden one, in toppling times.
const GROUND_MEMORY: f64 = 3.0;
const PUSH_MEMORY: f64 = 5.0;
const SUDDEN_MEMORY: f64 = 0.7;

/// The estimated push is no more than this share of the weight.
const LARGEST_PUSH: f64 = 0.6;

/// The clock advances by no more than this many toppling times in a step, however late that is.
const LONGEST_STEP: f64 = 0.3;

/// A measured speed counts as no more than this many radians or metres in a toppling time, so that one
/// wild reading is soon forgotten.
const FASTEST: f64 = 20.0;

/// Likewise for a joint's position, in radians or metres.
const FURTHEST: f64 = 1e6;

/// No joint moves by this many radians or metres in one step.
const JUMP: f64 = 1.0;

/// The robot has fallen once its z axis has less than this upward part, which is a lean of 60 degrees.
const UPRIGHT: f64 = 0.5;

/// The solver's positions are measured from the nearest multiple of this many metres, so that they stay
/// small enough for `f32`.
const ORIGIN_SPACING: f64 = 16.0;

/// The direction of the base's x axis over the ground.
fn heading_of(q: &[Expr]) -> Vector {
    let forward = level(axes_of(&q[3..7])[0]) + Vector::unit(0) * 1e-9;
    forward * (Expr::ONE / length(forward))
}

impl Walking<'_> {
    fn measured(&self, f: &mut Signature) -> (Vec<Expr>, Vec<Expr>) {
        let nq = self.tree.positions();
        let mut q = f.input("state", "as it was measured", nq + self.tree.dof());
        let v = q.split_off(nq);
        for joint in &mut q[7..] {
            *joint = joint.clamp(-FURTHEST, FURTHEST);
        }
        (q, v)
    }

    fn foot_positions(&self, there: &Configuration) -> Vec<Vector> {
        let feet = self.tree.model.contacts.iter();
        feet.map(|&foot| there.position(foot)).collect()
    }

    pub(super) fn stand_up(&self) -> Function {
        trace("stand_up", "Begins with the robot standing.", |f| {
            let ((q, _), mut memory) = (self.measured(f), self.memory(f));
            let given = memory.all("stance").into_iter().zip(&q[7..]);
            let posture = given.map(|(given, &now)| memory.one("has_stance").choose(given, now));
            let posture: Vec<_> = posture.collect();
            memory.set_all("posture", &posture);

            let mut standing = [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0].map(Expr::from).to_vec();
            standing.extend(posture);
            let there = self.tree.at(&standing, Load::default());
            let (feet, tip) = (self.foot_positions(&there), self.tree.model.tip);
            for (i, &foot) in feet.iter().enumerate() {
                memory.set_vector("standing_feet", i, foot);
            }
            memory.set_vector("standing_tip", 0, there.position(tip));
            for axis in 0..3 {
                memory.set_vector("standing_tip", 1 + axis, there.axis(tip, axis));
            }
            self.order_feet(&mut memory, &feet);

            let feet = self.foot_positions(&self.tree.at(&q, Load::default()));
            memory.set("ground", mean(feet.into_iter()).0[2]);
            memory.set_vector("place", 0, level(Vector::of(&q)));
            memory.set_vector("heading", 0, heading_of(&q));
            memory.set("tempo", Expr::ONE);
            memory.set("next_tempo", Expr::ONE);
            memory.set("restarts", Expr::ONE);
            memory.store(f);
        })
    }

    pub(super) fn observe(&self) -> Function {
        trace("observe", "Takes in a measurement and a command.", |f| {
            let time = f.scalar("time", "seconds");
            let gait = f.scalar("gait", "the one that is asked for");
            let (q, v) = self.measured(f);
            let asked = f.input("velocity", "forward, to the left, and turning left", 3);
            let mut memory = self.memory(f);
            let elapsed = memory.one("started") * (time - memory.one("time"));
            memory.set("time", time);
            memory.set("elapsed", elapsed);
            let seconds = elapsed.min(LONGEST_STEP * self.size.time);

            // The last plan says how the robot accelerates until this step's command arrives.
            let (delay, acceleration) = (memory.one("delay"), memory.all("acceleration"));
            let top = FASTEST / self.size.time;
            let later = |share: f64| {
                let speeds = v.iter().zip(&acceleration);
                speeds
                    .map(|(&v, &a)| (v + a * delay * share).clamp(-top, top))
                    .collect::<Vec<_>>()
            };
            let tipped = axes_of(&q[3..7])[2].0[2].less(UPRIGHT);
            memory.change("fallen", 0, |fallen| fallen.max(tipped));
            let (mut q, v) = (self.tree.retract(&q, delay, &later(0.5)), later(1.0));
            let there = self.tree.at(&q, Load::default());
            let axes = axes_of(&q[3..7]);
            let speed = level((0..3).fold(Vector::ZERO, |sum, k| sum + axes[k] * v[k]));

            // A plan is no guess for a robot that has jumped, whether to a wild reading or back from one.
            let jumped = self.has_jumped(&memory, &q);
            memory.change("restarts", 0, |restarts| restarts.max(jumped));

            self.advance_clock(&mut memory, seconds);
            self.follow_feet(&mut memory, &self.foot_positions(&there), jumped, seconds);
            self.ramp(&mut memory, (gait, Vector::of(&asked)), speed, seconds);
            self.lead(&mut memory, &q, speed, seconds);
            self.feel_push(&mut memory, there.centre_of_mass(&v)[1], elapsed);
            for i in 0..3 {
                let origin = (q[i] / ORIGIN_SPACING).round() * ORIGIN_SPACING;
                q[i] -= memory.set_at("origin", i, origin);
            }
            memory.set_all("state", &[q, v].concat());
            memory.set("started", Expr::ONE);
            memory.store(f);
        })
    }

    /// Whether the base has moved by the height of the hips since the last step, or a joint by `JUMP`.
    fn has_jumped(&self, memory: &Fields, q: &[Expr]) -> Expr {
        let last = memory.all("planned_state");
        let base = length(Vector::of(q) - Vector::of(&last)) / self.size.height;
        let most = (7..q.len()).fold(base, |most, i| most.max((q[i] - last[i]).abs() / JUMP));
        memory.one("started") * Expr::ONE.less(most)
    }

    fn advance_clock(&self, memory: &mut Fields, seconds: Expr) {
        let (into, period) = (
            memory.one("into") + seconds,
            self.period(Cycle::current(memory)),
        );
        let ended = not(into.less(period));
        memory.set("into", into - ended * period);
        memory.set(
            "adopts",
            ended * Expr::from(-0.5).less(memory.one("leader")),
        );
        for (current, next) in [("gait", "next_gait"), ("tempo", "next_tempo")] {
            memory.set(current, ended.choose(memory.one(next), memory.one(current)));
        }
    }

    /// Keeps where each foot last stood, and learns the ground's height from those that have settled.
    fn follow_feet(&self, memory: &mut Fields, feet: &[Vector], jumped: Expr, seconds: Expr) {
        let (cycle, ground) = (Cycle::current(memory), memory.one("ground"));
        let mut rise = Expr::ZERO;
        for (i, &foot) in feet.iter().enumerate() {
            let share = (memory.one("into") - self.lift(memory, cycle, i)) / self.swing(cycle);
            let down = memory.set_at(
                "in_stance",
                i,
                share.if_less(0.0, 1.0, not(share.less(1.0))),
            );
            memory.set_vector(
                "anchors",
                i,
                chosen(down * not(jumped), foot, memory.vector("anchors", i)),
            );
            let above = (foot.0[2] - ground).clamp(-self.size.height, self.size.height);
            rise += share.if_less(0.0, 1.0, Expr::from(1.3).less(share)) * above;
        }
        let rate = (GROUND_MEMORY * self.size.time * feet.len() as f64 * 0.5).recip();
        memory.set("ground", ground + rise * seconds * rate);
    }

    /// Brings the commanded velocity towards the one that is asked for. The gait that is asked for
    /// begins once it can keep up with the robot.
    fn ramp(
        &self,
        memory: &mut Fields,
        (gait, asked): (Expr, Vector),
        speed: Vector,
        seconds: Expr,
    ) {
        let (top, old) = (self.top_velocity(gait), memory.vector("velocity", 0));
        let change = Vector([0, 1, 2].map(|i| asked.0[i].clamp(-top.0[i], top.0[i]))) - old;
        let most = seconds * (RAMP * self.size.gravity);
        let turn = change.0[2].clamp(-most / self.size.height, most / self.size.height);
        let new = old + capped(level(change), most) + Vector::unit(2) * turn;
        memory.set_vector("velocity", 0, new);

        let excess: Expr = (0..3).map(|i| (new.0[i].abs() - top.0[i]).max(0.0)).sum();
        let is_slow = length(speed).less(AT_REST * self.size.speed());
        let suits = excess.less(1e-3) * stands(gait).choose(is_slow, 1.0);
        let current = memory.one("gait");
        // Standing never ends by itself, so that a user can count on the feet to stay.
        let otherwise = (stands(current) * not(stands(gait))).choose(Gait::Trot.code(), current);
        memory.set("asked_gait", suits.choose(gait, otherwise));
    }

    /// Moves the place and the heading on by the commanded velocity, and keeps them near the robot.
    fn lead(&self, memory: &mut Fields, q: &[Expr], speed: Vector, seconds: Expr) {
        let (velocity, own) = (memory.vector("velocity", 0), heading_of(q));
        let heading = veered(memory.vector("heading", 0), velocity.0[2] * seconds);
        let leashed = veered(
            own,
            own.cross(heading).0[2].if_less(0.0, -HEADING_LEASH, HEADING_LEASH),
        );
        let heading = chosen(own.dot(heading).less(HEADING_LEASH.cos()), leashed, heading);
        let heading = memory.set_vector("heading", 0, heading * (Expr::ONE / length(heading)));

        let (travel, here) = (turned(heading, level(velocity)), level(Vector::of(q)));
        let place = memory.vector("place", 0) + travel * seconds;
        // A robot that stands moves over the middle of its feet.
        let middle = |name| mean(self.feet().map(|i| memory.vector(name, i)));
        let centred = level(middle("anchors") - turned(heading, middle("standing_feet")));
        let pull = stands(memory.one("gait")) * seconds / self.size.time;
        let place = place + (centred - place) * pull;
        memory.set_vector(
            "place",
            0,
            here + capped(place - here, LEASH * self.size.height),
        );
        memory.set_vector("drift", 0, speed - travel);
    }

    /// The force that gravity and the planned forces leave unexplained in the momentum's change. It also
    /// stands for a load, or for a wrong mass.
    fn feel_push(&self, memory: &mut Fields, velocity: Vector, elapsed: Expr) {
        let (momentum, mass) = (velocity * self.size.mass, self.size.mass);
        let feet = self.feet().map(|i| memory.vector("forces", i));
        let planned = feet.fold(Vector::of(&self.tree.model.gravity) * mass, |sum, f| {
            sum + f
        });
        let impulse = momentum - memory.vector("momentum", 0) - planned * elapsed;
        let informed = not(memory.one("restarts"));
        memory.set_vector("momentum", 0, momentum);
        for (name, lasting) in [("push", PUSH_MEMORY), ("sudden_push", SUDDEN_MEMORY)] {
            let old = memory.vector(name, 0);
            let new =
                old + (impulse - old * elapsed) * (informed / (elapsed + lasting * self.size.time));
            memory.set_vector(name, 0, capped(new, LARGEST_PUSH * self.size.weight()));
        }
    }
}
