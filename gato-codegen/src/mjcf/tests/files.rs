//! Models of several files.

use std::fs;
use std::path::PathBuf;

use super::*;

const TETRAHEDRON: &str =
    "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n";

/// A folder of files that is removed when it is dropped.
struct Folder(PathBuf);

impl Folder {
    fn new(test: &str, files: &[(&str, &str)]) -> Self {
        let name = format!("gato-mjcf-{test}-{}", std::process::id());
        let folder = Self(std::env::temp_dir().join(name));
        for (name, text) in files {
            let path = folder.0.join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        folder
    }

    fn open(&self, main: &str, locks: &[(&str, f64)]) -> Result<crate::load::Loaded, Error> {
        let file = self.0.join("arm.xml");
        load(file.to_str().unwrap(), main.as_bytes(), &locking(locks))
    }

    fn load(&self, main: &str) -> Loaded {
        self.open(main, &[])
            .map(|loaded| (loaded.model, loaded.warnings))
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        fs::remove_dir_all(&self.0).unwrap();
    }
}

fn including(file: &str) -> String {
    format!("<mujoco>\n<include file='{file}'/></mujoco>")
}

fn with_mesh(file: &str) -> String {
    let arm = extended(&format!("<asset><mesh name='m' file='{file}'/></asset>"));
    arm.replace(r#"size="0.1""#, "type='mesh' mesh='m'")
}

#[test]
fn every_file_is_listed_and_a_pack_needs_none_of_them() {
    let arm = with_mesh("wedge.obj");
    let files = [
        ("parts/a.xml", &*including("b.xml")),
        ("parts/b.xml", &arm),
        ("wedge.obj", TETRAHEDRON),
    ];
    let folder = Folder::new("pack", &files);
    let loaded = folder.open(&including(r"parts\a.xml"), &[]).unwrap();
    assert_eq!(
        loaded.files.dependencies,
        files.map(|(name, _)| folder.0.join(name))
    );
    drop(folder);
    let pack = loaded.files.pack();
    assert_eq!(clean(plainly(&pack)), loaded.model);
    refused(plainly(&pack[..pack.len() - 1]), &["damaged"]);
}

#[test]
fn a_fault_is_placed_in_its_own_file() {
    let folder = Folder::new(
        "fault",
        &[("parts/b.xml", &edit("2.5", "2,5")), ("empty.xml", "")],
    );
    refused(
        folder.load(&including("parts/b.xml")),
        &["parts/b.xml:6:", "`2,5`"],
    );
    refused(
        folder.load(&including("absent.xml")),
        &["arm.xml:2:", "no file", "absent.xml"],
    );
    refused(folder.load(&including("parts")), &["arm.xml:2:", "no file"]);
    refused(
        folder.load(&including("empty.xml")),
        &["empty.xml:", "empty"],
    );
}

#[test]
fn cycles_and_repeats_are_refused() {
    let assets = "<mujoco><asset><model name='m' file='self.xml'/></asset></mujoco>";
    let folder = Folder::new(
        "cycle",
        &[
            ("a.xml", &including("b.xml")),
            ("b.xml", &including("./x/../a.xml")),
            ("c.xml", "<mujoco/>"),
            ("self.xml", assets),
        ],
    );
    refused(
        folder.load(&including("a.xml")),
        &["b.xml:2:", "cycle", "`a.xml`, `b.xml`"],
    );
    refused(folder.load(assets), &["self.xml:1:", "cycle"]);
    let twice = extended(&"<include file='c.xml'/>".repeat(2));
    refused(folder.load(&twice), &[":14:", "already included"]);
}

#[test]
fn a_mesh_is_needed_only_for_the_mass_of_a_body_that_moves() {
    let folder = Folder::new(
        "mesh",
        &[
            ("junk.stl", "junk"),
            ("flat.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n"),
        ],
    );
    let arm = with_mesh("absent.stl");
    refused(folder.load(&arm), &[":6:", "absent.stl", "<inertial>"]);
    refused(
        folder.load(&with_mesh("junk.stl")),
        &[":6:", "cannot be read"],
    );
    refused(folder.load(&with_mesh("flat.obj")), &[":6:", "flat"]);
    assert!(folder.open(&arm, &[("slew", 0.0)]).is_ok());
    clean(folder.load(&arm.replace("2.5", "0")));
    let inertial = "<inertial pos='0 0 0' mass='1' diaginertia='1 1 1'/><geom";
    clean(folder.load(&arm.replace("<geom", inertial)));
}

#[test]
fn a_model_is_attached_whole_or_in_part() {
    let motors = "<actuator><motor joint='slew' ctrlrange='-1 1'/><motor joint='hinge' ctrlrange='-2 2'/></actuator>";
    let folder = Folder::new("attach", &[("parts/tool.xml", &extended(motors))]);
    let attached = |what: &str| {
        folder.load(&format!(
            "<mujoco><asset><model file='parts/tool.xml'/></asset>
            <worldbody><attach model='arm' prefix='a/' {what}/></worldbody></mujoco>"
        ))
    };
    assert_eq!(names(&clean(attached(""))), ["a/slew", "a/hinge"]);
    let part = clean(attached("body='stick'"));
    assert_eq!(
        (names(&part), part.joints[0].effort),
        (vec!["a/hinge"], 2.0)
    );
    refused(attached("body='arm'"), &["arm.xml:2:", "no body `arm`"]);
}

#[test]
fn as_in_mujoco_only_the_first_object_of_a_mesh_is_weighed() {
    let two = format!("o first\n{TETRAHEDRON}o second\nv 9 0 0\nf 1 3 5\nf 1 5 4\nf 5 3 4\n");
    let folder = Folder::new("objects", &[("one.obj", TETRAHEDRON), ("two.obj", &two)]);
    let [one, two] = ["one.obj", "two.obj"].map(|file| clean(folder.load(&with_mesh(file))));
    assert_eq!(one.bodies, two.bodies);
}
