//! Checks that the joints join the links into one tree, and orders them.

use std::collections::HashMap;

use super::description::{Description, Joint, Reference};
use super::report::{Report, listed, quoted};
use crate::error::Error;

/// Links and joints are indices into the [`Description`].
pub(super) struct Tree<'a> {
    pub root: usize,
    /// Depth first, siblings by joint name, as Pinocchio orders them.
    pub edges: Vec<Edge>,
    pub links: HashMap<&'a str, usize>,
    pub joints: HashMap<&'a str, usize>,
    /// The links that are no joint's parent.
    pub leaves: Vec<usize>,
}

#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub joint: usize,
    pub parent: usize,
    pub child: usize,
}

impl<'a> Tree<'a> {
    pub fn new(robot: &'a Description, report: &Report) -> Result<Self, Error> {
        let links = index(
            "link",
            robot.links.iter().map(|l| (&*l.name, l.line)),
            report,
        )?;
        let joints = index(
            "joint",
            robot.joints.iter().map(|j| (&*j.name, j.line)),
            report,
        )?;
        let above = parents(robot, &links, report)?;
        let mut below = vec![Vec::new(); links.len()];
        for edge in above.iter().flatten() {
            below[edge.parent].push(*edge);
        }
        for edges in &mut below {
            edges.sort_by_key(|edge| &robot.joints[edge.joint].name);
        }

        let roots: Vec<_> = (0..links.len()).filter(|&l| above[l].is_none()).collect();
        let mut edges = Vec::new();
        let mut reached = vec![false; links.len()];
        let mut waiting = roots.clone();
        while let Some(link) = waiting.pop() {
            reached[link] = true;
            edges.extend(above[link]);
            waiting.extend(below[link].iter().rev().map(|edge| edge.child));
        }
        if let Some(link) = reached.iter().position(|reached| !reached) {
            return Err(cycle(robot, &above, link, report));
        }
        match roots[..] {
            [] => Err(report.error(
                robot.line,
                "<robot> has no <link>; give a file that has some",
            )),
            [root] => Ok(Self {
                root,
                edges,
                leaves: (0..links.len()).filter(|&l| below[l].is_empty()).collect(),
                links,
                joints,
            }),
            [_, second, ..] => {
                let stray = roots
                    .iter()
                    .find(|&&l| below[l].is_empty())
                    .unwrap_or(&second);
                let message = format!(
                    "the links {} are each no joint's child, but a tree has one root; \
                     join them, or remove the strays",
                    listed(roots.iter().map(|&l| &*robot.links[l].name))
                );
                Err(report.error(robot.links[*stray].line, message))
            }
        }
    }
}

fn index<'a>(
    kind: &str,
    names: impl Iterator<Item = (&'a str, u32)>,
    report: &Report,
) -> Result<HashMap<&'a str, usize>, Error> {
    let (mut indices, mut lines) = (HashMap::new(), Vec::new());
    for (name, line) in names {
        if let Some(first) = indices.insert(name, lines.len()) {
            let (name, first) = (quoted(name), lines[first]);
            let message = format!(
                "{kind} {name} is a duplicate of that on line {first}; rename or remove one"
            );
            return Err(report.error(line, message));
        }
        lines.push(line);
    }
    Ok(indices)
}

/// The edge that leads to each link.
fn parents(
    robot: &Description,
    links: &HashMap<&str, usize>,
    report: &Report,
) -> Result<Vec<Option<Edge>>, Error> {
    let find = |joint: &Joint, role: &str, link: &Reference| {
        links.get(&*link.name).copied().ok_or_else(|| {
            let (title, name) = (joint.title(), quoted(&link.name));
            let message = format!(
                "{title}: the <{role}> link {name} is missing; add it, or correct the name"
            );
            report.error(link.line, message)
        })
    };
    let mut above = vec![None; links.len()];
    for (index, joint) in robot.joints.iter().enumerate() {
        let edge = Edge {
            joint: index,
            parent: find(joint, "parent", &joint.parent)?,
            child: find(joint, "child", &joint.child)?,
        };
        if let Some(first) = above[edge.child].replace(edge) {
            let message = format!(
                "{} has two parents, through {} and {}; remove one, as a URDF has no closed loop or cycle",
                robot.links[edge.child].title(),
                robot.joints[first.joint].title(),
                joint.title()
            );
            return Err(report.error(joint.child.line, message));
        }
    }
    Ok(above)
}

/// Names the cycle that `link`, which no root reaches, hangs from.
fn cycle(robot: &Description, above: &[Option<Edge>], link: usize, report: &Report) -> Error {
    let upwards = std::iter::successors(above[link], |edge| above[edge.parent]);
    let lap = upwards.skip(above.len()).take(above.len());
    let mut joints: Vec<_> = lap.map(|edge| edge.joint).collect();
    joints.sort_unstable();
    joints.dedup();
    let message = format!(
        "a cycle runs through joint {}; change a <parent> so that the links make a tree",
        listed(joints.iter().map(|&joint| &*robot.joints[joint].name))
    );
    report.error(
        joints.first().map(|&joint| robot.joints[joint].line),
        message,
    )
}
