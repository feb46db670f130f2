//! What the compiler prints: the same each time, and within its budgets of operations.

use gato_codegen::{Compiler, Options};

fn rust(robot: &str) -> String {
    let mut options = Options::new();
    options.set("N", "64").unwrap();
    let path = format!("{}/../robots/{robot}.urdf", env!("CARGO_MANIFEST_DIR"));
    Compiler::load(path, &options).unwrap().rust().unwrap()
}

/// The count in the comment over a function.
fn operations(source: &str, function: &str) -> usize {
    let (before, _) = source
        .split_once(&format!("fn {function}<V: Lanes>"))
        .unwrap();
    let (before, _) = before.rsplit_once(" operations.").unwrap();
    before.rsplit(' ').next().unwrap().parse().unwrap()
}

#[test]
fn output_is_deterministic() {
    assert!(rust("iiwa14") == rust("iiwa14"));
}

#[test]
fn operations_stay_within_their_budgets() {
    for (robot, budgets) in [
        ("indy7", [3050, 1290, 3600]),
        ("iiwa14", [3900, 1290, 4650]),
    ] {
        let source = rust(robot);
        for (function, budget) in ["linearise", "merit", "forward_gradient"]
            .into_iter()
            .zip(budgets)
        {
            let count = operations(&source, function);
            assert!(
                count <= budget,
                "{robot}'s {function} takes {count}, over {budget}"
            );
        }
    }
}

/// The solver of `two_link.urdf`, at 8 knots.
fn two_link(options: &[(&str, &str)]) -> String {
    let mut all = Options::new();
    for (name, value) in options.iter().chain(&[("N", "8")]) {
        all.set(name, value).unwrap();
    }
    let path = format!(
        "{}/../tests/fixtures/two_link.urdf",
        env!("CARGO_MANIFEST_DIR")
    );
    Compiler::load(path, &all).unwrap().rust().unwrap()
}

#[test]
fn an_arms_own_names_may_be_those_of_a_legged_robots_inputs() {
    let named = |[parameter, centre, cost]: [&str; 3]| {
        two_link(&[
            ("parameters", &format!("{parameter} = 1, {centre} = [1, 2]")),
            ("costs", &format!("{cost} = u * {parameter} - {centre}")),
        ])
    };
    let (plain, taken) = (
        ["zeta", "omicron", "upsilon"],
        ["contact_schedule", "com", "force"],
    );
    let rename = |text: String, (old, new): (&str, &str)| {
        let text = text.replace(old, new);
        text.replace(&old.to_uppercase(), &new.to_uppercase())
    };
    assert!(named(taken) == plain.into_iter().zip(taken).fold(named(plain), rename));
}

#[test]
fn a_users_own_names_come_before_the_acceleration() {
    let named = |parameter: &str, cost: &str| {
        two_link(&[
            (
                "parameters",
                &format!("{parameter} = [1, 2], velocity_target = 3, last_torque = 4"),
            ),
            ("costs", &format!("{cost} = q - {parameter}")),
        ])
    };
    let renamed = named("zeta", "smoothness")
        .replace("\"zeta\"", "\"a\"")
        .replace("ZETA", "A");
    let renamed = renamed
        .replace("smoothness", "acceleration")
        .replace("SMOOTHNESS", "ACCELERATION");
    assert!(named("a", "acceleration") == renamed);
    assert!(
        renamed.contains("nc: 6,"),
        "nothing depends on the speed change"
    );
}

#[test]
fn only_a_residual_that_mixes_acceleration_widens_the_dense_block() {
    for (costs, dense) in [
        ("acceleration", 2),
        ("jerky = hinge(a - 3)", 2),
        ("power = a * v", 8),
    ] {
        let source = two_link(&[("costs", costs)]);
        assert!(
            source.contains("nc: 8,") && source.contains(&format!("dense: {dense},")),
            "{costs}"
        );
    }
}

#[test]
fn a_model_lists_its_files_and_prints_its_poses() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/fixtures/mjcf");
    let names = ["servo_arm.xml", "parts/classes.xml", "assets/wedge.obj"];
    let files = names.map(|name| std::path::Path::new(folder).join(name));
    let mut options = Options::new();
    options.set("N", "2").unwrap().set("tip", "grasp").unwrap();
    let compiler = Compiler::load(&files[0], &options).unwrap();
    assert_eq!(compiler.files(), files);
    let rust = compiler.rust().unwrap();
    assert!(rust.contains("pub fn pose(") && rust.contains(r#""home" =>"#));
    syn::parse_file(&rust).unwrap();
}
