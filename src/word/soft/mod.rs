//! Soft decoding: what is tried on a word that the hard decoder refuses.
//!
//! `doubts` orders the symbols, and `limit` works out the most that a codeword may cost. `trials`
//! finds which trials have a codeword, in one pass. That is a few, and `judge` gives them to the
//! hard decoder, so every repair is one that the hard decoder made.

mod doubts;
mod judge;
mod limit;
mod trials;

use super::errata::Erased;
use super::{Codec, Shortening, changes};
use crate::bitset::{self, BitSet};
use crate::field::Symbol;
use crate::format::Shape;
use crate::memory::{Arena, cast_mut};
use crate::simd::Width;
use crate::solver::BasesMemory;
use crate::{Error, Hint, SoftParams};
use doubts::{DoubtsMemory, Received};
use judge::Judge;
use trials::Trials;

/// The arguments of a soft decode, with their sizes checked.
pub struct SoftCall<'a, T> {
    pub data: &'a mut [T],
    pub parity: &'a mut [T],
    pub erasures: &'a [u32],
    pub hints: &'a [Hint],
    pub params: SoftParams,
}

/// What a soft decode needs beside the word scratch.
struct SoftMemory<'a, S> {
    symbols: &'a mut [S],
    /// The erased points, and later the indices that changed.
    set: &'a mut [u64],
    doubts: DoubtsMemory<'a>,
    bases: BasesMemory<'a, S>,
}

impl<'a, S: Width> SoftMemory<'a, S> {
    #[inline(always)]
    fn take(arena: &mut Arena<'a>, shape: &Shape, flips: usize) -> Self {
        Self {
            symbols: arena.take(shape.n()),
            set: arena.take(bitset::words(shape.span)),
            doubts: DoubtsMemory::take(arena, shape.n()),
            bases: BasesMemory::take(arena, shape.checks, shape.n(), flips, shape.lanes()),
        }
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
    pub fn decode_soft<'s, T: Symbol>(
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
    fn try_harder<'s, T: Symbol>(
        &self,
        call: SoftCall<T>,
        changed: &'s mut [u32],
        word_scratch: &mut [u8],
        arena: &mut Arena,
    ) -> Option<&'s [u32]> {
        let SoftCall { data, parity, erasures, hints, params } = call;
        let (shape, field) = (&self.shape, &self.arithmetic.field);
        let flips = params.flips as usize;
        let SoftMemory { symbols, set, doubts, mut bases } = SoftMemory::take(arena, shape, flips);

        let symbols = &mut symbols[..hints.len()];
        let (data_copy, parity_copy) = symbols.split_at_mut(data.len());
        for (copy, part) in [(data_copy, &*data), (parity_copy, &*parity)] {
            for (slot, symbol) in copy.iter_mut().zip(part) {
                *slot = S::new(symbol.get() & field.order);
            }
        }
        let received = Received { symbols, hints, max_symbol: field.order };

        let word = Shortening::new(shape, data.len());
        let point = |index: usize| self.points.point(word.position(index));
        set.assign(shape.r()..shape.checks);
        erasures.iter().for_each(|&index| _ = set.insert(point(index as usize)));
        let erased = Erased { points: set, count: shape.checks - shape.r() + erasures.len() };

        let is_doubt = |&index: &usize| erasures.is_empty() || !erased.points.has(point(index));
        let doubts = doubts.sort(&received, (0..hints.len()).filter(is_doubt));
        let indices = doubts.iter().map(|&index| usize::from(index));
        let hints = indices.clone().map(|index| received.hint(index));
        let checks_left = shape.r() - erasures.len();
        let cost_limit = limit::cost_limit(hints, field.bits, checks_left, params.assurance)?;
        bases.place(shape.checks, indices.map(point), shape.lanes());

        let errata = cast_mut(changed);
        let judge = &mut Judge {
            codec: self,
            word,
            received,
            erasures,
            erased,
            doubts,
            cost_limit,
            word_scratch,
            errata,
        };
        let flips = flips.min(doubts.len());
        let count = self.arithmetic.dispatch(Trials { judge, memory: bases, flips })?;
        let set = &mut set[..bitset::words(shape.n())];
        Some(changes::apply(&mut errata[..count], field.order, data, parity, set))
    }
}
