//! Per-knot arrays, with consecutive knots in the lanes of a vector.

use std::ops::{Index, IndexMut};

use super::allocator::Allocator;
use crate::kernels::{Layout, rolled};
use crate::simd::{Lanes, Vector, flatten, flatten_mut};

/// `table[group][row]` holds a row's values for the knots from `group * WIDTH`.
pub struct Table<V> {
    pub data: Vec<V>,
    rows: usize,
    pub groups: usize,
}

impl<V: Vector> Table<V> {
    pub(super) fn new(knots: usize, rows: usize, memory: &mut Allocator) -> Self {
        let groups = knots.div_ceil(V::WIDTH);
        let data = memory.zeros(groups * rows);
        Self { data, rows, groups }
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        flatten_mut(&mut self.data).fill(Lanes::of(0.0));
    }

    /// One knot's value.
    #[inline(always)]
    pub fn at(&self, row: usize, knot: usize) -> V::Real {
        flatten(&self[knot / V::WIDTH])[row * V::WIDTH + knot % V::WIDTH]
    }

    /// One knot's values from row `first` on, each passed through `convert`.
    #[inline]
    pub fn read<T>(
        &self,
        first: usize,
        knot: usize,
        out: &mut [T],
        convert: impl Fn(V::Real) -> T,
    ) {
        let rows = flatten(&self[knot / V::WIDTH][first..][..out.len()]).chunks_exact(V::WIDTH);
        for (out, lanes) in out.iter_mut().zip(rows) {
            *out = convert(lanes[knot % V::WIDTH]);
        }
    }

    /// Sets one knot's value.
    #[inline(always)]
    pub fn set(&mut self, row: usize, knot: usize, value: V::Real) {
        flatten_mut(&mut self[knot / V::WIDTH])[row * V::WIDTH + knot % V::WIDTH] = value;
    }

    /// Sets the leading rows of knot 0.
    #[inline(always)]
    pub fn set_first(&mut self, values: &[V::Real]) {
        for (row, &value) in values.iter().enumerate() {
            flatten_mut(&mut self[0])[row * V::WIDTH] = value;
        }
    }

    /// The leading rows at each knot's successor. The very last lane gets some other knot's.
    #[inline(always)]
    pub fn successors(&self, group: usize, out: &mut [V]) {
        let following = &self[(group + 1).min(self.groups - 1)];
        let len = out.len().min(self.rows);
        let (own, following) = (&self[group][..len], &following[..len]);
        for row in rolled(0, len) {
            out[row] = own[row].next_lanes(following[row]);
        }
    }

    /// The leading rows at each knot's predecessor. Knot 0 gets zeros.
    #[inline(always)]
    pub fn predecessors(&self, group: usize, out: &mut [V]) {
        for row in rolled(0, out.len()) {
            let preceding = group
                .checked_sub(1)
                .map_or(V::of(0.0), |before| self[before][row]);
            out[row] = self[group][row].previous_lanes(preceding);
        }
    }

    /// From `[row][stride]`.
    pub fn load(&mut self, values: &[V::Real], stride: usize) {
        V::run(
            #[inline(always)]
            || {
                for (group, rows) in self.data.chunks_exact_mut(self.rows).enumerate() {
                    for (lanes, row) in rows.iter_mut().zip(values.chunks_exact(stride)) {
                        *lanes = V::load(&row[group * V::WIDTH..]);
                    }
                }
            },
        );
    }

    /// To `[row][stride]`.
    pub fn store(&self, values: &mut [V::Real], stride: usize) {
        V::run(
            #[inline(always)]
            || {
                for (group, rows) in self.data.chunks_exact(self.rows).enumerate() {
                    for (lanes, row) in rows.iter().zip(values.chunks_exact_mut(stride)) {
                        lanes.store(&mut row[group * V::WIDTH..]);
                    }
                }
            },
        );
    }

    /// From `[row][stride]`, `shift` knots later. The first `long` rows have a value at each of the
    /// `knots`, and the rest at all but the last.
    pub fn load_shifted(&mut self, values: &[V::Real], layout: &Layout, long: usize, shift: f64) {
        V::run(
            #[inline(always)]
            || {
                for (row, values) in values.chunks_exact(layout.stride).enumerate() {
                    let len = layout.knots - usize::from(row >= long);
                    self.load_row(row, &values[..len], shift);
                }
            },
        );
    }

    /// Loads one row `shift` knots later, interpolating, and repeating its last value.
    #[inline(always)]
    fn load_row(&mut self, row: usize, values: &[V::Real], shift: f64) {
        let (whole, last) = (shift as usize, values.len() - 1);
        let fraction = V::of(shift - whole as f64);
        for group in 0..self.groups {
            let start = group * V::WIDTH + whole;
            let (now, later) = if start + V::WIDTH <= last {
                (V::load(&values[start..]), V::load(&values[start + 1..]))
            } else {
                let mut window = [V::splat(values[last]); 2];
                let rest = &values[start.min(last)..];
                flatten_mut(&mut window)[..rest.len()].copy_from_slice(rest);
                (window[0], window[0].next_lanes(window[1]))
            };
            self[group][row] = fraction.mul_add(later - now, now);
        }
    }
}

impl<V> Index<usize> for Table<V> {
    type Output = [V];

    #[inline(always)]
    fn index(&self, group: usize) -> &[V] {
        &self.data[group * self.rows..][..self.rows]
    }
}

impl<V> IndexMut<usize> for Table<V> {
    #[inline(always)]
    fn index_mut(&mut self, group: usize) -> &mut [V] {
        &mut self.data[group * self.rows..][..self.rows]
    }
}

/// The inner product in each lane, over the length of `a`.
#[inline(always)]
pub(super) fn dot<V: Lanes>(a: &[V], b: &[V]) -> V {
    let (b, mut sums) = (&b[..a.len()], [V::of(0.0); 2]);
    for i in 0..a.len() {
        sums = [sums[1], a[i].mul_add(b[i], sums[0])];
    }
    sums[0] + sums[1]
}

/// Combines a vector's lanes pairwise, in a fixed order.
#[inline(always)]
pub(super) fn reduce<V: Lanes>(mut vector: V, combine: impl Fn(V, V) -> V) -> V::Real {
    for _ in 0..V::WIDTH.ilog2() {
        vector = combine(vector.zip_low(vector), vector.zip_high(vector));
    }
    flatten(&[vector])[0]
}
