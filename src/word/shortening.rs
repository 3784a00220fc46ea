//! Words with fewer data symbols than the code has.

use core::ops::Range;

use crate::format::Shape;

/// How a word with fewer than k data symbols lies among the code's positions.
#[derive(Clone, Copy)]
pub struct Shortening {
    /// The position of the first data symbol, and how many there are.
    pub first: usize,
    pub len: usize,
    k: usize,
}

impl Shortening {
    #[inline]
    pub fn new(shape: &Shape, len: usize) -> Self {
        Self { first: if shape.is_cyclic() { shape.k() - len } else { 0 }, len, k: shape.k() }
    }

    #[inline]
    pub fn position(self, index: usize) -> usize {
        if index < self.len { index + self.first } else { index - self.len + self.k }
    }

    /// The positions that count as zeros.
    #[inline]
    pub fn left_out(self) -> Range<usize> {
        if self.first == 0 { self.len..self.k } else { 0..self.first }
    }

    /// `None` for a position that the word leaves out.
    #[inline]
    pub fn index(self, position: usize) -> Option<usize> {
        match position.checked_sub(self.k) {
            Some(parity) => Some(self.len + parity),
            None => position.checked_sub(self.first).filter(|&index| index < self.len),
        }
    }
}
