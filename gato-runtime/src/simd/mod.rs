//! Vectors of `f32` and `f64` behind one trait, so that numerical code reads as scalar arithmetic.
//!
//! The vector types are private, and [`Real::dispatch`] names one only after finding its
//! instructions on this processor. That is what makes their intrinsics safe to call.

#![expect(unsafe_code, reason = "intrinsics, and viewing vectors as their lanes")]

/// Implements [`Lanes`] for a wrapper of a vector register, from its intrinsics.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
macro_rules! lanes {
    (
        $name:ident($register:ty): [$real:ty; $width:literal], $features:literal;
        $add:path, $sub:path, $mul:path, $div:path, $min:path, $max:path, $sqrt:path;
        any_less($left:ident, $right:ident) $any:block
        $(fn $method:ident($($argument:ident),*) $body:block)*;
        $(fn $zip:ident($a:ident, $b:ident) $zipped:block)*
        $(own { $($own:tt)* })?
    ) => {
        #[derive(Clone, Copy)]
        #[repr(transparent)]
        pub(super) struct $name($register);

        operators!(for [] $name);

        impl Arithmetic for $name {
            #[inline]
            #[target_feature(enable = $features)]
            unsafe fn any_less($left: &Self, $right: &Self) -> bool {
                let ($left, $right) = ($left.0, $right.0);
                $any
            }
            lanes!(@operation $features, plus(a, b) { $add(a, b) });
            lanes!(@operation $features, minus(a, b) { $sub(a, b) });
            lanes!(@operation $features, times(a, b) { $mul(a, b) });
            lanes!(@operation $features, over(a, b) { $div(a, b) });
            // Compilers turn this into a flip of the sign bit.
            lanes!(@operation $features, negative(a) { $sub(Self::splat(-0.0).0, a) });
            lanes!(@operation $features, minimum(a, b) { $min(a, b) });
            lanes!(@operation $features, maximum(a, b) { $max(a, b) });
            lanes!(@operation $features, square_root(a) { $sqrt(a) });
            $(lanes!(@operation $features, $method($($argument),*) $body);)*
        }

        // SAFETY: a register is its lanes and nothing else.
        unsafe impl Lanes for $name {
            type Real = $real;
            const WIDTH: usize = $width;

            #[inline]
            fn run(work: impl FnOnce()) {
                #[target_feature(enable = $features)]
                fn enabled(work: impl FnOnce()) {
                    work();
                }
                // `inline(never)` has no hold on a function with target features.
                let opaque = std::hint::black_box(enabled as unsafe fn(_));
                // SAFETY: this type is used only where its instructions were found.
                unsafe { opaque(work) }
            }

            #[inline]
            fn splat(value: $real) -> Self {
                // With no intrinsic, a constant folds before anything is inlined.
                // SAFETY: a register is its lanes and nothing else.
                Self(unsafe { std::mem::transmute::<[$real; $width], $register>([value; $width]) })
            }

            $($($own)*)?

            $(
                #[inline]
                fn $zip(self, other: Self) -> Self {
                    let ($a, $b) = (self.0, other.0);
                    #[allow(unused_unsafe, reason = "a scalar needs no intrinsic")]
                    // SAFETY: this type is used only where its instructions were found.
                    Self(unsafe { $zipped })
                }
            )*
        }
    };
    (@operation $features:literal, $method:ident($($argument:ident),*) $body:block) => {
        #[inline]
        #[target_feature(enable = $features)]
        unsafe fn $method($($argument: &Self),*) -> Self {
            $(let $argument = $argument.0;)*
            Self($body)
        }
    };
}

pub(crate) mod arithmetic;
pub(crate) mod fused;
#[cfg(target_arch = "aarch64")]
mod neon;
mod portable;
#[cfg(target_arch = "x86_64")]
mod x86;

use std::ops::{Add, Div, Mul, Neg, Range, Sub};

use crate::Simd;
use arithmetic::Arithmetic;

/// A scalar, or a vector of them.
///
/// # Safety
/// A value is exactly `WIDTH` values of `Real`, in order.
#[doc(hidden)]
pub unsafe trait Lanes:
    Arithmetic
    + Copy
    + Send
    + Sync
    + 'static
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    type Real: Real;
    const WIDTH: usize;

    /// Runs `work` in a function of its own that is compiled for this type's instructions. Mark
    /// the closure, and what it calls, `#[inline(always)]`.
    fn run(work: impl FnOnce());

    fn splat(value: Self::Real) -> Self;

    #[inline]
    fn of(value: f64) -> Self {
        Self::splat(Real::from_f64(value))
    }

    /// `self b + c`
    #[inline]
    fn mul_add(self, b: Self, c: Self) -> Self {
        arithmetic::fused_add(self, b, c)
    }

    /// `c - self b`
    #[inline]
    fn neg_mul_add(self, b: Self, c: Self) -> Self {
        arithmetic::fused_neg_add(self, b, c)
    }

    #[inline]
    fn min(self, other: Self) -> Self {
        arithmetic::minimum(self, other)
    }

    #[inline]
    fn max(self, other: Self) -> Self {
        arithmetic::maximum(self, other)
    }

    #[inline]
    fn sqrt(self) -> Self {
        arithmetic::square_root(self)
    }

    /// `then` where `self < bound`, and `otherwise` elsewhere, NaN included.
    #[inline]
    fn if_less(self, bound: Self, then: Self, otherwise: Self) -> Self {
        arithmetic::select_less(self, bound, then, otherwise)
    }

    /// The first half of `self[0], other[0], self[1], other[1], ..`.
    fn zip_low(self, other: Self) -> Self;
    /// The second half.
    fn zip_high(self, other: Self) -> Self;

    /// One of its lanes, in every lane.
    #[inline(always)]
    fn lane(self, index: usize) -> Self {
        Self::splat(flatten(&[self])[index])
    }

    /// Half `own` of this vector, and then half `of_other` of the other. The low half is 0.
    #[inline(always)]
    fn halves(self, own: usize, other: Self, of_other: usize) -> Self {
        let (both, half, mut result) = ([self, other], Self::WIDTH / 2, [self]);
        for i in 0..half {
            flatten_mut(&mut result)[i] = flatten(&both)[own * half + i];
            flatten_mut(&mut result)[half + i] = flatten(&both)[(2 + of_other) * half + i];
        }
        result[0]
    }

    /// From the first `WIDTH` values.
    #[inline]
    fn load(values: &[Self::Real]) -> Self {
        // SAFETY: the slice is long enough, and any `WIDTH` values are a valid `Self`.
        unsafe {
            values[..Self::WIDTH]
                .as_ptr()
                .cast::<Self>()
                .read_unaligned()
        }
    }

    /// To the first `WIDTH` values.
    #[inline]
    fn store(self, values: &mut [Self::Real]) {
        // SAFETY: the slice is long enough, and `Self` is `WIDTH` values.
        unsafe {
            values[..Self::WIDTH]
                .as_mut_ptr()
                .cast::<Self>()
                .write_unaligned(self)
        }
    }
}

/// The widest vector of a processor. Its lanes hold consecutive knots.
pub trait Vector: Lanes {
    /// Eight lanes, for pieces of matrix rows.
    type Row: Lanes<Real = Self::Real>;
    /// Sixteen, for the rows of large matrices.
    type Long: Lanes<Real = Self::Real>;
    /// Eight lanes of `f64`.
    type Wide: Lanes<Real = f64>;

    /// Transposes the `columns`, and writes each lane's row `stride` after the one before.
    #[inline(always)]
    fn deal(columns: [Self; ROW], rows: &mut [Self::Row], stride: usize) {
        let mut tile = riffle(riffle(riffle(columns)));
        let dealt = pieces_mut(&mut tile);
        for lane in 0..Self::WIDTH {
            rows[lane * stride] = dealt[lane];
        }
    }

    /// Each lane takes its successor's value, and the last takes the first of `following`.
    fn next_lanes(self, following: Self) -> Self;

    /// Each lane takes its predecessor's value, and the first takes the last of `preceding`.
    #[inline]
    fn previous_lanes(self, preceding: Self) -> Self {
        Self::load(&flatten(&[preceding, self])[Self::WIDTH - 1..])
    }
}

/// Twice as many lanes as `V`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Pair<V>(V, V);

/// The width of [`Vector::Row`].
pub(crate) const ROW: usize = 8;

/// In bytes.
pub(crate) const CACHE_LINE: usize = 64;

/// `f32` or `f64`.
#[doc(hidden)]
pub trait Real: Lanes<Real = Self> + PartialOrd + std::fmt::Debug {
    fn from_f64(value: f64) -> Self;
    fn to_f64(self) -> f64;

    /// Calls `user` with the vector type of `simd`, if that is compiled and this processor has it.
    fn dispatch<U: VectorUser<Self>>(simd: Simd, user: U) -> Option<U::Output>;
}

/// Code that is generic over the vector type.
pub trait VectorUser<T> {
    type Output;
    /// Whether to compile it for AVX-512, for AVX2 and for the baseline.
    const COMPILED: [bool; 3];

    fn with<V: Vector<Real = T>>(self, instructions: &'static str) -> Self::Output;
}

macro_rules! real {
    ($real:ty, $avx512:ty, $avx2:ty, $sse2:ty, $neon:ty) => {
        impl Real for $real {
            #[inline]
            fn from_f64(value: f64) -> Self {
                value as Self
            }

            #[inline]
            fn to_f64(self) -> f64 {
                self.into()
            }

            fn dispatch<U: VectorUser<Self>>(simd: Simd, user: U) -> Option<U::Output> {
                let allows = |level| simd == Simd::Auto || simd == level;
                // A branch whose constant is false is not compiled, and neither is its solver.
                #[cfg(target_arch = "x86_64")]
                if const { U::COMPILED[0] } && allows(Simd::Avx512) && x86::has_avx512() {
                    return Some(user.with::<$avx512>("AVX-512"));
                } else if const { U::COMPILED[1] } && allows(Simd::Avx2) && x86::has_avx2() {
                    return Some(user.with::<$avx2>("AVX2"));
                }
                if const { U::COMPILED[2] } && allows(Simd::Baseline) {
                    #[cfg(target_arch = "x86_64")]
                    return Some(user.with::<$sse2>("SSE2"));
                    #[cfg(target_arch = "aarch64")]
                    return Some(user.with::<$neon>("NEON"));
                    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
                    return Some(user.with::<Self>("scalar"));
                }
                None
            }
        }
    };
}

real!(f32, x86::F32x16, x86::F32x8, x86::F32x4, neon::F32x4);
real!(f64, x86::F64x8, x86::F64x4, x86::F64x2, neon::F64x2);

/// Asks for the first `lines` of each range of addresses to be brought into the cache, and takes them off
/// the range. Any address will do.
#[inline(always)]
pub(crate) fn prefetch_some(ranges: &mut [Range<usize>; 4], lines: usize) {
    for range in ranges {
        if range.start < range.end {
            for _ in 0..lines {
                #[cfg(target_arch = "x86_64")]
                {
                    use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
                    // SAFETY: a prefetch reads nothing that the program sees, and never faults.
                    unsafe {
                        _mm_prefetch::<_MM_HINT_T1>(std::ptr::without_provenance(range.start))
                    };
                }
                range.start += CACHE_LINE;
            }
        }
    }
}

/// The lanes of some vectors, in order.
#[inline]
pub(crate) fn flatten<V: Lanes>(vectors: &[V]) -> &[V::Real] {
    // SAFETY: by the contract of `Lanes`; a vector is aligned at least as its lanes are.
    unsafe { std::slice::from_raw_parts(vectors.as_ptr().cast(), vectors.len() * V::WIDTH) }
}

#[inline]
pub(crate) fn flatten_mut<V: Lanes>(vectors: &mut [V]) -> &mut [V::Real] {
    // SAFETY: as in `flatten`, and any lanes make a valid vector.
    unsafe { std::slice::from_raw_parts_mut(vectors.as_mut_ptr().cast(), vectors.len() * V::WIDTH) }
}

/// The lanes of some vectors, as pieces of rows.
#[inline]
pub(crate) fn pieces_mut<V: Lanes, P: Lanes<Real = V::Real>>(vectors: &mut [V]) -> &mut [P] {
    const { assert!(align_of::<P>() <= align_of::<V>()) };
    let len = vectors.len() * V::WIDTH / P::WIDTH;
    // SAFETY: both types are their lanes and nothing else, and the alignment is checked above.
    unsafe { std::slice::from_raw_parts_mut(vectors.as_mut_ptr().cast(), len) }
}

/// From `[WIDTH][ROW]` to `[ROW][WIDTH]`.
#[inline(always)]
pub(crate) fn rows_to_lanes<V: Lanes>(mut vectors: [V; ROW]) -> [V; ROW] {
    for _ in 0..V::WIDTH.ilog2() {
        vectors = riffle(vectors);
    }
    vectors
}

/// A perfect shuffle, which turns the bits of each element's index one place to the left.
#[inline(always)]
fn riffle<V: Lanes>(vectors: [V; ROW]) -> [V; ROW] {
    let mut result = vectors;
    for i in 0..ROW / 2 {
        result[2 * i] = vectors[i].zip_low(vectors[i + ROW / 2]);
        result[2 * i + 1] = vectors[i].zip_high(vectors[i + ROW / 2]);
    }
    result
}
