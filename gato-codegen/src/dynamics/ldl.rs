//! Factors a mass matrix as `L' D L`. Eliminating from the leaves fills in nothing, so the zeros
//! between a tree's branches stay zeros and fold away.

use super::Matrix;
use crate::graph::Expr;

/// `L` below the diagonal, and the inverse of `D` on it.
pub(crate) struct Ldl(Matrix);

impl Ldl {
    pub fn new(mut matrix: Matrix) -> Self {
        for k in (0..matrix.len()).rev() {
            matrix[k][k] = Expr::ONE / matrix[k][k];
            for i in (0..k).rev() {
                let multiplier = matrix[k][i] * matrix[k][k];
                for j in 0..=i {
                    matrix[i][j] = matrix[i][j] - multiplier * matrix[k][j];
                }
                matrix[k][i] = multiplier;
            }
        }
        Self(matrix)
    }

    pub fn solve(&self, mut x: Vec<Expr>) -> Vec<Expr> {
        let (l, n) = (&self.0, x.len());
        for i in (0..n).rev() {
            x[i] = (i + 1..n).fold(x[i], |sum, k| sum - l[k][i] * x[k]);
        }
        for i in 0..n {
            x[i] = (0..i).fold(x[i] * l[i][i], |sum, j| sum - l[i][j] * x[j]);
        }
        x
    }

    pub fn inverse(&self) -> Matrix {
        let n = self.0.len();
        let unit = |j| (0..n).map(|i| f64::from(i == j).into()).collect();
        let columns: Matrix = (0..n).map(|j| self.solve(unit(j))).collect();
        // Half of each column is read, so the work for the other half is dead code.
        let row = |i: usize| (0..n).map(|j| columns[i.max(j)][i.min(j)]).collect();
        (0..n).map(row).collect()
    }
}
