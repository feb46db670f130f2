//! A traced function: named array arguments and a tape.

use super::{Expr, Graph, Op, Slot, Tape};
use crate::options::Precision;

/// Straight-line code, ready to print.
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
}

/// Declares arguments, in order, while a function is traced.
#[derive(Default)]
pub(crate) struct Signature {
    arguments: Vec<Argument>,
    stores: Vec<(Slot, Expr)>,
}

impl Signature {
    pub fn scalar(&mut self, name: &'static str, doc: &'static str) -> Expr {
        self.declare(name, doc, None)[0]
    }

    pub fn input(&mut self, name: &'static str, doc: &'static str, len: usize) -> Vec<Expr> {
        self.declare(name, doc, Some(len))
    }

    pub fn output(&mut self, name: &'static str, doc: &'static str, values: &[Expr]) {
        self.declare(name, doc, Some(values.len()));
        self.update(name, 0, values);
    }

    /// Overwrites part of an argument, from `offset`. Reads of it see the value on entry.
    pub fn update(&mut self, name: &str, offset: usize, values: &[Expr]) {
        let found = self.arguments.iter().position(|a| a.name == name);
        let argument = found.expect("an argument is declared before it is updated");
        self.arguments[argument].written = true;
        let slots = (offset..).map(|index| Slot { argument, index });
        self.stores.extend(slots.zip(values.iter().copied()));
    }

    fn declare(&mut self, name: &'static str, doc: &'static str, len: Option<usize>) -> Vec<Expr> {
        let argument = self.arguments.len();
        self.arguments.push(Argument {
            name,
            doc,
            len,
            written: false,
        });
        (0..len.unwrap_or(1))
            .map(|index| Graph::intern(Op::Input(Slot { argument, index })))
            .collect()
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
        let (graph, ()) = Graph::capture(precision, || body(&mut signature));
        Self {
            name,
            doc,
            tape: Tape::lower(&graph.ops, &signature.stores),
            arguments: signature.arguments,
        }
    }

    /// Traces `body` for what it finds out, such as sparsity, and drops the graph.
    pub fn probe<T>(body: impl FnOnce(&mut Signature) -> T) -> T {
        Graph::capture(Precision::F32, || body(&mut Signature::default())).1
    }

    /// Interprets the tape in `f64` on the leading arguments, and returns all of them.
    pub fn call(&self, leading: &[&[f64]]) -> Vec<Vec<f64>> {
        let mut memory: Vec<_> = leading.iter().map(|values| values.to_vec()).collect();
        let rest = self.arguments.iter().skip(leading.len());
        memory.extend(rest.map(|argument| vec![0.0; argument.len.unwrap_or(1)]));
        self.tape.run(&mut memory);
        memory
    }
}
