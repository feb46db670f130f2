//! A batch that differs in the wrench on the tip.

use std::array::from_fn;
use std::f64::consts::TAU;

use super::estimator::{Misfit, Wrench, dot};
use super::{Motion, Strategy};
use crate::error::check_each;
use crate::{Error, Input, Robot, Solution, Solver};

/// The radius, as a multiple of how far the estimate has lately trailed the force.
const REACH: f64 = 2.0;

/// Steps of the additive sequence that fills a cube most evenly: 1/x, 1/x^2, 1/x^3 for x^4 = x + 1.
const STRIDES: [f64; 3] = [
    0.819_172_513_396_164,
    0.671_043_606_703_789,
    0.549_700_477_901_970,
];

/// Rejects an unknown wrench on the tip: a load, a push, a cable.
///
/// Problem 0 assumes a running least-squares estimate, which is smooth and so lags. Problem 1
/// adds that lag. The others assume forces in a ball around the estimate, whose radius follows the
/// lag: it opens while the force changes, and closes under mere noise. Each is scored by how well
/// it predicts the last motion.
///
/// The strategy owns [`Input::WRENCH`], and gives the same torques on every run.
#[derive(Clone, Debug)]
pub struct Hypotheses {
    memory: f64,
    blend: bool,
    estimate: Wrench,
    /// The running mean of what each motion's own fit adds to the estimate.
    trend: Wrench,
    /// The part of the trend that the estimate has yet to take up.
    lag: Wrench,
    /// The running mean of the misfit that the trend leaves, for each joint.
    noise: f64,
    /// The last point of the sequence, in the unit cube.
    point: [f64; 3],
    wrenches: Vec<Wrench>,
    misfits: Vec<f64>,
    next: Vec<f64>,
}

impl Hypotheses {
    /// Blends, with a memory of 5 ms.
    pub fn new() -> Self {
        Self {
            memory: 0.005,
            blend: true,
            estimate: [0.0; 6],
            trend: [0.0; 6],
            lag: [0.0; 6],
            noise: 0.0,
            point: [0.0; 3],
            wrenches: Vec::new(),
            misfits: Vec::new(),
            next: Vec::new(),
        }
    }

    /// The estimate's time constant, in seconds. Longer is smoother and slower.
    #[must_use]
    pub fn memory(self, memory: f64) -> Self {
        Self { memory, ..self }
    }

    /// Whether to blend the torques by likelihood, or take the best hypothesis's alone.
    #[must_use]
    pub fn blend(self, blend: bool) -> Self {
        Self { blend, ..self }
    }

    /// The estimate: a force then a torque on the tip, in world axes.
    pub fn estimate(&self) -> [f64; 6] {
        self.estimate
    }

    /// How far from the estimate the forces reach, in newtons.
    pub fn radius(&self) -> f64 {
        REACH * dot(&self.lag[..3], &self.lag[..3]).sqrt()
    }

    /// Moves the running means by `gain` of the way to what a motion says.
    fn learn(&mut self, misfit: &Misfit, gain: f64, joints: usize) {
        let fit = misfit.least();
        self.noise += gain * (misfit.at(&self.trend) / joints as f64 - self.noise);
        for i in 0..6 {
            self.estimate[i] += gain * fit[i];
            self.trend[i] += gain * (fit[i] - self.trend[i]);
            self.lag[i] = (1.0 - gain) * self.trend[i];
        }
    }

    fn scatter(&mut self) {
        let radius = self.radius();
        self.wrenches.fill(self.estimate);
        if let Some(wrench) = self.wrenches.get_mut(1) {
            *wrench = from_fn(|i| self.estimate[i] + self.lag[i]);
        }
        for wrench in self.wrenches.iter_mut().skip(2) {
            self.point = from_fn(|i| (self.point[i] + STRIDES[i]).fract());
            let [volume, height, turn] = self.point;
            let (length, z) = (radius * volume.cbrt(), 2.0 * height - 1.0);
            let (ring, (sin, cos)) = ((1.0 - z * z).sqrt(), (TAU * turn).sin_cos());
            for (force, direction) in wrench.iter_mut().zip([ring * cos, ring * sin, z]) {
                *force += length * direction;
            }
        }
    }
}

impl Default for Hypotheses {
    fn default() -> Self {
        Self::new()
    }
}

impl<R: Robot> Strategy<R> for Hypotheses {
    fn begin(&mut self, solver: &mut Solver<R>) -> Result<(), Error> {
        let positive = |x: f64| x > 0.0 && x.is_finite();
        check_each(
            "memory",
            &[self.memory],
            positive,
            "a positive, finite time",
        )?;
        let batch = solver.batch();
        *self = Self {
            wrenches: vec![[0.0; 6]; batch],
            misfits: vec![0.0; batch],
            next: vec![0.0; batch * (R::NQ + R::NV)],
            ..Self::new().memory(self.memory).blend(self.blend)
        };
        Ok(())
    }

    fn fill(&mut self, solver: &mut Solver<R>, motion: Option<&Motion<R>>) -> Result<(), Error> {
        let assumed = self.estimate;
        // With no motion to judge by, every problem takes the estimate.
        self.wrenches.fill(assumed);
        self.misfits.fill(0.0);
        solver.set_for(0, Input::WRENCH, &assumed)?;
        if let Some(motion) = motion
            && let Some(misfit) = Misfit::of(solver, motion, &mut self.next)?
        {
            let gain = -(-motion.seconds / self.memory).exp_m1();
            self.learn(&misfit, gain, R::NV);
            self.scatter();
            for (score, wrench) in self.misfits.iter_mut().zip(&self.wrenches) {
                *score = misfit.at(&from_fn(|i| wrench[i] - assumed[i]));
            }
        }
        solver.set(Input::WRENCH, self.wrenches.as_flattened())
    }

    fn judge(&mut self, _: Solution<'_, R>, scores: &mut [f64]) {
        for (score, misfit) in scores.iter_mut().zip(&self.misfits) {
            *score = *misfit;
        }
    }

    fn temperature(&self) -> f64 {
        if self.blend { 2.0 * self.noise } else { 0.0 }
    }
}
