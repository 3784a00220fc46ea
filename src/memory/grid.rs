//! A matrix of values in raw memory.

use core::marker::PhantomData;

use super::{Plain, Row, read_unaligned};

/// Its bounds are checked once, so a loop over the columns needs no test but its own exit.
#[derive(Clone, Copy)]
pub struct Grid<'a, T> {
    /// Holds every row whole.
    bytes: Row<'a>,
    /// The bytes from each row to the next.
    pitch: usize,
    rows: usize,
    columns: usize,
    values: PhantomData<T>,
}

impl<'a, T: Plain> Grid<'a, T> {
    #[inline(always)]
    pub fn new(bytes: Row<'a>, rows: usize, pitch: usize, columns: usize) -> Self {
        let last_row = bytes.skip(rows.saturating_sub(1).saturating_mul(pitch));
        assert!(columns <= last_row.count::<T>());
        Self { bytes, pitch, rows, columns, values: PhantomData }
    }

    #[inline(always)]
    pub fn get(self, row: usize, column: usize) -> T {
        assert!(row < self.rows && column < self.columns);
        // SAFETY: `new` found room for the last row, the others start before it, and `T` is `Plain`.
        unsafe { read_unaligned(self.bytes.start.add(row * self.pitch).cast::<T>().add(column)) }
    }
}
