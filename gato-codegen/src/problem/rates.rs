//! Limits on acceleration and on the torque's rate.
//!
//! They are two more blocks of rows in the augmented Lagrangian of [`super::limits`]: the speed
//! change `v[k + 1] - v[k]`, and the torque change `u[k] - u[k - 1]`, where `last_torque` comes
//! before the first knot. The first is one of the cost's variables. The second joins two knots'
//! controls, so only the precise sweep can hold it. A back end skips the functions of this file
//! while all these limits are infinite.
//!
//! These limits bind over long runs of knots, and often go straight from one bound to the other.
//! Guessing each row to be either pinned or free does not settle on such a plan in a few rounds, so
//! [`lean`] gives each a stiffness in between, as an interior-point method would.

use super::bounds::{Bound, Kind, bounds};
use super::inputs::Values;
use super::springs::Spring;
use super::tally::{Guess, Measure, Shares};
use super::{HUGE, Knot, Problem};
use crate::graph::{Expr, Function, Loops};

/// The force that a row is first guessed to need per unit that it overshoots, as a share of its
/// spring's stiffness.
const OVERSHOOT_SHARE: f64 = 1e-3;

/// From one round to the next, a row keeps at least this share of its stiffness.
const KEPT_SHARE: f64 = 0.3;

/// A row with less than this share of its spring's stiffness is free.
const FREE_SHARE: f64 = 1e-7;

/// The most that the guard changes a torque by, as a share of the change that its rate allows.
const GUARD_SHARE: f64 = 0.1;

/// Guesses a row's stiffness for the next round, from the step that it took at its `last`.
///
/// The row keeps the augmented Lagrangian's true slope, so every round's step is a descent
/// direction. Its stiffness is the secant from where it is to where its spring would give the force
/// that it has just needed: the whole spring's on a bound, and force over slack short of one.
fn lean(
    shares: &mut Shares,
    spring: &Spring,
    bound: &Bound,
    [value, step]: [Expr; 2],
    y: Expr,
    last: Expr,
) -> Guess {
    let sigma = spring.stiffness;
    let before = value + y * spring.softness;
    let stretch = bound.excess(before);
    let slope = sigma * stretch;
    let force = slope + last * step;

    // Before any stiffness has been tried, the dual is the best estimate of the force.
    let untried = Expr::ZERO.if_less(stretch.abs(), slope, y);
    let overshoot = bound.excess(before + step - force * spring.softness);
    let needed = Expr::ZERO.if_less(last, force, untried) + sigma * OVERSHOOT_SHARE * overshoot;
    let target = needed.if_less(0.0, bound.lower, bound.upper);
    let slack = (target - before.clamp(bound.lower, bound.upper)).abs();
    let change = (needed - slope).abs();
    let secant = Expr::ZERO.if_less(slack, change / (slack + change * spring.softness), sigma);
    let stiffness = secant.max(last * KEPT_SHARE);
    let stiffness = stiffness.if_less(sigma * FREE_SHARE, 0.0, stiffness);

    let damped = last.if_less(sigma, last * step.square(), 0.0);
    let error = force * spring.softness - bound.excess(before + step);
    shares.add("merit", slope * stretch * 0.5);
    shares.add("decrement", (force - y).square() * spring.softness + damped);
    shares.add("unsettled", spring.settled.less(error.abs()));
    Guess {
        force: slope,
        stiffness,
        memory: stiffness,
        dual: force,
    }
}

impl Problem<'_> {
    /// The flag that some acceleration or torque rate has a finite limit.
    pub(super) fn is_rated(&self, values: &Values) -> Expr {
        let limits = ["acceleration_limit", "torque_rate_limit"].map(|name| values.optional(name));
        let limits = limits.into_iter().flatten().flatten();
        limits
            .fold(Expr::from(HUGE), |least, &limit| least.min(limit))
            .less(HUGE * 0.5)
    }

    pub(super) fn activate_rates(&self) -> Function {
        let doc = "Does for the rate limits what `guess` or `activate` has done for the others.";
        self.trace("activate_rates", doc, |f| {
            let (layout, knot) = (&self.layout, self.knot(f));
            let (nx, nz, nc) = (layout.nx(), layout.nz(), layout.nc());
            let (values, springs) = (self.inputs.settings(f), self.given_springs(f));
            let model = self.model(f);
            let previous = f.input("previous", "the previous knot; finite at the first", nz);
            let previous_dz = f.input("previous_dz", "its step", nz);
            let z = f.input("z", "q, v, u", nz);
            let dz = f.input("dz", "the step; zero in the first round", nz);
            let next = f.input("next", "the next knot's q, v; finite at the last", nx);
            let next_dz = f.input("next_dz", "their step", nx);
            let y = f.input("y", "the limits' duals", layout.ny());
            let mut active = self.active(f);

            let rows = self.changes(knot, &self.last_torque(&values), [&previous, &z, &next]);
            let fixed = vec![Expr::ZERO; layout.nr];
            let steps = self.changes(knot, &fixed, [&previous_dz, &dz, &next_dz]);
            let row = |(row, bound): (usize, Bound)| {
                // A speed change is one of the cost's variables, and a torque change has rows of its own.
                let i = nz + row;
                let own = if i < nc {
                    [model[i], model[nc + i]]
                } else {
                    [Expr::ZERO; 2]
                };
                (
                    bound,
                    springs.rows[i],
                    [rows[row], steps[row]],
                    [y[i], z[layout.nq + row]],
                    own,
                )
            };
            let all: Vec<_> = self
                .change_bounds(knot, &values)
                .into_iter()
                .enumerate()
                .map(row)
                .collect();
            let (speeds, torques) = all.split_at(layout.nr);
            let kinds = [
                (speeds, nz, [nz, nc + nz]),
                (torques, nz + layout.nr, [2 * nc, 2 * nc + layout.nr]),
            ];
            let mut shares = Shares::default();
            for (rows, first, [gradient, diagonal]) in kinds {
                shares = Loops::Rolled.fold_over(rows, shares, |i, row, mut shares| {
                    let (bound, spring, change, [y, size], [slope, curvature]) = row;
                    let last = active.get(i + first + layout.active_sides());
                    let guess = lean(&mut shares, &spring, &bound, change, y, last);
                    // A change is a difference of two larger numbers, and is rounded as they are.
                    let rounding = size.abs() * (2.0 * self.options.precision.epsilon());
                    shares.add("noise", guess.force.abs() * rounding);
                    self.store_guess(&mut active, i + first, &guess);
                    active.set(i + gradient, slope + guess.force);
                    active.set(i + diagonal, curvature + guess.stiffness);
                    shares
                });
            }
            shares.add_to_totals(f, knot);
        })
    }

    pub(super) fn rate_merit(&self) -> Function {
        let doc = "Adds the rate limits' share of the merit of one step size.";
        self.trace("rate_merit", doc, |f| {
            let (layout, knot) = (&self.layout, self.knot(f));
            let alpha = f.scalar("alpha", "the step size; at 0 the step may be NaN");
            let (values, springs) = (self.inputs.settings(f), self.given_springs(f));
            let previous = self.tried(f, alpha, ["previous", "previous_dz"], layout.nz());
            let z = self.tried(f, alpha, ["z", "dz"], layout.nz());
            let next = self.tried(f, alpha, ["next", "next_dz"], layout.nx());
            let y = f.input("y", "the limits' duals", layout.ny());

            let rows = self.changes(knot, &self.last_torque(&values), [&previous, &z, &next]);
            let bounds = self.change_bounds(knot, &values).into_iter().zip(rows);
            let all: Vec<_> = bounds
                .zip(layout.nz()..)
                .map(|(row, i)| (row, springs.rows[i], y[i]))
                .collect();
            let rate = Expr::ONE / values.scalar("dt");
            let measure = Loops::Rolled.fold_over(&all, Measure::default(), |_, row, measure| {
                let ((bound, change), spring, y) = row;
                measure.with(
                    &spring,
                    &bound,
                    change,
                    y,
                    bound.excess(change).abs() * rate,
                )
            });
            measure.add_to_trial(self, f, knot);
        })
    }

    /// The bounds on the first control. Where `last_torque` is too far outside the torque limit for
    /// both limits to hold, the torque limit does.
    pub(super) fn first_torque_bounds(&self, values: &Values) -> Vec<Bound> {
        let mut torques = bounds(values).split_off(self.layout.nx());
        let (h, epsilon) = (values.scalar("dt"), self.options.precision.epsilon());
        for (i, bound) in torques.iter_mut().enumerate().take(self.layout.nr) {
            let (last, rate) = (
                values.get("last_torque")[i],
                values.get("torque_rate_limit")[i],
            );
            // Each of the three inputs may have been rounded the wrong way.
            let step = (h * rate * (1.0 - 4.0 * epsilon) - last.abs() * (2.0 * epsilon)).max(0.0);
            let step = values.given("last_torque").choose(step, HUGE);
            let within = |u: Expr| u.clamp(bound.lower, bound.upper);
            (bound.lower, bound.upper) = (within(last - step), within(last + step));
        }
        torques
    }

    /// The torques that the guard may choose from. It looks only one step ahead, so it leaves most
    /// of a limited rate to the plan.
    pub(super) fn guard_bounds(&self, values: &Values, planned: &[Expr]) -> Vec<Bound> {
        let mut torques = self.first_torque_bounds(values);
        for (i, bound) in torques.iter_mut().enumerate().take(self.layout.nr) {
            let room = values.scalar("dt") * values.get("torque_rate_limit")[i] * GUARD_SHARE;
            let within = |u: Expr| u.clamp(bound.lower, bound.upper);
            (bound.lower, bound.upper) = (within(planned[i] - room), within(planned[i] + room));
        }
        torques
    }

    /// `last_torque`, brought near enough to the torque limit for the problem to be feasible.
    fn last_torque(&self, values: &Values) -> Vec<Expr> {
        let joint = |i: usize| {
            let step = values.scalar("dt") * values.get("torque_rate_limit")[i];
            let reach = values.get("torque_limit")[i] + step;
            values.get("last_torque")[i].clamp(-reach, reach)
        };
        (0..self.layout.nr).map(joint).collect()
    }

    /// A knot's speed changes, then its torque changes. `last` is the torque before the first knot.
    fn changes(&self, knot: Knot, last: &[Expr], [previous, z, next]: [&[Expr]; 3]) -> Vec<Expr> {
        let ((_, v, u), layout) = (self.layout.split(z), &self.layout);
        let speeds = (0..layout.nr).map(|i| next[layout.nq + i] - v[i]);
        let before = |i: usize| knot.index.if_less(0.5, last[i], previous[layout.nx() + i]);
        let torques = (0..layout.nr).map(|i| u[i] - before(i));
        speeds.chain(torques).map(|x| knot.running(x)).collect()
    }

    /// The bounds on [`Self::changes`].
    fn change_bounds(&self, knot: Knot, values: &Values) -> Vec<Bound> {
        let (h, joints) = (values.scalar("dt"), 0..self.layout.nr);
        let has_previous = knot.index.max(values.given("last_torque"));
        let speeds = joints
            .clone()
            .map(|i| h * values.get("acceleration_limit")[i]);
        let torques =
            joints.map(|i| has_previous.choose(h * values.get("torque_rate_limit")[i], HUGE));
        let tops = speeds.chain(torques).map(|top| knot.running_or(top, HUGE));
        // Like a torque, a change is free at every knot but the last.
        tops.map(|top| Bound {
            kind: Kind::Torque,
            lower: -top,
            upper: top,
        })
        .collect()
    }
}
