//! How generated functions reach their arrays.

use std::ops::{Index, IndexMut, Range};

use crate::simd::{Lanes, ROW, Vector, flatten, pieces_mut};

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
    piece.lane(index)
}

/// The low half of a long piece, in both halves.
#[inline(always)]
#[doc(hidden)]
pub fn low_half<V: Lanes>(piece: V) -> V {
    piece.halves(0, piece, 0)
}

/// Its high half, in both.
#[inline(always)]
#[doc(hidden)]
pub fn high_half<V: Lanes>(piece: V) -> V {
    piece.halves(1, piece, 1)
}

/// The low half of one long piece, and the high half of another.
#[inline(always)]
#[doc(hidden)]
pub fn join_halves<V: Lanes>(low: V, high: V) -> V {
    low.halves(0, high, 1)
}

/// With a knot in each lane: the value at the next knot.
#[inline(always)]
#[doc(hidden)]
pub fn next_lanes<V: Vector>(own: V, following: V) -> V {
    own.next_lanes(following)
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

/// Writes each lane of the `columns` as a piece, from number `start` of that lane's `LEN` in `knots`.
#[inline(always)]
#[doc(hidden)]
pub fn deal<V: Vector, const LEN: usize>(columns: [V; ROW], knots: &mut [V; LEN], start: usize) {
    let stride = LEN / ROW;
    let rows = &mut pieces_mut(knots)[start / ROW..][..=(V::WIDTH - 1) * stride];
    V::deal(columns, rows, stride);
}

/// One knot's pieces, which lie `stride` apart among those of other knots.
#[doc(hidden)]
pub struct Dealt<'a, V> {
    pieces: &'a mut [V],
    stride: usize,
}

impl<'a, V> Dealt<'a, V> {
    /// Checks the length once, so that generated code indexes without checks.
    #[inline(always)]
    pub(crate) fn new(pieces: &'a mut [V], len: usize, stride: usize) -> Self {
        let pieces = &mut pieces[..(len * stride).saturating_sub(stride - 1)];
        Self { pieces, stride }
    }
}

impl<V> Index<usize> for Dealt<'_, V> {
    type Output = V;

    #[inline(always)]
    fn index(&self, index: usize) -> &V {
        &self.pieces[index * self.stride]
    }
}

impl<V> IndexMut<usize> for Dealt<'_, V> {
    #[inline(always)]
    fn index_mut(&mut self, index: usize) -> &mut V {
        &mut self.pieces[index * self.stride]
    }
}
