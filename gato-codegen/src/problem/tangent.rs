//! Moves a knot's variables. Only the positions need the tree: speeds, torques and forces are vectors.

use super::Problem;
use crate::graph::{Expr, Function};

impl Problem<'_> {
    /// A state, or a whole knot, moved by `scale` times a step.
    pub(super) fn retract(&self, z: &[Expr], scale: Expr, dz: &[Expr]) -> Vec<Expr> {
        let ((q, rest), (dq, steps)) = (z.split_at(self.layout.nq), dz.split_at(self.layout.nq));
        let mut moved = self.tree.stepped(q, scale, dq);
        moved.extend(rest.iter().zip(steps).map(|(&x, &step)| x + scale * step));
        moved
    }

    /// The step that [`Self::retract`] takes from `from` to `to`.
    pub(super) fn difference(&self, to: &[Expr], from: &[Expr]) -> Vec<Expr> {
        let nq = self.layout.nq;
        let mut step = self.tree.difference(&to[..nq], &from[..nq]);
        step.extend(
            to[nq..]
                .iter()
                .zip(&from[nq..])
                .map(|(&to, &from)| to - from),
        );
        step
    }

    pub(super) fn advance(&self) -> Function {
        self.trace("advance", "Takes the step that was chosen.", |f| {
            let alpha = f.scalar("alpha", "the step size");
            let dz = f.input("dz", "the step", self.layout.nz());
            let z = f.input("z", "q, v, u", self.layout.nz());
            f.update("z", 0, &self.retract(&z, alpha, &dz));
        })
    }

    pub(super) fn interpolate(&self) -> Function {
        self.trace(
            "interpolate",
            "Moves a knot part of the way to another.",
            |f| {
                let fraction = f.scalar("fraction", "from 0 to 1");
                let later = f.input("later", "the other knot", self.layout.nz());
                let z = f.input("z", "q, v, u", self.layout.nz());
                f.update(
                    "z",
                    0,
                    &self.retract(&z, fraction, &self.difference(&later, &z)),
                );
            },
        )
    }
}
