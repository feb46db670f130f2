//! What the executor reports, and where the reports go.

use std::{env, fs::OpenOptions, io::Write};

/// The kinds of mistake.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    OutOfBounds,
    Misaligned,
    Unwritten,
    Race,
    Divergence,
    Trap,
    Runaway,
    Limit,
    Capture,
    Ptx,
    Misuse,
}

impl Kind {
    fn name(self) -> &'static str {
        match self {
            Self::OutOfBounds => "out of bounds",
            Self::Misaligned => "misaligned",
            Self::Unwritten => "unwritten",
            Self::Race => "race",
            Self::Divergence => "divergence",
            Self::Trap => "trap",
            Self::Runaway => "runaway",
            Self::Limit => "limit",
            Self::Capture => "capture",
            Self::Ptx => "bad PTX",
            Self::Misuse => "misuse",
        }
    }
}

/// A mistake, described more fully by each layer that it passes on its way out.
#[derive(Debug)]
pub(crate) struct Fault {
    pub kind: Kind,
    pub text: String,
    /// The lane to blame, if a kernel is running.
    pub lane: usize,
}

/// Boxed so that success costs one register.
pub(crate) type Checked<T = ()> = Result<T, Box<Fault>>;

#[cold]
pub(crate) fn fault<T>(kind: Kind, lane: usize, text: impl Into<String>) -> Checked<T> {
    let text = text.into();
    Err(Box::new(Fault { kind, text, lane }))
}

/// Prints a finding, appends it to the file `GATO_EMULATOR_FINDINGS` and returns its line.
pub(crate) fn record(kind: Kind, text: &str) -> String {
    let line = format!("{}: {text}\n", kind.name());
    eprint!("gato-emulator: {line}");
    if let Some(path) = env::var_os("GATO_EMULATOR_FINDINGS") {
        let file = OpenOptions::new().append(true).create(true).open(&path);
        if let Err(error) = file.and_then(|mut file| file.write_all(line.as_bytes())) {
            // Carrying on would let the run pass.
            eprintln!("gato-emulator: cannot write {}: {error}", path.display());
            std::process::abort();
        }
    }
    line
}
