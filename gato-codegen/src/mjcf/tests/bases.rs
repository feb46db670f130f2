//! A free joint as the base.

use super::*;
use crate::model::BaseOption;

/// The arm on a trunk of 4 kg that holds `joint`, with scenery beside it and more sections after it.
fn mounted(joint: &str, sections: &str) -> String {
    let trunk = format!(
        "<worldbody><body name='crate'><geom size='1'/></body>\
         <body name='trunk' pos='0 0 2'>{joint}<geom size='0.1' mass='4'/>"
    );
    let arm = extended(sections).replace("<worldbody>", &trunk);
    arm.replace("</worldbody>", "</body></worldbody>")
}

fn based(base: BaseOption) -> ModelOptions {
    ModelOptions {
        base: Some(base),
        contacts: vec!["hand".to_owned()],
        ..locking(&[])
    }
}

#[test]
fn a_free_joint_is_the_same_as_the_option() {
    let by_joint = clean(plainly(mounted("<freejoint/>", "")));
    let by_option = clean(with(mounted("", ""), &based(BaseOption::Floating)));
    assert_eq!(by_joint.base.as_ref().unwrap().mass, 4.0);
    assert_eq!(by_joint.frames[by_joint.tip].name, "trunk");
    assert!(by_joint.frames.iter().all(|frame| frame.name != "crate"));
    assert_eq!(by_option.frames[by_option.contacts[0]].name, "hand");
    assert_eq!(
        (by_joint.base, by_joint.bodies),
        (by_option.base, by_option.bodies)
    );
}

#[test]
fn a_free_joint_can_be_fixed() {
    let fixed = |joint| clean(with(mounted(joint, ""), &based(BaseOption::Fixed)));
    assert_eq!(fixed("<freejoint/>").base, None);
    assert_eq!(fixed("<freejoint/>").bodies, fixed("").bodies);
}

#[test]
fn a_keyframe_has_its_quaternion_reordered_and_scaled() {
    let key = "<keyframe><key name='leaning' qpos='1 2 3 4 0 3 0 0.5 0.25'/></keyframe>";
    let model = clean(plainly(mounted("<freejoint/>", key)));
    let (_, q) = model.poses.iter().find(|pose| pose.0 == "leaning").unwrap();
    let expected = [1.0, 2.0, 3.0, 0.0, 0.6, 0.0, 0.8, 0.5, 0.25];
    assert_eq!(q.len(), expected.len());
    assert!(
        q.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-12),
        "{q:?}"
    );
}

#[test]
fn what_a_base_cannot_have_is_named() {
    let damped = mounted("<joint name='root' type='free' damping='1'/>", "");
    refused(plainly(damped), &[":3:", "`damping`", "<freejoint>"]);
    let buoyant = mounted("<freejoint/>", "").replace("name='trunk'", "name='trunk' gravcomp='1'");
    refused(plainly(buoyant), &[":3:", "`trunk`", "`gravcomp`"]);
    refused(
        with(ARM, &based(BaseOption::Floating)),
        &["`base`", "<freejoint>"],
    );
}
