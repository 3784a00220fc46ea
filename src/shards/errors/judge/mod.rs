//! Decides what the damage to a stripe is.
//!
//! A column with more errors than the word decoder can find may still decode, to lighter damage in
//! healthy shards. Real damage keeps to a few shards and comes in runs, so the other columns can
//! show that. The rules, in the order in which they are asked:
//!
//! 1. With two checks left, a swap of two shards that makes the stripe consistent is the repair
//!    (`swap`).
//! 2. One set of shards that explains every column, with a check to spare, outranks what single
//!    columns decode to (`span` finds it, and `evidence` says when it is believed).
//! 3. Otherwise such a set may explain all but a few columns with one error, or each block of 64
//!    columns may have its own (`reader`), or borrow a neighbour's (`borrowing`).
//! 4. Any other column is decoded alone. If a burst of damage around it casts doubt on the result,
//!    it is decoded again with the burst's shards erased (`bursts`).
//! 5. A repair that would blank the data of a stripe whose parity reads as zeros is refused (`blank`).
//!
//! A column is *heavy* if its reading has more wrong shards than the word decoder can find, and so
//! is a set of so many shards. The judge never writes to a shard.

mod blank;
mod blocks;
mod borrowing;
mod bursts;
mod evidence;
mod odds;
mod reader;
mod span;
mod swap;

pub use span::MAX_CHECKS as MAX_SPAN_CHECKS;

use core::ops::ControlFlow::{self, Break, Continue};
use core::ops::Range;

use super::block::{BLOCK, Block};
use super::clear;
use super::scan::{Scan, Visitor};
use crate::bitset::{self, BitSet};
use crate::format::Shape;
use crate::memory::Arena;
use crate::simd::Width;
use blocks::Blocks;
use evidence::Evidence;
use span::Strays;
use swap::{Swap, SwapSearch};

/// Each plan for new suspects costs a window's comparison, so scattered damage must not cause many.
/// This many columns are decoded for one plan, and this many plans are made in one place.
const COLUMNS_A_PLAN: usize = 2;
const PLANS_IN_A_ROW: usize = 2;

/// What the judge makes of a stripe as a whole.
pub enum Verdict {
    /// The scan's suspects are the wrong shards, and are wrong only in these columns.
    Shared { damaged: Range<usize> },
    /// No one set of shards explains it, so each block is judged with its neighbours.
    Mixed,
    /// It has two readings, and the wrong one would destroy data. No dirty column is repaired.
    Ambiguous,
}

pub struct Judge<'a> {
    /// The search for a swap and the judging of blocks take turns in this.
    memory: &'a mut [u8],
    /// Room for a set of shards.
    shards: &'a mut [u64],
}

impl<'a> Judge<'a> {
    /// The scratch that it needs.
    pub fn size<S: Width>(shape: &Shape) -> usize {
        let for_swaps = Arena::measure(|arena| SwapSearch::<S>::take(arena, shape));
        let for_blocks = Arena::measure(|arena| Blocks::take(arena, shape));
        Arena::measure(|arena| Judge::take_rest(arena, shape)) + for_swaps.max(for_blocks)
    }

    /// Takes all that is left of the scratch.
    pub fn take_rest(arena: &mut Arena<'a>, shape: &Shape) -> Self {
        Self { shards: arena.take(bitset::words(shape.n())), memory: arena.rest() }
    }

    /// If the verdict is [`Verdict::Shared`], `wrong` has each shard's number of wrong symbols.
    pub fn weigh<S: Width>(&mut self, scan: &mut Scan<S>, wrong: &mut [usize]) -> Verdict {
        let light = self.find_light_set(scan, wrong);
        if light.as_ref().is_some_and(Range::is_empty) {
            return Verdict::Shared { damaged: 0..0 };
        }
        let swaps = SwapSearch::take(&mut Arena::new(self.memory), scan.stripe.shape());
        let shared = match swaps.find(scan, light.as_ref()) {
            Swap::Doubtful => return Verdict::Ambiguous,
            Swap::Found(pair) => {
                // Rebuilding the two undoes the swap, and they explain every column.
                self.shards.fill(0);
                pair.into_iter().for_each(|position| _ = self.shards.insert(position));
                scan.suspect(self.shards);
                self.find_light_set(scan, wrong)
            }
            Swap::None => light.or_else(|| self.find_heavy_set(scan, wrong)),
        };
        let verdict = shared.map_or(Verdict::Mixed, |damaged| Verdict::Shared { damaged });
        if self.wipes_data(scan, &verdict) { Verdict::Ambiguous } else { verdict }
    }

    /// Reads each dirty block as the verdict has it, until `visit` breaks off.
    pub fn for_each_block<'s, S: Width>(
        &mut self,
        scan: &mut Scan<'s, S>,
        verdict: &Verdict,
        visit: Visitor<'_, 's, S>,
    ) -> ControlFlow<()> {
        let (arena, shape) = (&mut Arena::new(self.memory), scan.stripe.shape());
        let columns = match verdict {
            Verdict::Mixed => return Blocks::take(arena, shape).judge_each(scan, visit),
            Verdict::Shared { damaged } => damaged.clone(),
            Verdict::Ambiguous => {
                scan.suspect(&[]);
                0..scan.stripe.columns
            }
        };
        scan.visit_by_suspects(columns, &mut Block::take(arena, shape.n()), visit)
    }

    /// Adds to the suspects the shards that single columns name, while the word decoder could find
    /// them all in one. If they come to explain the stripe, it counts their wrong symbols, and
    /// returns the columns that have them.
    ///
    /// The later rules would reach the same reading more slowly, so this may give up at any point.
    fn find_light_set<S: Width>(
        &mut self,
        scan: &mut Scan<S>,
        wrong: &mut [usize],
    ) -> Option<Range<usize>> {
        clear(wrong);
        let (mut first, mut plans, mut damaged) = (0, 0, 0..0);
        while first < scan.block_count() {
            let Some((end, is_dirty)) = scan.count_explained(first, wrong) else {
                plans += 1;
                if plans > PLANS_IN_A_ROW {
                    return None;
                }
                self.add_suspects(scan, first)?;
                continue;
            };
            if is_dirty {
                extend(&mut damaged, first..end);
            }
            (first, plans) = (end, 0);
        }
        Some(columns_of(scan, damaged))
    }

    /// Decodes the first few unexplained columns from the block `first` on, and suspects their
    /// wrong shards too. Fails if a column does not decode, or the suspects would be heavy.
    fn add_suspects<S: Width>(&mut self, scan: &mut Scan<S>, first: usize) -> Option<()> {
        self.shards.copy_from_slice(scan.suspects());
        let mut next = 0;
        for _ in 0..COLUMNS_A_PLAN {
            let Some(at) = scan.compare(first).unexplained.first_from(next) else { break };
            let wrong = scan.decode_alone(first * BLOCK + at)?;
            wrong.for_each(|position| _ = self.shards.insert(position));
            if self.shards.member_count() > scan.max_errors() {
                return None;
            }
            next = at + 1;
        }
        scan.suspect(self.shards);
        Some(())
    }

    /// The same as [`Judge::find_light_set`], for more shards than one column can name.
    fn find_heavy_set<S: Width>(
        &mut self,
        scan: &mut Scan<S>,
        wrong: &mut [usize],
    ) -> Option<Range<usize>> {
        let (everywhere, most) = (0..scan.stripe.columns, odds::most_culprits(scan)?);
        if !span::find_culprits(scan, everywhere.clone(), Strays::Explain, most, self.shards) {
            return None;
        }
        scan.suspect(self.shards);
        clear(wrong);
        let mut evidence = Evidence::new(self.shards);
        let mut damaged = 0..0;
        let room = &mut Block::take(&mut Arena::new(self.memory), scan.stripe.shape().n());
        _ = scan.visit_by_suspects(everywhere, room, &mut |scan, block| {
            evidence.add(scan, block);
            block.wrong.count_by_shard(wrong);
            extend(&mut damaged, block.index..block.index + 1);
            Continue(())
        });
        evidence.holds_for_stripe().then(|| columns_of(scan, damaged))
    }

    /// Whether rule 5 refuses the repair that this verdict would make.
    fn wipes_data<S: Width>(&mut self, scan: &mut Scan<S>, verdict: &Verdict) -> bool {
        let mut wiped = 0;
        let mut count = |scan: &mut Scan<S>, block: &Block| {
            wiped += blank::wiped_columns(scan, block).count_ones();
            if wiped < blank::MIN_WIPED { Continue(()) } else { Break(()) }
        };
        blank::has_blank_parity(scan) && self.for_each_block(scan, verdict, &mut count).is_break()
    }
}

/// Makes `blocks` take in some `later` ones.
fn extend(blocks: &mut Range<usize>, later: Range<usize>) {
    *blocks = if Range::is_empty(blocks) { later } else { blocks.start..later.end };
}

fn columns_of<S: Width>(scan: &Scan<S>, blocks: Range<usize>) -> Range<usize> {
    blocks.start * BLOCK..scan.stripe.columns.min(blocks.end * BLOCK)
}
