//! The most that a codeword may cost, in integers alone.
//!
//! Let Z be the sum of 2^−cost over every change to the doubts, which is a product with one factor
//! for each. At most 2^L · Z changes cost L or less, and each turns a random word into a codeword
//! with a chance of 2^−m(r − f). The limit is the L at which that comes to 2^−assurance.
//!
//! Z is only ever rounded up, and by less than a thousandth of a bit in all.

use crate::Hint;

/// 2^(−q/4) for q from 0 to 3, times 2^32 and rounded up.
const QUARTER_POWERS: [u64; 4] = [0x1_0000_0000, 0xD744_FCCB, 0xB504_F334, 0x9837_F052];
const FRACTION_BITS: i64 = 32;
/// A mantissa has this leading bit, so that the product of two fits.
const LEADING_BIT: u32 = 30;

/// In quarter bits, for symbols of `bits` and so many `checks` beyond the erasures. `None` if no
/// cost is low enough.
pub fn cost_limit(
    doubts: impl Iterator<Item = Hint>,
    bits: usize,
    checks: usize,
    assurance: u32,
) -> Option<usize> {
    let others = (1 << bits) - 2;
    let mut total = UpperBound::new(QUARTER_POWERS[0], -FRACTION_BITS);
    for Hint { second_cost, other_cost, .. } in doubts {
        let factor = QUARTER_POWERS[0] + odds(1, second_cost) + odds(others, other_cost);
        total = total.times(UpperBound::new(factor, -FRACTION_BITS));
    }
    let allowance = (bits * checks) as i64 - i64::from(assurance);
    usize::try_from(4 * allowance - total.quarter_bits()).ok()
}

/// At least the odds of `count` values of one cost, times 2^32.
fn odds(count: u64, cost: u8) -> u64 {
    ((count * QUARTER_POWERS[usize::from(cost % 4)]) >> (cost / 4)) + 1
}

/// `mantissa` · 2^`exponent`.
#[derive(Clone, Copy)]
struct UpperBound {
    mantissa: u64,
    exponent: i64,
}

impl UpperBound {
    /// `value` is at least 2^30.
    fn new(value: u64, exponent: i64) -> Self {
        let shift = value.ilog2() - LEADING_BIT;
        Self { mantissa: (value >> shift) + 1, exponent: exponent + i64::from(shift) }
    }

    fn times(self, other: Self) -> Self {
        Self::new(self.mantissa * other.mantissa, self.exponent + other.exponent)
    }

    /// Four times its logarithm, rounded up.
    fn quarter_bits(self) -> i64 {
        let one = QUARTER_POWERS[0] << LEADING_BIT;
        let quarters = QUARTER_POWERS.iter().filter(|&power| self.mantissa * power > one).count();
        4 * (self.exponent + i64::from(LEADING_BIT)) + quarters as i64
    }
}
