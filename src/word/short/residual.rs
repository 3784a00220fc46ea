//! Step 1: the residual, which is the parity plus its re-encoding.

use super::{Word, horner};
use crate::field::Unsigned;
use crate::format::Shape;
use crate::memory::{Arena, Row, RowMut};
use crate::simd::{Lanes, ShortLanes, VectorLanes};

pub struct Residual<'a, S> {
    /// One for each parity position, and then zeros to the end of a vector.
    pub symbols: &'a mut [S],
    /// Room for a copy of the word.
    room: &'a mut [S],
}

impl<'a, S: Unsigned> Residual<'a, S> {
    #[inline(always)]
    pub fn take(arena: &mut Arena<'a>, shape: &Shape, lanes: usize) -> Self {
        let len = shape.r().next_multiple_of(lanes);
        let memory = arena.take_vectors(2 * len + shape.n() + 2 * lanes, lanes);
        let (symbols, room) = memory.split_at_mut(len.min(memory.len()));
        Self { symbols, room }
    }

    /// Works it out, and returns whether the word is a codeword. That means nothing if it has no parity.
    #[inline(always)]
    pub fn find<L: ShortLanes<Symbol = S>>(&mut self, lanes: L, word: &Word<S>) -> bool {
        let (base, tables) = (lanes.base(), word.tables);
        let residual = RowMut::new(self.symbols);
        let vectors = residual.count::<L::Vector>();
        if const { L::Base::SUITS_HORNER } && !tables.horner.is_empty() {
            let (sums, room) = self.room.split_at_mut(vectors * L::LANES);
            let (sums, room) = (&mut sums[..word.codec.shape.r()], RowMut::new(room));
            if horner::find_power_sums(base, word, room, sums) {
                for i in 0..vectors {
                    residual.store(i, base.pin(base.zero()));
                }
                return true;
            }
            lanes.combine_symbols(&tables.encoder, 0, sums, room, residual);
            return false;
        }

        let (first, room) = (word.shortening().first, RowMut::new(self.room));
        lanes.combine_symbols(&tables.encoder, first, word.data, room, residual);
        if word.parity.is_empty() {
            return false;
        }
        let mut bits = base.zero();
        for i in 0..vectors {
            let parity = base.read(Row::new(&word.parity[i * L::LANES..]));
            let sum = base.add(residual.load(i), parity);
            residual.store(i, sum);
            bits = base.or(bits, sum);
        }
        base.nonzero_lanes(bits) == 0
    }
}
