//! The analytical gradient of inverse dynamics, after Singh, Russell and Wensing (2022).
//!
//! With every quantity in one frame, each entry is one or two short dot products. Any inertial
//! frame will do. We take the one that coincides, for the instant, with a body halfway to the tip:
//! its neighbours' poses are then sparse, and the short lever arms suit `f32`.

use super::spatial::{Inertia, Spatial, Square, Vector};
use super::tree::Placement;
use super::{Configuration, FRICTION_SPEED, Matrix, zeros};
use crate::graph::Expr;

/// A joint's axis, and its first two rates of change as its parent moves.
#[derive(Clone, Copy)]
struct Axis {
    s: Spatial,
    rate: Spatial,
    second_rate: Spatial,
}

/// What a body, or a body with all that it carries, contributes.
#[derive(Clone, Copy)]
struct Composite {
    inertia: Inertia,
    force: Spatial,
    /// With `momentum`, the only non-zero blocks of the Coriolis operator.
    coriolis: Square,
    /// Twice the linear momentum.
    momentum: Vector,
}

impl Composite {
    fn new(inertia: Inertia, v: Spatial, a: Spatial) -> Self {
        let momentum = inertia.times(v);
        let turning = inertia.rotational.0.map(|column| v.angular.cross(column));
        let (speed, moment) = (v.linear.0, inertia.moment.0);
        let inertia_rate = Square::symmetric(|i, j| {
            if i == j {
                let others = (0..3).filter(|&k| k != i).map(|k| speed[k] * moment[k]);
                (turning[i].0[i] + others.sum::<Expr>()) * 2.0
            } else {
                turning[i].0[j] + turning[j].0[i] - speed[i] * moment[j] - speed[j] * moment[i]
            }
        });
        let gyroscopic = Square([0, 1, 2].map(|i| momentum.angular.cross(Vector::unit(i))));
        Self {
            inertia,
            force: inertia.times(a) + v.cross_force(momentum),
            coriolis: inertia_rate + gyroscopic,
            momentum: momentum.linear * 2.0,
        }
    }

    fn absorb(&mut self, other: &Self) {
        self.inertia = self.inertia + other.inertia;
        self.force = self.force + other.force;
        self.coriolis = self.coriolis + other.coriolis;
        self.momentum = self.momentum + other.momentum;
    }

    fn coriolis(&self, motion: Spatial) -> Spatial {
        Spatial {
            angular: self.coriolis.times(motion.angular),
            linear: motion.angular.cross(self.momentum),
        }
    }

    /// The transposed operator, whose result has an angular part alone.
    fn coriolis_transposed(&self, motion: Spatial) -> Vector {
        self.coriolis.transposed().times(motion.angular) + self.momentum.cross(motion.linear)
    }
}

impl Configuration<'_> {
    /// The derivatives of [`Self::inverse_dynamics`] by `(q, v, a)`.
    pub fn torque_gradient(&self, v: &[Expr], a: &[Expr]) -> Matrix {
        let (model, n) = (&self.tree.model, self.tree.dof());
        let to_tip: Vec<_> = self.tree.lineage(self.tree.tip().0).collect();
        let anchor = to_tip.get(to_tip.len() / 2).copied();
        let poses = self.poses_from(anchor);
        let gravity = self.localise(anchor, Vector::of(&model.gravity));
        let (axes, motions) = self.outward_pass(&poses, gravity, v, a);

        let mut gradient = zeros(n, 3 * n);
        for (i, joint) in model.joints.iter().enumerate() {
            let slip = Expr::ONE - (v[i] / FRICTION_SPEED).tanh().square();
            gradient[i][i] = joint.stiffness.into();
            gradient[i][n + i] = slip * (joint.friction / FRICTION_SPEED) + joint.damping;
            gradient[i][2 * n + i] = joint.armature.into();
        }
        self.add_wrench_gradient(anchor, &poses, &axes, &mut gradient);
        self.add_compensation_gradient(&poses, |i| axes[i].s, gravity, &mut gradient);

        let mut carried: Vec<Vec<Composite>> = vec![Vec::new(); poses.len()];
        for (i, body) in model.bodies.iter().enumerate().rev() {
            let inertia = self.placed_inertia(i, &poses[i]);
            let mut composite = Composite::new(inertia, motions[i].0, motions[i].1);
            carried[i].iter().for_each(|child| composite.absorb(child));
            self.add_entries(i, &composite, &axes, &mut gradient);
            if let Some(parent) = body.parent {
                carried[parent].push(composite);
            }
        }
        gradient
    }

    /// Every body's pose in the frame of `anchor`.
    fn poses_from(&self, anchor: Option<usize>) -> Vec<Placement> {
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
        let mut poses: Vec<Placement> = Vec::new();
        for (i, joint) in self.joints.iter().enumerate() {
            let parent = self.tree.model.bodies[i].parent.map_or(above, |p| poses[p]);
            poses.push(known[i].unwrap_or_else(|| Placement {
                rotation: Square(parent.rotation.0.map(|row| joint.to_child(row))),
                translation: parent.translation + parent.rotation.times(joint.translation),
            }));
        }
        poses
    }

    /// Each body's axis, and its velocity and acceleration.
    fn outward_pass(
        &self,
        poses: &[Placement],
        gravity: Vector,
        v: &[Expr],
        a: &[Expr],
    ) -> (Vec<Axis>, Vec<(Spatial, Spatial)>) {
        let lift = Spatial {
            angular: Vector::ZERO,
            linear: -gravity,
        };
        let (mut axes, mut motions) = (Vec::new(), Vec::new());
        for (i, (body, pose)) in self.tree.model.bodies.iter().zip(poses).enumerate() {
            let (speed, acceleration) = body.parent.map_or((Spatial::ZERO, lift), |p| motions[p]);
            let local = self.tree.subspace(i);
            let angular = pose.rotation.times(local.angular);
            let linear = pose.rotation.times(local.linear) + pose.translation.cross(angular);
            let s = Spatial { angular, linear };
            let rate = speed.cross_motion(s);
            axes.push(Axis {
                s,
                rate,
                second_rate: acceleration.cross_motion(s) + speed.cross_motion(rate),
            });
            let (v, a) = (v[body.joint], a[body.joint]);
            motions.push((speed + s * v, acceleration + s * a + rate * v));
        }
        (axes, motions)
    }

    fn placed_inertia(&self, body: usize, pose: &Placement) -> Inertia {
        let link = &self.tree.bodies[body];
        let centre = pose.translation + pose.rotation.times(link.centre);
        let own = link.central.rotated(&pose.rotation).translated(centre);
        self.payload(body).map_or(own, |payload| {
            own + payload.rotated(&pose.rotation).translated(pose.translation)
        })
    }

    /// The entries that pair body `i` with itself and with each of its ancestors.
    fn add_entries(&self, i: usize, composite: &Composite, axes: &[Axis], gradient: &mut Matrix) {
        let (bodies, n) = (&self.tree.model.bodies, self.tree.dof());
        let Axis {
            s,
            rate,
            second_rate,
        } = axes[i];
        let by_a = composite.inertia.times(s);
        let by_v = composite.inertia.times(rate) * 2.0 + composite.coriolis(s);
        let by_q = composite.inertia.times(second_rate)
            + composite.coriolis(rate)
            + s.cross_force(composite.force);
        let coriolis = composite.coriolis_transposed(s);
        for j in self.tree.lineage(Some(i)) {
            let (own, other, axis) = (bodies[i].joint, bodies[j].joint, axes[j]);
            let row = &mut gradient[own];
            row[other] += by_a.dot(axis.second_rate) + coriolis.dot(axis.rate.angular);
            row[n + other] += by_a.dot(axis.rate) * 2.0 + coriolis.dot(axis.s.angular);
            row[2 * n + other] += by_a.dot(axis.s);
            if j != i {
                let row = &mut gradient[other];
                row[own] += axis.s.dot(by_q);
                row[n + own] += axis.s.dot(by_v);
                row[2 * n + own] += by_a.dot(axis.s);
            }
        }
    }

    /// The wrench stays fixed in world axes while the joints under it turn and its point moves.
    fn add_wrench_gradient(
        &self,
        anchor: Option<usize>,
        poses: &[Placement],
        axes: &[Axis],
        gradient: &mut Matrix,
    ) {
        let (Some(wrench), (Some(body), tip)) = (self.load.wrench, self.tree.tip()) else {
            return;
        };
        let bodies = &self.tree.model.bodies;
        let force = self.localise(anchor, Vector::of(wrench));
        let torque = self.localise(anchor, Vector::of(&wrench[3..]));
        let point = poses[body].translation + poses[body].rotation.times(tip.translation);
        for i in self.tree.lineage(Some(body)) {
            let s = axes[i].s;
            let shifted = (s.linear + s.angular.cross(point)).cross(force);
            let turned = shifted + s.angular.cross(torque);
            for j in self.tree.lineage(Some(i)) {
                let (own, other) = (bodies[i].joint, bodies[j].joint);
                if j == i {
                    gradient[own][own] -= s.angular.dot(shifted);
                } else {
                    gradient[own][other] -= axes[j].s.angular.dot(turned);
                    gradient[other][own] -= axes[j].s.angular.dot(shifted);
                }
            }
        }
    }
}
