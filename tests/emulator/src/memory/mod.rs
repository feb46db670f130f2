//! Memory that knows who last wrote and read each word.
//!
//! The high half of an address names a region and the low half is an offset in it. Regions are
//! never reused, so a stray or stale pointer lands in none.

mod clock;
mod local;
mod pattern;
mod shadowed;
mod warp_wide;

pub(crate) use clock::Clock;
pub(crate) use local::Local;
pub(crate) use pattern::{Pattern, Patterns};
pub(crate) use shadowed::{Access, Memory};

use crate::finding::{Checked, Kind, fault};

/// The regions that generic addresses use for the other state spaces.
pub(crate) const SHARED_REGION: u32 = 1;
pub(crate) const LOCAL_REGION: u32 = 2;
pub(crate) const PARAM_REGION: u32 = 3;
/// Above every host address.
const FIRST_ALLOCATION: u32 = 0x1_0000;

pub(crate) const fn address(region: u32, offset: u32) -> u64 {
    (region as u64) << 32 | offset as u64
}

pub(crate) struct Allocation {
    pub memory: Memory,
    pub device: usize,
    pub read_only: bool,
}

/// The global memory of all devices.
#[derive(Default)]
pub(crate) struct Heap {
    regions: Vec<Option<Box<Allocation>>>,
}

impl Heap {
    pub fn allocate(&mut self, size: u32, device: usize, read_only: bool) -> u64 {
        let memory = Memory::new(size as usize);
        self.regions.push(Some(Box::new(Allocation {
            memory,
            device,
            read_only,
        })));
        address(FIRST_ALLOCATION + self.regions.len() as u32 - 1, 0)
    }

    /// Returns whether `start` began a live allocation.
    pub fn free(&mut self, start: u64) -> bool {
        let slot = self
            .slot((start >> 32) as u32)
            .filter(|_| start as u32 == 0);
        slot.and_then(Option::take).is_some()
    }

    pub fn free_device(&mut self, device: usize) {
        for slot in &mut self.regions {
            slot.take_if(|allocation| allocation.device == device);
        }
    }

    pub fn used(&self, device: usize) -> usize {
        let own = self
            .regions
            .iter()
            .flatten()
            .filter(|allocation| allocation.device == device);
        own.map(|allocation| allocation.memory.size()).sum()
    }

    #[inline(always)]
    fn slot(&mut self, region: u32) -> Option<&mut Option<Box<Allocation>>> {
        self.regions
            .get_mut(region.wrapping_sub(FIRST_ALLOCATION) as usize)
    }

    #[inline(always)]
    pub fn region(&mut self, region: u32) -> Option<&mut Allocation> {
        self.slot(region)?.as_deref_mut()
    }

    /// The memory that holds all `size` bytes from `start`, and their offset in it.
    pub fn span(&mut self, start: u64, size: usize) -> Checked<(&mut Memory, usize)> {
        let offset = start as u32 as usize;
        match self.region((start >> 32) as u32) {
            Some(Allocation { memory, .. }) if offset.saturating_add(size) <= memory.size() => {
                Ok((memory, offset))
            }
            _ => fault(
                Kind::OutOfBounds,
                0,
                format!("{size} bytes at {start:#x} are not within one allocation"),
            ),
        }
    }

    /// Makes every stamp older than a new [`Clock`].
    pub fn forget_times(&mut self) {
        for allocation in self.regions.iter_mut().flatten() {
            allocation.memory.forget_times();
        }
    }
}
