//! How a problem is spread over threads, registers and shared memory.
//!
//! It depends on no device: every GPU from sm_75 on has the limits below.

use std::collections::HashMap;

use crate::options::Precision;
use crate::problem::{Layout, Problem};

pub(super) const WARP: usize = 32;
pub(super) const JUDGE_THREADS: usize = 256;

const MOST_THREADS: usize = 1024;
/// The largest block whose threads may each have every register.
const ROOMY_THREADS: usize = 256;
/// The largest block whose threads may each have 128 registers.
const WIDE_THREADS: usize = 512;
/// The most merges that a block does at once. This bounds their shared memory.
const MOST_MERGE_SEATS: usize = 64;
/// The registers of each of a multiprocessor's four quarters.
const QUARTER_REGISTERS: usize = 1 << 14;
/// Shared memory for a kernel's main arrays: a block's 48 KiB, less room for its small ones.
const SHARED_BYTES: usize = 44 << 10;

/// A name, its value and what it means.
pub(super) type Constant = (&'static str, usize, &'static str);

/// What the traced functions need of the threads that call them, and what they allow.
#[derive(Clone, Copy, Default)]
pub(super) struct Sharing {
    /// The numbers that they borrow from the workspace.
    pub scratch: usize,
    /// Whether several threads can share one knot's call of `linearise`, and of `activate`.
    pub linearise: bool,
    pub activate: bool,
}

pub(super) struct Shape {
    pub layout: Layout,
    sizes: HashMap<String, usize>,
    /// Of one number.
    pub bytes: usize,
    pub sharing: Sharing,
}

impl Shape {
    pub fn new(problem: &Problem) -> Self {
        let single = problem.options.precision == Precision::F32;
        Self {
            layout: problem.layout,
            sizes: problem.constants().into_iter().collect(),
            bytes: if single { 4 } else { 8 },
            sharing: Sharing::default(),
        }
    }

    /// One of the problem's constants.
    pub fn size(&self, name: &str) -> usize {
        self.sizes[name]
    }

    /// Whether a knot's matrices are small enough for their loops to be unrolled.
    pub fn unrolls(&self) -> bool {
        self.layout.nv <= 12 && self.layout.dense <= 24
    }

    /// Whether the direct solver is cyclic reduction, and not the Riccati sweep. It takes about four
    /// times the arithmetic, so it pays only while a block has a thread for each pair of joints in
    /// several merges.
    pub fn is_cyclic(&self) -> bool {
        self.layout.theta.is_some() && self.layout.nv <= 12
    }

    pub fn linearise_tasks(&self) -> usize {
        if self.sharing.linearise { 3 } else { 1 }
    }

    fn activate_tasks(&self) -> usize {
        if self.sharing.activate {
            self.layout.nv
        } else {
            1
        }
    }

    /// Knots side by side in a block that also spreads over rows. Eight of `f32` fill a sector of memory.
    pub fn tile(&self) -> usize {
        if 8 * self.layout.swept() <= MOST_THREADS {
            8
        } else {
            4
        }
    }

    pub fn joint_pairs(&self) -> usize {
        self.layout.nv * (self.layout.nv + 1) / 2
    }

    /// The first span is merged alone, after a binary tree of the others.
    fn levels(&self) -> usize {
        self.pairs().next_power_of_two().ilog2() as usize + 1
    }

    fn merge_seats(&self) -> usize {
        let fitting = (WIDE_THREADS / self.joint_pairs()).min(MOST_MERGE_SEATS);
        (self.pairs() / 2).min(fitting).max(1)
    }

    pub fn groups(&self) -> usize {
        self.layout.knots.div_ceil(WARP)
    }

    pub fn row(&self) -> usize {
        self.layout.nx().next_multiple_of(self.pack())
    }

    pub fn activate_threads(&self) -> usize {
        block(self.activate_tasks() * self.size("stride"), WIDE_THREADS)
    }

    /// Slots beyond a block are shared out evenly.
    pub fn pcg_threads(&self) -> usize {
        let turns = self.slots().div_ceil(MOST_THREADS);
        block(self.slots().div_ceil(turns), MOST_THREADS)
    }

    pub fn riccati_threads(&self) -> usize {
        if !self.is_cyclic() {
            return block(self.entries(), ROOMY_THREADS);
        }
        let merging = block(self.merge_seats() * self.joint_pairs(), WIDE_THREADS);
        merging.max(self.activate_threads())
    }

    pub fn pack(&self) -> usize {
        16 / self.bytes
    }

    pub fn reach(&self) -> usize {
        let layout = &self.layout;
        if layout.dense > layout.nx() {
            layout.nz()
        } else {
            layout.nx()
        }
    }

    pub fn packs(&self, len: usize) -> usize {
        len.div_ceil(self.pack())
    }

    pub fn pairs(&self) -> usize {
        self.layout.knots / 2
    }

    pub fn slots(&self) -> usize {
        self.pairs() * self.row()
    }

    pub fn exchange(&self) -> usize {
        2 * (self.slots() + self.row())
    }

    fn fits_on_chip(&self, len: usize) -> bool {
        len * self.bytes <= SHARED_BYTES
    }

    fn held_links(&self) -> usize {
        let threads = self.pcg_threads();
        if self.slots() > threads {
            return 0;
        }
        let registers = (QUARTER_REGISTERS / (threads.div_ceil(4 * WARP) * WARP)).min(255) / 8 * 8;
        // The iteration's own values, and the neighbours' on their way from shared memory.
        let (words, busy) = (self.bytes / 4, 16 + 4 * self.bytes);
        ((registers - busy) / (self.row() * words)).min(4)
    }

    fn entries(&self) -> usize {
        self.layout.swept() * (self.layout.swept() + 3) / 2
    }

    pub fn map(&self) -> usize {
        let layout = &self.layout;
        layout
            .theta
            .map_or(layout.nx() * (layout.swept() + 1), |_| layout.nq)
    }

    pub fn record(&self) -> usize {
        (self.entries() + self.map()).next_multiple_of(8)
    }

    pub fn stage(&self) -> usize {
        (self.layout.nx() + 1) * self.layout.swept()
    }

    /// Without rate limits, it is the same as [`Self::stage`].
    pub fn precise_stage(&self) -> usize {
        let layout = &self.layout;
        (layout.nx() + layout.nr + 1) * (layout.swept() + layout.nr)
    }

    /// A row for each of the map's, for each of their slopes, for each variable and for the pivot.
    pub fn precise_rows(&self) -> usize {
        let width = self.layout.swept() + self.layout.nr + 1;
        (2 * self.layout.nz() + width + 1) * width
    }

    pub fn figures(&self) -> usize {
        (self.size("step_sizes") + 1) * self.size("trial") + self.size("totals")
    }

    #[rustfmt::skip]
    pub fn constants(&self) -> Vec<Constant> {
        let on_chip = |len| usize::from(self.fits_on_chip(len));
        vec![
            ("warp", WARP, "threads in a warp"),
            ("tile", self.tile(), "knots in a block that also spreads over rows"),
            ("groups", self.groups(), "warps that cover the knots"),
            ("pack", self.pack(), "numbers in 16 bytes"),
            ("figures", self.figures(), "what `merit` leaves for `judge`, from each warp of knots"),
            ("linearise_tasks", self.linearise_tasks(), "warps that share a warp of knots' models"),
            ("activate_tasks", self.activate_tasks(), "threads that share a knot's limits"),
            ("activate_threads", self.activate_threads(), ""),
            ("judge_threads", JUDGE_THREADS, ""),
            ("reach", self.reach(), "the columns of W that can be other than zero"),
            ("own_packs", self.packs(self.layout.nz()), "in a row of U"),
            ("onward_packs", self.packs(self.reach()), "in a row of W"),
            ("row", self.row(), "NX, padded to whole packs"),
            ("pairs", self.pairs(), "of an even constraint and the odd one after it"),
            ("pcg_threads", self.pcg_threads(), ""),
            ("pcg_held_links", self.held_links(), "of a thread's four rows of E, those in registers"),
            ("pcg_on_chip", on_chip(self.exchange() + MOST_THREADS), "whether its vectors fit shared memory"),
            ("entries", self.entries(), "in a knot's condensed cost"),
            ("map", self.map(), "numbers that take a knot to the next state"),
            ("record", self.record(), "both of those, padded"),
            ("stage", self.stage(), "what the Riccati sweep keeps of a knot"),
            ("precise_stage", self.precise_stage(), "what the precise sweep keeps of one"),
            ("riccati_threads", self.riccati_threads(), ""),
            ("map_on_chip", on_chip(2 * self.map()), "whether a dense map and its product fit shared memory"),
            ("riccati_on_chip", on_chip(self.stage() + 2 * self.map()), "whether a stage fits shared memory"),
            ("joint_pairs", self.joint_pairs(), "each of which has a thread in a merge"),
            ("levels", self.levels(), "of merges"),
            ("merge_seats", self.merge_seats(), "merges that a block does at once"),
            ("merge_lanes", self.layout.nx().next_power_of_two(), "lanes that undo one"),
            ("scratch", self.sharing.scratch, "numbers that the traced functions borrow"),
        ]
    }
}

/// Whole warps, for `wanted` threads if they fit.
fn block(wanted: usize, most: usize) -> usize {
    wanted.next_multiple_of(WARP).min(most)
}
