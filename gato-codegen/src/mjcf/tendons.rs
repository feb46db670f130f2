//! Tendons. One that only measures a length does no harm, and any other needs its joints locked.

use super::defaults::MAIN;
use super::element::Element;
use super::item::{Item, Read};
use super::robot::{Robot, Tendon};

impl<'a> Robot<'a> {
    pub fn read_tendons(&mut self) -> Read<()> {
        self.each_in("tendon", |robot, element, instance| {
            let (joints, coefficients) = match element.tag.as_str() {
                "fixed" => robot.fixed_path(element, instance)?,
                "spatial" => (robot.spatial_path(element, instance)?, None),
                _ => return Ok(()),
            };
            let scope = robot.instances[instance].scope;
            let (item, autolimits) = (
                scope.defaults.item(element, "tendon", MAIN)?,
                scope.compiler.autolimits,
            );
            let mut effects = Vec::new();
            for (key, on) in [
                ("stiffness", robot.physics.springs),
                ("damping", robot.physics.dampers),
                ("frictionloss", robot.physics.friction),
                ("armature", true),
            ] {
                effects.extend((on && item.leading(key, [0.0; 3])? != [0.0; 3]).then_some(key));
            }
            let limited = robot.physics.limits && item.range("", autolimits)?.is_some();
            effects.extend(limited.then_some("range"));
            if let Some(effect) = effects.first() {
                let does = format!("is a tendon with `{effect}`");
                robot.unmodelled(element, &does, joints.clone(), "remove that attribute");
            }
            robot.register("tendon", element, instance, robot.tendons.len())?;
            robot.tendons.push(Tendon {
                joints,
                coefficients,
                force: item.range("actuatorfrc", autolimits)?,
            });
            Ok(())
        })
    }

    fn fixed_path(
        &mut self,
        tendon: &Element,
        instance: usize,
    ) -> Read<(Vec<usize>, Option<Vec<f64>>)> {
        let (mut joints, mut coefficients) = (Vec::new(), Vec::new());
        for term in tendon.children("joint") {
            self.spend(term)?;
            joints.push(self.find("joint", term, "joint", instance)?);
            coefficients.push(Item::plain(term).number("coef", 0.0)?);
        }
        Ok((joints, Some(coefficients)))
    }

    /// The joints between each site or wrapping geom and the next.
    fn spatial_path(&mut self, tendon: &Element, instance: usize) -> Read<Vec<usize>> {
        let (mut joints, mut last) = (Vec::new(), None);
        for point in &tendon.children {
            self.spend(point)?;
            let link = match point.tag.as_str() {
                "site" => Some(self.find("site", point, "site", instance)?),
                "geom" => Some(self.find("geom", point, "geom", instance)?),
                _ => None,
            };
            if let (Some(from), Some(to)) = (std::mem::replace(&mut last, link), link) {
                joints.extend(self.joints_between(tendon, [from, to])?);
            }
        }
        joints.sort_unstable();
        joints.dedup();
        Ok(joints)
    }

    /// The joints that change the length of a tendon that `user` names.
    pub fn tendon_joints(&mut self, user: &Element, tendon: usize) -> Read<Vec<usize>> {
        let joints = self.tendons[tendon].joints.clone();
        joints.iter().try_for_each(|_| self.spend(user))?;
        Ok(joints)
    }
}
