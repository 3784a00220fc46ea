//! The sum of multiples of a stored matrix's rows, with the sums in registers.

use core::iter::zip;

use super::Rows;
use crate::field::{Element, Unsigned};
use crate::memory::{Plain, RowMut};
use crate::simd::each;

/// One backend's way to multiply a stored row by a constant.
pub trait Terms: Copy {
    type Symbol: Unsigned;
    /// A piece of a stored row, and a sum of its multiples.
    type Piece: Plain;

    /// The pieces in which a vector of entries is stored: one or two.
    const PARTS: usize;
    /// Whether a row may end after the first of those.
    const HAS_HALVES: bool = false;

    fn nothing(self) -> Self::Piece;
    fn join(self, a: Self::Piece, b: Self::Piece) -> Self::Piece;
    /// The terms of one row share a `constant`, and the compiler fetches its tables once.
    fn term(self, stored: Self::Piece, constant: Element, part: usize) -> Self::Piece;
    /// A vector in the working form, from each part's sum.
    fn total(self, sums: [Self::Piece; 2]) -> Self::Piece;
}

/// Sets `sums` to the sum of the rows, each times the first of an array of `constants`.
#[inline(always)]
pub fn sum_rows<T: Terms, const STEP: usize>(
    terms: T,
    rows: Rows,
    constants: &[[T::Symbol; STEP]],
    sums: RowMut,
) {
    let pieces = rows.len / size_of::<T::Piece>();
    let mut done = 0;
    while done < pieces {
        done += match pieces - done {
            8.. if T::PARTS == 2 => sum_pieces::<T, STEP, 8, 1>(terms, rows, done, constants, sums),
            4.. => sum_pieces::<T, STEP, 4, 1>(terms, rows, done, constants, sums),
            // A product by shuffles is so quick that the next row would wait for its addition.
            1 if T::HAS_HALVES => sum_pieces::<T, STEP, 1, 4>(terms, rows, done, constants, sums),
            _ if T::PARTS == 2 => sum_pieces::<T, STEP, 2, 4>(terms, rows, done, constants, sums),
            _ => sum_pieces::<T, STEP, 1, 1>(terms, rows, done, constants, sums),
        };
    }
}

/// Sums `N` pieces of each row from the piece `first`, and returns `N`. It takes `TURN` rows at a
/// time, each into sums of its own.
#[inline(always)]
fn sum_pieces<T: Terms, const STEP: usize, const N: usize, const TURN: usize>(
    terms: T,
    rows: Rows,
    first: usize,
    constants: &[[T::Symbol; STEP]],
    sums: RowMut,
) -> usize {
    let mut totals = [[terms.nothing(); N]; TURN];
    let (offset, len) = (first * size_of::<T::Piece>(), size_of::<[T::Piece; N]>());
    let (turns, rest) = constants.as_chunks::<TURN>();
    let in_turns = Rows { len: TURN * rows.len, ..rows };
    for (constants, part) in
        zip(turns, in_turns.parts(turns.len(), offset, (TURN - 1) * rows.len + len))
    {
        each!(turn in ..TURN, at most 4 => {
            let row = part.load_at(turn * rows.len);
            add_row(terms, &mut totals[turn], row, constants[turn][0].get());
        });
    }
    for (row, constant) in (turns.len() * TURN..).zip(rest) {
        add_row(
            terms,
            &mut totals[0],
            rows.bytes.load_at(row * rows.len + offset),
            constant[0].get(),
        );
    }

    let mut total = [terms.nothing(); 8];
    each!(i in ..N, at most 8 => {
        each!(turn in ..TURN, at most 4 => { total[i] = terms.join(total[i], totals[turn][i]); });
    });
    each!(vector in ..N.div_ceil(T::PARTS), at most 8 => {
        let parts = [total[vector * T::PARTS % 8], total[(vector * T::PARTS + 1) % 8]];
        sums.store(first / T::PARTS + vector, terms.total(parts));
    });
    N
}

#[inline(always)]
fn add_row<T: Terms, const N: usize>(
    terms: T,
    sums: &mut [T::Piece; N],
    row: [T::Piece; N],
    constant: Element,
) {
    each!(i in ..N, at most 8 => {
        sums[i] = terms.join(sums[i], terms.term(row[i], constant, i % T::PARTS));
    });
}
