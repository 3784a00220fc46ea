//! The transforms of many words at once, with a row of them in each slot.
//!
//! They recurse depth first, so a block stays in cache while its layers are done. The rows are
//! contiguous, so an upper pass sees each of its blocks as one long row. The lowest pass reads or
//! writes the caller's shards in place.

use super::Slots;
use crate::bitset::ones;
use crate::field::{Element, Field, Symbol};
use crate::memory::{Row, RowMut};
use crate::simd::{Butterflies, Direction, MAX_RADIX, RowKernels};

/// Supplies the values that an IFFT reads.
pub trait Source {
    /// Whether any of an aligned block of points may be nonzero.
    fn has_any(&self, beta: Element, size: usize) -> bool;
    /// The row at `point`, which may be built in `spare`.
    fn row<'r>(&'r self, point: Element, spare: RowMut<'r>) -> Row<'r>;

    /// Where the row that follows `point` by `distance` lies, if it may be out of cache.
    fn upcoming(&self, _point: Element, _distance: usize) -> Option<*const u8> {
        None
    }
}

/// Takes the values that an FFT writes, in ascending order of their points.
pub trait Sink<'s> {
    /// Whether it wants any of an aligned block of points.
    fn wants_any(&self, beta: Element, size: usize) -> bool;
    /// The final place of the row at `point`, if it can be written there at once.
    fn place(&self, point: Element) -> Option<RowMut<'s>>;
    /// Takes a row that has no such place, and may change it.
    fn deliver(&mut self, point: Element, row: RowMut<'_>);
}

/// Leaves every row in its slot.
struct InPlace;

impl Source for InPlace {
    fn has_any(&self, _: Element, _: usize) -> bool {
        true
    }

    fn row<'r>(&'r self, _: Element, spare: RowMut<'r>) -> Row<'r> {
        *spare
    }
}

impl Sink<'static> for InPlace {
    fn wants_any(&self, _: Element, _: usize) -> bool {
        true
    }

    fn place(&self, _: Element) -> Option<RowMut<'static>> {
        None
    }

    fn deliver(&mut self, _: Element, _: RowMut<'_>) {}
}

#[derive(Clone, Copy)]
pub struct Tile<'a, S> {
    pub kernels: &'a dyn RowKernels<S>,
    pub field: &'a Field<'a, S>,
    pub bytes: RowMut<'a>,
    /// The bytes in a row.
    pub pitch: usize,
}

impl<'a, S: Symbol> Tile<'a, S> {
    #[inline]
    pub fn row(&self, slot: usize) -> RowMut<'a> {
        self.rows(slot, 1)
    }

    /// Several rows as one.
    #[inline]
    pub fn rows(&self, first: usize, count: usize) -> RowMut<'a> {
        self.bytes.slice(first * self.pitch, count * self.pitch)
    }

    /// The rows in a transform's top pass. The passes are few and even, the lowest largest.
    #[inline]
    fn top_radix(&self, size: usize) -> usize {
        let layers = size.ilog2();
        match self.kernels.max_radix() {
            _ if layers <= 1 => size,
            8 if layers.is_multiple_of(3) => 8,
            8 => 4,
            4 if layers.is_multiple_of(2) => 4,
            _ => 2,
        }
    }

    /// Sets `result` to the IFFT of a block of `source`, or adds that to it. It works in this
    /// tile, which may be `result` if it does not `accumulate`.
    pub fn ifft_from(
        &self,
        source: &impl Source,
        size: usize,
        beta: Element,
        result: &Self,
        accumulate: bool,
    ) {
        let radix = self.top_radix(size);
        let stride = size >> radix.ilog2();
        let (mut sources, mut upcoming) = ([Row::EMPTY; MAX_RADIX], [core::ptr::null(); MAX_RADIX]);
        let mut prefetch = false;
        for (i, (row, upcoming)) in sources[..radix].iter_mut().zip(&mut upcoming).enumerate() {
            let point = beta + i * stride;
            *row = *self.rows(i * stride, stride);
            if stride == 1 {
                *row = source.row(point, self.row(i));
                let next = source.upcoming(point, radix);
                (*upcoming, prefetch) =
                    (next.unwrap_or(row.address(0)), prefetch || next.is_some());
            } else if source.has_any(point, stride) {
                let part = self.at(i * stride);
                part.ifft_from(source, stride, point, &part, false);
            } else {
                self.rows(i * stride, stride).clear();
            }
        }
        self.kernels.butterflies(&Butterflies {
            direction: Direction::Inverse,
            beta,
            stride,
            sources: &sources[..radix],
            targets: &result.blocks(radix, stride)[..radix],
            upcoming: if prefetch { &upcoming } else { &[] },
            accumulate,
        });
    }

    /// Gives `sink` the values of `polynomial` on a block. It works in this tile, which may be
    /// `polynomial`.
    pub fn fft_into<'s>(
        &self,
        polynomial: &Self,
        size: usize,
        beta: Element,
        sink: &mut impl Sink<'s>,
    ) {
        let radix = self.top_radix(size);
        let stride = size >> radix.ilog2();
        let (mut sources, mut targets) = ([Row::EMPTY; MAX_RADIX], self.blocks(radix, stride));
        let mut pending = 0;
        for (i, (source, target)) in sources[..radix].iter_mut().zip(&mut targets).enumerate() {
            *source = *polynomial.rows(i * stride, stride);
            if sink.wants_any(beta + i * stride, stride) {
                if stride == 1
                    && let Some(place) = sink.place(beta + i)
                {
                    *target = place;
                } else {
                    pending |= 1 << i;
                }
            }
        }
        self.kernels.butterflies(&Butterflies {
            direction: Direction::Forward,
            beta,
            stride,
            sources: &sources[..radix],
            targets: &targets[..radix],
            upcoming: &[],
            accumulate: false,
        });
        for i in ones(pending) {
            if stride == 1 {
                sink.deliver(beta + i, targets[i]);
            } else {
                let part = self.at(i * stride);
                part.fft_into(&part, stride, beta + i * stride, sink);
            }
        }
    }

    /// The first `count` blocks of `size` rows, each as one row.
    #[inline(always)]
    fn blocks(&self, count: usize, size: usize) -> [RowMut<'a>; MAX_RADIX] {
        let mut blocks = [RowMut::EMPTY; MAX_RADIX];
        for (i, block) in blocks[..count].iter_mut().enumerate() {
            *block = self.rows(i * size, size);
        }
        blocks
    }

    /// Sets this tile to the values of `polynomial` on a block.
    pub fn evaluate(self, polynomial: Self, size: usize, beta: Element) {
        self.fft_into(&polynomial, size, beta, &mut InPlace);
    }
}

impl<S: Symbol> Slots for Tile<'_, S> {
    #[inline]
    fn at(self, offset: usize) -> Self {
        Self { bytes: self.bytes.skip(offset * self.pitch), ..self }
    }

    fn twiddle(self, half: usize, beta: Element) -> Element {
        self.field.twiddle(half, beta)
    }

    fn clear(self, count: usize) {
        self.rows(0, count).clear();
    }

    fn copy(self, source: Self, count: usize) {
        self.bytes.copy_from(*source.rows(0, count));
    }

    fn add(self, source: Self, count: usize) {
        self.kernels.add(self.rows(0, count), *self.bytes, *source.bytes);
    }

    fn add_scaled(self, source: Self, count: usize, constant: Element) {
        if constant != 0 {
            self.kernels.multiply(self.rows(0, count), *source.bytes, constant, true);
        }
    }

    fn fft(self, size: usize, beta: Element) {
        self.evaluate(self, size, beta);
    }

    fn ifft(self, size: usize, beta: Element) {
        self.ifft_from(&InPlace, size, beta, &self, false);
    }

    /// By the product rule on low + X̄_half · high.
    fn differentiate(self, source: Self, size: usize) {
        if size == 1 {
            return self.clear(1);
        }
        let half = size / 2;
        self.differentiate(source, half);
        self.at(half).differentiate(source.at(half), half);
        self.add_scaled(source.at(half), half, self.field.basis_slope(half.ilog2() as usize));
    }
}
