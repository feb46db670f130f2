//! The options that shape the model.

use super::*;
use crate::model::PerJoint;

#[test]
fn the_tip_is_the_only_leaf_or_is_named() {
    let tip_of = |model: Model| model.frames[model.tip].name.clone();
    assert_eq!(tip_of(clean(plainly(ARM))), "stick");
    assert_eq!(tip_of(clean(with(ARM, &tip("boom")))), "boom");
    warned(with(ARM, &tip("base")), &[":3:", "no joint moves the tip"]);
    let forked = extended(&limb("camera", "fixed", "boom", ""));
    refused(plainly(&forked), &["option `tip`", "`stick`, `camera`"]);
    refused(
        with(&forked, &tip("hand")),
        &["option `tip`", "`hand`", "`stick`, `camera`"],
    );
}

#[test]
fn a_locked_joint_is_a_fixed_one_at_its_position() {
    let fixed = edit(r#""hinge" type="revolute""#, r#""hinge" type="fixed""#);
    let fixed = fixed.replace(r#"rpy="0 0 0""#, r#"rpy="0 0.5 0""#);
    assert_eq!(
        clean(with(ARM, &locking(&[("hinge", 0.5)]))),
        clean(plainly(fixed))
    );
    warned(
        with(ARM, &locking(&[("hinge", 90.0)])),
        &["`hinge`", "outside", "radians"],
    );
}

#[test]
fn a_floating_joint_may_be_locked_at_zero() {
    let urdf = edit(r#""slew" type="revolute""#, r#""slew" type="floating""#);
    assert_eq!(
        names(&clean(with(&urdf, &locking(&[("slew", 0.0)])))),
        ["hinge"]
    );
    refused(
        with(&urdf, &locking(&[("slew", 1.0)])),
        &["option `lock`", "`slew`", "at 0"],
    );
}

#[test]
fn bad_locks_are_refused() {
    let lock = |locks: &[(&str, f64)]| with(ARM, &locking(locks));
    refused(
        lock(&[("knee", 0.0)]),
        &["option `lock`", "`knee`", "`slew`, `hinge`"],
    );
    refused(
        lock(&[("slew", 0.0), ("slew", 1.0)]),
        &["option `lock`", "twice"],
    );
    refused(lock(&[("slew", f64::NAN)]), &["option `lock`", "finite"]);
    refused(
        lock(&[("slew", 0.0), ("hinge", 0.0)]),
        &["option `lock`", "no joint is left"],
    );
}

#[test]
fn damping_is_on_and_friction_off_unless_the_options_say_otherwise() {
    let urdf = in_hinge(r#"<dynamics damping="0.5" friction="0.25"/>"#);
    let hinge = |options: &ModelOptions| {
        let joint = &clean(with(&urdf, options)).joints[1];
        [joint.damping, joint.friction, joint.armature]
    };
    assert_eq!(hinge(&ModelOptions::default()), [0.5, 0.0, 0.0]);
    let options = ModelOptions {
        damping: Some(PerJoint::All(0.0)),
        friction: None,
        armature: Some(PerJoint::Each(vec![1.0, 2.0])),
        ..ModelOptions::default()
    };
    assert_eq!(hinge(&options), [0.0, 0.25, 2.0]);
}

#[test]
fn bad_values_are_refused() {
    let armature = |armature| {
        with(
            ARM,
            &ModelOptions {
                armature: Some(armature),
                ..tip("stick")
            },
        )
    };
    refused(
        armature(PerJoint::Each(vec![1.0; 3])),
        &["option `armature`", "3 values for 2", "`slew`, `hinge`"],
    );
    refused(
        armature(PerJoint::Each(vec![1.0, -1.0])),
        &["option `armature`", "`hinge`", "-1"],
    );
    refused(
        armature(PerJoint::All(f64::NAN)),
        &["option `armature`", "NaN"],
    );
    let gravity = [0.0, f64::NAN, 0.0];
    refused(
        with(
            ARM,
            &ModelOptions {
                gravity: Some(gravity),
                ..tip("stick")
            },
        ),
        &["option `gravity`"],
    );
}

#[test]
fn armature_or_a_lock_makes_a_massless_joint_usable() {
    let urdf = edit(STICK_INERTIA, "").replace(r#"<mass value="1"/>"#, "");
    refused(
        plainly(&urdf),
        &[
            ":18:",
            "`hinge` moves no mass;",
            "`stick`",
            "`lock`",
            "`armature`",
        ],
    );
    clean(with(
        &urdf,
        &ModelOptions {
            armature: Some(PerJoint::All(0.1)),
            ..tip("stick")
        },
    ));
    clean(with(&urdf, &locking(&[("hinge", 0.0)])));
}
