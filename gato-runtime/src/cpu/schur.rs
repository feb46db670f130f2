//! The step by the Schur complement, with a knot in each lane.
//!
//! Constraint `k` is `F dz[k] + N dx[k + 1] = defect`. With each knot's Hessian factored as `C C'`,
//! the rows `U = F C[k]^-T` and `W = N C[k + 1]^-T` give the diagonal block `U U' + W W' = L L'`.
//! Scaled by `L^-1`, the Schur complement is `I + E`, where `E` links `k` to `k + 1` by `W U'`.
//!
//! What is solved for is the change in the multipliers from their warm start. The right-hand side
//! then vanishes at the optimum, and `f32` rounding with it.

use std::marker::PhantomData;

use super::pcg::Pcg;
use super::table::Table;
use crate::Error;
use crate::device::allocate;
use crate::kernels::Kernels;
use crate::simd::{Lanes, Real, Vector};

/// The Schur complement inverts the Hessian, so a torque with no cost is given this much.
const LEAST_CURVATURE: f64 = 1e-12;

pub(super) struct Schur<R, V> {
    knots: Vec<V>,
    /// `C`, as a lower triangle by rows with its diagonal inverted.
    hessian_factor: Table<V>,
    /// `C^-1` times the gradient of the Lagrangian.
    slope: Table<V>,
    /// `L`, stored as `C` is.
    block_factor: Table<V>,
    /// `L^-1 U` and `L^-1 W`, by rows.
    own: Table<V>,
    onward: Table<V>,
    /// What each constraint passes on to the next knot.
    passed: Table<V>,
    pcg: Pcg<V>,
    /// Room for a neighbour's matrix, and for its vector.
    matrix: Vec<V>,
    vector: Vec<V>,
    robot: PhantomData<R>,
}

const fn triangle(rows: usize) -> usize {
    rows * (rows + 1) / 2
}

impl<R: Kernels, V: Vector> Schur<R, V> {
    const NX: usize = R::LAYOUT.nx;
    const NZ: usize = R::LAYOUT.nz;
    /// The columns of `W` that can be other than zero.
    const REACH: usize = if R::LAYOUT.dense > Self::NX {
        Self::NZ
    } else {
        Self::NX
    };

    pub fn new(knots: &[V]) -> Result<Self, Error> {
        let (nx, nz) = (Self::NX, Self::NZ);
        let table = |rows| Table::new(R::LAYOUT.knots, rows);
        Ok(Self {
            knots: knots.to_vec(),
            hessian_factor: table(triangle(nz))?,
            slope: table(nz)?,
            block_factor: table(triangle(nx))?,
            own: table(nx * nz)?,
            onward: table(nx * nz)?,
            passed: table(nz)?,
            pcg: Pcg::new(R::LAYOUT.knots, nx)?,
            matrix: allocate(triangle(nz).max(nx * nz), V::of(0.0))?,
            vector: allocate(nz, V::of(0.0))?,
            robot: PhantomData,
        })
    }

    /// Fills `dz` and `lambda`, and returns PCG's iterations.
    pub fn solve(
        &mut self,
        (settings, rho): (&[V::Real], V::Real),
        model: &Table<V>,
        quadratic: &Table<V>,
        warm: &Table<V>,
        dz: &mut Table<V>,
        lambda: &mut Table<V>,
    ) -> usize {
        let (layout, groups) = (&R::LAYOUT, self.knots.len());
        let h = V::splat(settings[layout.settings_dt]);
        V::run(
            #[inline(always)]
            || {
                for g in 0..groups {
                    self.factor_hessian(g, &model[g], &quadratic[g]);
                    self.whiten(g, h, &model[g], &quadratic[g], &warm[g]);
                }
                for g in 0..groups {
                    self.scale(g, &model[g]);
                }
                for g in 0..groups {
                    self.link(g);
                }
            },
        );
        let most = settings[layout.settings_pcg_iterations].to_f64() as usize;
        // As rho falls the system's condition worsens, and the same residual hides a larger error.
        let caution = (rho / settings[layout.settings_rho]).min(Lanes::of(1.0));
        let iterations = self
            .pcg
            .solve::<R>(settings[layout.settings_pcg_tolerance] * caution, most);
        V::run(
            #[inline(always)]
            || {
                for g in 0..groups {
                    self.recover(g, &warm[g], &mut dz[g], &mut lambda[g]);
                }
            },
        );
        iterations
    }

    /// `value` at knots whose variable `i` is free. The first state and the last control are not.
    #[inline(always)]
    fn if_free(&self, g: usize, i: usize, value: V) -> V {
        let (knot, zero) = (self.knots[g], V::of(0.0));
        if i >= Self::NX {
            return self.if_running(g, value);
        }
        let inside = knot.if_less(V::of(R::LAYOUT.knots as f64), value, zero);
        zero.if_less(knot, inside, zero)
    }

    /// `value` at knots that have a constraint.
    #[inline(always)]
    fn if_running(&self, g: usize, value: V) -> V {
        self.knots[g].if_less(V::of((R::LAYOUT.knots - 1) as f64), value, V::of(0.0))
    }

    /// An entry of `F` and one of `N`.
    #[inline(always)]
    fn constraint(&self, g: usize, h: V, model: &[V], i: usize, j: usize) -> (V, V) {
        let (n, zero, identity) = (R::LAYOUT.nv, V::of(0.0), V::of(f64::from(i == j)));
        let jacobian = &model[R::LAYOUT.model_jacobian..];
        let (own, onward) = match R::THETA {
            None => (-jacobian[i * Self::NZ + j], identity),
            Some(theta) if i < n && j == n + i => (h * V::of(theta - 1.0), h * V::of(-theta)),
            Some(_) if i < n => (-identity, identity),
            Some(_) if j < n => (jacobian[(i - n) * Self::NZ + j], zero),
            Some(_) if j < 2 * n => (
                jacobian[(i - n) * Self::NZ + j],
                jacobian[(i - n) * Self::NZ + j + n],
            ),
            Some(_) => (V::of(-f64::from(j == i + n)), zero),
        };
        (
            self.if_running(g, self.if_free(g, j, own)),
            self.if_running(g, onward),
        )
    }

    #[inline(always)]
    fn factor_hessian(&mut self, g: usize, model: &[V], quadratic: &[V]) {
        for i in 0..Self::NZ {
            for j in first_column(i, R::LAYOUT.dense)..i {
                let entry = self.if_free(g, i, R::LAYOUT.hessian(model, quadratic, i, j));
                self.hessian_factor[g][triangle(i) + j] = self.if_free(g, j, entry);
            }
            let diagonal = self.if_free(g, i, R::LAYOUT.hessian(model, quadratic, i, i));
            self.hessian_factor[g][triangle(i) + i] = diagonal.max(V::of(LEAST_CURVATURE));
        }
        cholesky(&mut self.hessian_factor[g], Self::NZ, R::LAYOUT.dense);
    }

    #[inline(always)]
    fn whiten(&mut self, g: usize, h: V, model: &[V], quadratic: &[V], warm: &[V]) {
        for j in 0..Self::NZ {
            let (mut slope, mut passed) = (quadratic[j], V::of(0.0));
            for i in 0..Self::NX {
                let (own, onward) = self.constraint(g, h, model, i, j);
                slope = own.neg_mul_add(warm[i], slope);
                passed = onward.mul_add(warm[i], passed);
                self.own[g][i * Self::NZ + j] = own;
                self.onward[g][i * Self::NZ + j] = onward;
            }
            (self.slope[g][j], self.passed[g][j]) = (slope, passed);
        }
        self.passed.predecessors(g, &mut self.vector);
        for j in 0..Self::NZ {
            self.slope[g][j] = self.if_free(g, j, self.slope[g][j] - self.vector[j]);
        }
        solve_lower(
            &self.hessian_factor[g],
            R::LAYOUT.dense,
            &mut self.slope[g][..Self::NZ],
        );
    }

    #[inline(always)]
    fn scale(&mut self, g: usize, model: &[V]) {
        let (nx, nz, dense) = (Self::NX, Self::NZ, R::LAYOUT.dense);
        self.hessian_factor.successors(g, &mut self.matrix);
        self.slope.successors(g, &mut self.vector);
        let idle = V::of(1.0) - self.if_running(g, V::of(1.0));
        let (own, onward) = (&mut self.own[g][..nx * nz], &mut self.onward[g][..nx * nz]);
        let (factor, right) = (&mut self.block_factor[g], &mut self.pcg.residual[g][..nx]);
        for i in 0..nx {
            solve_lower(&self.hessian_factor[g], dense, &mut own[i * nz..][..nz]);
            solve_lower(&self.matrix, dense, &mut onward[i * nz..][..Self::REACH]);
            let (u, w) = (&own[i * nz..][..nz], &onward[i * nz..][..Self::REACH]);
            right[i] =
                model[R::LAYOUT.model_defect + i] + dot(u, &self.slope[g]) + dot(w, &self.vector);
            for j in 0..=i {
                factor[triangle(i) + j] = dot(u, &own[j * nz..]) + dot(w, &onward[j * nz..]);
            }
            factor[triangle(i) + i] = factor[triangle(i) + i] + idle;
        }
        cholesky(factor, nx, nx);
        solve_lower(factor, nx, right);
        for (rows, columns) in [(own, nz), (onward, Self::REACH)] {
            for i in 0..nx {
                let (done, row) = rows.split_at_mut(i * nz);
                for l in 0..i {
                    for j in 0..columns {
                        row[j] = factor[triangle(i) + l].neg_mul_add(done[l * nz + j], row[j]);
                    }
                }
                for j in 0..columns {
                    row[j] = row[j] * factor[triangle(i) + i];
                }
            }
        }
    }

    #[inline(always)]
    fn link(&mut self, g: usize) {
        let (nx, nz) = (Self::NX, Self::NZ);
        self.own.successors(g, &mut self.matrix);
        for i in 0..nx {
            for j in 0..nx {
                let w = &self.onward[g][i * nz..][..Self::REACH];
                self.pcg.links[g][i * nx + j] = dot(w, &self.matrix[j * nz..]);
            }
        }
    }

    #[inline(always)]
    fn recover(&mut self, g: usize, warm: &[V], dz: &mut [V], lambda: &mut [V]) {
        let (nx, nz) = (Self::NX, Self::NZ);
        let scaled = &self.pcg.solution[g][..nx];
        for j in 0..nz {
            let (mut own, mut passed) = (-self.slope[g][j], V::of(0.0));
            for i in 0..nx {
                own = self.own[g][i * nz + j].mul_add(scaled[i], own);
                passed = self.onward[g][i * nz + j].mul_add(scaled[i], passed);
            }
            (dz[j], self.passed[g][j]) = (own, passed);
        }
        self.passed.predecessors(g, &mut self.vector);
        for j in 0..nz {
            dz[j] = dz[j] + self.vector[j];
        }
        solve_upper(&self.hessian_factor[g], R::LAYOUT.dense, &mut dz[..nz]);
        for j in 0..nz {
            dz[j] = self.if_free(g, j, dz[j]);
        }
        lambda[..nx].copy_from_slice(scaled);
        solve_upper(&self.block_factor[g], nx, &mut lambda[..nx]);
        for i in 0..nx {
            lambda[i] = self.if_running(g, lambda[i] + warm[i]);
        }
    }
}

/// Rows past the leading `dense` have nothing left of their diagonal.
#[inline(always)]
fn first_column(row: usize, dense: usize) -> usize {
    if row < dense { 0 } else { row }
}

/// Over the length of `a`.
#[inline(always)]
pub(super) fn dot<V: Lanes>(a: &[V], b: &[V]) -> V {
    let (b, mut sums) = (&b[..a.len()], [V::of(0.0); 2]);
    for i in 0..a.len() {
        sums = [sums[1], a[i].mul_add(b[i], sums[0])];
    }
    sums[0] + sums[1]
}

/// In place. A matrix that is not definite gives NaN.
#[inline(always)]
fn cholesky<V: Lanes>(factor: &mut [V], rows: usize, dense: usize) {
    for i in 0..rows {
        let (done, row) = factor.split_at_mut(triangle(i));
        if i < dense {
            solve_lower(done, dense, &mut row[..i]);
            row[i] = row[i] - dot(&row[..i], row);
        }
        row[i] = V::of(1.0) / row[i].sqrt();
    }
}

#[inline(always)]
fn solve_lower<V: Lanes>(factor: &[V], dense: usize, x: &mut [V]) {
    for i in 0..x.len() {
        let (row, mut sum) = (&factor[triangle(i)..][..=i], x[i]);
        for j in first_column(i, dense)..i {
            sum = row[j].neg_mul_add(x[j], sum);
        }
        x[i] = sum * row[i];
    }
}

/// Solves with the factor's transpose.
#[inline(always)]
fn solve_upper<V: Lanes>(factor: &[V], dense: usize, x: &mut [V]) {
    for i in (0..x.len()).rev() {
        let row = &factor[triangle(i)..][..=i];
        x[i] = x[i] * row[i];
        for j in first_column(i, dense)..i {
            x[j] = row[j].neg_mul_add(x[i], x[j]);
        }
    }
}
