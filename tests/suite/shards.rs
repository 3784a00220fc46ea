//! The shard calls against the reference, in every format and at both widths.

use fastrand::Rng;
use rsfft::{Error, Format, Params};

use crate::harness::{for_each_seed, noting, params, reference};
use crate::random;
use crate::reference::{Reference, Stripe, Word};
use crate::shard_calls::{ShardCalls, restoring};

/// About the most products that the reference may spend on one pass over a stripe.
const REFERENCE_BUDGET: usize = 400_000;

#[derive(Clone, Copy, Debug)]
enum Damage {
    None,
    /// A few columns, each with errors in shards of its own.
    Sparse,
    /// Every column of a range, each with errors in shards of its own.
    Dense,
    /// The same shards throughout a range, as many as one column can bear.
    Steady,
    /// Run after run of columns, each run in other shards.
    Moving,
    /// The same shards throughout a range, however many.
    Overwritten,
}

impl Damage {
    const ALL: [Self; 6] =
        [Self::None, Self::Sparse, Self::Dense, Self::Steady, Self::Moving, Self::Overwritten];

    fn apply(self, rng: &mut Rng, code: &Reference, columns: &mut [Word], present: &mut [u32]) {
        let erasure_count = code.word_len() - present.len();
        let most = match self {
            Self::Overwritten => code.params.parity_count - erasure_count + 1,
            _ => random::capacity(code, erasure_count),
        };
        let (len, range) = (columns.len(), random::range(rng, columns.len()));
        let (run, step) = (random::size(rng, len), random::size(rng, len).max(len / 8));
        let (range, run, step) = match self {
            Self::None => return,
            Self::Sparse => (range.start % step..len, 1, step),
            Self::Dense => (range, 1, 1),
            Self::Steady | Self::Overwritten => (range, len, 1),
            Self::Moving => (0..len, run, 1),
        };
        for run in columns[range].chunks_mut(run).step_by(step) {
            rng.shuffle(present);
            let count = random::size(rng, most.max(1)).min(most);
            run.iter_mut().for_each(|column| random::corrupt(rng, code, column, &present[..count]));
        }
    }
}

/// Damages `sent` in one or two ways, and sometimes ruins a column.
fn assert_repairs(calls: &mut ShardCalls, code: &Reference, sent: &Stripe, rng: &mut Rng) {
    let mut missing = random::positions(rng, code);
    let missing_count = if rng.bool() { random::up_to(rng, code.params.parity_count) } else { 0 };
    let mut present = missing.split_off(missing_count);
    let mut columns = code.to_columns(sent);
    let kinds = Vec::from_iter((0..=rng.u8(..4) / 3).map(|_| random::pick(rng, &Damage::ALL)));
    kinds.iter().for_each(|kind| kind.apply(rng, code, &mut columns, &mut present));
    let ruined = (rng.u8(..5) == 0).then(|| random::up_to(rng, columns.len() - 1));
    if let Some(column) = ruined {
        columns[column] = random::symbols(rng, code, code.word_len());
    }
    noting(
        || format!("damage {kinds:?}, ruined column {ruined:?}"),
        || calls.assert_agrees(code, &code.to_shards(&columns), &missing),
    );
}

fn assert_erasure_calls(calls: &mut ShardCalls, code: &Reference, sent: &Stripe, rng: &mut Rng) {
    let (k, r) = (code.params.data_count, code.params.parity_count);
    calls.assert_encodes(sent);
    for losses in [random::up_to(rng, r.min(3)), random::size(rng, r), r] {
        calls.assert_reconstructs(sent, &random::positions(rng, code)[..losses]);
    }
    let index = random::up_to(rng, k - 1) as u32;
    let data = random::overwritten(rng, &sent[..k], &[index], 0..sent[0].len());
    calls.assert_updates(sent, index, &code.encode_shards(&data));
}

/// Every call agrees with the reference on a stripe of this many columns.
pub fn assert_every_call(calls: &mut ShardCalls, code: &Reference, columns: usize, rng: &mut Rng) {
    let sent = random::stripe(rng, code, columns);
    assert_erasure_calls(calls, code, &sent, rng);
    if columns == 0 {
        calls.assert_agrees(code, &sent, &[0]);
    } else {
        (0..2).for_each(|_| assert_repairs(calls, code, &sent, rng));
    }
}

fn random_codes(seeds: u64, format: Format, m: u32) {
    for_each_seed(seeds, |rng| {
        let (max_k, max_r) = random::pick(rng, &[(20, 8), (20, 8), (70, 40), (400, 256)]);
        let params = random::code(rng, format, m, max_k, max_r);
        let code = reference(&params);
        let cost = code.word_len() * (params.parity_count + 8);
        let columns = random::size(rng, (REFERENCE_BUDGET / cost).clamp(17, 2100));
        assert_every_call(&mut ShardCalls::new(&params, rng), &code, columns, rng);
    });
}

#[test]
fn native_8_bit() {
    random_codes(50, Format::Native, 8);
}

#[test]
fn native_16_bit() {
    random_codes(24, Format::Native, 16);
}

#[test]
fn cyclic_8_bit() {
    random_codes(20, Format::Cyclic, 8);
}

#[test]
fn cyclic_16_bit() {
    random_codes(6, Format::Cyclic, 16);
}

#[test]
fn leopard_8_bit() {
    random_codes(25, Format::Leopard, 8);
}

#[test]
fn leopard_16_bit() {
    random_codes(12, Format::Leopard, 16);
}

#[test]
fn ccsds() {
    random_codes(10, Format::Ccsds, 8);
}

#[test]
fn matrix_formats() {
    for format in [Format::IsalCauchy, Format::Backblaze, Format::Jerasure, Format::Zfec] {
        random_codes(10, format, 8);
    }
}

#[test]
fn raid6_and_cauchy_original() {
    random_codes(10, Format::Raid6, 8);
    random_codes(10, Format::CauchyOriginal, 8);
}

#[test]
fn the_formats_of_jerasure_at_16_bits() {
    for format in [Format::Jerasure, Format::Raid6, Format::CauchyOriginal] {
        random_codes(4, format, 16);
    }
}

/// One symbol short of each power of two in the range, that length, and one more.
fn around_powers(exponents: std::ops::RangeInclusive<u32>) -> impl Iterator<Item = usize> {
    exponents.flat_map(|exponent| (1 << exponent) - 1..=(1 << exponent) + 1)
}

/// A matrix and a transform code at each width, each byte order of wide symbols, and Horner's rule.
fn boundary_codes() -> [Params; 6] {
    [
        params!(Format::Raid6, 3, 2),
        params!(Format::IsalCauchy, 4, 3),
        params!(Format::Native, 9, 8),
        params!(Format::Native, 5, 4, symbol_bits = 16),
        params!(Format::Leopard, 6, 3, symbol_bits = 16),
        params!(Format::Cyclic, 3, 2, symbol_bits = 16),
    ]
}

#[test]
fn lengths_around_each_vector() {
    for_each_seed(1, |rng| {
        for params in boundary_codes().into_iter().chain([params!(Format::Ccsds, 5, 16)]) {
            let (code, mut calls) = (reference(&params), ShardCalls::new(&params, rng));
            for columns in (0..=3).chain(around_powers(3..=7)).chain([47, 95, 97, 191, 193]) {
                assert_every_call(&mut calls, &code, columns, rng);
            }
        }
    });
}

/// Tiles are powers of two from 64 to 8,192 symbols. The errors sit on both sides of every seam.
#[test]
fn lengths_around_each_tile() {
    for_each_seed(1, |rng| {
        for params in boundary_codes() {
            let (code, mut calls) = (reference(&params), ShardCalls::new(&params, rng));
            let longest = random::stripe(rng, &code, 8192 + 65);
            assert_erasure_calls(&mut calls, &code, &longest, rng);
            let longest = code.to_columns(&longest);
            for len in around_powers(8..=13) {
                let mut columns = longest[..len].to_vec();
                let sent = code.to_shards(&columns);
                calls.assert_encodes(&sent);
                let losses = random::size(rng, params.parity_count);
                calls.assert_reconstructs(&sent, &random::positions(rng, &code)[..losses]);

                let positions = random::positions(rng, &code);
                let (missing, present) = positions.split_at(rng.usize(..=params.parity_count - 2));
                for at in (0..len).filter(|at| matches!(at % 64, 0 | 63) || *at == len - 1) {
                    let shard = random::pick(rng, present);
                    random::corrupt(rng, &code, &mut columns[at], &[shard]);
                }
                let received = code.to_shards(&columns);
                let repair = restoring(&code, &sent, &received, missing);
                calls.assert_corrects(&received, missing, Some(&repair));
                calls.assert_salvages(&received, missing, &repair);
            }
        }
    });
}

/// Codes with many shards have short tiles, so these lengths span several.
#[test]
fn wide_stripes_of_several_tiles() {
    for_each_seed(1, |rng| {
        for (params, columns) in [
            (params!(Format::Native, 224, 32), 513),
            (params!(Format::Backblaze, 60, 12), 2049),
            (params!(Format::Leopard, 128, 60), 513),
            (params!(Format::Native, 300, 40), 513),
        ] {
            assert_every_call(
                &mut ShardCalls::new(&params, rng),
                &reference(&params),
                columns,
                rng,
            );
        }
    });
}

#[test]
fn the_check_sees_one_wrong_bit_in_any_shard_and_any_byte() {
    for_each_seed(1, |rng| {
        for params in boundary_codes() {
            let (code, mut calls) = (reference(&params), ShardCalls::new(&params, rng));
            let sent = random::stripe(rng, &code, 131);
            for at in 0..sent[0].len() {
                let mut stripe = sent.clone();
                stripe[at % sent.len()][at] ^= 1 << rng.u8(..8);
                calls.assert_checks(&stripe, Err(Error::Corrupt));
            }
        }
    });
}

/// Such damage is decoded with one word in each lane.
#[test]
fn every_column_with_errors_of_its_own_on_both_sides_of_capacity() {
    for_each_seed(2, |rng| {
        for (params, missing_count) in [
            (params!(Format::Native, 40, 8), 0),
            (params!(Format::Cyclic, 30, 9, spare_parity = 3), 2),
            (params!(Format::Leopard, 20, 7), 1),
        ] {
            let code = reference(&params);
            let mut missing = random::positions(rng, &code);
            let mut present = missing.split_off(missing_count);
            let mut columns = code.to_columns(&random::stripe(rng, &code, 130));
            for (at, column) in columns.iter_mut().enumerate() {
                rng.shuffle(&mut present);
                random::corrupt(rng, &code, column, &present[..at % params.parity_count]);
            }
            ShardCalls::new(&params, rng).assert_agrees(&code, &code.to_shards(&columns), &missing);
        }
    });
}
