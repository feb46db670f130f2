//! Lanes without intrinsics: a scalar, and a pair of narrower vectors.

use super::arithmetic::{Arithmetic, operators};
use super::{Lanes, Pair, Vector};

macro_rules! operations {
    ($($name:ident($($argument:ident),*) $body:block)*) => {$(
        #[inline]
        unsafe fn $name($(&$argument: &Self),*) -> Self $body
    )*};
}

macro_rules! scalar {
    ($real:ty) => {
        impl Arithmetic for $real {
            #[inline]
            unsafe fn any_less(a: &Self, b: &Self) -> bool {
                a < b
            }

            operations! {
                plus(a, b) { a + b }
                minus(a, b) { a - b }
                times(a, b) { a * b }
                over(a, b) { a / b }
                negative(a) { -a }
                // Not fused: without the instruction, that would be a slow library call.
                fused_add(a, b, c) { a * b + c }
                fused_sub(a, b, c) { a * b - c }
                fused_neg_add(a, b, c) { c - a * b }
                minimum(a, b) { if a < b { a } else { b } }
                maximum(a, b) { if b < a { a } else { b } }
                square_root(a) { a.sqrt() }
                absolute(a) { a.abs() }
                nearest(a) { a.round_ties_even() }
                select_less(a, b, c, d) { if a < b { c } else { d } }
            }
        }

        // SAFETY: a scalar is one lane.
        unsafe impl Lanes for $real {
            type Real = Self;
            const WIDTH: usize = 1;

            #[inline(never)]
            fn run(work: impl FnOnce()) {
                work();
            }
            #[inline]
            fn splat(value: Self) -> Self {
                value
            }
            #[inline]
            fn zip_low(self, _: Self) -> Self {
                self
            }
            #[inline]
            fn zip_high(self, other: Self) -> Self {
                other
            }
        }

        impl Vector for $real {
            type Row = Pair<Pair<Pair<Self>>>;
            type Long = Pair<Self::Row>;
            type Wide = Pair<Pair<Pair<f64>>>;

            #[inline]
            fn next_lanes(self, following: Self) -> Self {
                following
            }
        }
    };
}

scalar!(f32);
scalar!(f64);

operators!(for [V: Lanes] Pair<V>);

// SAFETY: two fields of one type lie in order, with no padding.
unsafe impl<V: Lanes> Lanes for Pair<V> {
    type Real = V::Real;
    const WIDTH: usize = 2 * V::WIDTH;

    #[inline]
    fn run(work: impl FnOnce()) {
        V::run(work);
    }
    #[inline]
    fn splat(value: V::Real) -> Self {
        Self(V::splat(value), V::splat(value))
    }
    #[inline]
    fn zip_low(self, other: Self) -> Self {
        Self(self.0.zip_low(other.0), self.0.zip_high(other.0))
    }
    #[inline]
    fn zip_high(self, other: Self) -> Self {
        Self(self.1.zip_low(other.1), self.1.zip_high(other.1))
    }
    #[inline(always)]
    fn halves(self, own: usize, other: Self, of_other: usize) -> Self {
        Self(
            if own == 0 { self.0 } else { self.1 },
            if of_other == 0 { other.0 } else { other.1 },
        )
    }
}
