//! Limits on position, velocity and torque, by an augmented Lagrangian.
//!
//! A variable `z` with dual `y` and penalty `sigma` costs `sigma / 2` times the squared distance of
//! `z + y / sigma` from its bounds. That makes the SQP's subproblem piecewise quadratic, and a back
//! end solves it in rounds: [`Problem::guess`] says which bounds the step will press on, and the
//! linear solver is run again until [`Problem::activate`] finds that the guess stands. Then the duals
//! move with the step.
//!
//! The CPU skips all of that while [`Problem::presses`] finds that it would add nothing.

use super::bounds::{Bound, bounds};
use super::inputs::Values;
use super::knot::moved;
use super::springs::{Spring, Springs};
use super::tally::{Guess, Measure, Shares, on_side};
use super::{Knot, Problem};
use crate::graph::{Array, Bundle, Expr, Function, Index, Loops, Signature};

/// The most linear solves in one iteration.
pub(super) const ROUNDS: usize = 4;

/// One row of the limits, at a knot.
struct Limit {
    /// Its place among the knot's variables.
    row: Index,
    /// As the user gave it.
    given: Bound,
    /// As it is in force at this knot.
    bound: Bound,
    spring: Spring,
}

impl Problem<'_> {
    /// Folds over the limits on `z`, with a loop for each kind. `body` also gets the row's entry of
    /// each of the `columns`.
    fn fold_limits<const COLUMNS: usize, S: Bundle>(
        &self,
        (knot, values, springs): (Knot, &Values, &Springs),
        columns: [&[Expr]; COLUMNS],
        mut state: S,
        mut body: impl FnMut(Limit, [Expr; COLUMNS], S) -> S,
    ) -> S {
        let rows = bounds(values).into_iter().enumerate().map(|(i, given)| {
            let back = springs.returns.get(i).copied().unwrap_or_default();
            (
                given,
                back,
                springs.rows[i],
                columns.map(|column| column[i]),
            )
        });
        let (rows, mut first): (Vec<_>, _) = (rows.collect(), 0);
        for kind in rows.chunk_by(|a, b| a.0.kind == b.0.kind) {
            state =
                Loops::Rolled.fold_over(kind, state, |i, (given, back, spring, entries), state| {
                    let (row, bound) = (i + first, given.at(knot, values.scalar("dt"), back));
                    body(
                        Limit {
                            row,
                            given,
                            bound,
                            spring,
                        },
                        entries,
                        state,
                    )
                });
            first += kind.len();
        }
        state
    }

    pub(super) fn presses(&self) -> Function {
        let doc = "Adds a positive number unless a point is inside the limits and has no duals.";
        self.trace("presses", doc, |f| {
            let (layout, knot) = (&self.layout, self.knot(f));
            let alpha = f.scalar("alpha", "the step size; at 0 the step may be NaN");
            let values = self.inputs.settings(f);
            let z = f.input("z", "a point", layout.nz());
            let dz = f.input("dz", "its step", layout.nz());
            let y = f.input("y", "the limits' duals", layout.ny());
            let row = |(i, bound): (usize, Bound)| (bound, [z[i], dz[i], y[i]]);
            let rows: Vec<_> = bounds(&values).into_iter().enumerate().map(row).collect();
            let kinds = rows.chunk_by(|a, b| a.0.kind == b.0.kind).map(|kind| {
                let sum =
                    Loops::Rolled.fold_over(kind, Expr::ZERO, |_, (bound, [z, dz, y]), sum| {
                        sum + (bound.excess(moved(alpha, z, z + alpha * dz)).abs() + y.abs())
                            .apart()
                    });
                kind[0].0.kind.applied(knot, sum, 0.0)
            });
            // A rate's limit may have been lifted, and its duals must still die away.
            let rates: Expr = y[layout.nz()..layout.boxes()].iter().map(|y| y.abs()).sum();
            // A NaN fails the comparison, and so counts as pressing.
            let pressing =
                (kinds.sum::<Expr>() + rates).if_less(f64::from(f32::MIN_POSITIVE), 0.0, 1.0);
            let count = f.input("count", "a sum over the knots", 1)[0];
            f.update("count", 0, &[count + knot.inside(pressing)]);
        })
    }

    pub(super) fn guess(&self) -> Function {
        let doc = "Guesses which bounds are in force, before any step is known.";
        self.trace("guess", doc, |f| {
            let (layout, knot) = (&self.layout, self.knot(f));
            let (nz, nc) = (layout.nz(), layout.nc());
            let (values, springs) = (self.inputs.settings(f), self.given_springs(f));
            let model = self.model(f);
            let z = f.input("z", "q, v, u", nz);
            let y = f.input("y", "the limits' duals", layout.ny());
            let doc = "gradient, diagonal, sides, next duals";
            let mut active = f.array("active", doc, layout.active());
            let columns = [&z[..], &y, &model, &model[nc..]];
            self.fold_limits(
                (knot, &values, &springs),
                columns,
                (),
                |limit, [z, y, slope, curvature], ()| {
                    let Limit {
                        row, bound, spring, ..
                    } = limit;
                    let stretch = bound.excess(z + y * spring.softness);
                    let side = on_side(stretch, -Expr::ONE, Expr::ONE);
                    active.set(row, slope + spring.stiffness * stretch);
                    active.set(row + nc, curvature + spring.stiffness * side.abs());
                    active.set(row + layout.active_sides(), side);
                },
            );
            active.fill(nz, &model[nz..nc]);
            active.fill(nc + nz, &model[nc + nz..2 * nc]);
            for rest in [
                2 * nc..layout.active_lower(),
                layout.active_sides() + nz..layout.active_duals() + layout.boxes(),
            ] {
                active.fill(rest.start, &vec![Expr::ZERO; rest.len()]);
            }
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
            let mut active = self.active(f);
            let (limits, columns) = (
                (knot, &values, &springs),
                [&z[..], &dz, &y, &model, &model[nc..]],
            );
            let shares = self.fold_limits(
                limits,
                columns,
                Shares::default(),
                |limit, entries, mut shares| {
                    let ([z, dz, y, slope, curvature], row) = (entries, limit.row);
                    let side = active.get(row + layout.active_sides());
                    let guess = shares.press(&limit.spring, &limit.bound, [z, dz], y, side);
                    active.set(row, slope + guess.force);
                    active.set(row + nc, curvature + guess.stiffness);
                    self.store_guess(&mut active, row, &guess);
                    shares
                },
            );
            shares.add_to_totals(f, knot);
        })
    }

    /// Declares the argument `active`.
    pub(super) fn active(&self, f: &mut Signature) -> Array {
        f.array(
            "active",
            "from `guess`, or the last round",
            self.layout.active(),
        )
    }

    /// Keeps a row's memory and next dual in `active`.
    pub(super) fn store_guess(&self, active: &mut Array, row: Index, guess: &Guess) {
        active.set(row + self.layout.active_sides(), guess.memory);
        active.set(row + self.layout.active_duals(), guess.dual);
    }

    pub(super) fn limit_merit(&self) -> Function {
        let doc = "Adds the limits' share of the merit of one step size.";
        self.trace("limit_merit", doc, |f| {
            let (layout, knot) = (&self.layout, self.knot(f));
            let alpha = f.scalar("alpha", "the step size; at 0 the step may be NaN");
            let (values, springs) = (self.inputs.settings(f), self.given_springs(f));
            let z = f.input("z", "a point", layout.nz());
            let dz = f.input("dz", "its step", layout.nz());
            let y = f.input("y", "the limits' duals", layout.ny());
            let (limits, columns) = ((knot, &values, &springs), [&z[..], &dz, &y]);
            let measure = self.fold_limits(
                limits,
                columns,
                Measure::default(),
                |limit, [z, dz, y], measure| {
                    // A limit is on one coordinate, which moves as a number does.
                    let (z, given) = (moved(alpha, z, z + alpha * dz), limit.given);
                    let violation = given.kind.applied(knot, given.excess(z).abs(), 0.0);
                    measure.with(&limit.spring, &limit.bound, z, y, violation)
                },
            );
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
