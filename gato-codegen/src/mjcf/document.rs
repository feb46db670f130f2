//! MJCF files as trees of elements, with each `<include>` replaced by what it names.

use std::collections::HashSet;
use std::rc::Rc;

use quick_xml::events::Event;

use super::element::Element;
use super::{MAX_ELEMENTS, schema};
use crate::error::Error;
use crate::source::xml::{self, Events};
use crate::source::{
    Files, Line, MAX_BYTES, MAX_DEPTH, Report, decode, folder_of, joined, listed, plain, quoted,
};
use crate::xacro::EXPAND_XACRO;

/// Of files within files.
const MAX_NESTED_FILES: usize = 32;

/// One model, with the other models that it declares as assets.
pub(super) struct Document {
    pub root: Element,
    /// From the main file's folder.
    pub folder: String,
    pub models: Vec<(String, Document)>,
}

impl Document {
    /// The elements of every section with this tag, as a section may be given many times.
    pub fn section<'a>(&'a self, tag: &'a str) -> impl Iterator<Item = &'a Element> {
        self.root
            .children(tag)
            .flat_map(|section| &section.children)
    }
}

pub(super) fn load(text: &str, files: &mut Files, report: &mut Report) -> Result<Document, Error> {
    let mut loader = Loader {
        files,
        report,
        open: Vec::new(),
        elements: 0,
        bytes: text.len(),
    };
    loader.document(text, Report::MAIN, "")
}

struct Loader<'a> {
    files: &'a mut Files,
    report: &'a mut Report,
    /// The names of the files around the current place.
    open: Vec<String>,
    /// How much has been parsed in all.
    elements: usize,
    bytes: usize,
}

/// What the files of one document share.
struct Includes<'a> {
    folder: &'a str,
    seen: HashSet<String>,
}

impl Loader<'_> {
    fn document(&mut self, text: &str, first: Line, folder: &str) -> Result<Document, Error> {
        let seen = HashSet::new();
        let root = self.parse(text, first, "".into(), 0, &mut Includes { folder, seen })?;
        if root.tag != "mujoco" {
            let message = format!(
                "the outermost element is {}; give the model's main file, which has <mujoco> there",
                root.title()
            );
            return Err(self.report.error(root.line, message));
        }
        schema::check(&root, self.report)?;
        let mut models = Vec::new();
        for asset in root.children("asset").flat_map(|all| all.children("model")) {
            let (name, text, first) = self.enter(asset, folder)?;
            let model = self.document(&text, first, folder_of(&name))?;
            self.open.pop();
            let name = asset.attribute("name").or(model.root.attribute("model"));
            models.push((name.unwrap_or("MuJoCo Model").to_owned(), model));
        }
        Ok(Document {
            root,
            folder: folder.to_owned(),
            models,
        })
    }

    /// Opens the file that `element` names, from the document's `folder` or else from its own.
    /// Returns the file's name, its text and its first line.
    fn enter(&mut self, element: &Element, folder: &str) -> Result<(String, String, Line), Error> {
        let fault = |report: &Report, what: String| {
            report.error(element.line, format!("{}: {what}", element.title()))
        };
        let Some(file) = element.attribute("file").filter(|file| !file.is_empty()) else {
            return Err(fault(
                self.report,
                "has no `file`; add that attribute".to_owned(),
            ));
        };
        let names = [
            joined(&[folder, file]),
            joined(&[folder, &element.folder, file]),
        ];
        let (name, bytes) = self.files.first_of(&names).map_err(|why| {
            fault(
                self.report,
                format!("{why}; correct `file`, or remove the element"),
            )
        })?;
        if let Some(start) = self.open.iter().position(|open| *open == name) {
            let cycle = listed(self.open[start..].iter().map(String::as_str));
            let what = format!("closes a cycle of includes through {cycle}; remove it");
            return Err(fault(self.report, what));
        }
        self.bytes += bytes.len();
        let excess = if self.open.len() == MAX_NESTED_FILES {
            format!("files are nested beyond the limit of {MAX_NESTED_FILES}; is there a cycle?")
        } else if self.bytes > MAX_BYTES {
            let limit = MAX_BYTES >> 20;
            format!("the model's XML is larger than the limit of {limit} MiB; remove embedded data")
        } else {
            let first = self.report.add_file(&self.files.path(&name));
            self.open.push(name.clone());
            return Ok((name, decode(&bytes, first, self.report)?, first));
        };
        Err(fault(self.report, excess))
    }

    /// The elements that take the place of an `<include>`.
    fn include(
        &mut self,
        element: &Element,
        depth: usize,
        includes: &mut Includes<'_>,
    ) -> Result<Vec<Element>, Error> {
        let (name, text, first) = self.enter(element, includes.folder)?;
        if !includes.seen.insert(name.clone()) {
            let name = quoted(&name);
            let message = format!(
                "<include>: {name} is already included, and MuJoCo takes a file once; remove one"
            );
            return Err(self.report.error(element.line, message));
        }
        let folder = folder_of(&name);
        let folder = folder.strip_prefix(includes.folder).unwrap_or(folder);
        let root = self.parse(&text, first, folder.into(), depth, includes)?;
        self.open.pop();
        Ok(root.children)
    }

    /// The outermost element of a file that lies within `depth` others.
    fn parse(
        &mut self,
        text: &str,
        first: Line,
        folder: Rc<str>,
        depth: usize,
        includes: &mut Includes<'_>,
    ) -> Result<Element, Error> {
        let (mut events, mut open, mut root) = (Events::new(text, first), Vec::new(), None);
        loop {
            let (event, line) = events.read();
            let fault = match event {
                Ok(Event::Start(start)) => {
                    let tag = xml::tag(&start);
                    self.elements += 1;
                    match xml::attributes(&start) {
                        Err(fault) => format!("<{}>: {fault}", plain(&tag)),
                        _ if tag.starts_with("xacro:") => {
                            format!("<{}> is unexpanded xacro; {EXPAND_XACRO}", plain(&tag))
                        }
                        _ if root.is_some() => {
                            format!(
                                "<{}> follows the outermost element; move it inside",
                                plain(&tag)
                            )
                        }
                        _ if depth + open.len() >= MAX_DEPTH => xml::too_deep(),
                        _ if self.elements > MAX_ELEMENTS => {
                            format!("more elements than the limit of {MAX_ELEMENTS}; remove some")
                        }
                        Ok(attributes) => {
                            open.push(Element {
                                tag,
                                line,
                                attributes,
                                children: Vec::new(),
                                folder: folder.clone(),
                            });
                            continue;
                        }
                    }
                }
                Ok(Event::End(_)) => {
                    let (closed, depth) = (open.pop(), depth + open.len());
                    match (open.last_mut(), closed) {
                        (Some(parent), Some(closed)) if closed.tag == "include" => {
                            parent
                                .children
                                .extend(self.include(&closed, depth, includes)?);
                        }
                        (Some(parent), closed) => parent.children.extend(closed),
                        (None, closed) => root = closed,
                    }
                    continue;
                }
                Ok(Event::GeneralRef(name)) => match xml::unexpanded_entity(&name) {
                    Some(fault) => fault,
                    None => continue,
                },
                Ok(Event::Eof) => return root.ok_or_else(|| self.unfinished(open.last(), first)),
                Ok(_) => continue,
                Err(error) => {
                    let error = plain(&error.to_string());
                    format!("the file is not well-formed XML ({error}); mend the tag here")
                }
            };
            return Err(self.report.error(line, fault));
        }
    }

    fn unfinished(&self, innermost: Option<&Element>, first: Line) -> Error {
        match innermost {
            Some(element) => {
                let title = element.title();
                let message = format!("{title} is never closed; is the file cut short?");
                self.report.error(element.line, message)
            }
            None => {
                let message = "the file is empty or is not XML; give MJCF, with a <mujoco> element";
                self.report.file_error(first, message)
            }
        }
    }
}
