//! The Riccati sweep, a knot at a time, with matrix rows in the lanes.
//!
//! Going back, it carries the cost to go, `x' P x / 2 + p' x`, and finds each knot's feedback
//! `w = k + K x`. Going forward from `dx = 0`, it finds the step and the costates. A pivot that is
//! not positive makes the step NaN, which the SQP takes as a failed factorisation.
//!
//! Throughout, `N` is the number of joints and `C` that of the vectors in a row of `N` numbers.

mod backward;
mod condense;
mod forward;
mod precise;
mod row;

use super::table::Table;
use crate::Error;
use crate::device::allocate;
use crate::kernels::{Kernels, Layout};
use crate::simd::{Lanes, ROW, Vector, flatten};
use condense::Rows;
use precise::PreciseMemory;
use row::Row;

/// The arguments of [`riccati`].
pub struct Sweep<'a, V: Vector> {
    pub(super) h: V::Real,
    /// Whether to run the precise sweep, and whether `quadratic` has the rate limits' rows for it.
    pub(super) precise: bool,
    pub(super) rated: bool,
    pub(super) model: &'a Table<V>,
    pub(super) quadratic: &'a Table<V>,
    /// Takes `(dq, dv, w)`.
    pub(super) dz: &'a mut Table<V>,
    /// Takes each knot's successor's costate; in the Euler family, that of `q` alone.
    pub(super) lambda: &'a mut Table<V>,
    pub(super) gains: &'a mut [V::Real],
    pub(super) memory: &'a mut RiccatiMemory<V>,
}

pub(super) struct RiccatiMemory<V: Vector> {
    /// One group of condensed knots.
    condensed: Vec<V::Row>,
    /// A [`Stage`] for each knot, and one of zeros after them.
    stages: Vec<V::Row>,
    /// For each group and each of [`forward::RESULTS`] blocks, tiles of `[lane][ROW]`.
    results: Vec<V>,
    precise: PreciseMemory<V::Real>,
}

impl<V: Vector> RiccatiMemory<V> {
    pub fn new(layout: &Layout) -> Result<Self, Error> {
        let (n, groups) = (layout.nv, layout.knots.div_ceil(V::WIDTH));
        let rows = |count: usize| allocate(count * n.div_ceil(ROW), Lanes::of(0.0));
        Ok(Self {
            condensed: rows(V::WIDTH * Rows(n).len())?,
            stages: rows((layout.knots + 1) * 3 * lines(n))?,
            results: allocate(
                groups * forward::RESULTS * n.next_multiple_of(ROW),
                V::of(0.0),
            )?,
            precise: PreciseMemory::new(layout)?,
        })
    }
}

/// What the sweep keeps of a knot. Line `i` of the first `2 N` is row `i` of `P` in two blocks, then
/// column `i` of `K`. The next is `p` and `k`, and the last the defect.
type Stage<V, const C: usize> = [[Row<V, C>; 3]];

const fn lines(n: usize) -> usize {
    2 * n + 2
}

/// Solves a problem's linear system. `W` is the length of a row of the precise sweep.
pub fn riccati<R: Kernels, V: Vector, const N: usize, const C: usize, const W: usize>(
    sweep: Sweep<'_, V>,
) {
    if sweep.precise {
        return V::run(
            #[inline(always)]
            || precise::solve::<R, V, W>(sweep),
        );
    }
    let Sweep {
        h, model, memory, ..
    } = sweep;
    let condensed = memory.condensed.as_chunks_mut::<C>().0;
    let stages = memory.stages.as_chunks_mut::<C>().0.as_chunks_mut::<3>().0;
    let results = memory
        .results
        .as_chunks_mut::<ROW>()
        .0
        .as_chunks_mut::<C>()
        .0;
    for group in (0..model.groups).rev() {
        V::run(
            #[inline(always)]
            || condense::condense::<R, V, N, C>(&model[group], &sweep.quadratic[group], condensed),
        );
        V::run(
            #[inline(always)]
            || backward::sweep_group::<R, V, N, C>(group, h, model, condensed, stages),
        );
    }
    V::run(
        #[inline(always)]
        || {
            forward::roll_out::<R, V, N, C>(stages, model, h, results);
            forward::scatter::<R, V, N, C>(results, sweep.dz, sweep.lambda);
            forward::first_gains::<R, V, N, C>(&stages[..lines(N)], model, sweep.gains);
        },
    );
}

/// An entry of a knot's Jacobian, by row and column.
#[inline(always)]
fn jacobian<R: Kernels, V: Vector>(
    model: &Table<V>,
    knot: usize,
) -> impl Fn(usize, usize) -> V::Real {
    let entries =
        flatten(&model[knot / V::WIDTH][R::LAYOUT.model_jacobian..R::LAYOUT.model_defect]);
    move |row, column| entries[(row * R::LAYOUT.nz + column) * V::WIDTH + knot % V::WIDTH]
}
