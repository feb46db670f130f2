//! Other ways to write the same robot.

use super::*;
use crate::model::{MeshSource, Shape};

#[track_caller]
fn assert_is_the_arm(urdf: impl AsRef<[u8]>) {
    let mut model = clean(plainly(urdf));
    // A broken <collision> is kept as a shape that is unknown.
    for frame in &mut model.frames {
        frame
            .geoms
            .retain(|geom| !matches!(geom.shape, Shape::Unknown(_)));
    }
    assert_eq!(model, clean(plainly(ARM)));
}

fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|c| u8::try_from(c).unwrap()).collect()
}

#[test]
fn unicode_encodings_with_and_without_a_mark() {
    let text = edit("stick", "bâton");
    let expected = clean(plainly(&text));
    for text in [format!("\u{FEFF}{text}"), text] {
        let encodings: [Vec<u8>; 5] = [
            text.bytes().collect(),
            text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            text.chars()
                .map(u32::from)
                .flat_map(u32::to_le_bytes)
                .collect(),
            text.chars()
                .map(u32::from)
                .flat_map(u32::to_be_bytes)
                .collect(),
        ];
        for bytes in encodings {
            assert_eq!(clean(plainly(bytes)), expected);
        }
    }
    refused(plainly(b"\xFF\xFE<\0r"), &["UTF-16", "UTF-8"]);
}

#[test]
fn latin1_is_doubted_only_where_it_is_a_guess_that_matters() {
    assert_is_the_arm(latin1(&extended("<!-- 90° -->")));
    let text = edit("stick", "bâton");
    let declared = text.replace("?>", r#" encoding="ISO-8859-1"?>"#);
    assert_eq!(clean(plainly(latin1(&declared))), clean(plainly(&text)));
    warned(plainly(latin1(&text)), &[":9:", "bâton", "Latin-1"]);
}

#[test]
fn line_endings_keep_the_model_and_its_line_numbers() {
    for ending in ["\r\n", "\r"] {
        assert_is_the_arm(edit("\n", ending));
        refused(
            plainly(edit("2.5", "heavy").replace('\n', ending)),
            &[":6:"],
        );
    }
}

#[test]
fn loose_xml() {
    assert_is_the_arm(format!("\n\n  {ARM}\n\0\0"));
    assert_is_the_arm(edit("\"", "'"));
    assert_is_the_arm(edit(
        "?>",
        r#" encoding="utf-16"?><!DOCTYPE robot [<!ELEMENT a ANY>]>"#,
    ));
    assert_is_the_arm(extended("<!-- a -- b ---- <link name='x'/> --->"));
    assert_is_the_arm(extended(
        "<![CDATA[<link name='x'/>]]> stray > text & more &amp; &#65;",
    ));
    assert_is_the_arm(edit(r#"link="stick""#, r#"link = " st&#105;ck ""#));
    assert_is_the_arm(in_hinge(HINGE_AXIS));
}

#[test]
fn numbers_padded_or_spelt_otherwise() {
    assert_is_the_arm(edit(r#""2.5""#, r#""  +25E-1 ""#));
    assert_is_the_arm(edit("0.3 0 0", "\t.3\n   0.\u{A0}-0 "));
    assert_is_the_arm(edit(r#" ixy="0" ixz="0""#, ""));
}

#[test]
fn rubbish_that_does_not_bear_on_dynamics() {
    let in_link = r#"<visual><origin xyz="${a} nan"/><material/><material><texture/></material></visual>
        <collision><geometry><mesh filename=a&b scale="1" scale="2"/></geometry><xacro:box/></collision>"#;
    assert_is_the_arm(
        edit("<inertial>", &format!("{in_link}<inertial>")).replace("</link>", "<visual/></link>"),
    );
    assert_is_the_arm(extended(
        r#"<gazebo><sensor:camera>&nbsp;</sensor:camera><link name="base"/></gazebo>
        <transmission><joint name="slew"/></transmission><ros2_control><joint name="x"/></ros2_control>
        <drake:joint name="d" type="planar"/><material/><xacro:property name="unused" value="1"/>"#,
    ));
    assert_is_the_arm(in_hinge(
        r#"<safety_controller k_velocity="?"/><calibration rising=""/>"#,
    ));
    let fixed = limb(
        "tool",
        "fixed",
        "stick",
        r#"<axis xyz="0 0"/><limit lower="x"/><mimic/>"#,
    );
    assert_eq!(clean(plainly(extended(&fixed))).joints.len(), 2);
}

#[test]
fn a_slip_in_a_tag_or_attribute_is_pointed_out() {
    for slip in ["orgin", "Origin", "oriign", "origins"] {
        let urdf = edit(r#"<origin xyz="0.3"#, &format!(r#"<{slip} xyz="0.3"#));
        warned(plainly(urdf), &[":20:", "`hinge`", slip, "<origin>"]);
    }
    warned(plainly(edit("rpy=", "ryp=")), &[":20:", "`ryp`", "`rpy`"]);
    let model = warned(
        plainly(in_hinge(r#"<axis xyz="1 0 0"/>"#)),
        &["`hinge`", "<axis> is ignored"],
    );
    assert_eq!(model.bodies[1].axis, [0.0, 1.0, 0.0]);
}

#[test]
fn values_that_would_be_lost_unseen_are_pointed_out() {
    for (other, what) in [
        ("<origin>0.3 0 0</origin>", "the text in <origin>"),
        ("<origin><xyz>0.3 0 0</xyz></origin>", "<xyz>"),
        ("<origin position='0.3 0 0'/>", "`position`"),
        ("<pose>0.3 0 0 0 0 0</pose>", "<pose>"),
        ("<insert_block name='origin'/>", "xacro"),
    ] {
        let urdf = edit(r#"<origin xyz="0.3 0 0" rpy="0 0 0"/>"#, other);
        warned(plainly(urdf), &[":20:", "`hinge`", what]);
    }
    let loose = extended(
        &limb("tool", "fixed", "stick", "").replace("<inertial>", "<mass value='1'/><inertial>"),
    );
    warned(
        plainly(loose),
        &[":24:", "`tool`", "<mass>", "into <inertial>"],
    );
}

#[test]
fn names_need_not_be_identifiers() {
    let model = clean(plainly(edit("hinge", "1 */ &quot;fn&quot;\\&#10;关节")));
    assert_eq!(model.joints[1].name, "1 */ \"fn\"\\\n关节");
    assert_eq!(clean(plainly(edit(r#" name="arm""#, ""))).name, "robot");
}

#[test]
fn names_in_messages_are_escaped_and_short() {
    let name = format!("a&#10;\u{1B}[2J\u{202E}{}", "x".repeat(1000));
    let urdf = edit("hinge", &name).replace("0 1 0", "0 0 0");
    refused(plainly(urdf), &[r"`a\n\u{1b}[2J\u{202e}xxx", "x...`"]);
}

#[test]
fn collision_shapes_are_kept_and_meshes_are_not_opened() {
    let shapes = r#"<collision name="shell"><origin xyz="0 0 1"/><geometry><box size="2 4 6"/></geometry></collision>
        <collision><geometry><cylinder radius="1" length="3"/></geometry></collision>
        <collision><geometry><mesh filename="package://arm/base.stl" scale="2 2 2"/></geometry></collision>
        <collision><geometry><sphere radius="1,5"/></geometry></collision>"#;
    let base = format!(r#"<link name="base">{shapes}</link>"#);
    let model = clean(plainly(edit(r#"<link name="base"/>"#, &base)));
    let [shell, rod, mesh, broken] = &model.frames[0].geoms[..] else {
        panic!("{model:?}");
    };
    assert_eq!(
        shell.shape,
        Shape::Box {
            half_sizes: [1.0, 2.0, 3.0]
        }
    );
    assert_eq!(
        (&*shell.name, shell.pose.translation),
        ("shell", [0.0, 0.0, 1.0])
    );
    assert_eq!(
        rod.shape,
        Shape::Cylinder {
            radius: 1.0,
            half_length: 1.5
        }
    );
    let file = MeshSource::File(["package://arm/base.stl".to_owned()].into());
    assert!(matches!(&mesh.shape, Shape::Mesh(m) if m.source == file && m.scale == [2.0; 3]));
    assert!(matches!(&broken.shape, Shape::Unknown(why) if why.starts_with("line 6: <sphere>")));
}
