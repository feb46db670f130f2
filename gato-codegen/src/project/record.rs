//! The record in a folder, which has a digest of each file that was written there.

use std::collections::BTreeMap;
use std::path::{Component, Path};

use super::file::foreign;
use crate::Error;

pub(super) const NAME: &str = ".gato-files";
const HEADING: &str = "# What gato wrote here, and so may replace: a digest and a path.\n";

/// The digest of each path.
pub(super) struct Record<'a>(BTreeMap<&'a str, &'a str>);

impl<'a> Record<'a> {
    /// Parses the record at `path`, if there was one. Paths that lead out of the folder are dropped.
    pub fn parse(path: &Path, bytes: Option<&'a [u8]>) -> Result<Self, Error> {
        let text = str::from_utf8(bytes.unwrap_or(HEADING.as_bytes())).unwrap_or_default();
        let lines = text
            .strip_prefix(HEADING)
            .ok_or_else(|| foreign(path))?
            .lines();
        let inside = |path: &str| {
            let mut parts = Path::new(path).components();
            parts.all(|part| matches!(part, Component::Normal(_)))
        };
        let entries = lines
            .filter_map(|line| line.split_once(' '))
            .filter(|(_, path)| inside(path))
            .map(|(digest, path)| (path, digest));
        Ok(Self(entries.collect()))
    }

    pub fn paths(&self) -> impl Iterator<Item = &'a str> {
        self.0.keys().copied()
    }

    /// Whether `found` is what was written at `path`.
    pub fn matches(&self, path: &str, found: &[u8]) -> bool {
        self.0.get(path) == Some(&&*digest(found))
    }
}

/// The text of a record of these paths and texts.
pub(super) fn print<'a>(files: impl Iterator<Item = (&'a str, &'a str)>) -> String {
    let lines = files.map(|(path, text)| format!("{} {path}\n", digest(text.as_bytes())));
    HEADING.to_owned() + &lines.collect::<String>()
}

/// FNV-1a, which is enough to notice an edit.
fn digest(bytes: &[u8]) -> String {
    let step = |hash: u64, &byte: &u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    format!("{:016x}", bytes.iter().fold(0xcbf2_9ce4_8422_2325, step))
}
