//! The word calls against the reference, on random codes, data and damage.

use fastrand::Rng;
use rsfft::{Format, Params};

use crate::harness::{FORMATS, for_each_seed, params, reference};
use crate::random;
use crate::reference::max_data_count;
use crate::word_calls::WordCalls;

fn agree(params: &Params, words: usize, rng: &mut Rng) {
    WordCalls::new(params, rng).assert_random_words(&reference(params), words, rng);
}

fn random_codes(seeds: u64, format: Format, sizes: &[u32], max_k: usize, max_r: usize) {
    for_each_seed(seeds, |rng| {
        for &m in sizes {
            agree(&random::code(rng, format, m, max_k, max_r), 6, rng);
        }
    });
}

#[test]
fn native_up_to_8_bits() {
    random_codes(40, Format::Native, &[2, 3, 4, 5, 6, 7, 8, 8], 256, 256);
}

#[test]
fn native_above_8_bits() {
    random_codes(8, Format::Native, &[9, 10, 11, 12, 13, 14, 15, 16], 1100, 300);
}

#[test]
fn cyclic_up_to_8_bits() {
    random_codes(40, Format::Cyclic, &[2, 3, 4, 5, 6, 7, 8, 8], 256, 256);
}

#[test]
fn cyclic_above_8_bits() {
    random_codes(4, Format::Cyclic, &[9, 10, 11, 12, 13, 14, 15, 16], 1100, 300);
}

#[test]
fn short_cyclic_codes_in_large_fields() {
    random_codes(12, Format::Cyclic, &[10, 13, 16], 40, 20);
}

#[test]
fn leopard() {
    random_codes(20, Format::Leopard, &[8, 8, 16], 600, 260);
}

#[test]
fn ccsds_and_the_matrix_formats() {
    for format in [Format::Ccsds, Format::IsalCauchy, Format::Backblaze, Format::Zfec] {
        random_codes(20, format, &[8], 256, 256);
    }
}

#[test]
fn the_formats_of_jerasure_at_both_widths() {
    for format in [Format::Jerasure, Format::Raid6, Format::CauchyOriginal] {
        random_codes(20, format, &[8, 8, 16], 300, 40);
    }
}

#[test]
fn every_parity_count_of_a_full_8_bit_code() {
    for_each_seed(1, |rng| {
        (1..256).for_each(|r| agree(&params!(Format::Native, 256 - r, r), 2, rng));
    });
}

/// A short word's discrepancies and terms each fill a vector at one of these counts, and the terms
/// grow longest when erasures take all the parity.
#[test]
fn every_split_of_the_parity_between_errors_and_erasures() {
    for_each_seed(1, |rng| {
        for r in [15, 16, 17, 31, 32, 33, 63, 64, 65] {
            for (format, m) in [(Format::Native, 8), (Format::Cyclic, 8), (Format::Cyclic, 10)] {
                let params = params!(format, rng.usize(1..=150), r, symbol_bits = m);
                let (code, mut calls) = (reference(&params), WordCalls::new(&params, rng));
                let sent = code.encode(&random::symbols(rng, &code, params.data_count));
                for erased in 0..=r {
                    let (positions, mut word) = (random::positions(rng, &code), sent.clone());
                    random::corrupt(rng, &code, &mut word, &positions[..erased + (r - erased) / 2]);
                    calls.assert_decodes(&word, &positions[..erased], Some(&sent));
                }
            }
        }
    });
}

#[test]
fn extreme_shapes_in_every_field() {
    for_each_seed(1, |rng| {
        for m in 2..=16 {
            for format in [Format::Native, Format::Cyclic] {
                let most = |r| max_data_count(format, m, r);
                let (half, wide) = (most(0).min(512) / 2, most(1).min(511));
                for (k, r) in [(1, 1), (most(1), 1), (most(2), 2), (1, wide), (half, half)] {
                    agree(&params!(format, k, r, symbol_bits = m), 1, rng);
                }
            }
        }
    });
}

#[test]
fn the_codes_of_the_paper_and_the_standards() {
    for_each_seed(1, |rng| {
        for params in [
            params!(Format::Native, 224, 32),
            params!(Format::Native, 896, 128, symbol_bits = 10),
            params!(Format::Native, 3584, 512, symbol_bits = 12),
            params!(Format::Ccsds, 223, 32),
            params!(Format::Cyclic, 188, 16),
            params!(Format::Cyclic, 514, 14, field_poly = 0x409),
            params!(Format::Cyclic, 514, 30, field_poly = 0x409),
        ] {
            agree(&params, 10, rng);
        }
    });
}

/// The word is close to a codeword of the full code, but only by way of symbols that it lacks.
#[test]
fn an_error_in_a_symbol_that_is_left_out_is_refused() {
    for_each_seed(200, |rng| {
        let format = random::pick(rng, &FORMATS);
        let m = match format {
            Format::Native | Format::Cyclic => rng.u32(3..=12),
            _ => 8,
        };
        let mut params = random::code(rng, format, m, 300, 40);
        params.spare_parity = 0;
        let (full, data_len) = (reference(&params), rng.usize(..params.data_count));
        let (short, left_out) = (full.shortened(data_len), full.left_out(data_len));

        let mut data = random::symbols(rng, &full, params.data_count);
        data[left_out.clone()].fill(0);
        data[rng.usize(left_out.clone())] = rng.u16(1..=full.max_symbol());
        let mut word = full.encode(&data);
        word.drain(left_out);
        let positions = random::positions(rng, &short);
        let (erasures, others) =
            positions.split_at(random::up_to(rng, params.parity_count.saturating_sub(2)));
        let errors = random::up_to(rng, random::capacity(&short, erasures.len()).saturating_sub(1));
        random::corrupt(rng, &short, &mut word, &others[..errors]);

        WordCalls::new(&params, rng).assert_decodes(&word, erasures, None);
        let is_nested =
            matches!(format, Format::Native | Format::Cyclic | Format::Ccsds | Format::Leopard);
        if is_nested && data_len > 0 {
            WordCalls::new(&short.params, rng).assert_decodes(&word, erasures, None);
        }
    });
}

/// The definition of success, with no other decoder: half of these words are in range by chance.
#[test]
fn an_erased_symbol_may_lie_outside_the_field() {
    for_each_seed(1, |rng| {
        for (format, m) in [(Format::Native, 5), (Format::Cyclic, 8), (Format::Native, 12)] {
            let params = params!(format, 9, 4, symbol_bits = m);
            let code = reference(&params);
            let sent = code.encode(&[code.max_symbol(); 9]);
            let mut received = sent.clone();
            // One is right but for its high bit.
            (received[2], received[11]) = (sent[2] | 1 << m, u16::MAX);
            WordCalls::new(&params, rng).assert_decodes(&received, &[11, 2], Some(&sent));
        }
    });
}

#[test]
fn a_word_that_is_accepted_becomes_a_codeword_within_range() {
    let (mut accepted, mut refused) = (0, 0);
    for_each_seed(40, |rng| {
        let (m, r) = (rng.u32(5..=10), rng.usize(2..=9));
        let format = random::pick(rng, &[Format::Native, Format::Cyclic]);
        let k = max_data_count(format, m, r) - rng.usize(..8);
        let params = random::with_options(rng, params!(format, k, r, symbol_bits = m));
        let (code, mut calls) = (reference(&params), WordCalls::new(&params, rng));
        for _ in 0..20 {
            let received = random::symbols(rng, &code, k + r);
            let erasures = &random::positions(rng, &code)[..rng.usize(..=r)];
            calls.subjects.for_each(|subject, scratch, _| {
                let mut word = received.clone();
                let (data, parity) = word.split_at_mut(k);
                if subject.decode(data, parity, erasures, scratch).is_err() {
                    refused += 1;
                    return assert_eq!(word, received);
                }
                accepted += 1;
                assert!(code.is_codeword(&word));
                let is_error =
                    |&i: &usize| word[i] != received[i] && !erasures.contains(&(i as u32));
                assert!(
                    (0..k + r).filter(is_error).count() <= random::capacity(&code, erasures.len())
                );
            });
        }
    });
    assert!(accepted > 0 && refused > 0, "{accepted} accepted, {refused} refused");
}
