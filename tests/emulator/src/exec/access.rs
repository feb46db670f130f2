//! Loads, stores and atomics: finds the memory that each lane addresses and counts the traffic.

use super::{Aligned, Context, Inst, Lanes, Operation, blend, lanes, lanes_where, per_lane};
use crate::{
    counts::Counts,
    finding::{Checked, Fault, Kind, fault},
    memory::{Access, Heap, LOCAL_REGION, Memory, PARAM_REGION, Pattern, SHARED_REGION, address},
    ptx::Space,
};
use std::hint::black_box;

/// Loads `W` words per lane into 32-bit or `WIDE` registers.
pub(crate) struct Load<const W: usize, const WIDE: bool>;

impl<const W: usize, const WIDE: bool> Operation for Load<W, WIDE> {
    #[inline(always)]
    fn run(cx: &mut Context, inst: &Inst, mask: u32) -> Checked {
        let access = if inst.access == Access::CachedLoad {
            Access::CachedLoad
        } else {
            Access::Load
        };
        let Aligned(words) = &mut Aligned([[0; W]; 32]);
        transfer(cx, inst, access, mask, words)?;
        if WIDE {
            for k in 0..W / 2 {
                let values: Lanes<u64> = per_lane!(
                    |i| u64::from(words[i][2 * k + 1]) << 32 | u64::from(words[i][2 * k])
                );
                cx.registers.set(inst.regs[k], mask, values);
            }
        } else {
            for k in 0..W {
                cx.registers
                    .set(inst.regs[k], mask, per_lane!(|i| words[i][k]));
            }
        }
        Ok(())
    }
}

/// Stores `W` words per lane from 32-bit or `WIDE` registers.
pub(crate) struct Store<const W: usize, const WIDE: bool>;

impl<const W: usize, const WIDE: bool> Operation for Store<W, WIDE> {
    #[inline(always)]
    fn run(cx: &mut Context, inst: &Inst, mask: u32) -> Checked {
        let Aligned(words) = &mut Aligned([[0; W]; 32]);
        if WIDE {
            for k in 0..W / 2 {
                for (lane, value) in words
                    .iter_mut()
                    .zip(cx.registers.get::<[u32; 2]>(inst.regs[k]))
                {
                    lane[2 * k..2 * k + 2].copy_from_slice(&value);
                }
            }
        } else {
            for k in 0..W {
                let values = cx.registers.get::<u32>(inst.regs[k]);
                for i in 0..32 {
                    words[i][k] = values[i];
                }
            }
        }
        transfer(cx, inst, Access::Store, mask, words)
    }
}

/// The region that `inst` is confined to, whatever its addresses' high halves.
#[inline(always)]
fn window(inst: &Inst) -> Option<u32> {
    match inst.space {
        Space::Shared => Some(SHARED_REGION),
        Space::Local => Some(LOCAL_REGION),
        _ => None,
    }
}

/// The region and offset that each lane addresses.
fn addresses(cx: &Context, inst: &Inst) -> (Lanes<u32>, Lanes<u32>) {
    let sums = cx
        .registers
        .raw(inst.regs[Inst::LAST])
        .map(|base| base.wrapping_add_signed(inst.immediate));
    (
        sums.map(|sum| window(inst).unwrap_or((sum >> 32) as u32)),
        sums.map(|sum| sum as u32),
    )
}

/// The same, quickly: fills in the offsets, and gives the region if all of `mask` share it.
#[inline(always)]
fn common_region(cx: &Context, inst: &Inst, mask: u32, offsets: &mut Lanes<u32>) -> Option<u32> {
    // `black_box` pins each array in memory; the optimiser would otherwise take it apart by lane.
    let base = inst.regs[Inst::LAST];
    if !base.is_wide() {
        let base = cx.registers.get::<u32>(base);
        *black_box(offsets) = per_lane!(|i| base[i].wrapping_add(inst.immediate as u32));
        return window(inst);
    }
    let base = cx.registers.get::<u64>(base);
    let sums = Aligned(per_lane!(|i| base[i].wrapping_add_signed(inst.immediate)));
    let Aligned(sums) = black_box(&sums);
    *black_box(offsets) = per_lane!(|i| sums[i] as u32);
    let region = (sums[mask.trailing_zeros() as usize % 32] >> 32) as u32;
    let differences = blend(
        mask,
        per_lane!(|i| (sums[i] >> 32) as u32 ^ region),
        [0; 32],
    );
    let differ = black_box(
        differences
            .iter()
            .fold(0, |any, difference| any | difference),
    );
    window(inst).or((differ == 0).then_some(region))
}

#[inline(always)]
fn transfer<const W: usize>(
    cx: &mut Context,
    inst: &Inst,
    access: Access,
    mask: u32,
    words: &mut Lanes<[u32; W]>,
) -> Checked {
    let (leader, size) = (mask.trailing_zeros() as usize % 32, usize::from(inst.size));
    let Aligned(offsets) = &mut Aligned([0; 32]);
    // Region 0 holds nothing, and so leads to the general case.
    let region = common_region(cx, inst, mask, offsets).unwrap_or(0);
    let outcome = if region == LOCAL_REGION && inst.space != Space::Global {
        cx.local
            .transfer(access == Access::Store, size, offsets, mask, words)
    } else {
        let machine = &mut *cx.machine;
        if let Some(memory) = find(
            &mut machine.heap,
            &mut machine.shared,
            cx.launch.device,
            inst,
            region,
        ) && size == 4 * W
        {
            let pattern = machine.patterns.find(offsets, mask, size as u32);
            if memory.try_warp(
                &machine.clock,
                access,
                pattern,
                offsets[leader],
                mask,
                words,
            ) {
                count(cx.counts, inst, region, pattern);
                return Ok(());
            }
        }
        by_region(cx, inst, access, mask, bytemuck::cast_slice_mut(words))
    };
    outcome.map_err(|fault| describe(fault, cx, inst))
}

/// The shared or global memory that `inst` may use as `region`.
#[inline(always)]
fn find<'a>(
    heap: &'a mut Heap,
    shared: &'a mut Memory,
    device: usize,
    inst: &Inst,
    region: u32,
) -> Option<&'a mut Memory> {
    if region == SHARED_REGION && inst.space != Space::Global {
        return Some(shared);
    }
    let allocation = heap.region(region)?;
    let writes = matches!(inst.access, Access::Store | Access::Atomic);
    (allocation.device == device && !(writes && allocation.read_only))
        .then_some(&mut allocation.memory)
}

const UNMAPPED: &str = "it is in no allocation that this device may use so";

#[inline(always)]
fn count(counts: &mut Counts, inst: &Inst, region: u32, pattern: &Pattern) {
    if region == SHARED_REGION {
        counts.shared_requests += 1;
        counts.bank_conflict_replays += u64::from(pattern.replays);
    } else if inst.space != Space::Const {
        let traffic = if inst.access == Access::Store {
            &mut counts.stores
        } else {
            &mut counts.loads
        };
        traffic.requests += 1;
        traffic.sectors += u64::from(pattern.sectors);
        traffic.ideal_sectors += u64::from(pattern.ideal_sectors);
    }
}

/// The general case: lanes may differ in region, and each is checked exactly.
#[inline(never)]
fn by_region(
    cx: &mut Context,
    inst: &Inst,
    access: Access,
    mut mask: u32,
    values: &mut [u8],
) -> Checked {
    let (regions, offsets) = addresses(cx, inst);
    let (size, stride, store) = (
        usize::from(inst.size),
        values.len() / 32,
        access == Access::Store,
    );
    let span = |lane: usize| offsets[lane] as usize..offsets[lane] as usize + size;
    while let Some(leader) = lanes(mask).next() {
        let region = regions[leader];
        let group = mask & lanes_where!(|i| regions[i] == region);
        mask &= !group;
        if region == LOCAL_REGION && inst.space != Space::Global {
            for word in 0..stride / 4 {
                let mut words = per_lane!(|i| bytemuck::pod_read_unaligned(
                    &values[i * stride + 4 * word..][..4]
                ));
                let offsets = offsets.map(|offset| offset.wrapping_add(4 * word as u32));
                cx.local
                    .transfer::<1>(store, size.min(4), &offsets, group, &mut words)?;
                for i in lanes(group) {
                    values[i * stride + 4 * word..][..4]
                        .copy_from_slice(&words[i][0].to_le_bytes());
                }
            }
        } else if region == PARAM_REGION && inst.space != Space::Global && !store {
            for lane in lanes(group) {
                let Some(bytes) = cx.launch.parameters.get(span(lane)) else {
                    return fault(
                        Kind::OutOfBounds,
                        lane,
                        "it is beyond the kernel's parameters",
                    );
                };
                values[lane * stride..][..size].copy_from_slice(bytes);
            }
        } else {
            let machine = &mut *cx.machine;
            let Some(memory) = find(
                &mut machine.heap,
                &mut machine.shared,
                cx.launch.device,
                inst,
                region,
            ) else {
                return fault(Kind::OutOfBounds, leader, UNMAPPED);
            };
            for lane in lanes(group) {
                let bytes = memory.access(&machine.clock, access, lane, span(lane))?;
                let value = &mut values[lane * stride..][..size];
                if store {
                    bytes.copy_from_slice(value)
                } else {
                    value.copy_from_slice(bytes)
                }
            }
            count(
                cx.counts,
                inst,
                region,
                machine.patterns.find(&offsets, group, size as u32),
            );
        }
    }
    Ok(())
}

#[cold]
fn describe(mut fault: Box<Fault>, cx: &Context, inst: &Inst) -> Box<Fault> {
    let (regions, offsets) = addresses(cx, inst);
    let (region, offset) = (regions[fault.lane], offsets[fault.lane]);
    let verb = match inst.access {
        Access::Load | Access::CachedLoad => "load",
        Access::Store => "store",
        Access::Atomic => "atomic update",
    };
    let place = match region {
        SHARED_REGION => format!("shared address {offset:#x}"),
        LOCAL_REGION => format!("local address {offset:#x}"),
        _ => format!("global address {:#x}", address(region, offset)),
    };
    fault.text = format!("{verb} of {} bytes at {place}: {}", inst.size, fault.text);
    fault
}

/// Loads `size` bytes at offset `immediate` of the kernel's parameters, where lowering found them.
pub(crate) struct LoadParameter<T>(std::marker::PhantomData<T>);

impl<T: bytemuck::Pod + Default> Operation for LoadParameter<T> {
    #[inline(always)]
    fn run(cx: &mut Context, inst: &Inst, mask: u32) -> Checked {
        let bytes = &cx.launch.parameters[inst.immediate as usize..][..size_of::<T>()];
        cx.registers.set::<T>(
            inst.regs[0],
            mask,
            [bytemuck::pod_read_unaligned(bytes); 32],
        );
        Ok(())
    }
}

/// Updates memory with the scalar function whose number is in the fourth register.
pub(crate) fn atomic(cx: &mut Context, inst: &Inst, mask: u32) -> Checked {
    let (regions, offsets) = addresses(cx, inst);
    let [b, c, function] = [1, 2, 3].map(|k| cx.registers.raw(inst.regs[k]));
    let (function, size) = (
        &cx.launch.kernel.scalars[function[0] as usize],
        usize::from(inst.size),
    );
    let mut olds = [0; 32];
    let outcome = lanes(mask).try_for_each(|lane| {
        let (machine, start) = (&mut *cx.machine, offsets[lane] as usize);
        let Some(memory) = find(
            &mut machine.heap,
            &mut machine.shared,
            cx.launch.device,
            inst,
            regions[lane],
        ) else {
            return fault(Kind::OutOfBounds, lane, UNMAPPED);
        };
        let bytes = memory.access(&machine.clock, Access::Atomic, lane, start..start + size)?;
        bytemuck::bytes_of_mut(&mut olds[lane])[..size].copy_from_slice(bytes);
        bytes.copy_from_slice(&function([olds[lane], b[lane], c[lane], 0]).to_le_bytes()[..size]);
        Ok(())
    });
    outcome.map_err(|fault| describe(fault, cx, inst))?;
    cx.registers.set_raw(inst.regs[0], mask, olds);
    Ok(())
}

/// Begins the life of a local variable, whose span is packed in `immediate`. The padding of a
/// call's arguments is copied unwritten, so those start as written.
pub(crate) fn declare(cx: &mut Context, inst: &Inst, mask: u32) -> Checked {
    let span = inst.immediate as u32 as usize..(inst.immediate >> 32) as usize;
    cx.local.mark(span, mask, inst.space == Space::Param);
    Ok(())
}
