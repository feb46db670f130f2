//! Refuses a singular mass matrix, and measures how near to singular any other is.

use super::Description;
use super::drive::Drives;
use crate::error::{Error, Warning};
use crate::model::{Mobility, Model};
use crate::source::{Report, listed, quoted};

/// An inertia below this share of its scale is rounding error, or a right angle typed as 1.5708.
const SINGULAR: f64 = 1e-10;
/// Beyond this ratio of inertias, f32 has about one digit for the lightest joint's share of a sum.
const SINGLE_PRECISION_RATIO: f64 = 1e6;
const SAMPLES: usize = 4;

/// Configurations within the limits, spread by the golden ratio so that no two axes line up by chance.
fn samples(model: &Model) -> [Vec<Mobility>; SAMPLES] {
    let mut phase = 0.0_f64;
    std::array::from_fn(|_| {
        let position = |joint: &crate::model::Joint| {
            phase = (phase + 0.618_033_988_749_895).fract();
            let home = 0.0_f64.clamp(joint.lower, joint.upper);
            let (lower, upper) = (joint.lower.max(home - 1.0), joint.upper.min(home + 1.0));
            lower + phase * (upper - lower)
        };
        model.mobility(&model.joints.iter().map(position).collect::<Vec<_>>())
    })
}

fn is_massless(joint: &Mobility) -> bool {
    joint.held <= SINGULAR * joint.reach
}

fn is_singular(joint: &Mobility) -> bool {
    is_massless(joint) || joint.free <= SINGULAR * joint.held || joint.free.is_nan()
}

pub(super) fn check(
    model: &Model,
    robot: &Description,
    drives: &Drives,
    report: &mut Report,
) -> Result<(), Error> {
    let samples = samples(model);
    let always = |j: usize, test: fn(&Mobility) -> bool| samples.iter().all(|at| test(&at[j]));
    let joint = |j: usize| &robot.joints[drives.leaders[j]];
    let freedoms = 0..model.joints.len();

    let massless: Vec<_> = freedoms
        .clone()
        .filter(|&j| always(j, is_massless))
        .collect();
    if let Some(&first) = massless.first() {
        let how = if samples[0][first].reach > 0.0 {
            " about its own axis"
        } else {
            ""
        };
        let mut message = format!(
            "{} moves no mass{how}; give {} an <inertial> with mass and inertia, \
             `lock` the joint, or give it `armature`",
            joint(first).title(),
            robot.link_title(joint(first).child)
        );
        if massless.len() > 1 {
            let others = listed(massless[1..].iter().map(|&j| &*joint(j).name));
            message += &format!(" (likewise {others})");
        }
        return Err(report.error(joint(first).line, message));
    }

    let redundant = |j: usize| {
        let (title, link) = (joint(j).title(), robot.link_title(joint(j).child));
        format!(
            "{title} moves no mass that later joints cannot hold still, so the mass matrix is \
             singular; give {link} mass and inertia, `lock` a joint, or give `armature`"
        )
    };
    // A bad pivot spoils those before it, so the last is the true fault.
    if let Some(j) = freedoms.rev().find(|&j| always(j, is_singular)) {
        return Err(report.error(joint(j).line, redundant(j)));
    }
    if model
        .joints
        .iter()
        .all(|joint| (joint.lower..=joint.upper).contains(&0.0))
        && let Some(j) = model
            .mobility(&vec![0.0; model.joints.len()])
            .iter()
            .rposition(is_singular)
    {
        report.warn(joint(j).line, format!("at q = 0, {}", redundant(j)));
    }
    Ok(())
}

/// Warns if the joints' inertias span more than f32 can hold in one sum.
pub(crate) fn doubt_single_precision(file: &str, model: &Model) -> Option<Warning> {
    let samples = samples(model);
    let all = || samples.iter().flat_map(|at| at.iter().zip(&model.joints));
    let (most, heavy) = all().max_by(|a, b| a.0.held.total_cmp(&b.0.held))?;
    let (least, light) = all().min_by(|a, b| a.0.free.total_cmp(&b.0.free))?;
    (most.held > SINGLE_PRECISION_RATIO * least.free).then(|| {
        Report::new(file).warning(
            None,
            format!(
                "the model is too ill-conditioned for f32: joint {} moves {:.0e} times the inertia \
                 of joint {}; set `precision` to f64, give the rotors' `armature`, or `lock` light joints",
                quoted(&heavy.name),
                most.held / least.free,
                quoted(&light.name)
            ),
        )
    })
}
