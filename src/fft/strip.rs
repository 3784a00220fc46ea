//! One word's transforms, with its slots across the lanes.

use super::{Slots, layers};
use crate::field::Element;
use crate::memory::RowMut;
use crate::simd::{Lanes, vectorized};

#[derive(Clone, Copy)]
pub struct Strip<'a, L> {
    lanes: &'a L,
    row: RowMut<'a>,
    start: usize,
}

impl<'a, L: Lanes> Strip<'a, L> {
    const LANE_BITS: usize = L::LANES.ilog2() as usize;

    /// `symbols` is whole vectors.
    #[inline(always)]
    pub fn new(lanes: &'a L, symbols: &'a mut [L::Symbol]) -> Self {
        Self { lanes, row: RowMut::new(symbols), start: 0 }
    }

    #[inline(always)]
    pub fn lanes(self) -> L {
        *self.lanes
    }

    #[inline(always)]
    pub fn get(self, slot: usize) -> Element {
        L::get(*self.row, self.start + slot)
    }

    #[inline(always)]
    pub fn set(self, slot: usize, element: Element) {
        L::set(self.row, self.start + slot, element);
    }

    /// The vectors that hold the first `count` slots.
    #[inline(always)]
    pub fn vectors(self, count: usize) -> RowMut<'a> {
        let first = self.start / L::LANES;
        let end = (self.start + count).div_ceil(L::LANES);
        self.row.slice(first * size_of::<L::Vector>(), (end - first) * size_of::<L::Vector>())
    }

    /// Sets the vectors that hold the first `count` slots.
    pub fn fill(self, count: usize, element: Element) {
        let lanes = self.lanes();
        vectorized!(lanes, {
            let row = self.vectors(count);
            for i in 0..row.count::<L::Vector>() {
                row.store(i, lanes.splat(element));
            }
        });
    }

    /// Turns an array of `count` symbols into vectors, or with `PACK` false the reverse.
    #[inline]
    pub fn repack<const PACK: bool>(self, count: usize) {
        if const { size_of::<L::Symbol>() == 1 || L::LANES == 1 } {
            return;
        }
        let lanes = self.lanes();
        vectorized!(lanes, {
            let row = self.vectors(count);
            for i in 0..row.count::<L::Vector>() {
                let vector = row.load(i);
                row.store(i, if PACK { lanes.pack(vector) } else { lanes.unpack(vector) });
            }
        });
    }

    /// Sets the vectors that hold the first `count` slots to the products of `a` and `b`.
    pub fn multiply(self, a: Self, b: Self, count: usize) {
        let lanes = self.lanes();
        vectorized!(lanes, {
            let row = self.vectors(count);
            let a = a.vectors(count);
            let b = b.vectors(count);
            for i in 0..row.count::<L::Vector>() {
                row.store(i, lanes.product(&lanes.multiplier(a.load(i)), b.load(i)));
            }
        });
    }

    /// A bit for each of the first 64 slots that is zero.
    pub fn zeros(self) -> u64 {
        let lanes = self.lanes();
        vectorized!(lanes, {
            let row = self.vectors(64);
            let mut zeros = 0;
            // A shift of 64 bits by a variable is a call on a microcontroller.
            for i in (0..row.count::<L::Vector>()).rev() {
                zeros = u64::unbounded_shl(zeros, L::LANES as u32) | lanes.zero_lanes(row.load(i));
            }
            zeros
        })
    }

    /// The first of `count` slots that is not zero.
    pub fn first_nonzero(self, count: usize) -> Option<usize> {
        let lanes = self.lanes();
        vectorized!(lanes, {
            let row = self.vectors(count);
            for i in 0..row.count::<L::Vector>() {
                let zeros = lanes.zero_lanes(row.load(i)).trailing_ones() as usize;
                if zeros < L::LANES.min(count - i * L::LANES) {
                    return Some(i * L::LANES + zeros);
                }
            }
            None
        })
    }

    /// Sets the first `size` slots to the sum of the blocks of that size in `len` slots of `source`.
    pub fn sum_blocks(self, source: Self, len: usize, size: usize) {
        let lanes = self.lanes();
        vectorized!(lanes, {
            let row = self.vectors(size);
            let source = source.vectors(len);
            let block = row.count::<L::Vector>();
            for i in 0..block {
                let mut sum = lanes.zero();
                let mut at = i;
                while at < source.count::<L::Vector>() {
                    sum = lanes.add(sum, source.load(at));
                    at += block;
                }
                row.store(i, Self::spread(lanes, sum, size));
            }
        });
    }

    /// Adds up the blocks of `size` lanes, and leaves the sum in each.
    #[inline(always)]
    fn spread(lanes: L, mut vector: L::Vector, size: usize) -> L::Vector {
        for distance in (0..Self::LANE_BITS).map(|j| 1 << j) {
            if distance >= size {
                vector = lanes.add(vector, lanes.swap(vector, distance));
            }
        }
        vector
    }

    /// Sets the vectors that hold `len` slots to the values of a polynomial of `size` coefficients
    /// at the points from `beta`.
    #[inline(never)]
    pub fn evaluate(self, polynomial: Self, size: usize, len: usize, beta: Element) {
        let lanes = self.lanes();
        vectorized!(lanes, {
            let row = self.vectors(len);
            let polynomial = polynomial.vectors(size);
            let block = polynomial.count::<L::Vector>();
            for i in 0..block {
                let mut vector = polynomial.load(i);
                if size < L::LANES {
                    vector = Self::spread(lanes, lanes.splice(vector, lanes.zero(), size), size);
                }
                let mut at = i;
                while at < row.count::<L::Vector>() {
                    row.store(at, vector);
                    at += block;
                }
            }
        });
        self.transform::<true>(len.max(L::LANES), size, beta);
    }

    /// The FFT, or with `FORWARD` false the IFFT, of each block of `size` in `len` slots.
    pub fn transform<const FORWARD: bool>(self, len: usize, size: usize, beta: Element) {
        let lanes = self.lanes();
        vectorized!(lanes, {
            let row = self.vectors(len);
            if FORWARD {
                layers::across_vectors::<L, true>(lanes, row, size, beta);
            }
            if L::LANES > 1 && size > 1 {
                let first_lane = self.start % L::LANES;
                let slots = first_lane..first_lane + len;
                layers::within_vectors::<L, FORWARD>(lanes, row, slots, size, beta - first_lane);
            }
            if !FORWARD {
                layers::across_vectors::<L, false>(lanes, row, size, beta);
            }
        });
    }

    /// Changes `count` slots by the same number of `source`.
    fn update(self, source: Self, count: usize, change: Change) {
        let lanes = self.lanes();
        vectorized!(lanes, {
            let row = self.vectors(count);
            let from = source.vectors(count);
            let first = self.start % L::LANES;
            let distance = (self.start ^ source.start) % L::LANES;
            let factor =
                lanes.factor(if let Change::AddScaled(constant) = change { constant } else { 0 });
            for i in 0..row.count::<L::Vector>() {
                let old = row.load(i);
                let mut term = from.load(i);
                if distance != 0 {
                    term = lanes.swap(term, distance);
                }
                let mut new = match change {
                    Change::Clear => lanes.zero(),
                    Change::Copy => term,
                    Change::Add => lanes.add(old, term),
                    Change::AddScaled(_) => lanes.add(old, lanes.scale(term, &factor)),
                };
                let end = first + count - i * L::LANES;
                if end < L::LANES {
                    new = lanes.splice(new, old, end);
                }
                if i == 0 && first != 0 {
                    new = lanes.splice(old, new, first);
                }
                row.store(i, new);
            }
        });
    }
}

#[derive(Clone, Copy)]
enum Change {
    Clear,
    Copy,
    Add,
    AddScaled(Element),
}

impl<L: Lanes> Slots for Strip<'_, L> {
    #[inline(always)]
    fn at(self, offset: usize) -> Self {
        Self { start: self.start + offset, ..self }
    }

    #[inline(always)]
    fn twiddle(self, half: usize, beta: Element) -> Element {
        self.lanes.field().twiddle(half, beta)
    }

    #[inline]
    fn clear(self, count: usize) {
        self.update(self, count, Change::Clear);
    }

    #[inline]
    fn copy(self, source: Self, count: usize) {
        self.update(source, count, Change::Copy);
    }

    #[inline]
    fn add(self, source: Self, count: usize) {
        self.update(source, count, Change::Add);
    }

    #[inline]
    fn add_scaled(self, source: Self, count: usize, constant: Element) {
        if constant != 0 {
            self.update(source, count, Change::AddScaled(constant));
        }
    }

    #[inline]
    fn fft(self, size: usize, beta: Element) {
        self.transform::<true>(size, size, beta);
    }

    #[inline]
    fn ifft(self, size: usize, beta: Element) {
        self.transform::<false>(size, size, beta);
    }

    /// X̄_i is a product of additive factors, so its derivative drops each bit of i in turn. This
    /// sets whole vectors.
    fn differentiate(self, source: Self, size: usize) {
        let lanes = self.lanes();
        self.fill(size, 0);
        vectorized!(lanes, {
            let row = self.vectors(size);
            let source = source.vectors(size);
            for j in 0..size.ilog2() as usize {
                let slope = lanes.factor(lanes.field().basis_slope(j));
                let step = (1 << j) / L::LANES;
                for i in (0..row.count::<L::Vector>()).filter(|i| i & step == 0) {
                    let mut term = lanes.scale(source.load(i + step), &slope);
                    if step == 0 {
                        term = lanes.swap(lanes.keep_upper(term, j), 1 << j);
                    }
                    row.store(i, lanes.add(row.load(i), term));
                }
            }
        });
    }
}
