//! From the bytes of a URDF to a checked [`Model`].
//!
//! 1. [`decode`] finds the text's encoding.
//! 2. [`xml`] keeps the elements that bear on dynamics, with their lines.
//! 3. [`schema`] checks their attributes, since `urdf-rs` misreads bad ones and names no line.
//! 4. [`description`] has `urdf-rs` read what is left.
//! 5. [`tree`] checks that the joints make a tree, and orders them.
//! 6. [`drive`] resolves mimic joints and locks into degrees of freedom.
//! 7. [`assemble`] merges links into bodies, with [`limits`] and the options.
//! 8. [`conditioning`] checks that the mass matrix can be inverted.

mod assemble;
mod conditioning;
mod decode;
mod description;
mod drive;
mod limits;
mod report;
mod schema;
mod slips;
#[cfg(test)]
mod tests;
mod tree;
mod xml;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::error::{Error, Warning};
use crate::model::{Model, ModelOptions};
pub(crate) use conditioning::doubt_single_precision;
use report::Report;
pub(crate) use report::quoted;

const MAX_BYTES: usize = 16 << 20;
/// Of elements within elements.
const MAX_DEPTH: usize = 256;
/// Of links, and so of joints, fixed ones included.
const MAX_LINKS: usize = 4096;
const MAX_NAME_CHARS: usize = 1024;
const MAX_DEGREES_OF_FREEDOM: usize = 32;
/// Of moving joints, mimic followers included.
const MAX_BODIES: usize = 128;
/// Of any length, angle, mass or ratio, so that products of a few stay finite.
const MAX_MAGNITUDE: f64 = 1e12;

/// Reads a file, but no more of it than [`load`] needs to refuse it as too large.
pub(crate) fn read(path: &Path) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes))
        .map_err(|source| Error::Io {
            path: path.to_owned(),
            source,
        })?;
    Ok(bytes)
}

/// Builds the model that `bytes` describe. Messages call the URDF `file`.
pub(crate) fn load(
    file: &str,
    bytes: &[u8],
    options: &ModelOptions,
) -> Result<(Model, Vec<Warning>), Error> {
    let mut report = Report::new(file);
    let text = decode::decode(bytes, &report)?;
    let robot = xml::skim(&text.content, &mut report)?;
    let description = description::describe(robot, &mut report)?;
    if text.guessed {
        description.doubt_accents(&mut report);
    }
    let tree = tree::Tree::new(&description, &report)?;
    let drives = drive::resolve(&description, &tree, &options.lock, &mut report)?;
    let model = assemble::assemble(&description, &tree, &drives, options, &mut report)?;
    conditioning::check(&model, &description, &tree, &drives, &mut report)?;
    Ok((model, report.into_warnings()))
}
