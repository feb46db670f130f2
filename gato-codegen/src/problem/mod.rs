//! The optimal control problem and the rules of the SQP, as functions for the back ends to call.
//!
//! Everything that happens at one knot, and every decision about one problem, is traced here. A
//! back end adds sweeps over knots, dense block algebra and reductions. `docs/internals.md` gives
//! the order of the calls.

mod bounds;
mod clearance;
mod constants;
mod constraints;
mod contacts;
mod cost;
mod guard;
mod inputs;
mod integrator;
mod knot;
mod layout;
mod limits;
mod margins;
mod rates;
mod records;
mod rigid_body;
mod rows;
mod slopes;
mod springs;
mod sqp;
mod strain;
mod sweep;
mod tally;
mod tangent;
mod turns;
mod underactuated;
mod written;

pub(crate) use layout::Layout;
pub(crate) use margins::inside_margin;
pub(crate) use rigid_body::{model_functions, mujoco_functions};
pub(crate) use sweep::Sweep;

use crate::Error;
use crate::collision::Spheres;
use crate::dynamics::{Configuration, Load, Tree};
use crate::graph::{Expr, Function, Signature};
use crate::interface::{HUGE, Section};
use crate::options::Options;
use constraints::WrittenRow;
use inputs::{Inputs, Values};

/// A robot with a horizon, costs and an integrator.
pub(crate) struct Problem<'a> {
    pub tree: &'a Tree,
    pub options: &'a Options,
    pub inputs: Inputs,
    pub layout: Layout,
    /// With the option `collision`.
    pub spheres: Option<Spheres<'a>>,
    written_rows: Vec<WrittenRow>,
    /// For each number that the solve of an underactuated knot could leave, whether its model has it.
    kept: Vec<bool>,
}

/// Where a knot stands in the horizon. Vector lanes may hold indices past the end.
#[derive(Clone, Copy)]
struct Knot {
    index: Expr,
    count: f64,
}

impl Knot {
    /// `value` in the horizon, and zero past its end.
    fn inside(self, value: Expr) -> Expr {
        self.index.if_less(self.count - 0.5, value, 0.0)
    }

    /// `running` at knots that have a control and a successor, and `last` at the others.
    fn running_or(self, running: impl Into<Expr>, last: impl Into<Expr>) -> Expr {
        self.index.if_less(self.count - 1.5, running, last)
    }

    fn running(self, value: Expr) -> Expr {
        self.running_or(value, 0.0)
    }
}

impl<'a> Problem<'a> {
    pub fn new(tree: &'a Tree, options: &'a Options, knots: usize) -> Result<Self, Error> {
        let inputs = Inputs::new(&tree.model, options)?;
        let mut problem = Self {
            layout: Layout::new(tree, knots, options),
            tree,
            options,
            inputs,
            spheres: tree
                .model
                .shell
                .as_ref()
                .map(|shell| Spheres::new(tree, shell)),
            written_rows: Vec::new(),
            kept: Vec::new(),
        };
        problem.kept = problem.find_kept();
        problem.layout.kept = problem.kept.iter().filter(|&&kept| kept).count();
        problem.written_rows = problem.find_written_rows()?;
        problem.layout = problem.fit_layout()?;
        problem.layout.general = problem.written_rows.len() + problem.moving_spheres();
        problem.layout.watched = problem.watched().len();
        Ok(problem)
    }

    /// What the solver calls at every knot, with a knot in each lane.
    pub fn knot_functions(&self) -> Vec<Function> {
        let mut all = vec![
            self.linearise(),
            self.strain(),
            self.recover(self.paired().is_some()),
            self.assess(),
            self.inexact(),
            self.merit(),
            self.presses(),
            self.guess(),
            self.activate(),
            self.activate_rates(),
            self.limit_merit(),
            self.rate_merit(),
            self.advance(),
            self.interpolate(),
            self.clip(),
        ];
        if self.layout.general > 0 {
            all.extend([
                self.linearise_rows(),
                self.activate_rows(),
                self.row_merit(),
            ]);
        }
        all
    }

    /// What the solver calls once for a problem.
    pub fn problem_functions(&self) -> Vec<Function> {
        let mut all = vec![
            self.hold(),
            self.turns(),
            self.springs(),
            self.begin(),
            self.sufficient(),
            self.judge(),
            self.record(),
            self.guard(),
            self.simulate(),
        ];
        all.extend((self.layout.general > 0).then(|| self.row_starts()));
        all
    }

    /// What only the GPU calls. It needs the slopes if it solves by `cyclic` reduction.
    pub fn gpu_functions(&self, cyclic: bool) -> Vec<Function> {
        let slopes = cyclic.then(|| [self.coasting_slopes(), self.slopes()]);
        let slopes = slopes.into_iter().flatten();
        let guard = (!self.layout.underactuated).then(|| self.guard_stages());
        let others = slopes.chain(guard.into_iter().flatten());
        [self.recover(false)].into_iter().chain(others).collect()
    }

    fn trace(
        &self,
        name: &'static str,
        doc: &'static str,
        body: impl FnOnce(&mut Signature),
    ) -> Function {
        Function::trace(name, doc, self.options.precision, body)
    }

    fn knot(&self, f: &mut Signature) -> Knot {
        Knot {
            index: f.scalar("knot", "the knot's index"),
            count: self.layout.knots as f64,
        }
    }

    /// The variables of a knot's cost: `z`, then the speed change `v+ - v` if the layout has it.
    /// The last knot has no successor, and its speed change is zero.
    fn variables(&self, knot: Knot, z: &[Expr], next: &[Expr]) -> Vec<Expr> {
        let (v, next_v) = (self.layout.split(z).1, &next[self.layout.nq..]);
        let changes = (0..self.layout.nd).map(|i| knot.running(next_v[i] - v[i]).independent());
        z.iter().copied().chain(changes).collect()
    }

    /// The tree at `q`, under the problem's wrench, payload and external torque.
    fn loaded<'b>(&'b self, q: &[Expr], values: &'b Values) -> Configuration<'b> {
        self.tree.at(q, load(values))
    }
}

fn load<'a>(values: &'a Values) -> Load<'a> {
    Load {
        wrench: Some(values.get("wrench")),
        payload: values.optional("payload"),
        torque: values.optional("external_torque"),
        forces: None,
    }
}
