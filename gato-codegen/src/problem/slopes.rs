//! The slopes of a knot's quadratic model, which the GPU's cyclic reduction needs around its solve.
//!
//! They are for the Euler family, where the torque follows from `dq`, `dv` and the next knot's `dv`.

use super::integrator::advanced;
use super::{Knot, Problem};
use crate::dynamics::{times, transposed};
use crate::graph::{Expr, Function, Signature};

const BY: &str = "by the position, the speed and the speed's change";

impl Problem<'_> {
    pub(super) fn coasting_slopes(&self) -> Function {
        let doc = "The slopes of a knot's cost, at a step that changes no speed.";
        self.trace("coasting_slopes", doc, |f| {
            let (layout, knot) = (&self.layout, self.knot(f));
            let model = self.model_in_force(f);
            let mut dz = f.input("dq", "the step of the position", layout.nq);
            dz.resize(layout.nz(), Expr::ZERO);
            f.output("slopes", BY, &self.slopes_at(knot, &model, &dz));
        })
    }

    pub(super) fn slopes(&self) -> Function {
        self.trace("slopes", "The slopes of a knot's cost, at a step.", |f| {
            let (knot, model) = (self.knot(f), self.model_in_force(f));
            let dz = f.input("dz", "dx and the next knot's dv", self.layout.nz());
            f.output("slopes", BY, &self.slopes_at(knot, &model, &dz));
        })
    }

    /// By `q`, `v` and `v+ - v`, at the step `dz` of `q`, `v` and `v+`.
    fn slopes_at(&self, knot: Knot, model: &[Expr], dz: &[Expr]) -> Vec<Expr> {
        let layout = &self.layout;
        let (nq, nx, nz) = (layout.nq, layout.nx(), layout.nz());
        let step = self.cost_step(knot, model, dz);
        let own = advanced(
            &model[..layout.nc()],
            1.0,
            &self.hessian_times(model, &step),
        );
        let columns = transposed(&self.jacobian_rows(model));
        let by_torque = times(self.tree.loops(), &columns, &own[nx..nz]);
        let by_next = &by_torque[nx..];
        let mut slopes = advanced(&own[..nx], 1.0, &by_torque[..nx]);
        for i in 0..layout.nv {
            slopes[nq + i] += by_next[i];
            slopes.push(by_next[i] + own.get(nz + i).map_or(Expr::ZERO, |&slope| slope));
        }
        slopes
    }

    /// The step of the cost's variables, from the step `dz` of `q`, `v` and `v+`.
    pub(super) fn cost_step(&self, knot: Knot, model: &[Expr], dz: &[Expr]) -> Vec<Expr> {
        let (nq, nx) = (self.layout.nq, self.layout.nx());
        let defect = &model[self.layout.defect() + nq..];
        let du = advanced(&self.jacobian_times(model, dz), -1.0, defect);
        let du: Vec<_> = du.into_iter().map(|du| knot.running(du)).collect();
        let next = [&dz[..nq], &dz[nx..]].concat();
        self.variables(knot, &[&dz[..nx], &du].concat(), &next)
    }

    /// Declares the arguments `model` and `quadratic`, and returns the first with the second in place.
    pub(super) fn model_in_force(&self, f: &mut Signature) -> Vec<Expr> {
        let (mut model, len) = (self.model(f), self.layout.active_sides());
        let quadratic = f.input("quadratic", "the gradient and diagonal in force", len);
        self.layout.enforce(&mut model, &quadratic);
        model
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use crate::problem::Problem;
    use crate::{Compiler, Options};

    /// The GPU finds them by another formula.
    #[test]
    fn recover_leaves_the_positions_slopes_for_the_paired_sweep() {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../robots/indy7.urdf");
        for costs in ["[]", "[acceleration, power = dot(u, v) + a[0] * q[1]]"] {
            let mut options = Options::new();
            options.set("costs", costs).unwrap();
            let compiler = Compiler::load(&path, &options).unwrap();
            let problem = Problem::new(&compiler.tree, &options, 8).unwrap();
            let (layout, n) = (&problem.layout, problem.layout.nq);
            let numbers = |len: usize| Vec::from_iter((0..len).map(|i| ((i * len) as f64).sin()));
            let [model, quadratic, dz, found] = [
                layout.model(),
                layout.active_sides(),
                layout.nz(),
                layout.nl(),
            ]
            .map(numbers);
            let (recover, slopes) = (problem.recover(true), problem.slopes());
            let left = |knot: f64, precise: f64| {
                let arguments = [&[knot][..], &[precise], &model, &quadratic, &dz, &found];
                recover.call(&arguments)[5][..n].to_vec()
            };
            for knot in [3.0, 7.0] {
                let expected = slopes.call(&[&[knot], &model, &quadratic, &dz]).remove(4);
                for (slope, expected) in left(knot, 0.0).into_iter().zip(expected) {
                    assert!((slope - expected).abs() < 1e-9 * expected.abs(), "{costs}");
                }
            }
            assert_eq!(left(8.0, 0.0), vec![0.0; n]);
            assert_eq!(left(3.0, 1.0), found[..n]);
        }
    }
}
