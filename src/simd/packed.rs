//! A matrix times rows without vectors, with a symbol of each target packed into a machine word.
//!
//! A product is additive in the symbol, so it is the sum of one entry of a table for each nibble.
//! An entry holds the products for all the targets, and so two look-ups serve a byte of a source
//! for four of them, or for eight on a 64-bit CPU.

use super::{Packing, each};
use crate::field::{Field, Unsigned};
use crate::memory::{List, Row, RowMut};

/// What one byte of a source's symbols adds to `WORDS` words of targets, by its low and its high nibble.
pub type ByteTable<const WORDS: usize = 1> = [[[usize; WORDS]; 16]; 2];

/// The columns of bytes that go together, so that they share the cost of finding each row.
const STEP: usize = 4;

/// The targets in a word.
pub const fn targets<S>() -> usize {
    size_of::<usize>() / size_of::<S>()
}

/// Fills the tables of one source, given the logarithm of its entry for each target. The targets are
/// dealt out in turn to so many `words`, and fill each from its low end.
#[inline(always)]
pub fn prepare<S: Unsigned, const WORDS: usize>(
    field: &Field<S>,
    logs: &[S],
    words: usize,
    tables: &mut [ByteTable<WORDS>],
) {
    let logarithms = field.logarithms;
    let mut bit = 1;
    for nibble in tables.as_flattened_mut() {
        nibble[0] = [0; WORDS];
        let mut known = 1;
        while known < nibble.len() {
            let bit_log = logarithms.log(bit);
            #[allow(clippy::needless_range_loop, reason = "it indexes within each entry")]
            for word in 0..words.min(WORDS) {
                let mut products = 0;
                each!(slot in ..targets::<S>(), at most 8 => {
                    if let Some(log) = logs.get(word + slot * words) {
                        products |= logarithms.exp(bit_log + log.get()) << (8 * size_of::<S>() * slot);
                    }
                });
                // The new entries are the known ones with this bit added.
                for i in (0..known).rev() {
                    nibble[known | i][word] = nibble[i][word] ^ products;
                }
            }
            known *= 2;
            bit *= 2;
        }
    }
}

/// The rows have one length, which may be any whole number of symbols. Their lists are [unsliced](List::unsliced).
pub struct PackedProduct<'a> {
    /// The tables of each source in turn.
    pub tables: &'a [ByteTable],
    pub sources: List<'a, Row<'a>>,
    pub targets: List<'a, RowMut<'a>>,
    pub packing: Packing,
    /// Whether it adds to the targets.
    pub accumulate: bool,
}

impl PackedProduct<'_> {
    pub fn run<S: Unsigned>(&self) {
        let done = if size_of::<S>() == 1 { self.steps_of_bytes() } else { 0 };
        for column in done..self.sources.row_len() / size_of::<S>() {
            self.column::<S>(column);
        }
    }

    /// Returns how many columns that made.
    #[inline(never)] // with the registers to itself
    fn steps_of_bytes(&self) -> usize {
        let (sources, accumulate) = (self.sources.unsliced(), self.accumulate);
        let len = sources.row_len();
        let targets = self.targets.unsliced().slice(0, len);
        let tables = &self.tables[..sources.count()];
        let Some(last) = len.checked_sub(STEP) else { return 0 };
        let mut at = 0;
        while at <= last {
            let mut sums = [0; STEP];
            for (source, table) in sources.iter().zip(tables) {
                let bytes = u32::from_le_bytes(source.load_at(at));
                each!(i in ..STEP, at most 4 => {
                    sums[i] ^= look_up(table, (bytes >> (8 * i)) as usize);
                });
            }
            for index in 0..targets.count() {
                let target = targets.get(index).slice(at, STEP);
                each!(i in ..STEP, at most 4 => {
                    let old = if accumulate { target.load::<u8>(i) } else { 0 };
                    target.store(i, old ^ sums[i] as u8);
                    sums[i] >>= 8;
                });
            }
            at += STEP;
        }
        at
    }

    #[inline(always)]
    fn column<S: Unsigned>(&self, column: usize) {
        let Self { tables, sources, targets, packing, accumulate } = *self;
        let mut sum = 0;
        for index in 0..sources.count() {
            let symbol = packing.get::<S>(sources.get(index), column);
            for byte in 0..size_of::<S>() {
                sum ^= look_up(&tables[index * size_of::<S>() + byte], symbol >> (8 * byte));
            }
        }
        for index in 0..targets.count() {
            let target = targets.get(index);
            let old = if accumulate { packing.get::<S>(*target, column) } else { 0 };
            packing.set::<S>(target, column, old ^ S::new(sum).get());
            sum >>= 8 * size_of::<S>();
        }
    }
}

/// What the lowest byte of `bytes` adds to the targets.
#[inline(always)]
fn look_up([low, high]: &ByteTable, bytes: usize) -> usize {
    low[bytes & 15][0] ^ high[bytes >> 4 & 15][0]
}
