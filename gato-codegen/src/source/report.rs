//! Errors and warnings about a model's files, in which their own text is harmless and short.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use crate::error::{Error, Warning};

const MAX_QUOTED_CHARS: usize = 80;
const MAX_LISTED: usize = 40;
const MAX_WARNINGS: usize = 200;

/// A line of one of the files that a [`Report`] knows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Line {
    file: u32,
    /// From 1.
    pub number: u32,
}

/// Makes the errors about a model, and gathers its warnings.
pub(crate) struct Report {
    /// As messages name them, the main file first.
    files: Vec<String>,
    /// The files whose encoding is a guess.
    guessed: Vec<u32>,
    /// If the main file was generated, the line that each of its lines was made from.
    origins: Vec<Line>,
    warnings: Vec<(Option<Line>, String)>,
    left_out: usize,
}

impl Report {
    /// The first line of the main file.
    pub const MAIN: Line = Line { file: 0, number: 1 };

    pub fn new(file: &str) -> Self {
        Self {
            files: vec![escaped(file, usize::MAX)],
            guessed: Vec::new(),
            origins: Vec::new(),
            warnings: Vec::new(),
            left_out: 0,
        }
    }

    /// Returns the file's first line.
    pub fn add_file(&mut self, path: &Path) -> Line {
        self.files
            .push(escaped(&path.to_string_lossy(), usize::MAX));
        let file = self.files.len() as u32 - 1;
        Line { file, number: 1 }
    }

    /// Takes a file and a line number for each line of the main file.
    pub fn set_origins(&mut self, origins: impl Iterator<Item = (PathBuf, u32)>) {
        let mut known = HashMap::new();
        for (path, number) in origins {
            let first = *known
                .entry(path)
                .or_insert_with_key(|path| self.add_file(path));
            self.origins.push(Line { number, ..first });
        }
    }

    /// Notes that the encoding of this line's file is a guess.
    pub fn guess(&mut self, line: Line) {
        self.guessed.push(line.file);
    }

    pub fn is_guessed(&self, line: Line) -> bool {
        self.guessed.contains(&line.file)
    }

    /// The file and the line number to show for `line`.
    fn locate(&self, line: Option<Line>) -> (String, Option<u32>) {
        let origin = |line: Line| match self.origins.get(line.number as usize - 1) {
            Some(&origin) if line.file == 0 => origin,
            _ => line,
        };
        let line = line.map(origin);
        let file = line.map_or(0, |line| line.file as usize);
        (self.files[file].clone(), line.map(|line| line.number))
    }

    /// How a message about one line refers to another.
    pub fn place(&self, line: Line) -> String {
        let (file, number) = self.locate(Some(line));
        let number = number.unwrap_or(line.number);
        match self.files.len() {
            1 => format!("line {number}"),
            _ => format!("line {number} of {file}"),
        }
    }

    pub fn error(&self, line: impl Into<Option<Line>>, message: impl Into<String>) -> Error {
        let (file, line) = self.locate(line.into());
        Error::Urdf {
            file,
            line,
            message: message.into(),
        }
    }

    /// An error about the whole of the file that `line` is in.
    pub fn file_error(&self, line: Line, message: impl Into<String>) -> Error {
        Error::Urdf {
            file: self.files[line.file as usize].clone(),
            line: None,
            message: message.into(),
        }
    }

    /// An option does not fit this model.
    pub fn option(&self, option: &str, message: impl AsRef<str>) -> Error {
        Error::option(option, format!("{}: {}", self.files[0], message.as_ref()))
    }

    pub fn warning(&self, line: Option<Line>, message: String) -> Warning {
        let (file, line) = self.locate(line);
        Warning {
            file,
            line,
            message,
        }
    }

    pub fn warn(&mut self, line: impl Into<Option<Line>>, message: String) {
        if self.warnings.len() < MAX_WARNINGS {
            self.warnings.push((line.into(), message));
        } else {
            self.left_out += 1;
        }
    }

    /// In the order of their files and lines.
    pub fn into_warnings(mut self) -> Vec<Warning> {
        let mut warnings = std::mem::take(&mut self.warnings);
        warnings.sort_by_key(|warning| warning.0);
        if self.left_out > 0 {
            let message = format!("{} more warnings; mend these to see them", self.left_out);
            warnings.push((None, message));
        }
        let located = |(line, message)| self.warning(line, message);
        warnings.into_iter().map(located).collect()
    }
}

/// Text with whatever does not print (controls, changes of direction) escaped, cut at `most` characters.
pub(crate) fn escaped(text: &str, most: usize) -> String {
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
pub(crate) fn plain(text: &str) -> String {
    escaped(text, MAX_QUOTED_CHARS)
}

/// A name or value from the file, in backticks.
pub(crate) fn quoted(text: &str) -> String {
    format!("`{}`", plain(text))
}

/// Quoted names, between commas.
pub(crate) fn listed<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    let mut names = names.into_iter();
    let shown: Vec<_> = names.by_ref().take(MAX_LISTED).map(quoted).collect();
    match names.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
