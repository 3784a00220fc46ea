//! One codeword at a time.
//!
//! This file checks the caller's symbols. `syndrome` finds how far they are from a
//! codeword, which is all that encoding and checking need. `decoder` turns that into repairs, by way
//! of the solver, `roots`, and one of `cauchy`, `barycentric` and `forney`. `changes` applies them.
//! Without vectors, `register` and `lagrange` encode the formats that would need the decoder.
//! `soft` goes on where the decoder gives up.

mod barycentric;
mod cauchy;
mod changes;
mod decoder;
mod direct;
mod errata;
mod forney;
mod lagrange;
mod matrix;
mod polynomial;
mod register;
mod roots;
mod rows;
mod shortening;
mod soft;
mod syndrome;
#[cfg(test)]
mod tests;

pub use direct::direct_syndrome;
pub use errata::Erratum;
pub use shortening::Shortening;
pub use soft::SoftCall;

use crate::Error;
use crate::bitset::{self, BitSet};
use crate::error::require;
use crate::fft::Strip;
use crate::field::{Element, Quadratics, Unsigned};
use crate::format::{Points, PointsMemory, Shape};
use crate::memory::Arena;
use crate::on_vectors::OnVectors;
use crate::simd::{Arithmetic, Lanes, Task, Width};
use crate::solver::KeySolver;
use barycentric::Inverses;
use decoder::Decoder;
use errata::Erased;
use rows::StoredRows;
use syndrome::{Syndrome, SyndromeMethod};

/// A code's tables, at one width of symbol.
#[repr(C)] // see `AnyCodec`
pub struct Codec<'m, S> {
    pub shape: Shape,
    pub arithmetic: Arithmetic<'m, S>,
    pub points: Points<'m, S>,
    method: SyndromeMethod,
    shortcuts: OnVectors<Shortcuts<'m, S>>,
    /// The symbols that hold the word's copy, and in which the solver then works.
    working_symbols: usize,
}

/// What spares a short word, or one with few errata, the transforms.
struct Shortcuts<'m, S> {
    /// These are empty unless the method is [`SyndromeMethod::Rows`].
    rows: StoredRows<&'m [S]>,
    quadratics: Quadratics<S>,
    inverses: Inverses<&'m [S]>,
}

/// The memory for those tables, but for the arithmetic's.
pub struct CodecMemory<'m, S> {
    points: PointsMemory<'m, S>,
    shortcuts: OnVectors<ShortcutsMemory<'m, S>>,
}

struct ShortcutsMemory<'m, S> {
    rows: StoredRows<&'m mut [S]>,
    inverses: Inverses<&'m mut [S]>,
}

impl<'m, S: Width> CodecMemory<'m, S> {
    pub fn take(arena: &mut Arena<'m>, shape: &Shape) -> Self {
        Self {
            points: PointsMemory::take(arena, shape),
            shortcuts: OnVectors::new(|| ShortcutsMemory {
                rows: StoredRows::take(arena, shape),
                inverses: Inverses::take(arena, shape, rows::suit(shape, shape.lanes())),
            }),
        }
    }
}

impl<'m, S: Width> Codec<'m, S> {
    #[inline(never)] // or its temporaries deepen the stack of firmware
    pub fn new(shape: &Shape, arithmetic: Arithmetic<'m, S>, memory: CodecMemory<'m, S>) -> Self {
        let points = Points::new(shape, &arithmetic.field, memory.points);
        let lanes = shape.lanes();
        let method = SyndromeMethod::choose(shape, lanes);
        let working_symbols = Syndrome::<S>::symbol_count(shape, method)
            .max(KeySolver::new(shape.params.solver, shape.checks, lanes).memory(lanes));
        let shortcuts = memory.shortcuts.map(|ShortcutsMemory { rows, inverses }| Shortcuts {
            rows: rows.fill(shape, &arithmetic, &points),
            quadratics: Quadratics::new(&arithmetic.field),
            inverses: inverses.fill(shape, &arithmetic, &points),
        });
        Self { shape: *shape, arithmetic, points, method, shortcuts, working_symbols }
    }

    #[inline(always)]
    fn shortcuts(&self) -> Option<&Shortcuts<'m, S>> {
        self.shortcuts.get()
    }

    #[inline(always)]
    fn rows(&self) -> &StoredRows<&'m [S]> {
        &self.shortcuts().expect("only vectors use rows").rows
    }

    pub fn scratch_size(&self) -> usize {
        Arena::measure(|arena| {
            (
                self.take_set(arena),
                Syndrome::take(arena, self),
                Decoder::take(arena, self, self.shape.lanes()),
                Decoder::<S>::take_for_erasures(arena, &self.shape),
            )
        })
    }

    /// The first array of the scratch: the erased points, and later the indices that changed.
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
        if register::suits::<S>(&self.shape) {
            register::encode(self, data, parity, scratch);
        } else {
            self.encode_by_syndrome(data, parity, scratch);
        }
    }

    #[cfg_attr(vectors, inline(always))]
    #[cfg_attr(not(vectors), inline(never))] // or its frame lies under the register's table
    fn encode_by_syndrome<T: Unsigned>(&self, data: &[T], parity: &mut [T], scratch: &mut [u8]) {
        let arena = &mut Arena::new(scratch);
        let set = self.take_set(arena);
        let syndrome = &mut Syndrome::take(arena, self);
        let word = syndrome.load(self, data, &[]);
        let leaves_parity = self.method == SyndromeMethod::Rows || self.shape.has_native_points();
        if leaves_parity || lagrange::suits(&self.shape) {
            self.arithmetic.dispatch(Compare { codec: self, word, syndrome });
            if !leaves_parity {
                return lagrange::encode(self, syndrome.values, parity);
            }
            for (symbol, value) in parity.iter_mut().zip(&*syndrome.values) {
                *symbol = T::new(value.get());
            }
            return;
        }

        // The parity is what a decoder finds when all of it is erased.
        set.fill(0);
        for position in self.shape.k()..self.shape.n() {
            set.insert(self.points.point(position));
        }
        let erased = Erased { points: set, count: self.shape.r() };
        let errata =
            self.arithmetic.dispatch(Decode { codec: self, word, erased, syndrome, arena });
        for &mut [index, value] in errata.expect("r erasures always decode") {
            parity[usize::from(index) - data.len()] = T::new(value.into());
        }
    }

    pub fn check<T: Unsigned>(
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
        let errata = self.locate(data, parity, erasures, set, arena)?;

        let set = &mut set[..bitset::words(self.shape.n())];
        Ok(changes::apply(errata, self.arithmetic.field.order, data, parity, set))
    }

    /// What a word needs added to it, without writing to it. Every erasure is listed.
    pub fn errata<'s>(
        &self,
        symbols: &[S],
        erasures: &mut dyn Iterator<Item = usize>,
        scratch: &'s mut [u8],
    ) -> Result<&'s [Erratum], Error> {
        let arena = &mut Arena::new(scratch);
        let set = self.take_set(arena);
        let (data, parity) = symbols.split_at(symbols.len() - self.shape.r());
        Ok(self.locate(data, parity, erasures, set, arena)?)
    }

    /// Checks the erasures and the symbols, and finds the errata.
    #[inline]
    fn locate<'s, T: Unsigned>(
        &self,
        data: &[T],
        parity: &[T],
        erasures: impl Iterator<Item = usize>,
        set: &mut [u64],
        arena: &mut Arena<'s>,
    ) -> Result<&'s mut [Erratum], Error> {
        let syndrome = &mut Syndrome::take(arena, self);
        let word = syndrome.load(self, data, parity);
        let point = |index: usize| self.point(word, index);
        let mut erasures = erasures.peekable();
        let mut count = self.shape.checks - self.shape.r();
        // With no erasures the set is empty, and need not be cleared.
        let set = if count != 0 || erasures.peek().is_some() { set } else { &mut [] };
        set.iter_mut().for_each(|word| *word = 0);
        for index in erasures {
            require(index < data.len() + parity.len() && set.insert(point(index)), Error::Index)?;
            count += 1;
        }
        require(count <= self.shape.checks, Error::TooManyErasures)?;
        if !(self.fits(data) && self.fits(parity)) {
            for (index, symbol) in data.iter().chain(parity).enumerate() {
                let fits = symbol.get() <= self.arithmetic.field.order;
                require(fits || set.has(point(index)), Error::Symbol)?;
            }
        }
        for unstored in self.shape.r()..self.shape.checks {
            set.insert(unstored);
        }
        let erased = Erased { points: set, count };
        let task = Decode { codec: self, word, erased, syndrome, arena };
        self.arithmetic.dispatch(task).ok_or(Error::Uncorrectable)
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
    fn run<L: Lanes<Symbol = S>>(self, lanes: L) -> bool {
        let is_codeword = self.syndrome.compare(&lanes, self.codec, self.word);
        Strip::new(&lanes, self.syndrome.values).repack::<false>(self.codec.shape.r());
        is_codeword
    }
}

/// Sets `values` to the syndrome of the word that is loaded. In another module, it would get its own
/// copy of each kernel that it shares with its neighbours here.
struct FindSyndrome<'a, 'w, S> {
    codec: &'a Codec<'a, S>,
    word: Shortening,
    syndrome: &'a mut Syndrome<'w, S>,
    values: &'a mut [S],
}

impl<S: Width> Task<S> for FindSyndrome<'_, '_, S> {
    type Output = ();

    #[inline(never)]
    fn run<L: Lanes<Symbol = S>>(self, lanes: L) {
        self.syndrome.compare(&lanes, self.codec, self.word);
        let syndrome = self.syndrome.finish(&lanes, self.codec);
        for (j, value) in self.values.iter_mut().enumerate() {
            *value = S::new(syndrome.get(j));
        }
    }
}

/// Returns the errata by index, or `None` if no codeword is in range.
struct Decode<'a, 'w, 's, S> {
    codec: &'a Codec<'a, S>,
    word: Shortening,
    erased: Erased<'a>,
    syndrome: &'a mut Syndrome<'w, S>,
    /// The rest of the scratch, which a clean word does not need.
    arena: &'a mut Arena<'s>,
}

impl<'s, S: Width> Task<S> for Decode<'_, '_, 's, S> {
    type Output = Option<&'s mut [Erratum]>;

    #[inline(never)]
    fn run<L: Lanes<Symbol = S>>(self, lanes: L) -> Self::Output {
        let Self { codec, word, erased, syndrome, arena } = self;
        let is_codeword = syndrome.compare(&lanes, codec, word);
        if is_codeword && erased.count == 0 {
            return Some(&mut []);
        }
        let decoder = Decoder::take(arena, codec, L::LANES);
        let errata = if is_codeword {
            decoder.confirm(erased)?
        } else {
            let memory = syndrome.take_memory();
            decoder.decode(&lanes, codec, syndrome.finish(&lanes, codec), memory, erased, arena)?
        };
        decoder::to_indices(codec, word, errata)
    }
}
