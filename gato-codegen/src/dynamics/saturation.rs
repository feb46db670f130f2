//! What to do when a motor cannot give the torque that is wanted of it.

use super::{Matrix, loops_for};
use crate::graph::{Expr, Loops, dot, where_less};

/// Passes over the joints in the search for torques within their bounds.
const SWEEPS: usize = 8;

/// The torque within `bounds` that is nearest to `wanted` in the metric of the inverse mass, by
/// projected Gauss-Seidel. Joints that do not saturate accelerate as they would have.
pub(crate) fn nearest_torque(
    wanted: &[Expr],
    bounds: &[[Expr; 2]],
    mobility: &Matrix,
) -> Vec<Expr> {
    let (n, loops) = (wanted.len(), loops_for(wanted.len()));
    let diagonal: Vec<_> = (0..n).map(|i| mobility[i][i]).collect();
    let inertias = loops.map(&diagonal, |entry| Expr::ONE / entry);
    let joint = |i: usize| {
        let mut others = mobility[i].clone();
        others[i] = Expr::ZERO;
        (wanted[i], bounds[i], inertias[i], others)
    };
    let joints: Vec<_> = (0..n).map(joint).collect();
    let (mut u, mut offset) = (
        Loops::Rolled.blank(n),
        Loops::Rolled.array(&vec![Expr::ZERO; n]),
    );
    Loops::Rolled.each(0..SWEEPS, |_| {
        loops.each_of(&joints, |i, (wanted, [lower, upper], inertia, others)| {
            let free = wanted - dot(&others, &offset.slice(0, n)) * inertia;
            let torque = free.clamp(lower, upper);
            u.set(i, torque);
            offset.set(i, torque - wanted);
        });
    });
    u.into_values()
}

/// The same, with a branch that skips the search for a torque that is within its bounds.
pub(crate) fn nearest_torque_if_outside(
    wanted: &[Expr],
    bounds: &[[Expr; 2]],
    mobility: &Matrix,
) -> Vec<Expr> {
    let pairs = wanted.iter().zip(bounds);
    let excess: Expr = pairs
        .map(|(&u, &[lower, upper])| (u - u.clamp(lower, upper)).abs())
        .sum();
    let mut u = Loops::Rolled.array(wanted);
    // A NaN takes the search too.
    let outside = excess.if_less(f64::from(f32::MIN_POSITIVE), 0.0, 1.0);
    where_less(0.5, outside, || {
        u.set_slice(0, &nearest_torque(wanted, bounds, mobility))
    });
    u.into_values()
}
