//! One codeword at a time.
//!
//! This file checks the caller's symbols, and hands them to one of two decoders. Both take the
//! paper's five steps. `long` takes them by FFTs, for any code on any CPU. `short` takes them by
//! stored matrices, for words of a few vectors. `changes` applies what they find, and `soft` goes on
//! where they give up.

mod changes;
mod errata;
mod long;
#[cfg(vectors)]
mod short;
mod shortening;
mod soft;

pub use errata::Erratum;
pub use long::direct_syndrome;
pub use shortening::Shortening;
pub use soft::SoftCall;

use core::ops::Range;

use crate::Error;
use crate::bitset::{self, BitSet};
use crate::error::require;
use crate::field::{Element, Unsigned};
use crate::format::{Points, PointsMemory, Shape};
use crate::memory::Arena;
use crate::simd::{Arithmetic, Width};
use errata::Erased;
use long::{Long, LongMemory};
#[cfg(vectors)]
use short::{Short, ShortMemory};

/// A code's tables, at one width of symbol.
#[repr(C)] // see `AnyCodec`
pub struct Codec<'m, S> {
    pub shape: Shape,
    pub arithmetic: Arithmetic<'m, S>,
    pub points: Points<'m, S>,
    long: Long<'m, S>,
    #[cfg(vectors)]
    short: Option<Short<'m, S>>,
}

/// The memory for those tables, but for the arithmetic's.
pub struct CodecMemory<'m, S> {
    points: PointsMemory<'m, S>,
    long: LongMemory<'m, S>,
    #[cfg(vectors)]
    short: Option<ShortMemory<'m, S>>,
}

impl<'m, S: Width> CodecMemory<'m, S> {
    pub fn take(arena: &mut Arena<'m>, shape: &Shape) -> Self {
        Self {
            points: PointsMemory::take(arena, shape),
            long: LongMemory::take(arena, shape),
            #[cfg(vectors)]
            short: ShortMemory::take(arena, shape),
        }
    }
}

impl<'m, S: Width> Codec<'m, S> {
    #[inline(never)] // or its temporaries deepen the stack of firmware
    pub fn new(shape: &Shape, arithmetic: Arithmetic<'m, S>, memory: CodecMemory<'m, S>) -> Self {
        let points = Points::new(shape, &arithmetic.field, memory.points);
        Self {
            shape: *shape,
            long: Long::new(shape, &arithmetic.field, memory.long),
            #[cfg(vectors)]
            short: memory.short.map(|tables| tables.fill(shape, &arithmetic, &points)),
            arithmetic,
            points,
        }
    }

    pub fn scratch_size(&self) -> usize {
        let size = long::scratch_size(self);
        #[cfg(vectors)]
        let size =
            size.max(self.short.as_ref().map_or(0, |_| short::scratch_size::<S>(&self.shape)));
        size + Arena::measure(|arena| self.take_set(arena))
    }

    /// The first array of the scratch: the erasures, and later the indices that changed.
    #[inline(always)]
    fn take_set<'a>(&self, arena: &mut Arena<'a>) -> &'a mut [u64] {
        arena.take(bitset::words(self.shape.span))
    }

    pub fn encode<T: Unsigned>(
        &self,
        data: &[T],
        parity: &mut [T],
        scratch: &mut [u8],
    ) -> Result<(), Error> {
        require(self.fits(data), Error::Symbol)?;
        self.encode_valid(data, parity, scratch);
        Ok(())
    }

    /// The data is known to be in the field.
    pub fn encode_valid<T: Unsigned>(&self, data: &[T], parity: &mut [T], scratch: &mut [u8]) {
        #[cfg(vectors)]
        if let Some(tables) = &self.short {
            return short::encode(self, tables, data, parity, scratch);
        }
        long::encode(self, data, parity, scratch);
    }

    pub fn check<T: Unsigned>(
        &self,
        data: &[T],
        parity: &[T],
        scratch: &mut [u8],
    ) -> Result<(), Error> {
        require(self.fits(data) && self.fits(parity), Error::Symbol)?;
        #[cfg(vectors)]
        if let Some(tables) = &self.short {
            return require(short::check(self, tables, data, parity, scratch), Error::Corrupt);
        }
        require(long::check(self, data, parity, scratch), Error::Corrupt)
    }

    pub fn decode<'s, T: Unsigned>(
        &self,
        data: &mut [T],
        parity: &mut [T],
        erasures: &[u32],
        scratch: &'s mut [u8],
    ) -> Result<&'s [u32], Error> {
        require(erasures.len() <= parity.len(), Error::TooManyErasures)?;
        let arena = &mut Arena::new(scratch);
        let set = self.take_set(arena);
        let erasures = erasures.iter().map(|&index| index as usize);
        let errata = self.locate::<T, true>(data, parity, erasures, set, arena)?;

        let changed = changes::apply(errata, self.arithmetic.field.order, data, parity);
        if !self.decodes_short() {
            changes::sort(changed, &mut set[..bitset::words(self.shape.n())]);
        }
        Ok(changed)
    }

    /// What a word needs added to it, without writing to it. Every erasure is listed.
    /// Each other symbol is known to be in the field.
    pub fn errata<'s>(
        &self,
        symbols: &[S],
        erasures: &mut dyn Iterator<Item = usize>,
        scratch: &'s mut [u8],
    ) -> Result<&'s [Erratum], Error> {
        self.errata_inline(symbols, erasures, scratch)
    }

    /// The same, for a loop that cannot spare the calls.
    #[inline(always)]
    pub fn errata_inline<'s>(
        &self,
        symbols: &[S],
        erasures: impl Iterator<Item = usize>,
        scratch: &'s mut [u8],
    ) -> Result<&'s [Erratum], Error> {
        let arena = &mut Arena::new(scratch);
        let set = self.take_set(arena);
        let (data, parity) = symbols.split_at(symbols.len() - self.shape.r());
        Ok(self.locate::<S, false>(data, parity, erasures, set, arena)?)
    }

    /// Whether [`Codec::errata_of_residual`] serves this code.
    pub fn takes_residuals(&self) -> bool {
        !self.decodes_short() && self.long.takes_residuals()
    }

    /// [`Codec::errata`] for a word of which only the residual on the check points is given.
    pub fn errata_of_residual<'s>(
        &self,
        residual: &[S],
        erasures: &mut dyn Iterator<Item = usize>,
        scratch: &'s mut [u8],
    ) -> Result<&'s [Erratum], Error> {
        let arena = &mut Arena::new(scratch);
        let word = Shortening::new(&self.shape, self.shape.k());
        let erased = self.erase_points(erasures, word, self.take_set(arena))?;
        Ok(long::find_errata_of_residual(self, residual, erased, arena)
            .ok_or(Error::Uncorrectable)?)
    }

    /// Only long words have the FMA, so a code that asks for it decodes its words as those.
    #[inline(always)]
    fn decodes_short(&self) -> bool {
        #[cfg(vectors)]
        return self.short.is_some() && self.shape.params.solver != crate::Solver::Fma;
        #[cfg(not(vectors))]
        false
    }

    /// Checks the erasures, and finds the errata.
    #[inline]
    fn locate<'s, T: Unsigned, const CHECKS_SYMBOLS: bool>(
        &self,
        data: &[T],
        parity: &[T],
        erasures: impl Iterator<Item = usize>,
        set: &mut [u64],
        arena: &mut Arena<'s>,
    ) -> Result<&'s mut [Erratum], Error> {
        let word = Shortening::new(&self.shape, data.len());
        #[cfg(vectors)]
        if let Some(tables) = self.short.as_ref().filter(|_| self.decodes_short()) {
            let set = &mut set[..bitset::words(self.shape.n())];
            let erased = self.erase(erasures, word, set, 0..0, |index| word.position(index))?;
            if CHECKS_SYMBOLS {
                self.check_symbols(data, parity, |index| erased.set.has(word.position(index)))?;
            }
            return short::find_errata(self, tables, data, parity, erased, arena)
                .ok_or(Error::Uncorrectable);
        }
        let erased = self.erase_points(erasures, word, set)?;
        if CHECKS_SYMBOLS {
            self.check_symbols(data, parity, |index| erased.set.has(self.point(word, index)))?;
        }
        long::find_errata(self, data, parity, erased, arena).ok_or(Error::Uncorrectable)
    }

    #[inline(always)]
    fn erase_points<'e>(
        &self,
        erasures: impl Iterator<Item = usize>,
        word: Shortening,
        set: &'e mut [u64],
    ) -> Result<Erased<'e>, Error> {
        let unstored = self.shape.r()..self.shape.checks;
        self.erase(erasures, word, set, unstored, |index| self.point(word, index))
    }

    /// Checks the erasures, and makes `set` hold the `place` of each, and the places that are `unstored`.
    #[inline(always)]
    fn erase<'e>(
        &self,
        erasures: impl Iterator<Item = usize>,
        word: Shortening,
        set: &'e mut [u64],
        unstored: Range<usize>,
        place: impl Fn(usize) -> usize,
    ) -> Result<Erased<'e>, Error> {
        let mut erasures = erasures.peekable();
        // With no erasures the set is empty, and need not be cleared.
        let set = if !unstored.is_empty() || erasures.peek().is_some() { set } else { &mut [] };
        set.iter_mut().for_each(|word| *word = 0);
        let mut count = 0;
        for index in erasures {
            require(index < word.len + self.shape.r() && set.insert(place(index)), Error::Index)?;
            count += 1;
        }
        require(count <= self.shape.r(), Error::TooManyErasures)?;
        for place in unstored {
            set.insert(place);
            count += 1;
        }
        Ok(Erased { set, count })
    }

    /// Checks that every symbol is in the field, unless it is erased.
    #[inline(always)]
    fn check_symbols<T: Unsigned>(
        &self,
        data: &[T],
        parity: &[T],
        is_erased: impl Fn(usize) -> bool,
    ) -> Result<(), Error> {
        if !(self.fits(data) && self.fits(parity)) {
            for (index, symbol) in data.iter().chain(parity).enumerate() {
                let fits = symbol.get() <= self.arithmetic.field.order;
                require(fits || is_erased(index), Error::Symbol)?;
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn point(&self, word: Shortening, index: usize) -> Element {
        self.points.point(word.position(index))
    }

    /// Whether every symbol is in the field.
    #[inline]
    fn fits<T: Unsigned>(&self, symbols: &[T]) -> bool {
        let field = &self.arithmetic.field;
        field.bits == 8 * size_of::<T>()
            || symbols.iter().fold(T::new(0), |bits, &symbol| bits | symbol).get() <= field.order
    }
}
