//! One and two errors end the solver early, and in long words have closed forms. Every such pattern
//! must be found, and nothing else.

use std::iter;

use fastrand::Rng;
use rsfft::{Code, Format, Params};

use crate::harness::{BACKENDS, FORMATS, Subjects, for_each_seed, is_available, params, reference};
use crate::random;
use crate::reference::{Reference, Word, max_data_count, takes_parity_count};
use crate::word_calls::WordCalls;

const PARITY_COUNTS: [usize; 17] = [1, 2, 3, 4, 5, 7, 8, 9, 15, 16, 17, 31, 32, 33, 63, 64, 65];

/// One codeword, to which tests add errors.
struct Trial {
    code: Reference,
    sent: Word,
    calls: WordCalls<'static>,
}

impl Trial {
    /// So few errors never reach the FMA unless it is asked for, so each backend runs with AUTO alone.
    fn new(params: &Params, data_len: usize, rng: &mut Rng) -> Self {
        let on_backend = |backend| {
            let mut params = *params;
            params.backend = backend;
            Code::new(&params).unwrap()
        };
        let codes = BACKENDS.into_iter().filter(|&backend| is_available(backend)).map(on_backend);
        let subjects = Subjects::of(codes, Code::word_scratch_size, rng);
        let code = reference(params).shortened(data_len);
        let sent = code.encode(&random::symbols(rng, &code, data_len));
        Self { code, sent, calls: WordCalls { subjects, parity_count: params.parity_count } }
    }

    fn whole(params: &Params, rng: &mut Rng) -> Self {
        Self::new(params, params.data_count, rng)
    }

    fn len(&self) -> u32 {
        self.sent.len() as u32
    }

    /// Random errors at `positions`, and zeros elsewhere.
    fn errors_at(&self, positions: &[u32], rng: &mut Rng) -> Word {
        let mut errors = vec![0; self.sent.len()];
        random::corrupt(rng, &self.code, &mut errors, positions);
        errors
    }

    fn random_errors(&self, count: usize, rng: &mut Rng) -> Word {
        self.errors_at(&random::positions(rng, &self.code)[..count], rng)
    }

    /// Within the bound the word comes back as it was sent. Beyond it the reference decides.
    fn assert_outcome(&mut self, errors: &[u16], erasures: &[u32]) {
        let word = sum(&self.sent, errors);
        let is_error = |i: &u32| errors[*i as usize] != 0 && !erasures.contains(i);
        let count = (0..self.len()).filter(is_error).count();
        if count <= random::capacity(&self.code, erasures.len()) {
            self.calls.assert_decodes(&word, erasures, Some(&self.sent));
        } else {
            self.calls.assert_decodes(
                &word,
                erasures,
                self.code.decode(&word, erasures).as_deref(),
            );
        }
    }

    fn assert_errors_at(&mut self, positions: &[u32], rng: &mut Rng) {
        self.assert_outcome(&self.errors_at(positions, rng), &[]);
    }

    fn assert_every_position(&mut self, rng: &mut Rng) {
        (0..self.len()).for_each(|position| self.assert_errors_at(&[position], rng));
    }

    fn assert_every_pair_of(&mut self, positions: &[u32], rng: &mut Rng) {
        for (index, &second) in positions.iter().enumerate() {
            for &first in &positions[..index] {
                self.assert_errors_at(&[first, second], rng);
            }
        }
    }

    /// Each position is in one pair, and the ends of data and parity are in all of theirs.
    fn assert_many_pairs(&mut self, rng: &mut Rng) {
        let mut positions: Vec<u32> = (0..self.len()).collect();
        rng.shuffle(&mut positions);
        positions.chunks(2).for_each(|pair| self.assert_errors_at(pair, rng));
        let k = self.code.params.data_count as u32;
        self.assert_every_pair_of(&[0, 1, k - 1, k, self.len() - 1], rng);
    }

    /// A lightest pattern that passes the first `count` checks: it has count + 1 errors.
    fn unseen_by(&self, count: usize, rng: &mut Rng) -> Word {
        let support = random::positions(rng, &self.code);
        self.code.filled(&self.errors_at(&support[..1], rng), &support[1..=count])
    }

    /// `errors`, plus the multiple of `other` that makes it pass `check`, which `other` must fail.
    fn cancelled(&self, errors: &[u16], other: &[u16], check: usize) -> Word {
        let field = &self.code.field;
        let factor = field.div(self.code.syndrome(errors, check), self.code.syndrome(other, check));
        iter::zip(errors, other).map(|(&a, &b)| a ^ field.mul(factor, b)).collect()
    }

    /// For each check, a pattern that fails that one alone.
    fn seen_by_one_check(&self, rng: &mut Rng) -> Vec<Word> {
        let r = self.code.params.parity_count;
        let mut patterns: Vec<Word> = (0..r).map(|count| self.unseen_by(count, rng)).collect();
        for check in (0..r).rev() {
            for earlier in 0..check {
                patterns[earlier] = self.cancelled(&patterns[earlier], &patterns[check], check);
            }
        }
        for (check, pattern) in patterns.iter().enumerate() {
            assert!((0..r).filter(|&j| self.code.syndrome(pattern, j) != 0).eq([check]));
        }
        patterns
    }
}

fn sum(a: &[u16], b: &[u16]) -> Word {
    iter::zip(a, b).map(|(a, b)| a ^ b).collect()
}

/// The longest code of each format with at most `max_k` data symbols, for each r that it takes.
fn codes_of_bytes(parity_counts: &[usize], max_k: usize) -> Vec<Params> {
    let codes_of = |format| {
        let counts = parity_counts.iter().filter(move |&&r| takes_parity_count(format, r));
        counts.map(move |&r| params!(format, max_data_count(format, 8, r).min(max_k), r))
    };
    FORMATS.into_iter().flat_map(codes_of).collect()
}

/// Those, with other roots and in other fields.
fn varied_codes(parity_counts: &[usize], max_k: usize, rng: &mut Rng) -> Vec<Params> {
    let mut codes = codes_of_bytes(parity_counts, max_k);
    for &r in parity_counts {
        for format in [Format::Native, Format::Cyclic] {
            for m in [rng.u32(3..8), 8, rng.u32(9..=12)] {
                let k = max_data_count(format, m, r).min(max_k);
                if k > 2 {
                    let mut params =
                        random::with_options(rng, params!(format, k, r, symbol_bits = m));
                    params.spare_parity = 0;
                    codes.push(params);
                }
            }
        }
    }
    codes
}

#[test]
fn one_error_at_every_position_of_the_longest_codes() {
    for_each_seed(1, |rng| {
        for params in codes_of_bytes(&PARITY_COUNTS, 256) {
            Trial::whole(&params, rng).assert_every_position(rng);
        }
    });
}

#[test]
fn two_errors_at_many_pairs_of_positions_of_the_longest_codes() {
    for_each_seed(1, |rng| {
        for params in codes_of_bytes(&PARITY_COUNTS, 256) {
            Trial::whole(&params, rng).assert_many_pairs(rng);
        }
    });
}

#[test]
fn two_errors_at_every_pair_of_positions_of_a_full_field() {
    for_each_seed(1, |rng| {
        for params in [
            params!(Format::Cyclic, 251, 4),
            params!(Format::Ccsds, 239, 16),
            params!(Format::Native, 252, 4),
            params!(Format::Leopard, 248, 5),
        ] {
            let mut trial = Trial::whole(&params, rng);
            trial.assert_every_pair_of(&Vec::from_iter(0..trial.len()), rng);
        }
    });
}

/// Every format but CYCLIC and CCSDS has the point 0 among these, and most have all of 0..r.
#[test]
fn every_position_and_pair_of_short_words() {
    for_each_seed(1, |rng| {
        for params in varied_codes(&[1, 2, 3, 4, 5, 7, 8, 9, 16, 17], 9, rng) {
            let mut trial = Trial::new(&params, params.data_count - rng.usize(..3), rng);
            trial.assert_every_position(rng);
            trial.assert_every_pair_of(&Vec::from_iter(0..trial.len()), rng);
        }
    });
}

/// A formula that divides by a syndrome needs another way for these.
#[test]
fn two_errors_that_cancel_in_one_check() {
    for_each_seed(1, |rng| {
        for params in varied_codes(&[4, 5, 8, 16, 33], 100, rng) {
            let mut trial = Trial::whole(&params, rng);
            for check in [0, 1, 2, 3].repeat(4) {
                let positions = random::positions(rng, &trial.code);
                let first = trial.errors_at(&positions[..1], rng);
                let second = trial.errors_at(&positions[1..2], rng);
                // An error at the point 0 shows in the first check alone.
                if trial.code.syndrome(&second, check) != 0 {
                    trial.assert_outcome(&trial.cancelled(&first, &second, check), &[]);
                }
            }
        }
    });
}

#[test]
fn more_errors_whose_first_checks_are_those_of_few() {
    for_each_seed(1, |rng| {
        for params in varied_codes(&PARITY_COUNTS[1..], 40, rng) {
            let mut trial = Trial::whole(&params, rng);
            for count in (1..params.parity_count).filter(|&count| count <= 6 || count % 8 == 0) {
                for few in 0..=2 {
                    let errors = sum(&trial.random_errors(few, rng), &trial.unseen_by(count, rng));
                    trial.assert_outcome(&errors, &[]);
                }
            }
        }
    });
}

#[test]
fn damage_that_differs_from_few_errors_in_one_check_alone() {
    for_each_seed(1, |rng| {
        for params in varied_codes(&[3, 4, 5, 8, 9, 16, 17, 32, 33, 65], 12, rng) {
            let mut trial = Trial::whole(&params, rng);
            for pattern in trial.seen_by_one_check(rng) {
                for few in 1..=2 {
                    trial.assert_outcome(&sum(&trial.random_errors(few, rng), &pattern), &[]);
                }
            }
        }
    });
}

#[test]
fn few_errors_of_which_one_or_both_are_left_out_are_refused() {
    for_each_seed(1, |rng| {
        for params in varied_codes(&[4, 5, 8, 16, 33], 30, rng) {
            let full = reference(&params);
            let data_len = rng.usize(..params.data_count - 1);
            let left_out = full.left_out(data_len);
            let mut trial = Trial::new(&params, data_len, rng);
            let ends = [left_out.start as u32, left_out.end as u32 - 1];
            for (absent, stored_count) in
                [(&ends[..1], 0), (&ends[1..], 0), (&ends[..1], 1), (&ends[1..], 1), (&ends, 0)]
            {
                let mut data = vec![0; params.data_count];
                random::corrupt(rng, &full, &mut data, absent);
                let mut word = full.encode(&data);
                word.drain(left_out.clone());
                let word = sum(&word, &trial.random_errors(stored_count, rng));
                trial.calls.assert_decodes(&word, &[], None);
            }
        }
    });
}

#[test]
fn spare_parity_forbids_the_second_error_and_then_the_first() {
    for_each_seed(1, |rng| {
        for mut params in codes_of_bytes(&[2, 4, 5, 8, 16, 32], 30) {
            for usable in 0..=params.parity_count.min(5) {
                params.spare_parity = params.parity_count - usable;
                let mut trial = Trial::whole(&params, rng);
                for count in [1, 2].repeat(3) {
                    trial.assert_outcome(&trial.random_errors(count, rng), &[]);
                }
            }
        }
    });
}

#[test]
fn wide_cyclic_codes_from_no_error_to_one_too_many() {
    for_each_seed(1, |rng| {
        for params in [
            params!(Format::Cyclic, 200, 100, symbol_bits = 16),
            params!(Format::Cyclic, 290, 10, symbol_bits = 16, first_root = 65_000, root_step = 7),
            params!(Format::Cyclic, 514, 30, symbol_bits = 10),
            params!(Format::Cyclic, 514, 14, symbol_bits = 10),
            params!(Format::Cyclic, 478, 33, symbol_bits = 9, first_root = 1),
        ] {
            let r = params.parity_count;
            for data_len in [params.data_count, rng.usize(3..params.data_count)] {
                let mut trial = Trial::new(&params, data_len, rng);
                trial.calls.assert_encodes(&trial.sent);
                trial.assert_every_position(rng);
                trial.assert_many_pairs(rng);
                for erasure_count in [0, 1, 2, 3, r / 2, r - 4, r - 2, r - 1, r] {
                    let t = random::capacity(&trial.code, erasure_count);
                    for error_count in [0, 1, 2, 3, t, t + 1] {
                        let positions = random::positions(rng, &trial.code);
                        let errors =
                            trial.errors_at(&positions[..erasure_count + error_count], rng);
                        trial.assert_outcome(&errors, &positions[..erasure_count]);
                    }
                }
            }
        }
    });
}
