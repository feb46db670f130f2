//! Compiled kernels on disk, and the first-run checks that they have passed.
//!
//! An entry is a checksum, its whole key and the value, so neither damage nor a clash of names can
//! give the wrong code. The cache only saves time: whatever goes wrong with it, the value is made.

use std::env;
use std::fs::{self, File};
use std::hash::{DefaultHasher, Hasher};
use std::path::{Path, PathBuf};

use crate::Error;

#[derive(Clone, Copy)]
pub(super) enum Kind {
    Kernels,
    Pass,
}

pub(super) fn get_or_make(
    kind: Kind,
    key: &str,
    make: impl FnOnce() -> Result<Vec<u8>, Error>,
) -> Result<Vec<u8>, Error> {
    let Some(folder) = folder() else {
        return make();
    };
    let extension = match kind {
        Kind::Kernels => "bin",
        Kind::Pass => "pass",
    };
    let path = folder.join(format!("{:016x}.{extension}", hash(key.as_bytes())));
    if let Some(value) = read(&path, key) {
        return Ok(value);
    }
    // Of several threads or processes that miss at once, one compiles and the rest wait for it.
    let lock = fs::create_dir_all(&folder).and_then(|()| File::create(path.with_extension("lock")));
    let _held = lock.inspect(|file| drop(file.lock()));
    if let Some(value) = read(&path, key) {
        return Ok(value);
    }
    let value = make()?;
    write(&path, key, &value);
    Ok(value)
}

/// Never the temporary folder, where other users could plant code.
fn folder() -> Option<PathBuf> {
    let variable = |name| {
        env::var_os(name)
            .filter(|value| !value.is_empty())
            .map(PathBuf::from)
    };
    let platform = || match cfg!(windows) {
        true => variable("LOCALAPPDATA"),
        false => variable("XDG_CACHE_HOME").or_else(|| Some(variable("HOME")?.join(".cache"))),
    };
    let root = variable("GATO_CACHE_DIR").or_else(|| Some(platform()?.join("gato")))?;
    Some(match (root.strip_prefix("~"), variable("HOME")) {
        (Ok(within), Some(home)) => home.join(within).join("cuda"),
        _ => root.join("cuda"),
    })
}

/// It may change with Rust's version, which costs one compilation.
pub(super) fn hash(bytes: &[u8]) -> u64 {
    let mut hasher = DefaultHasher::new();
    hasher.write(bytes);
    hasher.finish()
}

fn read(path: &Path, key: &str) -> Option<Vec<u8>> {
    let entry = fs::read(path).ok()?;
    let (checksum, body) = entry.split_first_chunk()?;
    let value = body.strip_prefix(key.as_bytes())?.strip_prefix(b"\0")?;
    (u64::from_le_bytes(*checksum) == hash(body)).then(|| value.to_vec())
}

/// Readers see the old entry or the new, whole.
fn write(path: &Path, key: &str, value: &[u8]) {
    let body = [key.as_bytes(), b"\0", value].concat();
    let draft = path.with_extension(format!("{}.part", std::process::id()));
    let written = fs::write(&draft, [&hash(&body).to_le_bytes()[..], &body].concat());
    if written.and_then(|()| fs::rename(&draft, path)).is_err() {
        let _ = fs::remove_file(&draft);
    }
}
