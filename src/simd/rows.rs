//! The kernels that do the bulk work on shards: butterflies, and a matrix times rows.

use super::kernels::{Butterflies, Direction, Entries, GRANULE, MAX_RADIX, RowKernels};
use super::packing::{Packing, repack};
use super::{Lanes, vectorized};
use crate::field::{Element, Symbol};
use crate::memory::{Row, RowMut, RowSet};

impl<L: Lanes> RowKernels<L::Symbol> for L {
    fn max_radix(&self) -> usize {
        max_radix::<L>()
    }

    fn butterflies(&self, pass: &Butterflies<'_>) {
        match pass.sources.len() {
            1 => butterflies::<L, 1, false, false>(*self, pass),
            2 => choose_butterflies::<L, 2>(*self, pass),
            4 if const { max_radix::<L>() >= 4 } => choose_butterflies::<L, 4>(*self, pass),
            8 if const { max_radix::<L>() == 8 } => choose_butterflies::<L, 8>(*self, pass),
            _ => unreachable!(),
        }
    }

    fn combine(&self, matrix: Entries<L::Symbol>, sources: &[Row], targets: &[RowMut], add: bool) {
        if let [source] = *sources {
            for (&target, entry) in targets.iter().zip(&matrix.all[matrix.first..]) {
                RowKernels::multiply(self, target, source, entry.get(), add);
            }
            return;
        }
        // Four sums fit sixteen registers. Groups of equal size beat a short last one.
        let mut done = 0;
        for groups_left in (1..=targets.len().div_ceil(4)).rev() {
            let (matrix, targets) =
                (Entries { first: matrix.first + done, ..matrix }, &targets[done..]);
            let count = targets.len().div_ceil(groups_left);
            match count {
                1 => combine::<L, 1>(*self, matrix, sources, targets, add),
                2 => combine::<L, 2>(*self, matrix, sources, targets, add),
                3 => combine::<L, 3>(*self, matrix, sources, targets, add),
                _ => combine::<L, 4>(*self, matrix, sources, targets, add),
            }
            done += count;
        }
    }

    fn multiply(&self, target: RowMut, source: Row, constant: Element, add: bool) {
        let lanes = *self;
        vectorized!(lanes, {
            let (source, factor) = (source.slice(0, target.len()), lanes.factor(constant));
            for i in 0..target.count::<L::Vector>() {
                let product = Lanes::scale(lanes, source.load(i), &factor);
                target.store(
                    i,
                    if add { Lanes::add(lanes, product, target.load(i)) } else { product },
                );
            }
        });
    }

    fn add(&self, target: RowMut, a: Row, b: Row) {
        let lanes = *self;
        vectorized!(lanes, {
            let (a, b) = (a.slice(0, target.len()), b.slice(0, target.len()));
            for i in 0..target.count::<L::Vector>() {
                target.store(i, Lanes::add(lanes, a.load(i), b.load(i)));
            }
        });
    }

    fn flag_differences(&self, a: Row, b: Row, flags: &mut [u64]) {
        let (lanes, vectors) = (*self, GRANULE / L::LANES);
        vectorized!(lanes, {
            for (granule, flags) in flags.iter_mut().enumerate() {
                for i in 0..vectors {
                    let at = granule * vectors + i;
                    let difference = Lanes::add(lanes, a.load(at), b.load(at));
                    *flags |= lanes.nonzero_lanes(difference) << (i * L::LANES);
                }
            }
        });
    }

    fn get(&self, row: Row, column: usize) -> Element {
        <L as Lanes>::get(row, column)
    }

    fn set(&self, row: RowMut, column: usize, element: Element) {
        <L as Lanes>::set(row, column, element);
    }

    fn works_in_place(&self, packing: Packing) -> bool {
        size_of::<L::Symbol>() == 1 || (packing == Packing::Blocks && L::LANES == Packing::BLOCK)
    }

    fn import(&self, row: RowMut, shard: Row, packing: Packing) {
        let done = repack::<L, true>(*self, row, shard, packing, shard.len());
        if done < row.len() {
            row.skip(done).clear();
        }
        for column in done / size_of::<L::Symbol>()..shard.count::<L::Symbol>() {
            <L as Lanes>::set(row, column, packing.get::<L::Symbol>(shard, column));
        }
    }

    fn export(&self, shard: RowMut, row: Row, packing: Packing) {
        let done = repack::<L, false>(*self, shard, row, packing, shard.len());
        for column in done / size_of::<L::Symbol>()..shard.count::<L::Symbol>() {
            packing.set::<L::Symbol>(shard, column, <L as Lanes>::get(row, column));
        }
    }
}

/// With shuffles on two planes, one factor takes half the registers, and more layers at once cost
/// more in spills than they save in passes. One lane gains nothing from them.
const fn max_radix<L: Lanes>() -> usize {
    match size_of::<L::Factor>() / size_of::<L::Vector>() {
        _ if L::LANES == 1 => 2,
        4.. => 2,
        _ => MAX_RADIX / size_of::<L::Symbol>(),
    }
}

fn choose_butterflies<L: Lanes, const N: usize>(lanes: L, pass: &Butterflies<'_>) {
    match pass.direction {
        Direction::Forward if pass.beta == 0 => butterflies::<L, N, true, true>(lanes, pass),
        Direction::Forward => butterflies::<L, N, true, false>(lanes, pass),
        Direction::Inverse => butterflies::<L, N, false, false>(lanes, pass),
    }
}

/// With `AT_ZERO`, the first block of every layer has the twiddle zero and needs no product.
fn butterflies<L: Lanes, const N: usize, const FORWARD: bool, const AT_ZERO: bool>(
    lanes: L,
    pass: &Butterflies<'_>,
) {
    vectorized!(lanes, {
        let len = pass.targets[0].len();
        let (mut sources, mut targets) = ([Row::EMPTY; N], [RowMut::EMPTY; N]);
        // Indexed like the field's twiddles: by the first row of a block's upper half.
        let mut factors = [lanes.factor(0); N];
        for i in 0..N {
            sources[i] = pass.sources[i].slice(0, len);
            targets[i] = pass.targets[i].slice(0, len);
            factors[i] = lanes.factor(lanes.field().twiddle(i * pass.stride, pass.beta));
        }
        let accumulate = !FORWARD && pass.accumulate;
        let upcoming = pass.upcoming.first_chunk::<N>().filter(|_| !FORWARD);
        for at in 0..len / size_of::<L::Vector>() {
            let mut rows = [lanes.zero(); N];
            for i in 0..N {
                rows[i] = sources[i].load(at);
            }
            if let Some(upcoming) = upcoming {
                for row in upcoming {
                    lanes.prefetch(row.wrapping_add(at * size_of::<L::Vector>()));
                }
            }
            for layer in 0..N.ilog2() {
                let half = if FORWARD { N >> (layer + 1) } else { 1 << layer };
                for pair in 0..N / 2 {
                    let block = pair / half * 2 * half;
                    let (low, high) = (block + pair % half, block + pair % half + half);
                    if !FORWARD {
                        rows[high] = lanes.add(rows[high], rows[low]);
                    }
                    if !(AT_ZERO && block == 0) {
                        let product = lanes.scale(rows[high], &factors[block + half]);
                        rows[low] = lanes.add(rows[low], product);
                    }
                    if FORWARD {
                        rows[high] = lanes.add(rows[high], rows[low]);
                    }
                }
            }
            if accumulate {
                for i in 0..N {
                    rows[i] = lanes.add(rows[i], targets[i].load(at));
                }
            }
            for i in 0..N {
                targets[i].store(at, rows[i]);
            }
        }
    });
}

/// [`RowKernels::combine`] for the first `N` targets.
fn combine<L: Lanes, const N: usize>(
    lanes: L,
    matrix: Entries<L::Symbol>,
    sources: &[Row],
    targets: &[RowMut],
    add: bool,
) {
    // A cache line at a time where registers allow, so that each factor serves two vectors.
    if const { size_of::<L::Symbol>() == 1 && L::LANES < GRANULE } {
        combine_by::<L, N, 2>(lanes, matrix, sources, targets, add);
    } else {
        combine_by::<L, N, 1>(lanes, matrix, sources, targets, add);
    }
}

#[inline(always)]
fn combine_by<L: Lanes, const N: usize, const STEP: usize>(
    lanes: L,
    matrix: Entries<L::Symbol>,
    sources: &[Row],
    targets: &[RowMut],
    add: bool,
) {
    vectorized!(lanes, {
        let len = targets[0].len();
        let (sources, mut rows) = (RowSet::new(sources, len), [RowMut::EMPTY; N]);
        for i in 0..N {
            rows[i] = targets[i].slice(0, len);
        }
        let entries = sources.iter().zip(matrix.all.chunks_exact(matrix.pitch));
        for at in 0..len / size_of::<[L::Vector; STEP]>() {
            let mut sums = [[lanes.zero(); STEP]; N];
            if add {
                for i in 0..N {
                    sums[i] = rows[i].load(at);
                }
            }
            for (source, constants) in entries.clone() {
                let vectors: [L::Vector; STEP] = source.load(at);
                let constants = &constants[matrix.first..][..N];
                for i in 0..N {
                    let factor = lanes.factor(constants[i].get());
                    for (sum, &vector) in sums[i].iter_mut().zip(&vectors) {
                        *sum = lanes.add(*sum, lanes.scale(vector, &factor));
                    }
                }
            }
            for i in 0..N {
                rows[i].store(at, sums[i]);
            }
        }
    });
}
