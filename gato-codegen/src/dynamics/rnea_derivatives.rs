//! The analytical gradient of inverse dynamics, after Singh, Russell and Wensing (2022).
//!
//! With every quantity in one frame, each entry is one or two short dot products. Any inertial
//! frame will do. We take the one that coincides, for the instant, with a body halfway to the tip:
//! its neighbours' poses are then sparse, and the short lever arms suit `f32`. A floating base is
//! that body itself, which makes its own axes unit vectors.

use super::composite::{Axis, Composite, Slopes};
use super::spatial::{Inertia, Spatial, Square, Vector};
use super::tree::{Placement, Push, Transform};
use super::{Configuration, FRICTION_SPEED, Matrix, zeros};
use crate::graph::Expr;

impl Configuration<'_> {
    /// The derivatives of [`Self::inverse_dynamics`] by `(q, v, a)`.
    pub fn torque_gradient(&self, v: &[Expr], a: &[Expr]) -> Matrix {
        let (model, n) = (&self.tree.model, self.tree.dof());
        let to_tip: Vec<_> = self.tree.lineage(self.tree.tip().0).collect();
        let anchor = to_tip.get(to_tip.len() / 2).copied();
        let anchor = anchor.filter(|_| self.base.is_none());
        let poses = self.poses_from(anchor);
        let gravity = self.localise(anchor, Vector::of(&model.gravity));
        let lift = Spatial {
            angular: Vector::ZERO,
            linear: -gravity,
        };
        let base = [self.base_part(v), self.base_part(a) + lift];
        let first = model.base_speeds();
        let (v, a) = (&v[first..], &a[first..]);
        let (axes, motions) = self.outward_pass(&poses, base, v, a);

        let mut gradient = zeros(n, 3 * n);
        let joints = model.joints.iter().zip(v);
        let joints: Vec<_> = joints
            .map(|(j, &v)| [v, j.friction.into(), j.damping.into()])
            .collect();
        let drags = self.loops.map(&joints, |[v, friction, damping]| {
            let slip = Expr::ONE - (v / FRICTION_SPEED).tanh().square();
            slip * (friction / FRICTION_SPEED) + damping
        });
        for (i, joint) in (first..).zip(&model.joints) {
            gradient[i][i] = joint.stiffness.into();
            gradient[i][n + i] = drags[i - first];
            gradient[i][2 * n + i] = joint.armature.into();
        }
        for push in self.pushes() {
            self.add_push_gradient(&push, anchor, &poses, &axes, &mut gradient);
        }
        self.add_compensation_gradient(&poses, |i| axes[i].s, gravity, &mut gradient);
        let carried = self.inward_pass(&poses, &axes, &motions, &mut gradient);
        self.add_base_gradient(base, lift, &carried, &mut gradient);
        gradient
    }

    /// Every body's pose in the frame of `anchor`.
    pub(super) fn poses_from(&self, anchor: Option<usize>) -> Vec<Placement> {
        let mut known = vec![None; self.joints.len()];
        let mut above = Placement {
            rotation: Square::identity(),
            translation: Vector::ZERO,
        };
        for body in self.tree.lineage(anchor) {
            known[body] = Some(above);
            let joint = &self.joints[body];
            above.rotation = Square(above.rotation.0.map(|row| joint.to_parent(row)));
            above.translation = above.translation - above.rotation.times(joint.translation);
        }
        let mut place = self
            .loops
            .routine(|(parent, joint): (Placement, Transform)| Placement {
                rotation: Square(parent.rotation.0.map(|row| joint.to_child(row))),
                translation: parent.translation + parent.rotation.times(joint.translation),
            });
        let mut poses: Vec<Placement> = Vec::new();
        for (i, &joint) in self.joints.iter().enumerate() {
            let parent = self.tree.model.bodies[i].parent.map_or(above, |p| poses[p]);
            poses.push(known[i].unwrap_or_else(|| place.call((parent, joint))));
        }
        place.finish();
        poses
    }

    /// Each body's axis, and its velocity and acceleration, from those of the base.
    fn outward_pass(
        &self,
        poses: &[Placement],
        base: [Spatial; 2],
        v: &[Expr],
        a: &[Expr],
    ) -> (Vec<Axis>, Vec<[Spatial; 2]>) {
        let mut outward = self.loops.routine(carry);
        let (mut axes, mut motions) = (Vec::new(), Vec::new());
        for (i, (body, &pose)) in self.tree.model.bodies.iter().zip(poses).enumerate() {
            let parent = body.parent.map_or(base, |p| motions[p]);
            let rates = [v[body.joint], a[body.joint]];
            let (axis, motion) = outward.call((parent, pose, self.tree.subspace(i), rates));
            axes.push(axis);
            motions.push(motion);
        }
        outward.finish();
        (axes, motions)
    }

    /// Adds the entries that pair each body with itself and with each of its ancestors. Returns each
    /// body with all that it carries, and the slopes of that.
    fn inward_pass(
        &self,
        poses: &[Placement],
        axes: &[Axis],
        motions: &[[Spatial; 2]],
        gradient: &mut Matrix,
    ) -> Vec<(Composite, Slopes)> {
        let (bodies, n, loops) = (&self.tree.model.bodies, self.tree.dof(), self.loops);
        let mut place = loops.routine(|(central, centre, pose): (Inertia, Vector, Placement)| {
            let centre = pose.translation + pose.rotation.times(centre);
            central.rotated(&pose.rotation).translated(centre)
        });
        let mut alone =
            loops.routine(|(inertia, [v, a]): (_, [_; 2])| Composite::new(inertia, v, a));
        let mut join = loops.routine(|[own, child]: [Composite; 2]| own.with(child));
        let mut slopes = loops.routine(|(all, axis): (Composite, Axis)| all.slopes(axis));
        let mut pair = loops.routine(|(slopes, axis): (Slopes, Axis)| slopes.entries(axis));

        let mut carried: Vec<Vec<Composite>> = vec![Vec::new(); poses.len()];
        let mut found = vec![Default::default(); poses.len()];
        for (i, link) in self.tree.bodies.iter().enumerate().rev() {
            let pose = poses[i];
            let mut inertia = place.call((link.central, link.centre, pose));
            if let Some(payload) = self.payload(Some(i)) {
                inertia = inertia + payload.rotated(&pose.rotation).translated(pose.translation);
            }
            let own = alone.call((inertia, motions[i]));
            let composite = carried[i]
                .iter()
                .fold(own, |sum, &child| join.call([sum, child]));
            let slopes = slopes.call((composite, axes[i]));
            found[i] = (composite, slopes);
            for j in self.tree.lineage(Some(i)) {
                let (own, other) = (self.tree.column(i), self.tree.column(j));
                let [row, column] = pair.call((slopes, axes[j]));
                for block in 0..3 {
                    gradient[own][block * n + other] += row[block];
                    if j != i {
                        gradient[other][block * n + own] += column[block];
                    }
                }
            }
            if let Some(parent) = bodies[i].parent {
                carried[parent].push(composite);
            }
        }
        place.finish();
        alone.finish();
        join.finish();
        slopes.finish();
        pair.finish();
        found
    }

    /// A push stays fixed in world axes while the joints under it turn and its point moves.
    fn add_push_gradient(
        &self,
        push: &Push,
        anchor: Option<usize>,
        poses: &[Placement],
        axes: &[Axis],
        gradient: &mut Matrix,
    ) {
        let body = self.tree.model.frames[push.frame].body;
        let [force, torque] = [push.force, push.torque].map(|part| self.localise(anchor, part));
        let on_body = self.tree.frames[push.frame].translation;
        let point = body.map_or(on_body, |body| {
            poses[body].translation + poses[body].rotation.times(on_body)
        });
        let turning = |s: Spatial| {
            let shifted = force.cross(s.linear + s.angular.cross(point));
            [shifted, shifted + torque.cross(s.angular)]
        };
        let mut moments = self.loops.routine(turning);
        let mut pair = self
            .loops
            .routine(|(axis, moments): (Vector, [Vector; 2])| {
                moments.map(|moment| axis.dot(moment))
            });
        let mut under = Vec::new();
        for i in self.tree.lineage(body) {
            let moments = moments.call(axes[i].s);
            under.push((self.tree.column(i), moments));
            for j in self.tree.lineage(Some(i)) {
                let (own, other) = (self.tree.column(i), self.tree.column(j));
                let [shifted, turned] = pair.call((axes[j].s.angular, moments));
                gradient[other][own] += shifted;
                if j != i {
                    gradient[own][other] += turned;
                }
            }
        }
        moments.finish();
        pair.finish();
        // Turning a floating base turns every axis under the push, its own among them.
        for (turn, axis) in self.base_axes().enumerate() {
            for &(own, [shifted, turned]) in &under {
                gradient[turn][own] += axis.angular.dot(shifted);
                gradient[own][turn] += axis.angular.dot(turned);
            }
            for (own, s) in self.base_axes().enumerate() {
                gradient[own][turn] += axis.angular.dot(turning(s)[1]);
            }
        }
    }
}

/// A body's axis, and its velocity and acceleration, from its parent's and its joint's.
fn carry(
    ([speed, acceleration], pose, local, [v, a]): ([Spatial; 2], Placement, Spatial, [Expr; 2]),
) -> (Axis, [Spatial; 2]) {
    let angular = pose.rotation.times(local.angular);
    let linear = pose.rotation.times(local.linear) + pose.translation.cross(angular);
    let axis = Axis::new(Spatial { angular, linear }, speed, acceleration);
    (
        axis,
        [
            speed + axis.s * v,
            acceleration + axis.s * a + axis.rate * v,
        ],
    )
}
