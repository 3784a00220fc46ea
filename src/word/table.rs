//! A stored matrix, and sums of multiples of its rows.
//!
//! This swaps the roles of the matrix kernel: a word's symbols are the constants, and the stored
//! rows are the vectors.

use crate::fft::Strip;
use crate::field::Symbol;
use crate::memory::{Arena, Row, RowMut};
use crate::simd::{Arithmetic, ColumnKernels, Lanes, Task, Width, vectorized};

/// A matrix whose rows are whole vectors.
#[derive(Clone, Copy)]
pub struct Table<M> {
    memory: M,
    /// The symbols in a row.
    pitch: usize,
}

/// Bytes are stored as operands. In twice the room, 16-bit rows would leave the first-level cache.
const fn holds_operands<S>() -> bool {
    size_of::<S>() == 1
}

/// A stored vector takes at most this many times its own room.
const fn growth<S>() -> usize {
    if holds_operands::<S>() { 2 } else { 1 }
}

const fn stored_size<L: Lanes>() -> usize {
    if holds_operands::<L::Symbol>() { size_of::<L::Operand>() } else { size_of::<L::Vector>() }
}

impl<'m, S: Width> Table<&'m mut [S]> {
    #[inline]
    pub fn take(arena: &mut Arena<'m>, rows: usize, pitch: usize, lanes: usize) -> Self {
        Self { memory: arena.take_vectors(growth::<S>() * rows * pitch, lanes), pitch }
    }

    /// Unless the table is empty, `write` gets it as zeros, and its pitch, and sets the symbols.
    #[inline]
    pub fn fill(
        self,
        arithmetic: &Arithmetic<S>,
        write: impl FnOnce(&mut [S], usize),
    ) -> Table<&'m [S]> {
        if cfg!(vectors) && self.pitch != 0 {
            self.memory.fill(S::new(0));
            write(self.memory, self.pitch);
            arithmetic.dispatch(Prepare(self.memory));
        }
        Table { memory: self.memory, pitch: self.pitch }
    }
}

/// Turns the symbols at the start of a table into stored vectors, in place from the end.
struct Prepare<'a, S>(&'a mut [S]);

impl<S: Width> Task<S> for Prepare<'_, S> {
    type Output = ();

    fn run<L: Lanes<Symbol = S>>(self, lanes: L, _: Option<&dyn ColumnKernels>) {
        vectorized!(lanes, {
            let table = RowMut::new(self.0);
            for i in (0..table.count::<L::Vector>() / growth::<S>()).rev() {
                let vector = lanes.pack(table.load(i));
                match holds_operands::<S>() {
                    true => table.store(i, lanes.operand(vector)),
                    false => table.store(i, vector),
                }
            }
        });
    }
}

impl<S: Symbol> Table<&[S]> {
    /// Adds to `sums` each of `constants` times its row, counted from `first`.
    #[inline]
    pub fn add_to<L: Lanes<Symbol = S>>(self, sums: Strip<L>, first: usize, constants: &[S]) {
        let (lanes, width) = (sums.lanes(), self.pitch / L::LANES);
        let (rows, stride) = (Row::new(self.memory), width * stored_size::<L>());
        let sums = sums.vectors(self.pitch);
        // Shuffles on two planes take twelve loads or more for each factor. On AVX2, digits draw
        // level with that at four rows to a bucket.
        let by_digits = const { stored_size::<L>() < size_of::<L::Operand>() }
            && constants.len() >= 4 << digit_bits(lanes.field().bits);
        let mut at = 0;
        while at < width {
            let rows = rows.skip(first * stride + at * stored_size::<L>());
            let sums = sums.skip(at * size_of::<L::Vector>());
            at += match width - at {
                _ if by_digits => add_by_digits(lanes, sums, rows, stride, constants),
                3.. => add_vectors::<L, 3>(lanes, sums, rows, stride, constants),
                _ => add_vectors::<L, 1>(lanes, sums, rows, stride, constants),
            };
        }
    }
}

/// Does the first `N` vectors of each row, which share a factor, and returns `N`.
fn add_vectors<L: Lanes, const N: usize>(
    lanes: L,
    sums: RowMut,
    rows: Row,
    stride: usize,
    constants: &[L::Symbol],
) -> usize {
    vectorized!(lanes, {
        let mut totals: [L::Vector; N] = sums.load(0);
        let rows = rows.strided(N * stored_size::<L>(), stride, constants.len());
        for (constant, row) in constants.iter().zip(rows) {
            let factor = lanes.factor(constant.get());
            for (i, total) in totals.iter_mut().enumerate() {
                let operand = match holds_operands::<L::Symbol>() {
                    true => row.load(i),
                    false => lanes.operand(row.load(i)),
                };
                *total = lanes.add(*total, lanes.scale_operand(operand, &factor));
            }
        }
        sums.store(0, totals);
    });
    N
}

const MAX_DIGIT_BITS: usize = 6;

/// A symbol is cut into two digits, or four.
#[inline(always)]
fn digit_bits(symbol_bits: usize) -> usize {
    symbol_bits.div_ceil(if symbol_bits <= 2 * MAX_DIGIT_BITS { 2 } else { 4 })
}

/// Does the first vector of each row with one product for each bit of a symbol, and returns 1.
///
/// A bucket sums the rows whose constants share a digit. The buckets then give, for each bit, the
/// sum of the rows whose constants have it.
fn add_by_digits<L: Lanes>(
    lanes: L,
    sums: RowMut,
    rows: Row,
    stride: usize,
    constants: &[L::Symbol],
) -> usize {
    vectorized!(lanes, {
        let (bits, mut total) = (lanes.field().bits, sums.load(0));
        // The bound spares each bucket a check of its index.
        let width = digit_bits(bits).min(MAX_DIGIT_BITS);
        let mut buckets = [[lanes.zero(); 1 << MAX_DIGIT_BITS]; 2];
        for shift in (0..bits).step_by(2 * width) {
            let rows = rows.strided(size_of::<L::Vector>(), stride, constants.len());
            for (constant, row) in constants.iter().zip(rows) {
                let row = row.load(0);
                for (place, buckets) in buckets.iter_mut().enumerate() {
                    let digit = (constant.get() >> (shift + place * width)) % (1 << width);
                    buckets[digit] = lanes.add(buckets[digit], row);
                }
            }
            // Each step empties the upper half of a digit's buckets into the lower.
            for bit in (0..(2 * width).min(bits - shift)).rev() {
                let (lower, upper) = buckets[bit / width].split_at_mut(1 << (bit % width));
                let mut sum = lanes.zero();
                for (lower, upper) in lower.iter_mut().zip(upper) {
                    let row = core::mem::replace(upper, lanes.zero());
                    (*lower, sum) = (lanes.add(*lower, row), lanes.add(sum, row));
                }
                total = lanes.add(total, lanes.scale(sum, &lanes.factor(1 << (shift + bit))));
            }
        }
        sums.store(0, total);
    });
    1
}
