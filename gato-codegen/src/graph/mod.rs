//! The expression graph: all mathematics is written as plain Rust over [`Expr`].
//!
//! 1. [`Function::trace`] runs a closure, and the operations it performs are interned here. Shared
//!    subexpressions get one node; constants, zeros, ones and signs are folded.
//! 2. [`jacobian`] differentiates nodes, adding more.
//! 3. The nodes that the outputs need are lowered to a [`Tape`] with fused multiply-adds, which the
//!    emitters print.
//!
//! An expression of constants never touches the graph, so the same mathematics run on constants is
//! an `f64` evaluation.

mod differentiate;
mod elementary;
mod expr;
mod function;
mod tape;

use std::cell::RefCell;
use std::collections::HashMap;

pub(crate) use differentiate::jacobian;
pub(crate) use expr::{Expr, dot};
pub(crate) use function::{Argument, Function, Signature};
pub(crate) use tape::{Instruction, Operand, Operation, Tape};

use crate::options::Precision;

/// An index into the graph. Operands always come before their uses.
type Node = u32;

/// An element of a function's argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Slot {
    pub argument: usize,
    pub index: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Op {
    Input(Slot),
    Add(Expr, Expr),
    Mul(Expr, Expr),
    Div(Expr, Expr),
    Min(Expr, Expr),
    Max(Expr, Expr),
    Sqrt(Expr),
    Abs(Expr),
    Round(Expr),
    /// `if a < b { c } else { d }`.
    Select(Expr, Expr, Expr, Expr),
}

impl Op {
    fn operands(self) -> Vec<Expr> {
        match self {
            Self::Input(_) => vec![],
            Self::Sqrt(a) | Self::Abs(a) | Self::Round(a) => vec![a],
            Self::Add(a, b)
            | Self::Mul(a, b)
            | Self::Div(a, b)
            | Self::Min(a, b)
            | Self::Max(a, b) => vec![a, b],
            Self::Select(a, b, c, d) => vec![a, b, c, d],
        }
    }
}

#[derive(Default)]
struct Graph {
    precision: Precision,
    ops: Vec<Op>,
    interned: HashMap<Op, Node>,
    /// For a node that approximates an elementary function: its argument, and the exact slope.
    slopes: HashMap<Node, (Expr, Expr)>,
}

thread_local! {
    /// The graph being traced. Keeping it here lets `Expr` be a plain value with operators.
    static GRAPH: RefCell<Graph> = RefCell::default();
}

impl Graph {
    /// Runs `trace` on an empty graph, and returns what it built.
    fn capture<T>(precision: Precision, trace: impl FnOnce() -> T) -> (Self, T) {
        let outer = GRAPH.replace(Self {
            precision,
            ..Self::default()
        });
        let result = trace();
        (GRAPH.replace(outer), result)
    }

    fn intern(op: Op) -> Expr {
        GRAPH.with_borrow_mut(|graph| {
            let node = *graph.interned.entry(op).or_insert_with(|| {
                graph.ops.push(op);
                (graph.ops.len() - 1) as Node
            });
            Expr::from_node(node)
        })
    }
}
