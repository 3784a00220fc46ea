//! Sets of small numbers, a bit each.

use core::ops::Range;

/// The length of a set with room for the numbers below `limit`.
pub const fn words(limit: usize) -> usize {
    limit.div_ceil(64)
}

/// The set bits of `word`, ascending.
#[inline]
pub fn ones(mut word: u64) -> impl Iterator<Item = usize> {
    core::iter::from_fn(move || {
        let bit = (word != 0).then(|| word.trailing_zeros() as usize);
        word &= word.wrapping_sub(1);
        bit
    })
}

/// The turns that [`list`] takes however few bits there are.
pub const LISTED_AT_ONCE: usize = 6;

/// Sets an entry for each set bit of `word`, ascending, and returns how many. It may overwrite the
/// rest of `entries`: a fixed number of turns costs less than a loop whose end is mispredicted.
#[inline(always)]
pub fn list<T>(mut word: u64, entries: &mut [T], set: impl Fn(&mut T, usize)) -> usize {
    let mut count = 0;
    if cfg!(vectors)
        && let Some(first) = entries.first_chunk_mut::<LISTED_AT_ONCE>()
    {
        count = LISTED_AT_ONCE.min(word.count_ones() as usize);
        for slot in first {
            set(slot, word.trailing_zeros() as usize);
            word &= word.wrapping_sub(1);
        }
    }
    for bit in ones(word) {
        set(&mut entries[count], bit);
        count += 1;
    }
    count
}

pub trait BitSet {
    /// False for a number beyond the set's room.
    fn has(&self, number: usize) -> bool;
    /// Returns whether `number` is new.
    fn insert(&mut self, number: usize) -> bool;
    fn remove(&mut self, number: usize);
    /// Makes these numbers the only members.
    fn assign(&mut self, numbers: Range<usize>);
    /// The least member that is at least `start`.
    fn first_from(&self, start: usize) -> Option<usize>;
    /// Whether any of `start..start + size` is a member. `size` is a power of two dividing `start`.
    fn meets_block(&self, start: usize, size: usize) -> bool;
    /// Whether all of such a block are, of at most 64.
    fn has_block(&self, start: usize, size: usize) -> bool;
    fn has_members(&self) -> bool;
    fn member_count(&self) -> usize;
    /// The members, in ascending order.
    fn members(&self) -> impl Iterator<Item = usize>;
}

impl BitSet for [u64] {
    #[inline]
    fn has(&self, number: usize) -> bool {
        self.get(number / 64).is_some_and(|word| word >> (number % 64) & 1 != 0)
    }

    #[inline]
    fn insert(&mut self, number: usize) -> bool {
        let new = !self.has(number);
        self[number / 64] |= 1 << (number % 64);
        new
    }

    #[inline]
    fn remove(&mut self, number: usize) {
        self[number / 64] &= !(1 << (number % 64));
    }

    #[inline]
    fn assign(&mut self, numbers: Range<usize>) {
        for (index, word) in self.iter_mut().enumerate() {
            let from =
                |number: usize| u64::MAX.unbounded_shl(number.saturating_sub(64 * index) as u32);
            *word = from(numbers.start) & !from(numbers.end);
        }
    }

    #[inline]
    fn first_from(&self, start: usize) -> Option<usize> {
        let mut index = start / 64;
        let mut word = self.get(index)? & (u64::MAX << (start % 64));
        while word == 0 {
            index += 1;
            word = *self.get(index)?;
        }
        Some(64 * index + word.trailing_zeros() as usize)
    }

    #[inline]
    fn meets_block(&self, start: usize, size: usize) -> bool {
        if size < 64 {
            return self
                .get(start / 64)
                .is_some_and(|word| word >> (start % 64) & ((1 << size) - 1) != 0);
        }
        self.iter().skip(start / 64).take(size / 64).any(|&word| word != 0)
    }

    #[inline]
    fn has_block(&self, start: usize, size: usize) -> bool {
        self.get(start / 64)
            .is_some_and(|word| (word >> (start % 64)).trailing_ones() as usize >= size)
    }

    #[inline]
    fn has_members(&self) -> bool {
        self.iter().any(|&word| word != 0)
    }

    #[inline]
    fn member_count(&self) -> usize {
        self.iter().map(|word| word.count_ones() as usize).sum()
    }

    #[inline]
    fn members(&self) -> impl Iterator<Item = usize> {
        (self.iter().enumerate()).flat_map(|(at, &word)| ones(word).map(move |bit| 64 * at + bit))
    }
}
