//! One knot of the linear system.

use super::added;
use crate::dynamics::{Matrix, times};
use crate::graph::{Bundle, Expr, Loops, bundle};

/// The rows' own Hessian is multiplied in a loop if it has more entries than this.
const MOST_UNROLLED_PRODUCTS: usize = 256;

/// Its variables `x` are the blocks of the state, and then the control.
pub(crate) struct Knot {
    /// The cost is `x' hessian x / 2 + gradient' x`, and what the `rows` add.
    pub hessian: Matrix,
    pub gradient: Vec<Expr>,
    pub rows: Rows,
    /// The matrix of the next state's dense blocks.
    pub map: Matrix,
    /// What is added to each variable of the next state.
    pub defect: Vec<Expr>,
}

/// Affine functions `y = slopes x + offsets`, which cost `y' hessian y / 2 + y' cross x + gradient' y`.
pub(crate) struct Rows {
    pub slopes: Matrix,
    pub offsets: Vec<Expr>,
    pub hessian: Matrix,
    pub cross: Matrix,
    pub gradient: Vec<Expr>,
}

/// All that a knot has of one variable.
#[derive(Clone)]
pub(super) struct Variable {
    /// The start of its row.
    pub hessian: Vec<Expr>,
    pub gradient: Expr,
    /// Its columns of the rows' matrices.
    pub slopes: Vec<Expr>,
    pub cross: Vec<Expr>,
}

bundle!(Variable {
    hessian,
    gradient,
    slopes,
    cross
});

impl Knot {
    /// Variable `a`, with the first `reach` entries of its row of the Hessian.
    pub(super) fn variable(&self, a: usize, reach: usize) -> Variable {
        let column = |matrix: &Matrix| matrix.iter().map(|row| row[a]).collect();
        Variable {
            hessian: self.hessian[a][..reach].to_vec(),
            gradient: self.gradient[a],
            slopes: column(&self.rows.slopes),
            cross: column(&self.rows.cross),
        }
    }
}

impl Variable {
    /// A variable that moves this one, and also `other` by `share`.
    pub fn plus(&self, share: Expr, other: &Self) -> Self {
        self.with_exprs(added(self.exprs(), share, &other.exprs()))
    }
}

impl Rows {
    /// The slope of the cost by each row, as one variable moves. That variable's columns of `slopes`
    /// and of `cross` are given.
    pub(super) fn forces(&self, slopes: &[Expr], cross: &[Expr]) -> Vec<Expr> {
        let entries = self.hessian.iter().flatten();
        let loops = Loops::beyond(
            MOST_UNROLLED_PRODUCTS,
            entries.filter(|x| !x.is_zero()).count(),
        );
        added(
            cross.to_vec(),
            Expr::ONE,
            &times(loops, &self.hessian, slopes),
        )
    }
}
