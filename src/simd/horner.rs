//! RAID 6's P and Q by Horner's rule, which needs only doublings; and P alone, a plain XOR.
//!
//! A doubling is about half the work of a product, and needs no table for each source. So one
//! loop takes any number of them.

use super::portable::Portable;
use super::{Horner, Lanes, vectorized};
use crate::field::{Field, Unsigned};

/// From this length, steps start on lines of the cache. That repays the extra step at each end.
const ALIGNED_FROM: usize = 4096;

#[inline(always)]
pub fn run<L: Lanes>(lanes: L, pass: &Horner<'_>) {
    if const { size_of::<L::Symbol>() != 1 } {
        unreachable!("the symbols are bytes");
    } else if L::LANES == 1 || pass.targets.row_len() < L::LANES {
        on_single_lanes(lanes.field(), pass);
    } else {
        by_shape::<L, 4>(lanes, pass);
    }
}

/// With sixteen lanes in a step, the compiler can use whatever vectors the target has.
#[inline(never)]
fn on_single_lanes<S: Unsigned>(field: &Field<S>, pass: &Horner<'_>) {
    by_shape::<_, 16>(Portable::new(field), pass);
}

/// Takes `STEP` vectors at a time, if the rows are that long.
#[inline(always)]
fn by_shape<L: Lanes, const STEP: usize>(lanes: L, pass: &Horner<'_>) {
    let is_long = pass.targets.row_len() >= STEP * L::LANES;
    match (pass.targets.count(), is_long) {
        (1, true) => along_rows::<L, 1, STEP>(lanes, pass),
        (1, false) => along_rows::<L, 1, 1>(lanes, pass),
        (_, true) => along_rows::<L, 2, STEP>(lanes, pass),
        (_, false) => along_rows::<L, 2, 1>(lanes, pass),
    }
}

/// A step of each of `N` targets.
type Totals<L, const N: usize, const STEP: usize> = [[<L as Lanes>::Vector; STEP]; N];

#[inline(always)]
fn along_rows<L: Lanes, const N: usize, const STEP: usize>(lanes: L, pass: &Horner<'_>) {
    vectorized!(lanes, {
        let pass = *pass;
        let len = pass.targets.row_len();
        let step = STEP * L::LANES;
        let to_line = pass.sources.get(0).skip(pass.start).to_next_line();
        let first = if len >= ALIGNED_FROM { to_line % step } else { 0 };
        let count = (len - first) / step;

        // The steps at the ends overlap others. They are read first and written last, so that a
        // target may be a source.
        let mut ends: [Option<(usize, Totals<L, N, STEP>)>; 2] = [None; 2];
        let needed = [(0, first != 0), (len.wrapping_sub(step), first + count * step < len)];
        for (end, (at, is_needed)) in ends.iter_mut().zip(needed) {
            if is_needed {
                *end = Some((at, totals_at(lanes, &pass, at)));
            }
        }
        for at in (0..count).map(|index| first + index * step) {
            store::<L, N, STEP>(&pass, at, totals_at(lanes, &pass, at));
        }
        for end in &ends {
            if let Some((at, totals)) = *end {
                store::<L, N, STEP>(&pass, at, totals);
            }
        }
    });
}

#[inline(always)]
fn totals_at<L: Lanes, const N: usize, const STEP: usize>(
    lanes: L,
    pass: &Horner<'_>,
    at: usize,
) -> Totals<L, N, STEP> {
    let last = pass.sources.count() - 1;
    let mut totals: Totals<L, N, STEP> = [pass.sources.get(last).load_at(pass.start + at); N];
    for index in (0..last).rev() {
        let terms: [L::Vector; STEP] = pass.sources.get(index).load_at(pass.start + at);
        for (i, term) in terms.into_iter().enumerate() {
            totals[0][i] = lanes.add(totals[0][i], term);
            if N == 2 {
                totals[N - 1][i] = lanes.add(lanes.double(totals[N - 1][i]), term);
            }
        }
    }
    totals
}

#[inline(always)]
fn store<L: Lanes, const N: usize, const STEP: usize>(
    pass: &Horner<'_>,
    at: usize,
    totals: Totals<L, N, STEP>,
) {
    for (index, total) in totals.into_iter().enumerate() {
        pass.targets.get(index).store_at(at, total);
    }
}
