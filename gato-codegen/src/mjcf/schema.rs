//! The words that MuJoCo knows in the elements that are read.
//!
//! MuJoCo refuses any other word. Here a likely misspelling is refused, and the rest draw a
//! warning, as they may come from a later release of MuJoCo.

use super::element::Element;
use crate::error::Error;
use crate::source::{Report, plain, quoted, resembles};

pub(super) const ACTUATORS: &str = "general motor position velocity intvelocity orientation pid \
    damper cylinder muscle adhesion dcmotor plugin";
const POSE: &str = "name pos quat axisangle xyaxes zaxis euler";
const CONSTRAINT: &str = "name class active solref solimp";

/// The tags within an element, if they are checked.
fn children(tag: &str) -> Option<[&'static str; 2]> {
    let tags = match tag {
        "mujoco" => {
            "compiler option size statistic visual default extension asset worldbody deformable \
             contact tendon equality actuator sensor custom keyframe"
        }
        "worldbody" | "body" | "frame" | "replicate" => {
            "body inertial joint freejoint geom site camera light frame replicate attach plugin \
             composite flexcomp"
        }
        "default" => {
            let others = "default mesh texture material joint geom site camera light flex pair \
                          equality tendon";
            return Some([others, ACTUATORS]);
        }
        "option" => "flag",
        "asset" => "mesh hfield skin texture material model",
        "contact" => "pair exclude",
        "tendon" => "spatial fixed",
        "equality" => "connect weld joint tendon distance flex flexvert flexstrain",
        "actuator" => ACTUATORS,
        "keyframe" => "key",
        "fixed" => "joint",
        "spatial" => "site geom pulley",
        "joint" | "inertial" | "site" => "",
        "geom" => "plugin",
        _ => return None,
    };
    Some([tags, ""])
}

/// The attributes of an element, if they are checked.
fn attributes(parent: &str, tag: &str) -> Option<[&'static str; 2]> {
    Some(match (parent, tag) {
        ("spatial", _) => return None,
        ("fixed", _) => ["joint coef", ""],
        ("equality", "joint") => [CONSTRAINT, "joint1 joint2 polycoef"],
        ("equality", _) | ("default", "equality") => [
            CONSTRAINT,
            "anchor body1 body2 site1 site2 relpose torquescale tendon1 tendon2 polycoef geom1 \
             geom2 distance flex cell",
        ],
        (_, "compiler") => [
            "alignfree angle assetdir autolimits balanceinertia boundinertia boundmass conflict \
             convexhull coordinate discardvisual eulerseq exactmeshinertia fitaabb fusestatic",
            "inertiafromgeom inertiagrouprange meshdir passthrough savecanonical savecompiled \
             saveinertial settotalmass strippath texturedir usethread",
        ],
        (_, "option") => [
            "actuatorgroupdisable apirate ccd_iterations ccd_tolerance collision cone density \
             fricmix gravity impratio integrator iterations jacobian ls_iterations ls_tolerance",
            "magnetic mpr_iterations mpr_tolerance noslip_iterations noslip_tolerance o_friction \
             o_margin o_solimp o_solref sdf_initpoints sdf_iterations sleep_tolerance solmix \
             solver timestep tolerance viscosity wind",
        ],
        (_, "flag") => [
            "actuation autoreset clampctrl constraint contact damper diagexact energy equality \
             eulerdamp filterparent frictionloss fwdinv gravity invdiscrete ipc island limit",
            "midphase multiccd nativeccd override passive primalnoslip refsafe sensor sensornoise \
             sleep speculative spring warmstart",
        ],
        (_, "default") => ["class", ""],
        (_, "worldbody") => ["", ""],
        (_, "body") => [POSE, "childclass fuse gravcomp mocap simple sleep user"],
        (_, "frame") => [POSE, "childclass scale"],
        (_, "replicate") => ["count offset euler sep childclass", ""],
        (_, "attach") => ["model body frame prefix", ""],
        (_, "inertial") => [POSE, "mass diaginertia fullinertia"],
        (_, "joint") => [
            "name class type group pos axis ref range limited margin user armature damping \
             frictionloss stiffness springref springdamper springyield",
            "actuatorfrclimited actuatorfrcrange actuatorgravcomp solimpfriction solimplimit \
             solreffriction solreflimit",
        ],
        (_, "geom") => [
            POSE,
            "adhesion castshadow class conaffinity condim contype density fitscale fluidcoef \
             fluidshape friction fromto gap group hfield margin mass material mesh priority rgba \
             shellinertia size solimp solmix solref surfacevel type user",
        ],
        (_, "site") => [POSE, "class fromto group material mesh rgba size type user"],
        (_, "mesh") => [
            "name class file content_type inertia scale refpos refquat vertex face",
            "builtin facetexcoord material maxhullvert normal params smoothnormal texcoord",
        ],
        (_, "fixed" | "spatial") | ("default", "tendon") => [
            "name class armature damping frictionloss stiffness springlength springyield range",
            "actuatorfrclimited actuatorfrcrange group limited margin material rgba solimpfriction \
             solimplimit solreffriction solreflimit tensionref user width",
        ],
        (_, "general" | "motor" | "position" | "velocity" | "intvelocity" | "damper") => [
            "name class group gear armature damping joint jointinparent tendon site refsite body \
             cranklength cranksite slidersite ctrllimited ctrlrange forcelimited forcerange",
            "actdim actearly actlimited actrange biasprm biastype dampratio delay dynprm dyntype \
             ffrange gainprm gaintype inheritrange input interp kp kv lengthrange nsample \
             timeconst user velrange",
        ],
        (_, "key") => ["name time qpos qvel act ctrl mpos mquat plastic", ""],
        _ => return None,
    })
}

pub(super) fn check(root: &Element, report: &mut Report) -> Result<(), Error> {
    let mut waiting = vec![root];
    while let Some(parent) = waiting.pop() {
        let Some(tags) = children(&parent.tag) else {
            continue;
        };
        for child in &parent.children {
            let shown = || format!("<{}> in {}", plain(&child.tag), parent.title());
            if !is_known(&child.tag, tags, child, shown, report)? {
                continue;
            }
            if let Some(keys) = attributes(&parent.tag, &child.tag) {
                for (key, _) in &child.attributes {
                    let shown = || format!("{}: the attribute {}", child.title(), quoted(key));
                    is_known(key, keys, child, shown, report)?;
                }
            }
            waiting.push(child);
        }
    }
    Ok(())
}

fn is_known(
    word: &str,
    known: [&str; 2],
    element: &Element,
    shown: impl Fn() -> String,
    report: &mut Report,
) -> Result<bool, Error> {
    let known = || known.into_iter().flat_map(str::split_ascii_whitespace);
    if known().any(|known| known == word) {
        return Ok(true);
    }
    if let Some(meant) = known().find(|known| resembles(word, known)) {
        let message = format!("{} is unknown; rename it if it means `{meant}`", shown());
        return Err(report.error(element.line, message));
    }
    if !word.starts_with("xmlns") {
        let remedy = "check that it belongs here and does not bear on dynamics";
        report.warn(
            element.line,
            format!("{} is unknown, and ignored; {remedy}", shown()),
        );
    }
    Ok(false)
}
