//! Pinned host memory.

use super::{Driver, ILLEGAL_ADDRESS, OUT_OF_MEMORY, Outcome, misuse};
use std::alloc::{Layout, alloc, dealloc};

pub(super) struct Pinned {
    start: usize,
    layout: Layout,
}

impl Drop for Pinned {
    fn drop(&mut self) {
        // SAFETY: `pin` allocated this block with this layout, and nothing else frees it.
        unsafe { dealloc(self.start as *mut u8, self.layout) };
    }
}

impl Driver {
    /// Allocates bytes that read as NaN, so that a result used before its copy ran stands out.
    pub(super) fn pin(&mut self, size: usize) -> Outcome<usize> {
        let layout = Layout::from_size_align(size.max(1), 4096).or(Err(OUT_OF_MEMORY))?;
        // SAFETY: the layout is not empty.
        let block = unsafe { alloc(layout) };
        if block.is_null() {
            return Err(OUT_OF_MEMORY.into());
        }
        // SAFETY: the block has at least `size` bytes.
        unsafe { block.write_bytes(0xff, size) };
        let start = block as usize;
        self.pinned.insert(start, Pinned { start, layout });
        Ok(start)
    }

    /// Whether `start` is in pinned memory. It is a finding if the `size` bytes run out of it.
    pub(super) fn is_pinned(&self, start: usize, size: usize) -> Outcome<bool> {
        let block = self.pinned.range(..=start).next_back();
        let room = block.map_or(0, |(_, block)| {
            (block.start + block.layout.size()).saturating_sub(start)
        });
        if room > 0 && size > room {
            return misuse(
                ILLEGAL_ADDRESS,
                format!("{size} bytes at {start:#x} overrun pinned memory"),
            );
        }
        Ok(room > 0)
    }

    pub(super) fn require_pinned(&self, start: usize, size: usize) -> Outcome {
        if self.is_pinned(start, size)? {
            return Ok(());
        }
        misuse(
            ILLEGAL_ADDRESS,
            format!("a copy uses pinned memory at {start:#x} that has been freed"),
        )
    }
}
