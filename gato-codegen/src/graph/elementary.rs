//! Elementary functions from arithmetic alone, so that every target vectorises them alike.
//!
//! Each reduces its argument and sums a Taylor series just long enough for the traced precision.

use std::f64::consts::{FRAC_1_PI, LN_2, PI};

use super::{Expr, GRAPH};
use crate::options::Precision;

impl Expr {
    /// Sine and cosine, to a few units of rounding for angles up to about 10,000 radians.
    pub fn sin_cos(self) -> (Self, Self) {
        if let Some(angle) = self.constant() {
            return (angle.sin().into(), angle.cos().into());
        }
        // Pi in pieces with few bits each, so that their multiples are exact without fusing.
        const HEAD: f64 = 3.140625;
        const MIDDLE: f64 = 9.675_025_939_941_406e-4;
        const BEYOND_F64: f64 = 1.224_646_799_147_353_2e-16;
        let turns = (self * FRAC_1_PI).round();
        let r = self - turns * HEAD - turns * MIDDLE - turns * (PI - HEAD - MIDDLE + BEYOND_F64);
        let odd = (turns - (turns * 0.5).round() * 2.0).abs();
        let sign = Self::ONE - odd * 2.0;
        let series = |first: usize| {
            polynomial(r.square(), terms(7, 12), |k| {
                (-1.0_f64).powi(k as i32) / factorial(2 * k + first)
            })
        };
        let (sin, cos) = (sign * r * series(1), sign * series(0));
        (sin.with_slope(self, cos), cos.with_slope(self, -sin))
    }

    /// The natural logarithm, for arguments from 2^-63 to 2^63.
    pub fn ln(self) -> Self {
        if let Some(value) = self.constant() {
            return value.ln().into();
        }
        // Each round halves the range of the exponent, ending within a factor of root 2 of 1.
        let mut mantissa = self * 2.0_f64.powf(63.5);
        let mut exponent = Self::from(-63.5);
        for bits in [64, 32, 16, 8, 4, 2, 1] {
            let threshold = 2.0_f64.powf(f64::from(bits) - 0.5);
            exponent += mantissa.if_less(threshold, 0.0, f64::from(bits));
            mantissa = mantissa.if_less(threshold, mantissa, mantissa * 0.5_f64.powi(bits));
        }
        let s = (mantissa - 1.0) / (mantissa + 1.0);
        let series = polynomial(s.square(), terms(5, 11), |k| 2.0 / (2 * k + 1) as f64);
        (s * series + exponent * LN_2).with_slope(self, Self::ONE / self)
    }

    /// The exponential of an argument that is not positive. Below -40 it is zero.
    pub fn exp(self) -> Self {
        if let Some(value) = self.constant() {
            return value.exp().into();
        }
        // The series at a 128th of the argument, squared seven times.
        let x = self.max(-40.0) / 128.0;
        let root = polynomial(x, terms(8, 14), |k| factorial(k).recip());
        let exp = self.if_less(-40.0, 0.0, (0..7).fold(root, |power, _| power.square()));
        exp.with_slope(self, exp)
    }

    pub fn tanh(self) -> Self {
        if let Some(value) = self.constant() {
            return value.tanh().into();
        }
        // expm1 of a 64th of the argument, doubled six times. Past 19, tanh rounds to 1.
        let x = self.clamp(-19.0, 19.0) * (2.0 / 64.0);
        let mut e = x * polynomial(x, terms(8, 16), |k| factorial(k + 1).recip());
        for _ in 0..6 {
            e = e * (e + 2.0);
        }
        let tanh = e / (e + 2.0);
        tanh.with_slope(self, Self::ONE - tanh.square())
    }

    /// Has differentiation use `slope` rather than go through the approximation.
    pub(super) fn with_slope(self, argument: Self, slope: Self) -> Self {
        if let Self::Node { node, negated } = self {
            let rule = (argument, slope.negated_if(negated));
            GRAPH.with_borrow_mut(|graph| graph.slopes.insert(node, rule));
        }
        self
    }
}

fn terms(single: usize, double: usize) -> usize {
    match GRAPH.with_borrow(|graph| graph.precision) {
        Precision::F32 => single,
        Precision::F64 => double,
    }
}

fn factorial(n: usize) -> f64 {
    (1..=n).map(|k| k as f64).product()
}

/// Horner's rule over the first `count` coefficients.
fn polynomial(x: Expr, count: usize, coefficient: impl Fn(usize) -> f64) -> Expr {
    (0..count)
        .rev()
        .fold(Expr::ZERO, |sum, k| sum * x + coefficient(k))
}

#[cfg(test)]
mod tests {
    use super::super::{Expr, Function};
    use crate::options::Precision;

    fn worst_error(
        precision: Precision,
        traced: fn(Expr) -> Expr,
        exact: fn(f64) -> f64,
        point: fn(f64) -> f64,
    ) -> f64 {
        let function = Function::trace("f", "", precision, |f| {
            let x = f.scalar("x", "");
            f.output("y", "", &[traced(x)]);
        });
        let errors = (-2000..=2000).map(|i| {
            let x = point(f64::from(i) / 2000.0);
            (function.call(&[&[x]])[1][0] - exact(x)).abs() / exact(x).abs().max(1.0)
        });
        errors.fold(0.0, f64::max)
    }

    #[test]
    fn series_match_the_standard_library() {
        for (precision, bound) in [(Precision::F32, 2e-8), (Precision::F64, 1e-14)] {
            let errors = [
                worst_error(precision, |x| x.sin_cos().0, f64::sin, |t| 9999.0 * t),
                worst_error(precision, |x| x.sin_cos().1, f64::cos, |t| 7.0 * t),
                worst_error(precision, Expr::ln, f64::ln, |t| (62.9 * t).exp2()),
                worst_error(precision, Expr::exp, f64::exp, |t| -50.0 * t.abs()) / 4.0,
                worst_error(precision, Expr::tanh, f64::tanh, |t| 30.0 * t),
            ];
            assert!(errors.iter().all(|&e| e < bound), "{errors:?}");
        }
    }
}
