//! A thread's working memory, and the moving of a problem into and out of it.

use std::marker::PhantomData;
use std::ops::Range;

use super::riccati::RiccatiMemory;
use super::schur::Schur;
use super::table::Table;
use crate::device::{SOURCE_GUESS, SOURCE_HOLD, Setup, allocate};
use crate::inputs::Section;
use crate::kernels::Layout;
use crate::simd::{Lanes, Real, Vector, flatten, flatten_mut};
use crate::{Error, Robot, Status};

/// The whole batch's results from the solve before.
pub(super) struct Past<'a, T> {
    pub outputs: &'a [T],
    pub duals: &'a [T],
}

impl<T> Past<'_, T> {
    pub const fn duals_len(layout: &Layout) -> usize {
        (layout.nx + layout.ny) * layout.stride
    }
}

/// One problem's results from this solve.
pub(super) struct Carried<'a, T> {
    pub report: &'a mut [T],
    pub trajectory: &'a mut [T],
    pub gains: &'a mut [T],
    pub duals: &'a mut [T],
}

pub(super) enum LinearSolver<R, V: Vector> {
    Riccati(RiccatiMemory<V>),
    Pcg(Box<Schur<R, V>>),
}

/// The tables are named as the arguments of the generated functions are.
pub(super) struct Workspace<R, V: Vector> {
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
    arguments: Vec<V::Real>,
    /// The addresses of what this thread is likely to read and write for its next problem.
    pub upcoming: [Range<usize>; 4],
    robot: PhantomData<R>,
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
                LinearSolver::Pcg(Box::new(Schur::new(&knots)?))
            } else {
                LinearSolver::Riccati(RiccatiMemory::new(layout)?)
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
            robot: PhantomData,
        })
    }

    pub fn read_inputs(&mut self, inputs: &[R::Real], problem: usize) {
        let memory = self.setup.memory;
        let section = |section| &inputs[memory.section(section, problem)];
        V::run(
            #[inline(always)]
            || {
                for (lanes, &value) in self.settings.iter_mut().zip(section(Section::Settings)) {
                    *lanes = V::splat(value);
                }
                self.targets
                    .load(section(Section::Targets), R::LAYOUT.stride);
                self.weights
                    .load(section(Section::Weights), R::LAYOUT.stride);
            },
        );
        if self.setup.limits {
            self.find_springs(section(Section::Settings));
        }
    }

    fn find_springs(&mut self, settings: &[R::Real]) {
        let layout = &R::LAYOUT;
        let (weights, springs) = self.arguments.split_at_mut(layout.weights);
        for (row, weight) in weights.iter_mut().enumerate() {
            *weight = self.weights.at(row, (layout.knots - 1) / 2);
        }
        R::springs(settings, weights, springs);
        self.rated = springs[layout.springs_rated].to_f64() > 0.5;
        V::run(
            #[inline(always)]
            || {
                for (lanes, &value) in self.springs.iter_mut().zip(&*springs) {
                    *lanes = V::splat(value);
                }
            },
        );
    }

    /// Makes the warm start, and begins the report.
    pub fn start(
        &mut self,
        inputs: &[R::Real],
        past: &Past<R::Real>,
        problem: usize,
        carried: &mut Carried<R::Real>,
    ) {
        let (layout, memory) = (&R::LAYOUT, self.setup.memory);
        let settings = &inputs[memory.section(Section::Settings, problem)];
        let source = settings[layout.settings_source].to_f64();
        let shift = settings[layout.settings_shift].to_f64();
        if source == SOURCE_HOLD {
            R::hold(settings, &mut self.knot);
            for (row, &value) in carried.trajectory.chunks_mut(layout.stride).zip(&self.knot) {
                row.fill(value);
            }
            self.load(carried.trajectory, None, 0.0);
        } else if source == SOURCE_GUESS {
            self.load(&inputs[memory.guess(problem)], None, shift);
        } else {
            let (source, len) = (source as usize, Past::<R::Real>::duals_len(layout));
            let duals = &past.duals[source * len..][..len];
            self.load(&past.outputs[memory.trajectory(source)], Some(duals), shift);
        }
        if layout.periodic > 0 {
            self.turn_to_state(settings);
        }
        let adapted = past.outputs[memory.report(problem)][layout.report_rho];
        R::begin(adapted, settings, carried.report);
        carried.gains.fill(Lanes::of(0.0));
    }

    /// Moves the warm start's periodic joints by whole turns, to be nearest to the state.
    fn turn_to_state(&mut self, settings: &[R::Real]) {
        self.read_first_knot();
        let turns = &mut self.arguments[..R::LAYOUT.nq];
        R::turns(settings, &self.knot, turns);
        for (row, &angle) in turns
            .iter()
            .enumerate()
            .filter(|(_, angle)| angle.to_f64() != 0.0)
        {
            for knot in 0..R::LAYOUT.knots {
                self.z.set(row, knot, self.z.at(row, knot) + angle);
            }
        }
    }

    /// Takes up a problem where this solve's last round left it.
    pub fn resume(&mut self, carried: &Carried<R::Real>) {
        self.load(carried.trajectory, Some(carried.duals), 0.0);
    }

    fn load(&mut self, trajectory: &[R::Real], duals: Option<&[R::Real]>, shift: f64) {
        let layout = &R::LAYOUT;
        // The last knot has no control, and no constraint of its own.
        let len = |row| layout.knots - usize::from(row >= layout.nx);
        V::run(
            #[inline(always)]
            || {
                for (row, values) in trajectory.chunks_exact(layout.stride).enumerate() {
                    self.z.load_shifted(row, &values[..len(row)], shift);
                }
                let Some(duals) = duals else {
                    self.warm_lambda.clear();
                    return self.y.clear();
                };
                let (lambda, y) = duals.split_at(layout.nx * layout.stride);
                if self.setup.pcg {
                    for (row, values) in lambda.chunks_exact(layout.stride).enumerate() {
                        self.warm_lambda
                            .load_shifted(row, &values[..layout.knots - 1], shift);
                    }
                }
                if self.setup.limits {
                    for (row, values) in y.chunks_exact(layout.stride).enumerate() {
                        self.y.load_shifted(row, &values[..len(row)], shift);
                        // The first state and the last control are not free, and so have no duals.
                        let fixed = if row < layout.nx {
                            0..1
                        } else {
                            len(row)..layout.knots
                        };
                        for knot in fixed {
                            self.y.set(row, knot, Lanes::of(0.0));
                        }
                    }
                }
            },
        );
    }

    /// Stores the problem. With `deliver`, its torques are first made fit for the robot.
    pub fn finish(&mut self, settings: &[R::Real], deliver: bool, carried: &mut Carried<R::Real>) {
        let layout = &R::LAYOUT;
        let diverged =
            carried.report[layout.report_status].to_f64() == f64::from(Status::Diverged as u8);
        if diverged
            || !carried
                .gains
                .iter()
                .fold(true, |all, k| all & k.to_f64().is_finite())
        {
            carried.gains.fill(Lanes::of(0.0));
        }
        if deliver && self.setup.limits {
            if !diverged {
                self.read_first_knot();
                R::guard(settings, &mut self.knot);
                self.z.set_first(&self.knot);
            }
            for (group, &knot) in self.knots.iter().enumerate() {
                R::clip(knot, &self.settings, &mut self.z[group], &mut self.scratch);
            }
        }
        V::run(
            #[inline(always)]
            || {
                let (lambda, y) = carried.duals.split_at_mut(layout.nx * layout.stride);
                self.z.store(carried.trajectory, layout.stride);
                if self.setup.pcg {
                    self.warm_lambda.store(lambda, layout.stride);
                }
                if self.setup.limits {
                    self.y.store(y, layout.stride);
                }
            },
        );
    }

    pub fn read_first_knot(&mut self) {
        for (row, value) in self.knot.iter_mut().enumerate() {
            *value = self.z.at(row, 0);
        }
    }

    /// Steps every problem's model. Here alone, the lanes hold problems.
    pub fn simulate(
        &mut self,
        inputs: &[R::Real],
        h: R::Real,
        z: &[R::Real],
        next: &mut [R::Real],
    ) {
        let (layout, batch) = (&R::LAYOUT, self.setup.memory.batch);
        let gather = |values: &[R::Real], first: usize, lanes: &mut [V]| {
            let width = lanes.len();
            for (row, lanes) in flatten_mut(lanes).chunks_exact_mut(V::WIDTH).enumerate() {
                for (problem, lane) in (first..).zip(lanes) {
                    *lane = values[problem.min(batch - 1) * width + row];
                }
            }
        };
        for (group, next) in next.chunks_mut(V::WIDTH * layout.nx).enumerate() {
            gather(inputs, group * V::WIDTH, &mut self.settings);
            gather(z, group * V::WIDTH, &mut self.z[0]);
            R::simulate(
                V::splat(h),
                &self.settings,
                &self.z[0],
                &mut self.next,
                &mut self.scratch,
            );
            for (at, next) in next.iter_mut().enumerate() {
                *next = flatten(&self.next)[at % layout.nx * V::WIDTH + at / layout.nx];
            }
        }
    }
}
