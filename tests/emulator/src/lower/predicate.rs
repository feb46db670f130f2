//! Comparisons, selection and logic on predicates.

use super::{Builder, Lowered, Opcode, float::flush, opcode::UNKNOWN};
use crate::{
    exec::{
        Handler, Pred, Reg,
        operations::{self, Compare, EQUAL, GREATER, LESS, LOGIC, Select, UNORDERED},
    },
    ptx::{Class, Type},
};
use std::num::FpCategory;

/// Comparison `i` holds for the outcomes whose bits are set in `i + 1`.
const COMPARISONS: [&str; 14] = [
    "lt", "eq", "le", "gt", "ne", "ge", "num", "nan", "ltu", "equ", "leu", "gtu", "neu", "geu",
];
const _: () = assert!(LESS == 1 && EQUAL == 2 && GREATER == 4 && UNORDERED == 8);

impl Builder<'_> {
    /// `preds[0] = preds[1] operation preds[2]`, where `operation` indexes [`LOGIC`].
    fn emit_logic(&mut self, operation: usize, preds: [Pred; 3]) {
        let inst = self.emit(Handler::plain(operations::logic), 0, &[]);
        (inst.immediate, inst.preds) = (operation as i64, preds);
    }

    pub fn logic(&mut self, op: &mut Opcode) -> Lowered {
        let (result, a) = (
            self.predicate(op.operand(0)?)?,
            self.predicate(op.operand(1)?)?,
        );
        let (name, b) = match op.name {
            "mov" => ("xor", Pred::FALSE),
            "not" => ("xor", Pred::TRUE),
            name => (name, self.predicate(op.operand(2)?)?),
        };
        let operation = LOGIC
            .iter()
            .position(|&known| known == name)
            .ok_or(UNKNOWN)?;
        self.emit_logic(operation, [result, a, b]);
        Ok(())
    }

    pub fn emit_compare(&mut self, ty: Type, outcomes: i64, operands: [Reg; 2], result: Pred) {
        let handler = match (ty.class, ty.is_wide()) {
            (Class::Float, false) => Handler::vectorised::<Compare<f32>>(),
            (Class::Float, true) => Handler::vectorised::<Compare<f64>>(),
            (Class::Signed, false) => Handler::vectorised::<Compare<i32>>(),
            (Class::Signed, true) => Handler::vectorised::<Compare<i64>>(),
            (_, false) => Handler::vectorised::<Compare<u32>>(),
            (_, true) => Handler::vectorised::<Compare<u64>>(),
        };
        let inst = self.emit(handler, 0, &operands);
        (inst.immediate, inst.preds[0]) = (outcomes, result);
    }

    fn emit_select(&mut self, regs: [Reg; 3], choice: Pred) {
        let handler = if regs[0].is_wide() {
            Handler::vectorised::<Select<u64>>()
        } else {
            Handler::vectorised::<Select<u32>>()
        };
        self.emit(handler, 1, &regs).preds[0] = choice;
    }

    pub fn compare_or_select(&mut self, op: &mut Opcode) -> Lowered {
        let ty = op.ty()?;
        let a = self.source(op.operand(1)?, ty)?;
        if op.name == "testp" {
            return self.classify(op, ty, a);
        }
        let b = self.source(op.operand(2)?, ty)?;
        if op.name == "selp" {
            let (result, choice) = (
                self.result(op.operand(0)?, ty)?,
                self.predicate(op.operand(3)?)?,
            );
            self.emit_select([result, a, b], choice);
            return Ok(());
        }
        let outcomes = match op.choose(&["lo", "ls", "hi", "hs"]) {
            Some(unsigned) => [LESS, LESS | EQUAL, GREATER, GREATER | EQUAL][unsigned],
            None => op.require(&COMPARISONS)? as i64 + 1,
        };
        let ftz = op.take("ftz");
        let operands = [a, b].map(|reg| {
            if !ftz && ty.bits >= 32 {
                return reg;
            }
            let clean = self.temporary(ty.is_wide());
            if ftz {
                self.emit_scalar(&[clean, reg], move |[a, ..]| flush(ty, a));
            } else {
                self.extend(clean, reg, ty);
            }
            clean
        });
        let (combine, results) = (op.choose(&LOGIC), op.operand(0)?.elements());
        if let ("setp", None, [result]) = (op.name, combine, results) {
            let result = self.predicate(result)?;
            self.emit_compare(ty, outcomes, operands, result);
            return Ok(());
        }
        let (holds, other) = (self.temporary_predicate(), self.temporary_predicate());
        self.emit_compare(ty, outcomes, operands, holds);
        let third = combine.map_or(Ok(Pred::TRUE), |_| self.predicate(op.operand(3)?))?;
        self.emit_logic(0, [other, third, Pred::TRUE]);
        for (result, holds) in results.iter().zip([holds, holds.negated()]) {
            let outcome = if op.name == "setp" {
                self.predicate(result)?
            } else {
                holds
            };
            self.emit_logic(combine.unwrap_or(0), [outcome, holds, other]);
            if op.name == "set" {
                let truth = if op.types[0].is_float() {
                    1f32.to_bits()
                } else {
                    u32::MAX
                };
                let regs = [
                    self.result(result, Type::U32)?,
                    self.literal(truth.into(), false),
                    Reg::ZERO,
                ];
                self.emit_select(regs, outcome);
            }
        }
        Ok(())
    }

    fn classify(&mut self, op: &mut Opcode, ty: Type, value: Reg) -> Lowered {
        use FpCategory::{Infinite, Nan, Normal, Subnormal, Zero};
        let test = op.require(&[
            "finite",
            "infinite",
            "number",
            "notanumber",
            "normal",
            "subnormal",
        ])?;
        let (flag, result) = (self.temporary(false), self.predicate(op.operand(0)?)?);
        self.emit_scalar(&[flag, value], move |[a, ..]| {
            let category = if ty.is_wide() {
                f64::from_bits(a).classify()
            } else {
                f32::from_bits(a as u32).classify()
            };
            let holds = matches!(
                (test, category),
                (0 | 2, Zero | Subnormal | Normal)
                    | (1 | 2, Infinite)
                    | (3, Nan)
                    | (4, Zero | Normal)
                    | (5, Subnormal)
            );
            holds.into()
        });
        self.emit_compare(Type::U32, GREATER, [flag, Reg::ZERO], result);
        Ok(())
    }
}
