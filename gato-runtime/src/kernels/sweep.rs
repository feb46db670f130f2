//! What the compiler generates for a Riccati sweep on the CPU.

use super::Dealt;
use crate::simd::{Lanes, Vector};

/// The lengths of a sweep's arrays, in its own pieces.
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub struct SweepSizes {
    /// What `condense` hands from one group of knots to the one before, in its own values.
    pub following: usize,
    pub condensed: usize,
    pub stage: usize,
    pub carried: usize,
    pub step: usize,
    /// If there are none, the positions' costates are the sums of what `recover` leaves in their place.
    pub multipliers: usize,
    /// The working memory of the two passes.
    pub scratch: usize,
    /// That of `condense`, in its own values.
    pub condense_scratch: usize,
}

/// `condense` runs with a knot in each lane, and `gains` on scalars. The rest run on pieces of rows.
#[rustfmt::skip]
#[doc(hidden)]
pub trait Sweep {
    /// [`Vector::Row`] or [`Vector::Long`].
    type Piece<V: Vector>: Lanes<Real = V::Real>;
    const SIZES: SweepSizes;

    fn condense<V: Vector>(rated: V, model: &[V], quadratic: &[V], h: V, following: &mut [V],
        condensed: &mut [V], scratch: &mut [V]);
    fn terminal<V: Lanes>(own: &[V], stage: &mut [V], carried: &mut [V], scratch: &mut [V]);
    fn backward<V: Lanes>(h: V, own: &[V], next: &[V], identity: &[V], stage: &mut [V],
        carried: &mut [V], scratch: &mut [V]);
    fn forward<V: Lanes>(h: V, stage: &[V], carried: &mut [V], step: Dealt<'_, V>,
        multipliers: Dealt<'_, V>, scratch: &mut [V]);
    fn feedback<V: Lanes>(h: V, stage: &mut [V], scratch: &mut [V]);
    fn gains<V: Lanes>(jacobian: &[V], stage: &[V], gains: &mut [V]);
}
