//! Schedules the diverged paths of one warp.
//!
//! The path furthest behind runs first and merges with any that it catches up. Lowering lays out
//! the code so that this happens at the branch's post-dominator, if not before.

use super::{Flow, Inst, Lanes, Launch, Machine, lanes, lanes_where, registers::Registers};
use crate::{
    counts::Counts,
    finding::{Checked, Kind, fault},
    memory::Local,
};

/// The most instructions that a warp may run in one launch.
const PATIENCE: u64 = 100_000_000;

/// Everything that an instruction can see.
pub(crate) struct Context<'a> {
    pub registers: Registers<'a>,
    pub(super) local: &'a mut Local,
    pub(super) machine: &'a mut Machine,
    pub(super) counts: &'a mut Counts,
    pub(super) launch: &'a Launch,
    pub(super) block: [u32; 3],
    pub(super) warp: usize,
    pub(super) threads: &'a Lanes<[u32; 3]>,
    /// The threads whose predicate held at the last barrier.
    pub(super) ayes: u32,
}

/// Some lanes, and the instruction that they are at.
#[derive(Clone, Copy)]
struct Path {
    pc: usize,
    mask: u32,
}

#[derive(Default)]
pub(super) struct Schedule {
    /// The lanes that hold a thread.
    launched: u32,
    /// Sorted so that the last is furthest behind.
    ready: Vec<Path>,
    /// Waiting for other lanes, with those that they name.
    waiting: Vec<(Path, u32)>,
    /// The barrier that the warp is at.
    pub barrier: Option<usize>,
    /// The last instruction that was run.
    pub pc: usize,
    pub executed: u64,
}

impl Schedule {
    pub fn start(&mut self, launched: u32) {
        self.ready.clear();
        self.waiting.clear();
        (self.launched, self.barrier, self.executed) = (launched, None, 0);
        self.resume(0, launched);
    }

    pub fn launched(&self) -> u32 {
        self.launched
    }

    fn resume(&mut self, pc: usize, mask: u32) {
        if mask == 0 {
            return;
        }
        let place = self.ready.partition_point(|path| path.pc > pc);
        match self.ready.get_mut(place) {
            Some(path) if path.pc == pc => path.mask |= mask,
            _ => self.ready.insert(place, Path { pc, mask }),
        }
    }

    /// Runs until the whole warp is at a barrier or has exited.
    pub fn run(&mut self, cx: &mut Context) -> Checked {
        let code = &cx.launch.kernel.code;
        if let Some(pc) = self.barrier.take() {
            code[pc].handler.call(cx, &code[pc], self.launched)?;
            self.resume(pc + 1, self.launched);
        }
        while let Some(path) = self.ready.pop() {
            self.follow(cx, path)?;
        }
        let Some(&(Path { pc, mask }, named)) = self.waiting.first() else {
            return Ok(());
        };
        self.pc = pc;
        let here = self.waiting.iter().filter(|(path, _)| path.pc == pc);
        let missing = named & !here.fold(0, |all, (path, _)| all | path.mask);
        if missing != 0 || code[pc].flow != Flow::Barrier {
            let text = format!("lanes {missing:#010x} never reach this barrier, shuffle or vote");
            return fault(Kind::Divergence, mask.trailing_zeros() as usize, text);
        }
        self.waiting.clear();
        self.barrier = Some(pc);
        Ok(())
    }

    /// Runs a path until it splits, waits, exits or catches up another.
    fn follow(&mut self, cx: &mut Context, Path { mut pc, mask }: Path) -> Checked {
        let code = &cx.launch.kernel.code[..];
        let next_path = self.ready.last().map_or(usize::MAX, |path| path.pc);
        let mut executed = self.executed;
        let mut onward = mask;
        while pc < next_path {
            let inst = &code[pc];
            let active = mask & cx.registers.predicate(inst.guard);
            executed += u64::from(inst.cost);
            if active == 0 {
                pc += 1;
                continue;
            }
            self.pc = pc;
            pc += 1;
            if inst.flow == Flow::Next {
                inst.handler.call(cx, inst, active)?;
                continue;
            }
            match inst.flow {
                Flow::Branch if executed > PATIENCE || cx.machine.clock.is_exhausted() => {
                    return fault(
                        Kind::Runaway,
                        active.trailing_zeros() as usize,
                        "the kernel does not seem to end",
                    );
                }
                Flow::Branch if active == mask => {
                    pc = inst.immediate as usize;
                    continue;
                }
                Flow::Branch => self.resume(inst.immediate as usize, active),
                Flow::Exit => cx.registers.alive &= !active,
                Flow::Barrier => self.waiting.push((
                    Path {
                        pc: self.pc,
                        mask: active,
                    },
                    self.launched,
                )),
                _ if active == self.launched && names_all(cx, inst, active) => {
                    self.perform(cx, inst, active)?;
                    continue;
                }
                _ => self.gather(cx, inst, active)?,
            }
            onward &= !active;
            break;
        }
        self.executed = executed;
        self.resume(pc, onward);
        Ok(())
    }

    fn perform(&self, cx: &mut Context, inst: &Inst, mask: u32) -> Checked {
        match inst.flow {
            Flow::WarpBarrier if mask == self.launched => cx.machine.clock.sync_warp(),
            Flow::WarpBarrier => cx.machine.clock.sync_lanes(mask),
            _ => return inst.handler.call(cx, inst, mask),
        }
        Ok(())
    }

    /// Brings lanes to a collective or a warp barrier, and lets each complete group through.
    fn gather(&mut self, cx: &mut Context, inst: &Inst, mut active: u32) -> Checked {
        let (code, pc) = (&cx.launch.kernel.code, self.pc);
        let members = cx.registers.get::<u32>(inst.regs[Inst::LAST]);
        if let Some(lane) = lanes(active).find(|&lane| members[lane] & (1 << lane) == 0) {
            return fault(
                Kind::Divergence,
                lane,
                format!("the mask {:#010x} omits the calling lane", members[lane]),
            );
        }
        while let Some(leader) = lanes(active).next() {
            let mask = active & lanes_where!(|i| members[i] == members[leader]);
            active &= !mask;
            let named = members[leader] & self.launched;
            self.waiting.push((Path { pc, mask }, named));
            let matches = |&(path, theirs): &(Path, u32)| {
                let both_barriers =
                    inst.flow == Flow::WarpBarrier && code[path.pc].flow == inst.flow;
                theirs == named && (path.pc == pc || both_barriers)
            };
            let arrived = self.waiting.iter().filter(|entry| matches(entry));
            if arrived.fold(0, |all, (path, _)| all | path.mask) == named {
                self.perform(cx, inst, named)?;
                while let Some(place) = self.waiting.iter().position(matches) {
                    let (path, _) = self.waiting.swap_remove(place);
                    self.resume(path.pc + 1, path.mask);
                }
            }
        }
        Ok(())
    }
}

/// Whether the member mask names every lane of `mask`.
fn names_all(cx: &Context, inst: &Inst, mask: u32) -> bool {
    let members = cx.registers.get::<u32>(inst.regs[Inst::LAST]);
    members.iter().fold(mask, |named, members| named & members) == mask
}
