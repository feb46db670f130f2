use super::*;
#[test]
fn bundled_robots_load_without_warnings() {
    for (name, joints) in [("iiwa14", 7), ("indy7", 6)] {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("../robots/{name}.urdf"));
        let (model, warnings) =
            load(name, &read(&path).unwrap(), &ModelOptions::default()).unwrap();
        assert_eq!((model.joints.len(), warnings), (joints, vec![]));
        assert_eq!(model.frames[model.tip].name, "tool");
        if name == "indy7" {
            let turn = model.bodies[1]
                .placement
                .rotation
                .map(|row| row.map(f64::round));
            assert_eq!(turn, [[0.0, 1.0, 0.0], [0.0, 0.0, -1.0], [-1.0, 0.0, 0.0]]);
        }
    }
}
