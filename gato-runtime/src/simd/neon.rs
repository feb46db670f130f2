//! NEON.

use std::arch::aarch64::*;

use super::arithmetic::{Arithmetic, operators};
use super::{Lanes, Pair, Vector};

lanes! {
    F32x4(float32x4_t): [f32; 4], "neon";
    vaddq_f32, vsubq_f32, vmulq_f32, vdivq_f32, vminq_f32, vmaxq_f32, vsqrtq_f32;
    any_less(a, b) { vmaxvq_u32(vcltq_f32(a, b)) != 0 }
    fn fused_add(a, b, c) { vfmaq_f32(c, a, b) }
    fn fused_sub(a, b, c) { vfmaq_f32(vnegq_f32(c), a, b) }
    fn fused_neg_add(a, b, c) { vfmsq_f32(c, a, b) }
    fn absolute(a) { vabsq_f32(a) }
    fn nearest(a) { vrndnq_f32(a) }
    fn select_less(a, b, c, d) { vbslq_f32(vcltq_f32(a, b), c, d) };
    fn zip_low(a, b) { vzip1q_f32(a, b) }
    fn zip_high(a, b) { vzip2q_f32(a, b) }
}

lanes! {
    F64x2(float64x2_t): [f64; 2], "neon";
    vaddq_f64, vsubq_f64, vmulq_f64, vdivq_f64, vminq_f64, vmaxq_f64, vsqrtq_f64;
    any_less(a, b) { vmaxvq_u32(vreinterpretq_u32_u64(vcltq_f64(a, b))) != 0 }
    fn fused_add(a, b, c) { vfmaq_f64(c, a, b) }
    fn fused_sub(a, b, c) { vfmaq_f64(vnegq_f64(c), a, b) }
    fn fused_neg_add(a, b, c) { vfmsq_f64(c, a, b) }
    fn absolute(a) { vabsq_f64(a) }
    fn nearest(a) { vrndnq_f64(a) }
    fn select_less(a, b, c, d) { vbslq_f64(vcltq_f64(a, b), c, d) };
    fn zip_low(a, b) { vzip1q_f64(a, b) }
    fn zip_high(a, b) { vzip2q_f64(a, b) }
}

impl Vector for F32x4 {
    type Row = Pair<Self>;
    type Long = Pair<Self::Row>;
    type Wide = Pair<Pair<F64x2>>;

    #[inline]
    fn next_lanes(self, following: Self) -> Self {
        // SAFETY: this type is used only where its instructions were found.
        Self(unsafe { vextq_f32::<1>(self.0, following.0) })
    }
}

impl Vector for F64x2 {
    type Row = Pair<Pair<Self>>;
    type Long = Pair<Self::Row>;
    type Wide = Self::Row;

    #[inline]
    fn next_lanes(self, following: Self) -> Self {
        // SAFETY: this type is used only where its instructions were found.
        Self(unsafe { vextq_f64::<1>(self.0, following.0) })
    }
}
