//! Decodes and repairs single columns, as words.

use super::Scan;
use crate::bitset::{self, BitSet};
use crate::memory::{Arena, Row};
use crate::shards::buffers::positions;
use crate::shards::errors::block::{BLOCK, Block, MIN_TO_PLAN};
use crate::shards::tiled::{Erasures, Input, Stripe, Tiles, Window};
use crate::simd::{Packing, Width};
use crate::word::{Codec, Erratum};

/// The most errata that are kept, which is half a MiB of them.
const MAX_KEPT: usize = 1 << 17;

pub struct Words<'a, S> {
    symbols: &'a mut [S],
    scratch: &'a mut [u8],
    kept: Kept<'a>,
}

/// The errata that the columns of one block have alone, so that repairing need not decode them again.
struct Kept<'a> {
    block: usize,
    columns: u64,
    /// Where each column's errata start and end. Empty if nothing is ever kept.
    ranges: &'a mut [[u32; 2]],
    errata: &'a mut [Erratum],
    len: usize,
}

impl<'a, S: Width> Words<'a, S> {
    pub fn take(arena: &mut Arena<'a>, codec: &Codec<S>) -> Self {
        let shape = &codec.shape;
        // A word of bytes is quick to decode again, and with the most parity the scratch has no room.
        let keeps = shape.lanes() > 1 && shape.n() > 256 && shape.r() <= 4096;
        let columns = if keeps { BLOCK } else { 0 };
        Self {
            symbols: arena.take(shape.n()),
            scratch: arena.bytes(codec.scratch_size(), 1),
            kept: Kept {
                block: 0,
                columns: 0,
                ranges: arena.take(columns),
                errata: arena.take(MAX_KEPT.min(columns * shape.r())),
                len: 0,
            },
        }
    }
}

impl Kept<'_> {
    /// Does nothing if there is no room.
    fn keep(&mut self, block: usize, at: usize, errata: &[Erratum]) {
        if block != self.block || self.columns >> at != 0 {
            (self.block, self.columns, self.len) = (block, 0, 0);
        }
        if let Some(room) = self.errata.get_mut(self.len..self.len + errata.len()) {
            room.copy_from_slice(errata);
            self.ranges[at] = [self.len, self.len + errata.len()].map(|end| end as u32);
            self.columns |= 1 << at;
            self.len += errata.len();
        }
    }

    /// The columns of a block whose errata are kept.
    fn columns_of(&self, block: usize) -> u64 {
        if block == self.block { self.columns } else { 0 }
    }

    fn get(&self, at: usize) -> &[Erratum] {
        let [start, end] = self.ranges[at];
        &self.errata[start as usize..end as usize]
    }
}

impl<'a, S: Width> Scan<'a, S> {
    /// Decodes a column with these shards `erased` beside the missing ones. Returns the shards that
    /// are then wrong, or `None` if it does not decode.
    pub fn decode(
        &mut self,
        column: usize,
        erased: &mut dyn Iterator<Item = usize>,
    ) -> Option<impl Iterator<Item = usize> + Clone + use<'_, S>> {
        let Words { symbols, scratch, .. } = &mut self.memory.words;
        let (stripe, erasures) = (&self.stripe, &self.memory.erasures);
        gather(stripe, erasures, column, symbols);
        let erased = &mut positions(self.missing).chain(erased);
        let errata = stripe.codec.errata(symbols, erased, scratch).ok()?;
        Some(wrong_shards(stripe, erasures, errata))
    }

    /// The same with only the missing shards erased.
    pub fn decode_alone(
        &mut self,
        column: usize,
    ) -> Option<impl Iterator<Item = usize> + use<'_, S>> {
        self.decode(column, &mut core::iter::empty())
    }

    /// Gives a block the reading that each of these columns has alone.
    pub(super) fn read_words(&mut self, block: &mut Block, columns: u64) {
        let index = block.index;
        self.decode_columns(index, columns, &mut |stripe, erasures, kept, at, errata| {
            let Some(errata) = errata else { return block.failed |= 1 << at };
            kept.keep(index, at, errata);
            let wrong = wrong_shards(stripe, erasures, errata);
            wrong.for_each(|position| block.wrong.add(position, 1 << at));
        });
    }

    /// Whether [`Scan::repair_words`] has nothing left to decode in this block.
    pub fn keeps_errata_of(&self, block: &Block) -> bool {
        block.dirty & !(self.memory.words.kept.columns_of(block.index) & !block.overruled) == 0
    }

    /// Repairs each dirty column of a block. Those that failed become zeros in the missing shards.
    pub fn repair_words(&mut self, block: &Block) {
        let Words { symbols, scratch, kept } = &mut self.memory.words;
        let (stripe, erasures) = (&self.stripe, &self.memory.erasures);
        for position in positions(self.missing).filter(|&lost| stripe.shards.has_output(lost)) {
            bitset::ones(block.dirty)
                .for_each(|at| stripe.set_symbol(position, block.column(at), 0));
        }
        let read = block.dirty & !block.failed;
        for at in bitset::ones(read & block.overruled) {
            gather(stripe, erasures, block.column(at), symbols);
            let erased = &mut positions(self.missing).chain(block.wrong.in_column(at));
            let errata = stripe.codec.errata(symbols, erased, scratch);
            add_errata(stripe, block.column(at), errata.expect("its reading explains it"));
        }
        let (plain, known) = (read & !block.overruled, kept.columns_of(block.index));
        for at in bitset::ones(plain & known) {
            add_errata(stripe, block.column(at), kept.get(at));
        }
        self.decode_columns(block.index, plain & !known, &mut |stripe, _, _, at, errata| {
            add_errata(stripe, block.column(at), errata.expect("it decoded before"));
        });
    }

    /// Gives `visit` the errata that each of these columns of a block has alone, if it decodes.
    fn decode_columns(&mut self, block: usize, columns: u64, visit: ColumnVisitor<S>) {
        let residuals = self.residuals_pay(columns).then(|| self.find_residuals(block));
        let Words { symbols, scratch, kept } = &mut self.memory.words;
        let (stripe, erasures) = (&self.stripe, &self.memory.erasures);
        for at in bitset::ones(columns) {
            let missing = &mut positions(self.missing);
            let errata = if let Some(rows) = residuals {
                let residual = &mut symbols[..stripe.shape().checks];
                let len = size_of::<[S; BLOCK]>();
                for (symbol, row) in
                    residual.iter_mut().zip(rows.strided(len, len, rows.len() / len))
                {
                    *symbol = S::new(stripe.packing.get::<S>(row, at));
                }
                stripe.codec.errata_of_residual(residual, missing, scratch)
            } else {
                gather(stripe, erasures, block * BLOCK + at, symbols);
                stripe.codec.errata(symbols, missing, scratch)
            };
            visit(stripe, erasures, kept, at, errata.ok());
        }
    }

    /// Whether these columns had better start from the residuals of their whole block. Gathering one
    /// column reads a line of the cache from every shard, which is most of what the block takes on vectors.
    fn residuals_pay(&self, columns: u64) -> bool {
        let shape = self.stripe.shape();
        let least = if shape.lanes() > 1 { MIN_TO_PLAN } else { BLOCK as u32 / 2 };
        // Leopard's parity that is never stored can make a residual longer than the column.
        columns.count_ones() >= least
            && shape.checks < shape.n()
            && self.stripe.codec.takes_residuals()
    }

    /// A row for each check point, which has a block's residuals as a shard has its symbols.
    fn find_residuals(&mut self, block: usize) -> Row<'a> {
        self.use_tiles();
        let (stripe, first) = (&self.stripe, block * BLOCK);
        let window = Window { first, count: BLOCK.min(stripe.columns - first) };
        let (checks, Tiles { sum, work, .. }) = (stripe.shape().checks, stripe.tiles(window));
        Input::new(stripe, window, &self.memory.erasures).residual(checks);
        let rows = work.rows(0, checks);
        stripe.kernels.repack(rows, stripe.packing, *sum.rows(0, checks), Packing::Vectors);
        *rows
    }
}

type ColumnVisitor<'v, S> =
    &'v mut dyn FnMut(&Stripe<S>, &Erasures, &mut Kept, usize, Option<&[Erratum]>);

fn add_errata<S: Width>(stripe: &Stripe<S>, column: usize, errata: &[Erratum]) {
    for &[position, error] in errata {
        let position = usize::from(position);
        if stripe.shards.has_output(position) {
            let symbol = stripe.symbol(position, column) ^ usize::from(error);
            stripe.set_symbol(position, column, symbol);
        }
    }
}

#[inline]
fn is_present<S: Width>(stripe: &Stripe<S>, erasures: &Erasures, position: usize) -> bool {
    erasures.present.has(stripe.codec.points.point(position))
}

/// Copies one column to `word`, with zeros for the missing shards.
fn gather<S: Width>(stripe: &Stripe<S>, erasures: &Erasures, column: usize, word: &mut [S]) {
    for (position, symbol) in word.iter_mut().enumerate() {
        let is_present = is_present(stripe, erasures, position);
        *symbol = S::new(if is_present { stripe.symbol(position, column) } else { 0 });
    }
}

/// The shards that `errata` change, but for the missing ones.
fn wrong_shards<'e, S: Width>(
    stripe: &'e Stripe<S>,
    erasures: &'e Erasures,
    errata: &'e [Erratum],
) -> impl Iterator<Item = usize> + Clone + use<'e, S> {
    let changed = errata.iter().filter(|&&[_, error]| error != 0);
    changed.map(|&[at, _]| usize::from(at)).filter(|&at| is_present(stripe, erasures, at))
}
