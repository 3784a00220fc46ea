//! From a syndrome to the errors' positions and values: steps 2 to 4 of Algorithms 7 and 11.
//!
//! With u the syndrome and Γ the polynomial that vanishes on the erasures, the key equation is
//! u·Γ·λ = z at the check points. The roots of the locator λ are the errors.

use super::Codec;
use super::forney::{self, Forney};
use super::polynomial::{Polynomial, Values, min_cell};
use super::rows::MAX_LOCATOR;
use super::syndrome::Method;
use crate::bitset::{self, BitSet};
use crate::count::{self, Stage};
use crate::fft::{Slots, Strip};
use crate::field::{Vanishing, VanishingMemory};
use crate::format::Shape;
use crate::memory::Arena;
use crate::simd::{Lanes, Width};

/// A place, and what to add there. The place is a point while decoding, and a position after.
pub type Erratum = [u16; 2];

pub struct Decoder<'a, S> {
    vanishing: VanishingMemory<'a, S>,
    /// u·Γ, and later the derivatives.
    spare: &'a mut [S],
    locator: &'a mut [S],
    evaluator: &'a mut [S],
    cell: &'a mut [S],
    pub errata: &'a mut [Erratum],
}

impl<'a, S: Width> Decoder<'a, S> {
    #[inline(always)]
    pub fn take(arena: &mut Arena<'a>, codec: &Codec<S>) -> Self {
        let shape = &codec.shape;
        let (Shape { checks, block, span, .. }, lanes) = (*shape, shape.cpu.lanes());
        let positions = if codec.method == Method::Rows { shape.n() } else { 0 };
        Self {
            spare: arena.take_vectors(block, lanes),
            locator: arena.take_vectors(block, lanes),
            evaluator: arena.take_vectors(block, lanes),
            cell: arena.take_vectors(block.max(min_cell(shape)).max(positions), lanes),
            errata: arena.take(checks),
            vanishing: VanishingMemory::take(arena, checks, 2 * checks, span),
        }
    }

    /// Returns how many errata it found, or `None` if no codeword is in range.
    pub fn decode<L: Lanes<Symbol = S>>(
        &mut self,
        lanes: &L,
        codec: &Codec<S>,
        syndrome: Strip<L>,
        solver_memory: Strip<L>,
        erased: Erased,
    ) -> Option<usize> {
        let (field, shape, checks) = (lanes.field(), &codec.shape, codec.shape.checks);
        let (spare, mut d, mut gamma) = (Strip::new(lanes, self.spare), syndrome, None);
        if erased.count != 0 {
            let queries = checks + erased.count;
            let gamma = gamma.insert(Vanishing::new(
                field,
                erased.points,
                checks,
                queries,
                &mut self.vanishing,
            ));
            d = spare;
            d.fill(shape.block, 0);
            for j in (0..checks).filter(|&j| !erased.points.has(j)) {
                d.set(j, field.mul_log(syndrome.get(j), gamma.log_at(j)));
            }
        }

        count::begin(Stage::KeyEquation);
        let solution = codec.solver().solve(solver_memory, d, erased.count)?;
        let errors = solution.degree;
        if errors > shape.max_errors(erased.count - (checks - shape.r())) {
            return None;
        }
        let locator = Polynomial { coefficients: Strip::new(lanes, self.locator), len: errors + 1 };
        let known = locator.points_used(solution.known);
        locator.coefficients.copy(solution.values, known.next_multiple_of(L::LANES));
        if L::LANES > 1 && known == errors {
            locator.interpolate_monic();
        } else {
            locator.interpolate(known);
        }

        count::begin(Stage::RootSearch);
        let cell = Strip::new(lanes, self.cell);
        let roots = &mut self.errata[..errors];
        if errors != 0
            && find_roots(codec, locator, cell, self.evaluator, erased.points, roots) != errors
        {
            return None;
        }
        let errata = &mut self.errata[..errors + erased.count];
        for (erratum, point) in errata[errors..].iter_mut().zip(erased.points.members()) {
            *erratum = [point as u16, 0];
        }

        count::begin(Stage::Forney);
        // Targets without vectors are short of flash for a second method.
        if cfg!(vectors) && errata.len() <= forney::most_by_cauchy::<L>() {
            forney::by_cauchy(codec, &|j| syndrome.get(j), errata);
        } else {
            let evaluator = Strip::new(lanes, self.evaluator);
            let forney = Forney { codec, syndrome, d, gamma: gamma.as_ref(), locator, cell };
            forney.by_transforms(&solution, evaluator, spare, errata);
        }
        Some(to_positions(codec, errata))
    }
}

/// The erased points, with those that are never stored.
#[derive(Clone, Copy)]
pub struct Erased<'a> {
    pub points: &'a [u64],
    pub count: usize,
}

/// Lists the locator's roots among the points that are stored and not erased, and counts them.
#[inline]
fn find_roots<S: Width, L: Lanes<Symbol = S>>(
    codec: &Codec<S>,
    locator: Polynomial<L>,
    cell: Strip<L>,
    spare: &mut [S],
    erased: &[u64],
    roots: &mut [Erratum],
) -> usize {
    let mut count = 0;
    let mut found = |point: usize| {
        roots[count] = [point as u16, 0];
        count += 1;
    };
    if L::LANES > 1 && codec.method == Method::Rows && locator.len <= MAX_LOCATOR {
        let (n, lanes) = (codec.shape.n(), &cell.lanes());
        let coefficients = Strip::new(lanes, spare);
        coefficients.vectors(locator.len).copy_from(*locator.coefficients.vectors(locator.len));
        coefficients.repack::<false>(locator.len);
        cell.fill(n, 0);
        codec.rows.basis.add_to(cell, 0, &spare[..locator.len]);
        for first in (0..n).step_by(64) {
            let zeros = bitset::ones(cell.at(first).zeros((n - first).min(64)));
            let points = zeros.map(|bit| codec.points.point(first + bit));
            points.filter(|&point| !erased.has(point)).for_each(&mut found);
        }
    } else {
        let mut values = Values::new(locator, cell, min_cell(&codec.shape));
        for (word, (stored, erased)) in codec.points.stored.iter().zip(erased).enumerate() {
            if stored & !erased != 0 {
                let zeros = values.starting_at(64 * word).zeros(64) & stored & !erased;
                bitset::ones(zeros).for_each(|bit| found(64 * word + bit));
            }
        }
    }
    count
}

/// Takes out the weights, drops the points that are not stored, and returns how many are left.
fn to_positions<S: Width>(codec: &Codec<S>, errata: &mut [Erratum]) -> usize {
    let (field, points, mut count) = (&codec.arithmetic.field, &codec.points, 0);
    for index in 0..errata.len() {
        let [point, mut value] = errata[index];
        if points.stored.has(point.into()) {
            let position = points.position(point.into());
            if let log @ 1.. = points.weight_log(position) {
                value = field.div_log(value.into(), log) as u16;
            }
            errata[count] = [position as u16, value];
            count += 1;
        }
    }
    count
}
