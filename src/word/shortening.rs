//! Words with fewer data symbols than the code has.

use core::hint::select_unpredictable;
use core::ops::Range;

use super::Erratum;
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
        (!self.left_out().contains(&position)).then(|| self.index_of_stored(position))
    }

    #[inline(always)]
    fn index_of_stored(self, position: usize) -> usize {
        position - select_unpredictable(position < self.k, self.first, self.k - self.len)
    }

    /// Whether any of the errata, by position, lies where the word has no symbol to be wrong.
    #[inline(always)]
    pub fn leaves_out_any(self, errata: &[Erratum]) -> bool {
        let left_out = self.left_out();
        self.len != self.k && errata.iter().any(|&[place, _]| left_out.contains(&place.into()))
    }

    /// Gives errata their indices in place of their positions, of which none is left out.
    #[inline(always)]
    pub fn to_indices(self, errata: &mut [Erratum]) {
        if self.len != self.k {
            for [place, _] in errata {
                *place = self.index_of_stored((*place).into()) as u16;
            }
        }
    }
}
