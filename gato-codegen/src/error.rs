//! What the compiler says about input that it refuses or doubts.

use std::fmt;
use std::path::PathBuf;

/// Why a robot could not be compiled. Each message names the thing at fault and a remedy.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file could not be read or written.
    #[error("{}: {source}", path.display())]
    #[non_exhaustive]
    Io {
        /// The file.
        path: PathBuf,
        /// What the system said.
        source: std::io::Error,
    },
    /// A URDF, MJCF or xacro file does not describe a robot that can be compiled.
    #[error("{}: {message}", Place(file, *line))]
    #[non_exhaustive]
    Urdf {
        /// The file's name.
        file: String,
        /// The line of the element at fault, from 1, where there is one.
        line: Option<u32>,
        /// The element, the fault and the remedy.
        message: String,
    },
    /// An option is malformed, or does not fit the robot.
    #[error("option `{option}`: {message}")]
    #[non_exhaustive]
    Option {
        /// The option's name, as the macro spells it.
        option: String,
        /// The fault and the remedy.
        message: String,
        /// The piece of the option at fault, for the macro to point at.
        #[doc(hidden)]
        token: Option<usize>,
    },
}

impl Error {
    pub(crate) fn option(option: &str, message: impl Into<String>) -> Self {
        Self::Option {
            option: option.to_owned(),
            message: message.into(),
            token: None,
        }
    }

    pub(crate) fn at_token(option: &str, token: usize, message: String) -> Self {
        Self::Option {
            option: option.to_owned(),
            message,
            token: Some(token),
        }
    }
}

/// Something doubtful in a model that compiled all the same.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Warning {
    /// The file's name.
    pub file: String,
    /// The line of the element, from 1, where there is one.
    pub line: Option<u32>,
    /// The element, the doubt and the remedy.
    pub message: String,
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", Place(&self.file, self.line), self.message)
    }
}

/// `file:line`, as editors read it.
struct Place<'a>(&'a str, Option<u32>);

impl fmt::Display for Place<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.1 {
            Some(line) => write!(f, "{}:{line}", self.0),
            None => f.write_str(self.0),
        }
    }
}
