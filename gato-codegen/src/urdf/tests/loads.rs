//! Awkward robots that load, and what they load as.

use std::f64::consts::FRAC_PI_2;

use super::*;
use crate::description::doubt_single_precision;

const INFINITY: f64 = f64::INFINITY;

#[test]
fn joints_are_ordered_depth_first_and_by_name_through_fixed_ones() {
    let limbs = [
        limb("b", "revolute", "z", HINGE_LIMIT),
        limb("a", "revolute", "Z", HINGE_LIMIT),
        limb("z", "fixed", "boom", ""),
        limb("Z", "prismatic", "boom", HINGE_LIMIT),
    ];
    let model = clean(with(extended(&limbs.concat()), &tip("b")));
    assert_eq!(names(&model), ["slew", "Z", "a", "hinge", "b"]);
    let parents: Vec<_> = model.bodies.iter().map(|body| body.parent).collect();
    assert_eq!(parents, [None, Some(0), Some(1), Some(0), Some(0)]);
}

#[test]
fn mass_behind_a_rotated_fixed_joint_joins_its_body() {
    let origin = format!(r#"<origin xyz="0.2 0 0" rpy="0 0 {FRAC_PI_2}"/>"#);
    let model = clean(plainly(extended(&limb("tool", "fixed", "stick", &origin))));
    let inertia = model.bodies[1].inertia;
    assert_eq!((inertia.mass, inertia.centre), (2.0, [0.1, 0.0, 0.0]));
    let expected = [[0.011, 0.0, 0.0], [0.0, 0.031, 0.0], [0.0, 0.0, 0.034]];
    assert_near(inertia.rotational.as_flattened(), expected.as_flattened());
}

#[test]
fn axes_are_normalised_and_default_to_x() {
    assert_near(
        &clean(plainly(edit("0 1 0", "0 -3 4"))).bodies[1].axis,
        &[0.0, -0.6, 0.8],
    );
    assert_eq!(
        clean(plainly(edit(HINGE_AXIS, ""))).bodies[1].axis,
        [1.0, 0.0, 0.0]
    );
}

#[test]
fn quaternions_are_exact_even_at_a_vertical_pitch() {
    let urdf = |quaternion: &str| edit(r#"rpy="0 0 0""#, &format!(r#"quat_xyzw="{quaternion}""#));
    for [x, y, z, w] in [
        [0.1, -0.7, 0.3, 0.4],
        [0.0, 1.0, 0.0, 1.0],
        [0.5, -0.5, 0.501, 0.5],
    ] {
        let urdf = urdf(&format!("{x} {y} {z} {w}")).replace("<robot", r#"<robot version="1.1""#);
        let s: f64 = 2.0 / (x * x + y * y + z * z + w * w);
        let expected = [
            [
                1.0 - s * (y * y + z * z),
                s * (x * y - z * w),
                s * (x * z + y * w),
            ],
            [
                s * (x * y + z * w),
                1.0 - s * (x * x + z * z),
                s * (y * z - x * w),
            ],
            [
                s * (x * z - y * w),
                s * (y * z + x * w),
                1.0 - s * (x * x + y * y),
            ],
        ];
        let rotation = clean(plainly(urdf)).bodies[1].placement.rotation;
        assert_near(rotation.as_flattened(), expected.as_flattened());
    }
    refused(plainly(urdf("0 0 0 1")), &[":20:", "quat_xyzw", "1.1"]);
}

fn hinge_limits(model: Model) -> [f64; 4] {
    let joint = &model.joints[1];
    [joint.lower, joint.upper, joint.speed, joint.effort]
}

#[test]
fn absent_or_zero_limits_are_unbounded_with_a_warning() {
    for limit in [
        "",
        "<limit/>",
        r#"<limit lower="0" upper="0" effort="0" velocity="0"/>"#,
        r#"<limit lower="0" upper="-1" effort="-1" velocity="-1"/>"#,
    ] {
        let model = warned(
            plainly(edit(HINGE_LIMIT, limit)),
            &["`hinge`", "position, velocity, effort"],
        );
        assert_eq!(
            hinge_limits(model),
            [-INFINITY, INFINITY, INFINITY, INFINITY]
        );
    }
    let model = warned(
        plainly(edit(r#" velocity="4""#, "")),
        &[":22:", "(velocity)"],
    );
    assert_eq!(hinge_limits(model), [-1.0, 1.5, INFINITY, 10.0]);
}

#[test]
fn limits_that_are_meant_to_be_infinite_draw_no_warning() {
    let limits = |urdf: String| hinge_limits(clean(plainly(urdf)));
    assert_eq!(
        limits(edit("revolute", "continuous")),
        [-INFINITY, INFINITY, 4.0, 10.0]
    );
    let huge = r#"<limit lower="-inf" upper="1.79769e+308" effort="1e9" velocity="INF"/>"#;
    assert_eq!(
        limits(edit(HINGE_LIMIT, huge)),
        [-INFINITY, INFINITY, INFINITY, 1e9]
    );
    let no_lower = edit(r#"lower="-1""#, "");
    assert_eq!(
        limits(no_lower.replace("<robot", r#"<robot version="1.2""#))[0],
        -INFINITY
    );
    assert_eq!(limits(no_lower)[0], 0.0);
}

#[test]
fn doubtful_inertias_are_used_as_given() {
    let model = warned(
        plainly(edit("0.007", "0.07")),
        &[":11:", "`stick`", "triangle"],
    );
    assert_eq!(model.bodies[1].inertia.rotational[2][2], 0.07);
    let point = edit(STICK_INERTIA, r#"<origin xyz="0.2 0 0"/>"#);
    warned(plainly(point), &[":10:", "`stick`", "point mass"]);
}

#[test]
fn a_thin_rod_is_possible_however_it_is_turned() {
    let rod = r#"<origin rpy="0.3 0.5 0.7"/><inertia ixx="0" iyy="0.01" izz="0.01"/>"#;
    let model = clean(plainly(edit(STICK_INERTIA, rod)));
    assert_near(
        &model.bodies[1].inertia.principal_moments(),
        &[0.0, 0.01, 0.01],
    );
}

#[test]
fn the_mass_of_the_base_does_not_matter() {
    let base = r#"<link name="base"><inertial><mass value="-1"/></inertial></link>"#;
    assert_eq!(
        clean(plainly(edit(r#"<link name="base"/>"#, base))),
        clean(plainly(ARM))
    );
}

#[test]
fn a_massless_link_may_lie_between_joints() {
    assert_eq!(clean(plainly(without_boom())).bodies[0].inertia.mass, 0.0);
}

#[test]
fn a_singularity_at_zero_alone_is_a_warning() {
    let roll = limb(
        "roll",
        "revolute",
        "stick",
        &format!(r#"<axis xyz="0 0 1"/>{HINGE_LIMIT}"#),
    );
    let gimbal = without_boom()
        .replace("0.3 0 0", "0 0 0")
        .replace(STICK_INERTIA, "")
        .replace(r#"<mass value="1"/>"#, "")
        .replace("</robot>", &format!("{roll}</robot>"));
    warned(plainly(gimbal), &[":13:", "at q = 0", "`slew`", "singular"]);
}

#[test]
fn inertias_far_apart_are_doubted_in_single_precision() {
    let feather = edit(
        STICK_INERTIA,
        r#"<inertia ixx="1e-9" iyy="1e-9" izz="1e-9"/>"#,
    );
    let warning = doubt_single_precision("arm.urdf", &clean(plainly(feather))).unwrap();
    says(
        &warning.to_string(),
        &["f32", "`slew` moves 2e8 times", "`hinge`", "f64"],
    );
}

#[test]
fn warnings_are_bounded() {
    let (_, warnings) = plainly(extended(&"<lnk/>".repeat(1000))).unwrap();
    assert_eq!(warnings.len(), 201);
    says(&warnings[200].to_string(), &["800 more"]);
}
