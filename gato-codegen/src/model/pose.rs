//! Rigid transforms in f64, for assembling a model.

use std::array::from_fn;

use super::{Motion, Pose};

pub(super) fn dot(a: [f64; 3], b: [f64; 3]) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

pub(super) fn cross(a: [f64; 3], b: [f64; 3]) -> [f64; 3] {
    from_fn(|i| a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3])
}

impl Pose {
    pub const IDENTITY: Self = Self {
        rotation: [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]],
        translation: [0.0; 3],
    };

    /// Turns about the fixed x, y and z axes, in that order, then translates.
    pub fn from_xyz_rpy(translation: [f64; 3], rpy: [f64; 3]) -> Self {
        let [x, y, z] = from_fn(|i| Self::turn(Self::IDENTITY.rotation[i], rpy[i]));
        Self {
            translation,
            ..z.then(&y).then(&x)
        }
    }

    /// What a joint does at `displacement` on its unit `axis`.
    pub fn of_joint(motion: Motion, axis: [f64; 3], displacement: f64) -> Self {
        match motion {
            Motion::Revolute => Self::turn(axis, displacement),
            Motion::Prismatic => Self {
                translation: axis.map(|x| x * displacement),
                ..Self::IDENTITY
            },
        }
    }

    /// Rodrigues' formula, arranged so that a coordinate axis keeps its exact zeros and one.
    fn turn(axis: [f64; 3], angle: f64) -> Self {
        let (sin, cos) = angle.sin_cos();
        let rotation = Self::IDENTITY.rotation.map(|unit| {
            let (along, across) = (dot(unit, axis), cross(unit, axis));
            from_fn(|j| along * axis[j] + cos * (unit[j] - along * axis[j]) + sin * across[j])
        });
        Self {
            rotation,
            ..Self::IDENTITY
        }
    }

    /// The pose in this one's parent frame of `next`, which is given in its child frame.
    pub fn then(&self, next: &Self) -> Self {
        let column = |j: usize| next.rotation.map(|row| row[j]);
        Self {
            rotation: self.rotation.map(|row| from_fn(|j| dot(row, column(j)))),
            translation: self.point(next.translation),
        }
    }

    /// A direction of the child frame, in the parent's.
    pub fn direction(&self, direction: [f64; 3]) -> [f64; 3] {
        self.rotation.map(|row| dot(row, direction))
    }

    /// A point of the child frame, in the parent's.
    pub fn point(&self, point: [f64; 3]) -> [f64; 3] {
        let turned = self.direction(point);
        from_fn(|i| turned[i] + self.translation[i])
    }
}
