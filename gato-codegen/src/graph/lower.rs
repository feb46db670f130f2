//! Lowers a graph to instructions: drops dead nodes, fuses multiply-adds and places loads late and
//! stores early. The order is otherwise that in which the mathematics was written.

use super::hash::{HashMap, HashSet};
use super::liveness::Liveness;
use super::{Expr, Graph, Instruction, Node, Op, Operand, Operation, Place, Slot, Step};

/// The `results` are stored as soon as they are known, and at the latest before step `last`.
pub(super) fn lower(
    graph: &Graph,
    results: &[(Slot, Expr)],
    last: usize,
) -> Vec<Instruction<Place>> {
    let mut lowering = Lowering::new(graph, results);
    // A loop reads an argument as it was on entry, so stores to that one wait for the end.
    let listed = graph.lists.iter().flatten().map(|slot| slot.array);
    let read_in_loops: HashSet<_> = listed.collect();
    let mut waiting: HashMap<Option<Node>, Vec<(Slot, Expr)>> = HashMap::default();
    for &(slot, value) in results {
        let node = value
            .node()
            .filter(|_| !read_in_loops.contains(&slot.array));
        waiting.entry(node).or_default().push((slot, value));
    }
    for step in &graph.steps[..last] {
        let ready = match step {
            Step::Define(node) => waiting.remove(&Some(*node)).unwrap_or_default(),
            _ => Vec::new(),
        };
        let negate = ready.first().is_some_and(|(_, value)| value.unsigned().1);
        lowering.step(step, negate);
        ready.into_iter().for_each(|result| lowering.store(result));
    }
    let rest = waiting.remove(&None).unwrap_or_default();
    rest.into_iter().for_each(|result| lowering.store(result));
    for step in &graph.steps[last..] {
        lowering.step(step, false);
    }
    lowering.instructions
}

/// An operand, and whether the wanted value is its negative.
type Signed = (Operand, bool);

struct Lowering<'a> {
    graph: &'a Graph,
    live: Liveness,
    /// Sums and products whose only use is in a sum, which will emit them.
    absorbed: Vec<bool>,
    values: Vec<Option<Signed>>,
    /// The node that reads each slot that a result overwrites.
    overwritten: HashMap<Slot, Node>,
    /// Loads of memory that may change, which must be made before the next effect.
    unread: Vec<Node>,
    /// For each open block, the loads that were made in it. They must be made again after it.
    loaded: Vec<Vec<usize>>,
    instructions: Vec<Instruction<Place>>,
}

impl<'a> Lowering<'a> {
    fn new(graph: &'a Graph, results: &[(Slot, Expr)]) -> Self {
        let live = Liveness::new(graph, results.iter().map(|result| result.1));
        let slots: HashSet<_> = results.iter().map(|result| result.0).collect();
        let (mut absorbed, mut overwritten) = (vec![false; graph.ops.len()], HashMap::default());
        for (node, &op) in graph.ops.iter().enumerate() {
            match op {
                _ if live.uses[node] == 0 => {}
                Op::Input(slot) if slots.contains(&slot) => {
                    overwritten.insert(slot, node as Node);
                }
                Op::Add(..) => {
                    for term in op.operands().filter_map(Expr::node).map(|n| n as usize) {
                        let fusable = matches!(graph.ops[term], Op::Add(..) | Op::Mul(..));
                        absorbed[term] = fusable && live.uses[term] == 1;
                    }
                }
                _ => {}
            }
        }
        Self {
            graph,
            live,
            absorbed,
            values: vec![None; graph.ops.len()],
            overwritten,
            unread: Vec::new(),
            loaded: Vec::new(),
            instructions: Vec::new(),
        }
    }

    fn step(&mut self, step: &Step, negate: bool) {
        let instruction = match step {
            Step::Define(node) => return self.define(*node, negate),
            Step::Store(place, _) | Step::Deal(place, _)
                if !self.live.is_read(self.graph, *place) =>
            {
                return;
            }
            Step::Store(place, value) => Instruction::Store(*place, self.exact(*value)),
            Step::Deal(place, values) => {
                Instruction::Deal(*place, values.iter().map(|&x| self.exact(x)).collect())
            }
            Step::Begin(head) => Instruction::Begin(head.clone()),
            Step::If(pair) => Instruction::If(pair.map(|x| self.exact(x))),
            Step::Break(pair) => Instruction::Break(pair.map(|x| self.exact(x))),
            Step::End => Instruction::End,
        };
        for node in std::mem::take(&mut self.unread) {
            self.signed(Expr::from_node(node));
        }
        match instruction {
            Instruction::Begin(_) | Instruction::If(_) => self.loaded.push(Vec::new()),
            Instruction::End => {
                for node in self.loaded.pop().unwrap_or_default() {
                    self.values[node] = None;
                }
                if let Some(Instruction::Begin(_)) = self.instructions.last() {
                    self.instructions.pop();
                    return;
                }
            }
            _ => {}
        }
        self.push(instruction);
    }

    fn push(&mut self, instruction: Instruction<Place>) -> Operand {
        self.instructions.push(instruction);
        Operand::Value(self.instructions.len() - 1)
    }

    fn compute(&mut self, operation: Operation, operands: &[Operand]) -> Operand {
        self.push(Instruction::Compute(operation, operands.to_vec()))
    }

    /// The operand for an expression, which is loaded on its first use if it is in memory.
    fn signed(&mut self, expr: Expr) -> Signed {
        let (node, negated) = match expr {
            Expr::Constant(value) => return (Operand::Constant(value.abs()), value < 0.0),
            Expr::Node { node, negated } => (node as usize, negated),
        };
        let (operand, minus) = self.values[node].unwrap_or_else(|| {
            let load = match self.graph.ops[node] {
                Op::Input(slot) => Instruction::Load(Place::Value(slot.array, slot.index.into())),
                Op::Load(place, _) => Instruction::Load(self.graph.places[place]),
                Op::Number(table, counter) => Instruction::Number(table, counter),
                _ => panic!("operands are defined before their uses"),
            };
            if let Some(loaded) = self.loaded.last_mut() {
                loaded.push(node);
            }
            (self.push(load), false)
        });
        self.values[node] = Some((operand, minus));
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
        if let Some(&old) = self.overwritten.get(&slot) {
            self.signed(Expr::from_node(old));
        }
        let (place, operand) = (
            Place::Value(slot.array, slot.index.into()),
            self.exact(value),
        );
        self.push(Instruction::Store(place, operand));
    }

    /// Emits a node. With `negate`, a sum is formed as its negative where that costs nothing.
    fn define(&mut self, node: Node, negate: bool) {
        let node = node as usize;
        if self.live.uses[node] == 0 || self.absorbed[node] {
            return;
        }
        let op = self.graph.ops[node];
        let mut plain = |operation| {
            let operands: Vec<_> = op.operands().map(|e| self.exact(e)).collect();
            (self.compute(operation, &operands), false)
        };
        self.values[node] = Some(match op {
            Op::Load(_, 1..) => return self.unread.push(node as Node),
            Op::Input(_) | Op::Load(..) | Op::Number(..) => return,
            Op::Min(..) => plain(Operation::Min),
            Op::Max(..) => plain(Operation::Max),
            Op::Sqrt(_) => plain(Operation::Sqrt),
            Op::Round(_) => plain(Operation::Round),
            Op::Select(..) => plain(Operation::Select),
            Op::Apart(a) => self.signed(a),
            Op::Shuffle(shuffle, a, _) if shuffle.operands() == 1 => {
                let (operand, minus) = self.signed(a);
                (self.compute(Operation::Shuffle(shuffle), &[operand]), minus)
            }
            Op::Shuffle(shuffle, ..) => plain(Operation::Shuffle(shuffle)),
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
            match inner.map(|node| self.graph.ops[node as usize]) {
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
