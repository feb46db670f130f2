//! Names, literals and variables.

use super::{Builder, Lowered, Opcode};
use crate::{
    exec::{Handler, Pred, Reg, access, operations::lanewise},
    memory::{LOCAL_REGION, SHARED_REGION, address},
    ptx::{Class, Operand, Space, Type, Variable},
};
use std::collections::HashMap;

/// The bytes left between shared variables to catch overruns; a whole number of rows of banks.
const SHARED_GAP: usize = 512;

#[derive(Clone, Copy)]
pub(super) enum Symbol {
    Register(Reg),
    Predicate(Pred),
    /// Numbered registers: their type, the first one's index and how many there are.
    Run(Type, usize, usize),
    /// A variable's generic address. Its low half is the address in its own space.
    Address(u64),
    DynamicShared,
}

pub(super) type Scope<'a> = HashMap<&'a str, Symbol>;

fn register(ty: Type, index: usize) -> Symbol {
    match ty.class {
        Class::Predicate => Symbol::Predicate(Pred::new(index)),
        _ => Symbol::Register(Reg::new(index, ty.is_wide())),
    }
}

fn row(value: u64, wide: bool) -> Vec<u8> {
    value.to_le_bytes()[..Reg::row_bytes(wide) / 32].repeat(32)
}

impl<'a> Builder<'a> {
    fn bind(&mut self, name: &'a str, symbol: Symbol) {
        if let Some(scope) = self.frame.scopes.last_mut() {
            scope.insert(name, symbol);
        }
    }

    pub fn declare_registers(&mut self, ty: Type, name: &'a str, count: Option<u32>) {
        let length = count.unwrap_or(1) as usize;
        let end = if ty.class == Class::Predicate {
            self.kernel.predicates += length;
            self.kernel.predicates
        } else {
            self.temporary.resize(self.temporary.len() + length, false);
            self.temporary.len()
        };
        let first = end - length;
        self.bind(
            name,
            count.map_or(register(ty, first), |_| Symbol::Run(ty, first, length)),
        );
    }

    pub fn declare_variable(&mut self, variable: &Variable<'a>) -> Lowered {
        let symbol = match variable.space {
            Space::Shared => self.shared_variable(variable),
            Space::Local | Space::Param => {
                let start = self.local_top.next_multiple_of(variable.align);
                self.local_top = start + variable.size;
                self.kernel.local_bytes = self.kernel.local_bytes.max(self.local_top as usize);
                let span = i64::from(self.local_top) << 32 | i64::from(start);
                let inst = self.emit(Handler::plain(access::declare), 0, &[]);
                (inst.immediate, inst.space) = (span, variable.space);
                Symbol::Address(address(LOCAL_REGION, start))
            }
            _ => return Err(format!("`{}` belongs at module scope", variable.name)),
        };
        self.bind(variable.name, symbol);
        Ok(())
    }

    /// The next shared offset, aligned to `align` and to nothing larger unless by chance.
    fn next_shared(&self, align: u32) -> usize {
        let end = self.kernel.static_shared.last().map_or(0, |last| last.end);
        (end + SHARED_GAP).next_multiple_of(align as usize)
    }

    fn shared_variable(&mut self, variable: &Variable) -> Symbol {
        if variable.size == 0 {
            return Symbol::DynamicShared;
        }
        let start = self.next_shared(variable.align);
        let offset = *self
            .shared
            .entry(std::ptr::from_ref(variable).addr())
            .or_insert_with(|| {
                self.kernel
                    .static_shared
                    .push(start..start + variable.size as usize);
                start as u32
            });
        Symbol::Address(address(SHARED_REGION, offset))
    }

    pub fn place_dynamic_shared(&mut self) {
        let dynamic = self
            .module
            .variables
            .iter()
            .filter(|variable| variable.size == 0);
        let start = self.next_shared(dynamic.fold(16, |align, variable| variable.align.max(align)));
        self.kernel.dynamic_shared_start = start;
        for reg in self.dynamic_shared {
            let row = row(address(SHARED_REGION, start as u32), reg.is_wide());
            self.kernel.constants[reg.index()..][..row.len()].copy_from_slice(&row);
        }
    }

    pub fn symbol(&mut self, name: &str) -> Lowered<Symbol> {
        let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
        let number = name[stem.len()..].parse::<usize>().ok();
        for scope in self.frame.scopes.iter().rev() {
            if let Some(number) = number
                && let Some(&Symbol::Run(ty, first, count)) = scope.get(stem)
                && number < count
            {
                return Ok(register(ty, first + number));
            }
            if let Some(&symbol) = scope
                .get(name)
                .filter(|symbol| !matches!(symbol, Symbol::Run(..)))
            {
                return Ok(symbol);
            }
        }
        if let Some(&address) = self.globals.get(name) {
            return Ok(Symbol::Address(address));
        }
        match self
            .module
            .variables
            .iter()
            .find(|variable| variable.name == name)
        {
            Some(variable) => Ok(self.shared_variable(variable)),
            None => Err(format!("`{name}` is not declared")),
        }
    }

    pub fn new_literal(&mut self, value: u64, wide: bool) -> Reg {
        let reg = Reg::literal(self.kernel.constants.len(), wide);
        self.kernel.constants.extend(row(value, wide));
        reg
    }

    pub fn literal(&mut self, value: u64, wide: bool) -> Reg {
        if let Some(&reg) = self.literals.get(&(value, wide)) {
            return reg;
        }
        let reg = self.new_literal(value, wide);
        self.literals.insert((value, wide), reg);
        reg
    }

    pub fn temporary(&mut self, wide: bool) -> Reg {
        self.temporary.push(true);
        Reg::new(self.temporary.len() - 1, wide)
    }

    pub fn temporary_predicate(&mut self) -> Pred {
        self.kernel.predicates += 1;
        Pred::new(self.kernel.predicates - 1)
    }

    /// Appends an instruction that writes a new temporary, and returns that.
    pub fn compute(&mut self, handler: Handler, wide: bool, operands: &[Reg]) -> Reg {
        let result = self.temporary(wide);
        self.emit(handler, 1, &[&[result], operands].concat());
        result
    }

    /// A register of `ty`'s width that holds `operand`.
    pub fn source(&mut self, operand: &Operand, ty: Type) -> Lowered<Reg> {
        let wide = ty.is_wide();
        let &Operand::Name(name, offset) = operand else {
            return Ok(self.literal(operand.literal(ty).ok_or("expected a value")?, wide));
        };
        match self.symbol(name)? {
            Symbol::Address(address) => Ok(self.literal(address.wrapping_add_signed(offset), wide)),
            Symbol::DynamicShared if offset == 0 => Ok(self.dynamic_shared[usize::from(wide)]),
            Symbol::DynamicShared => {
                let sum = self.temporary(wide);
                self.emit_scalar(&[sum, self.dynamic_shared[1]], move |[a, ..]| {
                    a.wrapping_add_signed(offset)
                });
                Ok(sum)
            }
            Symbol::Register(reg) if offset == 0 && reg.is_wide() == wide => Ok(reg),
            Symbol::Register(reg) if offset == 0 && !wide => {
                Ok(self.compute(lanewise!(|a: u64| a as u32), false, &[reg]))
            }
            _ => Err(format!("`{name}` has the wrong type")),
        }
    }

    /// The register that `operand` names, of either width; a fresh one for `_`.
    pub fn any_result(&mut self, operand: &Operand, ty: Type) -> Lowered<Reg> {
        match *operand {
            Operand::Name("_", 0) => Ok(self.temporary(ty.is_wide())),
            Operand::Name(name, 0) => match self.symbol(name)? {
                Symbol::Register(reg) if reg.is_wide() || !ty.is_wide() => Ok(reg),
                _ => Err(format!("`{name}` has the wrong type")),
            },
            _ => Err("expected a register".into()),
        }
    }

    pub fn result(&mut self, operand: &Operand, ty: Type) -> Lowered<Reg> {
        let reg = self.any_result(operand, ty)?;
        if reg.is_wide() == ty.is_wide() {
            Ok(reg)
        } else {
            Err("the result has the wrong width".into())
        }
    }

    /// The result and then the sources of `op`, which must have just these types.
    pub fn registers(&mut self, op: &Opcode, types: &[Type]) -> Lowered<Vec<Reg>> {
        if op.operands.len() != types.len() {
            return Err(format!("expected {} operands", types.len()));
        }
        let mut regs = vec![self.result(&op.operands[0], types[0])?];
        for (operand, &ty) in op.operands.iter().zip(types).skip(1) {
            regs.push(self.source(operand, ty)?);
        }
        Ok(regs)
    }

    pub fn predicate(&mut self, operand: &Operand) -> Lowered<Pred> {
        match *operand {
            Operand::Integer(value) => Ok(if value == 0 { Pred::FALSE } else { Pred::TRUE }),
            Operand::Name("_", 0) => Ok(Pred::DISCARD),
            Operand::Not(name) => self.predicate(&Operand::Name(name, 0)).map(Pred::negated),
            Operand::Name(name, 0) => match self.symbol(name)? {
                Symbol::Predicate(pred) => Ok(pred),
                _ => Err(format!("`{name}` is not a predicate")),
            },
            _ => Err("expected a predicate".into()),
        }
    }
}
