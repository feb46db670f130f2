//! Cuts a long tape into parts, which become functions of their own.
//!
//! Compilers take more than linear time on straight-line code, and unoptimised builds give every
//! value a place on the stack. Parts bound both. Values cross from one part to another in a scratch
//! array, much as they would have been spilled.

use std::collections::{HashMap, HashSet};

use crate::graph::{Function, Instruction, Operand, Slot};

/// Instructions, each with the index of the value that it defines.
pub(super) type Part = Vec<(usize, Instruction)>;

/// The parts, and the length of the scratch array, which is one argument past the function's last.
pub(super) fn split(function: &Function, longest: usize) -> (Vec<Part>, usize) {
    let instructions = &function.tape.instructions;
    let count = instructions.len().div_ceil(longest).max(1);
    let length = instructions.len().div_ceil(count).max(1);
    let mut last_part = vec![0; instructions.len()];
    for (at, instruction) in instructions.iter().enumerate() {
        values(instruction).for_each(|value| last_part[value] = at / length);
    }

    let mut homes: HashMap<usize, Slot> = HashMap::new();
    // For each scratch element, the last part that reads what it holds.
    let mut busy_until: Vec<usize> = Vec::new();
    let mut parts = Vec::new();
    for (number, chunk) in instructions.chunks(length).enumerate() {
        let (mut part, mut fetched) = (Part::new(), HashSet::new());
        let mut free: Vec<_> = (0..busy_until.len())
            .rev()
            .filter(|&i| busy_until[i] < number)
            .collect();
        for (at, instruction) in (number * length..).zip(chunk) {
            for value in values(instruction) {
                if value < number * length && fetched.insert(value) {
                    part.push((value, Instruction::Load(homes[&value])));
                }
            }
            part.push((at, instruction.clone()));
            match instruction {
                Instruction::Load(slot) if !function.arguments[slot.argument].written => {
                    homes.insert(at, *slot);
                }
                _ if last_part[at] > number => {
                    let index = free.pop().unwrap_or(busy_until.len());
                    busy_until.resize(busy_until.len().max(index + 1), 0);
                    busy_until[index] = last_part[at];
                    let argument = function.arguments.len();
                    homes.insert(at, Slot { argument, index });
                    part.push((at, Instruction::Store(homes[&at], Operand::Value(at))));
                }
                _ => {}
            }
        }
        // A load at the very end of a part may serve only the next.
        let read: HashSet<_> = part.iter().flat_map(|(_, i)| values(i)).collect();
        part.retain(|(at, i)| !matches!(i, Instruction::Load(_)) || read.contains(at));
        parts.push(part);
    }
    (parts, busy_until.len())
}

fn values(instruction: &Instruction) -> impl Iterator<Item = usize> {
    instruction
        .operands()
        .iter()
        .filter_map(|operand| match operand {
            Operand::Value(index) => Some(*index),
            Operand::Constant(_) => None,
        })
}
