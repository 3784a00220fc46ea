//! The calls that locate no error, on the shapes and lengths at which kernels have special cases:
//! few shards, short or ragged shards, more parity than data, and counts just past a power of two.
//!
//! The seeds walk through the shapes, so the usual number of them visits every one, and a higher
//! `RSFFT_TEST_PERCENT` comes round again with other lengths.

use fastrand::Rng;
use rsfft::{Error, Format, Params};

use crate::harness::{FORMATS, for_each_seed, noting, params, reference};
use crate::random::{self, Stripes};
use crate::reference::{Reference, Stripe, has_16_bits, max_data_count, takes_parity_count};
use crate::shard_calls::ShardCalls;

const SHORT_LENGTHS: [usize; 19] =
    [1, 2, 3, 7, 8, 15, 16, 17, 31, 32, 33, 63, 64, 65, 100, 127, 128, 129, 200];
const LONG_LENGTHS: [usize; 3] = [1200, 4096 + 70, 9000];

/// Visits one shape for each seed. A few seeds already spread over all of `shapes`.
fn for_each_shape<T: Copy>(shapes: &[T], mut visit: impl FnMut(T, &mut Rng)) {
    let mut shapes = shapes.to_vec();
    Rng::with_seed(0).shuffle(&mut shapes);
    for_each_seed(shapes.len() as u64, |rng| {
        let seed = rng.get_seed() as usize;
        visit(shapes[seed % shapes.len()], rng);
    });
}

/// `count` of the short lengths, spread over their range, and a long one for one seed in `rarity`.
fn lengths(rng: &mut Rng, count: usize, rarity: usize) -> Vec<usize> {
    let all = SHORT_LENGTHS.len();
    let first = rng.usize(..all);
    let mut lengths =
        Vec::from_iter((0..count).map(|i| SHORT_LENGTHS[(first + i * all / count) % all]));
    if rng.usize(..rarity) == 0 {
        lengths.push(random::pick(rng, &LONG_LENGTHS));
    }
    lengths
}

/// A length is taken as bytes or as symbols, since either can meet the edge of a vector.
fn draw(source: &Stripes, code: &Reference, lengths: &[usize], rng: &mut Rng) -> Vec<Stripe> {
    let symbol_size = code.params.symbol_bits as usize / 8;
    let draw = |&len: &usize| {
        let unit = random::pick(rng, &[1, symbol_size]);
        source.draw(rng, len * unit)
    };
    lengths.iter().map(draw).collect()
}

/// A bit flipped in the first, a middle and the last byte, each of a shard of its own choosing.
fn assert_notices_flips(calls: &mut ShardCalls, stripe: &Stripe, rng: &mut Rng) {
    let len = stripe[0].len();
    let mut stripe = stripe.clone();
    for at in [0, rng.usize(..len), len - 1] {
        let shard = random::up_to(rng, stripe.len() - 1);
        let bit = 1 << rng.u8(..8);
        stripe[shard][at] ^= bit;
        noting(
            || format!("bit {bit:#x} flipped in byte {at} of shard {shard}"),
            || calls.assert_checks(&stripe, Err(Error::Corrupt)),
        );
        stripe[shard][at] ^= bit;
    }
}

/// Encodes one parity shard, a range of them, or a random half.
fn assert_skips_parity(calls: &mut ShardCalls, stripe: &Stripe, r: usize, rng: &mut Rng) {
    let only = random::up_to(rng, r - 1);
    let range = random::range(rng, r);
    let half = Vec::from_iter((0..r).map(|_| rng.bool()));
    match rng.u8(..3) {
        0 => calls.assert_encodes_only(stripe, |i| i == only),
        1 => calls.assert_encodes_only(stripe, |i| range.contains(&i)),
        _ => calls.assert_encodes_only(stripe, |i| half[i]),
    }
}

fn assert_every_call(code: &Reference, lengths: &[usize], rng: &mut Rng) {
    let (k, r) = (code.params.data_count, code.params.parity_count);
    let source = Stripes::new(rng, code);
    let stripes = draw(&source, code, lengths, rng);
    let calls = &mut ShardCalls::without_solvers(&code.params, rng);
    for stripe in &stripes {
        calls.assert_encodes_only(stripe, |_| true);
        assert_skips_parity(calls, stripe, r, rng);
        calls.assert_checks(stripe, Ok(()));
        assert_notices_flips(calls, stripe, rng);

        let index = random::up_to(rng, k - 1);
        calls.assert_updates(stripe, index as u32, &source.changed(rng, stripe, index));

        let any = rng.usize(1..=r);
        let count = random::pick(rng, &[1, r, any, any]);
        calls.assert_reconstructs(stripe, &random::positions(rng, code)[..count]);
    }
    let count = rng.usize(1..=r);
    for (count, wanted_count) in [(r, r), (count, rng.usize(1..=count))] {
        calls.assert_plans(&stripes, &random::positions(rng, code)[..count], wanted_count);
    }
}

fn few_shards(format: Format, m: u32) {
    let shapes = Vec::from_iter((1..=34).flat_map(|k| (1..=7).map(move |r| (k, r))));
    for_each_shape(&shapes, |(k, r), rng| {
        let code = reference(&params!(format, k, r, symbol_bits = m));
        assert_every_call(&code, &lengths(rng, 3, 10), rng);
    });
}

#[test]
fn few_shards_native_8_bit() {
    few_shards(Format::Native, 8);
}

#[test]
fn few_shards_native_16_bit() {
    few_shards(Format::Native, 16);
}

#[test]
fn few_shards_leopard_8_bit() {
    few_shards(Format::Leopard, 8);
}

#[test]
fn few_shards_leopard_16_bit() {
    few_shards(Format::Leopard, 16);
}

#[test]
fn few_shards_isal_cauchy() {
    few_shards(Format::IsalCauchy, 8);
}

/// Every format that has m-bit symbols and room for each pair of counts.
fn codes_that_fit(m: u32, counts: impl IntoIterator<Item = (usize, usize)>) -> Vec<Params> {
    let mut codes = Vec::new();
    for (k, r) in counts {
        for format in FORMATS.into_iter().filter(|&format| m == 8 || has_16_bits(format)) {
            if k <= max_data_count(format, m, r) && takes_parity_count(format, r) {
                codes.push(params!(format, k, r, symbol_bits = m));
            }
        }
    }
    codes
}

/// A few shapes have every length, with a full and a ragged group of outputs.
#[test]
fn every_length() {
    let codes = [8, 16].map(|m| codes_that_fit(m, [(10, 4), (3, 7)])).concat();
    for_each_shape(&codes, |params, rng| {
        assert_every_call(&reference(&params), &[&SHORT_LENGTHS[..], &LONG_LENGTHS].concat(), rng);
    });
}

/// Without vectors, sources go in groups of 16, targets in machine words, and a check in pieces.
#[test]
fn groups_and_pieces_of_the_packed_kernel() {
    let counts = [(16, 2), (17, 3), (16, 5), (33, 9), (3, 17)];
    for_each_shape(&[8, 16].map(|m| codes_that_fit(m, counts)).concat(), |params, rng| {
        assert_every_call(&reference(&params), &[3, 6, 256, 258, 2 * 256 + 70], rng);
    });
}

#[test]
fn counts_just_past_a_power_of_two() {
    let counts = [(33, 33), (65, 17), (223, 33), (11, 5), (200, 100)];
    for_each_shape(&[8, 16].map(|m| codes_that_fit(m, counts)).concat(), |params, rng| {
        let mut lengths = lengths(rng, 2, 16);
        lengths.push(300);
        assert_every_call(&reference(&params), &lengths, rng);
    });
}

/// Each k comes with its values of r: the least, powers of two and their neighbours, those that
/// fill a field or a block, and others.
fn more_parity_than_data(m: u32, counts: &[(usize, &[usize])]) {
    let counts = counts.iter().flat_map(|&(k, all)| all.iter().map(move |&r| (k, r)));
    for_each_shape(&codes_that_fit(m, counts), |params, rng| {
        let code = reference(&params);
        let source = Stripes::new(rng, &code);
        let calls = &mut ShardCalls::without_solvers(&params, rng);
        let lengths = lengths(rng, 2, 2 + code.word_len() / 16);
        for stripe in draw(&source, &code, &lengths, rng) {
            calls.assert_encodes_only(&stripe, |_| true);
            assert_skips_parity(calls, &stripe, params.parity_count, rng);
        }
    });
}

#[test]
fn more_parity_than_data_8_bit() {
    let counts: [(usize, &[usize]); 6] = [
        (1, &[2, 8, 9, 16, 33, 128, 254, 255]),
        (2, &[3, 8, 14, 17, 32, 100, 254]),
        (3, &[4, 13, 16, 31, 64, 129, 253]),
        (20, &[21, 32, 44, 65, 128, 200, 236]),
        (33, &[34, 64, 95, 128, 129, 223]),
        (100, &[101, 128, 155, 156]),
    ];
    more_parity_than_data(8, &counts);
}

#[test]
fn more_parity_than_data_16_bit() {
    let counts: [(usize, &[usize]); 7] = [
        (1, &[9, 16, 256]),
        (2, &[14, 32, 257]),
        (3, &[13, 64, 2000]),
        (20, &[21, 32, 200]),
        (33, &[64, 95, 300]),
        (100, &[101, 128, 156]),
        (342, &[343, 681, 1024, 2000]),
    ];
    more_parity_than_data(16, &counts);
}
