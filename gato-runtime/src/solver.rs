//! The solver's interface, which is the same on every back end.

use std::fmt;
use std::io::{Write, stderr};
use std::ops::Range;
use std::time::Duration;

use crate::builder::check_step;
use crate::device::{Device, Effort, Setup, allocate};
use crate::error::{check_base, check_finite, check_room};
use crate::inputs::{Per, Store, check_length};
use crate::interface::{MAX_ITERATIONS, Rule, fault};
use crate::simd::{Lanes, Real};
use crate::world::Use;
use crate::{Backend, Builder, Error, Input, LinearSolver, Robot, Shaped, Solid, Solution, Status};

/// Solves a batch of trajectory optimisation problems for the robot `R`.
///
/// Set the inputs, call [`solve`](Self::solve), and read the [`Solution`]. The first solve starts from
/// a trajectory that holds the state still, and each later one from the last solution, unless you
/// choose another warm start. Values go in and out as `f64` in SI units, whatever the precision
/// inside. Once it is built, a solver allocates memory only for the message of an error.
///
/// A method acts on every problem of the batch. The method of the same name that ends in `_for` acts
/// on a single problem, and problems are numbered from 0.
pub struct Solver<R: Robot> {
    store: Store<R::Real>,
    setup: Setup,
    backend: Backend,
    /// Why [`Backend::Auto`] did not take the GPU.
    refusal: Option<Error>,
    dt: f64,
    /// Whether it has warned of an ambiguous length.
    warned: bool,
    /// The inputs, then the outputs, of `simulate`.
    probe: Vec<R::Real>,
}

impl<R: Robot> Solver<R> {
    /// Returns a builder, whose defaults are one problem, 0.01 s between knots, and limits on.
    pub fn builder() -> Builder<R> {
        Builder::new()
    }

    pub(crate) fn new(
        device: Box<dyn Device<R::Real>>,
        setup: Setup,
        backend: Backend,
        dt: f64,
        refusal: Option<Error>,
    ) -> Result<Self, Error> {
        let (layout, batch) = (setup.memory.layout, setup.memory.batch);
        let mut store = Store::new(device, setup.memory, R::INPUTS);
        store.update(0..batch, layout.settings_dt, |_, _| dt);
        Ok(Self {
            store,
            setup,
            backend,
            refusal,
            dt,
            warned: false,
            probe: allocate(batch * (layout.nz + layout.nx), Lanes::of(0.0))?,
        })
    }

    /// Returns the number of problems in the batch.
    pub fn batch(&self) -> usize {
        self.setup.memory.batch
    }

    /// Returns the time between knots, in seconds.
    pub fn dt(&self) -> f64 {
        self.dt
    }

    /// Returns the back end that the solver runs on, which is never [`Backend::Auto`].
    pub fn backend(&self) -> Backend {
        self.backend
    }

    /// Returns the linear solver in use, which is never [`LinearSolver::Auto`].
    pub fn linear_solver(&self) -> LinearSolver {
        if self.setup.pcg {
            LinearSolver::Pcg
        } else {
            LinearSolver::Riccati
        }
    }

    /// Describes the hardware that the solver runs on, for people to read. If [`Backend::Auto`] chose
    /// it, the text also says why.
    pub fn describe(&self) -> String {
        let device = self.store.device.describe();
        match &self.refusal {
            Some(why) => format!("{device}; not CUDA: {why}"),
            None => device,
        }
    }

    /// Sets an input of every problem. Each constant of [`Input`] says how many numbers one value has.
    ///
    /// `values` is one value for the whole batch, or a value for each problem in turn. For an input
    /// that may differ from knot to knot, it is one value, `N` values that every problem shares, or
    /// `N` values for each problem in turn. To give such an input one value for each problem, use
    /// [`set_per_problem`](Self::set_per_problem).
    ///
    /// Where the batch equals `N`, `N` values could be meant either way. They are taken as one for each
    /// knot, and the first time that this happens the solver prints a warning to standard error.
    ///
    /// # Errors
    /// If the length or a value is wrong, or the robot was compiled without this input.
    pub fn set(&mut self, input: Input, values: &[f64]) -> Result<(), Error> {
        self.set_by_length(input, values)?;
        if !self.warned && self.store.is_ambiguous(input, values) {
            self.warned = true;
            // A closed standard error is no reason to stop a robot.
            let _ = writeln!(stderr(), "gato: `{}` {}", input.0, fault::ambiguous());
        }
        Ok(())
    }

    /// Gives each problem in turn one value of an input, which holds at all of its knots.
    ///
    /// # Errors
    /// If `values` is not [`batch`](Self::batch) values, a value is wrong, or the robot was compiled
    /// without this input.
    pub fn set_per_problem(&mut self, input: Input, values: &[f64]) -> Result<(), Error> {
        self.store.set(self.all(), input, Per::Problem, values)
    }

    /// Gives each knot in turn one value of an input, which holds in every problem.
    ///
    /// # Errors
    /// If `values` is not `N` values, a value is wrong, the input is the same at every knot, or the
    /// robot was compiled without it.
    pub fn set_per_knot(&mut self, input: Input, values: &[f64]) -> Result<(), Error> {
        self.store.set(self.all(), input, Per::Knot, values)
    }

    /// Sets an input of one problem, from one value or from one for each knot.
    ///
    /// # Errors
    /// If there is no such problem, or for any reason that the call for the whole batch fails.
    pub fn set_for(&mut self, problem: usize, input: Input, values: &[f64]) -> Result<(), Error> {
        self.store
            .set(self.only(problem)?, input, Per::Length, values)
    }

    /// Reads an input back, as rounded to the solver's precision. `out` takes every problem's
    /// values in turn, and of an input that is per knot, `N` sets for each problem. A limit that
    /// bounds nothing reads as infinity.
    ///
    /// # Errors
    /// If the length is wrong, or the robot was compiled without this input.
    pub fn get(&self, input: Input, out: &mut [f64]) -> Result<(), Error> {
        self.store.get(self.all(), input, out)
    }

    /// Reads back one problem's values of an input, as [`get`](Self::get) does for the batch.
    ///
    /// # Errors
    /// If there is no such problem, or for any reason that the call for the whole batch fails.
    pub fn get_for(&self, problem: usize, input: Input, out: &mut [f64]) -> Result<(), Error> {
        self.store.get(self.only(problem)?, input, out)
    }

    /// Sets [`Input::STATE`], which is `NQ` positions and then `NV` velocities. Give one state for
    /// the whole batch, or one for each problem in turn.
    ///
    /// # Errors
    /// If the length is wrong or a value is not finite.
    pub fn set_state(&mut self, state: &[f64]) -> Result<(), Error> {
        self.set(Input::STATE, state)
    }

    /// Sets [`Input::GOAL`] as [`set`](Self::set) does. A point is 3 numbers in metres. Give one point,
    /// one for each knot, or one for each problem and knot.
    ///
    /// # Errors
    /// If the length is wrong or a value is not finite.
    pub fn set_goal(&mut self, goal: &[f64]) -> Result<(), Error> {
        self.set(Input::GOAL, goal)
    }

    /// Sets the state and forgets all that earlier solves learnt. Other inputs stay, and the next
    /// solve gives what a new solver with those inputs would.
    ///
    /// # Errors
    /// If the length is wrong or a value is not finite.
    pub fn reset(&mut self, state: &[f64]) -> Result<(), Error> {
        self.set_state(state)?;
        self.store.restart(self.all());
        Ok(())
    }

    /// Resets one problem, as [`reset`](Self::reset) does the whole batch.
    ///
    /// # Errors
    /// If there is no such problem, or for any reason that the call for the whole batch fails.
    pub fn reset_for(&mut self, problem: usize, state: &[f64]) -> Result<(), Error> {
        self.set_for(problem, Input::STATE, state)?;
        self.store.restart(problem..problem + 1);
        Ok(())
    }

    /// Starts the next solve from `N` states and `N - 1` controls, given knot after knot. Give one
    /// trajectory for the whole batch, or one for each problem in turn. The solve replaces the first
    /// state with [`Input::STATE`].
    ///
    /// # Errors
    /// If a length is wrong or a value is not finite.
    pub fn warm_start(&mut self, states: &[f64], controls: &[f64]) -> Result<(), Error> {
        self.store.set_guess(self.all(), states, controls)
    }

    /// Gives one problem a trajectory to start from, as [`warm_start`](Self::warm_start) does.
    ///
    /// # Errors
    /// If there is no such problem, or for any reason that the call for the whole batch fails.
    pub fn warm_start_for(
        &mut self,
        problem: usize,
        states: &[f64],
        controls: &[f64],
    ) -> Result<(), Error> {
        self.store.set_guess(self.only(problem)?, states, controls)
    }

    /// Starts every problem's next solve from the last solution of `leader`.
    ///
    /// # Errors
    /// If there is no such problem, or no solution yet.
    pub fn adopt(&mut self, leader: usize) -> Result<(), Error> {
        self.only(leader)?;
        if self.solution().first().status() == Status::Unsolved {
            return Err(Error::argument("problem", fault::no_solution()));
        }
        self.store.start_from(self.all(), |_| leader as f64);
        Ok(())
    }

    /// Advances the warm start by one knot, repeating its end. Goals and weights do not move.
    /// Call it after choosing the warm start, not before.
    pub fn shift(&mut self) {
        self.store.shift(self.all(), 1.0);
    }

    /// Advances the warm start by any time, as [`shift`](Self::shift) does by one knot. It
    /// interpolates linearly between knots.
    ///
    /// # Errors
    /// If `seconds` is negative or not finite.
    pub fn shift_by(&mut self, seconds: f64) -> Result<(), Error> {
        self.store.shift(self.all(), self.in_knots(seconds)?);
        Ok(())
    }

    /// Advances one problem's warm start, as [`shift_by`](Self::shift_by) does for the batch.
    ///
    /// # Errors
    /// If there is no such problem, or for any reason that the call for the whole batch fails.
    pub fn shift_for(&mut self, problem: usize, seconds: f64) -> Result<(), Error> {
        self.store
            .shift(self.only(problem)?, self.in_knots(seconds)?);
        Ok(())
    }

    /// Runs SQP iterations until each problem has converged or done `iterations`. With zero
    /// iterations, it only evaluates the warm start.
    ///
    /// # Errors
    /// If the GPU fails, or failed while the last solution was read. A problem that fails says so in its [`Status`].
    pub fn solve(&mut self, iterations: usize) -> Result<Solution<'_, R>, Error> {
        self.run(iterations, None)
    }

    /// Solves as [`solve`](Self::solve) does, but within a time budget. The first iteration always
    /// runs, and a later one starts only if it is expected to end in time. All problems advance together.
    ///
    /// # Errors
    /// If the GPU fails.
    pub fn solve_within(
        &mut self,
        iterations: usize,
        budget: Duration,
    ) -> Result<Solution<'_, R>, Error> {
        self.run(iterations, Some(budget))
    }

    /// Returns the result of the last solve. Nothing but a solve changes it.
    pub fn solution(&self) -> Solution<'_, R> {
        Solution::new(&*self.store.device, self.setup)
    }

    /// Steps each problem's model, with its wrench and payload, by `dt` seconds. `states` and
    /// `controls` each hold one value for the whole batch, or one for each problem in turn. `next`
    /// receives `NQ + NV` numbers for each problem. Any feet are as at the schedule's first knot.
    ///
    /// # Errors
    /// If a length or a value is wrong, or the GPU fails.
    pub fn simulate(
        &mut self,
        states: &[f64],
        controls: &[f64],
        dt: f64,
        next: &mut [f64],
    ) -> Result<(), Error> {
        let (layout, batch) = (&R::LAYOUT, self.batch());
        for (name, values, width) in [
            ("states", states, layout.nx),
            ("controls", controls, layout.nu),
        ] {
            check_length(name, values.len(), width, width, batch)?;
            check_finite(name, values)?;
        }
        check_base("states", layout, states, layout.nx)?;
        check_room("next", next, layout.nx * batch)?;
        check_step::<R>(dt)?;

        let (z, stepped) = self.probe.split_at_mut(batch * layout.nz);
        let given = states
            .chunks(layout.nx)
            .cycle()
            .zip(controls.chunks(layout.nu).cycle());
        for (problem, (z, (x, u))) in z.chunks_mut(layout.nz).zip(given).enumerate() {
            let values = x.iter().chain(u).map(|&x| Lanes::of(x));
            let values = values.chain(self.store.first_stance(problem));
            z.iter_mut().zip(values).for_each(|(z, x)| *z = x);
        }
        self.store
            .submit(|device, changed| device.simulate(changed, Lanes::of(dt), z, stepped))?;
        next.iter_mut()
            .zip(stepped)
            .for_each(|(next, x)| *next = x.to_f64());
        Ok(())
    }

    /// [`set`](Self::set), for a caller that means `N` values as one for each knot.
    pub(crate) fn set_by_length(&mut self, input: Input, values: &[f64]) -> Result<(), Error> {
        self.store.set(self.all(), input, Per::Length, values)
    }

    /// Gives every problem a per-knot input from `[row][stride]`, whose values obey its rule.
    pub(crate) fn set_rows(&mut self, input: Input, rows: &[f64]) -> Result<(), Error> {
        self.store.set_rows(input, rows)
    }

    /// Whether it keeps within the limits.
    pub(crate) fn has_limits(&self) -> bool {
        self.setup.limits
    }

    fn run(
        &mut self,
        iterations: usize,
        budget: Option<Duration>,
    ) -> Result<Solution<'_, R>, Error> {
        let iterations = iterations.min(MAX_ITERATIONS);
        let effort = Effort { iterations, budget };
        self.store
            .submit(|device, changed| device.solve(changed, effort))?;
        self.store.solved();
        Ok(self.solution())
    }

    fn all(&self) -> Range<usize> {
        0..self.batch()
    }

    fn only(&self, problem: usize) -> Result<Range<usize>, Error> {
        if problem < self.batch() {
            return Ok(problem..problem + 1);
        }
        let fault = fault::no_problem(problem, self.batch());
        Err(Error::argument("problem", fault))
    }

    fn in_knots(&self, seconds: f64) -> Result<f64, Error> {
        Rule::Shift.check("seconds", &[seconds])?;
        Ok(seconds / self.dt)
    }
}

impl<R: Shaped> Solver<R> {
    /// Replaces every problem's obstacles, of which there may be up to 256, and makes
    /// [`Input::OBSTACLE_AGE`] zero. Plans keep [`Input::COLLISION_MARGIN`] from them.
    ///
    /// # Errors
    /// If there are too many, or one has a size, a position, a quaternion or a velocity that is wrong.
    pub fn set_obstacles(&mut self, obstacles: &[Solid]) -> Result<(), Error> {
        self.place_obstacles(self.all(), obstacles)
    }

    /// Replaces one problem's obstacles, as [`set_obstacles`](Self::set_obstacles) does for the batch.
    ///
    /// # Errors
    /// If there is no such problem, or for any reason that the call for the whole batch fails.
    pub fn set_obstacles_for(&mut self, problem: usize, obstacles: &[Solid]) -> Result<(), Error> {
        self.place_obstacles(self.only(problem)?, obstacles)
    }

    /// Fixes an object to the tip in every problem, in place of any that was there. It is made of up to 16
    /// solids in the tip's frame, and none lets it go. Give its mass as [`Input::PAYLOAD`].
    ///
    /// # Errors
    /// If there are too many, or one is a plane, has a velocity, or has numbers that are wrong.
    pub fn attach(&mut self, solids: &[Solid]) -> Result<(), Error> {
        self.place_held(self.all(), solids)
    }

    /// Fixes an object to the tip in one problem, as [`attach`](Self::attach) does for the batch.
    ///
    /// # Errors
    /// If there is no such problem, or for any reason that the call for the whole batch fails.
    pub fn attach_for(&mut self, problem: usize, solids: &[Solid]) -> Result<(), Error> {
        self.place_held(self.only(problem)?, solids)
    }

    fn place_obstacles(
        &mut self,
        problems: Range<usize>,
        obstacles: &[Solid],
    ) -> Result<(), Error> {
        Use::Obstacles.check(obstacles)?;
        self.store.set_world(problems.clone(), |world| {
            R::WORLD.write_obstacles(obstacles, world)
        });
        self.store
            .set(problems, Input::OBSTACLE_AGE, Per::Length, &[0.0])
    }

    fn place_held(&mut self, problems: Range<usize>, solids: &[Solid]) -> Result<(), Error> {
        Use::Held.check(solids)?;
        self.store
            .set_world(problems, |world| R::WORLD.write_held(solids, world));
        Ok(())
    }
}

impl<R: Robot> fmt::Debug for Solver<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Solver")
            .field("batch", &self.batch())
            .field("dt", &self.dt)
            .field("device", &self.describe())
            .finish_non_exhaustive()
    }
}
