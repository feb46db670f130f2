//! Factors a mass matrix as `L' D L`. Eliminating from the leaves fills in nothing, so in unrolled
//! code the zeros between a tree's branches stay zeros and fold away.

use super::{Matrix, loops_for};
use crate::graph::{Array, Expr, Index, Loops, Span};

pub(crate) struct Ldl {
    loops: Loops,
    size: usize,
    /// By rows: `L` below the diagonal, and the inverse of `D` on it.
    factor: Array,
}

impl Ldl {
    pub fn new(matrix: Matrix) -> Self {
        let loops = loops_for(matrix.len()).unless_constant(matrix.iter().flatten());
        Self::with(loops, matrix)
    }

    pub fn with(loops: Loops, matrix: Matrix) -> Self {
        let (n, mut a) = (matrix.len(), loops.array(&matrix.concat()));
        loops.each(Span::new(0, n).rev(), |k| {
            let inverse = Expr::ONE / a.get(k * n + k);
            a.set(k * n + k, inverse);
            loops.each(Span::new(0, k).rev(), |i| {
                let multiplier = a.get(k * n + i) * inverse;
                loops.each(Span::new(0, i + 1), |j| {
                    a.set(i * n + j, a.get(i * n + j) - multiplier * a.get(k * n + j));
                });
                a.set(k * n + i, multiplier);
            });
        });
        Self {
            loops,
            size: n,
            factor: a,
        }
    }

    /// The lower triangle of the factor, by rows.
    pub fn entries(&self) -> Vec<Expr> {
        let row = |i: usize| self.factor.slice(i * self.size, i + 1);
        (0..self.size).flat_map(row).collect()
    }

    /// The factor that has these [`Self::entries`], with its loops unrolled.
    pub fn from_entries(size: usize, entries: &[Expr]) -> Self {
        let mut factor = Loops::Unrolled.blank(size * size);
        for i in 0..size {
            factor.set_slice(i * size, &entries[i * (i + 1) / 2..][..=i]);
        }
        Self {
            loops: Loops::Unrolled,
            size,
            factor,
        }
    }

    pub fn solve(&self, x: Vec<Expr>) -> Vec<Expr> {
        let mut x = self.loops.array(&x);
        self.solve_in_place(&mut x, 0.into());
        x.into_values()
    }

    pub fn inverse(&self) -> Matrix {
        let n = self.size;
        let identity = (0..n * n).map(|at| f64::from(at / n == at % n).into());
        let mut columns = self.loops.array(&identity.collect::<Vec<_>>());
        self.loops
            .each(0..n, |j| self.solve_in_place(&mut columns, j * n));
        let columns = columns.into_values();
        // Half of each column is read, so in unrolled code the work for the other half is dead.
        let row = |i: usize| (0..n).map(|j| columns[i.max(j) * n + i.min(j)]).collect();
        (0..n).map(row).collect()
    }

    /// Solves for the part of `x` that begins at `start`.
    fn solve_in_place(&self, x: &mut Array, start: Index) {
        let (loops, n) = (self.loops, self.size);
        let l = |i: Index, j: Index| self.factor.get(i * n + j);
        loops.each(Span::new(0, n).rev(), |i| {
            let less = |k, sum: Expr| sum - l(k, i) * x.get(start + k);
            x.set(
                start + i,
                loops.fold(Span::new(i + 1, n), x.get(start + i), less),
            );
        });
        loops.each(0..n, |i| {
            let less = |j, sum: Expr| sum - l(i, j) * x.get(start + j);
            let scaled = x.get(start + i) * l(i, i);
            x.set(start + i, loops.fold(Span::new(0, i), scaled, less));
        });
    }
}
