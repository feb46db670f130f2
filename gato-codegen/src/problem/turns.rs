//! Joints for which a whole turn changes nothing. An encoder may report any of those positions.
//!
//! Nor does it matter where a floating base is, so its warm start follows the state by whole metres.

use std::f64::consts::TAU;

use super::inputs::Values;
use super::{HUGE, Problem};
use crate::graph::{Expr, Function};

/// A warm start is moved only if the move leaves it accurate to this, in radians. A wilder state
/// must not destroy the last good trajectory.
const LEAST_ACCURACY: f64 = 1e-2;

impl Problem<'_> {
    pub(super) fn turns(&self) -> Function {
        let doc = "The whole turns that bring the warm start nearest to the state.";
        self.trace("turns", doc, |f| {
            let values = self.inputs.settings(f);
            let first = f.input("first", "the warm start's first q", self.layout.nq);
            let furthest = LEAST_ACCURACY / self.options.precision.epsilon();
            let joint = |i: usize| {
                let gap = values.get("state")[i] - first[i];
                let turns = match i.checked_sub(self.tree.model.base_positions()) {
                    Some(joint) => self.whole_turns(&values, joint, gap),
                    None if i < 3 => gap.round(),
                    None => Expr::ZERO,
                };
                turns.abs().if_less(furthest, turns, 0.0)
            };
            let turns: Vec<_> = (0..self.layout.nq).map(joint).collect();
            f.output("turns", "what to add to q at every knot", &turns);
        })
    }

    /// The whole turns that are nearest to `angle`, in radians. They are zero unless the joint is
    /// periodic and the user has left it without position limits.
    pub(super) fn whole_turns(&self, values: &Values, joint: usize, angle: Expr) -> Expr {
        if !self.tree.model.is_periodic(joint) {
            return Expr::ZERO;
        }
        let range = &values.get("position_limits")[2 * joint..];
        let turns = (angle / TAU).round() * TAU;
        (-range[0]).min(range[1]).if_less(HUGE * 0.5, 0.0, turns)
    }
}
