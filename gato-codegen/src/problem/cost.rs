//! The cost of a knot, and its Gauss-Newton model.

use super::bounds::bounds;
use super::inputs::Values;
use super::{HUGE, Knot, Layout, Problem, load};
use crate::Error;
use crate::dynamics::{Matrix, Vector};
use crate::graph::{Expr, Function, Loops, jacobian};

/// Within this distance of a limit, and beyond it, a barrier goes on as a parabola.
const BARRIER_MARGIN: f64 = 1e-2;

/// A convex function of one expression, with its first two derivatives.
struct Term {
    of: Expr,
    /// The derivatives of the argument by `q`, where they are given in place of an expression.
    row: Option<Vec<Expr>>,
    value: Expr,
    slope: Expr,
    curvature: Expr,
}

impl Term {
    fn squared(residual: Expr, weight: Expr) -> Self {
        let slope = weight * residual;
        Self {
            of: residual,
            row: None,
            value: slope * residual * 0.5,
            slope,
            curvature: weight,
        }
    }

    /// The squared difference of a rotation matrix from the `wanted` one, both by rows.
    ///
    /// The matrix can only turn, so the Gauss-Newton model of its nine residuals is exactly that of
    /// three terms, one for each row of the angular Jacobian. Those take far fewer operations.
    fn rotation(actual: &[Expr], wanted: &[Expr], angular: Matrix, weight: Expr) -> Vec<Self> {
        let column = |matrix: &[Expr], j: usize| Vector([0, 1, 2].map(|i| matrix[3 * i + j]));
        let errors = [0, 1, 2].map(|j| column(actual, j) - column(wanted, j));
        let turn = (0..3).fold(Vector::ZERO, |sum, j| {
            sum + column(actual, j).cross(errors[j])
        });
        let term = |(i, row): (usize, Vec<Expr>)| Self {
            of: Expr::ZERO,
            row: Some(row),
            value: errors[i].dot(errors[i]) * (weight * 0.5),
            slope: weight * turn.0[i],
            curvature: weight * 2.0,
        };
        angular.into_iter().enumerate().map(term).collect()
    }

    /// `-weight ln(distance)`, finite on both sides of the limit.
    fn barrier(distance: Expr, weight: Expr) -> Self {
        let weight = distance.if_less(HUGE * 1e-12, weight, 0.0);
        let safe = distance.clamp(BARRIER_MARGIN, HUGE * 1e-12);
        let inverse = Expr::ONE / safe;
        let depth = (distance - safe).min(0.0) * inverse;
        Self {
            of: distance,
            row: None,
            value: weight * (depth * (depth * 0.5 - 1.0) - safe.ln()),
            slope: weight * inverse * (depth - 1.0),
            curvature: weight * inverse * inverse,
        }
    }
}

pub(super) struct Cost(Vec<Term>);

impl Cost {
    pub fn value(&self) -> Expr {
        self.0.iter().map(|term| term.value).sum()
    }

    /// The gradient by `z`, and the lower triangle of the Hessian.
    pub fn quadratic(&self, z: &[Expr]) -> (Vec<Expr>, Matrix) {
        let arguments: Vec<_> = self.0.iter().map(|term| term.of).collect();
        let mut gradient = vec![Expr::ZERO; z.len()];
        let mut hessian: Matrix = (1..=z.len()).map(|n| vec![Expr::ZERO; n]).collect();
        for (term, row) in self.0.iter().zip(jacobian(&arguments, z)) {
            let row = term.row.as_ref().unwrap_or(&row);
            for i in (0..row.len()).filter(|&i| !row[i].is_zero()) {
                gradient[i] += term.slope * row[i];
                let weighted = term.curvature * row[i];
                (0..=i).for_each(|j| hessian[i][j] += weighted * row[j]);
            }
        }
        (gradient, hessian)
    }
}

impl Problem<'_> {
    /// Checks the written costs. The layout that it returns has the speed change only if something
    /// depends on it, and the smallest dense block that holds the Hessian.
    pub(super) fn fit_layout(&self) -> Result<Layout, Error> {
        let mut layout = self.layout;
        Function::probe(|f| {
            let (knot, values) = (self.knot(f), self.inputs.all(f));
            let variables = f.input("variables", "", layout.nc());
            let cost = self.try_cost(knot, &values, &variables)?;
            let (gradient, hessian) = cost.quadratic(&variables);
            let weighed = gradient[layout.nz()..].iter().any(|slope| !slope.is_zero());
            let mut columns = self.written_rows.iter().flat_map(|row| &row.columns);
            let bound = columns.any(|&column| column >= layout.nz());
            if !weighed && !bound && !self.options.limits_rates() {
                layout.nd = 0;
            }
            let coupled = |&i: &usize| hessian[i][..i].iter().any(|entry| !entry.is_zero());
            let reach = (0..layout.nc()).rfind(coupled).map_or(0, |i| i + 1);
            // A cone lies within its foot's own block.
            let rows = self.written_rows.iter();
            let rows = rows.filter(|row| row.columns.len() > 1 && row.foot.is_none());
            let reach = rows
                .flat_map(|row| &row.columns)
                .fold(reach, |reach, &i| reach.max(i + 1));
            let mut blocks = [layout.nq, layout.nx(), layout.swept(), layout.nz()].into_iter();
            layout.dense = blocks.find(|&end| reach <= end).unwrap_or(layout.nc());
            Ok(layout)
        })
    }

    /// `z` has the variables of [`Self::variables`].
    pub(super) fn cost(&self, knot: Knot, values: &Values, z: &[Expr]) -> Cost {
        let cost = self.try_cost(knot, values, z);
        cost.expect("the costs were checked when the problem was made")
    }

    /// `a = (v+ - v) / dt`, from a cost's variables. It is zero if they leave out the speed change,
    /// as nothing then depends on it.
    pub(super) fn acceleration(&self, values: &Values, z: &[Expr]) -> Vec<Expr> {
        let (changes, rate) = (&z[self.layout.nz()..], Expr::ONE / values.scalar("dt"));
        let joint = |i| changes.get(i).map_or(Expr::ZERO, |&change| change * rate);
        (0..self.layout.nv).map(joint).collect()
    }

    fn try_cost(&self, knot: Knot, values: &Values, z: &[Expr]) -> Result<Cost, Error> {
        let (q, v, u) = self.layout.split(z);
        let (costs, tip) = (&self.options.costs, self.tree.model.tip);
        let configuration = self.tree.at_with(Loops::Unrolled, q, load(values));
        let a = self.acceleration(values, z);
        let (mut terms, mut rotation) = (Vec::new(), Vec::new());
        let mut add = |actual: &[Expr], wanted: &[Expr], weights: &[Expr]| {
            let pairs = actual.iter().zip(wanted.iter().cycle());
            let weighted = pairs.zip(weights.iter().cycle());
            terms.extend(weighted.map(|((&a, &b), &weight)| Term::squared(a - b, weight)));
        };
        let with_final = |name: &str| {
            knot.running_or(values.scalar(name), values.scalar(&format!("final_{name}")))
        };
        let while_running =
            |name| -> Vec<_> { values.get(name).iter().map(|&w| knot.running(w)).collect() };

        let emphasis = |goal: usize| {
            values
                .optional("emphasis")
                .map_or(Expr::ONE, |all| all[goal])
        };

        let position = configuration.position(tip).0;
        // A user who gave a posture or an orientation, and no goal, does not mean the origin.
        let other_target = values.given("posture").max(values.given("orientation"));
        let tracked = other_target.choose(values.given("goal"), 1.0);
        add(
            &position,
            values.get("goal"),
            &[with_final("tip_weight") * tracked * emphasis(0)],
        );
        let target = |name| values.optional(name).unwrap_or(&[Expr::ZERO]);
        add(v, target("velocity_target"), values.get("velocity_weight"));
        add(u, &[Expr::ZERO], &while_running("torque_weight"));
        if values.optional("acceleration_weight").is_some() {
            add(
                &a,
                target("acceleration_target"),
                &while_running("acceleration_weight"),
            );
        }
        if values.optional("orientation").is_some() {
            // The squared difference of two rotation matrices is twice the small angle squared.
            let weight = with_final("orientation_weight") * emphasis(1) * 0.5;
            let turns = configuration.angular_jacobian(tip).into_iter();
            rotation = Term::rotation(
                &configuration.rotation(tip),
                values.get("orientation"),
                turns.map(|row| self.tree.by_coordinates(q, &row)).collect(),
                weight,
            );
        }
        if let Some(posture) = values.optional("posture") {
            let q = &q[self.tree.model.base_positions()..];
            let nearest = |i: usize| posture[i] + self.whole_turns(values, i, q[i] - posture[i]);
            let posture: Vec<_> = (0..q.len()).map(nearest).collect();
            let weights = values
                .get("posture_weight")
                .iter()
                .map(|&w| w * emphasis(2));
            add(q, &posture, &weights.collect::<Vec<_>>());
        }
        if costs.gravity_torque {
            let weights = while_running("gravity_torque_weight");
            add(
                u,
                &self.tree.of_motors(&configuration.holding_torque()),
                &weights,
            );
        }
        if let Some(schedule) = values.optional("contact_schedule") {
            let even = self.even_forces(schedule);
            for (i, &foot) in self.tree.model.contacts.iter().enumerate() {
                let own = |name| values.get(name)[i];
                let weight = schedule[i].choose(own("landing_weight"), own("foot_weight"));
                let (goal, three) = (values.get("foot_goal"), 3 * i..3 * i + 3);
                let position = configuration.position(foot).0;
                add(
                    &position,
                    &goal[three.clone()],
                    &[weight * values.given("foot_goal")],
                );
                let (force, weight) = (self.layout.forces(z), knot.running(own("force_weight")));
                add(&force[three.clone()], &even[three], &[weight]);
            }
        }
        for cost in &costs.written {
            let weight = values.scalar(&format!("{}_weight", cost.name.text));
            let residuals = self.written(("costs", &cost.residual), &configuration, values, z)?;
            // The last knot has neither a torque nor an acceleration.
            let slopes = jacobian(&residuals, &z[self.layout.nx()..]);
            for (&residual, slopes) in residuals.iter().zip(slopes) {
                let weight = if slopes.iter().any(|slope| !slope.is_zero()) {
                    knot.running(weight)
                } else {
                    weight
                };
                add(&[residual], &[Expr::ZERO], &[weight]);
            }
        }
        if costs.barriers {
            for (&x, bound) in z.iter().zip(bounds(values)) {
                let weight = bound.kind.applied(
                    knot,
                    values.get("barrier_weight")[bound.kind as usize],
                    0.0,
                );
                terms.extend([x - bound.lower, bound.upper - x].map(|d| Term::barrier(d, weight)));
            }
        }
        terms.extend(rotation);
        Ok(Cost(terms))
    }
}
