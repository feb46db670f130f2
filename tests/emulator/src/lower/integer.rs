//! Integer arithmetic and bit manipulation.

use super::{Builder, Lowered, Opcode, opcode::UNKNOWN};
use crate::{
    exec::{Handler, Reg, Scalar, operations::lanewise},
    ptx::{Class, Type},
};

/// The vectorised forms of one width.
macro_rules! of_width {
    ($name:expr, $signed:expr, $u:ty, $s:ty) => {
        match ($name, $signed) {
            ("add", _) => lanewise!(|a: $u, b: $u| a.wrapping_add(b)),
            ("sub", _) => lanewise!(|a: $u, b: $u| a.wrapping_sub(b)),
            ("mul.lo", _) => lanewise!(|a: $u, b: $u| a.wrapping_mul(b)),
            ("mad.lo", _) => lanewise!(|a: $u, b: $u, c: $u| a.wrapping_mul(b).wrapping_add(c)),
            ("neg", _) => lanewise!(|a: $u| a.wrapping_neg()),
            ("not", _) => lanewise!(|a: $u| !a),
            ("and", _) => lanewise!(|a: $u, b: $u| a & b),
            ("or", _) => lanewise!(|a: $u, b: $u| a | b),
            ("xor", _) => lanewise!(|a: $u, b: $u| a ^ b),
            ("shl", _) => lanewise!(|a: $u, b: u32| a.unbounded_shl(b)),
            ("shr", false) => lanewise!(|a: $u, b: u32| a.unbounded_shr(b)),
            ("shr", true) => lanewise!(|a: $s, b: u32| a.unbounded_shr(b)),
            ("min", false) => lanewise!(|a: $u, b: $u| a.min(b)),
            ("min", true) => lanewise!(|a: $s, b: $s| a.min(b)),
            ("max", false) => lanewise!(|a: $u, b: $u| a.max(b)),
            ("max", true) => lanewise!(|a: $s, b: $s| a.max(b)),
            _ => return None,
        }
    };
}

/// The low 32 bits of a truncated quotient. The addend moves them to the bottom of the mantissa.
#[inline(always)]
fn quotient(a: f64, b: f64) -> u32 {
    ((a / b).trunc() + (3u64 << 51) as f64).to_bits() as u32
}

fn vectorised(name: &str, ty: Type) -> Option<Handler> {
    Some(match (name, ty.bits, ty.is_signed()) {
        ("mul.wide", 32, false) => lanewise!(|a: u32, b: u32| a as u64 * b as u64),
        ("mul.wide", 32, true) => lanewise!(|a: i32, b: i32| a as i64 * b as i64),
        ("mad.wide", 32, false) => {
            lanewise!(|a: u32, b: u32, c: u64| c.wrapping_add(a as u64 * b as u64))
        }
        ("mad.wide", 32, true) => {
            lanewise!(|a: i32, b: i32, c: i64| c.wrapping_add(a as i64 * b as i64))
        }
        ("mul.hi", 32, false) => lanewise!(|a: u32, b: u32| ((a as u64 * b as u64) >> 32) as u32),
        ("mul.hi", 32, true) => lanewise!(|a: i32, b: i32| ((a as i64 * b as i64) >> 32) as i32),
        ("mul.wide", 16, false) => lanewise!(|a: u32, b: u32| (a & 0xffff) * (b & 0xffff)),
        ("mul.wide", 16, true) => lanewise!(|a: u32, b: u32| a as i16 as i32 * b as i16 as i32),
        ("mul.hi", 16, false) => lanewise!(|a: u32, b: u32| ((a & 0xffff) * (b & 0xffff)) >> 16),
        ("mul.hi", 16, true) => {
            lanewise!(|a: u32, b: u32| (a as i16 as i32 * b as i16 as i32) >> 16)
        }
        ("shr", 16, false) => lanewise!(|a: u32, b: u32| (a & 0xffff).unbounded_shr(b)),
        ("shr", 16, true) => lanewise!(|a: u32, b: u32| (a as i16 as i32).unbounded_shr(b)),
        ("abs", 32, true) => lanewise!(|a: i32| a.wrapping_abs()),
        // An f64 quotient of 32-bit integers truncates to the exact one, and vectorises.
        ("div", 32, false) => lanewise!(|a: u32, b: u32| quotient(a.into(), b.into())),
        ("div", 32, true) => lanewise!(|a: i32, b: i32| quotient(a.into(), b.into())),
        ("rem", 32, false) => {
            lanewise!(|a: u32, b: u32| a.wrapping_sub(quotient(a.into(), b.into()).wrapping_mul(b)))
        }
        ("rem", 32, true) => {
            lanewise!(|a: i32, b: i32| a
                .wrapping_sub((quotient(a.into(), b.into()) as i32).wrapping_mul(b)))
        }
        ("min" | "max", 16, _) => return None,
        (_, 64, signed) => of_width!(name, signed, u64, i64),
        (_, _, signed) => of_width!(name, signed, u32, i32),
    })
}

/// The high half of a product, which for 64 bits needs all 128.
fn high_product(ty: Type, a: u64, b: u64) -> u64 {
    (ty.integer(a).wrapping_mul(ty.integer(b)) >> ty.bits) as u64
}

fn ones(count: u64) -> u64 {
    !u64::MAX.unbounded_shl(count as u32)
}

/// Picks four of the eight bytes of `a` and `b`, or their signs.
fn permute([a, b, selectors, _]: [u64; 4]) -> u64 {
    let pick = |k: u64| {
        let selector = selectors >> (4 * k);
        let byte = ((b << 32 | a) >> (8 * (selector & 7))) as i8;
        u64::from((if selector & 8 == 0 { byte } else { byte >> 7 }) as u8) << (8 * k)
    };
    (0..4).map(pick).sum()
}

fn scalar(name: &str, op: &mut Opcode, ty: Type) -> Lowered<Scalar> {
    let (bits, int) = (u64::from(ty.bits), move |raw| ty.integer(raw));
    Ok(match name {
        "mul.hi" | "mad.hi" => Box::new(move |[a, b, c, _]| high_product(ty, a, b).wrapping_add(c)),
        "mad.wide" => {
            Box::new(move |[a, b, c, _]| (int(a).wrapping_mul(int(b)) as u64).wrapping_add(c))
        }
        "mul24.lo" | "mad24.lo" => {
            let int = move |raw| ty.with_bits(24).integer(raw);
            Box::new(move |[a, b, c, _]| ((int(a) * int(b)) as u64).wrapping_add(c))
        }
        // Dividing by zero gives an unspecified value, not a fault.
        "div" => Box::new(move |[a, b, ..]| int(a).checked_div(int(b)).unwrap_or(-1) as u64),
        "rem" => Box::new(move |[a, b, ..]| int(a).checked_rem(int(b)).unwrap_or(-1) as u64),
        "min" => Box::new(move |[a, b, ..]| int(a).min(int(b)) as u64),
        "max" => Box::new(move |[a, b, ..]| int(a).max(int(b)) as u64),
        "abs" => Box::new(move |[a, ..]| int(a).unsigned_abs() as u64),
        "sad" => Box::new(move |[a, b, c, _]| (int(a).abs_diff(int(b)) as u64).wrapping_add(c)),
        "cnot" => Box::new(move |[a, ..]| (int(a) == 0).into()),
        "popc" => Box::new(|[a, ..]| a.count_ones().into()),
        "clz" => Box::new(move |[a, ..]| u64::from(a.leading_zeros()) + bits - 64),
        "brev" => Box::new(move |[a, ..]| a.reverse_bits() >> (64 - bits)),
        "bfind" => {
            let as_shift = op.take("shiftamt");
            Box::new(move |[a, ..]| match int(a).max(!int(a)).checked_ilog2() {
                Some(position) if as_shift => bits - 1 - u64::from(position),
                position => position.unwrap_or(u32::MAX).into(),
            })
        }
        "bfe" => Box::new(
            move |[a, start, length, _]| match (length & 0xff).min(bits) as u32 {
                0 => 0,
                length => ty
                    .with_bits(length)
                    .integer((int(a) >> (start & 0xff).min(127)) as u64)
                    as u64,
            },
        ),
        "bfi" => Box::new(|[a, b, start, length]| {
            let start = start as u32 & 0xff;
            let field = ones(length & 0xff).unbounded_shl(start);
            b & !field | a.unbounded_shl(start) & field
        }),
        "shf" | "bmsk" | "szext" => {
            let (left, clamp) = (
                op.choose(&["l", "r"]) == Some(0),
                op.require(&["wrap", "clamp"])? == 1,
            );
            let count = move |raw: u64| if clamp { raw.min(32) } else { raw % 32 };
            match name {
                "bmsk" => Box::new(move |[a, b, ..]| ones(count(b)) << count(a)),
                "szext" => Box::new(move |[a, b, ..]| match count(b) as u32 {
                    0 => 0,
                    length => ty.with_bits(length).integer(a) as u64,
                }),
                _ if left => Box::new(move |[a, b, c, _]| (b << 32 | a) << count(c) >> 32),
                _ => Box::new(move |[a, b, c, _]| (b << 32 | a) >> count(c)),
            }
        }
        "prmt" => Box::new(permute),
        "lop3" => Box::new(|[a, b, c, table]| {
            let term = |row: u64| {
                [(a, 4), (b, 2), (c, 1)].iter().fold(!0, |all, &(x, bit)| {
                    all & if row & bit == 0 { !x } else { x }
                })
            };
            (0..8)
                .filter(|row| table >> row & 1 != 0)
                .fold(0, |any, row| any | term(row))
        }),
        _ => return Err(UNKNOWN.into()),
    })
}

/// The operation of an atomic or a warp reduction, on the old value and the operands.
pub(super) fn combiner(op: &mut Opcode, ty: Type) -> Lowered<Scalar> {
    const NAMES: [&str; 10] = [
        "add", "min", "max", "and", "or", "xor", "exch", "cas", "inc", "dec",
    ];
    Ok(match (NAMES[op.require(&NAMES)?], ty.class) {
        ("add", Class::Float) => {
            Box::new(move |[a, b, ..]| ty.float_bits(ty.float(a) + ty.float(b)))
        }
        (_, Class::Float) => return Err(UNKNOWN.into()),
        ("add", _) => Box::new(|[a, b, ..]| a.wrapping_add(b)),
        ("and", _) => Box::new(|[a, b, ..]| a & b),
        ("or", _) => Box::new(|[a, b, ..]| a | b),
        ("xor", _) => Box::new(|[a, b, ..]| a ^ b),
        ("exch", _) => Box::new(|[_, b, ..]| b),
        ("cas", _) => Box::new(|[a, b, c, _]| if a == b { c } else { a }),
        ("inc", _) => Box::new(|[a, b, ..]| if a >= b { 0 } else { a + 1 }),
        ("dec", _) => Box::new(|[a, b, ..]| if a == 0 || a > b { b } else { a - 1 }),
        (name, _) => scalar(name, op, ty)?,
    })
}

impl Builder<'_> {
    pub fn integer(&mut self, op: &mut Opcode) -> Lowered {
        let (ty, word) = (op.ty()?, Type::U32);
        let half = op
            .choose(&["lo", "hi", "wide"])
            .map_or("", |half| [".lo", ".hi", ".wide"][half]);
        let name = &*[op.name, half].concat();
        let product = if half == ".wide" {
            ty.with_bits(2 * ty.bits)
        } else {
            ty
        };
        let types: &[Type] = match op.name {
            "neg" | "not" | "abs" | "cnot" | "brev" => &[ty, ty],
            "popc" | "clz" | "bfind" => &[word, ty],
            "shl" | "shr" => &[ty, ty, word],
            "bfe" => &[ty, ty, word, word],
            "bfi" | "lop3" => &[ty, ty, ty, word, word],
            "mad" | "madc" | "mad24" | "sad" | "shf" | "prmt" => &[product, ty, ty, product],
            "add" | "addc" | "sub" | "subc" | "mul" | "mul24" | "div" | "rem" | "min" | "max"
            | "and" | "or" | "xor" | "bmsk" | "szext" => &[product, ty, ty],
            _ => return Err(UNKNOWN.into()),
        };
        let regs = self.registers(op, types)?;
        let carries = (matches!(op.name, "addc" | "subc" | "madc"), op.take("cc"));
        if carries != (false, false) {
            return self.with_carry(name, ty, regs, carries);
        }
        match vectorised(name, ty) {
            Some(handler) => _ = self.emit(handler, 1, &regs),
            None => self.emit_scalar(&regs, scalar(name, op, ty)?),
        }
        Ok(())
    }

    fn with_carry(
        &mut self,
        name: &str,
        ty: Type,
        mut regs: Vec<Reg>,
        (reads, writes): (bool, bool),
    ) -> Lowered {
        let int = move |raw| Type::unsigned(ty.bits).integer(raw);
        let (subtract, multiply, high) = match name {
            "add" | "addc" => (false, false, false),
            "sub" | "subc" => (true, false, false),
            "mad.lo" | "madc.lo" => (false, true, false),
            "mad.hi" | "madc.hi" => (false, true, true),
            _ => return Err(UNKNOWN.into()),
        };
        let exact = move |[a, b, c, carry]: [u64; 4]| match (multiply, high) {
            (true, true) => int(high_product(ty, a, b)) + int(c) + int(carry),
            (true, false) => int(a.wrapping_mul(b)) + int(c) + int(carry),
            _ if subtract => int(a) - int(b) - int(carry),
            _ => int(a) + int(b) + int(carry),
        };
        regs.resize(4, Reg::ZERO);
        regs.push(if reads { self.carry } else { Reg::ZERO });
        // The result may be an operand, so it waits in a temporary while the carry is found.
        let (result, sum) = (regs[0], self.temporary(ty.is_wide()));
        regs[0] = sum;
        self.emit_scalar(&regs, move |operands| exact(operands) as u64);
        if writes {
            regs[0] = self.carry;
            self.emit_scalar(&regs, move |operands| {
                (exact(operands) >> ty.bits) as u64 & 1
            });
        }
        self.copy(result, sum);
        Ok(())
    }
}
