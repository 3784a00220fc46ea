//! The order in which libfec lists the positions that it repaired.
//!
//! It lists them as its search for roots comes upon them. Position i has its *turn* at
//! `root_step` × (i + pad + 1), modulo 2^m - 1.

use std::ffi::c_int;
use std::hint::black_box;

use super::word::Codec;

/// The most parity symbols for which a word of bytes has its positions ranked, by comparing each with all at once.
/// Walking a set of turns is slower, as its branches cannot be predicted.
const FEW: usize = 32;

impl Codec<'_> {
    /// The size of a set of turns.
    pub(super) fn turn_words(self) -> usize {
        (1usize << self.symbol_bits).div_ceil(64)
    }

    /// Writes the caller's names for the positions in either list, and returns how many they are.
    /// `entries` gives the room for so many, and `set` is room for a set of turns.
    pub(super) fn list_in_order<'e>(
        self,
        changed: &[u32],
        erased: &[u32],
        set: &mut [u64],
        entries: impl FnOnce(usize) -> &'e mut [c_int],
    ) -> usize {
        if self.parity_len <= FEW && self.symbol_bits <= u8::BITS {
            return self.list_by_ranks(changed, erased, entries);
        }
        set.fill(0);
        for &position in changed.iter().chain(erased) {
            let turn = self.turn(position);
            set[turn as usize / 64] |= 1 << (turn % 64);
        }
        let count = set.iter().map(|word| word.count_ones() as usize).sum();
        let (mut index, mut word) = (0, set[0]);
        for entry in entries(count) {
            while word == 0 {
                index += 1;
                word = set[index];
            }
            let turn = 64 * index as u32 + word.trailing_zeros();
            word &= word - 1;
            *entry = self.name(self.product(self.root_step_inverse, turn) - self.pad - 1);
        }
        count
    }

    /// Each loop over all of an array is a few vector instructions.
    #[inline(never)] // or the compiler takes the arrays apart
    fn list_by_ranks<'e>(
        &self,
        changed: &[u32],
        erased: &[u32],
        entries: impl FnOnce(usize) -> &'e mut [c_int],
    ) -> usize {
        let [step, offset, last] =
            [self.root_step, self.pad + 1, self.full_len()].map(|x| x as u16);
        let mut positions = [0; FEW];
        let mut count = erased.len();
        positions.iter_mut().zip(erased).for_each(|(place, &position)| *place = position as u16);
        for &position in changed {
            let is_erased =
                erased.iter().fold(false, |is_erased, &other| is_erased | (other == position));
            if !is_erased {
                positions[count % FEW] = position as u16;
                count += 1;
            }
        }
        let fold = |x: u16| (x & last) + (x >> self.symbol_bits);
        let mut turns = [0; FEW];
        for (turn, position) in turns.iter_mut().zip(&positions) {
            // Signed bytes compare in one instruction.
            *turn = (fold(fold(step * (position + offset))) ^ 0x80) as i8;
        }
        let mut ranks = [0; FEW];
        for &other in &turns[..count] {
            let other = black_box(other); // or the compiler vectorises this loop, and not the inner one
            ranks.iter_mut().zip(turns).for_each(|(rank, turn)| *rank += u8::from(other < turn));
        }
        let entries = entries(count);
        for (&position, &rank) in positions[..count].iter().zip(&ranks) {
            entries[usize::from(rank)] = self.name(position.into());
        }
        count
    }

    fn turn(self, position: u32) -> u32 {
        self.product(self.root_step, position + self.pad + 1)
    }

    fn name(self, position: u32) -> c_int {
        (position + self.first_position()) as c_int
    }

    /// The product modulo 2^m - 1, with factors and result all from 1 to 2^m - 1.
    fn product(self, a: u32, b: u32) -> u32 {
        let fold = |x: u32| (x & self.full_len()) + (x >> self.symbol_bits);
        fold(fold(a * b))
    }
}
