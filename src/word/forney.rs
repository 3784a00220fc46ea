//! The values of the errata, once their points are known.
//!
//! By Forney's formula, with z and λ from the key equation, the weighed value at x is
//!
//! ```text
//! z(x) / ((λΓ)'(x) · V(0..r, x))
//! ```
//!
//! At a check point z and V both vanish. Their derivatives take their places there, and the
//! residual is added. The paper leaves those symbols, its parity, unrepaired.

use super::Codec;
use super::errata::Erratum;
use super::polynomial::{Polynomial, Values, min_cell};
use crate::bitset::BitSet;
use crate::count::{self, Operation, Stage};
use crate::fft::Strip;
use crate::field::{Element, Symbol, Vanishing};
use crate::simd::Lanes;
use crate::solver::Locator;

pub struct Forney<'a, L: Lanes> {
    pub codec: &'a Codec<'a, L::Symbol>,
    pub syndrome: Strip<'a, L>,
    /// The syndrome times Γ.
    pub d: Strip<'a, L>,
    pub gamma: Option<&'a Vanishing<'a, L::Symbol>>,
    pub locator: Polynomial<'a, L>,
    pub cell: Strip<'a, L>,
}

impl<'a, L: Lanes> Forney<'a, L> {
    /// `errata` has the errors first, and then the erasures. `spare` may be `d`.
    pub fn by_transforms(
        &self,
        solution: &Locator<'a, L>,
        evaluator: Strip<'a, L>,
        spare: Strip<'a, L>,
        errata: &mut [Erratum],
    ) {
        count::begin(Stage::KeyEquation);
        // z has fewer coefficients than there are errata.
        let z = Polynomial { coefficients: evaluator, len: errata.len() };
        let (known, locator, mut values) =
            (z.points_used(self.codec.shape.checks), self.locator, solution.values);
        if known > solution.known {
            values = evaluator;
            values.evaluate(locator.coefficients, locator.size(), z.size(), 0);
        }
        evaluator.multiply(values, self.d, known);
        z.interpolate(known);

        // Each erratum first holds the locator's share of the denominator.
        let (errors, erasures) = errata.split_at_mut(solution.degree);
        self.sample(self.derivative(locator, spare), errors);
        self.sample(locator, erasures);
        self.divide(z, errata, false);
        if errata.iter().any(|&[x, _]| usize::from(x) < self.codec.shape.checks) {
            self.divide(self.derivative(z, spare), errata, true);
        }
    }

    fn derivative(&self, polynomial: Polynomial<'a, L>, spare: Strip<'a, L>) -> Polynomial<'a, L> {
        count::begin(Stage::Derivative);
        let derivative = polynomial.derivative(spare);
        count::begin(Stage::Forney);
        derivative
    }

    fn sample(&self, polynomial: Polynomial<'a, L>, errata: &mut [Erratum]) {
        let mut values = Values::new(polynomial, self.cell, min_cell(&self.codec.shape));
        for [x, value] in errata {
            *value = values.at((*x).into()) as u16;
        }
    }

    /// Finishes the errata at check points, or else the others.
    fn divide(&self, top: Polynomial<'a, L>, errata: &mut [Erratum], at_checks: bool) {
        let (lanes, checks) = (self.cell.lanes(), self.codec.shape.checks);
        let cell_len = if at_checks { L::LANES } else { min_cell(&self.codec.shape) };
        let (field, mut top) = (lanes.field(), Values::new(top, self.cell, cell_len));
        for [x, value] in errata {
            let x = usize::from(*x);
            if (x < checks) != at_checks {
                continue;
            }
            let mut slope = field.log((*value).into());
            if let Some(gamma) = self.gamma {
                slope = field.log_mul(slope, gamma.log_at(x));
            }
            let mut numerator = top.at(x);
            if at_checks {
                count::one(Operation::Add);
                numerator ^= field.mul_log(self.syndrome.get(x), slope);
            }
            *value = field
                .div_log(numerator, field.log_mul(slope, self.codec.points.checks_log(field, x)))
                as u16;
        }
    }
}

const MAX_BY_CAUCHY: usize = 32;

/// Up to so many errata, [`by_cauchy`] beats the transforms, which cost more on two planes.
pub const fn most_by_cauchy<L: Lanes>() -> usize {
    if L::LANES > 1 && size_of::<L::Symbol>() == 2 { MAX_BY_CAUCHY } else { 10 }
}

/// The same values with no polynomial, in quadratic time.
///
/// Let E be the errata beyond the check points, and N as many check points that are not errata.
/// The syndrome on N is a Cauchy matrix times the values on E, and its inverse has a closed form.
pub fn by_cauchy<S: Symbol>(
    codec: &Codec<S>,
    syndrome: &dyn Fn(usize) -> Element,
    errata: &mut [Erratum],
) {
    let (field, checks) = (&codec.arithmetic.field, codec.shape.checks);
    let [mut beyond, mut nodes, mut logs, mut masks] = [[S::new(0); MAX_BY_CAUCHY]; 4];
    // The nodes are among the first points, since each erratum either needs one or rules one out.
    let (mut count, mut ruled_out) = (0, [0]);
    for x in errata.iter().map(|&[x, _]| usize::from(x)) {
        if x >= checks {
            beyond[count] = S::new(x);
            count += 1;
        } else if x < MAX_BY_CAUCHY {
            ruled_out.insert(x);
        }
    }
    for (node, j) in nodes[..count].iter_mut().zip(crate::bitset::ones(!ruled_out[0])) {
        *node = S::new(j);
    }
    let (beyond, nodes) = (&beyond[..count], &nodes[..count]);

    // A term that is zero keeps the logarithm 0, and a mask that clears its share.
    for ((log, mask), node) in logs.iter_mut().zip(&mut masks).zip(nodes) {
        let (j, term) = (node.get(), syndrome(node.get()));
        let mut exponent = field.log(term);
        for (point, node) in beyond.iter().zip(nodes) {
            exponent += field.log(j ^ point.get()) + field.order - field.log(j ^ node.get());
        }
        *log = S::new(field.reduce(exponent));
        *mask = S::new(if term == 0 { 0 } else { field.order });
    }
    for [x, value] in errata {
        let x = usize::from(*x);
        let checks_log = codec.points.checks_log(field, x);
        let (mut sum, mut exponent) = (0, field.order - checks_log);
        for (((log, mask), node), point) in logs.iter().zip(&masks).zip(nodes).zip(beyond) {
            exponent += field.log(x ^ node.get()) + field.order - field.log(x ^ point.get());
            sum ^= field.quotient(log.get(), x ^ node.get()) & mask.get();
        }
        sum = field.mul_log(sum, field.reduce(exponent));
        if x < checks {
            sum ^= field.div_log(syndrome(x), checks_log);
        }
        *value = sum as u16;
    }
}
