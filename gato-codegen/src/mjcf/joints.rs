//! Hinges and slides, with their limits, springs and dampers.

use super::contents::Part;
use super::item::{Item, Read};
use super::robot::{Coordinate, Robot};
use crate::description::{Joint, Kind, Limits, MAX_BODIES, Passive, unconstrained};
use crate::model::{Motion, Pose, free_inertias, unit};
use crate::source::MAX_MAGNITUDE;

impl<'a> Robot<'a> {
    /// The next joint, on the link `parent` in which its body lies at `body`, and the joint's
    /// origin in that body.
    pub fn joint(
        &mut self,
        part: &Part<'a>,
        parent: usize,
        body: &Pose,
    ) -> Read<(Joint, [f64; 3])> {
        let (element, index) = (part.element, self.description.joints.len());
        let name = self.register("joint", element, part.instance, index)?;
        let mut joint = Joint {
            name: name.unwrap_or_else(|| format!("joint#{}", self.coordinates.len())),
            ..Joint::new(parent, 0, *body, element.line)
        };
        let mut coordinate = Coordinate {
            joint: index,
            width: 1,
            reference: 0.0,
            tuning: None,
        };
        let (item, compiler) = (self.item(part)?, &self.scope(part).compiler);
        let (motion, scale) = match item.choice("type", "hinge slide ball free")? {
            "hinge" if element.tag == "joint" => (Motion::Revolute, compiler.angle),
            "slide" => (Motion::Prismatic, 1.0),
            other => {
                (joint.kind, coordinate.width) = match other {
                    "ball" => (Kind::Unsupported("a ball joint"), 4),
                    _ => (Kind::Free("a free joint"), 7),
                };
                if element.tag == "joint" {
                    for key in ["armature", "damping", "frictionloss", "stiffness"] {
                        if item.leading(key, [0.0; 3])? != [0.0; 3] {
                            let does = format!("has `{key}`");
                            self.unmodelled(element, &does, vec![index], "write <freejoint>");
                        }
                    }
                }
                self.coordinates.push(coordinate);
                return Ok((joint, [0.0; 3]));
            }
        };
        let axis = unit(item.numbers("axis")?.unwrap_or([0.0, 0.0, 1.0]));
        let zero = || {
            item.giver("axis")
                .fault("axis is zero; give a direction, such as `0 0 1`")
        };
        joint.axis = part.frame.direction(axis.ok_or_else(zero)?);
        let anchor = part.frame.point(item.numbers("pos")?.unwrap_or_default());
        coordinate.reference = item.number("ref", 0.0)? * scale;
        joint.origin = body
            .then(&Pose::from_translation(anchor))
            .then(&Pose::of_joint(motion, joint.axis, -coordinate.reference));

        let range = item
            .range("", compiler.autolimits)?
            .filter(|_| self.physics.limits);
        joint.limits = Limits {
            range: range.map(|(lower, upper)| (lower * scale, upper * scale)),
            speed: None,
            effort: item.range("actuatorfrc", compiler.autolimits)?,
        };
        joint.kind = match (motion, range) {
            (Motion::Revolute, None) => Kind::Continuous,
            _ => Kind::Bounded(motion),
        };
        joint.passive = self.passive(&item, index, scale)?;
        let tuning = item.numbers("springdamper")?;
        coordinate.tuning = tuning
            .filter(|t| t[0] > 0.0 && t[1] > 0.0)
            .map(|t| (element, t));
        if coordinate.tuning.is_some() {
            joint.passive.damping = 0.0;
        }
        self.doubt_limits(&item, &joint)?;
        self.coordinates.push(coordinate);
        Ok((joint, anchor))
    }

    /// `scale` turns the file's unit of position into radians or metres.
    fn passive(&mut self, item: &Item<'a>, joint: usize, scale: f64) -> Read<Passive> {
        let (springs, dampers) = (self.physics.springs, self.physics.dampers);
        let mut linear = |key: &str, on: bool| {
            let [linear, higher @ ..] = item.leading(key, [0.0; 3])?;
            if on && higher != [0.0; 2] {
                let does = format!("has a polynomial `{key}`");
                self.unmodelled(
                    item.element,
                    &does,
                    vec![joint],
                    "keep only its first number",
                );
            }
            Ok(if on { linear } else { 0.0 })
        };
        let (stiffness, damping) = (linear("stiffness", springs)?, linear("damping", dampers)?);
        if springs && item.number("springyield", 0.0)? > 0.0 {
            let remedy = "remove `springyield`";
            self.unmodelled(
                item.element,
                "has a spring that yields",
                vec![joint],
                remedy,
            );
        }
        let friction = item.number("frictionloss", 0.0)?;
        Ok(Passive {
            damping,
            friction: if self.physics.friction { friction } else { 0.0 },
            armature: item.number("armature", 0.0)?,
            stiffness,
            slack: item.number("springref", 0.0)? * scale,
        })
    }

    fn doubt_limits(&mut self, item: &Item<'a>, joint: &Joint) -> Read<()> {
        let [lower, upper] = item.numbers("range")?.unwrap_or_default();
        let title = joint.title();
        if lower >= upper && [lower, upper] != [0.0; 2] {
            let message = format!(
                "{title}: range has no room from {lower} to {upper}, so as in MuJoCo the joint is \
                 unlimited; give the lower end first"
            );
            self.report.warn(joint.line, message);
        }
        if item.flag("actuatorgravcomp", false)? && joint.limits.effort.is_some() {
            let message = format!(
                "{title}: with `actuatorgravcomp`, gravity compensation uses up part of \
                 `actuatorfrcrange`, which the solver does not know; lower the torque limit at run time"
            );
            self.report.warn(joint.line, message);
        }
        Ok(())
    }

    /// Turns each `springdamper` into the stiffness and damping that give its time constant and
    /// damping ratio, for the inertia that the joint meets as the file lays the robot out.
    /// That counts the armature of actuators, so they are read first.
    pub fn tune_springs(&mut self) -> Read<()> {
        let Some((first, _)) = self.coordinates.iter().find_map(|c| c.tuning) else {
            return Ok(());
        };
        let remedy = "give `stiffness` and `damping` in its place";
        if self.coordinates.len() > MAX_BODIES || self.coordinates.iter().any(|c| c.width > 1) {
            return Err(first.fault(format!(
                "`springdamper` is read only among hinges and slides, {MAX_BODIES} at most; {remedy}"
            )));
        }
        let (mut joints, mut armature, mut q) = (Vec::new(), Vec::new(), Vec::new());
        for coordinate in &self.coordinates {
            joints.push(coordinate.joint);
            armature.push(self.description.joints[coordinate.joint].passive.armature);
            q.push(coordinate.reference);
        }
        let inertias = free_inertias(&unconstrained(&self.description, &joints), &armature, &q);
        for (coordinate, inertia) in self.coordinates.iter().zip(inertias) {
            let Some((element, [time, ratio])) = coordinate.tuning else {
                continue;
            };
            let (stiffness, damping) = (inertia / (time * ratio).powi(2), 2.0 * inertia / time);
            if ![stiffness, damping]
                .iter()
                .all(|x| (0.0..=MAX_MAGNITUDE).contains(x))
            {
                return Err(
                    element.fault(format!("`springdamper` gives no finite spring; {remedy}"))
                );
            }
            let passive = &mut self.description.joints[coordinate.joint].passive;
            passive.stiffness = if self.physics.springs { stiffness } else { 0.0 };
            passive.damping += if self.physics.dampers { damping } else { 0.0 };
        }
        Ok(())
    }
}
