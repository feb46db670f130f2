//! Reads a file of the folder, and words what goes wrong with one.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::Path;

use crate::Error;

/// A file's bytes, if there is one. A link or a folder in its place is not ours.
pub(super) fn read(path: &Path) -> Result<Option<Vec<u8>>, Error> {
    match fs::symlink_metadata(path) {
        Ok(found) if found.is_file() => fs::read(path).map(Some).map_err(at(path)),
        Ok(_) => Err(foreign(path)),
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        Err(error) => Err(at(path)(error)),
    }
}

pub(super) fn foreign(path: &Path) -> Error {
    let message = "is not as gato wrote it, so nothing was changed; move it, or use another folder";
    at(path)(io::Error::new(ErrorKind::AlreadyExists, message))
}

pub(super) fn at(path: &Path) -> impl FnOnce(io::Error) -> Error + use<> {
    let path = path.to_owned();
    |source| Error::Io { path, source }
}
