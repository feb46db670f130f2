//! Limits on position, velocity and torque, by an augmented Lagrangian.
//!
//! A variable `z` with dual `y` and penalty `sigma` costs `sigma / 2` times the squared distance of
//! `z + y / sigma` from its bounds. That makes the SQP's subproblem piecewise quadratic, and a back
//! end solves it in rounds: [`Problem::activate`] guesses which bounds the step will press on, and
//! the linear solver is run again until the guess stands. Then the duals move with the step.

use super::inputs::Values;
use super::integrator::advanced;
use super::knot::largest;
use super::sqp::TOTALS;
use super::{HUGE, Knot, Problem};

use crate::graph::{Expr, Function};

/// The default `sigma` of position, velocity and torque, for weights of the defaults' order.
pub(super) const PENALTIES: [f64; 3] = [2e3, 30.0, 3e-3];

/// The most linear solves in one iteration.
pub(super) const ROUNDS: usize = 4;

/// A guess that is wrong by less than this, in rad, rad/s or N m, stands.
const SETTLED: [f64; 3] = [1e-3, 1e-2, 1e-1];

/// A start beyond a position or speed limit is given this many seconds to come back.
const RETURN_SECONDS: [f64; 2] = [0.2, 0.05];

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

impl Bound {
    /// How far `x` is above the upper bound or, as a negative number, below the lower.
    fn excess(&self, x: Expr) -> Expr {
        x - x.clamp(self.lower, self.upper)
    }

    fn penalty(&self, values: &Values) -> Expr {
        values.get("limit_penalty")[self.kind as usize]
    }
}

/// The limits of each variable of a knot.
pub(super) fn bounds(values: &Values) -> Vec<Bound> {
    let positions = values.get("position_limits").chunks(2);
    let positions = positions.map(|range| (Kind::Position, range[0], range[1]));
    let symmetric = |kind, name| values.get(name).iter().map(move |&top| (kind, -top, top));
    let all = positions
        .chain(symmetric(Kind::Velocity, "velocity_limit"))
        .chain(symmetric(Kind::Torque, "torque_limit"));
    all.map(|(kind, lower, upper)| Bound { kind, lower, upper })
        .collect()
}

/// The bounds in force at a knot. Where the start is outside a limit, the bound starts there and
/// closes in, at no more than half the joint's top speed, so that the problem stays feasible.
pub(super) fn bounds_at(knot: Knot, values: &Values) -> Vec<Bound> {
    let (state, speeds) = (values.get("state"), values.get("velocity_limit"));
    let time = knot.index * values.scalar("dt");
    let mut bounds = bounds(values);
    for (i, bound) in bounds.iter_mut().enumerate() {
        if bound.kind != Kind::Torque {
            let outside = bound.excess(state[i]);
            let mut rate = outside.abs() / RETURN_SECONDS[bound.kind as usize];
            if bound.kind == Kind::Position {
                rate = rate.min(speeds[i] * 0.5);
            }
            bound.upper += (outside - rate * time).max(0.0);
            bound.lower += (outside + rate * time).min(0.0);
        }
        bound.upper = bound.kind.applied(knot, bound.upper, HUGE);
        bound.lower = bound.kind.applied(knot, bound.lower, -HUGE);
    }
    bounds
}

impl Problem<'_> {
    pub(super) fn activate(&self) -> Function {
        let doc = "Checks the guess of the bounds in force against a step, and guesses again.";
        self.trace("activate", doc, |f| {
            let (nz, knot) = (self.layout.nz(), self.knot(f));
            let nc = self.layout.nc();
            let (values, model) = (self.inputs.settings(f), self.model(f));
            let z = f.input("z", "q, v, u", nz);
            let dz = f.input("dz", "the step; zero in the first round", nz);
            let y = f.input("y", "the limits' duals", nz);
            let doc = "gradient, diagonal, sides, next duals; zero in the first round";
            let active = f.input("active", doc, 2 * nc + 2 * nz);
            for i in (nz..nc).chain(nc + nz..2 * nc) {
                f.update("active", i, &[model[i]]);
            }
            let mut shares = [Expr::ZERO; TOTALS.len()];
            for (i, bound) in bounds_at(knot, &values).iter().enumerate() {
                let (sigma, side) = (bound.penalty(&values), active[2 * nc + i]);
                let softness = Expr::ONE / sigma;
                let before = z[i] + y[i] * softness;
                let after = before + dz[i];
                let on_side = |side: Expr, below, above| {
                    side.if_less(0.0, below, Expr::ZERO.if_less(side, above, 0.0))
                };
                let (below, above) = (after - bound.lower, after - bound.upper);
                let (assumed, actual) = (on_side(side, below, above), bound.excess(after));
                let dual = sigma * (assumed * side).max(0.0) * side;
                let next_side = on_side(actual, -Expr::ONE, Expr::ONE);
                let pressed = on_side(actual, before - bound.lower, before - bound.upper);
                let stiffness = sigma * next_side.abs();

                f.update("active", i, &[model[i] + sigma * pressed]);
                f.update("active", nc + i, &[model[nc + i] + stiffness]);
                f.update("active", 2 * nc + i, &[next_side]);
                f.update("active", 2 * nc + nz + i, &[dual]);
                let settled = SETTLED[bound.kind as usize];
                let unsettled = Expr::from(settled).less((assumed - actual).abs());
                shares[TOTALS.position("merit")] += sigma * bound.excess(before).square() * 0.5;
                shares[TOTALS.position("decrement")] += (dual - y[i]).square() * softness;
                shares[TOTALS.position("unsettled")] += unsettled;
            }
            let totals = f.input("totals", "sums over the knots", TOTALS.len());
            f.update(
                "totals",
                0,
                &advanced(&totals, 1.0, &shares.map(|x| knot.inside(x))),
            );
        })
    }

    pub(super) fn limit_merit(&self) -> Function {
        self.trace(
            "limit_merit",
            "Adds the limits' share of the merit of one step size.",
            |f| {
                let (nz, knot) = (self.layout.nz(), self.knot(f));
                let alpha = f.scalar("alpha", "the step size; at 0 the step may be NaN");
                let values = self.inputs.settings(f);
                let z = self.tried(f, alpha, ["z", "dz"], nz);
                let y = f.input("y", "the limits' duals", nz);
                let trial = self.trial(f);
                let penalties =
                    bounds_at(knot, &values)
                        .into_iter()
                        .enumerate()
                        .map(|(i, bound)| {
                            let sigma = bound.penalty(&values);
                            sigma * bound.excess(z[i] + y[i] * (Expr::ONE / sigma)).square() * 0.5
                        });
                f.update("trial", 1, &[trial[1] + knot.inside(penalties.sum())]);
                let excesses = bounds(&values).into_iter().zip(&z);
                let excesses = excesses.map(|(b, &x)| b.kind.applied(knot, b.excess(x).abs(), 0.0));
                let violation = knot.inside(largest(Expr::ZERO, excesses));
                f.update("trial", 3, &[trial[3].max(violation)]);
            },
        )
    }

    pub(super) fn clip(&self) -> Function {
        self.trace(
            "clip",
            "Brings a knot's torques within their limits.",
            |f| {
                let (values, nx) = (self.inputs.settings(f), self.layout.nx());
                let z = f.input("z", "q, v, u", self.layout.nz());
                // A limit may have been rounded up on its way into the solver's precision.
                let shade = 1.0 - self.options.precision.epsilon();
                let tops = values.get("torque_limit").iter().map(|&top| top * shade);
                let u: Vec<_> = z[nx..]
                    .iter()
                    .zip(tops)
                    .map(|(u, top)| u.clamp(-top, top))
                    .collect();
                f.update("z", nx, &u);
            },
        )
    }
}
