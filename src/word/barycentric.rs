//! Roots and values straight from a polynomial's values, with no interpolation.
//!
//! A polynomial f with no more coefficients than there are *nodes* N has, at any other x,
//!
//! ```text
//! f(x) / V(N, x) = Σ f(j) / (V(N, j) · (x + j))
//! ```
//!
//! At a node where f vanishes, the other terms give the quotient of the two derivatives. Across the
//! lanes, 1 / (x + j) is a vector of a table of inverses with its lanes moved, whether the lanes hold
//! x, as in the root search, or j, as in Forney's formula.

use super::Codec;
use super::errata::Erratum;
use crate::fft::Strip;
use crate::field::{Element, Unsigned};
use crate::format::{Points, Shape};
use crate::memory::{Arena, Row, RowMut};
use crate::simd::{Arithmetic, Lanes, Task, Width, each, vectorized};

/// The vectors that [`Inverses::find_roots`] works on at once.
const GROUP: usize = 4;
/// The narrowest vector. With more nodes than that, an FFT is faster anyway.
const MAX_NODES: usize = 16;

/// Whether [`Inverses::find_roots`] serves a locator of this degree.
pub const fn finds_roots<L: Lanes>(degree: usize) -> bool {
    L::LANES > 1 && size_of::<L::Symbol>() == 1 && degree <= MAX_NODES
}

/// Two tables of inverses, stored as vectors. Both are empty for a code that has no use for them.
#[derive(Clone, Copy)]
pub struct Inverses<M> {
    /// The inverse of each point, and 0 for 0.
    points: M,
    /// The inverse of V(0..r, j) at each check point, and then zeros.
    checks: M,
}

impl<'m, S: Width> Inverses<&'m mut [S]> {
    /// A wide field's inverses are worth their room only if the code is short enough for rows.
    pub fn take(arena: &mut Arena<'m>, shape: &Shape, has_rows: bool) -> Self {
        let lanes = shape.lanes();
        let is_used = lanes > 1 && (size_of::<S>() == 1 || has_rows);
        let mut take = |count| arena.take_vectors(if is_used { count } else { 0 }, lanes);
        let points = take(shape.span.next_multiple_of(GROUP * lanes));
        Self { points, checks: take(shape.checks) }
    }

    pub fn fill(
        mut self,
        shape: &Shape,
        arithmetic: &Arithmetic<S>,
        points: &Points<S>,
    ) -> Inverses<&'m [S]> {
        if !self.points.is_empty() {
            let field = &arithmetic.field;
            self.points.fill(S::new(0));
            for (x, inverse) in (1..).zip(&mut self.points[1..shape.span]) {
                *inverse = S::new(field.exp(field.order - field.log(x)));
            }
            self.checks.fill(S::new(0));
            for (j, inverse) in self.checks[..shape.checks].iter_mut().enumerate() {
                *inverse = S::new(field.exp(field.order - points.checks_log(field, j)));
            }
            arithmetic.dispatch(&mut self);
        }
        Inverses { points: self.points, checks: self.checks }
    }
}

/// Turns the symbols into vectors.
impl<S: Unsigned> Task<S> for &mut Inverses<&mut [S]> {
    type Output = ();

    fn run<L: Lanes<Symbol = S>>(self, lanes: L) {
        for symbols in [&mut *self.points, self.checks] {
            let count = symbols.len();
            Strip::new(&lanes, symbols).repack::<true>(count);
        }
    }
}

impl<S: Unsigned> Inverses<&[S]> {
    /// Whether [`Inverses::find_values`] beats FFTs on so many errata, though it takes quadratic time.
    #[inline(always)]
    pub fn serve(&self, errata: usize) -> bool {
        errata * errata <= 4 * self.points.len()
    }

    /// A bit for each point at which a monic polynomial is zero, from its `values` on a block of
    /// `nodes`. It `is_full` if that is its degree, which adds a constant to the sum.
    ///
    /// On a block, V(N, j) is the same at every node. The sum moves its own lanes from one node to
    /// the next, in the order of a Gray code, so that the table can stay as it is.
    pub fn find_roots<L: Lanes<Symbol = S>>(
        &self,
        values: Strip<L>,
        nodes: usize,
        is_full: bool,
    ) -> [u64; 4] {
        let lanes = values.lanes();
        let inverses = Row::new(self.points);
        vectorized!(lanes, {
            let field = lanes.field();
            let values = values.vectors(nodes);
            let slope = field.exp(field.subspace_log(nodes.ilog2() as usize, 0));
            let top = lanes.splat(if is_full { slope } else { 0 });
            let mut roots = [0; 4];
            for group in 0..inverses.count::<[L::Vector; GROUP]>() {
                let vectors: [L::Vector; GROUP] = inverses.load(group);
                let mut operands = [lanes.operand(top); GROUP];
                each!(i in ..GROUP, at most 4 => { operands[i] = lanes.operand(vectors[i]); });
                let mut sums = [top; GROUP];
                for step in (0..nodes).rev() {
                    let factor = lanes.factor(L::get(*values, step ^ step >> 1));
                    let distance = (step + 1) & !step & (MAX_NODES - 1);
                    each!(i in ..GROUP, at most 4 => {
                        let term = lanes.scale_operand(operands[i], &factor);
                        sums[i] = lanes.add(lanes.swap(sums[i], distance), term);
                    });
                }
                if group == 0 {
                    sums[0] = lanes.splice(values.load(0), sums[0], nodes);
                }
                each!(i in ..GROUP, at most 4 => {
                    let first = (group * GROUP + i) * L::LANES;
                    roots[first / 64] |= lanes.zero_lanes(sums[i]) << (first % 64);
                });
            }
            roots
        })
    }

    /// Forney's formula, with the check points as the nodes of z.
    ///
    /// `locator` and `d` are the values of λ and of the syndrome times Γ at the check points.
    #[inline(always)]
    pub fn find_values<L: Lanes<Symbol = S>>(
        &self,
        codec: &Codec<S>,
        [locator, d, syndrome]: [Strip<L>; 3],
        spare: &mut [S],
        errata: &mut [Erratum],
    ) {
        let lanes = locator.lanes();
        let checks = codec.shape.checks;
        let locator = locator.vectors(checks);
        let d = d.vectors(checks);
        let inverses = Row::new(self.points);
        let weights = Row::new(self.checks);
        let slopes = slopes(lanes, errata, spare);
        let sums = &mut *errata;
        vectorized!(lanes, {
            for i in 0..weights.count::<L::Vector>() {
                // Where the checks fill their vectors and a block, the weights are ones.
                let mut weighed = d.load(i);
                if checks < L::LANES || !checks.is_power_of_two() {
                    weighed = lanes.product(&lanes.multiplier(weights.load(i)), weighed);
                }
                let terms = lanes.product(&lanes.multiplier(locator.load(i)), weighed);
                let terms = lanes.multiplier(terms);
                for [x, sum] in &mut *sums {
                    let x = usize::from(*x);
                    let row = lanes.swap(inverses.load((x / L::LANES) ^ i), x % L::LANES);
                    *sum ^= total(lanes, lanes.product(&terms, row)) as u16;
                }
            }
        });
        let field = lanes.field();
        for ([x, value], slope) in errata.iter_mut().zip(slopes) {
            let x = usize::from(*x);
            let mut error = field.div((*value).into(), slope.get());
            if x < checks {
                error ^= field.mul(syndrome.get(x), L::get(weights, x));
            }
            *value = error as u16;
        }
    }
}

/// (λΓ)' at each erratum, which is the product of its differences from the others. It leaves them in
/// `room`, and the errata's values zero.
#[inline(always)]
fn slopes<'a, L: Lanes>(
    lanes: L,
    errata: &mut [Erratum],
    room: &'a mut [L::Symbol],
) -> &'a [L::Symbol] {
    let room = &mut room[..errata.len().next_multiple_of(L::LANES)];
    for (point, [x, value]) in room.iter_mut().zip(&mut *errata) {
        *point = L::Symbol::new((*x).into());
        *value = 0;
    }
    let row = RowMut::new(room);
    let errata = &*errata;
    vectorized!(lanes, {
        for i in 0..row.count::<L::Vector>() {
            let points = lanes.multiplier(lanes.pack(row.load(i)));
            let mut slopes = lanes.splat(lanes.field().one());
            for (index, &[x, _]) in errata.iter().enumerate() {
                let by_other = lanes.scale(slopes, &lanes.factor(x.into()));
                let mut product = lanes.add(lanes.product(&points, slopes), by_other);
                if index / L::LANES == i {
                    let own = index % L::LANES;
                    product = lanes.splice(product, lanes.splice(slopes, product, own + 1), own);
                }
                slopes = product;
            }
            row.store(i, lanes.unpack(slopes));
        }
    });
    room
}

/// The sum of the lanes.
#[inline(always)]
fn total<L: Lanes>(lanes: L, mut vector: L::Vector) -> Element {
    each!(j in ..L::LANES.ilog2() as usize, at most 8 => {
        vector = lanes.add(vector, lanes.swap(vector, 1 << j));
    });
    L::get(Row::new(&[vector]), 0)
}
