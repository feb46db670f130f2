//! The quantities from which the gradient of inverse dynamics is made. All are in one frame.

use super::spatial::{Inertia, Spatial, Square, Vector};
use crate::graph::{Expr, bundle};

/// A joint's axis, and its first two rates of change as its parent moves.
#[derive(Clone, Copy, Default)]
pub(super) struct Axis {
    pub s: Spatial,
    pub rate: Spatial,
    second_rate: Spatial,
}

bundle!(Axis {
    s,
    rate,
    second_rate
});

impl Axis {
    /// The axis `s` of a joint whose parent has this `speed` and `acceleration`.
    pub fn new(s: Spatial, speed: Spatial, acceleration: Spatial) -> Self {
        let rate = speed.cross_motion(s);
        Self {
            s,
            rate,
            second_rate: acceleration.cross_motion(s) + speed.cross_motion(rate),
        }
    }
}

/// What a body, or a body with all that it carries, contributes.
#[derive(Clone, Copy, Default)]
pub(super) struct Composite {
    inertia: Inertia,
    force: Spatial,
    /// With `momentum`, the only non-zero blocks of the Coriolis operator.
    coriolis: Square,
    /// Twice the linear momentum.
    momentum: Vector,
}

bundle!(Composite {
    inertia,
    force,
    coriolis,
    momentum
});

impl Composite {
    pub fn new(inertia: Inertia, v: Spatial, a: Spatial) -> Self {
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

    pub fn with(self, other: Self) -> Self {
        Self {
            inertia: self.inertia + other.inertia,
            force: self.force + other.force,
            coriolis: self.coriolis + other.coriolis,
            momentum: self.momentum + other.momentum,
        }
    }

    /// How its force changes with the joint that carries it.
    pub fn slopes(self, axis: Axis) -> Slopes {
        let by_a = self.inertia.times(axis.s);
        let by_v = self.inertia.times(axis.rate) * 2.0 + self.coriolis(axis.s);
        let by_q = self.inertia.times(axis.second_rate)
            + self.coriolis(axis.rate)
            + axis.s.cross_force(self.force);
        let coriolis = self.coriolis_transposed(axis.s);
        Slopes {
            by_q,
            by_v,
            by_a,
            coriolis,
        }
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

/// How the force of a body, with all that it carries, changes with the body's own joint.
#[derive(Clone, Copy, Default)]
pub(super) struct Slopes {
    by_q: Spatial,
    by_v: Spatial,
    by_a: Spatial,
    /// The transposed Coriolis operator times the joint's axis.
    coriolis: Vector,
}

bundle!(Slopes {
    by_q,
    by_v,
    by_a,
    coriolis
});

impl Slopes {
    /// What the torque's derivative by the velocity of a floating base has beside [`Self::entries`]. That
    /// axis changes at this `rate`, though nothing carries it.
    pub fn by_moving_axis(self, rate: Spatial) -> Expr {
        self.by_a.dot(rate)
    }

    /// The derivatives of this joint's torque by the `(q, v, a)` of a joint that carries it, then
    /// those of that joint's torque by this one's.
    pub fn entries(self, other: Axis) -> [[Expr; 3]; 2] {
        let Self {
            by_q,
            by_v,
            by_a,
            coriolis,
        } = self;
        let own = [
            by_a.dot(other.second_rate) + coriolis.dot(other.rate.angular),
            by_a.dot(other.rate) * 2.0 + coriolis.dot(other.s.angular),
            by_a.dot(other.s),
        ];
        [own, [other.s.dot(by_q), other.s.dot(by_v), own[2]]]
    }
}
