//! IEEE rounding in any direction, from the nearest `f64` and the sign of its error.

use super::Opcode;
use crate::ptx::Type;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Rounding {
    Nearest,
    Zero,
    Down,
    Up,
}

/// A real number: the nearest `f64`, and something with the sign of the remainder.
pub(super) type Exact = (f64, f64);

impl Rounding {
    const ALL: [Self; 4] = [Self::Nearest, Self::Zero, Self::Down, Self::Up];

    pub fn of_float(op: &mut Opcode) -> Self {
        Self::ALL[op.choose(&["rn", "rz", "rm", "rp"]).unwrap_or(0)]
    }

    pub fn of_integer(op: &mut Opcode) -> Option<Self> {
        op.choose(&["rni", "rzi", "rmi", "rpi"])
            .map(|index| Self::ALL[index])
    }

    pub fn to_integer(self, value: f64) -> f64 {
        match self {
            Self::Nearest => value.round_ties_even(),
            Self::Zero => value.trunc(),
            Self::Down => value.floor(),
            Self::Up => value.ceil(),
        }
    }

    /// The bits of the `ty` that an exact value rounds to.
    pub fn to_float(self, ty: Type, (value, error): Exact) -> u64 {
        let step = |value: f64, up: bool| {
            if up {
                value.next_up()
            } else {
                value.next_down()
            }
        };
        // Rounding to odd first makes a second rounding, to fewer bits, as good as a single one.
        let inexact = error.abs() > 0.0 && value.is_finite();
        let odd = if inexact && value.to_bits() & 1 == 0 {
            step(value, error > 0.0)
        } else {
            value
        };
        let (nearest, error) = if ty.is_wide() {
            (value, error)
        } else {
            (odd as f32 as f64, odd - odd as f32 as f64)
        };
        let up = match self {
            Self::Nearest => return ty.float_bits(nearest),
            Self::Zero => nearest.is_sign_negative(),
            direction => direction == Self::Up,
        };
        match (if up { error > 0.0 } else { error < 0.0 }, ty.is_wide()) {
            (false, _) => ty.float_bits(nearest),
            (true, true) => step(nearest, up).to_bits(),
            (true, false) if up => (nearest as f32).next_up().to_bits().into(),
            (true, false) => (nearest as f32).next_down().to_bits().into(),
        }
    }
}

/// Knuth's two-sum.
pub(super) fn sum(a: f64, b: f64) -> Exact {
    let sum = a + b;
    let b_part = sum - a;
    (sum, (a - (sum - b_part)) + (b - b_part))
}

pub(super) fn product(a: f64, b: f64) -> Exact {
    (a * b, a.mul_add(b, -(a * b)))
}

/// The error is Boldo and Muller's for a fused multiply-add.
pub(super) fn fused(a: f64, b: f64, c: f64) -> Exact {
    let (nearest, (high, low)) = (a.mul_add(b, c), product(a, b));
    let (partial, tail) = sum(c, low);
    let (head, middle) = sum(high, partial);
    (nearest, (head - nearest) + middle + tail)
}

pub(super) fn quotient(a: f64, b: f64) -> Exact {
    (a / b, (-(a / b)).mul_add(b, a) * b.signum())
}

pub(super) fn root(a: f64) -> Exact {
    (a.sqrt(), (-a.sqrt()).mul_add(a.sqrt(), a))
}
