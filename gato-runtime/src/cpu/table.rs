//! Per-knot arrays, with consecutive knots in the lanes of a vector.

use std::ops::{Index, IndexMut, Range};

use super::allocator::Allocator;
use crate::kernels::{Layout, rolled};
use crate::simd::{Lanes, Real, Vector, flatten, flatten_mut};

/// `table[group][row]` holds a row's values for the knots from `group * WIDTH`.
pub struct Table<V> {
    pub data: Vec<V>,
    rows: usize,
    pub groups: usize,
}

impl<V: Vector> Table<V> {
    #[inline(never)]
    pub(super) fn new(knots: usize, rows: usize, memory: &mut Allocator) -> Self {
        let groups = knots.div_ceil(V::WIDTH);
        let data = memory.zeros(groups * rows);
        Self { data, rows, groups }
    }

    #[inline(never)]
    pub fn clear(&mut self) {
        flatten_mut(&mut self.data).fill(Lanes::of(0.0));
    }

    /// One knot's value.
    #[inline(always)]
    pub fn at(&self, row: usize, knot: usize) -> V::Real {
        flatten(&self[knot / V::WIDTH])[row * V::WIDTH + knot % V::WIDTH]
    }

    /// One knot's values from row `first` on, in either precision.
    #[inline(never)]
    pub fn read<T: Real>(&self, first: usize, knot: usize, out: &mut [T]) {
        let rows = &self[knot / V::WIDTH][first..][..out.len()];
        for row in 0..out.len() {
            let lanes = flatten(std::slice::from_ref(&rows[row]));
            out[row] = T::of(lanes[knot % V::WIDTH].to_f64());
        }
    }

    /// Sets one knot's value.
    #[inline(always)]
    pub fn set(&mut self, row: usize, knot: usize, value: V::Real) {
        flatten_mut(&mut self[knot / V::WIDTH])[row * V::WIDTH + knot % V::WIDTH] = value;
    }

    /// Sets the leading rows of knot 0.
    #[inline(never)]
    pub fn set_first(&mut self, values: &[V::Real]) {
        for (lanes, &value) in self[0][..values.len()].iter_mut().zip(values) {
            flatten_mut(std::slice::from_mut(lanes))[0] = value;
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

    /// Each knot's first `rows` become their sums over all later knots. Another row must follow them.
    /// `lanes` has each lane's index.
    #[inline(never)]
    pub fn sum_later(&mut self, rows: usize, lanes: V) {
        V::run(
            #[inline(always)]
            move || {
                for power in 0..V::WIDTH.ilog2() {
                    let shift = 1 << power;
                    let kept = V::of((V::WIDTH - shift) as f64);
                    for group in 0..self.groups {
                        let own = &mut self[group][..=rows];
                        for row in 0..rows {
                            let later = V::load(&flatten(own)[row * V::WIDTH + shift..]);
                            own[row] = own[row] + lanes.if_less(kept, later, V::of(0.0));
                        }
                    }
                }
                for row in 0..rows {
                    let mut later = V::of(0.0);
                    for group in (0..self.groups).rev() {
                        let sums = self[group][row] + later.lane(0);
                        self[group][row] = sums.next_lanes(later);
                        later = sums;
                    }
                }
            },
        );
    }

    /// From `[row][stride]`.
    #[inline(never)]
    pub fn load(&mut self, values: &[V::Real], stride: usize) {
        // These loops index, because iterators' adapters are not inlined into `run`.
        V::run(
            #[inline(always)]
            move || {
                for group in 0..self.groups {
                    let rows = &mut self[group];
                    for row in 0..rows.len() {
                        rows[row] = V::load(&values[row * stride + group * V::WIDTH..]);
                    }
                }
            },
        );
    }

    /// To `[row][stride]`.
    #[inline(never)]
    pub fn store(&self, values: &mut [V::Real], stride: usize) {
        V::run(
            #[inline(always)]
            move || {
                for group in 0..self.groups {
                    let rows = &self[group];
                    for row in 0..rows.len() {
                        rows[row].store(&mut values[row * stride + group * V::WIDTH..]);
                    }
                }
            },
        );
    }

    /// From `[row][stride]`, `shift` knots later, interpolating, and repeating each row's last value.
    /// The `short` rows have no value at the last knot. `knots` has each group's indices.
    #[inline(never)]
    pub fn load_shifted(
        &mut self,
        values: &[V::Real],
        (layout, knots): (&Layout, &[V]),
        short: Range<usize>,
        shift: f64,
    ) {
        // Whole groups are skipped in loading, and the rest is shifted out a lane at a time.
        let (skipped, lanes) = (shift as usize / V::WIDTH, shift as usize % V::WIDTH);
        let fraction = shift - (shift as usize) as f64;
        let (rows, data) = (self.rows, &mut self.data[..]);
        V::run(
            #[inline(always)]
            move || {
                for row in 0..rows {
                    let values = &values[row * layout.stride..];
                    let last = layout.knots - 1 - usize::from(short.contains(&row));
                    let left = V::of(last as f64 - (skipped * V::WIDTH) as f64);
                    let end = V::splat(values[last]);
                    for group in 0..knots.len() {
                        let start = (group + skipped).min(knots.len() - 1) * V::WIDTH;
                        let given = V::load(&values[start..]);
                        data[group * rows + row] = knots[group].if_less(left, given, end);
                    }
                    for step in 0..lanes + usize::from(fraction > 0.0) {
                        let mut following = end;
                        for group in (0..knots.len()).rev() {
                            let now = &mut data[group * rows + row];
                            let later = now.next_lanes(following);
                            following = *now;
                            *now = if step < lanes {
                                later
                            } else {
                                V::of(fraction).mul_add(later - *now, *now)
                            };
                        }
                    }
                }
            },
        );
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

#[cfg(test)]
mod tests {
    use super::{Allocator, Lanes, Real, Table, Vector};
    use crate::Simd;
    use crate::simd::VectorUser;

    const KNOTS: usize = 37;

    /// Fills three rows with `row + knot`, and gives them after `sum_later` on the first two.
    struct Summed;

    impl<T: Real> VectorUser<T> for Summed {
        type Output = Vec<f64>;
        const COMPILED: [bool; 3] = [true; 3];

        fn with<V: Vector<Real = T>>(self, _: &'static str) -> Vec<f64> {
            let mut table = Table::<V>::new(KNOTS, 3, &mut Allocator::default());
            for (row, knot) in places() {
                table.set(row, knot, Lanes::of((row + knot) as f64));
            }
            let lanes = table[0][0];
            table.sum_later(2, lanes);
            places()
                .map(|(row, knot)| table.at(row, knot).to_f64())
                .collect()
        }
    }

    fn places() -> impl Iterator<Item = (usize, usize)> {
        (0..3).flat_map(|row| (0..KNOTS).map(move |knot| (row, knot)))
    }

    #[test]
    fn later_knots_are_summed_at_every_width() {
        let value = |(row, knot): (usize, usize)| match row {
            2 => (row + knot) as f64,
            _ => (knot + 1..KNOTS).map(|later| (row + later) as f64).sum(),
        };
        let expected: Vec<_> = places().map(value).collect();
        let sets = [Simd::Avx512, Simd::Avx2, Simd::Baseline].into_iter();
        let both = sets.flat_map(|simd| [f32::dispatch(simd, Summed), f64::dispatch(simd, Summed)]);
        let all: Vec<_> = both.flatten().collect();
        assert!(all.len() >= 2 && all.iter().all(|found| *found == expected));
    }
}
