//! A warp's local memory, interleaved by word as on a GPU.

use crate::{
    exec::{Lanes, blend, lanes, lanes_where, per_lane},
    finding::{Checked, Kind, fault},
};
use std::ops::Range;

#[derive(Default)]
pub(crate) struct Local {
    words: Vec<Lanes<u32>>,
    /// For each byte, the lanes that have written it.
    written: Vec<u32>,
}

impl Local {
    pub fn resize(&mut self, size: usize) {
        self.words.resize(size.div_ceil(4), [0; 32]);
        self.written.resize(size, 0);
    }

    /// Sets whether the lanes of `mask` have written `span`.
    pub fn mark(&mut self, span: Range<usize>, mask: u32, written: bool) {
        for byte in &mut self.written[span] {
            *byte = if written { *byte | mask } else { *byte & !mask };
        }
    }

    /// Checks an access by the lanes of `mask` to the same bytes.
    #[inline(always)]
    fn check(&mut self, store: bool, offset: usize, size: usize, mask: u32) -> Checked {
        let lane = mask.trailing_zeros() as usize;
        if offset & (size - 1) != 0 {
            return fault(
                Kind::Misaligned,
                lane,
                "the address is not a multiple of the size",
            );
        }
        let Some(bytes) = self.written.get_mut(offset..offset + size) else {
            return fault(
                Kind::OutOfBounds,
                lane,
                "it is beyond the thread's local memory",
            );
        };
        let mut missing = 0;
        for byte in bytes {
            *byte |= if store { mask } else { 0 };
            missing |= mask & !*byte;
        }
        match lanes(missing).next() {
            Some(lane) => fault(Kind::Unwritten, lane, "nothing has written it"),
            None => Ok(()),
        }
    }

    /// Moves `size` bytes per lane to or from `values`.
    #[inline(always)]
    pub fn transfer<const W: usize>(
        &mut self,
        store: bool,
        size: usize,
        offsets: &Lanes<u32>,
        mask: u32,
        values: &mut Lanes<[u32; W]>,
    ) -> Checked {
        let first = offsets[mask.trailing_zeros() as usize % 32];
        if size == 4 * W && mask & lanes_where!(|i| offsets[i] != first) == 0 {
            self.check(store, first as usize, 4 * W, mask)?;
            for (w, row) in self.words[first as usize / 4..][..W].iter_mut().enumerate() {
                if store {
                    *row = blend(mask, per_lane!(|i| values[i][w]), *row);
                } else {
                    for i in 0..32 {
                        values[i][w] = row[i];
                    }
                }
            }
            return Ok(());
        }
        for lane in lanes(mask) {
            let offset = offsets[lane] as usize;
            self.check(store, offset, size, 1 << lane)?;
            let (shift, field) = (offset % 4 * 8, u32::MAX >> (32 - 8 * size.min(4)));
            for (value, row) in values[lane].iter_mut().zip(&mut self.words[offset / 4..]) {
                if store {
                    row[lane] = row[lane] & !(field << shift) | (*value & field) << shift;
                } else {
                    *value = row[lane] >> shift & field;
                }
            }
        }
        Ok(())
    }
}
