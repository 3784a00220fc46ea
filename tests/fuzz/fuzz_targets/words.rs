//! The word calls give the reference codec's answer, for damage of any weight.

#![no_main]

use libfuzzer_sys::fuzz_target;
use rsfft::capi::*;
use rsfft_fuzz::c_code::{narrow, wide};
use rsfft_fuzz::choices::Choices;
use rsfft_fuzz::reference::{Reference, Word, changes};

/// Adds most of a lightest codeword of the code before shortening. That takes the word near to
/// another codeword, perhaps one that needs a symbol which the word lacks.
fn add_near_miss(choices: &mut Choices, whole: &Reference, word: &mut [u16]) {
    let r = whole.params.parity_count;
    let support = choices.positions(r + 1, whole.word_len());
    let mut light = vec![0; whole.word_len()];
    light[support[0] as usize] = choices.number(1..=whole.max_symbol().into()) as u16;
    light = whole.filled(&light, &support[1..]);
    for &position in &support[..choices.size(0..=r / 2 + 1)] {
        light[position as usize] = 0;
    }
    light.drain(whole.left_out(word.len() - r));
    word.iter_mut().zip(light).for_each(|(symbol, error)| *symbol ^= error);
}

fn add_errors(choices: &mut Choices, reference: &Reference, word: &mut [u16]) {
    let count = choices.size(0..=reference.params.parity_count);
    for position in choices.positions(count, word.len()) {
        let error =
            if choices.exhausted() { choices.noise() } else { choices.number(0..=0xFFFF) as u16 };
        word[position as usize] ^= error & reference.max_symbol();
    }
}

fuzz_target!(|bytes: &[u8]| {
    let choices = &mut Choices::new(bytes);
    let (code, whole) = choices.code(&[8, 8, 8, 8, 8, 2, 3, 4, 4, 5, 6, 7, 9, 10, 11, 16], 1100);
    let (k, r) = (whole.params.data_count, whole.params.parity_count);
    let data_len = k - if choices.one_in(2) { choices.small_size(0..=k) } else { 0 };
    let reference = whole.shortened(data_len);
    let calls =
        if whole.params.symbol_bits > 8 || choices.one_in(4) { wide::CALLS } else { narrow::CALLS };

    let mask = if choices.one_in(8) { 0 } else { reference.max_symbol() };
    let mut word: Word = (0..data_len + r).map(|_| choices.noise() & mask).collect();
    let codeword = reference.encode(&word[..data_len]);
    assert_eq!((calls.encode)(&code, &mut word), RSFFT_OK);
    assert_eq!(word, codeword);

    let erasure_count = choices.small_size(0..=r);
    let erasures = choices.positions(erasure_count, word.len());
    if choices.one_in(3) {
        add_near_miss(choices, &whole, &mut word);
    } else {
        add_errors(choices, &reference, &mut word);
    }
    let verdict = if reference.is_codeword(&word) { RSFFT_OK } else { RSFFT_ERR_CORRUPT };
    assert_eq!((calls.check)(&code, &word), verdict);

    // An erased symbol may be intact, or not even in the field.
    for &position in &erasures[choices.small_size(0..=erasure_count)..] {
        word[position as usize] = choices.noise() & calls.max_element;
    }
    let received = word.clone();
    let (status, expected) = match reference.decode(&received, &erasures) {
        Some(codeword) => (RSFFT_OK, codeword),
        None => (RSFFT_ERR_UNCORRECTABLE, received.clone()),
    };
    assert_eq!(
        (calls.decode)(&code, &mut word, &erasures),
        (status, changes(&received, &expected)),
        "{:?}",
        code.params
    );
    assert_eq!(word, expected, "{:?}", code.params);
});
