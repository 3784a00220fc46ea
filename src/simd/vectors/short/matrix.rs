//! A matrix that is kept in a code, to be multiplied by one word at a time.
//!
//! This swaps the roles of the matrix kernel for shards: the word's symbols are the constants, and
//! the stored rows are the vectors.

use super::{ShortLanes, ShortSizes, ShortTask};
use crate::field::Unsigned;
use crate::memory::{Arena, Row, RowMut};
use crate::simd::{Arithmetic, Lanes, Width, vectorized};

/// The rows of a tall matrix that are interleaved in AES's field: as many as one load can repeat.
pub const DEPTH: usize = 8;

#[derive(Clone, Copy, PartialEq)]
pub enum MatrixShape {
    /// Many rows, which may be shorter than a vector.
    Tall,
    /// Few rows, which are long.
    Wide,
}

#[derive(Clone, Copy)]
pub struct StoredMatrix<M> {
    memory: M,
    /// The columns, with zeros after the last.
    pitch: usize,
    /// So many rows at a time are stored column by column.
    depth: usize,
    /// The bytes that an entry takes.
    entry_size: usize,
}

impl<'m, S: Width> StoredMatrix<&'m mut [S]> {
    pub fn take(
        arena: &mut Arena<'m>,
        sizes: ShortSizes,
        shape: MatrixShape,
        [rows, columns]: [usize; 2],
    ) -> Self {
        let (depth, width, growth) = match sizes {
            // Each byte is stored as its two nibbles, and a shuffle takes sixteen of them.
            ShortSizes { splits_bytes: true, .. } => (1, 16, 2),
            ShortSizes { uses_aes: true, lanes, .. } if shape == MatrixShape::Tall => {
                (DEPTH, lanes / 2, 1)
            }
            ShortSizes { lanes, .. } => (1, lanes, 1),
        };
        let pitch = columns.next_multiple_of(width);
        let entries = (rows.next_multiple_of(depth) * pitch).next_multiple_of(sizes.lanes);
        let memory = arena.take_vectors(growth * entries, sizes.lanes);
        Self { memory, pitch, depth, entry_size: growth * size_of::<S>() }
    }

    /// `write` gets the entries as zeros, and sets them.
    pub fn fill(
        self,
        arithmetic: &Arithmetic<S>,
        write: impl FnOnce(MatrixEntries<S>),
    ) -> StoredMatrix<&'m [S]> {
        let Self { memory, pitch, depth, entry_size } = self;
        memory.fill(S::new(0));
        write(MatrixEntries { symbols: memory, pitch, depth });
        arithmetic.dispatch_short(Prepare(RowMut::new(memory)));
        StoredMatrix { memory, pitch, depth, entry_size }
    }
}

/// A matrix, while it is still plain symbols.
pub struct MatrixEntries<'a, S> {
    symbols: &'a mut [S],
    pitch: usize,
    depth: usize,
}

impl<S> MatrixEntries<'_, S> {
    #[inline]
    pub fn row(&mut self, row: usize) -> impl Iterator<Item = &mut S> {
        let within = row & (self.depth - 1);
        let rows = &mut self.symbols[(row - within) * self.pitch..][..self.depth * self.pitch];
        rows[within..].iter_mut().step_by(self.depth)
    }

    /// Only of a wide matrix.
    #[inline]
    pub fn column(&mut self, column: usize) -> impl Iterator<Item = &mut S> {
        self.symbols[column..].iter_mut().step_by(self.pitch)
    }
}

struct Prepare<'a>(RowMut<'a>);

impl<S> ShortTask<S> for Prepare<'_> {
    type Output = ();

    fn run<L: ShortLanes<Symbol = S>>(self, lanes: L) {
        vectorized!(lanes.base(), lanes.prepare(self.0));
    }
}

impl<'m, S: Unsigned> StoredMatrix<&'m [S]> {
    /// The rows from `first` on. Those that are interleaved count as one, and `first` starts such a set.
    #[inline(always)]
    pub fn rows(&self, first: usize) -> Rows<'m> {
        let len = self.pitch * self.entry_size;
        Rows { bytes: Row::new(self.memory).skip(first * len), len: self.depth * len }
    }
}

/// Rows of `len` bytes, end to end.
#[derive(Clone, Copy)]
pub struct Rows<'a> {
    pub(in crate::simd) bytes: Row<'a>,
    pub(in crate::simd) len: usize,
}

impl<'a> Rows<'a> {
    /// The first `count` rows, each as its `len` bytes from `offset`.
    #[inline(always)]
    pub(in crate::simd) fn parts(
        self,
        count: usize,
        offset: usize,
        len: usize,
    ) -> impl Iterator<Item = Row<'a>> {
        // A word with no data has no rows to skip into.
        self.bytes.skip(offset.min(self.bytes.len())).strided(len, self.len, count)
    }
}
