//! A thread's share of the CPU back end, behind which the instruction set is hidden. So only this is
//! compiled for each of them.

use std::ops::Range;

use super::results::{Carried, Past};
use super::workspace::Workspace;
use crate::Robot;
use crate::kernels::Section;
use crate::simd::Vector;

/// One pass over the batch.
pub(super) struct Round<'a, T> {
    pub inputs: &'a [T],
    /// It is different after any change to the weights.
    pub weights_version: u64,
    pub past: Past<'a, T>,
    pub iterations: usize,
    /// The first round makes the warm starts, and the last delivers the results.
    pub first: bool,
    pub last: bool,
}

pub(super) trait Worker<T>: Send {
    /// `upcoming` has the addresses that this thread is likely to need for its next problem.
    fn solve(
        &mut self,
        round: &Round<T>,
        problem: usize,
        carried: &mut Carried<T>,
        upcoming: [Range<usize>; 4],
    );
}

impl<R: Robot, V: Vector<Real = R::Real>> Worker<R::Real> for Workspace<R, V> {
    fn solve(
        &mut self,
        round: &Round<R::Real>,
        problem: usize,
        carried: &mut Carried<R::Real>,
        upcoming: [Range<usize>; 4],
    ) {
        let settings = &round.inputs[self.setup.memory.section(Section::Settings, problem)];
        self.upcoming = upcoming;
        self.read_inputs(round.inputs, problem, round.weights_version);
        if round.first {
            self.start(round.inputs, &round.past, problem, carried);
        } else {
            self.resume(carried);
        }
        self.iterate(settings, round.iterations, carried);
        self.finish(settings, round.last, carried);
    }
}
