//! Point feet, which the input `contact_schedule` puts in stance or in swing at each knot.
//!
//! A foot in stance has no velocity after the step, so one that lands does so as in an inelastic
//! impact. It pushes within a pyramid that lies inside its friction cone. A foot in swing has no force.

use std::f64::consts::FRAC_1_SQRT_2;

use super::Problem;
use super::inputs::Values;
use crate::dynamics::{Configuration, Matrix, Vector};
use crate::graph::Expr;
use crate::model::length;

/// A foot in stance gives way by this share of the speed that its force gives the whole robot in one
/// step. That decides how several feet on one body share their load.
const COMPLIANCE: f64 = 1e-3;

/// The sides of each foot's pyramid.
pub(super) const FACETS: usize = 4;

/// Which feet are in stance for a step of `h`, as 1 or 0 for each.
#[derive(Clone, Copy)]
pub(super) struct Stance<'a> {
    pub feet: &'a [Expr],
    pub h: Expr,
}

impl<'a> Stance<'a> {
    /// That of a knot.
    pub fn of(values: &'a Values) -> Self {
        Self {
            feet: values.optional("contact_schedule").unwrap_or_default(),
            h: values.scalar("dt"),
        }
    }

    /// Three numbers for each foot, with zeros for those in swing.
    pub fn masked(self, values: &[Expr]) -> Vec<Expr> {
        let entry = |(i, &value): (usize, &Expr)| value * self.feet[i / 3];
        values.iter().enumerate().map(entry).collect()
    }
}

impl Problem<'_> {
    /// What each force is multiplied by in its foot's constraint. In swing, that is all of the constraint.
    pub(super) fn compliances(&self, stance: Stance) -> Vec<Expr> {
        let unit = stance.h / self.tree.model.mass();
        let feet = stance.feet.iter();
        feet.flat_map(|down| [down.choose(COMPLIANCE, 1.0) * unit; 3])
            .collect()
    }

    /// The velocities of the feet in stance.
    pub(super) fn slips(&self, there: &Configuration, stance: Stance, v: &[Expr]) -> Vec<Expr> {
        let feet = self.tree.model.contacts.iter();
        let speeds: Vec<_> = feet
            .flat_map(|&foot| there.velocity(foot, v)[0].0)
            .collect();
        stance.masked(&speeds)
    }

    /// The derivatives of those by `v`.
    pub(super) fn slip_jacobian(&self, there: &Configuration, stance: Stance) -> Matrix {
        let mut rows = Vec::new();
        for (&foot, &down) in self.tree.model.contacts.iter().zip(stance.feet) {
            let linear = there.jacobian(foot).into_iter().take(3);
            rows.extend(linear.map(|row| row.into_iter().map(|x| x * down).collect()));
        }
        rows
    }

    /// The forces with which the `feet` that are in stance share a floating robot's weight evenly.
    pub(super) fn even_forces(&self, feet: &[Expr]) -> Vec<Expr> {
        let model = &self.tree.model;
        let mass = model.base.map_or(0.0, |_| model.mass());
        let share = Expr::from(-mass) / feet.iter().copied().sum::<Expr>().max(1.0);
        let force = Vector::of(&model.gravity) * share;
        feet.iter().flat_map(|&down| (force * down).0).collect()
    }

    /// How far each force is outside each side of its pyramid, which stands on the plane z = 0.
    pub(super) fn cone_excesses(&self, values: &Values, forces: &[Expr]) -> Vec<Expr> {
        let feet = forces.chunks(3).zip(values.get("friction_coefficient"));
        let sides = |(force, &friction): (&[Expr], &Expr)| {
            let most = force[2] * friction * FRAC_1_SQRT_2;
            [force[0], -force[0], force[1], -force[1]].map(|along| along - most)
        };
        feet.flat_map(sides).collect()
    }

    /// The size of a foot's force, against which its pyramid is met.
    pub(super) fn force_scale(&self) -> f64 {
        let model = &self.tree.model;
        model.mass() * length(model.gravity).max(1.0)
    }
}
