//! How generated functions reach their arrays.

use std::ops::{Index, IndexMut, Range};

use crate::simd::{Lanes, ROW, flatten};

/// Checks a length once, so that unrolled code indexes without checks.
#[inline]
#[doc(hidden)]
pub fn sized<V, const LEN: usize>(values: &[V]) -> &[V; LEN] {
    values
        .first_chunk()
        .expect("arrays are sized by the layout")
}

#[inline]
#[doc(hidden)]
pub fn sized_mut<V, const LEN: usize>(values: &mut [V]) -> &mut [V; LEN] {
    values
        .first_chunk_mut()
        .expect("arrays are sized by the layout")
}

/// `start..end`, for a loop that the optimiser is not to unroll. It still knows that the counter is
/// below `end`, and so drops bounds checks.
#[inline(always)]
#[doc(hidden)]
pub fn rolled(start: usize, end: usize) -> Range<usize> {
    start..std::hint::black_box(end).min(end)
}

/// One lane of a piece of a row, in every lane.
#[inline(always)]
#[doc(hidden)]
pub fn lane<V: Lanes>(piece: V, index: usize) -> V {
    V::splat(flatten(&[piece])[index])
}

/// An array of pieces of rows.
#[doc(hidden)]
pub trait Pieces<V> {
    /// One of all its lanes, in every lane.
    fn element(&self, index: usize) -> V;
}

impl<V: Lanes, const LEN: usize> Pieces<V> for [V; LEN] {
    #[inline(always)]
    fn element(&self, index: usize) -> V {
        V::splat(flatten(self)[index])
    }
}

/// One knot's pieces, which lie `stride` apart among those of other knots. `S` is a slice of them.
#[doc(hidden)]
pub struct Dealt<S> {
    pieces: S,
    stride: usize,
}

impl<'a, V> Dealt<&'a [V]> {
    /// Checks the length once, so that generated code indexes without checks.
    #[inline(always)]
    pub(crate) fn new(pieces: &'a [V], len: usize, stride: usize) -> Self {
        let pieces = &pieces[..=(len - 1) * stride];
        Self { pieces, stride }
    }
}

impl<'a, V> Dealt<&'a mut [V]> {
    #[inline(always)]
    pub(crate) fn new_mut(pieces: &'a mut [V], len: usize, stride: usize) -> Self {
        let pieces = &mut pieces[..=(len - 1) * stride];
        Self { pieces, stride }
    }
}

impl<V, S: std::ops::Deref<Target = [V]>> Index<usize> for Dealt<S> {
    type Output = V;

    #[inline(always)]
    fn index(&self, index: usize) -> &V {
        &self.pieces.deref()[index * self.stride]
    }
}

impl<V> IndexMut<usize> for Dealt<&mut [V]> {
    #[inline(always)]
    fn index_mut(&mut self, index: usize) -> &mut V {
        &mut self.pieces[index * self.stride]
    }
}

impl<V: Lanes> Pieces<V> for Dealt<&[V]> {
    #[inline(always)]
    fn element(&self, index: usize) -> V {
        V::splat(flatten(self.pieces)[index / ROW * ROW * self.stride + index % ROW])
    }
}
