//! Actuators. The solver's controls are always joint torques, so an actuator gives only the limit
//! on those, and any armature and damping of its own.

use super::defaults::MAIN;
use super::element::Element;
use super::item::{Item, Read};
use super::robot::Robot;
use crate::description::Unmodelled;

/// The least and the greatest force.
type Range = (f64, f64);

const UNLIMITED: Range = (f64::NEG_INFINITY, f64::INFINITY);

fn scaled((lower, upper): Range, gain: f64) -> Range {
    match gain {
        0.0 => (0.0, 0.0),
        ..0.0 => (upper * gain, lower * gain),
        _ => (lower * gain, upper * gain),
    }
}

fn clamped(range: Range, bounds: Option<Range>) -> Range {
    let (lower, upper) = bounds.unwrap_or(UNLIMITED);
    (range.0.clamp(lower, upper), range.1.clamp(lower, upper))
}

/// How an actuator makes force, as its shortcut and those of its defaults leave it.
struct Law<'a> {
    gain: f64,
    gaintype: &'a str,
    biastype: &'a str,
    dyntype: &'a str,
}

impl<'a> Law<'a> {
    const MOTOR: Self = Self {
        gain: 1.0,
        gaintype: "fixed",
        biastype: "none",
        dyntype: "none",
    };

    fn new(item: &Item<'a>) -> Read<Self> {
        let mut law = Self::MOTOR;
        for &layer in &item.layers {
            let own = Item::plain(layer);
            let servo = |gain: f64| Self {
                gain,
                biastype: "affine",
                ..Self::MOTOR
            };
            law = match layer.tag.as_str() {
                "general" => Self {
                    gain: own.leading("gainprm", [law.gain; 10])?[0],
                    gaintype: own.text("gaintype")?.unwrap_or(law.gaintype),
                    biastype: own.text("biastype")?.unwrap_or(law.biastype),
                    dyntype: own.text("dyntype")?.unwrap_or(law.dyntype),
                },
                "motor" => Self::MOTOR,
                "position" | "intvelocity" => servo(own.number("kp", law.gain)?),
                "velocity" => servo(own.number("kv", law.gain)?),
                other => Self {
                    gaintype: other,
                    ..Self::MOTOR
                },
            };
        }
        Ok(law)
    }

    /// Whether the force settles at the gain times the control, so that `ctrlrange` bounds it.
    fn is_proportional(&self) -> bool {
        let settles = ["none", "filter", "filterexact"].contains(&self.dyntype);
        self.gaintype == "fixed" && self.biastype == "none" && settles
    }
}

impl<'a> Robot<'a> {
    pub fn read_actuators(&mut self) -> Read<()> {
        let mut torques = vec![(0.0, 0.0); self.description.joints.len()];
        self.each_in("actuator", |robot, element, instance| {
            robot.actuator(element, instance, &mut torques)
        })?;
        for (joint, torque) in self.description.joints.iter_mut().zip(torques) {
            if joint.has_motor {
                let effort = clamped(torque, joint.limits.effort);
                joint.limits.effort = (effort != UNLIMITED).then_some(effort);
            }
        }
        Ok(())
    }

    /// Adds the range of an actuator's torque on each joint to `torques`.
    fn actuator(
        &mut self,
        element: &'a Element,
        instance: usize,
        torques: &mut [Range],
    ) -> Read<()> {
        let scope = self.instances[instance].scope;
        let (item, autolimits) = (
            scope.defaults.item(element, "general", MAIN)?,
            scope.compiler.autolimits,
        );
        let law = Law::new(&item)?;
        let mut force = UNLIMITED;
        if law.is_proportional() && self.physics.clamps_controls {
            force = scaled(
                item.range("ctrl", autolimits)?.unwrap_or(UNLIMITED),
                law.gain,
            );
        }
        force = clamped(force, item.range("force", autolimits)?);

        let has = |key: &&str| element.attribute(key).is_some();
        let (joints, coefficients) = match ["joint", "jointinparent", "tendon"]
            .into_iter()
            .find(has)
        {
            Some("tendon") => {
                let tendon = self.find("tendon", element, "tendon", instance)?;
                force = clamped(force, self.tendons[tendon].force);
                (
                    self.tendon_joints(element, tendon)?,
                    self.tendons[tendon].coefficients.clone(),
                )
            }
            Some(key) => (
                vec![self.find("joint", element, key, instance)?],
                Some(vec![1.0]),
            ),
            // Adhesion acts only in contact.
            None if has(&"body") => return Ok(()),
            None if has(&"site") || has(&"cranksite") => {
                let message = format!(
                    "{} acts at a site and is ignored, as the solver's controls are joint torques; \
                     check the torque limits",
                    element.title()
                );
                self.report.warn(element.line, message);
                return Ok(());
            }
            None => return Err(element.fault("it acts on nothing; give `joint`")),
        };
        let [gear, ..] = item.leading("gear", [1.0, 0.0, 0.0, 0.0, 0.0, 0.0])?;
        let armature = item.number("armature", 0.0)?;
        let [damping, curve @ ..] = item.leading("damping", [0.0; 3])?;
        let damping = if self.physics.dampers { damping } else { 0.0 };
        let unmodelled = if [law.gaintype, law.biastype, law.dyntype].contains(&"muscle") {
            Some("is a muscle")
        } else if coefficients.is_none() {
            Some("pulls on a spatial tendon")
        } else if curve != [0.0; 2] || item.text("cogging")?.or(item.text("lugre")?).is_some() {
            Some("has nonlinear losses")
        } else if joints.len() > 1 && [armature, damping] != [0.0; 2] {
            Some("adds armature or damping to a tendon")
        } else {
            None
        };
        if let Some(does) = unmodelled {
            self.unmodelled(
                element,
                does,
                joints,
                "put a plain <motor> on each joint instead",
            );
            return Ok(());
        }
        let is_on = !self
            .physics
            .disabled_actuator_groups
            .contains(&item.number("group", 0.0)?);
        for (&index, coefficient) in joints.iter().zip(coefficients.unwrap_or_default()) {
            let (joint, ratio) = (&mut self.description.joints[index], gear * coefficient);
            joint.passive.armature += armature * ratio * ratio;
            joint.passive.damping += damping * ratio * ratio;
            if is_on {
                let (lower, upper) = scaled(force, ratio);
                torques[index] = (torques[index].0 + lower, torques[index].1 + upper);
                joint.has_motor = true;
            }
        }
        if is_on && joints.len() > 1 {
            self.description.unmodelled.push(Unmodelled {
                line: element.line,
                what: format!(
                    "{} drives several joints through one tendon",
                    element.title()
                ),
                joints,
                freedoms: 1,
                remedy: "couple the joints in <equality>",
            });
        }
        Ok(())
    }
}
