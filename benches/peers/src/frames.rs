//! Lays words out as frames, so that calls on whole buffers are timed and verified as words are.

use std::time::Duration;

use anyhow::Result;

use crate::words::{Symbol, time_each};

/// Enough that short calls go round many buffers, whose branches the CPU cannot learn.
const MIN_WORDS_IN_BATCH: usize = 256;

/// The buffer of one call: `count` frames end to end, each of `depth` interleaved words.
#[derive(Clone, Copy, PartialEq)]
pub struct FrameLayout {
    pub count: usize,
    pub depth: usize,
}

impl FrameLayout {
    fn words(self) -> usize {
        self.count * self.depth
    }

    /// Words in a sample, which fill a whole number of buffers.
    pub fn batch(self) -> usize {
        MIN_WORDS_IN_BATCH.next_multiple_of(self.words())
    }

    /// Times `call` on each buffer that these words of `n` symbols fill. Interleaving is not timed.
    pub fn time_each<T: Symbol>(
        self,
        words: &mut [u16],
        n: usize,
        call: impl FnMut(&mut [T]) -> Result<()>,
    ) -> Result<Duration> {
        transpose_each(words, self.depth, n);
        let elapsed = time_each(words, self.words() * n, call)?;
        transpose_each(words, n, self.depth);
        Ok(elapsed)
    }
}

/// Transposes each of the matrices that lie end to end in `symbols`, row by row.
fn transpose_each(symbols: &mut [u16], rows: usize, columns: usize) {
    if rows == 1 || columns == 1 {
        return;
    }
    for matrix in symbols.chunks_exact_mut(rows * columns) {
        let original = matrix.to_vec();
        for (row, symbols) in original.chunks_exact(columns).enumerate() {
            for (column, &symbol) in symbols.iter().enumerate() {
                matrix[column * rows + row] = symbol;
            }
        }
    }
}
