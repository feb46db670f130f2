//! Tests through [`load`], most of them on one edit to a small arm. The numbers are compared with
//! MuJoCo's by `tests/oracles/mujoco_models.py`.

mod bases;
mod couplings;
mod files;
mod loads;
mod refusals;

use crate::error::Error;
use crate::load::load;
use crate::load::testing::{Loaded, clean, names, refused, warned};
use crate::model::{Model, ModelOptions, PerJoint};

/// The tests name its lines.
const ARM: &str = r#"<mujoco model="arm">
  <compiler angle="radian"/>
  <worldbody>
    <body name="boom" pos="0 0 1">
      <joint name="slew" range="-2 2" actuatorfrcrange="-30 30"/>
      <geom size="0.1" pos="0.2 0 0" mass="2.5"/>
      <body name="stick" pos="0.3 0 0">
        <joint name="hinge" axis="0 1 0" actuatorfrcrange="-10 10"/>
        <inertial pos="0.1 0 0" mass="1" diaginertia="0.005 0.006 0.007"/>
        <site name="hand" pos="0.2 0 0"/>
      </body>
    </body>
  </worldbody>
</mujoco>
"#;

#[track_caller]
fn edit(from: &str, to: &str) -> String {
    assert!(ARM.contains(from), "the arm has no {from}");
    ARM.replace(from, to)
}

/// The arm with more sections, on line 14.
fn extended(sections: &str) -> String {
    edit("</mujoco>", &format!("{sections}</mujoco>"))
}

/// The arm with more in its second body, on line 10.
fn in_stick(elements: &str) -> String {
    edit("<site", &format!("{elements}<site"))
}

/// The arm with more attributes in its second joint, on line 8.
fn in_hinge(attributes: &str) -> String {
    edit(r#"name="hinge""#, &format!(r#"name="hinge" {attributes}"#))
}

/// Options with speed limits, so that the arm draws no warning.
fn locking(locks: &[(&str, f64)]) -> ModelOptions {
    ModelOptions {
        lock: locks
            .iter()
            .map(|&(name, at)| (name.to_owned(), at))
            .collect(),
        speed: Some(PerJoint::All(3.0)),
        ..ModelOptions::default()
    }
}

fn with(mjcf: impl AsRef<[u8]>, options: &ModelOptions) -> Loaded {
    load("arm.xml", mjcf.as_ref(), options).map(|loaded| (loaded.model, loaded.warnings))
}

fn plainly(mjcf: impl AsRef<[u8]>) -> Loaded {
    with(mjcf, &locking(&[]))
}
