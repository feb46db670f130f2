//! Equality constraints. A linear one between joints is a mimic, and the others need locks.

use super::defaults::MAIN;
use super::element::Element;
use super::item::{Item, Read};
use super::robot::{Robot, WORLD};
use crate::description::{MAX_BODIES, Mimic};
use crate::source::MAX_MAGNITUDE;

/// A position as `multiplier * q[head] + offset`, where the head follows no other joint. A constant
/// has no head.
#[derive(Clone, Copy)]
struct Linear {
    head: Option<usize>,
    multiplier: f64,
    offset: f64,
}

impl<'a> Robot<'a> {
    pub fn read_equalities(&mut self) -> Read<()> {
        self.each_in("equality", |robot, element, instance| {
            let item = robot.instances[instance]
                .scope
                .defaults
                .item(element, "equality", MAIN)?;
            if !robot.physics.equalities || !item.flag("active", true)? {
                return Ok(());
            }
            let (does, joints) = match element.tag.as_str() {
                "joint" => return robot.couple(&item, instance),
                "connect" | "weld" => {
                    let ends = robot.ends(element, instance)?;
                    ("closes a loop", robot.joints_between(element, ends)?)
                }
                "tendon" => {
                    let mut joints = Vec::new();
                    for key in ["tendon1", "tendon2"] {
                        if key == "tendon1" || element.text(key)?.is_some() {
                            let tendon = robot.find("tendon", element, key, instance)?;
                            joints.extend(robot.tendon_joints(element, tendon)?);
                        }
                    }
                    ("constrains a tendon's length", joints)
                }
                _ => return Err(element.fault("this constraint is not modelled; remove it")),
            };
            robot.unmodelled(element, does, joints, "remove it");
            Ok(())
        })
    }

    /// The two links that a `<connect>` or a `<weld>` joins.
    fn ends(&self, element: &Element, instance: usize) -> Read<[usize; 2]> {
        let find = |kind, key| self.find(kind, element, key, instance);
        Ok(match (element.text("site1")?, element.text("body2")?) {
            (Some(_), _) => [find("site", "site1")?, find("site", "site2")?],
            (None, None | Some("world")) => [find("body", "body1")?, WORLD],
            (None, Some(_)) => [find("body", "body1")?, find("body", "body2")?],
        })
    }

    /// Makes `joint1` follow `joint2`. If it follows another already, the head of its chain does.
    fn couple(&mut self, item: &Item<'a>, instance: usize) -> Read<()> {
        let element = item.element;
        let first = self.find("joint", element, "joint1", instance)?;
        let second = element
            .text("joint2")?
            .map(|_| self.find("joint", element, "joint2", instance));
        let second = second.transpose()?;
        let joints: Vec<_> = [first].into_iter().chain(second).collect();
        if joints
            .iter()
            .any(|&joint| self.description.joints[joint].motion().is_none())
        {
            return Err(element.fault("only hinges and slides can be coupled; remove it"));
        }
        let [constant, slope, curve @ ..] = item.leading("polycoef", [0.0, 1.0, 0.0, 0.0, 0.0])?;
        if second.is_some() && curve != [0.0; 3] {
            let remedy = "keep only the first two numbers of `polycoef`";
            self.unmodelled(element, "couples joints by a curve", joints, remedy);
            return Ok(());
        }
        let left = self.displacement(element, Some(first), 1.0, 0.0)?;
        let right = self.displacement(element, second, slope, constant)?;
        let (follower, other) = match (left.head, right.head) {
            (None, _) => (right, left),
            _ => (left, right),
        };
        let near = |a: f64, b: f64| (a - b).abs() <= 1e-9 * a.abs().max(1.0);
        let Some(head) = follower.head.filter(|_| left.head != right.head) else {
            // A constraint that the earlier ones imply adds nothing.
            if !near(left.multiplier, right.multiplier) || !near(left.offset, right.offset) {
                let does = "contradicts the equalities before it";
                self.unmodelled(element, does, joints, "remove it");
            }
            return Ok(());
        };
        let multiplier = other.multiplier / follower.multiplier;
        let offset = (other.offset - follower.offset) / follower.multiplier;
        if ![multiplier, offset]
            .iter()
            .all(|x| x.abs() <= MAX_MAGNITUDE)
        {
            let what = format!("it scales a joint beyond {MAX_MAGNITUDE:e}; correct `polycoef`");
            return Err(element.fault(what));
        }
        let joint = &mut self.description.joints[head];
        match other.head {
            None => joint.held = Some(offset),
            Some(leader) => {
                joint.mimic = Some(Mimic {
                    leader,
                    multiplier,
                    offset,
                    line: element.line,
                });
            }
        }
        Ok(())
    }

    /// `constant + slope * (q - ref)` for a joint, or the constant alone for none.
    fn displacement(
        &self,
        element: &Element,
        joint: Option<usize>,
        slope: f64,
        constant: f64,
    ) -> Read<Linear> {
        let coordinate = self
            .coordinates
            .binary_search_by_key(&joint, |c| Some(c.joint));
        let reference = coordinate.map_or(0.0, |index| self.coordinates[index].reference);
        let (mut head, mut multiplier, mut offset) = (joint, slope, constant - slope * reference);
        for _ in 0..=MAX_BODIES {
            let Some(joint) = head.filter(|_| multiplier != 0.0) else {
                return Ok(Linear {
                    head: None,
                    multiplier: 0.0,
                    offset,
                });
            };
            let joint = &self.description.joints[joint];
            match (joint.held, joint.mimic) {
                (Some(position), _) => (head, offset) = (None, offset + multiplier * position),
                (None, Some(mimic)) => {
                    offset += multiplier * mimic.offset;
                    (head, multiplier) = (Some(mimic.leader), multiplier * mimic.multiplier);
                }
                (None, None) => {
                    return Ok(Linear {
                        head,
                        multiplier,
                        offset,
                    });
                }
            }
        }
        let what =
            format!("it is in a chain beyond the limit of {MAX_BODIES}; name the chain's head");
        Err(element.fault(what))
    }
}
