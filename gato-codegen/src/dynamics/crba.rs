//! The mass matrix by the composite rigid-body algorithm, in each body's own frame.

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
        for (i, body) in model.bodies.iter().enumerate().rev() {
            let mut force = composite[i].times(tree.subspace(i));
            for j in tree.lineage(Some(i)) {
                let (row, column) = (body.joint, model.bodies[j].joint);
                let entry = tree.subspace(j).dot(force);
                mass[row][column] += entry;
                if j != i {
                    mass[column][row] += entry;
                }
                force = self.joints[j].force_to_parent(force);
            }
            if let Some(parent) = body.parent {
                composite[parent] =
                    composite[parent] + self.joints[i].inertia_to_parent(&composite[i]);
            }
        }
        mass
    }
}
