//! The limits of each degree of freedom. Those that the file does not give are infinite.

use super::drive::{Drive, Drives};
use crate::description::{self, Description, Format, Kind};
use crate::error::Error;
use crate::model::Joint;
use crate::source::{Report, listed, quoted};

/// Some exporters write the largest float for no limit, which would overflow in f32.
const AS_GOOD_AS_INFINITE: f64 = 1e30;
/// A follower's limits may differ from its leader's by this much in rounding alone.
const ROUNDING: f64 = 1e-3;

/// The joint's lowest and highest position, if the file gives them.
fn range(joint: &description::Joint) -> Option<(f64, f64)> {
    let (lower, upper) = joint.limits.range?;
    Some((widened(lower), widened(upper)))
}

fn widened(limit: f64) -> f64 {
    if limit.abs() < AS_GOOD_AS_INFINITE {
        limit
    } else {
        limit * f64::INFINITY
    }
}

/// The degrees of freedom with their leaders' limits, as yet without passive terms.
pub(super) fn freedoms(
    robot: &Description,
    drives: &Drives,
    (speed_is_given, passive): (bool, &[bool]),
    report: &mut Report,
) -> Result<Vec<Joint>, Error> {
    let (mut freedoms, mut unlimited, mut undriven) = (Vec::new(), Vec::new(), Vec::new());
    let tag = robot.format.limit;
    for (freedom, joint) in drives.leaders.iter().map(|&j| &robot.joints[j]).enumerate() {
        let (title, range) = (joint.title(), range(joint));
        let (lower, upper) = range.unwrap_or((f64::NEG_INFINITY, f64::INFINITY));
        if lower >= upper {
            let remedy = if lower > upper {
                "swap them"
            } else {
                "widen them, or `lock` the joint"
            };
            let message =
                format!("{title}: {tag} has no room from lower {lower} to upper {upper}; {remedy}");
            return Err(report.error(joint.limits_line, message));
        }
        let motors = motors(robot, drives, freedom);
        if motors.is_empty() && !passive[freedom] {
            undriven.push(&*joint.name);
        }
        let effort = match passive[freedom] {
            true => Some(0.0),
            false => effort(joint, &motors, report),
        };
        let absent = [
            (
                "position",
                range.is_none() && joint.kind != Kind::Continuous,
            ),
            ("velocity", joint.limits.speed.is_none() && !speed_is_given),
            ("effort", effort.is_none()),
        ];
        let absent: Vec<_> = absent
            .iter()
            .filter(|kind| kind.1)
            .map(|kind| kind.0)
            .collect();
        if !robot.format.states_limits {
            unlimited.extend(effort.is_none().then_some(&*joint.name));
        } else if !absent.is_empty() {
            let message = format!(
                "{title}: limits that are absent or zero are unbounded ({}); give real ones in {tag}",
                absent.join(", ")
            );
            report.warn(joint.limits_line, message);
        }
        freedoms.push(Joint {
            name: joint.name.clone(),
            lower,
            upper,
            speed: joint.limits.speed.map_or(f64::INFINITY, widened),
            effort: effort.unwrap_or(f64::INFINITY),
            passive: passive[freedom],
            damping: 0.0,
            friction: 0.0,
            armature: 0.0,
            stiffness: 0.0,
            preload: 0.0,
        });
    }
    if !robot.format.states_limits && !speed_is_given {
        let message = format!(
            "{} has no speed limits, so each joint's velocity is unbounded; \
             give limits with the option `speed`",
            robot.format.name
        );
        report.warn(None, message);
    }
    if !unlimited.is_empty() {
        let message = format!(
            "nothing limits the torque of {}; give the joints or their actuators a range of force, \
             or set the torque limit at run time",
            listed(unlimited)
        );
        report.warn(None, message);
    }
    // A file with no motors at all leaves them to its user.
    if !undriven.is_empty() && robot.joints.iter().any(|joint| joint.has_motor) {
        let message = format!(
            "no actuator drives {}, but the solver takes every joint to have a motor; \
             `lock` those that have none, or name them in `passive`",
            listed(undriven)
        );
        report.warn(None, message);
    }
    Ok(freedoms)
}

/// The joints with motors that move with a degree of freedom, and their multipliers.
fn motors<'a>(
    robot: &'a Description,
    drives: &Drives,
    wanted: usize,
) -> Vec<(&'a description::Joint, f64)> {
    let joints = robot.joints.iter().zip(&drives.of_joint);
    let motors = joints.filter_map(|(joint, &drive)| match drive {
        Drive::Moved {
            freedom,
            multiplier,
            ..
        } if freedom == wanted && joint.has_motor => Some((joint, multiplier)),
        _ => None,
    });
    motors.collect()
}

/// The torque that the motors can give together, in either direction.
fn effort(
    leader: &description::Joint,
    motors: &[(&description::Joint, f64)],
    report: &mut Report,
) -> Option<f64> {
    let alone = [(leader, 1.0)];
    let (mut least, mut most) = (0.0, 0.0);
    for &(joint, multiplier) in if motors.is_empty() { &alone } else { motors } {
        let (lower, upper) = joint.limits.effort?;
        let [a, b] = [lower, upper].map(|end| multiplier * widened(end));
        (least, most) = (least + a.min(b), most + a.max(b));
    }
    let (weaker, stronger) = (most.min(-least), most.max(-least));
    let effort = [weaker, stronger]
        .into_iter()
        .find(|&effort| effort > 0.0)?;
    if weaker < stronger * (1.0 - ROUNDING) {
        let message = format!(
            "{}: its torque ranges from {least} to {most}, but the solver's limit is the same both \
             ways, and is {effort}; set the torque limit at run time if another suits",
            leader.title()
        );
        report.warn(leader.limits_line, message);
    }
    Some(effort)
}

/// Narrows a leader's limits so that a follower keeps within its own.
pub(super) fn narrow(
    leader: &mut Joint,
    follower: &description::Joint,
    (multiplier, offset): (f64, f64),
    format: &Format,
    report: &mut Report,
) {
    let (before, Format { limit, mimic, .. }) = (leader.clone(), format);
    if let Some(speed) = follower.limits.speed.map(widened) {
        leader.speed = leader.speed.min(speed / multiplier.abs());
    }
    let (title, name) = (follower.title(), quoted(&leader.name));
    if let Some((lower, upper)) = range(follower) {
        let [a, b] = [lower, upper].map(|end| (end - offset) / multiplier);
        let (lower, upper) = (leader.lower.max(a.min(b)), leader.upper.min(a.max(b)));
        // Grippers often give a mirrored finger its leader's range, sign and all.
        if upper - lower > ROUNDING * (leader.upper - leader.lower).min(1.0) {
            (leader.lower, leader.upper) = (lower, upper);
        } else {
            let message = format!(
                "{title}: its range would leave its leader {name} no room, so it is ignored; \
                 check the signs in {limit} and {mimic}"
            );
            report.warn(follower.limits_line, message);
        }
    }
    let lost = [
        leader.lower - before.lower,
        before.upper - leader.upper,
        before.speed - leader.speed,
    ];
    if lost.iter().any(|&lost| lost > ROUNDING) {
        let Joint {
            lower,
            upper,
            speed,
            ..
        } = leader;
        let message = format!(
            "{title} narrows the limits of its leader {name} to [{lower:.4}, {upper:.4}] and a \
             velocity of {speed:.4}; make the two {limit}s agree"
        );
        report.warn(follower.limits_line, message);
    }
}
