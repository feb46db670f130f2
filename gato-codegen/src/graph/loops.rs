//! Loops that are written once, and either unrolled or kept as loops.
//!
//! Unrolled, a loop's zeros and ones fold away and its arrays become registers, which makes the
//! fastest code for an arm. Rolled, its body is compiled once however many times it runs.
//!
//! Derivatives do not pass through a rolled loop.

use super::gather::Columns;
use super::routine::Routine;
use super::{Array, Bundle, Expr, Graph, Index, Span, Storage};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Loops {
    Unrolled,
    Rolled,
}

impl Loops {
    /// Rolled for more than `most` turns.
    pub fn beyond(most: usize, turns: usize) -> Self {
        if turns > most {
            Self::Rolled
        } else {
            Self::Unrolled
        }
    }

    /// The same, unless all the `inputs` are constants. Those are worked out with no graph at all.
    pub fn unless_constant<'a>(self, inputs: impl IntoIterator<Item = &'a Expr>) -> Self {
        if inputs.into_iter().all(|input| input.constant().is_some()) {
            Self::Unrolled
        } else {
            self
        }
    }

    /// An array for loops of this kind, whose values are to be set before they are read.
    pub fn blank(self, len: usize) -> Array {
        match self {
            Self::Unrolled => Array::traced(vec![Expr::ZERO; len]),
            Self::Rolled => Array::scratch(len),
        }
    }

    /// An array for loops of this kind, which starts with `values`.
    pub fn array(self, values: &[Expr]) -> Array {
        let mut array = self.blank(values.len());
        array.fill(0, values);
        array
    }

    pub fn each(self, span: impl Into<Span>, mut body: impl FnMut(Index)) {
        self.fold(span, (), |i, ()| body(i));
    }

    /// Hands a `state` from each turn to the next, and returns the last.
    pub fn fold<S: Bundle>(
        self,
        span: impl Into<Span>,
        state: S,
        mut body: impl FnMut(Index, S) -> S,
    ) -> S {
        let span = span.into();
        if self == Self::Unrolled {
            let turns = span.values(&[]);
            return turns.fold(state, |state, i| body(i.into(), state));
        }
        let first = state.exprs();
        let variable = |_| Array::stored(Graph::new_array(Storage::Variable), 1, true);
        let mut variables: Vec<_> = first.iter().map(variable).collect();
        for (variable, &value) in variables.iter_mut().zip(&first) {
            variable.set(0, value);
        }
        let (counter, mut changed) = (Graph::new_counter(), vec![false; first.len()]);
        Graph::in_loop(counter, span, || {
            let before: Vec<_> = variables.iter().map(|variable| variable.get(0)).collect();
            let after = body(counter.into(), state.with_exprs(before.clone())).exprs();
            for i in (0..after.len()).filter(|&i| after[i] != before[i]) {
                variables[i].set(0, after[i]);
                changed[i] = true;
            }
        });
        let last = |i: usize| {
            if changed[i] {
                variables[i].get(0)
            } else {
                first[i]
            }
        };
        state.with_exprs((0..first.len()).map(last))
    }

    /// As [`Self::fold`], with a turn for each of the `items`.
    pub fn fold_over<I: Bundle, S: Bundle>(
        self,
        items: &[I],
        state: S,
        mut body: impl FnMut(Index, I, S) -> S,
    ) -> S {
        if self == Self::Unrolled || items.len() < 2 {
            let turns = items.iter().cloned().enumerate();
            return turns.fold(state, |state, (i, item)| body(i.into(), item, state));
        }
        let columns = Columns::new(&items.iter().map(I::exprs).collect::<Vec<_>>());
        self.fold(0..items.len(), state, |i, state| {
            let counter = i.terms().map(|term| term.0).next().unwrap_or_default();
            body(i, items[0].with_exprs(columns.read(counter)), state)
        })
    }

    pub fn each_of<I: Bundle>(self, items: &[I], mut body: impl FnMut(Index, I)) {
        self.fold_over(items, (), |i, item, ()| body(i, item));
    }

    /// What `body` makes of each of the `items`.
    pub fn map<I: Bundle, O: Bundle>(self, items: &[I], mut body: impl FnMut(I) -> O) -> Vec<O> {
        if self == Self::Unrolled || items.len() < 2 {
            return items.iter().cloned().map(body).collect();
        }
        let (mut shape, mut arrays) = (None, Vec::new());
        self.each_of(items, |i, item| {
            for value in shape.insert(body(item)).exprs() {
                // A constant is the same at every turn, and may go on to fold.
                arrays.push(value.constant().map(|_| value).ok_or_else(|| {
                    let mut array = Array::scratch(items.len());
                    array.set(i, value);
                    array
                }));
            }
        });
        let columns = arrays.into_iter().map(|array| match array {
            Ok(constant) => vec![constant; items.len()],
            Err(array) => array.into_values(),
        });
        let columns: Vec<_> = columns.collect();
        let shape = shape.expect("a rolled loop traces its body");
        let result = |i: usize| shape.with_exprs(columns.iter().map(|column| column[i]));
        (0..items.len()).map(result).collect()
    }

    /// As [`Self::map`], for a recursion in which a turn needs the results of earlier ones.
    pub fn routine<I: Bundle, O: Bundle + Default, F: Fn(I) -> O>(self, body: F) -> Routine<I, F> {
        Routine::new(self, body)
    }
}
