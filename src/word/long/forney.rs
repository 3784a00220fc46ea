//! Step 5: the values of the errata, once their points are known.
//!
//! By Forney's formula, with z and λ from the key equation, the weighed value at x is
//!
//! ```text
//! z(x) / ((λΓ)'(x) · V(0..r, x))
//! ```
//!
//! At a check point z and V both vanish. Their derivatives take their places there, and the
//! residual is added. The paper leaves those symbols, its parity, unrepaired.

use super::key_equation::KeyEquation;
use super::polynomial::{Evaluation, Locator, Polynomial, min_cell};
use crate::count::{self, Operation, Stage};
use crate::fft::Strip;
use crate::field::Vanishing;
use crate::simd::Lanes;
use crate::word::{Codec, Erratum};

/// `errata` has the errors first, and then the erasures. It works in `z`, `spare` and `cell`.
#[inline(always)]
pub fn find_values<'a, L: Lanes>(
    codec: &'a Codec<'a, L::Symbol>,
    equation: &'a KeyEquation<'a, L>,
    locator: &mut Locator<'a, L>,
    [z, spare, cell]: [Strip<'a, L>; 3],
    errata: &mut [Erratum],
) {
    count::begin(Stage::KeyEquation);
    // z has fewer coefficients than there are errata.
    let z = Polynomial { coefficients: z, len: errata.len() };
    let known = z.points_used(codec.shape.checks);
    let polynomial = locator.polynomial();
    z.coefficients.multiply(locator.values(known), equation.d, known);
    z.interpolate(known);
    let forney =
        Forney { codec, syndrome: equation.syndrome, gamma: equation.gamma.as_ref(), cell };
    forney.by_transforms(polynomial, z, spare, errata);
}

struct Forney<'a, L: Lanes> {
    codec: &'a Codec<'a, L::Symbol>,
    syndrome: Strip<'a, L>,
    gamma: Option<&'a Vanishing<'a, L::Symbol>>,
    cell: Strip<'a, L>,
}

impl<'a, L: Lanes> Forney<'a, L> {
    fn by_transforms(
        &self,
        locator: Polynomial<'a, L>,
        z: Polynomial<'a, L>,
        spare: Strip<'a, L>,
        errata: &mut [Erratum],
    ) {
        // Each erratum first holds the locator's share of the denominator.
        let (errors, erasures) = errata.split_at_mut(locator.len - 1);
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
        let mut values = Evaluation::new(polynomial, self.cell, min_cell(&self.codec.shape));
        for [x, value] in errata {
            *value = values.at((*x).into()) as u16;
        }
    }

    /// Finishes the errata at check points, or else the others.
    fn divide(&self, top: Polynomial<'a, L>, errata: &mut [Erratum], at_checks: bool) {
        let lanes = self.cell.lanes();
        let checks = self.codec.shape.checks;
        let cell_len = if at_checks { L::LANES } else { min_cell(&self.codec.shape) };
        let field = lanes.field();
        let mut top = Evaluation::new(top, self.cell, cell_len);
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
