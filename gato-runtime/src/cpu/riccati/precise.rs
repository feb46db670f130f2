//! The sweep in `f64`, for the problems that `strain` picks out. Knots are condensed one at a time.

use super::System;
use super::passes::{Passes, rows_of_piece};
use crate::cpu::allocator::Allocator;
use crate::cpu::table::Table;
use crate::kernels::{Kernels, Sweep, SweepSizes};
use crate::simd::{Lanes, ROW, Real, Vector, flatten, flatten_mut};

pub(in crate::cpu) struct PreciseSweep<R: Kernels, V: Vector> {
    passes: Passes<R::Precise, V::Wide>,
    /// These are for one knot.
    model: Vec<f64>,
    quadratic: Vec<f64>,
    condensed: Vec<V::Wide>,
    step: Vec<V::Wide>,
    multipliers: Vec<V::Wide>,
    scratch: Vec<f64>,
    gains: Vec<f64>,
}

impl<R: Kernels, V: Vector> PreciseSweep<R, V> {
    const SIZES: SweepSizes = R::Precise::SIZES;

    pub fn new(memory: &mut Allocator) -> Self {
        let layout = &R::LAYOUT;
        Self {
            passes: Passes::new(layout, memory),
            model: memory.zeros(layout.model),
            quadratic: memory.zeros(layout.active_sides),
            condensed: memory.zeros(Self::SIZES.condensed),
            step: memory.zeros(Self::SIZES.step),
            multipliers: memory.zeros(Self::SIZES.multipliers),
            scratch: memory.zeros(Self::SIZES.condense_scratch),
            gains: memory.zeros(layout.nu * layout.nx),
        }
    }

    pub fn solve(&mut self, system: System<V>) {
        let (layout, rated) = (&R::LAYOUT, f64::from(system.rated));
        V::run(
            #[inline(always)]
            || {
                let h = V::Wide::splat(system.h.to_f64());
                for knot in (0..layout.knots).rev() {
                    system.model.read(0, knot, &mut self.model);
                    system.quadratic.read(0, knot, &mut self.quadratic);
                    let condensed = flatten_mut(&mut self.condensed);
                    R::Precise::condense(
                        rated,
                        &self.model,
                        &self.quadratic,
                        system.h.to_f64(),
                        &mut [],
                        condensed,
                        &mut self.scratch,
                    );
                    self.passes.backward(knot, h, &self.condensed);
                }
                self.passes.turn(h);
                for knot in 0..layout.knots {
                    self.passes
                        .forward(knot, h, &mut self.step, &mut self.multipliers, 1);
                    Self::write(flatten(&self.step), system.dz, knot, layout.swept);
                    if knot > 0 {
                        Self::write(
                            flatten(&self.multipliers),
                            system.lambda,
                            knot - 1,
                            layout.nx,
                        );
                    }
                }
            },
        );
        for row in 0..layout.nx {
            system.lambda.set(row, layout.knots - 1, Lanes::of(0.0));
        }
        // The backward pass ended with the first knot's model in hand.
        self.passes
            .gains(&self.model[layout.model_jacobian..], &mut self.gains);
        for (gain, &precise) in system.gains.iter_mut().zip(&self.gains) {
            *gain = Lanes::of(precise);
        }
    }

    /// Writes a result's pieces to one knot of a table of `rows`.
    fn write(result: &[f64], table: &mut Table<V>, knot: usize, rows: usize) {
        for (piece, values) in result.chunks_exact(ROW).enumerate() {
            let (first, count) = rows_of_piece(piece, R::LAYOUT.block, rows);
            for (row, &value) in (first..).zip(&values[..count]) {
                table.set(row, knot, Lanes::of(value));
            }
        }
    }
}
