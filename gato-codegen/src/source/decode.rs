//! From bytes to text.
//!
//! The bytes decide, since editors change a file's encoding and leave its declaration as it was.

use super::{Line, MAX_BYTES, Report};
use crate::error::Error;

/// The text of the file that starts at `first`, with every line ending in a line feed alone.
///
/// The report is told if the file is read as Latin-1 without saying so.
pub(crate) fn decode(bytes: &[u8], first: Line, report: &mut Report) -> Result<String, Error> {
    if bytes.len() > MAX_BYTES {
        let message = format!(
            "the file is larger than the limit of {} MiB; remove embedded meshes and other data",
            MAX_BYTES >> 20
        );
        return Err(report.file_error(first, message));
    }
    let mut guessed = false;
    let content = match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [1..=0x7F, 0, 0, 0, ..] => utf32(bytes, u32::from_le_bytes),
        [0, 0, 0xFE, 0xFF, ..] | [0, 0, 0, 1..=0x7F, ..] => utf32(bytes, u32::from_be_bytes),
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => utf16(bytes, u16::from_be_bytes),
        _ => Some(
            str::from_utf8(bytes)
                .map(str::to_owned)
                .unwrap_or_else(|_| {
                    let bytes = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes);
                    let latin1: String = bytes.iter().copied().map(char::from).collect();
                    guessed = !declares_latin1(&latin1);
                    latin1
                }),
        ),
    };
    let content = content.ok_or_else(|| {
        let message = "the file starts as UTF-16 or UTF-32 but is cut short or is not text; \
                       save it as UTF-8";
        report.file_error(first, message)
    })?;
    let content = content.trim_start_matches('\u{FEFF}');
    if guessed {
        report.guess(first);
    }
    Ok(content.replace("\r\n", "\n").replace('\r', "\n"))
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Option<String> {
    let (units, []) = bytes.as_chunks() else {
        return None;
    };
    let characters = char::decode_utf16(units.iter().copied().map(unit));
    characters.map(Result::ok).collect()
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Option<String> {
    let (units, []) = bytes.as_chunks() else {
        return None;
    };
    units.iter().map(|&u| char::from_u32(unit(u))).collect()
}

fn declares_latin1(text: &str) -> bool {
    let Some((declaration, _)) = text.split_once("?>") else {
        return false;
    };
    declaration.split(['"', '\'']).any(|value| {
        ["iso-8859-1", "latin1", "latin-1"]
            .iter()
            .any(|label| value.eq_ignore_ascii_case(label))
    })
}
