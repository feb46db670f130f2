//! The instructions that every target prints.

use super::{Counter, Index, Shuffle, Span};

/// Instructions in order. Each that gives a value defines the one with its own index.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tape {
    pub instructions: Vec<Instruction>,
    /// The length of the scratch array.
    pub scratch: usize,
    /// The tables that [`Loop::lookups`] read.
    pub offsets: Vec<Vec<usize>>,
    /// The tables that [`Instruction::Number`] reads.
    pub numbers: Vec<Vec<f64>>,
    /// One more than the highest counter.
    pub counters: usize,
}

/// `A` says where a load or a store goes.
#[derive(Clone, Debug)]
pub(crate) enum Instruction<A = Address> {
    Load(A),
    /// An entry of one of the tables of constants.
    Number(usize, Counter),
    Compute(Operation, Vec<Operand>),
    Store(A, Operand),
    /// Stores a piece's worth of values, transposed so that each knot's become one piece.
    Deal(A, Vec<Operand>),
    Begin(Loop),
    /// Opens a block that runs if the first operand is less than the second in any lane.
    If([Operand; 2]),
    /// Leaves the innermost loop on the same condition.
    Break([Operand; 2]),
    End,
}

#[derive(Clone, Debug)]
pub(crate) struct Loop {
    pub counter: Counter,
    pub span: Span,
    /// More counters, each with the table of offsets that gives its value at every turn.
    pub lookups: Vec<(Counter, usize)>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Address {
    pub memory: Memory,
    pub index: Index,
    /// Whether the index counts lanes, and the one that it names is spread over all.
    pub element: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Memory {
    Argument(usize),
    Scratch,
    /// A local variable, which its first store declares.
    Variable(usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Operand {
    Constant(f64),
    Value(usize),
}

/// All that a target must provide. Operands are `a`, `b`, `c`, `d`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operation {
    Add,
    Sub,
    Mul,
    Div,
    Neg,
    /// `a b + c`
    MulAdd,
    /// `a b - c`
    MulSub,
    /// `c - a b`
    NegMulAdd,
    Min,
    Max,
    Sqrt,
    Abs,
    Round,
    /// `if a < b { c } else { d }`
    Select,
    /// Only the CPU's Riccati sweeps have these.
    Shuffle(Shuffle),
}

impl Tape {
    /// Whether the work that it does depends on its arguments.
    pub fn branches(&self) -> bool {
        let mut all = self.instructions.iter();
        all.any(|instruction| matches!(instruction, Instruction::If(_) | Instruction::Break(_)))
    }

    /// Whether the body of the loop that begins at the instruction `begin` reads `counter`.
    pub fn loop_reads(&self, begin: usize, counter: Counter) -> bool {
        let (has, mut depth) = (
            |index: Index| index.terms().any(|term| term.0 == counter),
            1,
        );
        let mut body = self.instructions[begin + 1..]
            .iter()
            .take_while(|instruction| {
                match instruction {
                    Instruction::Begin(_) | Instruction::If(_) => depth += 1,
                    Instruction::End => depth -= 1,
                    _ => {}
                }
                depth > 0
            });
        body.any(|instruction| match instruction {
            Instruction::Begin(head) => has(head.span.start) || has(head.span.end),
            Instruction::Number(_, read) => *read == counter,
            _ => instruction
                .address()
                .is_some_and(|address| has(address.index)),
        })
    }
}

impl<A> Instruction<A> {
    pub fn operands(&self) -> &[Operand] {
        match self {
            Self::Compute(_, operands) | Self::Deal(_, operands) => operands,
            Self::If(operands) | Self::Break(operands) => operands,
            Self::Store(_, operand) => std::slice::from_ref(operand),
            _ => &[],
        }
    }

    pub fn address(&self) -> Option<&A> {
        match self {
            Self::Load(address) | Self::Store(address, _) | Self::Deal(address, _) => Some(address),
            _ => None,
        }
    }
}
