//! Allocates a solver's many arrays, and reports a failure once at the end.
//!
//! An early return after each array would have its own code to free all those before it. Compiled for
//! every robot and instruction set, that took a tenth of a solver's build.

use std::ops::Range;

use crate::Error;
use crate::device::allocate;
use crate::simd::Lanes;

const CACHE_LINE: usize = 64;

/// An array that starts on a cache line.
pub(super) struct Aligned<T> {
    padded: Vec<T>,
    used: Range<usize>,
}

impl<T> Aligned<T> {
    pub fn values(&self) -> &[T] {
        &self.padded[self.used.clone()]
    }

    pub fn values_mut(&mut self) -> &mut [T] {
        &mut self.padded[self.used.clone()]
    }
}

#[derive(Default)]
pub(super) struct Allocator {
    failure: Option<Error>,
}

impl Allocator {
    /// `len` zeros. After a failure, this and every later array is empty.
    #[inline(never)]
    pub fn zeros<V: Lanes>(&mut self, len: usize) -> Vec<V> {
        let len = if self.failure.is_some() { 0 } else { len };
        allocate(len, V::of(0.0)).unwrap_or_else(|error| {
            self.failure = Some(error);
            Vec::new()
        })
    }

    /// As [`Self::zeros`], starting on a cache line.
    pub fn aligned<T: Lanes>(&mut self, len: usize) -> Aligned<T> {
        let padded: Vec<T> = self.zeros(len + CACHE_LINE / size_of::<T>());
        let skipped = padded.as_ptr().addr().wrapping_neg() % CACHE_LINE / size_of::<T>();
        Aligned {
            padded,
            used: skipped..skipped + len,
        }
    }

    /// Says whether all the arrays have their lengths.
    pub fn finish(self) -> Result<(), Error> {
        self.failure.map_or(Ok(()), Err)
    }
}
