//! Prints a function's statements in a target's language.

use std::collections::BTreeSet;

use minijinja::{Value, context};

use super::dialect::{Dialect, number, spell};
use super::parts::{Part, split, values};
use crate::graph::hash::HashSet;
use crate::graph::{
    Address, Argument, Function, Index, Instruction, Loop, Memory, Operand, Operation, Shuffle,
};

impl Dialect {
    /// A function for the templates: `name`, `doc`, `operations`, `arguments`, `scratch` (a length),
    /// whether it `deals`, and `parts`. A part has a `name`, the `arguments` that it uses, and its
    /// `lines`.
    pub fn function(&self, function: &Function) -> Value {
        let (parts, scratch) = split(function, self.longest_part);
        let declared = function.arguments.iter().cloned().enumerate();
        let mut arguments: Vec<_> = declared.map(|(i, a)| (Memory::Argument(i), a)).collect();
        let working = Argument {
            name: "scratch",
            doc: "working memory",
            len: Some(scratch),
            written: true,
            dealt: false,
            uniform: false,
        };
        arguments.push((Memory::Scratch, working));
        let describe = |a: &Argument, used: bool| {
            let (len, scalar) = (a.len.unwrap_or(1), a.len.is_none());
            context! { name => a.name, doc => a.doc, written => a.written, dealt => a.dealt, uniform => a.uniform, len, scalar, used }
        };
        let touched: Vec<HashSet<_>> = parts.iter().map(memories).collect();
        let printed = parts.iter().enumerate().map(|(index, part)| {
            let used = arguments
                .iter()
                .filter(|(memory, _)| touched[index].contains(memory));
            context! {
                name => format!("{}_part{index}", function.name),
                arguments => used.map(|(_, a)| describe(a, true)).collect::<Value>(),
                lines => Printer::lines(self, function, part),
            }
        });
        let declared = arguments[..function.arguments.len()].iter();
        let declared =
            declared.map(|(memory, a)| describe(a, touched.iter().any(|t| t.contains(memory))));
        let mut instructions = function.tape.instructions.iter();
        context! {
            name => function.name,
            doc => function.doc,
            operations => function.tape.operations(),
            arguments => declared.collect::<Value>(),
            parts => printed.collect::<Value>(),
            deals => instructions.any(|i| matches!(i, Instruction::Deal(..))),
            scratch,
        }
    }
}

fn memories(part: &Part) -> HashSet<Memory> {
    let addresses = part
        .iter()
        .filter_map(|(_, instruction)| instruction.address());
    addresses.map(|address| address.memory).collect()
}

/// Prints one part.
struct Printer<'a> {
    dialect: &'a Dialect,
    function: &'a Function,
    lines: Vec<String>,
    depth: usize,
    declared: HashSet<usize>,
    /// How often the part reads each value.
    uses: Vec<u32>,
    /// The values since the last effect that may yet be nested in their one use, in their order.
    waiting: Vec<Waiting>,
    /// The tables that the lines so far read.
    offsets: BTreeSet<usize>,
    numbers: BTreeSet<usize>,
}

/// A value that has not been printed yet.
struct Waiting {
    value: usize,
    text: String,
    /// How deep the values in `text` are nested, counting itself.
    depth: usize,
}

impl<'a> Printer<'a> {
    fn lines(dialect: &'a Dialect, function: &'a Function, part: &Part) -> Vec<String> {
        let mut uses = vec![0; function.tape.instructions.len()];
        if dialect.deepest_nesting > 0 {
            let read = part.iter().flat_map(|(_, instruction)| values(instruction));
            read.for_each(|value| uses[value] += 1);
        }
        let mut printer = Self {
            dialect,
            function,
            lines: Vec::new(),
            depth: 0,
            declared: HashSet::default(),
            uses,
            waiting: Vec::new(),
            offsets: BTreeSet::new(),
            numbers: BTreeSet::new(),
        };
        for (at, instruction) in part {
            printer.statement(*at, instruction);
        }
        let table = |pattern, name: String, entries: Vec<String>| {
            spell(
                pattern,
                &[name, entries.len().to_string(), entries.join(", ")],
            )
        };
        let offsets = printer.offsets.iter().map(|&id| {
            let entries = function.tape.offsets[id].iter().map(usize::to_string);
            table(dialect.offsets, format!("OFFSETS{id}"), entries.collect())
        });
        let numbers = printer.numbers.iter().map(|&id| {
            let entries = function.tape.numbers[id].iter().map(|&x| number(x));
            table(dialect.numbers, format!("NUMBERS{id}"), entries.collect())
        });
        offsets.chain(numbers).chain(printer.lines).collect()
    }

    /// Prints an effect. The values that wait come before it, as it may change what they read.
    fn line(&mut self, text: &str) {
        for waiting in std::mem::take(&mut self.waiting) {
            self.define(waiting.value, &waiting.text);
        }
        self.lines.push("    ".repeat(self.depth) + text);
    }

    fn define(&mut self, value: usize, text: &str) {
        let (indent, declare) = (4 * self.depth, self.dialect.declare);
        self.lines
            .push(format!("{:indent$}{declare} t{value} = {text};", ""));
    }

    fn statement(&mut self, at: usize, instruction: &Instruction) {
        let (dialect, mut depth) = (self.dialect, 1);
        let mut operands: Vec<_> = instruction
            .operands()
            .iter()
            .map(|x| self.operand(x, &mut depth))
            .collect();
        let value = match instruction {
            Instruction::Load(address) => self.place(address),
            Instruction::Number(table, counter) => {
                self.numbers.insert(*table);
                format!("{}(NUMBERS{table}[i{}])", dialect.constant, counter.0)
            }
            Instruction::Compute(operation, _) => {
                if let Operation::Shuffle(Shuffle::Lane(lane)) = operation {
                    operands.push(lane.to_string());
                }
                spell((dialect.operation)(*operation), &operands)
            }
            Instruction::Store(address, _) => {
                let assignment = format!("{} = {};", self.place(address), operands[0]);
                return match address.memory {
                    Memory::Variable(id) if self.declared.insert(id) => {
                        self.line(&format!("{} {assignment}", dialect.variable));
                    }
                    _ => self.line(&assignment),
                };
            }
            Instruction::Deal(address, _) => {
                let arguments = [
                    self.array(address.memory),
                    index(address.index),
                    operands.join(", "),
                    self.len(address.memory).to_string(),
                ];
                return self.line(&spell(dialect.deal, &arguments));
            }
            Instruction::Begin(head) => return self.begin(at, head),
            Instruction::If(_) => {
                self.line(&spell(dialect.branch, &operands));
                return self.depth += 1;
            }
            Instruction::Break(_) => {
                return self.line(&(spell(dialect.branch, &operands) + " break; }"));
            }
            Instruction::End => {
                self.depth -= 1;
                return self.line("}");
            }
        };
        if self.uses[at] == 1 && depth <= dialect.deepest_nesting {
            let (value, text) = (at, value);
            self.waiting.push(Waiting { value, text, depth });
        } else {
            self.define(at, &value);
        }
    }

    fn begin(&mut self, at: usize, head: &Loop) {
        let (dialect, counter) = (self.dialect, index(head.counter.into()));
        if !dialect.loop_hint.is_empty() {
            self.line(dialect.loop_hint);
        }
        let arguments = [
            counter.clone(),
            index(head.span.start),
            index(head.span.end),
        ];
        self.line(&spell(
            dialect.loops[usize::from(head.span.reversed)],
            &arguments,
        ));
        self.depth += 1;
        let is_read = |lookup: &&(_, _)| self.function.tape.loop_reads(at, lookup.0);
        for &(looked_up, table) in head.lookups.iter().filter(is_read) {
            self.offsets.insert(table);
            let largest = self.function.tape.offsets[table].iter().max().unwrap_or(&0);
            let arguments = [
                index(looked_up.into()),
                format!("OFFSETS{table}"),
                counter.clone(),
                largest.to_string(),
            ];
            self.line(&spell(dialect.lookup, &arguments));
        }
    }

    fn array(&self, memory: Memory) -> String {
        match memory {
            Memory::Argument(argument) => self.function.arguments[argument].name.to_owned(),
            Memory::Scratch => "scratch".to_owned(),
            Memory::Variable(id) => format!("s{id}"),
        }
    }

    fn len(&self, memory: Memory) -> usize {
        match memory {
            Memory::Argument(argument) => self.function.arguments[argument].len.unwrap_or(1),
            _ => self.function.tape.scratch,
        }
    }

    fn place(&self, address: &Address) -> String {
        let array = self.array(address.memory);
        match address.memory {
            Memory::Variable(_) => array,
            Memory::Argument(argument) if self.function.arguments[argument].len.is_none() => array,
            Memory::Argument(argument) if self.function.arguments[argument].uniform => {
                spell(self.dialect.uniform, &[array, index(address.index)])
            }
            _ if address.element => spell(self.dialect.element, &[array, index(address.index)]),
            _ => format!("{array}[{}]", index(address.index)),
        }
    }

    /// Raises `depth` above that of an operand that is nested.
    fn operand(&mut self, operand: &Operand, depth: &mut usize) -> String {
        let Dialect {
            constant,
            not_a_number,
            ..
        } = self.dialect;
        match operand {
            Operand::Constant(value) if value.is_nan() => format!("{constant}({not_a_number})"),
            Operand::Constant(value) => format!("{constant}({})", number(*value)),
            &Operand::Value(index) => {
                let Some(place) = self.waiting.iter().rposition(|w| w.value == index) else {
                    return format!("t{index}");
                };
                let nested = self.waiting.remove(place);
                *depth = (*depth).max(nested.depth + 1);
                nested.text
            }
        }
    }
}

/// The offset comes first, so that unsigned arithmetic never passes below zero.
fn index(index: Index) -> String {
    let mut text = index.offset.to_string();
    for (counter, step) in index.terms() {
        text += if step < 0 { " - " } else { " + " };
        if step.abs() > 1 {
            text += &format!("{} * ", step.abs());
        }
        text += &format!("i{}", counter.0);
    }
    text.strip_prefix("0 + ")
        .map_or(text.clone(), str::to_owned)
}
