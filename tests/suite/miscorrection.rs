//! How often damage beyond the bound passes for lighter damage, and what protects against it.
//!
//! `cargo test --test suite miscorrection:: -- --nocapture` prints the figures of docs/repairs.md.

use fastrand::Rng;
use rsfft::{Code, Format, Params};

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
