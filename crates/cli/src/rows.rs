//! The same columns of every shard, in one buffer.

use std::ops::{Index, IndexMut, Range};

pub struct Rows {
    bytes: Vec<u8>,
    width: usize,
}

impl Rows {
    pub fn new(count: usize, width: usize) -> Self {
        Self { bytes: vec![0; count * width], width }
    }

    pub fn cut(&self, columns: Range<usize>) -> impl Iterator<Item = &[u8]> + Clone {
        self.bytes.chunks(self.width).map(move |row| &row[columns.clone()])
    }

    pub fn cut_mut(&mut self, columns: Range<usize>) -> impl Iterator<Item = &mut [u8]> {
        self.bytes.chunks_mut(self.width).map(move |row| &mut row[columns.clone()])
    }

    /// Copies `columns` of `source` to the columns from `start`.
    pub fn copy(&mut self, start: usize, source: &Self, columns: Range<usize>) {
        for (to, from) in self.cut_mut(start..start + columns.len()).zip(source.cut(columns)) {
            to.copy_from_slice(from);
        }
    }
}

impl Index<usize> for Rows {
    type Output = [u8];

    fn index(&self, row: usize) -> &[u8] {
        &self.bytes[row * self.width..][..self.width]
    }
}

impl IndexMut<usize> for Rows {
    fn index_mut(&mut self, row: usize) -> &mut [u8] {
        &mut self.bytes[row * self.width..][..self.width]
    }
}

/// Without an exit in the loop, so that it runs on vectors.
pub fn is_zero(bytes: &[u8]) -> bool {
    bytes.iter().fold(0, |all, byte| all | byte) == 0
}
