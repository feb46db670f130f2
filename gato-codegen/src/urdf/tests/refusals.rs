//! Files that are refused, each with the line, the element and the remedy.

use super::*;
use crate::description::{MAX_DEGREES_OF_FREEDOM, MAX_LINKS};
use crate::source::MAX_BYTES;

#[test]
fn unexpanded_xacro() {
    refused(
        plainly(edit("0.3 0 0", "${reach / 2 - 0.01} 0 0")),
        &[":20:", "`hinge`", "<origin>", "xacro"],
    );
    refused(
        plainly(edit("stick", "$(arg prefix)stick")),
        &[":9:", "xacro"],
    );
    refused(
        plainly(extended("<xacro:include filename='hand.xacro'/>")),
        &[":24:", "<xacro:include>", "expand"],
    );
    refused(
        plainly(in_hinge("<xacro:insert_block name='origin'/>")),
        &[":21:", "xacro"],
    );
}

#[test]
fn numbers_that_are_not() {
    for (bad, why) in [
        ("NaN", "finite"),
        ("-inf", "finite"),
        ("1e999", "finite"),
        ("1e200", "SI units"),
        ("2,5", "decimal point"),
        ("2.5kg", "not a number"),
        ("2.5 kg", "not a number"),
        ("\u{2212}2.5", "not a number"),
        ("0x10", "not a number"),
        ("2 5", ", not "),
    ] {
        refused(
            plainly(edit("2.5", bad)),
            &[":6:", "`boom`", "<mass>", bad, why],
        );
        refused(
            plainly(edit("0.3 0 0", &format!("0 {bad} 0"))),
            &[":20:", "<origin>", bad, why],
        );
    }
    refused(
        plainly(edit("0.3 0 0", "0.3 0")),
        &[":20:", "3 numbers, not 2"],
    );
    refused(plainly(edit("2.5", " ")), &[":6:", "empty"]);
    refused(plainly(edit("1.5", "nan")), &[":22:", "<limit>", "upper"]);
    refused(
        plainly(in_hinge("<dynamics damping='0,1'/>")),
        &[":21:", "<dynamics>", "damping"],
    );
}

#[test]
fn impossible_physics() {
    refused(
        plainly(edit("2.5", "-2.5")),
        &[":6:", "`boom`", "<mass> is negative"],
    );
    let indefinite = edit(r#"ixx="0.005" ixy="0""#, r#"ixx="0.005" ixy="0.01""#);
    refused(
        plainly(indefinite),
        &[":11:", "`stick`", "negative principal moment (-4.512e-3"],
    );
    refused(
        plainly(in_hinge("<dynamics damping='-1'/>")),
        &[":21:", "negative damping"],
    );
    refused(plainly(edit("0 1 0", "0 0 0")), &[":21:", "<axis> is zero"]);
    refused(plainly(edit("1.5", "-1.5")), &[":22:", "`hinge`", "swap"]);
    refused(plainly(edit("1.5", "-1")), &[":22:", "`hinge`", "`lock`"]);
}

#[test]
fn singular_mass_matrices() {
    for on_the_axis in [
        r#"<origin xyz="0 0.2 0"/>"#,
        r#"<inertia ixx="0" iyy="0" izz="0"/>"#,
        r#"<origin rpy="0 0 1.5708"/><inertia ixx="0" iyy="0.01" izz="0.01"/>"#,
    ] {
        let words = [
            ":18:",
            "`hinge` moves no mass about its own axis",
            "`stick`",
        ];
        refused(plainly(edit(STICK_INERTIA, on_the_axis)), &words);
    }
    let coaxial = without_boom()
        .replace("0.3 0 0", "0 0 0.3")
        .replace("0 1 0", "0 0 1");
    refused(plainly(coaxial), &[":13:", "`slew`", "singular", "`boom`"]);
}

#[test]
fn missing_parts() {
    refused(
        plainly(edit(r#"<link name="base"/>"#, "<link/>")),
        &[":3:", "<link>", "`name`"],
    );
    refused(
        plainly(edit(r#" type="revolute""#, "")),
        &[":13:", "`slew`", "`type`"],
    );
    refused(
        plainly(edit(r#"<child link="stick"/>"#, "")),
        &[":18:", "`hinge`", "<child>"],
    );
    refused(
        plainly(edit(r#"<mass value="1"/>"#, "")),
        &[":9:", "`stick`", "<mass>"],
    );
    refused(
        plainly(edit(r#"iyy="0.006""#, "")),
        &[":11:", "`stick`", "`iyy`"],
    );
    refused(plainly("<robot/>"), &[":1:", "no <link>"]);
    refused(
        plainly(edit("revolute", "fixed")),
        &[":2:", "no moving joint"],
    );
}

#[test]
fn joints_that_make_no_tree() {
    let parent = |link: &str| {
        edit(
            r#"<parent link="base""#,
            &format!(r#"<parent link="{link}""#),
        )
    };
    refused(
        plainly(parent("world")),
        &[":14:", "`slew`", "`world` is missing"],
    );
    refused(
        plainly(parent("stick")),
        &[":13:", "cycle", "`slew`, `hinge`"],
    );
    refused(plainly(parent("boom")), &[":13:", "cycle", "`slew`;"]);
    let strut =
        "<joint name='strut' type='fixed'><parent link='base'/><child link='stick'/></joint>";
    refused(
        plainly(extended(strut)),
        &[":24:", "`stick` has two parents", "`hinge`", "`strut`"],
    );
    refused(
        plainly(extended("<link name='boom'/>")),
        &[":24:", "`boom`", "duplicate", "line 4"],
    );
    refused(
        plainly(edit("hinge", "slew")),
        &[":18:", "`slew`", "duplicate", "line 13"],
    );
    refused(
        plainly(extended("<link name='stray'/>")),
        &[":24:", "`base`, `stray`", "one root"],
    );
}

#[test]
fn joints_of_other_types() {
    for kind in ["planar", "spherical", "Revolute"] {
        refused(
            plainly(edit("revolute", kind)),
            &[":13:", "`slew`", kind, "fixed"],
        );
    }
}

#[test]
fn other_formats() {
    refused(
        plainly("<?xml version='1.0'?>\n<sdf version='1.7'><model/></sdf>"),
        &[":2:", "SDF"],
    );
    refused(
        plainly("<!DOCTYPE html><html></html>"),
        &["<html>", "<robot>"],
    );
    for text in ["", " \n", "{\"robot\": 1}"] {
        refused(plainly(text), &["empty or is not XML"]);
    }
}

#[test]
fn broken_xml() {
    refused(plainly(edit("</robot>", "")), &[":2:", "never closed"]);
    refused(
        plainly(edit("</inertial>", "")),
        &[":8:", "`boom`", "inertial"],
    );
    refused(
        plainly(edit(r#""2.5""#, "2.5")),
        &[":6:", "<mass>", "quotes"],
    );
    refused(
        plainly(edit(r#""2.5""#, r#""2.5" value="3""#)),
        &[":6:", "repeated"],
    );
    refused(plainly(ARM.repeat(2)), &[":26:", "follows </robot>"]);
    refused(plainly(extended("&gripper;")), &[":24:", "&gripper;"]);
    refused(plainly(edit("2.5", "&heavy;")), &[":6:", "&heavy;"]);
}

#[test]
fn input_past_the_limits() {
    refused(plainly(vec![b' '; MAX_BYTES + 1]), &["16 MiB"]);
    refused(
        plainly(extended(&"<a>".repeat(30_000))),
        &[":24:", "nested", "256"],
    );
    refused(
        plainly(extended(&"<link/>".repeat(2 * MAX_LINKS))),
        &[":24:", "4096"],
    );
    refused(plainly(edit("hinge", &"h".repeat(2000))), &[":18:", "1024"]);
    let attributes: String = (0..100).map(|i| format!(" a{i}=''")).collect();
    refused(
        plainly(extended(&format!("<link{attributes}/>"))),
        &[":24:", "attributes", "64"],
    );
}

#[test]
fn too_many_joints_until_some_are_locked() {
    let arm_with = |count: usize, more: &str| {
        let limbs = (0..count).map(|i| limb(&format!("j{i}"), "revolute", "boom", more));
        extended(&limbs.collect::<String>())
    };
    let urdf = arm_with(MAX_DEGREES_OF_FREEDOM - 1, HINGE_LIMIT);
    refused(
        with(&urdf, &tip("stick")),
        &["65 independent joints", "64", "`lock`"],
    );
    assert_eq!(
        clean(with(&urdf, &locking(&[("j0", 0.0)]))).joints.len(),
        64
    );
    refused(
        with(arm_with(127, "<mimic joint='slew'/>"), &tip("stick")),
        &["129", "128", "`lock`"],
    );
}
