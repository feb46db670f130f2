//! Skims XML for the elements that bear on dynamics.
//!
//! Everything else need only nest properly: its attributes and text are never read.

use quick_xml::Reader;
use quick_xml::escape::{resolve_predefined_entity, unescape};
use quick_xml::events::{BytesStart, Event};

use super::report::{Report, plain, quoted};
use super::{MAX_DEPTH, MAX_LINKS, schema, slips};
use crate::error::Error;

const MAX_ATTRIBUTES: usize = 64;

pub(super) const EXPAND_XACRO: &str =
    "expand the file first, with `xacro robot.xacro > robot.urdf`";

/// An element that is kept. It has at most one child of each tag, unless it is the `<robot>`.
pub(super) struct Element {
    pub tag: &'static str,
    pub line: u32,
    pub attributes: Vec<(String, String)>,
    pub children: Vec<Element>,
}

impl Element {
    pub fn attribute(&self, name: &str) -> Option<&str> {
        let found = self.attributes.iter().find(|(key, _)| key == name);
        found.map(|(_, value)| value.as_str())
    }

    pub fn child(&self, tag: &str) -> Option<&Self> {
        self.children.iter().find(|child| child.tag == tag)
    }

    /// How messages refer to it.
    pub fn title(&self) -> String {
        match self.attribute("name") {
            Some(name) => format!("{} {}", self.tag, quoted(name)),
            None => format!("<{}>", self.tag),
        }
    }

    fn says_the_same_as(&self, other: &Self) -> bool {
        self.attributes == other.attributes
            && self.children.len() == other.children.len()
            && (self.children.iter().zip(&other.children)).all(|(a, b)| a.says_the_same_as(b))
    }
}

/// The `<robot>` element.
pub(super) fn skim(text: &str, report: &mut Report) -> Result<Element, Error> {
    let mut reader = Reader::from_str(text);
    reader.config_mut().allow_dangling_amp = true;
    reader.config_mut().expand_empty_elements = true;
    let mut skimmer = Skimmer {
        report,
        open: Vec::new(),
        skipped_depth: 0,
        robot: None,
    };
    let (mut line, mut counted) = (1, 0);
    loop {
        let position = (reader.buffer_position() as usize).min(text.len());
        let passed = &text.as_bytes()[counted..position];
        line += passed.iter().filter(|&&byte| byte == b'\n').count() as u32;
        counted = position;
        match reader.read_event() {
            Ok(Event::Start(start)) => skimmer.start(&start, line)?,
            Ok(Event::End(_)) => skimmer.end()?,
            Ok(Event::GeneralRef(name)) => skimmer.entity(&String::from_utf8_lossy(&name), line)?,
            Ok(Event::Text(text)) => skimmer.text(&text),
            Ok(Event::Eof) => return skimmer.finish(),
            Ok(_) => {}
            Err(error) => return Err(skimmer.malformed(line, error)),
        }
    }
}

struct Skimmer<'a> {
    report: &'a mut Report,
    /// The kept elements around the current place, outermost first.
    open: Vec<Element>,
    /// How many elements that are not kept lie around the current place.
    skipped_depth: usize,
    robot: Option<Element>,
}

impl Skimmer<'_> {
    fn start(&mut self, start: &BytesStart<'_>, line: u32) -> Result<(), Error> {
        if self.open.len() + self.skipped_depth == MAX_DEPTH {
            let message = format!(
                "elements are nested beyond the limit of {MAX_DEPTH}; close or remove them"
            );
            return Err(self.report.error(line, message));
        }
        let tag = match self.skipped_depth {
            0 => self.kept(&String::from_utf8_lossy(start.name().into_inner()), line)?,
            _ => None,
        };
        match tag {
            Some(tag) => self.open.push(Element {
                tag,
                line,
                attributes: self.attributes(start, tag, line)?,
                children: Vec::new(),
            }),
            None => self.skipped_depth += 1,
        }
        Ok(())
    }

    /// The schema's spelling of `tag`, if an element of that name is kept here.
    fn kept(&mut self, tag: &str, line: u32) -> Result<Option<&'static str>, Error> {
        let Some(parent) = self.open.last() else {
            let message = match tag {
                _ if self.robot.is_some() => {
                    format!(
                        "<{}> follows </robot>; move it inside, or remove it",
                        plain(tag)
                    )
                }
                "robot" => return Ok(Some("robot")),
                "sdf" | "gazebo" => format!("<{tag}> starts an SDF file; convert it to URDF"),
                "mujoco" => "<mujoco> starts an MJCF file; convert it to URDF".to_owned(),
                _ => format!(
                    "the outermost element is <{}>; give a URDF, which has <robot> there",
                    plain(tag)
                ),
            };
            return Err(self.report.error(line, message));
        };
        // A definition adds nothing until it is used, and its use is refused.
        if tag.starts_with("xacro:") && !matches!(tag, "xacro:property" | "xacro:arg") {
            let message = format!("<{}> is unexpanded xacro; {EXPAND_XACRO}", plain(tag));
            return Err(self.report.error(line, message));
        }
        let known = schema::children(parent.tag)
            .iter()
            .find(|&&known| known == tag);
        if known.is_none()
            && let Some(remedy) = slips::of_element(parent.tag, tag)
        {
            let (owner, tag) = (self.owner(), plain(tag));
            self.report
                .warn(line, format!("{owner}: <{tag}> is ignored; {remedy}"));
        }
        Ok(known.copied())
    }

    /// Numbers between tags, as SDF has them, would leave the attributes at their defaults.
    fn text(&mut self, text: &[u8]) {
        if let Some(element) = self.open.last()
            && self.skipped_depth == 0
            && schema::children(element.tag).is_empty()
            && text.iter().any(u8::is_ascii_digit)
        {
            let (owner, tag, remedy) = (self.owner(), element.tag, slips::USE_ATTRIBUTES);
            let message = format!("{owner}: the text in <{tag}> is ignored; {remedy}");
            self.report.warn(element.line, message);
        }
    }

    fn attributes(
        &self,
        start: &BytesStart<'_>,
        tag: &str,
        line: u32,
    ) -> Result<Vec<(String, String)>, Error> {
        let fault = |what: String| self.report.error(line, format!("<{tag}>: {what}"));
        let mut attributes = Vec::new();
        for attribute in start.attributes() {
            if attributes.len() == MAX_ATTRIBUTES {
                return Err(fault(format!(
                    "more attributes than the limit of {MAX_ATTRIBUTES}; remove some"
                )));
            }
            let attribute = attribute.map_err(|_| {
                let remedy = "write each once, as name=\"value\" in straight quotes";
                fault(format!("an attribute is repeated or malformed; {remedy}"))
            })?;
            let key = String::from_utf8_lossy(attribute.key.into_inner()).into_owned();
            let raw = String::from_utf8_lossy(&attribute.value);
            let value = unescape(&raw).map_err(|_| {
                let (key, raw) = (plain(&key), quoted(&raw));
                fault(format!(
                    "{key} is {raw}, with an unknown entity; write it out, and `&` as `&amp;`"
                ))
            })?;
            attributes.push((key, value.into_owned()));
        }
        attributes.sort();
        Ok(attributes)
    }

    fn end(&mut self) -> Result<(), Error> {
        if self.skipped_depth > 0 {
            self.skipped_depth -= 1;
            return Ok(());
        }
        let closed = self.open.pop();
        let (owner, line) = (self.owner(), closed.as_ref().map(|element| element.line));
        match (self.open.last_mut(), closed) {
            (Some(robot), Some(_)) if robot.children.len() == 2 * MAX_LINKS - 1 => {
                let message = format!(
                    "more links and joints than the limit of {MAX_LINKS} links; merge or remove some"
                );
                return Err(self.report.error(line, message));
            }
            (Some(robot), Some(closed)) if robot.tag == "robot" => robot.children.push(closed),
            (Some(parent), Some(closed)) => match parent.child(closed.tag) {
                None => parent.children.push(closed),
                Some(first) if first.says_the_same_as(&closed) => {}
                Some(first) => {
                    let message = format!(
                        "{owner}: this <{}> is ignored, for the one on line {}; remove one of them",
                        closed.tag, first.line
                    );
                    self.report.warn(closed.line, message);
                }
            },
            (_, closed) => self.robot = closed,
        }
        Ok(())
    }

    /// An entity among kept elements may stand for more of them.
    fn entity(&self, name: &str, line: u32) -> Result<(), Error> {
        let is_name = name
            .chars()
            .all(|c| c.is_alphanumeric() || "_-.:".contains(c));
        if self.skipped_depth > 0 || !is_name || resolve_predefined_entity(name).is_some() {
            return Ok(());
        }
        let name = plain(name);
        let message =
            format!("the entity `&{name};` is not expanded; write out what it stands for");
        Err(self.report.error(line, message))
    }

    fn finish(mut self) -> Result<Element, Error> {
        match (self.robot.take(), self.open.last()) {
            (Some(robot), _) => Ok(robot),
            (None, Some(element)) => {
                let title = element.title();
                let message = format!("{title} is never closed; is the file cut short?");
                Err(self.report.error(element.line, message))
            }
            (None, None) => {
                let message =
                    "the file is empty or is not XML; give a URDF, with a <robot> element";
                Err(self.report.error(None, message))
            }
        }
    }

    fn malformed(&self, line: u32, error: quick_xml::Error) -> Error {
        let (owner, error) = (self.owner(), plain(&error.to_string()));
        let message = format!("{owner} is not well-formed XML ({error}); mend the tag here");
        self.report.error(line, message)
    }

    /// The link or joint around the current place.
    fn owner(&self) -> String {
        let element = self.open.get(1);
        element.map_or_else(|| "the file".to_owned(), Element::title)
    }
}
