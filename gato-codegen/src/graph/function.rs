//! A traced function: named array arguments and a tape.

use std::collections::BTreeMap;

use super::gather::{FEW_COPIES, copy, home};
use super::lower::lower;
use super::{Array, Expr, GRAPH, Graph, Slot, Storage, Tape, scratch};
use crate::options::Precision;

/// Code that is ready to print.
#[derive(Clone, Debug)]
pub(crate) struct Function {
    pub name: &'static str,
    pub doc: &'static str,
    pub arguments: Vec<Argument>,
    pub tape: Tape,
}

#[derive(Clone, Debug)]
pub(crate) struct Argument {
    pub name: &'static str,
    pub doc: &'static str,
    /// `None` for a scalar, passed by value.
    pub len: Option<usize>,
    pub written: bool,
    /// Whether its values lie among those of other knots, so that it is passed as a view.
    pub dealt: bool,
    /// Whether it holds single numbers, each of which is read into every lane.
    pub uniform: bool,
}

/// Declares arguments, in order, while a function is traced.
#[derive(Default)]
pub(crate) struct Signature {
    arguments: Vec<Argument>,
    /// The graph's array for each argument.
    arrays: Vec<usize>,
    results: Vec<(Slot, Expr)>,
}

impl Signature {
    pub fn scalar(&mut self, name: &'static str, doc: &'static str) -> Expr {
        self.declare(name, doc, None, false).get(0)
    }

    pub fn input(&mut self, name: &'static str, doc: &'static str, len: usize) -> Vec<Expr> {
        self.input_array(name, doc, len).into_values()
    }

    pub fn output(&mut self, name: &'static str, doc: &'static str, values: &[Expr]) {
        self.declare(name, doc, Some(values.len()), true);
        self.update(name, 0, values);
    }

    /// Overwrites part of an argument, from `offset`. Reads of it see the value on entry.
    pub fn update(&mut self, name: &str, offset: usize, values: &[Expr]) {
        let argument = self.position(name);
        self.arguments[argument].written = true;
        let array = self.arrays[argument];
        let slots = (offset..).map(|index| Slot { array, index });
        self.results.extend(slots.zip(values.iter().copied()));
    }

    /// An input for loops to index. It is never updated.
    pub fn input_array(&mut self, name: &'static str, doc: &'static str, len: usize) -> Array {
        self.declare(name, doc, Some(len), false)
    }

    /// An argument for loops to read and write. A read of it sees the latest write.
    pub fn array(&mut self, name: &'static str, doc: &'static str, len: usize) -> Array {
        self.declare(name, doc, Some(len), true)
    }

    /// An input that is the same in every lane, and so is passed as single numbers.
    pub fn uniform(&mut self, name: &'static str, doc: &'static str, len: usize) -> Array {
        let (array, argument) = (self.input_array(name, doc, len), self.position(name));
        self.arguments[argument].uniform = true;
        let id = self.arrays[argument];
        GRAPH.with_borrow_mut(|graph| graph.arrays[id] = Storage::Uniform(argument));
        array
    }

    /// Says that an argument's pieces lie among those of other knots.
    pub fn dealt(&mut self, name: &str) {
        let argument = self.position(name);
        self.arguments[argument].dealt = true;
    }

    /// Says how many lanes the function's pieces have.
    pub fn pieces_of(&self, lanes: usize) {
        GRAPH.with_borrow_mut(|graph| graph.piece = lanes);
    }

    fn position(&self, name: &str) -> usize {
        let found = self.arguments.iter().position(|a| a.name == name);
        found.expect("an argument is declared before it is named")
    }

    fn declare(
        &mut self,
        name: &'static str,
        doc: &'static str,
        len: Option<usize>,
        written: bool,
    ) -> Array {
        let array = Graph::new_array(match len {
            Some(_) => Storage::Argument(self.arguments.len()),
            None => Storage::Scalar(self.arguments.len()),
        });
        self.arrays.push(array);
        self.arguments.push(Argument {
            name,
            doc,
            len,
            written,
            dealt: false,
            uniform: false,
        });
        Array::stored(array, len.unwrap_or(1), written)
    }

    /// Where many results are constants or lie in memory, has loops copy them at the very end.
    fn copy_results(&mut self) {
        let copied = |value: Expr| {
            let unchanged = |argument: usize| !self.arguments[argument].written;
            let in_memory = home(value).is_some_and(|home| home.argument.is_none_or(unchanged));
            in_memory || value.constant().is_some()
        };
        let mut copies: BTreeMap<usize, Vec<(Slot, Expr)>> = BTreeMap::new();
        for &(slot, value) in self.results.iter().filter(|result| copied(result.1)) {
            copies.entry(slot.array).or_default().push((slot, value));
        }
        copies.retain(|_, stores| stores.len() > 4 * FEW_COPIES);
        self.results
            .retain(|(slot, value)| !(copies.contains_key(&slot.array) && copied(*value)));
        copies.into_values().for_each(copy);
    }
}

impl Function {
    pub fn trace(
        name: &'static str,
        doc: &'static str,
        precision: Precision,
        body: impl FnOnce(&mut Signature),
    ) -> Self {
        let mut signature = Signature::default();
        let (graph, last) = Graph::capture(precision, || {
            body(&mut signature);
            let last = GRAPH.with_borrow(|graph| graph.steps.len());
            signature.copy_results();
            last
        });
        let instructions = lower(&graph, &signature.results, last);
        Self {
            name,
            doc,
            tape: scratch::resolve(graph, instructions),
            arguments: signature.arguments,
        }
    }

    /// Traces `body` for what it finds out, such as sparsity, and drops the graph.
    pub fn probe<T>(body: impl FnOnce(&mut Signature) -> T) -> T {
        Graph::capture(Precision::F32, || body(&mut Signature::default())).1
    }

    /// Interprets the tape in `f64` on the leading arguments, and returns all of them.
    pub fn call(&self, leading: &[&[f64]]) -> Vec<Vec<f64>> {
        self.call_lanes::<1>(leading)
    }

    /// The same for values of `WIDTH` lanes, which each argument has in order.
    pub fn call_lanes<const WIDTH: usize>(&self, leading: &[&[f64]]) -> Vec<Vec<f64>> {
        let mut memory: Vec<_> = leading.iter().map(|values| values.to_vec()).collect();
        let rest = self.arguments.iter().skip(leading.len());
        memory.extend(rest.map(|argument| vec![0.0; argument.len.unwrap_or(1) * WIDTH]));
        self.tape.run::<WIDTH>(&mut memory);
        memory
    }
}
