//! A floating base, passive joints and feet.

use super::*;
use crate::model::BaseOption;

const HEAVY_BASE: &str = r#"<link name="base"><inertial><mass value="4"/>
    <inertia ixx="1" ixy="0" ixz="0" iyy="1" iyz="0" izz="1"/></inertial></link>"#;

fn with_heavy_base(elements: &str) -> String {
    extended(elements).replace(r#"<link name="base"/>"#, &HEAVY_BASE.replace('\n', ""))
}

fn free_joint(more: &str) -> String {
    format!(
        r#"<link name="world"/><joint name="free" type="floating"><parent link="world"/><child link="base"/>{more}</joint>"#
    )
}

fn options(base: Option<BaseOption>, passive: &[&str], contacts: &[&str]) -> ModelOptions {
    let owned = |names: &[&str]| names.iter().map(|&name| name.to_owned()).collect();
    ModelOptions {
        base,
        passive: owned(passive),
        contacts: owned(contacts),
        ..ModelOptions::default()
    }
}

#[test]
fn a_floating_joint_is_the_same_as_the_option() {
    let floating = options(Some(BaseOption::Floating), &[], &[]);
    let by_option = clean(with(with_heavy_base(""), &floating));
    let by_joint = clean(plainly(with_heavy_base(&free_joint(""))));
    assert_eq!(by_option.base.as_ref().unwrap().mass, 4.0);
    assert_eq!(by_option.frames[by_option.tip].name, "base");
    assert_eq!(by_joint.frames[by_joint.tip].name, "base");
    assert_eq!(by_joint.base, by_option.base);
    assert_eq!(by_joint.bodies, by_option.bodies);
    assert_eq!(names(&by_joint), ["slew", "hinge"]);

    let raised = with_heavy_base(&free_joint(r#"<origin xyz="0 0 1"/>"#));
    warned(plainly(raised), &[":24:", "`free`", "is ignored"]);
}

#[test]
fn a_floating_joint_can_be_fixed() {
    let urdf = with_heavy_base(&free_joint(""));
    for options in [
        options(Some(BaseOption::Fixed), &[], &[]),
        locking(&[("free", 0.0)]),
    ] {
        let model = clean(with(&urdf, &options));
        assert_eq!(
            (model.base, model.bodies),
            (None, clean(plainly(ARM)).bodies)
        );
    }
}

#[test]
fn only_a_base_with_mass_floats() {
    let floating = options(Some(BaseOption::Floating), &[], &[]);
    refused(with(ARM, &floating), &[":3:", "`base`", "lacks mass"]);
    let loose = edit(r#""hinge" type="revolute""#, r#""hinge" type="floating""#);
    refused(
        plainly(loose),
        &[":18:", "`hinge`", "carries every other joint"],
    );
}

#[test]
fn passive_joints_have_no_motor() {
    let passive = |names| with(ARM, &options(None, names, &[]));
    assert_eq!(clean(passive(&["slew"])).motors(), [1]);
    refused(
        passive(&["pole"]),
        &["`passive`", "no moving joint `pole`", "`slew`"],
    );
    refused(passive(&["slew", "slew"]), &["`slew` is named twice"]);
    refused(
        passive(&["slew", "hinge"]),
        &["no joint is left with a motor"],
    );
}

#[test]
fn a_foot_is_a_link_that_moves() {
    let feet = |names| with(ARM, &options(None, &[], names));
    let model = clean(feet(&["stick", "boom"]));
    let named = model.contacts.iter().map(|&foot| &model.frames[foot].name);
    assert!(named.eq(["stick", "boom"]));
    refused(
        feet(&["toe"]),
        &["`contacts`", "no link `toe`", "choose from `stick`"],
    );
    refused(feet(&["hinge"]), &["no link `hinge`"]);
    refused(feet(&["stick", "stick"]), &["`stick` is named twice"]);
    refused(
        feet(&["base"]),
        &["no joint moves link `base`", "`base = floating`"],
    );
}
