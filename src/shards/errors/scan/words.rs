//! Decodes and repairs single columns, as words.

use super::Scan;
use crate::bitset::{self, BitSet};
use crate::memory::Arena;
use crate::shards::buffers::positions;
use crate::shards::errors::block::{BLOCK, Block};
use crate::shards::tiled::{Erasures, Stripe};
use crate::simd::Width;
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
        // A short word is quick to decode again, and with the most parity the scratch has no room.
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

    fn get(&self, block: usize, at: usize) -> Option<&[Erratum]> {
        (block == self.block && self.columns >> at & 1 != 0).then(|| {
            let [start, end] = self.ranges[at];
            &self.errata[start as usize..end as usize]
        })
    }
}

impl<S: Width> Scan<'_, S> {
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
        let Words { symbols, scratch, kept } = &mut self.memory.words;
        let (stripe, erasures) = (&self.stripe, &self.memory.erasures);
        for at in bitset::ones(columns) {
            gather(stripe, erasures, block.column(at), symbols);
            let Ok(errata) = stripe.codec.errata(symbols, &mut positions(self.missing), scratch)
            else {
                block.failed |= 1 << at;
                continue;
            };
            kept.keep(block.index, at, errata);
            let wrong = wrong_shards(stripe, erasures, errata);
            wrong.for_each(|position| block.wrong.add(position, 1 << at));
        }
    }

    /// Repairs each dirty column of a block. Those that failed become zeros in the missing shards.
    pub fn repair_words(&mut self, block: &Block) {
        let Words { symbols, scratch, kept } = &mut self.memory.words;
        let (stripe, erasures) = (&self.stripe, &self.memory.erasures);
        for at in bitset::ones(block.dirty) {
            let column = block.column(at);
            let wanted = positions(self.missing).filter(|&lost| stripe.shards.has_output(lost));
            wanted.for_each(|position| stripe.set_symbol(position, column, 0));
            let errata = match kept.get(block.index, at) {
                _ if block.failed >> at & 1 != 0 => continue,
                Some(errata) if block.overruled >> at & 1 == 0 => errata,
                _ => {
                    gather(stripe, erasures, column, symbols);
                    let erased = &mut positions(self.missing).chain(block.wrong.in_column(at));
                    stripe.codec.errata(symbols, erased, scratch).expect("its reading explains it")
                }
            };
            for &[position, error] in errata {
                let position = usize::from(position);
                if stripe.shards.has_output(position) {
                    let symbol = stripe.symbol(position, column) ^ usize::from(error);
                    stripe.set_symbol(position, column, symbol);
                }
            }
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
