//! What `gato generate` does to a folder, and `gato expand`. `tests/cpp/run` builds the output.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::time::SystemTime;

use gato_codegen::{Compiler, Options};

const URDF: &str = concat!(
    env!("CARGO_MANIFEST_DIR"),
    "/../tests/fixtures/tree_oblique.urdf"
);

/// A path where there is nothing yet.
fn fresh(name: &str) -> PathBuf {
    let parent = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("generate-{name}"));
    let _ = fs::remove_dir_all(&parent);
    parent.join("solver")
}

fn gato(subcommand: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_gato"));
    command.args([subcommand, URDF]);
    command
}

fn generate(folder: &Path, flags: &str) -> Output {
    let mut command = gato("generate");
    command.arg("--out").arg(folder).args(flags.split(' '));
    command.output().unwrap()
}

#[track_caller]
fn succeeds(folder: &Path, flags: &str) {
    let output = generate(folder, flags);
    assert!(output.status.success(), "{output:?}");
}

#[track_caller]
fn fails(folder: &Path, flags: &str, word: &str) {
    let (before, output) = (snapshot(folder), generate(folder, flags));
    let message = String::from_utf8(output.stderr).unwrap();
    assert!(
        !output.status.success() && message.contains(word),
        "{message}"
    );
    assert!(output.stdout.is_empty() && snapshot(folder) == before);
}

/// Every file's bytes and time of writing.
fn snapshot(folder: &Path) -> BTreeMap<PathBuf, (Vec<u8>, SystemTime)> {
    let mut files = BTreeMap::new();
    for entry in fs::read_dir(folder).into_iter().flatten() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            files.extend(snapshot(&path));
        } else {
            let written = path.metadata().unwrap().modified().unwrap();
            files.insert(path.clone(), (fs::read(path).unwrap(), written));
        }
    }
    files
}

#[test]
fn only_files_that_change_are_rewritten() {
    let folder = fresh("again");
    succeeds(&folder, "--knots 8");
    let first = snapshot(&folder);
    succeeds(&folder, "--knots 8");
    assert!(snapshot(&folder) == first);

    succeeds(&folder, "--knots 8 --gravity 0,0,-1.62");
    let second = snapshot(&folder);
    for (path, (bytes, written)) in &first {
        assert_eq!(*bytes == second[path].0, *written == second[path].1);
    }
    let (dynamics, pool) = (
        folder.join("src/cpu/knot.inc"),
        folder.join("src/cpu/pool.hpp"),
    );
    assert!(first[&dynamics] != second[&dynamics] && first[&pool] == second[&pool]);
}

#[test]
fn a_new_horizon_removes_the_old_files_and_no_others() {
    let folder = fresh("horizon");
    succeeds(&folder, "--knots 8");
    for name in ["notes.txt", "include/tree_oblique_n8.hpp"] {
        fs::write(folder.join(name), "mine").unwrap();
    }
    fs::write(folder.join("../outside"), "").unwrap();
    let record = fs::read_to_string(folder.join(".gato-files")).unwrap();
    let empty_file = "cbf29ce484222325 ../outside\n";
    fs::write(folder.join(".gato-files"), record + empty_file).unwrap();

    succeeds(&folder, "--knots 9");
    assert!(!folder.join("include/tree_oblique_n8.h").exists());
    for name in [
        "notes.txt",
        "../outside",
        "include/tree_oblique_n8.hpp",
        "include/tree_oblique_n9.h",
    ] {
        assert!(folder.join(name).exists(), "{name}");
    }
}

#[test]
fn files_from_elsewhere_are_never_overwritten() {
    for name in ["CMakeLists.txt", ".gato-files", "src"] {
        let folder = fresh("foreign");
        fs::create_dir_all(&folder).unwrap();
        fs::write(folder.join(name), "mine").unwrap();
        fails(&folder, "--knots 8", name);
    }
    let folder = fresh("edited");
    succeeds(&folder, "--knots 8");
    fs::write(folder.join("example/main.cpp"), "mine").unwrap();
    fails(&folder, "--knots 9", "main.cpp");
    fs::remove_file(folder.join("example/main.cpp")).unwrap();
    succeeds(&folder, "--knots 9");
}

#[test]
fn a_bad_option_leaves_no_trace() {
    let folder = fresh("bad");
    fails(&folder, "--tip tool", "--knots");
    fails(&folder, "--knots 1", "from 2");
    fails(
        &folder,
        "--knots 8 --costs far=position(\"nowhere\")",
        "nowhere",
    );
    assert!(!folder.parent().unwrap().exists());
}

#[test]
fn the_library_gives_what_the_command_writes() {
    let mut options = Options::new();
    let compiler = Compiler::load(URDF, options.set("N", "8").unwrap()).unwrap();
    let expanded = gato("expand").args(["--knots", "8"]).output().unwrap();
    assert!(expanded.stdout == compiler.rust().unwrap().as_bytes());

    let folder = fresh("library");
    succeeds(&folder, "--knots 8");
    let project = compiler.cpp().unwrap();
    assert_eq!(project.write(&folder).unwrap(), 0);
    for (path, text) in project.files().filter(|(path, _)| *path != "gato.json") {
        let first_line = text.lines().next().unwrap();
        assert!(first_line.contains("tree_oblique.urdf"), "{path}");
    }
}

#[test]
fn omitted_parts_are_not_in_the_project() {
    let project = |omit: &str| {
        let mut options = Options::new();
        options.set("N", "8").unwrap().set("omit", omit).unwrap();
        let project = Compiler::load(URDF, &options).unwrap().cpp().unwrap();
        let files = project
            .files()
            .map(|(path, text)| format!("{path}\n{text}"));
        files.collect::<String>()
    };
    let [whole, without_pcg, least] = ["", "pcg", "avx512, baseline, cuda"].map(project);
    assert!(whole.contains("schur_factor") && !without_pcg.contains("schur_factor"));
    for path in [
        "src/cpu/avx512.cpp",
        "src/cpu/baseline.cpp",
        "src/cuda/kernels.cu",
    ] {
        assert!(whole.contains(path) && !least.contains(path), "{path}");
    }
    assert!(least.contains("src/cpu/avx2.cpp"));
}
