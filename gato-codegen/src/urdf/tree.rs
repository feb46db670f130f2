//! Checks that the joints join the links into one tree, and orders them.

use std::collections::HashMap;

use crate::description::{Joint, Link};
use crate::error::Error;
use crate::source::{Line, Report, listed, quoted};

/// A joint whose indices of links and of its leader are still to be found from their names.
pub(super) struct Named {
    pub joint: Joint,
    pub parent: Reference,
    pub child: Reference,
    pub leader: Option<Reference>,
}

/// The name of another link or joint, and the line that gives it.
pub(super) struct Reference {
    pub name: String,
    pub line: Line,
}

pub(super) struct Tree {
    pub joints: Vec<Joint>,
    /// Depth first, siblings by joint name, as Pinocchio orders them.
    pub order: Vec<usize>,
    /// The links that are no joint's parent.
    pub leaves: Vec<usize>,
}

pub(super) fn connect(
    links: &[Link],
    named: Vec<Named>,
    robot: Line,
    report: &Report,
) -> Result<Tree, Error> {
    let (joints, above) = resolve(links, named, report)?;
    let mut below = vec![Vec::new(); links.len()];
    for joint in &joints {
        below[joint.parent].push(joint);
    }
    for joints in &mut below {
        joints.sort_by_key(|joint| &joint.name);
    }

    let roots: Vec<_> = (0..links.len()).filter(|&l| above[l].is_none()).collect();
    let mut order = Vec::new();
    let mut reached = vec![false; links.len()];
    let mut waiting = roots.clone();
    while let Some(link) = waiting.pop() {
        reached[link] = true;
        order.extend(above[link]);
        waiting.extend(below[link].iter().rev().map(|joint| joint.child));
    }
    if let Some(link) = reached.iter().position(|reached| !reached) {
        return Err(cycle(&joints, &above, link, report));
    }
    match roots[..] {
        [] => Err(report.error(robot, "<robot> has no <link>; give a file that has some")),
        [_] => Ok(Tree {
            order,
            leaves: (0..links.len()).filter(|&l| below[l].is_empty()).collect(),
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
                listed(roots.iter().map(|&l| &*links[l].name))
            );
            Err(report.error(links[*stray].line, message))
        }
    }
}

fn index<'a>(
    kind: &str,
    names: impl Iterator<Item = (&'a str, Line)>,
    report: &Report,
) -> Result<HashMap<String, usize>, Error> {
    let (mut indices, mut lines) = (HashMap::new(), Vec::new());
    for (name, line) in names {
        if let Some(first) = indices.insert(name.to_owned(), lines.len()) {
            let (name, first) = (quoted(name), report.place(lines[first]));
            let message =
                format!("{kind} {name} is a duplicate of that on {first}; rename or remove one");
            return Err(report.error(line, message));
        }
        lines.push(line);
    }
    Ok(indices)
}

/// The joints with their indices filled in, and the joint that leads to each link.
fn resolve(
    links: &[Link],
    named: Vec<Named>,
    report: &Report,
) -> Result<(Vec<Joint>, Vec<Option<usize>>), Error> {
    let link_at = index("link", links.iter().map(|l| (&*l.name, l.line)), report)?;
    let joint_names = named.iter().map(|n| (&*n.joint.name, n.joint.line));
    let joint_at = index("joint", joint_names, report)?;
    let (mut joints, mut above) = (Vec::<Joint>::new(), vec![None; links.len()]);
    for named in named {
        let (title, mut joint) = (named.joint.title(), named.joint);
        let find = |role: &str, link: &Reference| {
            link_at.get(&link.name).copied().ok_or_else(|| {
                let name = quoted(&link.name);
                let message = format!(
                    "{title}: the <{role}> link {name} is missing; add it, or correct the name"
                );
                report.error(link.line, message)
            })
        };
        joint.parent = find("parent", &named.parent)?;
        joint.child = find("child", &named.child)?;
        if let Some(first) = above[joint.child].replace(joints.len()) {
            let message = format!(
                "link {} has two parents, through {} and {title}; remove one, as a URDF has no closed loop or cycle",
                quoted(&links[joint.child].name),
                joints[first].title(),
            );
            return Err(report.error(named.child.line, message));
        }
        if let (Some(mimic), Some(leader)) = (&mut joint.mimic, named.leader) {
            mimic.leader = *joint_at.get(&leader.name).ok_or_else(|| {
                let name = quoted(&leader.name);
                let message =
                    format!("{title}: <mimic> names the missing joint {name}; correct the name");
                report.error(leader.line, message)
            })?;
        }
        joints.push(joint);
    }
    Ok((joints, above))
}

/// Names the cycle that `link`, which no root reaches, hangs from.
fn cycle(joints: &[Joint], above: &[Option<usize>], link: usize, report: &Report) -> Error {
    let upwards = std::iter::successors(above[link], |&joint| above[joints[joint].parent]);
    let mut lap: Vec<_> = upwards.skip(above.len()).take(above.len()).collect();
    lap.sort_unstable();
    lap.dedup();
    let message = format!(
        "a cycle runs through joint {}; change a <parent> so that the links make a tree",
        listed(lap.iter().map(|&joint| &*joints[joint].name))
    );
    report.error(lap.first().map(|&joint| joints[joint].line), message)
}
