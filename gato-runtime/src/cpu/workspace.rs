//! A thread's working memory.

use std::ops::Range;

use super::riccati::{FastSweep, PreciseSweep};
use super::schur::Schur;
use super::table::Table;
use crate::device::{Setup, allocate};
use crate::simd::{Lanes, Vector, flatten_mut};
use crate::{Error, Robot};

pub(super) enum LinearSolver<R: Robot, V: Vector> {
    Riccati(Box<(FastSweep<R, V>, PreciseSweep<R, V>)>),
    Pcg(Box<Schur<V>>),
}

/// The tables are named as the arguments of the generated functions are.
pub(super) struct Workspace<R: Robot, V: Vector> {
    pub setup: Setup,
    /// Each group's knot indices.
    pub knots: Vec<V>,
    /// The same in every lane.
    pub settings: Vec<V>,
    pub springs: Vec<V>,
    /// Whether limits are on, and some acceleration or torque rate has a finite one.
    pub rated: bool,
    pub targets: Table<V>,
    pub weights: Table<V>,
    pub z: Table<V>,
    /// The multipliers of the last step taken, which PCG starts from.
    pub warm_lambda: Table<V>,
    pub y: Table<V>,
    pub model: Table<V>,
    pub active: Table<V>,
    pub dz: Table<V>,
    pub lambda: Table<V>,
    pub linear_solver: LinearSolver<R, V>,
    /// Room for one group's successors, and their steps.
    pub next: Vec<V>,
    /// The same for its predecessors.
    pub previous: Vec<V>,
    /// Totals or a trial, by lane.
    pub partial: Vec<V>,
    pub scratch: Vec<V>,
    pub totals: Vec<V::Real>,
    pub trials: Vec<V::Real>,
    /// One knot's variables.
    pub knot: Vec<V::Real>,
    /// Room for the arguments of a function that runs once for a problem.
    pub arguments: Vec<V::Real>,
    /// The addresses of what this thread is likely to read and write for its next problem.
    pub upcoming: [Range<usize>; 4],
}

impl<R: Robot, V: Vector<Real = R::Real>> Workspace<R, V> {
    pub fn new(setup: Setup) -> Result<Self, Error> {
        let layout = &R::LAYOUT;
        let table = |rows| Table::new(layout.knots, rows);
        let vectors = |len| allocate(len, V::of(0.0));
        let scalars = |len| allocate(len, R::Real::of(0.0));
        let mut knots = vectors(layout.knots.div_ceil(V::WIDTH))?;
        for (index, lane) in flatten_mut(&mut knots).iter_mut().enumerate() {
            *lane = Lanes::of(index as f64);
        }
        Ok(Self {
            setup,
            settings: vectors(layout.settings)?,
            springs: vectors(layout.springs)?,
            rated: false,
            targets: table(layout.targets)?,
            weights: table(layout.weights)?,
            z: table(layout.nz)?,
            warm_lambda: table(if setup.pcg { layout.nx } else { 0 })?,
            y: table(if setup.limits { layout.ny } else { 0 })?,
            model: table(layout.model)?,
            active: table(if setup.limits { layout.active } else { 0 })?,
            dz: table(layout.nz)?,
            lambda: table(layout.nx)?,
            linear_solver: if const { R::LAYOUT.with_pcg > 0 } && setup.pcg {
                LinearSolver::Pcg(Box::new(Schur::new(setup.memory.layout, R::THETA, &knots)?))
            } else {
                LinearSolver::Riccati(Box::new((FastSweep::new()?, PreciseSweep::new()?)))
            },
            knots,
            next: vectors(2 * layout.nx)?,
            previous: vectors(2 * layout.nz)?,
            partial: vectors(layout.totals.max(layout.trial))?,
            scratch: vectors(R::SCRATCH)?,
            totals: scalars(layout.totals)?,
            trials: scalars((layout.step_sizes + 1) * layout.trial)?,
            knot: scalars(layout.nz)?,
            arguments: scalars(layout.weights + layout.springs)?,
            upcoming: Default::default(),
        })
    }

    pub fn read_first_knot(&mut self) {
        self.z.read(0, 0, &mut self.knot, |x| x);
    }
}
