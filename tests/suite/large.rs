//! Codes of up to 65,536 symbols, with thousands of errors and erasures.
//!
//! The reference is quadratic, so here it only samples the checks of what the library encodes. From
//! then on the judge is the word that was sent.

use fastrand::Rng;
use rsfft::{Code, Error, Format, Params};

use crate::harness::{assert_same, for_each_seed, noting, params, reference};
use crate::random;
use crate::reference::{Reference, Word};
use crate::shard_calls::{ShardCalls, restoring};
use crate::word_calls::WordCalls;

fn codewords(code: &Reference, count: usize, rng: &mut Rng) -> Vec<Word> {
    let (k, r) = (code.params.data_count, code.params.parity_count);
    let encoder = Code::new(&code.params).unwrap();
    let mut scratch = vec![0; encoder.word_scratch_size()];
    let codeword = |_| {
        let mut word = random::symbols(rng, code, k + r);
        let (data, parity) = word.split_at_mut(k);
        encoder.encode(data, parity, &mut scratch).unwrap();
        for j in [0, r / 2, r - 1, rng.usize(..r), rng.usize(..r)] {
            assert_eq!(code.syndrome(&word, j), 0, "check {j} of an encoded word");
        }
        word
    };
    noting(|| format!("{:?}", code.params), || (0..count).map(codeword).collect())
}

/// Each of `damage` is a number of errors and of erasures. Where 2e + f = r + 1, the distance of
/// the code leaves no codeword in range.
fn words(params: &Params, damage: &[(usize, usize)]) {
    for_each_seed(1, |rng| {
        let (code, mut calls) = (reference(params), WordCalls::new(params, rng));
        let sent = &codewords(&code, 1, rng)[0];
        calls.assert_encodes(sent);
        for &(errors, erasures) in damage {
            let (mut word, positions) = (sent.clone(), random::positions(rng, &code));
            random::corrupt(rng, &code, &mut word, &positions[..erasures + errors]);
            let expected = (2 * errors + erasures <= params.parity_count).then_some(&sent[..]);
            noting(
                || format!("{errors} errors and {erasures} erasures"),
                || calls.assert_decodes(&word, &positions[..erasures], expected),
            );
        }
    });
}

/// Each of `damage` is a number of corrupt shards and of missing ones.
fn shards(params: &Params, columns: usize, damage: &[(usize, usize)]) {
    for_each_seed(1, |rng| {
        let (code, mut calls) = (reference(params), ShardCalls::new(params, rng));
        let sent = code.to_shards(&codewords(&code, columns, rng));
        calls.assert_encodes(&sent);
        for &(corrupt, missing) in damage {
            let positions = random::positions(rng, &code);
            let (missing, others) = positions.split_at(missing);
            if corrupt == 0 {
                calls.assert_reconstructs(&sent, missing);
                continue;
            }
            let received = random::overwritten(rng, &sent, &others[..corrupt], 0..sent[0].len());
            let repair = restoring(&code, &sent, &received, missing);
            calls.assert_checks(&received, Err(Error::Corrupt));
            calls.assert_corrects(&received, missing, Some(&repair));
            calls.assert_salvages(&received, missing, &repair);
        }
    });
}

#[test]
fn words_that_fill_the_field_with_little_parity() {
    words(&params!(Format::Native, 65_503, 33), &[(16, 0), (17, 0), (0, 33), (10, 13)]);
    words(
        &params!(Format::Cyclic, 65_503, 32, first_root = 65_535, root_step = 7),
        &[(16, 0), (16, 1)],
    );
    words(&params!(Format::Leopard, 65_504, 21), &[(10, 1), (11, 0)]);
}

/// With shuffles, a short code's rows are summed by digits from a length that depends on the width of the symbols.
#[test]
fn cyclic_words_of_some_hundred_symbols_at_every_width() {
    for bits in 9..=16 {
        for (k, r) in [(63, 6), (64, 33), (127, 30), (128, 9), (255, 14), (256, 70), (481, 30)] {
            words(&params!(Format::Cyclic, k, r, symbol_bits = bits), &[(0, 0), (r / 2, r % 2)]);
        }
    }
}

#[test]
fn words_with_thousands_of_errors() {
    words(&params!(Format::Native, 61_440, 4096), &[(2048, 0), (1, 0)]);
    words(&params!(Format::Native, 5000, 3001, symbol_bits = 13), &[(1501, 0), (1000, 1001)]);
    words(
        &params!(Format::Cyclic, 2000, 2049, first_root = 5, root_step = 2),
        &[(1024, 1), (1025, 0)],
    );
    words(&params!(Format::Leopard, 3000, 1500), &[(750, 0), (700, 101)]);
}

#[test]
fn words_with_many_erasures() {
    words(
        &params!(Format::Native, 2048, 2048, symbol_bits = 12),
        &[(0, 2048), (1, 2046), (1, 2047), (3, 700)],
    );
    words(&params!(Format::Cyclic, 9000, 3000, symbol_bits = 14), &[(0, 3000), (50, 2900)]);
    words(&params!(Format::Leopard, 32_768, 32_768), &[(0, 32_768)]);
}

#[test]
fn words_that_are_mostly_parity() {
    words(&params!(Format::Native, 1, 65_535), &[(40, 0)]);
    words(&params!(Format::Native, 3000, 5192, symbol_bits = 13), &[(2596, 0)]);
}

#[test]
fn stripes_that_fill_the_field() {
    shards(&params!(Format::Native, 65_516, 20), 1, &[(0, 20), (3, 2)]);
    shards(&params!(Format::Native, 1, 65_535), 1, &[(0, 65_535)]);
}

#[test]
fn stripes_with_many_losses() {
    shards(&params!(Format::Native, 3000, 1000), 33, &[(0, 1000), (0, 1), (0, 300)]);
    shards(&params!(Format::Leopard, 2000, 600), 9, &[(0, 600), (0, 2)]);
    shards(&params!(Format::Cyclic, 700, 400), 3, &[(0, 400)]);
    shards(&params!(Format::Native, 700, 400), 3, &[(100, 200)]);
}

/// Too long for the reference, but Jerasure scales its matrix so that both are all ones.
/// Such columns are decoded from the residuals of their whole block. The last block is not whole.
#[test]
fn stripes_with_errors_of_their_own_in_every_column() {
    for_each_seed(1, |rng| {
        for (params, missing_count, most_errors) in [
            (params!(Format::Native, 3000, 301), 0, 150),
            (params!(Format::Native, 500, 64), 5, 3),
            (params!(Format::Leopard, 700, 100), 9, 45),
            (params!(Format::Cyclic, 2500, 70), 3, 33),
            (params!(Format::Backblaze, 150, 100), 2, 49),
        ] {
            let (code, mut calls) = (reference(&params), ShardCalls::new(&params, rng));
            let mut missing = random::positions(rng, &code);
            let mut present = missing.split_off(missing_count);
            let mut columns = codewords(&code, 64 + 41, rng);
            let sent = code.to_shards(&columns);
            for column in &mut columns {
                rng.shuffle(&mut present);
                let errors = rng.usize(..=most_errors);
                random::corrupt(rng, &code, column, &present[..errors]);
            }
            let received = code.to_shards(&columns);
            let repair = restoring(&code, &sent, &received, &missing);
            calls.assert_corrects(&received, &missing, Some(&repair));
            calls.assert_salvages(&received, &missing, &repair);
        }
    });
}

#[test]
fn the_first_row_and_column_of_the_longest_jerasure_code_are_ones() {
    const K: usize = 25_536;
    const R: usize = 40_000;
    let code = Code::new(&params!(Format::Jerasure, K, R, symbol_bits = 16)).unwrap();
    let mut scratch = vec![0; code.word_scratch_size()];
    let mut parity = vec![0; R];
    code.encode(&[0xBEEF_u16], &mut parity, &mut scratch).unwrap();
    assert_same("the first column", &parity, &[0xBEEF; R]);

    let data = Vec::from_iter((0..K as u16).map(|i| i.wrapping_mul(i) ^ i >> 3));
    code.encode(&data, &mut parity, &mut scratch).unwrap();
    assert_eq!(parity[0], data.iter().fold(0, |sum, symbol| sum ^ symbol));
}
