//! The sum of multiples of many rows of 16-bit symbols, with one product for each bit of a symbol.
//!
//! With shuffles, each such constant would take twelve loads or more. So a bucket sums the rows whose
//! constants share a digit. The buckets then give, for each bit, the sum of the rows whose constants
//! have it.

use core::iter;
use core::mem::MaybeUninit;

use super::Rows;
use crate::field::Unsigned;
use crate::memory::{RowMut, initialise};
use crate::simd::{Lanes, vectorized};

const MAX_DIGIT_BITS: usize = 6;

/// A symbol is cut into two digits, or four.
#[inline(always)]
fn digit_bits(symbol_bits: usize) -> usize {
    symbol_bits.div_ceil(if symbol_bits <= 2 * MAX_DIGIT_BITS { 2 } else { 4 })
}

/// On AVX2, digits draw level with products at four rows to a bucket.
#[inline(always)]
pub fn pay(symbol_bits: usize, rows: usize) -> bool {
    rows >= 4 << digit_bits(symbol_bits)
}

/// Does what [`sum_rows`](super::sum_rows) does.
#[inline(always)]
pub fn sum_rows<L: Lanes>(lanes: L, rows: Rows, constants: &[L::Symbol], sums: RowMut) {
    vectorized!(lanes, {
        for vector in 0..rows.len / size_of::<L::Vector>() {
            sums.store(vector, sum_vector(lanes, rows, vector, constants));
        }
    });
}

#[inline(always)]
fn sum_vector<L: Lanes>(lanes: L, rows: Rows, vector: usize, constants: &[L::Symbol]) -> L::Vector {
    let (bits, size) = (lanes.field().bits, size_of::<L::Vector>());
    let width = digit_bits(bits);
    let room = &mut [MaybeUninit::uninit(); 2 << MAX_DIGIT_BITS];
    let mut total = lanes.zero();
    for shift in (0..bits).step_by(2 * width) {
        let zeros = iter::repeat_n(lanes.pin(lanes.zero()), 2 << width);
        let (low, high) = initialise(room, zeros).split_at_mut(1 << width);
        let high_bits = width.min(bits - shift - width);
        let high = &mut high[..1 << high_bits];
        for (constant, row) in
            iter::zip(constants, rows.parts(constants.len(), vector * size, size))
        {
            let digits = constant.get() >> shift;
            let row = row.load(0);
            let bucket = &mut low[digits & (low.len() - 1)];
            *bucket = lanes.add(*bucket, row);
            let bucket = &mut high[digits >> width & (high.len() - 1)];
            *bucket = lanes.add(*bucket, row);
        }
        for (mut buckets, first_bit) in [(low, shift), (high, shift + width)] {
            // Each step empties the upper half of the buckets into the lower.
            for bit in (0..buckets.len().ilog2() as usize).rev() {
                let (lower, upper) = buckets.split_at_mut(1 << bit);
                let mut sum = lanes.zero();
                for (lower, &mut upper) in lower.iter_mut().zip(upper) {
                    (*lower, sum) = (lanes.add(*lower, upper), lanes.add(sum, upper));
                }
                let factor = lanes.factor(1 << (first_bit + bit));
                total = lanes.add(total, lanes.scale(sum, &factor));
                buckets = lower;
            }
        }
    }
    total
}
