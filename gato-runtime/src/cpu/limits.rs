//! The guess of which limits bind, swept over a problem's knots.

use super::table::reduce;
use super::workspace::Workspace;
use crate::Robot;
use crate::simd::{Real, Vector};

impl<R: Robot, V: Vector<Real = R::Real>> Workspace<R, V> {
    /// Brings the limits into the iteration, once one has a dual or is passed by a step of size `alpha`.
    pub(super) fn guess_if_pressed(&mut self, alpha: f64) {
        if self.setup.limits && !self.pressed {
            self.pressed = const { R::LAYOUT.general > 0 } || self.rated || self.presses(alpha);
            if self.pressed {
                self.guess();
            }
        }
    }

    fn presses(&mut self, alpha: f64) -> bool {
        let mut pressed = false;
        V::run(
            #[inline(always)]
            || {
                let (alpha, mut count) = (V::of(alpha), [V::of(0.0)]);
                for (g, &knot) in self.knots.iter().enumerate() {
                    let (z, dz, y) = (&self.z[g], &self.dz[g], &self.y[g]);
                    R::presses(
                        knot,
                        alpha,
                        &self.settings,
                        z,
                        dz,
                        y,
                        &mut count,
                        &mut self.scratch,
                    );
                }
                pressed = reduce(count[0], V::add).to_f64() > 0.5;
            },
        );
        pressed
    }

    /// Fills `active`, before any step is known.
    fn guess(&mut self) {
        V::run(
            #[inline(always)]
            || {
                for (g, &knot) in self.knots.iter().enumerate() {
                    let (model, z, y) = (&self.model[g], &self.z[g], &self.y[g]);
                    let (active, scratch) = (&mut self.active[g], &mut self.scratch);
                    R::guess(
                        knot,
                        &self.settings,
                        &self.springs,
                        model,
                        z,
                        y,
                        active,
                        scratch,
                    );
                }
                if const { R::LAYOUT.nr > 0 } && self.rated {
                    self.dz.clear();
                    self.activate_rates();
                }
                if const { R::LAYOUT.general > 0 } {
                    self.dz.clear();
                    self.linearise_rows();
                    self.activate_rows();
                }
            },
        );
    }

    /// Guesses again from the step, and returns whether the last guess stood.
    pub(super) fn activate(&mut self) -> bool {
        let mut settled = false;
        V::run(
            #[inline(always)]
            || {
                for (g, &knot) in self.knots.iter().enumerate() {
                    let (z, dz, y) = (&self.z[g], &self.dz[g], &self.y[g]);
                    R::activate(
                        knot,
                        &self.settings,
                        &self.springs,
                        &self.model[g],
                        z,
                        dz,
                        y,
                        &mut self.active[g],
                        &mut self.partial,
                        &mut self.scratch,
                    );
                }
                if const { R::LAYOUT.nr > 0 } && self.rated {
                    self.activate_rates();
                }
                if const { R::LAYOUT.general > 0 } {
                    self.activate_rows();
                }
                settled = reduce(self.partial[R::LAYOUT.totals_unsettled], V::add).to_f64() < 0.5;
            },
        );
        settled
    }

    fn activate_rates(&mut self) {
        V::run(
            #[inline(always)]
            || {
                let (previous, previous_dz) = self.previous.split_at_mut(R::LAYOUT.nz);
                let (next, next_dz) = self.next.split_at_mut(R::LAYOUT.nx);
                for (g, &knot) in self.knots.iter().enumerate() {
                    self.z.predecessors(g, previous);
                    self.dz.predecessors(g, previous_dz);
                    self.z.successors(g, next);
                    self.dz.successors(g, next_dz);
                    R::activate_rates(
                        knot,
                        &self.settings,
                        &self.springs,
                        &self.model[g],
                        previous,
                        previous_dz,
                        &self.z[g],
                        &self.dz[g],
                        next,
                        next_dz,
                        &self.y[g],
                        &mut self.active[g],
                        &mut self.partial,
                        &mut self.scratch,
                    );
                }
            },
        );
    }
}
