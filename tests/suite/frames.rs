//! The frames calls give each word the reference's result, in any layout and any company.

use std::iter;

use fastrand::Rng;
use rsfft::Format::{Ccsds, Cyclic, Jerasure, Leopard, Native};
use rsfft::{FrameLayout, Params};

use crate::frame_calls::{FrameCalls, Received};
use crate::harness::{FORMATS, for_each_seed, params, reference};
use crate::random;
use crate::reference::{Reference, Word, has_16_bits};

/// Enough words to run one a lane, and to leave a second batch ragged.
const MANY: usize = 300;

#[derive(Clone, Copy)]
enum Damage {
    Clean,
    /// One or two errors.
    Light,
    /// As many errors as the code repairs.
    Full,
    Excess,
    /// In range of a codeword of the full code, but by way of a symbol that is left out.
    LeftOut,
    /// Erasures and errors, within the bound or not.
    Flagged,
    /// More than r erasures, of symbols that are intact.
    Overflagged,
}
use Damage::*;

const UNFLAGGED: [Damage; 5] = [Clean, Light, Full, Excess, LeftOut];
const ANY: [Damage; 7] = [Clean, Light, Full, Excess, LeftOut, Flagged, Overflagged];

/// A code at one `data_len`.
struct Link {
    full: Reference,
    short: Reference,
    calls: FrameCalls,
}

impl Link {
    fn new(params: &Params, data_len: usize, rng: &mut Rng) -> Self {
        let full = reference(params);
        Self { short: full.shortened(data_len), calls: FrameCalls::new(&full, rng), full }
    }

    /// Frames that hold at least `words`, back to back or not.
    fn layout(&self, words: usize, depth: usize, rng: &mut Rng) -> FrameLayout {
        let count = words.div_ceil(depth);
        let frame_len = depth * self.short.word_len();
        let stride = match count {
            0 | 1 => random::pick(rng, &[0, 1, frame_len, usize::MAX]),
            _ => frame_len + random::pick(rng, &[0, 0, 0, 1, 3, 16, 61]),
        };
        FrameLayout { count, stride, depth, data_len: self.short.params.data_count }
    }

    /// Adds the stored part of a codeword that is nonzero in one or two of the symbols left out.
    fn add_left_out_errors(&self, word: &mut [u16], rng: &mut Rng) {
        let left_out = self.full.left_out(self.short.params.data_count);
        if left_out.is_empty() {
            return;
        }
        let mut data = vec![0; self.full.params.data_count];
        for _ in 0..rng.usize(1..=2) {
            let position = left_out.start + random::up_to(rng, left_out.len() - 1);
            data[position] = rng.u16(1..=self.full.max_symbol());
        }
        let mut codeword = self.full.encode(&data);
        codeword.drain(left_out);
        iter::zip(word, codeword).for_each(|(symbol, term)| *symbol ^= term);
    }

    fn receive(&self, mut word: Word, damage: Damage, rng: &mut Rng) -> Received {
        let code = &self.short;
        let capacity = random::capacity(code, 0);
        let positions = random::positions(rng, code);
        let first = |count: usize| &positions[..count.min(positions.len())];
        let mut erasures = vec![];
        let error_count = match damage {
            Clean => 0,
            Light => rng.usize(1..=2),
            Full => capacity,
            Excess => capacity + random::pick(rng, &[1, 1, 2, positions.len()]),
            LeftOut => {
                self.add_left_out_errors(&mut word, rng);
                random::up_to(rng, capacity.saturating_sub(1))
            }
            Flagged => {
                erasures = random::damage(rng, code, &mut word);
                0
            }
            Overflagged => {
                let excess = 1 + random::up_to(rng, positions.len());
                erasures = first(code.params.parity_count + excess).to_vec();
                0
            }
        };
        random::corrupt(rng, code, &mut word, first(error_count));
        Received::judged_by(code, word, erasures)
    }

    /// Encodes random words, gives each the damage chosen for its index, and decodes them.
    fn assert_round_trip(
        &mut self,
        layout: FrameLayout,
        mut damage_of: impl FnMut(usize, &mut Rng) -> Damage,
        rng: &mut Rng,
    ) {
        let sent: Vec<Word> =
            (0..layout.count * layout.depth).map(|_| random::codeword(rng, &self.short)).collect();
        self.calls.assert_encodes(layout, &sent, rng);
        let receive = |(index, word)| self.receive(word, damage_of(index, rng), rng);
        let received: Vec<Received> = sent.into_iter().enumerate().map(receive).collect();
        self.calls.assert_decodes(layout, &received, rng);
    }

    /// A round trip in which a random share of the words has some of the kinds of damage.
    fn assert_random_mix(&mut self, words: usize, depth: usize, rng: &mut Rng) {
        let layout = self.layout(words, depth, rng);
        let percent = random::pick(rng, &[1, 5, 20, 50, 100, 100]);
        let choices: &[Damage] = if rng.bool() { &UNFLAGGED } else { &ANY };
        let kinds: Vec<Damage> =
            (0..rng.usize(1..=6)).map(|_| random::pick(rng, choices)).collect();
        let damage_of = |_, rng: &mut Rng| {
            if rng.u8(..100) < percent { random::pick(rng, &kinds) } else { Clean }
        };
        self.assert_round_trip(layout, damage_of, rng);
    }

    fn assert_even_mix(&mut self, words: usize, depth: usize, kinds: &[Damage], rng: &mut Rng) {
        let layout = self.layout(words, depth, rng);
        self.assert_round_trip(layout, |_, rng| random::pick(rng, kinds), rng);
    }
}

fn assert_random_frames(params: &Params, rng: &mut Rng) {
    let k = params.data_count;
    let data_len = if rng.bool() { k } else { random::up_to(rng, k) };
    let words = if rng.u8(..4) == 0 { random::size(rng, 150) } else { rng.usize(150..=MANY) };
    let depth = if rng.bool() { 1 } else { random::size(rng, 40) };
    Link::new(params, data_len, rng).assert_random_mix(words, depth, rng);
}

#[test]
fn random_codes_of_every_format_at_8_bits() {
    for_each_seed(24, |rng| {
        for format in FORMATS {
            assert_random_frames(&random::code(rng, format, 8, 256, 70), rng);
        }
    });
}

#[test]
fn random_codes_of_every_format_at_16_bits() {
    for_each_seed(8, |rng| {
        for format in FORMATS.into_iter().filter(|&format| has_16_bits(format)) {
            assert_random_frames(&random::code(rng, format, 16, 300, 40), rng);
        }
    });
}

#[test]
fn random_codes_in_every_field() {
    for_each_seed(6, |rng| {
        for m in 2..=15 {
            for format in [Native, Cyclic] {
                assert_random_frames(&random::code(rng, format, m, 300, 40), rng);
            }
        }
    });
}

#[test]
fn the_codes_of_the_standards() {
    for_each_seed(1, |rng| {
        for (params, data_len, depth) in [
            (params!(Cyclic, 188, 16), 188, 1),
            (params!(Cyclic, 239, 16), 188, 1),
            (params!(Cyclic, 239, 16), 239, 16),
            (params!(Ccsds, 223, 32), 223, 5),
            (params!(Ccsds, 239, 16), 200, 8),
            (params!(Cyclic, 514, 30, field_poly = 0x409), 514, 2),
        ] {
            Link::new(&params, data_len, rng).assert_even_mix(MANY, depth, &UNFLAGGED, rng);
        }
    });
}

#[test]
fn word_counts_around_each_batch() {
    for_each_seed(1, |rng| {
        for params in [params!(Cyclic, 15, 6), params!(Native, 7, 4, symbol_bits = 10)] {
            let mut link = Link::new(&params, params.data_count, rng);
            let edges = [16, 32, 64, 128, 256, 256 + 16, 256 + 64, 512, 1024];
            let around = edges.into_iter().flat_map(|edge| edge - 1..=edge + 1);
            for words in (0..4).chain(around) {
                link.assert_even_mix(words, 1, &UNFLAGGED, rng);
            }
        }
    });
}

/// Most of these do not divide a batch, which then ends inside a frame.
#[test]
fn depths_around_each_width_of_copy() {
    for_each_seed(1, |rng| {
        for params in [params!(Cyclic, 9, 4), params!(Native, 5, 2, symbol_bits = 12)] {
            let mut link = Link::new(&params, params.data_count, rng);
            for depth in (1..=9).chain([15, 16, 17, 31, 32, 33, 64, 65, 255, 257, 300, 513]) {
                link.assert_even_mix(600, depth, &ANY, rng);
                link.assert_even_mix(depth, depth, &UNFLAGGED, rng);
            }
        }
    });
}

/// Frames of depth 1 are transposed 16 bytes at a time.
#[test]
fn every_word_length_up_to_50() {
    for_each_seed(1, |rng| {
        for (format, r) in [(Cyclic, 1), (Native, 4), (Cyclic, 17)] {
            for data_len in 0..=50 - r {
                let words = rng.usize(160..200);
                Link::new(&params!(format, 60, r), data_len, rng).assert_random_mix(words, 1, rng);
            }
        }
    });
}

/// Lanes decode up to r = 63, and LEOPARD rounds r up to a power of two with hidden erasures.
#[test]
fn heavy_damage_at_parity_counts_around_each_power_of_two() {
    for_each_seed(1, |rng| {
        for format in [Native, Cyclic, Leopard] {
            for r in (1..=9).chain([15, 16, 17, 31, 32, 33, 62, 63, 64, 65]) {
                let k = rng.usize(2..=24);
                let mut link = Link::new(&params!(format, k, r), rng.usize(k - 1..=k), rng);
                link.assert_even_mix(160, 1, &UNFLAGGED[1..], rng);
            }
        }
    });
}

/// A batch decodes a few damaged words alone, and many in lanes.
#[test]
fn any_number_of_damaged_words_in_a_batch() {
    for_each_seed(1, |rng| {
        for params in [params!(Cyclic, 20, 8), params!(Leopard, 12, 5)] {
            let mut link = Link::new(&params, params.data_count - 1, rng);
            for count in [0, 1, 2, 4, 8, 15, 16, 17, 31, 32, 33, 63, 64, 65, 128, 255, 256] {
                let mut damages = [Clean; 256];
                damages[..count].fill_with(|| random::pick(rng, &UNFLAGGED[1..]));
                rng.shuffle(&mut damages);
                let layout = link.layout(256, random::pick(rng, &[1, 4]), rng);
                link.assert_round_trip(layout, |index, _| damages[index], rng);
            }
        }
    });
}

#[test]
fn one_word_that_fails_decides_the_status_wherever_it_is() {
    for_each_seed(1, |rng| {
        let mut link = Link::new(&params!(Cyclic, 10, 7), 10, rng);
        for (failure, others) in [(Excess, Clean), (Excess, Full), (Overflagged, Full)] {
            for place in [0, 255, 256, 511, 512, 519] {
                let layout = link.layout(520, 1, rng);
                let damage_of = |index, _: &mut Rng| if index == place { failure } else { others };
                link.assert_round_trip(layout, damage_of, rng);
            }
        }
    });
}

#[test]
fn an_error_in_a_symbol_that_is_left_out_is_refused() {
    for_each_seed(1, |rng| {
        for format in FORMATS {
            let mut params = random::code(rng, format, 8, 40, 16);
            params.spare_parity = 0;
            for data_len in [0, params.data_count / 2, params.data_count - 1] {
                Link::new(&params, data_len, rng).assert_even_mix(160, 1, &[LeftOut, Full], rng);
            }
        }
    });
}

#[test]
fn every_amount_of_spare_parity() {
    for_each_seed(1, |rng| {
        for (format, r) in [(Cyclic, 8), (Native, 5), (Leopard, 6), (Jerasure, 4)] {
            for spare_parity in 0..=r {
                let params = params!(format, 14, r, spare_parity = spare_parity);
                Link::new(&params, 14, rng).assert_even_mix(200, 2, &ANY, rng);
            }
        }
    });
}
