//! The model with every joint turned onto its z axis, and its kinematics.

use super::spatial::{Inertia, Spatial, Square, Vector};
use super::{Matrix, axes_of, loops_for, zeros};
use crate::graph::{Expr, Loops, bundle};
use crate::model::{Body, Model, Motion, Pose};

/// A model, prepared for derivation.
pub(crate) struct Tree {
    pub model: Model,
    pub(super) bodies: Vec<Link>,
    /// The placement of each of the model's frames on its body.
    pub(super) frames: Vec<Placement>,
}

/// A body whose frame is turned so that its joint acts along z.
pub(super) struct Link {
    placement: Placement,
    /// About the centre of mass.
    pub central: Inertia,
    pub centre: Vector,
    /// The mass whose weight is compensated, and its centre.
    pub compensated_mass: f64,
    pub compensated_centre: Vector,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Placement {
    pub rotation: Square,
    pub translation: Vector,
}

bundle!(Placement {
    rotation,
    translation
});

/// A force and a torque on one of the model's frames, in world axes.
pub(super) struct Push {
    pub frame: usize,
    pub force: Vector,
    pub torque: Vector,
}

/// What acts on the robot beside gravity and its motors.
#[derive(Clone, Copy, Default)]
pub(crate) struct Load<'a> {
    /// A force then a torque on the tip, in world axes.
    pub wrench: Option<&'a [Expr]>,
    /// Mass, centre, and inertia about the centre (xx, xy, xz, yy, yz, zz), in the tip's frame.
    pub payload: Option<&'a [Expr]>,
    /// A torque on each joint.
    pub torque: Option<&'a [Expr]>,
    /// A force on each foot, in world axes.
    pub forces: Option<&'a [Expr]>,
}

impl Tree {
    /// With `snap`, rotation entries within 1e-7 of 0 or ±1 become exact, and fold away.
    pub fn new(model: Model, snap: bool) -> Self {
        let tolerance = if snap { 1e-7 } else { 1e-15 };
        let turns: Vec<_> = model.bodies.iter().map(|b| z_onto(b.axis)).collect();
        let turn = |body: Option<usize>| body.map_or(Square::identity(), |b| turns[b]);
        let place = |parent: Option<usize>, pose: &Pose, child: Option<usize>| {
            let back = turn(parent).transposed();
            let rotation = Square::from_fn(|i, j| pose.rotation[i][j].into());
            let columns = turn(child)
                .transposed()
                .0
                .map(|c| back.times(rotation.times(c)));
            let translation = back.times(Vector::of(&pose.translation));
            Placement {
                rotation: Square::from_fn(|i, j| snapped(columns[j].0[i], tolerance)),
                translation: Vector(translation.0.map(|x| snapped(x, 1e-15))),
            }
        };
        let bodies = model.bodies.iter().enumerate().map(|(index, body)| {
            let back = turns[index].transposed();
            let rotational = Square::symmetric(|i, j| body.inertia.rotational[i][j].into());
            let central = Inertia::from_centre(body.inertia.mass.into(), Vector::ZERO, rotational);
            Link {
                placement: place(body.parent, &body.placement, Some(index)),
                central: central.rotated(&back),
                centre: back.times(Vector::of(&body.inertia.centre)),
                compensated_mass: body.compensated.mass,
                compensated_centre: back.times(Vector::of(&body.compensated.centre)),
            }
        });
        let frames = model.frames.iter();
        Self {
            bodies: bodies.collect(),
            frames: frames.map(|f| place(f.body, &f.placement, None)).collect(),
            model,
        }
    }

    /// The number of degrees of freedom, which is the length of `v`.
    pub fn dof(&self) -> usize {
        self.model.base_speeds() + self.model.joints.len()
    }

    /// The length of `q`.
    pub fn positions(&self) -> usize {
        self.model.base_positions() + self.model.joints.len()
    }

    /// The place in `v` of the joint that moves a body.
    pub(super) fn column(&self, body: usize) -> usize {
        self.model.base_speeds() + self.model.bodies[body].joint
    }

    /// The places in `v` of the joints that have a motor.
    pub fn motor_columns(&self) -> Vec<usize> {
        let motors = self.model.motors().into_iter();
        motors.map(|i| self.model.base_speeds() + i).collect()
    }

    /// The torque on each degree of freedom that the motors' torques `u` give.
    pub fn spread(&self, u: &[Expr]) -> Vec<Expr> {
        let mut torque = vec![Expr::ZERO; self.dof()];
        for (column, &u) in self.motor_columns().into_iter().zip(u) {
            torque[column] = u;
        }
        torque
    }

    /// The motors' entries of a vector over the degrees of freedom.
    pub fn of_motors<T: Copy>(&self, all: &[T]) -> Vec<T> {
        self.motor_columns().into_iter().map(|i| all[i]).collect()
    }

    /// The damping of each degree of freedom.
    pub fn damping(&self) -> Vec<f64> {
        let base = std::iter::repeat_n(0.0, self.model.base_speeds());
        let joints = self.model.joints.iter().map(|joint| joint.damping);
        base.chain(joints).collect()
    }

    /// The kind of loops that suits this robot's algebra.
    pub fn loops(&self) -> Loops {
        loops_for(self.model.joints.len())
    }

    pub fn at<'a>(&'a self, q: &[Expr], load: Load<'a>) -> Configuration<'a> {
        self.at_with(self.loops().unless_constant(q), q, load)
    }

    /// As [`Self::at`], with a choice of loops. Only unrolled ones can be differentiated.
    pub fn at_with<'a>(&'a self, loops: Loops, q: &[Expr], load: Load<'a>) -> Configuration<'a> {
        let (base, q) = q.split_at(self.model.base_positions());
        let base = self.model.base.map(|_| Placement {
            rotation: Square(axes_of(&base[3..])).transposed(),
            translation: Vector::of(base),
        });
        let displacement = |body: &Body| q[body.joint] * body.multiplier + body.offset;
        let bodies = &self.model.bodies;
        let revolute = bodies.iter().filter(|body| body.motion == Motion::Revolute);
        let angles: Vec<_> = revolute.map(displacement).collect();
        let mut turns = loops.map(&angles, Expr::sin_cos).into_iter();
        let joints = bodies.iter().zip(&self.bodies).map(|(body, link)| {
            let Placement {
                rotation: fixed,
                translation,
            } = link.placement;
            let ((sin, cos), translation) = match body.motion {
                Motion::Revolute => (turns.next().unwrap_or_default(), translation),
                Motion::Prismatic => (
                    (Expr::ZERO, Expr::ONE),
                    translation + fixed.times(Vector::unit(2)) * displacement(body),
                ),
            };
            let spin = Square([
                Vector([cos, -sin, Expr::ZERO]),
                Vector([sin, cos, Expr::ZERO]),
                Vector::unit(2),
            ]);
            Transform {
                fixed,
                spin,
                translation,
            }
        });
        Configuration {
            tree: self,
            loops,
            base,
            q: q.to_vec(),
            joints: joints.collect(),
            load,
        }
    }

    /// `body`, then its ancestors.
    pub fn lineage(&self, body: Option<usize>) -> impl Iterator<Item = usize> {
        std::iter::successors(body, |&b| self.model.bodies[b].parent)
    }

    /// Whether a joint lies between the base and the tip.
    pub fn moves_tip(&self, joint: usize) -> bool {
        let mut bodies = self.lineage(self.tip().0);
        bodies.any(|body| self.model.bodies[body].joint == joint)
    }

    /// The body that carries the tip, and the tip's placement on it.
    pub(super) fn tip(&self) -> (Option<usize>, Placement) {
        let tip = self.model.tip;
        (self.model.frames[tip].body, self.frames[tip])
    }

    /// A body's motion per unit of its degree of freedom, in its own frame.
    pub(super) fn subspace(&self, body: usize) -> Spatial {
        let body = &self.model.bodies[body];
        let (axis, zero) = (Vector::unit(2) * body.multiplier, Vector::ZERO);
        let (angular, linear) = match body.motion {
            Motion::Revolute => (axis, zero),
            Motion::Prismatic => (zero, axis),
        };
        Spatial { angular, linear }
    }
}

/// From a body's frame to its parent's. The two rotations stay apart, as each is sparse.
#[derive(Clone, Copy)]
pub(super) struct Transform {
    fixed: Square,
    spin: Square,
    pub translation: Vector,
}

bundle!(Transform {
    fixed,
    spin,
    translation
});

impl Transform {
    pub fn to_parent(self, vector: Vector) -> Vector {
        self.fixed.times(self.spin.times(vector))
    }

    pub fn to_child(self, vector: Vector) -> Vector {
        let turned = self.fixed.transposed().times(vector);
        self.spin.transposed().times(turned)
    }

    pub fn force_to_parent(&self, force: Spatial) -> Spatial {
        let linear = self.to_parent(force.linear);
        Spatial {
            angular: self.to_parent(force.angular) + self.translation.cross(linear),
            linear,
        }
    }

    pub fn inertia_to_parent(&self, inertia: &Inertia) -> Inertia {
        let turned = inertia.rotated(&self.spin).rotated(&self.fixed);
        turned.translated(self.translation)
    }
}

/// A tree at given joint positions, under a load.
pub(crate) struct Configuration<'a> {
    pub(super) tree: &'a Tree,
    pub(super) loops: Loops,
    /// The pose of a floating base in the world.
    pub(super) base: Option<Placement>,
    /// The joints' positions, without the base's.
    pub(super) q: Vec<Expr>,
    pub(super) joints: Vec<Transform>,
    pub(super) load: Load<'a>,
}

impl Configuration<'_> {
    /// The world position of one of the model's frames.
    pub fn position(&self, frame: usize) -> Vector {
        let lineage = self.tree.lineage(self.tree.model.frames[frame].body);
        let point = lineage.fold(self.tree.frames[frame].translation, |point, body| {
            self.joints[body].to_parent(point) + self.joints[body].translation
        });
        self.placed_in_world(point)
    }

    /// A frame's x, y or z axis, in world axes.
    pub fn axis(&self, frame: usize, axis: usize) -> Vector {
        let local = self.tree.frames[frame].rotation.times(Vector::unit(axis));
        self.globalise(self.tree.model.frames[frame].body, local)
    }

    /// A frame's rotation matrix, by rows.
    pub fn rotation(&self, frame: usize) -> Vec<Expr> {
        let axes = [0, 1, 2].map(|axis| self.axis(frame, axis));
        (0..9).map(|k| axes[k % 3].0[k / 3]).collect()
    }

    /// From joint velocities to a frame's angular velocity in world axes.
    pub fn angular_jacobian(&self, frame: usize) -> Matrix {
        let mut rows = zeros(3, self.tree.dof());
        for body in self.tree.lineage(self.tree.model.frames[frame].body) {
            let axis = self.globalise(Some(body), self.tree.subspace(body).angular);
            (0..3).for_each(|i| rows[i][self.tree.column(body)] += axis.0[i]);
        }
        for (column, motion) in self.base_axes().enumerate() {
            let axis = self.globalise(None, motion.angular);
            (0..3).for_each(|i| rows[i][column] = axis.0[i]);
        }
        rows
    }

    /// From joint velocities to a frame's linear, then angular, velocity in world axes.
    pub fn jacobian(&self, frame: usize) -> Matrix {
        let mut rows = zeros(3, self.tree.dof());
        // The frame's origin, in the axes of each body on the way to the base.
        let mut point = self.tree.frames[frame].translation;
        for body in self.tree.lineage(self.tree.model.frames[frame].body) {
            let motion = self.tree.subspace(body);
            let speed = self.globalise(Some(body), motion.linear + motion.angular.cross(point));
            (0..3).for_each(|i| rows[i][self.tree.column(body)] += speed.0[i]);
            point = self.joints[body].to_parent(point) + self.joints[body].translation;
        }
        for (column, motion) in self.base_axes().enumerate() {
            let speed = self.globalise(None, motion.linear + motion.angular.cross(point));
            (0..3).for_each(|i| rows[i][column] = speed.0[i]);
        }
        rows.extend(self.angular_jacobian(frame));
        rows
    }

    /// A vector of a body in world axes.
    pub(super) fn globalise(&self, body: Option<usize>, vector: Vector) -> Vector {
        let inwards = self.tree.lineage(body);
        let vector = inwards.fold(vector, |vector, body| self.joints[body].to_parent(vector));
        self.base.map_or(vector, |base| base.rotation.times(vector))
    }

    /// A world vector in a body's axes.
    pub(super) fn localise(&self, body: Option<usize>, vector: Vector) -> Vector {
        let lineage: Vec<_> = self.tree.lineage(body).collect();
        let back = self.base.map(|base| base.rotation.transposed());
        let vector = back.map_or(vector, |back| back.times(vector));
        let outwards = lineage.iter().rev();
        outwards.fold(vector, |vector, &body| self.joints[body].to_child(vector))
    }

    /// The wrench on the tip and the forces on the feet, but for any that a fixed base bears.
    pub(super) fn pushes(&self) -> Vec<Push> {
        let model = &self.tree.model;
        let on_tip = self.load.wrench.map(|wrench| Push {
            frame: model.tip,
            force: Vector::of(wrench),
            torque: Vector::of(&wrench[3..]),
        });
        let feet = self.load.forces.unwrap_or_default().chunks(3);
        let on_feet = feet.zip(&model.contacts).map(|(force, &frame)| Push {
            frame,
            force: Vector::of(force),
            torque: Vector::ZERO,
        });
        let acts = |push: &Push| self.base.is_some() || model.frames[push.frame].body.is_some();
        on_tip.into_iter().chain(on_feet).filter(acts).collect()
    }

    /// The payload's inertia in the frame of a body or of the base, if that carries one.
    pub(super) fn payload(&self, body: Option<usize>) -> Option<Inertia> {
        let (carrier, tip) = self.tree.tip();
        let p = self.load.payload.filter(|_| carrier == body)?;
        let rotational = Square::symmetric(|i, j| p[4 + [0, 2, 3][j] + i]);
        let inertia = Inertia::from_centre(p[0], Vector::of(&p[1..]), rotational);
        Some(inertia.rotated(&tip.rotation).translated(tip.translation))
    }

    /// A body's inertia in its own frame, with any payload.
    pub(super) fn inertia(&self, body: usize) -> Inertia {
        let link = &self.tree.bodies[body];
        let own = link.central.translated(link.centre);
        self.payload(Some(body))
            .map_or(own, |payload| own + payload)
    }
}

/// A rotation that takes z to `axis`: a signed permutation where `axis` is a coordinate axis.
fn z_onto(axis: [f64; 3]) -> Square {
    let least = (0..3).min_by(|&i, &j| axis[i].abs().total_cmp(&axis[j].abs()));
    let z = Vector::of(&axis);
    let y = z.cross(Vector::unit(least.unwrap_or(0)));
    let y = y * (Expr::ONE / y.dot(y).sqrt());
    Square([y.cross(z), y, z]).transposed()
}

fn snapped(entry: Expr, tolerance: f64) -> Expr {
    (entry - entry.round())
        .abs()
        .if_less(tolerance, entry.round(), entry)
}
