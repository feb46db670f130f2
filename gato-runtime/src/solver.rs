//! The solver's interface, which is the same on every back end.

use std::fmt;
use std::ops::Range;
use std::time::Duration;

use crate::builder::check_step;
use crate::device::{Device, Effort, Setup, allocate};
use crate::error::{check_each, check_finite, check_vector};
use crate::inputs::Store;
use crate::simd::{Lanes, Real};
use crate::{Backend, Builder, Error, Input, LinearSolver, Robot, Solution, Status};

/// Iterations are counted in the solver's precision, which is exact this far.
const MAX_ITERATIONS: usize = 1 << 24;

/// Solves a batch of trajectory optimisation problems for the robot `R`.
///
/// Set inputs, [`solve`](Self::solve), read the [`Solution`]. Each solve starts from the last
/// solution, unless told otherwise; the first holds the state still. Values go in and out as `f64`,
/// whatever the precision inside. Once built, a solver allocates only to word an error.
///
/// A method sets every problem, from one set of values or from one for each problem in turn. Its
/// twin ending in `_for` sets a single problem.
pub struct Solver<R: Robot> {
    store: Store<R::Real>,
    setup: Setup,
    backend: Backend,
    /// Why [`Backend::Auto`] did not take the GPU.
    refusal: Option<Error>,
    dt: f64,
    /// The inputs, then the outputs, of `simulate`.
    probe: Vec<R::Real>,
}

impl<R: Robot> Solver<R> {
    /// Starts from the defaults: one problem, 0.01 s between knots, limits on.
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
            probe: allocate(batch * (layout.nz + layout.nx), Lanes::of(0.0))?,
        })
    }

    /// The number of problems.
    pub fn batch(&self) -> usize {
        self.setup.memory.batch
    }

    /// Seconds between knots.
    pub fn dt(&self) -> f64 {
        self.dt
    }

    /// Where it runs; never [`Backend::Auto`].
    pub fn backend(&self) -> Backend {
        self.backend
    }

    /// How it finds each step; never [`LinearSolver::Auto`].
    pub fn linear_solver(&self) -> LinearSolver {
        if self.setup.pcg {
            LinearSolver::Pcg
        } else {
            LinearSolver::Riccati
        }
    }

    /// The hardware that it runs on, for people to read. If [`Backend::Auto`] fell back to the CPU,
    /// this says why.
    pub fn describe(&self) -> String {
        let device = self.store.device.describe();
        match &self.refusal {
            Some(why) => format!("{device}; not CUDA: {why}"),
            None => device,
        }
    }

    /// Sets an input. [`Input`] gives each one's shape.
    ///
    /// # Errors
    /// If the length or a value is wrong, or the robot was compiled without this input.
    pub fn set(&mut self, input: Input, values: &[f64]) -> Result<(), Error> {
        self.store.set(self.all(), input, values)
    }

    /// [`set`](Self::set), for one problem.
    ///
    /// # Errors
    /// As there, or if there is no such problem.
    pub fn set_for(&mut self, problem: usize, input: Input, values: &[f64]) -> Result<(), Error> {
        self.store.set(self.only(problem)?, input, values)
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

    /// [`get`](Self::get), for one problem.
    ///
    /// # Errors
    /// As there, or if there is no such problem.
    pub fn get_for(&self, problem: usize, input: Input, out: &mut [f64]) -> Result<(), Error> {
        self.store.get(self.only(problem)?, input, out)
    }

    /// Sets [`Input::STATE`]: q, then v.
    ///
    /// # Errors
    /// If the length is wrong or a value is not finite.
    pub fn set_state(&mut self, state: &[f64]) -> Result<(), Error> {
        self.set(Input::STATE, state)
    }

    /// Sets [`Input::GOAL`]: one point, one for each knot, or one for each problem and knot.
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

    /// [`reset`](Self::reset), for one problem.
    ///
    /// # Errors
    /// As there, or if there is no such problem.
    pub fn reset_for(&mut self, problem: usize, state: &[f64]) -> Result<(), Error> {
        self.set_for(problem, Input::STATE, state)?;
        self.store.restart(problem..problem + 1);
        Ok(())
    }

    /// Starts the next solve from `N` states and `N - 1` controls, knot after knot. The first state
    /// gives way to [`Input::STATE`].
    ///
    /// # Errors
    /// If a length is wrong or a value is not finite.
    pub fn warm_start(&mut self, states: &[f64], controls: &[f64]) -> Result<(), Error> {
        self.store.set_guess(self.all(), states, controls)
    }

    /// [`warm_start`](Self::warm_start), for one problem.
    ///
    /// # Errors
    /// As there, or if there is no such problem.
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
            return Err(Error::argument(
                "problem",
                "has no solution to adopt; solve first",
            ));
        }
        self.store.start_from(self.all(), |_| leader as f64);
        Ok(())
    }

    /// Advances the warm start by one knot, repeating its end. Goals and weights do not move.
    /// Call it after choosing the warm start, not before.
    pub fn shift(&mut self) {
        self.store.shift(self.all(), 1.0);
    }

    /// [`shift`](Self::shift) by any time, interpolating between knots.
    ///
    /// # Errors
    /// If `seconds` is negative or not finite.
    pub fn shift_by(&mut self, seconds: f64) -> Result<(), Error> {
        self.store.shift(self.all(), self.in_knots(seconds)?);
        Ok(())
    }

    /// [`shift_by`](Self::shift_by), for one problem.
    ///
    /// # Errors
    /// As there, or if there is no such problem.
    pub fn shift_for(&mut self, problem: usize, seconds: f64) -> Result<(), Error> {
        self.store
            .shift(self.only(problem)?, self.in_knots(seconds)?);
        Ok(())
    }

    /// Runs SQP iterations until each problem has converged or done `iterations`. With none, it
    /// only evaluates the warm start.
    ///
    /// # Errors
    /// If the GPU fails. A problem that fails says so in its [`Status`].
    pub fn solve(&mut self, iterations: usize) -> Result<Solution<'_, R>, Error> {
        self.run(iterations, None)
    }

    /// [`solve`](Self::solve), but after the first iteration none starts that is expected to end
    /// past `budget`. All problems advance together.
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

    /// The result of the last solve. Nothing but a solve changes it.
    pub fn solution(&self) -> Solution<'_, R> {
        Solution::new(self.store.device.outputs(), self.setup)
    }

    /// Steps each problem's model, with its wrench and payload, by `dt` seconds. `states` and
    /// `controls` have one set for all problems or one each; `next` takes one state each.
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
            if values.len() == width {
                check_finite(name, values)?;
            } else {
                check_vector(name, values, width * batch)?;
            }
        }
        if next.len() != layout.nx * batch {
            let fault = format!(
                "has room for {} values; give {}",
                next.len(),
                layout.nx * batch
            );
            return Err(Error::argument("next", fault));
        }
        check_step::<R>(dt)?;

        let (z, stepped) = self.probe.split_at_mut(batch * layout.nz);
        let given = states
            .chunks(layout.nx)
            .cycle()
            .zip(controls.chunks(layout.nu).cycle());
        for (z, (x, u)) in z.chunks_mut(layout.nz).zip(given) {
            z.iter_mut()
                .zip(x.iter().chain(u))
                .for_each(|(z, &x)| *z = Lanes::of(x));
        }
        self.store
            .submit(|device, changed| device.simulate(changed, Lanes::of(dt), z, stepped))?;
        next.iter_mut()
            .zip(stepped)
            .for_each(|(next, x)| *next = x.to_f64());
        Ok(())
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
        let fault = format!("is {problem}; it takes 0 to {}", self.batch() - 1);
        Err(Error::argument("problem", fault))
    }

    fn in_knots(&self, seconds: f64) -> Result<f64, Error> {
        let allowed = |x: f64| x >= 0.0 && x.is_finite();
        check_each(
            "seconds",
            &[seconds],
            allowed,
            "a finite time that is not negative",
        )?;
        Ok(seconds / self.dt)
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
