//! Inverse dynamics by the recursive Newton-Euler algorithm, in each body's own frame, where a
//! light link's torque is not lost in the rounding of a heavy one's.

use super::spatial::{Spatial, Vector};
use super::{Configuration, FRICTION_SPEED};
use crate::graph::Expr;

/// A body's motion, in its own axes.
#[derive(Clone, Copy)]
struct Kinetics {
    spin: Vector,
    spin_rate: Vector,
    /// The classical acceleration of the origin, less gravity.
    acceleration: Vector,
}

impl Kinetics {
    fn acceleration_at(&self, point: Vector) -> Vector {
        self.acceleration + self.spin_rate.cross(point) + self.spin.cross(self.spin.cross(point))
    }
}

impl Configuration<'_> {
    /// The torque that gives acceleration `a` at velocity `v`.
    pub fn inverse_dynamics(&self, v: &[Expr], a: &[Expr]) -> Vec<Expr> {
        let model = &self.tree.model;
        let mut forces = self.body_forces(v, a);
        if let (Some(wrench), (Some(body), tip)) = (self.load.wrench, self.tree.tip()) {
            let linear = -self.localise(Some(body), Vector::of(wrench));
            let torque = -self.localise(Some(body), Vector::of(&wrench[3..]));
            let angular = torque + tip.translation.cross(linear);
            forces[body] = forces[body] + Spatial { angular, linear };
        }
        let joints = model.joints.iter().enumerate();
        let mut torque: Vec<_> = joints
            .map(|(i, joint)| {
                let friction = (v[i] / FRICTION_SPEED).tanh() * joint.friction;
                let external = self.load.torque.map_or(Expr::ZERO, |torque| torque[i]);
                let spring = self.q[i] * joint.stiffness - joint.preload;
                a[i] * joint.armature + v[i] * joint.damping + friction + spring - external
            })
            .collect();
        for (i, body) in model.bodies.iter().enumerate().rev() {
            forces[i] = forces[i] + self.compensated_weight(i);
            torque[body.joint] += self.tree.subspace(i).dot(forces[i]);
            if let Some(parent) = body.parent {
                forces[parent] = forces[parent] + self.joints[i].force_to_parent(forces[i]);
            }
        }
        torque
    }

    /// The torque that holds the robot still.
    pub fn holding_torque(&self) -> Vec<Expr> {
        let rest = vec![Expr::ZERO; self.tree.dof()];
        self.inverse_dynamics(&rest, &rest)
    }

    /// The outward pass: the force that each body's own motion needs.
    fn body_forces(&self, v: &[Expr], a: &[Expr]) -> Vec<Spatial> {
        let base = Kinetics {
            spin: Vector::ZERO,
            spin_rate: Vector::ZERO,
            acceleration: -Vector::of(&self.tree.model.gravity),
        };
        let mut motions: Vec<Kinetics> = Vec::new();
        let mut forces = Vec::new();
        for (i, body) in self.tree.model.bodies.iter().enumerate() {
            let (joint, axis) = (&self.joints[i], self.tree.subspace(i));
            let parent = body.parent.map_or(base, |parent| motions[parent]);
            let (speed, rate) = (axis * v[body.joint], axis * a[body.joint]);
            let carried = joint.to_child(parent.spin);
            let motion = Kinetics {
                spin: carried + speed.angular,
                spin_rate: joint.to_child(parent.spin_rate)
                    + rate.angular
                    + carried.cross(speed.angular),
                acceleration: joint.to_child(parent.acceleration_at(joint.translation))
                    + rate.linear
                    + carried.cross(speed.linear * 2.0),
            };
            let (inertia, spin) = (self.inertia(i), motion.spin);
            forces.push(Spatial {
                angular: inertia.rotational.times(motion.spin_rate)
                    + spin.cross(inertia.rotational.times(spin))
                    + inertia.moment.cross(motion.acceleration),
                linear: motion.acceleration * inertia.mass
                    + motion.spin_rate.cross(inertia.moment)
                    + spin.cross(spin.cross(inertia.moment)),
            });
            motions.push(motion);
        }
        forces
    }
}
