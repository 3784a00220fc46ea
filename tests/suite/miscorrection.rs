//! How often damage beyond the bound passes for lighter damage, and what protects against it.
//!
//! `cargo test --test suite miscorrection:: -- --nocapture` prints the figures of docs/choosing.md.

use std::iter;

use fastrand::Rng;
use rsfft::{Code, Error, Format, Params};

use crate::harness::{for_each_seed, params, reference};
use crate::random;
use crate::reference::Stripe;
use crate::shard_calls::{ShardCalls, restoring};

fn binomial(n: usize, k: usize) -> f64 {
    (0..k).map(|i| (n - i) as f64 / (i + 1) as f64).product()
}

/// `count` is within four standard deviations of what `trials` with this chance each would give.
fn assert_likely(what: &str, count: usize, trials: usize, chance: f64) {
    let mean = trials as f64 * chance;
    let report = format!("{what}: {count} of {trials}; theory {mean:.1}, a chance of {chance:.3e}");
    println!("{report}");
    assert!((count as f64 - mean).abs() <= 4.0 * (mean * (1.0 - chance)).sqrt(), "{report}");
}

/// The spheres of radius t around the codewords are disjoint, so their volume gives the chance.
fn random_words(r: usize, spare_parity: usize, trials: usize) {
    let code =
        Code::new(&params!(Format::Cyclic, 255 - r, r, spare_parity = spare_parity)).unwrap();
    let (mut scratch, mut rng) = (vec![0; code.word_scratch_size()], Rng::with_seed(0));
    let mut word = [0; 255];
    let mut is_accepted = || {
        rng.fill(&mut word);
        let (data, parity) = word.split_at_mut(255 - r);
        code.decode(data, parity, &[], &mut scratch).is_ok()
    };
    let accepted = (0..trials).filter(|_| is_accepted()).count();
    let volume: f64 =
        (0..=(r - spare_parity) / 2).map(|e| binomial(255, e) * 255_f64.powi(e as i32)).sum();
    let what = format!("RS(255,{}), spare_parity {spare_parity}, random words accepted", 255 - r);
    assert_likely(&what, accepted, trials, volume / 256_f64.powi(r as i32));
}

#[test]
fn random_words_of_255_253() {
    random_words(2, 0, 100_000);
    random_words(2, 1, 1_000_000);
}

#[test]
fn random_words_of_255_251() {
    random_words(4, 0, 100_000);
    random_words(4, 2, 1_000_000);
}

#[test]
fn random_words_of_255_223() {
    random_words(32, 0, 100_000);
    random_words(32, 2, 100_000);
}

const LEN: usize = 4096;

/// Given `missing`, correcting `received` succeeds and leaves `outcome`, or is refused.
fn assert_outcome(
    params: &Params,
    received: &Stripe,
    missing: &[u32],
    outcome: Option<&Stripe>,
    rng: &mut Rng,
) {
    let repair = outcome.map(|outcome| restoring(&reference(params), outcome, received, missing));
    ShardCalls::new(params, rng).assert_corrects(received, missing, repair.as_ref());
}

fn with_spare(mut params: Params, spare_parity: usize) -> Params {
    params.spare_parity = spare_parity;
    params
}

/// The first parity shard is the XOR of the data, which a swap does not change.
#[test]
fn two_swapped_shards_of_jerasure_4_2_pass_for_a_bad_parity_shard() {
    for_each_seed(1, |rng| {
        let params = params!(Format::Jerasure, 4, 2);
        let code = reference(&params);
        let sent = random::stripe(rng, &code, LEN);
        let mut swapped = sent.clone();
        swapped.swap(1, 2);
        let sealed = code.encode_shards(&swapped[..4]);
        assert!(sealed[..5] == swapped[..5] && sealed[5] != sent[5]);

        assert_outcome(&params, &swapped, &[], Some(&sealed), rng);
        assert_outcome(&with_spare(params, 1), &swapped, &[], None, rng);
        assert_outcome(&params, &swapped, &[1, 2], Some(&sent), rng);
    });
}

#[test]
fn zeroed_parity_makes_the_only_nonzero_data_shard_look_wrong() {
    for_each_seed(1, |rng| {
        let (params, zeros) = (params!(Format::Native, 10, 4), vec![vec![0; LEN]; 14]);
        let received = random::overwritten(rng, &zeros, &[3], 0..LEN);
        let sent = reference(&params).encode_shards(&received[..10]);

        assert_outcome(&params, &received, &[], Some(&zeros), rng);
        assert_outcome(&with_spare(params, 2), &received, &[], Some(&zeros), rng);
        assert_outcome(&params, &received, &[10, 11, 12, 13], Some(&sent), rng);
    });
}

#[test]
fn an_update_that_reached_one_parity_shard_of_four_is_rolled_back() {
    for_each_seed(1, |rng| {
        let params = params!(Format::Native, 10, 4);
        let code = reference(&params);
        let old = random::stripe(rng, &code, LEN);
        let new = code.encode_shards(&random::overwritten(rng, &old[..10], &[3], 0..LEN));
        let torn = [&new[..11], &old[11..]].concat();

        assert_outcome(&params, &torn, &[], Some(&old), rng);
        assert_outcome(&with_spare(params, 1), &torn, &[], None, rng);
        assert_outcome(&params, &torn, &[11, 12, 13], Some(&new), rng);
    });
}

/// The rebuilt shards agree with the corrupt one, and the shards that were not read are outvoted.
#[test]
fn a_rebuild_from_a_corrupt_shard_gets_healthy_shards_blamed() {
    for_each_seed(1, |rng| {
        let params = params!(Format::Backblaze, 10, 4);
        let code = reference(&params);
        let sent = random::stripe(rng, &code, LEN);
        let corrupt = random::overwritten(rng, &sent, &[3], 0..LEN);
        let sealed = code.encode_shards(&corrupt[..10]);
        let [two, three] = [12, 13].map(|end| [&sealed[..end], &sent[end..]].concat());

        assert_outcome(&params, &two, &[], Some(&sealed), rng);
        assert_outcome(&with_spare(params, 1), &two, &[], None, rng);
        assert_outcome(&params, &two, &[10, 11], Some(&sent), rng);
        assert_outcome(&with_spare(params, 2), &three, &[], Some(&sealed), rng);
        assert_outcome(&params, &three, &[10, 11, 12], None, rng);
        assert_outcome(&params, &three, &[3, 10, 11, 12], Some(&sent), rng);
    });
}

/// Three errors are miscorrected when they are three of the five symbols of a lightest codeword:
/// there are C(11, 2) · 255 of those through three given positions.
#[test]
fn salvage_miscorrects_some_columns_after_three_overwrites_in_10_4() {
    const COLUMNS: usize = 1 << 18;
    let (params, rng) = (params!(Format::Native, 10, 4), &mut Rng::with_seed(0));
    let sent = random::stripe(rng, &reference(&params), COLUMNS);
    let received = random::overwritten(rng, &sent, &[0, 5, 11], 0..COLUMNS);

    for (spare_parity, chance) in [(0, binomial(11, 2) * 255.0 / 256_f64.powi(3)), (1, 0.0)] {
        let code = Code::new(&with_spare(params, spare_parity)).unwrap();
        let mut scratch = vec![0; code.shards_scratch_size()];
        let (mut shards, mut errors) = (received.clone(), vec![0; COLUMNS]);
        let result = code.salvage_shards(&mut shards, &[], None, Some(&mut errors), &mut scratch);
        assert_eq!(result, Err(Error::Uncorrectable));
        let is_wrong = |at: usize| iter::zip(&shards, &sent).any(|(a, b)| a[at] != b[at]);
        let miscorrected = (0..COLUMNS).filter(|&at| errors[at] >= 0 && is_wrong(at)).count();
        let what = format!("10 + 4, spare_parity {spare_parity}, columns that salvage miscorrects");
        assert_likely(&what, miscorrected, COLUMNS, chance);

        if spare_parity == 0 {
            // Miscorrected columns are codewords, so only the stripe as it was can be repaired.
            for (mut shards, is_restored) in [(shards, false), (received.clone(), true)] {
                assert_eq!(code.correct_shards(&mut shards, &[], None, &mut scratch), Ok(()));
                assert_eq!(shards == sent, is_restored);
            }
        }
    }
}
