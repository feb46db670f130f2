//! The C interface, declared from its header as any other language would.

#![expect(unsafe_code, reason = "calls a C library")]

use std::ffi::{CStr, CString, c_char, c_void};
use std::path::Path;
use std::time::Duration;

use gato_runtime::{Simd, Status};

use crate::solids::{Body, Placed};
use crate::{Config, Outcome, Spec, Subject};

const ALL: i64 = -1;

#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(i32)]
pub enum Backend {
    Cpu = 1,
    Cuda = 2,
}

#[repr(C)]
struct Options {
    size: usize,
    batch: usize,
    threads: usize,
    dt: f64,
    backend: Backend,
    linear_solver: i32,
    simd: i32,
    limits: i32,
    device: usize,
}

#[derive(Clone, Copy, Default)]
#[repr(C)]
struct Report {
    status: i64,
    iterations: i64,
    linear_iterations: i64,
    cost: f64,
    merit: f64,
    violation: f64,
    limit_violation: f64,
    step_size: f64,
    rho: f64,
}

pub struct Library {
    library: libloading::Library,
    prefix: String,
}

/// Calls a function, whose signature is made from the types that the arguments are given.
macro_rules! call {
    ($library:expr, $name:expr, ($($value:expr => $type:ty),*) -> $result:ty) => {{
        let symbol = format!("{}_{}", $library.prefix, $name);
        // SAFETY: the types are the header's, and each pointer comes with its slice's length.
        let function = unsafe { $library.library.get::<extern "C" fn($($type),*) -> $result>(&*symbol) };
        function.expect(&symbol)($($value),*)
    }};
    ($library:expr, $name:expr, $($value:expr => $type:ty),*) => {
        $library.worded(call!($library, $name, ($($value => $type),*) -> i32))
    };
}

impl Library {
    pub fn open(path: &Path, prefix: &str) -> Self {
        // SAFETY: the tests have just built it, and it runs nothing as it loads.
        let library = unsafe { libloading::Library::new(path) }.unwrap();
        let prefix = prefix.to_owned();
        Self { library, prefix }
    }

    fn worded(&self, code: i32) -> Result<(), String> {
        if code == 0 {
            return Ok(());
        }
        let message = call!(self, "last_error", () -> *const c_char);
        // SAFETY: it is a string that lasts until this thread's next error.
        Err(unsafe { CStr::from_ptr(message) }.to_string_lossy().into())
    }
}

type Handle = *mut c_void;
type In = *const f64;
type Out = *mut f64;

pub struct Solver {
    library: &'static Library,
    handle: Handle,
    robot: &'static Spec,
    config: Config,
}

impl Solver {
    pub fn new(
        library: &'static Library,
        robot: &'static Spec,
        config: Config,
        backend: Backend,
        simd: Simd,
    ) -> Result<Self, String> {
        let options = Options {
            size: size_of::<Options>(),
            batch: config.batch,
            threads: config.threads,
            dt: config.dt,
            backend,
            linear_solver: if config.pcg { 2 } else { 1 },
            simd: match simd {
                Simd::Avx512 => 1,
                Simd::Avx2 => 2,
                Simd::Baseline => 3,
                _ => 0,
            },
            limits: config.limits.into(),
            device: 0,
        };
        let mut handle = std::ptr::null_mut();
        call!(library, "create", &options => *const Options, &mut handle => *mut Handle)?;
        Ok(Self {
            library,
            handle,
            robot,
            config,
        })
    }

    /// One problem's `len` values, which must be the same read alone as with the batch.
    fn read(&self, name: &str, problem: usize, len: usize) -> Result<Vec<f64>, String> {
        let read = |problem: i64, len: usize| {
            let mut out = vec![0.0; len];
            call!(self.library, name, self.handle => Handle, problem => i64,
                out.as_mut_ptr() => Out, len => usize)
            .map(|()| out)
        };
        let (alone, batch) = (
            read(problem as i64, len)?,
            read(ALL, len * self.config.batch)?,
        );
        let bits = |values: &[f64]| values.iter().map(|x| x.to_bits()).collect::<Vec<_>>();
        assert_eq!(bits(&alone), bits(&batch[problem * len..][..len]));
        Ok(alone)
    }

    fn constraint_violations(&self, problem: usize) -> Vec<(String, f64)> {
        let names: Vec<_> = (0..)
            .map(|i| call!(self.library, "constraint_name", (i => usize) -> *const c_char))
            .take_while(|name| !name.is_null())
            // SAFETY: it is a string that lasts as long as the library.
            .map(|name| unsafe { CStr::from_ptr(name) }.to_string_lossy().into())
            .collect();
        let figures = self.read("constraint_violations", problem, names.len());
        names.into_iter().zip(figures.unwrap()).collect()
    }

    fn outcome(&self, problem: usize, report: Report) -> Outcome {
        use Status::*;
        let statuses = [
            Unsolved,
            Converged,
            IterationLimit,
            TimeLimit,
            Stalled,
            Diverged,
        ];
        let &Spec {
            nx,
            nu: n,
            feet,
            knots,
            ..
        } = self.robot;
        let controls = self.read("controls", problem, (knots - 1) * n).unwrap();
        assert_eq!(self.read("control", problem, n).unwrap(), controls[..n]);
        Outcome {
            status: statuses[report.status as usize],
            iterations: report.iterations as usize,
            linear_iterations: report.linear_iterations as usize,
            cost: report.cost,
            merit: report.merit,
            violation: report.violation,
            limit_violation: report.limit_violation,
            constraint_violations: self.constraint_violations(problem),
            step_size: report.step_size,
            rho: report.rho,
            states: self.read("states", problem, knots * nx).unwrap(),
            controls,
            forces: match feet {
                0 => Vec::new(),
                _ => self
                    .read("forces", problem, (knots - 1) * 3 * feet)
                    .unwrap(),
            },
            gains: self.read("gains", problem, n * nx).ok(),
        }
    }
}

impl Drop for Solver {
    fn drop(&mut self) {
        call!(self.library, "destroy", (self.handle => Handle) -> ());
    }
}

fn index(problem: Option<usize>) -> i64 {
    problem.map_or(ALL, |problem| problem as i64)
}

impl Subject for Solver {
    fn set(
        &mut self,
        problem: Option<usize>,
        input: &'static str,
        values: &[f64],
    ) -> Result<(), String> {
        let (name, mut id) = (CString::new(input).unwrap(), 0);
        call!(self.library, "find_input", name.as_ptr() => *const c_char, &mut id => *mut i32)?;
        call!(self.library, "set", self.handle => Handle, index(problem) => i64, id => i32,
            values.as_ptr() => In, values.len() => usize)
    }

    fn get(
        &self,
        problem: Option<usize>,
        input: &'static str,
        out: &mut [f64],
    ) -> Result<(), String> {
        let (name, mut id) = (CString::new(input).unwrap(), 0);
        call!(self.library, "find_input", name.as_ptr() => *const c_char, &mut id => *mut i32)?;
        call!(self.library, "get", self.handle => Handle, index(problem) => i64, id => i32,
            out.as_mut_ptr() => Out, out.len() => usize)
    }

    fn reset(&mut self, problem: Option<usize>, state: &[f64]) -> Result<(), String> {
        call!(self.library, "reset", self.handle => Handle, index(problem) => i64,
            state.as_ptr() => In, state.len() => usize)
    }

    fn warm_start(
        &mut self,
        problem: Option<usize>,
        states: &[f64],
        controls: &[f64],
    ) -> Result<(), String> {
        call!(self.library, "warm_start", self.handle => Handle, index(problem) => i64,
            states.as_ptr() => In, states.len() => usize,
            controls.as_ptr() => In, controls.len() => usize)
    }

    fn place(
        &mut self,
        problem: Option<usize>,
        placed: Placed,
        solids: &[Body],
    ) -> Result<(), String> {
        call!(self.library, placed.call(), self.handle => Handle, index(problem) => i64,
            solids.as_ptr() => *const Body, solids.len() => usize, size_of::<Body>() => usize)
    }

    fn adopt(&mut self, leader: usize) -> Result<(), String> {
        call!(self.library, "adopt", self.handle => Handle, leader as i64 => i64)
    }

    fn shift(&mut self, problem: Option<usize>, seconds: f64) -> Result<(), String> {
        call!(self.library, "shift", self.handle => Handle, index(problem) => i64, seconds => f64)
    }

    fn solve(&mut self, iterations: usize, budget: Option<Duration>) -> Vec<Outcome> {
        match budget {
            Some(budget) => call!(self.library, "solve_within", self.handle => Handle,
                iterations => usize, budget.as_secs_f64() => f64),
            None => call!(self.library, "solve", self.handle => Handle, iterations => usize),
        }
        .expect("the device works");
        let mut reports = vec![Report::default(); self.config.batch];
        call!(self.library, "reports", self.handle => Handle, ALL => i64,
            reports.as_mut_ptr() => *mut Report, reports.len() => usize, size_of::<Report>() => usize)
        .unwrap();
        let numbered = reports.into_iter().enumerate();
        numbered
            .map(|(problem, report)| self.outcome(problem, report))
            .collect()
    }

    fn simulate(&mut self, states: &[f64], controls: &[f64], dt: f64) -> Result<Vec<f64>, String> {
        let mut next = vec![0.0; self.config.batch * self.robot.nx];
        call!(self.library, "simulate", self.handle => Handle,
            states.as_ptr() => In, states.len() => usize,
            controls.as_ptr() => In, controls.len() => usize,
            dt => f64, next.as_mut_ptr() => Out, next.len() => usize)?;
        Ok(next)
    }
}
