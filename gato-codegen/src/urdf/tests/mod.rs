//! Tests through [`load`], most of them on one edit to a small arm.

mod actuation;
mod cases;
mod loads;
mod mimics;
mod options;
mod refusals;
mod spellings;

use std::path::{Path, PathBuf};

use crate::error::Error;
use crate::load::testing::{Loaded, clean, names, refused, says, warned};
use crate::model::{Model, ModelOptions};
use crate::source::read;

/// The tests name its lines.
const ARM: &str = r#"<?xml version="1.0"?>
<robot name="arm">
  <link name="base"/>
  <link name="boom"><inertial>
    <origin xyz="0.1 0 0"/>
    <mass value="2.5"/>
    <inertia ixx="0.02" ixy="0" ixz="0" iyy="0.03" iyz="0" izz="0.04"/>
  </inertial></link>
  <link name="stick"><inertial>
    <mass value="1"/>
    <inertia ixx="0.005" ixy="0" ixz="0" iyy="0.006" iyz="0" izz="0.007"/>
  </inertial></link>
  <joint name="slew" type="revolute">
    <parent link="base"/><child link="boom"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2" upper="2" effort="30" velocity="3"/>
  </joint>
  <joint name="hinge" type="revolute">
    <parent link="boom"/><child link="stick"/>
    <origin xyz="0.3 0 0" rpy="0 0 0"/>
    <axis xyz="0 1 0"/>
    <limit lower="-1" upper="1.5" effort="10" velocity="4"/>
  </joint>
</robot>
"#;
const HINGE_AXIS: &str = r#"<axis xyz="0 1 0"/>"#;
const HINGE_LIMIT: &str = r#"<limit lower="-1" upper="1.5" effort="10" velocity="4"/>"#;
const STICK_INERTIA: &str =
    r#"<inertia ixx="0.005" ixy="0" ixz="0" iyy="0.006" iyz="0" izz="0.007"/>"#;

fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

#[track_caller]
fn edit(from: &str, to: &str) -> String {
    assert!(ARM.contains(from), "the arm has no {from}");
    ARM.replace(from, to)
}

/// The arm with more elements, on line 24.
fn extended(elements: &str) -> String {
    edit("</robot>", &format!("{elements}</robot>"))
}

/// The arm with more in its second joint, on line 21.
fn in_hinge(elements: &str) -> String {
    edit(HINGE_AXIS, &format!("{HINGE_AXIS}{elements}"))
}

/// A joint and the link `name` that it carries, which has mass.
fn limb(name: &str, kind: &str, parent: &str, more: &str) -> String {
    format!(
        r#"<link name="{name}"><inertial><mass value="1"/>{STICK_INERTIA}</inertial></link><joint
        name="{name}" type="{kind}"><parent link="{parent}"/><child link="{name}"/>{more}</joint>"#
    )
    .replace('\n', "")
}

fn tip(name: &str) -> ModelOptions {
    ModelOptions {
        tip: Some(name.to_owned()),
        ..ModelOptions::default()
    }
}

fn locking(locks: &[(&str, f64)]) -> ModelOptions {
    let lock = locks
        .iter()
        .map(|&(name, at)| (name.to_owned(), at))
        .collect();
    ModelOptions {
        lock,
        ..tip("stick")
    }
}

fn load(file: &str, bytes: &[u8], options: &ModelOptions) -> Loaded {
    crate::load::load(file, bytes, options).map(|loaded| (loaded.model, loaded.warnings))
}

fn with(urdf: impl AsRef<[u8]>, options: &ModelOptions) -> Loaded {
    load("arm.urdf", urdf.as_ref(), options)
}

fn plainly(urdf: impl AsRef<[u8]>) -> Loaded {
    with(urdf, &ModelOptions::default())
}

#[track_caller]
fn assert_near(actual: &[f64], expected: &[f64]) {
    assert_eq!(actual.len(), expected.len());
    let near = actual
        .iter()
        .zip(expected)
        .all(|(a, b)| (a - b).abs() < 1e-12);
    assert!(near, "{actual:?} is not {expected:?}");
}

/// The arm with no mass in its first link.
fn without_boom() -> String {
    let inertia = r#"<inertia ixx="0.02" ixy="0" ixz="0" iyy="0.03" iyz="0" izz="0.04"/>"#;
    edit(inertia, "").replace(r#"<mass value="2.5"/>"#, "")
}
