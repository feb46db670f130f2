//! Whether the base floats, and which link it is.

use super::{Description, Kind};
use crate::error::Error;
use crate::model::{BaseOption, Body, Inertia, ModelOptions, Pose};
use crate::source::{Report, quoted};

/// A base that floats.
pub(super) struct Floating {
    /// The link whose pose is the first part of the state.
    pub link: usize,
    /// The joint that leads to it, unless it is the root.
    pub joint: Option<usize>,
    /// For each link, whether it is the base or hangs from it. The others are scenery.
    pub aboard: Vec<bool>,
}

/// A free joint makes the base if every other joint that moves hangs from it.
pub(super) fn find(
    robot: &Description,
    options: &ModelOptions,
    report: &mut Report,
) -> Result<Option<Floating>, Error> {
    let is_locked = |index: usize| {
        let joint = &robot.joints[index];
        joint.held.is_some() || options.lock.iter().any(|lock| lock.0 == joint.name)
    };
    let moving = (0..robot.joints.len()).filter(|&j| robot.joints[j].motion().is_some());
    let moving: Vec<_> = moving.filter(|&joint| !is_locked(joint)).collect();
    let carrying = |index: usize| {
        let base = floating_from(robot, robot.joints[index].child, Some(index));
        let carries = |&joint: &usize| base.aboard[robot.joints[joint].parent];
        moving.iter().all(carries).then_some(base)
    };
    let joints = || robot.order.iter().copied();
    let is_free = |&j: &usize| matches!(robot.joints[j].kind, Kind::Free(_)) && !is_locked(j);
    if let Some(base) = joints().filter(is_free).find_map(carrying) {
        return Ok(Some(base));
    }
    if options.base != Some(BaseOption::Floating) {
        return Ok(None);
    }
    let root = joints()
        .next()
        .map_or(0, |first| robot.joints[first].parent);
    if !robot.format.has_world {
        return Ok(Some(floating_from(robot, root, None)));
    }
    let is_mounted = |&j: &usize| robot.joints[j].parent == root && !moving.contains(&j);
    let found = joints().filter(is_mounted).find_map(carrying);
    let fault =
        "no one body carries all the joints; put the robot in one <body>, with a <freejoint>";
    found.map(Some).ok_or_else(|| report.option("base", fault))
}

fn floating_from(robot: &Description, link: usize, joint: Option<usize>) -> Floating {
    let mut aboard = vec![false; robot.links.len()];
    aboard[link] = true;
    for joint in robot.order.iter().map(|&joint| &robot.joints[joint]) {
        aboard[joint.child] |= aboard[joint.parent];
    }
    Floating {
        link,
        joint,
        aboard,
    }
}

impl Floating {
    /// The link that users know as the base. A hidden link has its body fixed to it.
    pub fn shown_link(&self, robot: &Description) -> usize {
        let mut links = robot.order.iter().map(|&joint| robot.joints[joint].child);
        match robot.links[self.link].hidden {
            true => links.find(|&link| self.aboard[link] && !robot.links[link].hidden),
            false => None,
        }
        .unwrap_or(self.link)
    }

    /// The base's position and quaternion where the file puts it.
    pub fn home(&self, robot: &Description) -> [f64; 7] {
        let pose = self
            .joint
            .map_or(Pose::IDENTITY, |joint| robot.joints[joint].origin);
        let ([x, y, z], [i, j, k, w]) = (pose.translation, pose.quaternion());
        [x, y, z, i, j, k, w]
    }

    /// Refuses what a floating base cannot have. `mass` is that of the base alone.
    pub fn check(
        &self,
        robot: &Description,
        (mass, bodies): (&Inertia, &[Body]),
        report: &mut Report,
    ) -> Result<(), Error> {
        let links = robot.links.iter().enumerate();
        let mut aboard = links.filter(|&(link, _)| self.aboard[link]);
        if let Some((index, link)) = aboard.find(|(_, link)| link.compensation != 0.0) {
            let title = robot.link_title(index);
            let message =
                format!("{title} has `gravcomp`, which a floating base cannot; remove it");
            return Err(report.error(link.line, message));
        }
        let branches = bodies.iter().filter(|body| body.parent.is_none()).count();
        if branches < 2 && (mass.mass <= 0.0 || mass.principal_moments()[0] <= 0.0) {
            let link = self.shown_link(robot);
            let message = format!(
                "the floating base, {}, lacks mass or inertia; give it an <inertial> with both",
                robot.link_title(link)
            );
            return Err(report.error(robot.links[link].line, message));
        }
        if let Some(joint) = self.joint.map(|joint| &robot.joints[joint]) {
            if joint.has_motor && robot.format.has_world {
                let message = format!(
                    "an actuator drives the free {}, but a floating base has no motor; remove it",
                    joint.title()
                );
                return Err(report.error(joint.line, message));
            }
            if !robot.format.has_world && joint.origin != Pose::IDENTITY {
                let message = format!(
                    "the <origin> of the floating joint {} is ignored, as the state has the base's \
                     pose in the world; remove it",
                    quoted(&joint.name)
                );
                report.warn(joint.line, message);
            }
        }
        Ok(())
    }
}
