//! Ordinary damage, and what a repair with default settings makes of it.
//!
//! `cargo test --test suite damage::ordinary -- --nocapture` prints the outcomes of each kind.

use std::iter;
use std::ops::Range;

use fastrand::Rng;
use rsfft::{Code, Error, Format, Params};

use crate::harness::{FORMATS, case_count, for_each_seed, noting, params, reference};
use crate::random;
use crate::reference::{Reference, Stripe, has_16_bits, takes_parity_count};
use crate::shard_calls::{ShardCalls, restoring};

/// A stripe while it is being damaged.
struct Victim<'a> {
    shards: Stripe,
    /// The shards that are not lost, in a random order.
    order: Vec<usize>,
    data_count: usize,
    rng: &'a mut Rng,
}

impl Victim<'_> {
    fn len(&self) -> usize {
        self.shards[0].len()
    }

    fn max_errors(&self) -> usize {
        (self.order.len() - self.data_count) / 2
    }

    /// `victims` are places in the order, here and below.
    fn overwrite(&mut self, victims: Range<usize>, bytes: Range<usize>) {
        victims.for_each(|i| self.rng.fill(&mut self.shards[self.order[i]][bytes.clone()]));
    }

    fn zero(&mut self, victims: Range<usize>) {
        victims.for_each(|i| self.shards[self.order[i]].fill(0));
    }

    /// One bit of each, in columns of their own at either width of symbol.
    fn flip(&mut self, victims: Range<usize>, bytes: Range<usize>) {
        let mut places = self.rng.choose_multiple(bytes.step_by(2), victims.len());
        self.rng.shuffle(&mut places);
        for (i, at) in iter::zip(victims, places) {
            self.shards[self.order[i]][at] ^= 1 << self.rng.u8(..8);
        }
    }

    fn overwrite_and_flip(&mut self, overwritten: usize, flipped: usize) {
        self.overwrite(0..overwritten, 0..self.len());
        self.flip(overwritten..overwritten + flipped, 0..self.len());
    }

    /// The sector is the first half of a shard, and the flips lie in the second.
    fn sector_and_flip(&mut self, overwritten: usize, flipped: usize) {
        let middle = self.len() / 2;
        self.overwrite(0..overwritten, 0..middle);
        self.flip(overwritten..overwritten + flipped, middle..self.len());
    }

    /// Exchanges these bytes of one victim and the next.
    fn swap(&mut self, first: usize, bytes: Range<usize>) {
        let [a, b] =
            self.shards.get_disjoint_mut([self.order[first], self.order[first + 1]]).unwrap();
        a[bytes.clone()].swap_with_slice(&mut b[bytes]);
    }

    fn zero_parity(&mut self) {
        self.shards[self.data_count..].iter_mut().for_each(|shard| shard.fill(0));
    }

    /// One line of a bus is unreliable for a while, so every error has the same value.
    fn stuck_bit(&mut self, victims: Range<usize>, bytes: Range<usize>) {
        let bit = 1 << self.rng.u8(..8);
        for i in victims {
            let shard = &mut self.shards[self.order[i]][bytes.clone()];
            shard.iter_mut().for_each(|byte| *byte ^= bit & self.rng.u8(..));
        }
    }

    /// `count` errors in each of these bytes' columns, in any shards.
    fn scatter(&mut self, count: usize, bytes: impl Iterator<Item = usize>) {
        for at in bytes {
            for shard in self.rng.choose_multiple(self.order.iter().copied(), count) {
                self.shards[shard][at] ^= self.rng.u8(1..);
            }
        }
    }

    /// Bursts close together, but never more in a column of either width than it can take.
    fn bursts(&mut self) {
        let mut depths = [0; 95];
        for _ in 0..8 {
            let (victim, start) = (self.rng.usize(..self.order.len()), self.rng.usize(..60));
            let pairs = start..start + self.rng.usize(1..=35);
            if depths[pairs.clone()].iter().all(|&depth| depth < self.max_errors()) {
                self.overwrite(victim..victim + 1, 2 * pairs.start..2 * pairs.end);
                depths[pairs].iter_mut().for_each(|depth| *depth += 1);
            }
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Want {
    /// Repaired 99 times in 100, and never wrong.
    Repair,
    /// Repaired or refused, and never wrong.
    NoHarm,
}

struct Kind {
    name: &'static str,
    want: Want,
    /// It is tried where the lost shards leave so many checks.
    checks: Range<usize>,
    lost: usize,
    /// Whether the data is a small object, with zeros after it.
    is_padded: bool,
    damage: fn(&mut Victim),
}

fn kind(name: &'static str, want: Want, checks: Range<usize>, damage: fn(&mut Victim)) -> Kind {
    Kind { name, want, checks, lost: 0, is_padded: false, damage }
}

impl Kind {
    fn padded(self) -> Self {
        Self { is_padded: true, ..self }
    }

    fn after_two_losses(self) -> Self {
        Self { lost: 2, ..self }
    }
}

fn kinds() -> Vec<Kind> {
    use Want::*;
    const TWO: Range<usize> = 2..3;
    const FOUR: Range<usize> = 4..5;
    const ANY: Range<usize> = 2..usize::MAX;
    let flips =
        || kind("a flip in each of three shards", Repair, ANY, |v| v.overwrite_and_flip(0, 3));
    let sector = || kind("a sector overwritten", Repair, ANY, |v| v.sector_and_flip(1, 0));
    let zeroed = || kind("a shard zeroed", Repair, ANY, |v| v.zero(0..1));
    let swapped =
        |want, checks| kind("two shards swapped", want, checks, |v| v.swap(0, 0..v.len()));
    let stray = || kind("one overwritten, and a flip", NoHarm, TWO, |v| v.overwrite_and_flip(1, 1));
    vec![
        flips(),
        flips().padded(),
        sector(),
        sector().padded(),
        zeroed(),
        zeroed().padded(),
        kind("as many errors as each column can take", Repair, ANY, |v| {
            v.scatter(v.max_errors(), (0..200).step_by(2))
        }),
        kind("bursts within that bound", Repair, ANY, |v| v.bursts()),
        kind("one overwritten", Repair, ANY, |v| v.overwrite_and_flip(1, 0)).after_two_losses(),
        kind("three overwritten", Repair, FOUR, |v| v.overwrite_and_flip(3, 0)),
        kind("a sector of three, and a flip", Repair, FOUR, |v| v.sector_and_flip(3, 1)),
        kind("two overwritten, and two flips", Repair, FOUR, |v| v.overwrite_and_flip(2, 2)),
        kind("a stuck bit in three shards", Repair, FOUR, |v| v.stuck_bit(0..3, 0..192)),
        swapped(Repair, TWO),
        swapped(Repair, TWO).after_two_losses(),
        kind("a sector of two shards swapped", Repair, TWO, |v| v.swap(0, 64..128)),
        kind("two shards swapped, and a flip", NoHarm, TWO, |v| {
            v.swap(0, 0..v.len());
            v.flip(2..3, 64..v.len());
        }),
        kind("errors in two shards, and then a sector swapped", NoHarm, TWO, |v| {
            v.overwrite(2..3, 0..2);
            v.flip(3..4, 2..128);
            v.swap(0, 128..256);
        }),
        swapped(NoHarm, 3..4),
        swapped(Repair, 4..usize::MAX),
        kind("all parity zeroed", NoHarm, ANY, |v| v.zero_parity()).padded(),
        kind("two shards zeroed", NoHarm, ANY, |v| v.zero(0..2)).padded(),
        stray(),
        stray().after_two_losses(),
        kind("three overwritten, and a flip", NoHarm, FOUR, |v| v.overwrite_and_flip(3, 1)),
        kind("four overwritten", NoHarm, FOUR, |v| v.overwrite_and_flip(4, 0)),
    ]
}

/// An object of 128 bytes or more, of any magnitude, and then zeros.
fn padded_stripe(rng: &mut Rng, code: &Reference, len: usize) -> Stripe {
    let total = code.params.data_count * len;
    let mut bytes = vec![0; total];
    let used = 128.0 * (total as f64 / 128.0).powf(rng.f64());
    rng.fill(&mut bytes[..used as usize]);
    code.encode_shards(&Vec::from_iter(bytes.chunks(len).map(Vec::from)))
}

/// Loses some shards of `sent` at random, and returns the others to be damaged, and the lost.
fn lose<'a>(
    rng: &'a mut Rng,
    code: &Reference,
    sent: &Stripe,
    count: usize,
) -> (Victim<'a>, Vec<u32>) {
    let mut order = Vec::from_iter(0..sent.len());
    rng.shuffle(&mut order);
    let lost = Vec::from_iter(order.drain(..count).map(|shard| shard as u32));
    let shards = random::overwritten(rng, sent, &lost, 0..sent[0].len());
    (Victim { shards, order, data_count: code.params.data_count, rng }, lost)
}

/// Each trial is judged by the stripe that was written, and the first by the reference's rules too.
fn assert_outcomes(params: Params, len: usize) {
    const STRIPES: usize = 12;
    let (trials, rng) = (case_count(400) as usize, &mut Rng::with_seed(len as u64));
    let (code, library) = (reference(&params), Code::new(&params).unwrap());
    let mut scratch = vec![0; library.shards_scratch_size()];
    let mut calls = ShardCalls::new(&params, rng);
    let full = [random::Stripes::new(rng, &code).draw(rng, len)];
    let padded = Vec::from_iter((0..STRIPES).map(|_| padded_stripe(rng, &code, len)));

    let applies =
        |kind: &Kind| kind.checks.contains(&params.parity_count.saturating_sub(kind.lost));
    for kind in kinds().into_iter().filter(applies) {
        let stripes = if kind.is_padded { &padded[..] } else { &full };
        let [mut right, mut refused, mut wrong] = [0; 3];
        for (trial, sent) in stripes.iter().cycle().take(trials).enumerate() {
            let (mut victim, lost) = lose(rng, &code, sent, kind.lost);
            (kind.damage)(&mut victim);
            let mut shards = victim.shards;
            if trial == 0 {
                noting(|| kind.name.into(), || calls.assert_agrees(&code, &shards, &lost));
            }
            *match library.correct_shards(&mut shards, &lost, None, &mut scratch) {
                Ok(()) if shards == *sent => &mut right,
                Ok(()) => &mut wrong,
                Err(_) => &mut refused,
            } += 1;
        }
        let Params { format, data_count: k, parity_count: r, .. } = params;
        let padded = if kind.is_padded { ", padded" } else { "" };
        let report = format!(
            "{format:?} {k} + {r}, {} lost, {len} B{padded}, {}: {right} right, {refused} refused, {wrong} wrong",
            kind.lost, kind.name
        );
        println!("{report}");
        assert!(wrong == 0 && (kind.want == Want::NoHarm || refused * 100 <= trials), "{report}");
    }
}

#[test]
fn ordinary_damage_with_two_parity_shards() {
    assert_outcomes(params!(Format::Raid6, 4, 2), 4096);
    assert_outcomes(params!(Format::Native, 4, 2), 1000);
    assert_outcomes(params!(Format::Jerasure, 12, 2), 258);
    assert_outcomes(params!(Format::Raid6, 6, 2, symbol_bits = 16), 600);
}

#[test]
fn ordinary_damage_with_four_parity_shards() {
    assert_outcomes(params!(Format::Backblaze, 10, 4), 4096);
    assert_outcomes(params!(Format::Zfec, 3, 4), 258);
    assert_outcomes(params!(Format::Leopard, 40, 4), 1000);
    assert_outcomes(params!(Format::Native, 10, 4, symbol_bits = 16), 1000);
}

#[test]
fn ordinary_damage_with_other_counts() {
    assert_outcomes(params!(Format::IsalCauchy, 8, 3), 2000);
    assert_outcomes(params!(Format::Cyclic, 12, 6), 300);
    assert_outcomes(params!(Format::Native, 32, 16), 256);
}

/// Adds damage of a random kind and place, often with a weight at the edge of what can be repaired.
fn add_any_damage(victim: &mut Victim) {
    let (len, checks) = (victim.len(), victim.order.len() - victim.data_count);
    let rng = &mut victim.rng.fork();
    rng.shuffle(&mut victim.order);
    let weights = [1, checks / 2, checks / 2, checks / 2 + 1, checks.max(1) - 1, checks];
    let count = random::pick(rng, &weights).min(victim.order.len());
    let bytes = match rng.u8(..4) {
        0 => 0..len,
        1 => rng.usize(..len)..len,
        _ => random::range(rng, len),
    };
    let step = random::pick(rng, &[1, 3, 7, 50, 300]);
    match rng.u8(..16) {
        0..=5 => victim.overwrite(0..count, bytes),
        6..=8 => victim.scatter(1, bytes.step_by(step.max(3))),
        9 | 10 => victim.scatter(count, bytes.step_by(step)),
        11 => victim.stuck_bit(0..count, bytes),
        12 => victim.zero(0..count),
        13 if checks > 0 => victim.swap(0, bytes),
        14 => bytes.step_by(step).for_each(|at| victim.overwrite(0..count, at..at + 1)),
        _ => {
            // One run ends where another, in other shards, starts.
            victim.overwrite(0..count, bytes.start / 2..bytes.start);
            rng.shuffle(&mut victim.order);
            victim.overwrite(0..random::pick(rng, &[count, checks / 2]), bytes);
        }
    }
}

fn assert_mixtures(seeds: u64, counts: &[(usize, usize)], max_columns: usize) {
    for_each_seed(seeds, |rng| {
        let (k, r) = random::pick(rng, counts);
        let formats = FORMATS.into_iter().filter(|&format| takes_parity_count(format, r));
        let format = random::pick(rng, &Vec::from_iter(formats));
        let m = if has_16_bits(format) && rng.u8(..6) == 0 { 16 } else { 8 };
        let spare = random::pick(rng, &[0, 0, 0, 0, 0, 1]);
        let params = params!(format, k, r, symbol_bits = m, spare_parity = spare);
        let (code, mut calls) = (reference(&params), ShardCalls::new(&params, rng));
        for _ in 0..6 {
            let len = rng.usize(130..max_columns) * m as usize / 8;
            let sent = match rng.u8(..6) {
                0 => padded_stripe(rng, &code, len),
                _ => random::Stripes::new(rng, &code).draw(rng, len),
            };
            let lost = random::pick(rng, &[0, 0, 0, 1, r - 2, r.max(4) - 4]);
            let (mut victim, lost) = lose(rng, &code, &sent, lost);
            (0..victim.rng.u8(1..=3)).for_each(|_| add_any_damage(&mut victim));
            calls.assert_agrees(&code, &victim.shards, &lost);
        }
    });
}

#[test]
fn any_mixture_in_a_small_stripe_follows_the_rules() {
    assert_mixtures(120, &[(4, 2), (1, 2), (8, 3), (10, 4), (10, 4), (2, 4), (50, 4), (6, 6)], 700);
}

#[test]
fn any_mixture_in_a_wide_stripe_follows_the_rules() {
    assert_mixtures(6, &[(20, 16), (30, 9), (3, 70)], 400);
}

/// A backblaze 10 + 4 stripe gets this damage, and the result is judged by what was written.
fn assert_repaired(seeds: u64, len: usize, damage: impl Fn(&mut Victim)) {
    let params = params!(Format::Backblaze, 10, 4);
    let (code, library) = (reference(&params), Code::new(&params).unwrap());
    let mut scratch = vec![0; library.shards_scratch_size()];
    let sent = random::stripe(&mut Rng::with_seed(0), &code, len);
    for_each_seed(seeds, |rng| {
        let (mut victim, _) = lose(rng, &code, &sent, 0);
        damage(&mut victim);
        assert_eq!(library.correct_shards(&mut victim.shards, &[], None, &mut scratch), Ok(()));
        assert!(victim.shards == sent);
    });
}

/// Once in 25, the first two shards and some healthy third explain it all. Once in 256, the first three do.
#[test]
fn a_set_that_fits_by_chance_does_not_overrule_damage_within_the_bound() {
    for bursts in [2, 3] {
        assert_repaired(2000, 1000, |victim| {
            (0..bursts).for_each(|i| victim.overwrite(i..i + 1, 200 * i..200 * i + 100));
            victim.overwrite(3..5, 900..901);
        });
    }
    // The same errors again and again are no further evidence.
    assert_repaired(500, 1000, |victim| {
        victim.overwrite(0..2, 0..100);
        victim.swap(3, 500..600);
    });
}

#[test]
fn a_stuck_bit_is_repaired_beside_other_damage() {
    assert_repaired(300, 1000, |victim| {
        victim.stuck_bit(0..3, 128..256);
        victim.overwrite(3..5, 500..700);
    });
}

#[test]
fn thin_damage_to_three_shards_is_repaired_beside_flips_in_others() {
    assert_repaired(100, 30_000, |victim| {
        (0..30_000).step_by(300).for_each(|at| victim.overwrite(0..3, at..at + 1));
        (3..14).for_each(|i| victim.flip(i..i + 1, 300 * i + 1..300 * i + 300));
    });
}

#[test]
fn stray_flips_are_repaired_all_over_two_overwritten_shards() {
    assert_repaired(20, 5000, |victim| {
        victim.overwrite(0..2, 0..5000);
        victim.order.drain(..2);
        // Five flips in eight columns can look like garbage, which is refused.
        let places = victim.rng.choose_multiple((64..4900).filter(|at| at % 8 < 4), 400);
        victim.scatter(1, places.into_iter());
    });
}

#[test]
fn a_flip_in_the_first_or_last_column_of_a_burst_is_repaired() {
    for at in [512, 1023] {
        assert_repaired(20, 2000, |victim| {
            victim.overwrite(0..2, 512..1024);
            victim.flip(2..3, at..at + 1);
            victim.flip(3..4, 1500..2000);
        });
    }
}

/// No block after the first has a set of its own, since each has too many wrong shards.
#[test]
fn a_heavy_run_is_followed_through_blocks_with_several_other_errors() {
    for_each_seed(2, |rng| {
        let params = params!(Format::Native, 10, 6);
        let (code, mut calls) = (reference(&params), ShardCalls::new(&params, rng));
        let sent = random::stripe(rng, &code, 1000);
        let mut received = random::overwritten(rng, &sent, &[0, 1, 2, 3], 0..1000);
        (70..1000).step_by(20).for_each(|at| received[4 + at % 11][at] ^= 1);
        calls.assert_corrects(&received, &[], Some(&restoring(&code, &sent, &received, &[])));
    });
}

#[test]
fn a_swapped_sector_is_found_in_text_of_two_letters() {
    for_each_seed(10, |rng| {
        let params = params!(Format::Raid6, 4, 2);
        let (code, mut calls) = (reference(&params), ShardCalls::new(&params, rng));
        let text = |_| Vec::from_iter((0..1000).map(|_| rng.u8(b'0'..=b'1')));
        let sent = code.encode_shards(&Vec::from_iter((0..4).map(text)));
        let (mut victim, _) = lose(rng, &code, &sent, 0);
        victim.swap(0, 200..712);
        calls.assert_corrects(
            &victim.shards,
            &[],
            Some(&restoring(&code, &sent, &victim.shards, &[])),
        );
    });
}

/// Alone, about one column in 1,200 of three overwritten shards would decode, to errors in healthy
/// ones, and one in 700 of four.
#[test]
fn salvage_spoils_no_healthy_shard() {
    const LEN: usize = 30_000;
    for_each_seed(2, |rng| {
        let params = params!(Format::Native, 10, 4);
        let (code, mut calls) = (reference(&params), ShardCalls::new(&params, rng));
        let sent = random::Stripes::new(rng, &code).draw(rng, LEN);
        let received = random::overwritten(rng, &sent, &[0, 5, 11], 0..LEN);
        calls.assert_salvages(&received, &[], &restoring(&code, &sent, &received, &[]));

        let lost = 10_001..20_003;
        let received = random::overwritten(rng, &received, &[7], lost.clone());
        let library = Code::new(&params).unwrap();
        let (mut shards, mut errors) = (received.clone(), vec![0; LEN]);
        let scratch = &mut vec![0; library.shards_scratch_size()];
        let result = library.salvage_shards(&mut shards, &[], None, Some(&mut errors), scratch);
        assert_eq!(result, Err(Error::Uncorrectable));
        for (at, &count) in errors.iter().enumerate() {
            let expected = if count < 0 { &received } else { &sent };
            assert!(iter::zip(&shards, expected).all(|(a, b)| a[at] == b[at]), "column {at}");
            // A column beside the garbage may be doubted with it.
            assert!(count >= 0 || (lost.start - 4..lost.end + 4).contains(&at), "column {at}");
        }
    });
}

#[test]
fn sixteen_columns_are_kept_from_blank_parity_and_fifteen_are_errors() {
    for_each_seed(1, |rng| {
        let params = params!(Format::Native, 10, 4);
        let (code, mut calls) = (reference(&params), ShardCalls::new(&params, rng));
        let (blank, mut received) = (vec![vec![0; 300]; 14], vec![vec![0; 300]; 14]);
        received[3][100..115].fill(7);
        calls.assert_corrects(&received, &[], Some(&restoring(&code, &blank, &received, &[])));

        received[3][299] = 7;
        calls.assert_corrects(&received, &[], None);
        let is_clean = |column: &[u16]| column[3] == 0;
        let kept = code.repair_columns(&received, &[], |c| is_clean(c).then(|| c.to_vec()));
        calls.assert_salvages(&received, &[], &kept);

        // Listing the doubtful shards gives either reading.
        let object = code.encode_shards(&received[..10]);
        for (missing, outcome) in [(&[3][..], &blank), (&[10, 11, 12, 13], &object)] {
            let repair = restoring(&code, outcome, &received, missing);
            calls.assert_corrects(&received, missing, Some(&repair));
        }
    });
}

#[test]
fn a_swap_is_found_among_thousands_of_shards() {
    for_each_seed(1, |rng| {
        for (params, lost) in
            [(params!(Format::Native, 5000, 2), 0), (params!(Format::Leopard, 700, 300), 298)]
        {
            let (code, mut calls) = (reference(&params), ShardCalls::new(&params, rng));
            let sent = code.to_shards(
                &[(); 6].map(|()| code.encode(&random::symbols(rng, &code, params.data_count))),
            );
            let (mut victim, lost) = lose(rng, &code, &sent, lost);
            victim.swap(0, 0..victim.len());
            let repair = restoring(&code, &sent, &victim.shards, &lost);
            calls.assert_corrects(&victim.shards, &lost, Some(&repair));
        }
    });
}

/// Where each shard holds one value, a swap that passes for one bad shard cannot be told from it.
#[test]
fn a_swap_of_constant_shards_is_refused_until_they_are_listed() {
    for_each_seed(1, |rng| {
        let params = params!(Format::Raid6, 4, 2);
        let (code, mut calls) = (reference(&params), ShardCalls::new(&params, rng));
        let sent = code.encode_shards(&[1, 2, 3, 4].map(|value| vec![value; 100]));
        let mut swapped = sent.clone();
        swapped.swap(0, 3);
        calls.assert_corrects(&swapped, &[], None);
        calls.assert_corrects(&swapped, &[0, 3], Some(&restoring(&code, &sent, &swapped, &[0, 3])));
    });
}
