//! Lanes without intrinsics: a scalar, and a pair of narrower vectors.

use std::ops::{Add, Div, Mul, Neg, Sub};

use super::{Lanes, Vector};

macro_rules! scalar {
    ($real:ty) => {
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
            // Not fused: without the instruction, that would be a slow library call.
            #[inline]
            fn mul_add(self, b: Self, c: Self) -> Self {
                self * b + c
            }
            #[inline]
            fn mul_sub(self, b: Self, c: Self) -> Self {
                self * b - c
            }
            #[inline]
            fn neg_mul_add(self, b: Self, c: Self) -> Self {
                c - self * b
            }
            #[inline]
            fn min(self, other: Self) -> Self {
                self.if_less(other, self, other)
            }
            #[inline]
            fn max(self, other: Self) -> Self {
                other.if_less(self, self, other)
            }
            #[inline]
            fn sqrt(self) -> Self {
                <$real>::sqrt(self)
            }
            #[inline]
            fn abs(self) -> Self {
                <$real>::abs(self)
            }
            #[inline]
            fn round(self) -> Self {
                self.round_ties_even()
            }
            #[inline]
            fn if_less(self, bound: Self, then: Self, otherwise: Self) -> Self {
                if self < bound { then } else { otherwise }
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
            type Wide = Pair<Pair<Pair<f64>>>;
        }
    };
}

scalar!(f32);
scalar!(f64);

/// Twice as many lanes as `V`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Pair<V>(V, V);

macro_rules! halves {
    ($($method:ident($($argument:ident),*)),*) => {$(
        #[inline]
        fn $method(self $(, $argument: Self)*) -> Self {
            Self(self.0.$method($($argument.0),*), self.1.$method($($argument.1),*))
        }
    )*};
}

macro_rules! operators {
    ($($trait:ident::$method:ident($($argument:ident)?)),*) => {$(
        impl<V: Lanes> $trait for Pair<V> {
            type Output = Self;
            halves!($method($($argument)?));
        }
    )*};
}

operators!(
    Add::add(b),
    Sub::sub(b),
    Mul::mul(b),
    Div::div(b),
    Neg::neg()
);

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
    halves!(
        mul_add(b, c),
        mul_sub(b, c),
        neg_mul_add(b, c),
        if_less(b, c, d)
    );
    halves!(min(b), max(b), sqrt(), abs(), round());
}
