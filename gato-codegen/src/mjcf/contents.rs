//! What a body holds, once its frames, copies and attached models are opened up.

use super::defaults::MAIN;
use super::element::Element;
use super::item::{Item, Read};
use super::orientation::euler;
use super::robot::{Instance, Robot};
use super::scope::Scope;
use crate::model::Pose;
use crate::source::{MAX_DEPTH, MAX_NAME_CHARS, quoted, xml};

/// An element, and the circumstances in which it is read.
#[derive(Clone, Copy)]
pub(super) struct Part<'a> {
    pub element: &'a Element,
    /// The frame that it is given in, from its body's.
    pub frame: Pose,
    /// The class that it takes unless it names another.
    pub class: &'a str,
    pub instance: usize,
    /// How many frames, copies and attachments lie between it and its body.
    depth: usize,
}

impl<'a> Part<'a> {
    /// The `<worldbody>` of the main model.
    pub fn world(element: &'a Element) -> Self {
        Self {
            element,
            frame: Pose::IDENTITY,
            class: MAIN,
            instance: 0,
            depth: 0,
        }
    }
}

impl<'a> Robot<'a> {
    pub fn scope(&self, part: &Part<'a>) -> &'a Scope<'a> {
        self.instances[part.instance].scope
    }

    /// The part's element with its defaults.
    pub fn item(&self, part: &Part<'a>) -> Read<Item<'a>> {
        self.scope(part)
            .defaults
            .item(part.element, &part.element.tag, part.class)
    }

    /// The bodies, joints, geoms, sites and inertials that `body` holds, in the file's order.
    pub fn contents(&mut self, body: &Part<'a>) -> Read<Vec<Part<'a>>> {
        let (mut found, mut waiting) = (Vec::new(), Vec::new());
        let body = Part {
            frame: Pose::IDENTITY,
            depth: 0,
            ..*body
        };
        self.open(body, &mut waiting)?;
        while let Some(part) = waiting.pop() {
            match part.element.tag.as_str() {
                "frame" => {
                    let item = Item::plain(part.element);
                    if item.leading("scale", [1.0; 3])? != [1.0; 3] {
                        let what = "`scale` is not read; remove it, and scale what the frame holds";
                        return Err(part.element.fault(what));
                    }
                    let frame = part.frame.then(&item.pose(&self.scope(&part).compiler)?);
                    self.open(Part { frame, ..part }, &mut waiting)?;
                }
                "replicate" => {
                    for copy in self.copies(part)?.into_iter().rev() {
                        self.open(copy, &mut waiting)?;
                    }
                }
                "attach" => self.attach(part, &mut waiting)?,
                "composite" | "flexcomp" => {
                    let what = "a flexible object is not modelled; remove it";
                    return Err(part.element.fault(what));
                }
                "plugin" => {
                    return Err(part
                        .element
                        .fault("a plugin's forces are not modelled; remove it"));
                }
                _ => found.push(part),
            }
        }
        Ok(found)
    }

    /// Puts the children of `holder` on a stack, so that they come off it in order.
    fn open(&mut self, holder: Part<'a>, waiting: &mut Vec<Part<'a>>) -> Read<()> {
        if holder.depth == MAX_DEPTH {
            return Err(holder.element.fault(xml::too_deep()));
        }
        let defaults = &self.scope(&holder).defaults;
        let class = defaults.class(holder.element, "childclass", holder.class)?;
        for element in holder.element.children.iter().rev() {
            self.spend(element)?;
            waiting.push(Part {
                element,
                class,
                depth: holder.depth + 1,
                ..holder
            });
        }
        Ok(())
    }

    fn add_instance(&mut self, element: &Element, instance: Instance<'a>) -> Read<usize> {
        self.spend(element)?;
        if instance.prefix.len() + instance.suffix.len() > MAX_NAME_CHARS {
            let what = format!("names grow beyond the limit of {MAX_NAME_CHARS} characters");
            return Err(element.fault(format!("{what}; shorten `prefix` or `sep`")));
        }
        self.instances.push(instance);
        Ok(self.instances.len() - 1)
    }

    /// A `<replicate>` as a frame for each copy.
    fn copies(&mut self, part: Part<'a>) -> Read<Vec<Part<'a>>> {
        let (element, item) = (part.element, Item::plain(part.element));
        element.required("count")?;
        let count = item.whole("count", 0)?;
        let offset = item.numbers("offset")?.unwrap_or_default();
        let angles: [f64; 3] = item.numbers("euler")?.unwrap_or_default();
        element.text("sep")?;
        let separator = element.attribute("sep").unwrap_or_default();
        let (digits, outer) = (
            count.to_string().len(),
            self.instances[part.instance].clone(),
        );
        let (mut copies, mut translation) = (Vec::new(), [0.0; 3]);
        for index in 0..count {
            let turn = euler(
                angles.map(|angle| angle * index as f64),
                &outer.scope.compiler,
            );
            let pose = Pose {
                translation,
                ..turn
            };
            translation = pose.point(offset);
            let instance = Instance {
                suffix: format!("{separator}{index:0digits$}{}", outer.suffix),
                ..outer.clone()
            };
            copies.push(Part {
                frame: part.frame.then(&pose),
                instance: self.add_instance(element, instance)?,
                ..part
            });
        }
        Ok(copies)
    }

    /// Puts what an `<attach>` names on the stack: a body, a frame, or a model's whole world.
    fn attach(&mut self, part: Part<'a>, waiting: &mut Vec<Part<'a>>) -> Read<()> {
        let (element, outer) = (part.element, self.instances[part.instance].clone());
        let model = element.required("model")?;
        let scope = outer.scope.models.get(model).ok_or_else(|| {
            let model = quoted(model);
            element.fault(format!(
                "there is no model {model}; add a <model> to <asset>"
            ))
        })?;
        let prefix = outer.prefix + element.text("prefix")?.unwrap_or_default();
        let instance = self.add_instance(
            element,
            Instance {
                scope,
                prefix,
                ..outer
            },
        )?;
        let worlds = scope.document.root.children("worldbody");
        let worlds = worlds.map(|element| Part {
            element,
            class: MAIN,
            instance,
            ..part
        });
        let mut within: Vec<_> = worlds.collect();
        let (tag, name) = match (element.text("body")?, element.text("frame")?) {
            (None, None) | (Some("world"), None) => {
                return within
                    .into_iter()
                    .rev()
                    .try_for_each(|world| self.open(world, waiting));
            }
            (Some(name), None) => ("body", name),
            (None, Some(name)) => ("frame", name),
            _ => return Err(element.fault("`body` and `frame` are both given; keep one")),
        };
        while let Some(found) = within.pop() {
            if found.element.tag == tag && found.element.attribute("name") == Some(name) {
                waiting.push(Part {
                    depth: part.depth + 1,
                    ..found
                });
                return Ok(());
            }
            self.open(Part { depth: 0, ..found }, &mut within)?;
        }
        let (model, name) = (quoted(model), quoted(name));
        Err(element.fault(format!(
            "the model {model} has no {tag} {name}; correct `{tag}`"
        )))
    }
}
