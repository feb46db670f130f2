//! What a solve leaves of each problem, for the user and for the next solve.

use super::workspace::Workspace;
use crate::kernels::Layout;
use crate::simd::{Lanes, Real, Vector};
use crate::{Robot, Status};

/// The whole batch's results from the solve before.
pub(super) struct Past<'a, T> {
    pub outputs: &'a [T],
    pub duals: &'a [T],
}

impl<T> Past<'_, T> {
    pub const fn duals_len(layout: &Layout) -> usize {
        (layout.nx + layout.ny) * layout.stride
    }
}

/// One problem's results from this solve.
pub(super) struct Carried<'a, T> {
    pub report: &'a mut [T],
    pub trajectory: &'a mut [T],
    pub gains: &'a mut [T],
    pub duals: &'a mut [T],
}

impl<R: Robot, V: Vector<Real = R::Real>> Workspace<R, V> {
    /// Stores the problem. With `deliver`, its torques are first made fit for the robot.
    pub fn finish(&mut self, settings: &[R::Real], deliver: bool, carried: &mut Carried<R::Real>) {
        let layout = &R::LAYOUT;
        let diverged =
            carried.report[layout.report_status].to_f64() == f64::from(Status::Diverged as u8);
        if diverged
            || !carried
                .gains
                .iter()
                .fold(true, |all, k| all & k.to_f64().is_finite())
        {
            carried.gains.fill(Lanes::of(0.0));
        }
        if deliver && self.setup.limits {
            if !diverged {
                self.read_first_knot();
                R::guard(settings, &mut self.knot);
                self.z.set_first(&self.knot);
            }
            for (group, &knot) in self.knots.iter().enumerate() {
                R::clip(knot, &self.settings, &mut self.z[group], &mut self.scratch);
            }
        }
        let (lambda, y) = carried.duals.split_at_mut(layout.nx * layout.stride);
        self.z.store(carried.trajectory, layout.stride);
        if self.setup.pcg {
            self.warm_lambda.store(lambda, layout.stride);
        }
        if self.setup.limits {
            self.y.store(y, layout.stride);
        }
    }
}
