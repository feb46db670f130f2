//! Drives the compiler's Riccati sweeps over a problem's knots. All their arithmetic is generated.

mod fast;
mod passes;
mod precise;

pub(super) use fast::FastSweep;
pub(super) use precise::PreciseSweep;

use std::ops::Range;

use super::table::Table;
use crate::simd::Vector;

/// One problem's linear system, and the places for its solution.
pub(super) struct System<'a, V: Vector> {
    pub h: V::Real,
    /// Whether `quadratic` has the rate limits' rows.
    pub rated: bool,
    pub model: &'a Table<V>,
    pub quadratic: &'a Table<V>,
    /// Takes `(dq, dv, w)`, where `w` is the sweep's control.
    pub dz: &'a mut Table<V>,
    /// Takes what `recover` makes the multipliers from.
    pub lambda: &'a mut Table<V>,
    pub gains: &'a mut [V::Real],
    /// The addresses that the thread is likely to need for its next problem.
    pub upcoming: &'a mut [Range<usize>; 4],
}
