//! Floating-point arithmetic. Approximate forms give the host's result, which is within their bounds.

use super::{
    Builder, Lowered, Opcode,
    opcode::UNKNOWN,
    rounding::{self, Exact, Rounding},
};
use crate::{
    exec::{Handler, operations::lanewise},
    ptx::Type,
};

/// Turns a subnormal `f32` to zero. Other types are left alone, as `.ftz` leaves them.
pub(super) fn flush(ty: Type, raw: u64) -> u64 {
    if ty.is_float() && !ty.is_wide() && raw & 0x7f80_0000 == 0 {
        raw & 0x8000_0000
    } else {
        raw
    }
}

/// Clamps to between 0 and 1; NaN gives 0.
pub(super) fn saturate(ty: Type, raw: u64) -> u64 {
    ty.float_bits(if ty.float(raw) > 0.0 {
        ty.float(raw).min(1.0)
    } else {
        0.0
    })
}

/// PTX's minimum and maximum ignore a NaN and put -0 below +0.
macro_rules! extreme {
    ($a:ident $order:tt $b:ident) => {
        if $a $order $b || $b.is_nan() || ($a == $b && $b.to_bits() $order $a.to_bits()) { $a } else { $b }
    };
}

macro_rules! of_width {
    ($name:expr, $f:ty) => {
        match $name {
            "add" => lanewise!(|a: $f, b: $f| a + b),
            "sub" => lanewise!(|a: $f, b: $f| a - b),
            "mul" => lanewise!(|a: $f, b: $f| a * b),
            "fma" | "mad" => lanewise!(|a: $f, b: $f, c: $f| a.mul_add(b, c)),
            "div" => lanewise!(|a: $f, b: $f| a / b),
            "rcp" => lanewise!(|a: $f| 1.0 / a),
            "sqrt" => lanewise!(|a: $f| a.sqrt()),
            "rsqrt" => lanewise!(|a: $f| 1.0 / a.sqrt()),
            "neg" => lanewise!(|a: $f| -a),
            "abs" => lanewise!(|a: $f| a.abs()),
            "copysign" => lanewise!(|a: $f, b: $f| b.copysign(a)),
            "min" => lanewise!(|a: $f, b: $f| extreme!(a < b)),
            "max" => lanewise!(|a: $f, b: $f| extreme!(a > b)),
            _ => return None,
        }
    };
}

fn vectorised(name: &str, ty: Type) -> Option<Handler> {
    Some(if ty.is_wide() {
        of_width!(name, f64)
    } else {
        of_width!(name, f32)
    })
}

/// An operation's arity and its value.
type Definition = (usize, fn(f64, f64, f64) -> Exact);

fn definition(name: &str) -> Option<Definition> {
    Some(match name {
        "add" => (2, |a, b, _| rounding::sum(a, b)),
        "sub" => (2, |a, b, _| rounding::sum(a, -b)),
        "mul" => (2, |a, b, _| rounding::product(a, b)),
        "fma" | "mad" => (3, rounding::fused),
        "div" => (2, |a, b, _| rounding::quotient(a, b)),
        "rcp" => (1, |a, _, _| rounding::quotient(1.0, a)),
        "sqrt" => (1, |a, _, _| rounding::root(a)),
        "rsqrt" => (1, |a, _, _| (1.0 / a.sqrt(), 0.0)),
        "neg" => (1, |a, _, _| (-a, 0.0)),
        "abs" => (1, |a, _, _| (a.abs(), 0.0)),
        "copysign" => (2, |a, b, _| (b.copysign(a), 0.0)),
        "min" => (2, |a, b, _| (extreme!(a < b), 0.0)),
        "max" => (2, |a, b, _| (extreme!(a > b), 0.0)),
        "sin" => (1, |a, _, _| (a.sin(), 0.0)),
        "cos" => (1, |a, _, _| (a.cos(), 0.0)),
        "tanh" => (1, |a, _, _| (a.tanh(), 0.0)),
        "ex2" => (1, |a, _, _| (a.exp2(), 0.0)),
        "lg2" => (1, |a, _, _| (a.log2(), 0.0)),
        _ => return None,
    })
}

impl Builder<'_> {
    pub fn float(&mut self, op: &mut Opcode) -> Lowered {
        let ty = op.ty()?;
        let (arity, exact) = definition(op.name).ok_or(UNKNOWN)?;
        let mut regs = self.registers(op, &[ty; 4][..=arity])?;
        op.choose(&["approx", "full"]);
        let (rounding, ftz) = (Rounding::of_float(op), op.take("ftz"));
        let (saturating, keeps_nan) = (op.take("sat"), op.take("NaN"));
        // In f64, `.ftz` marks a seed for Newton's method, which uses only the high word.
        let clean = ftz.then(|| match ty.is_wide() {
            true => lanewise!(|a: u64| a & if a << 1 >> 53 == 0 { 1 << 63 } else { !0 << 32 }),
            false => lanewise!(|a: u32| if a << 1 >> 24 == 0 { a & 1 << 31 } else { a }),
        });
        if let Some(clean) = clean {
            for reg in &mut regs[1..] {
                *reg = self.compute(clean, ty.is_wide(), &[*reg]);
            }
        }
        match vectorised(op.name, ty).filter(|_| rounding == Rounding::Nearest && !keeps_nan) {
            Some(handler) => _ = self.emit(handler, 1, &regs),
            None => self.emit_scalar(&regs, move |operands| {
                let [a, b, c, _] = operands.map(|raw| ty.float(raw));
                let poisoned = keeps_nan && (a.is_nan() || b.is_nan());
                rounding.to_float(
                    ty,
                    if poisoned {
                        (f64::NAN, 0.0)
                    } else {
                        exact(a, b, c)
                    },
                )
            }),
        }
        if let Some(clean) = clean {
            self.emit(clean, 1, &[regs[0]; 2]);
        }
        if saturating {
            self.emit_scalar(&[regs[0]; 2], move |[a, ..]| saturate(ty, a));
        }
        Ok(())
    }
}
