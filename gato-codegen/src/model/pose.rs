//! Rigid transforms in f64, for assembling a model.

use std::array::from_fn;

use super::{Motion, Pose};

pub(crate) fn dot(a: [f64; 3], b: [f64; 3]) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

pub(crate) fn cross(a: [f64; 3], b: [f64; 3]) -> [f64; 3] {
    from_fn(|i| a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3])
}

/// The direction of a vector, unless it is too short to have one.
pub(crate) fn unit<const N: usize>(vector: [f64; N]) -> Option<[f64; N]> {
    let length = vector.iter().map(|x| x * x).sum::<f64>().sqrt();
    (length >= 1e-9).then(|| vector.map(|x| x / length))
}

impl Pose {
    pub const IDENTITY: Self = Self {
        rotation: [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]],
        translation: [0.0; 3],
    };

    pub fn from_translation(translation: [f64; 3]) -> Self {
        Self {
            translation,
            ..Self::IDENTITY
        }
    }

    /// The rotation of a quaternion w, x, y, z of any length but zero.
    pub fn from_quaternion(quaternion: [f64; 4]) -> Option<Self> {
        unit(quaternion)?;
        let [w, x, y, z] = quaternion;
        // Dividing last keeps a right angle that is written as `1 1 0 0` exact.
        let squared = w * w + x * x + y * y + z * z;
        let rotation = [
            [
                w * w + x * x - y * y - z * z,
                2.0 * (x * y - w * z),
                2.0 * (x * z + w * y),
            ],
            [
                2.0 * (x * y + w * z),
                w * w - x * x + y * y - z * z,
                2.0 * (y * z - w * x),
            ],
            [
                2.0 * (x * z - w * y),
                2.0 * (y * z + w * x),
                w * w - x * x - y * y + z * z,
            ],
        ];
        Some(Self {
            rotation: rotation.map(|row| row.map(|entry| entry / squared)),
            ..Self::IDENTITY
        })
    }

    /// Its rotation as a unit quaternion x, y, z, w.
    pub fn quaternion(&self) -> [f64; 4] {
        let r = self.rotation;
        let trace = r[0][0] + r[1][1] + r[2][2];
        // Four times the product of two of its entries.
        let product = |i: usize, j: usize| match (i.min(j), i.max(j)) {
            (3, 3) => 1.0 + trace,
            (i, 3) => r[(i + 2) % 3][(i + 1) % 3] - r[(i + 1) % 3][(i + 2) % 3],
            (i, j) if i == j => 1.0 + 2.0 * r[i][i] - trace,
            (i, j) => r[i][j] + r[j][i],
        };
        let largest = (0..4).max_by(|&i, &j| product(i, i).total_cmp(&product(j, j)));
        let row = from_fn(|i| product(i, largest.unwrap_or(3)));
        unit(row).unwrap_or([0.0, 0.0, 0.0, 1.0])
    }

    /// The frame that has these axes.
    pub fn from_axes(axes: [[f64; 3]; 3]) -> Self {
        Self {
            rotation: from_fn(|i| axes.map(|axis| axis[i])),
            ..Self::IDENTITY
        }
    }

    /// The parent frame's pose in the child's.
    pub fn inverse(&self) -> Self {
        let back = Self::from_axes(self.rotation);
        back.then(&Self::from_translation(self.translation.map(|x| -x)))
    }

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
    pub fn turn(axis: [f64; 3], angle: f64) -> Self {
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
        let [x, y, z] = self.rotation;
        [dot(x, direction), dot(y, direction), dot(z, direction)]
    }

    /// A point of the child frame, in the parent's.
    pub fn point(&self, point: [f64; 3]) -> [f64; 3] {
        let ([x, y, z], shift) = (self.direction(point), self.translation);
        [x + shift[0], y + shift[1], z + shift[2]]
    }
}
