//! The first part of a step: what the arm did, beside what it was told to do.
//!
//! The host keeps the commands that it has sent, each with the time at which it arrives. A
//! command's row has three blocks of `n`: the acceleration that it should cause with the payload,
//! the same without the payload, and the torque.

use super::watchdog::{sensor_failed, sensor_just_failed};
use super::{Control, STILL, TINY, decayed, filtered, sane, trace};
use crate::graph::{Expr, Function, dot, not};
use crate::record::Fields;

/// After a gap of this many seconds between steps, the motion in between teaches nothing.
const LONG_GAP: f64 = 0.25;

/// The most by which one step changes the estimate of the period, as a factor.
const PERIOD_CHANGE: f64 = 1.25;

/// The time constant, in seconds, with which a position servo's steady error is trimmed away.
const TRIM_SECONDS: f64 = 0.25;

/// The largest trim, in rad or m.
const LARGEST_TRIM: f64 = 0.1;

/// Readings are cut off at these positions and speeds, so that no arithmetic on them overflows.
const FARTHEST: f64 = 1e6;
const FASTEST: f64 = 1e3;

/// What the commands in force did over some time, starting from rest.
pub(super) struct Path {
    /// The change of position, with the payload and without.
    pub travel: [Vec<Expr>; 2],
    /// The change of velocity, with the payload and without.
    pub speed: [Vec<Expr>; 2],
    /// The integral of the torque.
    pub impulse: Vec<Expr>,
}

impl Path {
    pub fn of(values: &[Expr]) -> Self {
        let n = values.len() / 5;
        let block = |index: usize| values[index * n..][..n].to_vec();
        Self {
            travel: [block(0), block(1)],
            speed: [block(2), block(3)],
            impulse: block(4),
        }
    }
}

impl Control<'_> {
    pub(super) fn integrate(&self) -> Function {
        let doc = "Extends a path by the time for which one command is in force.";
        trace("integrate", doc, |f| {
            let n = self.tree.dof();
            let seconds = f.scalar("seconds", "how long the command is in force");
            let sent = f.input("sent", "the command's row, from `govern`", 3 * n);
            let path = f.input("path", "changes of q and v, and the impulse", 5 * n);
            for (i, &rate) in sent.iter().enumerate() {
                let before = path[2 * n + i];
                let after = before + seconds * rate;
                f.update("path", 2 * n + i, &[after]);
                if i < 2 * n {
                    f.update("path", i, &[path[i] + seconds * 0.5 * (before + after)]);
                }
            }
        })
    }

    /// Of two values, with the payload and without it, the one that holds for the arm.
    pub(super) fn as_loaded(&self, memory: &Fields, both: &[Vec<Expr>; 2], joint: usize) -> Expr {
        match self.has_payload {
            true => memory
                .one("payload_missing")
                .choose(both[1][joint], both[0][joint]),
            false => both[0][joint],
        }
    }

    pub(super) fn observe(&self) -> Function {
        let doc = "Takes a reading: learns the correction from it, and runs the watchdog.";
        trace("observe", doc, |f| {
            let n = self.tree.dof();
            let elapsed = f.scalar("elapsed", "seconds since the last step");
            let reading = f.input("reading", "the measured q and v", 2 * n);
            let bound = |(i, x): (usize, Expr)| {
                let most = if i < n { FARTHEST } else { FASTEST };
                x.clamp(-most, most)
            };
            let reading: Vec<_> = reading.into_iter().enumerate().map(bound).collect();
            let mut past = Path::of(&f.input("past", "the path since the last step", 5 * n));
            let mut memory = self.memory(f);

            let h = tick(&mut memory, elapsed);
            self.allow_for_applied(&memory, &mut past);
            let (before, first) = (memory.all("measured"), memory.first());
            let mut now = reading.clone();
            for i in self.joints() {
                let unwound = before[i] + self.short_way(&memory, i, reading[i] - before[i]);
                if self.tree.model.is_periodic(i) {
                    now[i] = first.choose(reading[i], unwound);
                }
            }
            self.move_reference(&mut memory, &now);

            // One wild reading is set aside, and what the commands predict stands in for it.
            let believed = self.watch(&mut memory, &before, &now);
            for i in self.joints() {
                let q = before[i] + h * before[n + i] + self.as_loaded(&memory, &past.travel, i);
                let v = before[n + i] + self.as_loaded(&memory, &past.speed, i);
                now[i] = believed.choose(now[i], q);
                let read = sensor_failed(&memory).choose(memory.at("slope", i), now[n + i]);
                now[n + i] = believed.choose(read, v);
            }
            // Changing from one sensor to the other is no acceleration.
            let first = first.max(sensor_just_failed(&memory));
            let actual = self.joints().map(|i| now[n + i] - before[n + i]);
            let actual: Vec<_> = actual.map(|change| first.choose(0.0, change)).collect();
            for speeds in &mut past.speed {
                speeds.iter_mut().for_each(|x| *x = first.choose(0.0, *x));
            }
            self.adapt(&mut memory, &past, &actual, &now[n..]);
            self.trim(&mut memory, &now);

            // A strategy's model has the payload, so it is given the torque that goes with that.
            let rate = Expr::ONE / h.max(TINY);
            let mean = |i: usize| past.impulse[i] * rate + memory.at("payload_torque", i);
            let torque: Vec<_> = self.joints().map(mean).collect();
            memory.set_all("motion", &[before, now.clone(), torque].concat());
            let usable = believed * not(memory.servo()) * Expr::ZERO.less(h);
            memory.set("has_motion", usable);
            memory.set_all("measured", &now);
            memory.store(f);
        })
    }

    /// Where the user has said what torque the arm really had, expects what that torque does.
    fn allow_for_applied(&self, memory: &Fields, past: &mut Path) {
        let (h, said) = (memory.one("elapsed"), memory.one("has_applied"));
        let surplus = self.joints().map(|i| {
            let applied = memory.at("applied", i) + memory.at("gravity", i);
            said.choose(h * applied - past.impulse[i], 0.0)
        });
        let (surplus, mobility): (Vec<_>, _) = (surplus.collect(), memory.all("mobility"));
        for (i, row) in mobility.chunks(surplus.len()).enumerate() {
            let change = sane(dot(row, &surplus));
            past.speed.iter_mut().for_each(|speed| speed[i] += change);
            past.impulse[i] += surplus[i];
        }
    }

    /// A position servo's setpoint starts at the arm, and from there follows only the commands.
    fn move_reference(&self, memory: &mut Fields, now: &[Expr]) {
        let (n, h, first) = (self.tree.dof(), memory.one("elapsed"), memory.first());
        for i in self.joints() {
            let [q, v, a] = [0, 1, 2].map(|block| memory.at("reference", block * n + i));
            let next_v = first.choose(now[n + i], v + h * a);
            let start = now[i] - memory.at("trim", i);
            let next_q = first.choose(start, q + h * 0.5 * (v + next_v));
            memory.set_at("reference", i, next_q);
            memory.set_at("reference", n + i, next_v);
            memory.set_at("reference", 2 * n + i, first.choose(0.0, a));
            let speed = memory.servo().choose(next_v, now[n + i]).abs();
            memory.change("recent_speed", i, |old| decayed(old, h, 0.1).max(speed));
        }
    }

    /// Removes a position servo's steady error. It waits for stillness, as lag is no error.
    fn trim(&self, memory: &mut Fields, now: &[Expr]) {
        let h = memory.one("elapsed");
        let on = memory.servo() * memory.one("correction") * not(memory.stopped());
        for i in self.joints() {
            let stillness = Expr::ONE / ((memory.at("recent_speed", i) / STILL).square() + 1.0);
            let error = (memory.at("reference", i) - now[i]) * stillness;
            memory.change("trim", i, |trim| {
                let wanted = on.choose(trim + error, 0.0);
                filtered(trim, h * wanted, h, TRIM_SECONDS).clamp(-LARGEST_TRIM, LARGEST_TRIM)
            });
        }
    }
}

/// Moves the clock on, and returns the seconds of motion to learn from.
fn tick(memory: &mut Fields, elapsed: Expr) -> Expr {
    let (earlier, timed) = (memory.one("steps"), Expr::ZERO.less(elapsed));
    // A second call at the same time says nothing of the period, but is no longer the first.
    let steps = elapsed.if_less(LONG_GAP, (earlier + 1.0).min(timed + 2.0).max(earlier), 1.0);
    memory.set("steps", steps);
    let first = memory.first();
    let h = memory.set("elapsed", first.choose(0.0, elapsed));
    memory.change("age", 0, |age| first.choose(0.0, age + h));
    let dt = memory.one("dt");
    memory.change("period", 0, |period| {
        let period = earlier.if_less(0.5, dt, period);
        let followed = h.clamp(period / PERIOD_CHANGE, period * PERIOD_CHANGE);
        (timed * not(first)).choose(earlier.if_less(1.5, h, followed), period)
    });
    memory.set("gap", elapsed);
    h
}
