//! The frequency-domain modular approach, Algorithm 4: every polynomial is kept as its values, so
//! each step is the same two products at every point.

use core::hint::black_box;
use core::mem::take;

use super::{Ranks, Solution, registers};
use crate::fft::{Slots, Strip};
use crate::field::Element;
use crate::memory::RowMut;
use crate::simd::{Lanes, Ramp, vectorized};

/// One row of the basis, as values at consecutive points.
#[derive(Clone, Copy)]
pub struct BasisRow<'a, L, const ENTRIES: usize> {
    pub discrepancies: Strip<'a, L>,
    pub entries: [Strip<'a, L>; ENTRIES],
}

/// The symbols that [`fdma`] works in.
#[inline]
pub fn memory(checks: usize, lanes: usize) -> usize {
    2 * (checks.next_multiple_of(lanes) + (checks / 2 + 1).next_multiple_of(lanes))
}

/// `None` if so many `steps` are not enough, or the locator's degree is too high for them.
#[inline]
pub fn fdma<'a, L: Lanes>(
    memory: Strip<'a, L>,
    d: Strip<'a, L>,
    checks: usize,
    steps: usize,
    mut ranks: Ranks,
) -> Option<Solution<'a, L>> {
    // Only W is tracked, and only at enough points to fix one that can be accepted. It is monic, so
    // the last of them is not worth a vector of its own.
    let max_degree = steps.saturating_sub(ranks.erasures) / 2;
    let known =
        if L::LANES > 1 { max_degree.max(1).next_multiple_of(L::LANES) } else { max_degree + 1 };
    let len = checks.next_multiple_of(L::LANES);
    let row = |start: Strip<'a, L>| BasisRow { discrepancies: start, entries: [start.at(len)] };
    let rows = [row(memory), row(memory.at(len + known))];
    if L::LANES > 1 && len == L::LANES {
        registers::eliminate::<L, 2>(d, None, &rows[0].entries, steps, &mut ranks);
    } else {
        rows[0].discrepancies.copy(d, len);
        memory.at(len).fill(known + len, memory.lanes().field().one());
        rows[1].entries[0].fill(known, 0);
        eliminate(rows, checks, steps, known, &mut ranks);
    }

    let [degree, others] = ranks.pivots;
    let is_done = steps == checks || degree + others < steps;
    (is_done && degree <= max_degree).then_some(Solution {
        degree,
        values: rows[0].entries[0],
        known,
    })
}

/// Makes the rows meet the `count` points of an aligned block, as far as so many `steps` go, and keeps
/// `known` values of their entries. Only differences of points matter, so any block will do.
///
/// With one entry, only the first row is wanted, so each step goes to a point that it misses. Any
/// order of the points will do, and in this one e errors take 2e steps wherever they lie.
pub fn eliminate<L: Lanes, const ENTRIES: usize>(
    rows: [BasisRow<'_, L, ENTRIES>; 2],
    count: usize,
    steps: usize,
    known: usize,
    ranks: &mut Ranks,
) {
    let lanes = rows[0].discrepancies.lanes();
    vectorized!(lanes, {
        let mut state = *ranks;
        let [first, second] = &rows;
        let discrepancies =
            [first.discrepancies.vectors(count), second.discrepancies.vectors(count)];
        let mut arrays = [discrepancies; 3];
        for i in 0..ENTRIES {
            arrays[1 + i] = [first.entries[i].vectors(known), second.entries[i].vectors(known)];
        }
        let arrays = black_box(&arrays[..=ENTRIES]);
        // Both rows meet every point before `met`.
        let (mut met, mut left) = (0, steps);
        while met < count && left != 0 {
            let mut j = met;
            if ENTRIES == 1 && L::get(*discrepancies[0], j) == 0 {
                if L::get(*discrepancies[1], j) == 0 {
                    met += 1;
                    continue;
                }
                let start = j - j % L::LANES;
                let rest = first.discrepancies.at(start);
                let Some(missed) = rest.first_nonzero(count - start) else { break };
                j = start + missed;
            }
            (met, left) = (met + usize::from(j == met), left - 1);
            let [d, g] = [L::get(*discrepancies[0], j), L::get(*discrepancies[1], j)];
            let step = Step::new(lanes, &mut state, [d, g], j);
            // One loop over all the arrays keeps to one copy of its body.
            let mut first_vector = met / L::LANES;
            for &array in arrays {
                step.apply(array, take(&mut first_vector));
            }
        }
        *ranks = state;
    });
}

/// What makes both rows meet one more equation.
pub struct Step<L: Lanes> {
    lanes: L,
    /// The other row's discrepancy over the pivot's.
    ratio: L::Factor,
    pub pivot: usize,
    point: Element,
}

impl<L: Lanes> Step<L> {
    /// Chooses the step from the rows' discrepancies in an equation at `point`.
    #[inline(always)]
    pub(super) fn new(lanes: L, ranks: &mut Ranks, [d, g]: [Element; 2], point: Element) -> Self {
        let pivot = ranks.step([d, g]);
        let ratio = if pivot == 0 { lanes.field().div(g, d) } else { lanes.field().div(d, g) };
        Self { lanes, ratio: lanes.factor(ratio), pivot, point }
    }

    /// The other row's new values.
    #[inline(always)]
    pub fn cancel(&self, other: L::Vector, pivot: L::Vector) -> L::Vector {
        self.lanes.add(other, self.lanes.scale(pivot, &self.ratio))
    }

    #[inline(always)]
    fn apply(&self, rows: [RowMut<'_>; 2], first_vector: usize) {
        let lanes = self.lanes;
        let (pivot, other) = if self.pivot == 0 { (rows[0], rows[1]) } else { (rows[1], rows[0]) };
        let other = other.slice(0, pivot.len());
        for i in first_vector..pivot.count::<L::Vector>() {
            let values = pivot.load(i);
            let cancelled = self.cancel(other.load(i), values);
            let raised = lanes.scale_by_ramp(values, Ramp::Points, (i * L::LANES) ^ self.point);
            other.store(i, cancelled);
            pivot.store(i, raised);
        }
    }
}
