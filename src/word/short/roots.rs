//! Step 3: the locator's roots, from its value at every position.

use super::Word;
use super::key_equation::Solution;
use crate::bitset;
use crate::memory::RowMut;
use crate::simd::{Lanes, ShortLanes};
use crate::word::errata::Erratum;

/// The entries beyond the last root that [`bitset::list`] needs in order to be quick.
pub const SPARE_ERRATA: usize = bitset::LISTED_AT_ONCE;

/// Lists the positions at which the locator is zero in `errata`. `values` is room for a symbol at each.
#[inline(always)]
pub fn find<'e, L: ShortLanes>(
    lanes: L,
    word: &Word<L::Symbol>,
    solution: Solution<L::Symbol>,
    values: &mut [L::Symbol],
    errata: &'e mut [Erratum],
) -> &'e mut [Erratum] {
    let (base, values) = (lanes.base(), RowMut::new(values));
    let (terms, _) = solution.terms.as_chunks();
    lanes.combine(word.tables.powers.rows(0), &terms[..=solution.degree], values);

    let n = word.codec.shape.n();
    let (mut first, mut count) = (0, 0);
    while first < n {
        let len = (n - first).min(64);
        let mut zeros = 0;
        for i in 0..len.div_ceil(L::LANES) {
            zeros |= base.zero_lanes(values.load(first / L::LANES + i)) << (i * L::LANES);
        }
        let set = |erratum: &mut Erratum, bit: usize| erratum[0] = (first + bit) as u16;
        count += bitset::list(zeros & u64::MAX >> (64 - len), &mut errata[count..], set);
        first += 64;
    }
    &mut errata[..count]
}
