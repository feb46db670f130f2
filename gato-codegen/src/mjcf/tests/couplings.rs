//! Equalities, tendons and all else that ties joints together.

use super::*;

const PAIR: &str =
    "<fixed name='pair' MORE><joint joint='slew' coef='2'/><joint joint='hinge' coef='1'/></fixed>";

fn equalities(elements: &str) -> String {
    extended(&format!("<equality>{elements}</equality>"))
}

fn tendon(attributes: &str, sections: &str) -> String {
    extended(&format!(
        "<tendon>{}</tendon>{sections}",
        PAIR.replace("MORE", attributes)
    ))
}

#[test]
fn a_joint_equality_is_a_mimic_that_either_joint_locks() {
    let finger = "<body><joint name='spin' actuatorfrcrange='-1 1'/><geom size='0.01'/></body>";
    let arm = equalities("<joint joint1='hinge' joint2='slew' polycoef='0.25 0.5'/>");
    let arm = arm.replace("<site", &format!("{finger}<site"));
    let model = clean(plainly(&arm));
    assert_eq!(names(&model), ["slew", "spin"]);
    assert_eq!(
        [model.bodies[1].multiplier, model.bodies[1].offset],
        [0.5, 0.25]
    );
    let by_leader = clean(with(&arm, &locking(&[("slew", 1.0)])));
    assert_eq!(clean(with(&arm, &locking(&[("hinge", 0.75)]))), by_leader);
    refused(
        with(&arm, &locking(&[("slew", 1.0), ("hinge", 0.0)])),
        &["option `lock`", "holds it at 0.75"],
    );
}

#[test]
fn equalities_may_hold_a_joint_or_repeat_each_other() {
    assert_eq!(
        names(&clean(plainly(equalities(
            "<joint joint1='slew' polycoef='1'/>"
        )))),
        ["hinge"]
    );
    let both = |back: &str| {
        let forth = "<joint joint1='hinge' joint2='slew' polycoef='0 2'/>";
        plainly(equalities(&format!(
            "{forth}<joint joint1='slew' joint2='hinge' polycoef='0 {back}'/>"
        )))
    };
    assert_eq!(names(&clean(both("0.5"))), ["slew"]);
    refused(both("3"), &[":14:", "contradicts"]);
}

#[test]
fn what_is_not_modelled_is_refused_until_its_joints_are_locked() {
    let spatial = "<tendon><spatial name='cable' MORE>\
                   <site site='elbow'/><site site='hand'/></spatial></tendon>";
    let cable = |attributes: &str, more: &str| {
        let arm = extended(&(spatial.replace("MORE", attributes) + more));
        arm.replace("<geom", "<site name='elbow'/><geom")
    };
    let muscle = "<actuator><muscle tendon='cable'/></actuator>";
    for (arm, words) in [
        (
            equalities("<connect body1='stick' body2='boom' anchor='0 0 0'/>"),
            "<connect> closes a loop",
        ),
        (
            cable("stiffness='5'", ""),
            "`cable` is a tendon with `stiffness`",
        ),
        (cable("range='0 1'", ""), "`range`"),
        (
            cable("", "<equality><tendon tendon1='cable'/></equality>"),
            "tendon's length",
        ),
        (cable("", muscle), "is a muscle"),
        (
            cable("", &muscle.replace("muscle", "motor")),
            "spatial tendon",
        ),
        (in_hinge("damping='1 2'"), "polynomial `damping`"),
        (in_hinge("stiffness='1' springyield='2'"), "yields"),
    ] {
        refused(
            plainly(&arm),
            &[words, "not modelled", "`lock` `hinge`, or"],
        );
        assert_eq!(
            names(&clean(with(&arm, &locking(&[("hinge", 0.0)])))),
            ["slew"]
        );
    }
    let both = &[":14:", "`lock` `slew`, `hinge`"];
    refused(plainly(equalities("<weld body1='stick'/>")), both);
    refused(
        plainly(equalities(
            "<joint joint1='slew' joint2='hinge' polycoef='0 1 1'/>",
        )),
        both,
    );
    refused(plainly(tendon("damping='1'", "")), both);
}

#[test]
fn what_has_no_effect_is_let_be() {
    for arm in [
        equalities("<weld body1='stick' active='false'/>"),
        tendon("", ""),
    ] {
        assert_eq!(clean(plainly(arm)), clean(plainly(ARM)));
    }
}

#[test]
fn a_tendon_may_drive_joints_that_move_as_one() {
    let motor = "<actuator><motor tendon='pair' forcerange='-4 4'/></actuator>";
    refused(
        plainly(tendon("", motor)),
        &[":14:", "several joints", "`lock` `hinge`"],
    );
    let tied = format!(
        "{motor}<equality><joint joint1='hinge' joint2='slew' polycoef='0 0.5'/></equality>"
    );
    assert_eq!(
        clean(plainly(tendon("", &tied))).joints[0].effort,
        4.0 * 2.5
    );
}
