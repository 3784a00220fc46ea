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

#[cfg(test)]
mod tests {
    extern crate std;

    use alloc::vec::Vec;

    use super::*;

    #[test]
    fn the_powers_are_rounded_up() {
        for (q, power) in (0..).zip(QUARTER_POWERS.map(u128::from)).skip(1) {
            assert!((power - 1).pow(4) < 1 << (128 - q) && power.pow(4) >= 1 << (128 - q));
        }
    }

    /// Floating point would lose these odds of 2^−55.75, and allow all 32 quarter bits.
    #[test]
    fn the_least_odds_still_count() {
        let sure = Hint { second: 0, second_cost: 255, other_cost: 255 };
        assert_eq!(cost_limit([sure].into_iter(), 8, 1, 0), Some(31));
    }

    #[test]
    fn the_longest_words_lose_less_than_a_thousandth_of_a_bit() {
        let rng = &mut fastrand::Rng::with_seed(0);
        for least_cost in [0, 0, 1, 60, 100, 200, 255] {
            let mut cost = || rng.u8(least_cost..);
            let hint = |_| Hint { second: 0, second_cost: cost(), other_cost: cost() };
            let hints: Vec<Hint> = (0..1 << 16).map(hint).collect();
            let odds = |cost: u8| (f64::from(cost) / -4.0).exp2();
            let factor =
                |hint: &Hint| 1.0 + odds(hint.second_cost) + 65534.0 * odds(hint.other_cost);
            let sum: f64 = hints.iter().map(|hint| factor(hint).log2()).sum();

            let exact = 16.0 * 65535.0 - 7.0 - sum;
            let allowed = [exact, exact - 0.001].map(|bits| Some((4.0 * bits) as usize));
            assert!(allowed.contains(&cost_limit(hints.into_iter(), 16, 65535, 7)), "{exact}");
        }
    }
}
