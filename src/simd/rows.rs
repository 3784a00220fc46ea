//! The kernels that do the bulk work on shards: butterflies, and a matrix times rows.
//!
//! A row is whole granules of vectors. The kernels sit behind a trait object, so the code that
//! schedules them is compiled once and not for every backend.

use super::{Lanes, vectorized};
use crate::field::{Element, MAX_LANES, Symbol};
use crate::memory::{Row, RowMut, Rows};

/// Rows hold a multiple of this many symbols: whole vectors on any backend, and a word of flags.
pub const GRANULE: usize = MAX_LANES;
/// The most rows in one pass of butterflies.
pub const MAX_RADIX: usize = 8;
/// Above this, a rank in [`ColumnKernels::solve`] does not fit a byte.
pub const MAX_COLUMN_CHECKS: usize = 63;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Forward,
    Inverse,
}

/// As many FFT layers as join the rows, held in registers.
pub struct Butterflies<'a> {
    pub direction: Direction,
    /// The first row's point, and the points from each row to the next.
    pub beta: Element,
    pub stride: usize,
    pub sources: &'a [Row<'a>],
    pub targets: &'a [RowMut<'a>],
    /// The rows that the next pass will read from memory, to prefetch meanwhile; or none.
    pub upcoming: &'a [*const u8],
    /// Whether an inverse pass adds to the targets.
    pub accumulate: bool,
}

/// How a shard stores its symbols.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Packing {
    /// One after another.
    LittleEndian,
    /// Each block of 32 symbols, and a shorter last one, has its low bytes and then its high bytes.
    Blocks,
}

impl Packing {
    const BLOCK: usize = 32;

    /// Where a shard of `count` 16-bit symbols keeps the two bytes of one.
    #[inline(always)]
    fn offsets(self, index: usize, count: usize) -> [usize; 2] {
        let start = index - index % Self::BLOCK;
        match self {
            Self::LittleEndian => [2 * index, 2 * index + 1],
            Self::Blocks => [start + index, start + index + Self::BLOCK.min(count - start)],
        }
    }

    #[inline(always)]
    pub fn get<S: Symbol>(self, shard: Row<'_>, index: usize) -> Element {
        if size_of::<S>() == 1 {
            return shard.load::<u8>(index).into();
        }
        let [low, high] = self.offsets(index, shard.count::<S>());
        u16::from_le_bytes([shard.load(low), shard.load(high)]).into()
    }

    #[inline(always)]
    pub fn set<S: Symbol>(self, shard: RowMut<'_>, index: usize, element: Element) {
        if size_of::<S>() == 1 {
            return shard.store(index, element as u8);
        }
        let [low, high] = self.offsets(index, shard.count::<S>());
        shard.store(low, element as u8);
        shard.store(high, (element >> 8) as u8);
    }
}

pub trait RowKernels<S> {
    /// The most rows whose butterflies fit the registers.
    fn max_radix(&self) -> usize;
    fn butterflies(&self, pass: &Butterflies<'_>);
    /// Sets each target, or adds to it, the sum of its entries times the sources. A lone target may
    /// be a source.
    fn combine(&self, matrix: Entries<S>, sources: &[Row], targets: &[RowMut], add: bool);
    /// Sets `target`, or adds to it, `constant` times `source`, which may be the same row.
    fn multiply(&self, target: RowMut, source: Row, constant: Element, add: bool);
    /// Sets `target` to the sum of `a` and `b`.
    fn add(&self, target: RowMut, a: Row, b: Row);
    /// Sets the flag of each column in which the rows differ.
    fn flag_differences(&self, a: Row, b: Row, flags: &mut [u64]);

    fn get(&self, row: Row, column: usize) -> Element;
    fn set(&self, row: RowMut, column: usize, element: Element);
    /// Whether whole granules of a shard are already a row.
    fn works_in_place(&self, packing: Packing) -> bool;
    /// Copies part of a shard to a row, and pads that with zeros.
    fn import(&self, row: RowMut, shard: Row, packing: Packing);
    fn export(&self, shard: RowMut, row: Row, packing: Packing);

    /// Sets `target` to `constant` times `source`, which may be the same row.
    fn scale(&self, target: RowMut, source: Row, constant: Element) {
        self.multiply(target, source, constant, false);
    }
}

/// Part of a matrix: source j's entry for target i is `all[j * pitch + first + i]`.
#[derive(Clone, Copy)]
pub struct Entries<'a, S> {
    pub all: &'a [S],
    pub pitch: usize,
    pub first: usize,
}

/// The rows of Forney's formula at one point.
pub struct Forney<'a> {
    /// The error is zero wherever either of these is not.
    pub locator: Row<'a>,
    pub refused: Row<'a>,
    /// Elsewhere it is `factor` × `top` / `bottom` + `extra`.
    pub factor: Element,
    pub top: Row<'a>,
    pub bottom: Row<'a>,
    pub extra: Row<'a>,
}

/// The kernels that decode a word of bytes in each lane.
pub trait ColumnKernels {
    /// Runs the FDMA on the rows of `syndromes`, each as long as `degrees`. Leaves the locator's
    /// values in the rows of `locator`, and twice its degree in `degrees`.
    fn solve(&self, syndromes: Row, erasures: usize, locator: RowMut, degrees: RowMut);
    /// Wherever `locator` is zero, takes 2 from `degrees` and sets the column's flag.
    fn count_roots(&self, locator: Row, degrees: RowMut, flags: &mut [u64]);
    /// How many columns [`ColumnKernels::forney`] does while scalar code finds one error's value.
    fn columns_per_scalar_error(&self) -> usize;
    /// Multiplies `target` by `other`, column by column.
    fn multiply(&self, target: RowMut, other: Row);
    fn forney(&self, errors: RowMut, rows: &Forney<'_>);
}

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

/// Converts as many of `len` bytes as it can in bulk, to a row or from one, and returns how many.
fn repack<L: Lanes, const TO_ROW: bool>(
    lanes: L,
    target: RowMut,
    source: Row,
    packing: Packing,
    len: usize,
) -> usize {
    if size_of::<L::Symbol>() == 1 {
        target.copy_from(source.slice(0, len));
        return len;
    }
    let len = if L::LANES == 1 { 0 } else { len - len % (2 * GRANULE) };
    vectorized!(lanes, {
        let (target, source) = (target.slice(0, len), source.slice(0, len));
        if packing == Packing::LittleEndian {
            for i in 0..target.count::<L::Vector>() {
                let vector = source.load(i);
                target.store(i, if TO_ROW { lanes.pack(vector) } else { lanes.unpack(vector) });
            }
            return;
        }
        // Both are planes, of different lengths: move runs of sixteen bytes.
        let run = |symbol: usize, plane: usize, planes: usize| {
            (symbol / planes * 2 * planes + plane * planes + symbol % planes) / 16
        };
        let (from, to) =
            if TO_ROW { (Packing::BLOCK, L::LANES) } else { (L::LANES, Packing::BLOCK) };
        for symbol in (0..len / 2).step_by(16) {
            for plane in 0..2 {
                let bytes: [u8; 16] = source.load(run(symbol, plane, from));
                target.store(run(symbol, plane, to), bytes);
            }
        }
    });
    len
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
        let (sources, mut rows) = (Rows::new(sources, len), [RowMut::EMPTY; N]);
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
                    for step in 0..STEP {
                        sums[i][step] =
                            lanes.add(sums[i][step], lanes.scale(vectors[step], &factor));
                    }
                }
            }
            for i in 0..N {
                rows[i].store(at, sums[i]);
            }
        }
    });
}
