//! The options `passive` and `contacts`: which joints have no motor, and which links are feet.

use super::Description;
use super::drive::{Drive, Drives};
use crate::error::Error;
use crate::model::Frame;
use crate::source::{Report, listed, quoted};

/// Each adds three variables to every knot.
const MAX_CONTACTS: usize = 16;

/// For each degree of freedom, whether `names` makes it passive.
pub(super) fn passive(
    robot: &Description,
    drives: &Drives,
    names: &[String],
    report: &Report,
) -> Result<Vec<bool>, Error> {
    let leaders = || drives.leaders.iter().map(|&j| &*robot.joints[j].name);
    let mut passive = vec![false; drives.leaders.len()];
    for name in names {
        let index = robot.joints.iter().position(|joint| joint.name == *name);
        let fault = match index.map(|index| (index, drives.of_joint[index])) {
            Some((index, Drive::Moved { freedom, .. })) if drives.leaders[freedom] != index => {
                let leader = robot.joints[drives.leaders[freedom]].title();
                format!("joint {} mimics {leader}; name that one", quoted(name))
            }
            Some((_, Drive::Moved { freedom, .. })) if passive[freedom] => {
                format!("joint {} is named twice; give it once", quoted(name))
            }
            Some((_, Drive::Moved { freedom, .. })) => {
                passive[freedom] = true;
                continue;
            }
            _ => format!(
                "there is no moving joint {}; choose from {}",
                quoted(name),
                listed(leaders())
            ),
        };
        return Err(report.option("passive", fault));
    }
    if passive.iter().all(|&passive| passive) {
        return Err(report.option("passive", "no joint is left with a motor; name fewer"));
    }
    Ok(passive)
}

/// The frames that `names` makes feet. `leaves` are those to suggest.
pub(super) fn contacts<'a>(
    (frames, floats): (&[Frame], bool),
    (noun, leaves): (&str, impl Iterator<Item = &'a str>),
    names: &[String],
    report: &Report,
) -> Result<Vec<usize>, Error> {
    if names.len() > MAX_CONTACTS {
        let fault = format!("has {} feet; give at most {MAX_CONTACTS}", names.len());
        return Err(report.option("contacts", fault));
    }
    let mut feet = Vec::new();
    for name in names {
        let title = format!("{noun} {}", quoted(name));
        let fault = match frames.iter().position(|frame| frame.name == *name) {
            None => format!(
                "there is no {title}; choose from {}, or any other {noun}",
                listed(leaves)
            ),
            Some(frame) if feet.contains(&frame) => format!("{title} is named twice; give it once"),
            Some(frame) if frames[frame].body.is_none() && !floats => {
                format!("no joint moves {title}; leave it out, or give `base = floating`")
            }
            Some(frame) => {
                feet.push(frame);
                continue;
            }
        };
        return Err(report.option("contacts", fault));
    }
    Ok(feet)
}
