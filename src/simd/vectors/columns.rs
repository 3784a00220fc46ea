//! The kernels that decode a different word in each lane.

use super::isa::{Bytes, Isa, Mapper};
use super::planes::Planes;
use crate::field::Element;
use crate::memory::{Row, RowMut};
use crate::simd::{ColumnKernels, ForneyRows, Lanes, MAX_COLUMN_CHECKS, vectorized};

const MAX_LOCATOR: usize = MAX_COLUMN_CHECKS / 2 + 1;

impl<M: Mapper> ColumnKernels for Planes<'_, M, u8, 1> {
    /// Each lane picks its own pivot, so the rows trade places: the pivot always ends up second.
    ///
    /// W is kept in Newton's basis 1, x + 0, (x + 0)(x + 1), …, where it is only as long as its
    /// degree. Its values would take a quarter longer.
    fn solve(&self, syndromes: Row, erasures: usize, locator: RowMut, degrees: RowMut) {
        let lanes = *self;
        let isa = self.isa();
        let width = degrees.len() / Self::LANES;
        let checks = syndromes.len() / degrees.len();
        let kept = locator.len() / degrees.len();
        // Ranks are offset to compare as signed bytes.
        let start_rank = (2 * erasures as u8) ^ 0x80;
        vectorized!(lanes, {
            let [zero] = lanes.zero();
            let [one] = lanes.splat(lanes.field().one());
            let discrepancies = &mut [[zero; 2]; MAX_COLUMN_CHECKS][..checks];
            let coefficients = &mut [[zero; 2]; MAX_LOCATOR][..kept];
            for column in 0..width {
                for (i, entry) in discrepancies.iter_mut().enumerate() {
                    *entry = [syndromes.load(i * width + column), one];
                }
                coefficients[0] = [one, zero];
                let mut len = 1;
                let mut ranks = [isa.splat(start_rank), isa.splat(0x81)];

                for j in 0..checks {
                    let [d, g] = discrepancies[j];
                    let first_if_able =
                        isa.select(isa.is_zero(d), zero, isa.greater(ranks[1], ranks[0]));
                    let first = isa.select(isa.is_zero(g), isa.splat(0xFF), first_if_able);
                    let [other, pivot] = pivot_last(isa, first, ranks);
                    ranks = [other, isa.add(pivot, isa.splat(2))];

                    let [other, pivot] = pivot_last(isa, first, [d, g]);
                    let inverse = lanes.mapper.invert(lanes.tables.byte_field, pivot);
                    let ratio = lanes.product(&lanes.multiplier([other]), [inverse]);
                    let ratio = lanes.multiplier(ratio);
                    for (i, entry) in discrepancies.iter_mut().enumerate().skip(j + 1) {
                        *entry = lanes.step(pivot_last(isa, first, *entry), &ratio, i ^ j);
                    }
                    // x + j takes basis polynomial i to the next one, plus i + j times itself.
                    let mut carry = zero;
                    for (i, entry) in coefficients[..len].iter_mut().enumerate() {
                        let old = pivot_last(isa, first, *entry);
                        let [other, pivot] = lanes.step(old, &ratio, i ^ j);
                        (*entry, carry) = ([other, isa.xor(pivot, carry)], old[1]);
                    }
                    if len < kept && lanes.nonzero_lanes([carry]) != 0 {
                        coefficients[len] = [zero, carry];
                        len += 1;
                    }
                }

                // The locator is in the row whose rank is even.
                let first = isa.is_zero(isa.and(ranks[0], isa.splat(1)));
                for x in 0..kept {
                    let mut value = [zero];
                    for (i, &[a, b]) in coefficients[..len.min(x + 1)].iter().enumerate().rev() {
                        let product = lanes.scale(value, &lanes.factor(x ^ i));
                        value = lanes.add(product, [isa.select(first, a, b)]);
                    }
                    locator.store(x * width + column, value);
                }
                let rank = isa.select(first, ranks[0], ranks[1]);
                degrees.store(column, isa.add(rank, isa.splat(start_rank.wrapping_neg())));
            }
        });
    }

    fn count_roots(&self, locator: Row, degrees: RowMut, flags: &mut [u64]) {
        let isa = self.isa();
        vectorized!(*self, {
            for i in 0..degrees.len() / Self::LANES {
                let roots = isa.is_zero(locator.load(i));
                degrees.store(i, isa.add(degrees.load(i), isa.add(roots, roots)));
                flags[i * Self::LANES / 64] |= isa.bits(roots) << (i * Self::LANES % 64);
            }
        });
    }

    fn columns_per_scalar_error(&self) -> usize {
        if M::SHUFFLES { 4 } else { Self::LANES }
    }

    fn multiply(&self, target: RowMut, other: Row) {
        let lanes = *self;
        vectorized!(lanes, {
            for i in 0..target.len() / Self::LANES {
                target.store(i, lanes.product(&lanes.multiplier(target.load(i)), other.load(i)));
            }
        });
    }

    fn forney(&self, errors: RowMut, rows: &ForneyRows<'_>) {
        let lanes = *self;
        let isa = self.isa();
        vectorized!(lanes, {
            let factor = lanes.factor(rows.factor);
            for i in 0..errors.len() / Self::LANES {
                let wrong =
                    isa.and(isa.is_zero(rows.locator.load(i)), isa.is_zero(rows.refused.load(i)));
                let top = lanes.multiplier(lanes.scale(rows.top.load(i), &factor));
                let inverse = lanes.mapper.invert(lanes.tables.byte_field, rows.bottom.load(i));
                let [error] = lanes.add(lanes.product(&top, [inverse]), rows.extra.load(i));
                errors.store(i, isa.and(error, wrong));
            }
        });
    }
}

impl<M: Mapper> Planes<'_, M, u8, 1> {
    /// Adds `ratio` times the pivot to the other row, and multiplies the pivot by `difference`.
    #[inline(always)]
    fn step(
        self,
        [other, pivot]: [Bytes<M>; 2],
        ratio: &<Self as Lanes>::Multiplier,
        difference: Element,
    ) -> [Bytes<M>; 2] {
        let [other] = self.add([other], self.product(ratio, [pivot]));
        let [pivot] = self.scale([pivot], &self.factor(difference));
        [other, pivot]
    }
}

/// Exchanges the pair in the lanes where the first is the pivot.
#[inline(always)]
fn pivot_last<I: Isa>(isa: I, first: I::Bytes, [a, b]: [I::Bytes; 2]) -> [I::Bytes; 2] {
    let change = isa.and(first, isa.xor(a, b));
    [isa.xor(a, change), isa.xor(b, change)]
}
