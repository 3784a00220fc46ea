//! Step 3: the locator's roots, which are the points of the errors.

use super::polynomial::{Evaluation, Locator, min_cell};
use crate::bitset::{self, BitSet};
use crate::count::{self, Stage};
use crate::fft::Strip;
use crate::field::{Element, Quadratics};
use crate::simd::{Lanes, Width};
use crate::word::{Codec, Erratum};

/// Lists the roots among the points that are stored, and returns how many they are. `list` has room
/// for more than the locator's degree. It works in `cell`.
#[inline]
pub fn find<S: Width, L: Lanes<Symbol = S>>(
    codec: &Codec<S>,
    locator: &mut Locator<L>,
    cell: Strip<L>,
    list: &mut [Erratum],
) -> usize {
    let mut roots = Roots { codec, list, count: 0 };
    match (locator.degree(), codec.long.quadratics.get()) {
        (0, _) => {}
        (degree @ ..=2, Some(quadratics)) => {
            let values = locator.values(2);
            roots.solve(quadratics, degree, [values.get(0), values.get(1)]);
        }
        _ => {
            let mut values = Evaluation::new(locator.polynomial(), cell, min_cell(&codec.shape));
            count::begin(Stage::RootSearch);
            roots.search(&mut values);
        }
    }
    roots.count
}

/// The roots found so far.
struct Roots<'a, S> {
    codec: &'a Codec<'a, S>,
    list: &'a mut [Erratum],
    count: usize,
}

impl<S: Width> Roots<'_, S> {
    /// The closed forms, for a monic locator with these values at the points 0 and 1.
    fn solve(&mut self, quadratics: &Quadratics<S>, degree: usize, [c, at_one]: [Element; 2]) {
        let field = &self.codec.arithmetic.field;
        if degree == 1 {
            return self.admit(c);
        }
        // The locator is x² + b x + c, and the point 1 need not be the field's unit.
        let b = field.div(at_one ^ c, 1) ^ 1;
        if let Some(root) = quadratics.root(field, b, c) {
            self.admit(root);
            self.admit(root ^ b);
        }
    }

    #[inline(always)]
    fn admit(&mut self, point: Element) {
        self.list[self.count] = [point as u16, 0];
        self.count += usize::from(self.codec.points.stored.has(point));
    }

    /// Looks for zeros among the locator's `values`, 64 points at a time.
    #[inline]
    fn search<L: Lanes<Symbol = S>>(&mut self, values: &mut Evaluation<L>) {
        for (word, &stored) in self.codec.points.stored.iter().enumerate() {
            if stored != 0 {
                let roots = values.starting_at(64 * word).zeros() & stored;
                let set = |erratum: &mut Erratum, bit: usize| erratum[0] = (64 * word + bit) as u16;
                self.count += bitset::list(roots, &mut self.list[self.count..], set);
            }
        }
    }
}
