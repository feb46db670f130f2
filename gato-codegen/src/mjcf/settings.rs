//! What `<compiler>` and `<option>` say, wherever they stand in a model.

use std::f64::consts::PI;

use super::document::Document;
use super::element::Element;
use super::item::{Item, Read};
use crate::description::EARTH_GRAVITY;
use crate::source::quoted;

/// How one model's elements are read.
pub(super) struct Compiler<'a> {
    /// Radians in the file's unit of angle.
    pub angle: f64,
    /// Lower case turns about the moving axes, and upper case about the fixed ones.
    pub euler: &'a str,
    pub autolimits: bool,
    pub meshdir: &'a str,
    pub strippath: bool,
    pub exact_meshes: bool,
    pub fitaabb: bool,
    /// `auto`, `true` or `false`.
    pub inertiafromgeom: &'static str,
    pub inertia_groups: [f64; 2],
    pub least_mass: f64,
    pub least_moment: f64,
    pub balance: bool,
    /// It applies if it is positive.
    pub total_mass: f64,
}

/// Which parts of the physics are on. Only the main model has a say in this.
pub(super) struct Physics {
    pub gravity: [f64; 3],
    pub springs: bool,
    pub dampers: bool,
    pub friction: bool,
    pub limits: bool,
    pub equalities: bool,
    pub clamps_controls: bool,
    pub disabled_actuator_groups: Vec<f64>,
}

/// Several elements as one, in which the later have the last word.
fn merged<'a>(document: &'a Document, layers: impl Iterator<Item = &'a Element>) -> Item<'a> {
    let layers: Vec<_> = layers.collect();
    Item {
        element: layers.last().unwrap_or(&&document.root),
        layers,
    }
}

impl<'a> Compiler<'a> {
    pub fn new(document: &'a Document) -> Read<Self> {
        let item = merged(document, document.root.children("compiler"));
        if item.choice("coordinate", "local global")? == "global" {
            return Err(item.giver("coordinate").fault(
                "global coordinates are no longer MJCF; save the model again from MuJoCo 2.3.3",
            ));
        }
        let euler = item.text("eulerseq")?.unwrap_or("xyz");
        if euler.len() != 3 || !euler.chars().all(|axis| "xyzXYZ".contains(axis)) {
            let what = format!(
                "eulerseq is {}; give three of x, y, z, X, Y, Z",
                quoted(euler)
            );
            return Err(item.giver("eulerseq").fault(what));
        }
        let degrees = item.choice("angle", "degree radian")? == "degree";
        let mut meshdir = "";
        for layer in &item.layers {
            meshdir = layer
                .attribute("meshdir")
                .or(layer.attribute("assetdir"))
                .unwrap_or(meshdir);
        }
        Ok(Self {
            angle: if degrees { PI / 180.0 } else { 1.0 },
            euler,
            autolimits: item.flag("autolimits", true)?,
            meshdir,
            strippath: item.flag("strippath", false)?,
            exact_meshes: item.flag("exactmeshinertia", false)?,
            fitaabb: item.flag("fitaabb", false)?,
            inertiafromgeom: item.choice("inertiafromgeom", "auto true false")?,
            inertia_groups: item.numbers("inertiagrouprange")?.unwrap_or([0.0, 5.0]),
            least_mass: item.non_negative("boundmass", 0.0)?,
            least_moment: item.non_negative("boundinertia", 0.0)?,
            balance: item.flag("balanceinertia", false)?,
            total_mass: item.number("settotalmass", -1.0)?,
        })
    }
}

impl Physics {
    pub fn new(document: &Document) -> Read<Self> {
        let option = merged(document, document.root.children("option"));
        let flags = merged(document, document.section("option"));
        let on = |flag: &str| Ok(flags.choice(flag, "enable disable")? == "enable");
        let (passive, constraints) = (on("passive")?, on("constraint")?);
        let (springs, dampers) = (passive && on("spring")?, passive && on("damper")?);
        for key in ["density", "viscosity"] {
            if option.number(key, 0.0)? > 0.0 && (springs || dampers) {
                let what = format!("{key} puts the robot in a fluid, which is not modelled");
                return Err(option.giver(key).fault(format!("{what}; set it to 0")));
            }
        }
        let gravity = option.numbers("gravity")?.unwrap_or(EARTH_GRAVITY);
        let groups = "actuatorgroupdisable";
        option.text(groups)?;
        Ok(Self {
            gravity: if on("gravity")? { gravity } else { [0.0; 3] },
            springs,
            dampers,
            friction: constraints && on("frictionloss")?,
            limits: constraints && on("limit")?,
            equalities: constraints && on("equality")?,
            clamps_controls: on("clampctrl")?,
            disabled_actuator_groups: option.giver(groups).list(groups)?,
        })
    }

    /// MuJoCo skips every passive force, with `gravcomp`, when springs and dampers are both off.
    pub fn has_passive_forces(&self) -> bool {
        self.springs || self.dampers
    }
}
