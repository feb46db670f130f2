//! How positions move.
//!
//! A joint's position is a number. A floating base's pose is not: a velocity moves it along a screw,
//! and its quaternion has unit length. A solver's step is a change of the coordinates themselves,
//! after which the quaternion is scaled back. Derivatives by the quaternion have no part along it,
//! so such steps are tangent to the sphere. Both signs of a quaternion are the same orientation.

use super::{Tree, Vector, axes_of};
use crate::graph::{Expr, dot};

/// Where `q` has the base's quaternion.
const QUATERNION: std::ops::Range<usize> = 3..7;

impl Tree {
    /// The position that is reached from `q` by holding velocity `v` for a `time`.
    pub fn retract(&self, q: &[Expr], time: impl Into<Expr>, v: &[Expr]) -> Vec<Expr> {
        let (time, model) = (time.into(), &self.model);
        let (base, q) = q.split_at(model.base_positions());
        let (twist, v) = v.split_at(model.base_speeds());
        let mut reached = Vec::new();
        if model.base.is_some() {
            reached = screwed(
                base,
                Vector::of(twist) * time,
                Vector::of(&twist[3..]) * time,
            );
        }
        reached.extend((0..model.joints.len()).map(|i| q[i] + time * v[i]));
        reached
    }

    /// `q` after `scale` times a step of its coordinates.
    pub fn stepped(&self, q: &[Expr], scale: Expr, step: &[Expr]) -> Vec<Expr> {
        let mut moved: Vec<_> = (0..self.positions())
            .map(|i| q[i] + scale * step[i])
            .collect();
        if self.model.base.is_some() {
            let unit = normalised(&moved[QUATERNION]);
            moved[QUATERNION].copy_from_slice(&unit);
        }
        moved
    }

    /// The step of the coordinates that leads from `from` to `to`, the short way round.
    pub fn difference(&self, to: &[Expr], from: &[Expr]) -> Vec<Expr> {
        let mut to = to[..self.positions()].to_vec();
        if self.model.base.is_some() {
            let sign = dot(&to[QUATERNION], &from[QUATERNION]).if_less(0.0, -1.0, 1.0);
            to[QUATERNION].iter_mut().for_each(|x| *x = *x * sign);
        }
        to.into_iter()
            .zip(from)
            .map(|(to, &from)| to - from)
            .collect()
    }

    /// Takes derivatives by a motion at `q`, which has one number for each degree of freedom, to
    /// derivatives by the coordinates of `q`.
    pub fn by_coordinates(&self, q: &[Expr], slopes: &[Expr]) -> Vec<Expr> {
        if self.model.base.is_none() {
            return slopes.to_vec();
        }
        let (quaternion, turn) = (&q[QUATERNION], Vector::of(&slopes[3..]));
        let axes = axes_of(quaternion);
        let by_position = (0..3).fold(Vector::ZERO, |sum, k| sum + axes[k] * slopes[k]);
        let scale = Expr::from(2.0) / (dot(quaternion, quaternion) + 1e-30);
        let scaled: Vec<_> = quaternion.iter().map(|&x| x * scale).collect();
        let by_quaternion = product(&scaled, turn, Expr::ZERO);
        [&by_position.0[..], &by_quaternion, &slopes[6..]].concat()
    }
}

fn normalised(quaternion: &[Expr]) -> Vec<Expr> {
    let scale = Expr::ONE / (dot(quaternion, quaternion) + 1e-30).sqrt();
    quaternion.iter().map(|&x| x * scale).collect()
}

/// A quaternion times the one that has these `imaginary` and `real` parts.
fn product(left: &[Expr], imaginary: Vector, real: Expr) -> [Expr; 4] {
    let (own, w) = (Vector::of(left), left[3]);
    let [x, y, z] = (imaginary * w + own * real + own.cross(imaginary)).0;
    [x, y, z, w * real - own.dot(imaginary)]
}

/// The exponential map of SE(3), applied to a pose in that pose's own axes.
fn screwed(pose: &[Expr], linear: Vector, angular: Vector) -> Vec<Expr> {
    let squared = angular.dot(angular);
    let angle = squared.max(0.5).sqrt();
    let (sin, cos) = (angle * 0.5).sin_cos();
    // Below one radian the closed forms lose digits, and these series are exact to rounding.
    let either = |x: Expr, first: u32, closed: Expr| {
        let factorial = |n: u32| (1..=n).map(f64::from).product::<f64>();
        let terms = (0..8).rev().map(|k| factorial(first + 2 * k).recip());
        let series = terms.fold(Expr::ZERO, |sum, term| Expr::from(term) - x * sum);
        squared.if_less(1.0, series, closed)
    };
    let real = either(squared * 0.25, 0, cos);
    let half_sinc = either(squared * 0.25, 1, sin * 2.0 / angle) * 0.5;
    let inward = either(
        squared,
        3,
        (angle - sin * cos * 2.0) / (angle * angle.square()),
    );

    let across = angular.cross(linear);
    let shift = linear + across * (half_sinc.square() * 2.0) + angular.cross(across) * inward;
    let axes = axes_of(&pose[QUATERNION]);
    let position = (0..3).fold(Vector::of(pose), |sum, k| sum + axes[k] * shift.0[k]);
    let quaternion = product(&normalised(&pose[QUATERNION]), angular * half_sinc, real);
    [&position.0[..], &quaternion].concat()
}
