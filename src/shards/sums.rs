//! Up to four shards of a small native code, from the residual for just as many checks.
//!
//! The residual is itself a word with the same erased symbols, whose only other nonzero symbols are
//! at the check points that are not erased: the *sources*. There are as many of those as erased
//! points beyond the checks, so each erased point gets the *slot* of one check point.

use super::buffers::Losses;
use crate::bitset::{BitSet, ones};
use crate::field::Element;
use crate::format::Shape;
use crate::memory::RowMut;
use crate::simd::{Kernels, MAX_SUM_CHECKS, MAX_SUM_POINTS, SUM_BLOCK, Width, sum_constants};
use crate::word::Codec;

/// In a list of positions, stands for no shard.
pub const NONE: u8 = u8::MAX;
/// The tables of the largest plan: those of each block, and then of the matrix.
const MAX_TABLES: usize = MAX_SUM_POINTS + MAX_SUM_CHECKS * MAX_SUM_CHECKS;

/// Whether the sums serve a code with so many points erased, its unstored parity included.
#[inline]
pub fn serve<S>(shape: &Shape, erased: usize) -> bool {
    let is_small = shape.k() + shape.checks <= MAX_SUM_POINTS && erased <= MAX_SUM_CHECKS;
    // With one lane, finding each row takes longer than the products that the sums save.
    size_of::<S>() == 1 && shape.cpu.lanes() > 1 && shape.has_native_points() && is_small
}

/// The points of a native code, in whole blocks.
#[inline]
pub fn points(shape: &Shape) -> usize {
    (shape.k() + shape.checks).next_multiple_of(SUM_BLOCK)
}

/// How many tables a plan for this code can need.
#[inline]
pub fn table_count<S>(shape: &Shape) -> usize {
    if serve::<S>(shape, 1) { points(shape) + MAX_SUM_CHECKS * MAX_SUM_CHECKS } else { 0 }
}

#[derive(Clone, Copy)]
pub struct SumPlan {
    pub checks: usize,
    /// A bit for each source.
    pub sources: u8,
    /// The position that is read at each point, and the one that is written from each slot.
    pub rows: [u8; MAX_SUM_POINTS],
    pub targets: [u8; MAX_SUM_CHECKS],
}

impl SumPlan {
    /// Fills `tables` for the kernel. The sums must [`serve`] these losses.
    pub fn new<S: Width>(codec: &Codec<S>, losses: &Losses, tables: RowMut) -> Self {
        let Codec { shape, points: positions, arithmetic, .. } = codec;
        let field = &arithmetic.field;
        let mut rows = [NONE; MAX_SUM_POINTS];
        // Parity that is never stored has the points from r on.
        let mut erased: u64 = (1 << shape.checks) - (1 << shape.r());
        for position in 0..shape.n() {
            match losses.missing[0] >> position & 1 {
                0 => rows[positions.point(position)] = position as u8,
                _ => erased |= 1 << positions.point(position),
            }
        }
        let checks = losses.count + shape.checks - shape.r();
        let sources = !erased & ((1 << checks) - 1);

        let mut slots: [Element; MAX_SUM_CHECKS] = [0, 1, 2, 3];
        for (slot, beyond) in ones(sources).zip(ones(erased >> checks)) {
            slots[slot] = checks + beyond;
        }
        let slots = &slots[..checks];
        let mut targets = [NONE; MAX_SUM_CHECKS];
        for (target, &point) in targets.iter_mut().zip(slots) {
            if positions.stored.has(point) && losses.wanted.has(positions.position(point)) {
                *target = positions.position(point) as u8;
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
        Kernels(arithmetic).prepare(tables, &constants[..points(shape) + checks * checks]);
        Self { checks, sources: sources as u8, rows, targets }
    }
}
