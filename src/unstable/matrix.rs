//! A caller's own matrix, of any size, times its buffers.

use core::mem::MaybeUninit;

use crate::memory::{List, ListRoom, Row, RowMut, initialise};
use crate::shards::{Passes, groups};
use crate::simd::{MAX_SOURCES, MAX_TARGETS};

/// An entry's products with the 16 low nibbles, and then with the 16 high ones.
pub type NibbleTable = [u8; 32];
/// Where a table has the entry itself: as its product with 1.
const ENTRY: usize = 1;

/// A matrix too large for one pass is applied to this many bytes at a time, so that the later
/// passes find the buffers in cache.
const PIECE: usize = 16 << 10;
/// The same for outputs that overlap another buffer, and so are built on the stack.
const STAGED_PIECE: usize = 1 << 10;

/// Output i takes `tables[i * pitch + j]` times source j.
#[derive(Clone, Copy)]
pub struct Matrix<'a> {
    pub tables: &'a [NibbleTable],
    pub pitch: usize,
}

impl Matrix<'_> {
    /// Multiplies as many sources and targets as one call of a kernel takes.
    #[inline(always)]
    pub(super) fn multiply(
        self,
        passes: Passes<u8>,
        sources: List<Row>,
        targets: List<RowMut>,
        accumulate: bool,
    ) {
        if passes.kernels.limits().table_size == size_of::<NibbleTable>() {
            // The backends that shuffle load just these tables.
            let pitch = self.pitch * size_of::<NibbleTable>();
            return passes.product(Row::new(self.tables), pitch, sources, targets, accumulate);
        }
        // The others have tables that fit a word.
        let mut room = [MaybeUninit::uninit(); MAX_SOURCES * MAX_TARGETS];
        let tables = self.prepare(passes, sources.count(), targets.count(), &mut room);
        let pitch = sources.count() * passes.kernels.limits().table_size;
        passes.product(tables, pitch, sources, targets, accumulate);
    }

    #[inline(never)]
    fn prepare<'r>(
        self,
        passes: Passes<u8>,
        columns: usize,
        rows: usize,
        room: &'r mut [MaybeUninit<u64>],
    ) -> Row<'r> {
        let tables = RowMut::new(initialise(room, (0..rows * columns).map(|_| 0)));
        let mut entries = [0; MAX_SOURCES * MAX_TARGETS];
        for row in 0..rows {
            let tables = &self.tables[row * self.pitch..][..columns];
            for (entry, table) in entries[row * columns..].iter_mut().zip(tables) {
                *entry = table[ENTRY];
            }
        }
        passes.kernels.prepare(tables, &entries[..rows * columns]);
        *tables
    }

    /// Adds the first column times `source` to as many targets as a kernel takes.
    #[inline(always)]
    pub(super) fn update(self, passes: Passes<u8>, source: Row, targets: List<RowMut>) {
        let entries = self.tables.as_flattened().get(ENTRY..).unwrap_or_default();
        passes.update(source, Row::EMPTY, entries, self.pitch * size_of::<NibbleTable>(), targets);
    }

    /// Multiplies at any size. If `is_staged`, the last outputs are written together, after the others.
    pub(super) fn multiply_in_pieces(
        self,
        passes: Passes<u8>,
        sources: List<Row>,
        outputs: List<RowMut>,
        accumulate: bool,
        is_staged: bool,
    ) {
        let len = outputs.row_len();
        let (piece, staged) = if is_staged { (STAGED_PIECE, MAX_TARGETS) } else { (PIECE, 0) };
        let unstaged = outputs.count().saturating_sub(staged);
        let mut room = ListRoom::<MAX_TARGETS>::new();
        let mut start = 0;
        while start < len {
            let piece = piece.min(len - start);
            for rows in groups(unstaged, passes.kernels.limits().targets) {
                let targets = room.cut(outputs.part(rows.clone()), start, piece);
                self.at(rows.start, 0).multiply_piece(passes, sources, start, targets, accumulate);
            }
            if is_staged {
                let targets = room.cut(outputs.part(unstaged..outputs.count()), start, piece);
                self.at(unstaged, 0).multiply_staged(passes, sources, start, targets, accumulate);
            }
            start += piece;
        }
    }

    #[inline(never)] // keeps the stage out of the other pieces' frame
    fn multiply_staged(
        self,
        passes: Passes<u8>,
        sources: List<Row>,
        start: usize,
        targets: List<RowMut>,
        accumulate: bool,
    ) {
        let mut stage = [0u8; STAGED_PIECE * MAX_TARGETS];
        let mut room = ListRoom::<MAX_TARGETS>::new();
        let results = RowMut::new(&mut stage).chunks(STAGED_PIECE, targets.count());
        let results = room.list(targets.row_len(), results);
        let pairs = targets.iter().zip(results.iter());
        if accumulate {
            pairs.clone().for_each(|(target, result)| result.copy_from(*target));
        }
        self.multiply_piece(passes, sources, start, results, accumulate);
        pairs.for_each(|(target, result)| target.copy_from(*result));
    }

    /// Multiplies any number of sources, from their byte `start` on.
    fn multiply_piece(
        self,
        passes: Passes<u8>,
        sources: List<Row>,
        start: usize,
        targets: List<RowMut>,
        accumulate: bool,
    ) {
        let mut room = ListRoom::<MAX_SOURCES>::new();
        for columns in groups(sources.count(), MAX_SOURCES) {
            let group = room.cut(sources.part(columns.clone()), start, targets.row_len());
            self.at(0, columns.start).multiply(
                passes,
                group,
                targets,
                accumulate || columns.start != 0,
            );
        }
    }

    /// The part that starts at this entry.
    fn at(self, row: usize, column: usize) -> Self {
        Self { tables: &self.tables[row * self.pitch + column..], ..self }
    }
}

/// Whether an output of `len` bytes overlaps any other buffer.
#[inline(never)]
pub fn overlap(sources: &[*const u8], outputs: &[*mut u8], len: usize) -> bool {
    outputs.iter().enumerate().any(|(row, output)| {
        // Whether the two start less than `len` apart, without a branch.
        let last = output.addr().wrapping_add(len).wrapping_sub(1);
        let near = |other: usize| last.wrapping_sub(other) < (2 * len).saturating_sub(1);
        sources.iter().fold(false, |any, source| any | near(source.addr()))
            || outputs[..row].iter().any(|other| near(other.addr()))
    })
}
