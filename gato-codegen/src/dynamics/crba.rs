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
        for (i, joint) in (model.base_speeds()..).zip(&model.joints) {
            mass[i][i] = h * joint.damping + joint.armature;
        }
        let mut composite: Vec<_> = (0..model.bodies.len()).map(|i| self.inertia(i)).collect();
        let mut whole = self.base_inertia();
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
        let mut on_base = Vec::new();
        for (i, body) in model.bodies.iter().enumerate().rev() {
            let mut force = push.call((composite[i], tree.subspace(i)));
            for j in tree.lineage(Some(i)) {
                let (row, column) = (tree.column(i), tree.column(j));
                let entry;
                (entry, force) = climb.call((self.joints[j], tree.subspace(j), force));
                mass[row][column] += entry;
                if j != i {
                    mass[column][row] += entry;
                }
            }
            for (column, entry) in force.linear_first().enumerate().take(model.base_speeds()) {
                on_base.push((tree.column(i), column, entry));
            }
            let carried = (self.joints[i], composite[i]);
            let mut carry = |parent| join.call((parent, carried.0, carried.1));
            match body.parent {
                Some(parent) => composite[parent] = carry(composite[parent]),
                None => whole = whole.map(carry),
            }
        }
        join.finish();
        push.finish();
        climb.finish();
        for (row, column, entry) in on_base {
            mass[row][column] += entry;
            mass[column][row] += entry;
        }
        for (row, axis) in self.base_axes().enumerate() {
            let force = whole.unwrap_or_default().times(axis);
            (0..)
                .zip(force.linear_first())
                .for_each(|(j, x)| mass[row][j] = x);
        }
        mass
    }
}
