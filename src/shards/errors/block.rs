//! A reading of 64 columns: which symbols are taken to be wrong.

use core::ops::Range;

use super::marks::Marks;
use crate::memory::Arena;
use crate::simd::GRANULE;

/// The columns in a block. A set of them is one `u64`.
pub const BLOCK: usize = GRANULE;

/// A block with fewer dirty columns than this is quicker to do word by word than to plan for.
pub const MIN_TO_PLAN: u32 = 8;

pub struct Block<'a> {
    /// Its number in the stripe.
    pub index: usize,
    pub wrong: Marks<'a>,
    /// The columns that are not codewords, whatever the missing shards held.
    pub dirty: u64,
    /// The dirty columns that have no reading. No shard is marked wrong in them.
    pub failed: u64,
    /// The columns whose reading is not the one that the word decoder finds in them alone. Where a
    /// set of shards has read the block, these are just its heavy columns.
    pub overruled: u64,
}

impl<'a> Block<'a> {
    pub fn take(arena: &mut Arena<'a>, shard_count: usize) -> Self {
        Self { index: 0, wrong: Marks::take(arena, shard_count), dirty: 0, failed: 0, overruled: 0 }
    }

    /// Makes it the clean block with this number.
    pub fn reset(&mut self, index: usize) {
        self.wrong.clear();
        (self.index, self.dirty, self.failed, self.overruled) = (index, 0, 0, 0);
    }

    /// The stripe's number for the column `at` of this block.
    #[inline]
    pub fn column(&self, at: usize) -> usize {
        self.index * BLOCK + at
    }

    /// Its columns, in a stripe that has so many.
    pub fn columns(&self, in_stripe: usize) -> Range<usize> {
        self.column(0)..self.column(BLOCK).min(in_stripe)
    }

    /// Forgets what these columns were read as, so that another reading can be marked.
    pub fn overrule(&mut self, columns: u64) {
        self.wrong.remove(columns);
        self.failed &= !columns;
        self.overruled |= columns;
    }

    /// Leaves these columns with no reading.
    pub fn refuse(&mut self, columns: u64) {
        self.wrong.remove(columns);
        self.failed |= columns;
    }
}
