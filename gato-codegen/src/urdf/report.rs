//! Errors and warnings about one file, in which the file's own text is harmless and short.

use crate::error::{Error, Warning};

const MAX_QUOTED_CHARS: usize = 80;
const MAX_LISTED: usize = 40;
const MAX_WARNINGS: usize = 200;

/// Makes the errors about a file, and gathers its warnings.
pub(super) struct Report {
    file: String,
    warnings: Vec<Warning>,
    left_out: usize,
}

impl Report {
    pub fn new(file: &str) -> Self {
        Self {
            file: escaped(file, usize::MAX),
            warnings: Vec::new(),
            left_out: 0,
        }
    }

    pub fn error(&self, line: impl Into<Option<u32>>, message: impl Into<String>) -> Error {
        Error::Urdf {
            file: self.file.clone(),
            line: line.into(),
            message: message.into(),
        }
    }

    /// An option does not fit this file.
    pub fn option(&self, option: &str, message: impl AsRef<str>) -> Error {
        Error::option(option, format!("{}: {}", self.file, message.as_ref()))
    }

    pub fn warning(&self, line: Option<u32>, message: String) -> Warning {
        Warning {
            file: self.file.clone(),
            line,
            message,
        }
    }

    pub fn warn(&mut self, line: u32, message: String) {
        if self.warnings.len() < MAX_WARNINGS {
            self.warnings.push(self.warning(Some(line), message));
        } else {
            self.left_out += 1;
        }
    }

    /// In the order of their lines.
    pub fn into_warnings(mut self) -> Vec<Warning> {
        self.warnings.sort_by_key(|warning| warning.line);
        if self.left_out > 0 {
            let message = format!("{} more warnings; mend these to see them", self.left_out);
            self.warnings.push(self.warning(None, message));
        }
        self.warnings
    }
}

/// Text with whatever does not print (controls, changes of direction) escaped, cut at `most` characters.
fn escaped(text: &str, most: usize) -> String {
    let mut shown = String::new();
    for (count, character) in text.chars().enumerate() {
        match character {
            _ if count == most => return shown + "...",
            '"' | '\'' | '\\' => shown.push(character),
            _ => shown.extend(character.escape_debug()),
        }
    }
    shown
}

/// Text from the file, fit for a message.
pub(super) fn plain(text: &str) -> String {
    escaped(text, MAX_QUOTED_CHARS)
}

/// A name or value from the file, in backticks.
pub(crate) fn quoted(text: &str) -> String {
    format!("`{}`", plain(text))
}

/// Quoted names, between commas.
pub(super) fn listed<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    let mut names = names.into_iter();
    let shown: Vec<_> = names.by_ref().take(MAX_LISTED).map(quoted).collect();
    match names.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
