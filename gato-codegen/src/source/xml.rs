//! XML as a stream of events with their lines. No entity is expanded but the five of the standard.

use quick_xml::Reader;
use quick_xml::escape::{resolve_predefined_entity, unescape};
use quick_xml::events::{BytesStart, Event};

use super::{Line, MAX_DEPTH, plain, quoted};

const MAX_ATTRIBUTES: usize = 64;

/// Reads events, and gives an empty element as a start and an end.
pub(crate) struct Events<'a> {
    text: &'a str,
    reader: Reader<&'a [u8]>,
    line: Line,
    /// How many bytes lie before `line`'s count.
    counted: usize,
}

impl<'a> Events<'a> {
    pub fn new(text: &'a str, first: Line) -> Self {
        let mut reader = Reader::from_str(text);
        reader.config_mut().allow_dangling_amp = true;
        reader.config_mut().expand_empty_elements = true;
        Self {
            text,
            reader,
            line: first,
            counted: 0,
        }
    }

    /// The next event, and the line that it starts on.
    pub fn read(&mut self) -> (quick_xml::Result<Event<'a>>, Line) {
        let position = (self.reader.buffer_position() as usize).min(self.text.len());
        let passed = &self.text.as_bytes()[self.counted..position];
        self.line.number += passed.iter().filter(|&&byte| byte == b'\n').count() as u32;
        self.counted = position;
        (self.reader.read_event(), self.line)
    }
}

/// The tag of the outermost element, if the text gets that far.
pub(crate) fn outermost(text: &str) -> Option<String> {
    let mut reader = Reader::from_str(text);
    loop {
        match reader.read_event().ok()? {
            Event::Start(start) | Event::Empty(start) => return Some(tag(&start)),
            Event::Eof => return None,
            _ => {}
        }
    }
}

pub(crate) fn tag(start: &BytesStart<'_>) -> String {
    String::from_utf8_lossy(start.name().into_inner()).into_owned()
}

/// An element's attributes, sorted by name. The error is a fault with its remedy.
pub(crate) fn attributes(start: &BytesStart<'_>) -> Result<Vec<(String, String)>, String> {
    let mut attributes = Vec::new();
    for attribute in start.attributes() {
        if attributes.len() == MAX_ATTRIBUTES {
            return Err(format!(
                "more attributes than the limit of {MAX_ATTRIBUTES}; remove some"
            ));
        }
        let attribute = attribute.map_err(|_| {
            let remedy = "write each once, as name=\"value\" in straight quotes";
            format!("an attribute is repeated or malformed; {remedy}")
        })?;
        let key = String::from_utf8_lossy(attribute.key.into_inner()).into_owned();
        let raw = String::from_utf8_lossy(&attribute.value);
        let value = unescape(&raw).map_err(|_| {
            let (key, raw) = (plain(&key), quoted(&raw));
            format!("{key} is {raw}, with an unknown entity; write it out, and `&` as `&amp;`")
        })?;
        attributes.push((key, value.into_owned()));
    }
    attributes.sort();
    Ok(attributes)
}

/// The fault with a reference between tags, if it may stand for more elements.
pub(crate) fn unexpanded_entity(name: &[u8]) -> Option<String> {
    let name = String::from_utf8_lossy(name);
    let is_name = name
        .chars()
        .all(|c| c.is_alphanumeric() || "_-.:".contains(c));
    (is_name && resolve_predefined_entity(&name).is_none()).then(|| {
        let name = plain(&name);
        format!("the entity `&{name};` is not expanded; write out what it stands for")
    })
}

pub(crate) fn too_deep() -> String {
    format!("elements are nested beyond the limit of {MAX_DEPTH}; close or remove them")
}
