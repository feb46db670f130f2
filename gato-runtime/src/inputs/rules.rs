//! The values that each kind of input takes.

use crate::error::{Error, HUGE, check_each, check_finite};

/// The compiler's `problem::inputs::Rule`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub enum Rule {
    Finite,
    NonNegative,
    Positive,
    Rho,
    Count,
    Range,
    Limit,
    Margin,
    Rotation,
    Payload,
    Internal,
}

/// How far a rotation matrix's rows may be from orthonormal: three digits are enough.
const ROTATION_TOLERANCE: f64 = 5e-3;

impl Rule {
    /// Whether one number may stand for all.
    pub(super) fn spreads(self) -> bool {
        matches!(self, Self::NonNegative | Self::Positive | Self::Limit)
    }

    /// `values` are whole sets of the input's width.
    pub(crate) fn check(self, name: &'static str, values: &[f64]) -> Result<(), Error> {
        let between = |least: f64, most: f64, wanted| {
            check_each(name, values, |x| (least..=most).contains(&x), wanted)
        };
        let sets = |width: usize, allowed: fn(&[f64]) -> bool, wanted: &str| {
            values
                .chunks(width)
                .position(|set| !allowed(set))
                .map_or(Ok(()), |at| {
                    let (start, set) = (at * width, &values[at * width..][..width]);
                    let fault = format!("has {set:?} at index {start}; it takes {wanted}");
                    Err(Error::argument(name, fault))
                })
        };
        match self {
            Self::Finite | Self::Internal => check_finite(name, values),
            Self::NonNegative => between(0.0, HUGE, "finite numbers that are not negative"),
            Self::Positive => between(HUGE.recip(), HUGE, "finite, positive numbers"),
            Self::Limit => between(HUGE.recip(), f64::INFINITY, "positive numbers, or infinity"),
            Self::Rho => between(1e-8, 10.0, "numbers from 1e-8 to 10"),
            Self::Margin => between(0.0, 0.4, "numbers from 0 to 0.4"),
            Self::Count => {
                let whole = |x: f64| (1.0..=1e5).contains(&x) && x.fract() == 0.0;
                check_each(name, values, whole, "whole numbers from 1 to 100000")
            }
            Self::Range => sets(2, is_range, "pairs of a lower and an upper bound"),
            Self::Rotation => sets(9, is_rotation, "rotation matrices, by rows"),
            Self::Payload => {
                check_finite(name, values)?;
                let wanted = "a mass that is not negative, a centre and a semi-definite inertia";
                sets(10, is_payload, wanted)
            }
        }
    }
}

fn is_range(pair: &[f64]) -> bool {
    pair[0] <= pair[1] && pair[0] < HUGE && pair[1] > -HUGE
}

fn is_rotation(m: &[f64]) -> bool {
    let dot = |i: usize, j: usize| (0..3).map(|k| m[3 * i + k] * m[3 * j + k]).sum::<f64>();
    let error = |k: usize| (dot(k / 3, k % 3) - f64::from(k / 3 == k % 3)).abs();
    (0..9).all(|k| error(k) < ROTATION_TOLERANCE) && determinant(m) > 0.0
}

fn is_payload(p: &[f64]) -> bool {
    // A rod's or a plate's inertia is singular, and rounding may leave it just indefinite.
    let slack = 1e-6 * (p[4] + p[7] + p[9]).abs() + 1e-30;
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
