//! Applies changes to a folder so that either all of them happen or none does.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use super::file::at;
use crate::Error;

/// A file to write, or with no text to remove.
pub(super) type Change<'a> = (&'a str, Option<&'a str>);

/// What has been done to a folder so far. Dropping it undoes that.
#[derive(Default)]
pub(super) struct Transaction {
    steps: Vec<Step>,
    /// Holds new files until all are whole, and old ones until all are replaced.
    staging: Option<PathBuf>,
}

enum Step {
    Created(PathBuf),
    Moved { from: PathBuf, to: PathBuf },
}

impl Transaction {
    pub fn apply(mut self, folder: &Path, changes: &[Change]) -> Result<(), Error> {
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
