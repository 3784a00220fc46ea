//! The FDMA on points that fit one vector, with the rows in registers.
//!
//! So short a step is mostly a wait for its discrepancies. It therefore takes the paper's three
//! products, which start sooner than a division and two.

use core::{mem, slice};

use super::Ranks;
use crate::fft::Strip;
use crate::field::Element;
use crate::memory::Row;
use crate::simd::{Lanes, Ramp, each, vectorized};

/// Does what [`eliminate`](super::fdma::eliminate) does, from the identity, for the discrepancies `d`
/// and `g`, or else ones. `ARRAYS` counts those and a row's entries. `results` takes the entries of
/// the first row, and of the second if there are two.
pub fn eliminate<'a, L: Lanes, const ARRAYS: usize>(
    d: Strip<'a, L>,
    g: Option<Strip<'a, L>>,
    results: &[Strip<'a, L>],
    count: usize,
    ranks: &mut Ranks,
) {
    let lanes = d.lanes();
    vectorized!(lanes, {
        let field = lanes.field();
        let [first_rank, second_rank] = ranks.of_rows();
        let mut pivot = HeldRow::<L, ARRAYS>::new(lanes, Some(d), 0, first_rank);
        let mut other = HeldRow::new(lanes, g, 1, second_rank);
        let mut j = 0;
        loop {
            // As a rule the rows take turns, at one point after another.
            if j == count || pivot.next == 0 || pivot.rank > other.rank {
                let (first, next) = match pivot.is_first() {
                    true => (pivot.arrays[0], pivot.next),
                    false => (other.arrays[0], other.next),
                };
                if ARRAYS == 2 && (j == count || next == 0) {
                    // Only the first row is wanted, so go to a point that it misses. Any order of
                    // the points will do, and in this one e errors take 2e steps wherever they lie.
                    j = count.min(lanes.zero_lanes(first).trailing_ones() as usize);
                    pivot.look_at(j);
                    other.look_at(j);
                }
                if j == count {
                    break;
                }
                if other.next != 0 && (pivot.next == 0 || pivot.rank > other.rank) {
                    mem::swap(&mut pivot, &mut other);
                }
            }
            // Each row is multiplied by the other's discrepancy, so that their sum meets the point.
            let factors = [lanes.factor(other.next), lanes.factor(pivot.next)];
            other.log += field.log(pivot.next);
            each!(i in ..ARRAYS, [0 1 2] => {
                let term = lanes.scale(pivot.arrays[i], &factors[0]);
                other.arrays[i] = lanes.pin(lanes.add(term, lanes.scale(other.arrays[i], &factors[1])));
            });
            other.look_at(j + 1);
            pivot.arrays = lanes.scale_all_by_ramp(pivot.arrays, Ramp::Points, j);
            pivot.rank += 2;
            pivot.look_at(j + 1);
            mem::swap(&mut pivot, &mut other);
            j += 1;
        }

        let (mut first, second) = if pivot.is_first() { (pivot, other) } else { (other, pivot) };
        ranks.set([first.rank, second.rank]);
        let unscale = lanes.factor(field.exp(field.order - field.reduce(first.log)));
        for i in 1..ARRAYS {
            first.arrays[i] = lanes.scale(first.arrays[i], &unscale);
            results[i - 1].vectors(1).store(0, first.arrays[i]);
            if ARRAYS == 3 {
                results[i + 1].vectors(1).store(0, second.arrays[i]);
            }
        }
    });
}

struct HeldRow<L: Lanes, const ARRAYS: usize> {
    /// The discrepancies, and then the entries.
    arrays: [L::Vector; ARRAYS],
    /// The discrepancy at the next point.
    next: Element,
    rank: usize,
    /// The exponent of what it has been scaled by.
    log: usize,
}

impl<L: Lanes, const ARRAYS: usize> HeldRow<L, ARRAYS> {
    /// A row of the identity.
    #[inline(always)]
    fn new(lanes: L, discrepancies: Option<Strip<L>>, row: usize, rank: usize) -> Self {
        let mut next = lanes.field().one();
        let mut arrays = [lanes.zero(); ARRAYS];
        arrays[0] = lanes.splat(next);
        if 1 + row < ARRAYS {
            arrays[1 + row] = arrays[0];
        }
        if let Some(strip) = discrepancies {
            arrays[0] = lanes.pin(strip.vectors(1).load(0));
            next = strip.get(0);
        }
        Self { arrays, next, rank, log: 0 }
    }

    #[inline(always)]
    fn is_first(&self) -> bool {
        self.rank.is_multiple_of(2)
    }

    #[inline(always)]
    fn look_at(&mut self, point: Element) {
        // A copy, or the whole row would have to live in memory.
        let discrepancies = self.arrays[0];
        self.next = L::get(Row::new(slice::from_ref(&discrepancies)), point % L::LANES);
    }
}
