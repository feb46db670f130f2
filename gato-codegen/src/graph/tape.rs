//! Lowers a graph to instructions: drops dead nodes, fuses multiply-adds and places loads late and
//! stores early. The order is otherwise that in which the mathematics was written.

use std::collections::HashMap;

use super::{Expr, Node, Op, Slot};

/// Instructions in order. Each but a store defines the value with its own index.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tape {
    pub instructions: Vec<Instruction>,
}

#[derive(Clone, Debug)]
pub(crate) enum Instruction {
    Load(Slot),
    Compute(Operation, Vec<Operand>),
    Store(Slot, Operand),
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
}

impl Instruction {
    pub fn operands(&self) -> &[Operand] {
        match self {
            Self::Load(_) => &[],
            Self::Compute(_, operands) => operands,
            Self::Store(_, operand) => std::slice::from_ref(operand),
        }
    }
}

impl Tape {
    pub(super) fn lower(ops: &[Op], stores: &[(Slot, Expr)]) -> Self {
        let mut lowering = Lowering::new(ops, stores);
        let mut waiting: HashMap<Option<Node>, Vec<(Slot, Expr)>> = HashMap::new();
        for &(slot, value) in stores {
            waiting.entry(value.node()).or_default().push((slot, value));
        }
        for node in 0..ops.len() as Node {
            let ready = waiting.remove(&Some(node)).unwrap_or_default();
            let negate = ready.first().is_some_and(|(_, value)| value.unsigned().1);
            lowering.define(node, negate);
            ready.into_iter().for_each(|store| lowering.store(store));
        }
        let constants = waiting.remove(&None).unwrap_or_default();
        constants.into_iter().for_each(|s| lowering.store(s));
        lowering.tape
    }

    /// The count of arithmetic instructions, a multiply-add being one.
    pub fn operations(&self) -> usize {
        let computes = |i: &&Instruction| matches!(i, Instruction::Compute(..));
        self.instructions.iter().filter(computes).count()
    }

    pub(super) fn run(&self, memory: &mut [Vec<f64>]) {
        let mut values = vec![0.0; self.instructions.len()];
        for (at, instruction) in self.instructions.iter().enumerate() {
            let mut x = [0.0; 4];
            for (x, operand) in x.iter_mut().zip(instruction.operands()) {
                *x = match *operand {
                    Operand::Constant(value) => value,
                    Operand::Value(index) => values[index],
                };
            }
            match instruction {
                Instruction::Load(slot) => values[at] = memory[slot.argument][slot.index],
                Instruction::Compute(operation, _) => values[at] = operation.apply(x),
                Instruction::Store(slot, _) => memory[slot.argument][slot.index] = x[0],
            }
        }
    }
}

impl Operation {
    fn apply(self, [a, b, c, d]: [f64; 4]) -> f64 {
        match self {
            Self::Add => a + b,
            Self::Sub => a - b,
            Self::Mul => a * b,
            Self::Div => a / b,
            Self::Neg => -a,
            Self::MulAdd => a.mul_add(b, c),
            Self::MulSub => a.mul_add(b, -c),
            Self::NegMulAdd => (-a).mul_add(b, c),
            Self::Min => a.min(b),
            Self::Max => a.max(b),
            Self::Sqrt => a.sqrt(),
            Self::Abs => a.abs(),
            Self::Round => a.round_ties_even(),
            Self::Select if a < b => c,
            Self::Select => d,
        }
    }
}

/// An operand, and whether the wanted value is its negative.
type Signed = (Operand, bool);

struct Lowering<'a> {
    ops: &'a [Op],
    uses: Vec<u32>,
    /// Sums and products whose only use is in a sum, which will emit them.
    absorbed: Vec<bool>,
    values: Vec<Option<Signed>>,
    inputs: HashMap<Slot, Node>,
    tape: Tape,
}

impl<'a> Lowering<'a> {
    fn new(ops: &'a [Op], stores: &[(Slot, Expr)]) -> Self {
        let mut uses = vec![0; ops.len()];
        let mut absorbed = vec![false; ops.len()];
        let mut inputs = HashMap::new();
        for node in stores.iter().filter_map(|(_, value)| value.node()) {
            uses[node as usize] += 1;
        }
        for (node, &op) in ops.iter().enumerate().rev() {
            if uses[node] == 0 {
                continue;
            }
            absorbed[node] &= uses[node] == 1 && matches!(op, Op::Add(..) | Op::Mul(..));
            if let Op::Input(slot) = op {
                inputs.insert(slot, node as Node);
            }
            for operand in op.operands().into_iter().filter_map(Expr::node) {
                uses[operand as usize] += 1;
                absorbed[operand as usize] = matches!(op, Op::Add(..));
            }
        }
        Self {
            ops,
            uses,
            absorbed,
            values: vec![None; ops.len()],
            inputs,
            tape: Tape::default(),
        }
    }

    fn push(&mut self, instruction: Instruction) -> Operand {
        self.tape.instructions.push(instruction);
        Operand::Value(self.tape.instructions.len() - 1)
    }

    fn compute(&mut self, operation: Operation, operands: &[Operand]) -> Operand {
        self.push(Instruction::Compute(operation, operands.to_vec()))
    }

    /// The operand for an expression, loading an input on its first use.
    fn signed(&mut self, expr: Expr) -> Signed {
        let (node, negated) = match expr {
            Expr::Constant(value) => return (Operand::Constant(value.abs()), value < 0.0),
            Expr::Node { node, negated } => (node as usize, negated),
        };
        if let (None, Op::Input(slot)) = (self.values[node], self.ops[node]) {
            self.values[node] = Some((self.push(Instruction::Load(slot)), false));
        }
        let (operand, minus) = self.values[node].expect("operands are defined before their uses");
        (operand, minus != negated)
    }

    fn exact(&mut self, expr: Expr) -> Operand {
        match self.signed(expr) {
            (operand, false) => operand,
            (Operand::Constant(value), true) => Operand::Constant(-value),
            (operand, true) => self.compute(Operation::Neg, &[operand]),
        }
    }

    fn store(&mut self, (slot, value): (Slot, Expr)) {
        // What is overwritten must be read first, if it is read at all.
        if let Some(&old) = self.inputs.get(&slot) {
            self.signed(Expr::from_node(old));
        }
        let operand = self.exact(value);
        self.push(Instruction::Store(slot, operand));
    }

    /// Emits a node. With `negate`, a sum is formed as its negative where that costs nothing.
    fn define(&mut self, node: Node, negate: bool) {
        let node = node as usize;
        if self.uses[node] == 0 || self.absorbed[node] {
            return;
        }
        let op = self.ops[node];
        let mut plain = |operation| {
            let operands: Vec<_> = op.operands().into_iter().map(|e| self.exact(e)).collect();
            (self.compute(operation, &operands), false)
        };
        self.values[node] = Some(match op {
            Op::Input(_) => return,
            Op::Min(..) => plain(Operation::Min),
            Op::Max(..) => plain(Operation::Max),
            Op::Sqrt(_) => plain(Operation::Sqrt),
            Op::Round(_) => plain(Operation::Round),
            Op::Select(..) => plain(Operation::Select),
            Op::Abs(a) => {
                let operand = self.signed(a).0;
                (self.compute(Operation::Abs, &[operand]), false)
            }
            Op::Mul(a, b) => self.scale(Operation::Mul, a, b),
            Op::Div(a, b) => self.scale(Operation::Div, a, b),
            Op::Add(a, b) => {
                let (sum, minus) = self.sum([a, b].map(|term| term.negated_if(negate)));
                (sum, minus != negate)
            }
        });
    }

    fn scale(&mut self, operation: Operation, a: Expr, b: Expr) -> Signed {
        let ((a, minus_a), (b, minus_b)) = (self.signed(a), self.signed(b));
        (self.compute(operation, &[a, b]), minus_a != minus_b)
    }

    /// Adds the plain terms of a sum first, so that every product after them fuses.
    fn sum(&mut self, [a, b]: [Expr; 2]) -> Signed {
        let (mut plain, mut products) = (Vec::new(), Vec::new());
        let mut pending = vec![b, a];
        while let Some(term) = pending.pop() {
            let minus = term.unsigned().1;
            let inner = term.node().filter(|&node| self.absorbed[node as usize]);
            match inner.map(|node| self.ops[node as usize]) {
                Some(Op::Add(a, b)) => pending.extend([b, a].map(|e| e.negated_if(minus))),
                Some(Op::Mul(a, b)) => products.push((a.negated_if(minus), b)),
                _ => plain.push(term),
            }
        }
        let (mut total, mut minus) = if plain.is_empty() {
            let (a, b) = products.remove(0);
            self.scale(Operation::Mul, a, b)
        } else {
            self.signed(plain.remove(0))
        };
        for term in plain {
            let (term, minus_term) = self.signed(term);
            total = match (minus, minus_term) {
                (false, true) => self.compute(Operation::Sub, &[total, term]),
                (true, false) => self.compute(Operation::Sub, &[term, total]),
                _ => self.compute(Operation::Add, &[total, term]),
            };
            minus &= minus_term;
        }
        for (a, b) in products {
            let ((a, minus_a), (b, minus_b)) = (self.signed(a), self.signed(b));
            let minus_term = minus_a != minus_b;
            let operation = match (minus, minus_term) {
                (false, true) => Operation::NegMulAdd,
                (true, false) => Operation::MulSub,
                _ => Operation::MulAdd,
            };
            total = self.compute(operation, &[a, b, total]);
            minus &= minus_term;
        }
        (total, minus)
    }
}

#[cfg(test)]
mod tests {
    use super::super::Function;
    use crate::options::Precision;

    #[test]
    fn products_fuse_and_signs_and_repeats_are_free() {
        let function = Function::trace("f", "", Precision::F64, |f| {
            let x = f.input("x", "", 3);
            let _dead = x[0].sqrt();
            let shared = (x[0] - x[1]) * (x[1] - x[0]) * 1.0 + x[2] * 0.0;
            f.output("y", "", &[-(x[0] * x[1] - shared + x[2])]);
        });
        assert_eq!(function.call(&[&[5.0, 3.0, 7.0]])[1], [-26.0]);
        // A difference, two multiply-adds and, all terms being negative, one negation.
        assert_eq!(function.tape.operations(), 4);
    }

    #[test]
    fn an_updated_argument_is_read_as_it_was_on_entry() {
        let function = Function::trace("f", "", Precision::F64, |f| {
            let x = f.input("x", "", 2);
            f.update("x", 0, &[x[1], x[0] * 2.0]);
        });
        assert_eq!(function.call(&[&[3.0, 4.0]])[0], [4.0, 6.0]);
    }
}
