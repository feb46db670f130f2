//! Merges links into the bodies that carry them, and applies the options.

use super::description::{Description, Link};
use super::drive::{Drive, Drives};
use super::report::{Report, listed, quoted};
use super::tree::Tree;
use super::{MAX_MAGNITUDE, limits};
use crate::error::Error;
use crate::model::{Body, Frame, Inertia, Joint, Model, ModelOptions, PerJoint, Pose};

/// The share of a link's largest moment that rounding in the file may account for.
const ROUNDING: f64 = 1e-4;
/// A moment in kg m^2 that is noise whatever its sign: a milligram at a millimetre.
const NEGLIGIBLE_MOMENT: f64 = 1e-12;

pub(super) fn assemble(
    robot: &Description,
    tree: &Tree<'_>,
    drives: &Drives,
    options: &ModelOptions,
    report: &mut Report,
) -> Result<Model, Error> {
    if !options.gravity.iter().all(|g| g.abs() <= MAX_MAGNITUDE) {
        return Err(report.option("gravity", "give three finite numbers, in m/s^2"));
    }
    let (bodies, frames) = bodies(robot, tree, drives, report)?;
    let mut model = Model {
        name: robot.name.clone(),
        joints: freedoms(robot, drives, options, report)?,
        bodies,
        frames,
        tip: tree.root,
        gravity: options.gravity,
    };
    model.tip = tip(robot, tree, options.tip.as_deref(), report)?;
    if model.frames[model.tip].body.is_none() {
        let link = &robot.links[model.tip];
        let message = format!(
            "no joint moves the tip, {}; choose another `tip`",
            link.title()
        );
        report.warn(link.line, message);
    }
    Ok(model)
}

/// The moving bodies, and a frame for each link in the file's order.
fn bodies(
    robot: &Description,
    tree: &Tree<'_>,
    drives: &Drives,
    report: &mut Report,
) -> Result<(Vec<Body>, Vec<Frame>), Error> {
    let on_base = |link: &Link| Frame {
        name: link.name.clone(),
        body: None,
        placement: Pose::IDENTITY,
    };
    let mut frames: Vec<_> = robot.links.iter().map(on_base).collect();
    let mut bodies = Vec::new();
    for edge in &tree.edges {
        let (joint, link) = (&robot.joints[edge.joint], &robot.links[edge.child]);
        let parent = frames[edge.parent].body;
        let placement = frames[edge.parent].placement.then(&joint.origin);
        let frame = &mut frames[edge.child];
        (frame.body, frame.placement) = match (joint.motion(), drives.of_joint[edge.joint]) {
            (None, _) => (parent, placement),
            (Some(motion), Drive::Held(position)) => (
                parent,
                placement.then(&Pose::of_joint(motion, joint.axis, position)),
            ),
            (
                Some(motion),
                Drive::Moved {
                    freedom,
                    multiplier,
                    offset,
                },
            ) => {
                bodies.push(Body {
                    joint_name: joint.name.clone(),
                    parent,
                    placement,
                    motion,
                    axis: joint.axis,
                    joint: freedom,
                    multiplier,
                    offset,
                    inertia: Inertia::default(),
                    compensated: Inertia::default(),
                });
                (Some(bodies.len() - 1), Pose::IDENTITY)
            }
        };
        if let Some(body) = frame.body {
            check_inertia(link, report)?;
            let total = &mut bodies[body].inertia;
            *total = total.merged(&link.inertia.placed(&frame.placement));
        }
    }
    Ok((bodies, frames))
}

fn check_inertia(link: &Link, report: &mut Report) -> Result<(), Error> {
    let (title, mass) = (link.title(), link.inertia.mass);
    if mass < 0.0 {
        let message = format!("{title}: <mass> is negative ({mass}); give the real mass, in kg");
        return Err(report.error(link.mass_line, message));
    }
    let Some(line) = link.inertia_line else {
        if mass > 0.0 {
            let message = format!("{title} has no <inertia>, so it is a point mass; add one");
            report.warn(link.mass_line, message);
        }
        return Ok(());
    };
    let [least, middle, most] = link.inertia.principal_moments();
    let slack = ROUNDING * most + NEGLIGIBLE_MOMENT;
    let moments = format!("{least:.3e}, {middle:.3e}, {most:.3e}");
    if least < -slack {
        let message = format!(
            "{title}: <inertia> has a negative principal moment ({moments}); \
             correct it, as no body has one"
        );
        return Err(report.error(line, message));
    }
    if least + middle < most - slack {
        let message = format!(
            "{title}: the principal moments of <inertia> ({moments}) break the triangle \
             inequality, as no real body's do; they are used as given, so check them"
        );
        report.warn(line, message);
    }
    Ok(())
}

fn freedoms(
    robot: &Description,
    drives: &Drives,
    options: &ModelOptions,
    report: &mut Report,
) -> Result<Vec<Joint>, Error> {
    let leaders = drives.leaders.iter().map(|&joint| &robot.joints[joint]);
    let mut freedoms = leaders
        .map(|joint| limits::freedom(joint, report))
        .collect::<Result<Vec<_>, _>>()?;
    for (joint, &drive) in robot.joints.iter().zip(&drives.of_joint) {
        let Drive::Moved {
            freedom,
            multiplier,
            offset,
        } = drive
        else {
            continue;
        };
        let urdf_rs::Dynamics { damping, friction } = joint.dynamics;
        let taken = [
            ("damping", damping, &options.damping),
            ("friction", friction, &options.friction),
        ];
        for (name, value, given) in taken {
            if given.is_none() && value < 0.0 {
                let message = format!(
                    "{}: <dynamics> has negative {name} ({value}), which would add energy; \
                     correct it, or set the option `{name}`",
                    joint.title()
                );
                return Err(report.error(joint.dynamics_line, message));
            }
        }
        let freedom = &mut freedoms[freedom];
        freedom.damping += multiplier * multiplier * damping;
        freedom.friction += multiplier.abs() * friction;
        if joint.mimic.is_some() {
            limits::narrow(freedom, joint, (multiplier, offset), report);
        }
    }
    let mut set = |option, given: Option<&PerJoint>, field: fn(&mut Joint) -> &mut f64| {
        let Some(given) = given else { return Ok(()) };
        let values = per_joint(given, &freedoms).map_err(|fault| report.option(option, fault))?;
        for (joint, value) in freedoms.iter_mut().zip(values) {
            *field(joint) = value;
        }
        Ok::<_, Error>(())
    };
    set("armature", Some(&options.armature), |joint| {
        &mut joint.armature
    })?;
    set("damping", options.damping.as_ref(), |joint| {
        &mut joint.damping
    })?;
    set("friction", options.friction.as_ref(), |joint| {
        &mut joint.friction
    })?;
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

fn tip(
    robot: &Description,
    tree: &Tree<'_>,
    name: Option<&str>,
    report: &Report,
) -> Result<usize, Error> {
    let leaves = listed(tree.leaves.iter().map(|&link| &*robot.links[link].name));
    let message = match (name, &tree.leaves[..]) {
        (None, &[leaf]) => return Ok(leaf),
        (None, _) => {
            format!("the tree has several leaves, so name the tip: {leaves}, or any other link")
        }
        (Some(name), _) => match tree.links.get(name) {
            Some(&link) => return Ok(link),
            None => format!(
                "there is no link {}; choose {leaves}, or any other link",
                quoted(name)
            ),
        },
    };
    Err(report.option("tip", message))
}
