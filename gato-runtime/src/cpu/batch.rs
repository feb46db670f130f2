//! The whole batch's inputs and results, and the rounds in which threads take its problems.

use std::ops::Range;
use std::sync::Mutex;
use std::time::Instant;

use super::allocator::{Aligned, Allocator};
use super::pool::{Pool, lock};
use super::results::{Carried, Past};
use super::worker::{Round, Worker};
use crate::device::{Device, Effort, Setup};
use crate::kernels::Section;
use crate::simd::Real;
use crate::{Error, Status};

/// Makes a worker for one instruction set.
pub(super) type MakeWorker<T> = fn(Setup, &mut Allocator) -> Box<dyn Worker<T>>;

/// What one solve leaves for the next.
struct Results<T> {
    outputs: Aligned<T>,
    /// `[problem][row][stride]`: the dynamics' multipliers, then the limits'.
    duals: Aligned<T>,
}

/// The robot's function `simulate`.
pub(super) type Simulate<T> = fn(T, &[T], &[T], &mut [T]);

pub(super) struct Cpu<T> {
    setup: Setup,
    simulate: Simulate<T>,
    instructions: &'static str,
    inputs: Aligned<T>,
    weights_version: u64,
    /// A problem may start from another's solution, so a solve reads one copy and writes the other.
    latest: Results<T>,
    earlier: Results<T>,
    workers: Vec<Mutex<Box<dyn Worker<T>>>>,
    pool: Pool,
}

impl<T: Real> Cpu<T> {
    #[inline(never)]
    pub fn boxed(
        setup: Setup,
        (instructions, make): (&'static str, MakeWorker<T>),
        simulate: Simulate<T>,
        threads: usize,
    ) -> Result<Box<dyn Device<T>>, Error> {
        let (mut memory, layout) = (Allocator::default(), setup.memory.layout);
        let inputs = memory.aligned(setup.memory.inputs());
        let [latest, earlier] = [(); 2].map(|()| Results {
            outputs: memory.aligned(setup.memory.outputs()),
            duals: memory.aligned(setup.memory.batch * Past::<T>::duals_len(layout)),
        });
        let workers = (0..threads)
            .map(|_| Mutex::new(make(setup, &mut memory)))
            .collect();
        memory.finish()?;
        Ok(Box::new(Self {
            pool: Pool::new(threads)?,
            setup,
            simulate,
            instructions,
            inputs,
            weights_version: 0,
            latest,
            earlier,
            workers,
        }))
    }

    fn note(&mut self, changed: Range<usize>) {
        let weights = self.setup.memory.section(Section::Weights, 0);
        self.weights_version += u64::from(changed.end > weights.start);
    }

    /// Gives every problem up to `iterations` more. `first` makes their warm starts, and `last`
    /// lets them deliver their results.
    fn round(&mut self, iterations: usize, first: bool, last: bool) {
        let (memory, layout) = (self.setup.memory, self.setup.memory.layout);
        let inputs = self.inputs.values();
        let past = Past {
            outputs: self.earlier.outputs.values(),
            duals: self.earlier.duals.values(),
        };
        let outputs = self.latest.outputs.values_mut();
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
            let size = size_of::<T>();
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
                self.latest
                    .duals
                    .values_mut()
                    .chunks_exact_mut(Past::<T>::duals_len(layout)),
            );
        let round = Round {
            inputs,
            weights_version: self.weights_version,
            past,
            iterations,
            first,
            last,
        };
        let queue = Mutex::new(shares);
        let take = || lock(&queue).next();
        self.pool.run(&|thread| {
            let mut worker = lock(&self.workers[thread]);
            while let Some(((((problem, report), trajectory), gains), duals)) = take() {
                let mut carried = Carried {
                    report,
                    trajectory,
                    gains,
                    duals,
                };
                let next = problem + self.workers.len();
                let upcoming = if next < memory.batch {
                    addresses(next)
                } else {
                    Default::default()
                };
                worker.solve(&round, problem, &mut carried, upcoming);
            }
        });
    }

    /// The reports of the problems that would go on.
    fn running(&mut self) -> impl Iterator<Item = &mut [T]> {
        let (layout, batch) = (self.setup.memory.layout, self.setup.memory.batch);
        let reports = self
            .latest
            .outputs
            .values_mut()
            .chunks_exact_mut(layout.report);
        reports
            .take(batch)
            .filter(|report| report[layout.report_running].to_f64() > 0.5)
    }
}

impl<T: Real> Device<T> for Cpu<T> {
    fn inputs(&mut self) -> &mut [T] {
        self.inputs.values_mut()
    }

    fn read_inputs(&self) -> &[T] {
        self.inputs.values()
    }

    fn outputs(&self) -> &[T] {
        self.latest.outputs.values()
    }

    fn solve(&mut self, changed: Range<usize>, effort: Effort) -> Result<(), Error> {
        self.note(changed);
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
                let code = |status: Status| T::of(f64::from(status as u8));
                let at = self.setup.memory.layout.report_status;
                for status in self.running().map(|report| &mut report[at]) {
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
        changed: Range<usize>,
        h: T,
        z: &[T],
        next: &mut [T],
    ) -> Result<(), Error> {
        self.note(changed);
        let (layout, inputs) = (self.setup.memory.layout, self.inputs.values());
        let problems = z
            .chunks_exact(layout.nz)
            .zip(next.chunks_exact_mut(layout.nx));
        for (problem, (z, next)) in problems.enumerate() {
            (self.simulate)(
                h,
                &inputs[self.setup.memory.section(Section::Settings, problem)],
                z,
                next,
            );
        }
        Ok(())
    }

    fn describe(&self) -> String {
        let threads = self.workers.len();
        let plural = if threads == 1 { "" } else { "s" };
        format!("cpu ({}, {threads} thread{plural})", self.instructions)
    }
}
