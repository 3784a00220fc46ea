//! The key equation, solved by the modular approach.
//!
//! Given d at the points 0..r, we want polynomials W and N with d·W + N = 0 at each of them, and
//! W of least degree: the error locator. All such pairs form a module with a basis of two rows,
//! which starts as (1, 0) and (0, 1) and meets one more point at each step. A row's *discrepancy*
//! at a point is its d·W + N there. The *pivot* is the row of lower rank among those whose
//! discrepancy is not zero: a multiple of it cancels the other's, and then it is multiplied by
//! x − x_j, which adds 2 to its rank.
//!
//! With f erasures the ranks start as 2f and 1. The paper swaps the rows as it goes. We do not, so
//! the first row always has the even rank and holds the locator, whose degree is the number of
//! times that it was the pivot.
//!
//! `bases` goes on from there, for soft decoding.

mod bases;
mod fdma;
mod fma;
#[cfg(test)]
mod modular;
mod registers;
#[cfg(test)]
mod tests;

pub use bases::{Bases, BasesMemory, MAX_FLIPS, Stack};

use crate::Solver;
use crate::fft::Strip;
use crate::field::Element;
use crate::simd::Lanes;

/// How many times each row has been the pivot.
#[derive(Clone, Copy)]
struct Ranks {
    erasures: usize,
    pivots: [usize; 2],
}

impl Ranks {
    /// Chooses the pivot by the rows' discrepancies, which are never both zero, and counts it.
    #[inline(always)]
    fn step(&mut self, [d, g]: [Element; 2]) -> usize {
        let first_is_lower = self.erasures + self.pivots[0] <= self.pivots[1];
        let first = g == 0 || (d != 0 && first_is_lower);
        self.pivots = [self.pivots[0] + usize::from(first), self.pivots[1] + usize::from(!first)];
        usize::from(!first)
    }

    #[inline(always)]
    fn of_rows(self) -> [usize; 2] {
        [2 * (self.erasures + self.pivots[0]), 2 * self.pivots[1] + 1]
    }

    #[inline(always)]
    fn set(&mut self, [first, second]: [usize; 2]) {
        self.pivots = [first / 2 - self.erasures, second / 2];
    }
}

/// The locator, which is monic, as its values at the points from 0.
#[derive(Clone, Copy)]
pub struct Solution<'a, L> {
    /// The number of errors, if the word can be decoded at all.
    pub degree: usize,
    pub values: Strip<'a, L>,
    /// How many values there are: at least the degree, if the word can be decoded.
    pub known: usize,
}

/// One of the two fast solvers.
#[derive(Clone, Copy)]
pub struct KeySolver {
    /// Automatic only where the FMA is the faster.
    solver: Solver,
    checks: usize,
}

impl KeySolver {
    #[inline]
    pub fn new(solver: Solver, checks: usize, lanes: usize) -> Self {
        let is_small = solver == Solver::Auto && checks < fma_threshold(lanes);
        Self { solver: if is_small { Solver::Fdma } else { solver }, checks }
    }

    /// The symbols that it works in.
    #[inline]
    pub fn memory(self, lanes: usize) -> usize {
        match self.solver {
            Solver::Fdma => fdma::memory(self.checks, lanes),
            _ => fma::memory(self.checks, lanes),
        }
    }

    /// Solves for the values of d at the check points. `None` means too many errors.
    #[inline]
    pub fn solve<'a, L: Lanes>(
        self,
        memory: Strip<'a, L>,
        d: Strip<'a, L>,
        erasures: usize,
    ) -> Option<Solution<'a, L>> {
        let checks = self.checks;
        let ranks = Ranks { erasures, pivots: [0, 0] };
        let fdma = |checks, steps| fdma::fdma(memory, d, checks, steps, ranks);
        if self.solver == Solver::Fdma || erasures == checks {
            // When erasures use up every check, the locator is 1, which takes no steps.
            let steps = if erasures == checks { 0 } else { checks };
            return fdma(steps, steps);
        }
        // The FMA takes as long for a few errors as for many. If a first stretch of points is
        // met with some to spare, the FDMA will most likely stop as early on all of them.
        // Targets without vectors are short of flash for that.
        if cfg!(vectors) && self.solver == Solver::Auto && erasures + 2 < TRIAL_STEPS {
            let trial = fdma(TRIAL_STEPS, TRIAL_STEPS);
            if trial.is_some_and(|trial| erasures + 2 * trial.degree + 2 <= TRIAL_STEPS)
                && let Some(locator) = fdma(checks, TRIAL_STEPS)
            {
                return Some(locator);
            }
        }
        Some(fma::fma(memory, d, checks, ranks))
    }
}

/// The steps of the FDMA that are tried first: below every threshold, and cheap beside the FMA.
const TRIAL_STEPS: usize = 24;

/// The fewest checks at which the FMA beats the FDMA on a word at capacity, as the `solver`
/// benchmark measures it: they draw level at 224 on AVX2, and just above 192 in portable code.
fn fma_threshold(lanes: usize) -> usize {
    if lanes == 1 { 200 } else { 7 * lanes }
}
