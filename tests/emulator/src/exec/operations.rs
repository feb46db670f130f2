//! Handlers that touch only the registers of their own lanes.

use super::{Context, Inst, Operation, blend, lanes, lanes_where, per_lane};
use crate::finding::{Checked, Kind, fault};
use bytemuck::Pod;
use std::{marker::PhantomData, sync::LazyLock, time::Instant};

/// A vectorised handler, from a closure over the operands of one lane.
macro_rules! lanewise {
    (|$($operand:ident: $ty:ty),*| $value:expr) => {{
        use $crate::exec::{Context, Handler, Inst, Operation, per_lane};
        struct Lanewise;
        impl Operation for Lanewise {
            #[inline(always)]
            fn run(cx: &mut Context, inst: &Inst, mask: u32) -> $crate::finding::Checked {
                let [result, $($operand,)* ..] = inst.regs;
                $(let $operand = cx.registers.get::<$ty>($operand);)*
                let values = per_lane!(|i| {
                    $(let $operand = $operand[i];)*
                    $value
                });
                cx.registers.set(result, mask, values);
                Ok(())
            }
        }
        Handler::vectorised::<Lanewise>()
    }};
}
pub(crate) use lanewise;

/// The outcomes of a comparison. [`Compare`] is true for those set in `immediate`.
pub(crate) const LESS: i64 = 1;
pub(crate) const EQUAL: i64 = 2;
pub(crate) const GREATER: i64 = 4;
pub(crate) const UNORDERED: i64 = 8;

pub(crate) struct Compare<T>(PhantomData<T>);

impl<T: Pod + PartialOrd> Operation for Compare<T> {
    #[inline(always)]
    fn run(cx: &mut Context, inst: &Inst, mask: u32) -> Checked {
        let (a, b) = (
            cx.registers.get::<T>(inst.regs[0]),
            cx.registers.get::<T>(inst.regs[1]),
        );
        // Asking the opposite question, where needed, leaves only ordered outcomes.
        let opposite = inst.immediate & UNORDERED != 0;
        let wanted = if opposite {
            !inst.immediate
        } else {
            inst.immediate
        };
        let mut holds = 0;
        if wanted & LESS != 0 {
            holds |= lanes_where!(|i| a[i] < b[i]);
        }
        if wanted & EQUAL != 0 {
            holds |= lanes_where!(|i| a[i] == b[i]);
        }
        if wanted & GREATER != 0 {
            holds |= lanes_where!(|i| a[i] > b[i]);
        }
        cx.registers
            .set_predicate(inst.preds[0], mask, if opposite { !holds } else { holds });
        Ok(())
    }
}

pub(crate) struct Select<T>(PhantomData<T>);

impl<T: Pod + Default> Operation for Select<T> {
    #[inline(always)]
    fn run(cx: &mut Context, inst: &Inst, mask: u32) -> Checked {
        let (a, b) = (
            cx.registers.get::<T>(inst.regs[1]),
            cx.registers.get::<T>(inst.regs[2]),
        );
        let choice = cx.registers.predicate(inst.preds[0]);
        cx.registers.set(inst.regs[0], mask, blend(choice, a, b));
        Ok(())
    }
}

/// The `immediate` of [`logic`].
pub(crate) const LOGIC: [&str; 3] = ["and", "or", "xor"];

pub(crate) fn logic(cx: &mut Context, inst: &Inst, mask: u32) -> Checked {
    let (a, b) = (
        cx.registers.predicate(inst.preds[1]),
        cx.registers.predicate(inst.preds[2]),
    );
    cx.registers.set_predicate(
        inst.preds[0],
        mask,
        [a & b, a | b, a ^ b][inst.immediate as usize],
    );
    Ok(())
}

/// Applies the kernel's scalar function number `immediate`.
pub(crate) fn scalar(cx: &mut Context, inst: &Inst, mask: u32) -> Checked {
    let function = &cx.launch.kernel.scalars[inst.immediate as usize];
    let [a, b, c, d] = [1, 2, 3, 4].map(|k| cx.registers.raw(inst.regs[k]));
    let mut values = [0; 32];
    for i in lanes(mask) {
        values[i] = function([a[i], b[i], c[i], d[i]]);
    }
    cx.registers.set_raw(inst.regs[0], mask, values);
    Ok(())
}

/// The value of a special register in each lane, given its axis.
type Special = fn(&Context, usize, usize) -> u64;

fn nanoseconds(_: &Context, _: usize, _: usize) -> u64 {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    START.elapsed().as_nanos() as u64
}

pub(crate) const SPECIAL_REGISTERS: [(&str, Special); 16] = [
    ("%tid", |cx, axis, lane| cx.threads[lane][axis].into()),
    ("%ntid", |cx, axis, _| cx.launch.block[axis].into()),
    ("%ctaid", |cx, axis, _| cx.block[axis].into()),
    ("%nctaid", |cx, axis, _| cx.launch.grid[axis].into()),
    ("%laneid", |_, _, lane| lane as u64),
    ("%warpid", |cx, _, _| cx.warp as u64),
    ("WARP_SZ", |_, _, _| 32),
    ("%lanemask_eq", |_, _, lane| 1 << lane),
    ("%lanemask_lt", |_, _, lane| (1 << lane) - 1),
    ("%lanemask_le", |_, _, lane| (2 << lane) - 1),
    ("%lanemask_gt", |_, _, lane| !1 << lane),
    ("%lanemask_ge", |_, _, lane| !0 << lane),
    ("%dynamic_smem_size", |cx, _, _| {
        cx.launch.dynamic_shared as u64
    }),
    ("%globaltimer", nanoseconds),
    ("%clock", nanoseconds),
    ("%clock64", nanoseconds),
];

/// Reads special register `immediate / 3` along axis `immediate % 3`.
pub(crate) fn special(cx: &mut Context, inst: &Inst, mask: u32) -> Checked {
    let (name, read) = SPECIAL_REGISTERS[inst.immediate as usize / 3];
    let axis = inst.immediate as usize % 3;
    let values = if name == "%tid" || name.starts_with("%lane") {
        per_lane!(|i| read(cx, axis, i))
    } else {
        [read(cx, axis, 0); 32]
    };
    cx.registers.set_raw(inst.regs[0], mask, values);
    Ok(())
}

pub(crate) fn trap(_: &mut Context, _: &Inst, mask: u32) -> Checked {
    fault(
        Kind::Trap,
        mask.trailing_zeros() as usize,
        "a trap or a failed assertion",
    )
}

pub(crate) fn nothing(_: &mut Context, _: &Inst, _: u32) -> Checked {
    Ok(())
}
