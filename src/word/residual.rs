//! The residual: the word that lies on the points 0..r alone and differs from the received one by
//! a codeword. It is zero for a codeword, and it is the syndrome in the form that the solvers take.
//!
//! A symbol c at the point x adds c·w·V(0..r, x) / ((x + j)·V(0..r, j)) to the residual at j. Over
//! all points that is a sum of IFFTs, one for each block, and one FFT.

use super::{Codec, Shortening, generator};
use crate::count::{self, Stage};
use crate::fft::{Slots, Strip, ifft_tail};
use crate::field::{Element, Field, Symbol};
use crate::format::Shape;
use crate::memory::Arena;
use crate::simd::{Lanes, Width};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Method {
    /// Places each symbol at its point, and transforms.
    Transform,
    /// Multiplies by stored rows. A short code's points may be scattered over the whole field.
    Generator,
    /// Sums the terms one by one, where there are neither vectors nor room for rows.
    Direct,
}

impl Method {
    /// Rows for this many symbols fill the first-level cache.
    const MAX_GENERATOR: usize = 1 << 15;

    pub fn choose(shape: &Shape) -> Self {
        let lanes = shape.cpu.lanes();
        // What a transform spends on each point, in scalar products.
        let transform_cost = if lanes == 1 { 1 + shape.block.ilog2() as usize / 2 } else { 2 };
        if shape.has_native_points() {
            Self::Transform
        } else if lanes > 1
            && shape.r() < generator::MAX_PARITY
            && generator::len(shape) <= Self::MAX_GENERATOR
        {
            Self::Generator
        } else if shape.n() * shape.r() < shape.span * transform_cost {
            Self::Direct
        } else {
            Self::Transform
        }
    }
}

pub struct Residual<'a, S> {
    /// By point for a transform, and by position otherwise.
    symbols: &'a mut [S],
    pub values: &'a mut [S],
    spare: &'a mut [S],
}

impl<'a, S: Width> Residual<'a, S> {
    #[inline]
    pub fn take(arena: &mut Arena<'a>, codec: &Codec<S>) -> Self {
        let (shape, lanes) = (&codec.shape, codec.shape.cpu.lanes());
        let len = match codec.method {
            Method::Transform => shape.span,
            _ => shape.n(),
        };
        Self {
            symbols: arena.take_vectors(len, lanes),
            values: arena.take_vectors(shape.block, lanes),
            spare: arena.take_vectors(shape.block, lanes),
        }
    }

    /// Takes in a word, less any bits beyond the field. Empty `parity` stands for zeros.
    #[inline]
    pub fn load<T: Symbol>(&mut self, codec: &Codec<S>, data: &[T], parity: &[T]) -> Shortening {
        let Codec { shape, points, .. } = codec;
        let (field, word) = (&codec.arithmetic.field, Shortening::new(shape, data.len()));
        let mask = S::new(field.order).get();
        let by_point = codec.method == Method::Transform;
        self.symbols.fill(S::new(0));
        for (first, part) in [(word.first, data), (shape.k(), parity)] {
            if by_point && !shape.has_native_points() {
                for (position, symbol) in (first..).zip(part) {
                    let weighed = field.mul_log(symbol.get() & mask, points.weight_log(position));
                    self.symbols[points.point(position)] = S::new(weighed);
                }
            } else {
                let start = if by_point { points.point(first) } else { first };
                for (slot, symbol) in self.symbols[start..].iter_mut().zip(part) {
                    *slot = S::new(symbol.get() & mask);
                }
            }
        }
        word
    }

    /// Returns whether the word is a codeword. `values` is then the residual, or with a generator
    /// the sum of the parity and its re-encoding.
    #[inline]
    pub fn compare<L: Lanes<Symbol = S>>(
        &mut self,
        lanes: &L,
        codec: &Codec<S>,
        word: Shortening,
    ) -> bool {
        count::begin(Stage::Syndrome);
        let shape = &codec.shape;
        match codec.method {
            Method::Generator if L::LANES > 1 => {
                self.values.fill(S::new(0));
                self.values[..shape.r()].copy_from_slice(&self.symbols[shape.k()..shape.n()]);
                let values = Strip::new(lanes, self.values);
                values.repack::<true>(shape.r());
                let data = &self.symbols[word.first..][..word.len];
                generator::add_rows(codec, values, word.first, data);
            }
            Method::Transform => self.transform(lanes, shape, word),
            _ => {
                self.values.fill(S::new(0));
                let terms =
                    self.symbols[..shape.n()].iter().enumerate().map(|(position, symbol)| {
                        let weighed =
                            lanes.field().mul_log(symbol.get(), codec.points.weight_log(position));
                        (codec.points.point(position), weighed)
                    });
                direct_residual(lanes.field(), terms, &mut self.values[..shape.r()]);
                Strip::new(lanes, self.values).repack::<true>(shape.r());
            }
        }
        Strip::new(lanes, self.values).is_zero(shape.r())
    }

    /// The residual itself, after [`Self::compare`].
    #[inline]
    pub fn at_check_points<'s, L: Lanes<Symbol = S>>(
        &'s mut self,
        lanes: &'s L,
        codec: &Codec<S>,
    ) -> Strip<'s, L> {
        if L::LANES == 1 || codec.method != Method::Generator {
            return Strip::new(lanes, self.values);
        }
        let (shape, residual) = (&codec.shape, Strip::new(lanes, self.spare));
        Strip::new(lanes, self.values).repack::<false>(shape.r());
        residual.fill(shape.block, 0);
        generator::add_rows(codec, residual, shape.k(), &self.values[..shape.r()]);
        residual
    }

    fn transform<L: Lanes<Symbol = S>>(&mut self, lanes: &L, shape: &Shape, word: Shortening) {
        let Shape { checks, block, .. } = *shape;
        let unit = block.max(L::LANES);
        let used = if shape.has_native_points() { checks + word.len } else { shape.span };
        let len = (used + unit - 1) & !(unit - 1);
        let symbols = Strip::new(lanes, self.symbols);
        let (values, first) = (Strip::new(lanes, self.values), Strip::new(lanes, self.spare));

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

/// The residual of weighed symbols, each given with its point, straight from the formula.
pub fn direct_residual<S: Symbol>(
    field: &Field<S>,
    terms: impl IntoIterator<Item = (Element, Element)>,
    residual: &mut [S],
) {
    let checks = residual.len();
    residual.fill(S::new(0));
    for (point, symbol) in terms {
        let top = field.mul_log(symbol, field.prefix_log(checks, point));
        if let Some(sum) = residual.get_mut(point) {
            *sum = S::new(sum.get() ^ top);
            continue;
        }
        for (j, sum) in residual.iter_mut().enumerate() {
            *sum = S::new(sum.get() ^ field.div(top, point ^ j));
        }
    }
    for (j, sum) in residual.iter_mut().enumerate() {
        *sum = S::new(field.div_log(sum.get(), field.prefix_log(checks, j)));
    }
}
