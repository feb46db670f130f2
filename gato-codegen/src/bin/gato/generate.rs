//! `gato generate`: a C++ and CUDA project that needs neither Rust nor Python.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::{Arg, ArgMatches, Command, ValueHint, value_parser};
use gato_codegen::Options;

use crate::{Outcome, printable, robot};

pub fn command() -> Command {
    let out = Arg::new("out")
        .long("out")
        .value_name("DIR")
        .help("The folder to write, or to bring up to date")
        .required(true)
        .value_parser(value_parser!(PathBuf))
        .value_hint(ValueHint::DirPath);
    Command::new("generate")
        .about("Write a robot's solver as a CMake project, in C++ and CUDA")
        .arg(out)
        .args(robot::arguments(&[]))
        .mut_arg("N", |knots| knots.required(true))
        .after_help(
            "Names start with the robot's and the horizon, as in iiwa14_n64. Files that have not changed
are not rewritten, and files that gato did not write are never overwritten.

Examples:
  gato generate iiwa14.urdf --knots 64 --out solver
  cmake -S solver -B build && cmake --build build && ctest --test-dir build
  gato generate panda.urdf --knots 32 --out panda --tip panda_hand --costs orientation",
        )
}

pub fn run(matches: &ArgMatches) -> Outcome {
    let compiler = robot::load(matches, Options::new())?;
    robot::warn(&compiler);
    let out: &PathBuf = matches.get_one("out").expect("the folder is required");
    let project = compiler.cpp()?;
    let written = project.write(out)?;
    let unchanged = project.files().count() - written;
    let out = printable(&out.to_string_lossy());
    Ok(writeln!(
        io::stdout(),
        "{out}: {written} files written, {unchanged} unchanged"
    )?)
}
