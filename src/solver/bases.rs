//! The FDMA carried on past the check points, for soft decoding.
//!
//! Once both rows meet the checks, each has d·W + N = Q·T, where T vanishes on the check points.
//! What a trial assumes about a point y is then one or two more equations, and each is one more step:
//!
//! ```text
//! y is erased:       W(y) = 0
//! y is wrong by e:   W(y) = 0  and  Q(y) + w·e·Γ(y)·W′(y) = 0
//! ```
//!
//! A row is an array of *slots*: its discrepancies at the check points, W at each of the caller's
//! points, and the second equation's left side, over w·e·Γ(y), at each point that may be flipped.
//! A step changes that last as it would W′, so it is called a *slope*. Where N and Q come in is
//! told at [`Bases::aim`].

use super::Ranks;
use super::fdma::Step;
use crate::bitset;
use crate::fft::{Slots, Strip};
use crate::field::{Element, Log, Symbol};
use crate::memory::{Arena, Row, RowMut, cast_mut};
use crate::simd::{Lanes, multiplier_size, vectorized};

/// The most points that a trial may flip.
pub const MAX_FLIPS: usize = 16;

/// `next_multiple_of` would divide.
#[inline(always)]
fn whole_vectors(slots: usize, lanes: usize) -> usize {
    (slots + lanes - 1) & !(lanes - 1)
}

pub struct BasesMemory<'a, S> {
    /// Of each slot before the slopes.
    points: &'a mut [S],
    multipliers: &'a mut [S],
    rows: &'a mut [S],
}

impl<'a, S: Symbol> BasesMemory<'a, S> {
    /// For at most `count` points beside the checks, of which `flips` may be flipped.
    #[inline(always)]
    pub fn take(
        arena: &mut Arena<'a>,
        checks: usize,
        count: usize,
        flips: usize,
        lanes: usize,
    ) -> Self {
        let slots = whole_vectors(checks, lanes) + whole_vectors(count, lanes);
        let levels = 1 + flips.max(1);
        Self {
            points: arena.take_vectors(slots, lanes),
            multipliers: arena.take_vectors(slots * multiplier_size::<S>(lanes), lanes),
            rows: arena.take_vectors(levels * 2 * (slots + whole_vectors(flips, lanes)), lanes),
        }
    }

    /// Lays out the check points, and then these.
    pub fn place(&mut self, checks: usize, points: impl Iterator<Item = Element>, lanes: usize) {
        self.points.fill(S::new(0));
        for (point, slot) in self.points[..checks].iter_mut().enumerate() {
            *slot = S::new(point);
        }
        for (slot, point) in self.points[whole_vectors(checks, lanes)..].iter_mut().zip(points) {
            *slot = S::new(point);
        }
    }
}

/// A stack of bases. The one at level 0 meets the checks alone, and each other one is made from the
/// level below. Points go by their place in the caller's list.
pub struct Bases<'a, L: Lanes> {
    points: &'a [L::Symbol],
    /// The points again, by vector. They are in no order, so no [`Ramp`](crate::simd::Ramp) has them.
    multipliers: &'a [L::Multiplier],
    rows: Strip<'a, L>,
    checks: usize,
    count: usize,
    flips: usize,
    ranks: [Ranks; 1 + MAX_FLIPS],
}

/// One equation, and the slots that later steps will read.
#[derive(Clone, Copy)]
struct Equation {
    /// The slot of its point.
    slot: usize,
    /// The slot that holds its discrepancies.
    discrepancy: usize,
    first_value: usize,
    slopes: usize,
}

impl<'a, L: Lanes> Bases<'a, L> {
    /// `memory` has had `count` points placed in it.
    pub fn new(
        lanes: &'a L,
        memory: BasesMemory<'a, L::Symbol>,
        checks: usize,
        count: usize,
        flips: usize,
    ) -> Self {
        let slots = checks.next_multiple_of(L::LANES) + count.next_multiple_of(L::LANES);
        let points = &memory.points[..slots];
        let multipliers = &mut cast_mut(memory.multipliers)[..slots / L::LANES];
        let rows = Strip::new(lanes, memory.rows);
        let lanes = *lanes;
        let filled = &mut *multipliers;
        vectorized!(lanes, {
            for (i, multiplier) in filled.iter_mut().enumerate() {
                *multiplier = lanes.multiplier(lanes.pack(Row::new(points).load(i)));
            }
        });
        let ranks = [Ranks { erasures: 0, pivots: [0, 0] }; 1 + MAX_FLIPS];
        Self { points, multipliers, rows, checks, count, flips, ranks }
    }

    #[inline(always)]
    fn first_value(&self) -> usize {
        self.checks.next_multiple_of(L::LANES)
    }

    #[inline(always)]
    fn first_slope(&self) -> usize {
        self.points.len()
    }

    #[inline(always)]
    fn pitch(&self) -> usize {
        self.first_slope() + self.flips.next_multiple_of(L::LANES)
    }

    #[inline(always)]
    fn row(&self, level: usize, row: usize) -> Strip<'a, L> {
        self.rows.at((2 * level + row) * self.pitch())
    }

    /// Makes level 0. `set_d` finds zeros at the check points, and sets d there.
    pub fn meet_checks(&mut self, erasures: usize, set_d: impl FnOnce(Strip<L>)) {
        let one = self.rows.lanes().field().one();
        self.rows.fill(2 * self.pitch(), 0);
        set_d(self.row(0, 0));
        self.row(0, 0).at(self.first_value()).fill(self.count, one);
        self.row(0, 1).fill(self.checks, one);
        self.ranks[0].erasures = erasures;
        for slot in 0..self.checks {
            let slopes = self.flips;
            self.step(0, 0, Equation { slot, discrepancy: slot, first_value: slot, slopes });
        }
    }

    /// Adds Q over `scale` to level 0's slopes at a point, which sets the error that a flip assumes.
    ///
    /// Here W₀Q₁ + W₁Q₀ is 1. A slope is read only after W has been made zero at its point, so any
    /// two values with that sum will do for Q.
    pub fn aim(&mut self, point: usize, scale: Log) {
        let lanes = self.rows.lanes();
        let field = lanes.field();
        let values = [0, 1].map(|row| self.row(0, row).get(self.first_value() + point));
        let row = usize::from(values[1] == 0);
        let term = field.quotient(field.order - scale, values[1 - row]);
        let slope = self.row(0, row).at(self.first_slope() + point);
        slope.set(0, slope.get(0) ^ term);
    }

    /// Leaves at level 1 the basis with every point up to this one erased. It takes them in order.
    pub fn erase(&mut self, point: usize) {
        let slot = self.first_value() + point;
        let equation = Equation { slot, discrepancy: slot, first_value: slot, slopes: 0 };
        self.step(point.min(1), 1, equation);
    }

    /// Makes `level` by flipping a point. Only earlier points may be flipped on top of it.
    pub fn flip(&mut self, level: usize, point: usize) {
        let first_value = self.first_value();
        let slot = first_value + point;
        let equation = Equation { slot, discrepancy: slot, first_value, slopes: point + 1 };
        self.step(level - 1, level, equation);
        let discrepancy = self.first_slope() + point;
        self.step(level, level, Equation { discrepancy, slopes: point, ..equation });
    }

    #[inline(never)]
    fn step(&mut self, from: usize, to: usize, equation: Equation) {
        let lanes = self.rows.lanes();
        vectorized!(lanes, {
            let old = |row| self.row(from, row).vectors(self.pitch());
            let discrepancies = [0, 1].map(|row| L::get(*old(row), equation.discrepancy));
            let mut ranks = self.ranks[from];
            let point = self.points[equation.slot].get();
            let step = Step::new(lanes, &mut ranks, discrepancies, point);
            let rows = |level| [self.row(level, step.pivot), self.row(level, 1 - step.pivot)];
            let pass =
                Pass { step: &step, point: lanes.factor(point), old: rows(from), new: rows(to) };

            // The slopes go first, since they need the old values.
            let flips = self.first_value() / L::LANES;
            let multipliers = &self.multipliers[flips..][..equation.slopes.div_ceil(L::LANES)];
            pass.run(self.first_slope(), multipliers, Some(self.first_value()));
            let first = equation.first_value / L::LANES;
            pass.run(first * L::LANES, &self.multipliers[first..], None);
            self.ranks[to] = ranks;
        });
    }

    /// Whether the locator at `level` has this degree, and as many roots among the points.
    pub fn splits(&self, level: usize, degree: usize) -> bool {
        let lanes = self.rows.lanes();
        self.ranks[level].pivots[0] == degree
            && vectorized!(lanes, {
                let values = self.values(level).vectors(self.count);
                let (mut roots, mut zeros) = (0, 0);
                for i in 0..values.count::<L::Vector>() {
                    zeros = lanes.zero_lanes(values.load(i));
                    roots += zeros.count_ones();
                }
                let padding = zeros >> ((self.count - 1) % L::LANES) >> 1;
                (roots - padding.count_ones()) as usize == degree
            })
    }

    /// The points at which that locator is zero.
    pub fn roots(&self, level: usize) -> impl Iterator<Item = usize> {
        (0..bitset::words(self.count)).map(|word| 64 * word).flat_map(move |first| {
            let zeros = self.values(level).at(first).zeros((self.count - first).min(64));
            bitset::ones(zeros).map(move |bit| first + bit)
        })
    }

    #[inline(always)]
    fn values(&self, level: usize) -> Strip<'a, L> {
        self.row(level, 0).at(self.first_value())
    }
}

/// A step on its way along the rows, each pair of which is the pivot and then the other.
struct Pass<'a, L: Lanes> {
    step: &'a Step<L>,
    point: L::Factor,
    old: [Strip<'a, L>; 2],
    new: [Strip<'a, L>; 2],
}

impl<'a, L: Lanes> Pass<'a, L> {
    /// Takes a vector from `first` for each multiplier. Slopes give the slot of their `values`.
    #[inline(always)]
    fn run(&self, first: usize, multipliers: &[L::Multiplier], values: Option<usize>) {
        let lanes = self.old[0].lanes();
        let vectors =
            |row: Strip<'a, L>, first| row.at(first).vectors(multipliers.len() * L::LANES);
        let [old_pivot, old_other]: [RowMut; 2] = self.old.map(|row| vectors(row, first));
        let [new_pivot, new_other]: [RowMut; 2] = self.new.map(|row| vectors(row, first));
        let values = values.map(|first| vectors(self.old[0], first));
        for (i, x) in multipliers.iter().enumerate() {
            let pivot = old_pivot.load(i);
            let mut raised = lanes.add(lanes.product(x, pivot), lanes.scale(pivot, &self.point));
            if let Some(values) = values {
                raised = lanes.add(raised, values.load(i));
            }
            new_other.store(i, self.step.cancel(old_other.load(i), pivot));
            new_pivot.store(i, raised);
        }
    }
}
