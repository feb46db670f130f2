//! Parts of a robot that GATO does not model, which do no harm once their joints are locked.

use std::collections::BTreeSet;

use super::Description;
use super::drive::{Drive, Drives};
use crate::error::Error;
use crate::source::{Line, Report, listed};

/// Something like a closed loop or a tendon.
pub(crate) struct Unmodelled {
    pub line: Line,
    /// The element and what it does, as in "<connect> closes a loop".
    pub what: String,
    /// The joints that it acts on.
    pub joints: Vec<usize>,
    /// How many degrees of freedom may be left among those joints.
    pub freedoms: usize,
    /// What the user can do beside locking.
    pub remedy: &'static str,
}

/// Refuses the first that still acts, and names all the joints to lock, so that one try is enough.
/// `mount` is the joint of a floating base.
pub(super) fn check(
    robot: &Description,
    drives: &Drives,
    mount: Option<usize>,
    report: &Report,
) -> Result<(), Error> {
    let (mut first, mut all) = (None, BTreeSet::new());
    for part in &robot.unmodelled {
        if mount.is_some_and(|mount| part.joints.contains(&mount)) {
            let Unmodelled { what, remedy, .. } = part;
            let message = format!(
                "{what}, which is not modelled on a floating base; give `base = fixed`, or {remedy}"
            );
            return Err(report.error(part.line, message));
        }
        let freedom = |&joint: &usize| match drives.of_joint[joint] {
            Drive::Moved { freedom, .. } => Some(freedom),
            Drive::Held(_) => None,
        };
        let moving: BTreeSet<_> = part.joints.iter().filter_map(freedom).collect();
        if moving.len() > part.freedoms {
            first = first.or(Some(part));
            all.extend(moving.into_iter().skip(part.freedoms));
        }
    }
    let Some(Unmodelled {
        line, what, remedy, ..
    }) = first
    else {
        return Ok(());
    };
    let names = listed(all.iter().map(|&j| &*robot.joints[drives.leaders[j]].name));
    let message = format!("{what}, which is not modelled; `lock` {names}, or {remedy}");
    Err(report.error(*line, message))
}
