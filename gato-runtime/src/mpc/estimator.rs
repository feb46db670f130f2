//! The wrench on the tip that best explains a motion.

use super::Motion;
use super::fallback::inertial_torque;
use crate::error::HUGE;
use crate::robot::Array;
use crate::{Error, Robot, Solver};

pub(super) type Wrench = [f64; 6];

/// The step, in seconds, over which the solver's model is asked for its acceleration.
const PROBE: f64 = 1e-4;

/// The ridge of the fit, as a share of the mean squared lever. Where the joints can hardly feel
/// some wrench, as at a singularity, the estimate of it stays as it was.
const RIDGE: f64 = 1e-3;

/// How far a change `d` of wrench is from explaining a motion: `|residual - J' d|^2`.
///
/// Accelerations are affine in the wrench, so this is exact for every hypothesis at once.
pub(super) struct Misfit {
    /// `J J'`.
    normal: [Wrench; 6],
    /// `J residual`.
    slope: Wrench,
    /// `|residual|^2`.
    size: f64,
}

impl Misfit {
    /// Compares the motion with what problem 0's model, wrench and payload predict midway through
    /// it. `next` has room for a state for each problem. A motion past all arithmetic gives `None`.
    pub fn of<R: Robot>(
        solver: &mut Solver<R>,
        motion: &Motion<R>,
        next: &mut [f64],
    ) -> Result<Option<Self>, Error> {
        let (before, after) = (motion.before.as_ref(), motion.after.as_ref());
        let rate = |i: usize| (after[i] - before[i]) / motion.seconds;
        let mut midway = R::State::ZERO;
        for i in 0..R::NQ {
            midway.as_mut()[i] = (before[i] + after[i]) / 2.0;
            // The true mean speed, even of a light, damped joint that settles within the step.
            midway.as_mut()[R::NQ + i] = rate(i);
        }
        let midway = midway.as_ref();
        if midway.iter().any(|x| x.abs() > HUGE) {
            return Ok(None);
        }
        let probe = PROBE.min(solver.dt());
        solver.simulate(midway, motion.torque.as_ref(), probe, next)?;
        let mut surplus = R::Velocity::ZERO;
        for (i, a) in (R::NQ..).zip(surplus.as_mut()) {
            *a = rate(i) - (next[i] - midway[i]) / probe;
        }
        let q = &midway[..R::NQ];
        let mut residual = inertial_torque::<R>(q, surplus.as_ref());

        // A faulty reading counts for no more than the joints could do about it.
        let limit = solver.torque_limit();
        let loads = residual.as_ref().iter().zip(limit.as_ref());
        let excess = loads.fold(1.0, |most, (u, limit)| (u.abs() / limit).max(most));
        residual.as_mut().iter_mut().for_each(|u| *u /= excess);

        let (rows, residual) = (R::tip(q)?.jacobian, residual.as_ref());
        let misfit = Self {
            normal: rows.map(|a| rows.map(|b| dot(a.as_ref(), b.as_ref()))),
            slope: rows.map(|row| dot(row.as_ref(), residual)),
            size: dot(residual, residual),
        };
        Ok((misfit.size < HUGE).then_some(misfit))
    }

    pub fn at(&self, change: &Wrench) -> f64 {
        let pulled = self.normal.map(|row| dot(&row, change));
        (self.size - 2.0 * dot(&self.slope, change) + dot(&pulled, change)).max(0.0)
    }

    /// The change of least misfit, by elimination on the positive definite normal equations.
    pub fn least(&self) -> Wrench {
        let (mut a, mut x) = (self.normal, self.slope);
        // Forces and torques differ in unit, so each has a ridge of its own.
        for block in [0..3, 3..6] {
            let mean = block.clone().map(|i| a[i][i]).sum::<f64>() / 3.0;
            block.for_each(|i| a[i][i] += RIDGE * mean + 1e-9);
        }
        for pivot in 0..6 {
            for row in (0..6).filter(|&row| row != pivot) {
                let factor = a[row][pivot] / a[pivot][pivot];
                a[row] = std::array::from_fn(|j| a[row][j] - factor * a[pivot][j]);
                x[row] -= factor * x[pivot];
            }
        }
        std::array::from_fn(|i| x[i] / a[i][i])
    }
}

pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
