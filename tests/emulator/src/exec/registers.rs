//! A warp's registers: rows of 32 values, 32 or 64 bits each, and predicates as masks.
//!
//! A narrower value sits in the low bits of a 32-bit row, and the bits above it mean nothing.

use super::{Lanes, blend, per_lane};
use bytemuck::Pod;

/// A register or a literal. Its index is a serial number while lowering, then a byte offset.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Reg(u32);

impl Reg {
    const LITERAL: u32 = 1 << 31;
    /// The first literal, which fills unused operands.
    pub const ZERO: Self = Self::literal(0, true);

    pub const fn new(index: usize, wide: bool) -> Self {
        Self((index as u32) << 1 | wide as u32)
    }

    pub const fn literal(offset: usize, wide: bool) -> Self {
        Self(Self::new(offset, wide).0 | Self::LITERAL)
    }

    pub const fn row_bytes(wide: bool) -> usize {
        if wide { 256 } else { 128 }
    }

    #[inline(always)]
    pub fn index(self) -> usize {
        (self.0 & !Self::LITERAL) as usize >> 1
    }

    #[inline(always)]
    pub fn is_wide(self) -> bool {
        self.0 & 1 != 0
    }

    #[inline(always)]
    pub fn is_literal(self) -> bool {
        self.0 & Self::LITERAL != 0
    }
}

/// A predicate register, perhaps negated.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Pred(u32);

impl Pred {
    /// Register 0 is never written, and register 1 never read.
    pub const FALSE: Self = Self::new(0);
    pub const TRUE: Self = Self(1);
    pub const DISCARD: Self = Self::new(1);
    pub const RESERVED: usize = 2;

    pub const fn new(index: usize) -> Self {
        Self((index as u32) << 1)
    }

    pub fn negated(self) -> Self {
        Self(self.0 ^ 1)
    }

    #[inline(always)]
    pub(super) fn read(self, predicates: &[u32]) -> u32 {
        predicates[self.0 as usize >> 1] ^ (self.0 & 1).wrapping_neg()
    }
}

pub(crate) struct Registers<'a> {
    pub(super) rows: &'a mut [u8],
    pub(super) literals: &'a [u8],
    pub(super) predicates: &'a mut [u32],
    /// The lanes that have not exited. The others' registers may be overwritten.
    pub(super) alive: u32,
}

impl Registers<'_> {
    #[inline(always)]
    pub fn get<T: Pod>(&self, reg: Reg) -> Lanes<T> {
        let rows = if reg.is_literal() {
            self.literals
        } else {
            &*self.rows
        };
        bytemuck::pod_read_unaligned(&rows[reg.index()..reg.index() + size_of::<Lanes<T>>()])
    }

    /// A register of either width.
    #[inline(always)]
    pub fn raw(&self, reg: Reg) -> Lanes<u64> {
        if reg.is_wide() {
            return self.get(reg);
        }
        let narrow = self.get::<u32>(reg);
        per_lane!(|i| narrow[i].into())
    }

    #[inline(always)]
    pub fn set<T: Pod + Default>(&mut self, reg: Reg, mask: u32, mut values: Lanes<T>) {
        let row = &mut self.rows[reg.index()..reg.index() + size_of::<Lanes<T>>()];
        if mask != self.alive {
            let old: Lanes<T> = bytemuck::pod_read_unaligned(row);
            values = blend(mask, values, old);
        }
        row.copy_from_slice(bytemuck::bytes_of(&values));
    }

    pub fn set_raw(&mut self, reg: Reg, mask: u32, values: Lanes<u64>) {
        if reg.is_wide() {
            self.set(reg, mask, values);
        } else {
            self.set(reg, mask, values.map(|value| value as u32));
        }
    }

    #[inline(always)]
    pub fn predicate(&self, pred: Pred) -> u32 {
        pred.read(self.predicates)
    }

    #[inline(always)]
    pub fn set_predicate(&mut self, pred: Pred, mask: u32, value: u32) {
        let old = &mut self.predicates[pred.0 as usize >> 1];
        *old = *old & !mask | value & mask;
    }
}
