//! Inverse dynamics by the recursive Newton-Euler algorithm, in each body's own frame, where a
//! light link's torque is not lost in the rounding of a heavy one's.

use super::spatial::{Inertia, Spatial, Vector};
use super::tree::Transform;
use super::{Configuration, FRICTION_SPEED};
use crate::graph::{Expr, bundle};

/// A body's motion, in its own axes.
#[derive(Clone, Copy, Default)]
struct Kinetics {
    spin: Vector,
    spin_rate: Vector,
    /// The classical acceleration of the origin, less gravity.
    acceleration: Vector,
}

bundle!(Kinetics {
    spin,
    spin_rate,
    acceleration
});

impl Kinetics {
    fn acceleration_at(&self, point: Vector) -> Vector {
        self.acceleration + self.spin_rate.cross(point) + self.spin.cross(self.spin.cross(point))
    }

    /// The force that gives a body this motion.
    fn force(&self, inertia: Inertia) -> Spatial {
        let spin = self.spin;
        Spatial {
            angular: inertia.rotational.times(self.spin_rate)
                + spin.cross(inertia.rotational.times(spin))
                + inertia.moment.cross(self.acceleration),
            linear: self.acceleration * inertia.mass
                + self.spin_rate.cross(inertia.moment)
                + spin.cross(spin.cross(inertia.moment)),
        }
    }
}

impl Configuration<'_> {
    /// The torque on each degree of freedom that gives acceleration `a` at velocity `v`.
    pub fn inverse_dynamics(&self, v: &[Expr], a: &[Expr]) -> Vec<Expr> {
        let model = &self.tree.model;
        let base = self.base_kinetics(v, a);
        let (v, a) = (&v[model.base_speeds()..], &a[model.base_speeds()..]);
        let mut forces = self.body_forces(base, v, a);
        let mut on_base = self.base_inertia().map(|inertia| base.force(inertia));
        for push in self.pushes() {
            let body = model.frames[push.frame].body;
            let linear = -self.localise(body, push.force);
            let torque = -self.localise(body, push.torque);
            let angular = torque + self.tree.frames[push.frame].translation.cross(linear);
            if let Some(force) = body.map_or(on_base.as_mut(), |body| Some(&mut forces[body])) {
                *force = *force + Spatial { angular, linear };
            }
        }
        for (i, force) in forces.iter_mut().enumerate() {
            *force = *force + self.compensated_weight(i);
        }
        let mut torque = self.joint_losses(v, a);
        let mut inward = self.loops.routine(bear);
        for (i, body) in model.bodies.iter().enumerate().rev() {
            let on_parent = body.parent.map_or(on_base, |p| Some(forces[p]));
            let sums = (torque[body.joint], on_parent.unwrap_or(Spatial::ZERO));
            let sums = inward.call((self.joints[i], self.tree.subspace(i), forces[i], sums));
            torque[body.joint] = sums.0;
            match body.parent {
                Some(parent) => forces[parent] = sums.1,
                None => on_base = on_base.map(|_| sums.1),
            }
        }
        inward.finish();
        let base = on_base.into_iter().flat_map(Spatial::linear_first);
        base.chain(torque).collect()
    }

    fn base_kinetics(&self, v: &[Expr], a: &[Expr]) -> Kinetics {
        let [speed, rate] = [v, a].map(|all| self.base_part(all));
        let gravity = self.localise(None, Vector::of(&self.tree.model.gravity));
        Kinetics {
            spin: speed.angular,
            spin_rate: rate.angular,
            acceleration: rate.linear + speed.angular.cross(speed.linear) - gravity,
        }
    }

    /// The torque that each joint takes up by itself, less what is applied to it from outside.
    fn joint_losses(&self, v: &[Expr], a: &[Expr]) -> Vec<Expr> {
        let joints = self.tree.model.joints.iter().enumerate().map(|(i, j)| {
            let external = self.load.torque.map_or(Expr::ZERO, |torque| torque[i]);
            let constants = [j.armature, j.damping, j.friction, j.stiffness, j.preload];
            ([self.q[i], v[i], a[i], external], constants.map(Expr::from))
        });
        let joints: Vec<_> = joints.collect();
        self.loops.map(&joints, |([q, v, a, external], constants)| {
            let [armature, damping, friction, stiffness, preload] = constants;
            let friction = (v / FRICTION_SPEED).tanh() * friction;
            a * armature + v * damping + friction + (q * stiffness - preload) - external
        })
    }

    /// The torque that holds the robot still.
    pub fn holding_torque(&self) -> Vec<Expr> {
        let rest = vec![Expr::ZERO; self.tree.dof()];
        self.inverse_dynamics(&rest, &rest)
    }

    /// The outward pass: the force that each body's own motion needs.
    fn body_forces(&self, base: Kinetics, v: &[Expr], a: &[Expr]) -> Vec<Spatial> {
        let (mut motions, mut forces) = (Vec::new(), Vec::new());
        let mut outward = self.loops.routine(carry);
        for (i, body) in self.tree.model.bodies.iter().enumerate() {
            let parent = body.parent.map_or(base, |parent| motions[parent]);
            let (axis, rates) = (self.tree.subspace(i), [v[body.joint], a[body.joint]]);
            let (motion, force) =
                outward.call((parent, self.joints[i], axis, rates, self.inertia(i)));
            motions.push(motion);
            forces.push(force);
        }
        outward.finish();
        forces
    }
}

/// A body's motion from its parent's and its joint's, and the force that this motion needs.
fn carry(
    (parent, joint, axis, [v, a], inertia): (Kinetics, Transform, Spatial, [Expr; 2], Inertia),
) -> (Kinetics, Spatial) {
    let (speed, rate) = (axis * v, axis * a);
    let carried = joint.to_child(parent.spin);
    let motion = Kinetics {
        spin: carried + speed.angular,
        spin_rate: joint.to_child(parent.spin_rate) + rate.angular + carried.cross(speed.angular),
        acceleration: joint.to_child(parent.acceleration_at(joint.translation))
            + rate.linear
            + carried.cross(speed.linear * 2.0),
    };
    (motion, motion.force(inertia))
}

/// Adds a body's `force` to its joint's torque, and to the force on its parent.
fn bear(
    (joint, axis, force, (torque, on_parent)): (Transform, Spatial, Spatial, (Expr, Spatial)),
) -> (Expr, Spatial) {
    (
        torque + axis.dot(force),
        on_parent + joint.force_to_parent(force),
    )
}
