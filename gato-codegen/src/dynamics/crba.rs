//! The mass matrix by the composite rigid-body algorithm, in each body's own frame.

use super::spatial::{Inertia, Spatial};
use super::tree::Transform;
use super::{Configuration, Matrix, zeros};
use crate::graph::Expr;

impl Configuration<'_> {
    /// `M + armature + h damping`. The last term makes damping implicit over a step of `h`.
    pub fn mass_matrix(&self, h: Expr) -> Matrix {
        let (tree, model) = (self.tree, &self.tree.model);
        let mut mass = zeros(tree.dof(), tree.dof());
        for (i, joint) in model.joints.iter().enumerate() {
            mass[i][i] = h * joint.damping + joint.armature;
        }
        let mut composite: Vec<_> = (0..model.bodies.len()).map(|i| self.inertia(i)).collect();
        let mut join =
            self.loops
                .routine(|(parent, joint, child): (Inertia, Transform, Inertia)| {
                    parent + joint.inertia_to_parent(&child)
                });
        let mut push = self
            .loops
            .routine(|(inertia, axis): (Inertia, Spatial)| inertia.times(axis));
        let mut climb =
            self.loops
                .routine(|(joint, axis, force): (Transform, Spatial, Spatial)| {
                    (axis.dot(force), joint.force_to_parent(force))
                });
        for (i, body) in model.bodies.iter().enumerate().rev() {
            let mut force = push.call((composite[i], tree.subspace(i)));
            for j in tree.lineage(Some(i)) {
                let (row, column) = (body.joint, model.bodies[j].joint);
                let entry;
                (entry, force) = climb.call((self.joints[j], tree.subspace(j), force));
                mass[row][column] += entry;
                if j != i {
                    mass[column][row] += entry;
                }
            }
            if let Some(parent) = body.parent {
                composite[parent] = join.call((composite[parent], self.joints[i], composite[i]));
            }
        }
        join.finish();
        push.finish();
        climb.finish();
        mass
    }
}
