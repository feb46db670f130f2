//! The arguments that name a URDF and its options, built from the table that the macro reads.

use std::path::PathBuf;

use clap::{Arg, ArgMatches, ValueHint, value_parser};
use gato_codegen::{Compiler, Error, Options};

/// The URDF, and a flag for each option that is not `left_out`. A flag's id is the option's name.
pub fn arguments(left_out: &[&str]) -> impl Iterator<Item = Arg> {
    let urdf = Arg::new("urdf")
        .value_name("ROBOT.urdf")
        .help("The robot")
        .required(true)
        .value_parser(value_parser!(PathBuf))
        .value_hint(ValueHint::FilePath);
    let options = Options::catalogue().filter(|option| !left_out.contains(&option.name));
    let flags = options.map(|option| {
        Arg::new(option.name)
            .long(option.flag)
            .value_name(option.value)
            .help(option.help)
            .help_heading("Robot options")
            // As in `--gravity -9.81,0,0`.
            .allow_hyphen_values(true)
    });
    std::iter::once(urdf).chain(flags)
}

/// Loads the URDF, with the flags set over `options`.
pub fn load(matches: &ArgMatches, mut options: Options) -> Result<Compiler, Error> {
    for option in Options::catalogue() {
        if let Ok(Some(value)) = matches.try_get_one::<String>(option.name) {
            options.set(option.name, value)?;
        }
    }
    let urdf: &PathBuf = matches.get_one("urdf").expect("the URDF is required");
    Compiler::load(urdf, &options)
}

/// Shows the URDF's warnings on standard error.
pub fn warn(compiler: &Compiler) {
    for warning in compiler.warnings() {
        crate::tell("warning", warning);
    }
}
