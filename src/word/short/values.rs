//! Step 5: the values of the errata, by Forney's formula.
//!
//! ```text
//! in the data:    e = z / (Λ′ · s)
//! in the parity:  e = z′ / (Λ′ · s) + ρ
//! ```
//!
//! In the parity z vanishes with Λ. The quotient of their derivatives is then the share that the
//! data's errors have in the residual, and the rest of the residual is the symbol's own error.
//!
//! A derivative has only even powers, and z is its even part plus x · z′. So all that is needed are
//! three polynomials in x², which Horner's rule evaluates with an erratum in each lane.

use core::hint::select_unpredictable;

use super::Word;
use super::key_equation::Solution;
use super::residual::Residual;
use crate::field::{Field, Unsigned};
use crate::memory::{RowMut, cast_mut};
use crate::simd::{Lanes, ShortLanes, each};
use crate::word::errata::Erratum;

/// The symbols that [`find`] works in.
#[inline(always)]
pub fn memory(r: usize, lanes: usize) -> usize {
    2 * r.next_multiple_of(lanes)
}

/// Gives each erratum its value.
#[inline(always)]
pub fn find<L: ShortLanes>(
    lanes: L,
    word: &Word<L::Symbol>,
    Solution { degree, terms }: Solution<L::Symbol>,
    residual: &Residual<L::Symbol>,
    memory: &mut [L::Symbol],
    errata: &mut [Erratum],
) {
    let (base, k) = (lanes.base(), word.codec.shape.k());
    let (tops, slopes) = memory.split_at_mut(degree.next_multiple_of(L::LANES));
    // The errata are in order, so those of the data come first. `tops` starts as their points.
    let mut in_data = 0;
    if let Some(last) = cast_mut(tops).last_mut() {
        *last = base.zero();
    }
    let points = word.tables.points;
    for (point, &mut [position, _]) in tops.iter_mut().zip(&mut *errata) {
        *point = points[usize::from(position)];
        in_data += usize::from(usize::from(position) < k);
    }

    let (terms, _) = terms.as_chunks();
    let vectors = cast_mut::<L::Vector>(tops).iter_mut().zip(cast_mut::<L::Vector>(slopes));
    for (i, (top, slope)) in vectors.enumerate() {
        let x = lanes.import(*top);
        let points = lanes.points(x);
        let [even, locator_slope, z_slope] =
            evaluate(lanes, &terms[..degree.div_ceil(2)], x, &points);
        let z = base.add(even, lanes.multiply(z_slope, &points));
        let count = in_data.saturating_sub(i * L::LANES).min(L::LANES);
        (*top, *slope) =
            (lanes.export(base.splice(z, z_slope, count)), lanes.export(locator_slope));
    }
    divide(word, tops, slopes, residual.symbols, errata);
}

/// z's even part, Λ′ and z′, at `x`, from which `points` was made. Their coefficients are all but
/// the first of each four terms: Λ₀ z₀ Λ₁ z₁, and so on.
#[inline(always)]
fn evaluate<L: ShortLanes>(
    lanes: L,
    terms: &[[L::Symbol; 4]],
    x: L::Vector,
    points: &L::Points,
) -> [L::Vector; 3] {
    let base = lanes.base();
    let mut sums = [base.zero(); 3];
    let Some((highest, others)) = terms.split_last() else { return sums };
    each!(i in ..3, [0 1 2] => { sums[i] = base.splat(highest[1 + i].get()); });
    if !others.is_empty() {
        let squares = lanes.points(lanes.multiply(x, points));
        for terms in others.iter().rev() {
            each!(i in ..3, [0 1 2] => {
                sums[i] = base.add(lanes.multiply(sums[i], &squares), base.splat(terms[1 + i].get()));
            });
        }
    }
    sums
}

/// Divides each erratum's top by its slope and its scale, and adds its residual in the parity.
#[inline(never)] // one copy serves every backend
fn divide<S: Unsigned>(
    word: &Word<S>,
    tops: &[S],
    slopes: &[S],
    residual: &[S],
    errata: &mut [Erratum],
) {
    let Field { logarithms, order, .. } = word.codec.arithmetic.field;
    let k = word.codec.shape.k();
    let (scale_logs, residual) = (word.tables.scale_logs, &residual[..word.codec.shape.r()]);
    // Each erratum is stored whole, since a load of both halves would wait for a store of one.
    let count = errata.len();
    let slots = RowMut::new(errata).chunks(size_of::<Erratum>(), count);
    for ((erratum, top), slope) in slots.zip(tops).zip(slopes) {
        let position = usize::from(erratum.load::<u16>(0));
        let bottom = logarithms.log(slope.get()) + scale_logs[position].get();
        // `bottom` is at most twice the order, so one of these is its negative as a logarithm.
        let inverse = order.wrapping_sub(bottom).min(2 * order - bottom);
        let quotient = logarithms.mul_log(top.get(), inverse);
        let own = select_unpredictable(position < k, 0, residual[position.saturating_sub(k)].get());
        erratum.store(0, (position | (quotient ^ own) << 16) as u32);
    }
}
