//! Whole numbers that depend on the counters of loops.

use std::ops::{Add, Mul, Range};

/// A whole number that changes as a loop turns.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Counter(pub usize);

/// A constant plus multiples of up to three counters.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Index {
    pub offset: usize,
    /// Those in use come first, and the rest have a multiple of zero.
    terms: [(Counter, isize); 3],
}

impl Index {
    /// `offset + step counter`, which must not be negative.
    pub fn stepped(offset: usize, step: isize, counter: Counter) -> Self {
        Self::from(offset).plus(counter, step)
    }

    pub fn terms(&self) -> impl Iterator<Item = (Counter, isize)> {
        self.terms.into_iter().take_while(|term| term.1 != 0)
    }

    /// Its value, if it depends on no counter.
    pub fn constant(self) -> Option<usize> {
        (self.terms[0].1 == 0).then_some(self.offset)
    }

    /// Its value, given every counter's.
    pub fn at(&self, counters: &[usize]) -> usize {
        let add = |sum: usize, (counter, step): (Counter, isize)| {
            sum.wrapping_add_signed(counters[counter.0] as isize * step)
        };
        self.terms().fold(self.offset, add)
    }

    fn plus(mut self, counter: Counter, step: isize) -> Self {
        if step != 0 {
            let place = self.terms.iter_mut().find(|t| t.1 == 0 || t.0 == counter);
            let term = place.expect("an index depends on at most three loops");
            *term = (counter, term.1 + step);
        }
        self
    }
}

impl From<usize> for Index {
    fn from(offset: usize) -> Self {
        Self {
            offset,
            ..Self::default()
        }
    }
}

impl From<Counter> for Index {
    fn from(counter: Counter) -> Self {
        Self::stepped(0, 1, counter)
    }
}

impl<T: Into<Self>> Add<T> for Index {
    type Output = Self;

    fn add(mut self, other: T) -> Self {
        let other = other.into();
        self.offset += other.offset;
        let terms = other.terms();
        terms.fold(self, |sum, (counter, step)| sum.plus(counter, step))
    }
}

impl Mul<usize> for Index {
    type Output = Self;

    fn mul(self, factor: usize) -> Self {
        let scaled = |sum: Self, (counter, step)| sum.plus(counter, step * factor as isize);
        self.terms().fold((self.offset * factor).into(), scaled)
    }
}

/// The values that a loop's counter takes: from `start` up to but not including `end`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Span {
    pub start: Index,
    pub end: Index,
    pub reversed: bool,
}

impl Span {
    pub fn new(start: impl Into<Index>, end: impl Into<Index>) -> Self {
        Self {
            start: start.into(),
            end: end.into(),
            reversed: false,
        }
    }

    /// The same values, from the last to the first.
    pub fn rev(self) -> Self {
        Self {
            reversed: !self.reversed,
            ..self
        }
    }

    /// The values in order, given the counters of the loops around it.
    pub fn values(&self, counters: &[usize]) -> impl Iterator<Item = usize> + use<> {
        let (start, end, reversed) = (
            self.start.at(counters),
            self.end.at(counters),
            self.reversed,
        );
        (start..end).map(move |i| if reversed { start + end - 1 - i } else { i })
    }
}

impl From<Range<usize>> for Span {
    fn from(range: Range<usize>) -> Self {
        Self::new(range.start, range.end)
    }
}
