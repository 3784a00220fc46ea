//! A decode succeeds exactly when a codeword is in range, and otherwise changes nothing.
//!
//! The judge is a search through the whole code book: of every shape over GF(4) and GF(8), and of
//! every shape over GF(16) with k <= 5. The reference decoder is held to it as well.

use fastrand::Rng;
use rsfft::{Format, Params};

use crate::harness::{for_each_seed, params, reference};
use crate::random;
use crate::reference::{Reference, Word, max_data_count};
use crate::word_calls::WordCalls;

const MAX_BOOK_BITS: usize = 21;

/// Four bits a symbol, so that one integer holds a word.
fn pack(word: &[u16]) -> u64 {
    word.iter().rfold(0, |packed, &symbol| (packed << 4) | u64::from(symbol & 0xF))
}

/// The low `width` bits of `packed` are the first symbol.
fn unpack(packed: u64, width: usize, len: usize) -> Word {
    (0..len).map(|i| (packed >> (width * i)) as u16 & ((1 << width) - 1)).collect()
}

struct Judge {
    code: Reference,
    book: Vec<u64>,
    calls: WordCalls<'static>,
}

impl Judge {
    fn new(params: &Params, data_len: usize, rng: &mut Rng) -> Self {
        let (code, m) = (reference(params).shortened(data_len), params.symbol_bits as usize);
        let mut book = vec![0];
        for bit in 0..m * data_len {
            let generator = code.encode(&unpack(1 << bit, m, data_len));
            assert!(code.is_codeword(&generator));
            let (generator, half) = (pack(&generator), book.len());
            book.extend_from_within(..);
            book[half..].iter_mut().for_each(|codeword| *codeword ^= generator);
        }
        Self { code, book, calls: WordCalls::new(params, rng) }
    }

    fn assert_exact(&mut self, word: &[u16], erasures: &[u32]) {
        let kept = erasures.iter().fold(0x1111_1111_1111_1111, |kept, i| kept & !(1 << (4 * i)));
        let (packed, radius) = (pack(word), random::capacity(&self.code, erasures.len()));
        let nearby = self.book.iter().find(|&codeword| {
            let bits = codeword ^ packed;
            let pairs = bits | (bits >> 2);
            ((pairs | (pairs >> 1)) & kept).count_ones() as usize <= radius
        });
        let expected = nearby.map(|&codeword| unpack(codeword, 4, word.len()));
        assert_eq!(
            self.code.decode(word, erasures),
            expected,
            "the reference, on {word:?} less {erasures:?}"
        );
        self.calls.assert_decodes(word, erasures, expected.as_deref());
    }
}

/// Every shape of GF(2^m) whose code book can be listed.
fn shapes(m: u32) -> impl Iterator<Item = Params> {
    [Format::Native, Format::Cyclic].into_iter().flat_map(move |format| {
        (1..1 << m).flat_map(move |r| {
            let max_k = max_data_count(format, m, r).min(MAX_BOOK_BITS / m as usize);
            (1..=max_k).map(move |k| params!(format, k, r, symbol_bits = m))
        })
    })
}

#[test]
fn every_word_and_set_of_erasures_over_gf4() {
    let rng = &mut Rng::with_seed(0);
    for mut params in shapes(2) {
        let roots = if params.format == Format::Cyclic { 0..8 } else { 0..1 };
        let r = params.parity_count;
        for (roots, spare_parity) in roots.flat_map(|roots| (0..=r).map(move |s| (roots, s))) {
            (params.first_root, params.root_step) = (roots % 4, roots / 4 * 2);
            params.spare_parity = spare_parity;
            for data_len in 0..=params.data_count {
                let (mut judge, n) = (Judge::new(&params, data_len, rng), data_len + r);
                for set in (0..1_u32 << n).filter(|set| set.count_ones() as usize <= r) {
                    let erasures: Vec<u32> =
                        (0..n as u32).filter(|i| (set >> i) & 1 == 1).collect();
                    (0..1 << (2 * n))
                        .for_each(|word| judge.assert_exact(&unpack(word, 2, n), &erasures));
                }
            }
        }
    }
}

/// With the data fixed, the values of the parity run through all the syndromes.
#[test]
fn every_syndrome_of_the_short_codes_over_gf8_and_gf16() {
    for_each_seed(1, |rng| {
        for params in shapes(3).chain(shapes(4)) {
            let (m, k, r) = (params.symbol_bits as usize, params.data_count, params.parity_count);
            if m * r <= 12 && m * (k + r) <= MAX_BOOK_BITS {
                let mut judge = Judge::new(&params, k, rng);
                let data = random::symbols(rng, &judge.code, k);
                for parity in 0..1 << (m * r) {
                    judge.assert_exact(&[data.clone(), unpack(parity, m, r)].concat(), &[]);
                }
            }
        }
    });
}

fn random_damage(m: u32) {
    for_each_seed(1, |rng| {
        for shape in shapes(m) {
            let (varied, k) = (random::with_options(rng, shape), shape.data_count);
            for (params, data_len) in [(shape, k), (varied, rng.usize(k - 1..=k))] {
                let mut judge = Judge::new(&params, data_len, rng);
                for _ in 0..((1 << 22) / judge.book.len()).clamp(12, 80) {
                    let mut word = random::codeword(rng, &judge.code);
                    let erasures = random::damage(rng, &judge.code, &mut word);
                    judge.assert_exact(&word, &erasures);
                }
            }
        }
    });
}

#[test]
fn random_damage_in_every_shape_over_gf8() {
    random_damage(3);
}

#[test]
fn random_damage_in_every_listable_shape_over_gf16() {
    random_damage(4);
}

/// Zero and constant data, with damage only in the parity and erasures that turn out to be intact.
#[test]
fn degenerate_data_and_damage() {
    for_each_seed(1, |rng| {
        let larger = [
            params!(Format::Native, 224, 32),
            params!(Format::Native, 300, 45),
            params!(Format::Cyclic, 239, 16),
            params!(Format::Leopard, 20, 11),
            params!(Format::Jerasure, 10, 4),
        ];
        for params in (2..=4).flat_map(shapes).chain(larger) {
            let (code, mut calls) = (reference(&params), WordCalls::new(&params, rng));
            let (k, r) = (params.data_count, params.parity_count);
            let parity: Vec<u32> = (k as u32..(k + r) as u32).collect();
            for value in [0, 1, code.max_symbol()] {
                let sent = code.encode(&vec![value; k]);
                calls.assert_encodes(&sent);
                calls.assert_decodes(&sent, &random::positions(rng, &code)[..r], Some(&sent));
                for intact in [0, r / 2] {
                    let (erasures, others) = parity.split_at(intact);
                    let mut word = sent.clone();
                    random::corrupt(rng, &code, &mut word, &others[..(r - intact) / 2]);
                    calls.assert_decodes(&word, erasures, Some(&sent));
                }
            }
        }
    });
}
