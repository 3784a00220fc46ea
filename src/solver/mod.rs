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

mod fdma;
mod fma;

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
}

/// The locator, as its values at the points from 0.
pub struct Locator<'a, L> {
    /// The number of errors, if the word can be decoded at all.
    pub degree: usize,
    pub values: Strip<'a, L>,
    /// How many values there are: more than the degree, if the word can be decoded.
    pub known: usize,
}

/// One of the two fast solvers.
#[derive(Clone, Copy)]
pub struct KeySolver {
    is_fma: bool,
    checks: usize,
}

impl KeySolver {
    #[inline]
    pub fn new(solver: Solver, checks: usize, lanes: usize) -> Self {
        let is_fma = match solver {
            Solver::Auto => checks >= fma_threshold(lanes),
            forced => forced == Solver::Fma,
        };
        Self { is_fma, checks }
    }

    /// The symbols that it works in.
    #[inline]
    pub fn memory(self, lanes: usize) -> usize {
        if self.is_fma { fma::memory(self.checks, lanes) } else { fdma::memory(self.checks, lanes) }
    }

    /// Solves for the values of d at the check points.
    #[inline]
    pub fn solve<'a, L: Lanes>(
        self,
        memory: Strip<'a, L>,
        d: Strip<'a, L>,
        erasures: usize,
    ) -> Locator<'a, L> {
        let ranks = Ranks { erasures, pivots: [0, 0] };
        // When erasures use up every check, the locator is 1, which the FDMA finds in no steps.
        let steps = if erasures == self.checks { 0 } else { self.checks };
        if self.is_fma && steps != 0 {
            fma::fma(memory, d, steps, ranks)
        } else {
            fdma::fdma(memory, d, steps, ranks)
        }
    }
}

/// The fewest checks at which the FMA beats the FDMA.
fn fma_threshold(lanes: usize) -> usize {
    if lanes == 1 { 64 } else { 8 * lanes }
}
