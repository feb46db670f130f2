//! Each degree of freedom's limits and passive terms, from its joints and from the options.

use super::drive::{Drive, Drives};
use super::{Description, Passive, actuation, limits};
use crate::error::Error;
use crate::model::{Joint, ModelOptions, PerJoint};
use crate::source::{MAX_MAGNITUDE, Report, listed, quoted};

pub(super) fn freedoms(
    robot: &Description,
    drives: &Drives,
    options: &ModelOptions,
    report: &mut Report,
) -> Result<Vec<Joint>, Error> {
    let passive = actuation::passive(robot, drives, &options.passive, report)?;
    let given = (options.speed.is_some(), &passive[..]);
    let mut freedoms = limits::freedoms(robot, drives, given, report)?;
    for (joint, &drive) in robot.joints.iter().zip(&drives.of_joint) {
        let Drive::Moved {
            freedom,
            multiplier,
            offset,
        } = drive
        else {
            continue;
        };
        let Passive {
            damping,
            friction,
            armature,
            stiffness,
            slack,
        } = joint.passive;
        let taken = [
            ("damping", damping, &options.damping),
            ("friction", friction, &options.friction),
            ("armature", armature, &options.armature),
        ];
        for (name, value, given) in taken {
            if given.is_none() && value < 0.0 {
                let message = format!(
                    "{}: {} has negative {name} ({value}), which would add energy; \
                     correct it, or set the option `{name}`",
                    joint.title(),
                    robot.format.dynamics
                );
                return Err(report.error(joint.passive_line, message));
            }
        }
        let freedom = &mut freedoms[freedom];
        freedom.damping += multiplier * multiplier * damping;
        freedom.friction += multiplier.abs() * friction;
        freedom.armature += multiplier * multiplier * armature;
        freedom.stiffness += multiplier * multiplier * stiffness;
        freedom.preload += multiplier * stiffness * (slack - offset);
        if joint.mimic.is_some() {
            limits::narrow(freedom, joint, (multiplier, offset), robot.format, report);
        }
    }
    let mut set = |option, given: &Option<PerJoint>, field: fn(&mut Joint) -> &mut f64| {
        let Some(given) = given else { return Ok(()) };
        let values = per_joint(given, &freedoms).map_err(|fault| report.option(option, fault))?;
        for (joint, value) in freedoms.iter_mut().zip(values) {
            *field(joint) = value;
        }
        Ok::<_, Error>(())
    };
    set("armature", &options.armature, |joint| &mut joint.armature)?;
    set("damping", &options.damping, |joint| &mut joint.damping)?;
    set("friction", &options.friction, |joint| &mut joint.friction)?;
    set("speed", &options.speed, |joint| &mut joint.speed)?;
    if let Some(joint) = freedoms.iter().find(|joint| joint.speed == 0.0) {
        let name = quoted(&joint.name);
        let message = format!("joint {name} is given 0; give more, or `lock` the joint");
        return Err(report.option("speed", message));
    }
    Ok(freedoms)
}

fn per_joint(given: &PerJoint, joints: &[Joint]) -> Result<Vec<f64>, String> {
    let values = match given {
        PerJoint::All(value) => vec![*value; joints.len()],
        PerJoint::Each(values) => values.clone(),
    };
    if values.len() != joints.len() {
        return Err(format!(
            "{} values for {} joints; give one for all, or one each for {}",
            values.len(),
            joints.len(),
            listed(joints.iter().map(|joint| &*joint.name))
        ));
    }
    match values
        .iter()
        .position(|value| !(0.0..=MAX_MAGNITUDE).contains(value))
    {
        Some(index) => Err(format!(
            "joint {} is given {:?}; give a value from 0 to {MAX_MAGNITUDE:e}",
            quoted(&joints[index].name),
            values[index]
        )),
        None => Ok(values),
    }
}
