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
