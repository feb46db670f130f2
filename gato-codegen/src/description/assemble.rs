//! Merges links into the bodies that carry them, and applies the options.

use super::base::Floating;
use super::drive::{Drive, Drives};
use super::{Description, Keyframe, Link, actuation, freedoms};
use crate::error::Error;
use crate::model::{Body, Frame, Inertia, Model, ModelOptions, Pose};
use crate::source::{MAX_MAGNITUDE, Report, listed, quoted};

/// The share of a link's largest moment that rounding in the file may account for.
const ROUNDING: f64 = 1e-4;
/// A moment in kg m^2 that is noise whatever its sign: a milligram at a millimetre.
const NEGLIGIBLE_MOMENT: f64 = 1e-12;

pub(super) fn assemble(
    robot: &Description,
    drives: &Drives,
    base: Option<&Floating>,
    options: &ModelOptions,
    report: &mut Report,
) -> Result<Model, Error> {
    let gravity = options.gravity.unwrap_or(robot.gravity);
    if !gravity.iter().all(|g| g.abs() <= MAX_MAGNITUDE) {
        return Err(report.option("gravity", "give three finite numbers, in m/s^2"));
    }
    let (bodies, frames) = bodies(robot, drives, base.and_then(|base| base.joint));
    let moves = |link: usize| base.map_or(frames[link].body.is_some(), |base| base.aboard[link]);
    let root = base
        .filter(|base| base.joint.is_none())
        .map(|base| base.link);
    let children = robot.order.iter().map(|&joint| robot.joints[joint].child);
    let mut mass = Inertia::default();
    for link in root.into_iter().chain(children).filter(|&link| moves(link)) {
        check_inertia(robot, link, report)?;
        if frames[link].body.is_none() {
            mass = mass.merged(&robot.links[link].inertia.placed(&frames[link].placement));
        }
    }
    if let Some(base) = base {
        base.check(robot, (&mass, &bodies), report)?;
    }
    let joints = freedoms::freedoms(robot, drives, options, report)?;
    let tip = match (base, options.tip.as_deref()) {
        (Some(base), None) => base.shown_link(robot),
        (_, name) => tip(robot, name, report)?,
    };
    if !moves(tip) {
        let title = robot.link_title(tip);
        if base.is_some() {
            let fault = format!("{title} is no part of the floating robot; choose another");
            return Err(report.option("tip", fault));
        }
        let message = format!("no joint moves the tip, {title}; choose another `tip`");
        report.warn(robot.links[tip].line, message);
    }
    // Hidden links have no frame, nor has the scenery of a floating robot. So a link's frame is found by
    // counting the others before it.
    let is_shown = |&link: &usize| !robot.links[link].hidden && (base.is_none() || moves(link));
    let shown: Vec<_> = (0..frames.len()).filter(is_shown).collect();
    let frame_of = |link: usize| shown.partition_point(|&other| other < link);
    let in_state_order = |key: &Keyframe| {
        let placed = base.map(|base| {
            let given = key.free.iter().find(|free| Some(free.0) == base.joint);
            given.map_or_else(|| base.home(robot), |free| free.1)
        });
        let positions = drives.leaders.iter().map(|&joint| key.positions[joint]);
        let q = placed.into_iter().flatten().chain(positions);
        (key.name.clone(), q.collect())
    };
    let frames: Vec<_> = shown.iter().map(|&link| frames[link].clone()).collect();
    let leaves = robot.leaves.iter().map(|&link| &*robot.links[link].name);
    let contacts = actuation::contacts(
        (&frames, base.is_some()),
        (robot.format.tip, leaves),
        &options.contacts,
        report,
    )?;
    Ok(Model {
        name: robot.name.clone(),
        base: base.map(|_| mass),
        joints,
        bodies,
        frames,
        tip: frame_of(tip),
        contacts,
        gravity,
        poses: robot.poses.iter().map(in_state_order).collect(),
        exclusions: robot
            .exclusions
            .iter()
            .filter(|pair| pair.iter().all(is_shown))
            .map(|pair| pair.map(frame_of))
            .collect(),
        shell: None,
    })
}

/// The bodies with each of `joints` moving by itself, in that order, and all others held at zero.
pub(crate) fn unconstrained(robot: &Description, joints: &[usize]) -> Vec<Body> {
    let mut of_joint = vec![Drive::Held(0.0); robot.joints.len()];
    for (freedom, &joint) in joints.iter().enumerate() {
        of_joint[joint] = Drive::leading(freedom);
    }
    let leaders = joints.to_vec();
    bodies(robot, &Drives { of_joint, leaders }, None).0
}

/// The moving bodies, and a frame for each link in the file's order. `mount` leads to a floating base.
fn bodies(robot: &Description, drives: &Drives, mount: Option<usize>) -> (Vec<Body>, Vec<Frame>) {
    let on_base = |link: &Link| Frame {
        name: link.name.clone(),
        body: None,
        placement: Pose::IDENTITY,
        geoms: link.geoms.clone(),
    };
    let mut frames: Vec<_> = robot.links.iter().map(on_base).collect();
    let mut bodies = Vec::new();
    for &index in &robot.order {
        let joint = &robot.joints[index];
        let link = &robot.links[joint.child];
        let parent = frames[joint.parent].body;
        let placement = frames[joint.parent].placement.then(&joint.origin);
        let frame = &mut frames[joint.child];
        (frame.body, frame.placement) = match (joint.motion(), drives.of_joint[index]) {
            _ if mount == Some(index) => (None, Pose::IDENTITY),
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
            let (body, placed) = (&mut bodies[body], link.inertia.placed(&frame.placement));
            body.inertia = body.inertia.merged(&placed);
            if link.compensation != 0.0 {
                body.compensated = body.compensated.merged(&placed.scaled(link.compensation));
            }
        }
    }
    (bodies, frames)
}

fn check_inertia(robot: &Description, link: usize, report: &mut Report) -> Result<(), Error> {
    let (title, link) = (robot.link_title(link), &robot.links[link]);
    let (mass, mass_tag, inertia) = (link.inertia.mass, robot.format.mass, robot.format.inertia);
    if mass < 0.0 {
        let message =
            format!("{title}: {mass_tag} is negative ({mass}); give the real mass, in kg");
        return Err(report.error(link.mass_line, message));
    }
    let Some(line) = link.inertia_line else {
        if mass > 0.0 {
            let message = format!("{title} has no {inertia}, so it is a point mass; add one");
            report.warn(link.mass_line, message);
        }
        return Ok(());
    };
    let [least, middle, most] = link.inertia.principal_moments();
    let slack = ROUNDING * most + NEGLIGIBLE_MOMENT;
    let moments = format!("{least:.3e}, {middle:.3e}, {most:.3e}");
    if least < -slack {
        let message = format!(
            "{title}: {inertia} has a negative principal moment ({moments}); \
             correct it, as no body has one"
        );
        return Err(report.error(line, message));
    }
    if least + middle < most - slack {
        let message = format!(
            "{title}: the principal moments of {inertia} ({moments}) break the triangle \
             inequality, as no real body's do; they are used as given, so check them"
        );
        report.warn(line, message);
    }
    Ok(())
}

/// The link that tracks the goal.
fn tip(robot: &Description, name: Option<&str>, report: &Report) -> Result<usize, Error> {
    let leaves = listed(robot.leaves.iter().map(|&link| &*robot.links[link].name));
    let (noun, links) = (robot.format.tip, &robot.links);
    let message = match (name, &robot.leaves[..]) {
        (None, &[leaf]) => return Ok(leaf),
        (None, _) => {
            format!("the tree has several leaves, so name the tip: {leaves}, or any other {noun}")
        }
        (Some(name), _) => match links.iter().position(|l| l.name == name && !l.hidden) {
            Some(link) => return Ok(link),
            None => format!(
                "there is no {noun} {}; choose {leaves}, or any other {noun}",
                quoted(name)
            ),
        },
    };
    Err(report.option("tip", message))
}
