//! Checks and performs a whole warp's access at once, when nothing about it is suspect.
//!
//! Otherwise the caller goes lane by lane through [`Memory::access`].

use super::{
    Access, Clock, Memory,
    clock::MANY_LANES,
    pattern::{Pattern, Shape},
};
use crate::exec::{Aligned, Lanes, blend, lane_bits, lanes};

impl Memory {
    /// Moves `W` words per lane to or from `values`, and returns whether it did.
    /// `first` is the offset of the first lane of `mask`.
    #[inline(always)]
    pub fn try_warp<const W: usize>(
        &mut self,
        clock: &Clock,
        access: Access,
        pattern: &Pattern,
        first: u32,
        mask: u32,
        values: &mut Lanes<[u32; W]>,
    ) -> bool {
        let within = i64::from(first) + i64::from(pattern.lowest) >= 0
            && i64::from(first) + i64::from(pattern.highest) + 4 * W as i64 <= self.size() as i64;
        if !within || !pattern.aligned || clock.lanes_have_met() {
            return false;
        }
        let (since, born) = self.horizons(clock);
        let stale = if access == Access::CachedLoad {
            clock.launch
        } else {
            u32::MAX
        };
        let rules = Rules {
            clock,
            since,
            born,
            stale,
        };
        if pattern.shape == Shape::Few {
            return self.try_few(&rules, access, pattern, first, values);
        }
        let (store, values) = (access == Access::Store, values.as_flattened_mut());
        if pattern.shape == Shape::Consecutive
            && let Some(start) =
                (first as usize / 4).checked_sub(mask.trailing_zeros() as usize * W)
        {
            let span = start..start + 32 * W;
            let (writers, readers) = (
                &mut self.writers[span.clone()],
                &mut self.readers[span.clone()],
            );
            if !rules.stamp::<W>(store, mask, 0, writers, readers) {
                return false;
            }
            let words = &mut self.words[span];
            if store {
                let bits = lane_bits::<W>().as_flattened();
                for i in 0..32 * W {
                    words[i] = if mask & bits[i] != 0 {
                        values[i]
                    } else {
                        words[i]
                    };
                }
            } else {
                values.copy_from_slice(words);
            }
            return true;
        }

        // Slices of one length need one bounds check between them.
        let length = self.words.len() / W;
        let [all_writers, all_readers, words] =
            [&mut self.writers, &mut self.readers, &mut self.words]
                .map(|array| &mut array.as_chunks_mut::<W>().0[..length]);
        let values = values.as_chunks_mut::<W>().0;
        let Aligned([writers, readers]) = &mut Aligned([[[0; W]; 32]; 2]);
        for lane in 0..32 {
            let index = pattern.word(first, lane) / W;
            (writers[lane], readers[lane]) = (all_writers[index], all_readers[index]);
            if !store {
                values[lane] = words[index];
            }
        }
        if !rules.stamp::<W>(
            store,
            mask,
            pattern.repeated,
            writers.as_flattened_mut(),
            readers.as_flattened_mut(),
        ) {
            return false;
        }
        for lane in lanes(mask) {
            let index = pattern.word(first, lane) / W;
            if store {
                (all_writers[index], words[index]) = (writers[lane], values[lane]);
            } else {
                all_readers[index] = readers[lane];
            }
        }
        true
    }

    /// Takes an address at a time. If it gives up part way, repeating what it did is harmless.
    #[inline(always)]
    fn try_few<const W: usize>(
        &mut self,
        rules: &Rules,
        access: Access,
        pattern: &Pattern,
        first: u32,
        values: &mut Lanes<[u32; W]>,
    ) -> bool {
        let mut planes = [[0; 32]; W];
        for &group in pattern.groups.iter().take_while(|&&group| group != 0) {
            let (leader, many) = (group.trailing_zeros() % 32, !group.is_power_of_two());
            let index = pattern.word(first, leader as usize) / W;
            let writers: &mut [u32; W] = &mut self.writers.as_chunks_mut().0[index];
            let readers: &mut [u32; W] = &mut self.readers.as_chunks_mut().0[index];
            let words: &mut [u32; W] = &mut self.words.as_chunks_mut().0[index];
            if access == Access::Store {
                if many
                    || writers
                        .iter()
                        .chain(&*readers)
                        .any(|&stamp| rules.races(stamp, leader))
                {
                    return false;
                }
                (*writers, *words) = ([rules.clock.now | leader; W], values[leader as usize]);
                continue;
            }
            for w in 0..W {
                if rules.forbid_load(writers[w], if many { MANY_LANES } else { leader }) {
                    return false;
                }
                readers[w] = rules.next_reader(readers[w], leader, many);
                planes[w] = blend(group, [words[w]; 32], planes[w]);
            }
        }
        if access != Access::Store {
            for i in 0..32 {
                for w in 0..W {
                    values[i][w] = planes[w][i];
                }
            }
        }
        true
    }
}

/// The checks on one word, free of branches so that they vectorise.
struct Rules<'a> {
    clock: &'a Clock,
    since: u32,
    born: u32,
    stale: u32,
}

impl Rules<'_> {
    /// Checks `W` stamps per lane and, if none is suspect, brings those of `mask` up to date.
    #[inline(always)]
    fn stamp<const W: usize>(
        &self,
        store: bool,
        mask: u32,
        repeated: u32,
        writers: &mut [u32],
        readers: &mut [u32],
    ) -> bool {
        let bits = lane_bits::<W>().as_flattened();
        let mut suspects = if store { repeated } else { 0 };
        for i in 0..32 * W {
            let lane = (i / W) as u32;
            let suspect = if store {
                self.races(writers[i], lane) | self.races(readers[i], lane)
            } else {
                self.forbid_load(writers[i], lane)
            };
            suspects |= if suspect { bits[i] } else { 0 };
        }
        if suspects & mask != 0 {
            return false;
        }
        for i in 0..32 * W {
            let (lane, active) = ((i / W) as u32, mask & bits[i] != 0);
            if store {
                writers[i] = if active {
                    self.clock.now | lane
                } else {
                    writers[i]
                };
            } else {
                let next = self.next_reader(readers[i], lane, repeated & bits[i] != 0);
                readers[i] = if active { next } else { readers[i] };
            }
        }
        true
    }

    #[inline(always)]
    fn races(&self, stamp: u32, lane: u32) -> bool {
        self.clock.is_foreign(stamp, self.since) | self.clock.is_neighbour(stamp, lane)
    }

    #[inline(always)]
    fn forbid_load(&self, writer: u32, lane: u32) -> bool {
        (writer < self.born) | (writer >= self.stale) | self.races(writer, lane)
    }

    #[inline(always)]
    fn next_reader(&self, reader: u32, lane: u32, repeated: bool) -> u32 {
        let many = repeated | self.clock.is_neighbour(reader, lane);
        let own = self.clock.now | if many { MANY_LANES } else { lane };
        if self.clock.is_foreign(reader, self.since) {
            reader
        } else {
            own
        }
    }
}
