//! What to do when a motor cannot give the torque that is wanted of it.

use super::Matrix;
use crate::graph::{Expr, dot};

/// Passes over the joints in the search for torques within their bounds.
const SWEEPS: usize = 8;

/// The torque within `bounds` that is nearest to `wanted` in the metric of the inverse mass, by
/// projected Gauss-Seidel. Joints that do not saturate accelerate as they would have.
pub(crate) fn nearest_torque(
    wanted: &[Expr],
    bounds: &[[Expr; 2]],
    mobility: &Matrix,
) -> Vec<Expr> {
    let (mut u, mut offset) = (wanted.to_vec(), vec![Expr::ZERO; wanted.len()]);
    for i in (0..u.len()).cycle().take(SWEEPS * u.len()) {
        offset[i] = Expr::ZERO;
        let free = wanted[i] - dot(&mobility[i], &offset) * (Expr::ONE / mobility[i][i]);
        u[i] = free.clamp(bounds[i][0], bounds[i][1]);
        offset[i] = u[i] - wanted[i];
    }
    u
}
