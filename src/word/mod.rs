//! One codeword at a time.
//!
//! This file checks and moves the caller's symbols. `syndrome` finds how far they are from a
//! codeword, which is all that encoding and checking need, and `errata` turns that into repairs.

mod errata;
mod forney;
mod polynomial;
mod rows;
mod syndrome;
mod table;

pub use errata::Erratum;
pub use syndrome::direct_syndrome;

use crate::Error;
use crate::bitset::{self, BitSet};
use crate::error::require;
use crate::fft::Strip;
use crate::field::Symbol;
use crate::format::{Points, PointsMemory, Shape};
use crate::memory::Arena;
use crate::simd::{Arithmetic, ColumnKernels, Lanes, Task, Width};
use crate::solver::KeySolver;
use errata::{Decoder, Erased};
use rows::Rows;
use syndrome::{Method, Syndrome};

/// A code's tables, at one width of symbol.
#[repr(C)] // see `AnyCodec`
pub struct Codec<'m, S> {
    pub shape: Shape,
    pub arithmetic: Arithmetic<'m, S>,
    pub points: Points<'m, S>,
    method: Method,
    /// Empty but for [`Method::Rows`].
    rows: Rows<&'m [S]>,
}

/// All but that of the arithmetic.
pub struct CodecMemory<'m, S> {
    points: PointsMemory<'m, S>,
    rows: Rows<&'m mut [S]>,
}

impl<'m, S: Width> CodecMemory<'m, S> {
    pub fn take(arena: &mut Arena<'m>, shape: &Shape) -> Self {
        Self { points: PointsMemory::take(arena, shape), rows: Rows::take(arena, shape) }
    }
}

/// The arrays of one call.
struct Work<'a, S> {
    /// By point while decoding; then the positions that changed.
    erased: &'a mut [u64],
    syndrome: Syndrome<'a, S>,
    decoder: Decoder<'a, S>,
}

impl<'a, S: Width> Work<'a, S> {
    #[inline(always)]
    fn take(arena: &mut Arena<'a>, codec: &Codec<S>) -> Self {
        Self {
            erased: arena.take(bitset::words(codec.shape.span)),
            syndrome: Syndrome::take(arena, codec),
            decoder: Decoder::take(arena, codec),
        }
    }
}

/// How a word with fewer than k data symbols lies among the code's positions.
#[derive(Clone, Copy)]
struct Shortening {
    /// The position of the first data symbol, and how many there are.
    first: usize,
    len: usize,
    k: usize,
}

impl Shortening {
    #[inline]
    fn new(shape: &Shape, len: usize) -> Self {
        Self { first: if shape.is_cyclic() { shape.k() - len } else { 0 }, len, k: shape.k() }
    }

    #[inline]
    fn position(self, index: usize) -> usize {
        if index < self.len { index + self.first } else { index - self.len + self.k }
    }

    /// `None` for a position that the word leaves out.
    #[inline]
    fn index(self, position: usize) -> Option<usize> {
        match position.checked_sub(self.k) {
            Some(parity) => Some(self.len + parity),
            None => position.checked_sub(self.first).filter(|&index| index < self.len),
        }
    }
}

impl<'m, S: Width> Codec<'m, S> {
    #[inline(never)] // or its temporaries deepen the stack of firmware
    pub fn new(shape: &Shape, arithmetic: Arithmetic<'m, S>, memory: CodecMemory<'m, S>) -> Self {
        let points = Points::new(shape, &arithmetic.field, memory.points);
        let rows = memory.rows.fill(shape, &arithmetic, &points);
        Self { shape: *shape, arithmetic, points, method: Method::choose(shape), rows }
    }

    #[inline]
    fn solver(&self) -> KeySolver {
        KeySolver::new(self.shape.params.solver, self.shape.checks, self.shape.cpu.lanes())
    }

    pub fn scratch_size(&self) -> usize {
        Arena::measure(|arena| Work::take(arena, self))
    }

    pub fn encode<T: Symbol>(
        &self,
        data: &[T],
        parity: &mut [T],
        scratch: &mut [u8],
    ) -> Result<(), Error> {
        require(self.fits(data), Error::Symbol)?;
        self.encode_valid(data, parity, scratch);
        Ok(())
    }

    pub fn encode_valid<T: Symbol>(&self, data: &[T], parity: &mut [T], scratch: &mut [u8]) {
        let mut arena = Arena::new(scratch);
        if self.method != Method::Rows && !self.shape.has_native_points() {
            return self.encode_by_decoding(data, parity, Work::take(&mut arena, self));
        }
        let mut syndrome = Syndrome::take(&mut arena, self);
        let word = syndrome.load(self, data, &[]);
        self.arithmetic.dispatch(Compare { codec: self, word, syndrome: &mut syndrome });
        for (symbol, value) in parity.iter_mut().zip(&*syndrome.values) {
            *symbol = T::new(value.get());
        }
    }

    /// The parity is what a decoder finds when all of it is erased.
    fn encode_by_decoding<T: Symbol>(&self, data: &[T], parity: &mut [T], mut work: Work<S>) {
        work.erased.fill(0);
        for position in self.shape.k()..self.shape.n() {
            work.erased.insert(self.points.point(position));
        }
        let word = work.syndrome.load(self, data, &[]);
        let task = Decode { codec: self, word, erasures: self.shape.r(), work: &mut work };
        let count = self.arithmetic.dispatch(task);
        parity.fill(T::new(0));
        for &[position, value] in &work.decoder.errata[..count.expect("r erasures always decode")] {
            parity[usize::from(position) - self.shape.k()] = T::new(value.into());
        }
    }

    pub fn check<T: Symbol>(
        &self,
        data: &[T],
        parity: &[T],
        scratch: &mut [u8],
    ) -> Result<(), Error> {
        require(self.fits(data) && self.fits(parity), Error::Symbol)?;
        let mut syndrome = Syndrome::take(&mut Arena::new(scratch), self);
        let word = syndrome.load(self, data, parity);
        let task = Compare { codec: self, word, syndrome: &mut syndrome };
        require(self.arithmetic.dispatch(task), Error::Corrupt)
    }

    pub fn decode<'s, T: Symbol>(
        &self,
        data: &mut [T],
        parity: &mut [T],
        erasures: &[u32],
        scratch: &'s mut [u8],
    ) -> Result<&'s [u32], Error> {
        let mut work = Work::take(&mut Arena::new(scratch), self);
        require(erasures.len() <= parity.len(), Error::TooManyErasures)?;
        let indices = erasures.iter().map(|&index| index as usize);
        let (word, count) = self.locate(data, parity, indices, &mut work)?;
        if count == 0 && erasures.is_empty() {
            return Ok(&[]);
        }
        let errata = &work.decoder.errata[..count];
        // A root in the part that a shortened word leaves out is no error that could have happened.
        require(
            errata.iter().all(|&[position, _]| word.index(position.into()).is_some()),
            Error::Uncorrectable,
        )?;

        let changed = work.erased;
        changed.fill(0);
        let mut repair = |index: usize, error: usize| {
            let symbol = data.get_mut(index).unwrap_or_else(|| &mut parity[index - word.len]);
            let right = T::new((symbol.get() ^ error) & self.arithmetic.field.order);
            if core::mem::replace(symbol, right) != right {
                changed.insert(index);
            }
        };
        for &[position, value] in errata {
            repair(word.index(position.into()).unwrap_or_default(), value.into());
        }
        // An erased symbol may be right but for bits beyond the field.
        erasures.iter().for_each(|&index| repair(index as usize, 0));

        // The set is the first array of the scratch. The others are spent, and have room for a list.
        let (words, mut arena) = (changed.len(), Arena::new(scratch));
        let changed: &[u64] = arena.take(words);
        let (list, mut count) = (arena.take(parity.len()), 0);
        changed.members().for_each(|index| {
            list[count] = index as u32;
            count += 1;
        });
        Ok(&list[..count])
    }

    /// What a word needs added to it, without writing to it.
    pub fn errata<'s>(
        &self,
        symbols: &[S],
        erasures: impl Iterator<Item = usize>,
        scratch: &'s mut [u8],
    ) -> Result<&'s [Erratum], Error> {
        let mut work = Work::take(&mut Arena::new(scratch), self);
        let (data, parity) = symbols.split_at(symbols.len() - self.shape.r());
        let (word, count) = self.locate(data, parity, erasures, &mut work)?;
        let errata = &mut work.decoder.errata[..count];
        for [place, _] in &mut *errata {
            *place = word.index((*place).into()).ok_or(Error::Uncorrectable)? as u16;
        }
        Ok(errata)
    }

    /// Checks the erasures and the symbols, and returns how many errata the decoder holds.
    fn locate<T: Symbol>(
        &self,
        data: &[T],
        parity: &[T],
        erasures: impl Iterator<Item = usize>,
        work: &mut Work<S>,
    ) -> Result<(Shortening, usize), Error> {
        let word = work.syndrome.load(self, data, parity);
        let point = |index: usize| self.points.point(word.position(index));
        work.erased.fill(0);
        let mut count = 0;
        for index in erasures {
            let in_range = index < data.len() + parity.len();
            require(in_range && work.erased.insert(point(index)), Error::Index)?;
            count += 1;
        }
        require(count <= parity.len(), Error::TooManyErasures)?;
        if !(self.fits(data) && self.fits(parity)) {
            for (index, symbol) in data.iter().chain(parity).enumerate() {
                let fits = symbol.get() <= self.arithmetic.field.order;
                require(fits || work.erased.has(point(index)), Error::Symbol)?;
            }
        }
        for unstored in self.shape.r()..self.shape.checks {
            work.erased.insert(unstored);
        }
        let erasures = count + self.shape.checks - self.shape.r();
        let count = self.arithmetic.dispatch(Decode { codec: self, word, erasures, work });
        Ok((word, count.ok_or(Error::Uncorrectable)?))
    }

    /// Whether every symbol is in the field.
    #[inline]
    fn fits<T: Symbol>(&self, symbols: &[T]) -> bool {
        let field = &self.arithmetic.field;
        field.bits == 8 * size_of::<T>()
            || symbols.iter().fold(T::new(0), |bits, &symbol| bits | symbol).get() <= field.order
    }
}

/// Returns whether the word is a codeword. In the formats that encode this way, it leaves the sum
/// of the parity and its re-encoding in the syndrome's values.
struct Compare<'a, 'w, S> {
    codec: &'a Codec<'a, S>,
    word: Shortening,
    syndrome: &'a mut Syndrome<'w, S>,
}

impl<S: Width> Task<S> for Compare<'_, '_, S> {
    type Output = bool;

    #[inline(never)]
    fn run<L: Lanes<Symbol = S>>(self, lanes: L, _: Option<&dyn ColumnKernels>) -> bool {
        let is_codeword = self.syndrome.compare(&lanes, self.codec, self.word);
        Strip::new(&lanes, self.syndrome.values).repack::<false>(self.codec.shape.r());
        is_codeword
    }
}

/// Returns how many errata the decoder holds, or `None` if no codeword is in range.
struct Decode<'a, 'w, S> {
    codec: &'a Codec<'a, S>,
    word: Shortening,
    erasures: usize,
    work: &'a mut Work<'w, S>,
}

impl<S: Width> Task<S> for Decode<'_, '_, S> {
    type Output = Option<usize>;

    #[inline(never)]
    fn run<L: Lanes<Symbol = S>>(self, lanes: L, _: Option<&dyn ColumnKernels>) -> Option<usize> {
        let Work { syndrome, erased, decoder, .. } = self.work;
        if syndrome.compare(&lanes, self.codec, self.word) {
            return Some(0);
        }
        let erased = Erased { points: erased, count: self.erasures };
        let solver_memory = Strip::new(&lanes, syndrome.take_solver_memory());
        decoder.decode(
            &lanes,
            self.codec,
            syndrome.finish(&lanes, self.codec),
            solver_memory,
            erased,
        )
    }
}
