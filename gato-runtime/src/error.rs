//! What a solver says when it cannot do as asked, and the checks that all arguments share.

use crate::interface::{QUATERNION_TOLERANCE, Rule, Terms, fault};
use crate::kernels::Layout;

/// Why a call failed. After an error, a solver is as it was before the call.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument has the wrong length, or a value that it cannot take.
    #[error("`{argument}` {fault}")]
    #[non_exhaustive]
    Argument {
        /// The argument's name.
        argument: &'static str,
        /// What is wrong, and what would be right.
        fault: String,
    },
    /// The back end that was asked for cannot run here, or not at this size.
    #[error("{0}")]
    Unavailable(String),
    /// The GPU or its driver failed.
    #[error("{0}")]
    Device(String),
}

impl Error {
    pub(crate) fn argument(argument: &'static str, fault: impl Into<String>) -> Self {
        Self::Argument {
            argument,
            fault: fault.into(),
        }
    }
}

/// Checks that `values` are `len` finite numbers.
pub(crate) fn check_vector(
    argument: &'static str,
    values: &[f64],
    len: usize,
) -> Result<(), Error> {
    if values.len() != len {
        return Err(Error::argument(argument, fault::length(values.len(), len)));
    }
    check_finite(argument, values)
}

/// Checks that a buffer for results is `len` long.
pub(crate) fn check_room(argument: &'static str, out: &[f64], len: usize) -> Result<(), Error> {
    if out.len() != len {
        return Err(Error::argument(argument, fault::room(out.len(), len)));
    }
    Ok(())
}

/// Checks that a count is from 1 to `most`.
pub(crate) fn check_count(argument: &'static str, count: usize, most: usize) -> Result<(), Error> {
    let fault = || Error::argument(argument, fault::range(count, 1, most));
    (1..=most).contains(&count).then_some(()).ok_or_else(fault)
}

pub(crate) fn check_finite(argument: &'static str, values: &[f64]) -> Result<(), Error> {
    Rule::Finite.check(argument, values)
}

/// Checks the quaternion of a floating base, in each `width` of the `values`.
pub(crate) fn check_base(
    argument: &'static str,
    layout: &Layout,
    values: &[f64],
    width: usize,
) -> Result<(), Error> {
    for at in (3..values.len() * layout.floating).step_by(width) {
        let length = values[at..][..4].iter().map(|x| x * x).sum::<f64>().sqrt();
        if (length - 1.0).abs() > QUATERNION_TOLERANCE {
            return Err(Error::argument(
                argument,
                fault::base_quaternion(length, at),
            ));
        }
    }
    Ok(())
}

impl Rule {
    /// `values` are whole sets of the rule's width.
    pub(crate) fn check(self, argument: &'static str, values: &[f64]) -> Result<(), Error> {
        let Terms {
            range,
            test,
            width,
            wanted,
            ..
        } = self.terms();
        let inside = |x: f64| (x >= *range.start()) & (x <= *range.end());
        // Without an early exit, the usual case vectorises.
        let (at, width) = if !values.iter().fold(true, |all, &x| all & inside(x)) {
            (values.iter().position(|&x| !inside(x)).unwrap_or(0), 1)
        } else if let Some(set) =
            test.and_then(|test| values.chunks(width).position(|set| !test(set)))
        {
            (set * width, width)
        } else {
            return Ok(());
        };
        let fault = match &values[at..][..width] {
            [value] if values.len() == 1 => fault::value(value, wanted),
            [value] => fault::element(value, at, wanted),
            set => fault::element(set, at, wanted),
        };
        Err(Error::argument(argument, fault))
    }
}
