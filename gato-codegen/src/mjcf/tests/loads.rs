//! What is read, and what is doubted.

use super::*;

fn tip(model: &Model) -> &str {
    &model.frames[model.tip].name
}

#[test]
fn the_lack_of_speed_limits_is_said_once() {
    let model = warned(
        with(ARM, &ModelOptions::default()),
        &["no speed limits", "`speed`"],
    );
    assert!(
        model
            .joints
            .iter()
            .all(|joint| joint.speed == f64::INFINITY)
    );
    let speeds = |values: &[f64]| ModelOptions {
        speed: Some(PerJoint::Each(values.to_vec())),
        ..ModelOptions::default()
    };
    let model = clean(with(ARM, &speeds(&[1.0, 2.0])));
    assert_eq!([0, 1].map(|j| model.joints[j].speed), [1.0, 2.0]);
    refused(
        with(ARM, &speeds(&[1.0, 0.0])),
        &["option `speed`", "`hinge`"],
    );
}

#[test]
fn the_tip_is_a_site_or_a_body() {
    assert_eq!(tip(&clean(plainly(ARM))), "hand");
    assert_eq!(
        tip(&clean(plainly(in_stick("<site name='eye'/>")))),
        "stick"
    );
    let scene = extended("<worldbody><body name='table'><site name='mark'/></body></worldbody>");
    assert_eq!(tip(&clean(plainly(scene))), "hand");
    refused(
        plainly(in_stick("<body name='a'/><body/>")),
        &["option `tip`", "`hand`, `a`, `body#4`", "site or body"],
    );
    let named = |name: &str| {
        let tip = Some(name.to_owned());
        with(
            edit("hand", "stick"),
            &ModelOptions {
                tip,
                ..locking(&[])
            },
        )
    };
    let site = warned(named("stick"), &[":7:", "`body:stick`"]);
    assert_eq!(site.frames[site.tip].placement.translation, [0.2, 0.0, 0.0]);
    assert_eq!(tip(&clean(named("body:stick"))), "body:stick");
}

#[test]
fn options_override_the_file() {
    let arm = in_hinge("armature='0.5' frictionloss='2'");
    let arm = arm.replace("<compiler", "<option gravity='0 0 -1'/><compiler");
    let figures = |model: Model| {
        [
            model.gravity[2],
            model.joints[1].armature,
            model.joints[1].friction,
        ]
    };
    assert_eq!(figures(clean(plainly(&arm))), [-1.0, 0.5, 0.0]);
    let options = ModelOptions {
        gravity: Some([0.0, 0.0, -3.0]),
        armature: Some(PerJoint::All(0.25)),
        friction: None,
        ..locking(&[])
    };
    assert_eq!(figures(clean(with(&arm, &options))), [-3.0, 0.25, 2.0]);
}

#[test]
fn flags_switch_parts_of_the_physics_off() {
    let flags = "<option><flag gravity='disable' spring='disable' limit='disable'/></option>";
    let arm =
        in_hinge("stiffness='3' damping='2'").replace("<compiler", &format!("{flags}<compiler"));
    let model = clean(plainly(arm));
    assert_eq!(
        (model.gravity, model.joints[0].upper),
        ([0.0; 3], f64::INFINITY)
    );
    assert_eq!(
        [model.joints[1].stiffness, model.joints[1].damping],
        [0.0, 2.0]
    );
}

#[test]
fn a_spring_counts_turns() {
    assert!(clean(plainly(ARM)).is_periodic(1));
    assert!(!clean(plainly(in_hinge("stiffness='3'"))).is_periodic(1));
}

#[test]
fn the_compiler_adjusts_masses() {
    let model = clean(plainly(extended("<compiler settotalmass='7'/>")));
    assert_eq!([0, 1].map(|b| model.bodies[b].inertia.mass), [5.0, 2.0]);
    let lopsided = edit("0.005 0.006 0.007", "1 1 4");
    warned(plainly(&lopsided), &[":9:", "body `stick`", "triangle"]);
    let balanced = clean(plainly(
        lopsided.replace("<compiler", "<compiler balanceinertia='true'"),
    ));
    assert_eq!(balanced.bodies[1].inertia.principal_moments(), [2.0; 3]);
}

#[test]
fn torque_limits_that_are_lacking_or_lopsided_draw_warnings() {
    warned(
        plainly(edit(r#"actuatorfrcrange="-10 10""#, "")),
        &["nothing limits", "`hinge`"],
    );
    let model = warned(plainly(edit("-10 10", "-4 10")), &[":8:", "from -4 to 10"]);
    assert_eq!(model.joints[1].effort, 4.0);
    let motor = "<actuator><motor joint='slew' gear='4' ctrlrange='-2 2'/></actuator>";
    let model = warned(
        plainly(extended(motor)),
        &["no actuator drives `hinge`", "`lock`"],
    );
    assert_eq!([0, 1].map(|j| model.joints[j].effort), [8.0, 10.0]);
}

#[test]
fn doubtful_words_and_ranges_draw_warnings() {
    warned(
        plainly(in_hinge("novelty='1'")),
        &[":8:", "`novelty`", "ignored"],
    );
    warned(
        plainly(in_stick("<origin xyz='1 0 0'/>")),
        &[":10:", "<origin>", "ignored"],
    );
    warned(plainly(in_hinge("range='1 -1'")), &[":8:", "unlimited"]);
}

#[test]
fn keyframes_leave_out_what_is_locked() {
    let keys = "<keyframe><key name='a' qpos='0 0 0 1 0 0 0  0.5 0.25'/><key/></keyframe>";
    let arm = extended(keys).replace("<worldbody>", "<worldbody><body><freejoint/></body>");
    let model = clean(with(arm, &locking(&[("joint#0", 0.0), ("slew", 0.0)])));
    assert_eq!(
        model.poses,
        [
            ("a".to_owned(), vec![0.25]),
            ("key#1".to_owned(), vec![0.0])
        ]
    );
}

#[test]
fn exclusions_name_frames() {
    let contact = "<contact><exclude body1='world' body2='stick'/></contact>";
    let model = clean(plainly(extended(contact)));
    assert_eq!(
        model.exclusions[0].map(|f| &*model.frames[f].name),
        ["world", "stick"]
    );
}

#[test]
fn other_encodings_and_spellings_give_the_same_model() {
    let utf16: Vec<u8> = format!("\u{FEFF}{ARM}")
        .encode_utf16()
        .flat_map(u16::to_be_bytes)
        .collect();
    let spellings = [
        utf16,
        format!("\u{FEFF}<?xml version='1.0'?><!-- a -- b -->{ARM}").into_bytes(),
        ARM.replace('\n', "\r\n").replace('"', "'").into_bytes(),
        edit("0.3 0 0", "\t+.3\n 0.\u{A0}-0e0 ").into_bytes(),
        extended("<visual><map fogend='x'/></visual><sensor><touch site='?'/></sensor>")
            .into_bytes(),
    ];
    for spelling in spellings {
        assert_eq!(clean(plainly(spelling)), clean(plainly(ARM)));
    }
    let latin1: Vec<u8> = edit("hinge", "côté").chars().map(|c| c as u8).collect();
    assert_eq!(
        names(&warned(plainly(latin1), &[":8:", "Latin-1"])),
        ["slew", "côté"]
    );
}
