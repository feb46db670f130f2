//! Three- and six-dimensional algebra, in Featherstone's conventions.

use std::array::from_fn;
use std::ops::{Add, Mul, Neg, Sub};

use crate::graph::{Expr, bundle, dot};

bundle!(Vector { 0 });
bundle!(Square { 0 });
bundle!(Spatial { angular, linear });
bundle!(Inertia {
    mass,
    moment,
    rotational
});

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Vector(pub [Expr; 3]);

impl Vector {
    pub const ZERO: Self = Self([Expr::ZERO; 3]);

    pub fn unit(axis: usize) -> Self {
        Self(from_fn(|i| if i == axis { Expr::ONE } else { Expr::ZERO }))
    }

    /// From the first three of `values`.
    pub fn of<T: Copy + Into<Expr>>(values: &[T]) -> Self {
        Self(from_fn(|i| values[i].into()))
    }

    pub fn dot(self, other: Self) -> Expr {
        dot(&self.0, &other.0)
    }

    pub fn cross(self, other: Self) -> Self {
        let (a, b) = (self.0, other.0);
        Self(from_fn(|i| {
            let (j, k) = ((i + 1) % 3, (i + 2) % 3);
            a[j] * b[k] - a[k] * b[j]
        }))
    }
}

impl Add for Vector {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self(from_fn(|i| self.0[i] + other.0[i]))
    }
}

impl Sub for Vector {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(from_fn(|i| self.0[i] - other.0[i]))
    }
}

impl Neg for Vector {
    type Output = Self;
    fn neg(self) -> Self {
        Self(self.0.map(Neg::neg))
    }
}

impl<T: Copy + Into<Expr>> Mul<T> for Vector {
    type Output = Self;
    fn mul(self, scale: T) -> Self {
        Self(self.0.map(|x| x * scale))
    }
}

/// A 3 by 3 matrix, by rows.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Square(pub [Vector; 3]);

impl Square {
    pub fn from_fn(entry: impl Fn(usize, usize) -> Expr) -> Self {
        Self(from_fn(|i| Vector(from_fn(|j| entry(i, j)))))
    }

    /// Asks only for the lower triangle.
    pub fn symmetric(entry: impl Fn(usize, usize) -> Expr) -> Self {
        Self::from_fn(|i, j| entry(i.max(j), i.min(j)))
    }

    pub fn identity() -> Self {
        Self(from_fn(Vector::unit))
    }

    pub fn at(&self, row: usize, column: usize) -> Expr {
        self.0[row].0[column]
    }

    pub fn transposed(&self) -> Self {
        Self::from_fn(|i, j| self.at(j, i))
    }

    pub fn times(&self, vector: Vector) -> Vector {
        Vector(self.0.map(|row| row.dot(vector)))
    }

    /// `R S R'` for this rotation and a symmetric `S`.
    pub fn rotate_symmetric(&self, s: &Self) -> Self {
        // A multiple of the identity is unchanged, so taking one out zeroes an entry for free. The
        // entry kept is the smallest, lest a thin link's inertia be lost in rounding.
        let diagonal = (0..3).map(|i| s.at(i, i).constant().unwrap_or(0.0));
        let shift = Self::identity()
            .0
            .map(|row| row * diagonal.clone().fold(f64::MAX, f64::min));
        let rest = Self(from_fn(|i| s.0[i] - shift[i]));
        let half = self.0.map(|row| rest.times(row));
        Self::symmetric(|i, j| half[i].dot(self.0[j]) + shift[i].0[j])
    }
}

impl Add for Square {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self(from_fn(|i| self.0[i] + other.0[i]))
    }
}

/// A motion or a force, about a frame's origin and in its axes.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Spatial {
    pub angular: Vector,
    pub linear: Vector,
}

impl Spatial {
    pub const ZERO: Self = Self {
        angular: Vector::ZERO,
        linear: Vector::ZERO,
    };

    pub fn dot(self, other: Self) -> Expr {
        self.angular.dot(other.angular) + self.linear.dot(other.linear)
    }

    /// In the order of a floating base's velocity.
    pub fn linear_first(self) -> impl Iterator<Item = Expr> {
        self.linear.0.into_iter().chain(self.angular.0)
    }

    pub fn cross_motion(self, motion: Self) -> Self {
        Self {
            angular: self.angular.cross(motion.angular),
            linear: self.angular.cross(motion.linear) + self.linear.cross(motion.angular),
        }
    }

    pub fn cross_force(self, force: Self) -> Self {
        Self {
            angular: self.angular.cross(force.angular) + self.linear.cross(force.linear),
            linear: self.angular.cross(force.linear),
        }
    }
}

impl Add for Spatial {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self {
            angular: self.angular + other.angular,
            linear: self.linear + other.linear,
        }
    }
}

impl<T: Copy + Into<Expr>> Mul<T> for Spatial {
    type Output = Self;
    fn mul(self, scale: T) -> Self {
        Self {
            angular: self.angular * scale,
            linear: self.linear * scale,
        }
    }
}

/// A spatial inertia about a frame's origin.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Inertia {
    pub mass: Expr,
    /// Mass times centre of mass.
    pub moment: Vector,
    pub rotational: Square,
}

impl Inertia {
    pub fn from_centre(mass: Expr, centre: Vector, about_centre: Square) -> Self {
        let central = Self {
            mass,
            moment: Vector::ZERO,
            rotational: about_centre,
        };
        central.translated(centre)
    }

    pub fn rotated(&self, rotation: &Square) -> Self {
        Self {
            mass: self.mass,
            moment: rotation.times(self.moment),
            rotational: rotation.rotate_symmetric(&self.rotational),
        }
    }

    /// The same body, moved by `offset`.
    pub fn translated(&self, offset: Vector) -> Self {
        let moment = self.moment + offset * self.mass;
        let (p, old, new) = (offset.0, self.moment.0, moment.0);
        let rotational = Square::symmetric(|i, j| {
            let others = (0..3).filter(|&k| k != i);
            self.rotational.at(i, j)
                + if i == j {
                    others.map(|k| p[k] * (old[k] + new[k])).sum()
                } else {
                    -(p[i] * old[j] + new[i] * p[j])
                }
        });
        Self {
            mass: self.mass,
            moment,
            rotational,
        }
    }

    pub fn times(&self, motion: Spatial) -> Spatial {
        Spatial {
            angular: self.rotational.times(motion.angular) + self.moment.cross(motion.linear),
            linear: motion.linear * self.mass - self.moment.cross(motion.angular),
        }
    }
}

impl Add for Inertia {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self {
            mass: self.mass + other.mass,
            moment: self.moment + other.moment,
            rotational: self.rotational + other.rotational,
        }
    }
}
