//! An instruction's name, types and modifiers. A modifier that nothing takes is an error.

use super::Lowered;
use crate::ptx::{Class, Instruction, Operand, Space, Type};

pub(super) const UNKNOWN: &str = "the executor does not know this instruction";

pub(super) struct Opcode<'a> {
    pub name: &'a str,
    pub types: Vec<Type>,
    pub operands: &'a [Operand<'a>],
    modifiers: Vec<&'a str>,
}

impl<'a> Opcode<'a> {
    pub fn new(instruction: &'a Instruction<'a>) -> Self {
        let mut parts = instruction.opcode.split('.');
        let name = parts.next().unwrap_or_default();
        let (mut types, mut modifiers) = (Vec::new(), Vec::new());
        for part in parts {
            match Type::parse(part) {
                Some(ty) => types.push(ty),
                None => modifiers.push(part),
            }
        }
        Self {
            name,
            types,
            operands: &instruction.operands,
            modifiers,
        }
    }

    pub fn ty(&self) -> Lowered<Type> {
        self.types.last().copied().ok_or_else(|| UNKNOWN.into())
    }

    pub fn is_logic(&self) -> bool {
        self.types
            .last()
            .is_some_and(|ty| ty.class == Class::Predicate)
    }

    pub fn operand(&self, index: usize) -> Lowered<&'a Operand<'a>> {
        self.operands
            .get(index)
            .ok_or_else(|| "an operand is missing".into())
    }

    fn take_with<T>(&mut self, read: impl Fn(&str) -> Option<T>) -> Option<T> {
        let index = self
            .modifiers
            .iter()
            .position(|modifier| read(modifier).is_some())?;
        read(self.modifiers.remove(index))
    }

    /// Takes one of `choices`, and gives its index.
    pub fn choose(&mut self, choices: &[&str]) -> Option<usize> {
        self.take_with(|modifier| choices.iter().position(|&choice| choice == modifier))
    }

    pub fn require(&mut self, choices: &[&str]) -> Lowered<usize> {
        self.choose(choices).ok_or_else(|| UNKNOWN.into())
    }

    pub fn take(&mut self, modifier: &str) -> bool {
        self.choose(&[modifier]).is_some()
    }

    pub fn space(&mut self) -> Space {
        self.take_with(Space::parse).unwrap_or(Space::Generic)
    }

    /// Drops cache, scope and ordering modifiers. None of them excuses a race.
    pub fn drop_hints(&mut self) {
        const HINTS: &str =
            "ca cg cs lu cv wb wt weak volatile relaxed acquire release acq_rel sc cta gl gpu sys";
        self.modifiers.retain(|&modifier| {
            !modifier.starts_with("L1")
                && !modifier.starts_with("L2")
                && !HINTS.split(' ').any(|hint| hint == modifier)
        });
    }

    pub fn finish(&self) -> Lowered {
        match self.modifiers.first() {
            Some(modifier) => Err(format!("the executor does not know `.{modifier}` here")),
            None => Ok(()),
        }
    }
}
