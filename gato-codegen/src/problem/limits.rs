//! Limits on position, velocity and torque, by an augmented Lagrangian.
//!
//! A variable `z` with dual `y` and penalty `sigma` costs `sigma / 2` times the squared distance of
//! `z + y / sigma` from its bounds. That makes the SQP's subproblem piecewise quadratic, and a back
//! end solves it in rounds: [`Problem::guess`] says which bounds the step will press on, and the
//! linear solver is run again until [`Problem::activate`] finds that the guess stands. Then the duals
//! move with the step.

use super::inputs::Values;
use super::integrator::advanced;
use super::knot::largest;
use super::springs::Spring;
use super::sqp::{TOTALS, TRIAL};
use super::{HUGE, Knot, Problem};

use crate::graph::{Expr, Function, Signature};

/// The most linear solves in one iteration.
pub(super) const ROUNDS: usize = 4;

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
    pub fn excess(&self, x: Expr) -> Expr {
        x - x.clamp(self.lower, self.upper)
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

/// How far one variable of the start is outside its limits, and how fast it is to come back.
pub(super) struct Return {
    pub outside: Expr,
    pub rate: Expr,
}

/// A start comes back at no more than half the joint's top speed or top acceleration, so that the
/// problem stays feasible.
pub(super) fn returns(values: &Values) -> Vec<Return> {
    let tops = ["velocity_limit", "acceleration_limit"].map(|name| values.optional(name));
    let variables = bounds(values).into_iter().zip(values.get("state"));
    let all = variables.enumerate().map(|(i, (bound, &x))| {
        let outside = bound.excess(x);
        let rate = outside.abs() / RETURN_SECONDS[bound.kind as usize];
        let rate =
            tops[bound.kind as usize].map_or(rate, |tops| rate.min(tops[i % tops.len()] * 0.5));
        Return { outside, rate }
    });
    all.collect()
}

/// The bounds in force at a knot. Where the start is outside a limit, the bound starts there and
/// closes in.
pub(super) fn bounds_at(
    knot: Knot,
    values: &Values,
    returns: &[Return],
) -> impl Iterator<Item = Bound> {
    let time = knot.index * values.scalar("dt");
    // Each is traced only when its row is, which keeps few values alive at a time.
    bounds(values)
        .into_iter()
        .enumerate()
        .map(move |(i, mut bound)| {
            if let Some(&Return { outside, rate }) = returns.get(i) {
                bound.upper += (outside - rate * time).max(0.0);
                bound.lower += (outside + rate * time).min(0.0);
            }
            bound.upper = bound.kind.applied(knot, bound.upper, HUGE);
            bound.lower = bound.kind.applied(knot, bound.lower, -HUGE);
            bound
        })
}

/// `below` where `side` is negative, `above` where it is positive, and otherwise zero.
fn on_side(side: Expr, below: Expr, above: Expr) -> Expr {
    side.if_less(0.0, below, Expr::ZERO.if_less(side, above, 0.0))
}

/// One row's part in the next linear solve.
pub(super) struct Guess {
    /// What it adds to the gradient, and to the Hessian's diagonal.
    pub force: Expr,
    pub stiffness: Expr,
    /// What the next round needs to know of this one. For a limit of this file it is the bound that
    /// the row presses on: -1, 0 or 1.
    pub memory: Expr,
    /// Its dual after a full step.
    pub dual: Expr,
}

/// What the rows of a knot add to the totals.
pub(super) struct Shares([Expr; TOTALS.len()]);

impl Default for Shares {
    fn default() -> Self {
        Self([Expr::ZERO; TOTALS.len()])
    }
}

impl Shares {
    pub fn add(&mut self, total: &str, share: Expr) {
        self.0[TOTALS.position(total)] += share;
    }

    /// Checks the `side` that a row was guessed to press on against its step, and guesses again.
    fn press(
        &mut self,
        spring: &Spring,
        bound: &Bound,
        [value, step]: [Expr; 2],
        y: Expr,
        side: Expr,
    ) -> Guess {
        let sigma = spring.stiffness;
        let before = value + y * spring.softness;
        let after = before + step;
        let (below, above) = (after - bound.lower, after - bound.upper);
        let (assumed, actual) = (on_side(side, below, above), bound.excess(after));
        let dual = sigma * (assumed * side).max(0.0) * side;
        let next_side = on_side(actual, -Expr::ONE, Expr::ONE);
        let pressed = on_side(actual, before - bound.lower, before - bound.upper);

        self.add("merit", sigma * bound.excess(before).square() * 0.5);
        self.add("decrement", (dual - y).square() * spring.softness);
        self.add("unsettled", spring.settled.less((assumed - actual).abs()));
        Guess {
            force: sigma * pressed,
            stiffness: sigma * next_side.abs(),
            memory: next_side,
            dual,
        }
    }

    /// Declares the argument `totals`, and adds to it.
    pub fn add_to_totals(self, f: &mut Signature, knot: Knot) {
        let totals = f.input("totals", "sums over the knots", TOTALS.len());
        let shares = self.0.map(|x| knot.inside(x));
        f.update("totals", 0, &advanced(&totals, 1.0, &shares));
    }
}

/// What the rows of a knot add to a trial.
#[derive(Default)]
pub(super) struct Measure {
    penalties: Vec<Expr>,
    violations: Vec<Expr>,
    /// How far each row is outside the bounds in force, as a share of its scale.
    unmet: Vec<Expr>,
}

impl Measure {
    /// `violation` is the figure to report, which is of the limit as the user gave it.
    pub fn add(&mut self, spring: &Spring, bound: &Bound, value: Expr, y: Expr, violation: Expr) {
        let stretch = bound.excess(value + y * spring.softness);
        self.penalties
            .push(spring.stiffness * stretch.square() * 0.5);
        self.violations.push(violation);
        self.unmet
            .push(bound.excess(value).abs() * spring.inverse_scale);
    }

    /// Declares the argument `trial`, and adds to it.
    pub fn add_to_trial(self, problem: &Problem, f: &mut Signature, knot: Knot) {
        let trial = problem.trial(f);
        let [penalty, violation, unmet] =
            ["penalty", "limit_violation", "unmet"].map(|name| TRIAL.position(name));
        let penalties = self.penalties.into_iter().sum();
        let violations = largest(Expr::ZERO, self.violations.into_iter());
        let shares = self.unmet.into_iter().fold(Expr::ZERO, Expr::max);
        f.update("trial", penalty, &[trial[penalty] + knot.inside(penalties)]);
        f.update(
            "trial",
            violation,
            &[trial[violation].max(knot.inside(violations))],
        );
        f.update("trial", unmet, &[trial[unmet].max(knot.inside(shares))]);
    }
}

impl Problem<'_> {
    pub(super) fn guess(&self) -> Function {
        let doc = "Guesses which bounds are in force, before any step is known.";
        self.trace("guess", doc, |f| {
            let (layout, knot) = (&self.layout, self.knot(f));
            let (nz, nc) = (layout.nz(), layout.nc());
            let (values, springs) = (self.inputs.settings(f), self.given_springs(f));
            let model = self.model(f);
            let z = f.input("z", "q, v, u", nz);
            let y = f.input("y", "the limits' duals", layout.ny());
            let mut active = vec![Expr::ZERO; layout.active()];
            active[..2 * nc].copy_from_slice(&model[..2 * nc]);
            for (i, bound) in bounds_at(knot, &values, &springs.returns).enumerate() {
                let spring = &springs.rows[i];
                let stretch = bound.excess(z[i] + y[i] * spring.softness);
                let side = on_side(stretch, -Expr::ONE, Expr::ONE);
                active[i] += spring.stiffness * stretch;
                active[nc + i] += spring.stiffness * side.abs();
                active[layout.active_sides() + i] = side;
            }
            f.output("active", "gradient, diagonal, sides, next duals", &active);
        })
    }

    pub(super) fn activate(&self) -> Function {
        let doc = "Checks the guess of the bounds in force against a step, and guesses again.";
        self.trace("activate", doc, |f| {
            let (layout, knot) = (&self.layout, self.knot(f));
            let (nz, nc) = (layout.nz(), layout.nc());
            let (values, springs) = (self.inputs.settings(f), self.given_springs(f));
            let model = self.model(f);
            let z = f.input("z", "q, v, u", nz);
            let dz = f.input("dz", "the step", nz);
            let y = f.input("y", "the limits' duals", layout.ny());
            let active = self.active(f);
            let mut shares = Shares::default();
            for (i, bound) in bounds_at(knot, &values, &springs.returns).enumerate() {
                let side = active[layout.active_sides() + i];
                let guess = shares.press(&springs.rows[i], &bound, [z[i], dz[i]], y[i], side);
                f.update("active", i, &[model[i] + guess.force]);
                f.update("active", nc + i, &[model[nc + i] + guess.stiffness]);
                self.store_guess(f, i, &guess);
            }
            shares.add_to_totals(f, knot);
        })
    }

    /// Declares the argument `active`.
    pub(super) fn active(&self, f: &mut Signature) -> Vec<Expr> {
        f.input(
            "active",
            "from `guess`, or the last round",
            self.layout.active(),
        )
    }

    /// Keeps a row's memory and next dual in `active`.
    pub(super) fn store_guess(&self, f: &mut Signature, row: usize, guess: &Guess) {
        f.update("active", self.layout.active_sides() + row, &[guess.memory]);
        f.update("active", self.layout.active_duals() + row, &[guess.dual]);
    }

    pub(super) fn limit_merit(&self) -> Function {
        let doc = "Adds the limits' share of the merit of one step size.";
        self.trace("limit_merit", doc, |f| {
            let (layout, knot) = (&self.layout, self.knot(f));
            let alpha = f.scalar("alpha", "the step size; at 0 the step may be NaN");
            let (values, springs) = (self.inputs.settings(f), self.given_springs(f));
            let z = self.tried(f, alpha, ["z", "dz"], layout.nz());
            let y = f.input("y", "the limits' duals", layout.ny());
            let in_force = bounds_at(knot, &values, &springs.returns);
            let mut measure = Measure::default();
            for (i, (bound, given)) in in_force.zip(bounds(&values)).enumerate() {
                let violation = given.kind.applied(knot, given.excess(z[i]).abs(), 0.0);
                measure.add(&springs.rows[i], &bound, z[i], y[i], violation);
            }
            measure.add_to_trial(self, f, knot);
        })
    }

    pub(super) fn clip(&self) -> Function {
        let doc = "Brings a knot's torques within their limits.";
        self.trace("clip", doc, |f| {
            let (knot, nx) = (self.knot(f), self.layout.nx());
            let values = self.inputs.settings(f);
            let z = f.input("z", "q, v, u", self.layout.nz());
            let first = self.first_torque_bounds(&values);
            // A limit may have been rounded up on its way into the solver's precision.
            let shade = 1.0 - self.options.precision.epsilon();
            for (i, &top) in values.get("torque_limit").iter().enumerate() {
                let mut u = z[nx + i];
                if self.layout.nr > 0 {
                    u = knot
                        .index
                        .if_less(0.5, u.clamp(first[i].lower, first[i].upper), u);
                }
                f.update("z", nx + i, &[u.clamp(-top * shade, top * shade)]);
            }
        })
    }
}
