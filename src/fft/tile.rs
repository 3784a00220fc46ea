//! The transforms of many words at once, with a row of them in each slot.
//!
//! They recurse depth first, so a block stays in cache while its layers are done. The rows are
//! contiguous, so an upper pass sees each of its blocks as one long row. The lowest pass reads or
//! writes the caller's shards in place.

use super::Slots;
use crate::bitset::ones;
use crate::field::Element;
use crate::memory::{List, ListRoom, Row, RowMut};
use crate::simd::{Butterflies, Ends, Kernels, MAX_RADIX, Packing, Width};

/// The most rows in one call of the lowest pass, which takes all those under one pass above it.
pub const MAX_BATCH: usize = MAX_RADIX * MAX_RADIX;

/// How the rows of values lie, at either end of a transform.
pub trait Values<S> {
    fn packing(&self) -> Packing {
        Packing::Vectors
    }

    /// Whether any of an aligned block of points matters: is not zero, or is wanted.
    fn has_any(&self, _beta: Element, _size: usize) -> bool {
        true
    }

    /// Gives what the rows from `beta` on are multiplied by, unless it returns false.
    fn scales(&self, _beta: Element, _scales: &mut [S]) -> bool {
        false
    }
}

/// Supplies the values that an IFFT reads.
pub trait Source<S>: Values<S> {
    /// The row at `point`, which may be built in `spare`.
    fn row<'r>(&'r self, point: Element, spare: RowMut<'r>) -> Row<'r>;

    /// An aligned block of rows, if there is a quicker way to them than one by one.
    fn rows(&self, _beta: Element, _count: usize) -> Option<List<'_, Row<'_>>> {
        None
    }

    /// Gives the addresses of the rows from `next` on if they may be out of cache, or returns false.
    fn upcoming(&self, _next: Element, _rows: &mut [*const u8]) -> bool {
        false
    }
}

/// Takes the values that an FFT writes.
pub trait Sink<'s, S>: Values<S> {
    /// The final place of a wanted row, if it can be written there at once.
    fn place(&self, _point: Element) -> Option<RowMut<'s>> {
        None
    }

    /// The places of an aligned block of rows, if there is a quicker way to them than one by one.
    fn places(&self, _beta: Element, _count: usize) -> Option<List<'s, RowMut<'s>>> {
        None
    }

    /// Where the other rows go. A sink needs one unless its packing is that of the tile.
    fn waste(&self) -> Option<RowMut<'s>> {
        None
    }

    /// Takes a wanted row that has no place, as vectors, and may change it.
    fn deliver(&mut self, _point: Element, _row: RowMut<'_>) {}
}

/// Leaves every row in its slot.
struct InPlace;

impl<S> Values<S> for InPlace {}

impl<S> Sink<'static, S> for InPlace {}

impl<S> Source<S> for InPlace {
    fn row<'r>(&'r self, _: Element, spare: RowMut<'r>) -> Row<'r> {
        *spare
    }
}

#[derive(Clone, Copy)]
pub struct Tile<'a, S> {
    pub kernels: Kernels<'a, S>,
    /// The most layers in one pass of the kernels.
    pub layers: u32,
    pub bytes: RowMut<'a>,
    /// The bytes in a row.
    pub pitch: usize,
}

impl<'a, S: Width> Tile<'a, S> {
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
        match self.layers {
            most if layers <= most => size,
            3 if layers.is_multiple_of(3) => 8,
            3 => 4,
            2 if layers.is_multiple_of(2) => 4,
            _ => 2,
        }
    }

    /// Sets `result` to the IFFT of a block of `source`, or adds that to it. It works in this
    /// tile, which may be `result` if it does not `accumulate`.
    pub fn ifft_from(
        &self,
        source: &impl Source<S>,
        size: usize,
        beta: Element,
        result: &Self,
        accumulate: bool,
    ) {
        let radix = self.top_radix(size);
        let stride = size >> radix.ilog2();
        let is_lowest = stride == 1;
        if is_lowest || self.top_radix(stride) == stride {
            let (group, target) = if is_lowest { (size, result) } else { (stride, self) };
            self.lowest_inverse(source, size, group, beta, target.bytes, accumulate && is_lowest);
            if is_lowest {
                return;
            }
        } else {
            for first in (0..radix).map(|i| i * stride) {
                let part = self.at(first);
                if source.has_any(beta + first, stride) {
                    part.ifft_from(source, stride, beta + first, &part, false);
                } else {
                    part.clear(stride);
                }
            }
        }
        let room = &mut ListRoom::new();
        let values = self.blocks(room, radix, stride).readable();
        let ends = Ends::Inverse { values, coefficients: result.bytes, accumulate };
        self.kernels.butterflies(&Butterflies::new(ends, radix, beta, stride));
    }

    /// The IFFT of each group of `radix` among `count` rows of `source`.
    #[inline(always)]
    fn lowest_inverse(
        &self,
        source: &impl Source<S>,
        count: usize,
        radix: usize,
        beta: Element,
        coefficients: RowMut,
        accumulate: bool,
    ) {
        let room = &mut ListRoom::<MAX_BATCH>::new();
        let mut groups = all_groups(count, radix);
        let values = match source.rows(beta, count) {
            Some(values) => values,
            None => {
                let slots = self.bytes.chunks(self.pitch, count).zip(beta..);
                let values = room.list(self.pitch, slots.map(|(slot, x)| source.row(x, slot)));
                for group in ones(groups.into()) {
                    if !source.has_any(beta + group * radix, radix) && !accumulate {
                        groups ^= 1 << group;
                        let len = radix * self.pitch;
                        coefficients.slice(group * len, len).clear();
                    }
                }
                values
            }
        };
        let scales = &mut [S::new(0); MAX_BATCH][..count];
        let upcoming = &mut [coefficients.address(0); MAX_RADIX][..radix];
        self.kernels.butterflies(&Butterflies {
            groups,
            packing: source.packing(),
            scales: if source.scales(beta, scales) { scales } else { &[] },
            upcoming: if source.upcoming(beta + count, upcoming) { upcoming } else { &[] },
            ..Butterflies::new(Ends::Inverse { values, coefficients, accumulate }, radix, beta, 1)
        });
    }

    /// Gives `sink` the values of `polynomial` on a block. It works in this tile, which may be
    /// `polynomial`.
    pub fn fft_into<'s>(
        &self,
        polynomial: &Self,
        size: usize,
        beta: Element,
        sink: &mut impl Sink<'s, S>,
    ) {
        let radix = self.top_radix(size);
        let stride = size >> radix.ilog2();
        let mut coefficients = *polynomial.bytes;
        let mut group = size;
        if stride > 1 {
            let room = &mut ListRoom::new();
            let ends = Ends::Forward { coefficients, values: self.blocks(room, radix, stride) };
            self.kernels.butterflies(&Butterflies::new(ends, radix, beta, stride));
            (coefficients, group) = (*self.bytes, stride);
        }
        if self.top_radix(group) == group {
            return self.lowest_forward(coefficients, size, group, beta, sink);
        }
        for first in (0..radix).map(|i| i * stride) {
            if sink.has_any(beta + first, stride) {
                let part = self.at(first);
                part.fft_into(&part, stride, beta + first, sink);
            }
        }
    }

    /// Gives `sink` the FFT of each group of `radix` among `count` rows.
    #[inline(always)]
    fn lowest_forward<'s>(
        &self,
        coefficients: Row,
        count: usize,
        radix: usize,
        beta: Element,
        sink: &mut impl Sink<'s, S>,
    ) {
        let room = &mut ListRoom::<MAX_BATCH>::new();
        let mut groups = all_groups(count, radix);
        let mut undelivered = 0;
        let values = match sink.places(beta, count) {
            Some(values) => values,
            None => {
                for group in ones(groups.into()) {
                    groups ^= u8::from(!sink.has_any(beta + group * radix, radix)) << group;
                }
                let rows = self.bytes.chunks(self.pitch, count).enumerate().map(|(i, slot)| {
                    if !sink.has_any(beta + i, 1) {
                        return sink.waste().unwrap_or(slot);
                    }
                    let place = sink.place(beta + i);
                    undelivered |= u64::from(place.is_none()) << i;
                    place.unwrap_or(slot)
                });
                room.list(self.pitch, rows)
            }
        };
        let scales = &mut [S::new(0); MAX_BATCH][..count];
        self.kernels.butterflies(&Butterflies {
            groups,
            packing: sink.packing(),
            scales: if sink.scales(beta, scales) { scales } else { &[] },
            ..Butterflies::new(Ends::Forward { coefficients, values }, radix, beta, 1)
        });
        for i in ones(undelivered) {
            sink.deliver(beta + i, values.get(i));
        }
    }

    /// The first `count` blocks of `size` rows, each as one row.
    #[inline(always)]
    fn blocks<'l>(
        &self,
        room: &'l mut ListRoom<MAX_RADIX>,
        count: usize,
        size: usize,
    ) -> List<'l, RowMut<'a>> {
        room.list(size * self.pitch, self.bytes.chunks(size * self.pitch, count))
    }

    /// Sets this tile to the values of `polynomial` on a block.
    pub fn evaluate(self, polynomial: Self, size: usize, beta: Element) {
        self.fft_into(&polynomial, size, beta, &mut InPlace);
    }
}

/// A bit for each group of `radix` among `count` rows.
#[inline(always)]
fn all_groups(count: usize, radix: usize) -> u8 {
    u8::MAX >> (MAX_RADIX - (count >> radix.ilog2()))
}

impl<S: Width> Slots for Tile<'_, S> {
    #[inline]
    fn at(self, offset: usize) -> Self {
        Self { bytes: self.bytes.skip(offset * self.pitch), ..self }
    }

    fn twiddle(self, half: usize, beta: Element) -> Element {
        self.kernels.field().twiddle(half, beta)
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
            self.kernels.multiply(self.rows(0, count), *source.bytes, constant, Some(*self.bytes));
        }
    }

    fn fft(self, size: usize, beta: Element) {
        self.evaluate(self, size, beta);
    }

    fn ifft(self, size: usize, beta: Element) {
        self.ifft_from(&InPlace, size, beta, &self, false);
    }

    /// Applies the product rule to low + X̄_half · high.
    fn differentiate(self, source: Self, size: usize) {
        if size == 1 {
            return self.clear(1);
        }
        let half = size / 2;
        self.differentiate(source, half);
        self.at(half).differentiate(source.at(half), half);
        self.add_scaled(
            source.at(half),
            half,
            self.kernels.field().basis_slope(half.ilog2() as usize),
        );
    }
}
