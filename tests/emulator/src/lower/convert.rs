//! Moves, packing and conversions between types.

use super::{
    Builder, Lowered, Opcode,
    float::{flush, saturate},
    opcode::UNKNOWN,
    rounding::Rounding,
};
use crate::{
    exec::{
        Handler, Reg,
        operations::{self, SPECIAL_REGISTERS, lanewise},
    },
    ptx::{Class, Operand, Type},
};

/// The `immediate` of [`operations::special`] for a name such as `%tid.x`.
fn special_register(name: &str) -> Option<usize> {
    let (name, axis) = name.split_once('.').unwrap_or((name, "x"));
    let register = SPECIAL_REGISTERS
        .iter()
        .position(|&(known, _)| known == name)?;
    Some(3 * register + ["x", "y", "z"].iter().position(|&known| known == axis)?)
}

/// Conversions that round to nearest, or to an integer as `whole` says.
fn vectorised(to: Type, from: Type, whole: Option<Rounding>) -> Option<Handler> {
    use {
        Class::{Float, Signed},
        Rounding::{Nearest, Zero},
    };
    Some(
        match ((to.class, to.bits), (from.class, from.bits), whole) {
            ((Float, 64), (Float, 32), None) => lanewise!(|a: f32| a as f64),
            ((Float, 32), (Float, 64), None) => lanewise!(|a: f64| a as f32),
            ((Float, 32), (Signed, 32), None) => lanewise!(|a: i32| a as f32),
            ((Float, 64), (Signed, 32), None) => lanewise!(|a: i32| a as f64),
            ((Float, 32), (Float, 32), Some(Nearest)) => lanewise!(|a: f32| a.round_ties_even()),
            ((Float, 64), (Float, 64), Some(Nearest)) => lanewise!(|a: f64| a.round_ties_even()),
            ((Signed, 32), (Float, 32), Some(Nearest)) => {
                lanewise!(|a: f32| a.round_ties_even() as i32)
            }
            ((Signed, 32), (Float, 64), Some(Nearest)) => {
                lanewise!(|a: f64| a.round_ties_even() as i32)
            }
            ((Signed, 32), (Float, 32), Some(Zero)) => lanewise!(|a: f32| a as i32),
            _ => return None,
        },
    )
}

impl Builder<'_> {
    pub fn copy(&mut self, result: Reg, value: Reg) {
        self.extend(
            result,
            value,
            if value.is_wide() {
                Type::U64
            } else {
                Type::U32
            },
        );
    }

    /// Fills `result` with the `ty` in the low bits of `value`, extended by its signedness.
    pub fn extend(&mut self, result: Reg, value: Reg, ty: Type) {
        let handler = match (result.is_wide(), value.is_wide(), ty.bits, ty.is_signed()) {
            (true, true, 64, _) => lanewise!(|a: u64| a),
            (false, false, 32, _) => lanewise!(|a: u32| a),
            (false, true, 32.., _) => lanewise!(|a: u64| a as u32),
            (true, false, 32, false) => lanewise!(|a: u32| a as u64),
            (true, false, 32, true) => lanewise!(|a: i32| a as i64),
            (false, false, 16, false) => lanewise!(|a: u32| a & 0xffff),
            (false, false, 16, true) => lanewise!(|a: u32| a as i16 as i32),
            (true, false, 16, false) => lanewise!(|a: u32| a as u16 as u64),
            _ => return self.emit_scalar(&[result, value], move |[a, ..]| ty.integer(a) as u64),
        };
        self.emit(handler, 1, &[result, value]);
    }

    /// Joins `parts`, each a `ty`, into `result`, the first lowest.
    pub fn pack(&mut self, result: Reg, parts: &[Operand], ty: Type) -> Lowered {
        let mut regs = vec![result];
        for part in parts {
            regs.push(self.source(part, ty)?);
        }
        match (parts.len(), ty.bits) {
            (2, 32) if result.is_wide() => {
                _ = self.emit(
                    lanewise!(|a: u32, b: u32| (b as u64) << 32 | a as u64),
                    1,
                    &regs,
                )
            }
            (2 | 4, 8 | 16) => self.emit_scalar(&regs, move |parts| {
                let part = |raw| Type::unsigned(ty.bits).integer(raw) as u64;
                parts
                    .iter()
                    .rfold(0, |whole, &raw| whole << ty.bits | part(raw))
            }),
            _ => return Err(UNKNOWN.into()),
        }
        Ok(())
    }

    /// Splits `value` into `parts`, each a `ty`, the lowest first.
    pub fn unpack(&mut self, parts: &[Operand], value: Reg, ty: Type) -> Lowered {
        for (index, part) in (0..).zip(parts) {
            let result = self.any_result(part, ty)?;
            match (index, ty.bits) {
                (0, _) => self.extend(result, value, ty),
                (1, 32) if !result.is_wide() => {
                    _ = self.emit(lanewise!(|a: u64| (a >> 32) as u32), 1, &[result, value])
                }
                _ => self.emit_scalar(&[result, value], move |[a, ..]| {
                    ty.integer(a >> (index * ty.bits)) as u64
                }),
            }
        }
        Ok(())
    }

    pub fn mov(&mut self, op: &mut Opcode) -> Lowered {
        let ty = op.ty()?;
        let part = |parts: &[Operand]| match parts.len() {
            count @ (2 | 4) => Ok(Type::unsigned(ty.bits / count as u32)),
            _ => Err("expected two or four parts"),
        };
        let (target, source) = (op.operand(0)?, op.operand(1)?);
        if let Operand::List(parts) = target {
            let value = self.source(source, ty)?;
            return self.unpack(parts, value, part(parts)?);
        }
        let result = self.result(target, ty)?;
        if let Operand::List(parts) = source {
            return self.pack(result, parts, part(parts)?);
        }
        if let Operand::Name(name, 0) = source
            && let Some(register) = special_register(name)
        {
            self.emit(Handler::plain(operations::special), 1, &[result])
                .immediate = register as i64;
        } else {
            let value = self.source(source, ty)?;
            self.copy(result, value);
        }
        Ok(())
    }

    pub fn convert(&mut self, op: &mut Opcode) -> Lowered {
        let &[to, from] = &op.types[..] else {
            return Err(UNKNOWN.into());
        };
        let regs = [
            self.any_result(op.operand(0)?, to)?,
            self.source(op.operand(1)?, from)?,
        ];
        let (whole, rounding) = (Rounding::of_integer(op), Rounding::of_float(op));
        let (ftz, saturating) = (op.take("ftz"), op.take("sat"));
        if !to.is_float() && !from.is_float() && !saturating {
            if to.bits <= from.bits
                || to.is_signed()
                || !from.is_signed()
                || to.bits >= 32 && to.is_wide() == regs[0].is_wide()
            {
                self.extend(
                    regs[0],
                    regs[1],
                    if to.bits <= from.bits { to } else { from },
                );
            } else {
                self.emit_scalar(&regs, move |[a, ..]| {
                    to.integer(from.integer(a) as u64) as u64
                });
            }
            return Ok(());
        }
        let plain = rounding == Rounding::Nearest
            && !ftz
            && !saturating
            && regs[0].is_wide() == to.is_wide();
        if let Some(handler) = vectorised(to, from, whole).filter(|_| plain) {
            self.emit(handler, 1, &regs);
            return Ok(());
        }
        let clean = move |ty, raw| if ftz { flush(ty, raw) } else { raw };
        self.emit_scalar(&regs, move |[raw, ..]| {
            let (exact, integer) = if from.is_float() {
                let value = from.float(clean(from, raw));
                let value = whole.map_or(value, |whole| whole.to_integer(value));
                ((value, 0.0), value as i128)
            } else {
                let value = from.integer(raw);
                ((value as f64, (value - value as f64 as i128) as f64), value)
            };
            if to.is_float() {
                let raw = clean(to, rounding.to_float(to, exact));
                return if saturating { saturate(to, raw) } else { raw };
            }
            let lowest = if to.is_signed() {
                -1 << (to.bits - 1)
            } else {
                0
            };
            integer.clamp(lowest, lowest + (1 << to.bits) - 1) as u64
        });
        Ok(())
    }
}
