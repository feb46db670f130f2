//! Gravity compensation: a force that bears a share of a body's weight, as MJCF's `gravcomp` does.

use super::spatial::{Spatial, Vector};
use super::tree::Placement;
use super::{Configuration, Matrix};
use crate::graph::Expr;

impl Configuration<'_> {
    /// The part of a body's weight that is borne for it, as a force in the body's own frame.
    pub(super) fn compensated_weight(&self, body: usize) -> Spatial {
        let (link, model) = (&self.tree.bodies[body], &self.tree.model);
        if link.compensated_mass == 0.0 {
            return Spatial::ZERO;
        }
        let gravity = self.localise(Some(body), Vector::of(&model.gravity));
        Spatial {
            angular: (link.compensated_centre * link.compensated_mass).cross(gravity),
            linear: gravity * link.compensated_mass,
        }
    }

    /// Adds the derivatives by `q` of the torques that those forces give. The bodies' `poses`,
    /// their joints' `axes` and `gravity` are all in one frame.
    pub(super) fn add_compensation_gradient(
        &self,
        poses: &[Placement],
        axes: impl Fn(usize) -> Spatial,
        gravity: Vector,
        gradient: &mut Matrix,
    ) {
        let bodies = &self.tree.model.bodies;
        // The compensated mass of each body with all that it carries, and its first moment.
        let mut carried = vec![(0.0, Vector::ZERO); bodies.len()];
        for (i, link) in self.tree.bodies.iter().enumerate().rev() {
            let mass = carried[i].0 + link.compensated_mass;
            if mass == 0.0 {
                continue;
            }
            let centre = poses[i].translation + poses[i].rotation.times(link.compensated_centre);
            let moment = carried[i].1 + centre * link.compensated_mass;
            let shifted = (axes(i).linear * mass + axes(i).angular.cross(moment)).cross(gravity);
            for j in self.tree.lineage(Some(i)) {
                let entry: Expr = axes(j).angular.dot(shifted);
                gradient[bodies[i].joint][bodies[j].joint] += entry;
                if j != i {
                    gradient[bodies[j].joint][bodies[i].joint] += entry;
                }
            }
            if let Some(parent) = bodies[i].parent {
                carried[parent] = (carried[parent].0 + mass, carried[parent].1 + moment);
            }
        }
    }
}
