//! Properties over parameters, damage and backends, with proptest to shrink what fails.

use fastrand::Rng;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;
use rsfft::{Code, Format, Params, Solver};

use crate::harness::{BACKENDS, FORMATS, Subjects, case_count, is_available, params, reference};
use crate::random;
use crate::reference::{Reference, Word, has_16_bits, is_root_step, max_data_count};
use crate::shard_calls::ShardCalls;
use crate::word_calls::WordCalls;

/// Any format, with one of `sizes` as m where it has that, on any backend and solver.
fn codes(sizes: Vec<u32>) -> impl Strategy<Value = Params> {
    let backends = Vec::from_iter(BACKENDS.into_iter().filter(|&backend| is_available(backend)));
    let engine = (select(backends), select(&[Solver::Auto, Solver::Fdma, Solver::Fma][..]));
    let shape = (select(&FORMATS[..]), select(sizes), 1..80_usize, 1..24_usize);
    let options = (prop_oneof![3 => Just(0), 1 => 0..24_usize], any::<u16>(), 1..200_u32);
    (shape, options, engine).prop_map(
        |((format, m, k, r), (spare, root, step), (backend, solver))| {
            let (m, r) = match format {
                Format::Native | Format::Cyclic => (m, r.min(max_data_count(format, m, 1))),
                Format::Ccsds => (8, r.next_multiple_of(16)),
                Format::Raid6 => (m.next_multiple_of(8), 2),
                _ if has_16_bits(format) => (m.next_multiple_of(8), r),
                _ => (8, r),
            };
            let k = k.min(max_data_count(format, m, r));
            let mut params = params!(format, k, r, symbol_bits = m, spare_parity = spare.min(r));
            (params.backend, params.solver) = (backend, solver);
            if format == Format::Cyclic {
                params.first_root = u32::from(root) % (1 << m);
                params.root_step = if is_root_step(step, m) { step } else { 1 };
            }
            params
        },
    )
}

/// The first r distinct positions that `choices` name.
fn erasures(code: &Reference, choices: &[Index]) -> Vec<u32> {
    let mut left: Vec<u32> = (0..code.word_len() as u32).collect();
    let choices = choices.iter().take(code.params.parity_count);
    choices.map(|choice| left.remove(choice.index(left.len()))).collect()
}

fn add_error(code: &Reference, word: &mut Word, (position, value): (Index, u16)) {
    *position.get_mut(word) ^= value & code.max_symbol();
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: case_count(400) as u32,
        rng_seed: RngSeed::Fixed(0),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn the_word_calls_agree_with_the_reference(
        params in codes((2..=16).collect()),
        left_out in prop::option::of(any::<Index>()),
        erased in vec(any::<Index>(), 0..8),
        errors in vec(any::<(Index, u16)>(), 0..10),
        seed: u64,
    ) {
        let (k, rng) = (params.data_count, &mut Rng::with_seed(seed));
        let code = reference(&params).shortened(k - left_out.map_or(0, |count| count.index(k + 1)));
        let subjects = Subjects::of([Code::new(&params)?], Code::word_scratch_size, rng);
        let mut calls = WordCalls { subjects, parity_count: params.parity_count };
        let mut word = random::codeword(rng, &code);
        calls.assert_encodes(&word);
        errors.into_iter().for_each(|error| add_error(&code, &mut word, error));
        calls.assert_agrees(&code, &word, &erasures(&code, &erased));
    }

    #[test]
    fn the_shard_calls_agree_with_the_reference(
        params in codes(vec![8, 8, 16]),
        len in 1..140_usize,
        lost in vec(any::<Index>(), 0..5),
        overwritten in vec(any::<Index>(), 0..8),
        errors in vec(any::<(Index, (Index, u16))>(), 0..12),
        seed: u64,
    ) {
        let (code, rng) = (reference(&params), &mut Rng::with_seed(seed));
        let subjects = Subjects::of([Code::new(&params)?], Code::shards_scratch_size, rng);
        let mut calls = ShardCalls(subjects);
        let (sent, missing) = (random::stripe(rng, &code, len), erasures(&code, &lost));
        calls.assert_encodes(&sent);
        calls.assert_reconstructs(&sent, &missing);

        let (corrupt, range) = (erasures(&code, &overwritten), random::range(rng, sent[0].len()));
        let mut columns = code.to_columns(&random::overwritten(rng, &sent, &corrupt, range));
        for (column, error) in errors {
            add_error(&code, column.get_mut(&mut columns), error);
        }
        calls.assert_agrees(&code, &code.to_shards(&columns), &missing);
    }
}
