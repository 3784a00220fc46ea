//! From words of bytes that lie one after another, to rows with a byte of each.

use super::{Lanes, TRANSPOSED, Transposition, each, vectorized};
use crate::memory::Row;

#[inline(always)]
pub fn run<L: Lanes>(lanes: L, pass: &Transposition<'_>) {
    if const { size_of::<L::Symbol>() != 1 || L::LANES < TRANSPOSED } {
        unreachable!();
    }
    vectorized!(lanes, {
        let Transposition { words, stride, count, len, rows, pitch } = *pass;
        for column in (0..count).step_by(TRANSPOSED) {
            // The last step overlaps the one before, so that nothing beyond a word is read.
            for first in (0..len).step_by(L::LANES).map(|first| first.min(len - L::LANES)) {
                let words =
                    words.skip(column * stride + first).strided(L::LANES, stride, TRANSPOSED);
                let mut vectors = [lanes.zero(); TRANSPOSED];
                for (vector, word) in vectors.iter_mut().zip(words) {
                    *vector = word.load(0);
                }
                each!(_round in ..TRANSPOSED.ilog2() as usize, at most 4 => {
                    let old = vectors;
                    each!(i in ..TRANSPOSED / 2, at most 8 => {
                        [vectors[2 * i], vectors[2 * i + 1]] = lanes.mingle([old[i], old[i + TRANSPOSED / 2]]);
                    });
                });

                let groups = L::LANES / TRANSPOSED;
                let rows = rows.skip(first * pitch + column).strided(TRANSPOSED, pitch, L::LANES);
                for (symbol, row) in rows.enumerate() {
                    let (vector, group) = match L::MINGLES_GROUPS {
                        true => (symbol % TRANSPOSED, symbol / TRANSPOSED),
                        false => (symbol / groups, symbol % groups),
                    };
                    row.store(
                        0,
                        Row::new(&vectors[vector..=vector]).load::<[u8; TRANSPOSED]>(group),
                    );
                }
            }
        }
    });
}
