//! Moving, merging and inspecting mass properties.

use std::array::from_fn;

use super::pose::dot;
use super::{Inertia, Pose};

impl Inertia {
    /// The same mass, described in the parent frame of `pose`.
    pub fn placed(&self, pose: &Pose) -> Self {
        let rows = pose.rotation;
        // Each pair of indices is taken in one order, so the result is exactly symmetric.
        let entry = |i: usize, j: usize| dot(rows[i], self.rotational.map(|row| dot(row, rows[j])));
        Self {
            mass: self.mass,
            centre: pose.point(self.centre),
            rotational: from_fn(|i| from_fn(|j| entry(i.min(j), i.max(j)))),
        }
    }

    /// Two masses in one frame, as one rigid body.
    pub fn merged(&self, other: &Self) -> Self {
        let mass = self.mass + other.mass;
        let share = if mass > 0.0 { other.mass / mass } else { 0.0 };
        let apart: [f64; 3] = from_fn(|i| other.centre[i] - self.centre[i]);
        let parallel_axis = |i: usize, j: usize| {
            let diagonal = if i == j { dot(apart, apart) } else { 0.0 };
            self.mass * share * (diagonal - apart[i] * apart[j])
        };
        Self {
            mass,
            centre: from_fn(|i| (1.0 - share) * self.centre[i] + share * other.centre[i]),
            rotational: from_fn(|i| {
                from_fn(|j| self.rotational[i][j] + other.rotational[i][j] + parallel_axis(i, j))
            }),
        }
    }

    /// The eigenvalues of the rotational inertia, smallest first, by Jacobi's rotations.
    pub fn principal_moments(&self) -> [f64; 3] {
        const SWEEPS: usize = 8;
        let mut inertia = *self;
        for axis in (0..3).cycle().take(3 * SWEEPS) {
            let (i, j, m) = ((axis + 1) % 3, (axis + 2) % 3, inertia.rotational);
            if m[i][j] != 0.0 {
                let mut rpy = [0.0; 3];
                rpy[axis] = 0.5 * (2.0 * m[i][j] / (m[j][j] - m[i][i])).atan();
                inertia = inertia.placed(&Pose::from_xyz_rpy([0.0; 3], rpy));
            }
        }
        let mut moments = from_fn(|i| inertia.rotational[i][i]);
        moments.sort_by(f64::total_cmp);
        moments
    }
}
