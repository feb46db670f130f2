//! The cost of a knot, and its Gauss-Newton model.

use super::inputs::Values;
use super::{HUGE, Knot, Problem, limits};
use crate::Error;
use crate::dynamics::Matrix;
use crate::graph::{Expr, Function, jacobian};

/// Within this distance of a limit, and beyond it, a barrier goes on as a parabola.
const BARRIER_MARGIN: f64 = 1e-2;

/// A convex function of one expression, with its first two derivatives.
struct Term {
    of: Expr,
    value: Expr,
    slope: Expr,
    curvature: Expr,
}

impl Term {
    fn squared(residual: Expr, weight: Expr) -> Self {
        let slope = weight * residual;
        Self {
            of: residual,
            value: slope * residual * 0.5,
            slope,
            curvature: weight,
        }
    }

    /// `-weight ln(distance)`, finite on both sides of the limit.
    fn barrier(distance: Expr, weight: Expr) -> Self {
        let weight = distance.if_less(HUGE * 1e-12, weight, 0.0);
        let safe = distance.clamp(BARRIER_MARGIN, HUGE * 1e-12);
        let inverse = Expr::ONE / safe;
        let depth = (distance - safe).min(0.0) * inverse;
        Self {
            of: distance,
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
            for i in (0..z.len()).filter(|&i| !row[i].is_zero()) {
                gradient[i] += term.slope * row[i];
                let weighted = term.curvature * row[i];
                (0..=i).for_each(|j| hessian[i][j] += weighted * row[j]);
            }
        }
        (gradient, hessian)
    }
}

impl Problem<'_> {
    /// Checks the written costs, and finds how many leading variables the Hessian couples.
    pub(super) fn check_costs(&self) -> Result<usize, Error> {
        let layout = &self.layout;
        Function::probe(|f| {
            let (knot, values) = (self.knot(f), self.inputs.all(f));
            let z = f.input("z", "", layout.nz());
            let (_, hessian) = self.try_cost(knot, &values, &z)?.quadratic(&z);
            let coupled = |&i: &usize| hessian[i][..i].iter().any(|entry| !entry.is_zero());
            let reach = (0..layout.nz()).rfind(coupled).map_or(0, |i| i + 1);
            let blocks = [layout.nq, layout.nx()].into_iter();
            Ok(blocks
                .filter(|&end| reach <= end)
                .min()
                .unwrap_or(layout.nz()))
        })
    }

    pub(super) fn cost(&self, knot: Knot, values: &Values, z: &[Expr]) -> Cost {
        let cost = self.try_cost(knot, values, z);
        cost.expect("the costs were checked when the problem was made")
    }

    fn try_cost(&self, knot: Knot, values: &Values, z: &[Expr]) -> Result<Cost, Error> {
        let (q, v, u) = self.layout.split(z);
        let (costs, tip) = (&self.options.costs, self.tree.model.tip);
        let configuration = self.loaded(q, values);
        let mut terms = Vec::new();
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

        let position = configuration.position(tip).0;
        add(&position, values.get("goal"), &[with_final("tip_weight")]);
        add(v, &[Expr::ZERO], values.get("velocity_weight"));
        add(u, &[Expr::ZERO], &while_running("torque_weight"));
        if costs.orientation {
            // The squared difference of two rotation matrices is twice the small angle squared.
            let weight = with_final("orientation_weight") * 0.5;
            add(
                &configuration.rotation(tip),
                values.get("orientation"),
                &[weight],
            );
        }
        if costs.posture {
            add(q, values.get("posture"), values.get("posture_weight"));
        }
        if costs.gravity_torque {
            let weights = while_running("gravity_torque_weight");
            add(u, &configuration.holding_torque(), &weights);
        }
        for cost in &costs.written {
            let weight = values.scalar(&format!("{}_weight", cost.name.text));
            let residuals = self.written(&cost.residual, &configuration, values, z)?;
            for (&residual, by_u) in residuals.iter().zip(jacobian(&residuals, u)) {
                let needs_control = by_u.iter().any(|slope| !slope.is_zero());
                let weight = if needs_control {
                    knot.running(weight)
                } else {
                    weight
                };
                add(&[residual], &[Expr::ZERO], &[weight]);
            }
        }
        if costs.barriers {
            for (&x, bound) in z.iter().zip(limits::bounds(values)) {
                let weight = bound.kind.applied(
                    knot,
                    values.get("barrier_weight")[bound.kind as usize],
                    0.0,
                );
                terms.extend([x - bound.lower, bound.upper - x].map(|d| Term::barrier(d, weight)));
            }
        }
        Ok(Cost(terms))
    }
}
