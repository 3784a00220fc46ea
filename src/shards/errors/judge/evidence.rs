//! Whether to believe a heavy set of shards that explains some columns.
//!
//! Light damage can fit one by chance. In 10 + 4, take bursts in two shards and, elsewhere, one
//! column with errors in two others: once in 25, the first two and some healthy third explain it all.

use crate::bitset::{self, BitSet};
use crate::shards::errors::block::Block;
use crate::shards::errors::scan::Scan;
use crate::simd::Width;

/// One heavy column fits a set by chance once in 256, so it takes this many to overrule the word decoder.
pub const MIN_HEAVY: u32 = 2;

/// A set must explain this many more columns than it has shards, since so few can fit one by chance.
pub const WITNESSES: usize = 3;

pub struct Evidence<'a> {
    /// The shards of the set that no light column has yet shown to be wrong.
    unproven: &'a mut [u64],
    /// The heavy columns, which are those whose reading the set changes.
    heavy: u32,
    /// Whether one of those has no other reading.
    is_needed: bool,
}

impl<'a> Evidence<'a> {
    /// Uses up the copy of the set that it is given.
    pub fn new(shards: &'a mut [u64]) -> Self {
        Self { unproven: shards, heavy: 0, is_needed: false }
    }

    /// Takes in a block as the set explains it.
    pub fn add<S: Width>(&mut self, scan: &mut Scan<S>, block: &Block) {
        let heavy = block.overruled;
        self.heavy = self.heavy.saturating_add(heavy.count_ones());
        if self.is_needed {
            return;
        }
        let fails = |at| scan.decode_alone(block.column(at)).is_none();
        self.is_needed = bitset::ones(heavy).any(fails);
        let proven = block.wrong.iter().filter(|(_, columns)| columns & !heavy != 0);
        proven.for_each(|(position, _)| self.unproven.remove(position));
    }

    pub fn holds_for_block(&self) -> bool {
        self.heavy >= MIN_HEAVY && (self.is_needed || !self.unproven.has_members())
    }

    /// For a set of so many shards that explains a stripe but for its strays.
    pub fn holds_beside_strays(&self, shard_count: usize) -> bool {
        self.is_needed && self.heavy as usize >= shard_count + WITNESSES
    }

    /// A set that explains a whole stripe has more to show, so one column that needs it is enough.
    pub fn holds_for_stripe(&self) -> bool {
        self.heavy == 0 || self.is_needed || self.holds_for_block()
    }
}
