//! Each joint's typical inertia, which sets the scale of its torques.

use std::f64::consts::PI;

use super::{Ldl, Load, Tree};
use crate::graph::{Expr, Function};
use crate::options::Precision;

/// How many poses the averages are taken over.
const POSES: usize = 16;

/// One degree of freedom's averages over its robot's range of motion.
#[derive(Clone, Copy, Default)]
pub(crate) struct Typical {
    /// The inertia that its torque meets while the other joints are held.
    pub held: f64,
    /// The inertia that its torque meets while the other joints are free.
    pub free: f64,
    /// The squared speed of the tip per unit of the joint's own.
    pub lever_squared: f64,
}

impl Tree {
    /// Poses that are spread evenly within the position limits.
    pub fn poses(&self, count: usize) -> impl Iterator<Item = Vec<f64>> {
        (1..=count).map(|index| self.spread_pose(index))
    }

    /// The inertias are geometric means, over poses spread evenly within the position limits.
    pub fn typical(&self) -> Vec<Typical> {
        let n = self.dof();
        let measure = Function::trace("measure", "", Precision::F64, |f| {
            let q = f.input("q", "", self.positions());
            let configuration = self.at(&q, Load::default());
            let mass = configuration.mass_matrix(Expr::ZERO);
            let mobility = Ldl::new(mass.clone()).inverse();
            let slopes = &configuration.jacobian(self.model.tip)[..3];
            let lever = |i: usize| slopes.iter().map(|row| row[i].square()).sum();
            let figures = (0..n).flat_map(|i| [mass[i][i], mobility[i][i], lever(i)]);
            f.output("figures", "", &figures.collect::<Vec<_>>());
        });
        let mut all = vec![
            Typical {
                held: 1.0,
                free: 1.0,
                lever_squared: 0.0
            };
            n
        ];
        let share = (POSES as f64).recip();
        for pose in 1..=POSES {
            let figures = measure.call(&[&self.spread_pose(pose)]).swap_remove(1);
            for (joint, figures) in all.iter_mut().zip(figures.chunks(3)) {
                // A pose may be singular for a joint that carries next to nothing.
                let sane = |x: f64| {
                    if x.is_nan() {
                        1.0
                    } else {
                        x.abs().clamp(1e-12, 1e12)
                    }
                };
                joint.held *= sane(figures[0]).powf(share);
                joint.free /= sane(figures[1]).powf(share);
                joint.lever_squared += figures[2] * share;
            }
        }
        all
    }

    /// A point of a low-discrepancy sequence, within half a turn of the pose nearest to q = 0. A
    /// floating base is level, at the origin.
    fn spread_pose(&self, index: usize) -> Vec<f64> {
        let joints = self.model.joints.iter().enumerate();
        let positions = joints.map(|(i, joint)| {
            let middle = 0.0_f64.clamp(joint.lower, joint.upper);
            let (low, high) = (joint.lower.max(middle - PI), joint.upper.min(middle + PI));
            let irrational = ((i * i + 2 * i + 2) as f64).sqrt();
            low + (high - low) * (index as f64 * irrational).fract()
        });
        let level = [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0].into_iter();
        let base = level.take(self.model.base_positions());
        base.chain(positions).collect()
    }
}
