//! Checks and performs a whole warp's access at once, when nothing about it is suspect.
//!
//! Otherwise the caller goes lane by lane through [`Memory::access`].

use super::{
    Access, Clock, Memory,
    clock::MANY_LANES,
    pattern::{Pattern, Shape},
};
use crate::exec::{Lanes, blend, lane_bits, lanes};

/// Where each lane's `W` words are.
struct Places<'a, const W: usize> {
    pattern: &'a Pattern,
    first: u32,
    mask: u32,
    /// Lane 0's word, if the lanes are consecutive.
    window: Option<usize>,
}

impl<const W: usize> Places<'_, W> {
    /// Reads the same places of several arrays.
    #[inline(always)]
    fn gather<const N: usize>(&self, arrays: [&[u32]; N]) -> [Lanes<[u32; W]>; N] {
        let mut values = [[[0; W]; 32]; N];
        if let Some(start) = self.window {
            for n in 0..N {
                values[n]
                    .as_flattened_mut()
                    .copy_from_slice(&arrays[n][start..start + 32 * W]);
            }
        } else {
            for lane in 0..32 {
                let index = self.pattern.word(self.first, lane) / W;
                for n in 0..N {
                    values[n][lane] = arrays[n].as_chunks().0[index];
                }
            }
        }
        values
    }

    #[inline(always)]
    fn scatter(&self, array: &mut [u32], values: &Lanes<[u32; W]>) {
        if let Some(start) = self.window {
            let window = &mut array[start..start + 32 * W];
            let bits = lane_bits::<W>().as_flattened();
            for (i, (old, &new)) in window.iter_mut().zip(values.as_flattened()).enumerate() {
                *old = if self.mask & bits[i] != 0 { new } else { *old };
            }
        } else {
            for lane in lanes(self.mask) {
                array.as_chunks_mut().0[self.pattern.word(self.first, lane) / W] = values[lane];
            }
        }
    }
}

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
        let (leader, word) = (mask.trailing_zeros(), first as usize / 4);
        if pattern.shape == Shape::Few {
            return self.try_few(&rules, access, pattern, first, values);
        }
        let bits = lane_bits::<W>().as_flattened();
        let window = word
            .checked_sub(leader as usize * W)
            .filter(|_| pattern.shape == Shape::Consecutive);
        let places = Places::<W> {
            pattern,
            first,
            mask,
            window,
        };
        let mut stamps = [[0; W]; 32];
        let mut suspects = 0;
        if access == Access::Store {
            let [writers, readers] = places.gather([&self.writers, &self.readers]);
            for i in 0..32 * W {
                let lane = (i / W) as u32;
                let races = rules.races(writers.as_flattened()[i], lane)
                    | rules.races(readers.as_flattened()[i], lane);
                suspects |= if races { bits[i] } else { 0 };
                stamps.as_flattened_mut()[i] = clock.now | lane;
            }
            if suspects & mask | pattern.repeated != 0 {
                return false;
            }
            places.scatter(&mut self.writers, &stamps);
            places.scatter(&mut self.words, values);
        } else {
            let [writers, readers, words] =
                places.gather([&self.writers, &self.readers, &self.words]);
            let mut changed = 0;
            for i in 0..32 * W {
                let (lane, reader) = ((i / W) as u32, readers.as_flattened()[i]);
                let forbidden = rules.forbid_load(writers.as_flattened()[i], lane);
                suspects |= if forbidden { bits[i] } else { 0 };
                let next = rules.next_reader(reader, lane, pattern.repeated & bits[i] != 0);
                changed |= next ^ reader;
                stamps.as_flattened_mut()[i] = next;
            }
            if suspects & mask != 0 {
                return false;
            }
            if changed != 0 {
                places.scatter(&mut self.readers, &stamps);
            }
            *values = words;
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
