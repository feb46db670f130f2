//! Global or shared memory with its stamps, and the exact checks on one lane's access.

use super::clock::{ATOMIC_LANE, Clock, LANE_BITS, MANY_LANES};
use crate::finding::{Checked, Kind, fault};
use std::{collections::HashMap, ops::Range};

/// The writer of anything that the host has written.
const HOST: u32 = 1;
/// The writer of a word that is tracked by the byte or is out of bounds. It looks like a race to
/// the warp-wide checks, which then defer to the exact ones.
const SPECIAL: u32 = u32::MAX;
/// Spare words, so that a warp-wide window may hang over the end.
const PADDING: usize = 128;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Access {
    Load,
    /// Through the read-only cache, which does not see this launch's writes.
    CachedLoad,
    Store,
    Atomic,
}

#[derive(Clone, Copy, Default)]
struct Stamps {
    writer: u32,
    reader: u32,
}

#[derive(Default)]
pub(crate) struct Memory {
    pub(super) words: Vec<u32>,
    pub(super) writers: Vec<u32>,
    /// Of the readers of a word, the one that stays unordered for longest.
    pub(super) readers: Vec<u32>,
    bytewise: HashMap<usize, [Stamps; 4]>,
    size: usize,
    /// The bytes between variables.
    gaps: Vec<Range<usize>>,
    is_shared: bool,
}

impl Memory {
    pub fn new(size: usize) -> Self {
        let mut memory = Self::default();
        memory.resize(size);
        memory
    }

    fn resize(&mut self, size: usize) {
        self.size = size;
        let words = size.div_ceil(4) + PADDING;
        if words > self.words.len() {
            [self.words, self.writers, self.readers] = [(); 3].map(|()| vec![0; words]);
        }
    }

    /// Lays this out as a launch's shared memory, in which only `variables` may be touched.
    pub fn share(&mut self, variables: impl Iterator<Item = Range<usize>>) {
        let words = |gap: &Range<usize>| gap.start / 4..gap.end.div_ceil(4);
        for gap in self.gaps.drain(..) {
            self.writers[words(&gap)].fill(0);
        }
        for (word, _) in self.bytewise.drain() {
            self.writers[word] = 0;
        }
        let mut end = 0;
        for variable in variables {
            self.gaps.push(end..variable.start);
            end = variable.end;
        }
        self.resize(end);
        for gap in &self.gaps {
            self.writers[words(gap)].fill(SPECIAL);
        }
        self.is_shared = true;
    }

    #[inline(always)]
    pub fn size(&self) -> usize {
        self.size
    }

    pub fn bytes(&mut self, span: Range<usize>) -> &mut [u8] {
        &mut bytemuck::cast_slice_mut(&mut self.words)[span]
    }

    /// The earliest stamps that can race, and that count as a write.
    #[inline(always)]
    pub(super) fn horizons(&self, clock: &Clock) -> (u32, u32) {
        if self.is_shared {
            (clock.block, clock.block)
        } else {
            (clock.launch, HOST)
        }
    }

    /// Calls `visit` on the stamps of each word of `span`, or of each byte where they may differ.
    fn visit<E>(
        &mut self,
        span: Range<usize>,
        mut visit: impl FnMut(&mut Stamps, usize) -> Result<(), E>,
    ) -> Result<(), E> {
        if span.is_empty() {
            return Ok(());
        }
        for word in span.start / 4..span.end.div_ceil(4) {
            let part = span.start.max(4 * word)..span.end.min(4 * word + 4);
            let mut whole = Stamps {
                writer: self.writers[word],
                reader: self.readers[word],
            };
            if part.len() == 4 && whole.writer != SPECIAL {
                visit(&mut whole, part.start)?;
                (self.writers[word], self.readers[word]) = (whole.writer, whole.reader);
                continue;
            }
            if whole.writer == SPECIAL {
                whole = Stamps::default();
            }
            self.writers[word] = SPECIAL;
            let bytes = self.bytewise.entry(word).or_insert([whole; 4]);
            for byte in part {
                visit(&mut bytes[byte % 4], byte)?;
            }
        }
        Ok(())
    }

    /// The bytes of `span`, for the host to fill.
    pub fn host_write(&mut self, span: Range<usize>) -> &mut [u8] {
        self.mark(span.clone(), true);
        self.bytes(span)
    }

    pub fn mark(&mut self, span: Range<usize>, written: bool) {
        let Ok(()) = self.visit::<std::convert::Infallible>(span, |stamps, _| {
            stamps.writer = if written { HOST } else { 0 };
            Ok(())
        });
    }

    pub fn first_unwritten(&mut self, span: Range<usize>) -> Option<usize> {
        self.visit(
            span,
            |stamps, at| if stamps.writer == 0 { Err(at) } else { Ok(()) },
        )
        .err()
    }

    /// How many bytes from the unwritten byte `at` share its stamps: its word's rest, or itself.
    pub fn unwritten_run(&self, at: usize) -> usize {
        if self.writers[at / 4] == SPECIAL {
            1
        } else {
            4 - at % 4
        }
    }

    pub(super) fn forget_times(&mut self) {
        self.readers.fill(0);
        for writer in self.writers.iter_mut().filter(|writer| **writer != SPECIAL) {
            *writer = HOST.min(*writer);
        }
        for stamps in self.bytewise.values_mut().flatten() {
            *stamps = Stamps {
                writer: HOST.min(stamps.writer),
                reader: 0,
            };
        }
    }

    /// Checks and stamps one lane's access, and returns the bytes to read or write.
    pub fn access(
        &mut self,
        clock: &Clock,
        access: Access,
        lane: usize,
        span: Range<usize>,
    ) -> Checked<&mut [u8]> {
        if !span.start.is_multiple_of(span.len()) {
            return fault(
                Kind::Misaligned,
                lane,
                "the address is not a multiple of the size",
            );
        }
        if self.is_shared {
            let overlaps = |gap: &Range<usize>| gap.start < span.end && span.start < gap.end;
            if span.end > self.size || self.gaps.iter().any(overlaps) {
                return fault(Kind::OutOfBounds, lane, "no shared variable is there");
            }
        } else if span.end > self.size {
            return fault(
                Kind::OutOfBounds,
                lane,
                format!("the allocation has {} bytes", self.size),
            );
        }
        let (since, born) = self.horizons(clock);
        let race = |stamp, verb| match clock.rival(stamp, since, lane) {
            Some(rival) => fault(
                Kind::Race,
                lane,
                format!("{rival} {verb} it, and nothing orders the two"),
            ),
            None => Ok(()),
        };
        self.visit(span.clone(), |Stamps { writer, reader }, _| {
            if access != Access::Store && *writer < born {
                return fault(Kind::Unwritten, lane, "nothing has written it");
            }
            if access != Access::Atomic || *writer & LANE_BITS != ATOMIC_LANE {
                race(*writer, "wrote")?;
            }
            match access {
                Access::CachedLoad if *writer >= clock.launch => {
                    return fault(
                        Kind::Race,
                        lane,
                        "this launch wrote it, so the read-only cache may be stale",
                    );
                }
                Access::Load | Access::CachedLoad if clock.is_foreign(*reader, since) => {}
                Access::Load | Access::CachedLoad => {
                    *reader = clock.now
                        | if clock.is_unmet(*reader, lane) {
                            MANY_LANES
                        } else {
                            lane as u32
                        };
                }
                Access::Store | Access::Atomic => {
                    race(*reader, "read")?;
                    if !clock.is_foreign(*writer, since) {
                        *writer = clock.now
                            | if access == Access::Store {
                                lane as u32
                            } else {
                                ATOMIC_LANE
                            };
                    }
                }
            }
            Ok(())
        })?;
        Ok(self.bytes(span))
    }
}
