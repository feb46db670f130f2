//! The ways to place an element in its parent.

use std::array::from_fn;

use super::item::{Item, Read};
use super::settings::Compiler;
use crate::model::{Pose, cross, dot, unit};

const FORMS: [&str; 5] = ["quat", "axisangle", "euler", "xyaxes", "zaxis"];

impl Item<'_> {
    /// From `pos` and the orientation.
    pub fn pose(&self, compiler: &Compiler<'_>) -> Read<Pose> {
        Ok(Pose {
            translation: self.numbers("pos")?.unwrap_or_default(),
            ..self.orientation(compiler)?.unwrap_or(Pose::IDENTITY)
        })
    }

    /// From the most specific layer that gives one, in any form.
    pub fn orientation(&self, compiler: &Compiler<'_>) -> Read<Option<Pose>> {
        for layer in self.layers.iter().rev() {
            let mut given = FORMS
                .into_iter()
                .filter(|form| layer.attribute(form).is_some());
            let Some(form) = given.next() else { continue };
            if let Some(other) = given.next() {
                let what = format!("`{form}` and `{other}` both give the orientation; keep one");
                return Err(layer.fault(what));
            }
            let turned = match form {
                "quat" => layer.numbers(form)?.map(Pose::from_quaternion),
                "axisangle" => layer.numbers(form)?.map(|[x, y, z, angle]| {
                    Some(Pose::turn(unit([x, y, z])?, angle * compiler.angle))
                }),
                "euler" => layer
                    .numbers(form)?
                    .map(|angles| Some(euler(angles, compiler))),
                "xyaxes" => layer.numbers(form)?.map(from_two_axes),
                _ => layer.numbers(form)?.map(z_towards),
            };
            let what =
                format!("`{form}` is zero or degenerate, so it gives no rotation; correct it");
            if let Some(turned) = turned {
                return turned.map(Some).ok_or_else(|| layer.fault(what));
            }
        }
        Ok(None)
    }

    /// The pose of a geom or a site, and its half length if `fromto` gives it.
    pub fn pose_or_span(&self, compiler: &Compiler<'_>) -> Read<(Pose, Option<f64>)> {
        let Some(ends) = self.numbers::<6>("fromto")? else {
            return Ok((self.pose(compiler)?, None));
        };
        if self.numbers("pos")?.is_some_and(|pos| pos != [0.0; 3]) {
            return Err(self
                .element
                .fault("`pos` and `fromto` both give the position; keep one"));
        }
        let span: [f64; 3] = from_fn(|i| ends[i] - ends[i + 3]);
        let coincide = || {
            self.giver("fromto")
                .fault("the ends in `fromto` coincide; part them")
        };
        let pose = Pose {
            translation: from_fn(|i| (ends[i] + ends[i + 3]) / 2.0),
            ..z_towards(span).ok_or_else(coincide)?
        };
        Ok((pose, Some(dot(span, span).sqrt() / 2.0)))
    }
}

pub(super) fn euler(angles: [f64; 3], compiler: &Compiler<'_>) -> Pose {
    let turns = compiler.euler.bytes().zip(angles);
    turns.fold(Pose::IDENTITY, |pose, (letter, angle)| {
        let axis = Pose::IDENTITY.rotation[usize::from(letter.to_ascii_lowercase() - b'x')];
        let turn = Pose::turn(axis, angle * compiler.angle);
        if letter.is_ascii_lowercase() {
            pose.then(&turn)
        } else {
            turn.then(&pose)
        }
    })
}

/// The y axis is first made perpendicular to the x axis.
fn from_two_axes([a, b, c, d, e, f]: [f64; 6]) -> Option<Pose> {
    let x = unit([a, b, c])?;
    let z = unit(cross(x, [d, e, f]))?;
    Some(Pose::from_axes([x, cross(z, x), z]))
}

/// The least rotation that takes the z axis to `direction`.
fn z_towards(direction: [f64; 3]) -> Option<Pose> {
    /// Nearer than this to the z axis, MuJoCo takes a direction to lie on it.
    const ON_AXIS: f64 = 1e-7;
    let [x, y, z] = unit(direction)?;
    Some(match x.hypot(y) {
        ..ON_AXIS => Pose::turn([1.0, 0.0, 0.0], 0.0_f64.atan2(z)),
        sine => Pose::turn([-y / sine, x / sine, 0.0], sine.atan2(z)),
    })
}
