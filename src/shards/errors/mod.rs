//! Locating, correcting and salvaging: the calls that find wrong symbols.
//!
//! `scan` reads the shards and does the arithmetic, `judge` decides what the damage is, and `writer`
//! repairs it. Only the writer changes a shard, and only in columns that the judge has finished with.

mod block;
mod judge;
mod marks;
mod scan;
mod writer;

pub use scan::{COLUMNS, Flags, LaneDecoder, Repaired};

use core::ops::ControlFlow::{Break, Continue};

use super::buffers::{Losses, Shards};
use super::tiled::Stripe;
use crate::Error;
use crate::bitset;
use crate::error::require;
use crate::memory::Arena;
use crate::simd::Width;
use crate::word::Codec;
use block::Block;
use judge::{Judge, Verdict};
use scan::{Scan, ScanMemory};
use writer::Writer;

/// The scratch that an [`Examination`] takes, beside the tiles.
pub fn scratch_size<S: Width>(codec: &Codec<S>) -> usize {
    let shape = &codec.shape;
    Arena::measure(|arena| ScanMemory::take(arena, codec))
        + Arena::measure(|arena| Writer::take(arena, shape))
        + Judge::size::<S>(shape)
}

/// One call on a stripe that may have errors.
pub struct Examination<'a, S> {
    scan: Scan<'a, S>,
    judge: Judge<'a>,
    writer: Writer<'a>,
    /// Each shard's number of wrong symbols. Empty if nobody asked.
    wrong: &'a mut [usize],
}

impl<'a, S: Width> Examination<'a, S> {
    /// The arguments have been checked. `losses` is only memory.
    pub fn new(
        codec: &'a Codec<'a, S>,
        shards: &Shards<'a>,
        missing: &'a [u32],
        losses: Losses<'a>,
        wrong: Option<&'a mut [usize]>,
        arena: &mut Arena<'a>,
    ) -> Self {
        let stripe = Stripe::new(codec, shards, arena);
        let scan = Scan::new(stripe, missing, losses, ScanMemory::take(arena, codec));
        let writer = Writer::take(arena, &codec.shape);
        let judge = Judge::take_rest(arena, &codec.shape);
        Self { scan, judge, writer, wrong: wrong.unwrap_or_default() }
    }

    /// Counts the wrong symbols, if every column can be repaired.
    pub fn locate(&mut self) -> Result<Verdict, Error> {
        let Self { scan, judge, wrong, .. } = self;
        let verdict = judge.weigh(scan, wrong);
        if let Verdict::Shared { .. } = verdict {
            return Ok(verdict);
        }
        clear(wrong);
        let outcome = judge.for_each_block(scan, &verdict, &mut |_, block| {
            block.wrong.count_by_shard(wrong);
            if block.failed == 0 { Continue(()) } else { Break(()) }
        });
        if outcome.is_break() {
            clear(wrong);
        }
        require(outcome.is_continue(), Error::Uncorrectable).map(|()| verdict)
    }

    /// Locates first, so that a failure writes nothing.
    pub fn correct(&mut self) -> Result<(), Error> {
        let verdict = self.locate()?;
        self.repair(&verdict, &mut [])
    }

    /// `errors` receives each column's number of them.
    pub fn salvage(&mut self, errors: Option<&mut [i32]>) -> Result<(), Error> {
        let fits = errors.as_ref().is_none_or(|errors| errors.len() == self.scan.stripe.columns);
        require(fits, Error::Length)?;
        let verdict = self.judge.weigh(&mut self.scan, self.wrong);
        self.repair(&verdict, errors.unwrap_or_default())
    }

    /// Writes what the judge trusts, and fails if that is not every column.
    fn repair(&mut self, verdict: &Verdict, errors: &mut [i32]) -> Result<(), Error> {
        let Self { scan, judge, writer, wrong } = self;
        let everywhere = 0..scan.stripe.columns;
        clear(errors);
        if let Verdict::Shared { damaged } = verdict {
            if !errors.is_empty() {
                _ = judge.for_each_block(scan, verdict, &mut |_, block| {
                    count_by_column(block, errors);
                    Continue(())
                });
            }
            scan.rebuild_suspects(if scan.wants_missing() { everywhere } else { damaged.clone() });
            return Ok(());
        }

        // This is right in the clean columns, and the writer goes over the others again.
        scan.rebuild(&[], everywhere);
        clear(wrong);
        let mut is_whole = true;
        _ = judge.for_each_block(scan, verdict, &mut |scan, block| {
            block.wrong.count_by_shard(wrong);
            count_by_column(block, errors);
            is_whole &= block.failed == 0;
            writer.write(scan, block);
            Continue(())
        });
        writer.flush(scan);
        require(is_whole, Error::Uncorrectable)
    }
}

/// Zeros counts that the caller may have left out. An empty slice has no valid address, and `memset`
/// with AVX-512 takes a quarter of a microsecond to store nothing at one.
#[inline]
fn clear<T: Copy + Default>(counts: &mut [T]) {
    if !counts.is_empty() {
        counts.fill(T::default());
    }
}

/// Gives a block's columns their number of errors, or −1, unless `errors` is empty.
fn count_by_column(block: &Block, errors: &mut [i32]) {
    if errors.is_empty() {
        return;
    }
    let errors = &mut errors[block.column(0)..];
    let wrong = block.wrong.iter().flat_map(|(_, columns)| bitset::ones(columns));
    wrong.for_each(|at| errors[at] += 1);
    bitset::ones(block.failed).for_each(|at| errors[at] = -1);
}
