//! The choice between the two Riccati sweeps.
//!
//! The fast sweep adds every curvature at a knot into one matrix, in the solver's precision. Where
//! one of them is so much larger than the rest that they are lost in its rounding, the back end
//! runs the precise sweep, which works in `f64`. It does so too where a limit on a torque's rate
//! binds, as only that sweep has the previous torque among its states.

use super::Problem;
use crate::graph::{Expr, Function};

/// The most that rounding of the largest curvature may be, as a share of the others.
const LARGEST_ERROR: f64 = 0.02;

impl Problem<'_> {
    /// The least that a curvature may be, as a share of a larger one that is added to it.
    pub fn least_share(&self) -> f64 {
        self.options.precision.epsilon() / LARGEST_ERROR
    }

    pub(super) fn strain(&self) -> Function {
        let doc = "Adds a positive number if a knot needs the precise sweep.";
        self.trace("strain", doc, |f| {
            let (layout, knot) = (&self.layout, self.knot(f));
            let (nq, nx, nz, nc) = (layout.nq, layout.nx(), layout.nz(), layout.nc());
            let rated = f.scalar("rated", "whether `quadratic` has the rate limits' rows");
            let (values, model) = (self.inputs.settings(f), self.model(f));
            let doc = "the gradient and diagonal in force";
            let quadratic = f.input("quadratic", doc, layout.active_sides());
            let (diagonal, jacobian) = (&quadratic[nc..2 * nc], &model[layout.jacobian()..]);

            let mut worst = Expr::ZERO;
            let offset = layout.nq - layout.nv;
            for (motor, i) in self.tree.motor_columns().into_iter().enumerate() {
                // Each curvature, as one in the joint's next speed.
                let position = diagonal[offset + i] * values.scalar("dt").square();
                let speed = diagonal[nq + i] + diagonal.get(nz + i).map_or(Expr::ZERO, |&d| d);
                let (largest, other) = if layout.theta.is_some() {
                    let torque = diagonal[nx + i] * jacobian[i * nz + nx + i].square();
                    (torque.max(position), torque.min(position))
                } else {
                    // The torque is this sweep's own control, where a heavy weight does no harm.
                    let mobility = jacobian[(nq + i) * layout.swept() + nx + motor];
                    (position, diagonal[nx + motor] / (mobility.square() + 1e-20))
                };
                worst = worst.max(largest * self.least_share() - other - speed);
            }
            let rate_springs: Expr = quadratic[2 * nc + layout.nr..][..layout.nr]
                .iter()
                .copied()
                .sum();
            let strained = Expr::ZERO.less(worst + rated.choose(rate_springs, 0.0));
            let count = f.input("count", "a sum over the knots", 1)[0];
            f.update("count", 0, &[count + knot.inside(strained)]);
        })
    }
}
