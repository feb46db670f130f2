//! Packs virtual registers by linear scan, so that a warp's rows stay in cache.

use super::layout::blocks;
use crate::exec::{Inst, Pred, Reg};

#[derive(Clone, Default)]
struct Life {
    /// The first and last instruction at which it is live.
    span: Option<(usize, usize)>,
    wide: bool,
    /// The blocks that overwrite it, and those that first read what they were given.
    killers: Vec<usize>,
    readers: Vec<usize>,
}

impl Life {
    fn cover(&mut self, pc: usize) {
        self.span = Some(
            self.span
                .map_or((pc, pc), |(first, last)| (first.min(pc), last.max(pc))),
        );
    }
}

fn lives(code: &[Inst], temporary: &[bool]) -> Vec<Life> {
    let blocks = blocks(code);
    let mut lives = vec![Life::default(); temporary.len()];
    for (index, block) in blocks.iter().enumerate() {
        for pc in block.span.clone() {
            let inst = &code[pc];
            // Operands come last in `regs` and are read first.
            for (slot, reg) in inst
                .regs
                .iter()
                .enumerate()
                .rev()
                .filter(|(_, reg)| !reg.is_literal())
            {
                let life = &mut lives[reg.index()];
                life.cover(pc);
                life.wide = reg.is_wide();
                // A guarded write keeps the old value in some lanes, and so counts as a read.
                let kills = slot < inst.results.into()
                    && (inst.guard == Pred::TRUE || temporary[reg.index()]);
                if life.killers.last() != Some(&index) {
                    if kills {
                        &mut life.killers
                    } else {
                        &mut life.readers
                    }
                    .push(index);
                }
            }
        }
    }
    let mut live_in = vec![usize::MAX; blocks.len()];
    for (register, life) in lives.iter_mut().enumerate() {
        while let Some(block) = life.readers.pop() {
            if std::mem::replace(&mut live_in[block], register) == register {
                continue;
            }
            life.cover(blocks[block].span.start);
            for &earlier in &blocks[block].predecessors {
                life.cover(blocks[earlier].span.end - 1);
                if life.killers.binary_search(&earlier).is_err() {
                    life.readers.push(earlier);
                }
            }
        }
    }
    lives
}

/// Replaces serial numbers with byte offsets, and returns the bytes that a warp needs.
pub(super) fn allocate(code: &mut [Inst], temporary: &[bool]) -> usize {
    let lives = lives(code, temporary);
    let mut events = Vec::new();
    for (register, life) in lives.iter().enumerate() {
        if let Some((first, last)) = life.span {
            events.extend([(first, false, register), (last, true, register)]);
        }
    }
    events.sort_unstable();
    // The widths keep apart, so that a lane's bytes are never another lane's in a diverged warp.
    let (mut free, mut offsets, mut size) = ([Vec::new(), Vec::new()], vec![0; lives.len()], 0);
    for (_, dies, register) in events {
        let wide = lives[register].wide;
        if dies {
            free[usize::from(wide)].push(offsets[register]);
        } else if let Some(offset) = free[usize::from(wide)].pop() {
            offsets[register] = offset;
        } else {
            offsets[register] = size;
            size += Reg::row_bytes(wide);
        }
    }
    for reg in code
        .iter_mut()
        .flat_map(|inst| &mut inst.regs)
        .filter(|reg| !reg.is_literal())
    {
        *reg = Reg::new(offsets[reg.index()], reg.is_wide());
    }
    size
}
