//! Plans that take one pass over the caller's buffers, with the sums in registers and no scratch.
//!
//! Each is a [`Recipe`] for [`crate::matrix`]. This file writes the plain product and Horner's rule,
//! and `sums` and `blocks` the other two formulas.

pub mod blocks;
pub mod sums;

use core::iter;
use core::mem::MaybeUninit;

use super::buffers::Losses;
use super::cauchy::Cauchy;
use crate::Format;
use crate::bitset::BitSet;
use crate::format::Shape;
use crate::matrix;
use crate::memory::{Arena, initialise};
use crate::simd::{ABSENT, Entries, Formula, Kernels, Recipe, Width};
use crate::word::Codec;

/// Planning takes n·r look-ups. Beyond so many points, the tiled runner has quicker ways.
pub const MAX_POINTS: usize = 256;
/// The most entries of a product, and the most bytes of their tables, which must stay in the
/// first-level cache.
pub const MAX_ENTRIES: usize = 1024;
const MAX_TABLES: usize = 32 << 10;

#[derive(Clone, Copy, PartialEq)]
pub enum DirectMethod {
    /// RAID 6's parity; or one lost shard of a NATIVE code, which is the sum of all the others.
    Horner,
    Sums,
    Product,
    Blocks,
}

/// Whether a code has products and the formulas that improve on them.
#[inline(always)]
pub fn serves(shape: &Shape) -> bool {
    shape.lanes() > 1 && shape.k() + shape.checks <= MAX_POINTS
}

/// The most entries in a product for this code.
#[inline(always)]
pub fn product_capacity<S: Width>(shape: &Shape) -> usize {
    // The tiles of the most checks leave little of the 512 KiB of scratch that is promised.
    let room = if shape.block > 64 { MAX_TABLES / 2 } else { MAX_TABLES };
    let most = MAX_ENTRIES.min(room >> shape.cpu.limits::<S>().table_size.ilog2());
    if serves(shape) { most.min(shape.k() * shape.r()) } else { 0 }
}

/// Whether [`DirectMethod::Horner`] serves these losses. It needs no vectors.
#[inline(always)]
pub fn horner_serves<S>(shape: &Shape, losses: &Losses) -> bool {
    let is_sum = shape.has_native_points() && losses.count + shape.checks == shape.r() + 1;
    let is_raid6 = || {
        shape.params.format == Format::Raid6 && losses.wanted_count == 2 && losses.is_parity(shape)
    };
    !cfg!(microcontroller) && size_of::<S>() == 1 && (is_sum || is_raid6())
}

/// A direct plan, and the memory to make it again for other losses.
pub struct Direct<'a> {
    formula: Formula,
    /// Those of the sources, and then those of the targets.
    positions: &'a mut [u16],
    source_count: usize,
    target_count: usize,
    tables: &'a mut [u8],
}

impl<'a> Direct<'a> {
    /// Room for a plan for any losses.
    #[inline(always)]
    pub fn take<S: Width>(arena: &mut Arena<'a>, shape: &Shape) -> Self {
        Self::take_for_product::<S>(arena, shape, product_capacity::<S>(shape))
    }

    /// The same, with room for a product of so many entries.
    #[inline(always)]
    pub fn take_for_product<S: Width>(
        arena: &mut Arena<'a>,
        shape: &Shape,
        entries: usize,
    ) -> Self {
        let table_size = shape.cpu.limits::<S>().table_size;
        let [positions, tables, align] = if serves(shape) {
            let (block_positions, block_tables) = blocks::sizes::<S>(shape);
            let positions = block_positions.max(shape.n() + sums::SPARE_POSITIONS);
            let tables = entries.max(sums::table_count::<S>(shape)) * table_size;
            [positions, tables.max(block_tables), table_size]
        } else {
            [if cfg!(microcontroller) || size_of::<S>() != 1 { 0 } else { shape.n() }, 0, 1]
        };
        let (positions, tables) = (arena.take(positions), arena.bytes(tables, align));
        Self { formula: Formula::Product, positions, source_count: 0, target_count: 0, tables }
    }

    /// The method must serve these losses, and some shard must be wanted.
    #[inline]
    pub fn plan<S: Width>(&mut self, codec: &Codec<S>, losses: &Losses, method: DirectMethod) {
        match method {
            DirectMethod::Horner => self.plan_horner(&codec.shape, losses),
            _ if !cfg!(vectors) => unreachable!("the other formulas need vectors"),
            DirectMethod::Sums => self.plan_sums(codec, losses),
            DirectMethod::Product => {
                with_cauchy(codec, losses, |matrix| self.plan_product(codec, matrix))
            }
            DirectMethod::Blocks => {
                with_cauchy(codec, losses, |matrix| self.plan_blocks(codec, matrix))
            }
        }
    }

    fn plan_horner(&mut self, shape: &Shape, losses: &Losses) {
        let present = (0..shape.n()).filter(|&position| !losses.missing.has(position));
        for (entry, position) in
            self.positions.iter_mut().zip(present.chain(losses.missing.members()))
        {
            *entry = position as u16;
        }
        self.formula = Formula::Horner;
        (self.source_count, self.target_count) = (shape.n() - losses.count, losses.count);
    }

    fn plan_product<S: Width>(&mut self, codec: &Codec<S>, matrix: &Cauchy<S>) {
        let (k, count) = (matrix.targets.start, matrix.targets.len());
        for (index, position) in self.positions[..k + count].iter_mut().enumerate() {
            *position = matrix.position(codec, index) as u16;
        }
        let mut room = [const { MaybeUninit::uninit() }; MAX_ENTRIES];
        let entries = initialise(&mut room, iter::repeat_n(S::new(0), k * count));
        matrix.fill(&codec.arithmetic.field, entries);
        let entries = &Entries::by_rows(entries, k);
        matrix::prepare(Kernels(&codec.arithmetic), self.tables, entries, k, count);
        (self.formula, self.source_count, self.target_count) = (Formula::Product, k, count);
    }

    #[inline(always)]
    pub fn recipe(&self) -> Recipe<'_> {
        let (sources, rest) = self.positions.split_at(self.source_count);
        let targets = &rest[..self.target_count];
        Recipe { formula: self.formula, sources, targets, tables: self.tables }
    }

    /// The recipe, for as long as the memory lasts, and for lists of outputs that start at this position.
    pub fn finish(self, first_output: usize) -> Recipe<'a> {
        let (sources, rest) = self.positions.split_at_mut(self.source_count);
        let targets = &mut rest[..self.target_count];
        for position in targets.iter_mut().filter(|position| **position != ABSENT) {
            *position -= first_output as u16;
        }
        Recipe { formula: self.formula, sources, targets, tables: self.tables }
    }
}

/// Gives `work` the matrix for these losses, of a code that [`serves`].
#[inline(always)]
pub fn with_cauchy<S: Width>(codec: &Codec<S>, losses: &Losses, work: impl FnOnce(&Cauchy<S>)) {
    let count = codec.shape.k() + codec.shape.checks;
    let mut room = [const { MaybeUninit::uninit() }; 2 * MAX_POINTS];
    let (points, logs) =
        initialise(&mut room, iter::repeat_n(S::new(0), 2 * count)).split_at_mut(count);
    work(&Cauchy::new(codec, losses, [points, logs]));
}
