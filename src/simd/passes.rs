//! What the kernels for shards are given, and how much of it they can take.
//!
//! Unless a kernel says otherwise, a row is whole granules of vectors.

use super::{Lanes, Packing, sums};
use crate::field::Element;
use crate::memory::{List, Row, RowMut};

/// The most rows in one pass of butterflies. More would not fit one set of a first-level cache,
/// where rows that lie a power of two apart all meet.
pub const MAX_RADIX: usize = 8;
/// The most targets of a [`Recipe`](super::Recipe) in one call, on any backend.
pub const MAX_TARGETS: usize = 8;
/// The most long rows that a product reads side by side. Their tables leave room in a first-level cache.
pub const MAX_SOURCES: usize = 32;
/// The words that a [`Transposition`] takes at once.
pub const TRANSPOSED: usize = 16;
/// Above this, a rank in [`ColumnKernels::solve`] does not fit a byte.
pub const MAX_COLUMN_CHECKS: usize = 63;

/// What one backend's kernels can take, at one width of symbol.
#[derive(Clone, Copy)]
pub struct Limits {
    pub lanes: usize,
    /// The most rows whose butterflies fit the registers.
    pub radix: usize,
    /// The most targets whose sums do.
    pub targets: usize,
    /// The same for an update.
    pub update_targets: usize,
    /// The vectors of those sums, and the most of each target.
    sums: usize,
    most_vectors: usize,
    /// Whether it has [`Formula::Sums`](super::Formula::Sums).
    pub has_sums: bool,
    /// The bytes of a constant after [`Kernels::prepare`](super::Kernels::prepare).
    pub table_size: usize,
    swaps_quarters: bool,
}

impl Limits {
    pub const fn of<L: Lanes>() -> Self {
        const fn min(a: usize, b: usize) -> usize {
            if a < b { a } else { b }
        }
        // The other three eighths of the registers hold a source, split into nibbles, and a table.
        let sums = L::REGISTERS * 5 / 8;
        let most_vectors = if L::LANES == 1 { 1 } else { L::REGISTERS / 8 };
        // With one vector in a step, loading the tables would take longer than the products.
        let targets = min(sums / min(most_vectors, 2), MAX_TARGETS);
        Self {
            lanes: L::LANES,
            // One lane gains nothing from more layers at once.
            radix: if L::LANES == 1 { 2 } else { min(L::REGISTERS / 2, MAX_RADIX) },
            targets,
            // The factors of more wide symbols would not stay in registers.
            update_targets: if L::LANES > 1 && size_of::<L::Symbol>() == 2 {
                min(targets, 4)
            } else {
                targets
            },
            sums,
            most_vectors,
            has_sums: sums::suit::<L>(),
            table_size: size_of::<L::Table>(),
            swaps_quarters: L::SWAPS_QUARTERS,
        }
    }

    /// The vectors in a wide step, for so many targets; or 0 if those are too many.
    pub const fn vectors(self, targets: usize) -> usize {
        let mut vectors = self.most_vectors;
        while vectors > 1 && vectors * targets > self.sums {
            vectors /= 2;
        }
        if targets <= self.targets { vectors } else { 0 }
    }

    /// Turns flags for the slots of a row of vectors into flags for the columns of a shard, or back.
    #[inline]
    pub fn reorder_flags(self, packing: Packing, flags: &mut [u64]) {
        if !(self.swaps_quarters && packing == Packing::LittleEndian) {
            return;
        }
        let quarter = self.lanes / 4;
        let in_one_vector = ((1 << quarter) - 1) << quarter;
        let second_quarters = in_one_vector | u64::unbounded_shl(in_one_vector, self.lanes as u32);
        for word in flags {
            let changes = (*word ^ *word >> quarter) & second_quarters;
            *word ^= changes | changes << quarter;
        }
    }
}

/// The rows at the two ends of a pass of butterflies: *values* anywhere, and *coefficients* end to
/// end. They may be the same rows if the values are stored as vectors.
#[derive(Clone, Copy)]
pub enum Ends<'a> {
    Forward { coefficients: Row<'a>, values: List<'a, RowMut<'a>> },
    Inverse { values: List<'a, Row<'a>>, coefficients: RowMut<'a>, accumulate: bool },
}

/// As many FFT layers as join `radix` rows, held in registers, on one or more groups of them.
pub struct Butterflies<'a, S> {
    pub ends: Ends<'a>,
    pub radix: usize,
    /// A bit for each group that is to be done.
    pub groups: u8,
    /// The first row's point, and the points from each row to the next.
    pub beta: Element,
    pub stride: usize,
    /// How the values are stored.
    pub packing: Packing,
    /// What each row of values is multiplied by on its way in or out; or nothing.
    pub scales: &'a [S],
    /// For an inverse pass on values that are out of cache: the rows that follow its last group.
    pub upcoming: &'a [*const u8],
}

impl<'a, S> Butterflies<'a, S> {
    /// One group of rows in scratch.
    #[inline(always)]
    pub fn new(ends: Ends<'a>, radix: usize, beta: Element, stride: usize) -> Self {
        let packing = Packing::Vectors;
        Self { ends, radix, groups: 1, beta, stride, packing, scales: &[], upcoming: &[] }
    }
}

/// Words of bytes, which become the columns of rows. It needs vectors.
#[derive(Clone, Copy)]
pub struct Transposition<'a> {
    /// A multiple of [`TRANSPOSED`] words that start `stride` apart. Each has a vector or more.
    pub words: Row<'a>,
    pub stride: usize,
    pub count: usize,
    pub len: usize,
    pub rows: RowMut<'a>,
    pub pitch: usize,
}

/// The rows of Forney's formula at one point.
pub struct ForneyRows<'a> {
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
    fn forney(&self, errors: RowMut, rows: &ForneyRows<'_>);
}
