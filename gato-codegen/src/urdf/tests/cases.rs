//! The files in `robots/` and `tests/fixtures/cases/`.

use serde_json::Value;

use super::*;
use crate::description::doubt_single_precision;

fn file(path: &str, options: &ModelOptions) -> Loaded {
    load(path, &read(&project(path))?, options)
}

#[test]
fn bundled_robots_load_without_warnings() {
    for (path, joints) in [("robots/iiwa14.urdf", 7), ("robots/indy7.urdf", 6)] {
        let model = clean(file(path, &ModelOptions::default()));
        assert_eq!(model.joints.len(), joints);
        assert_eq!(model.frames[model.tip].name, "tool");
        assert_eq!(doubt_single_precision(path, &model), None);
    }
}

#[test]
fn each_case_gives_its_expected_result() {
    let cases = read(&project("tests/fixtures/cases/cases.json")).unwrap();
    let cases: Vec<Value> = serde_json::from_slice(&cases).unwrap();
    assert!(!cases.is_empty());
    for case in cases {
        let text = |key: &str| case[key].as_str();
        let open = |name| {
            file(
                &format!("tests/fixtures/cases/{name}"),
                &tip(text("tip").unwrap()),
            )
        };
        let loaded = open(text("file").unwrap());
        if text("expect") == Some("refused") {
            let words = case["must_name"].as_array().unwrap().iter();
            let Err(Error::Urdf {
                line: Some(_),
                message,
                ..
            }) = loaded
            else {
                panic!("{case} gave {loaded:?}");
            };
            assert!(
                words
                    .map(|word| word.as_str().unwrap())
                    .all(|word| message.contains(word)),
                "{message}"
            );
        } else if let Some(name) = text("warns_of") {
            warned(loaded, &[name]);
        } else {
            let model = loaded.unwrap().0;
            if let Some(twin) = text("same_as") {
                let twin = clean(open(twin));
                assert_eq!((model.bodies, model.frames), (twin.bodies, twin.frames));
            }
        }
    }
}

#[test]
fn a_missing_file_is_named() {
    refused(
        file("robots/absent.urdf", &ModelOptions::default()),
        &["absent.urdf"],
    );
}
