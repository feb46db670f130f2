//! All that gives meaning to the elements of one model.

use std::collections::HashMap;

use super::defaults::Defaults;
use super::document::Document;
use super::element::Element;
use super::item::Read;
use super::settings::Compiler;
use crate::source::quoted;

pub(super) struct Scope<'a> {
    pub document: &'a Document,
    pub compiler: Compiler<'a>,
    pub defaults: Defaults<'a>,
    pub meshes: HashMap<&'a str, &'a Element>,
    /// The models that `<attach>` may name.
    pub models: HashMap<&'a str, Scope<'a>>,
}

impl<'a> Scope<'a> {
    pub fn new(document: &'a Document) -> Read<Self> {
        if let Some(flex) = document.section("deformable").find(|e| e.tag == "flex") {
            return Err(flex.fault("a deformable body is not modelled; remove it"));
        }
        let mut meshes = HashMap::new();
        for mesh in document.section("asset").filter(|e| e.tag == "mesh") {
            let name = match mesh.text("name")? {
                Some(name) => name,
                None => stem(mesh.required("file")?),
            };
            if meshes.insert(name, mesh).is_some() {
                let name = quoted(name);
                return Err(mesh.fault(format!("the name {name} is repeated; give another `name`")));
            }
        }
        let models = document.models.iter();
        let models = models.map(|(name, model)| Ok((name.as_str(), Self::new(model)?)));
        Ok(Self {
            document,
            compiler: Compiler::new(document)?,
            defaults: Defaults::new(document)?,
            meshes,
            models: models.collect::<Read<_>>()?,
        })
    }
}

pub(super) fn file_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}

fn stem(path: &str) -> &str {
    let name = file_name(path);
    name.rsplit_once('.').map_or(name, |(stem, _)| stem)
}
