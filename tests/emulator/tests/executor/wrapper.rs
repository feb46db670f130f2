//! `tests/with-emulated-gpu` and the settings, from outside.

use serde_json::{Value, json};
use std::{fs, process::Command};

const WRAPPER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../with-emulated-gpu");
const CLIENT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/executor/client.py");

/// Runs a kernel of one instruction; gives the wrapper's exit code and the client's report.
fn run(instruction: &str, settings: &[(&str, &str)]) -> (Option<i32>, Value) {
    let _turn = crate::gpu::Gpu::new();
    let settings = settings
        .iter()
        .map(|(name, value)| (format!("GATO_EMULATOR_{name}"), value));
    let output = Command::new(WRAPPER)
        .args(["python3", CLIENT, instruction])
        .envs(settings)
        .output()
        .unwrap();
    eprintln!("{}", String::from_utf8_lossy(&output.stderr));
    (
        output.status.code(),
        serde_json::from_slice(&output.stdout).unwrap(),
    )
}

#[test]
fn a_clean_run_passes_and_writes_its_counts() {
    let path = concat!(env!("CARGO_TARGET_TMPDIR"), "/emulator-counts.json");
    fs::write(path, "").unwrap();
    let report = json!({"init": 0, "devices": 1, "major": 99, "shared": 99 << 10, "persisting": 44 << 20, "allocate": 0, "wait": 0});
    assert_eq!(run("ret", &[("COUNTS", path)]), (Some(0), report));
    let counts: Value = serde_json::from_slice(&fs::read(path).unwrap()).unwrap();
    assert_eq!(counts["k"]["warp_instructions"], 2);
}

#[test]
fn an_ignored_finding_or_a_failed_command_fails_the_run() {
    let (code, report) = run("trap", &[]);
    assert_eq!((code, &report["wait"]), (Some(1), &json!(719)));
    assert_eq!(
        Command::new(WRAPPER)
            .args(["sh", "-c", "exit 7"])
            .status()
            .unwrap()
            .code(),
        Some(7)
    );
}

#[test]
fn settings_change_the_device() {
    let report = json!({"init": 0, "devices": 2, "major": 99, "shared": 64 << 10, "persisting": 0, "allocate": 2, "wait": 0});
    assert_eq!(
        run(
            "ret",
            &[("PROFILE", "sm_75"), ("DEVICES", "2"), ("MEMORY", "4095")]
        ),
        (Some(0), report)
    );
    assert_eq!(
        run("ret", &[("DEVICES", "0")]),
        (Some(0), json!({"init": 100}))
    );
    assert_eq!(
        run("ret", &[("MEMORY", "lots")]),
        (Some(1), json!({"init": 1}))
    );
}
