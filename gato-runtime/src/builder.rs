//! The choices that are fixed for a solver's life.

use std::fmt;
use std::marker::PhantomData;

use crate::device::{Device, GpuRequest, Memory, Rival, Scheduling, Setup};
use crate::error::check_count;
use crate::interface::{MAX_BATCH, MAX_THREADS, SHORTEST_STEP, fault};
use crate::simd::Real;
use crate::{Error, Robot, Solver, cpu, cuda};

/// Where a solver runs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// CUDA if the batch is large enough to gain from it and it can run here, and otherwise the CPU.
    /// [`Solver::backend`] says which, and [`Solver::describe`] why. How large is an estimate that
    /// no GPU has confirmed, and the environment's `GATO_CUDA_MIN_BATCH` replaces it.
    #[default]
    Auto,
    /// The CPU's vector units and threads.
    Cpu,
    /// An NVIDIA GPU.
    Cuda,
}

/// How each SQP iteration finds its step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum LinearSolver {
    /// PCG on a GPU with limits off, if the robot allows it, and otherwise Riccati.
    #[default]
    Auto,
    /// A Riccati recursion over the knots. It is the more accurate, and it gives feedback gains.
    Riccati,
    /// Conjugate gradients on the Schur complement with the stair preconditioner, as in the paper.
    /// It cannot serve a robot that weighs or limits acceleration.
    Pcg,
}

/// The vector instructions of the CPU back end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Simd {
    /// The widest that the processor has.
    #[default]
    Auto,
    /// 512 bits, on x86-64.
    Avx512,
    /// 256 bits with fused multiply-add, on x86-64.
    Avx2,
    /// What every processor of the architecture has: SSE2 on x86-64, NEON on AArch64, and
    /// elsewhere none.
    Baseline,
}

/// Makes a [`Solver`]. Start from [`Solver::builder`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Builder<R> {
    batch: usize,
    dt: f64,
    backend: Backend,
    device: usize,
    scheduling: Scheduling,
    linear_solver: LinearSolver,
    limits: bool,
    threads: Option<usize>,
    simd: Simd,
    robot: PhantomData<R>,
}

impl<R: Robot> Builder<R> {
    pub(crate) fn new() -> Self {
        Self {
            batch: 1,
            dt: 0.01,
            backend: Backend::Auto,
            device: 0,
            scheduling: Scheduling::default(),
            linear_solver: LinearSolver::Auto,
            limits: true,
            threads: None,
            simd: Simd::Auto,
            robot: PhantomData,
        }
    }

    /// How many problems are solved at once. The default is 1.
    pub fn batch(self, batch: usize) -> Self {
        Self { batch, ..self }
    }

    /// The time between knots, in seconds. The default is 0.01.
    pub fn dt(self, dt: f64) -> Self {
        Self { dt, ..self }
    }

    /// Chooses the back end. The default is [`Backend::Auto`].
    pub fn backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// Which GPU to use, as the CUDA driver numbers them. The default is 0.
    pub fn device(self, device: usize) -> Self {
        Self { device, ..self }
    }

    /// The priority of the solver's kernels among this process's work on the GPU, as CUDA numbers
    /// it. The default, 0, is the least urgent. Negative numbers are more urgent, and one beyond the
    /// device's range gives the most urgent that it has. The CPU ignores it.
    pub fn priority(mut self, priority: i32) -> Self {
        self.scheduling.priority = priority;
        self
    }

    /// Whether to keep a core busy while waiting for the GPU, so that the thread never has to be
    /// woken. The default is `false`, which leaves that choice to the driver. The CPU ignores it.
    pub fn spin(mut self, spin: bool) -> Self {
        self.scheduling.spin = spin;
        self
    }

    /// Chooses how each iteration finds its step. The default is [`LinearSolver::Auto`].
    pub fn linear_solver(self, linear_solver: LinearSolver) -> Self {
        Self {
            linear_solver,
            ..self
        }
    }

    /// Whether to keep within the limits on position, velocity and torque. The default is `true`.
    pub fn limits(self, limits: bool) -> Self {
        Self { limits, ..self }
    }

    /// How many threads solve on the CPU, counting the caller's. The default is one for each core that the process's
    /// affinity and CPU quota allow, up to the batch. Results do not depend on it.
    pub fn threads(self, threads: usize) -> Self {
        let threads = Some(threads);
        Self { threads, ..self }
    }

    /// Chooses the CPU's vector instructions. The default is [`Simd::Auto`].
    pub fn simd(self, simd: Simd) -> Self {
        Self { simd, ..self }
    }

    /// Allocates all that the solver will need. On a GPU, the first build of a robot also compiles
    /// its kernels, which takes seconds, and checks them against the CPU on a small problem. Later
    /// ones find both in a cache on disk.
    ///
    /// # Errors
    /// If a choice is out of range, or the back end cannot run here.
    pub fn build(self) -> Result<Solver<R>, Error> {
        self.check()?;
        let mut refusal = None;
        if self.backend != Backend::Cpu {
            let setup = self.setup(Backend::Cuda);
            match gpu_device(&self.request(setup)?) {
                Ok(gpu) => return Solver::new(gpu, setup, Backend::Cuda, self.dt, None),
                Err(error) if self.backend == Backend::Cuda => return Err(error),
                Err(error) => refusal = Some(error),
            }
        }
        let setup = self.setup(Backend::Cpu);
        let cpu = cpu::device::<R>(setup, self.simd, self.most_threads().min(self.batch))?;
        Solver::new(cpu, setup, Backend::Cpu, self.dt, refusal)
    }

    fn check(&self) -> Result<(), Error> {
        check_count("batch", self.batch, MAX_BATCH)?;
        check_count("threads", self.threads.unwrap_or(1), MAX_THREADS)?;
        if self.linear_solver == LinearSolver::Pcg && R::LAYOUT.underactuated > 0 {
            return Err(Error::argument(
                "linear_solver",
                fault::no_pcg_without_motors(),
            ));
        }
        if self.linear_solver == LinearSolver::Pcg && R::LAYOUT.has_acceleration() {
            return Err(Error::argument("linear_solver", fault::no_pcg()));
        }
        if self.linear_solver == LinearSolver::Pcg && R::LAYOUT.general > 0 {
            return Err(Error::argument("linear_solver", fault::no_pcg_for_rows()));
        }
        if !self.limits && R::LAYOUT.general > 0 {
            return Err(Error::argument("limits", fault::rows_need_limits()));
        }
        if self.linear_solver == LinearSolver::Pcg && R::LAYOUT.with_pcg == 0 {
            return Err(Error::Unavailable(fault::without_pcg().to_owned()));
        }
        check_step::<R>(self.dt)
    }

    fn setup(&self, backend: Backend) -> Setup {
        Setup {
            memory: Memory {
                layout: const { &R::LAYOUT },
                batch: self.batch,
            },
            pcg: match self.linear_solver {
                LinearSolver::Auto => {
                    backend == Backend::Cuda && !self.limits && R::LAYOUT.with_pcg > 0
                }
                chosen => chosen == LinearSolver::Pcg,
            },
            limits: self.limits,
        }
    }

    fn request(&self, setup: Setup) -> Result<GpuRequest<R::Real>, Error> {
        // PCG is slow on a CPU, so asking for it is enough to prefer a GPU.
        let weighs = self.backend == Backend::Auto && self.linear_solver != LinearSolver::Pcg;
        let rival = |least_batch| Rival {
            threads: self.most_threads(),
            least_batch,
        };
        Ok(GpuRequest {
            program: R::CUDA,
            fields: R::INPUTS,
            cpu: cpu::device::<R>,
            setup,
            ordinal: self.device,
            scheduling: self.scheduling,
            rival: weighs.then(cuda::least_batch).transpose()?.map(rival),
        })
    }

    fn most_threads(&self) -> usize {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        self.threads.unwrap_or_else(cores)
    }
}

/// The CUDA back end knows no robot, so behind this function it is compiled once, with the crate.
#[inline(never)]
pub(crate) fn gpu_device<T: Real>(request: &GpuRequest<T>) -> Result<Box<dyn Device<T>>, Error> {
    cuda::device(request)
}

/// Checks that the robot's integrator can take a step of `dt`.
pub(crate) fn check_step<R: Robot>(dt: f64) -> Result<(), Error> {
    if (SHORTEST_STEP..=R::LONGEST_STEP).contains(&dt) {
        return Ok(());
    }
    let longest = R::LONGEST_STEP;
    let mut fault = fault::step(dt, format!("{longest:.3e}"));
    if R::THETA.is_none() && R::LAYOUT.underactuated == 0 && dt > longest {
        fault += fault::unstable_step();
    }
    Err(Error::argument("dt", fault))
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Auto => "auto",
            Self::Cpu => "cpu",
            Self::Cuda => "cuda",
        })
    }
}
