//! The sizes of the arrays that back ends hold, and the offsets in them.

use crate::options::{Integrator, Options, Part};

use super::springs::Spring;
use super::sqp::{REPORT, STEP_SIZES, TOTALS, TRIAL, TRIAL_SUMS};
use super::{Problem, Section, limits};

/// A knot's variables are `z = (q, v, u)`, and its state is `x = (q, v)`. Its cost is a function of
/// `z` and, in a robot that weighs or limits acceleration, of the speed change `d = v+ - v`.
///
/// The `model` of a knot holds, in order: the cost's gradient; its Hessian's diagonal; the strict
/// lower triangle of the Hessian's leading dense block, by rows; the constraint's Jacobian, by
/// rows; the constraint's defect; the cost.
///
/// Its `active` holds: the gradient and the diagonal, with the guessed limits added; the gradient
/// and the curvature of each torque change; each row's guess, which is a side or a stiffness; each
/// row's dual after a full step.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Layout {
    pub nq: usize,
    pub nv: usize,
    pub nu: usize,
    /// The length of `d`: `nv`, or 0 if nothing depends on it.
    pub nd: usize,
    /// The number of joints with rate limits: `nv` or 0.
    pub nr: usize,
    pub knots: usize,
    /// How many leading variables the costs couple: those of q, of x, of z, or of z and d.
    pub dense: usize,
    /// `q+ = q + h ((1 - theta) v + theta v+)`, in every integrator but RK4.
    pub theta: Option<f64>,
}

impl Layout {
    pub(super) fn new(dof: usize, knots: usize, options: &Options) -> Self {
        Self {
            nq: dof,
            nv: dof,
            nu: dof,
            nd: dof,
            nr: if options.limits_rates() { dof } else { 0 },
            knots,
            dense: dof,
            theta: match options.integrator {
                Integrator::SemiImplicitEuler => Some(1.0),
                Integrator::ExplicitEuler => Some(0.0),
                Integrator::Trapezoidal => Some(0.5),
                Integrator::Rk4 => None,
            },
        }
    }

    pub fn nx(&self) -> usize {
        self.nq + self.nv
    }

    pub fn nz(&self) -> usize {
        self.nx() + self.nu
    }

    /// The number of variables that a knot's cost is a function of.
    pub fn nc(&self) -> usize {
        self.nz() + self.nd
    }

    /// The rows of a knot's limits: `z` and, with rate limits, the speed and torque changes.
    pub fn ny(&self) -> usize {
        self.nz() + 2 * self.nr
    }

    /// Splits a knot's variables into q, v and u.
    pub(super) fn split<'z, T>(&self, z: &'z [T]) -> (&'z [T], &'z [T], &'z [T]) {
        let u = &z[self.nx()..self.nz().min(z.len())];
        (&z[..self.nq], &z[self.nq..self.nx()], u)
    }

    /// Where a model keeps an entry of the Hessian, unless it is always zero.
    pub(super) fn hessian(&self, i: usize, j: usize) -> Option<usize> {
        let (row, column) = (i.max(j), i.min(j));
        if row == column {
            Some(self.nc() + row)
        } else {
            (row < self.dense).then(|| 2 * self.nc() + row * (row - 1) / 2 + column)
        }
    }

    pub(super) fn jacobian(&self) -> usize {
        2 * self.nc() + self.dense * (self.dense - 1) / 2
    }

    pub(super) fn defect(&self) -> usize {
        let rows = self.theta.map_or(self.nx(), |_| self.nu);
        self.jacobian() + rows * self.nz()
    }

    pub(super) fn cost(&self) -> usize {
        self.defect() + self.nx()
    }

    pub(super) fn model(&self) -> usize {
        self.cost() + 1
    }

    pub(super) fn active_sides(&self) -> usize {
        2 * (self.nc() + self.nr)
    }

    pub(super) fn active_duals(&self) -> usize {
        self.active_sides() + self.ny()
    }

    pub(super) fn active(&self) -> usize {
        self.active_duals() + self.ny()
    }

    /// A flag, a spring for each row of the limits, and two numbers for each variable of the start.
    pub(super) fn springs(&self) -> usize {
        1 + Spring::LEN * self.ny() + 2 * self.nx()
    }
}

impl Problem<'_> {
    /// Every size and offset that a back end needs, by the name that all of them use.
    pub fn constants(&self) -> Vec<(String, usize)> {
        let layout = &self.layout;
        let periodic = (0..layout.nq).filter(|&i| self.tree.model.is_periodic(i));
        let sizes = [
            ("nq", layout.nq),
            ("nv", layout.nv),
            ("nu", layout.nu),
            ("nx", layout.nx()),
            ("nz", layout.nz()),
            ("nc", layout.nc()),
            ("nr", layout.nr),
            ("ny", layout.ny()),
            ("periodic", periodic.count()),
            ("knots", layout.knots),
            ("stride", layout.knots.next_multiple_of(16)),
            ("dense", layout.dense),
            ("settings", self.inputs.size(Section::Settings)),
            ("targets", self.inputs.size(Section::Targets)),
            ("weights", self.inputs.size(Section::Weights)),
            ("model", layout.model()),
            ("model_diagonal", layout.nc()),
            ("model_lower", 2 * layout.nc()),
            ("model_jacobian", layout.jacobian()),
            ("model_defect", layout.defect()),
            ("springs", layout.springs()),
            ("springs_rated", 0),
            ("active", layout.active()),
            ("active_rates", 2 * layout.nc()),
            ("active_duals", layout.active_duals()),
            ("limit_rounds", limits::ROUNDS),
            ("totals", TOTALS.len()),
            ("totals_unsettled", TOTALS.position("unsettled")),
            ("trial", TRIAL.len()),
            ("trial_sums", TRIAL_SUMS),
            ("step_sizes", STEP_SIZES),
            ("report", REPORT.len()),
        ];
        let settings = [
            "state",
            "dt",
            "source",
            "shift",
            "rho_action",
            "rho",
            "pcg_tolerance",
            "pcg_iterations",
        ];
        let settings = settings.map(|name| (format!("settings_{name}"), self.inputs.offset(name)));
        let report = REPORT.0.iter().enumerate();
        let report = report.map(|(offset, name)| (format!("report_{name}"), offset));
        let sizes = sizes.map(|(name, size)| (name.to_owned(), size));
        let parts = Part::NAMED.map(|(name, part)| (format!("with_{name}"), self.has(part).into()));
        let all = sizes.into_iter().chain(settings).chain(report);
        all.chain(parts).collect()
    }

    /// Whether a part of the solver is compiled. PCG needs a block-diagonal Hessian, which a cost
    /// or a limit on acceleration spoils.
    pub fn has(&self, part: Part) -> bool {
        self.options.omitted.keeps(part) && (part != Part::Pcg || self.layout.nd == 0)
    }
}

/// A small array whose elements have names.
pub(super) struct Record(pub &'static [&'static str]);

impl Record {
    pub const fn len(&self) -> usize {
        self.0.len()
    }

    pub fn position(&self, field: &str) -> usize {
        let found = self.0.iter().position(|&name| name == field);
        found.expect("the compiler names only fields that exist")
    }
}
