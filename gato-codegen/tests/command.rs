//! `gato inspect`, `gato eval` and what all subcommands share, as a user runs them.

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Output, Stdio};

use gato_codegen::Options;
use serde_json::{Value, json};

const BRANCHED: &str = "tests/fixtures/branched.urdf";
const ZERO_LIMITS: &str = "tests/fixtures/cases/zero_limits.urdf";
const AT_REST: &str = r#"{"q": [0, 0], "v": [0, 0], "u": [0, 0]}"#;

fn gato(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_gato"));
    command
        .args(arguments)
        .current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/.."));
    command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    command
}

fn feed(command: &mut Command, input: &str) -> Output {
    let mut child = command.spawn().unwrap();
    // A command that fails may do so before it reads everything.
    let _ = child.stdin.take().unwrap().write_all(input.as_bytes());
    child.wait_with_output().unwrap()
}

#[track_caller]
fn printed(arguments: &[&str], input: &str) -> String {
    let output = feed(&mut gato(arguments), input);
    assert!(output.status.success(), "{output:?}");
    String::from_utf8(output.stdout).unwrap()
}

#[track_caller]
fn fails(arguments: &[&str], input: &str, words: &[&str]) {
    let output = feed(&mut gato(arguments), input);
    assert!(matches!(output.status.code(), Some(1 | 2)), "{output:?}");
    let message = String::from_utf8(output.stderr).unwrap();
    assert!(words.iter().all(|word| message.contains(word)), "{message}");
}

fn inspected(arguments: &[&str]) -> Value {
    serde_json::from_str(&printed(&[&["inspect", "--json"], arguments].concat(), "")).unwrap()
}

#[test]
fn help_has_examples_and_a_flag_for_every_option() {
    assert_eq!(
        printed(&["--version"], ""),
        format!("gato {}\n", env!("CARGO_PKG_VERSION"))
    );
    for subcommand in ["inspect", "eval", "completions"] {
        assert!(printed(&[subcommand, "--help"], "").contains("Examples:"));
    }
    let (help, script) = (
        printed(&["help", "inspect"], ""),
        printed(&["completions", "bash"], ""),
    );
    for option in Options::catalogue() {
        let flag = format!("--{}", option.flag);
        assert!(help.contains(&flag) && script.contains(&flag), "{flag}");
    }
    fails(&[], "", &["Usage"]);
}

#[test]
fn inspect_shows_the_tree_and_the_state() {
    let text = printed(
        &["inspect", BRANCHED, "--tip", "tool", "--lock", "neck = 0.5"],
        "",
    );
    let lines: Vec<_> = text
        .lines()
        .map(|line| line.split_whitespace().collect::<Vec<_>>().join(" "))
        .collect();
    for expected in [
        "Moving mass 12 kg",
        "waist revolute 0.0976 0.1952 0.9759 q[0] 8.5 torso, bracket, head",
        "curl revolute 1 0 0 -16 q[4] + 0.24 0.04 nail",
        "q[3] wrist -inf inf 5 8 0.05 0 0",
    ] {
        assert!(
            lines.iter().any(|line| line == expected),
            "no {expected:?} in\n{text}"
        );
    }
    assert!(printed(&["inspect", ZERO_LIMITS], "").contains("warning: "));
}

#[test]
fn inspect_gives_json() {
    let robot = inspected(&[ZERO_LIMITS, "--gravity", "-1,0,0", "--armature", "0.5"]);
    let slew = json!({
        "name": "slew", "lower": -2.1, "upper": 1.8, "velocity": null, "effort": null,
        "damping": 0.0, "friction": 0.0, "armature": 0.5,
    });
    assert_eq!(robot["joints"][0], slew);
    assert_eq!(robot["gravity"], json!([-1.0, 0.0, 0.0]));
    assert!(
        robot["warnings"][0]
            .as_str()
            .unwrap()
            .contains("zero_limits.urdf:23: joint `slew`")
    );
    let count = |robot: &Value, name: &str| robot["operations"][name].as_u64();
    assert!(
        count(&robot, "forward_dynamics").unwrap() < count(&robot, "forward_gradient").unwrap()
    );
    assert_eq!(count(&robot, "linearise"), None);
    assert!(count(&inspected(&[ZERO_LIMITS, "--knots", "8"]), "linearise").is_some());
}

#[test]
fn only_single_precision_is_doubted_for_its_conditioning() {
    let warnings = |precision| {
        let robot = inspected(&[
            "robots/indy7.urdf",
            "--armature",
            "1e4,0,0,0,0,0",
            "--precision",
            precision,
        ]);
        robot["warnings"].to_string()
    };
    assert!(warnings("f32").contains("ill-conditioned for f32"));
    assert_eq!(warnings("f64"), "[]");
}

#[test]
fn a_name_cannot_drive_the_terminal() {
    let urdf = include_str!("../../tests/fixtures/cases/zero_limits.urdf");
    let path = concat!(env!("CARGO_TARGET_TMPDIR"), "/escapes.urdf");
    let hostile = ["slew", "stick", "zero_limits"].into_iter();
    std::fs::write(
        path,
        hostile.fold(urdf.to_owned(), |urdf, name| {
            urdf.replace(name, "a\u{1B}[2Jb")
        }),
    )
    .unwrap();
    let text = printed(&["inspect", path], "");
    assert!(
        text.contains(r"a\u{1b}[2Jb") && !text.contains('\u{1B}'),
        "{text}"
    );
}

#[test]
fn eval_answers_with_rows_that_match_pinocchio() {
    let fixture: Value =
        serde_json::from_str(include_str!("../../tests/fixtures/pinocchio/indy7.json")).unwrap();
    let sample = &fixture["samples"][0];
    let question =
        json!({"q": sample["q"], "v": sample["v"], "u": sample["u"], "wrench": sample["wrench"]});
    let text = printed(
        &["eval", "robots/indy7.urdf"],
        &format!("\u{FEFF}{question}\r\n\n{question}"),
    );
    assert_eq!(text.lines().count(), 2);
    let answer: Value = serde_json::from_str(text.lines().last().unwrap()).unwrap();
    for entry in ["/a/5", "/da_dq/1/4", "/da_dv/4/1", "/da_du/2/3", "/tip/2"] {
        let [found, expected] =
            [&answer, sample].map(|v| v.pointer(entry).unwrap().as_f64().unwrap());
        assert!(
            (found / expected - 1.0).abs() < 1e-9,
            "{entry}: {found} is not {expected}"
        );
    }
}

#[test]
fn eval_answers_each_line_before_the_next_and_warns_on_the_side() {
    let mut child = gato(&["eval", ZERO_LIMITS, "--gravity", "0,0,0"])
        .spawn()
        .unwrap();
    writeln!(child.stdin.as_ref().unwrap(), "{AT_REST}").unwrap();
    let line = BufReader::new(child.stdout.take().unwrap())
        .lines()
        .next()
        .unwrap();
    assert_eq!(
        serde_json::from_str::<Value>(&line.unwrap()).unwrap()["a"],
        json!([0.0, 0.0])
    );
    assert!(
        child
            .wait_with_output()
            .unwrap()
            .stderr
            .starts_with(b"warning: ")
    );
}

#[test]
fn eval_names_the_bad_line() {
    for (line, why) in [
        (AT_REST.replacen("0, 0", "0", 1), "`q` has length 1; give 2"),
        (
            AT_REST.replace('}', r#", "wrench": [1, 2, 3]}"#),
            "`wrench` has length 3",
        ),
        (
            AT_REST.replace('}', r#", "wrnch": []}"#),
            "unknown field `wrnch`",
        ),
        (AT_REST.replace('0', "NaN"), "column 8"),
        (AT_REST.replace('0', "1e300"), "not finite"),
        ("{}".to_owned(), "missing field `q`"),
        ("0".repeat(2 << 20), "1 MiB"),
    ] {
        fails(
            &["eval", ZERO_LIMITS],
            &format!("{AT_REST}\n{line}\n"),
            &["line 2: ", why],
        );
    }
}

#[test]
fn faults_go_to_standard_error() {
    fails(&["inspect", "absent.urdf"], "", &["error: absent.urdf"]);
    fails(&["inspect", BRANCHED], "", &["`tip`", "`tool`", "`head`"]);
    fails(
        &["eval", "tests/fixtures/cases/planar_joint.urdf"],
        "",
        &["planar_joint.urdf:18: joint `slew`"],
    );
    fails(
        &["inspect", ZERO_LIMITS, "--gravity", "9.81"],
        "",
        &["`gravity`", "three numbers"],
    );
    fails(&["eval", ZERO_LIMITS, "--knots", "8"], "", &["--knots"]);
}

#[test]
fn a_closed_pipe_is_no_fault() {
    for arguments in [
        ["inspect", ZERO_LIMITS],
        ["eval", ZERO_LIMITS],
        ["completions", "zsh"],
        ["help", "eval"],
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = feed(
            gato(&arguments)
                .stdout(writer.try_clone().unwrap())
                .stderr(writer),
            AT_REST,
        );
        assert!(output.status.success(), "{arguments:?}: {output:?}");
    }
}

#[test]
fn inspect_shows_the_spheres_of_a_mesh_under_ros_package_path() {
    let folder = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("shape");
    let package = folder.join("workspace/src/parts");
    std::fs::create_dir_all(&package).unwrap();
    let obj = "v 0 0 0\nv .1 0 0\nv 0 .1 0\nv 0 0 .1\nf 1 3 2\nf 1 2 4\nf 2 3 4\nf 3 1 4\n";
    std::fs::write(package.join("wedge.obj"), obj).unwrap();
    let urdf = r#"<robot name="r"><link name="base"/><link name="arm">
        <inertial><mass value="1"/><inertia ixx="1" iyy="1" izz="1"/></inertial>
        <collision><geometry><mesh filename="package://parts/wedge.obj"/></geometry></collision></link>
        <joint name="j" type="continuous"><parent link="base"/><child link="arm"/></joint></robot>"#;
    let model = folder.join("r.urdf").display().to_string();
    std::fs::write(&model, urdf).unwrap();
    assert!(inspected(&[&model]).get("shell").is_none());

    let arguments = ["inspect", &model, "--collision", "true", "--spheres", "3"];
    fails(&arguments, "", &["r.urdf:1", "package://parts/wedge.obj"]);
    let run = |more: &[&str]| {
        let mut command = gato(&[&arguments, more].concat());
        let output = feed(
            command.env("ROS_PACKAGE_PATH", folder.join("workspace")),
            "",
        );
        String::from_utf8(output.stdout).unwrap()
    };
    let text = run(&[]).split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(text.contains("Inside Outside arm 3 0.0 mm"), "{text}");
    let shell = &serde_json::from_str::<Value>(&run(&["--json"])).unwrap()["shell"];
    assert_eq!(shell["spheres"].as_array().unwrap().len(), 3);
    assert_eq!(shell["spheres"][2]["link"], "arm");
    assert_eq!(shell["pairs"], json!([]));
}

#[test]
fn eval_takes_a_floating_base_and_names_a_bad_quaternion() {
    let arguments = ["eval", "tests/fixtures/two_link.urdf", "--passive", "elbow"];
    let answer = printed(&arguments, r#"{"q": [0, 0], "v": [0, 0], "u": [1]}"#);
    let answer: Value = serde_json::from_str(&answer).unwrap();
    assert_eq!(answer["da_du"][1].as_array().unwrap().len(), 1);
    fails(&arguments, AT_REST, &["`u` has length 2; give 1"]);

    let arguments = ["eval", "tests/fixtures/hound.urdf", "--base", "floating"];
    let at_rest = |w: f64| {
        let q = [&[0.0; 6][..], &[w], &[0.0; 12]].concat();
        json!({"q": q, "v": vec![0; 18], "u": vec![0; 12]}).to_string()
    };
    let answer: Value = serde_json::from_str(&printed(&arguments, &at_rest(1.0))).unwrap();
    assert!((answer["a"][2].as_f64().unwrap() + 9.81).abs() < 1e-9);
    fails(&arguments, &at_rest(2.0), &["quaternion of length 2.0"]);
}

#[test]
fn options_that_need_every_motor_are_refused() {
    let passive = [
        "expand",
        BRANCHED,
        "--tip",
        "tool",
        "--knots",
        "4",
        "--passive",
        "neck",
    ];
    for (flag, value) in [
        ("--integrator", "rk4"),
        ("--rates", "true"),
        ("--controller", "true"),
        ("--collision", "true"),
    ] {
        let arguments = [&passive[..], &[flag, value]].concat();
        fails(&arguments, "", &[&flag[2..], "feet"]);
    }
}
