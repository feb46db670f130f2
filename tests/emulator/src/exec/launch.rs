//! Runs a grid, taking each block's warps from barrier to barrier.

use super::{Context, Kernel, Lanes, registers::Registers, warp::Schedule};
use crate::{
    counts::Counts,
    finding::{Checked, Fault, Kind, fault},
    memory::{Clock, Heap, Local, Memory, Patterns},
};
use std::sync::Arc;

#[derive(Clone)]
pub(crate) struct Launch {
    pub kernel: Arc<Kernel>,
    pub device: usize,
    pub grid: [u32; 3],
    pub block: [u32; 3],
    pub dynamic_shared: usize,
    pub parameters: Vec<u8>,
}

impl Launch {
    pub fn threads(&self) -> u32 {
        self.block.iter().product()
    }
}

/// What lasts from one launch to the next.
#[derive(Default)]
pub(crate) struct Machine {
    pub heap: Heap,
    pub(super) shared: Memory,
    pub(super) clock: Clock,
    pub(super) patterns: Patterns,
    spare_warps: Vec<Warp>,
}

#[derive(Default)]
struct Warp {
    rows: Vec<u8>,
    predicates: Vec<u32>,
    local: Local,
    threads: Lanes<[u32; 3]>,
    schedule: Schedule,
}

fn coordinates(index: u64, extents: [u32; 3]) -> [u32; 3] {
    let [x, y, _] = extents.map(u64::from);
    [index % x, index / x % y, index / x / y].map(|coordinate| coordinate as u32)
}

const CACHE_LINE: usize = 64;

impl Warp {
    fn prepare(&mut self, launch: &Launch, index: usize) {
        let kernel = &launch.kernel;
        self.rows
            .resize(self.rows.len().max(kernel.register_bytes + CACHE_LINE), 0);
        self.predicates.resize(kernel.predicates, 0);
        self.local.resize(kernel.local_bytes);
        self.threads =
            std::array::from_fn(|lane| coordinates((32 * index + lane) as u64, launch.block));
    }

    fn locate(&self, mut fault: Box<Fault>, kernel: &Kernel, block: [u32; 3]) -> Box<Fault> {
        let (thread, line) = (self.threads[fault.lane], kernel.code[self.schedule.pc].line);
        let place = format!(
            "kernel {}, block {block:?}, thread {thread:?}, PTX line {line}",
            kernel.name
        );
        fault.text = format!("{place}: {}", fault.text);
        fault
    }
}

impl Machine {
    pub fn run(&mut self, launch: &Launch, counts: &mut Counts) -> Checked {
        if self.clock.is_old() {
            self.heap.forget_times();
            (self.shared, self.clock) = Default::default();
        }
        self.clock.start_launch();
        let kernel = &launch.kernel;
        let dynamic =
            kernel.dynamic_shared_start..kernel.dynamic_shared_start + launch.dynamic_shared;
        self.shared
            .share(kernel.static_shared.iter().cloned().chain([dynamic]));

        let mut spare = std::mem::take(&mut self.spare_warps);
        let needed = launch.threads().div_ceil(32) as usize;
        spare.resize_with(spare.len().max(needed), Warp::default);
        let warps = &mut spare[..needed];
        for (index, warp) in warps.iter_mut().enumerate() {
            warp.prepare(launch, index);
        }
        let mut longest = 0;
        for block in 0..launch.grid.map(u64::from).iter().product() {
            self.run_block(launch, coordinates(block, launch.grid), warps, counts)?;
            for warp in &*warps {
                counts.warp_instructions += warp.schedule.executed;
                longest = warp.schedule.executed.max(longest);
            }
        }
        counts.launches += 1;
        counts.longest_warp_path += longest;
        self.spare_warps = spare;
        Ok(())
    }

    fn run_block(
        &mut self,
        launch: &Launch,
        block: [u32; 3],
        warps: &mut [Warp],
        counts: &mut Counts,
    ) -> Checked {
        let kernel = &*launch.kernel;
        if self.clock.is_exhausted() {
            return fault(
                Kind::Runaway,
                0,
                format!("kernel {}: the grid is too large to check", kernel.name),
            );
        }
        self.clock.start_block();
        for (index, warp) in warps.iter_mut().enumerate() {
            let threads = (launch.threads() - 32 * index as u32).min(32);
            warp.schedule.start(u32::MAX >> (32 - threads));
        }
        let mut ayes = 0;
        loop {
            for (index, warp) in warps.iter_mut().enumerate() {
                self.clock.start_turn();
                let aligned = warp.rows.as_ptr().align_offset(CACHE_LINE);
                let registers = Registers {
                    rows: &mut warp.rows[aligned..],
                    literals: &kernel.constants,
                    predicates: &mut warp.predicates,
                    alive: warp.schedule.launched(),
                };
                let (local, threads) = (&mut warp.local, &warp.threads);
                let mut cx = Context {
                    registers,
                    local,
                    machine: self,
                    counts,
                    launch,
                    block,
                    warp: index,
                    threads,
                    ayes,
                };
                let outcome = warp.schedule.run(&mut cx);
                outcome.map_err(|fault| warp.locate(fault, kernel, block))?;
            }
            let Some((waiter, pc)) = warps
                .iter()
                .find_map(|warp| Some((warp, warp.schedule.barrier?)))
            else {
                return Ok(());
            };
            if let Some(absent) = warps
                .iter()
                .position(|warp| warp.schedule.barrier != Some(pc))
            {
                let text = format!("warp {absent} never reaches this barrier");
                return fault(Kind::Divergence, 0, text)
                    .map_err(|fault| waiter.locate(fault, kernel, block));
            }
            let votes = |warp: &Warp| {
                kernel.code[pc].preds[1].read(&warp.predicates) & warp.schedule.launched()
            };
            ayes = warps.iter().map(|warp| votes(warp).count_ones()).sum();
            counts.barriers += 1;
            self.clock.pass_barrier();
        }
    }
}
