//! The choices that are fixed for a solver's life.

use std::fmt;
use std::marker::PhantomData;

use crate::device::{Device, Memory, Setup};
use crate::{Error, Robot, Solver, cpu, cuda};

/// Problems are numbered in the solver's precision, which is exact far beyond this.
const MAX_BATCH: usize = 1 << 20;
const MAX_THREADS: usize = 1024;
const SHORTEST_STEP: f64 = 1e-6;

/// Where a solver runs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// CUDA if it can run here, and otherwise the CPU. [`Solver::backend`] says which, and
    /// [`Solver::describe`] why.
    #[default]
    Auto,
    /// Vector instructions and threads.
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
    /// A direct sweep over the knots. The more accurate, and the one that gives feedback gains.
    Riccati,
    /// The paper's: conjugate gradients on the Schur complement, with the stair preconditioner.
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

    /// Seconds between knots. The default is 0.01.
    pub fn dt(self, dt: f64) -> Self {
        Self { dt, ..self }
    }

    /// Where to run.
    pub fn backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// Which GPU to use, as the CUDA driver numbers them. The default is 0.
    pub fn device(self, device: usize) -> Self {
        Self { device, ..self }
    }

    /// How to find each step.
    pub fn linear_solver(self, linear_solver: LinearSolver) -> Self {
        Self {
            linear_solver,
            ..self
        }
    }

    /// Whether to keep within the limits on position, velocity and torque. The default is to.
    pub fn limits(self, limits: bool) -> Self {
        Self { limits, ..self }
    }

    /// The CPU's threads, the caller's included. The default is one per core, up to the batch.
    /// Results do not depend on it.
    pub fn threads(self, threads: usize) -> Self {
        let threads = Some(threads);
        Self { threads, ..self }
    }

    /// The CPU's vector instructions.
    pub fn simd(self, simd: Simd) -> Self {
        Self { simd, ..self }
    }

    /// Allocates all that the solver will need. On a GPU, the first build of a robot also compiles
    /// its kernels, which takes seconds; later ones find them in a cache on disk.
    ///
    /// # Errors
    /// If a choice is out of range, or the back end cannot run here.
    pub fn build(self) -> Result<Solver<R>, Error> {
        self.check()?;
        let mut refusal = None;
        if self.backend != Backend::Cpu {
            let setup = self.setup(Backend::Cuda);
            match cuda::device::<R>(setup, self.device) {
                Ok(gpu) => return Solver::new(gpu, setup, Backend::Cuda, self.dt, None),
                Err(error) if self.backend == Backend::Cuda => return Err(error),
                Err(error) => refusal = Some(error),
            }
        }
        let setup = self.setup(Backend::Cpu);
        Solver::new(self.cpu(setup)?, setup, Backend::Cpu, self.dt, refusal)
    }

    fn check(&self) -> Result<(), Error> {
        let count = |argument, value: usize, most: usize| {
            let fault = || Error::argument(argument, format!("is {value}; it takes 1 to {most}"));
            (1..=most).contains(&value).then_some(()).ok_or_else(fault)
        };
        count("batch", self.batch, MAX_BATCH)?;
        count("threads", self.threads.unwrap_or(1), MAX_THREADS)?;
        if self.linear_solver == LinearSolver::Pcg && R::LAYOUT.has_acceleration() {
            let fault = "is PCG, which cannot hold this robot's cost or limit on acceleration; \
                         choose Riccati";
            return Err(Error::argument("linear_solver", fault));
        }
        if self.linear_solver == LinearSolver::Pcg && R::LAYOUT.with_pcg == 0 {
            let fault =
                "this robot was compiled without PCG; choose Riccati, or take `pcg` out of `omit`";
            return Err(Error::Unavailable(fault.to_owned()));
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

    fn cpu(&self, setup: Setup) -> Result<Box<dyn Device<R::Real>>, Error> {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        let threads = self.threads.unwrap_or_else(cores).min(self.batch);
        cpu::device::<R>(setup, self.simd, threads)
    }
}

/// Checks that the robot's integrator can take a step of `dt`.
pub(crate) fn check_step<R: Robot>(dt: f64) -> Result<(), Error> {
    if (SHORTEST_STEP..=R::LONGEST_STEP).contains(&dt) {
        return Ok(());
    }
    let longest = R::LONGEST_STEP;
    let mut fault = format!("is {dt:?}; it takes seconds from 1e-6 to {longest:.3e}");
    if R::THETA.is_none() && dt > longest {
        fault += ", past which the joints' damping makes rk4 unstable; the Euler integrators go on";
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
