//! Writes generated files to a folder, without harm to anything else there.
//!
//! A record in the folder has a digest of each file that was written. Only a file that still
//! matches it is replaced or removed.

mod file;
mod record;
mod transaction;

use std::collections::BTreeMap;
use std::path::Path;

use crate::Error;
use file::{foreign, read};
use record::Record;
use transaction::{Change, Transaction};

/// Generated files, from [`Compiler::cpp`](crate::Compiler::cpp).
#[derive(Clone, Debug)]
pub struct Project {
    files: BTreeMap<String, String>,
}

impl Project {
    pub(crate) fn new(files: impl IntoIterator<Item = (String, String)>) -> Self {
        Self {
            files: files.into_iter().collect(),
        }
    }

    /// Each file's path, with `/` between folders, and its text.
    pub fn files(&self) -> impl Iterator<Item = (&str, &str)> {
        self.files.iter().map(|(path, text)| (&**path, &**text))
    }

    /// Makes `folder` hold this project in place of any earlier one, and returns how many of its
    /// files had to be written. The others are not touched, so builds stay incremental.
    ///
    /// # Errors
    /// If a file in the way was edited or came from elsewhere, or the folder cannot be written.
    /// The folder is then as it was.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<usize, Error> {
        let folder = folder.as_ref();
        let old_record = read(&folder.join(record::NAME))?;
        let known = Record::parse(&folder.join(record::NAME), old_record.as_deref())?;

        let mut changes: Vec<Change> = Vec::new();
        for (path, text) in self.files() {
            match read(&folder.join(path))? {
                Some(found) if found == text.as_bytes() => {}
                Some(found) if !known.matches(path, &found) => {
                    return Err(foreign(&folder.join(path)));
                }
                _ => changes.push((path, Some(text))),
            }
        }
        let written = changes.len();
        for path in known.paths().filter(|&path| !self.files.contains_key(path)) {
            if matches!(read(&folder.join(path)), Ok(Some(found)) if known.matches(path, &found)) {
                changes.push((path, None));
            }
        }
        let record = record::print(self.files());
        // The record is last, so a run that is killed leaves files that the next one recognises.
        if old_record.as_deref() != Some(record.as_bytes()) {
            changes.push((record::NAME, Some(&record)));
        }
        if !changes.is_empty() {
            Transaction::default().apply(folder, &changes)?;
        }
        Ok(written)
    }
}
