//! Encodes a short cyclic word without vectors, by a shift register of whole machine words.
//!
//! The parity is the remainder of the data after division by the generator polynomial g. Each data
//! symbol shifts the register by one and adds a multiple of g. That multiple is additive in its
//! factor, so the tables of [`packed`] give it for several coefficients at once.
//!
//! The symbols are dealt out to the words in turn. So a shift moves whole words, and only the one
//! that goes round to the end moves its bytes.

use crate::field::Unsigned;
use crate::format::Shape;
use crate::memory::cast_mut;
use crate::simd::packed::{self, ByteTable};
use crate::simd::{Width, each};
use crate::word::Codec;

/// The tables are made on the stack for each word, and take about as much of it as a decoder does.
const MAX_PARITY: usize = 32;
/// The symbols in a machine word, and the most words in the register.
const WORD: usize = packed::targets::<u8>();
const WORDS: usize = MAX_PARITY / WORD;

#[inline(always)]
pub fn suits<S>(shape: &Shape) -> bool {
    size_of::<S>() == 1 && shape.lanes() == 1 && shape.is_cyclic() && shape.r() <= MAX_PARITY
}

#[inline(never)] // or the tables deepen the stack of the other encoders
pub fn encode<S: Width, T: Unsigned>(
    codec: &Codec<S>,
    data: &[T],
    parity: &mut [T],
    scratch: &mut [u8],
) {
    // A nested array would be built by copies, on yet more stack.
    let room = &mut [0usize; size_of::<ByteTable<WORDS>>() / WORD];
    let tables = cast_mut(room);
    let logs = cast_mut(&mut scratch[..parity.len()]);
    fill_generator(logs, codec);
    let words = parity.len().div_ceil(WORD).next_power_of_two();
    packed::prepare(&codec.arithmetic.field, logs, words, tables);
    let mut register = divide::<T, WORDS>(data, &tables[0], words);
    for (j, symbol) in parity.iter_mut().enumerate() {
        let word = &mut register[j & (words - 1)];
        *symbol = T::new(*word & 0xFF);
        *word >>= 8;
    }
}

#[inline(never)] // with the CPU's registers to itself
fn divide<T: Unsigned, const N: usize>(
    data: &[T],
    [low, high]: &ByteTable<N>,
    words: usize,
) -> [usize; N] {
    let mut register = [0; N];
    for symbol in data {
        let first = register[0];
        let factor = first ^ symbol.get();
        let rows = [&low[factor & 15], &high[factor >> 4 & 15]];
        'words: {
            each!(i in ..N, at most 8 => {
                let term = rows[0][i] ^ rows[1][i];
                if i + 1 == N || ((i + 1).is_power_of_two() && i + 1 == words) {
                    register[i] = first >> 8 ^ term;
                    break 'words;
                }
                register[i] = register[(i + 1) % N] ^ term;
            });
        }
    }
    register
}

/// The logarithms of the coefficients of g, from the second highest down. With the roots a q^i they are
/// q-binomials, so none is zero, and each follows from the one before:
///
/// ```text
/// g_j = g_(j−1) · a q^(j−1) · (1 + q^(r−j+1)) / (1 + q^j)
/// ```
fn fill_generator<S: Width>(logs: &mut [S], codec: &Codec<S>) {
    let Codec { shape, points, arithmetic, .. } = codec;
    let field = &arithmetic.field;
    let r = logs.len();
    // These are q^r down to q^0, and the weight at q is a.
    let powers = &points.all()[shape.k() - 1..][..=r];
    let one = powers[r].get();
    let first_root = points.weight_log(shape.n() - 2);
    let mut log = 0;
    for j in 0..r {
        let top = field.log(powers[r - j].get()) + field.log(one ^ powers[j].get());
        let bottom = field.log(one ^ powers[r - j - 1].get());
        log = field.reduce(log + first_root + top + field.order - bottom);
        logs[j] = S::new(log);
    }
}
