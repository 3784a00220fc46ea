//! Repairs blocks as the judge has read them, each by the quickest way that serves.

use core::ops::Range;

use super::block::{Block, MIN_TO_PLAN};
use super::scan::Scan;
use crate::bitset::{self, BitSet};
use crate::format::Shape;
use crate::memory::Arena;
use crate::simd::Width;

/// The ways that work on many columns at once. Neighbouring blocks share one call of them.
#[derive(Clone, Copy, PartialEq)]
enum Way {
    /// Rebuilds every shard that is wrong anywhere in the block.
    Rebuild,
    /// Decodes each column alone, with a word in each lane.
    Lanes,
}

pub struct Writer<'a> {
    /// The columns that are yet to be written, and how.
    pending: Option<(Way, Range<usize>)>,
    /// The set of the shards that a pending rebuild writes.
    shards: &'a mut [u64],
}

impl<'a> Writer<'a> {
    pub fn take(arena: &mut Arena<'a>, shape: &Shape) -> Self {
        Self { pending: None, shards: arena.take(bitset::words(shape.n())) }
    }

    /// The work may wait for the next block, or for [`Writer::flush`].
    pub fn write<S: Width>(&mut self, scan: &mut Scan<S>, block: &Block) {
        let Some(way) = choose(scan, block) else {
            return scan.repair_words(block);
        };
        let columns = block.columns(scan.stripe.columns);
        let shards = block.wrong.shards();
        match &mut self.pending {
            Some((pending_way, pending))
                if (*pending_way, pending.end) == (way, columns.start)
                    && (way == Way::Lanes || shards == self.shards) =>
            {
                pending.end = columns.end
            }
            _ => {
                self.flush(scan);
                self.pending = Some((way, columns.clone()));
                self.shards.copy_from_slice(shards);
            }
        }
        if way == Way::Lanes && scan.lanes_end_at(columns.end) {
            // The lanes still hold these columns' locators, and the next block will replace them.
            self.flush(scan);
        }
    }

    pub fn flush<S: Width>(&mut self, scan: &mut Scan<S>) {
        match self.pending.take() {
            Some((Way::Rebuild, columns)) => scan.rebuild(self.shards, columns),
            Some((Way::Lanes, columns)) => scan.repair_in_lanes(columns),
            None => {}
        }
    }
}

/// `None` stands for word by word.
fn choose<S: Width>(scan: &Scan<S>, block: &Block) -> Option<Way> {
    if block.failed != 0 || block.dirty.count_ones() < MIN_TO_PLAN || scan.keeps_errata_of(block) {
        None
    } else if block.wrong.shards().member_count() <= scan.checks() {
        Some(Way::Rebuild)
    } else {
        (block.overruled == 0 && scan.lanes_pay(block.dirty)).then_some(Way::Lanes)
    }
}
