//! What sets each joint's position, once mimic joints and locks are resolved.

use super::{Description, Joint, Kind, MAX_BODIES, MAX_DEGREES_OF_FREEDOM};
use crate::error::Error;
use crate::source::{MAX_MAGNITUDE, Report, listed, quoted};

/// How far a locked follower may be from where its leader puts it.
const LOCK_TOLERANCE: f64 = 1e-6;

#[derive(Clone, Copy)]
pub(super) enum Drive {
    /// Fixed or locked, at this displacement.
    Held(f64),
    /// At `multiplier * q[freedom] + offset`.
    Moved {
        freedom: usize,
        multiplier: f64,
        offset: f64,
    },
}

impl Drive {
    pub fn leading(freedom: usize) -> Self {
        Self::Moved {
            freedom,
            multiplier: 1.0,
            offset: 0.0,
        }
    }
}

pub(super) struct Drives {
    /// For each joint of the description.
    pub of_joint: Vec<Drive>,
    /// The joint of each degree of freedom, in state order.
    pub leaders: Vec<usize>,
}

/// A joint's position as `multiplier * position(leader) + offset`, where the leader mimics nothing.
#[derive(Clone, Copy)]
struct Coupling {
    leader: usize,
    multiplier: f64,
    offset: f64,
}

/// `mount` is the joint that leads to the base. It has no degree of freedom here.
pub(super) fn resolve(
    robot: &Description,
    lock: &[(String, f64)],
    mount: Option<usize>,
    report: &mut Report,
) -> Result<Drives, Error> {
    let locks = locks(robot, lock, report)?;
    let couplings = couplings(robot, report)?;
    let mut of_joint = vec![Drive::Held(0.0); robot.joints.len()];
    let mut leaders = Vec::new();
    let held = held(robot, &locks, &couplings, report)?;
    for &index in &robot.order {
        let joint = &robot.joints[index];
        match (joint.kind, held[index]) {
            (_, Some(position)) => of_joint[index] = Drive::Held(position),
            _ if mount == Some(index) => {}
            (Kind::Free(kind), None) => {
                let message = format!(
                    "{} is {kind}, which is supported only for a base that carries every other \
                     joint; {}",
                    joint.title(),
                    robot.format.simplify_joint
                );
                return Err(report.error(joint.line, message));
            }
            (Kind::Unsupported(kind), None) => {
                let message = format!(
                    "{} is {kind}, which is not supported; {}",
                    joint.title(),
                    robot.format.simplify_joint
                );
                return Err(report.error(joint.line, message));
            }
            _ if joint.kind == Kind::Fixed || joint.mimic.is_some() => {}
            _ => {
                of_joint[index] = Drive::leading(leaders.len());
                leaders.push(index);
            }
        }
    }
    for (index, joint) in robot.joints.iter().enumerate() {
        let Coupling {
            leader,
            multiplier,
            offset,
        } = couplings[index];
        if leader == index {
            continue;
        }
        of_joint[index] = match of_joint[leader] {
            Drive::Held(position) => Drive::Held(multiplier * position + offset),
            Drive::Moved { .. } if multiplier == 0.0 => Drive::Held(offset),
            Drive::Moved { freedom, .. } => Drive::Moved {
                freedom,
                multiplier,
                offset,
            },
        };
        let (title, leader) = (joint.title(), &robot.joints[leader]);
        let remedy = match (locks[index], of_joint[index]) {
            (Some(asked), Drive::Held(held)) if (asked - held).abs() > LOCK_TOLERANCE => {
                format!("which holds it at {held}, not {asked}; leave it out")
            }
            (Some(_), Drive::Moved { .. }) => "so lock that joint instead".to_owned(),
            (None, _) if leader.kind == Kind::Fixed => {
                let leader = leader.title();
                let message = format!(
                    "{title} mimics the fixed {leader}, so it is held at {offset}; \
                     make it fixed, or remove its <mimic>"
                );
                report.warn(joint.line, message);
                continue;
            }
            _ => continue,
        };
        return Err(report.option(
            "lock",
            format!("{title} mimics {}, {remedy}", leader.title()),
        ));
    }
    let drives = Drives { of_joint, leaders };
    check_counts(robot, &drives, !lock.is_empty(), report)?;
    Ok(drives)
}

fn check_counts(
    robot: &Description,
    drives: &Drives,
    locked: bool,
    report: &Report,
) -> Result<(), Error> {
    let moves = |drive: &&Drive| matches!(drive, Drive::Moved { .. });
    let (freedoms, bodies) = (
        drives.leaders.len(),
        drives.of_joint.iter().filter(moves).count(),
    );
    let tag = robot.format.robot;
    let excess = match freedoms {
        0 if locked => return Err(report.option("lock", "no joint is left to move; lock fewer")),
        0 => {
            let message = format!("{tag} has no moving joint; {}", robot.format.add_a_joint);
            return Err(report.error(robot.line, message));
        }
        _ if freedoms > MAX_DEGREES_OF_FREEDOM => {
            format!("{freedoms} independent joints, beyond the limit of {MAX_DEGREES_OF_FREEDOM}")
        }
        _ if bodies > MAX_BODIES => {
            format!("{bodies} moving and mimic joints, beyond the limit of {MAX_BODIES}")
        }
        _ => return Ok(()),
    };
    let message = format!("{tag} has {excess}; `lock` those that the task does not need");
    Err(report.error(robot.line, message))
}

/// Where each joint is held: by a lock, by the file, or by a lock on one of its followers.
fn held(
    robot: &Description,
    locks: &[Option<f64>],
    couplings: &[Coupling],
    report: &Report,
) -> Result<Vec<Option<f64>>, Error> {
    let mut held = locks.to_vec();
    for (joint, held) in robot.joints.iter().zip(&mut held) {
        if let (Some(asked), Some(position)) = (*held, joint.held)
            && (asked - position).abs() > LOCK_TOLERANCE
        {
            let title = joint.title();
            let message =
                format!("the file holds {title} at {position}, not {asked}; leave it out");
            return Err(report.option("lock", message));
        }
        *held = held.or(joint.held);
    }
    if robot.format.mimics_bind_leaders {
        for (lock, coupling) in locks.iter().zip(couplings) {
            let position = lock.map(|at| (at - coupling.offset) / coupling.multiplier);
            let position = position.filter(|position| position.abs() <= MAX_MAGNITUDE);
            held[coupling.leader] = held[coupling.leader].or(position);
        }
    }
    Ok(held)
}

/// Where the option locks each joint, if it does.
fn locks(
    robot: &Description,
    lock: &[(String, f64)],
    report: &mut Report,
) -> Result<Vec<Option<f64>>, Error> {
    let mut locks = vec![None; robot.joints.len()];
    for &(ref name, position) in lock {
        let named = |joint: &Joint| joint.name == *name && !name.is_empty();
        let Some(index) = robot.joints.iter().position(named) else {
            let moving = robot
                .joints
                .iter()
                .filter(|joint| joint.kind != Kind::Fixed);
            let names = listed(moving.map(|joint| &*joint.name));
            let message = format!("there is no joint {}; choose from {names}", quoted(name));
            return Err(report.option("lock", message));
        };
        let joint = &robot.joints[index];
        let fault = if locks[index].replace(position).is_some() {
            "is locked twice; give it once"
        } else if position.is_nan() || position.abs() > MAX_MAGNITUDE {
            "needs a finite position, in radians or metres"
        } else if joint.motion().is_none() && position != 0.0 {
            "has no single axis to move on; lock it at 0"
        } else {
            doubt_lock(joint, position, report);
            continue;
        };
        return Err(report.option("lock", format!("{} {fault}", joint.title())));
    }
    Ok(locks)
}

/// Follows each chain of mimic joints to its head.
fn couplings(robot: &Description, report: &Report) -> Result<Vec<Coupling>, Error> {
    let follow = |index: usize| {
        let mut coupling = Coupling {
            leader: index,
            multiplier: 1.0,
            offset: 0.0,
        };
        let mut chain = Vec::new();
        while let Some(mimic) = &robot.joints[coupling.leader].mimic {
            let follower = &robot.joints[coupling.leader];
            chain.push(coupling.leader);
            coupling.offset += coupling.multiplier * mimic.offset;
            coupling.multiplier *= mimic.multiplier;
            let fault = match mimic.leader {
                leader if chain.contains(&leader) => {
                    let cycle = chain.iter().skip_while(|joint| **joint != leader);
                    let names = listed(cycle.map(|&joint| &*robot.joints[joint].name));
                    format!("closes a cycle through {names}; remove it from the joint that leads")
                }
                _ if chain.len() > MAX_BODIES => {
                    format!("is in a chain beyond the limit of {MAX_BODIES}; name the chain's head")
                }
                _ if coupling.multiplier.abs().max(coupling.offset.abs()) > MAX_MAGNITUDE => {
                    format!("scales its chain beyond {MAX_MAGNITUDE:e}; correct the multipliers")
                }
                leader => {
                    coupling.leader = leader;
                    continue;
                }
            };
            let message = format!("{}: {} {fault}", follower.title(), robot.format.mimic);
            return Err(report.error(mimic.line, message));
        }
        Ok(coupling)
    };
    (0..robot.joints.len()).map(follow).collect()
}

fn doubt_lock(joint: &Joint, position: f64, report: &mut Report) {
    if let Some((lower, upper)) = joint.limits.range
        && !(lower..=upper).contains(&position)
    {
        let message = format!(
            "{} is locked at {position}, outside its limits [{lower}, {upper}]; \
             check that `lock` is in radians or metres",
            joint.title()
        );
        report.warn(joint.limits_line, message);
    }
}
