//! What is the same in every language: the inputs, the rules for values, the statuses and the
//! messages. The macro at the end prints them from `gato-codegen/src/interface/`, and this file has
//! the types and the tests of values that those tables name.

use std::fmt::{Display, Formatter};
use std::ops::RangeInclusive;

/// Something that [`Solver::set`](crate::Solver::set) sets, for each problem of a batch.
///
/// Each constant says how many numbers one value has, in what units, and what the default is. An
/// input that has its numbers "at each knot" may differ along the horizon. A weight multiplies half
/// the squared residual, and is not scaled by `dt`.
///
/// The macro's `parameters` and written `costs` add constants of this type to the robot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Input(pub(crate) &'static str);

/// What a [`Rule`] asks of values.
pub(crate) struct Terms {
    pub range: RangeInclusive<f64>,
    /// A test of each `width` values together.
    pub test: Option<fn(&[f64]) -> bool>,
    pub width: usize,
    /// Whether one number may stand for all of an input's entries.
    pub spreads: bool,
    pub wanted: &'static str,
}

fn is_whole(x: &[f64]) -> bool {
    x[0].fract() == 0.0
}

fn is_range(pair: &[f64]) -> bool {
    pair[0] <= pair[1] && pair[0] < LARGEST && pair[1] > -LARGEST
}

fn is_rotation(m: &[f64]) -> bool {
    let dot = |i: usize, j: usize| (0..3).map(|k| m[3 * i + k] * m[3 * j + k]).sum::<f64>();
    let error = |k: usize| (dot(k / 3, k % 3) - f64::from(k / 3 == k % 3)).abs();
    (0..9).all(|k| error(k) < ROTATION_TOLERANCE) && determinant(m) > 0.0
}

fn is_payload(p: &[f64]) -> bool {
    let slack = INERTIA_TOLERANCE * (p[4] + p[7] + p[9]).abs() + 1e-30;
    let (xx, xy, xz, yy, yz, zz) = (p[4] + slack, p[5], p[6], p[7] + slack, p[8], p[9] + slack);
    let inertia = [xx, xy, xz, xy, yy, yz, xz, yz, zz];
    p[0] >= 0.0 && xx > 0.0 && xx * yy > xy * xy && determinant(&inertia) > 0.0
}

fn determinant(m: &[f64]) -> f64 {
    let cofactor = |j: usize| {
        m[3 + (j + 1) % 3] * m[6 + (j + 2) % 3] - m[3 + (j + 2) % 3] * m[6 + (j + 1) % 3]
    };
    (0..3).map(|j| m[j] * cofactor(j)).sum()
}

gato_macros::interface!();
