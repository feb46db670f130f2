//! Faults in one file.

use super::*;

#[test]
fn bad_values_name_the_line_and_the_remedy() {
    for (arm, words) in [
        (edit("2.5", "2,5"), [":6:", "<geom>", "decimal point"]),
        (
            edit("0.3 0 0", "0.3 0"),
            [":7:", "`stick`", "3 numbers, not 2"],
        ),
        (edit("0.3 0 0", "nan 0 0"), [":7:", "pos", "finite"]),
        (edit("0.3 0 0", "${a} 0 0"), [":7:", "xacro", "`args`"]),
        (edit("0 1 0", "0 0 0"), [":8:", "`hinge`", "axis is zero"]),
        (edit("radian", "rad"), [":2:", "angle", "degree, radian"]),
        (
            edit(r#"size="0.1""#, "type='box' size='1 1'"),
            [":6:", "box", "`size`"],
        ),
        (
            edit(r#"mass="1""#, "mass='-1'"),
            [":9:", "body `stick`", "negative"],
        ),
        (
            edit(r#"mass="1""#, ""),
            [":9:", "<inertial>", "`mass` is missing"],
        ),
        (edit("\"hinge\"", "'slew'"), [":8:", "line 5", "rename"]),
        (in_hinge("dampng='1'"), [":8:", "`dampng`", "`damping`"]),
        (
            in_hinge("damping='-1'"),
            [":8:", "negative damping", "option"],
        ),
        (
            in_hinge("class='wrist'"),
            [":8:", "no class `wrist`", "<default>"],
        ),
        (in_hinge("limited='true'"), [":8:", "no room", "lower end"]),
        (in_stick("<Geom size='1'/>"), [":10:", "<Geom>", "`geom`"]),
        (
            in_stick("<body quat='0 0 0 0'/>"),
            [":10:", "`quat`", "zero"],
        ),
        (
            in_stick("<body quat='1 0 0 0' euler='0 0 0'/>"),
            [":10:", "`euler`", "keep one"],
        ),
        (
            in_stick("<geom type='mesh' mesh='m'/>"),
            [":10:", "no mesh `m`", "<asset>"],
        ),
        (
            in_stick("<body><joint/></body>"),
            [":10:", "`joint#2`", "no mass"],
        ),
        (
            in_stick("<composite type='cable'/>"),
            [":10:", "flexible", "remove"],
        ),
        (
            in_stick("<frame scale='2'/>"),
            [":10:", "`scale`", "remove"],
        ),
        (
            extended("<compiler autolimits='false'/>"),
            [":5:", "`limited`", "autolimits"],
        ),
        (
            extended("<compiler eulerseq='xy'/>"),
            [":14:", "eulerseq", "three"],
        ),
        (
            extended("<option viscosity='0.1'/>"),
            [":14:", "fluid", "set it to 0"],
        ),
        (
            extended("<actuator><motor joint='j'/></actuator>"),
            [":14:", "no joint `j`", "correct"],
        ),
        (
            extended("<keyframe><key qpos='1 2 3'/></keyframe>"),
            [":14:", "3 numbers", "take 2"],
        ),
        (edit("</worldbody>", ""), [":14:", "well-formed", "mend"]),
        (edit("</mujoco>", ""), [":1:", "never closed", "cut short"]),
    ] {
        refused(plainly(arm), &words);
    }
}

#[test]
fn a_ball_joint_or_a_loose_body_is_refused_unless_it_is_locked() {
    for (joint, kind) in [
        ("<freejoint name='root'/>", "free"),
        ("<joint name='root' type='ball'/>", "ball"),
    ] {
        let arm = match kind {
            "free" => edit("<worldbody>", &format!("<worldbody><body>{joint}</body>")),
            _ => edit("<worldbody>", &format!("<worldbody><body>{joint}"))
                .replace("</worldbody>", "</body></worldbody>"),
        };
        refused(plainly(&arm), &[":3:", "`root`", kind, "`lock` it"]);
        let locked = clean(with(&arm, &locking(&[("root", 0.0)])));
        assert_eq!(locked.bodies, clean(plainly(ARM)).bodies);
    }
}

#[test]
fn entities_are_never_expanded() {
    let bomb = r#"<!DOCTYPE mujoco [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;&a;">]>"#;
    refused(
        plainly(bomb.to_owned() + &in_stick("&b;")),
        &[":10:", "entity `&b;`"],
    );
    refused(
        plainly(bomb.to_owned() + &edit("hand", "&b;")),
        &[":10:", "entity"],
    );
}

#[test]
fn input_past_the_limits() {
    let limb = "<body><joint actuatorfrcrange='-1 1'/><geom size='0.1'/></body>";
    let copies = "<replicate count='1000'>".repeat(3) + &"</replicate>".repeat(3);
    for (arm, words) in [
        (in_stick(&limb.repeat(63)), ["65 independent joints", "64"]),
        (in_stick(&"<frame>".repeat(30_000)), ["nested", "256"]),
        (in_stick(&"<body/>".repeat(5000)), ["bodies", "4096"]),
        (
            in_stick(&"<light/>".repeat(100_000)),
            ["elements", "100000"],
        ),
        (in_stick(&copies), ["copies", "100000"]),
        (in_stick("<replicate count='1e12'/>"), ["copies", "100000"]),
        (edit("hand", &"h".repeat(2000)), ["`name`", "1024"]),
    ] {
        refused(plainly(arm), &words);
    }
}
