//! Runs a tape in `f64`, and counts what it does.

use std::array::from_fn;
use std::collections::HashMap;

use super::{Address, Instruction, Memory, Operand, Operation, Tape};

impl Tape {
    /// The count of arithmetic instructions that a call runs, a multiply-add being one. It leaves
    /// out shuffles, and the work that a condition decides.
    pub fn operations(&self) -> usize {
        let mut count = 0;
        self.walk(&mut |at, _| {
            if let Instruction::Compute(operation, _) = self.instructions[at] {
                count += usize::from(!matches!(operation, Operation::Shuffle(_)));
            }
            matches!(self.instructions[at], Instruction::Break(_))
        });
        count
    }

    /// Runs the tape on values of `WIDTH` lanes. An argument holds its values' lanes in order.
    pub(super) fn run<const WIDTH: usize>(&self, arguments: &mut [Vec<f64>]) {
        let mut values = vec![[0.0; WIDTH]; self.instructions.len()];
        // Whatever reads scratch memory that was never written gets NaN.
        let (mut scratch, mut variables) = (vec![f64::NAN; self.scratch * WIDTH], HashMap::new());
        self.walk(&mut |at, counters| {
            let instruction = &self.instructions[at];
            let operand = |i: usize| match instruction.operands().get(i) {
                Some(&Operand::Value(index)) => values[index],
                Some(&Operand::Constant(value)) => [value; WIDTH],
                None => [0.0; WIDTH],
            };
            let lanes = match instruction.address() {
                Some(&Address {
                    memory,
                    index,
                    element,
                }) => {
                    let lanes: &mut [f64] = match memory {
                        Memory::Argument(argument) => &mut arguments[argument],
                        Memory::Scratch => &mut scratch,
                        Memory::Variable(id) => variables.entry(id).or_insert([0.0; WIDTH]),
                    };
                    &mut lanes[index.at(counters) * if element { 1 } else { WIDTH }..]
                }
                None => &mut [],
            };
            match instruction {
                Instruction::Load(address) if address.element => values[at] = [lanes[0]; WIDTH],
                Instruction::Load(_) => values[at].copy_from_slice(&lanes[..WIDTH]),
                Instruction::Number(table, counter) => {
                    values[at] = [self.numbers[*table][counters[counter.0]]; WIDTH];
                }
                Instruction::Compute(operation, _) => {
                    values[at] = operation.apply([operand(0), operand(1), operand(2), operand(3)]);
                }
                Instruction::Store(..) => lanes[..WIDTH].copy_from_slice(&operand(0)),
                Instruction::Deal(_, operands) => {
                    let count = operands.len();
                    (0..count * WIDTH).for_each(|i| lanes[i] = operand(i % count)[i / count]);
                }
                Instruction::If(_) | Instruction::Break(_) => {
                    return operand(0).iter().zip(operand(1)).any(|(&a, b)| a < b);
                }
                Instruction::Begin(_) | Instruction::End => {}
            }
            false
        });
    }

    /// Calls `visit` with each instruction that a call runs, and the counters at that time. For
    /// a condition, `visit` returns whether it holds.
    fn walk(&self, visit: &mut dyn FnMut(usize, &[usize]) -> bool) {
        let (mut ends, mut open) = (vec![0; self.instructions.len()], Vec::new());
        for (at, instruction) in self.instructions.iter().enumerate() {
            match instruction {
                Instruction::Begin(_) | Instruction::If(_) => open.push(at),
                Instruction::End => ends[open.pop().unwrap_or_default()] = at,
                _ => {}
            }
        }
        self.walk_block(0..ends.len(), &ends, &mut vec![0; self.counters], visit);
    }

    /// Returns whether the loop around the block is to end.
    fn walk_block(
        &self,
        mut block: std::ops::Range<usize>,
        ends: &[usize],
        counters: &mut [usize],
        visit: &mut dyn FnMut(usize, &[usize]) -> bool,
    ) -> bool {
        while let Some(at) = block.next() {
            let Instruction::Begin(head) = &self.instructions[at] else {
                match (&self.instructions[at], visit(at, counters)) {
                    (Instruction::If(_), false) => block.start = ends[at] + 1,
                    (Instruction::Break(_), true) => return true,
                    _ => {}
                }
                continue;
            };
            for turn in head.span.values(counters) {
                counters[head.counter.0] = turn;
                for &(counter, table) in &head.lookups {
                    counters[counter.0] = self.offsets[table][turn];
                }
                if self.walk_block(at + 1..ends[at], ends, counters, visit) {
                    break;
                }
            }
            block.start = ends[at] + 1;
        }
        false
    }
}

impl Operation {
    fn apply<const WIDTH: usize>(self, operands: [[f64; WIDTH]; 4]) -> [f64; WIDTH] {
        from_fn(|lane| {
            let [a, b, c, d] = [0, 1, 2, 3].map(|i| operands[i][lane]);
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
                Self::Shuffle(shuffle) => {
                    let (operand, lane) = shuffle.source(lane, WIDTH);
                    operands[operand][lane]
                }
            }
        })
    }
}
