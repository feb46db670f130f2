//! Prints a function's statements in a target's language.

use minijinja::{Value, context};

use super::parts::{Part, split};
use crate::graph::{Argument, Function, Instruction, Operand, Operation, Slot};

/// How a target spells straight-line code.
pub(super) struct Dialect {
    /// What stands before the name of a new value.
    pub declare: &'static str,
    /// What wraps a number to make it a value.
    pub constant: &'static str,
    /// An operation, with `$0` to `$3` for its operands.
    pub operation: fn(Operation) -> &'static str,
    /// Text from the user as a string literal, safe in code and in a line comment.
    pub string: fn(&str) -> String,
    /// The most instructions in one function.
    pub longest_part: usize,
}

/// The shortest literal that reads back exactly, in Rust and C++ alike.
pub(super) fn number(value: f64) -> String {
    format!("{:?}", value + 0.0)
}

impl Dialect {
    /// A function for the templates: `name`, `doc`, `operations`, `arguments`, `scratch` (a length)
    /// and `parts`. A part has a `name`, the `arguments` that it uses, and its `lines`.
    pub fn function(&self, function: &Function) -> Value {
        let (parts, scratch) = split(function, self.longest_part);
        let mut arguments = function.arguments.clone();
        arguments.push(Argument {
            name: "scratch",
            doc: "values that cross between parts",
            len: Some(scratch),
            written: true,
        });
        let describe = |a: &Argument, used: bool| {
            let (len, scalar) = (a.len.unwrap_or(1), a.len.is_none());
            context! { name => a.name, doc => a.doc, written => a.written, len, scalar, used }
        };
        let printed = parts.iter().enumerate().map(|(index, part)| {
            let used = arguments
                .iter()
                .enumerate()
                .filter(|(i, _)| touches(part, *i));
            let lines = part
                .iter()
                .map(|(at, i)| self.statement(*at, i, &arguments));
            context! {
                name => format!("{}_part{index}", function.name),
                arguments => used.map(|(_, a)| describe(a, true)).collect::<Value>(),
                lines => lines.collect::<Value>(),
            }
        });
        let declared = function.arguments.iter().enumerate();
        let declared = declared.map(|(i, a)| describe(a, parts.iter().any(|p| touches(p, i))));
        context! {
            name => function.name,
            doc => function.doc,
            operations => function.tape.operations(),
            arguments => declared.collect::<Value>(),
            parts => printed.collect::<Value>(),
            scratch,
        }
    }

    fn statement(&self, at: usize, instruction: &Instruction, arguments: &[Argument]) -> String {
        let place = |slot: &Slot| match &arguments[slot.argument] {
            Argument {
                name, len: None, ..
            } => (*name).to_owned(),
            Argument { name, .. } => format!("{name}[{}]", slot.index),
        };
        let value = match instruction {
            Instruction::Store(slot, value) => {
                return format!("{} = {};", place(slot), self.operand(value));
            }
            Instruction::Load(slot) => place(slot),
            Instruction::Compute(operation, operands) => {
                let pattern = (self.operation)(*operation).to_owned();
                operands
                    .iter()
                    .enumerate()
                    .fold(pattern, |text, (i, operand)| {
                        text.replace(&format!("${i}"), &self.operand(operand))
                    })
            }
        };
        format!("{} t{at} = {value};", self.declare)
    }

    fn operand(&self, operand: &Operand) -> String {
        match operand {
            Operand::Constant(value) => format!("{}({})", self.constant, number(*value)),
            Operand::Value(index) => format!("t{index}"),
        }
    }
}

fn touches(part: &Part, argument: usize) -> bool {
    part.iter().any(|(_, instruction)| match instruction {
        Instruction::Load(slot) | Instruction::Store(slot, _) => slot.argument == argument,
        Instruction::Compute(..) => false,
    })
}
