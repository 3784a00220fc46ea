//! Soft decoding: what is tried on a word that the hard decoder refuses.
//!
//! In a `search`, `doubts` orders the symbols, and `limit` works out the most that a codeword may
//! cost. `start` solves the key equation, and `trials` goes on from there to find which trials have a
//! codeword. `judge` gives those to the hard decoder, which so makes every repair.

mod doubts;
mod judge;
mod limit;
mod search;
mod start;
mod trials;

use super::{Codec, changes};
use crate::bitset;
use crate::field::Unsigned;
use crate::format::Shape;
use crate::memory::{Arena, cast_mut};
use crate::simd::Width;
use crate::{Error, Hint, SoftParams};
use doubts::Received;
use search::Search;

/// The arguments of a soft decode, with their sizes checked.
pub struct SoftCall<'a, T> {
    pub data: &'a mut [T],
    pub parity: &'a mut [T],
    pub erasures: &'a [u32],
    pub hints: &'a [Hint],
    pub params: SoftParams,
}

/// What a word needs once the hard decoder has refused it.
struct SoftMemory<'a, S> {
    symbols: &'a mut [S],
    search: Search<'a, S>,
}

impl<'a, S: Width> SoftMemory<'a, S> {
    #[inline(always)]
    fn take(arena: &mut Arena<'a>, shape: &Shape, flips: usize) -> Self {
        Self { symbols: arena.take(shape.n()), search: Search::take(arena, shape, flips) }
    }
}

impl<S: Width> Codec<'_, S> {
    /// The bytes that [`Codec::decode_soft`] needs beside the word scratch.
    #[inline]
    pub fn soft_scratch_size(&self, flips: usize) -> usize {
        Arena::measure(|arena| {
            (self.take_changed(arena, flips), SoftMemory::<S>::take(arena, &self.shape, flips))
        })
    }

    #[inline(always)]
    fn take_changed<'a>(&self, arena: &mut Arena<'a>, flips: usize) -> &'a mut [u32] {
        arena.take(self.shape.r() + flips)
    }

    #[inline]
    pub fn decode_soft<'s, T: Unsigned>(
        &self,
        call: SoftCall<T>,
        word_scratch: &mut [u8],
        scratch: &'s mut [u8],
    ) -> Result<&'s [u32], Error> {
        let arena = &mut Arena::new(scratch);
        let changed = self.take_changed(arena, call.params.flips as usize);
        match self.decode(call.data, call.parity, call.erasures, word_scratch) {
            Ok(repaired) => {
                let changed = &mut changed[..repaired.len()];
                changed.copy_from_slice(repaired);
                Ok(changed)
            }
            Err(Error::Uncorrectable) => {
                self.try_harder(call, changed, word_scratch, arena).ok_or(Error::Uncorrectable)
            }
            Err(error) => Err(error),
        }
    }

    /// The hard decoder has checked the erasures and the symbols.
    #[inline(never)]
    fn try_harder<'s, T: Unsigned>(
        &self,
        call: SoftCall<T>,
        changed: &'s mut [u32],
        word_scratch: &mut [u8],
        arena: &mut Arena,
    ) -> Option<&'s [u32]> {
        let SoftCall { data, parity, erasures, hints, params } = call;
        let order = self.arithmetic.field.order;
        let SoftMemory { symbols, search } =
            SoftMemory::take(arena, &self.shape, params.flips as usize);
        let symbols = &mut symbols[..hints.len()];
        let (data_copy, parity_copy) = symbols.split_at_mut(data.len());
        for (copy, part) in [(data_copy, &*data), (parity_copy, &*parity)] {
            for (slot, symbol) in copy.iter_mut().zip(part) {
                *slot = S::new(symbol.get() & order);
            }
        }

        let received = Received { symbols, hints, erasures, max_symbol: order };
        let errata = cast_mut(changed);
        let count = search.run(self, received, params, errata, word_scratch)?;
        let set =
            &mut self.take_set(&mut Arena::new(word_scratch))[..bitset::words(self.shape.n())];
        let changed = changes::apply(&mut errata[..count], order, data, parity);
        changes::sort(changed, set);
        Some(changed)
    }
}
