//! Prepares a group of knots for the Riccati sweep: a knot to a lane on the way in, a matrix row to
//! a vector on the way out.
//!
//! The sweep's variables are `(dq, dv, w)`, three blocks of `n`. In the Euler family its control `w`
//! is the next knot's `dv`, which makes the dynamics a double integrator. The torque is then
//! `du = D (dq, dv, w) - defect`, and putting that into the cost is done here, for all the lanes at
//! once. A cost on the speed change `v+ - v` needs no such product, as its step is `w - dv`.
//!
//! With RK4, `w` is `du` itself, and it is the speed change that is a dense function of the three
//! blocks. Either way, this file calls the dense one the *mapped* block.

use super::row::Row;
use crate::kernels::Kernels;
use crate::simd::{ROW, Vector};

/// Numbers the rows of a condensed knot. A row is one block of columns of a matrix, or of a vector.
#[derive(Clone, Copy)]
pub(super) struct Rows(pub usize);

impl Rows {
    /// Row `i` of the Hessian. The rows of the state leave out the columns of `w`.
    #[inline(always)]
    pub const fn hessian(self, i: usize, block: usize) -> usize {
        2 * i + i.saturating_sub(2 * self.0) + block
    }

    #[inline(always)]
    pub const fn gradient(self, block: usize) -> usize {
        7 * self.0 + block
    }

    #[inline(always)]
    pub const fn defect(self, block: usize) -> usize {
        7 * self.0 + 3 + block
    }

    pub const fn len(self) -> usize {
        self.defect(2)
    }
}

/// Fills `out[lane][row]`.
#[inline(always)]
pub(super) fn condense<R: Kernels, V: Vector, const N: usize, const C: usize>(
    model: &[V],
    quadratic: &[V],
    out: &mut [Row<V, C>],
) {
    let (layout, rows) = (&R::LAYOUT, Rows(N));
    let (model, quadratic) = (&model[..layout.model], &quadratic[..2 * layout.nc]);
    let out = &mut out[..V::WIDTH * rows.len()];
    // One call for each block, so that what depends on the block is decided at compile time.
    condense_block::<R, V, N, C, 0>(model, quadratic, out);
    condense_block::<R, V, N, C, 1>(model, quadratic, out);
    condense_block::<R, V, N, C, 2>(model, quadratic, out);
    for block in 0..if R::THETA.is_some() { 1 } else { 2 } {
        transpose::<V, N, C>(
            &model[layout.model_defect + block * N..],
            out,
            rows.defect(block),
        );
    }
}

/// Where the mapped block starts among the cost's variables.
const fn mapped_start<R: Kernels>() -> usize {
    if R::THETA.is_some() {
        R::LAYOUT.nx
    } else {
        R::LAYOUT.nz
    }
}

/// The slope of the mapped block's entry `k` by the sweep's variable `i`.
#[inline(always)]
fn mapped_slope<R: Kernels, V: Vector, const N: usize>(model: &[V], k: usize, i: usize) -> V {
    let jacobian = &model[R::LAYOUT.model_jacobian..R::LAYOUT.model_defect];
    if R::THETA.is_some() {
        jacobian[k * 3 * N + i]
    } else {
        jacobian[(N + k) * 3 * N + i] - V::of(f64::from(i == N + k))
    }
}

/// Takes a derivative by the cost's variables, leaving out the mapped block, to one by entry `at`
/// of a block of the sweep's.
#[inline(always)]
fn direct<R: Kernels, V: Vector, const N: usize>(
    block: usize,
    at: usize,
    by: impl Fn(usize) -> V,
) -> V {
    match (R::THETA.is_some(), R::LAYOUT.has_acceleration(), block) {
        (true, true, 1) => by(N + at) - by(3 * N + at),
        (true, true, 2) => by(3 * N + at),
        (true, false, 2) => V::of(0.0),
        _ => by(block * N + at),
    }
}

/// The rows of one block of variables.
#[inline(always)]
fn condense_block<R: Kernels, V: Vector, const N: usize, const C: usize, const BLOCK: usize>(
    model: &[V],
    quadratic: &[V],
    out: &mut [Row<V, C>],
) {
    let (layout, rows, zero) = (&R::LAYOUT, Rows(N), V::of(0.0));
    let (euler, start) = (R::THETA.is_some(), mapped_start::<R>());
    let mapped = if start < layout.nc { N } else { 0 };
    // Whether a cost couples the mapped block with anything else.
    let coupled = layout.dense > start;
    let d = mapped_slope::<R, V, N>;
    let mut gradient = [zero; N];

    for (at, gradient) in gradient.iter_mut().enumerate() {
        let i = BLOCK * N + at;
        // Column `i` of the slope of the cost by the mapped block.
        let mut slope = [zero; N];
        let mut sum = direct::<R, V, N>(
            BLOCK,
            at,
            #[inline(always)]
            |a| quadratic[a],
        );
        for k in 0..mapped {
            slope[k] = quadratic[layout.model_diagonal + start + k] * d(model, k, i);
            if coupled {
                slope[k] = slope[k] + cross::<R, V, N>(model, k, BLOCK, at);
                for l in (0..N).filter(|&l| l != k) {
                    let entry = layout.hessian(model, quadratic, start + k, start + l);
                    slope[k] = entry.mul_add(d(model, l, i), slope[k]);
                }
            }
            sum = d(model, k, i).mul_add(quadratic[start + k], sum);
            let defect = model[layout.model_defect + N + k];
            sum = if euler {
                slope[k].neg_mul_add(defect, sum)
            } else {
                slope[k].mul_add(defect, sum)
            };
        }
        *gradient = sum;

        for block in 0..if BLOCK < 2 { 2 } else { 3 } {
            let mut row = direct_row::<R, V, N, BLOCK>(model, quadratic, at, block);
            for k in 0..mapped {
                for j in 0..N {
                    row[j] = slope[k].mul_add(d(model, k, block * N + j), row[j]);
                    if coupled && (block < 2 || layout.dense > layout.nz) {
                        row[j] =
                            d(model, k, i).mul_add(cross::<R, V, N>(model, k, block, j), row[j]);
                    }
                }
            }
            transpose::<V, N, C>(&row, out, rows.hessian(i, block));
        }
    }
    transpose::<V, N, C>(&gradient, out, rows.gradient(BLOCK));
}

/// One block of a row of the sweep's Hessian, without what the mapped block adds.
#[inline(always)]
fn direct_row<R: Kernels, V: Vector, const N: usize, const BLOCK: usize>(
    model: &[V],
    quadratic: &[V],
    at: usize,
    block: usize,
) -> [V; N] {
    let (layout, euler, mut row) = (&R::LAYOUT, R::THETA.is_some(), [V::of(0.0); N]);
    if layout.dense > layout.nz {
        for j in 0..N {
            row[j] = direct::<R, V, N>(
                BLOCK,
                at,
                #[inline(always)]
                |a| {
                    direct::<R, V, N>(
                        block,
                        j,
                        #[inline(always)]
                        |b| layout.hessian(model, quadratic, a, b),
                    )
                },
            );
        }
        return row;
    }
    let last = BLOCK.max(block);
    if (last < 2 || !euler) && (BLOCK == block || last * N < layout.dense) {
        for j in 0..N {
            row[j] = layout.hessian(model, quadratic, BLOCK * N + at, block * N + j);
        }
    }
    // A cost on each joint's own acceleration is a diagonal on `dv`, on `w` and between them.
    if euler && layout.has_acceleration() && BLOCK > 0 && block > 0 {
        let curvature = quadratic[layout.model_diagonal + layout.nz + at];
        // Negating the curvature here would compile to a call, which spills every vector register.
        for j in 0..N {
            if j == at && BLOCK == block {
                row[j] = row[j] + curvature;
            } else if j == at {
                row[j] = row[j] - curvature;
            }
        }
    }
    row
}

/// The Hessian between the mapped block's entry `k` and entry `at` of a block of the sweep's.
#[inline(always)]
fn cross<R: Kernels, V: Vector, const N: usize>(
    model: &[V],
    k: usize,
    block: usize,
    at: usize,
) -> V {
    direct::<R, V, N>(
        block,
        at,
        #[inline(always)]
        |a| match R::LAYOUT.coupling(mapped_start::<R>() + k, a) {
            Some(entry) => model[entry],
            None => V::of(0.0),
        },
    )
}

/// Deals the first `N` of `values` out to one row of each lane's knot.
#[inline(always)]
fn transpose<V: Vector, const N: usize, const C: usize>(
    values: &[V],
    out: &mut [Row<V, C>],
    row: usize,
) {
    for piece in 0..C {
        let mut columns = [V::of(0.0); ROW];
        for j in 0..ROW.min(N - piece * ROW) {
            columns[j] = values[piece * ROW + j];
        }
        V::deal(
            columns,
            &mut out.as_flattened_mut()[row * C + piece..],
            Rows(N).len() * C,
        );
    }
}
