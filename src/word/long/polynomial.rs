//! The locator and the evaluator, from values to coefficients and back.

use crate::bitset;
use crate::fft::{Slots, Strip, ifft_head, interpolate};
use crate::field::Element;
use crate::format::Shape;
use crate::simd::Lanes;
use crate::solver::Solution;

#[derive(Clone, Copy)]
pub struct Polynomial<'a, L> {
    pub coefficients: Strip<'a, L>,
    /// How many may be nonzero.
    pub len: usize,
}

impl<'a, L: Lanes> Polynomial<'a, L> {
    pub fn size(self) -> usize {
        self.len.next_power_of_two()
    }

    /// How many values to interpolate from: whole vectors, if so many are `available`.
    pub fn points_used(self, available: usize) -> usize {
        self.len.next_multiple_of(L::LANES).min(self.size()).min(available)
    }

    /// Turns the values at the first `known` points into coefficients.
    pub fn interpolate(self, known: usize) {
        interpolate(self.coefficients, self.len, known);
    }

    /// The same for a monic polynomial, from one value fewer than its length.
    fn interpolate_monic(self) {
        let degree = self.len - 1;
        let lanes = self.coefficients.lanes();
        let field = lanes.field();
        // Each factor of X̄_degree is a monic polynomial over its norm.
        let norms = bitset::ones(degree as u64).map(|j| field.norm(j));
        self.coefficients.at(degree).clear(self.size() - degree);
        self.coefficients.set(degree, norms.fold(field.one(), |a, b| field.mul(a, b)));
        ifft_head(self.coefficients, self.size(), 0, degree);
    }

    #[inline]
    pub fn derivative(self, coefficients: Strip<'a, L>) -> Self {
        coefficients.differentiate(self.coefficients, self.size());
        Self { coefficients, len: (self.len - 1).max(1) }
    }
}

/// The locator, in whichever form is asked for. One or two errors need only what the solver left.
pub struct Locator<'a, L> {
    solution: Solution<'a, L>,
    coefficients: Strip<'a, L>,
    is_interpolated: bool,
    /// Room for the values, if more are asked for than the solver left.
    spare: Strip<'a, L>,
}

impl<'a, L: Lanes> Locator<'a, L> {
    #[inline(always)]
    pub fn new(solution: Solution<'a, L>, coefficients: Strip<'a, L>, spare: Strip<'a, L>) -> Self {
        Self { solution, coefficients, is_interpolated: false, spare }
    }

    #[inline(always)]
    pub fn degree(&self) -> usize {
        self.solution.degree
    }

    pub fn polynomial(&mut self) -> Polynomial<'a, L> {
        let Solution { degree, values, known } = self.solution;
        let polynomial = Polynomial { coefficients: self.coefficients, len: degree + 1 };
        if !core::mem::replace(&mut self.is_interpolated, true) {
            let known = polynomial.points_used(known);
            self.coefficients.copy(values, known.next_multiple_of(L::LANES));
            if L::LANES > 1 && known == degree {
                polynomial.interpolate_monic();
            } else {
                polynomial.interpolate(known);
            }
        }
        polynomial
    }

    /// Its values at the first `count` points, or more.
    #[inline(always)]
    pub fn values(&mut self, count: usize) -> Strip<'a, L> {
        if count > self.solution.known {
            self.evaluate(count.next_power_of_two());
        }
        self.solution.values
    }

    fn evaluate(&mut self, count: usize) {
        let polynomial = self.polynomial();
        self.spare.evaluate(polynomial.coefficients, polynomial.size(), count, 0);
        self.solution.values = self.spare;
        self.solution.known = count;
    }
}

/// The fewest points on which a polynomial is evaluated at once: a word of a set of points, or on
/// vectors enough to keep several in flight.
#[inline]
pub fn min_cell(shape: &Shape) -> usize {
    match shape.span {
        _ if shape.lanes() == 1 => 64,
        ..=64 => 64,
        65..=128 => 128,
        _ => 256,
    }
}

/// A polynomial's values, found by an FFT on a cell of points when one of them is asked for.
pub struct Evaluation<'a, L> {
    polynomial: Polynomial<'a, L>,
    cell: Strip<'a, L>,
    /// The points in a cell, and the first of the one that is held.
    len: usize,
    beta: Option<Element>,
}

impl<'a, L: Lanes> Evaluation<'a, L> {
    #[inline]
    pub fn new(polynomial: Polynomial<'a, L>, cell: Strip<'a, L>, min_len: usize) -> Self {
        Self { polynomial, cell, len: polynomial.size().max(min_len), beta: None }
    }

    /// The values from `x` to the end of its cell.
    #[inline(always)]
    pub fn starting_at(&mut self, x: Element) -> Strip<'a, L> {
        let beta = x & !(self.len - 1);
        let polynomial = self.polynomial;
        if self.beta.replace(beta) != Some(beta) {
            self.cell.evaluate(polynomial.coefficients, polynomial.size(), self.len, beta);
        }
        self.cell.at(x - beta)
    }

    #[inline(always)]
    pub fn at(&mut self, x: Element) -> Element {
        self.starting_at(x).get(0)
    }
}
