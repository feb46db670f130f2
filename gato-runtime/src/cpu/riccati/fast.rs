//! The sweep in the solver's precision. Knots are condensed a vector at a time.

use super::System;
use super::passes::{Passes, rows_of_piece};
use crate::cpu::allocator::Allocator;
use crate::kernels::{Kernels, Sweep, SweepSizes, rolled};
use crate::simd::{Lanes, ROW, Vector, pieces_mut, rows_to_lanes};

pub(in crate::cpu) struct FastSweep<R: Kernels, V: Vector> {
    passes: Passes<R::Fast, V::Row>,
    /// One group of knots. This and the next two are `[piece][lane][ROW]` for each group.
    condensed: Vec<V>,
    steps: Vec<V>,
    /// One more group takes what the first knot has no predecessor for.
    multipliers: Vec<V>,
    scratch: Vec<V>,
    jacobian: Vec<V::Real>,
}

impl<R: Kernels, V: Vector> FastSweep<R, V> {
    const SIZES: SweepSizes = R::Fast::SIZES;
    const GROUPS: usize = R::LAYOUT.knots.div_ceil(V::WIDTH);

    pub fn new(memory: &mut Allocator) -> Self {
        Self {
            passes: Passes::new(&R::LAYOUT, memory),
            condensed: memory.zeros(Self::SIZES.condensed * ROW),
            steps: memory.zeros(Self::GROUPS * Self::SIZES.step * ROW),
            multipliers: memory.zeros((Self::GROUPS + 1) * Self::SIZES.multipliers * ROW),
            scratch: memory.zeros(Self::SIZES.condense_scratch),
            jacobian: memory.zeros(R::LAYOUT.nu * R::LAYOUT.nz),
        }
    }

    pub fn solve(&mut self, system: System<V>) {
        let (layout, sizes) = (&R::LAYOUT, &Self::SIZES);
        for group in (0..Self::GROUPS).rev() {
            V::run(
                #[inline(always)]
                || {
                    let (model, quadratic) = (&system.model[group], &system.quadratic[group]);
                    R::Fast::condense(
                        V::of(0.0),
                        model,
                        quadratic,
                        &mut self.condensed,
                        &mut self.scratch,
                    );
                    let (h, own) = (V::Row::splat(system.h), pieces_mut(&mut self.condensed));
                    for lane in (0..V::WIDTH.min(layout.knots - group * V::WIDTH)).rev() {
                        self.passes
                            .backward(group * V::WIDTH + lane, h, &own[lane..], V::WIDTH);
                    }
                },
            );
        }
        V::run(
            #[inline(always)]
            || {
                let place =
                    |knot: usize, len: usize| knot / V::WIDTH * V::WIDTH * len + knot % V::WIDTH;
                let (h, mut before) = (V::Row::splat(system.h), Self::GROUPS * V::WIDTH);
                for knot in 0..layout.knots {
                    let step = &mut pieces_mut(&mut self.steps)[place(knot, sizes.step)..];
                    let multipliers =
                        &mut pieces_mut(&mut self.multipliers)[place(before, sizes.multipliers)..];
                    self.passes.forward(knot, h, step, multipliers, V::WIDTH);
                    before = knot;
                }
                for group in 0..Self::GROUPS {
                    Self::drain(
                        &self.steps,
                        group,
                        sizes.step,
                        &mut system.dz[group][..layout.swept],
                    );
                    Self::drain(
                        &self.multipliers,
                        group,
                        sizes.multipliers,
                        &mut system.lambda[group][..layout.nx],
                    );
                }
            },
        );
        system
            .model
            .read(layout.model_jacobian, 0, &mut self.jacobian);
        self.passes.gains(&self.jacobian, system.gains);
    }

    /// Takes a group's `len` pieces back to rows with a knot in each lane.
    #[inline(always)]
    fn drain(results: &[V], group: usize, len: usize, out: &mut [V]) {
        let tiles = &results.as_chunks::<ROW>().0[group * len..][..len];
        for piece in rolled(0, len) {
            let (first, count) = rows_of_piece(piece, R::LAYOUT.block, out.len());
            let rows = rows_to_lanes(tiles[piece]);
            for j in 0..ROW {
                if j < count {
                    out[first + j] = rows[j];
                }
            }
        }
    }
}
