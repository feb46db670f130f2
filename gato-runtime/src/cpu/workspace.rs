//! A thread's working memory.

use std::ops::Range;

use super::allocator::Allocator;
use super::riccati::{FastSweep, PreciseSweep};
use super::schur::Schur;
use super::table::Table;
use crate::Robot;
use crate::device::Setup;
use crate::simd::{Lanes, Vector, flatten_mut};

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
    /// Whether the limits have any part in this iteration.
    pub pressed: bool,
    pub targets: Table<V>,
    pub weights: Table<V>,
    /// The problem that the `weights` are from, and their version.
    pub held_weights: Option<(usize, u64)>,
    pub z: Table<V>,
    /// The multipliers of the last step taken, which PCG starts from.
    pub warm_lambda: Table<V>,
    pub y: Table<V>,
    pub model: Table<V>,
    pub active: Table<V>,
    pub rows: Table<V>,
    pub world: Vec<V::Real>,
    pub starts: Vec<V::Real>,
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
    pub fn new(setup: Setup, memory: &mut Allocator) -> Self {
        let layout = &R::LAYOUT;
        let table = |rows, memory: &mut Allocator| Table::new(layout.knots, rows, memory);
        let mut knots: Vec<V> = memory.zeros(layout.knots.div_ceil(V::WIDTH));
        for (index, lane) in flatten_mut(&mut knots).iter_mut().enumerate() {
            *lane = Lanes::of(index as f64);
        }
        Self {
            setup,
            settings: memory.zeros(layout.settings),
            springs: memory.zeros(layout.springs),
            rated: false,
            pressed: false,
            targets: table(layout.targets, memory),
            weights: table(layout.weights, memory),
            held_weights: None,
            z: table(layout.nz, memory),
            warm_lambda: table(if setup.pcg { layout.nx } else { 0 }, memory),
            y: table(if setup.limits { layout.ny } else { 0 }, memory),
            model: table(layout.model, memory),
            active: table(if setup.limits { layout.active } else { 0 }, memory),
            rows: table(layout.rows, memory),
            world: memory.zeros(layout.world),
            starts: memory.zeros(layout.general),
            dz: table(layout.nz, memory),
            lambda: table(layout.nl, memory),
            linear_solver: if const { R::LAYOUT.with_pcg > 0 } && setup.pcg {
                LinearSolver::Pcg(Box::new(Schur::new(
                    setup.memory.layout,
                    R::THETA,
                    &knots,
                    memory,
                )))
            } else {
                LinearSolver::Riccati(Box::new((
                    FastSweep::new(memory),
                    PreciseSweep::new(memory),
                )))
            },
            knots,
            next: memory.zeros(2 * layout.nx),
            previous: memory.zeros(2 * layout.nz),
            partial: memory.zeros(layout.totals.max(layout.trial)),
            scratch: memory.zeros(R::SCRATCH),
            totals: memory.zeros(layout.totals),
            trials: memory.zeros((layout.step_sizes + 1) * layout.trial),
            knot: memory.zeros(layout.nz),
            arguments: memory.zeros(layout.weights + layout.springs.max(layout.targets)),
            upcoming: Default::default(),
        }
    }

    pub fn read_first_knot(&mut self) {
        self.z.read(0, 0, &mut self.knot);
    }
}
