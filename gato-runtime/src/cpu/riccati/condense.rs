//! Prepares a group of knots for the Riccati sweep: a knot to a lane on the way in, a matrix row to
//! a vector on the way out.
//!
//! The sweep's variables are `(dq, dv, w)`, three blocks of `n`. In the Euler family its control `w`
//! is the next knot's `dv`, which makes the dynamics a double integrator. The torque is then
//! `du = D (dq, dv, w) - defect`, and putting that into the cost is done here, for all the lanes at
//! once. With RK4, `w` is `du` itself.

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
    let (model, quadratic) = (&model[..layout.model], &quadratic[..2 * layout.nz]);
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

/// The rows of one block of variables.
#[inline(always)]
fn condense_block<R: Kernels, V: Vector, const N: usize, const C: usize, const BLOCK: usize>(
    model: &[V],
    quadratic: &[V],
    out: &mut [Row<V, C>],
) {
    let (layout, rows, zero) = (&R::LAYOUT, Rows(N), V::of(0.0));
    let euler = R::THETA.is_some();
    // Whether a cost couples a torque with anything else.
    let coupled = layout.dense > layout.nx;
    // Whether a block is among the cost's own variables.
    let own = |block: usize| block < 2 || !euler;
    let d = &model[layout.model_jacobian..layout.model_defect];
    let mut gradient = [zero; N];

    for (at, gradient) in gradient.iter_mut().enumerate() {
        let i = BLOCK * N + at;
        // Column `i` of the slope of the cost by the torque.
        let mut slope = [zero; N];
        let mut sum = if own(BLOCK) { quadratic[i] } else { zero };
        for k in 0..if euler { N } else { 0 } {
            slope[k] = quadratic[layout.model_diagonal + layout.nx + k] * d[k * 3 * N + i];
            if coupled {
                slope[k] = slope[k] + coupled_slope::<R, V, N>(model, k, i);
            }
            sum = d[k * 3 * N + i].mul_add(quadratic[layout.nx + k], sum);
            sum = slope[k].neg_mul_add(model[layout.model_defect + N + k], sum);
        }
        *gradient = sum;

        for block in 0..if BLOCK < 2 { 2 } else { 3 } {
            let (first, mut row) = (block * N, [zero; N]);
            if own(BLOCK) && own(block) && (BLOCK == block || BLOCK.max(block) * N < layout.dense) {
                for j in 0..N {
                    row[j] = layout.hessian(model, quadratic, i, first + j);
                }
            }
            for k in 0..if euler { N } else { 0 } {
                for j in 0..N {
                    row[j] = slope[k].mul_add(d[k * 3 * N + first + j], row[j]);
                    if coupled && block < 2 {
                        let cross = layout.hessian(model, quadratic, layout.nx + k, first + j);
                        row[j] = d[k * 3 * N + i].mul_add(cross, row[j]);
                    }
                }
            }
            transpose::<V, N, C>(&row, out, rows.hessian(i, block));
        }
    }
    transpose::<V, N, C>(&gradient, out, rows.gradient(BLOCK));
}

/// What the Hessian's entries off the diagonal add to torque `k`'s slope by variable `i`.
#[inline(always)]
fn coupled_slope<R: Kernels, V: Vector, const N: usize>(model: &[V], k: usize, i: usize) -> V {
    let layout = &R::LAYOUT;
    let mut sum = V::of(0.0);
    if let Some(at) = layout.coupling(layout.nx + k, i).filter(|_| i < layout.nx) {
        sum = model[at];
    }
    for l in (0..N).filter(|&l| l != k) {
        if let Some(at) = layout.coupling(layout.nx + k, layout.nx + l) {
            sum = model[at].mul_add(model[layout.model_jacobian + l * 3 * N + i], sum);
        }
    }
    sum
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
