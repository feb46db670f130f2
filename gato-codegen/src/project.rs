//! Writes generated files to a folder, without harm to anything else there.
//!
//! A record in the folder has a digest of each file that was written. Only a file that still
//! matches it is replaced or removed.

use std::collections::BTreeMap;
use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Component, Path, PathBuf};

use crate::Error;

const RECORD: &str = ".gato-files";
const RECORD_HEADING: &str = "# What gato wrote here, and so may replace: a digest and a path.\n";

/// Generated files, from [`Compiler::cpp`](crate::Compiler::cpp).
#[derive(Clone, Debug)]
pub struct Project {
    files: BTreeMap<String, String>,
}

/// A file to write, or with no text to remove.
type Change<'a> = (&'a str, Option<&'a str>);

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
        let old_record = read(&folder.join(RECORD))?;
        let known = parse_record(&folder.join(RECORD), old_record.as_deref())?;
        let is_ours = |path: &str, found: &[u8]| known.get(path) == Some(&&*digest(found));

        let mut changes: Vec<Change> = Vec::new();
        let mut record = RECORD_HEADING.to_owned();
        for (path, text) in self.files() {
            record += &format!("{} {path}\n", digest(text.as_bytes()));
            match read(&folder.join(path))? {
                Some(found) if found == text.as_bytes() => {}
                Some(found) if !is_ours(path, &found) => return Err(foreign(&folder.join(path))),
                _ => changes.push((path, Some(text))),
            }
        }
        let written = changes.len();
        for &path in known.keys().filter(|&&path| !self.files.contains_key(path)) {
            if matches!(read(&folder.join(path)), Ok(Some(found)) if is_ours(path, &found)) {
                changes.push((path, None));
            }
        }
        // The record is last, so a run that is killed leaves files that the next one recognises.
        if old_record.as_deref() != Some(record.as_bytes()) {
            changes.push((RECORD, Some(&record)));
        }
        if !changes.is_empty() {
            Transaction::default().apply(folder, &changes)?;
        }
        Ok(written)
    }
}

/// What has been done to a folder so far. Dropping it undoes that.
#[derive(Default)]
struct Transaction {
    steps: Vec<Step>,
    /// Holds new files until all are whole, and old ones until all are replaced.
    staging: Option<PathBuf>,
}

enum Step {
    Created(PathBuf),
    Moved { from: PathBuf, to: PathBuf },
}

impl Transaction {
    fn apply(mut self, folder: &Path, changes: &[Change]) -> Result<(), Error> {
        self.create_folder(folder)?;
        let staging = folder.join(format!(".gato-staging-{}", std::process::id()));
        fs::create_dir(&staging).map_err(at(folder))?;
        self.staging = Some(staging.clone());
        let staged = |age: &str, index: usize| staging.join(format!("{age}-{index}"));
        for (index, (path, text)) in changes.iter().enumerate() {
            if let Some(text) = text {
                fs::write(staged("new", index), text).map_err(at(&folder.join(path)))?;
            }
        }
        for (index, (path, text)) in changes.iter().enumerate() {
            let path = folder.join(path);
            if path.exists() {
                self.rename(&path, &staged("old", index))
                    .map_err(at(&path))?;
            }
            if text.is_some() {
                self.create_folder(path.parent().unwrap_or(folder))?;
                self.rename(&staged("new", index), &path)
                    .map_err(at(&path))?;
            }
        }
        self.steps.clear();
        Ok(())
    }

    fn create_folder(&mut self, folder: &Path) -> Result<(), Error> {
        let ancestors: Vec<_> = folder.ancestors().collect();
        for folder in ancestors.into_iter().rev() {
            if !folder.as_os_str().is_empty() && !folder.is_dir() {
                fs::create_dir(folder).map_err(at(folder))?;
                self.steps.push(Step::Created(folder.to_owned()));
            }
        }
        Ok(())
    }

    fn rename(&mut self, from: &Path, to: &Path) -> io::Result<()> {
        fs::rename(from, to)?;
        let (from, to) = (from.to_owned(), to.to_owned());
        self.steps.push(Step::Moved { from, to });
        Ok(())
    }
}

impl Drop for Transaction {
    /// There is nobody to tell if undoing fails too.
    fn drop(&mut self) {
        for step in self.steps.iter().rev() {
            if let Step::Moved { from, to } = step {
                let _ = fs::rename(to, from);
            }
        }
        let _ = self.staging.as_ref().map(fs::remove_dir_all);
        for step in self.steps.iter().rev() {
            if let Step::Created(folder) = step {
                let _ = fs::remove_dir(folder);
            }
        }
    }
}

/// A file's bytes, if there is one. A link or a folder in its place is not ours.
fn read(path: &Path) -> Result<Option<Vec<u8>>, Error> {
    match fs::symlink_metadata(path) {
        Ok(found) if found.is_file() => fs::read(path).map(Some).map_err(at(path)),
        Ok(_) => Err(foreign(path)),
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        Err(error) => Err(at(path)(error)),
    }
}

/// The digest of each path. Paths that lead out of the folder are none of ours.
fn parse_record<'a>(
    path: &Path,
    record: Option<&'a [u8]>,
) -> Result<BTreeMap<&'a str, &'a str>, Error> {
    let text = str::from_utf8(record.unwrap_or(RECORD_HEADING.as_bytes())).unwrap_or_default();
    let lines = text.strip_prefix(RECORD_HEADING);
    let inside = |path: &str| {
        let mut parts = Path::new(path).components();
        parts.all(|part| matches!(part, Component::Normal(_)))
    };
    let entries = lines.ok_or_else(|| foreign(path))?.lines();
    Ok(entries
        .filter_map(|line| line.split_once(' '))
        .filter(|(_, path)| inside(path))
        .map(|(digest, path)| (path, digest))
        .collect())
}

/// FNV-1a, which is enough to notice an edit.
fn digest(bytes: &[u8]) -> String {
    let step = |hash: u64, &byte: &u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    format!("{:016x}", bytes.iter().fold(0xcbf2_9ce4_8422_2325, step))
}

fn foreign(path: &Path) -> Error {
    let message = "is not as gato wrote it, so nothing was changed; move it, or use another folder";
    at(path)(io::Error::new(ErrorKind::AlreadyExists, message))
}

fn at(path: &Path) -> impl FnOnce(io::Error) -> Error + use<> {
    let path = path.to_owned();
    |source| Error::Io { path, source }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failure_halfway_undoes_what_was_done() {
        let folder = std::env::temp_dir().join(format!("gato-undo-{}", std::process::id()));
        fs::create_dir_all(&folder).unwrap();
        for name in ["replaced", "removed", "obstacle"] {
            fs::write(folder.join(name), name).unwrap();
        }
        let changes = [
            ("replaced", Some("new")),
            ("removed", None),
            ("deep/er/added", Some("new")),
            ("obstacle/impossible", Some("new")),
        ];
        let error = Transaction::default().apply(&folder, &changes).unwrap_err();
        assert!(error.to_string().contains("obstacle"), "{error}");
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 3);
        for name in ["replaced", "removed", "obstacle"] {
            assert_eq!(fs::read_to_string(folder.join(name)).unwrap(), name);
        }
        fs::remove_dir_all(folder).unwrap();
    }
}
