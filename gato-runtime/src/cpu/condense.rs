//! Prepares a group of knots for the Riccati sweep: a knot to a lane on the way in, a matrix row to
//! a vector on the way out.
//!
//! The sweep's variables are `(dq, dv, w)`, three blocks of `n`. In the Euler family its control `w`
//! is the next knot's `dv`, which makes the dynamics a double integrator. The torque is then
//! `du = D (dq, dv, w) - defect`, and putting that into the cost is done here, for all the lanes at
//! once. With RK4, `w` is `du` itself.

use crate::kernels::Kernels;
use crate::simd::{ROW, Vector, lanes_to_rows};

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

/// `tiles[row][piece]` becomes `[lane][ROW]`.
#[inline(always)]
pub(super) fn condense<R: Kernels, V: Vector, const N: usize, const C: usize>(
    model: &[V],
    quadratic: &[V],
    tiles: &mut [[[V; ROW]; C]],
) {
    let (layout, rows, zero) = (&R::LAYOUT, Rows(N), V::of(0.0));
    let (model, quadratic) = (&model[..layout.model], &quadratic[..2 * layout.nz]);
    let tiles = &mut tiles[..rows.len()];
    let euler = R::THETA.is_some();
    // Whether a cost couples a torque with anything else.
    let coupled = layout.dense > layout.nx;
    let own = if euler { layout.nx } else { layout.nz };
    let d = &model[layout.model_jacobian..layout.model_defect];
    let defect = &model[layout.model_defect..][..layout.nx];
    let mut gradient = [[zero; N]; 3];

    for i in 0..3 * N {
        // Column `i` of the slope of the cost by the torque.
        let mut slope = [zero; N];
        let mut sum = if i < own { quadratic[i] } else { zero };
        if euler {
            for k in 0..N {
                slope[k] = quadratic[layout.nz + layout.nx + k] * d[k * 3 * N + i];
                if coupled {
                    slope[k] = slope[k] + coupled_slope::<R, V, N>(model, k, i);
                }
                sum = d[k * 3 * N + i].mul_add(quadratic[layout.nx + k], sum);
                sum = slope[k].neg_mul_add(defect[N + k], sum);
            }
        }
        gradient.as_flattened_mut()[i] = sum;

        for block in 0..if i < 2 * N { 2 } else { 3 } {
            let (first, mut row) = (block * N, [zero; N]);
            if euler {
                for k in 0..N {
                    let columns = &d[k * 3 * N + first..][..N];
                    for j in 0..N {
                        row[j] = slope[k].mul_add(columns[j], row[j]);
                    }
                }
            }
            if euler && coupled && block < 2 {
                for k in 0..N {
                    for j in 0..N {
                        let cross = hessian::<R, V>(model, quadratic, layout.nx + k, first + j);
                        row[j] = d[k * 3 * N + i].mul_add(cross, row[j]);
                    }
                }
            }
            if i < own && first < own && (i / N == block || i.max(first) < layout.dense) {
                for j in 0..N {
                    row[j] = row[j] + hessian::<R, V>(model, quadratic, i, first + j);
                }
            }
            transpose::<V, N, C>(&row, &mut tiles[rows.hessian(i, block)]);
        }
    }
    for block in 0..3 {
        transpose::<V, N, C>(&gradient[block], &mut tiles[rows.gradient(block)]);
    }
    for block in 0..if euler { 1 } else { 2 } {
        transpose::<V, N, C>(&defect[block * N..], &mut tiles[rows.defect(block)]);
    }
}

/// An entry of the cost's Hessian over `(q, v, u)`.
#[inline(always)]
pub(super) fn hessian<R: Kernels, V: Vector>(
    model: &[V],
    quadratic: &[V],
    i: usize,
    j: usize,
) -> V {
    if i == j {
        return quadratic[R::LAYOUT.model_diagonal + i];
    }
    match R::LAYOUT.coupling(i, j) {
        Some(at) => model[at],
        None => V::of(0.0),
    }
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

#[inline(always)]
fn transpose<V: Vector, const N: usize, const C: usize>(row: &[V], tiles: &mut [[V; ROW]; C]) {
    for piece in 0..C {
        let mut columns = [V::of(0.0); ROW];
        for j in 0..ROW.min(N - piece * ROW) {
            columns[j] = row[piece * ROW + j];
        }
        tiles[piece] = lanes_to_rows(columns);
    }
}
