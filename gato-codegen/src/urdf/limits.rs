//! Joint limits, with the placeholders that exporters write for "none" made infinite.

use super::description::{self, Kind};
use super::report::{Report, quoted};
use crate::error::Error;
use crate::model::Joint;

/// Some exporters write the largest float for no limit, which would overflow in f32.
const AS_GOOD_AS_INFINITE: f64 = 1e30;
/// A follower's limits may differ from its leader's by this much in rounding alone.
const ROUNDING: f64 = 1e-3;

/// The joint's lowest and highest position, if the file gives them.
fn range(joint: &description::Joint) -> Option<(f64, f64)> {
    match (joint.kind, joint.limit.lower, joint.limit.upper) {
        // 0 to -1 is how Bullet and its exporters say that there is no limit.
        (_, 0.0, 0.0 | -1.0) => None,
        (Kind::Bounded(_), lower, upper) => Some((widened(lower), widened(upper))),
        _ => None,
    }
}

fn ceiling(limit: f64) -> Option<f64> {
    (limit > 0.0).then(|| widened(limit))
}

fn widened(limit: f64) -> f64 {
    if limit.abs() < AS_GOOD_AS_INFINITE {
        limit
    } else {
        limit * f64::INFINITY
    }
}

/// The degree of freedom that `joint` leads, as yet without damping, friction or armature.
pub(super) fn freedom(joint: &description::Joint, report: &mut Report) -> Result<Joint, Error> {
    let (title, range) = (joint.title(), range(joint));
    let (speed, effort) = (ceiling(joint.limit.velocity), ceiling(joint.limit.effort));
    let (lower, upper) = range.unwrap_or((f64::NEG_INFINITY, f64::INFINITY));
    if lower >= upper {
        let remedy = if lower > upper {
            "swap them"
        } else {
            "widen them, or `lock` the joint"
        };
        let message =
            format!("{title}: <limit> has no room from lower {lower} to upper {upper}; {remedy}");
        return Err(report.error(joint.limit_line, message));
    }
    let absent = [
        (
            "position",
            range.is_none() && joint.kind != Kind::Continuous,
        ),
        ("velocity", speed.is_none()),
        ("effort", effort.is_none()),
    ];
    let absent: Vec<_> = absent
        .iter()
        .filter(|kind| kind.1)
        .map(|kind| kind.0)
        .collect();
    if !absent.is_empty() {
        let message = format!(
            "{title}: limits that are absent or zero are unbounded ({}); give real ones in <limit>",
            absent.join(", ")
        );
        report.warn(joint.limit_line, message);
    }
    Ok(Joint {
        name: joint.name.clone(),
        lower,
        upper,
        speed: speed.unwrap_or(f64::INFINITY),
        effort: effort.unwrap_or(f64::INFINITY),
        damping: 0.0,
        friction: 0.0,
        armature: 0.0,
        stiffness: 0.0,
        preload: 0.0,
    })
}

/// Narrows a leader's limits so that a follower keeps within its own. The follower has no motor,
/// so its effort does not count.
pub(super) fn narrow(
    leader: &mut Joint,
    follower: &description::Joint,
    (multiplier, offset): (f64, f64),
    report: &mut Report,
) {
    let before = leader.clone();
    if let Some(speed) = ceiling(follower.limit.velocity) {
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
                 check the signs in <limit> and <mimic>"
            );
            report.warn(follower.limit_line, message);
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
             velocity of {speed:.4}; make the two <limit>s agree"
        );
        report.warn(follower.limit_line, message);
    }
}

pub(super) fn doubt_lock(joint: &description::Joint, position: f64, report: &mut Report) {
    if let Some((lower, upper)) = range(joint)
        && !(lower..=upper).contains(&position)
    {
        let message = format!(
            "{} is locked at {position}, outside its limits [{lower}, {upper}]; \
             check that `lock` is in radians or metres",
            joint.title()
        );
        report.warn(joint.limit_line, message);
    }
}
