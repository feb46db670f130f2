//! `gato expand`: the Rust that the macro would produce.

use std::io::{self, Write};

use clap::{ArgMatches, Command};
use gato_codegen::Options;

use crate::{Outcome, robot};

pub fn command() -> Command {
    Command::new("expand")
        .about("Print the Rust that gato_robot! expands to")
        .args(robot::arguments(&[]))
        .mut_arg("N", |knots| knots.required(true))
        .after_help(
            "It is a module for a crate that depends on the same release of gato-runtime.

Examples:
  gato expand iiwa14.urdf --knots 64 > src/iiwa14.rs",
        )
}

pub fn run(matches: &ArgMatches) -> Outcome {
    let compiler = robot::load(matches, Options::new())?;
    robot::warn(&compiler);
    Ok(io::stdout().write_all(compiler.rust()?.as_bytes())?)
}
