//! Joints that follow others.

use super::*;

fn mimic(leader: &str, multiplier: f64, offset: f64) -> String {
    format!(r#"<mimic joint="{leader}" multiplier="{multiplier}" offset="{offset}"/>"#)
}

/// A finger that follows the hinge, and a nail that follows the finger.
fn hand() -> String {
    let finger = limb("finger", "prismatic", "stick", &mimic("hinge", -2.0, 0.5));
    let nail = limb("nail", "prismatic", "finger", &mimic("finger", 3.0, 0.25));
    extended(&(nail + &finger))
}

#[test]
fn a_chain_is_one_degree_of_freedom() {
    let model = clean(plainly(hand()));
    assert_eq!(names(&model), ["slew", "hinge"]);
    let drives: Vec<_> = model
        .bodies
        .iter()
        .map(|b| (b.joint, b.multiplier, b.offset))
        .collect();
    assert_eq!(
        drives,
        [
            (0, 1.0, 0.0),
            (1, 1.0, 0.0),
            (1, -2.0, 0.5),
            (1, -6.0, 1.75)
        ]
    );
}

#[test]
fn locking_a_leader_locks_its_followers() {
    let model = clean(with(hand(), &locking(&[("hinge", 0.125)])));
    assert_eq!((model.bodies.len(), model.bodies[0].inertia.mass), (1, 5.5));
    let nail = model
        .frames
        .iter()
        .find(|frame| frame.name == "nail")
        .unwrap();
    let (sin, cos) = 0.125_f64.sin_cos();
    assert_near(
        &nail.placement.translation,
        &[0.3 + 1.25 * cos, 0.0, -1.25 * sin],
    );
    assert_eq!(
        clean(with(
            hand(),
            &locking(&[("finger", 0.25), ("hinge", 0.125)])
        )),
        model
    );
}

#[test]
fn a_follower_cannot_be_locked_against_its_leader() {
    refused(
        with(hand(), &locking(&[("nail", 0.0)])),
        &["`lock`", "`nail`", "`hinge`", "instead"],
    );
    refused(
        with(hand(), &locking(&[("hinge", 0.0), ("finger", 0.0)])),
        &["`finger`", "at 0.5"],
    );
}

#[test]
fn a_follower_that_cannot_move_is_held_at_its_offset() {
    let expected = clean(with(ARM, &locking(&[("hinge", 0.5)]))).bodies;
    assert_eq!(
        clean(plainly(in_hinge(&mimic("slew", 0.0, 0.5)))).bodies,
        expected
    );
    let stand = limb("stand", "fixed", "base", "") + "</robot>";
    let urdf = in_hinge(&mimic("stand", 2.0, 0.5)).replace("</robot>", &stand);
    assert_eq!(
        warned(with(urdf, &tip("stick")), &["`hinge`", "fixed", "`stand`"]).bodies,
        expected
    );
}

#[test]
fn a_follower_narrows_its_leaders_limits() {
    let model = warned(
        plainly(in_hinge(&mimic("slew", -2.0, 0.5))),
        &[":22:", "`hinge`", "`slew`"],
    );
    let slew = &model.joints[0];
    assert_eq!(
        [slew.lower, slew.upper, slew.speed, slew.effort],
        [-0.5, 0.75, 2.0, 30.0]
    );
}

#[test]
fn a_followers_range_is_ignored_if_it_leaves_no_room() {
    let model = warned(
        plainly(in_hinge(&mimic("slew", 1.0, 3.5))),
        &["`hinge`", "ignored"],
    );
    assert_eq!((model.joints[0].lower, model.joints[0].upper), (-2.0, 2.0));
}

#[test]
fn a_followers_damping_and_friction_reach_its_leader() {
    let urdf = in_hinge(&(mimic("slew", -0.5, 0.0) + r#"<dynamics damping="8" friction="3"/>"#));
    let model = clean(with(
        urdf,
        &ModelOptions {
            friction: None,
            ..tip("stick")
        },
    ));
    assert_eq!(
        (model.joints[0].damping, model.joints[0].friction),
        (2.0, 1.5)
    );
}

#[test]
fn a_massless_leader_may_move_mass_through_a_follower() {
    let motor = format!(
        r#"<link name="rotor"/><joint name="motor" type="revolute"><parent link="base"/>
        <child link="rotor"/>{HINGE_LIMIT}</joint></robot>"#
    );
    let urdf = in_hinge(r#"<mimic joint="motor"/>"#).replace("</robot>", &motor);
    assert_eq!(names(&clean(with(urdf, &tip("stick")))), ["motor", "slew"]);
}

#[test]
fn cycles_and_missing_leaders_are_refused() {
    refused(
        plainly(in_hinge(&mimic("hinge", 1.0, 0.0))),
        &[":21:", "cycle", "`hinge`"],
    );
    refused(
        plainly(in_hinge(&mimic("slow", 1.0, 0.0))),
        &[":21:", "missing", "`slow`"],
    );
    let urdf = hand().replace(HINGE_AXIS, &mimic("nail", 1.0, 0.0));
    refused(plainly(urdf), &["cycle", "`hinge`, `nail`, `finger`"]);
}

#[test]
fn a_joint_is_periodic_if_a_turn_brings_every_follower_back() {
    let periodic = |follower: &str| {
        let wheel = limb("wheel", "continuous", "stick", "");
        let (model, _) = with(extended(&(wheel + follower)), &tip("wheel")).unwrap();
        assert!(
            !model.is_periodic(0) && !model.is_periodic(1),
            "they have limits"
        );
        model.is_periodic(2)
    };
    let follower = |kind, ratio| limb("gear", kind, "wheel", &mimic("wheel", ratio, 0.3));
    assert!(periodic("") && periodic(&follower("continuous", -2.0)));
    assert!(!periodic(&follower("continuous", 0.5)) && !periodic(&follower("prismatic", 1.0)));
}
