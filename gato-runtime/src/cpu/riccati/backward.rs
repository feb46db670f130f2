//! The backward pass: each knot adds the cost to go to its own, and minimises over its control.

use std::hint::black_box;

use super::condense::Rows;
use super::row::{Row, add, entry, scaled};
use super::{Stage, jacobian, lines};
use crate::cpu::table::Table;
use crate::kernels::Kernels;
use crate::simd::{Lanes, Vector, flatten_mut};

#[inline(always)]
pub(super) fn sweep_group<R: Kernels, V: Vector, const N: usize, const C: usize>(
    group: usize,
    h: V::Real,
    model: &Table<V>,
    condensed: &mut [Row<V, C>],
    stages: &mut Stage<V, C>,
) {
    let (rows, knots, zero) = (Rows(N), R::LAYOUT.knots, [V::Row::of(0.0); C]);
    let (mut spread, mut identity) = ([[zero; 3]; N], [zero; N]);
    for i in 0..N {
        flatten_mut(&mut identity[i])[i] = Lanes::of(1.0);
    }
    for knot in (group * V::WIDTH..knots.min((group + 1) * V::WIDTH)).rev() {
        let (stage, next) = stages[knot * lines(N)..][..2 * lines(N)].split_at_mut(lines(N));
        let own = &mut condensed[knot % V::WIDTH * rows.len()..][..rows.len()];
        if knot + 1 == knots {
            // The last knot has no control: its own cost is the cost to go.
            for i in 0..2 * N {
                stage[i] = [own[rows.hessian(i, 0)], own[rows.hessian(i, 1)], zero];
            }
            stage[2 * N] = [own[rows.gradient(0)], own[rows.gradient(1)], zero];
            continue;
        }
        stage[2 * N + 1][0] = own[rows.defect(0)];
        if R::THETA.is_none() {
            stage[2 * N + 1][1] = own[rows.defect(1)];
            add_mapped::<V, N, C>(own, next, jacobian::<R, V>(model, knot));
        }
        let h = V::Row::splat(h);
        eliminate::<R, V, N, C>(&Quadratic { own, next, h }, &identity, &mut spread, stage);
    }
}

/// A knot's cost plus the cost to go, over `(dq, dv, w)`. In the Euler family the next state is
/// `(dq + h (1 - theta) dv + h theta w + defect, w)`, and the sum is formed as it is read.
struct Quadratic<'a, V: Vector, const C: usize> {
    own: &'a [Row<V, C>],
    next: &'a Stage<V, C>,
    h: V::Row,
}

impl<V: Vector, const C: usize> Quadratic<'_, V, C> {
    /// `sum += row` times the derivative of the next position by a block of variables.
    #[inline(always)]
    fn add_through_q(&self, sum: &mut Row<V, C>, row: &Row<V, C>, theta: f64, block: usize) {
        match [1.0, 1.0 - theta, theta][block] {
            _ if block == 0 => add(sum, Lanes::of(1.0), row),
            0.0 => {}
            share => add(sum, self.h * Lanes::of(share), row),
        }
    }

    /// Row `i` of the Hessian's block `(block, columns)`.
    #[inline(always)]
    fn hessian<R: Kernels, const N: usize>(
        &self,
        block: usize,
        i: usize,
        columns: usize,
    ) -> Row<V, C> {
        let mut sum = self.own[Rows(N).hessian(block * N + i, columns)];
        let Some(theta) = R::THETA.filter(|&theta| theta < 1.0 || (block != 1 && columns != 1))
        else {
            return sum;
        };
        for side in 0..if columns == 2 { 2 } else { 1 } {
            let mut row = self.next[i][side];
            if block == 1 {
                row = scaled(&row, self.h * Lanes::of(1.0 - theta));
            } else if block == 2 {
                row = self.next[N + i][side];
                self.add_through_q(&mut row, &self.next[i][side], theta, 2);
            }
            self.add_through_q(&mut sum, &row, theta, if side == 0 { columns } else { 0 });
        }
        sum
    }

    #[inline(always)]
    fn gradient<R: Kernels, const N: usize>(&self) -> [Row<V, C>; 3] {
        let (rows, own) = (Rows(N), self.own);
        let mut sum = [
            own[rows.gradient(0)],
            own[rows.gradient(1)],
            own[rows.gradient(2)],
        ];
        if let Some(theta) = R::THETA {
            let [mut by_q, mut by_v, _] = self.next[2 * N];
            for i in 0..N {
                add(&mut by_q, entry(&own[rows.defect(0)], i), &self.next[i][0]);
                add(&mut by_v, entry(&own[rows.defect(0)], i), &self.next[i][1]);
            }
            for block in 0..3 {
                self.add_through_q(&mut sum[block], &by_q, theta, block);
            }
            add(&mut sum[2], Lanes::of(1.0), &by_v);
        }
        sum
    }
}

/// For RK4: adds the cost to go from `jacobian (dq, dv, w) + defect`, in place.
#[inline(always)]
fn add_mapped<V: Vector, const N: usize, const C: usize>(
    own: &mut [Row<V, C>],
    next: &Stage<V, C>,
    jacobian: impl Fn(usize, usize) -> V::Real,
) {
    let (rows, zero) = (Rows(N), [[V::Row::of(0.0); C]; 3]);
    let mut map = [[zero; N]; 2];
    let map = map.as_flattened_mut();
    for (l, row) in map.iter_mut().enumerate() {
        for j in 0..3 * N {
            flatten_mut(&mut row[j / N])[j % N] = jacobian(l, j);
        }
    }
    for i in 0..2 * N {
        // Row `i` of `P jacobian`, and of `p + P defect`.
        let (mut product, mut slope) = (zero, entry(&next[2 * N][i / N], i % N));
        for l in 0..2 * N {
            let p = entry(&next[i][l / N], l % N);
            slope = p.mul_add(entry(&own[rows.defect(l / N)], l % N), slope);
            for block in 0..3 {
                add(&mut product[block], p, &map[l][block]);
            }
        }
        for block in 0..3 {
            add(&mut own[rows.gradient(block)], slope, &map[i][block]);
            for j in if block == 2 { 2 * N } else { 0 }..3 * N {
                add(
                    &mut own[rows.hessian(j, block)],
                    entry(&map[i][j / N], j % N),
                    &product[block],
                );
            }
        }
    }
}

/// Minimises over `w` by symmetric Gaussian elimination.
///
/// Rows whose entries are to be spread over vectors go through `spread`, out of the optimiser's
/// sight: spreading is free in a load, and a slow shuffle in a register.
#[inline(always)]
fn eliminate<R: Kernels, V: Vector, const N: usize, const C: usize>(
    quadratic: &Quadratic<V, C>,
    identity: &[Row<V, C>; N],
    spread: &mut [[Row<V, C>; 3]; N],
    stage: &mut Stage<V, C>,
) {
    let zero = [V::Row::of(0.0); C];
    // First the block of `w` alone, whose chain of divisions sets the pace.
    let (mut rows, mut scales) = ([zero; N], [zero[0]; N]);
    for i in 0..N {
        rows[i] = quadratic.hessian::<R, N>(2, i, 2);
    }
    let mut pivot = entry(&rows[0], 0);
    for j in 0..N {
        let row = rows[j];
        scales[j] = zero[0].if_less(pivot, V::Row::of(-1.0) / pivot, Lanes::of(f64::NAN));
        let multipliers = scaled(&row, scales[j]);
        spread[j][2] = multipliers;
        for i in 0..N {
            if i == j + 1 {
                pivot = (entry(&row, i) * entry(&row, i)).mul_add(scales[j], entry(&rows[i], i));
            }
            if i > j {
                add(&mut rows[i], entry(&row, i), &multipliers);
            }
        }
    }
    black_box(&mut *spread);

    // The same row operations on the identity give the feedback without a back substitution.
    let [by_q, by_v, mut by_w] = quadratic.gradient::<R, N>();
    let (mut reduced, mut linear) = ([[zero; 3]; N], [by_q, by_v, zero]);
    for j in 0..N {
        let (q, v) = (
            quadratic.hessian::<R, N>(2, j, 0),
            quadratic.hessian::<R, N>(2, j, 1),
        );
        let mut row = [q, v, identity[j]];
        for l in 0..N {
            if l < j {
                for block in 0..3 {
                    add(&mut row[block], entry(&spread[l][2], j), &reduced[l][block]);
                }
            }
        }
        reduced[j] = row;
        (spread[j][0], spread[j][1]) = (scaled(&row[0], scales[j]), scaled(&row[1], scales[j]));
        let slope = entry(&by_w, j);
        add(&mut by_w, slope, &spread[j][2]);
        for block in 0..3 {
            add(&mut linear[block], slope * scales[j], &row[block]);
        }
    }
    stage[2 * N] = linear;
    black_box(&mut *spread);

    for block in 0..2 {
        for i in 0..N {
            let (q, v) = (
                quadratic.hessian::<R, N>(block, i, 0),
                quadratic.hessian::<R, N>(block, i, 1),
            );
            let mut line = [q, v, zero];
            for j in 0..N {
                for columns in 0..3 {
                    add(
                        &mut line[columns],
                        entry(&spread[j][block], i),
                        &reduced[j][columns],
                    );
                }
            }
            stage[block * N + i] = line;
        }
    }
}
