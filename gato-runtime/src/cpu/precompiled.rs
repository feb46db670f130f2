//! Has the generic code that knows no robot compiled with this crate, and not again with each robot.
//!
//! A crate reuses another's instance of a generic function if that is `#[inline(never)]`. So each
//! function that is named here has that attribute.

use std::hint::black_box;

use super::allocator::Allocator;
use super::batch::Cpu;
use super::inputs::spread;
use super::schur::Schur;
use super::table::Table;
use crate::Simd;
use crate::builder::gpu_device;
use crate::inputs::Store;
use crate::simd::{Real, Vector, VectorUser};

/// Nothing calls these, so no program has to hold them. The compiler instantiates all that a static names.
#[expect(dead_code, reason = "naming the functions is all that it is for")]
static INSTANCES: [fn(); 2] = [for_precision::<f32>, for_precision::<f64>];

fn for_precision<T: Real>() {
    black_box(&[
        Cpu::<T>::boxed as *const (),
        gpu_device::<T> as _,
        Allocator::zeros::<T> as _,
        Store::<T>::new as _,
        Store::<T>::set as _,
        Store::<T>::set_rows as _,
        Store::<T>::get as _,
        Store::<T>::is_ambiguous as _,
        Store::<T>::set_guess as _,
        Store::<T>::restart as _,
        Store::<T>::shift as _,
        Store::<T>::solved as _,
    ]);
    T::dispatch(black_box(Simd::Auto), ForVector);
}

struct ForVector;

impl<T: Real> VectorUser<T> for ForVector {
    type Output = ();
    const COMPILED: [bool; 3] = [true; 3];

    fn with<V: Vector<Real = T>>(self, _: &'static str) {
        black_box(&[
            Allocator::zeros::<V> as *const (),
            Allocator::zeros::<V::Row> as _,
            Allocator::zeros::<V::Long> as _,
            Allocator::zeros::<V::Wide> as _,
            Schur::<V>::new as _,
            Table::<V>::new as _,
            Table::<V>::clear as _,
            Table::<V>::read::<T> as _,
            Table::<V>::read::<f64> as _,
            Table::<V>::set_first as _,
            Table::<V>::sum_later as _,
            Table::<V>::load as _,
            Table::<V>::load_shifted as _,
            Table::<V>::store as _,
            spread::<V> as _,
        ]);
    }
}
