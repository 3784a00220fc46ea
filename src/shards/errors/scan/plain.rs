//! The *plain* reading of a block: what the word decoder would find in each column alone. It comes
//! from the suspects where they explain a column, and otherwise from lanes or from single words.

use core::ops::Range;

use super::lanes::{COLUMNS, Flags, LaneDecoder};
use super::{Scan, ScanMemory};
use crate::bitset::BitSet;
use crate::shards::errors::block::{BLOCK, Block};
use crate::shards::tiled::Window;
use crate::simd::Width;

/// The columns that the lanes located errors in last.
pub struct LaneRound {
    columns: Range<usize>,
    failed: Flags,
    /// Whether the tiles still hold what repairing them needs.
    can_repair: bool,
}

impl<S: Width> Scan<'_, S> {
    pub fn read_plainly(&mut self, index: usize, block: &mut Block) {
        self.read_by_suspects(index, block);
        let left = block.failed | block.overruled;
        if left == 0 {
            return;
        }
        block.overrule(left);
        block.overruled = 0;
        if self.lanes_pay(left) {
            self.read_lanes(block);
        } else {
            self.read_words(block, left);
        }
    }

    /// Whether to decode these columns of a block in lanes. A word alone costs about four lanes.
    pub fn lanes_pay(&self, columns: u64) -> bool {
        LaneDecoder::<S>::serves(self.stripe.shape()) && 4 * columns.count_ones() as usize > BLOCK
    }

    /// Whether the last columns that the lanes took end here.
    pub fn lanes_end_at(&self, end: usize) -> bool {
        self.round.as_ref().is_some_and(|round| round.columns.end == end)
    }

    /// Says that the tiles are about to be overwritten.
    pub fn use_tiles(&mut self) {
        if let Some(round) = &mut self.round {
            round.can_repair = false;
        }
    }

    /// Repairs columns that all decode alone.
    pub fn repair_in_lanes(&mut self, columns: Range<usize>) {
        for window in self.stripe.windows_of(COLUMNS, columns) {
            let is_ready =
                |round: &LaneRound| round.can_repair && round.columns == window.columns();
            if !self.round.as_ref().is_some_and(is_ready) {
                self.locate_in_lanes(window);
            }
            let ScanMemory { erasures, lanes, .. } = &mut self.memory;
            lanes.repair(&self.stripe, erasures, window, &mut |_, _| {});
            self.use_tiles();
        }
    }

    fn read_lanes(&mut self, block: &mut Block) {
        let first = block.column(0);
        if !self.round.as_ref().is_some_and(|round| round.columns.contains(&first)) {
            // Comparing the next window would overwrite the tiles, so the round ends with this one.
            let end = self.stripe.columns.min(self.memory.differences.blocks.end * BLOCK);
            self.locate_in_lanes(Window { first, count: COLUMNS.min(end - first) });
        }
        let round = self.round.as_ref().expect("it has the block");
        let word = (first - round.columns.start) / BLOCK;
        block.failed = round.failed[word];
        for point in self.memory.erasures.present.members() {
            let position = self.stripe.codec.points.position(point);
            block.wrong.add(position, self.memory.lanes.wrong_at(point)[word]);
        }
    }

    fn locate_in_lanes(&mut self, window: Window) {
        let ScanMemory { erasures, lanes, .. } = &mut self.memory;
        let failed = lanes.locate(&self.stripe, erasures, window, &mut []);
        self.round = Some(LaneRound { columns: window.columns(), failed, can_repair: true });
    }
}
