//! Handlers that exchange values between lanes. The scheduler has already gathered the lanes.

use super::{Context, Inst, Lanes, Operation, blend, lanes, lanes_where, per_lane};
use crate::finding::{Checked, Kind, fault};

/// The `immediate` of [`Shuffle`].
pub(crate) const SHUFFLES: [&str; 4] = ["up", "down", "bfly", "idx"];

const LANE_NUMBERS: Lanes<i32> = {
    let (mut numbers, mut lane) = ([0; 32], 0);
    while lane < 32 {
        numbers[lane] = lane as i32;
        lane += 1;
    }
    numbers
};

pub(crate) struct Shuffle;

impl Operation for Shuffle {
    #[inline(always)]
    fn run(cx: &mut Context, inst: &Inst, mask: u32) -> Checked {
        let values = cx.registers.get::<u32>(inst.regs[1]);
        let (b, c) = (
            cx.registers.get::<i32>(inst.regs[2]),
            cx.registers.get::<i32>(inst.regs[3]),
        );
        let members = cx.registers.get::<u32>(inst.regs[Inst::LAST]);
        // Opaque for the reason given at `lane_bits`.
        let own = std::hint::black_box(&LANE_NUMBERS);
        let segment: Lanes<i32> = per_lane!(|i| c[i] >> 8 & 31);
        let bound: Lanes<i32> = per_lane!(|i| own[i] & segment[i] | c[i] & 31 & !segment[i]);
        let wanted: Lanes<i32> = match inst.immediate {
            0 => per_lane!(|i| own[i] - (b[i] & 31)),
            1 => per_lane!(|i| own[i] + (b[i] & 31)),
            2 => per_lane!(|i| own[i] ^ (b[i] & 31)),
            _ => per_lane!(|i| own[i] & segment[i] | b[i] & 31 & !segment[i]),
        };
        let valid = match inst.immediate {
            0 => lanes_where!(|i| wanted[i] >= bound[i]),
            _ => lanes_where!(|i| wanted[i] <= bound[i]),
        };
        let source = blend(valid, wanted, *own);
        let strays = lanes_where!(|i| (mask & members[i]) >> (source[i] & 31) & 1 == 0);
        if let Some(lane) = lanes(strays & mask).next() {
            return fault(
                Kind::Divergence,
                lane,
                format!("a shuffle reads lane {}, which takes no part", source[lane]),
            );
        }
        cx.registers.set(
            inst.regs[0],
            mask,
            per_lane!(|i| values[source[i] as usize % 32]),
        );
        cx.registers.set_predicate(inst.preds[0], mask, valid);
        Ok(())
    }
}

/// The `immediate` of [`vote`].
pub(crate) const VOTES: [&str; 4] = ["all", "any", "uni", "ballot"];

pub(crate) fn vote(cx: &mut Context, inst: &Inst, mask: u32) -> Checked {
    let members = cx
        .registers
        .get::<u32>(inst.regs[Inst::LAST])
        .map(|members| members & mask);
    let ayes = cx.registers.predicate(inst.preds[1]);
    let all = lanes_where!(|i| members[i] & !ayes == 0);
    let any = lanes_where!(|i| members[i] & ayes != 0);
    match [all, any, all | !any].get(inst.immediate as usize) {
        Some(&outcome) => cx.registers.set_predicate(inst.preds[0], mask, outcome),
        None => cx
            .registers
            .set(inst.regs[0], mask, members.map(|members| members & ayes)),
    }
    Ok(())
}

/// Folds the members' values with the kernel's scalar function number `immediate`.
pub(crate) fn reduce(cx: &mut Context, inst: &Inst, mask: u32) -> Checked {
    let function = &cx.launch.kernel.scalars[inst.immediate as usize];
    let values = cx.registers.raw(inst.regs[1]);
    let members = cx.registers.get::<u32>(inst.regs[Inst::LAST]);
    let mut rest = mask;
    while let Some(leader) = lanes(rest).next() {
        let group = members[leader] & mask;
        let total = lanes(group)
            .map(|i| values[i])
            .reduce(|a, b| function([a, b, 0, 0]));
        cx.registers
            .set_raw(inst.regs[0], group, [total.unwrap_or_default(); 32]);
        rest &= !group;
    }
    Ok(())
}

pub(crate) fn active_mask(cx: &mut Context, inst: &Inst, mask: u32) -> Checked {
    cx.registers.set(inst.regs[0], mask, [mask; 32]);
    Ok(())
}

/// The `immediate` of [`barrier_result`].
pub(crate) const BARRIER_REDUCTIONS: [&str; 3] = ["and", "or", "popc"];

/// Delivers the outcome of `bar.red`.
pub(crate) fn barrier_result(cx: &mut Context, inst: &Inst, mask: u32) -> Checked {
    match [cx.ayes == cx.launch.threads(), cx.ayes > 0].get(inst.immediate as usize) {
        Some(&holds) => cx
            .registers
            .set_predicate(inst.preds[0], mask, if holds { !0 } else { 0 }),
        None => cx.registers.set(inst.regs[0], mask, [cx.ayes; 32]),
    }
    Ok(())
}
