//! How much inertia each joint feels, to find a singular model before anything is derived from it.

use std::array::from_fn;

use super::pose::{cross, dot};
use super::{Body, Model, Motion, Pose};

/// One degree of freedom at one configuration, in kg m^2 or kg.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mobility {
    /// A bound on `held`, whatever the axes' directions: the scale of its rounding error.
    pub reach: f64,
    /// With every other joint held: the mass matrix's diagonal.
    pub held: f64,
    /// With the joints after it free: the pivot of the mass matrix's factorisation.
    pub free: f64,
}

impl Model {
    /// For each degree of freedom.
    pub fn mobility(&self, q: &[f64]) -> Vec<Mobility> {
        let armature: Vec<_> = self.joints.iter().map(|joint| joint.armature).collect();
        let (mut matrix, reach) = kinetic_energy(&self.bodies, &armature, q);
        let start = |j: usize| Mobility {
            reach: reach[j],
            held: matrix[j][j],
            free: 0.0,
        };
        let mut mobility: Vec<_> = (0..q.len()).map(start).collect();
        while let Some(row) = matrix.pop() {
            let last = matrix.len();
            mobility[last].free = row[last];
            for i in (0..last).filter(|_| row[last] > 0.0) {
                for j in 0..last {
                    matrix[i][j] -= row[i] * row[j] / row[last];
                }
            }
        }
        mobility
    }
}

/// The inertia that each joint's torque meets while all the other joints are free.
pub(crate) fn free_inertias(bodies: &[Body], armature: &[f64], q: &[f64]) -> Vec<f64> {
    // Sweeping every pivot turns the matrix into the negative of its inverse.
    let mut matrix = kinetic_energy(bodies, armature, q).0;
    for k in 0..q.len() {
        let (row, pivot) = (matrix[k].clone(), matrix[k][k]);
        for i in 0..q.len() {
            for j in 0..q.len() {
                matrix[i][j] -= row[i] * row[j] / pivot;
            }
        }
        for i in 0..q.len() {
            (matrix[i][k], matrix[k][i]) = (row[i] / pivot, row[i] / pivot);
        }
        matrix[k][k] = -1.0 / pivot;
    }
    (0..q.len()).map(|j| -1.0 / matrix[j][j]).collect()
}

/// The mass matrix, summed from each body's Jacobian, and each joint's [`Mobility::reach`].
fn kinetic_energy(bodies: &[Body], armature: &[f64], q: &[f64]) -> (Vec<Vec<f64>>, Vec<f64>) {
    /// Gives a point mass on the joint's own origin a scale all the same, in m^2.
    const LEAST_RADIUS_SQUARED: f64 = 1e-12;
    let mut matrix = vec![vec![0.0; q.len()]; q.len()];
    let mut reach = vec![0.0; q.len()];
    let mut poses: Vec<Pose> = Vec::new();
    for (index, body) in bodies.iter().enumerate() {
        let displacement = body.multiplier * q[body.joint] + body.offset;
        let parent = body.parent.map_or(Pose::IDENTITY, |parent| poses[parent]);
        let motion = Pose::of_joint(body.motion, body.axis, displacement);
        poses.push(parent.then(&body.placement).then(&motion));
        let inertia = body.inertia.placed(&poses[index]);
        let trace: f64 = (0..3).map(|i| inertia.rotational[i][i].abs()).sum();

        // Each joint above the body: its freedom, and the spin and velocity that it gives the centre.
        let mut columns = Vec::new();
        for above in std::iter::successors(Some(index), |&b| bodies[b].parent) {
            let (joint, pose) = (&bodies[above], &poses[above]);
            let axis = pose.direction(joint.axis).map(|x| x * joint.multiplier);
            let arm = from_fn(|i| inertia.centre[i] - pose.translation[i]);
            let radius_squared = dot(arm, arm) + LEAST_RADIUS_SQUARED;
            let (spin, velocity, most) = match joint.motion {
                Motion::Revolute => (
                    axis,
                    cross(axis, arm),
                    trace + inertia.mass * radius_squared,
                ),
                Motion::Prismatic => ([0.0; 3], axis, inertia.mass),
            };
            reach[joint.joint] += dot(axis, axis) * most;
            columns.push((joint.joint, spin, velocity));
        }
        for &(i, spin, velocity) in &columns {
            let momentum = inertia.rotational.map(|row| dot(row, spin));
            for &(j, other_spin, other_velocity) in &columns {
                matrix[i][j] +=
                    dot(momentum, other_spin) + inertia.mass * dot(velocity, other_velocity);
            }
        }
    }
    for (j, armature) in armature.iter().enumerate() {
        matrix[j][j] += armature;
    }
    (matrix, reach)
}
