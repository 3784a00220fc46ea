//! What a backend does for shards. A row is whole granules of vectors.
//!
//! These are trait objects, so the code that schedules them is compiled once and not for every
//! backend.

use super::packing::Packing;
use crate::field::{Element, MAX_LANES};
use crate::memory::{Row, RowMut};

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
#[cfg_attr(not(vectors), expect(dead_code, reason = "only vector backends have the kernel"))]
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
