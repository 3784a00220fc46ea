//! The paper's decoder: Algorithms 7 and 11.

use super::key_equation::{KeyEquation, take_for_erasures};
use super::polynomial::{Locator, min_cell};
use super::{Syndrome, cauchy, forney, roots};
use crate::bitset::BitSet;
use crate::fft::{Slots, Strip};
use crate::format::Shape;
use crate::memory::{Arena, cast_mut};
use crate::simd::{Lanes, Task, Width};
use crate::word::errata::{Erased, Erratum};
use crate::word::{Codec, Shortening};

/// Returns the errata by index, or `None` if no codeword is in range.
pub struct Decode<'a, 'w, 's, S> {
    pub codec: &'a Codec<'a, S>,
    pub word: Shortening,
    pub erased: Erased<'a>,
    /// It has the word loaded.
    pub syndrome: &'a mut Syndrome<'w, S>,
    /// The rest of the scratch, which a clean word does not need.
    pub arena: &'a mut Arena<'s>,
}

impl<'s, S: Width> Task<S> for Decode<'_, '_, 's, S> {
    type Output = Option<&'s mut [Erratum]>;

    #[inline(never)]
    fn run<L: Lanes<Symbol = S>>(self, lanes: L) -> Self::Output {
        let Self { codec, word, erased, syndrome, arena } = self;
        let shape = &codec.shape;

        // 1. Syndrome.
        let is_codeword = syndrome.compare(&lanes, codec);
        if is_codeword && erased.count == 0 {
            return Some(&mut []);
        }
        let Workspace { arrays, errata } = Workspace::take(arena, shape, L::LANES);
        if is_codeword {
            return to_indices(codec, word, list_erasures(errata, 0, erased)?);
        }
        let [spare, coefficients, z, cell] = Workspace::cut(&lanes, arrays, shape);
        let memory = Strip::new(&lanes, syndrome.take_memory());
        let syndrome = syndrome.finish(&lanes, codec);

        // 2. Key equation.
        let for_gamma = &mut (erased.count != 0).then(|| take_for_erasures(arena, shape));
        let equation = &KeyEquation::new(codec, syndrome, erased, for_gamma, spare);
        let locator = &mut Locator::new(equation.solve(shape, erased, memory)?, coefficients, z);

        // 3. Roots.
        let errors = roots::find(codec, locator, cell, errata);

        // 4. Refusal.
        if errors != locator.degree() {
            return None;
        }
        let errata = list_erasures(errata, errors, erased)?;

        // 5. Values.
        if errata.len() <= cauchy::most_errata::<L>() {
            cauchy::find_values(codec, syndrome, errata);
        } else {
            forney::find_values(codec, equation, locator, [z, spare, cell], errata);
        }
        to_indices(codec, word, errata)
    }
}

/// What a damaged word needs beside its syndrome.
pub struct Workspace<'a, S> {
    /// Three polynomials, and then a cell of values.
    arrays: &'a mut [S],
    /// Aligned so that they can become a list of positions in the end.
    errata: &'a mut [Erratum],
}

impl<'a, S: Width> Workspace<'a, S> {
    #[inline(always)]
    pub fn take(arena: &mut Arena<'a>, shape: &Shape, lanes: usize) -> Self {
        let block = shape.block.max(lanes);
        let arrays = arena.take_vectors(3 * block + block.max(min_cell(shape)), lanes);
        Self { arrays, errata: cast_mut(arena.take::<u32>(shape.checks)) }
    }

    #[inline(always)]
    fn cut<L: Lanes<Symbol = S>>(
        lanes: &'a L,
        arrays: &'a mut [S],
        shape: &Shape,
    ) -> [Strip<'a, L>; 4] {
        let (all, block) = (Strip::new(lanes, arrays), shape.block.max(L::LANES));
        [all, all.at(block), all.at(2 * block), all.at(3 * block)]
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
    for (erratum, point) in errata[errors..].iter_mut().zip(erased.set.members()) {
        *erratum = [point as u16, 0];
    }
    errata[..errors].iter().all(|&[x, _]| !erased.set.has(x.into())).then_some(errata)
}

/// Takes out the weights, drops the points that are not stored, and gives the others their indices.
///
/// A root in the part that a shortened word leaves out is no error that could have happened, and
/// gives `None`.
#[inline(never)]
fn to_indices<'a, S: Width>(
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
    if word.leaves_out_any(errata) {
        return None;
    }
    word.to_indices(errata);
    Some(errata)
}
