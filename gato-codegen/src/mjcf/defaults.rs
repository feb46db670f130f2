//! Classes of default values.

use std::collections::HashMap;

use super::document::Document;
use super::element::Element;
use super::item::{Item, Read};
use super::schema::ACTUATORS;
use crate::source::quoted;

pub(super) const MAIN: &str = "main";
const MAX_CLASSES: usize = 4096;
/// Of the elements in a class and in those around it.
const MAX_LAYERS: usize = 256;

/// For each class, the elements that give its values, from the most general.
pub(super) struct Defaults<'a>(HashMap<&'a str, Vec<&'a Element>>);

/// The kind of default that an element sets or takes. All actuators share one.
fn kind(tag: &str) -> &str {
    if ACTUATORS.split(' ').any(|known| known == tag) {
        "general"
    } else {
        tag
    }
}

impl<'a> Defaults<'a> {
    pub fn new(document: &'a Document) -> Read<Self> {
        let mut classes = HashMap::from([(MAIN, Vec::new())]);
        // Each class copies its parent as that stands, so a later <default> does not reach it.
        for top in document.root.children("default") {
            if top.text("class")?.is_some_and(|class| class != MAIN) {
                return Err(top.fault("the outermost class is `main`; nest this in a <default>"));
            }
            let mut waiting = vec![(top, MAIN)];
            while let Some((element, name)) = waiting.pop() {
                let layers = classes.entry(name).or_default();
                layers.extend(
                    element
                        .children
                        .iter()
                        .filter(|child| child.tag != "default"),
                );
                let layers = layers.clone();
                if layers.len() > MAX_LAYERS {
                    let what =
                        format!("the class has more elements than the limit of {MAX_LAYERS}");
                    return Err(element.fault(format!("{what}; merge those of one kind")));
                }
                for nested in element.children("default") {
                    let name = nested.required("class")?;
                    if classes.insert(name, layers.clone()).is_some() {
                        let name = quoted(name);
                        return Err(
                            nested.fault(format!("the class {name} is repeated; rename one"))
                        );
                    }
                    if classes.len() > MAX_CLASSES {
                        let what = format!("more classes than the limit of {MAX_CLASSES}");
                        return Err(nested.fault(format!("{what}; remove some")));
                    }
                    waiting.push((nested, name));
                }
            }
        }
        Ok(Self(classes))
    }

    /// The class that `element` names in `key`, or else the `inherited` one.
    pub fn class(&self, element: &'a Element, key: &str, inherited: &'a str) -> Read<&'a str> {
        let class = element.text(key)?.unwrap_or(inherited);
        if self.0.contains_key(class) {
            return Ok(class);
        }
        let class = quoted(class);
        Err(element.fault(format!(
            "there is no class {class}; add a <default>, or correct `{key}`"
        )))
    }

    /// `element` with the defaults that have the `tag`, from its own class or the `inherited` one.
    pub fn item(&self, element: &'a Element, tag: &str, inherited: &'a str) -> Read<Item<'a>> {
        let (class, wanted) = (&self.0[self.class(element, "class", inherited)?], kind(tag));
        let is_wanted = |layer: &&Element| {
            layer.tag == wanted || (wanted == "general" && kind(&layer.tag) == wanted)
        };
        let layers = class.iter().copied().filter(is_wanted).chain([element]);
        Ok(Item {
            element,
            layers: layers.collect(),
        })
    }
}
