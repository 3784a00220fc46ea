//! From a residual to the errors' positions and values: steps 2 to 4 of Algorithms 7 and 11.
//!
//! With Γ the polynomial that vanishes on the erasures, the key equation is d·λ = z at the check
//! points, where d = residual · V(0..r, x) · Γ. The roots of the locator λ are the errors, and by
//! Forney's formula the value at an erratum x is
//!
//! ```text
//! z(x) / ((λΓ)'(x) · V(0..r, x))
//! ```
//!
//! At a check point the numerator and V both vanish. Their derivatives take their places there, and
//! the residual is added.

use super::Codec;
use crate::bitset::{self, BitSet};
use crate::count::{self, Operation, Stage};
use crate::fft::{Slots, Strip, interpolate};
use crate::field::{Element, Log, Vanishing, VanishingMemory};
use crate::format::Shape;
use crate::memory::Arena;
use crate::simd::{Lanes, Width};
use crate::solver::{KeySolver, Locator};

/// A place, and what to add there. The place is a point while decoding, and a position after.
pub type Erratum = [u16; 2];

pub struct Decoder<'a, S> {
    solver: KeySolver<'a, S>,
    vanishing: VanishingMemory<'a, S>,
    /// d, and later the derivatives.
    spare: &'a mut [S],
    locator: &'a mut [S],
    evaluator: &'a mut [S],
    cell: &'a mut [S],
    pub errata: &'a mut [Erratum],
}

/// Polynomials are evaluated on at least this many points at once: a word of a set of points.
const MIN_CELL: usize = 64;

impl<'a, S: Width> Decoder<'a, S> {
    #[inline]
    pub fn take(arena: &mut Arena<'a>, shape: &Shape) -> Self {
        let (Shape { checks, block, span, .. }, lanes) = (*shape, shape.cpu.lanes());
        Self {
            solver: KeySolver::take(arena, shape.params.solver, checks, lanes),
            spare: arena.take_vectors(block, lanes),
            locator: arena.take_vectors(block, lanes),
            evaluator: arena.take_vectors(block, lanes),
            cell: arena.take_vectors(block.max(MIN_CELL), lanes),
            errata: arena.take(checks),
            vanishing: VanishingMemory::take(arena, checks, 2 * checks, span),
        }
    }

    /// Returns how many errata it found, or `None` if no codeword is in range.
    pub fn decode<L: Lanes<Symbol = S>>(
        &mut self,
        lanes: &L,
        codec: &Codec<S>,
        residual: Strip<L>,
        erased: &[u64],
    ) -> Option<usize> {
        let (field, shape, checks) = (lanes.field(), &codec.shape, codec.shape.checks);
        let erasures = erased.member_count();
        let gamma = (erasures != 0)
            .then(|| Vanishing::new(field, erased, checks, checks + erasures, &mut self.vanishing));
        // V(0..r, x) is constant on the check points if they fill a block. It is then divided out.
        let is_full = checks == shape.block;
        let unit = if is_full { field.subspace_log(checks.ilog2() as usize, 0) } else { 0 };
        let scale_log = |x: Element| -> Log {
            let log = field.prefix_log(checks, x);
            gamma.as_ref().map_or(log, |gamma| field.log_mul(log, gamma.log_at(x)))
        };

        let (spare, mut d) = (Strip::new(lanes, self.spare), residual);
        if erasures != 0 || !is_full {
            d = spare;
            d.fill(shape.block, 0);
            for j in (0..checks).filter(|&j| !erased.has(j)) {
                d.set(j, field.mul_log(residual.get(j), field.log_div(scale_log(j), unit)));
            }
        }

        count::begin(Stage::KeyEquation);
        let solution = self.solver.solve(lanes, d, checks, erasures);
        let errors = solution.degree;
        if errors > shape.max_errors(erasures - (checks - shape.r())) {
            return None;
        }
        let locator = Polynomial::interpolate(Strip::new(lanes, self.locator), &solution);
        let cell = Strip::new(lanes, self.cell);

        count::begin(Stage::RootSearch);
        let (roots, rest) = self.errata.split_at_mut(errors);
        if errors != 0 && find_roots(locator, cell, codec.points.stored, erased, roots) != errors {
            return None;
        }
        let mut count = errors;
        for (erratum, point) in
            rest.iter_mut().zip(erased.members().filter(|&x| codec.points.stored.has(x)))
        {
            *erratum = [point as u16, 0];
            count += 1;
        }
        let errata = &mut self.errata[..count];

        count::begin(Stage::KeyEquation);
        let evaluator = Strip::new(lanes, self.evaluator);
        let evaluator =
            Polynomial::evaluator(evaluator, d, locator, &solution, errors + erasures, checks);

        // Each erratum first holds the locator's share of the denominator.
        count::begin(Stage::Derivative);
        let mut slope = Values::new(locator.derivative(spare), cell);
        count::begin(Stage::Forney);
        errata[..errors].iter_mut().for_each(|[x, share]| *share = slope.at((*x).into()) as u16);
        let mut value = Values::new(locator, cell);
        errata[errors..].iter_mut().for_each(|[x, share]| *share = value.at((*x).into()) as u16);

        let mut finish = |top: Polynomial<L>, at_checks: bool| {
            let mut top = Values::new(top, cell);
            for [x, value] in
                errata.iter_mut().filter(|[x, _]| (usize::from(*x) < checks) == at_checks)
            {
                let (x, share) = (usize::from(*x), field.log((*value).into()));
                let bottom = field.log_div(field.log_mul(share, scale_log(x)), unit);
                let mut error = field.div_log(top.at(x), bottom);
                if at_checks {
                    count::one(Operation::Add);
                    error ^= residual.get(x);
                }
                *value = error as u16;
            }
        };
        finish(evaluator, false);
        count::begin(Stage::Derivative);
        let evaluator_slope = evaluator.derivative(spare);
        count::begin(Stage::Forney);
        finish(evaluator_slope, true);

        for [place, value] in errata {
            let position = codec.points.position((*place).into());
            *place = position as u16;
            if !shape.has_native_points() {
                *value = field.div_log((*value).into(), codec.points.weight_log(position)) as u16;
            }
        }
        Some(count)
    }
}

#[derive(Clone, Copy)]
struct Polynomial<'a, L> {
    coefficients: Strip<'a, L>,
    /// How many may be nonzero.
    len: usize,
}

impl<'a, L: Lanes> Polynomial<'a, L> {
    fn size(self) -> usize {
        self.len.next_power_of_two()
    }

    /// How many values to interpolate from: whole vectors, if so many are `available`.
    fn points_used(self, available: usize) -> usize {
        self.len.next_multiple_of(L::LANES).min(self.size()).min(available)
    }

    #[inline]
    fn interpolate(coefficients: Strip<'a, L>, locator: &Locator<'a, L>) -> Self {
        let this = Self { coefficients, len: locator.degree + 1 };
        let known = this.points_used(locator.known);
        coefficients.copy(locator.values, known.next_multiple_of(L::LANES));
        interpolate(coefficients, this.len, known);
        this
    }

    /// z, which has fewer coefficients than there are errata, from its values d·λ.
    #[inline]
    fn evaluator(
        coefficients: Strip<'a, L>,
        d: Strip<'a, L>,
        locator: Self,
        solution: &Locator<'a, L>,
        errata: usize,
        checks: usize,
    ) -> Self {
        let this = Self { coefficients, len: errata };
        let (known, mut values) = (this.points_used(checks), solution.values);
        if known > solution.known {
            values = coefficients;
            values.evaluate(locator.coefficients, locator.size(), this.size(), 0);
        }
        coefficients.multiply(values, d, known);
        interpolate(coefficients, this.len, known);
        this
    }

    #[inline]
    fn derivative(self, coefficients: Strip<'a, L>) -> Self {
        coefficients.differentiate(self.coefficients, self.size());
        Self { coefficients, len: (self.len - 1).max(1) }
    }
}

/// A polynomial's values, found by an FFT on a cell of points when one of them is asked for.
struct Values<'a, L> {
    polynomial: Polynomial<'a, L>,
    cell: Strip<'a, L>,
    /// The points in a cell, and the first of the one that is held.
    len: usize,
    beta: Option<Element>,
}

impl<'a, L: Lanes> Values<'a, L> {
    #[inline]
    fn new(polynomial: Polynomial<'a, L>, cell: Strip<'a, L>) -> Self {
        Self { polynomial, cell, len: polynomial.size().max(MIN_CELL), beta: None }
    }

    /// The values from `x` to the end of its cell.
    #[inline(always)]
    fn from(&mut self, x: Element) -> Strip<'a, L> {
        let beta = x & !(self.len - 1);
        if self.beta.replace(beta) != Some(beta) {
            self.cell.evaluate(
                self.polynomial.coefficients,
                self.polynomial.size(),
                self.len,
                beta,
            );
        }
        self.cell.at(x - beta)
    }

    #[inline(always)]
    fn at(&mut self, x: Element) -> Element {
        self.from(x).get(0)
    }
}

/// Lists the locator's roots among the points that are stored and not erased, and counts them.
#[inline]
fn find_roots<L: Lanes>(
    locator: Polynomial<L>,
    cell: Strip<L>,
    stored: &[u64],
    erased: &[u64],
    roots: &mut [Erratum],
) -> usize {
    let (mut values, mut count) = (Values::new(locator, cell), 0);
    for (word, (stored, erased)) in stored.iter().zip(erased).enumerate() {
        let candidates = stored & !erased;
        if candidates != 0 && count < roots.len() {
            for bit in bitset::ones(values.from(64 * word).zeros(64) & candidates) {
                roots[count] = [(64 * word + bit) as u16, 0];
                count += 1;
            }
        }
    }
    count
}
