//! The steps themselves, on vectors.

use super::{Bases, BasesMemory, MAX_FLIPS};
use crate::bitset;
use crate::field::{Element, Log, Unsigned};
use crate::memory::{Row, RowMut, cast_mut};
use crate::simd::{Lanes, multiplier_size, vectorized};
use crate::solver::Ranks;
use crate::solver::fdma::Step;

pub struct Stack<'a, L: Lanes> {
    lanes: L,
    /// The point of each slot before the slopes.
    points: &'a [L::Symbol],
    /// The points again, by vector. They are in no order, so no [`Ramp`](crate::simd::Ramp) has them.
    multipliers: &'a [L::Multiplier],
    /// Level after level, each with a vector of the first row and one of the second in turn.
    rows: RowMut<'a>,
    /// The vectors in a row.
    pitch: usize,
    checks: usize,
    /// The slot of the first of the caller's points, and how many they are.
    first_value: usize,
    count: usize,
    /// The ranks of each level's rows.
    ranks: [Ranks; 1 + MAX_FLIPS],
}

/// An equation at one point, and what will be read once it is met.
#[derive(Clone, Copy)]
struct Equation {
    /// The slot of its point.
    slot: usize,
    /// The slot that holds its discrepancies.
    discrepancy: usize,
    /// The slots from this one will be read, up to so many slopes.
    first_read: usize,
    slopes: usize,
    /// Whether no step follows, so that only the first row will be.
    is_last: bool,
}

impl Equation {
    /// That a slot be zero. Those before it already are.
    fn zero_at(slot: usize, slopes: usize) -> Self {
        Self { slot, discrepancy: slot, first_read: slot, slopes, is_last: false }
    }
}

impl<'a, L: Lanes> Stack<'a, L> {
    const PAIR: usize = 2 * size_of::<L::Vector>();

    /// `memory` has had its points set.
    pub fn new(lanes: L, memory: BasesMemory<'a, L::Symbol>) -> Self {
        let BasesMemory { points, multipliers, rows, checks, first_value, count, flips } = memory;
        const {
            let vectors = multiplier_size::<L::Symbol>(L::LANES);
            assert!(size_of::<L::Multiplier>() == vectors * size_of::<L::Vector>());
        }
        let vectors = (first_value + count).div_ceil(L::LANES);
        let points = &points[..vectors * L::LANES];
        let multipliers = &mut cast_mut(multipliers)[..vectors];
        let unfilled = &mut *multipliers;
        vectorized!(lanes, {
            for (i, multiplier) in unfilled.iter_mut().enumerate() {
                *multiplier = lanes.multiplier(lanes.pack(Row::new(points).load(i)));
            }
        });
        Self {
            lanes,
            points,
            multipliers,
            rows: RowMut::new(rows),
            pitch: vectors + flips.div_ceil(L::LANES),
            checks,
            first_value,
            count,
            ranks: [Ranks { erasures: 0, pivots: [0, 0] }; 1 + MAX_FLIPS],
        }
    }

    #[inline(always)]
    fn first_slope(&self) -> usize {
        self.points.len()
    }

    /// So many pairs of vectors of a level, from the pair that holds `slot`.
    #[inline(always)]
    fn pairs(&self, level: usize, slot: usize, count: usize) -> impl Iterator<Item = RowMut<'a>> {
        let first = level * self.pitch + slot / L::LANES;
        self.rows.skip(first * Self::PAIR).chunks(Self::PAIR, count)
    }

    /// The pairs that hold W at the caller's points.
    #[inline(always)]
    fn values(&self, level: usize) -> impl Iterator<Item = RowMut<'a>> {
        self.pairs(level, self.first_value, self.count.div_ceil(L::LANES))
    }

    /// Where a slot of one row lies among all the elements.
    #[inline(always)]
    fn index(&self, level: usize, row: usize, slot: usize) -> usize {
        (2 * (level * self.pitch + slot / L::LANES) + row) * L::LANES + slot % L::LANES
    }

    /// A slot of both rows.
    #[inline(always)]
    fn get(&self, level: usize, slot: usize) -> [Element; 2] {
        let first = self.index(level, 0, slot);
        [L::get(*self.rows, first), L::get(*self.rows, first + L::LANES)]
    }

    /// Makes the level `to`, by a step for each equation.
    fn meet(&mut self, mut from: usize, to: usize, equations: &[Equation]) {
        vectorized!(self.lanes, {
            let mut ranks = self.ranks[from];
            for equation in equations {
                self.step(from, to, equation, &mut ranks);
                from = to;
            }
            self.ranks[to] = ranks;
        });
    }

    #[inline(always)]
    fn step(&self, from: usize, to: usize, equation: &Equation, ranks: &mut Ranks) {
        let lanes = self.lanes;
        let point = self.points[equation.slot].get();
        let step = Step::new(lanes, ranks, self.get(from, equation.discrepancy), point);
        let pivot = step.pivot;
        let y = &lanes.factor(point);

        // The slopes go first, since they need the old values.
        let count = equation.slopes.div_ceil(L::LANES);
        let old = self.pairs(from, self.first_slope(), count);
        let new = self.pairs(to, self.first_slope(), count);
        let values = self.pairs(from, self.first_value, count);
        let multipliers = &self.multipliers[self.first_value / L::LANES..];
        for (((old, new), values), x) in old.zip(new).zip(values).zip(multipliers) {
            let slopes = old.load(pivot);
            new.store(1 - pivot, step.cancel(old.load(1 - pivot), slopes));
            new.store(pivot, lanes.add(raise(lanes, slopes, x, y), values.load(pivot)));
        }

        let multipliers = &self.multipliers[equation.first_read / L::LANES..];
        let old = self.pairs(from, equation.first_read, multipliers.len());
        let new = self.pairs(to, equation.first_read, multipliers.len());
        let is_pivot_read = !equation.is_last || pivot == 0;
        for ((old, new), x) in old.zip(new).zip(multipliers) {
            let values = old.load(pivot);
            new.store(1 - pivot, step.cancel(old.load(1 - pivot), values));
            if is_pivot_read {
                new.store(pivot, raise(lanes, values, x, y));
            }
        }
    }
}

/// Each lane times x + y.
#[inline(always)]
fn raise<L: Lanes>(lanes: L, vector: L::Vector, x: &L::Multiplier, y: &L::Factor) -> L::Vector {
    lanes.add(lanes.product(x, vector), lanes.scale(vector, y))
}

impl<L: Lanes> Bases<L::Symbol> for Stack<'_, L> {
    fn meet_checks(&mut self, d: &[L::Symbol], erasures: usize) {
        let lanes = self.lanes;
        let stack = &*self;
        vectorized!(lanes, {
            let zero = lanes.zero();
            let one = lanes.splat(lanes.field().one());
            for (i, pair) in stack.pairs(0, 0, stack.pitch).enumerate() {
                let identity = match i * L::LANES {
                    slot if slot < stack.first_value => [lanes.pack(Row::new(d).load(i)), one],
                    slot if slot < stack.first_slope() => [one, zero],
                    _ => [zero, zero],
                };
                pair.store(0, identity);
            }
        });
        self.ranks[0].erasures = erasures;
        let slopes = self.pitch * L::LANES - self.first_slope();
        for slot in 0..self.checks {
            self.meet(0, 0, &[Equation::zero_at(slot, slopes)]);
        }
    }

    /// So far the slope is W′ alone. W₀Q₁ + W₁Q₀ is 1, and a slope is read only after W has been made
    /// zero at its point, so any two values with that sum will do for Q.
    fn aim(&mut self, place: usize, scale: Log) {
        let field = self.lanes.field();
        let values = self.get(0, self.first_value + place);
        let row = usize::from(values[1] == 0);
        let term = field.quotient(field.order - scale, values[1 - row]);
        let slope = self.index(0, row, self.first_slope() + place);
        L::set(self.rows, slope, L::get(*self.rows, slope) ^ term);
    }

    fn erase(&mut self, place: usize) {
        self.meet(place.min(1), 1, &[Equation::zero_at(self.first_value + place, 0)]);
    }

    fn flip(&mut self, level: usize, place: usize) {
        let erasure = Equation {
            first_read: self.first_value,
            ..Equation::zero_at(self.first_value + place, place + 1)
        };
        let error = Equation {
            discrepancy: self.first_slope() + place,
            slopes: place,
            is_last: place == 0,
            ..erasure
        };
        self.meet(level - 1, level, &[erasure, error]);
    }

    fn splits(&self, level: usize, degree: usize) -> bool {
        if self.ranks[level].pivots[0] != degree {
            return false;
        }
        vectorized!(self.lanes, {
            let mut roots = 0;
            let mut zeros = 0;
            for pair in self.values(level) {
                zeros = self.lanes.zero_lanes(pair.load(0));
                roots += zeros.count_ones();
            }
            let padding = zeros >> ((self.count - 1) % L::LANES) >> 1;
            (roots - padding.count_ones()) as usize == degree
        })
    }

    fn visit_roots(&self, level: usize, visit: &mut dyn FnMut(usize)) {
        vectorized!(self.lanes, {
            for (i, pair) in self.values(level).enumerate() {
                let zeros = bitset::ones(self.lanes.zero_lanes(pair.load(0)));
                let roots = zeros.map(|lane| i * L::LANES + lane);
                roots.filter(|&place| place < self.count).for_each(&mut *visit);
            }
        });
    }
}
