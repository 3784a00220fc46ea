//! Soft decoding gives what its definition gives, and accepts few random words.

use fastrand::Rng;
use rsfft::Format::{Ccsds, Cyclic, Leopard, Native};
use rsfft::{Code, Error, Hint, Params, SoftParams};

use crate::harness::{FORMATS, case_count, for_each_seed, noting, params, reference};
use crate::random::{self, pick};
use crate::reference::{Reference, Word, has_16_bits};
use crate::soft_calls::SoftCalls;
use crate::soft_definition::{Definition, Reception, Source};

/// A word just beyond the hard decoder, as a rule, whose errors are mostly among the doubts.
fn reception(rng: &mut Rng, code: &Reference, flips: u32) -> Reception {
    let Params { symbol_bits: m, parity_count: r, .. } = code.params;
    let sent = random::codeword(rng, code);
    let mut erasures = random::positions(rng, code);
    let erasure_count = if rng.bool() { random::up_to(rng, r - 1) } else { 0 };
    let mut errors = erasures.split_off(erasure_count);
    let capacity = random::capacity(code, erasure_count);
    let excess = [0, 1, 2, rng.usize(..=flips as usize + 1), rng.usize(..=r)];
    errors.truncate(capacity + pick(rng, &excess));
    let mut word = sent.clone();
    random::corrupt(rng, code, &mut word, &errors);
    let mask = pick(rng, &[code.max_symbol(), 0xFF, 0xFFFF]);
    erasures.iter().for_each(|&i| word[i as usize] = rng.u16(..) & mask);

    // Costs from a narrow range give ties. A sure symbol adds next to nothing to the limit's sum.
    let spread = pick(rng, &[0, 1, 8, 30]);
    let sure = 4 * (m + word.len().ilog2()).min(32) as u8;
    let mut hints = vec![];
    for &symbol in &word {
        let second = [symbol ^ 1, rng.u16(..=code.max_symbol()), symbol, rng.u16(..)];
        let (second_cost, other_cost) = (sure + rng.u8(..=spread), sure + rng.u8(..=spread));
        hints.push(Hint { second: pick(rng, &second), second_cost, other_cost });
    }
    let noticed = errors.iter().skip(random::up_to(rng, capacity));
    let mut doubts: Vec<usize> = noticed.map(|&i| i as usize).collect();
    let false_alarms = rng.u32(..=flips / 2);
    doubts.extend((0..false_alarms).map(|_| rng.usize(..word.len())));
    let has_cheap_others = rng.bool();
    for i in doubts {
        hints[i].second_cost = rng.u8(..=spread);
        if word[i] != sent[i] && rng.u8(..8) > 0 {
            hints[i].second = sent[i];
        }
        if has_cheap_others {
            hints[i].other_cost = rng.u8(..=spread) + pick(rng, &[0, 4 * m as u8]);
        }
    }
    let nonsense = pick(rng, &[0, 0, 0, 2, word.len()]);
    for _ in 0..nonsense {
        let second = rng.u16(..) & pick(rng, &[code.max_symbol(), 0xFFFF]);
        hints[rng.usize(..word.len())] =
            Hint { second, second_cost: rng.u8(..), other_cost: rng.u8(..) };
    }
    Reception { word, erasures, hints }
}

/// How often the definition ended in each way, which shows that the cases are worth running.
#[derive(Debug, Default)]
struct Endings {
    refused: usize,
    hard: usize,
    by_erasures: usize,
    by_flips: usize,
    /// Those that passed over a dearer codeword. They are among the others too.
    not_the_first: usize,
}

impl Endings {
    /// Holds the library to the definition on `count` words, some of them shortened.
    fn compare(&mut self, params: &Params, flips: u32, count: usize, rng: &mut Rng) {
        let (hard, whole) = (Code::new(params).unwrap(), reference(params));
        let mut calls = SoftCalls::new(params, flips, rng);
        for _ in 0..count {
            let k = params.data_count;
            let code = whole.shortened(if rng.bool() { k } else { random::up_to(rng, k) });
            let reception = reception(rng, &code, flips);
            let definition = Definition::new(&hard, &reception, flips);

            let mut assurances = vec![pick(rng, &[0, 0, 16, u32::MAX])];
            if let Some(candidate) = rng.choice(&definition.candidates) {
                assurances.extend(definition.assurances_around(candidate));
            }
            for assurance in assurances {
                noting(
                    || format!("{params:?}"),
                    || calls.assert_agrees(&reception, assurance, &definition),
                );
                self.record(&definition, assurance);
            }
        }
    }

    fn record(&mut self, definition: &Definition, assurance: u32) {
        let Some(verdict) = definition.verdict(assurance.into()) else {
            return self.refused += 1;
        };
        self.not_the_first += usize::from(verdict > 0);
        match definition.candidates[verdict].source {
            Source::Hard => self.hard += 1,
            Source::Erasures => self.by_erasures += 1,
            Source::Flips => self.by_flips += 1,
        }
    }

    /// A replay of one seed, or a brief run, has too few cases to meet them all.
    fn assert_all_came_up(&self) {
        let counts = [self.refused, self.hard, self.by_erasures, self.by_flips, self.not_the_first];
        println!("{self:?}");
        assert!(counts.iter().sum::<usize>() < 1000 || counts.iter().all(|&count| count >= 10));
    }
}

#[test]
fn every_format_agrees_with_the_definition() {
    let mut endings = Endings::default();
    for_each_seed(20, |rng| {
        for format in FORMATS {
            let m = if has_16_bits(format) && rng.u8(..4) == 0 { 16 } else { 8 };
            let params = random::code(rng, format, m, 150, 40);
            endings.compare(&params, rng.u32(..=7), 8, rng);
        }
    });
    endings.assert_all_came_up();
}

/// In the small ones many trials find a codeword, so their order counts.
#[test]
fn every_field_agrees_with_the_definition() {
    let mut endings = Endings::default();
    for_each_seed(20, |rng| {
        for m in [2, 3, 3, 4, 4, 5, 6, 7, rng.u32(9..=12), rng.u32(13..=15)] {
            let format = pick(rng, &[Native, Cyclic]);
            let params = random::code(rng, format, m, 70, 12);
            endings.compare(&params, rng.u32(..=9), 12, rng);
        }
    });
    endings.assert_all_came_up();
}

#[test]
fn the_codes_of_standards_agree_with_the_definition() {
    let mut endings = Endings::default();
    for_each_seed(10, |rng| {
        for params in [
            params!(Ccsds, 223, 32),
            params!(Ccsds, 239, 16),
            params!(Cyclic, 188, 16),
            params!(Cyclic, 223, 32, spare_parity = 2),
            params!(Cyclic, 514, 30, symbol_bits = 10),
            params!(Cyclic, 55, 8, symbol_bits = 6),
            params!(Native, 225, 31),
        ] {
            endings.compare(&params, 8, 6, rng);
        }
    });
    endings.assert_all_came_up();
}

/// The zero word with errors. Those of `flipped` have it as their second choice, and those of
/// `faded` have none. Nothing marks those of `hidden`.
fn marked(len: usize, flipped: &[usize], faded: &[usize], hidden: &[usize]) -> Reception {
    let mut word = vec![0; len];
    for (error, &i) in (1..).zip(flipped.iter().chain(faded).chain(hidden)) {
        word[i] = error;
    }
    let sure = |&second: &u16| Hint { second, second_cost: 0, other_cost: 255 };
    let mut hints: Vec<Hint> = word.iter().map(sure).collect();
    flipped.iter().for_each(|&i| hints[i] = Hint { second: 0, second_cost: 1, other_cost: 255 });
    faded.iter().for_each(|&i| hints[i].other_cost = 2);
    Reception { word, erasures: vec![], hints }
}

#[test]
fn sixteen_flips_all_count() {
    let flipped: Vec<usize> = (0..16).map(|i| 2 * i + 1).collect();
    let reception = marked(33, &flipped, &[], &[]);
    // With r odd and no error to spare, only the last pattern has a codeword.
    let params = params!(Cyclic, 28, 5, spare_parity = 4);
    let rng = &mut Rng::with_seed(0);
    assert_eq!(SoftCalls::new(&params, 16, rng).decode(&reception, 16), Some(vec![0; 33]));
    assert_eq!(SoftCalls::new(&params, 15, rng).decode(&reception, 16), None);
}

#[test]
fn more_flips_than_doubts_means_all_of_them() {
    let reception = marked(5, &[0, 1, 2, 3, 4], &[], &[]);
    let params = params!(Native, 1, 4, spare_parity = 4);
    let mut calls = SoftCalls::new(&params, 16, &mut Rng::with_seed(0));
    assert_eq!(calls.decode(&reception, 16), Some(vec![0; 5]));
}

#[test]
fn the_longest_words() {
    let rng = &mut Rng::with_seed(0);
    for params in [params!(Native, 65_522, 14), params!(Leopard, 65_520, 14)] {
        let len = params.data_count + params.parity_count;
        let mut calls = SoftCalls::new(&params, 3, rng);
        let zeros: Option<Word> = Some(vec![0; len]);
        let faded = [3, 5, 700, 32_768, 40_000, len - 20, len - 2, len - 1];
        assert!(calls.decode(&marked(len, &[], &faded, &[64]), 16) == zeros);

        // Erasures find nothing here: after the three, they would take symbols that are right.
        let hidden = [1, 2, 3, 4, 5, 6, len - 3];
        let mut reception = marked(len, &[0, 32_768, len - 1], &[], &hidden);
        hidden.iter().for_each(|&i| reception.hints[i].other_cost = 100);
        (7..20).for_each(|i| reception.hints[i].other_cost = 99);
        assert!(calls.decode(&reception, 16) == zeros);
    }
}

/// The bound is on the trials, so words that the hard decoder accepts do not count.
#[test]
fn random_words_are_accepted_no_more_often_than_the_assurance_says() {
    let code = Code::new(&params!(Cyclic, 9, 6, symbol_bits = 4)).unwrap();
    let mut scratch = vec![0; code.soft_scratch_size(4).unwrap()];
    let words = case_count(8000);
    type CostsAt = fn(&mut Rng, usize) -> [u8; 2];
    let kinds_of_costs: [(&str, CostsAt); 4] = [
        ("five symbols unknown", |_, i| [if i < 5 { 0 } else { 255 }; 2]),
        ("two choices everywhere", |_, _| [0, 255]),
        ("noise", |rng, _| [rng.u8(..24), rng.u8(16..48)]),
        ("nonsense", |rng, _| [rng.u8(..40), rng.u8(..40)]),
    ];
    let mut closest: f64 = 0.0;
    for (kind, costs) in kinds_of_costs {
        for assurance in [1, 3, 5, 8] {
            let rng = &mut Rng::with_seed(assurance.into());
            let mut is_accepted = || {
                let mut word = [(); 15].map(|()| rng.u8(..16));
                let hints: [Hint; 15] = std::array::from_fn(|i| {
                    let [second_cost, other_cost] = costs(rng, i);
                    Hint { second: (word[i] ^ rng.u8(1..16)).into(), second_cost, other_cost }
                });
                let (data, parity) = word.split_at_mut(9);
                let params = SoftParams { flips: 4, assurance };
                code.decode(data, parity, &[], &mut scratch).is_err()
                    && code.decode_soft(data, parity, &[], &hints, params, &mut scratch).is_ok()
            };
            let accepted = (0..words).filter(|_| is_accepted()).count() as f64;
            let bound = words as f64 / f64::from(1 << assurance);
            let report = format!(
                "{kind}, assurance {assurance}: {accepted} of {words}; the bound is {bound}"
            );
            println!("{report}");
            assert!(accepted <= bound, "{report}");
            closest = closest.max(accepted / bound);
        }
    }
    // So a limit that was two bits too high would fail.
    assert!(closest > 0.25, "no case came near its bound: {closest}");
}

#[test]
fn misuse_is_refused_even_for_a_codeword() {
    let code = Code::new(&params!(Native, 5, 4, symbol_bits = 7)).unwrap();
    let size = code.soft_scratch_size(3).unwrap();
    let call = |word: &[u8], erasures: &[u32], hint_count, flips, scratch_size| {
        let mut copy = word.to_vec();
        let (data, parity) = copy.split_at_mut(word.len() - 4);
        let hints = vec![Hint { second: 1, second_cost: 1, other_cost: 99 }; hint_count];
        let (params, mut scratch) = (SoftParams { flips, assurance: 0 }, vec![0; scratch_size]);
        let error = code.decode_soft(data, parity, erasures, &hints, params, &mut scratch).err();
        assert_eq!(copy, word);
        error
    };
    assert_eq!(call(&[0; 9], &[], 9, 3, size), None);
    assert_eq!(call(&[0; 9], &[], 9, 3, size - 1), Some(Error::BufferSize));
    assert_eq!(call(&[0; 9], &[], 9, 3, 0), Some(Error::BufferSize));
    assert_eq!(call(&[0; 9], &[], 9, 4, size), Some(Error::BufferSize));
    for flips in [17, 256 + 3, u32::MAX] {
        assert_eq!(code.soft_scratch_size(flips), Err(Error::Option));
        assert_eq!(call(&[0; 9], &[], 9, flips, 1 << 20), Some(Error::Option));
    }
    for (len, hint_count) in [(9, 0), (9, 8), (9, 10), (8, 9), (10, 10)] {
        assert_eq!(call(&vec![0; len], &[], hint_count, 3, size), Some(Error::Length));
    }
    assert_eq!(call(&[0; 9], &[9], 9, 3, size), Some(Error::Index));
    assert_eq!(call(&[0; 9], &[2, 2], 9, 3, size), Some(Error::Index));
    assert_eq!(call(&[0; 9], &[0, 1, 2, 3, 4], 9, 3, size), Some(Error::TooManyErasures));
    assert_eq!(call(&[128; 9], &[], 9, 3, size), Some(Error::Symbol));

    let wide = Code::new(&params!(Native, 5, 4, symbol_bits = 9)).unwrap();
    let mut scratch = vec![0; wide.soft_scratch_size(0).unwrap()];
    let (hints, params) = (marked(9, &[], &[], &[]).hints, SoftParams { flips: 0, assurance: 0 });
    let result = wide.decode_soft(&mut [0u8; 5], &mut [0; 4], &[], &hints, params, &mut scratch);
    assert_eq!(result, Err(Error::SymbolBits));
}
