//! The forward pass, and the way back from rows to knots in the lanes.

use super::row::{Row, add, entry};
use super::{Stage, jacobian, lines};
use crate::cpu::table::Table;
use crate::kernels::Kernels;
use crate::simd::{Lanes, ROW, Vector, flatten, flatten_mut, rows_to_lanes};

/// The three blocks of the step, and the two of the costate.
pub(super) const RESULTS: usize = 5;

/// The Euler family's multipliers of the torque follow from the step, with no costate.
const fn costate_blocks<R: Kernels>() -> usize {
    if R::THETA.is_some() { 1 } else { 2 }
}

#[inline(always)]
pub(super) fn roll_out<R: Kernels, V: Vector, const N: usize, const C: usize>(
    stages: &Stage<V, C>,
    model: &Table<V>,
    h: V::Real,
    results: &mut [[[V; ROW]; C]],
) {
    let (zero, one, h) = ([V::Row::of(0.0); C], V::Row::of(1.0), V::Row::splat(h));
    let mut x = [zero; 2];
    for knot in 0..R::LAYOUT.knots {
        let stage = &stages[knot * lines(N)..][..lines(N)];
        // Four sums side by side shorten the chain of dependent operations.
        let mut sums = [stage[2 * N], [zero; 3], [zero; 3], [zero; 3]];
        for i in 0..N {
            for block in 0..2 {
                for columns in 0..3 {
                    add(
                        &mut sums[i % 2 * 2 + block][columns],
                        entry(&x[block], i),
                        &stage[block * N + i][columns],
                    );
                }
            }
        }
        for (into, from) in [(0, 1), (2, 3), (0, 2)] {
            for columns in 0..3 {
                let part = sums[from][columns];
                add(&mut sums[into][columns], one, &part);
            }
        }
        let step = [x[0], x[1], sums[0][2]];
        for block in 0..3 {
            write_row(&step[block], results, knot, block);
        }
        if knot > 0 {
            for block in 0..costate_blocks::<R>() {
                write_row(&sums[0][block], results, knot - 1, 3 + block);
            }
        }
        x = [stage[2 * N + 1][0], stage[2 * N + 1][1]];
        if let Some(theta) = R::THETA {
            add(&mut x[0], one, &step[0]);
            add(&mut x[0], h * Lanes::of(1.0 - theta), &step[1]);
            add(&mut x[0], h * Lanes::of(theta), &step[2]);
            x[1] = step[2];
        } else {
            let jacobian = jacobian::<R, V>(model, knot);
            for i in 0..2 * N {
                let sum = &mut flatten_mut(&mut x[i / N])[i % N];
                for j in 0..3 * N {
                    *sum = jacobian(i, j).mul_add(flatten(&step[j / N])[j % N], *sum);
                }
            }
        }
    }
}

#[inline(always)]
fn write_row<V: Vector, const C: usize>(
    row: &Row<V, C>,
    results: &mut [[[V; ROW]; C]],
    knot: usize,
    block: usize,
) {
    let tiles = &mut results[knot / V::WIDTH * RESULTS + block];
    for piece in 0..C {
        row[piece].store(&mut flatten_mut(&mut tiles[piece])[knot % V::WIDTH * ROW..]);
    }
}

#[inline(always)]
pub(super) fn scatter<R: Kernels, V: Vector, const N: usize, const C: usize>(
    results: &[[[V; ROW]; C]],
    dz: &mut Table<V>,
    lambda: &mut Table<V>,
) {
    for group in 0..dz.groups {
        for block in 0..3 + costate_blocks::<R>() {
            let out = match block {
                0..3 => &mut dz[group][block * N..][..N],
                _ => &mut lambda[group][(block - 3) * N..][..N],
            };
            for piece in 0..C {
                let rows = rows_to_lanes(results[group * RESULTS + block][piece]);
                for j in 0..ROW.min(N - piece * ROW) {
                    out[piece * ROW + j] = rows[j];
                }
            }
        }
    }
}

/// The first torque's derivatives by the state.
#[inline(always)]
pub(super) fn first_gains<R: Kernels, V: Vector, const N: usize, const C: usize>(
    stage: &Stage<V, C>,
    model: &Table<V>,
    gains: &mut [V::Real],
) {
    let (jacobian, gains) = (jacobian::<R, V>(model, 0), &mut gains[..2 * N * N]);
    let mut by_w = [[V::Row::of(0.0); C]; N];
    for j in 0..N {
        for k in 0..N {
            let unit = Lanes::of(f64::from(j == k));
            flatten_mut(&mut by_w[j])[k] = if R::THETA.is_some() {
                jacobian(k, 2 * N + j)
            } else {
                unit
            };
        }
    }
    for i in 0..2 * N {
        let mut column = [V::Row::of(0.0); C];
        for j in 0..N {
            add(&mut column, entry(&stage[i][2], j), &by_w[j]);
        }
        for k in 0..N {
            let direct = if R::THETA.is_some() {
                jacobian(k, i)
            } else {
                Lanes::of(0.0)
            };
            gains[k * 2 * N + i] = direct + flatten(&column)[k];
        }
    }
}
