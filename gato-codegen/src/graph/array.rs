//! Small arrays, which a loop can index by its counter.

use super::gather::copy;
use super::{Expr, GRAPH, Graph, Index, Op, PIECE, Place, Slot, Step, Storage};

pub(crate) struct Array(Contents);

enum Contents {
    /// The tracer keeps track of the values, so the array is no part of the generated code. It takes
    /// constant indices, and is written only at the depth of loops at which it was made.
    Traced { values: Vec<Expr>, depth: usize },
    Stored {
        array: usize,
        len: usize,
        mutable: bool,
    },
}

impl Array {
    pub(super) fn traced(values: Vec<Expr>) -> Self {
        let depth = Graph::depth();
        Self(Contents::Traced { values, depth })
    }

    pub(super) fn stored(array: usize, len: usize, mutable: bool) -> Self {
        Self(Contents::Stored {
            array,
            len,
            mutable,
        })
    }

    /// An array in the scratch memory, whose values are to be set before they are read.
    pub(super) fn scratch(len: usize) -> Self {
        Self::stored(Graph::new_array(Storage::Scratch(len)), len, true)
    }

    /// Another handle on an array in memory.
    pub fn alias(&self) -> Self {
        match self.0 {
            Contents::Stored {
                array,
                len,
                mutable,
            } => Self::stored(array, len, mutable),
            Contents::Traced { .. } => panic!("only an array in memory can be shared"),
        }
    }

    /// Adds to one value.
    pub fn add(&mut self, index: impl Into<Index>, term: Expr) {
        let index = index.into();
        self.set(index, self.get(index) + term);
    }

    pub fn get(&self, index: impl Into<Index>) -> Expr {
        let index = index.into();
        match (&self.0, index.constant()) {
            (Contents::Traced { values, .. }, _) => values[constant(index)],
            (&Contents::Stored { array, mutable, .. }, Some(index)) if !mutable => {
                Graph::intern(Op::Input(Slot { array, index }))
            }
            (&Contents::Stored { array, mutable, .. }, _) => {
                Graph::load(Place::Value(array, index), mutable)
            }
        }
    }

    /// `len` values from `start`.
    pub fn slice(&self, start: impl Into<Index>, len: usize) -> Vec<Expr> {
        let start = start.into();
        (0..len).map(|i| self.get(start + i)).collect()
    }

    /// In an array of pieces: entry `entry` of the row that starts at `start`, in every lane.
    pub fn element(&self, start: impl Into<Index>, entry: impl Into<Index>) -> Expr {
        let piece = GRAPH.with_borrow(|graph| graph.piece);
        let index = start.into() * piece + entry;
        match &self.0 {
            Contents::Traced { values, .. } => {
                values[constant(index) / piece].lane(constant(index) % piece)
            }
            &Contents::Stored { array, mutable, .. } => {
                Graph::load(Place::Element(array, index), mutable)
            }
        }
    }

    pub fn set(&mut self, index: impl Into<Index>, value: Expr) {
        match &mut self.0 {
            Contents::Traced { values, depth } => {
                assert_eq!(*depth, Graph::depth(), "a rolled loop needs a rolled array");
                values[constant(index.into())] = value;
            }
            Contents::Stored { .. } => Graph::effect(Step::Store(self.place(index.into()), value)),
        }
    }

    /// Sets the values from `start`, one by one.
    pub fn set_slice(&mut self, start: impl Into<Index>, values: &[Expr]) {
        let start = start.into();
        for (i, &value) in values.iter().enumerate() {
            self.set(start + i, value);
        }
    }

    /// Sets the values from `start`. Where many are constants or are in memory, loops copy them.
    pub fn fill(&mut self, start: usize, values: &[Expr]) {
        self.fill_at((start..).zip(values.iter().copied()));
    }

    /// The same, for values that each have an index.
    pub fn fill_at(&mut self, values: impl Iterator<Item = (usize, Expr)>) {
        let &Contents::Stored { array, .. } = &self.0 else {
            return values.for_each(|(index, value)| self.set(index, value));
        };
        copy(
            values
                .map(|(index, value)| (Slot { array, index }, value))
                .collect(),
        );
    }

    /// With a knot in each lane: stores [`PIECE`] values from `start`, transposed. The array is
    /// an argument, which then holds all of one knot's numbers and then all of the next's.
    pub fn deal(&mut self, start: Index, values: Vec<Expr>) {
        assert_eq!(values.len(), PIECE);
        Graph::effect(Step::Deal(self.place(start), values));
    }

    /// Its last values.
    pub fn into_values(self) -> Vec<Expr> {
        match self.0 {
            Contents::Traced { values, .. } => values,
            Contents::Stored { array, len, .. } => Self::stored(array, len, false).slice(0, len),
        }
    }

    fn place(&self, index: Index) -> Place {
        match self.0 {
            Contents::Stored { array, mutable, .. } if mutable => Place::Value(array, index),
            _ => panic!("only a mutable array in memory can be stored to"),
        }
    }
}

fn constant(index: Index) -> usize {
    let index = index.constant();
    index.expect("a rolled loop needs a rolled array")
}
