//! From a syndrome to the errors' positions and values: steps 2 to 4 of Algorithms 7 and 11.
//!
//! With u the syndrome and Γ the polynomial that vanishes on the erasures, the key equation is
//! u·Γ·λ = z at the check points. The roots of the locator λ are the errors.

use super::barycentric::Inverses;
use super::errata::{Erased, Erratum};
use super::forney::Forney;
use super::polynomial::{Locator, Polynomial, min_cell};
use super::roots::Roots;
use super::syndrome::SyndromeMethod;
use super::{Codec, Shortcuts, Shortening, cauchy};
use crate::bitset::BitSet;
use crate::count::{self, Stage};
use crate::fft::Strip;
use crate::field::{Element, Vanishing, VanishingMemory};
use crate::format::Shape;
use crate::memory::{Arena, cast_mut};
use crate::simd::{Lanes, Width};
use crate::solver::KeySolver;

pub struct Decoder<'a, S> {
    /// Three polynomials, and then a cell of values.
    arrays: &'a mut [S],
    /// Room for the errata, aligned so that it can become a list of positions in the end.
    errata: &'a mut [Erratum],
}

impl<'a, S: Width> Decoder<'a, S> {
    #[inline(always)]
    pub fn take(arena: &mut Arena<'a>, codec: &Codec<S>, lanes: usize) -> Self {
        let shape = &codec.shape;
        let block = shape.block.max(lanes);
        let positions =
            if lanes > 1 && codec.method == SyndromeMethod::Rows { shape.n() } else { 0 };
        let cell = block.max(min_cell(shape)).max(positions);
        let arrays = arena.take_vectors(3 * block + cell, lanes);
        let errata = cast_mut(arena.take::<u32>(shape.checks));
        Self { arrays, errata }
    }

    /// What erasures need beside that.
    pub fn take_for_erasures(arena: &mut Arena<'a>, shape: &Shape) -> VanishingMemory<'a, S> {
        VanishingMemory::take(arena, shape.checks, 2 * shape.checks, shape.span)
    }

    /// The errata of a codeword: its erasures, which are right.
    pub fn confirm(self, erased: Erased) -> Option<&'a mut [Erratum]> {
        list_erasures(self.errata, 0, erased)
    }

    /// Finds the errors and then the erasures, or `None` if no codeword is in range. It works in
    /// `memory`.
    #[inline]
    pub fn decode<L: Lanes<Symbol = S>>(
        self,
        lanes: &L,
        codec: &Codec<S>,
        syndrome: Strip<L>,
        memory: &mut [S],
        erased: Erased,
        arena: &mut Arena,
    ) -> Option<&'a mut [Erratum]> {
        let shape = &codec.shape;
        let checks = shape.checks;
        let block = shape.block.max(L::LANES);
        let (spare, rest) = self.arrays.split_at_mut(block);
        let (locator, rest) = rest.split_at_mut(block);
        let (z, cell) = rest.split_at_mut(block);
        let spare = Strip::new(lanes, spare);
        let mut d = syndrome;
        let mut gamma = None;
        let mut gamma_memory;
        if erased.count != 0 {
            gamma_memory = Decoder::take_for_erasures(arena, shape);
            let queries = checks + erased.count;
            let memory = &mut gamma_memory;
            let gamma =
                gamma.insert(Vanishing::new(lanes.field(), erased.points, checks, queries, memory));
            d = spare;
            d.fill(shape.block, 0);
            let source = *syndrome.vectors(checks);
            let target = d.vectors(checks);
            multiply(codec, gamma, erased, &|j| L::get(source, j), &|j, x| L::set(target, j, x));
        }

        count::begin(Stage::KeyEquation);
        let solver = KeySolver::new(shape.params.solver, checks, L::LANES);
        let solution = solver.solve(Strip::new(lanes, memory), d, erased.count)?;
        let errors = solution.degree;
        if errors > shape.max_errors(erased.count - (checks - shape.r())) {
            return None;
        }
        let z = Strip::new(lanes, z);
        let locator = &mut Locator::new(solution, Strip::new(lanes, locator), z);

        let mut roots = Roots::new(codec, self.errata);
        roots.find(locator, Strip::new(lanes, cell));
        if roots.count != errors {
            return None;
        }
        let errata = match erased.count {
            0 => &mut self.errata[..errors],
            _ => list_erasures(self.errata, errors, erased)?,
        };

        match Valuation::choose::<L>(codec, errata.len()) {
            Valuation::Cauchy => {
                count::begin(Stage::Forney);
                cauchy::find_values(codec, syndrome, errata);
            }
            Valuation::Barycentric(inverses) => {
                inverses.find_values(codec, [locator.values(checks), d, syndrome], cell, errata);
            }
            Valuation::Transforms => {
                count::begin(Stage::KeyEquation);
                // z has fewer coefficients than there are errata.
                let z = Polynomial { coefficients: z, len: errata.len() };
                let known = z.points_used(checks);
                let polynomial = locator.polynomial();
                z.coefficients.multiply(locator.values(known), d, known);
                z.interpolate(known);
                let cell = Strip::new(lanes, cell);
                let forney = Forney { codec, syndrome, gamma: gamma.as_ref(), cell };
                forney.by_transforms(polynomial, z, spare, errata);
            }
        }
        Some(errata)
    }
}

/// How the values of the errata are found.
enum Valuation<'a, S> {
    Cauchy,
    Barycentric(&'a Inverses<&'a [S]>),
    Transforms,
}

impl<'a, S: Width> Valuation<'a, S> {
    #[inline(always)]
    fn choose<L: Lanes>(codec: &'a Codec<S>, errata: usize) -> Self {
        let suits_cauchy = errata <= cauchy::most_errata::<L>();
        // The barycentric sum prepares three products for each vector of checks.
        let is_few = errata <= 4 * size_of::<S>() * codec.shape.checks.div_ceil(L::LANES);
        if let Some(Shortcuts { inverses, .. }) = codec.shortcuts()
            && L::LANES > 1
            && inverses.serve(errata)
            && !(suits_cauchy && is_few)
        {
            Self::Barycentric(inverses)
        } else if suits_cauchy {
            Self::Cauchy
        } else {
            Self::Transforms
        }
    }
}

/// Gives `set` the syndrome times Γ at each check point that is not erased.
#[cfg_attr(vectors, inline(never))] // one copy serves every backend
fn multiply<S: Width>(
    codec: &Codec<S>,
    gamma: &Vanishing<S>,
    erased: Erased,
    syndrome: &dyn Fn(Element) -> Element,
    set: &dyn Fn(Element, Element),
) {
    for j in (0..codec.shape.checks).filter(|&j| !erased.points.has(j)) {
        set(j, codec.arithmetic.field.mul_log(syndrome(j), gamma.log_at(j)));
    }
}

/// Lists the erasures behind so many errors, and returns both; or `None` if an error lies at one.
#[inline(never)]
fn list_erasures<'a>(
    errata: &'a mut [Erratum],
    errors: usize,
    erased: Erased,
) -> Option<&'a mut [Erratum]> {
    let errata = &mut errata[..errors + erased.count];
    for (erratum, point) in errata[errors..].iter_mut().zip(erased.points.members()) {
        *erratum = [point as u16, 0];
    }
    errata[..errors].iter().all(|&[x, _]| !erased.points.has(x.into())).then_some(errata)
}

/// Takes out the weights, drops the points that are not stored, and gives the others their indices.
///
/// A root in the part that a shortened word leaves out is no error that could have happened, and
/// gives `None`.
#[inline(never)]
pub fn to_indices<'a, S: Width>(
    codec: &Codec<S>,
    word: Shortening,
    errata: &'a mut [Erratum],
) -> Option<&'a mut [Erratum]> {
    let Codec { shape, points, .. } = codec;
    let mut count = errata.len();
    if shape.checks != shape.r() {
        count = 0;
        for next in 0..errata.len() {
            errata[count] = errata[next];
            count += usize::from(points.stored.has(errata[next][0].into()));
        }
    }
    let errata = &mut errata[..count];
    for [place, value] in &mut *errata {
        let position = points.position((*place).into());
        if let log @ 1.. = points.weight_log(position) {
            *value = codec.arithmetic.field.div_log((*value).into(), log) as u16;
        }
        *place = position as u16;
    }
    if word.len != shape.k() {
        for [place, _] in &mut *errata {
            *place = word.index((*place).into())? as u16;
        }
    }
    Some(errata)
}
