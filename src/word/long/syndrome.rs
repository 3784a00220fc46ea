//! Step 1: how far a word is from a codeword.
//!
//! The *residual* is the word that lies on the check points 0..r alone and differs from the
//! received one by a codeword. Over all points it is a sum of IFFTs, one for each block, and one
//! FFT. The solvers take the *syndrome*, which is the residual times V(0..r, j) at each j.

use super::direct_syndrome;
use crate::count::{self, Stage};
use crate::fft::{Slots, Strip, ifft_tail};
use crate::field::Unsigned;
use crate::format::Shape;
use crate::memory::Arena;
use crate::simd::{Lanes, Width};
use crate::word::{Codec, Shortening};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SyndromeMethod {
    /// Places each symbol at its point, and transforms.
    Transform,
    /// Sums the terms one by one: for few points in a large field.
    Direct,
}

impl SyndromeMethod {
    pub fn choose(shape: &Shape) -> Self {
        // What a transform spends on each point, in scalar products.
        let cost = if shape.lanes() == 1 { 1 + shape.block.ilog2() as usize / 2 } else { 2 };
        let is_sparse = !shape.has_native_points() && shape.n() * shape.r() < shape.span * cost;
        if is_sparse { Self::Direct } else { Self::Transform }
    }

    /// Whether it leaves a residual that differs from the syndrome.
    #[inline(always)]
    pub fn needs_scales(self, shape: &Shape) -> bool {
        self == Self::Transform && shape.checks < shape.block
    }

    /// The symbols that the copy of a word takes, rounded up to whole vectors.
    #[inline(always)]
    pub fn symbol_count(self, shape: &Shape) -> usize {
        let lanes = shape.lanes();
        let count = if self == Self::Transform { shape.span } else { shape.n() };
        (count + lanes - 1) & !(lanes - 1)
    }
}

pub struct Syndrome<'a, S> {
    /// A copy of the word: by point for a transform, and else by position. Later stages work here.
    symbols: &'a mut [S],
    pub values: &'a mut [S],
    spare: &'a mut [S],
    /// The word is zero from this point on.
    end: usize,
}

impl<'a, S: Width> Syndrome<'a, S> {
    #[cfg_attr(vectors, inline(always))]
    pub fn take(arena: &mut Arena<'a>, codec: &Codec<S>) -> Self {
        let shape = &codec.shape;
        let lanes = codec.shape.lanes();
        Self {
            symbols: arena.take_vectors(codec.long.working_symbols, lanes),
            values: arena.take_vectors(shape.block, lanes),
            spare: arena.take_vectors(shape.block, lanes),
            end: 0,
        }
    }

    /// Gives up the copy of the word, which is spent after [`Self::compare`].
    #[inline]
    pub fn take_memory(&mut self) -> &'a mut [S] {
        core::mem::take(&mut self.symbols)
    }

    /// Takes in a word, less any bits beyond the field. Empty `parity` stands for zeros.
    #[inline]
    pub fn load<T: Unsigned>(&mut self, codec: &Codec<S>, data: &[T], parity: &[T]) -> Shortening {
        let Codec { shape, points, .. } = codec;
        let field = &codec.arithmetic.field;
        let word = Shortening::new(shape, data.len());
        let mask = S::new(field.order).get();
        let copy = |slots: &mut [S], part: &[T]| {
            for (slot, symbol) in slots.iter_mut().zip(part) {
                *slot = S::new(symbol.get() & mask);
            }
        };
        self.symbols[..codec.long.method.symbol_count(shape)].fill(S::new(0));
        self.end = if shape.has_native_points() { shape.checks + word.len } else { shape.span };
        let logarithms = field.logarithms;
        for (first, part) in [(word.first, data), (shape.k(), parity)] {
            if shape.has_native_points() {
                copy(&mut self.symbols[points.point(first)..], part);
                continue;
            }
            for (position, symbol) in (first..).zip(part) {
                let slot = if codec.long.method == SyndromeMethod::Direct {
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

    /// Takes in a word by its residual, which is a word itself. The method must be the transform.
    pub fn load_residual(&mut self, shape: &Shape, residual: &[S]) {
        self.symbols[..shape.block.max(shape.lanes())].fill(S::new(0));
        self.symbols[..shape.checks].copy_from_slice(residual);
        self.end = shape.checks;
    }

    /// Returns whether the word is a codeword. With native points, `values` is then the sum
    /// of the parity and its re-encoding.
    #[cfg_attr(vectors, inline(always))]
    pub fn compare<L: Lanes<Symbol = S>>(&mut self, lanes: &L, codec: &Codec<S>) -> bool {
        count::begin(Stage::Syndrome);
        let r = codec.shape.r();
        match codec.long.method {
            SyndromeMethod::Transform => self.transform(lanes, &codec.shape),
            SyndromeMethod::Direct => {
                self.sum_terms(codec);
                Strip::new(lanes, self.values).repack::<true>(r);
            }
        }
        Strip::new(lanes, self.values).first_nonzero(r).is_none()
    }

    /// The syndrome itself, after [`Self::compare`].
    #[cfg_attr(vectors, inline(always))]
    pub fn finish<'s, L: Lanes<Symbol = S>>(
        &'s mut self,
        lanes: &'s L,
        codec: &Codec<S>,
    ) -> Strip<'s, L> {
        let (field, checks) = (lanes.field(), codec.shape.checks);
        let values = Strip::new(lanes, self.values);
        if !codec.long.method.needs_scales(&codec.shape) {
            return values;
        }
        if let Some(scales) = codec.long.check_scales.get() {
            self.spare[..scales.len()].copy_from_slice(scales);
            let scales = Strip::new(lanes, self.spare);
            scales.repack::<true>(checks);
            values.multiply(scales, values, checks);
        } else {
            for j in 0..checks {
                values.set(j, field.mul_log(values.get(j), field.checks_log(checks, j)));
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

    fn transform<L: Lanes<Symbol = S>>(&mut self, lanes: &L, shape: &Shape) {
        let Shape { checks, block, .. } = *shape;
        let unit = block.max(L::LANES);
        let len = (self.end + unit - 1) & !(unit - 1);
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
