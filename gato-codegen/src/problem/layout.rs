//! The sizes of the arrays that back ends hold, and the offsets in them.

use super::records::{REPORT, TRIAL};
use crate::dynamics::Tree;
use crate::options::Options;

/// The numbers that describe the spring of one row of the limits.
pub(super) const SPRING: usize = 4;

/// A knot's variables are `z = (q, v, u, f)`, where `f` has the forces of any feet, and its state is
/// `x = (q, v)`. Its cost is a function of
/// `z` and, in a robot that weighs or limits acceleration, of the speed change `d = v+ - v`.
///
/// The `model` of a knot holds, in order: the cost's gradient; its Hessian's diagonal; the strict
/// lower triangle of the Hessian's leading dense block, by rows, and of each foot's block if that
/// is not part of it; the constraint's Jacobian, by rows; the constraint's defect; the cost. In an
/// underactuated robot, the Jacobian and the defect are those of the map to `x+` and `f`. The
/// constraints' own values, their sizes and the keepsakes of their solve then follow the defect.
///
/// Its `active` holds: the gradient and the diagonal, with the guessed limits added; the gradient
/// and the curvature of each torque change; with general rows, the dense block's lower triangle with
/// theirs added; each limit's guess, which is a side or a stiffness; each dual after a full step.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Layout {
    pub nq: usize,
    pub nv: usize,
    pub nu: usize,
    /// Three for each foot.
    pub nf: usize,
    pub underactuated: bool,
    /// The number of keepsakes.
    pub kept: usize,
    /// The length of `d`: `nv`, or 0 if nothing depends on it.
    pub nd: usize,
    /// The number of joints with rate limits: `nv` or 0.
    pub nr: usize,
    /// The number of duals of the written constraints and of the spheres.
    pub general: usize,
    /// How many of those constraints a result reports, with collision as one.
    pub watched: usize,
    pub knots: usize,
    /// How many leading variables the costs couple: those of q, or all up to the end of v, u, f or d.
    pub dense: usize,
    /// `q+ = q + h ((1 - theta) v + theta v+)`, if the sweep runs on that double integrator. With RK4, and
    /// in an underactuated robot, it runs on a dense map.
    pub theta: Option<f64>,
}

impl Layout {
    pub(super) fn new(tree: &Tree, knots: usize, options: &Options) -> Self {
        let (dof, underactuated) = (tree.dof(), tree.model.is_underactuated());
        Self {
            nq: tree.positions(),
            nv: dof,
            nu: tree.model.motors().len(),
            nf: 3 * tree.model.contacts.len(),
            underactuated,
            kept: 0,
            nd: dof,
            nr: if options.limits_rates() { dof } else { 0 },
            general: 0,
            watched: 0,
            knots,
            dense: tree.positions(),
            theta: options.integrator.theta().filter(|_| !underactuated),
        }
    }

    /// The length of a row of a per-knot array, which is a whole number of the widest vectors.
    pub fn stride(&self) -> usize {
        self.knots.next_multiple_of(16)
    }

    pub fn nx(&self) -> usize {
        self.nq + self.nv
    }

    /// The variables that a sweep finds, which are all but the forces.
    pub fn swept(&self) -> usize {
        self.nx() + self.nu
    }

    pub fn nz(&self) -> usize {
        self.swept() + self.nf
    }

    /// The number of constraints between a knot and the next, and so of multipliers.
    pub fn nl(&self) -> usize {
        self.nx() + self.nf
    }

    /// The length of each block of the sweep's state.
    pub fn block(&self) -> usize {
        if self.underactuated {
            self.nx()
        } else {
            self.nv
        }
    }

    /// The number of variables that a knot's cost is a function of.
    pub fn nc(&self) -> usize {
        self.nz() + self.nd
    }

    /// The rows of a knot's limits: `z` and, with rate limits, the speed and torque changes.
    pub fn boxes(&self) -> usize {
        self.nz() + 2 * self.nr
    }

    /// A knot's duals: those of the limits, and then those of the general rows.
    pub fn ny(&self) -> usize {
        self.boxes() + self.general
    }

    /// The length of a trial, and of a report. Each ends with the violations that are watched.
    pub(super) fn trial(&self) -> usize {
        TRIAL.len() + self.watched
    }

    pub(super) fn report(&self) -> usize {
        REPORT.len() + self.watched
    }

    /// Splits a knot's variables into q, v and u.
    pub(super) fn split<'z, T>(&self, z: &'z [T]) -> (&'z [T], &'z [T], &'z [T]) {
        let u = &z[self.nx()..self.swept().min(z.len())];
        (&z[..self.nq], &z[self.nq..self.nx()], u)
    }

    pub(super) fn forces<'z, T>(&self, z: &'z [T]) -> &'z [T] {
        &z[self.swept()..self.nz()]
    }

    /// The feet whose forces have a block of the Hessian to themselves.
    pub fn foot_blocks(&self) -> usize {
        if self.dense < self.nz() {
            self.nf / 3
        } else {
            0
        }
    }

    /// Where a model keeps an entry of the Hessian, unless it is always zero.
    pub(super) fn hessian(&self, i: usize, j: usize) -> Option<usize> {
        let (row, column) = (i.max(j), i.min(j));
        let triangle = |side: usize| side * side.saturating_sub(1) / 2;
        if row == column {
            return Some(self.nc() + row);
        }
        if row < self.dense {
            return Some(2 * self.nc() + triangle(row) + column);
        }
        let (row, column) = (
            row.checked_sub(self.swept())?,
            column.checked_sub(self.swept())?,
        );
        let (foot, first) = (row / 3, 2 * self.nc() + triangle(self.dense));
        (foot == column / 3 && foot < self.foot_blocks())
            .then(|| first + 3 * foot + triangle(row % 3) + column % 3)
    }

    pub(super) fn jacobian(&self) -> usize {
        2 * self.nc() + self.lower()
    }

    /// The length of the blocks' strict lower triangles.
    fn lower(&self) -> usize {
        self.dense * (self.dense - 1) / 2 + 3 * self.foot_blocks()
    }

    pub(super) fn defect(&self) -> usize {
        let rows = self.theta.map_or(self.nl(), |_| self.nu);
        self.jacobian() + rows * self.swept()
    }

    /// The constraints' values. In a fully actuated robot they are the defect.
    pub(super) fn gaps(&self) -> usize {
        self.defect() + if self.underactuated { self.nl() } else { 0 }
    }

    pub(super) fn keepsakes(&self) -> usize {
        self.gaps() + self.nl() * if self.underactuated { 2 } else { 1 }
    }

    pub(super) fn cost(&self) -> usize {
        self.keepsakes() + self.kept
    }

    pub(super) fn model(&self) -> usize {
        self.cost() + 1
    }

    pub(super) fn active_lower(&self) -> usize {
        2 * (self.nc() + self.nr)
    }

    /// All that comes before this in `active` is the quadratic model in force.
    pub(super) fn active_sides(&self) -> usize {
        self.active_lower() + if self.general > 0 { self.lower() } else { 0 }
    }

    /// Where `active` keeps an entry of the Hessian that a general row adds to.
    pub(super) fn active_hessian(&self, i: usize, j: usize) -> usize {
        let at = self.hessian(i, j).expect("the dense blocks hold every row");
        at + if i == j { 0 } else { 2 * self.nr }
    }

    /// Puts the gradient and the Hessian in force in the place of a model's own.
    pub(super) fn enforce<T: Copy>(&self, model: &mut [T], quadratic: &[T]) {
        let (start, lower) = (2 * self.nc(), self.active_lower()..self.active_sides());
        model[..start].copy_from_slice(&quadratic[..start]);
        model[start..][..lower.len()].copy_from_slice(&quadratic[lower]);
    }

    pub(super) fn active_duals(&self) -> usize {
        self.active_sides() + self.boxes()
    }

    pub(super) fn active(&self) -> usize {
        self.active_duals() + self.ny()
    }

    /// What the guard keeps of the dynamics: two matrices and a torque.
    pub fn midway(&self) -> usize {
        (2 * self.nv + 1) * self.nv
    }

    /// A flag, a spring for each row of the limits, and two numbers for each variable of the start.
    pub(super) fn springs(&self) -> usize {
        1 + SPRING * self.boxes() + 2 * self.nx()
    }
}
