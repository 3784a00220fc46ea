//! Writes the recipe of [`Formula::Blocks`], which `simd/blocks.rs` explains.

use super::{Direct, serves};
use crate::field::{Element, Field, Log};
use crate::format::Shape;
use crate::shards::cauchy::{Cauchy, Weighed};
use crate::simd::blocks::constants::{FACTORS, IS_RUN, SCALES, SIZE, SLOPES, TWIDDLES};
use crate::simd::blocks::{BLOCK_POINTS, MAX_BLOCKS};
use crate::simd::{ABSENT, Formula, Width};
use crate::word::Codec;

const BLOCK_BITS: usize = BLOCK_POINTS.ilog2() as usize;

#[inline(always)]
pub fn serve<S>(shape: &Shape) -> bool {
    size_of::<S>() == 1 && shape.has_whole_bytes() && serves(shape)
}

/// The most positions in a recipe for this code, and the most bytes of its tables.
#[inline(always)]
pub fn sizes<S>(shape: &Shape) -> (usize, usize) {
    let blocks = if serve::<S>(shape) { shape.span.div_ceil(BLOCK_POINTS) } else { 0 };
    let blocks = blocks.min(shape.k()) + blocks.min(shape.r());
    (blocks * BLOCK_POINTS, blocks * SIZE)
}

/// A block that has sources, or targets.
#[derive(Clone, Copy, Default)]
struct Block {
    first_point: Element,
    /// The scale of a run, which the factors then include; or else 1.
    shared_scale: Element,
}

impl Direct<'_> {
    pub(super) fn plan_blocks<S: Width>(&mut self, codec: &Codec<S>, matrix: &Cauchy<S>) {
        let field = &codec.arithmetic.field;
        let mut room = [Block::default(); 2 * MAX_BLOCKS];
        let sources = matrix.weighed(0..matrix.targets.start);
        let source_count = self.list_blocks(codec, sources, |log| log, &mut room, 0);
        let targets = matrix.weighed(matrix.targets.clone());
        let count =
            self.list_blocks(codec, targets, |log| field.order - log, &mut room, source_count);

        let (sources, targets) = room[..count].split_at(source_count);
        let (tables, _) = self.tables[source_count * SIZE..].as_chunks_mut();
        for (target, table) in targets.iter().zip(tables) {
            fill_factors(field, sources, target, table);
        }
        self.formula = Formula::Blocks;
        self.source_count = sources.len() * BLOCK_POINTS;
        self.target_count = targets.len() * BLOCK_POINTS;
    }

    /// Sorts rows into blocks, which it numbers from `first`, and returns the next number.
    fn list_blocks<S: Width>(
        &mut self,
        codec: &Codec<S>,
        rows: Weighed<S>,
        scale_log: impl Fn(Log) -> Log,
        blocks: &mut [Block],
        first: usize,
    ) -> usize {
        let field = &codec.arithmetic.field;
        let (positions, _) = self.positions.as_chunks_mut::<BLOCK_POINTS>();
        let (tables, _) = self.tables.as_chunks_mut::<SIZE>();
        let mut numbers = [None; MAX_BLOCKS];
        let mut next = first;
        for (point, log) in rows.points.iter().zip(rows.logs) {
            let (point, log) = (point.get(), scale_log(log.get()));
            let number = *numbers[point / BLOCK_POINTS].get_or_insert_with(|| {
                let first_point = point - point % BLOCK_POINTS;
                blocks[next] = Block { first_point, shared_scale: field.one() };
                positions[next] = [ABSENT; BLOCK_POINTS];
                tables[next] = [0; SIZE];
                for index in 1..BLOCK_POINTS {
                    tables[next][TWIDDLES + index] = field.twiddle(index, first_point) as u8;
                }
                next += 1;
                next - 1
            });
            positions[number][point % BLOCK_POINTS] = codec.points.position(point) as u16;
            tables[number][SCALES + point % BLOCK_POINTS] = field.exp(log) as u8;
        }
        for number in first..next {
            let (positions, table) = (&positions[number], &mut tables[number]);
            let scales = &mut table[SCALES..][..BLOCK_POINTS];
            let follows = |i: usize| {
                usize::from(positions[i]) == usize::from(positions[0]) + i && scales[i] == scales[0]
            };
            if (1..BLOCK_POINTS).all(follows) {
                blocks[number].shared_scale = scales[0].into();
                scales.fill(field.one() as u8);
                table[IS_RUN] = 1;
            }
        }
        next
    }
}

/// Fills in how much of each block of sources a block of targets takes.
fn fill_factors<S: Width>(
    field: &Field<S>,
    sources: &[Block],
    target: &Block,
    table: &mut [u8; SIZE],
) {
    for (index, source) in sources.iter().enumerate() {
        let distance = source.first_point ^ target.first_point;
        if distance == 0 {
            for j in 0..BLOCK_BITS {
                table[SLOPES + j] = field.basis_slope(j) as u8;
            }
        } else {
            let [slope, value] = [0, distance].map(|x| field.subspace_log(BLOCK_BITS, x));
            let scale = field.mul(source.shared_scale, target.shared_scale);
            table[FACTORS + index] = field.mul_log(scale, field.log_div(slope, value)) as u8;
        }
    }
}
