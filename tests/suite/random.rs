//! Random codes, words and damage, drawn so that edge cases are common.

use std::iter;
use std::ops::Range;

use fastrand::Rng;
use rsfft::{Format, Params};

use crate::harness::params;
use crate::reference::{Field, Reference, Stripe, Word, is_root_step, max_data_count};

pub fn pick<T: Copy>(rng: &mut Rng, options: &[T]) -> T {
    options[rng.usize(..options.len())]
}

/// From 1 to `max`: often an end or next to a power of two, and otherwise of any magnitude.
pub fn size(rng: &mut Rng, max: usize) -> usize {
    let power = 1 << rng.u32(..=max.ilog2());
    match rng.u8(..8) {
        0 => max,
        1 => rng.usize(1..=max),
        2..=4 => rng.usize(power - 1..=power + 1),
        _ => rng.usize(power..2 * power),
    }
    .clamp(1, max)
}

/// From 0 to `max`, and often one of those two.
pub fn up_to(rng: &mut Rng, max: usize) -> usize {
    let (any, edgy) = (rng.usize(..=max), size(rng, max + 1) - 1);
    pick(rng, &[0, max, any, edgy])
}

/// A code in `format` with m-bit symbols and at most `max_k` + `max_r` of them, where it has one.
pub fn code(rng: &mut Rng, format: Format, m: u32, max_k: usize, max_r: usize) -> Params {
    let r = match format {
        Format::Ccsds => pick(rng, &[16, 32]),
        Format::Raid6 => 2,
        Format::Leopard => size(rng, max_r.min(1 << (m - 1))),
        _ => size(rng, max_r.min(max_data_count(format, m, 1))),
    };
    let k = size(rng, max_k.min(max_data_count(format, m, r)));
    with_options(rng, params!(format, k, r, symbol_bits = m))
}

/// `params` with any polynomial and roots that its format takes, and now and then spare parity.
pub fn with_options(rng: &mut Rng, mut params: Params) -> Params {
    let m = params.symbol_bits;
    if matches!(params.format, Format::Native | Format::Cyclic) && rng.bool() {
        let mut polys = iter::repeat_with(|| rng.u32(1 << m..2 << m) | 1);
        params.field_poly = polys.find(|&poly| Field::new(poly).is_some()).unwrap();
    }
    if params.format == Format::Cyclic {
        params.first_root = up_to(rng, (1 << m) - 1) as u32;
        let mut steps = iter::repeat_with(|| size(rng, (1 << m) - 2) as u32);
        params.root_step = steps.find(|&step| is_root_step(step, m)).unwrap();
    }
    if rng.u8(..4) == 0 {
        params.spare_parity = size(rng, params.parity_count);
    }
    params
}

pub fn bytes(rng: &mut Rng, len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    rng.fill(&mut bytes);
    bytes
}

pub fn symbols(rng: &mut Rng, code: &Reference, len: usize) -> Word {
    (0..len).map(|_| rng.u16(..) & code.max_symbol()).collect()
}

/// Mostly of random data; otherwise of zeros, of one value, or of one nonzero symbol.
pub fn codeword(rng: &mut Rng, code: &Reference) -> Word {
    let (k, value) = (code.params.data_count, rng.u16(1..=code.max_symbol()));
    let place = rng.usize(..k.max(1));
    code.encode(&match rng.u8(..12) {
        0 => vec![0; k],
        1 => vec![value; k],
        2 => (0..k).map(|i| if i == place { value } else { 0 }).collect(),
        _ => symbols(rng, code, k),
    })
}

/// A part of `0..len`, which is empty only if that is.
pub fn range(rng: &mut Rng, len: usize) -> Range<usize> {
    let width = size(rng, len.max(1)).min(len);
    let start = up_to(rng, len - width);
    start..start + width
}

/// Every position, in an order whose start is scattered, a burst, parity or data.
pub fn positions(rng: &mut Rng, code: &Reference) -> Vec<u32> {
    let (k, n) = (code.params.data_count, code.word_len());
    let mut positions: Vec<u32> = (0..n as u32).collect();
    match rng.u8(..8) {
        0 => positions.rotate_left(up_to(rng, n - 1)),
        1 => {
            rng.shuffle(&mut positions[k..]);
            positions.reverse();
        }
        2 => rng.shuffle(&mut positions[..k]),
        _ => rng.shuffle(&mut positions),
    }
    positions
}

/// The most errors that `code` corrects beside this many erasures.
pub fn capacity(code: &Reference, erasure_count: usize) -> usize {
    code.params.parity_count.saturating_sub(code.params.spare_parity + erasure_count) / 2
}

/// Gives each of `positions` another value.
pub fn corrupt(rng: &mut Rng, code: &Reference, word: &mut [u16], positions: &[u32]) {
    let same_error = (rng.u8(..8) == 0).then(|| rng.u16(1..=code.max_symbol()));
    for &i in positions {
        word[i as usize] ^= same_error.unwrap_or_else(|| rng.u16(1..=code.max_symbol()));
    }
}

/// Damages `word`, within the code's capacity or beyond it, and returns the erasures. An erased
/// symbol is left intact, zeroed, or given any value of m, 8 or 16 bits.
pub fn damage(rng: &mut Rng, code: &Reference, word: &mut [u16]) -> Vec<u32> {
    let mut erasures = positions(rng, code);
    let erasure_count = if rng.bool() { up_to(rng, code.params.parity_count) } else { 0 };
    let mut errors = erasures.split_off(erasure_count);
    let most = capacity(code, erasure_count);
    let (fewer, any) = (up_to(rng, most), rng.usize(..=errors.len()));
    errors.truncate(pick(rng, &[most, most, fewer, fewer, most + 1, most + 2, any]));
    corrupt(rng, code, word, &errors);

    let mask = pick(rng, &[0, code.max_symbol(), code.max_symbol(), 0xFF, 0xFFFF]);
    let intact_quarters = up_to(rng, 4);
    for &i in &erasures {
        if rng.usize(..4) >= intact_quarters {
            word[i as usize] = rng.u16(..) & mask;
        }
    }
    erasures
}

/// A healthy stripe of random data, `columns` symbols long.
pub fn stripe(rng: &mut Rng, code: &Reference, columns: usize) -> Stripe {
    let len = columns * code.params.symbol_bits as usize / 8;
    code.encode_shards(&Vec::from_iter((0..code.params.data_count).map(|_| bytes(rng, len))))
}

/// Healthy stripes in bulk. The reference takes too long over each column, so it encodes a few
/// words, and every column is a random combination of those.
pub struct Stripes<'a> {
    code: &'a Reference,
    words: Vec<Word>,
}

impl<'a> Stripes<'a> {
    pub fn new(rng: &mut Rng, code: &'a Reference) -> Self {
        // A wrong coefficient shows in all but 1 in 2^m of random words, so 16 bits need but one.
        let count = if code.params.symbol_bits == 16 { 1 } else { 3 };
        let word = |_| code.encode(&symbols(rng, code, code.params.data_count));
        Self { code, words: (0..count).map(word).collect() }
    }

    /// A stripe of shards of `len` bytes, rounded up to whole symbols.
    pub fn draw(&self, rng: &mut Rng, len: usize) -> Stripe {
        let column_count = len.div_ceil(self.code.params.symbol_bits as usize / 8);
        let mut columns = vec![vec![0; self.code.word_len()]; column_count];
        self.words.iter().for_each(|word| self.add_multiples(rng, &mut columns, word));
        self.code.to_shards(&columns)
    }

    /// `stripe` after a random change to data shard `index`.
    pub fn changed(&self, rng: &mut Rng, stripe: &[Vec<u8>], index: usize) -> Stripe {
        let mut data = vec![0; self.code.params.data_count];
        data[index] = 1;
        let mut columns = self.code.to_columns(stripe);
        self.add_multiples(rng, &mut columns, &self.code.encode(&data));
        self.code.to_shards(&columns)
    }

    fn add_multiples(&self, rng: &mut Rng, columns: &mut [Word], word: &[u16]) {
        for column in columns {
            let factor = rng.u16(..) & self.code.max_symbol();
            iter::zip(column, word)
                .for_each(|(sum, &term)| *sum ^= self.code.field.mul(factor, term));
        }
    }
}

/// `stripe` with independent random bytes in this range of each of `shards`.
pub fn overwritten(
    rng: &mut Rng,
    stripe: &[Vec<u8>],
    shards: &[u32],
    range: Range<usize>,
) -> Stripe {
    let mut stripe = stripe.to_vec();
    shards.iter().for_each(|&i| rng.fill(&mut stripe[i as usize][range.clone()]));
    stripe
}
