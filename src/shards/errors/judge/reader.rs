//! Gives each block its first reading: by a heavy set of shards if one explains it, and else by the
//! word decoder alone.

use core::mem;
use core::ops::ControlFlow::{Break, Continue};

use super::evidence::{Evidence, MIN_HEAVY, WITNESSES};
use super::odds;
use super::span::{self, Strays};
use crate::bitset::BitSet;
use crate::format::Shape;
use crate::memory::Arena;
use crate::shards::errors::block::{BLOCK, Block, MIN_TO_PLAN};
use crate::shards::errors::marks::take_shards;
use crate::shards::errors::scan::Scan;
use crate::simd::Width;

/// A block, and how far it has been judged.
pub struct Case<'a> {
    pub block: Block<'a>,
    /// The columns whose reading the neighbours may yet change: those that failed or are not sure.
    pub open: u64,
    /// The heavy set that explains it, or an empty set.
    pub culprits: &'a mut [u64],
}

impl<'a> Case<'a> {
    /// Starts as a clean block.
    pub fn take(arena: &mut Arena<'a>, shape: &Shape) -> Self {
        Self {
            block: Block::take(arena, shape.n()),
            open: 0,
            culprits: take_shards(arena, shape.n()),
        }
    }

    /// Makes it the clean block with this number.
    pub fn reset(&mut self, index: usize) {
        self.block.reset(index);
        self.open = 0;
        self.culprits.fill(0);
    }
}

/// Reads the blocks of one pass, in order.
pub struct Reader<'a> {
    /// The heavy set that explains the rest of the stripe but for its strays, or an empty set.
    of_rest: &'a mut [u64],
    has_searched_rest: bool,
    /// See [`odds::sure_errors`]. It is worked out when it is first needed.
    sure_errors: Option<usize>,
    /// A heavy set's reading, while it is on trial.
    trial: Block<'a>,
    /// Room for a set of shards.
    shards: &'a mut [u64],
}

impl<'a> Reader<'a> {
    pub fn take(arena: &mut Arena<'a>, shape: &Shape) -> Self {
        let has_heavy_sets = shape.checks <= span::MAX_CHECKS;
        Self {
            of_rest: take_shards(arena, shape.n()),
            has_searched_rest: false,
            sure_errors: None,
            trial: Block::take(arena, if has_heavy_sets { shape.n() } else { 0 }),
            shards: take_shards(arena, shape.n()),
        }
    }

    /// Beyond the stripe's end, every block is clean.
    pub fn read<S: Width>(
        &mut self,
        scan: &mut Scan<S>,
        index: usize,
        before: &Case,
        case: &mut Case,
    ) {
        case.reset(index);
        if index == scan.block_count() {
            return;
        }
        if before.culprits.has_members() {
            // Most often, a run of damage just goes on.
            scan.suspect(before.culprits);
            scan.read_by_suspects(index, &mut case.block);
            if case.block.failed == 0 && case.block.overruled.count_ones() >= MIN_HEAVY {
                return case.culprits.copy_from_slice(before.culprits);
            }
        }
        scan.read_plainly(index, &mut case.block);
        let sure_errors = *self.sure_errors.get_or_insert_with(|| odds::sure_errors(scan));
        case.open = case.block.failed | case.block.wrong.more_than(sure_errors);
        if case.open != 0 && self.find_culprits(scan, &case.block) {
            case.block.overrule(self.trial.overruled);
            self.trial.wrong.iter().for_each(|(shard, wrong)| case.block.wrong.add(shard, wrong));
            case.open &= self.trial.failed;
            case.culprits.copy_from_slice(scan.suspects());
        } else {
            self.suspect_frequent(scan, &case.block);
        }
    }

    /// Returns whether a heavy set explains the block, but for its strays. It is then the scan's
    /// suspects, and `trial` is its reading.
    fn find_culprits<S: Width>(&mut self, scan: &mut Scan<S>, block: &Block) -> bool {
        let Some(most) = odds::most_culprits(scan) else { return false };
        // No set changes the reading of a column with one error.
        let telling = block.failed | block.wrong.more_than(1);
        if telling != 0 && !mem::replace(&mut self.has_searched_rest, true) {
            self.search_rest(scan, block, most);
        }
        if self.of_rest.has_members() {
            scan.suspect(self.of_rest);
            scan.read_by_suspects(block.index, &mut self.trial);
            return true;
        }
        self.search_block(scan, block, most, telling.count_ones() as usize)
    }

    /// Looks for one set for this block and all after it. That finds damage that is too thin for any
    /// one block to show, and takes a pass, so it is done once.
    fn search_rest<S: Width>(&mut self, scan: &mut Scan<S>, block: &Block, most: usize) {
        let rest = block.column(0)..scan.stripe.columns;
        let is_found = span::find_culprits(scan, rest.clone(), Strays::PassOver, most, self.shards);
        let count = self.shards.member_count();
        if !is_found || count <= scan.max_errors() {
            return;
        }
        scan.suspect(self.shards);
        let mut evidence = Evidence::new(self.shards);
        let search = scan.visit_by_suspects(rest, &mut self.trial, &mut |scan, block| {
            evidence.add(scan, block);
            if evidence.holds_beside_strays(count) { Break(()) } else { Continue(()) }
        });
        if search.is_break() {
            self.of_rest.copy_from_slice(scan.suspects());
        }
    }

    /// Looks for the block's own set. So many of its columns fail or have more than one error.
    fn search_block<S: Width>(
        &mut self,
        scan: &mut Scan<S>,
        block: &Block,
        most: usize,
        telling: usize,
    ) -> bool {
        // If every column decodes, they name the set's shards, and a miscorrected one names a few more.
        let (named, light) = (block.wrong.shards().member_count(), scan.max_errors());
        if block.failed == 0 && !(light + 1..=most + light).contains(&named) {
            return false;
        }
        // Naming t shards takes t columns, so a code with much parity looks at further blocks.
        let own = block.columns(scan.stripe.columns);
        let end = scan.stripe.columns.min(own.end + (most + WITNESSES) / BLOCK * BLOCK);
        let most = most.min((telling + end - own.end).saturating_sub(WITNESSES));
        if most <= light
            || !span::find_culprits(scan, own.start..end, Strays::PassOver, most, self.shards)
        {
            return false;
        }
        scan.suspect(self.shards);
        scan.read_by_suspects(block.index, &mut self.trial);
        let mut evidence = Evidence::new(self.shards);
        evidence.add(scan, &self.trial);
        evidence.holds_for_block()
    }

    /// Only for speed: shards that are wrong in most dirty columns here will likely explain the next blocks.
    fn suspect_frequent<S: Width>(&mut self, scan: &mut Scan<S>, block: &Block) {
        let dirty = block.dirty.count_ones();
        if dirty < MIN_TO_PLAN {
            return;
        }
        self.shards.fill(0);
        let frequent = block.wrong.iter().filter(|(_, wrong)| 2 * wrong.count_ones() > dirty);
        frequent.for_each(|(position, _)| _ = self.shards.insert(position));
        if (1..=scan.max_errors()).contains(&self.shards.member_count()) {
            scan.suspect(self.shards);
        }
    }
}
