//! AVX-512, AVX2 and SSE2.

use std::arch::asm;
use std::arch::x86_64::*;

use super::arithmetic::{Arithmetic, operators};
use super::{Lanes, Pair, ROW, Vector};

pub(super) fn has_avx2() -> bool {
    is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma")
}

pub(super) fn has_avx512() -> bool {
    has_avx2()
        && is_x86_feature_detected!("avx512f")
        && is_x86_feature_detected!("avx512vl")
        && is_x86_feature_detected!("avx512dq")
}

const NEAREST: i32 = _MM_FROUND_TO_NEAREST_INT | _MM_FROUND_NO_EXC;

lanes! {
    F32x16(__m512): [f32; 16], "avx512f,avx512vl,avx512dq,avx2,fma";
    _mm512_add_ps, _mm512_sub_ps, _mm512_mul_ps, _mm512_div_ps,
    _mm512_min_ps, _mm512_max_ps, _mm512_sqrt_ps;
    any_less(a, b) { _mm512_cmp_ps_mask::<_CMP_LT_OQ>(a, b) != 0 }
    fn fused_add(a, b, c) { _mm512_fmadd_ps(a, b, c) }
    fn fused_sub(a, b, c) { _mm512_fmsub_ps(a, b, c) }
    fn fused_neg_add(a, b, c) { _mm512_fnmadd_ps(a, b, c) }
    fn absolute(a) { _mm512_abs_ps(a) }
    fn nearest(a) { _mm512_roundscale_ps::<NEAREST>(a) }
    fn select_less(a, b, c, d) { _mm512_mask_blend_ps(_mm512_cmp_ps_mask::<_CMP_LT_OQ>(a, b), d, c) };
    fn zip_low(a, b) {
        let order = _mm512_setr_epi32(0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
        _mm512_permutex2var_ps(a, order, b)
    }
    fn zip_high(a, b) {
        let order = _mm512_setr_epi32(8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31);
        _mm512_permutex2var_ps(a, order, b)
    }
    own {
        #[inline(always)]
        fn lane(self, index: usize) -> Self {
            // SAFETY: this type is used only where its instructions were found.
            Self(unsafe { permute(self.0, index) })
        }

        #[inline(always)]
        fn halves(self, own: usize, other: Self, of_other: usize) -> Self {
            let (a, b) = (self.0, other.0);
            // SAFETY: this type is used only where its instructions were found.
            Self(unsafe {
                match (own, of_other) {
                    (0, 0) => _mm512_shuffle_f32x4::<0x44>(a, b),
                    (0, _) => blend(a, b),
                    (_, 0) => _mm512_shuffle_f32x4::<0x4e>(a, b),
                    _ => _mm512_shuffle_f32x4::<0xee>(a, b),
                }
            })
        }
    }
}

// Each of these is one instruction. Given its intrinsic, the compiler chooses others that take longer.

/// Each lane is the element of `a` followed by `b` that `order` names.
#[inline]
#[target_feature(enable = "avx512f")]
fn permute_two(mut a: __m512, order: __m512i, b: __m512) -> __m512 {
    // SAFETY: it only reads and writes its registers.
    unsafe {
        asm!("vpermt2ps {}, {}, {}", inlateout(zmm_reg) a, in(zmm_reg) order, in(zmm_reg) b,
            options(pure, nomem, nostack, preserves_flags));
    }
    a
}

/// One lane of `a`, in every lane.
#[inline]
#[target_feature(enable = "avx512f")]
fn permute(a: __m512, lane: usize) -> __m512 {
    let lanes = _mm512_set1_epi32(lane as i32);
    let result;
    // SAFETY: it only reads and writes its registers.
    unsafe {
        asm!("vpermps {}, {}, {}", lateout(zmm_reg) result, in(zmm_reg) lanes, in(zmm_reg) a,
            options(pure, nomem, nostack, preserves_flags));
    }
    result
}

/// The low half of `a`, and the high half of `b`.
#[inline]
#[target_feature(enable = "avx512f")]
fn blend(a: __m512, b: __m512) -> __m512 {
    let result;
    // SAFETY: it only reads and writes its registers.
    unsafe {
        asm!("vblendmps {} {{{}}}, {}, {}", lateout(zmm_reg) result, in(kreg) 0xff00_u16,
            in(zmm_reg) a, in(zmm_reg) b, options(pure, nomem, nostack, preserves_flags));
    }
    result
}

lanes! {
    F64x8(__m512d): [f64; 8], "avx512f,avx512vl,avx512dq,avx2,fma";
    _mm512_add_pd, _mm512_sub_pd, _mm512_mul_pd, _mm512_div_pd,
    _mm512_min_pd, _mm512_max_pd, _mm512_sqrt_pd;
    any_less(a, b) { _mm512_cmp_pd_mask::<_CMP_LT_OQ>(a, b) != 0 }
    fn fused_add(a, b, c) { _mm512_fmadd_pd(a, b, c) }
    fn fused_sub(a, b, c) { _mm512_fmsub_pd(a, b, c) }
    fn fused_neg_add(a, b, c) { _mm512_fnmadd_pd(a, b, c) }
    fn absolute(a) { _mm512_abs_pd(a) }
    fn nearest(a) { _mm512_roundscale_pd::<NEAREST>(a) }
    fn select_less(a, b, c, d) { _mm512_mask_blend_pd(_mm512_cmp_pd_mask::<_CMP_LT_OQ>(a, b), d, c) };
    fn zip_low(a, b) { _mm512_permutex2var_pd(a, _mm512_setr_epi64(0, 8, 1, 9, 2, 10, 3, 11), b) }
    fn zip_high(a, b) { _mm512_permutex2var_pd(a, _mm512_setr_epi64(4, 12, 5, 13, 6, 14, 7, 15), b) }
}

lanes! {
    F32x8(__m256): [f32; 8], "avx2,fma";
    _mm256_add_ps, _mm256_sub_ps, _mm256_mul_ps, _mm256_div_ps,
    _mm256_min_ps, _mm256_max_ps, _mm256_sqrt_ps;
    any_less(a, b) { _mm256_movemask_ps(_mm256_cmp_ps::<_CMP_LT_OQ>(a, b)) != 0 }
    fn fused_add(a, b, c) { _mm256_fmadd_ps(a, b, c) }
    fn fused_sub(a, b, c) { _mm256_fmsub_ps(a, b, c) }
    fn fused_neg_add(a, b, c) { _mm256_fnmadd_ps(a, b, c) }
    fn absolute(a) { _mm256_andnot_ps(_mm256_set1_ps(-0.0), a) }
    fn nearest(a) { _mm256_round_ps::<NEAREST>(a) }
    fn select_less(a, b, c, d) { _mm256_blendv_ps(d, c, _mm256_cmp_ps::<_CMP_LT_OQ>(a, b)) };
    fn zip_low(a, b) { _mm256_permute2f128_ps::<0x20>(_mm256_unpacklo_ps(a, b), _mm256_unpackhi_ps(a, b)) }
    fn zip_high(a, b) { _mm256_permute2f128_ps::<0x31>(_mm256_unpacklo_ps(a, b), _mm256_unpackhi_ps(a, b)) }
}

lanes! {
    F64x4(__m256d): [f64; 4], "avx2,fma";
    _mm256_add_pd, _mm256_sub_pd, _mm256_mul_pd, _mm256_div_pd,
    _mm256_min_pd, _mm256_max_pd, _mm256_sqrt_pd;
    any_less(a, b) { _mm256_movemask_pd(_mm256_cmp_pd::<_CMP_LT_OQ>(a, b)) != 0 }
    fn fused_add(a, b, c) { _mm256_fmadd_pd(a, b, c) }
    fn fused_sub(a, b, c) { _mm256_fmsub_pd(a, b, c) }
    fn fused_neg_add(a, b, c) { _mm256_fnmadd_pd(a, b, c) }
    fn absolute(a) { _mm256_andnot_pd(_mm256_set1_pd(-0.0), a) }
    fn nearest(a) { _mm256_round_pd::<NEAREST>(a) }
    fn select_less(a, b, c, d) { _mm256_blendv_pd(d, c, _mm256_cmp_pd::<_CMP_LT_OQ>(a, b)) };
    fn zip_low(a, b) { _mm256_permute2f128_pd::<0x20>(_mm256_unpacklo_pd(a, b), _mm256_unpackhi_pd(a, b)) }
    fn zip_high(a, b) { _mm256_permute2f128_pd::<0x31>(_mm256_unpacklo_pd(a, b), _mm256_unpackhi_pd(a, b)) }
}

// SSE2 cannot round, but a sum with a number so large that it has no fraction does.
lanes! {
    F32x4(__m128): [f32; 4], "sse2";
    _mm_add_ps, _mm_sub_ps, _mm_mul_ps, _mm_div_ps, _mm_min_ps, _mm_max_ps, _mm_sqrt_ps;
    any_less(a, b) { _mm_movemask_ps(_mm_cmplt_ps(a, b)) != 0 }
    fn fused_add(a, b, c) { _mm_add_ps(_mm_mul_ps(a, b), c) }
    fn fused_sub(a, b, c) { _mm_sub_ps(_mm_mul_ps(a, b), c) }
    fn fused_neg_add(a, b, c) { _mm_sub_ps(c, _mm_mul_ps(a, b)) }
    fn absolute(a) { _mm_andnot_ps(_mm_set1_ps(-0.0), a) }
    fn nearest(a) {
        let shift = _mm_set1_ps(1.5 / f32::EPSILON);
        _mm_sub_ps(_mm_add_ps(a, shift), shift)
    }
    fn select_less(a, b, c, d) {
        let mask = _mm_cmplt_ps(a, b);
        _mm_or_ps(_mm_and_ps(mask, c), _mm_andnot_ps(mask, d))
    };
    fn zip_low(a, b) { _mm_unpacklo_ps(a, b) }
    fn zip_high(a, b) { _mm_unpackhi_ps(a, b) }
}

lanes! {
    F64x2(__m128d): [f64; 2], "sse2";
    _mm_add_pd, _mm_sub_pd, _mm_mul_pd, _mm_div_pd, _mm_min_pd, _mm_max_pd, _mm_sqrt_pd;
    any_less(a, b) { _mm_movemask_pd(_mm_cmplt_pd(a, b)) != 0 }
    fn fused_add(a, b, c) { _mm_add_pd(_mm_mul_pd(a, b), c) }
    fn fused_sub(a, b, c) { _mm_sub_pd(_mm_mul_pd(a, b), c) }
    fn fused_neg_add(a, b, c) { _mm_sub_pd(c, _mm_mul_pd(a, b)) }
    fn absolute(a) { _mm_andnot_pd(_mm_set1_pd(-0.0), a) }
    fn nearest(a) {
        let shift = _mm_set1_pd(1.5 / f64::EPSILON);
        _mm_sub_pd(_mm_add_pd(a, shift), shift)
    }
    fn select_less(a, b, c, d) {
        let mask = _mm_cmplt_pd(a, b);
        _mm_or_pd(_mm_and_pd(mask, c), _mm_andnot_pd(mask, d))
    };
    fn zip_low(a, b) { _mm_unpacklo_pd(a, b) }
    fn zip_high(a, b) { _mm_unpackhi_pd(a, b) }
}

/// Transposes four vectors within each 128 bits, by shuffles that are cheap for staying there.
macro_rules! transpose_fours {
    ($columns:ident[$at:literal..], $low:ident, $high:ident, $shuffle:ident) => {{
        let (a, b, c, d) = (
            $columns[$at].0,
            $columns[$at + 1].0,
            $columns[$at + 2].0,
            $columns[$at + 3].0,
        );
        let (low, high) = (($low(a, b), $low(c, d)), ($high(a, b), $high(c, d)));
        [
            $shuffle::<0x44>(low.0, low.1),
            $shuffle::<0xee>(low.0, low.1),
            $shuffle::<0x44>(high.0, high.1),
            $shuffle::<0xee>(high.0, high.1),
        ]
    }};
}

impl Vector for F32x16 {
    type Row = F32x8;
    type Long = Self;
    type Wide = F64x8;

    #[inline(always)]
    fn deal(columns: [Self; ROW], rows: &mut [F32x8], stride: usize) {
        // SAFETY: this type is used only where its instructions were found.
        unsafe {
            let first = transpose_fours!(
                columns[0..],
                _mm512_unpacklo_ps,
                _mm512_unpackhi_ps,
                _mm512_shuffle_ps
            );
            let second = transpose_fours!(
                columns[4..],
                _mm512_unpacklo_ps,
                _mm512_unpackhi_ps,
                _mm512_shuffle_ps
            );
            let order = _mm512_setr_epi32(0, 1, 2, 3, 16, 17, 18, 19, 4, 5, 6, 7, 20, 21, 22, 23);
            for half in [0, 8] {
                let order = _mm512_add_epi32(order, _mm512_set1_epi32(half as i32));
                for i in 0..4 {
                    let two = permute_two(first[i], order, second[i]);
                    rows[(half + i) * stride].0 = _mm512_castps512_ps256(two);
                    rows[(half + i + 4) * stride].0 = _mm512_extractf32x8_ps::<1>(two);
                }
            }
        }
    }

    #[inline]
    fn next_lanes(self, following: Self) -> Self {
        // SAFETY: this type is used only where its instructions were found.
        Self(unsafe {
            let (low, high) = (
                _mm512_castps_si512(self.0),
                _mm512_castps_si512(following.0),
            );
            _mm512_castsi512_ps(_mm512_alignr_epi32::<1>(high, low))
        })
    }
}

impl Vector for F64x8 {
    type Row = Self;
    type Long = Pair<Self::Row>;
    type Wide = Self::Row;

    #[inline]
    fn next_lanes(self, following: Self) -> Self {
        // SAFETY: this type is used only where its instructions were found.
        Self(unsafe {
            let (low, high) = (
                _mm512_castpd_si512(self.0),
                _mm512_castpd_si512(following.0),
            );
            _mm512_castsi512_pd(_mm512_alignr_epi64::<1>(high, low))
        })
    }
}

impl Vector for F32x8 {
    type Row = Self;
    type Long = Pair<Self::Row>;
    type Wide = Pair<F64x4>;

    #[inline(always)]
    fn deal(columns: [Self; ROW], rows: &mut [Self], stride: usize) {
        // SAFETY: this type is used only where its instructions were found.
        unsafe {
            let first = transpose_fours!(
                columns[0..],
                _mm256_unpacklo_ps,
                _mm256_unpackhi_ps,
                _mm256_shuffle_ps
            );
            let second = transpose_fours!(
                columns[4..],
                _mm256_unpacklo_ps,
                _mm256_unpackhi_ps,
                _mm256_shuffle_ps
            );
            for i in 0..4 {
                rows[i * stride].0 = _mm256_permute2f128_ps::<0x20>(first[i], second[i]);
                rows[(i + 4) * stride].0 = _mm256_permute2f128_ps::<0x31>(first[i], second[i]);
            }
        }
    }

    #[inline]
    fn next_lanes(self, following: Self) -> Self {
        // SAFETY: this type is used only where its instructions were found.
        Self(unsafe {
            let order = _mm256_setr_epi32(1, 2, 3, 4, 5, 6, 7, 0);
            _mm256_permutevar8x32_ps(_mm256_blend_ps::<1>(self.0, following.0), order)
        })
    }
}

impl Vector for F64x4 {
    type Row = Pair<Self>;
    type Long = Pair<Self::Row>;
    type Wide = Self::Row;

    #[inline]
    fn next_lanes(self, following: Self) -> Self {
        // SAFETY: this type is used only where its instructions were found.
        Self(unsafe { _mm256_permute4x64_pd::<0x39>(_mm256_blend_pd::<1>(self.0, following.0)) })
    }
}

impl Vector for F32x4 {
    type Row = Pair<Self>;
    type Long = Pair<Self::Row>;
    type Wide = Pair<Pair<F64x2>>;

    #[inline]
    fn next_lanes(self, following: Self) -> Self {
        // SAFETY: this type is used only where its instructions were found.
        Self(unsafe {
            let both = _mm_move_ss(self.0, following.0);
            _mm_shuffle_ps::<0x39>(both, both)
        })
    }
}

impl Vector for F64x2 {
    type Row = Pair<Pair<Self>>;
    type Long = Pair<Self::Row>;
    type Wide = Self::Row;

    #[inline]
    fn next_lanes(self, following: Self) -> Self {
        // SAFETY: this type is used only where its instructions were found.
        Self(unsafe { _mm_shuffle_pd::<1>(self.0, following.0) })
    }
}
