//! Runs pre-decoded kernels: a block at a time, and within it a warp at a time as 32-wide arrays.

pub(crate) mod access;
pub(crate) mod collective;
mod handler;
mod launch;
pub(crate) mod operations;
mod registers;
mod warp;

pub(crate) use handler::{Handler, Operation};
pub(crate) use launch::{Launch, Machine};
pub(crate) use registers::{Pred, Reg};
pub(crate) use warp::Context;

use crate::{memory::Access, ptx::Space};
use std::ops::Range;

/// A value for each lane of a warp.
pub(crate) type Lanes<T> = [T; 32];

/// Starts on a cache line, so that no vector load or store straddles two.
#[repr(align(64))]
pub(crate) struct Aligned<T>(pub T);

/// The lanes of a mask, in order.
#[inline(always)]
pub(crate) fn lanes(mut mask: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (mask != 0).then_some(mask.trailing_zeros() as usize % 32);
        mask &= mask.wrapping_sub(1);
        lane
    })
}

/// Each lane's bit of a mask, `W` times over. It is hidden from the optimiser, which would
/// otherwise simplify lane 0 alone and vectorise the other 31 badly.
#[inline(always)]
pub(crate) fn lane_bits<const W: usize>() -> &'static Lanes<[u32; W]> {
    std::hint::black_box(
        &const {
            let (mut bits, mut lane) = ([[0; W]; 32], 0);
            while lane < 32 {
                bits[lane] = [1 << lane; W];
                lane += 1;
            }
            bits
        },
    )
}

/// `a` in the lanes of `mask`, and `b` in the others.
#[inline(always)]
pub(crate) fn blend<T: Copy>(mask: u32, a: Lanes<T>, mut b: Lanes<T>) -> Lanes<T> {
    let bits = lane_bits::<1>();
    for i in 0..32 {
        b[i] = if mask & bits[i][0] != 0 { a[i] } else { b[i] };
    }
    b
}

/// Builds [`Lanes`]. A macro, since a closure might be left out of line and so compiled without
/// the vector instructions of the handler that uses it.
macro_rules! per_lane {
    (|$i:ident| $value:expr) => {{
        let mut result = [Default::default(); 32];
        for $i in 0..32usize {
            result[$i] = $value;
        }
        result
    }};
}

/// The mask of the lanes in which a condition holds.
macro_rules! lanes_where {
    (|$i:ident| $condition:expr) => {{
        let (mut mask, bits) = (0u32, $crate::exec::lane_bits::<1>());
        for $i in 0..32usize {
            mask |= if $condition { bits[$i][0] } else { 0 };
        }
        mask
    }};
}

pub(crate) use {lanes_where, per_lane};

/// What happens after, or instead of, an instruction's handler.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Flow {
    Next,
    /// To the instruction `immediate`.
    Branch,
    Exit,
    /// Runs once the lanes named by the last register are all at this instruction.
    Collective,
    /// Passes once the lanes named by the last register are all at this or another warp barrier.
    WarpBarrier,
    /// Runs once the whole block is here.
    Barrier,
}

/// A decoded instruction. One PTX instruction may become several.
#[derive(Clone, Copy)]
pub(crate) struct Inst {
    pub handler: Handler,
    pub immediate: i64,
    /// Results, then operands. An address or a member mask is at [`Inst::LAST`].
    pub regs: [Reg; 5],
    pub preds: [Pred; 3],
    pub guard: Pred,
    pub line: u32,
    pub flow: Flow,
    /// How many of `regs` are results.
    pub results: u8,
    /// The PTX instructions that this counts as: one or none.
    pub cost: u8,
    pub space: Space,
    pub access: Access,
    /// The bytes that each lane loads or stores.
    pub size: u8,
}

impl Inst {
    pub const LAST: usize = 4;
}

/// An uncommon operation, applied a lane at a time to the raw bits of its operands.
pub(crate) type Scalar = Box<dyn Fn([u64; 4]) -> u64 + Send + Sync>;

#[derive(Default)]
pub(crate) struct Kernel {
    pub name: String,
    pub code: Vec<Inst>,
    pub scalars: Vec<Scalar>,
    /// Literals, laid out as registers.
    pub constants: Vec<u8>,
    pub register_bytes: usize,
    pub predicates: usize,
    pub local_bytes: usize,
    pub parameters: Vec<Range<usize>>,
    pub static_shared: Vec<Range<usize>>,
    pub dynamic_shared_start: usize,
    pub max_threads: Option<u32>,
    pub required_block: Option<[u32; 3]>,
}

impl Kernel {
    pub fn static_shared_bytes(&self) -> usize {
        self.static_shared.iter().map(Range::len).sum()
    }

    pub fn parameter_bytes(&self) -> usize {
        self.parameters.last().map_or(0, |last| last.end)
    }
}
