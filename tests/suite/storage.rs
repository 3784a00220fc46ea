//! What a storage system relies on, case by case. The judge is the stripe that was written.

use fastrand::Rng;
use rsfft::{Backend, Code, Format};

use crate::harness::{FORMATS, Guarded, assert_same, for_each_seed, params, reference, variants};
use crate::random;
use crate::reference::{Reference, Stripe, has_16_bits, max_data_count, takes_parity_count};
use crate::shard_calls::{ShardCalls, restoring};

const KIB: usize = 1024;
const STORAGE_FORMATS: [Format; 3] = [Format::Native, Format::IsalCauchy, Format::Backblaze];

struct Case<'a> {
    code: Reference,
    calls: ShardCalls<'static>,
    sent: Stripe,
    /// Every shard, in a random order.
    shards: Vec<u32>,
    rng: &'a mut Rng,
}

impl Case<'_> {
    fn assert_repaired(&mut self, received: &Stripe, missing: &[u32]) {
        let repair = restoring(&self.code, &self.sent, received, missing);
        self.calls.assert_corrects(received, missing, Some(&repair));
    }
}

fn in_each_format(k: usize, r: usize, len: usize, test: impl Fn(Case)) {
    for_each_seed(1, |rng| {
        for format in STORAGE_FORMATS {
            let params = params!(format, k, r);
            let (code, calls) = (reference(&params), ShardCalls::new(&params, rng));
            let (sent, shards) = (random::stripe(rng, &code, len), random::positions(rng, &code));
            test(Case { code, calls, sent, shards, rng });
        }
    });
}

#[test]
fn bit_flips_in_all_six_shards_of_4_2_are_repaired_and_counted() {
    in_each_format(4, 2, 16 * KIB, |mut case| {
        let (mut received, mut flips) = (case.sent.clone(), [0; 6]);
        for at in (0..16 * KIB).step_by(37) {
            let shard = case.rng.usize(..6);
            received[shard][at] ^= 1 << case.rng.u8(..8);
            flips[shard] += 1;
        }
        assert!(!flips.contains(&0));
        assert_eq!(restoring(&case.code, &case.sent, &received, &[]).wrong, flips);
        case.assert_repaired(&received, &[]);
    });
}

#[test]
fn whichever_disk_of_a_raid6_stripe_is_corrupt_is_named_and_repaired() {
    for_each_seed(1, |rng| {
        let params = params!(Format::Raid6, 6, 2);
        let (code, mut calls) = (reference(&params), ShardCalls::new(&params, rng));
        let sent = random::stripe(rng, &code, 5 * KIB);
        for disk in 0..8 {
            let received = random::overwritten(rng, &sent, &[disk], KIB..5 * KIB);
            let repair = restoring(&code, &sent, &received, &[]);
            assert_eq!(repair.wrong.iter().position(|&count| count != 0), Some(disk as usize));
            calls.assert_corrects(&received, &[], Some(&repair));
        }
    });
}

#[test]
fn two_shards_of_8_3_overwritten_over_the_same_range_are_named_and_repaired() {
    in_each_format(8, 3, 130 * KIB, |mut case| {
        let received = random::overwritten(case.rng, &case.sent, &case.shards[..2], KIB..129 * KIB);
        case.assert_repaired(&received, &[]);
    });
}

#[test]
fn one_shard_of_10_4_missing_and_two_overwritten_are_repaired() {
    in_each_format(10, 4, 12 * KIB, |mut case| {
        let received =
            random::overwritten(case.rng, &case.sent, &case.shards[1..3], 5000..5000 + 4 * KIB);
        case.assert_repaired(&received, &[case.shards[0]]);
    });
}

#[test]
fn four_shards_of_10_4_overwritten_are_refused() {
    in_each_format(10, 4, 12 * KIB, |mut case| {
        let received =
            random::overwritten(case.rng, &case.sent, &case.shards[..4], 5000..5000 + 4 * KIB);
        case.calls.assert_corrects(&received, &[], None);
    });
}

#[test]
fn one_bad_column_at_the_very_end_stops_correct_but_not_salvage() {
    const LEN: usize = 20 * KIB + 1;
    in_each_format(10, 4, LEN, |mut case| {
        let mut columns = case.code.to_columns(&case.sent);
        for (i, column) in columns[..LEN - 1].iter_mut().step_by(101).enumerate() {
            random::corrupt(case.rng, &case.code, column, &[case.shards[i % 5]]);
        }
        let mut salvaged = restoring(&case.code, &case.sent, &case.code.to_shards(&columns), &[]);
        while case.code.decode(&columns[LEN - 1], &[]).is_some() {
            random::corrupt(case.rng, &case.code, &mut columns[LEN - 1], &case.shards[..3]);
        }
        let received = case.code.to_shards(&columns);
        salvaged.errors[LEN - 1] = -1;
        for (shard, left) in salvaged.shards.iter_mut().zip(&received) {
            shard[LEN - 1] = left[LEN - 1];
        }
        case.calls.assert_corrects(&received, &[], None);
        case.calls.assert_salvages(&received, &[], &salvaged);
    });
}

/// All 48,620 patterns, each on the next variant in turn.
#[test]
fn any_nine_shards_of_9_9_are_rebuilt() {
    in_each_format(9, 9, 5, |mut case| {
        let sets = (0..1_u32 << 18).filter(|set| set.count_ones() == 9);
        let (stride, mut turn) = (variants(&case.code.params).len(), 0);
        let sent = case.sent.concat();
        case.calls.0.for_each(|code, scratch, _| {
            for set in sets.clone().skip(turn).step_by(stride) {
                let missing: Vec<u32> = (0..18).filter(|i| (set >> i) & 1 == 1).collect();
                let mut stripe = sent.clone();
                missing.iter().for_each(|&i| stripe[5 * i as usize..][..5].fill(0xEE));
                code.reconstruct_shards(stripe.chunks_mut(5), &missing, scratch).unwrap();
                assert_eq!(stripe, sent, "missing {missing:?}");
            }
            turn += 1;
        });
    });
}

#[test]
fn one_wanted_shard_of_four_missing_is_rebuilt_from_shared_borrows() {
    in_each_format(10, 4, 4 * KIB, |mut case| {
        let missing = &case.shards[..4];
        let mut shards: Vec<&[u8]> = case.sent.iter().map(Vec::as_slice).collect();
        missing.iter().for_each(|&i| shards[i as usize] = &[]);
        case.calls.0.for_each(|code, scratch, rng| {
            for wanted in 0..4 {
                let mut shard = Guarded::garbage(4 * KIB, rng);
                let mut rebuilt = [const { None }; 4];
                rebuilt[wanted] = Some(&mut shard);
                code.reconstruct_shards_into(&shards, missing, rebuilt, scratch).unwrap();
                assert_same("the shard", shard.checked(), &case.sent[missing[wanted] as usize]);
            }
        });
    });
}

#[test]
fn odd_shapes_are_rebuilt_at_short_lengths() {
    let shapes = |format| [(3, 10), (1, 1), (255, 1)].map(|(k, r)| params!(format, k, r));
    for_each_seed(1, |rng| {
        for params in
            STORAGE_FORMATS.into_iter().flat_map(shapes).chain([params!(Format::Native, 300, 20)])
        {
            let (code, mut calls) = (reference(&params), ShardCalls::new(&params, rng));
            for columns in [0, 1, 63, 65] {
                let sent = random::stripe(rng, &code, columns);
                calls.assert_encodes(&sent);
                for losses in 0..=params.parity_count {
                    calls.assert_reconstructs(&sent, &random::positions(rng, &code)[..losses]);
                }
            }
        }
    });
}

/// Checks r on both sides of each power of two, with the least and the most data that fit `max_n`.
fn assert_scratch_bound(m: u32, max_n: usize, bound: usize) {
    let parity_counts =
        (0..=max_n.ilog2()).flat_map(|exponent| (1 << exponent) - 1..=(1 << exponent) + 1);
    for r in parity_counts.filter(|r| (1..max_n).contains(r)) {
        let serves =
            |&format: &Format| takes_parity_count(format, r) && (m == 8 || has_16_bits(format));
        for format in FORMATS.into_iter().filter(serves) {
            let most = max_data_count(format, m, r).min(max_n - r);
            for k in [1, most].into_iter().filter(|_| most > 0) {
                for params in variants(&params!(format, k, r, symbol_bits = m)) {
                    let code = Code::new(&params).unwrap();
                    let sizes = [code.word_scratch_size(), code.shards_scratch_size()];
                    assert!(
                        sizes.iter().all(|&size| size <= bound),
                        "{sizes:?} bytes for {params:?}"
                    );
                }
            }
        }
    }
}

#[test]
fn scratch_is_at_most_512_kib_up_to_256_shards() {
    assert_scratch_bound(8, 256, 512 * KIB);
    assert_scratch_bound(16, 256, 512 * KIB);
}

#[test]
fn scratch_is_at_most_32_mib_for_any_code() {
    assert_scratch_bound(16, 65_536, 32 * KIB * KIB);
}

#[test]
fn portable_scratch_fits_the_code() {
    let fits = |format, m, k, r, bound| {
        let params = params!(format, k, r, symbol_bits = m, backend = Backend::Portable);
        let Ok(code) = Code::new(&params) else { return false };
        let size = code.shards_scratch_size();
        assert!(size <= bound, "{size} bytes for {params:?}");
        true
    };
    // The other formats scatter their points, and a set of those takes 8 KiB in the larger field.
    let wide = [Format::Native, Format::Leopard, Format::CauchyOriginal].map(|format| (format, 16));
    for (format, m) in FORMATS.map(|format| (format, 8)).into_iter().chain(wide) {
        // Tables have an entry of a machine word.
        let scale = if m == 16 { size_of::<usize>() / 4 } else { 1 };
        let small = (1..=4).flat_map(|r| [1, 2, 9, 10].map(|k| (k, r, 4 * KIB * scale)));
        let codes = small.chain([(32, 16, 16 * KIB)]);
        assert_ne!(codes.filter(|&(k, r, bound)| fits(format, m, k, r, bound)).count(), 0);
    }
}
