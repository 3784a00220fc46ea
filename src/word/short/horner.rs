//! The power sums of a cyclic word of 16-bit symbols, by Horner's rule, with GFNI.
//!
//! A product by such a symbol first has to fetch eight tables. Read as a polynomial, a cyclic word is
//! zero at r roots, and its values there are products by those few constants alone. So they tell a
//! codeword sooner than re-encoding does, and an r × r matrix turns them into the residual.
//!
//! Each group of lanes serves one root, and each lane in it takes every `GROUP`-th symbol. In the end
//! the group is folded in half until one lane is left.

use super::Word;
use crate::field::{Field, Log, Unsigned};
use crate::memory::{Arena, Row, RowMut, cast, cast_mut};
use crate::simd::{ShortSizes, VectorLanes, Width, each, vectorized};

/// The vectors of sums that advance together, so that none waits for its last product.
const CHAINS: usize = 4;

/// For each vector of one turn, its roots raised to the distance between the symbols that it joins.
type Steps<L> = [<L as VectorLanes>::GroupFactor; CHAINS];

/// Room for the [`Steps`] of r roots: for each turn, those along the word and those of each fold.
pub fn take_steps<'m, S: Width>(arena: &mut Arena<'m>, sizes: ShortSizes, r: usize) -> &'m mut [S] {
    let turns = r.div_ceil(CHAINS * sizes.lanes / sizes.group);
    let factors = turns * (1 + sizes.group.ilog2() as usize) * CHAINS;
    arena.take_vectors(factors * sizes.group_factor, sizes.lanes)
}

/// Root j has the logarithm `first` + j · `ratio`.
#[inline(always)]
pub fn fill_steps<L: VectorLanes>(lanes: L, memory: &mut [L::Symbol], [first, ratio]: [Log; 2]) {
    let field: &Field<_> = lanes.field();
    let levels = 1 + L::GROUP.ilog2() as usize;
    for (index, factor) in cast_mut::<L::GroupFactor>(memory).iter_mut().enumerate() {
        let (turn, level, chain) =
            (index / CHAINS / levels, index / CHAINS % levels, index % CHAINS);
        let first_root = (turn * CHAINS + chain) * (L::LANES / L::GROUP);
        *factor = lanes.group_factor(|group| {
            let log = field.reduce(first + (first_root + group) * ratio);
            field.exp(field.reduce(log * (L::GROUP >> level)))
        });
    }
}

/// Sets `sums` to the word's value at each root, and returns whether they are all zero.
#[inline(always)]
pub fn find_power_sums<L: VectorLanes>(
    lanes: L,
    word: &Word<L::Symbol>,
    room: RowMut,
    sums: &mut [L::Symbol],
) -> bool {
    vectorized!(lanes, {
        let [low, high] = gather(lanes, word, room);
        let count = low.len() / L::GROUP;
        let levels = 1 + L::GROUP.ilog2() as usize;
        let groups = L::LANES / L::GROUP;
        let turns = cast::<Steps<L>>(word.tables.horner).chunks_exact(levels);
        let mut bits = 0;
        for (steps, sums) in turns.zip(sums.chunks_mut(CHAINS * groups)) {
            let mut totals = [lanes.zero(); CHAINS];
            let [low, high] = [low, high].map(|plane| plane.strided(L::GROUP, L::GROUP, count));
            for (low, high) in low.zip(high) {
                let terms = lanes.repeat_group([low, high]);
                each!(i in ..CHAINS, at most 4 => {
                    totals[i] = lanes.add(lanes.scale_groups(totals[i], &steps[0][i]), terms);
                });
            }
            for (level, steps) in steps.iter().enumerate().skip(1) {
                each!(i in ..CHAINS, at most 4 => {
                    let later = lanes.swap(totals[i], L::GROUP >> level);
                    totals[i] = lanes.add(lanes.scale_groups(totals[i], &steps[i]), later);
                });
            }
            let totals = totals; // a copy to index, so that the loops above can keep theirs in registers
            for (root, sum) in sums.iter_mut().enumerate() {
                *sum = Unsigned::new(L::get(Row::new(&totals), root * L::GROUP));
                bits |= sum.get();
            }
        }
        bits == 0
    })
}

/// The low bytes of the whole word and its high bytes, each after as many zeros as make whole groups.
#[inline(always)]
fn gather<'r, L: VectorLanes>(lanes: L, word: &Word<L::Symbol>, room: RowMut<'r>) -> [Row<'r>; 2] {
    let (data_len, r) = (word.data.len(), word.codec.shape.r());
    let end = (data_len + r).next_multiple_of(L::GROUP);
    let planes = [room, room.skip(end + L::LANES)];
    put::<L>(planes, 0, lanes.zero());
    for (start, part, len) in [(end - r - data_len, word.data, data_len), (end - r, word.parity, r)]
    {
        let mut done = 0;
        while done < len {
            let symbols = match part.get(done..done + L::LANES) {
                Some(whole) => lanes.read(Row::new(whole)),
                // An empty slice may point at unmapped memory, where even a masked load is slow.
                None if part.is_empty() => lanes.zero(),
                None => lanes.read(Row::new(&part[done..])),
            };
            put::<L>(planes, start + done, lanes.pack(symbols));
            done += L::LANES;
        }
    }
    [*planes[0].slice(0, end), *planes[1].slice(0, end)]
}

#[inline(always)]
fn put<L: VectorLanes>(planes: [RowMut; 2], offset: usize, vector: L::Vector) {
    let vector = &[vector];
    each!(plane in ..2, at most 2 => {
        planes[plane].skip(offset).copy_from(Row::new(vector).slice(plane * L::LANES, L::LANES));
    });
}
