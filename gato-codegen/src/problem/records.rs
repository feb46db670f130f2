//! The small arrays in which a problem's figures are gathered, and the names of their elements.

/// A small array whose elements have names.
pub(super) struct Record(pub &'static [&'static str]);

impl Record {
    pub const fn len(&self) -> usize {
        self.0.len()
    }

    pub fn position(&self, field: &str) -> usize {
        let found = self.0.iter().position(|&name| name == field);
        found.expect("the compiler names only fields that exist")
    }
}

/// Trial `i` has step size `2^-i`. One more trial follows them, of size 0.
pub(super) const STEP_SIZES: usize = 8;

/// Sums over the knots, before the step. `decrement` is `dz' H dz`, twice the promised gain.
pub(super) const TOTALS: Record = Record(&["merit", "decrement", "noise", "inexact", "unsettled"]);

/// A step size's figures over the knots: two sums, then three maxima. `unmet` is the furthest that
/// a row is outside the bounds in force, as a share of its scale.
pub(super) const TRIAL: Record =
    Record(&["cost", "penalty", "violation", "limit_violation", "unmet"]);
pub(super) const TRIAL_SUMS: usize = 2;

/// A problem's state between iterations, and its result. `status` is what to say if the solve
/// ends now; `linear_iterations` is the back end's to count.
pub(super) const REPORT: Record = Record(&[
    "running",
    "status",
    "iterations",
    "accepted",
    "step_size",
    "rho",
    "linear_iterations",
    "cost",
    "merit",
    "violation",
    "limit_violation",
]);
