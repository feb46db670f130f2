//! The Riccati sweep, a knot at a time, with matrix rows in the lanes.
//!
//! Going back, it carries the cost to go, `x' P x / 2 + p' x`, and finds each knot's feedback
//! `w = k + K x`. Going forward from `dx = 0`, it finds the step and the costates. A pivot that is
//! not positive makes the step NaN, which the SQP takes as a failed factorisation.

use super::condense::{Rows, condense};
use super::table::Table;
use crate::Error;
use crate::device::allocate;
use crate::kernels::{Kernels, Layout};
use crate::simd::{Lanes, ROW, Vector, flatten, flatten_mut, rows_to_lanes};

/// The arguments of [`riccati`].
pub struct Sweep<'a, V: Vector> {
    pub(super) h: V::Real,
    pub(super) model: &'a Table<V>,
    pub(super) quadratic: &'a Table<V>,
    /// Takes `(dq, dv, w)`.
    pub(super) dz: &'a mut Table<V>,
    /// Takes each knot's successor's costate.
    pub(super) lambda: &'a mut Table<V>,
    pub(super) gains: &'a mut [V::Real],
    pub(super) memory: &'a mut RiccatiMemory<V>,
}

pub(super) struct RiccatiMemory<V: Vector> {
    /// One group of condensed knots.
    tiles: Vec<V>,
    /// A [`Stage`] for each knot, and one of zeros after them.
    stages: Vec<V::Row>,
    /// For each group and each of [`RESULTS`] blocks, tiles of `[lane][ROW]`.
    results: Vec<V>,
}

/// The three blocks of the step, and the two of the costate.
const RESULTS: usize = 5;

impl<V: Vector> RiccatiMemory<V> {
    pub fn new(layout: &Layout) -> Result<Self, Error> {
        let (n, zero) = (layout.nv, V::of(0.0));
        let pieces = n.div_ceil(ROW);
        Ok(Self {
            tiles: allocate(Rows(n).len() * pieces * ROW, zero)?,
            stages: allocate(
                (layout.knots + 1) * (2 * n + 2) * 3 * pieces,
                Lanes::of(0.0),
            )?,
            results: allocate(
                layout.knots.div_ceil(V::WIDTH) * RESULTS * pieces * ROW,
                zero,
            )?,
        })
    }
}

/// `n` numbers, padded with zeros to `C` vectors.
type Row<V, const C: usize> = [<V as Vector>::Row; C];

/// What the sweep keeps of a knot, in `2 n + 2` lines. Line `i` of the first `2 n` is row `i` of `P`
/// in two blocks, then column `i` of `K`. The next is `p` and `k`, and the last the defect.
type Stage<V, const C: usize> = [[Row<V, C>; 3]];

/// The quadratic in `(dq, dv, w)` that a knot minimises over `w`: `[block][row][block of columns]`.
struct Quadratic<V: Vector, const N: usize, const C: usize> {
    hessian: [[[Row<V, C>; 3]; N]; 3],
    gradient: [Row<V, C>; 3],
}

#[inline(always)]
fn entry<L: Lanes, const C: usize>(row: &[L; C], i: usize) -> L {
    L::splat(flatten(row)[i])
}

/// `sum += scale row`
#[inline(always)]
fn add<L: Lanes, const C: usize>(sum: &mut [L; C], scale: L, row: &[L; C]) {
    for piece in 0..C {
        sum[piece] = scale.mul_add(row[piece], sum[piece]);
    }
}

/// `N` is the number of joints, and `C` that of the vectors in a row.
pub fn riccati<R: Kernels, V: Vector, const N: usize, const C: usize>(sweep: Sweep<'_, V>) {
    let (knots, lines) = (R::LAYOUT.knots, 2 * N + 2);
    let Sweep {
        h, model, memory, ..
    } = sweep;
    let tiles = memory.tiles.as_chunks_mut::<ROW>().0.as_chunks_mut::<C>().0;
    let stages = memory.stages.as_chunks_mut::<C>().0.as_chunks_mut::<3>().0;
    let results = memory
        .results
        .as_chunks_mut::<ROW>()
        .0
        .as_chunks_mut::<C>()
        .0;
    for group in (0..model.groups).rev() {
        V::run(
            #[inline(always)]
            || condense::<R, V, N, C>(&model[group], &sweep.quadratic[group], tiles),
        );
        V::run(
            #[inline(always)]
            || {
                for knot in (group * V::WIDTH..knots.min((group + 1) * V::WIDTH)).rev() {
                    let (stage, next) = stages[knot * lines..][..2 * lines].split_at_mut(lines);
                    let mut quadratic = Quadratic::<V, N, C>::read(tiles, knot % V::WIDTH, stage);
                    if knot + 1 == knots {
                        quadratic.terminate(stage);
                        continue;
                    }
                    match R::THETA {
                        Some(theta) => {
                            quadratic.add_integrated(next, &stage[lines - 1][0], h, theta)
                        }
                        None => quadratic.add_mapped(
                            next,
                            &stage[lines - 1],
                            jacobian::<R, V>(model, knot),
                        ),
                    }
                    quadratic.eliminate(stage);
                }
            },
        );
    }
    V::run(
        #[inline(always)]
        || {
            roll_out::<R, V, N, C>(stages, model, h, results);
            for (group, blocks) in results.chunks_exact(RESULTS).enumerate() {
                for (block, tiles) in blocks.iter().enumerate() {
                    let out = match block {
                        0..3 => &mut sweep.dz[group][block * N..][..N],
                        _ => &mut sweep.lambda[group][(block - 3) * N..][..N],
                    };
                    for (out, &tile) in out.chunks_mut(ROW).zip(tiles) {
                        out.copy_from_slice(&rows_to_lanes(tile)[..out.len()]);
                    }
                }
            }
            first_gains::<R, V, N, C>(&stages[..lines], model, sweep.gains);
        },
    );
}

/// An entry of a knot's Jacobian, by row and column.
#[inline(always)]
fn jacobian<R: Kernels, V: Vector>(
    model: &Table<V>,
    knot: usize,
) -> impl Fn(usize, usize) -> V::Real {
    let layout = &R::LAYOUT;
    let entries = flatten(&model[knot / V::WIDTH][layout.model_jacobian..layout.model_defect]);
    move |row, column| entries[(row * layout.nz + column) * V::WIDTH + knot % V::WIDTH]
}

impl<V: Vector, const N: usize, const C: usize> Quadratic<V, N, C> {
    /// Reads one lane of the condensed group, and puts its defect in the stage.
    #[inline(always)]
    fn read(tiles: &[[[V; ROW]; C]], lane: usize, stage: &mut Stage<V, C>) -> Self {
        let (rows, zero) = (Rows(N), [Lanes::of(0.0); C]);
        let tiles = &tiles[..rows.len()];
        let mut quadratic = Self {
            hessian: [[[zero; 3]; N]; 3],
            gradient: [zero; 3],
        };
        for block in 0..3 {
            for i in 0..N {
                for columns in 0..if block < 2 { 2 } else { 3 } {
                    let tile = &tiles[rows.hessian(block * N + i, columns)];
                    quadratic.hessian[block][i][columns] = read_row(tile, lane);
                }
            }
            quadratic.gradient[block] = read_row(&tiles[rows.gradient(block)], lane);
        }
        for block in 0..2 {
            stage[2 * N + 1][block] = read_row(&tiles[rows.defect(block)], lane);
        }
        quadratic
    }

    /// The last knot has no control: its own cost is the cost to go.
    #[inline(always)]
    fn terminate(&self, stage: &mut Stage<V, C>) {
        for i in 0..N {
            (stage[i], stage[N + i]) = (self.hessian[0][i], self.hessian[1][i]);
        }
        stage[2 * N] = [self.gradient[0], self.gradient[1], [Lanes::of(0.0); C]];
    }

    /// Adds the cost to go from `(dq + h (1 - theta) dv + h theta w + defect, w)`.
    #[inline(always)]
    fn add_integrated(&mut self, next: &Stage<V, C>, defect: &Row<V, C>, h: V::Real, theta: f64) {
        let (one, h) = (V::Row::of(1.0), V::Row::splat(h));
        let (old, new) = (h * Lanes::of(1.0 - theta), h * Lanes::of(theta));
        let [q, v, w] = &mut self.hessian;
        let [mut by_q, mut by_v, _] = next[2 * N];
        for i in 0..N {
            let ([qq, qv, _], [vq, vv, _]) = (&next[i], &next[N + i]);
            add(&mut by_q, entry(defect, i), qq);
            add(&mut by_v, entry(defect, i), qv);
            let mut wq = *vq;
            add(&mut wq, new, qq);
            add(&mut q[i][0], one, qq);
            add(&mut w[i][0], one, &wq);
            add(&mut w[i][2], one, vv);
            add(&mut w[i][2], new, qv);
            add(&mut w[i][2], new, &wq);
            if theta < 1.0 {
                add(&mut q[i][1], old, qq);
                add(&mut v[i][0], old, qq);
                add(&mut v[i][1], old * old, qq);
                add(&mut w[i][1], old, &wq);
            }
        }
        add(&mut self.gradient[0], one, &by_q);
        add(&mut self.gradient[1], old, &by_q);
        add(&mut self.gradient[2], new, &by_q);
        add(&mut self.gradient[2], one, &by_v);
    }

    /// Adds the cost to go from `jacobian (dq, dv, w) + defect`.
    #[inline(always)]
    fn add_mapped(
        &mut self,
        next: &Stage<V, C>,
        defect: &[Row<V, C>; 3],
        jacobian: impl Fn(usize, usize) -> V::Real,
    ) {
        let zero = [[V::Row::of(0.0); C]; 3];
        let mut rows = [[zero; N]; 2];
        let rows = rows.as_flattened_mut();
        for (l, row) in rows.iter_mut().enumerate() {
            for j in 0..3 * N {
                flatten_mut(&mut row[j / N])[j % N] = jacobian(l, j);
            }
        }
        for i in 0..2 * N {
            // Row `i` of `P jacobian`, and of `p + P defect`.
            let (mut product, mut slope) = (zero, entry(&next[2 * N][i / N], i % N));
            for l in 0..2 * N {
                let p = entry(&next[i][l / N], l % N);
                slope = p.mul_add(entry(&defect[l / N], l % N), slope);
                for block in 0..3 {
                    add(&mut product[block], p, &rows[l][block]);
                }
            }
            for block in 0..3 {
                add(&mut self.gradient[block], slope, &rows[i][block]);
                for j in 0..N {
                    for columns in 0..if block < 2 { 2 } else { 3 } {
                        add(
                            &mut self.hessian[block][j][columns],
                            entry(&rows[i][block], j),
                            &product[columns],
                        );
                    }
                }
            }
        }
    }

    /// Minimises over `w` by symmetric Gaussian elimination.
    #[inline(always)]
    fn eliminate(&mut self, stage: &mut Stage<V, C>) {
        let (zero, one) = (V::Row::of(0.0), V::Row::of(1.0));
        let [q, v, w] = &mut self.hessian;
        // The same row operations on the identity give the feedback without a back substitution.
        let mut inverse = [[zero; C]; N];
        for i in 0..N {
            flatten_mut(&mut inverse[i])[i] = Lanes::of(1.0);
        }
        // Each pivot's row over minus the pivot: the columns of q and v, and of the inverse.
        let mut pivots = [[[zero; C]; 3]; N];
        let mut linear = [self.gradient[0], self.gradient[1], [zero; C]];
        for j in 0..N {
            let pivot = entry(&w[j][2], j);
            let scale = zero.if_less(pivot, -one / pivot, Lanes::of(f64::NAN));
            let (own, mut by_w) = (w[j][2], w[j][2]);
            pivots[j] = [w[j][0], w[j][1], inverse[j]];
            for piece in 0..C {
                by_w[piece] = by_w[piece] * scale;
                for block in 0..3 {
                    pivots[j][block][piece] = pivots[j][block][piece] * scale;
                }
            }
            for i in 0..N {
                if i > j {
                    let multiplier = entry(&own, i);
                    add(&mut w[i][2], multiplier, &by_w);
                    add(&mut w[i][0], multiplier, &pivots[j][0]);
                    add(&mut w[i][1], multiplier, &pivots[j][1]);
                    add(&mut inverse[i], multiplier, &pivots[j][2]);
                }
            }
            let slope = entry(&self.gradient[2], j);
            add(&mut self.gradient[2], slope, &by_w);
            for block in 0..3 {
                add(&mut linear[block], slope, &pivots[j][block]);
            }
        }
        stage[2 * N] = linear;
        for (block, rows) in [q, v].into_iter().enumerate() {
            for i in 0..N {
                let mut line = [rows[i][0], rows[i][1], [zero; C]];
                for j in 0..N {
                    let multiplier = entry(&w[j][block], i);
                    for columns in 0..3 {
                        add(&mut line[columns], multiplier, &pivots[j][columns]);
                    }
                }
                stage[block * N + i] = line;
            }
        }
    }
}

#[inline(always)]
fn read_row<V: Vector, const C: usize>(tiles: &[[V; ROW]; C], lane: usize) -> Row<V, C> {
    let mut row = [Lanes::of(0.0); C];
    for piece in 0..C {
        row[piece] = Lanes::load(&flatten(&tiles[piece])[lane * ROW..]);
    }
    row
}

/// The forward pass.
#[inline(always)]
fn roll_out<R: Kernels, V: Vector, const N: usize, const C: usize>(
    stages: &[[Row<V, C>; 3]],
    model: &Table<V>,
    h: V::Real,
    results: &mut [[[V; ROW]; C]],
) {
    let (zero, one, h) = ([V::Row::of(0.0); C], V::Row::of(1.0), V::Row::splat(h));
    let mut x = [zero; 2];
    for (knot, stage) in stages
        .chunks_exact(2 * N + 2)
        .take(R::LAYOUT.knots)
        .enumerate()
    {
        // Two sums side by side halve the chain of dependent operations.
        let mut sums = [stage[2 * N], [zero; 3]];
        for i in 0..N {
            for block in 0..2 {
                for columns in 0..3 {
                    add(
                        &mut sums[block][columns],
                        entry(&x[block], i),
                        &stage[block * N + i][columns],
                    );
                }
            }
        }
        let [mut line, rest] = sums;
        for columns in 0..3 {
            add(&mut line[columns], one, &rest[columns]);
        }
        let step = [x[0], x[1], line[2]];
        for block in 0..3 {
            write_row(&step[block], results, knot, block);
        }
        if knot > 0 {
            write_row(&line[0], results, knot - 1, 3);
            write_row(&line[1], results, knot - 1, 4);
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

/// The first torque's derivatives by the state.
#[inline(always)]
fn first_gains<R: Kernels, V: Vector, const N: usize, const C: usize>(
    stage: &Stage<V, C>,
    model: &Table<V>,
    gains: &mut [V::Real],
) {
    let jacobian = jacobian::<R, V>(model, 0);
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
