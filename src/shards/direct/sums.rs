//! Writes the recipe of [`Formula::Sums`]: up to four shards of a small native code, from the residual for just as many checks.
//!
//! The residual is itself a word with the same erased symbols, whose only other nonzero symbols are
//! at the check points that are not erased: the *sources*. There are as many of those as erased
//! points beyond the checks, so each erased point gets the *slot* of one check point.

use super::Direct;
use crate::bitset::{BitSet, ones};
use crate::field::Element;
use crate::format::Shape;
use crate::matrix;
use crate::shards::buffers::Losses;
use crate::simd::{
    ABSENT, Entries, Formula, Kernels, MAX_SOURCES, SUM_BLOCK, Width, sum_constants,
};
use crate::word::Codec;

const MAX_POINTS: usize = SUM_BLOCK + MAX_SOURCES;
/// The tables of the largest plan: those of each block, and then of the matrix.
const MAX_TABLES: usize = MAX_POINTS + SUM_BLOCK * SUM_BLOCK;
/// The most positions in a recipe beyond the code's n: points that are not stored, and the targets.
pub const SPARE_POSITIONS: usize = 3 * SUM_BLOCK;

/// Whether the sums serve a code with so many points erased, its unstored parity included.
#[inline]
pub fn serve<S: Width>(shape: &Shape, erased: usize) -> bool {
    let is_small = shape.k() + shape.checks <= MAX_POINTS && (2..=SUM_BLOCK).contains(&erased);
    shape.cpu.limits::<S>().has_sums && shape.has_native_points() && is_small
}

/// The points of a native code, in whole blocks.
#[inline]
pub fn points(shape: &Shape) -> usize {
    (shape.k() + shape.checks).next_multiple_of(SUM_BLOCK)
}

/// How many tables a plan for this code can need.
#[inline]
pub fn table_count<S: Width>(shape: &Shape) -> usize {
    if serve::<S>(shape, 2) { points(shape) + SUM_BLOCK * SUM_BLOCK } else { 0 }
}

impl Direct<'_> {
    pub(super) fn plan_sums<S: Width>(&mut self, codec: &Codec<S>, losses: &Losses) {
        let Codec { shape, points: positions, arithmetic, .. } = codec;
        let field = &arithmetic.field;
        let checks = losses.count + shape.checks - shape.r();
        let recipe_positions = &mut self.positions[..points(shape) + checks];
        recipe_positions.fill(ABSENT);
        let (rows, targets) = recipe_positions.split_at_mut(points(shape));
        // Parity that is never stored has the points from r on.
        let mut erased: u64 = (1 << shape.checks) - (1 << shape.r());
        for position in 0..shape.n() {
            match losses.missing[0] >> position & 1 {
                0 => rows[positions.point(position)] = position as u16,
                _ => erased |= 1 << positions.point(position),
            }
        }
        let sources = !erased & ((1 << checks) - 1);

        let mut slots: [Element; SUM_BLOCK] = [0, 1, 2, 3];
        for (slot, beyond) in ones(sources).zip(ones(erased >> checks)) {
            slots[slot] = checks + beyond;
        }
        let slots = &slots[..checks];
        for (target, &point) in targets.iter_mut().zip(slots) {
            if positions.stored.has(point) && losses.wanted.has(positions.position(point)) {
                *target = positions.position(point) as u16;
            }
        }

        let mut constants = [S::new(0); MAX_TABLES];
        let (blocks, matrix) = constants.split_at_mut(points(shape));
        for (index, block) in blocks.as_chunks_mut().0.iter_mut().enumerate() {
            *block = sum_constants(field, checks, index * SUM_BLOCK);
        }
        // The entries are those of `cauchy`, without weights.
        let log_at = |x: Element| field.reduce(slots.iter().map(|root| field.log(root ^ x)).sum());
        for source in ones(sources) {
            let top = log_at(source);
            for (slot, &point) in slots.iter().enumerate() {
                matrix[source * checks + slot] =
                    S::new(field.cauchy(top, log_at(point), source ^ point));
            }
        }
        let count = points(shape) + checks * checks;
        let constants = &Entries::by_rows(&constants, count);
        matrix::prepare(Kernels(arithmetic), self.tables, constants, count, 1);
        self.formula = Formula::Sums { solved: sources as u8 };
        (self.source_count, self.target_count) = (points(shape), checks);
    }
}
