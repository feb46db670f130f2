//! Brings a problem's inputs into a thread's working memory.

use super::workspace::Workspace;
use crate::Robot;
use crate::kernels::Section;
use crate::simd::{Real, Vector};

impl<R: Robot, V: Vector<Real = R::Real>> Workspace<R, V> {
    pub fn read_inputs(&mut self, inputs: &[R::Real], problem: usize, weights_version: u64) {
        let memory = self.setup.memory;
        let section = |section| &inputs[memory.section(section, problem)];
        spread(section(Section::Settings), &mut self.settings);
        self.targets
            .load(section(Section::Targets), R::LAYOUT.stride);
        if self.held_weights != Some((problem, weights_version)) {
            self.held_weights = Some((problem, weights_version));
            self.weights
                .load(section(Section::Weights), R::LAYOUT.stride);
        }
        if self.setup.limits {
            self.find_springs(section(Section::Settings));
        }
        if const { R::LAYOUT.general > 0 } {
            self.start_rows(inputs, problem);
        }
    }

    fn find_springs(&mut self, settings: &[R::Real]) {
        let layout = &R::LAYOUT;
        let (weights, springs) = self.arguments.split_at_mut(layout.weights);
        self.weights.read(0, (layout.knots - 1) / 2, weights);
        R::springs(settings, weights, springs);
        self.rated = springs[layout.springs_rated].to_f64() > 0.5;
        spread(springs, &mut self.springs);
    }
}

/// Puts each value in every lane of a vector.
#[inline(never)]
pub(super) fn spread<V: Vector>(values: &[V::Real], vectors: &mut [V]) {
    V::run(
        #[inline(always)]
        || {
            for (lanes, &value) in vectors.iter_mut().zip(values) {
                *lanes = V::splat(value);
            }
        },
    );
}
