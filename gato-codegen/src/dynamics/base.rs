//! A floating base: its part of the state, its mass, and its part of the torque's gradient.
//! With a fixed base, each of these is nothing.

use super::composite::{Axis, Composite, Slopes};
use super::spatial::{Inertia, Spatial, Square, Vector};
use super::{Configuration, Matrix};
use crate::graph::Expr;

impl Configuration<'_> {
    /// The motion per unit of each of the base's degrees of freedom, in its own frame.
    pub(super) fn base_axes(&self) -> impl Iterator<Item = Spatial> + use<> {
        (0..self.tree.model.base_speeds()).map(|k| {
            let mut axis = Spatial::ZERO;
            *[&mut axis.linear, &mut axis.angular][k / 3] = Vector::unit(k % 3);
            axis
        })
    }

    /// The base's velocity, or its acceleration, from that of the whole robot.
    pub(super) fn base_part(&self, all: &[Expr]) -> Spatial {
        self.base.map_or(Spatial::ZERO, |_| Spatial {
            angular: Vector::of(&all[3..]),
            linear: Vector::of(all),
        })
    }

    /// In the base's own frame, with any payload.
    pub(super) fn base_inertia(&self) -> Option<Inertia> {
        let base = self.tree.model.base?;
        let rotational = Square::symmetric(|i, j| base.rotational[i][j].into());
        let own = Inertia::from_centre(base.mass.into(), Vector::of(&base.centre), rotational);
        Some(self.payload(None).map_or(own, |payload| own + payload))
    }

    /// Where a point of the base's frame is in the world.
    pub(super) fn placed_in_world(&self, point: Vector) -> Vector {
        let origin = self.base.map_or(Vector::ZERO, |base| base.translation);
        self.globalise(None, point) + origin
    }

    /// Adds the entries that pair the base with each body and with itself. `lift` is the part of its
    /// `acceleration` that stands for gravity, and `carried` is from the inward pass.
    pub(super) fn add_base_gradient(
        &self,
        [speed, acceleration]: [Spatial; 2],
        lift: Spatial,
        carried: &[(Composite, Slopes)],
        gradient: &mut Matrix,
    ) {
        let Some(inertia) = self.base_inertia() else {
            return;
        };
        let n = self.tree.dof();
        // The world carries the base, so its axes feel gravity and no motion.
        let axes = self.base_axes();
        let axes: Vec<_> = axes.map(|s| Axis::new(s, Spatial::ZERO, lift)).collect();
        let entries = |slopes: Slopes| {
            let with = |axis: &Axis| {
                let [mut row, column] = slopes.entries(*axis);
                row[1] += slopes.by_moving_axis(speed.cross_motion(axis.s));
                [row, column]
            };
            axes.iter().map(with).collect::<Vec<_>>()
        };

        let mut whole = Composite::new(inertia, speed, acceleration);
        let slopes: Vec<_> = carried.iter().map(|body| body.1).collect();
        for (body, pairs) in self.loops.map(&slopes, entries).into_iter().enumerate() {
            let own = self.tree.column(body);
            for (other, [row, column]) in pairs.into_iter().enumerate() {
                for block in 0..3 {
                    gradient[own][block * n + other] += row[block];
                    gradient[other][block * n + own] += column[block];
                }
            }
            if self.tree.model.bodies[body].parent.is_none() {
                whole = whole.with(carried[body].0);
            }
        }
        for (own, &axis) in axes.iter().enumerate() {
            for (other, [row, _]) in entries(whole.slopes(axis)).into_iter().enumerate() {
                (0..3).for_each(|block| gradient[own][block * n + other] += row[block]);
            }
        }
    }
}
