//! The dynamics against `tests/fixtures/pinocchio/`, with the options spelt as users spell them.

use std::path::Path;

use serde_json::Value;

use crate::dynamics::Load;
use crate::graph::{Function, Loops};
use crate::options::Precision;
use crate::{Compiler, Evaluator, Options};

const TOLERANCE: f64 = 1e-9;

/// A vector, or a matrix by rows.
fn numbers(value: &Value) -> Vec<f64> {
    match value {
        Value::Array(items) => items.iter().flat_map(numbers).collect(),
        number => vec![number.as_f64().unwrap()],
    }
}

/// Each fixture that has a payload, or each that has none, with its robot.
fn fixtures(with_payload: bool) -> Vec<(String, Value, Compiler)> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let mut fixtures = Vec::new();
    for entry in root.join("tests/fixtures/pinocchio").read_dir().unwrap() {
        let path = entry.unwrap().path();
        let fixture: Value = serde_json::from_slice(&std::fs::read(&path).unwrap()).unwrap();
        if fixture["payload"].is_object() != with_payload {
            continue;
        }
        let mut options = Options::new();
        options.set("snap", "false").unwrap();
        for (name, value) in fixture["options"].as_object().unwrap() {
            let text = match value {
                Value::Null => "true".to_owned(),
                Value::String(text) => text.clone(),
                Value::Object(locks) => locks
                    .iter()
                    .map(|(joint, at)| format!("{joint} = {at},"))
                    .collect(),
                numbers => numbers.to_string(),
            };
            options.set(name, &text).unwrap();
        }
        let compiler =
            Compiler::load(root.join(fixture["urdf"].as_str().unwrap()), &options).unwrap();
        let joints: Value = compiler
            .tree
            .model
            .joints
            .iter()
            .map(|joint| &*joint.name)
            .collect();
        assert_eq!(joints, fixture["joints"]);
        fixtures.push((path.display().to_string(), fixture, compiler));
    }
    assert!(!fixtures.is_empty());
    fixtures
}

/// The error is relative to the largest entry of each vector or matrix.
#[track_caller]
fn assert_matches(file: &str, sample: &Value, key: &str, found: &[f64]) {
    let expected = numbers(&sample[key]);
    let scale = expected.iter().fold(0.0, |most, x| x.abs().max(most));
    assert_eq!(found.len(), expected.len());
    for (index, (found, expected)) in found.iter().zip(expected).enumerate() {
        assert!(
            (found - expected).abs() <= TOLERANCE * scale,
            "{file}: {key}[{index}] is {found}, not {expected}"
        );
    }
}

fn inputs(sample: &Value) -> [Vec<f64>; 4] {
    ["q", "v", "u", "wrench"].map(|key| numbers(&sample[key]))
}

#[test]
fn the_evaluator_matches() {
    for (file, fixture, compiler) in fixtures(false) {
        let evaluator = Evaluator::new(&compiler);
        for sample in fixture["samples"].as_array().unwrap() {
            let [q, v, u, wrench] = inputs(sample);
            let found = evaluator.evaluate(&q, &v, &u, &wrench.try_into().unwrap());
            assert_matches(&file, sample, "a", &found.a);
            assert_matches(&file, sample, "da_dq", &found.da_dq);
            assert_matches(&file, sample, "da_dv", &found.da_dv);
            assert_matches(&file, sample, "da_du", &found.da_du);
            assert_matches(&file, sample, "tip", &found.tip);
        }
    }
}

#[test]
fn a_payload_given_at_run_time_matches() {
    check_gradient(Loops::Unrolled, true);
}

#[test]
fn rolled_loops_match() {
    check_gradient(Loops::Rolled, false);
    check_gradient(Loops::Rolled, true);
}

fn check_gradient(loops: Loops, with_payload: bool) {
    for (file, fixture, compiler) in fixtures(with_payload) {
        let (nq, n) = (compiler.tree.positions(), compiler.tree.dof());
        let nu = compiler.tree.model.motors().len();
        let function = Function::trace("loaded", "", Precision::F64, |f| {
            let [q, v, u] = [("q", nq), ("v", n), ("u", nu)].map(|(name, n)| f.input(name, "", n));
            let (wrench, payload) = (f.input("wrench", "", 6), f.input("payload", "", 10));
            let load = Load {
                wrench: Some(&wrench),
                payload: with_payload.then_some(&payload),
                ..Load::default()
            };
            let (a, rows) = compiler
                .tree
                .at_with(loops, &q, load)
                .acceleration_gradient(&v, &u);
            f.output("a", "", &a);
            f.output("rows", "", &rows.concat());
        });
        let payload = fixture["payload"]
            .as_object()
            .map_or(Vec::new(), |payload| {
                let [mass, centre, inertia] =
                    ["mass", "centre", "inertia"].map(|key| numbers(&payload[key]));
                [
                    mass,
                    centre,
                    [0, 1, 2, 4, 5, 8].map(|i| inertia[i]).to_vec(),
                ]
                .concat()
            });
        for sample in fixture["samples"].as_array().unwrap() {
            let [q, v, u, wrench] = inputs(sample);
            let found = function.call(&[&q, &v, &u, &wrench, &payload]);
            assert_matches(&file, sample, "a", &found[5]);
            for (block, key) in ["da_dq", "da_dv", "da_du"].into_iter().enumerate() {
                let rows = found[6].chunks(2 * n + nu);
                let rows: Vec<_> = rows.flat_map(|row| row.chunks(n).nth(block)).collect();
                assert_matches(&file, sample, key, &rows.concat());
            }
        }
    }
}
