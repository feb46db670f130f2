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
use crate::simd::{Lanes, Real};
use crate::{Error, Robot, Status};

/// Makes a worker for one instruction set.
pub(super) type MakeWorker<T> = fn(Setup, &mut Allocator) -> Box<dyn Worker<T>>;

/// What one solve leaves for the next.
struct Results<T> {
    outputs: Aligned<T>,
    /// `[problem][row][stride]`: the dynamics' multipliers, then the limits'.
    duals: Aligned<T>,
}

pub(super) struct Cpu<R: Robot> {
    setup: Setup,
    instructions: &'static str,
    inputs: Aligned<R::Real>,
    /// A problem may start from another's solution, so a solve reads one copy and writes the other.
    latest: Results<R::Real>,
    earlier: Results<R::Real>,
    workers: Vec<Mutex<Box<dyn Worker<R::Real>>>>,
    pool: Pool,
}

impl<R: Robot> Cpu<R> {
    pub fn new(
        setup: Setup,
        (instructions, make): (&'static str, MakeWorker<R::Real>),
        threads: usize,
    ) -> Result<Self, Error> {
        let mut memory = Allocator::default();
        let inputs = memory.aligned(setup.memory.inputs());
        let [latest, earlier] = [(); 2].map(|()| Results {
            outputs: memory.aligned(setup.memory.outputs()),
            duals: memory.aligned(setup.memory.batch * Past::<R::Real>::duals_len(&R::LAYOUT)),
        });
        let workers = (0..threads)
            .map(|_| Mutex::new(make(setup, &mut memory)))
            .collect();
        memory.finish()?;
        Ok(Self {
            pool: Pool::new(threads)?,
            setup,
            instructions,
            inputs,
            latest,
            earlier,
            workers,
        })
    }

    /// Gives every problem up to `iterations` more. `first` makes their warm starts, and `last`
    /// lets them deliver their results.
    fn round(&mut self, iterations: usize, first: bool, last: bool) {
        let (memory, layout) = (self.setup.memory, &R::LAYOUT);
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
                self.latest
                    .duals
                    .values_mut()
                    .chunks_exact_mut(Past::<R::Real>::duals_len(layout)),
            );
        let round = Round {
            inputs,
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
    fn running(&mut self) -> impl Iterator<Item = &mut [R::Real]> {
        let (layout, batch) = (&R::LAYOUT, self.setup.memory.batch);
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

impl<R: Robot> Device<R::Real> for Cpu<R> {
    fn inputs(&mut self) -> &mut [R::Real] {
        self.inputs.values_mut()
    }

    fn read_inputs(&self) -> &[R::Real] {
        self.inputs.values()
    }

    fn outputs(&self) -> &[R::Real] {
        self.latest.outputs.values()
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
        let (layout, inputs) = (&R::LAYOUT, self.inputs.values());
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
        let threads = self.workers.len();
        let plural = if threads == 1 { "" } else { "s" };
        format!("cpu ({}, {threads} thread{plural})", self.instructions)
    }
}
