//! One block of a matrix row, padded with zeros to whole vectors.

use crate::simd::{Lanes, Vector, flatten};

pub(super) type Row<V, const C: usize> = [<V as Vector>::Row; C];

/// Entry `i`, in every lane.
#[inline(always)]
pub(super) fn entry<L: Lanes, const C: usize>(row: &[L; C], i: usize) -> L {
    L::splat(flatten(row)[i])
}

/// `sum += scale row`
#[inline(always)]
pub(super) fn add<L: Lanes, const C: usize>(sum: &mut [L; C], scale: L, row: &[L; C]) {
    for piece in 0..C {
        sum[piece] = scale.mul_add(row[piece], sum[piece]);
    }
}

#[inline(always)]
pub(super) fn scaled<L: Lanes, const C: usize>(row: &[L; C], scale: L) -> [L; C] {
    let mut result = *row;
    for piece in 0..C {
        result[piece] = row[piece] * scale;
    }
    result
}
