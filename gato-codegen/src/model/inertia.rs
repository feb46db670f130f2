//! Moving, merging and inspecting mass properties.

use std::array::from_fn;

use super::pose::{cross, dot};
use super::{Inertia, Pose};

impl Inertia {
    /// A mass at the origin, with these moments about the axes.
    pub fn diagonal(mass: f64, moments: [f64; 3]) -> Self {
        Self {
            mass,
            centre: [0.0; 3],
            rotational: from_fn(|i| from_fn(|j| if i == j { moments[i] } else { 0.0 })),
        }
    }

    /// The same shape, at `factor` times the density.
    pub fn scaled(&self, factor: f64) -> Self {
        Self {
            mass: self.mass * factor,
            centre: self.centre,
            rotational: self.rotational.map(|row| row.map(|x| x * factor)),
        }
    }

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

    /// The eigenvalues of the rotational inertia, smallest first.
    pub fn principal_moments(&self) -> [f64; 3] {
        let [most, middle, least] = self.principal().0;
        [least, middle, most]
    }

    /// The principal moments, largest first, and the frame at the centre of mass that has their
    /// axes. It is found by Jacobi's rotations.
    pub fn principal(&self) -> ([f64; 3], Pose) {
        const SWEEPS: usize = 8;
        let (mut inertia, mut turned) = (*self, Pose::IDENTITY);
        for axis in (0..3).cycle().take(3 * SWEEPS) {
            let (i, j, m) = ((axis + 1) % 3, (axis + 2) % 3, inertia.rotational);
            if m[i][j] != 0.0 {
                let angle = 0.5 * (2.0 * m[i][j] / (m[j][j] - m[i][i])).atan();
                let turn = Pose::turn(Pose::IDENTITY.rotation[axis], angle);
                (inertia, turned) = (inertia.placed(&turn), turn.then(&turned));
            }
        }
        let mut found: [_; 3] = from_fn(|i| (inertia.rotational[i][i], turned.rotation[i]));
        found.sort_by(|a, b| b.0.total_cmp(&a.0));
        let [(_, x), (_, y), _] = found;
        let frame = Pose::from_translation(self.centre).then(&Pose::from_axes([x, y, cross(x, y)]));
        (found.map(|(moment, _)| moment), frame)
    }
}
