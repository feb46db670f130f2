//! The description of one input.

use crate::interface::Rule;

/// A row of the compiler's table of inputs.
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub struct Field {
    pub name: &'static str,
    pub section: Section,
    pub offset: usize,
    pub rule: Rule,
    /// The offset of a setting that becomes 1 when the user sets this input.
    pub mark: Option<usize>,
    /// As long as the input is wide.
    pub default: &'static [f64],
}

impl Field {
    /// How many sets of values a problem has, in a horizon of `knots`.
    pub(crate) fn knots(&self, knots: usize) -> usize {
        if self.section == Section::Settings {
            1
        } else {
            knots
        }
    }
}

/// The array that an input lives in. Targets and weights are per knot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub enum Section {
    Settings,
    Targets,
    Weights,
}
