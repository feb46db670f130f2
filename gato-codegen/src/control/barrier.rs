//! Bounds on a joint's acceleration that keep it within its limits.
//!
//! A plan runs up to a limit at full acceleration and stops there in one step, which a late or
//! light arm would overshoot. These bounds close in gradually, at gains that such an arm bears.

use super::record::Fields;
use super::{TINY, UNBOUNDED};
use crate::graph::{Expr, dot, not};
use crate::problem::inside_margin;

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

/// The acceleration nearest to `a` that a joint at `q` and `v` may have.
pub(super) fn bounded(memory: &Fields, joint: usize, (q, v): (Expr, Expr), a: Expr) -> Expr {
    let (lower, upper) = inner_range(memory, joint);
    let most = memory.limit("acceleration_limit", joint) * (1.0 - 1e-6);
    let top = memory.limit("velocity_limit", joint) * not(memory.at("limit_margin", 1));
    let fastest = Expr::from(MOST_PER_STEP) / memory.one("period");
    let frequency = (fastest * 0.5).min(POSITION_APPROACH);
    // Each side's bounds, with the gap and the speed counted towards that side.
    let by_position = |gap: Expr, v: Expr| frequency * (frequency * gap - v * 2.0);
    let by_speed = |gap: Expr, v: Expr| {
        let room = (top.min((gap.max(0.0) * memory.reliable_acceleration(joint)).sqrt()) - v)
            .min(OPEN_SPEED);
        let rate = Expr::ZERO.if_less(room, SPEED_APPROACH, SPEED_RETURN);
        room * rate.min(fastest)
    };
    let (below, above) = (q - lower, upper - q);
    let a = a.clamp(-by_position(below, -v), by_position(above, v));
    // Near its top speed, a joint that others drag along gives up what they add to its acceleration.
    let dragged = memory.at("actual_smooth", joint) - memory.at("commanded_smooth", joint);
    let [down, up] = [(-v, -dragged), (v, dragged)].map(|(v, dragged)| {
        let nearness = (v * 2.0 / top.max(TINY) - 1.0).clamp(0.0, 1.0);
        not(memory.servo()) * nearness * dragged.max(0.0)
    });
    let a = a.clamp(down - by_speed(below, -v), by_speed(above, v) - up);
    // A joint that has been pushed past its top speed comes back without regard to `most`.
    let [up, down] = [v, -v].map(|v| most.max((v - top) * fastest.min(SPEED_RETURN)));
    let a = a.clamp(-up, down);

    // A joint that is too fast for the gradual approach brakes as hard as it must.
    let (lower, upper) = memory.range(joint);
    let in_emergency = |gap: Expr, v: Expr| {
        let needed = (v * 0.7 / gap.max(TINY)).min(fastest.min(HARDEST_BRAKING));
        (frequency * gap.max(0.0) * 1.5 + 0.05).if_less(v, -v * needed, UNBOUNDED)
    };
    a.clamp(-in_emergency(q - lower, -v), in_emergency(upper - q, v))
}
