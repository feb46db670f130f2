//! Errors point at the argument, or the token, at fault. `TRYBUILD=overwrite` refreshes them.

#[test]
fn errors_point_at_the_fault() {
    // Paths in the cases are relative to the project that trybuild makes, so put the robots there.
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let target = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("..");
    let project = target.join("tests/trybuild").join(env!("CARGO_PKG_NAME"));
    std::fs::create_dir_all(&project).unwrap();
    for file in [
        "robots/indy7.urdf",
        "tests/fixtures/cases/planar_joint.urdf",
        "tests/fixtures/cases/zero_limits.urdf",
    ] {
        let source = root.join(file);
        std::fs::copy(&source, project.join(source.file_name().unwrap())).unwrap();
    }
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}
