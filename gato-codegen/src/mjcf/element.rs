//! An XML element with all that it holds.

use std::rc::Rc;

use crate::source::{Line, plain, quoted};

pub(super) struct Element {
    pub tag: String,
    pub line: Line,
    pub attributes: Vec<(String, String)>,
    pub children: Vec<Element>,
    /// The folder of the file that it is in, from that of its document.
    pub folder: Rc<str>,
}

impl Element {
    pub fn attribute(&self, name: &str) -> Option<&str> {
        let found = self.attributes.iter().find(|(key, _)| key == name);
        found.map(|(_, value)| value.trim())
    }

    pub fn children<'a>(&'a self, tag: &'a str) -> impl Iterator<Item = &'a Self> {
        self.children.iter().filter(move |child| child.tag == tag)
    }

    /// How messages refer to it.
    pub fn title(&self) -> String {
        match self.attribute("name") {
            Some(name) => format!("<{}> {}", plain(&self.tag), quoted(name)),
            None => format!("<{}>", plain(&self.tag)),
        }
    }
}
