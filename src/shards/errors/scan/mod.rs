//! The arithmetic of finding errors. It decides nothing, and no result depends on the way it takes.
//!
//! Real corruption sits in a few shards, the *suspects*. They are worked out as if erased, together
//! with enough parity to leave just k shards, and compared with what is stored. The suspects
//! *explain* a column in which no other shard differs. That runs at the speed of encoding, and this
//! file does it. `words` decodes the other columns one by one, and `lanes` many at once.

mod lanes;
mod plain;
mod words;

pub use lanes::{COLUMNS, Flags, LaneDecoder, Repaired};

use core::iter::zip;
use core::ops::ControlFlow::{self, Continue};
use core::ops::Range;

use super::block::{BLOCK, Block};
use super::judge::MAX_SPAN_CHECKS;
use crate::bitset::{self, BitSet};
use crate::memory::{Arena, RowMut};
use crate::shards::buffers::{Losses, positions};
use crate::shards::tiled::{Erasures, Stripe, Window, block_pitch};
use crate::shards::window_plan::WindowPlan;
use crate::simd::Width;
use crate::word::Codec;
use plain::LaneRound;
use words::Words;

/// New suspects may not last, so their first window has this many blocks, and each further one
/// this many times more, until it fills a tile.
const GROWTH: usize = 4;

/// The blocks that are counted at once. More would save little, and take longer to go over if they fail.
const COUNTED_BLOCKS: usize = 256;

pub struct ScanMemory<'a, S> {
    erasures: Erasures<'a>,
    suspects: &'a mut [u64],
    plan: WindowPlan<'a, S>,
    differences: Differences<'a>,
    words: Words<'a, S>,
    lanes: LaneDecoder<'a, S>,
}

/// The columns of one window in which the shards differ from what was worked out.
struct Differences<'a> {
    blocks: Range<usize>,
    /// A word for each block, for all the shards that are not suspects together.
    unexplained: &'a mut [u64],
    /// The same for all the shards.
    dirty: &'a mut [u64],
    /// The first `count` are the suspects, each with a row of such words in `wrong`.
    positions: &'a mut [u32],
    count: usize,
    wrong: &'a mut [u64],
}

impl<'a, S: Width> ScanMemory<'a, S> {
    pub fn take(arena: &mut Arena<'a>, codec: &Codec<S>) -> Self {
        let shape = &codec.shape;
        let blocks = block_pitch(shape) / size_of::<S>() / BLOCK;
        let most_suspects = (shape.r() / 2).max(shape.r().min(MAX_SPAN_CHECKS));
        Self {
            erasures: Erasures::take(arena, shape.span),
            suspects: arena.take(bitset::words(shape.n())),
            plan: WindowPlan::take(arena, shape),
            differences: Differences {
                blocks: 0..0,
                unexplained: arena.take(blocks),
                dirty: arena.take(blocks),
                positions: arena.take(most_suspects),
                count: 0,
                wrong: arena.take(most_suspects * blocks),
            },
            words: Words::take(arena, codec),
            lanes: LaneDecoder::take(arena, shape),
        }
    }
}

pub struct Scan<'a, S> {
    pub stripe: Stripe<'a, S>,
    missing: &'a [u32],
    memory: ScanMemory<'a, S>,
    /// The losses that the plan is for.
    losses: Losses<'a>,
    /// Whether that plan is the one to compare by, for the current suspects.
    is_planned: bool,
    /// The most columns in the next window.
    width: usize,
    /// Before this block, the suspects may not explain every column, so counting is not worth a try.
    explained_from: usize,
    round: Option<LaneRound>,
}

/// Is given each block that has dirty columns, in order, and may repair it.
pub type Visitor<'v, 'a, S> = &'v mut dyn FnMut(&mut Scan<'a, S>, &Block) -> ControlFlow<()>;

/// What the suspects make of some blocks.
pub struct Comparison<'c> {
    /// For each block, the columns that they do not explain.
    pub unexplained: &'c [u64],
    /// For each block, the columns that are not codewords.
    pub dirty: &'c [u64],
    differences: &'c Differences<'c>,
}

impl Comparison<'_> {
    /// Each suspect, with the columns of each block in which it is wrong if they are explained.
    #[inline]
    pub fn suspects(&self) -> impl Iterator<Item = (usize, &[u64])> {
        let Differences { blocks, positions: suspects, count, wrong, .. } = self.differences;
        let skipped = blocks.len() - self.unexplained.len();
        let row = move |index: usize| &wrong[index * blocks.len()..][skipped..blocks.len()];
        positions(&suspects[..*count])
            .enumerate()
            .map(move |(index, position)| (position, row(index)))
    }
}

impl<'a, S: Width> Scan<'a, S> {
    /// Starts with no suspects.
    pub fn new(
        stripe: Stripe<'a, S>,
        missing: &'a [u32],
        losses: Losses<'a>,
        mut memory: ScanMemory<'a, S>,
    ) -> Self {
        memory.erasures.reset(stripe.codec);
        for position in positions(missing) {
            memory.erasures.erase(stripe.codec.points.point(position));
        }
        memory.suspects.fill(0);
        // Most stripes are clean, so having no suspects is likelier to last.
        let width = GROWTH * GROWTH * BLOCK;
        Self {
            stripe,
            missing,
            memory,
            losses,
            is_planned: false,
            width,
            explained_from: 0,
            round: None,
        }
    }

    pub fn block_count(&self) -> usize {
        self.stripe.columns.div_ceil(BLOCK)
    }

    /// The parity that the missing shards leave.
    pub fn checks(&self) -> usize {
        self.stripe.shape().r() - self.missing.len()
    }

    /// The most errors that the word decoder finds in a column.
    pub fn max_errors(&self) -> usize {
        self.stripe.shape().max_errors(self.missing.len())
    }

    /// The points, with only those of the missing shards erased.
    pub fn erasures(&self) -> &Erasures<'a> {
        &self.memory.erasures
    }

    #[inline]
    pub fn is_present(&self, position: usize) -> bool {
        self.erasures().present.has(self.stripe.codec.points.point(position))
    }

    /// The positions of the shards that are not missing.
    pub fn present(&self) -> impl Iterator<Item = usize> {
        (0..self.stripe.shape().n()).filter(|&position| self.is_present(position))
    }

    /// Whether any missing shard has a buffer.
    pub fn wants_missing(&self) -> bool {
        positions(self.missing).any(|position| self.stripe.shards.has_output(position))
    }

    /// The set of the suspects.
    pub fn suspects(&self) -> &[u64] {
        self.memory.suspects
    }

    /// Makes this set the suspects. An empty slice is an empty set.
    pub fn suspect(&mut self, shards: &[u64]) {
        if !self.suspects().members().eq(shards.members()) {
            self.memory.suspects.fill(0);
            self.memory.suspects[..shards.len()].copy_from_slice(shards);
            self.memory.differences.blocks = 0..0;
            (self.is_planned, self.width, self.explained_from) = (false, GROWTH * BLOCK, 0);
        }
    }

    /// Compares the block `first`, and as many more as suit a window.
    #[inline]
    pub fn compare(&mut self, first: usize) -> Comparison<'_> {
        if !self.memory.differences.blocks.contains(&first) {
            self.compare_window(first);
        }
        let differences = &self.memory.differences;
        let blocks = &differences.blocks;
        let [unexplained, dirty] = [&*differences.unexplained, differences.dirty]
            .map(|flags| &flags[first - blocks.start..blocks.len()]);
        Comparison { unexplained, dirty, differences }
    }

    /// If the suspects explain the block `first` and some after it, adds their wrong symbols there to
    /// `wrong`, unless that is empty. Returns where those blocks end, and whether any is dirty.
    pub fn count_explained(&mut self, first: usize, wrong: &mut [usize]) -> Option<(usize, bool)> {
        let mut add = |position: usize, count: usize| {
            if let Some(total) = wrong.get_mut(position) {
                *total += count;
            }
        };
        self.plan_to_compare();
        if first >= self.explained_from && self.losses.wants_any() && self.memory.plan.is_direct() {
            let end = self.block_count().min(first + COUNTED_BLOCKS);
            if self.try_count(first * BLOCK..self.stripe.columns.min(end * BLOCK)) {
                let Differences { positions: suspects, count, wrong: counts, .. } =
                    &self.memory.differences;
                zip(positions(&suspects[..*count]), &**counts)
                    .for_each(|(at, &count)| add(at, count as usize));
                return Some((end, counts[..*count].has_members()));
            }
            // The column that failed is often the first, so the next window starts small.
            (self.explained_from, self.width) = (end, GROWTH * BLOCK);
        }
        let comparison = self.compare(first);
        (!comparison.unexplained.has_members()).then(|| {
            comparison.suspects().for_each(|(at, columns)| add(at, columns.member_count()));
            (first + comparison.dirty.len(), comparison.dirty.has_members())
        })
    }

    /// Leaves each suspect's count in place of its flags. See [`WindowPlan::try_count`].
    fn try_count(&mut self, columns: Range<usize>) -> bool {
        let Self { stripe, memory: ScanMemory { plan, differences, .. }, .. } = self;
        let Differences { blocks, positions, count, wrong, .. } = differences;
        *blocks = 0..0;
        wrong[..*count].fill(0);
        plan.try_count(stripe, columns, &positions[..*count], wrong)
    }

    /// The first dirty column among these.
    pub fn first_dirty(&mut self, columns: Range<usize>) -> Option<usize> {
        let mut start = columns.start;
        while start < columns.end {
            let (block, dirty) = (start / BLOCK, self.compare(start / BLOCK).dirty);
            if let Some(at) = dirty.first_from(start % BLOCK) {
                return Some(block * BLOCK + at).filter(|column| columns.contains(column));
            }
            start = (block + dirty.len()) * BLOCK;
        }
        None
    }

    /// Reads a block as damage to the suspects. The columns that they do not explain fail.
    pub fn read_by_suspects(&mut self, index: usize, block: &mut Block) {
        let comparison = self.compare(index);
        block.reset(index);
        block.failed = comparison.unexplained[0];
        block.dirty = comparison.dirty[0];
        for (position, wrong) in comparison.suspects() {
            block.wrong.add(position, wrong[0] & !block.failed);
        }
        block.overruled = block.wrong.more_than(self.max_errors());
    }

    /// Reads each dirty block among these columns that way, in `block`.
    pub fn visit_by_suspects(
        &mut self,
        mut columns: Range<usize>,
        block: &mut Block,
        visit: Visitor<'_, 'a, S>,
    ) -> ControlFlow<()> {
        while let Some(column) = self.first_dirty(columns.clone()) {
            self.read_by_suspects(column / BLOCK, block);
            visit(self, block)?;
            columns.start = block.column(BLOCK);
        }
        Continue(())
    }

    fn compare_window(&mut self, first: usize) {
        let window = self.next_window(first);
        let count = window.granules();
        self.plan_to_compare();
        self.use_tiles();
        let Self { stripe, losses, memory: ScanMemory { plan, differences, .. }, .. } = self;
        differences.blocks = first..first + count;
        let suspects = &differences.positions[..differences.count];
        let unexplained = &mut differences.unexplained[..count];
        let wrong = &mut differences.wrong[..suspects.len() * count];
        let [others, own] = [RowMut::new(unexplained), RowMut::new(wrong)];
        others.clear();
        own.clear();
        let flags_of = |position| match suspects.binary_search(&(position as u32)) {
            Ok(index) => own.slice(index * others.len(), others.len()),
            Err(_) => others,
        };
        if losses.wants_any() {
            plan.compare(stripe, losses, window, &flags_of);
        }
        stripe.reorder_flags(unexplained);
        differences.dirty[..count].copy_from_slice(unexplained);
        for wrong in differences.wrong.chunks_mut(count).take(differences.count) {
            stripe.reorder_flags(wrong);
            zip(&mut *differences.dirty, wrong).for_each(|(dirty, wrong)| *dirty |= *wrong);
        }
    }

    /// Rebuilds these columns of a set of `shards`, and of the missing ones that have a buffer.
    pub fn rebuild(&mut self, shards: &[u64], columns: Range<usize>) {
        self.lose_missing(|stripe, position| stripe.shards.has_output(position));
        shards.members().for_each(|position| _ = self.losses.lose(position, true));
        if self.losses.wants_any() && !columns.is_empty() {
            self.memory.plan.plan(self.stripe.codec, &self.losses, columns.len());
            self.use_tiles();
            self.memory.plan.rebuild(&self.stripe, columns);
        }
    }

    /// The same for the suspects.
    pub fn rebuild_suspects(&mut self, columns: Range<usize>) {
        let suspects = core::mem::take(&mut self.memory.suspects);
        self.rebuild(suspects, columns);
        self.memory.suspects = suspects;
    }

    fn next_window(&mut self, first: usize) -> Window {
        let width = self.width.min(self.stripe.width(self.stripe.shape().block));
        self.width = GROWTH * width;
        let mut windows = self.stripe.windows_of(width, first * BLOCK..self.stripe.columns);
        windows.next().expect("the block lies in the stripe")
    }

    fn plan_to_compare(&mut self) {
        if self.is_planned {
            return;
        }
        self.lose_missing(|_, _| false);
        let differences = &mut self.memory.differences;
        differences.count = 0;
        for position in self.memory.suspects.members() {
            self.losses.lose(position, true);
            differences.positions[differences.count] = position as u32;
            differences.count += 1;
        }
        self.losses.lose_surplus(self.stripe.shape(), |_| true);
        if self.losses.wants_any() {
            self.memory.plan.plan(self.stripe.codec, &self.losses, self.stripe.columns);
        }
        self.is_planned = true;
    }

    /// Starts on new losses, and so gives up the plan to compare by.
    fn lose_missing(&mut self, is_wanted: fn(&Stripe<S>, usize) -> bool) {
        self.is_planned = false;
        self.losses.clear();
        for position in positions(self.missing) {
            self.losses.lose(position, is_wanted(&self.stripe, position));
        }
    }
}
