//! The SQP iteration: generated functions swept over a problem's knots, in the order that every
//! back end keeps.

use super::results::Carried;
use super::riccati::System;
use super::table::reduce;
use super::workspace::{LinearSolver, Workspace};
use crate::kernels::{Sweep, rolled};
use crate::simd::{Lanes, Real, Vector, flatten_mut};
use crate::{Robot, Status};

impl<R: Robot, V: Vector<Real = R::Real>> Workspace<R, V> {
    /// Iterates until the problem stops or has done `iterations` more.
    pub(super) fn iterate(
        &mut self,
        settings: &[R::Real],
        iterations: usize,
        carried: &mut Carried<R::Real>,
    ) {
        let layout = &R::LAYOUT;
        let figure = |carried: &Carried<R::Real>, offset: usize| carried.report[offset].to_f64();
        // The first state is given, so it is no variable: it goes straight into the trajectory.
        self.read_first_knot();
        self.z
            .set_first(&settings[layout.settings_state..][..layout.nx]);
        for _ in 0..iterations {
            if figure(carried, layout.report_running) < 0.5 {
                break;
            }
            self.linearise(carried.report[layout.report_rho]);
            self.find_step(settings, carried);
            self.search(settings, carried.report);
            self.advance(carried.report[layout.report_step_size]);
        }
        if figure(carried, layout.report_iterations) == 0.0 {
            self.lambda.clear();
            self.pressed = self.setup.limits;
            self.try_step(layout.step_sizes);
            R::record(
                &self.trials[layout.step_sizes * layout.trial..],
                carried.report,
            );
        }
        let diverged = figure(carried, layout.report_status) == f64::from(Status::Diverged as u8);
        if diverged && figure(carried, layout.report_accepted) == 0.0 {
            self.z.set_first(&self.knot);
        }
    }

    fn linearise(&mut self, rho: R::Real) {
        V::run(
            #[inline(always)]
            || {
                let next = &mut self.next[..R::LAYOUT.nx];
                for (g, &knot) in self.knots.iter().enumerate() {
                    self.z.successors(g, next);
                    let (targets, weights) = (&self.targets[g], &self.weights[g]);
                    R::linearise(
                        knot,
                        V::splat(rho),
                        &self.settings,
                        targets,
                        weights,
                        &self.z[g],
                        next,
                        &mut self.model[g],
                        &mut self.scratch,
                    );
                }
            },
        );
    }

    /// Fills `dz`, `lambda` and `totals`.
    fn find_step(&mut self, settings: &[R::Real], carried: &mut Carried<R::Real>) {
        self.pressed = false;
        self.guess_if_pressed(0.0);
        for _ in 0..R::LAYOUT.limit_rounds {
            self.solve_linear(settings, carried);
            self.guess_if_pressed(1.0);
            flatten_mut(&mut self.partial).fill(Lanes::of(0.0));
            if !self.pressed || self.activate() {
                break;
            }
        }
        V::run(
            #[inline(always)]
            || {
                for (g, &knot) in self.knots.iter().enumerate() {
                    let (z, dz, lambda) = (&self.z[g], &self.dz[g], &self.lambda[g]);
                    let next_dz = &mut self.next[..R::LAYOUT.nx];
                    if self.setup.pcg || R::LAYOUT.has_acceleration() {
                        self.dz.successors(g, next_dz);
                    }
                    R::assess(
                        knot,
                        &self.model[g],
                        z,
                        dz,
                        next_dz,
                        lambda,
                        &mut self.partial,
                        &mut self.scratch,
                    );
                    if const { R::LAYOUT.with_pcg > 0 } && self.setup.pcg {
                        R::inexact(
                            knot,
                            &self.settings,
                            &self.model[g],
                            dz,
                            next_dz,
                            lambda,
                            &mut self.partial,
                            &mut self.scratch,
                        );
                    }
                }
                for i in rolled(0, R::LAYOUT.totals) {
                    self.totals[i] = reduce(self.partial[i], V::add);
                }
            },
        );
    }

    fn solve_linear(&mut self, settings: &[R::Real], carried: &mut Carried<R::Real>) {
        let quadratic = if self.pressed {
            &self.active
        } else {
            &self.model
        };
        let (model, dz, lambda) = (&self.model, &mut self.dz, &mut self.lambda);
        let count = match &mut self.linear_solver {
            LinearSolver::Pcg(_) if const { R::LAYOUT.with_pcg == 0 } => 0,
            LinearSolver::Pcg(schur) => {
                let rho = carried.report[R::LAYOUT.report_rho];
                schur.solve::<R>(
                    (settings, rho),
                    model,
                    quadratic,
                    &self.warm_lambda,
                    dz,
                    lambda,
                )
            }
            LinearSolver::Riccati(sweeps) => {
                let (rated, scratch, mut precise) = (self.rated, &mut self.scratch, false);
                V::run(
                    #[inline(always)]
                    || {
                        let (rated, mut count) = (V::of(f64::from(rated)), [V::of(0.0)]);
                        for (g, &knot) in self.knots.iter().enumerate() {
                            R::strain(
                                knot,
                                rated,
                                &self.settings,
                                &model[g],
                                &quadratic[g],
                                &mut count,
                                scratch,
                            );
                        }
                        precise = reduce(count[0], V::add).to_f64() > 0.5;
                    },
                );
                let system = System {
                    h: settings[R::LAYOUT.settings_dt],
                    rated,
                    model,
                    quadratic,
                    dz,
                    lambda,
                    gains: carried.gains,
                    upcoming: &mut self.upcoming,
                };
                if precise {
                    sweeps.1.solve(system);
                } else {
                    sweeps.0.solve(system);
                }
                V::run(
                    #[inline(always)]
                    || {
                        let precise = V::of(f64::from(precise));
                        for (g, &knot) in self.knots.iter().enumerate() {
                            R::recover(
                                knot,
                                precise,
                                &model[g],
                                &quadratic[g],
                                &mut dz[g],
                                &mut lambda[g],
                                scratch,
                            );
                        }
                    },
                );
                if const { R::Fast::SIZES.multipliers == 0 } && !precise {
                    lambda.sum_later(R::LAYOUT.nq, self.knots[0]);
                }
                1
            }
        };
        let total = &mut carried.report[R::LAYOUT.report_linear_iterations];
        *total = *total + Lanes::of(count as f64);
    }

    /// Nearly every warm step is taken whole, so the other sizes are tried only if that fails.
    fn search(&mut self, settings: &[R::Real], report: &mut [R::Real]) {
        let mut sufficient = [R::Real::of(0.0)];
        self.try_step(0);
        R::sufficient(&self.totals, &self.trials, &mut sufficient);
        if sufficient[0].to_f64() < 0.5 {
            (1..=R::LAYOUT.step_sizes).for_each(|index| self.try_step(index));
        }
        R::judge(settings, &self.totals, &self.trials, report);
    }

    /// Fills one of the `trials`.
    fn try_step(&mut self, index: usize) {
        let layout = &R::LAYOUT;
        let alpha = if index < layout.step_sizes {
            1.0 / f64::from(1 << index)
        } else {
            0.0
        };
        V::run(
            #[inline(always)]
            || {
                let (alpha, trial, scratch) = (V::of(alpha), &mut self.partial, &mut self.scratch);
                let (next, next_dz) = self.next.split_at_mut(layout.nx);
                trial.fill(V::of(0.0));
                for (g, &knot) in self.knots.iter().enumerate() {
                    self.z.successors(g, next);
                    self.dz.successors(g, next_dz);
                    let (targets, weights, z, dz) =
                        (&self.targets[g], &self.weights[g], &self.z[g], &self.dz[g]);
                    R::merit(
                        knot,
                        alpha,
                        &self.settings,
                        targets,
                        weights,
                        z,
                        dz,
                        next,
                        next_dz,
                        &self.lambda[g],
                        trial,
                        scratch,
                    );
                    if self.pressed {
                        R::limit_merit(
                            knot,
                            alpha,
                            &self.settings,
                            &self.springs,
                            z,
                            dz,
                            &self.y[g],
                            trial,
                            scratch,
                        );
                    }
                    if const { R::LAYOUT.general > 0 } {
                        R::row_merit(
                            knot,
                            alpha,
                            &self.settings,
                            targets,
                            weights,
                            &self.world,
                            &self.starts,
                            &self.springs,
                            z,
                            dz,
                            next,
                            next_dz,
                            &self.y[g],
                            trial,
                            scratch,
                        );
                    }
                    if const { R::LAYOUT.nr > 0 } && self.rated {
                        let (previous, previous_dz) = self.previous.split_at_mut(layout.nz);
                        self.z.predecessors(g, previous);
                        self.dz.predecessors(g, previous_dz);
                        R::rate_merit(
                            knot,
                            alpha,
                            &self.settings,
                            &self.springs,
                            previous,
                            previous_dz,
                            z,
                            dz,
                            next,
                            next_dz,
                            &self.y[g],
                            trial,
                            scratch,
                        );
                    }
                }
                for i in rolled(0, layout.trial) {
                    self.trials[index * layout.trial + i] = if i < layout.trial_sums {
                        reduce(trial[i], V::add)
                    } else {
                        reduce(trial[i], V::max)
                    };
                }
            },
        );
    }

    fn advance(&mut self, alpha: R::Real) {
        if alpha.to_f64() == 0.0 {
            return;
        }
        V::run(
            #[inline(always)]
            || {
                let alpha = V::splat(alpha);
                for g in 0..self.knots.len() {
                    R::advance(alpha, &self.dz[g], &mut self.z[g], &mut self.scratch);
                }
                if self.setup.pcg {
                    self.warm_lambda.data.copy_from_slice(&self.lambda.data);
                }
                if self.pressed {
                    for g in 0..self.knots.len() {
                        for (y, &full) in self.y[g]
                            .iter_mut()
                            .zip(&self.active[g][R::LAYOUT.active_duals..])
                        {
                            *y = alpha.mul_add(full - *y, *y);
                        }
                    }
                }
            },
        );
    }
}
