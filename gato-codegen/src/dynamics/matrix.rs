//! Dense matrices of expressions.

use crate::graph::{Expr, Loops, dot};

/// By rows.
pub(crate) type Matrix = Vec<Vec<Expr>>;

/// Code for up to this many joints is unrolled. Beyond it, the Riccati sweep takes nearly all of a
/// solve's time, and unrolling would only lengthen the build.
const MOST_UNROLLED_JOINTS: usize = 12;

/// The kind of loops that suits a robot's algebra.
pub(crate) fn loops_for(joints: usize) -> Loops {
    Loops::beyond(MOST_UNROLLED_JOINTS, joints)
}

pub(crate) fn zeros(rows: usize, columns: usize) -> Matrix {
    vec![vec![Expr::ZERO; columns]; rows]
}

pub(crate) fn transposed(matrix: &[Vec<Expr>]) -> Matrix {
    let column = |j: usize| matrix.iter().map(|row| row[j]).collect();
    (0..matrix.first().map_or(0, Vec::len))
        .map(column)
        .collect()
}

pub(crate) fn times(loops: Loops, matrix: &[Vec<Expr>], x: &[Expr]) -> Vec<Expr> {
    loops.map(matrix, |row| dot(&row, x))
}

/// The product of a matrix with each of some vectors.
pub(crate) fn times_each(loops: Loops, matrix: &[Vec<Expr>], vectors: &[Vec<Expr>]) -> Matrix {
    loops.map(vectors, |x| times(loops, matrix, &x))
}
