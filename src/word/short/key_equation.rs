//! Step 2: the key equation, by the modular approach. The [solver](crate::solver) explains the terms.
//!
//! As in the paper's FDMA, each row keeps its discrepancies at all the check points, so a step is
//! three products across the lanes, and no division. Beside them it keeps W and N as coefficients, so
//! that nothing has to be interpolated. They alternate, W₀ N₀ W₁ N₁ …, which makes a row's rank the
//! lane of its leading term.
//!
//! The points may be met in any order. So each step takes one that the row of lower rank misses. That
//! row is then always the pivot, and e errors take 2e steps wherever they lie.

use core::mem;

use super::Word;
use super::residual::Residual;
use crate::bitset::BitSet;
use crate::field::{Element, Unsigned};
use crate::memory::{cast, cast_mut};
use crate::simd::{Lanes, ShortLanes, VectorLanes, rarely};
use crate::word::errata::Erased;

/// The locator Λ and the numerator z, up to a common factor.
#[derive(Clone, Copy)]
pub struct Solution<'a, S> {
    /// Λ's degree, which is the number of errata if the word can be decoded. That of z is lower.
    pub degree: usize,
    /// Λ₀ z₀ Λ₁ z₁ …, in the working form.
    pub terms: &'a [S],
}

/// The symbols that [`solve`] works in.
#[inline(always)]
pub fn memory(r: usize, lanes: usize) -> usize {
    2 * r.next_multiple_of(lanes) + 3 * (2 * r + 1).next_multiple_of(lanes)
}

/// `None` if the locator's degree would be too high.
#[inline(always)]
pub fn solve<'a, L: ShortLanes>(
    lanes: L,
    word: &Word<L::Symbol>,
    residual: &Residual<L::Symbol>,
    erased: Erased,
    memory: &'a mut [L::Symbol],
) -> Option<Solution<'a, L::Symbol>> {
    let shape = &word.codec.shape;
    let max_rank = 2 * (erased.count + shape.max_errors(erased.count));
    let equation = Equation {
        lanes,
        word,
        points: cast(word.tables.check_points),
        residual: cast(residual.symbols),
        erased,
        max_rank,
    };
    // Higher terms never reach the lower ones, so those of a row that cannot be accepted are dropped.
    let [checks, terms] = [equation.residual.len(), max_rank / L::LANES + 1];
    let (result, rest) = cast_mut::<L::Vector>(memory).split_at_mut(terms);
    let zero = lanes.base().zero();
    let rank = if L::HAS_LANE_FACTORS && checks == 1 && terms <= 2 {
        let row = || BasisRow { discrepancies: [zero; 1], terms: [zero; 2], rank: 0 };
        equation.solve([row(), row()], result)
    } else {
        let (first, second) = rest[..2 * (checks + terms)].split_at_mut(checks + terms);
        let rows = [first, second].map(|row| {
            let (discrepancies, terms) = row.split_at_mut(checks);
            BasisRow { discrepancies, terms, rank: 0 }
        });
        equation.solve(rows, result)
    }?;
    Some(Solution { degree: rank / 2, terms: cast(result) })
}

/// Vectors: an array where they had best stay in registers, and else a slice.
trait Vectors<L: ShortLanes>: AsRef<[L::Vector]> + AsMut<[L::Vector]> {}

impl<L: ShortLanes, T: AsRef<[L::Vector]> + AsMut<[L::Vector]>> Vectors<L> for T {}

struct BasisRow<Discrepancies, Terms> {
    discrepancies: Discrepancies,
    terms: Terms,
    rank: usize,
}

/// The row that is not the pivot; and at one point, its discrepancy and the pivot's.
type Cancelled<'a, L, D, T> = (&'a mut BasisRow<D, T>, &'a [<L as ShortLanes>::Factor; 2]);

struct Equation<'a, L: ShortLanes> {
    lanes: L,
    word: &'a Word<'a, L::Symbol>,
    points: &'a [L::Points],
    residual: &'a [L::Vector],
    erased: Erased<'a>,
    max_rank: usize,
}

impl<L: ShortLanes> Equation<'_, L> {
    /// Leaves the locator's row in `result`, and returns its rank. `rows` are only memory.
    #[inline(always)]
    fn solve<D: Vectors<L>, T: Vectors<L>>(
        &self,
        rows: [BasisRow<D, T>; 2],
        result: &mut [L::Vector],
    ) -> Option<usize> {
        let (lanes, Word { codec, tables, .. }) = (self.lanes, self.word);
        let [mut low, mut high] = rows;
        self.start(&mut low, self.residual, 0);
        self.start(&mut high, cast(tables.inverse_scales), 1);
        if self.erased.count != 0 {
            for position in self.erased.set.members() {
                self.step(&mut low, None, tables.points[position].get(), 0);
            }
            mem::swap(&mut low, &mut high);
        }

        // Both rows meet every point before `met`.
        let mut met = 0;
        let check_points = &tables.points[codec.shape.k()..];
        while met < check_points.len() && low.rank <= self.max_rank {
            let mut j = met;
            if lanes.is_zero_in(Self::vector_at(&low.discrepancies, j), j) {
                rarely();
                let Some(missed) = self.first_miss(&low.discrepancies, met) else { break };
                j = missed;
                met = j.min(self.first_miss(&high.discrepancies, met).unwrap_or(j));
            }
            met += usize::from(j == met);
            let factors = [
                lanes.factor_in(Self::vector_at(&high.discrepancies, j), j),
                lanes.factor_in(Self::vector_at(&low.discrepancies, j), j),
            ];
            self.step(&mut low, Some((&mut high, &factors)), check_points[j].get(), met);
            if low.rank > high.rank {
                mem::swap(&mut low, &mut high);
            }
        }

        for (i, &terms) in low.terms.as_ref().iter().enumerate() {
            if let Some(slot) = result.get_mut(i) {
                *slot = lanes.base().unpack(terms);
            }
        }
        (low.rank.is_multiple_of(2) && low.rank <= self.max_rank).then_some(low.rank)
    }

    /// Makes a row of the identity, whose one term has this `rank`.
    #[inline(always)]
    fn start<D: Vectors<L>, T: Vectors<L>>(
        &self,
        row: &mut BasisRow<D, T>,
        discrepancies: &[L::Vector],
        rank: usize,
    ) {
        let base = self.lanes.base();
        for (i, vector) in row.discrepancies.as_mut().iter_mut().enumerate() {
            *vector = self.lanes.import(discrepancies[i]);
        }
        // The term need not be the field's unit, as long as it is the same in both rows.
        let up_to_term = base.splice(base.splat(1), base.zero(), rank + 1);
        let mut terms = base.splice(base.zero(), up_to_term, rank);
        for vector in row.terms.as_mut() {
            *vector = base.pin(mem::replace(&mut terms, base.zero()));
        }
        row.rank = rank;
    }

    /// Multiplies `pivot` by x + `point`, which leaves it no discrepancy there.
    ///
    /// Before that, it cancels the discrepancy of the `other` row, if there is one: each row is
    /// multiplied by the discrepancy of the other, and the two are added.
    #[inline(always)]
    fn step<D: Vectors<L>, T: Vectors<L>>(
        &self,
        pivot: &mut BasisRow<D, T>,
        mut other: Option<Cancelled<L, D, T>>,
        point: Element,
        met: usize,
    ) {
        let (lanes, base) = (self.lanes, self.lanes.base());
        let point = lanes.factor(point);
        let count = pivot.discrepancies.as_ref().len();
        let first = (met / L::LANES).min(count - 1);
        for (i, points) in (first..count).zip(&self.points[first..count]) {
            let vector = &mut pivot.discrepancies.as_mut()[i];
            if let Some((other, factors)) = &mut other {
                self.cancel(&mut other.discrepancies.as_mut()[i], *vector, factors);
            }
            *vector = lanes.scale_by_differences(*vector, points, &point);
        }

        pivot.rank += 2;
        let top = other.as_ref().map_or(0, |(other, _)| other.rank).max(pivot.rank);
        let mut below = base.zero();
        for (i, vector) in pivot.terms.as_mut().iter_mut().enumerate() {
            if i * L::LANES > top {
                break;
            }
            if let Some((other, factors)) = &mut other {
                self.cancel(&mut other.terms.as_mut()[i], *vector, factors);
            }
            let times_x = base.slide(mem::replace(&mut below, *vector), *vector);
            *vector = base.add(times_x, lanes.scale(*vector, &point));
        }
    }

    #[inline(always)]
    fn cancel(&self, other: &mut L::Vector, pivot: L::Vector, factors: &[L::Factor; 2]) {
        let lanes = self.lanes;
        *other =
            lanes.base().add(lanes.scale(pivot, &factors[0]), lanes.scale(*other, &factors[1]));
    }

    /// The vector that has the point `j`. The compiler can see which that is in an array of one.
    #[inline(always)]
    fn vector_at(discrepancies: &impl Vectors<L>, j: usize) -> &L::Vector {
        let vectors = discrepancies.as_ref();
        &vectors[(j / L::LANES).min(vectors.len() - 1)]
    }

    /// The first point with a discrepancy. There is none before `met`.
    #[inline(always)]
    fn first_miss(&self, discrepancies: &impl Vectors<L>, met: usize) -> Option<usize> {
        for (i, &vector) in discrepancies.as_ref().iter().enumerate() {
            let misses = self.lanes.base().nonzero_lanes(vector);
            if i >= met / L::LANES && misses != 0 {
                return Some(i * L::LANES + misses.trailing_zeros() as usize);
            }
        }
        None
    }
}
