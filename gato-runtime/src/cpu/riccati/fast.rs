//! The sweep in the solver's precision. Knots are condensed a vector at a time.

use super::System;
use super::passes::{Passes, rows_of_piece};
use crate::cpu::allocator::Allocator;
use crate::kernels::{Kernels, Sweep, SweepSizes, rolled};
use crate::simd::{
    CACHE_LINE, Lanes, ROW, Vector, flatten, pieces_mut, prefetch_some, rows_to_lanes,
};

type Piece<R, V> = <<R as Kernels>::Fast as Sweep>::Piece<V>;

pub(in crate::cpu) struct FastSweep<R: Kernels, V: Vector> {
    passes: Passes<R::Fast, Piece<R, V>>,
    /// One group of knots, as `[lane][piece]`.
    condensed: Vec<V>,
    following: Vec<V>,
    /// One knot's step and multipliers, if they come in long pieces.
    results: Vec<Piece<R, V>>,
    /// This and the next are `[piece][lane][ROW]` for each group, in short pieces.
    steps: Vec<V>,
    /// One more group takes what the first knot has no predecessor for.
    multipliers: Vec<V>,
    scratch: Vec<V>,
    jacobian: Vec<V::Real>,
}

impl<R: Kernels, V: Vector> FastSweep<R, V> {
    const SIZES: SweepSizes = R::Fast::SIZES;
    const GROUPS: usize = R::LAYOUT.knots.div_ceil(V::WIDTH);
    /// The short pieces in each of the sweep's own.
    const PARTS: usize = Piece::<R, V>::WIDTH / ROW;
    /// The last half of a long piece is left out, if it is only padding.
    const STEP: usize = {
        let (rows, block) = (R::LAYOUT.swept, R::LAYOUT.block);
        rows / block * block.div_ceil(ROW) + (rows % block).div_ceil(ROW)
    };
    const MULTIPLIERS: usize = Self::SIZES.multipliers * Self::PARTS;

    pub fn new(memory: &mut Allocator) -> Self {
        Self {
            passes: Passes::new(&R::LAYOUT, memory),
            condensed: memory.zeros(Self::SIZES.condensed * Self::PARTS * ROW),
            following: memory.zeros(Self::SIZES.following),
            results: memory.zeros(Self::SIZES.step + Self::SIZES.multipliers),
            steps: memory.zeros(Self::GROUPS * Self::STEP * ROW),
            multipliers: memory.zeros((Self::GROUPS + 1) * Self::MULTIPLIERS * ROW),
            scratch: memory.zeros(Self::SIZES.condense_scratch),
            jacobian: memory.zeros(R::LAYOUT.nu * R::LAYOUT.nz),
        }
    }

    pub fn solve(&mut self, system: System<V>) {
        for group in (0..Self::GROUPS).rev() {
            V::run(
                #[inline(always)]
                || {
                    let (model, quadratic) = (&system.model[group], &system.quadratic[group]);
                    R::Fast::condense(
                        V::of(0.0),
                        model,
                        quadratic,
                        V::splat(system.h),
                        &mut self.following,
                        &mut self.condensed,
                        &mut self.scratch,
                    );
                    let (h, own) = (Lanes::splat(system.h), pieces_mut(&mut self.condensed));
                    for lane in (0..V::WIDTH.min(R::LAYOUT.knots - group * V::WIDTH)).rev() {
                        // A large batch outgrows the caches, so the next problem is fetched under the arithmetic.
                        prefetch_some(
                            system.upcoming,
                            (R::LAYOUT.nz * size_of::<V::Real>()).div_ceil(CACHE_LINE),
                        );
                        self.passes.backward(
                            group * V::WIDTH + lane,
                            h,
                            &own[lane * Self::SIZES.condensed..],
                        );
                    }
                },
            );
        }
        // The first group's model is still in the nearest cache.
        system
            .model
            .read(R::LAYOUT.model_jacobian, 0, &mut self.jacobian);
        V::run(
            #[inline(always)]
            || {
                self.passes.turn(Lanes::splat(system.h));
                self.roll_out(Lanes::splat(system.h));
                for group in 0..Self::GROUPS {
                    Self::drain(
                        &self.steps,
                        group,
                        Self::STEP,
                        &mut system.dz[group][..R::LAYOUT.swept],
                    );
                    Self::drain(
                        &self.multipliers,
                        group,
                        Self::MULTIPLIERS,
                        &mut system.lambda[group][..R::LAYOUT.nx],
                    );
                }
            },
        );
        self.passes.gains(&self.jacobian, system.gains);
    }

    /// Fills `steps` and `multipliers`.
    #[inline(always)]
    fn roll_out(&mut self, h: Piece<R, V>) {
        let place = |knot: usize, len: usize| knot / V::WIDTH * V::WIDTH * len + knot % V::WIDTH;
        let mut before = Self::GROUPS * V::WIDTH;
        for knot in 0..R::LAYOUT.knots {
            let (own, earlier) = (place(knot, Self::STEP), place(before, Self::MULTIPLIERS));
            if const { Self::PARTS == 1 } {
                let step = &mut pieces_mut(&mut self.steps)[own..];
                let multipliers = &mut pieces_mut(&mut self.multipliers)[earlier..];
                self.passes.forward(knot, h, step, multipliers, V::WIDTH);
            } else {
                let (step, multipliers) = self.results.split_at_mut(Self::SIZES.step);
                self.passes.forward(knot, h, step, multipliers, 1);
                Self::spread(&flatten(step)[..Self::STEP * ROW], &mut self.steps, own);
                Self::spread(
                    &flatten(multipliers)[..Self::MULTIPLIERS * ROW],
                    &mut self.multipliers,
                    earlier,
                );
            }
            before = knot;
        }
    }

    /// Copies one knot's numbers to its short pieces, which lie among those of its group.
    #[inline(always)]
    fn spread(numbers: &[V::Real], results: &mut [V], first: usize) {
        let pieces: &mut [V::Row] = pieces_mut(results);
        for piece in 0..numbers.len() / ROW {
            pieces[first + piece * V::WIDTH] = Lanes::load(&numbers[piece * ROW..]);
        }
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
