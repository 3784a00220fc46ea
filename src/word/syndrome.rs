//! How far a word is from a codeword.
//!
//! The *residual* is the word that lies on the check points 0..r alone and differs from the
//! received one by a codeword. Over all points it is a sum of IFFTs, one for each block, and one
//! FFT. The solvers take the *syndrome*, which is the residual times V(0..r, j) at each j.

use super::{Codec, Shortening, direct_syndrome, rows};
use crate::count::{self, Stage};
use crate::fft::{Slots, Strip, ifft_tail};
use crate::field::Unsigned;
use crate::format::Shape;
use crate::memory::{Arena, Row};
use crate::simd::{Lanes, Width};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SyndromeMethod {
    /// Places each symbol at its point, and transforms.
    Transform,
    /// Re-encodes by stored rows.
    Rows,
    /// Sums the terms one by one: for few points in a large field, and no rows.
    Direct,
}

impl SyndromeMethod {
    pub fn choose(shape: &Shape, lanes: usize) -> Self {
        // What a transform spends on each point, in scalar products.
        let transform_cost = if lanes == 1 { 1 + shape.block.ilog2() as usize / 2 } else { 2 };
        if rows::suit(shape, lanes) {
            Self::Rows
        } else if !shape.has_native_points() && shape.n() * shape.r() < shape.span * transform_cost
        {
            Self::Direct
        } else {
            Self::Transform
        }
    }
}

pub struct Syndrome<'a, S> {
    /// A copy of the word: by point for a transform, and else by position. Later stages work here.
    symbols: &'a mut [S],
    pub values: &'a mut [S],
    spare: &'a mut [S],
    /// For stored rows, the caller's data, unless it had to be copied.
    data: Option<Row<'a>>,
}

impl<'a, S: Width> Syndrome<'a, S> {
    #[cfg_attr(vectors, inline(always))]
    pub fn take(arena: &mut Arena<'a>, codec: &Codec<S>) -> Self {
        let shape = &codec.shape;
        let lanes = codec.shape.lanes();
        Self {
            symbols: arena.take_vectors(codec.working_symbols, lanes),
            values: arena.take_vectors(shape.block, lanes),
            spare: arena.take_vectors(shape.block, lanes),
            data: None,
        }
    }

    /// The symbols that the copy of a word takes, rounded up to whole vectors.
    #[inline(always)]
    pub fn symbol_count(shape: &Shape, method: SyndromeMethod) -> usize {
        let lanes = shape.lanes();
        let count = if method == SyndromeMethod::Transform { shape.span } else { shape.n() };
        (count + lanes - 1) & !(lanes - 1)
    }

    /// Gives up the copy of the word, which is spent after [`Self::compare`].
    #[inline]
    pub fn take_memory(&mut self) -> &'a mut [S] {
        core::mem::take(&mut self.symbols)
    }

    /// Takes in a word, less any bits beyond the field. Empty `parity` stands for zeros.
    #[inline]
    pub fn load<T: Unsigned>(
        &mut self,
        codec: &Codec<S>,
        data: &'a [T],
        parity: &[T],
    ) -> Shortening {
        let Codec { shape, points, .. } = codec;
        let field = &codec.arithmetic.field;
        let word = Shortening::new(shape, data.len());
        let mask = S::new(field.order).get();
        let copy = |slots: &mut [S], part: &[T]| {
            for (slot, symbol) in slots.iter_mut().zip(part) {
                *slot = S::new(symbol.get() & mask);
            }
        };
        if cfg!(vectors) && codec.method == SyndromeMethod::Rows {
            if size_of::<T>() == size_of::<S>() {
                self.data = Some(Row::new(data));
            } else {
                copy(self.symbols, data);
            }
            // The data's re-encoding will be added to the parity.
            self.values.fill(S::new(0));
            copy(self.values, parity);
            return word;
        }
        self.symbols[..Self::symbol_count(shape, codec.method)].fill(S::new(0));
        let logarithms = field.logarithms;
        for (first, part) in [(word.first, data), (shape.k(), parity)] {
            if shape.has_native_points() {
                copy(&mut self.symbols[points.point(first)..], part);
                continue;
            }
            for (position, symbol) in (first..).zip(part) {
                let slot = if codec.method == SyndromeMethod::Direct {
                    position
                } else {
                    points.point(position)
                };
                self.symbols[slot] =
                    S::new(logarithms.mul_log(symbol.get() & mask, points.weight_log(position)));
            }
        }
        word
    }

    /// Returns whether the word is a codeword. With native points or with rows, `values` is then
    /// the sum of the parity and its re-encoding.
    #[cfg_attr(vectors, inline(always))]
    pub fn compare<L: Lanes<Symbol = S>>(
        &mut self,
        lanes: &L,
        codec: &Codec<S>,
        word: Shortening,
    ) -> bool {
        count::begin(Stage::Syndrome);
        let r = codec.shape.r();
        match codec.method {
            SyndromeMethod::Transform => self.transform(lanes, &codec.shape, word),
            SyndromeMethod::Rows if L::LANES > 1 => {
                let values = Strip::new(lanes, self.values);
                values.repack::<true>(r);
                let data = self.data.unwrap_or(Row::new(&self.symbols[..word.len]));
                codec.rows().generator.combine(values, word.first, data, true);
            }
            _ => {
                self.sum_terms(codec);
                Strip::new(lanes, self.values).repack::<true>(r);
            }
        }
        Strip::new(lanes, self.values).is_zero(r)
    }

    /// The syndrome itself, after [`Self::compare`].
    #[cfg_attr(vectors, inline(always))]
    pub fn finish<'s, L: Lanes<Symbol = S>>(
        &'s mut self,
        lanes: &'s L,
        codec: &Codec<S>,
    ) -> Strip<'s, L> {
        let field = lanes.field();
        let shape = &codec.shape;
        if L::LANES > 1 && codec.method == SyndromeMethod::Rows {
            let syndrome = Strip::new(lanes, self.spare);
            Strip::new(lanes, self.values).repack::<false>(shape.r());
            let residual = Row::new(&self.values[..shape.r()]);
            codec.rows().generator.combine(syndrome, shape.k(), residual, false);
            return syndrome;
        }
        let values = Strip::new(lanes, self.values);
        if codec.method == SyndromeMethod::Transform && shape.checks < shape.block {
            for j in 0..shape.checks {
                values.set(j, field.mul_log(values.get(j), codec.points.checks_log(field, j)));
            }
        }
        values
    }

    fn sum_terms(&mut self, codec: &Codec<S>) {
        let symbols = self.symbols[..codec.shape.n()].iter().enumerate();
        let terms = symbols.map(|(position, symbol)| (codec.points.point(position), symbol.get()));
        self.values.fill(S::new(0));
        direct_syndrome(&codec.arithmetic.field, terms, &mut self.values[..codec.shape.r()]);
    }

    fn transform<L: Lanes<Symbol = S>>(&mut self, lanes: &L, shape: &Shape, word: Shortening) {
        let Shape { checks, block, .. } = *shape;
        let unit = block.max(L::LANES);
        let used = if shape.has_native_points() { checks + word.len } else { shape.span };
        let len = (used + unit - 1) & !(unit - 1);
        let symbols = Strip::new(lanes, self.symbols);
        let values = Strip::new(lanes, self.values);
        let first = Strip::new(lanes, self.spare);

        // The first block needs no round trip. It is skipped, unless it shares a vector.
        symbols.repack::<true>(len);
        first.copy(symbols, unit);
        let skipped = if block < L::LANES { 0 } else { block };
        if skipped == 0 {
            symbols.clear(block);
        }
        symbols.at(skipped).transform::<false>(len - skipped, block, skipped);
        values.sum_blocks(symbols.at(skipped), len - skipped, block);
        if checks < block {
            symbols.copy(first, unit);
        }
        ifft_tail(values, symbols, block, 0, block - checks);
        values.add(first, checks);
    }
}
