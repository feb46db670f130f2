//! The bounds on each position, velocity and torque of a knot.

use std::iter::repeat_n;

use super::inputs::Values;
use super::{HUGE, Knot};
use crate::graph::{Expr, bundle};

/// A start beyond a position or speed limit is given this many seconds to come back.
pub(super) const RETURN_SECONDS: [f64; 2] = [0.2, 0.05];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Position,
    Velocity,
    Torque,
}

impl Kind {
    /// `value` at knots where this kind of variable is free: the first state is given, and the last
    /// knot has no control.
    pub fn applied(self, knot: Knot, value: Expr, otherwise: f64) -> Expr {
        match self {
            Self::Torque => knot.running_or(value, otherwise),
            _ => knot.index.if_less(0.5, otherwise, value),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Bound {
    pub kind: Kind,
    pub lower: Expr,
    pub upper: Expr,
}

bundle!(Bound { lower, upper });

impl Bound {
    /// The bound in force at a knot. Where the start is outside a limit, the bound starts there and
    /// closes in.
    pub fn at(self, knot: Knot, dt: Expr, Return { outside, rate }: Return) -> Self {
        let (time, kind) = (knot.index * dt, self.kind);
        let upper = kind.applied(knot, self.upper + (outside - rate * time).max(0.0), HUGE);
        let lower = kind.applied(knot, self.lower + (outside + rate * time).min(0.0), -HUGE);
        Self { kind, lower, upper }
    }

    /// How far `x` is above the upper bound or, as a negative number, below the lower.
    pub fn excess(&self, x: Expr) -> Expr {
        x - x.clamp(self.lower, self.upper)
    }
}

/// The limits of each variable of a knot. A floating base and the feet's forces have none.
pub(super) fn bounds(values: &Values) -> Vec<Bound> {
    let [base_positions, base_speeds, forces] = values.unlimited();
    let free = |kind, count| repeat_n((kind, Expr::from(-HUGE), Expr::from(HUGE)), count);
    let positions = values.get("position_limits").chunks(2);
    let positions = positions.map(|range| (Kind::Position, range[0], range[1]));
    let symmetric = |kind, name| values.get(name).iter().map(move |&top| (kind, -top, top));
    let all = free(Kind::Position, base_positions)
        .chain(positions)
        .chain(free(Kind::Velocity, base_speeds))
        .chain(symmetric(Kind::Velocity, "velocity_limit"))
        .chain(symmetric(Kind::Torque, "torque_limit"))
        .chain(free(Kind::Torque, forces));
    all.map(|(kind, lower, upper)| Bound { kind, lower, upper })
        .collect()
}

/// How far one variable of the start is outside its limits, and how fast it is to come back.
#[derive(Clone, Copy, Default)]
pub(super) struct Return {
    pub outside: Expr,
    pub rate: Expr,
}

bundle!(Return { outside, rate });

/// A start comes back at no more than half the joint's top speed or top acceleration, so that the
/// problem stays feasible.
pub(super) fn returns(values: &Values) -> Vec<Return> {
    let tops = ["velocity_limit", "acceleration_limit"].map(|name| values.optional(name));
    let variables = bounds(values).into_iter().zip(values.get("state"));
    let all = variables.enumerate().map(|(i, (bound, &x))| {
        let i = i.saturating_sub(values.unlimited()[0]);
        let outside = bound.excess(x);
        let rate = outside.abs() / RETURN_SECONDS[bound.kind as usize];
        let rate =
            tops[bound.kind as usize].map_or(rate, |tops| rate.min(tops[i % tops.len()] * 0.5));
        Return { outside, rate }
    });
    all.collect()
}

/// The bounds in force at a knot, for each of its variables.
pub(super) fn bounds_at(knot: Knot, values: &Values) -> Vec<Bound> {
    let returns = returns(values)
        .into_iter()
        .chain(std::iter::repeat(Return::default()));
    let all = bounds(values).into_iter().zip(returns);
    all.map(|(bound, back)| bound.at(knot, values.scalar("dt"), back))
        .collect()
}
