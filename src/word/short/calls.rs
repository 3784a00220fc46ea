//! Carries each call on a short word to the code's backend.

use super::residual::Residual;
use super::{Short, Workspace, decode};
use crate::field::Unsigned;
use crate::format::Shape;
use crate::memory::{Arena, Row, RowMut, cast};
use crate::simd::{Lanes, ShortLanes, ShortTask, Width, vectorized};
use crate::word::errata::{Erased, Erratum};
use crate::word::{Codec, Shortening};

/// A word whose symbols have the code's own width.
pub struct Word<'a, S> {
    pub codec: &'a Codec<'a, S>,
    pub tables: &'a Short<'a, S>,
    pub data: &'a [S],
    /// Empty stands for zeros.
    pub parity: &'a [S],
}

impl<'a, S: Unsigned> Word<'a, S> {
    /// Bytes that the caller keeps in wider elements are copied.
    #[inline(always)]
    fn new<'s: 'a, T: Unsigned>(
        codec: &'a Codec<S>,
        tables: &'a Short<S>,
        parts: [&'a [T]; 2],
        arena: &mut Arena<'s>,
    ) -> Self {
        let [data, parity] = parts.map(|part| {
            if size_of::<T>() == size_of::<S>() {
                return cast(part);
            }
            let copy = arena.take(part.len());
            copy.iter_mut().zip(part).for_each(|(slot, symbol)| *slot = S::new(symbol.get()));
            &*copy
        });
        Self { codec, tables, data, parity }
    }

    #[inline(always)]
    pub fn shortening(&self) -> Shortening {
        Shortening::new(&self.codec.shape, self.data.len())
    }
}

/// The bytes that each call needs beside the set of erasures.
pub fn scratch_size<S: Width>(shape: &Shape) -> usize {
    let lanes = shape.lanes();
    Arena::measure(|arena| {
        (
            // Room for a word of bytes that the caller holds in 16-bit symbols.
            arena.take::<S>(if size_of::<S>() == 1 { shape.n() } else { 0 }),
            Residual::<S>::take(arena, shape, lanes),
            Workspace::<S>::take(arena, shape, lanes),
        )
    })
}

#[inline(always)]
pub fn encode<S: Width, T: Unsigned>(
    codec: &Codec<S>,
    tables: &Short<S>,
    data: &[T],
    parity: &mut [T],
    scratch: &mut [u8],
) {
    let arena = &mut Arena::new(scratch);
    let word = &Word::new(codec, tables, [data, &[]], arena);
    let (residual, _) = codec.arithmetic.dispatch_short(FindResidual(word, arena.rest()));
    let residual = &residual[..parity.len()];
    if size_of::<T>() == size_of::<S>() {
        RowMut::new(parity).copy_short(Row::new(residual));
    } else {
        parity.iter_mut().zip(residual).for_each(|(slot, symbol)| *slot = T::new(symbol.get()));
    }
}

/// Whether the word is a codeword.
#[inline(always)]
pub fn check<S: Width, T: Unsigned>(
    codec: &Codec<S>,
    tables: &Short<S>,
    data: &[T],
    parity: &[T],
    scratch: &mut [u8],
) -> bool {
    let arena = &mut Arena::new(scratch);
    let word = &Word::new(codec, tables, [data, parity], arena);
    codec.arithmetic.dispatch_short(FindResidual(word, arena.rest())).1
}

/// See [`decode`].
#[inline(always)]
pub fn find_errata<'s, S: Width, T: Unsigned>(
    codec: &Codec<S>,
    tables: &Short<S>,
    data: &[T],
    parity: &[T],
    erased: Erased,
    arena: &mut Arena<'s>,
) -> Option<&'s mut [Erratum]> {
    let word = &Word::new(codec, tables, [data, parity], arena);
    codec.arithmetic.dispatch_short(Decode(word, erased, arena.rest()))
}

/// Returns the residual, and whether the word is a codeword.
struct FindResidual<'a, 's, S>(&'a Word<'a, S>, &'s mut [u8]);

impl<'s, S: Width> ShortTask<S> for FindResidual<'_, 's, S> {
    type Output = (&'s [S], bool);

    #[inline(always)]
    fn run<L: ShortLanes<Symbol = S>>(self, lanes: L) -> Self::Output {
        let Self(word, scratch) = self;
        vectorized!(lanes.base(), {
            let mut residual =
                Residual::take(&mut Arena::new(scratch), &word.codec.shape, L::LANES);
            let is_codeword = residual.find(lanes, word);
            (&*residual.symbols, is_codeword)
        })
    }
}

struct Decode<'a, 's, S>(&'a Word<'a, S>, Erased<'a>, &'s mut [u8]);

impl<'s, S: Width> ShortTask<S> for Decode<'_, 's, S> {
    type Output = Option<&'s mut [Erratum]>;

    #[inline(always)]
    fn run<L: ShortLanes<Symbol = S>>(self, lanes: L) -> Self::Output {
        let Self(word, erased, scratch) = self;
        vectorized!(lanes.base(), decode(lanes, word, erased, &mut Arena::new(scratch)))
    }
}
