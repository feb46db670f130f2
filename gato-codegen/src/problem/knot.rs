//! The SQP's work at one knot.
//!
//! The step solves `H dz + g - C' lambda = 0` and `C dz = defect`. The merit is the cost plus
//! `2 |lambda| |defect|` in every row of every constraint: weights above the multipliers make the
//! penalty exact, and following them row by row makes it blind to the rows' units.

use super::integrator::advanced;
use super::records::TOTALS;
use super::{HUGE, Problem};
use crate::dynamics::{Matrix, times, transposed};
use crate::graph::{Expr, Function, Loops, Signature, dot};

/// The merit's weight on a constraint, as a multiple of its multiplier.
const MERIT_MARGIN: f64 = 2.0;

fn weighted(lambda: &[Expr], sizes: &[Expr]) -> Expr {
    let rows = lambda.iter().zip(sizes);
    rows.map(|(l, size)| l.abs() * size.abs()).sum::<Expr>() * MERIT_MARGIN
}

/// The largest of `values` and `floor`. A NaN counts as huge.
pub(super) fn largest(floor: Expr, values: impl Iterator<Item = Expr>) -> Expr {
    values.fold(floor, |top, x| top.max(x.if_less(HUGE, x, HUGE)))
}

/// Where a step of size `alpha` has `reached`. One of size 0 stays at `start`, even if it is NaN.
pub(super) fn moved(alpha: Expr, start: Expr, reached: Expr) -> Expr {
    Expr::ZERO.if_less(alpha, reached, start)
}

impl Problem<'_> {
    pub(super) fn linearise(&self) -> Function {
        self.trace("linearise", "The quadratic model of a knot.", |f| {
            let (layout, knot) = (&self.layout, self.knot(f));
            let rho = f.scalar("rho", "added to the Hessian of the state");
            let values = self.inputs.all(f);
            let z = f.input("z", "q, v, u", layout.nz());
            let next = f.input(
                "next",
                "the next knot's q, v; finite at the last",
                layout.nx(),
            );

            let variables = self.variables(knot, &z, &next);
            let cost = self.cost(knot, &values, &variables);
            let (mut model, hessian) = cost.quadratic(&variables);
            let value = cost.value();
            let ridge = |i| if i < layout.nx() { rho } else { Expr::ZERO };
            model.extend((0..layout.nc()).map(|i| hessian[i][i] + ridge(i)));
            model.extend((0..layout.dense).flat_map(|i| &hessian[i][..i]));
            let doc = "gradient, Hessian, Jacobian, defect, cost";
            if layout.underactuated {
                model.resize(layout.jacobian(), Expr::ZERO);
                let mut all = f.array("model", doc, layout.model());
                all.fill(0, &model);
                all.set(layout.cost(), value);
                return self.write_map(knot, &values, [&z, &next], &mut all);
            }
            let defect = self.defect(&values, &z, &next);
            let defect: Vec<_> = defect.into_iter().map(|c| knot.running(c)).collect();
            let jacobian = self.jacobian(&values, &z, &next);
            if layout.theta.is_none() {
                // RK4's Schur complement cannot be factored around a torque that costs nothing, so such a
                // torque is damped a little, in proportion to what it does to the state.
                for i in layout.nx()..layout.nz() {
                    let effect: Expr = jacobian.iter().map(|row| row[i].square()).sum();
                    let damped = knot.running(effect * rho * 1e-2);
                    model[layout.nc() + i] =
                        Expr::ZERO.if_less(hessian[i][i], hessian[i][i], damped);
                }
            }
            model.extend(jacobian.concat());
            model.extend(defect);
            model.push(value);
            f.output("model", doc, &model);
        })
    }

    /// With `summed`, the fast sweep gave no costates of the positions. The cost's slopes are left in their
    /// place, and the back end sums them over the later knots.
    pub(super) fn recover(&self, summed: bool) -> Function {
        let doc = "Turns what the Riccati sweep found into the step and the multipliers.";
        self.trace("recover", doc, |f| {
            let (layout, knot) = (&self.layout, self.knot(f));
            let (nq, nx, nz) = (layout.nq, layout.nx(), layout.nz());
            let precise = f.scalar("precise", "whether it was the precise sweep");
            let model = self.model_in_force(f);
            let dz = f.input("dz", "in: dx and the sweep's control; out: dx and du", nz);
            let doc = "in: the next knot's costate; out: the multipliers";
            let costate = f.input("lambda", doc, layout.nl());
            if layout.underactuated {
                let [forces, multipliers] = self.recover_forces(knot, &model, &dz, &costate);
                f.update("dz", layout.swept(), &forces);
                return f.update("lambda", nq, &multipliers);
            }
            let slopes = |step: &[Expr]| advanced(&model, 1.0, &self.hessian_times(&model, step));

            if layout.theta.is_none() {
                // RK4's sweep has the torque as its control. Its costates are the multipliers,
                // but for what this knot's own cost says of the next speed.
                let mapped = self.jacobian_times(&model, &dz);
                let next = advanced(&mapped, 1.0, &model[layout.defect()..]);
                let slopes = slopes(&self.variables(knot, &dz, &next));
                let speed = |i| costate[nq + i] + slopes[nz + i];
                f.update("dz", 0, &[]);
                f.update("lambda", nq, &(0..layout.nd).map(speed).collect::<Vec<_>>());
                return;
            }
            let step = self.cost_step(knot, &model, &dz);
            let slopes = slopes(&step);
            let mut lambda: Vec<_> = slopes[nx..nz].iter().map(|&slope| -slope).collect();
            // The precise sweep leaves the rate limits' force on each torque after the costate of q.
            (0..layout.nr).for_each(|i| lambda[i] -= precise.choose(costate[nq + i], 0.0));
            if summed {
                let columns = transposed(&self.jacobian_rows(&model));
                let by_torque = times(Loops::Rolled, &columns[..nq], &lambda);
                let by_q = advanced(&slopes[..nq], -1.0, &by_torque).into_iter();
                let by_q = by_q
                    .zip(&costate)
                    .map(|(slope, &found)| precise.choose(found, knot.inside(slope)));
                f.update("lambda", 0, &by_q.collect::<Vec<_>>());
            }
            f.update("dz", nx, &step[nx..nz]);
            f.update("lambda", nq, &lambda);
        })
    }

    pub(super) fn assess(&self) -> Function {
        let doc = "Adds a knot's share of the merit before the step, and of the step's promise.";
        self.trace("assess", doc, |f| {
            let (layout, knot) = (&self.layout, self.knot(f));
            let model = self.model(f);
            let z = f.input("z", "q, v, u", layout.nz());
            let dz = f.input("dz", "the step", layout.nz());
            let next = f.input("next_dz", "the next knot's step", layout.nx());
            let dz = self.variables(knot, &dz, &next);
            let lambda = f.input("lambda", "the step's multipliers", layout.nl());
            let cost = model[layout.cost()];
            let merit = cost + knot.running(weighted(&lambda, &model[layout.gaps()..]));
            let curvature = dot(&dz, &self.hessian_times(&model, &dz));

            // What rounding alone does to the merit: each defect is a difference of large terms.
            let mut sizes = z[..layout.nx()].to_vec();
            if layout.underactuated {
                sizes = model[layout.gaps() + layout.nl()..layout.keepsakes()].to_vec();
            } else if layout.theta.is_some() {
                for i in 0..layout.nu {
                    let inertia = model[layout.jacobian() + i * layout.nz() + layout.nx() + i];
                    let (v, u) = (z[layout.nq + i], z[layout.nx() + i]);
                    sizes[layout.nq + i] = u.abs() + (inertia * v).abs();
                }
            }
            let noise = cost.abs() * 4.0 + knot.running(weighted(&lambda, &sizes));
            let shares = [merit, curvature, noise * self.options.precision.epsilon()];
            let totals = f.input("totals", "sums over the knots", TOTALS.len());
            f.update(
                "totals",
                0,
                &advanced(&totals, 1.0, &shares.map(|x| knot.inside(x))),
            );
        })
    }

    pub(super) fn inexact(&self) -> Function {
        let doc = "Adds what the merit would charge for a knot's share of PCG's residual.";
        self.trace("inexact", doc, |f| {
            let (layout, knot) = (&self.layout, self.knot(f));
            let (values, model) = (self.inputs.settings(f), self.model(f));
            let dz = f.input("dz", "the step", layout.nz());
            let next = f.input("next_dz", "the next knot's step", layout.nx());
            let lambda = f.input("lambda", "the step's multipliers", layout.nx());
            let totals = f.input("totals", "sums over the knots", TOTALS.len());
            if layout.underactuated {
                // Such a robot has no PCG.
                return f.update("totals", 0, &[]);
            }
            let change =
                self.linear_defect(&values, |x| self.jacobian_times(&model, x), &dz, &next);
            let residual = advanced(&change, 1.0, &model[layout.defect()..]);
            let at = TOTALS.position("inexact");
            f.update(
                "totals",
                at,
                &[totals[at] + knot.running(weighted(&lambda, &residual))],
            );
        })
    }

    pub(super) fn merit(&self) -> Function {
        self.trace(
            "merit",
            "Adds a knot's share of the merit of one step size.",
            |f| {
                let (layout, knot) = (&self.layout, self.knot(f));
                let alpha = f.scalar("alpha", "the step size; at 0 the step may be NaN");
                let values = self.inputs.all(f);
                let z = self.tried(f, alpha, ["z", "dz"], layout.nz());
                let next = self.tried(f, alpha, ["next", "next_dz"], layout.nx());
                let lambda = f.input("lambda", "the step's multipliers", layout.nl());
                let trial = self.trial(f);

                let variables = self.variables(knot, &z, &next);
                let cost = knot.inside(self.cost(knot, &values, &variables).value());
                let defect = self.defect(&values, &z, &next);
                let penalty = knot.running(weighted(&lambda, &defect));
                let gaps = self.state_defect(&values, &z, &defect);
                let violation = knot.running(largest(Expr::ZERO, gaps.into_iter().map(Expr::abs)));
                f.update(
                    "trial",
                    0,
                    &[trial[0] + cost, trial[1] + penalty, trial[2].max(violation)],
                );
            },
        )
    }

    pub(super) fn hold(&self) -> Function {
        self.trace(
            "hold",
            "The knot of a cold start: the state, held still.",
            |f| {
                let values = self.inputs.settings(f);
                let (state, holding) = (values.get("state"), self.holding_still(&values));
                let finite = holding.into_iter().map(|u| u.abs().if_less(HUGE, u, 0.0));
                let z: Vec<_> = state.iter().copied().chain(finite).collect();
                f.output("z", "q, v, u", &z);
            },
        )
    }

    /// Declares a point and a step, and moves the one along the other.
    pub(super) fn tried(
        &self,
        f: &mut Signature,
        alpha: Expr,
        [point, step]: [&'static str; 2],
        len: usize,
    ) -> Vec<Expr> {
        let (point, step) = (
            f.input(point, "a point", len),
            f.input(step, "its step", len),
        );
        let pairs = self.retract(&point, alpha, &step).into_iter().zip(point);
        pairs
            .map(|(reached, start)| moved(alpha, start, reached))
            .collect()
    }

    pub(super) fn model(&self, f: &mut Signature) -> Vec<Expr> {
        f.input("model", "from `linearise`", self.layout.model())
    }

    pub(super) fn trial(&self, f: &mut Signature) -> Vec<Expr> {
        f.input(
            "trial",
            "cost, penalty, violation, limit violation, unmet share",
            self.layout.trial(),
        )
    }

    pub(super) fn jacobian_rows(&self, model: &[Expr]) -> Matrix {
        let jacobian = &model[self.layout.jacobian()..self.layout.defect()];
        let rows = jacobian.chunks(self.layout.swept());
        rows.map(<[_]>::to_vec).collect()
    }

    pub(super) fn jacobian_times(&self, model: &[Expr], x: &[Expr]) -> Vec<Expr> {
        times(Loops::Rolled, &self.jacobian_rows(model), x)
    }

    pub(super) fn hessian_times(&self, model: &[Expr], dz: &[Expr]) -> Vec<Expr> {
        let (layout, dense) = (&self.layout, self.layout.dense);
        let entry = |i, j| layout.hessian(i, j).map_or(Expr::ZERO, |at| model[at]);
        let block: Matrix = (0..dense)
            .map(|i| (0..dense).map(|j| entry(i, j)).collect())
            .collect();
        let mut product = times(self.tree.loops(), &block, &dz[..dense]);
        let rest = || dense..dz.len();
        product.extend(rest().map(|i| rest().map(|j| entry(i, j) * dz[j]).sum::<Expr>()));
        product
    }
}
