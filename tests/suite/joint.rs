//! Judging the columns of a stripe together, which reaches r - 1 corrupt shards.

use std::iter;

use fastrand::Rng;
use rsfft::Format;

use crate::harness::{for_each_seed, params, reference};
use crate::random;
use crate::reference::{Reference, Repair, Stripe, Word};
use crate::shard_calls::{ShardCalls, restoring};

/// Tries every set of t < r - missing - spare shards for one that explains each column with damage
/// of rank t.
fn brute_force(code: &Reference, stripe: &Stripe, missing: &[u32]) -> Option<Repair> {
    let (n, columns) = (code.word_len() as u32, code.to_columns(stripe));
    let limit = code.params.parity_count.saturating_sub(missing.len() + code.params.spare_parity);
    let sets = (0..1_u32 << n).filter(|set| (set.count_ones() as usize) < limit);
    let mut explanations =
        sets.filter(|set| missing.iter().all(|i| (set >> i) & 1 == 0)).filter_map(|set| {
            let suspects: Vec<u32> = (0..n).filter(|i| (set >> i) & 1 == 1).collect();
            let erasures = [missing, &suspects].concat();
            let explain = |column: &Word| {
                Some(code.filled(column, &erasures)).filter(|c| code.is_codeword(c))
            };
            let repaired: Vec<Word> = columns.iter().map(explain).collect::<Option<_>>()?;
            let damage = iter::zip(&columns, &repaired)
                .map(|(a, b)| suspects.iter().map(|&i| a[i as usize] ^ b[i as usize]).collect());
            (code.field.echelon(damage).len() == suspects.len()).then_some(repaired)
        });
    let repaired = explanations.next()?;
    assert!(explanations.next().is_none(), "two sets of shards explain the stripe");
    Some(restoring(code, &code.to_shards(&repaired), stripe, missing))
}

/// Adds damage of at most `rank` to the `corrupt` shards. Some columns stay clean, and some get a
/// single pattern, which may touch few shards.
fn add_damage(rng: &mut Rng, code: &Reference, columns: &mut [Word], corrupt: &[u32], rank: usize) {
    let density = random::pick(rng, &[1, 3, 4]);
    for _ in 0..rank {
        let mut pattern = vec![0; code.word_len()];
        let touched = if rng.bool() { 0..corrupt.len() } else { random::range(rng, corrupt.len()) };
        random::corrupt(rng, code, &mut pattern, &corrupt[touched]);
        for column in columns.iter_mut() {
            let factor = if rng.u8(..4) < density { rng.u16(..=code.max_symbol()) } else { 0 };
            iter::zip(column, &pattern).for_each(|(c, &p)| *c ^= code.field.mul(p, factor));
        }
    }
}

#[test]
fn small_stripes_against_brute_force() {
    let (mut located, mut refused) = (0, 0);
    for_each_seed(120, |rng| {
        let (format, m) = random::pick(
            rng,
            &[
                (Format::Native, 8),
                (Format::Native, 16),
                (Format::Cyclic, 8),
                (Format::Leopard, 8),
                (Format::Leopard, 16),
                (Format::IsalCauchy, 8),
                (Format::Backblaze, 8),
                (Format::Jerasure, 8),
                (Format::Jerasure, 16),
                (Format::Zfec, 8),
                (Format::CauchyOriginal, 8),
            ],
        );
        let (k, r) = (rng.usize(1..=5), rng.usize(2..=7));
        let mut params = random::with_options(rng, params!(format, k, r, symbol_bits = m));
        params.spare_parity = random::pick(rng, &[0, 0, 1, 2]);
        let (code, mut calls) = (reference(&params), ShardCalls::new(&params, rng));
        for _ in 0..8 {
            let len = random::size(rng, 70);
            let mut columns = code.to_columns(&random::stripe(rng, &code, len));
            let positions = random::positions(rng, &code);
            let (missing, present) = positions.split_at(random::pick(rng, &[0, 0, 1, 2]));
            let limit = r.saturating_sub(missing.len() + params.spare_parity);
            let count = (limit + 1).saturating_sub(random::pick(rng, &[0, 1, 2, 2, 2, 3]));
            let rank = (count + 1).saturating_sub(random::pick(rng, &[0, 0, 1, 2]));
            add_damage(rng, &code, &mut columns, &present[..count], rank);
            let stripe = code.to_shards(&columns);

            let expected = code.correct(&stripe, missing);
            let fails_alone = columns.iter().any(|column| code.decode(column, missing).is_none());
            if fails_alone && let Some(repair) = brute_force(&code, &stripe, missing) {
                assert!(expected.as_ref() == Some(&repair), "the reference differs");
                located += 1;
            }
            refused += usize::from(expected.is_none());
            calls.assert_corrects(&stripe, missing, expected.as_ref());
        }
    });
    println!("{located} stripes located jointly, {refused} refused");
}

#[test]
fn all_but_one_parity_shard_locates_unrelated_overwrites() {
    for_each_seed(1, |rng| {
        for (params, missing_count) in [
            (params!(Format::Native, 20, 12), 0),
            (params!(Format::Native, 100, 64, spare_parity = 3), 10),
            (params!(Format::Native, 4, 256), 200),
            (params!(Format::Cyclic, 40, 17, symbol_bits = 16, first_root = 3), 2),
            (params!(Format::Ccsds, 60, 16), 1),
            (params!(Format::Leopard, 50, 21), 4),
            (params!(Format::Leopard, 300, 9, spare_parity = 1), 0),
            (params!(Format::Jerasure, 250, 6), 0),
            (params!(Format::Zfec, 3, 40), 5),
        ] {
            let (code, mut calls) = (reference(&params), ShardCalls::new(&params, rng));
            let sent = random::stripe(rng, &code, params.parity_count + 16);
            let positions = random::positions(rng, &code);
            let (missing, present) = positions.split_at(missing_count);
            let limit = params.parity_count - missing_count - params.spare_parity;

            let received = random::overwritten(rng, &sent, &present[..limit - 1], 0..sent[0].len());
            calls.assert_corrects(
                &received,
                missing,
                Some(&restoring(&code, &sent, &received, missing)),
            );
            let received = random::overwritten(rng, &sent, &present[..limit], 0..sent[0].len());
            calls.assert_corrects(&received, missing, None);
        }
    });
}

#[test]
fn only_up_to_256_parity_shards_are_judged_together() {
    for_each_seed(1, |rng| {
        for r in [256, 257] {
            let params = params!(Format::Native, 2, r);
            let code = reference(&params);
            let sent = random::stripe(rng, &code, 8);
            let positions = random::positions(rng, &code);
            // Four checks are left, with which one column locates two shards.
            let (missing, present) = positions.split_at(r - 4);
            let received = random::overwritten(rng, &sent, &present[..3], 0..sent[0].len());
            let repair = (r == 256).then(|| restoring(&code, &sent, &received, missing));
            ShardCalls::new(&params, rng).assert_corrects(&received, missing, repair.as_ref());
        }
    });
}

/// Whatever lies tiles away counts: it can complete the rank, or spoil the only explanation.
#[test]
fn distant_columns_are_judged_together() {
    const LEN: usize = 20_000;
    for_each_seed(1, |rng| {
        let params = params!(random::pick(rng, &[Format::Native, Format::Backblaze]), 10, 4);
        let (code, mut calls) = (reference(&params), ShardCalls::new(&params, rng));
        let sent = random::stripe(rng, &code, LEN);
        let shards = random::positions(rng, &code);
        for spots in [[0, LEN / 2, LEN - 1], [LEN - 1, 0, LEN / 2]] {
            let mut columns = code.to_columns(&sent);
            let mut damage = |at: usize, shards: &[u32]| {
                random::corrupt(rng, &code, &mut columns[at], shards);
                let stripe = code.to_shards(&columns);
                calls.assert_corrects(&stripe, &[], code.correct(&stripe, &[]).as_ref());
            };
            damage(spots[0], &shards[..3]);
            damage(spots[1], &shards[..1]);
            damage(spots[2], &shards[1..2]);
            damage(LEN - 100, &shards[3..4]);
        }
    });
}
