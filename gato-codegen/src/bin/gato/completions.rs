//! `gato completions`.

use std::io::{self, Write};

use clap::{Arg, ArgMatches, Command, value_parser};
use clap_complete::Shell;

use crate::Outcome;

pub fn command() -> Command {
    let shell = Arg::new("shell")
        .value_name("SHELL")
        .help("The shell")
        .required(true);
    Command::new("completions")
        .about("Print a script that completes gato's arguments in a shell")
        .arg(shell.value_parser(value_parser!(Shell)))
        .after_help(
            "Examples:
  gato completions bash > ~/.local/share/bash-completion/completions/gato
  gato completions fish > ~/.config/fish/completions/gato.fish",
        )
}

pub fn run(matches: &ArgMatches) -> Outcome {
    let shell: Shell = *matches.get_one("shell").expect("the shell is required");
    // `generate` panics if a write fails, as it does on a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut crate::command(), "gato", &mut script);
    Ok(io::stdout().write_all(&script)?)
}
