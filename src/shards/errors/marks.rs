//! Which symbols of a block of columns are marked, as wrong ones are.

use crate::bitset::{self, BitSet};
use crate::field::MAX_BITS;
use crate::memory::Arena;

/// An empty set, with room for so many shards.
pub fn take_shards<'a>(arena: &mut Arena<'a>, count: usize) -> &'a mut [u64] {
    let shards: &mut [u64] = arena.take(bitset::words(count));
    shards.fill(0);
    shards
}

/// For each shard, a bit for each of 64 columns. Its work follows the shards that have marks, since
/// a long code has thousands that have none.
pub struct Marks<'a> {
    /// The set of the shards that have marks.
    shards: &'a mut [u64],
    /// By position. Only the entries of those shards mean anything.
    columns: &'a mut [u64],
}

impl<'a> Marks<'a> {
    /// Starts with none.
    pub fn take(arena: &mut Arena<'a>, shard_count: usize) -> Self {
        Self { shards: take_shards(arena, shard_count), columns: arena.take(shard_count) }
    }

    pub fn clear(&mut self) {
        self.shards.fill(0);
    }

    /// The set of the shards that have marks.
    pub fn shards(&self) -> &[u64] {
        self.shards
    }

    /// The columns that are marked in one shard.
    #[inline]
    pub fn of(&self, position: usize) -> u64 {
        if self.shards.has(position) { self.columns[position] } else { 0 }
    }

    /// Each shard that has marks, with its columns.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = (usize, u64)> {
        self.shards.members().map(|position| (position, self.columns[position]))
    }

    /// The shards that are marked in one column.
    pub fn in_column(&self, at: usize) -> impl Iterator<Item = usize> {
        self.shards.members().filter(move |&position| self.columns[position] >> at & 1 != 0)
    }

    #[inline]
    pub fn add(&mut self, position: usize, columns: u64) {
        if columns != 0 {
            self.columns[position] = self.of(position) | columns;
            self.shards.insert(position);
        }
    }

    /// Takes every mark out of these columns.
    pub fn remove(&mut self, columns: u64) {
        let mut next = 0;
        while let Some(position) = self.shards.first_from(next) {
            self.columns[position] &= !columns;
            if self.columns[position] == 0 {
                self.shards.remove(position);
            }
            next = position + 1;
        }
    }

    /// Adds each shard's number of marks to its entry, unless `counts` is empty.
    pub fn count_by_shard(&self, counts: &mut [usize]) {
        if !counts.is_empty() {
            self.iter().for_each(|(shard, columns)| counts[shard] += columns.count_ones() as usize);
        }
    }

    /// The columns that have more than `limit` marks.
    pub fn more_than(&self, limit: usize) -> u64 {
        let most = self.shards.member_count();
        if most <= limit {
            return 0;
        }
        // All 64 counts are kept in binary, with one word for each digit.
        let digits = &mut [0_u64; MAX_BITS + 1][..=most.ilog2() as usize];
        for (_, mut carry) in self.iter() {
            for digit in digits.iter_mut() {
                (*digit, carry) = (*digit ^ carry, *digit & carry);
            }
        }
        let more = |more, (place, digit)| match limit >> place & 1 {
            0 => more | digit,
            _ => more & digit,
        };
        digits.iter().enumerate().fold(0, more)
    }
}
