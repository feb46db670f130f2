//! The CPU back end. Threads take whole problems, and a problem fills the vector lanes by itself:
//! with its knots, and in the Riccati sweep with the rows of its matrices.
//!
//! So a batch of one is as efficient as any, a problem's working set stays in cache, each problem
//! stops and searches on its own, and its result does not depend on the batch around it.

mod inputs;
mod limits;
mod pcg;
mod pool;
mod results;
mod riccati;
mod schur;
mod sqp;
mod table;
mod warm_start;
mod workspace;

use std::marker::PhantomData;
use std::ops::Range;
use std::sync::Mutex;
use std::time::Instant;

use crate::device::{Device, Effort, Setup, allocate};
use crate::kernels::Section;
use crate::simd::{Lanes, Real, Vector, VectorUser, flatten, flatten_mut};
use crate::{Error, Robot, Simd, Status};
use pool::{Pool, lock};
use results::{Carried, Past};
use workspace::Workspace;

pub(crate) fn device<R: Robot>(
    setup: Setup,
    simd: Simd,
    threads: usize,
) -> Result<Box<dyn Device<R::Real>>, Error> {
    struct Make<R>(Setup, usize, PhantomData<R>);

    impl<R: Robot> VectorUser<R::Real> for Make<R> {
        type Output = Result<Box<dyn Device<R::Real>>, Error>;
        const COMPILED: [bool; 3] = [
            R::LAYOUT.with_avx512 > 0,
            R::LAYOUT.with_avx2 > 0,
            R::LAYOUT.with_baseline > 0,
        ];

        fn with<V: Vector<Real = R::Real>>(self, instructions: &'static str) -> Self::Output {
            Ok(Box::new(Cpu::<R, V>::new(self.0, instructions, self.1)?))
        }
    }

    R::Real::dispatch(simd, Make::<R>(setup, threads, PhantomData)).unwrap_or_else(|| {
        let omitted = match simd {
            Simd::Avx512 => R::LAYOUT.with_avx512 == 0,
            Simd::Avx2 => R::LAYOUT.with_avx2 == 0,
            Simd::Auto | Simd::Baseline => true,
        };
        Err(Error::Unavailable(match simd {
            Simd::Auto => {
                "this robot has no solver for this processor; take `baseline` out of `omit`"
                    .to_owned()
            }
            _ if omitted => format!("this robot was compiled without {simd:?}; use Simd::Auto"),
            _ => format!("this processor has no {simd:?}; use Simd::Auto"),
        }))
    })
}

/// What one solve leaves for the next. Vectors, for their alignment.
struct Results<V> {
    outputs: Vec<V>,
    /// `[problem][row][stride]`: the dynamics' multipliers, then the limits'.
    duals: Vec<V>,
}

struct Cpu<R: Robot, V: Vector> {
    setup: Setup,
    instructions: &'static str,
    inputs: Vec<V>,
    /// A problem may start from another's solution, so a solve reads one copy and writes the other.
    latest: Results<V>,
    earlier: Results<V>,
    workspaces: Vec<Mutex<Workspace<R, V>>>,
    pool: Pool,
}

impl<R: Robot, V: Vector<Real = R::Real>> Cpu<R, V> {
    fn new(setup: Setup, instructions: &'static str, threads: usize) -> Result<Self, Error> {
        let zeros = |len: usize| allocate(len.div_ceil(V::WIDTH), V::of(0.0));
        let results = || {
            Ok::<_, Error>(Results {
                outputs: zeros(setup.memory.outputs())?,
                duals: zeros(setup.memory.batch * Past::<R::Real>::duals_len(&R::LAYOUT))?,
            })
        };
        let workspaces = (0..threads).map(|_| Workspace::new(setup).map(Mutex::new));
        Ok(Self {
            setup,
            instructions,
            inputs: zeros(setup.memory.inputs())?,
            latest: results()?,
            earlier: results()?,
            workspaces: workspaces.collect::<Result<_, _>>()?,
            pool: Pool::new(threads)?,
        })
    }

    /// Gives every problem up to `iterations` more. `first` makes their warm starts, and `last`
    /// lets them deliver their results.
    fn round(&mut self, iterations: usize, first: bool, last: bool) {
        let (memory, layout) = (self.setup.memory, &R::LAYOUT);
        let inputs = flatten(&self.inputs);
        let past = Past {
            outputs: flatten(&self.earlier.outputs),
            duals: flatten(&self.earlier.duals),
        };
        let outputs = flatten_mut(&mut self.latest.outputs);
        let bases = [
            inputs.as_ptr(),
            inputs.as_ptr(),
            past.outputs.as_ptr(),
            outputs.as_ptr(),
        ]
        .map(|base| base.addr());
        let addresses = |problem| {
            let [targets, weights] = [Section::Targets, Section::Weights]
                .map(|section| memory.section(section, problem));
            let ranges = [
                targets,
                weights,
                memory.trajectory(problem),
                memory.trajectory(problem),
            ];
            let size = size_of::<R::Real>();
            std::array::from_fn(|i| {
                bases[i] + ranges[i].start * size..bases[i] + ranges[i].end * size
            })
        };
        let (outputs, gains) = outputs.split_at_mut(memory.gains(0).start);
        let (reports, trajectories) = outputs.split_at_mut(memory.trajectory(0).start);
        let shares = (0..memory.batch)
            .zip(reports.chunks_exact_mut(layout.report))
            .zip(trajectories.chunks_exact_mut(layout.nz * layout.stride))
            .zip(gains.chunks_exact_mut(layout.nu * layout.nx))
            .zip(
                flatten_mut(&mut self.latest.duals)
                    .chunks_exact_mut(Past::<R::Real>::duals_len(layout)),
            );
        let queue = Mutex::new(shares);
        let take = || lock(&queue).next();
        self.pool.run(&|thread| {
            let mut workspace = lock(&self.workspaces[thread]);
            while let Some(((((problem, report), trajectory), gains), duals)) = take() {
                let mut carried = Carried {
                    report,
                    trajectory,
                    gains,
                    duals,
                };
                let settings = &inputs[memory.section(Section::Settings, problem)];
                let next = problem + self.workspaces.len();
                if next < memory.batch {
                    workspace.upcoming = addresses(next);
                }
                workspace.read_inputs(inputs, problem);
                if first {
                    workspace.start(inputs, &past, problem, &mut carried);
                } else {
                    workspace.resume(&carried);
                }
                workspace.iterate(settings, iterations, &mut carried);
                workspace.finish(settings, last, &mut carried);
            }
        });
    }

    /// The reports of the problems that would go on.
    fn running(&mut self) -> impl Iterator<Item = &mut [R::Real]> {
        let (layout, batch) = (&R::LAYOUT, self.setup.memory.batch);
        let reports = flatten_mut(&mut self.latest.outputs).chunks_exact_mut(layout.report);
        reports
            .take(batch)
            .filter(|report| report[layout.report_running].to_f64() > 0.5)
    }
}

impl<R: Robot, V: Vector<Real = R::Real>> Device<R::Real> for Cpu<R, V> {
    fn inputs(&mut self) -> &mut [R::Real] {
        flatten_mut(&mut self.inputs)
    }

    fn read_inputs(&self) -> &[R::Real] {
        flatten(&self.inputs)
    }

    fn outputs(&self) -> &[R::Real] {
        flatten(&self.latest.outputs)
    }

    fn solve(&mut self, _: Range<usize>, effort: Effort) -> Result<(), Error> {
        std::mem::swap(&mut self.latest, &mut self.earlier);
        let Some(budget) = effort.budget.filter(|_| effort.iterations > 1) else {
            self.round(effort.iterations, true, true);
            return Ok(());
        };
        // An iteration at a time for the whole batch, lest the first problems spend the budget.
        let start = Instant::now();
        for done in 1..=effort.iterations {
            let before = start.elapsed();
            self.round(1, done == 1, false);
            if done == effort.iterations || self.running().next().is_none() {
                break;
            }
            if 2 * start.elapsed() - before > budget {
                let code = |status: Status| R::Real::of(f64::from(status as u8));
                for status in self
                    .running()
                    .map(|report| &mut report[R::LAYOUT.report_status])
                {
                    if *status == code(Status::IterationLimit) {
                        *status = code(Status::TimeLimit);
                    }
                }
                break;
            }
        }
        if self.setup.limits {
            self.round(0, false, true);
        }
        Ok(())
    }

    fn simulate(
        &mut self,
        _: Range<usize>,
        h: R::Real,
        z: &[R::Real],
        next: &mut [R::Real],
    ) -> Result<(), Error> {
        let (layout, inputs) = (&R::LAYOUT, flatten(&self.inputs));
        let problems = z
            .chunks_exact(layout.nz)
            .zip(next.chunks_exact_mut(layout.nx));
        for (problem, (z, next)) in problems.enumerate() {
            R::simulate(
                h,
                &inputs[self.setup.memory.section(Section::Settings, problem)],
                z,
                next,
            );
        }
        Ok(())
    }

    fn describe(&self) -> String {
        let threads = self.workspaces.len();
        let plural = if threads == 1 { "" } else { "s" };
        format!("cpu ({}, {threads} thread{plural})", self.instructions)
    }
}
