//! Bounds on a joint's acceleration that keep it within its limits.
//!
//! A plan runs up to a limit at full acceleration and stops there in one step, which a late or
//! light arm would overshoot. These bounds close in gradually, at gains that such an arm bears.
//! They give way to a trajectory of the joints that itself keeps within the limits, by as much as that
//! accelerates. This adds no gain, and without it the arm would stray from a quick motion.

use super::{TINY, UNBOUNDED};
use crate::graph::{Expr, dot, not};
use crate::problem::inside_margin;
use crate::record::Fields;

/// The rates, per second, at which a joint may close in on its top speed, and is brought back to it.
const SPEED_APPROACH: f64 = 7.0;
const SPEED_RETURN: f64 = 30.0;

/// The natural frequency, in rad/s, of the critically damped approach to a position limit.
const POSITION_APPROACH: f64 = 10.0;

/// The natural frequency, in rad/s, of critically damped braking.
const BRAKING: f64 = 12.0;

/// The share of the torque's rate that a swing may need, and a slow swing's frequency in rad/s.
const RATE_SHARE: f64 = 0.25;
const SWING: f64 = 2.0;

/// No bound takes away more than this share of a speed in one step, or more than the rate, per
/// second, however quick the steps. Higher gains would make a late or light arm shake.
const MOST_PER_STEP: f64 = 0.3;
const HARDEST_BRAKING: f64 = 60.0;

/// A joint with no speed limit accelerates as if its limit were this far off, in rad/s.
const OPEN_SPEED: f64 = 50.0;

/// The natural frequency of braking. Under a limit on the torque's rate it is low enough for the
/// torque to keep up, as a torque that trails its demand would swing the arm ever wider.
pub(super) fn braking_frequency(memory: &Fields, q: &[Expr], v: &[Expr]) -> Expr {
    let n = q.len();
    let (mass, period) = (memory.all("mass"), memory.one("period"));
    let off = |i: usize| memory.one("braking") * (q[i] - memory.at("rest", i));
    let off: Vec<_> = (0..n).map(off).collect();
    let unlimited = (Expr::from(0.25) / period).min(BRAKING);
    (0..n).fold(unlimited, |frequency, i| {
        let (row, rate) = (&mass[n * i..][..n], memory.limit("torque_rate_limit", i));
        // A swing of frequency `w` changes the torque at `w²` times the momentum. An offset becomes
        // a speed of up to `w` times itself, for which `SWING` stands in.
        let momentum = dot(row, v).abs() + dot(row, &off).abs() * SWING;
        let limited = (rate * RATE_SHARE / momentum.max(TINY)).sqrt();
        frequency.min(memory.servo().choose(BRAKING, limited))
    })
}

/// How far a joint at speed `v` goes while it brakes.
pub(super) fn stopping_distance(memory: &Fields, joint: usize, v: Expr) -> Expr {
    let limited = v.abs() / memory.reliable_acceleration(joint) * 0.6;
    v * limited.max(1.0 / BRAKING)
}

/// A joint's range, less the margin.
pub(super) fn inner_range(memory: &Fields, joint: usize) -> (Expr, Expr) {
    inside_margin(memory.range(joint), memory.at("limit_margin", 0))
}

fn approach_frequency(memory: &Fields) -> Expr {
    (Expr::from(MOST_PER_STEP) / memory.one("period") * 0.5).min(POSITION_APPROACH)
}

/// The speed towards a limit that is `gap` away, above which a joint brakes as hard as it must.
fn stoppable_speed(frequency: Expr, gap: Expr) -> Expr {
    frequency * gap.max(0.0) * 1.5 + 0.05
}

/// For a joint, how far a point `q`, `v` of a trajectory is from being one that may be followed near
/// the position limits. It is negative for those that may.
pub(super) fn recklessness(memory: &Fields, joint: usize) -> impl Fn(Expr, Expr) -> Expr + use<> {
    let ((lower, upper), frequency) = (memory.range(joint), approach_frequency(memory));
    move |q, v| {
        let side = |gap: Expr, v: Expr| (v - stoppable_speed(frequency, gap)).max(-gap);
        side(q - lower, -v).max(side(upper - q, v))
    }
}

/// The acceleration nearest to `a` that a joint at `q` and `v` may have.
pub(super) fn bounded(memory: &Fields, joint: usize, (q, v): (Expr, Expr), a: Expr) -> Expr {
    let (lower, upper) = inner_range(memory, joint);
    let most = memory.limit("acceleration_limit", joint) * (1.0 - 1e-6);
    let top = memory.limit("velocity_limit", joint) * not(memory.at("limit_margin", 1));
    let fastest = Expr::from(MOST_PER_STEP) / memory.one("period");
    let frequency = approach_frequency(memory);
    // Each side's bounds, with the gap and the speed counted towards that side.
    let by_position = |gap: Expr, v: Expr| frequency * (frequency * gap - v * 2.0);
    // A plan that must avoid something counts on its accelerations, so it is held back less.
    let urgency = memory.one("urgency") * memory.one("has_plan");
    let approach = urgency * (SPEED_RETURN - SPEED_APPROACH) + SPEED_APPROACH;
    let by_speed = |gap: Expr, v: Expr, own: Expr| {
        let room = (top.min((gap.max(0.0) * memory.reliable_acceleration(joint)).sqrt()) - v)
            .min(OPEN_SPEED);
        let rate = Expr::ZERO.if_less(room, approach, SPEED_RETURN);
        let quickest = room.max(0.0) * fastest.min(HARDEST_BRAKING);
        (room * rate.min(fastest) + own.max(0.0)).min(quickest)
    };
    let (below, above) = (q - lower, upper - q);
    let (n, has_plan) = (memory.all("on_course").len(), memory.one("has_plan"));
    let [aim, speed, own] = [0, 1, 2].map(|part| memory.at("course", part * n + joint) * has_plan);
    let on_course = memory.at("on_course", joint) * has_plan;
    let following = own + by_position(aim - q, v - speed);
    let [down, up] = [(below, -v, -following), (above, v, following)].map(|(gap, v, following)| {
        by_position(gap, v).max(on_course.choose(following, -UNBOUNDED))
    });
    let a = a.clamp(-down, up);
    // Near its top speed, a joint that others drag along gives up what they add to its acceleration.
    let dragged = memory.at("actual_smooth", joint) - memory.at("commanded_smooth", joint);
    let [down, up] = [(-v, -dragged), (v, dragged)].map(|(v, dragged)| {
        let nearness = (v * 2.0 / top.max(TINY) - 1.0).clamp(0.0, 1.0);
        not(memory.servo()) * nearness * dragged.max(0.0)
    });
    let a = a.clamp(
        down - by_speed(below, -v, -own),
        by_speed(above, v, own) - up,
    );
    // A joint that has been pushed past its top speed comes back without regard to `most`.
    let [up, down] = [v, -v].map(|v| most.max((v - top) * fastest.min(SPEED_RETURN)));
    let a = a.clamp(-up, down);

    // A joint that is too fast for the gradual approach brakes as hard as it must.
    let (lower, upper) = memory.range(joint);
    let in_emergency = |gap: Expr, v: Expr| {
        let needed = (v * 0.7 / gap.max(TINY)).min(fastest.min(HARDEST_BRAKING));
        stoppable_speed(frequency, gap).if_less(v, -v * needed, UNBOUNDED)
    };
    a.clamp(-in_emergency(q - lower, -v), in_emergency(upper - q, v))
}
