//! The margin that a controller's plans keep from the limits, as room for feedback.

use crate::graph::Expr;

/// A range less a margin at each end. A range shorter than 1 loses that share of itself instead.
pub(crate) fn inside_margin((lower, upper): (Expr, Expr), margin: Expr) -> (Expr, Expr) {
    let inset = (upper - lower).min(1.0) * margin;
    (lower + inset, upper - inset)
}

/// Narrows the limits among `settings` by `limit_margin`. `offset` finds a setting by its name.
pub(super) fn narrow(settings: &mut [Expr], offset: impl Fn(&str) -> usize, joints: usize) {
    let margins = [0, 1, 2].map(|kind| settings[offset("limit_margin") + kind]);
    for range in settings[offset("position_limits")..][..2 * joints].chunks_mut(2) {
        (range[0], range[1]) = inside_margin((range[0], range[1]), margins[0]);
    }
    for (name, margin) in [("velocity_limit", margins[1]), ("torque_limit", margins[2])] {
        for top in &mut settings[offset(name)..][..joints] {
            *top = *top * (Expr::ONE - margin);
        }
    }
}
