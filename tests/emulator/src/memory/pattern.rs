//! What the shape of a warp's addresses implies. Kernels repeat a few shapes, so they are cached.

use crate::exec::{Lanes, blend, lanes, per_lane};

const CACHE_BITS: u32 = 12;
const FEW: usize = 6;

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Shape {
    /// There are so few addresses that each is best checked alone.
    Few,
    /// Lane `i` is `i` accesses beyond where lane 0 is or would be.
    Consecutive,
    #[default]
    Scattered,
}

#[derive(Clone, Default)]
#[repr(C, align(64))]
pub(crate) struct Pattern {
    /// Offsets from the first active lane's; zero in idle lanes.
    relative: Lanes<u32>,
    /// The mask, the size and where in a sector the first active lane is.
    key: u64,
    pub(super) shape: Shape,
    pub(super) lowest: i32,
    pub(super) highest: i32,
    pub(super) aligned: bool,
    /// The lanes that share their address with another.
    pub(super) repeated: u32,
    /// If the addresses are few, the lanes at each; then zeros.
    pub(super) groups: [u32; FEW],
    pub sectors: u8,
    pub ideal_sectors: u8,
    pub replays: u8,
}

pub(crate) struct Patterns(Vec<Pattern>);

impl Default for Patterns {
    fn default() -> Self {
        Self(vec![Pattern::default(); 1 << CACHE_BITS])
    }
}

/// Unrelated odd multipliers, one per lane.
const MULTIPLIERS: Lanes<u32> = {
    let (mut table, mut state, mut lane) = ([0; 32], 1u64, 0);
    while lane < 32 {
        state = state.wrapping_mul(0x5851_f42d_4c95_7f2d).wrapping_add(1);
        table[lane] = (state >> 32) as u32 | 1;
        lane += 1;
    }
    table
};

impl Patterns {
    #[inline(always)]
    pub fn find(&mut self, offsets: &Lanes<u32>, mask: u32, size: u32) -> &Pattern {
        let first = offsets[mask.trailing_zeros() as usize % 32];
        let relative = blend(mask, per_lane!(|i| offsets[i].wrapping_sub(first)), [0; 32]);
        let key = u64::from(mask) << 32 | u64::from(size << 5 | (first % 32));
        let mut hash = (key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32;
        for i in 0..32 {
            hash = hash.wrapping_add(relative[i].wrapping_mul(MULTIPLIERS[i]));
        }
        let pattern = &mut self.0[(hash >> (32 - CACHE_BITS)) as usize];
        let mut difference = 0;
        for i in 0..32 {
            difference |= pattern.relative[i] ^ relative[i];
        }
        if pattern.key != key || difference != 0 {
            *pattern = Pattern {
                relative,
                key,
                ..analyse(&relative, first % 32, mask, size)
            };
        }
        pattern
    }
}

/// The distinct units of `unit` bytes that some offsets fall in.
fn distinct(offsets: impl Iterator<Item = i64>, unit: i64) -> Vec<i64> {
    let mut units: Vec<_> = offsets.map(|offset| offset.div_euclid(unit)).collect();
    units.sort_unstable();
    units.dedup();
    units
}

#[cold]
fn analyse(relative: &Lanes<u32>, phase: u32, mask: u32, size: u32) -> Pattern {
    let offset = |lane: usize| i64::from(relative[lane] as i32) + i64::from(phase);
    let offsets = |mask| lanes(mask).map(offset);
    let addresses = distinct(offsets(mask), 1);
    let first = mask.trailing_zeros();
    let shape = if addresses.len() <= FEW {
        Shape::Few
    } else if lanes(mask).all(|lane| relative[lane] == (lane as u32 - first) * size) {
        Shape::Consecutive
    } else {
        Shape::Scattered
    };
    // The 32 banks serve 128 bytes at once: a whole, half or quarter warp, by the access's size.
    let served = 128 / size.max(4);
    let replays = (0..32).step_by(served as usize).map(|start| {
        let mut banks = [0u8; 32];
        for word in distinct(offsets(mask & (u32::MAX >> (32 - served) << start)), 4) {
            banks[word.rem_euclid(32) as usize] += 1;
        }
        banks.into_iter().fold(1, u8::max) - 1
    });
    let is_repeated =
        |&lane: &usize| offsets(mask).filter(|&other| other == offset(lane)).count() > 1;
    let group = |&address| {
        lanes(mask)
            .filter(|&lane| offset(lane) == address)
            .map(|lane| 1 << lane)
            .sum()
    };
    Pattern {
        shape,
        groups: std::array::from_fn(|k| addresses.get(k).map_or(0, group)),
        lowest: (addresses[0] - i64::from(phase)) as i32,
        highest: (addresses[addresses.len() - 1] - i64::from(phase)) as i32,
        aligned: addresses
            .iter()
            .all(|address| address % i64::from(size) == 0),
        repeated: lanes(mask).filter(is_repeated).map(|lane| 1 << lane).sum(),
        sectors: distinct(offsets(mask), 32).len() as u8,
        ideal_sectors: (addresses.len() * size as usize).div_ceil(32) as u8,
        replays: replays.sum(),
        ..Pattern::default()
    }
}

impl Pattern {
    /// The word that `lane` starts at, given the first active lane's offset.
    #[inline(always)]
    pub(super) fn word(&self, first: u32, lane: usize) -> usize {
        first.wrapping_add(self.relative[lane]) as usize / 4
    }
}
