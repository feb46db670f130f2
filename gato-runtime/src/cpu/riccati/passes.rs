//! What both sweeps keep of the knots, and one knot of each pass.

use std::marker::PhantomData;

use crate::cpu::allocator::Allocator;
use crate::kernels::{Dealt, Layout, Sweep};
use crate::simd::{Lanes, ROW, flatten, flatten_mut};

/// `P` is a piece of a matrix row.
pub(super) struct Passes<S, P> {
    /// One for each knot.
    stages: Vec<P>,
    identity: Vec<P>,
    carried: Vec<P>,
    scratch: Vec<P>,
    sweep: PhantomData<fn(S)>,
}

impl<S: Sweep, P: Lanes> Passes<S, P> {
    pub fn new(layout: &Layout, memory: &mut Allocator) -> Self {
        let width = layout.nu.div_ceil(P::WIDTH);
        let mut identity: Vec<P> = memory.zeros(layout.nu * width);
        for one in flatten_mut(&mut identity)
            .iter_mut()
            .step_by(width * P::WIDTH + 1)
        {
            *one = Lanes::of(1.0);
        }
        Self {
            stages: memory.zeros(layout.knots * S::SIZES.stage),
            identity,
            carried: memory.zeros(S::SIZES.carried),
            scratch: memory.zeros(S::SIZES.scratch),
            sweep: PhantomData,
        }
    }

    /// `own` is the knot from `condense`.
    #[inline(always)]
    pub fn backward(&mut self, knot: usize, h: P, own: &[P]) {
        let (stage, next) = self.stages[knot * S::SIZES.stage..].split_at_mut(S::SIZES.stage);
        let (carried, scratch) = (&mut self.carried, &mut self.scratch);
        if next.is_empty() {
            S::terminal(own, stage, carried, scratch);
        } else {
            S::backward(h, own, next, &self.identity, stage, carried, scratch);
        }
    }

    /// Comes between the two passes, and readies the first knot for [`Self::gains`].
    #[inline(always)]
    pub fn turn(&mut self, h: P) {
        S::feedback(h, &mut self.stages, &mut self.scratch);
        self.carried.fill(P::of(0.0));
    }

    /// Writes the knot's `step`, and the `multipliers` of the knot before it, with pieces `stride` apart.
    #[inline(always)]
    pub fn forward(
        &mut self,
        knot: usize,
        h: P,
        step: &mut [P],
        multipliers: &mut [P],
        stride: usize,
    ) {
        let step = Dealt::new(step, S::SIZES.step, stride);
        let multipliers = Dealt::new(multipliers, S::SIZES.multipliers, stride);
        let stage = &self.stages[knot * S::SIZES.stage..];
        S::forward(
            h,
            stage,
            &mut self.carried,
            step,
            multipliers,
            &mut self.scratch,
        );
    }

    /// `jacobian` is the first knot's.
    pub fn gains(&self, jacobian: &[P::Real], gains: &mut [P::Real]) {
        S::gains(jacobian, flatten(&self.stages), gains);
    }
}

/// For each piece of a result, its first row in a table and the number of its rows. The result has
/// `rows` in blocks of `block`, each padded to whole pieces.
#[inline(always)]
pub(super) fn rows_of_piece(piece: usize, block: usize, rows: usize) -> (usize, usize) {
    let (nth, within) = (
        piece / block.div_ceil(ROW),
        piece % block.div_ceil(ROW) * ROW,
    );
    let first = nth * block + within;
    (first, ROW.min(block - within).min(rows - first))
}
