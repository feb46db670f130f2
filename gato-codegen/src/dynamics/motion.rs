//! How the links and the centre of mass move, in world axes.

use super::Configuration;
use super::spatial::{Spatial, Vector};
use crate::graph::Expr;

impl Configuration<'_> {
    /// The velocity of a frame's origin, and its angular velocity.
    pub fn velocity(&self, frame: usize, v: &[Expr]) -> [Vector; 2] {
        // The origin and its motion, in the axes of each body on the way to the base.
        let mut point = self.tree.frames[frame].translation;
        let mut sums = [Vector::ZERO; 2];
        let added = |[linear, angular]: [Vector; 2], motion: Spatial, point| {
            let moved = motion.linear + motion.angular.cross(point);
            [linear + moved, angular + motion.angular]
        };
        for body in self.tree.lineage(self.tree.model.frames[frame].body) {
            let (joint, speed) = (self.joints[body], v[self.tree.column(body)]);
            let motion = self.tree.subspace(body) * speed;
            sums = added(sums, motion, point).map(|sum| joint.to_parent(sum));
            point = joint.to_parent(point) + joint.translation;
        }
        added(sums, self.base_part(v), point).map(|sum| self.globalise(None, sum))
    }

    /// The distance to a frame from the first of the joints that move it, or 0 if none does.
    pub fn reach(&self, frame: usize) -> Expr {
        let hip = self.tree.lineage(self.tree.model.frames[frame].body).last();
        hip.map_or(Expr::ZERO, |hip| {
            let leg = self.position(frame) - self.placed_in_world(self.joints[hip].translation);
            leg.dot(leg).sqrt()
        })
    }

    /// The centre of all the mass that moves, with any payload, and its velocity.
    pub fn centre_of_mass(&self, v: &[Expr]) -> [Vector; 2] {
        // The mass, first moment and momentum of each body with all that it carries, and last of the base.
        let bodies = &self.tree.model.bodies;
        let inertias = (0..bodies.len()).map(|body| self.inertia(body));
        let inertias = inertias.chain([self.base_inertia().unwrap_or_default()]);
        let mut sums: Vec<_> = inertias.map(|i| (i.mass, i.moment, Vector::ZERO)).collect();
        let moved = |(mass, moment, momentum): (Expr, Vector, Vector), motion: Spatial| {
            momentum + motion.linear * mass + motion.angular.cross(moment)
        };
        for (i, body) in bodies.iter().enumerate().rev() {
            let (joint, (mass, moment, _)) = (self.joints[i], sums[i]);
            let momentum = moved(sums[i], self.tree.subspace(i) * v[self.tree.column(i)]);
            let parent = &mut sums[body.parent.unwrap_or(bodies.len())];
            parent.0 += mass;
            parent.1 = parent.1 + joint.to_parent(moment) + joint.translation * mass;
            parent.2 = parent.2 + joint.to_parent(momentum);
        }
        let whole = sums[bodies.len()];
        let (share, momentum) = (Expr::ONE / whole.0, moved(whole, self.base_part(v)));
        [
            self.placed_in_world(whole.1 * share),
            self.globalise(None, momentum * share),
        ]
    }
}
