//! Soft decoding gives its definition's answer, whatever the damage and the hints.

#![no_main]

use libfuzzer_sys::fuzz_target;
use rsfft::capi::*;
use rsfft::{Code, Hint, SoftParams};
use rsfft_fuzz::c_code::{narrow, wide};
use rsfft_fuzz::choices::Choices;
use rsfft_fuzz::reference::{Reference, Word, changes};
use rsfft_fuzz::soft_definition::{Definition, Reception};

/// The definition decodes once for each pattern of flips.
const MAX_FLIPS: usize = 10;

/// A symbol that the receiver is sure of, but not so sure that the limit forbids changing it.
fn sure_hint(choices: &mut Choices, code: &Reference) -> Hint {
    let least = 4 * (code.params.symbol_bits + code.word_len().ilog2()) as u8;
    let [second_cost, other_cost] = [(); 2].map(|()| least + choices.noise() as u8 % 8);
    Hint { second: choices.noise() & code.max_symbol(), second_cost, other_cost }
}

/// Its second choice is most often right, and may be no symbol at all.
fn doubtful_hint(choices: &mut Choices, code: &Reference, sent: u16) -> Hint {
    let seconds = [sent, sent, choices.noise() & code.max_symbol(), choices.noise()];
    let max_second_cost = if choices.one_in(8) { 255 } else { 7 };
    Hint {
        second: seconds[choices.size(0..=3)],
        second_cost: choices.number(0..=max_second_cost) as u8,
        other_cost: 255 - choices.number(0..=255) as u8,
    }
}

/// The errors start at one more than the hard decoder can correct, so most cases reach the trials.
fn reception(choices: &mut Choices, code: &Reference, max_element: u16) -> Reception {
    let (r, len) = (code.params.parity_count, code.word_len());
    let data: Word = (r..len).map(|_| choices.noise() & code.max_symbol()).collect();
    let sent = code.encode(&data);
    let mut word = sent.clone();
    let mut hints: Vec<Hint> = (0..len).map(|_| sure_hint(choices, code)).collect();

    let erasure_count = choices.small_size(0..=r);
    let capacity = (r - erasure_count).saturating_sub(code.params.spare_parity) / 2;
    let error_count = if choices.one_in(8) {
        choices.size(0..=capacity)
    } else {
        (capacity + choices.small_size(1..=MAX_FLIPS.max(r))).min(len - erasure_count)
    };
    let mut erasures = choices.positions(erasure_count + error_count, len);
    let errors = erasures.split_off(erasure_count);
    for &position in &erasures {
        word[position as usize] = choices.noise() & max_element;
    }
    for &position in &errors {
        word[position as usize] ^= 1 + choices.noise() % code.max_symbol();
    }

    let unnoticed = choices.size(0..=error_count.min(capacity + 1));
    let false_alarm_count = choices.small_size(0..=len.min(MAX_FLIPS + r));
    let false_alarms = choices.positions(false_alarm_count, len);
    for &position in errors[unnoticed..].iter().chain(&false_alarms) {
        hints[position as usize] = doubtful_hint(choices, code, sent[position as usize]);
    }
    Reception { word, erasures, hints }
}

fn assurances(choices: &mut Choices, definition: &Definition) -> Vec<u32> {
    let mut assurances = vec![0, choices.number(0..=u32::MAX) >> choices.number(0..=31)];
    if let Some(last) = definition.candidates.len().checked_sub(1) {
        let candidate = &definition.candidates[choices.size(0..=last)];
        assurances.extend(definition.assurances_around(candidate));
    }
    assurances
}

fuzz_target!(|bytes: &[u8]| {
    let choices = &mut Choices::new(bytes);
    // In a small field many trials find a codeword, so their order counts.
    let (code, whole) = if choices.one_in(3) {
        choices.code(&[8, 8, 8, 8, 6, 7, 9, 10, 11, 16], 300)
    } else {
        choices.code(&[2, 3, 3, 4, 4, 4, 5], 40)
    };
    let k = whole.params.data_count;
    let data_len = k - if choices.one_in(2) { choices.small_size(0..=k) } else { 0 };
    let calls =
        if whole.params.symbol_bits > 8 || choices.one_in(4) { wide::CALLS } else { narrow::CALLS };
    let flips = choices.size(0..=MAX_FLIPS) as u32;
    let reception = reception(choices, &whole.shortened(data_len), calls.max_element);

    let hard_decoder = Code::new(&whole.params).expect("valid parameters");
    let definition = Definition::new(&hard_decoder, &reception, flips);
    let Reception { word: received, erasures, hints } = &reception;
    for assurance in assurances(choices, &definition) {
        let allowed = definition.allowed(assurance).map(|verdict| match verdict {
            Some(codeword) => (RSFFT_OK, changes(received, codeword), codeword),
            None => (RSFFT_ERR_UNCORRECTABLE, vec![], received),
        });
        let params = SoftParams { flips, assurance };
        let mut word = received.clone();
        let (status, changed) = (calls.decode_soft)(&code, &mut word, erasures, hints, params);
        let actual = (status, changed, &word);
        assert!(
            allowed.contains(&actual),
            "{actual:?} is not {:?}, with {:?}, {params:?}, {reception:?}",
            allowed[0],
            code.params
        );
    }
});
