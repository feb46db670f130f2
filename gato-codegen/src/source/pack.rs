//! Several files as one run of bytes, so that a cache's key or a pickle can hold a whole model.
//!
//! Pickles keep packs for ever, so this layout must stay readable: the header, then for each file
//! the lengths of its name and contents in decimal, a line feed, the name and the contents.

use std::collections::BTreeMap;
use std::rc::Rc;

const HEADER: &[u8] = b"gato pack 1\n";

pub(super) fn is_pack(bytes: &[u8]) -> bool {
    bytes.starts_with(HEADER)
}

pub(super) fn pack(files: &BTreeMap<String, Rc<[u8]>>) -> Vec<u8> {
    let mut bytes = HEADER.to_vec();
    for (name, contents) in files {
        bytes.extend(format!("{} {}\n{name}", name.len(), contents.len()).bytes());
        bytes.extend_from_slice(contents);
    }
    bytes
}

/// Returns `None` if the pack is damaged.
pub(super) fn unpack(bytes: &[u8]) -> Option<BTreeMap<String, Rc<[u8]>>> {
    let (mut rest, mut files) = (bytes.strip_prefix(HEADER)?, BTreeMap::new());
    while !rest.is_empty() {
        let (lengths, entry) = rest.split_at(rest.iter().position(|&byte| byte == b'\n')?);
        let (of_name, of_contents) = str::from_utf8(lengths).ok()?.split_once(' ')?;
        let (name, entry) = entry[1..].split_at_checked(of_name.parse().ok()?)?;
        let (contents, next) = entry.split_at_checked(of_contents.parse().ok()?)?;
        files.insert(str::from_utf8(name).ok()?.to_owned(), contents.into());
        rest = next;
    }
    Some(files)
}
