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
//!
//! A Rust loop in the closure is unrolled. A loop written with [`Loops`] is either unrolled in the
//! same way or traced once, as a counted loop over small [`Array`]s. [`where_less`] skips work that
//! no lane needs.

mod array;
mod branch;
mod bundle;
mod differentiate;
mod elementary;
mod expr;
mod function;
mod gather;
pub(crate) mod hash;
mod index;
mod interpret;
mod liveness;
mod loops;
mod lower;
mod routine;
mod scratch;
mod shuffle;
mod tables;
mod tape;
#[cfg(test)]
mod tests;

use std::cell::RefCell;

pub(crate) use array::Array;
pub(crate) use branch::{leave_if_less, where_less};
pub(crate) use bundle::{Bundle, bundle};
pub(crate) use differentiate::jacobian;
pub(crate) use expr::{Expr, dot, not};
pub(crate) use function::{Argument, Function, Signature};
pub(crate) use index::{Counter, Index, Span};
pub(crate) use loops::Loops;
pub(crate) use shuffle::Shuffle;
pub(crate) use tables::{Numbers, each_with};
pub(crate) use tape::{Address, Instruction, Loop, Memory, Operand, Operation, Tape};

use crate::options::Precision;
use hash::HashMap;

/// The lanes of a value in a function over matrix rows. Such a value is a *piece* of a row.
pub(crate) const PIECE: usize = 8;

/// An index into the graph. Operands always come before their uses.
type Node = u32;

/// One value in one of the graph's arrays.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Slot {
    array: usize,
    index: usize,
}

/// What a load reads or a store writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Place {
    Value(usize, Index),
    /// One lane of an array of pieces, counted through all their lanes.
    Element(usize, Index),
    /// The slot that one of the graph's lists gives for this turn of a loop.
    Listed(usize, Counter),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Op {
    /// The value of a slot that is not written again, or of an argument on entry.
    Input(Slot),
    /// One of the graph's loads, and the count of effects before it. That is 0 if its memory is not
    /// written again.
    Load(usize, usize),
    /// The constant that one of the graph's tables gives for this turn of a loop.
    Number(usize, Counter),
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
    /// Lanes of one or two values, in another order.
    Shuffle(Shuffle, Expr, Expr),
    /// The same value, as a term that a sum does not open up.
    Apart(Expr),
}

impl Op {
    fn operands(self) -> impl Iterator<Item = Expr> {
        let none = Expr::ZERO;
        let (all, count) = match self {
            Self::Input(_) | Self::Load(..) | Self::Number(..) => ([none; 4], 0),
            Self::Sqrt(a) | Self::Abs(a) | Self::Round(a) | Self::Apart(a) => ([a; 4], 1),
            Self::Shuffle(shuffle, a, b) => ([a, b, none, none], shuffle.operands()),
            Self::Add(a, b)
            | Self::Mul(a, b)
            | Self::Div(a, b)
            | Self::Min(a, b)
            | Self::Max(a, b) => ([a, b, none, none], 2),
            Self::Select(a, b, c, d) => ([a, b, c, d], 4),
        };
        all.into_iter().take(count)
    }
}

/// One thing that a function does. All but `Define` are effects, whose order is fixed.
#[derive(Clone, Debug)]
enum Step {
    Define(Node),
    Store(Place, Expr),
    /// Stores [`PIECE`] values, transposed so that each knot's become one piece.
    Deal(Place, Vec<Expr>),
    Begin(Loop),
    /// Opens a block that runs if the first value is less than the second in any lane.
    If([Expr; 2]),
    /// Leaves the innermost loop on the same condition.
    Break([Expr; 2]),
    End,
}

/// Where one of the graph's arrays lives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Storage {
    Argument(usize),
    /// An argument that is passed by value.
    Scalar(usize),
    /// An argument of single numbers, each of which is read into every lane.
    Uniform(usize),
    /// In the scratch array, with this length.
    Scratch(usize),
    /// A single value that a loop carries from turn to turn.
    Variable,
}

#[derive(Default)]
struct Graph {
    precision: Precision,
    /// The lanes of a piece, which is [`PIECE`] unless the function says otherwise.
    piece: usize,
    ops: Vec<Op>,
    interned: HashMap<Op, Node>,
    /// For a node that approximates an elementary function: its argument, and the exact slope.
    slopes: HashMap<Node, (Expr, Expr)>,
    /// What the function does, in order.
    steps: Vec<Step>,
    /// How many of those are effects.
    effects: usize,
    /// The first node of each loop or branch that is open.
    scopes: Vec<usize>,
    counters: usize,
    arrays: Vec<Storage>,
    /// What the loads read, each place once.
    places: Vec<Place>,
    known_places: HashMap<Place, usize>,
    lists: Vec<Vec<Slot>>,
    tables: Vec<Vec<f64>>,
    offsets: Vec<Vec<usize>>,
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
            piece: PIECE,
            ..Self::default()
        });
        let result = trace();
        (GRAPH.replace(outer), result)
    }

    fn intern(op: Op) -> Expr {
        GRAPH.with_borrow_mut(|graph| {
            let node = *graph.interned.entry(op).or_insert_with(|| {
                graph.steps.push(Step::Define(graph.ops.len() as Node));
                graph.ops.push(op);
                (graph.ops.len() - 1) as Node
            });
            Expr::from_node(node)
        })
    }

    /// Reads memory. Two reads are one node unless it is `mutable` and an effect is between them.
    fn load(place: Place, mutable: bool) -> Expr {
        Self::intern(GRAPH.with_borrow_mut(|graph| {
            let id = *graph.known_places.entry(place).or_insert_with(|| {
                graph.places.push(place);
                graph.places.len() - 1
            });
            Op::Load(id, if mutable { graph.effects + 1 } else { 0 })
        }))
    }

    fn effect(step: Step) {
        GRAPH.with_borrow_mut(|graph| {
            graph.steps.push(step);
            graph.effects += 1;
        });
    }

    fn new_array(storage: Storage) -> usize {
        GRAPH.with_borrow_mut(|graph| {
            graph.arrays.push(storage);
            graph.arrays.len() - 1
        })
    }

    /// Names the counter of a loop that is to come.
    fn new_counter() -> Counter {
        GRAPH.with_borrow_mut(|graph| {
            graph.counters += 1;
            Counter(graph.counters - 1)
        })
    }

    /// Traces `body` as a counted loop. What it computes is not known outside.
    fn in_loop(counter: Counter, span: Span, body: impl FnOnce()) {
        let head = Loop {
            counter,
            span,
            lookups: Vec::new(),
        };
        Self::in_block(Step::Begin(head), body);
    }

    /// Traces `body` inside the loop or the branch that `head` opens.
    fn in_block(head: Step, body: impl FnOnce()) {
        Self::effect(head);
        GRAPH.with_borrow_mut(|graph| graph.scopes.push(graph.ops.len()));
        body();
        GRAPH.with_borrow_mut(|graph| {
            let first = graph.scopes.pop().unwrap_or_default();
            for op in &graph.ops[first..] {
                graph.interned.remove(op);
            }
        });
        Self::effect(Step::End);
    }

    /// How many loops and branches are open.
    fn depth() -> usize {
        GRAPH.with_borrow(|graph| graph.scopes.len())
    }

    /// The arrays that a place may be in.
    fn arrays_at(&self, place: Place) -> Vec<usize> {
        match place {
            Place::Value(array, _) | Place::Element(array, _) => vec![array],
            Place::Listed(list, _) => {
                let mut arrays: Vec<_> = self.lists[list].iter().map(|slot| slot.array).collect();
                arrays.sort_unstable();
                arrays.dedup();
                arrays
            }
        }
    }
}
