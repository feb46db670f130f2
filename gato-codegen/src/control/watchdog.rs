//! The watchdog: readings that contradict the model, or pass a limit by a wide margin.
//!
//! A reading that is wild by itself is set aside once. If the next is wild too, or the correction
//! has grown beyond belief, the alarm is raised, and stays until the user clears it.

use super::{Control, STILL, TINY, UNBOUNDED, decayed, filtered};
use crate::graph::{Expr, not};
use crate::interface::Cause;
use crate::record::Fields;

/// The codes of `alarm`.
const SPEED: f64 = Cause::Speed.code();
const POSITION: f64 = Cause::Position.code();
const TORQUE: f64 = Cause::Torque.code();
const SENSOR: f64 = Cause::Sensor.code();
const FOLLOWING: f64 = Cause::Following.code();

/// A speed is wild at this multiple of its limit, or at this many rad/s where there is none.
const OVERSPEED: f64 = 1.5;
const ANY_SPEED: f64 = 200.0;

/// A position is wild this far past its limit, in rad or m, or by this share of its range if less.
const OVERRUN: f64 = 0.1;
const OVERRUN_SHARE: f64 = 0.1;

/// Positions may differ from the integral of the speeds by this much, in rad or m, plus the
/// distance covered in the time by which a filtered speed may lag. The difference is forgotten
/// with the time constant.
const SLIP: f64 = 0.05;
const SPEED_LAG: f64 = 0.05;
const SLIP_SECONDS: f64 = 0.25;

/// A wild speed is the sensor's fault if the position moves at less than this share of it.
const BORNE_OUT: f64 = 0.25;

/// A position servo may trail its setpoint by this much, in rad or m, plus this many seconds.
/// MuJoCo Menagerie's UR5e, whose servos take no speed, lags by 0.2 s.
const TRAIL: f64 = 0.15;
const SERVO_LAG: f64 = 0.25;

/// A joint strains when its torque is above this share of its limit, and the model explains less
/// than that by the second share. It may do so for this many seconds.
const STRAIN: f64 = 0.8;
const UNEXPLAINED: f64 = 0.25;
const STRAIN_SECONDS: f64 = 0.5;

/// For this long after a stop, a joint that is still lets go of its offset, so that an arm which
/// ran into something stops pressing on it.
const RELEASE_SECONDS: f64 = 3.0;
pub(super) const RELEASE_TIME_CONSTANT: f64 = 0.3;

/// The flag: a joint at speed `v` is letting go, after a stop.
pub(super) fn releasing(memory: &Fields, v: Expr) -> Expr {
    let lately = memory.stopped() * memory.one("age").less(RELEASE_SECONDS);
    lately * not(memory.servo()) * not(sensor_failed(memory)) * v.abs().less(STILL)
}

/// The flag: the positions and the speeds have contradicted each other.
pub(super) fn sensor_failed(memory: &Fields) -> Expr {
    (memory.one("alarm") - SENSOR).abs().less(0.5)
}

/// The flag: the sensors were found to contradict each other in this very step.
pub(super) fn sensor_just_failed(memory: &Fields) -> Expr {
    sensor_failed(memory) * memory.one("age").less(TINY)
}

/// The flag: a position servo has not followed its setpoint.
pub(super) fn servo_failed(memory: &Fields) -> Expr {
    (memory.one("alarm") - FOLLOWING).abs().less(0.5)
}

fn wild_speed(memory: &Fields, joint: usize) -> Expr {
    let top = memory.limit("velocity_limit", joint) * OVERSPEED;
    top.if_less(UNBOUNDED, top, ANY_SPEED)
}

/// The first of several possible faults that has occurred.
#[derive(Clone, Copy)]
struct Finding {
    cause: Expr,
    joint: Expr,
}

impl Finding {
    const NONE: Self = Self {
        cause: Expr::ZERO,
        joint: Expr::ZERO,
    };

    fn any(self) -> Expr {
        Expr::from(0.5).less(self.cause)
    }

    fn or(self, occurred: Expr, cause: impl Into<Expr>, joint: impl Into<Expr>) -> Self {
        let new = occurred * not(self.any());
        Self {
            cause: new.choose(cause, self.cause),
            joint: new.choose(joint, self.joint),
        }
    }
}

impl Control<'_> {
    /// Checks the reading `now`, and returns the flag: it is to be believed.
    pub(super) fn watch(&self, memory: &mut Fields, before: &[Expr], now: &[Expr]) -> Expr {
        let (n, h, first) = (self.tree.dof(), memory.one("elapsed"), memory.first());
        let (servo, afresh) = (memory.servo(), first.max(memory.stopped()));
        let (mut wild, mut sensor, mut slips) = (Finding::NONE, Finding::NONE, Vec::new());
        for i in self.joints() {
            let ((q, v), joint) = ((now[i], now[n + i]), i as f64);
            let top = wild_speed(memory, i);
            wild = wild.or(top.less(v.abs()), SPEED, joint);

            let (lower, upper) = memory.range(i);
            let past = (lower - q).max(q - upper).max(0.0);
            let allowed = memory.change("outside", i, |old| afresh.choose(past, old.min(past)));
            let margin = ((upper - lower) * OVERRUN_SHARE).clamp(OVERRUN * 0.1, OVERRUN);
            wild = wild.or((allowed + margin).less(past), POSITION, joint);

            let recent = memory.at("recent_speed", i).min(top);
            let unexplained = q - before[i] - h * 0.5 * (v + before[n + i]);
            let slip = decayed(memory.at("slip", i), h, SLIP_SECONDS) + unexplained;
            slips.push(first.max(sensor_failed(memory)).choose(0.0, slip));
            let slipping = (recent * (h + SPEED_LAG) + SLIP).less(slips[i].abs());
            wild = wild.or(slipping * not(servo), SENSOR, joint);
            let twice_too_fast = top.square().less(v * memory.at("last_speed", i));
            let unfounded = twice_too_fast * ((q - before[i]) * v).less(h * BORNE_OUT * v * v);
            let contradicted = slipping.max(unfounded * not(first));
            sensor = sensor.or(contradicted * not(servo), SENSOR, joint);

            let trail = (memory.at("reference", i) - q).abs();
            // A servo closes its gap no faster than its lag lets it, so the speed is kept as long.
            let swept = memory.change("swept_speed", i, |old| {
                afresh.choose(0.0, decayed(old, h, SERVO_LAG)).max(recent)
            });
            let trailing = (swept * (memory.one("delay") + SERVO_LAG) + TRAIL).less(trail);
            wild = wild.or(trailing * servo, FOLLOWING, joint);
        }

        // At the first step there is no prediction to stand in for a reading.
        let armed = memory.one("watchdog") * not(memory.stopped());
        let confirmed = memory.one("doubted").max(first);
        let believed = not(memory.set("doubted", armed * wild.any() * not(confirmed)));
        for i in self.joints() {
            memory.change("slip", i, |old| believed.choose(slips[i], old));
            // A jump of the position is no speed. Where it has frozen and the speed has not, the
            // speed is the better guide, unless it is wild.
            let travel = now[i] - before[i];
            let steady = believed * not(first) * travel.abs().less(h * 10.0 + SLIP * 0.5);
            let travel =
                (steady * not(armed * wild.any())).choose(travel, h * memory.at("slope", i));
            let frozen = (now[i] - before[i]).abs().less(TINY)
                * now[n + i].abs().less(wild_speed(memory, i))
                * Expr::from(TINY).less((now[n + i] - memory.at("last_speed", i)).abs());
            memory.set_at("last_speed", i, now[n + i]);
            let travel = frozen.choose(h * now[n + i], travel);
            memory.change("slope", i, |slope| filtered(slope, travel, h, 0.005));
        }

        let mut found = Finding::NONE.or(confirmed, wild.cause, wild.joint);
        for i in self.joints() {
            let (rated, unexplained) = (self.rated_torque(memory, i), memory.at("unexplained", i));
            let beyond = (rated * memory.one("torque_tolerance")).less(unexplained);
            let near_limit =
                (memory.limit("torque_limit", i) * STRAIN).less(memory.at("last_torque", i).abs());
            let straining = near_limit * (rated * UNEXPLAINED).less(unexplained);
            let strain = memory.change("strain", i, |seconds| {
                armed * (seconds + straining.choose(h, h * -0.5)).max(0.0)
            });
            let worn_out = Expr::from(STRAIN_SECONDS).less(strain);
            found = found.or(beyond.max(worn_out) * not(servo), TORQUE, i as f64);
        }
        // Braking on a bad sensor would be no stop, so that cause takes the place of any other.
        let stopping = memory.stopped().max(armed * confirmed);
        let found = Finding::NONE
            .or(stopping * sensor.any(), sensor.cause, sensor.joint)
            .or(armed, found.cause, found.joint);
        let raised = found.any();
        memory.change("alarm", 0, |old| raised.choose(found.cause, old));
        memory.change("alarm_joint", 0, |old| raised.choose(found.joint, old));
        memory.change("age", 0, |age| raised.choose(0.0, age));
        believed
    }

    /// What a joint's motor can give. Lowering its limit at run time does not make small errors of
    /// the model alarming.
    fn rated_torque(&self, memory: &Fields, joint: usize) -> Expr {
        let effort = self.tree.model.joints[joint].effort;
        let rated = match effort.is_finite() {
            true => effort,
            false => self.ample_torque,
        };
        let limit = memory.limit("torque_limit", joint);
        limit.if_less(UNBOUNDED, limit, 0.0).max(rated)
    }
}
