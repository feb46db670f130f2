//! Makes links of bodies and sites, depth first in the file's order, which is that of `qpos`.
//!
//! Each of a body's joints leads to a hidden link at the joint's own origin, and the body is fixed
//! to the last of those.

use super::contents::Part;
use super::item::{Item, Read};
use super::robot::{Robot, WORLD};
use crate::description::{Joint, Link, MAX_LINKS};
use crate::model::{BaseOption, Pose};
use crate::source::quoted;

/// A body that has been read.
#[derive(Clone, Copy)]
struct Parent {
    link: usize,
    /// Whether some joint above it is not locked.
    moves: bool,
}

/// The moving links that could be the tip.
#[derive(Default)]
struct Candidates {
    /// The bodies that carry no others.
    leaves: Vec<usize>,
    sites: Vec<usize>,
}

impl<'a> Robot<'a> {
    pub fn read_bodies(&mut self) -> Read<()> {
        let root = &self.instances[0].scope.document.root;
        let mut parts = Vec::new();
        for section in root.children("worldbody") {
            parts.extend(self.contents(&Part::world(section))?);
        }
        let in_a_body = ["joint", "freejoint", "inertial"];
        if let Some(part) = parts
            .iter()
            .find(|part| in_a_body.contains(&&*part.element.tag))
        {
            return Err(part
                .element
                .fault("the world cannot have one; move it into a <body>"));
        }
        let mut body = Parent {
            link: WORLD,
            moves: false,
        };
        let (mut waiting, mut candidates) = (Vec::new(), Candidates::default());
        for number in 1.. {
            self.furnish(body, &parts, &mut candidates)?;
            let children = parts.iter().filter(|part| part.element.tag == "body");
            waiting.extend(children.rev().map(|&child| (child, body)));
            let Some((next, parent)) = waiting.pop() else {
                break;
            };
            parts = self.contents(&next)?;
            body = self.body(&next, &parts, parent, number)?;
        }
        self.offer_tips(candidates);
        Ok(())
    }

    /// Adds a link, and the joint that leads to it. Returns the link's index.
    pub fn add_link(&mut self, part: &Part<'a>, link: Link, joint: Joint) -> Read<usize> {
        let robot = &mut self.description;
        let child = robot.links.len();
        if child == MAX_LINKS {
            let what = format!("more bodies, joints and sites than the limit of {MAX_LINKS}");
            return Err(part.element.fault(format!("{what}; merge or remove some")));
        }
        robot.order.push(robot.joints.len());
        robot.joints.push(Joint { child, ..joint });
        robot.links.push(link);
        Ok(child)
    }

    /// Reads a body with its joints and its mass. `number` is MuJoCo's id for it.
    fn body(
        &mut self,
        part: &Part<'a>,
        parts: &[Part<'a>],
        parent: Parent,
        number: usize,
    ) -> Read<Parent> {
        let (element, item) = (part.element, Item::plain(part.element));
        let name = self.name(element, "name", part.instance)?;
        let name = name.unwrap_or_else(|| format!("body#{number}"));
        let placed = part.frame.then(&item.pose(&self.scope(part).compiler)?);
        // The body's frame in that of the last link.
        let (mut last, mut pose) = (parent, placed);
        last.moves |= self.options.base == Some(BaseOption::Floating);
        for joint in parts
            .iter()
            .filter(|part| part.element.tag.ends_with("joint"))
        {
            let (described, anchor) = self.joint(joint, last.link, &pose)?;
            last.moves |= self
                .options
                .lock
                .iter()
                .all(|lock| lock.0 != described.name);
            let hidden = Link {
                hidden: true,
                ..Link::new(name.clone(), element.line)
            };
            last.link = self.add_link(joint, hidden, described)?;
            pose = Pose::from_translation(anchor.map(|x| -x));
        }
        let mut link = Link::new(name, element.line);
        self.weigh(&mut link, part, parts, placed.translation, last.moves)?;
        if self.physics.has_passive_forces() {
            link.compensation = item.non_negative("gravcomp", 0.0)?;
        }
        let link = self.add_link(part, link, Joint::new(last.link, 0, pose, element.line))?;
        self.register("body", element, part.instance, link)?;
        Ok(Parent { link, ..last })
    }

    /// Gives a body its geoms and sites.
    fn furnish(
        &mut self,
        body: Parent,
        parts: &[Part<'a>],
        candidates: &mut Candidates,
    ) -> Read<()> {
        if body.moves && parts.iter().all(|part| part.element.tag != "body") {
            candidates.leaves.push(body.link);
        }
        for part in parts {
            let (element, next) = (part.element, self.description.links.len());
            if element.tag == "geom" {
                let name = self.register("geom", element, part.instance, body.link)?;
                let geom = self.geom(part, name.unwrap_or_default())?;
                self.description.links[body.link].geoms.push(geom);
            } else if element.tag == "site"
                && let Some(name) = self.register("site", element, part.instance, next)?
            {
                let (pose, _) = self.item(part)?.pose_or_span(&self.scope(part).compiler)?;
                let joint = Joint::new(body.link, 0, part.frame.then(&pose), element.line);
                self.add_link(part, Link::new(name, element.line), joint)?;
                candidates.sites.extend(body.moves.then_some(next));
            }
        }
        Ok(())
    }

    /// A lone leaf is the default tip, or its site if it has just one.
    ///
    /// MJCF lets a site and a body share a name. The site keeps it, and the body gains `body:`.
    fn offer_tips(&mut self, Candidates { leaves, sites }: Candidates) {
        let joints = &self.description.joints;
        let is_on_a_leaf = |site: &&usize| joints[**site - 1].parent == leaves[0];
        self.description.leaves = match leaves[..] {
            [leaf] => match sites.iter().filter(is_on_a_leaf).collect::<Vec<_>>()[..] {
                [&site] => vec![site],
                _ => vec![leaf],
            },
            _ => [sites, leaves].concat(),
        };
        for index in 0..self.description.links.len() {
            let name = &self.description.links[index].name;
            if self.lookup("body", name) == Some(index) && self.lookup("site", name).is_some() {
                let link = &mut self.description.links[index];
                let renamed = format!("body:{}", link.name);
                if self.options.tip.as_ref() == Some(&link.name) {
                    let (name, renamed) = (quoted(&link.name), quoted(&renamed));
                    let message =
                        format!("the tip is the site {name}; for this body, give {renamed}");
                    self.report.warn(link.line, message);
                }
                link.name = renamed;
            }
        }
    }
}
