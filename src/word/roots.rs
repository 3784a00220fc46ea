//! The locator's roots, which are the points of the errors.

use super::errata::Erratum;
use super::polynomial::{Evaluation, Locator, min_cell};
use super::{Codec, Shortcuts, barycentric};
use crate::bitset::{self, BitSet};
use crate::count::{self, Stage};
use crate::fft::{Slots, Strip};
use crate::field::{Element, Quadratics};
use crate::simd::{Lanes, Width};

/// The roots found so far among the points that are stored.
pub struct Roots<'a, S> {
    codec: &'a Codec<'a, S>,
    /// Room for the roots, of which it takes more than the locator's degree.
    list: &'a mut [Erratum],
    pub count: usize,
}

impl<'a, S: Width> Roots<'a, S> {
    #[inline]
    pub fn new(codec: &'a Codec<'a, S>, list: &'a mut [Erratum]) -> Self {
        Self { codec, list, count: 0 }
    }

    /// It works in `cell`.
    #[inline]
    pub fn find<L: Lanes<Symbol = S>>(&mut self, locator: &mut Locator<L>, cell: Strip<L>) {
        let degree = locator.degree();
        let shape = &self.codec.shape;
        match self.codec.shortcuts() {
            _ if degree == 0 => {}
            Some(Shortcuts { quadratics, .. }) if degree <= 2 => {
                let values = locator.values(2);
                self.solve(quadratics, degree, [values.get(0), values.get(1)]);
            }
            Some(Shortcuts { rows, .. }) if L::LANES > 1 && degree < rows.nodes => {
                self.by_rows(locator.values(rows.nodes), cell);
            }
            Some(Shortcuts { inverses, .. }) if barycentric::finds_roots::<L>(degree) => {
                let nodes = degree.next_power_of_two();
                let roots = inverses.find_roots(locator.values(nodes), nodes, degree == nodes);
                self.by_points(|first| roots[first / 64]);
            }
            _ => {
                let mut values = Evaluation::new(locator.polynomial(), cell, min_cell(shape));
                count::begin(Stage::RootSearch);
                self.by_points(|first| values.starting_at(first).zeros(64));
            }
        }
    }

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

    /// Finds the roots from the locator's values at the nodes of the stored rows.
    #[inline]
    fn by_rows<L: Lanes<Symbol = S>>(&mut self, values: Strip<L>, cell: Strip<L>) {
        let Codec { shape, points, .. } = self.codec;
        let rows = self.codec.rows();
        values.repack::<false>(rows.nodes);
        let symbols = values.vectors(rows.nodes).slice(0, rows.nodes * size_of::<S>());
        rows.lagrange.combine(cell, 0, *symbols, false);
        values.repack::<true>(rows.nodes);
        for first in (0..shape.n()).step_by(64) {
            self.append(first, cell.at(first).zeros((shape.n() - first).min(64)));
        }
        for [place, _] in &mut self.list[..self.count] {
            *place = points.point((*place).into()) as u16;
        }
    }

    /// `zeros` gives a bit for each of the 64 points from its argument at which the locator is zero.
    #[inline]
    fn by_points(&mut self, mut zeros: impl FnMut(Element) -> u64) {
        let Codec { shape, points, .. } = self.codec;
        // The parity of a native code has the first points and the last positions. Listed last, it
        // leaves nothing to sort.
        let is_deferred = cfg!(vectors) && shape.has_native_points() && shape.checks < 64;
        let mut deferred = 0;
        for (word, &stored) in points.stored.iter().enumerate() {
            if stored != 0 {
                let mut roots = zeros(64 * word) & stored;
                if is_deferred && word == 0 {
                    deferred = roots & ((1 << shape.checks) - 1);
                    roots ^= deferred;
                }
                self.append(64 * word, roots);
            }
        }
        if is_deferred {
            self.append(0, deferred);
        }
    }

    /// Lists `first` plus each of the bits.
    #[inline(always)]
    fn append(&mut self, first: usize, bits: u64) {
        let set = |erratum: &mut Erratum, bit: usize| erratum[0] = (first + bit) as u16;
        self.count += bitset::list(bits, &mut self.list[self.count..], set);
    }
}
