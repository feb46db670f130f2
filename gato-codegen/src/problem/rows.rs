//! General rows: the constraints that users write, the feet's friction cones and the spheres' distances.
//!
//! They join the augmented Lagrangian of [`super::limits`], and its rounds. A row's value must be zero,
//! or no more than zero, and may depend on many of its knot's variables. So `linearise_rows` keeps
//! each row's slopes, and `activate_rows` adds the rows that bind to the Hessian's dense block.
//!
//! Where the start breaks a row, the row is eased by that much and then closes in, as a limit does.

use super::bounds::{Bound, Kind, RETURN_SECONDS};
use super::inputs::Values;
use super::records::{TOTALS, TRIAL};
use super::springs::Spring;
use super::tally::{Guess, Shares};
use super::{HUGE, Knot, Problem};
use crate::collision::declare_world;
use crate::graph::{Array, Expr, Function, Loops, Signature, dot};

/// What the functions that evaluate rows are given.
pub(super) struct Given<'a> {
    pub knot: Knot,
    pub values: Values<'a>,
    pub world: Array,
    /// From `row_starts`.
    pub starts: Array,
    pub springs: Vec<Spring>,
}

impl Given<'_> {
    /// The share of the start's violation that is still allowed at this knot.
    pub fn easing(&self) -> Expr {
        let seconds = self.knot.index * self.values.scalar("dt");
        (Expr::ONE - seconds / RETURN_SECONDS[0]).max(0.0)
    }
}

/// What the rows of a knot add to a trial.
#[derive(Default)]
pub(super) struct Penalties {
    pub penalty: Expr,
    pub unmet: Expr,
    /// The violation of each constraint that is watched.
    pub watched: Vec<Expr>,
}

/// Checks an inequality's guess against its step, and guesses again. It leaves out the dual's share of
/// the decrement, because two rows may have one dual.
pub(super) fn press(
    totals: &mut Array,
    spring: &Spring,
    row: [Expr; 2],
    [y, side]: [Expr; 2],
) -> Guess {
    let (lower, upper) = (Expr::from(-HUGE), Expr::ZERO);
    let (mut shares, kind) = (Shares::default(), Kind::Position);
    let guess = shares.press(spring, &Bound { kind, lower, upper }, row, y, side);
    for total in ["merit", "unsettled"] {
        totals.add(TOTALS.position(total), shares.get(total));
    }
    guess
}

impl Problem<'_> {
    /// The length of a knot's `rows`.
    pub(super) fn rows(&self) -> usize {
        self.written_len() + self.moving_spheres() * self.sphere_len()
    }

    /// The names of the constraints whose violations a result has.
    pub fn watched(&self) -> Vec<&str> {
        let written = self
            .options
            .constraints
            .iter()
            .map(|c| c.name.text.as_str());
        written
            .chain((self.layout.nf > 0).then_some("friction_cone"))
            .chain(self.spheres.as_ref().map(|_| "collision"))
            .collect()
    }

    /// Declares the argument `world`, which is empty for a robot without spheres.
    fn world(&self, f: &mut Signature) -> Array {
        match self.spheres {
            Some(_) => declare_world(f),
            None => f.uniform("world", "nothing, in this robot", 0),
        }
    }

    fn given(&self, f: &mut Signature, knot: Knot) -> Given<'_> {
        Given {
            knot,
            values: self.inputs.all(f),
            world: self.world(f),
            starts: f.uniform("starts", "from `row_starts`", self.layout.general),
            springs: self.given_springs(f).rows,
        }
    }

    pub(super) fn row_starts(&self) -> Function {
        self.trace(
            "row_starts",
            "How far the start breaks each general row.",
            |f| {
                let (values, world) = (self.inputs.all(f), self.world(f));
                let mut starts = f.array("starts", "one for each dual", self.layout.general);
                starts.set_slice(0, &self.written_starts(&values));
                self.sphere_starts(&values, &world, &mut starts);
            },
        )
    }

    pub(super) fn linearise_rows(&self) -> Function {
        self.trace(
            "linearise_rows",
            "The values and the slopes of a knot's general rows.",
            |f| {
                let (layout, knot) = (&self.layout, self.knot(f));
                let given = self.given(f, knot);
                let z = f.input("z", "q, v, u", layout.nz());
                let next = f.input(
                    "next",
                    "the next knot's q, v; finite at the last",
                    layout.nx(),
                );
                let y = f.input_array("y", "the duals", layout.ny());
                let mut rows = f.array("rows", "each row's value, guess and slopes", self.rows());
                self.linearise_written(&given, &self.variables(knot, &z, &next), &mut rows);
                self.linearise_spheres(&given, &z[..layout.nq], &y, &mut rows);
            },
        )
    }

    pub(super) fn activate_rows(&self) -> Function {
        let doc = "Does for the general rows what `guess` or `activate` has done for the limits.";
        self.trace("activate_rows", doc, |f| {
            let (layout, knot) = (&self.layout, self.knot(f));
            let (nz, nc) = (layout.nz(), layout.nc());
            let (springs, model) = (self.given_springs(f), self.model(f));
            let dz = f.input("dz", "the step; zero in the first round", nz);
            let next = f.input("next_dz", "the next knot's step", layout.nx());
            let y = f.input_array("y", "the duals", layout.ny());
            let mut rows = f.array("rows", "from `linearise_rows`", self.rows());
            let mut active = self.active(f);

            // These parts still hold the last round's rows, as no other function has renewed them.
            active.fill(layout.active_lower(), &model[2 * nc..layout.jacobian()]);
            if self
                .written_rows
                .iter()
                .any(|row| row.columns.last() >= Some(&nz))
            {
                for at in (nz..nc).chain(nc + nz..2 * nc) {
                    active.set(at, springs.rated.choose(active.get(at), model[at]));
                }
            }
            let step = self.variables(knot, &dz, &next);
            let mut totals = Loops::Rolled.array(&[Expr::ZERO; TOTALS.len()]);
            let mut round = Round {
                problem: self,
                step: &step,
                y: &y,
                rows: &mut rows,
                active: &mut active,
                totals: &mut totals,
            };
            round.activate_written();
            round.activate_spheres(&springs.rows);
            Shares::of(&totals.into_values()).add_to_totals(f, knot);
        })
    }

    pub(super) fn row_merit(&self) -> Function {
        let doc = "Adds the general rows' share of the merit of one step size.";
        self.trace("row_merit", doc, |f| {
            let (layout, knot) = (&self.layout, self.knot(f));
            let alpha = f.scalar("alpha", "the step size; at 0 the step may be NaN");
            let given = self.given(f, knot);
            let z = self.tried(f, alpha, ["z", "dz"], layout.nz());
            let next = self.tried(f, alpha, ["next", "next_dz"], layout.nx());
            let y = f.input_array("y", "the duals", layout.ny());

            let mut found = Penalties::default();
            self.weigh_written(&given, &self.variables(knot, &z, &next), &y, &mut found);
            self.weigh_spheres(&given, &z[..layout.nq], &y, &mut found);
            let trial = self.trial(f);
            let [penalty, unmet] = ["penalty", "unmet"].map(|name| TRIAL.position(name));
            f.update(
                "trial",
                penalty,
                &[trial[penalty] + knot.inside(found.penalty)],
            );
            for (at, figure) in (TRIAL.len()..)
                .zip(found.watched)
                .chain([(unmet, found.unmet)])
            {
                f.update("trial", at, &[trial[at].max(knot.inside(figure))]);
            }
        })
    }
}

/// The arrays of `activate_rows`.
pub(super) struct Round<'a> {
    pub problem: &'a Problem<'a>,
    /// The step of the cost's variables.
    pub step: &'a [Expr],
    pub y: &'a Array,
    pub rows: &'a mut Array,
    pub active: &'a mut Array,
    pub totals: &'a mut Array,
}

impl Round<'_> {
    /// How much the step changes a row that has these slopes by these variables.
    pub fn change(&self, columns: &[usize], slopes: &[Expr]) -> Expr {
        dot(
            slopes,
            &columns.iter().map(|&i| self.step[i]).collect::<Vec<_>>(),
        )
    }

    /// Adds a row's force to the gradient, and its stiffness to the Hessian.
    pub fn stiffen(&mut self, columns: &[usize], slopes: &[Expr], guess: &Guess) {
        for (k, (&i, &slope)) in columns.iter().zip(slopes).enumerate() {
            self.active.add(i, guess.force * slope);
            for (&j, &other) in columns[..=k].iter().zip(slopes) {
                let at = self.problem.layout.active_hessian(i, j);
                self.active.add(at, guess.stiffness * slope * other);
            }
        }
    }
}
