//! What a solver says when it cannot do as asked.

/// After an error, a solver is as it was before the call.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument has the wrong length, or a value that it cannot take.
    #[error("`{argument}` {fault}")]
    #[non_exhaustive]
    Argument {
        /// Its name.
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
        let fault = format!("has {} values; give {len}", values.len());
        return Err(Error::argument(argument, fault));
    }
    check_finite(argument, values)
}

/// The largest magnitude that a solver holds. It also stands for an infinite limit.
pub(crate) const HUGE: f64 = 1e30;

pub(crate) fn check_finite(argument: &'static str, values: &[f64]) -> Result<(), Error> {
    check_each(
        argument,
        values,
        |x| x.abs() <= HUGE,
        "finite numbers, below 1e30",
    )
}

pub(crate) fn check_each(
    argument: &'static str,
    values: &[f64],
    allowed: impl Fn(f64) -> bool,
    wanted: &str,
) -> Result<(), Error> {
    // Without an early exit, the usual case vectorises.
    if values.iter().fold(true, |all, &x| all & allowed(x)) {
        return Ok(());
    }
    let at = values.iter().position(|&x| !allowed(x)).unwrap_or(0);
    let fault = match values {
        [value] => format!("is {value:?}; it takes {wanted}"),
        _ => format!("has {:?} at index {at}; it takes {wanted}", values[at]),
    };
    Err(Error::argument(argument, fault))
}
