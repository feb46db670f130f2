//! A geom's shape, and the mass that it stands for.

use super::contents::Part;
use super::item::{Item, Read};
use super::robot::Robot;
use super::solids;
use crate::model::{Geom, Inertia, Pose, Shape};

const TYPES: &str = "sphere capsule cylinder box ellipsoid plane hfield mesh sdf";

impl<'a> Robot<'a> {
    /// No mesh is opened for this, so a primitive that is fitted to a mesh is given as that mesh.
    pub fn geom(&mut self, part: &Part<'a>, name: String) -> Read<Geom> {
        let item = self.item(part)?;
        let (shape, pose) = self.placed_shape(part, &item)?;
        // MuJoCo keeps the masks in 32 bits with a sign.
        let mask = |key: &str| item.whole(key, 1).map(|mask| mask as u32);
        Ok(Geom {
            name,
            shape,
            pose,
            contype: mask("contype")?,
            conaffinity: mask("conaffinity")?,
        })
    }

    fn placed_shape(&mut self, part: &Part<'a>, item: &Item<'a>) -> Read<(Shape, Pose)> {
        let (scope, kind) = (self.scope(part), item.choice("type", TYPES)?);
        let (pose, half_length) = item.pose_or_span(&scope.compiler)?;
        let mut size = item.leading("size", [0.0; 3])?;
        match (half_length, kind) {
            (None, _) => {}
            (Some(half), "capsule" | "cylinder") => size[1] = half,
            (Some(half), "box" | "ellipsoid") => size = [size[0], size[0], half],
            _ => {
                let what = "`fromto` needs a capsule, cylinder, box or ellipsoid; give that `type`";
                return Err(item.element.fault(what));
            }
        }
        let shape = match kind {
            "plane" => Shape::Plane,
            "hfield" | "sdf" => {
                let place = self.report.place(item.element.line);
                Shape::Unknown(format!("{place}: the type {kind} is not read"))
            }
            _ if kind == "mesh" || item.text("mesh")?.is_some() => {
                Shape::Mesh(self.meshes.describe(scope, item)?)
            }
            _ => solids::primitive(kind, size).ok_or_else(|| {
                let what = format!("a {kind} needs positive numbers in `size`; give all of them");
                item.element.fault(what)
            })?,
        };
        Ok((shape, part.frame.then(&pose)))
    }

    /// The geom's mass in its body's frame, if it counts for the body's.
    pub fn geom_inertia(&mut self, part: &Part<'a>) -> Read<Option<Inertia>> {
        let (item, scope) = (self.item(part)?, self.scope(part));
        let [first, last] = scope.compiler.inertia_groups;
        let has_mass = item.text("mass")?.is_some();
        let amount = item.non_negative(if has_mass { "mass" } else { "density" }, 1000.0)?;
        if amount == 0.0 || !(first..=last).contains(&(item.whole("group", 0)? as f64)) {
            return Ok(None);
        }
        let (shape, pose) = self.placed_shape(part, &item)?;
        let (kind, hollow) = (
            item.choice("type", TYPES)?,
            item.flag("shellinertia", false)?,
        );
        let remedy = "give the body an <inertial>, or the geom a `mass` of 0";
        let at_unit_density = match shape {
            Shape::Mesh(_) if kind == "mesh" => Some(self.meshes.inertia(scope, &item)?),
            Shape::Mesh(_) if scope.compiler.fitaabb => {
                let what = format!("a shape that `fitaabb` fits is not weighed; {remedy}");
                return Err(item.element.fault(what));
            }
            Shape::Mesh(_) => {
                let mesh = self.meshes.inertia(scope, &item)?;
                let fitted = solids::fitted(kind, &mesh, item.number("fitscale", 1.0)?);
                fitted.and_then(|(shape, frame)| {
                    Some(solids::inertia(&shape, hollow)?.placed(&frame))
                })
            }
            Shape::Plane => return Ok(None),
            _ => solids::inertia(&shape, hollow),
        };
        let solid = at_unit_density.filter(|solid| solid.mass > solids::LEAST_VOLUME);
        let weightless = || {
            item.element
                .fault(format!("this {kind} has no volume to weigh; {remedy}"))
        };
        let solid = solid.ok_or_else(weightless)?;
        let density = if has_mass {
            amount / solid.mass
        } else {
            amount
        };
        Ok(Some(solid.scaled(density).placed(&pose)))
    }
}
