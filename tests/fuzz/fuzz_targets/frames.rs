//! The frames calls give each word the word calls' answer, in any layout and for any mix of damage.

#![no_main]

use libfuzzer_sys::fuzz_target;
use rsfft::FrameLayout;
use rsfft::capi::*;
use rsfft_fuzz::c_code::{CCode, WordCalls, narrow, wide};
use rsfft_fuzz::c_frames::{self, FrameCalls, extent};
use rsfft_fuzz::choices::Choices;
use rsfft_fuzz::reference::{Reference, Word};

/// The fuzzer's bytes choose the shape and the kinds of damage. Noise fills in the many words.
struct Case {
    code: CCode,
    whole: Reference,
    layout: FrameLayout,
    word_calls: WordCalls,
    frame_calls: FrameCalls,
}

/// What happens to one word.
#[derive(Clone, Copy, Default)]
struct Damage {
    errors: usize,
    erasures: usize,
    /// Brings it near to a codeword that needs a symbol which shortening left out.
    is_near_miss: bool,
}

fn noise_below(choices: &mut Choices, end: usize) -> usize {
    usize::from(choices.noise()) % end
}

impl Case {
    fn new(choices: &mut Choices) -> Self {
        let (code, whole) = choices.code(&[8, 8, 8, 8, 8, 8, 8, 2, 4, 5, 7, 9, 10, 16], 300);
        let k = whole.params.data_count;
        let data_len = k - if choices.one_in(2) { choices.small_size(0..=k) } else { 0 };
        let depth = if choices.one_in(2) { 1 } else { choices.small_size(1..=300) };
        let gap = if choices.one_in(2) { choices.size(0..=40) } else { 0 };
        let layout = FrameLayout {
            count: (600 - choices.size(0..=600)).div_ceil(depth),
            stride: depth * (data_len + whole.params.parity_count) + gap,
            depth,
            data_len,
        };
        let (word_calls, frame_calls) = if whole.params.symbol_bits > 8 || choices.one_in(4) {
            (wide::CALLS, c_frames::WIDE)
        } else {
            (narrow::CALLS, c_frames::NARROW)
        };
        Self { code, whole, layout, word_calls, frame_calls }
    }

    /// For each word, the index of each of its symbols.
    fn words(&self) -> Vec<Vec<usize>> {
        let FrameLayout { count, stride, depth, data_len } = self.layout;
        let len = data_len + self.whole.params.parity_count;
        let indices =
            |word| (0..len).map(move |i| word / depth * stride + i * depth + word % depth);
        (0..count * depth).map(|word| indices(word).collect()).collect()
    }

    /// Returns the encoded frames, which have junk between them.
    fn judge_encode(&self, choices: &mut Choices, words: &[Vec<usize>]) -> Vec<u16> {
        let len = extent(&self.code, self.layout).expect("a small layout");
        let mut frames: Vec<u16> =
            (0..len).map(|_| choices.noise() & self.word_calls.max_element).collect();
        for indices in words {
            let data = &indices[..self.layout.data_len];
            data.iter().for_each(|&at| frames[at] &= self.whole.max_symbol());
        }
        let mut expected = frames.clone();
        for indices in words {
            update(&mut expected, indices, |word| {
                assert_eq!((self.word_calls.encode)(&self.code, word), RSFFT_OK);
            });
        }
        assert_eq!((self.frame_calls.encode)(&self.code, &mut frames, self.layout), RSFFT_OK);
        assert!(frames == expected, "{:?}, {:?}", self.layout, self.code.params);
        frames
    }

    fn any_damage(&self, choices: &mut Choices) -> Damage {
        let r = self.whole.params.parity_count;
        Damage {
            errors: choices.size(0..=r / 2 + 2),
            erasures: if choices.one_in(4) { choices.size(0..=r + 2) } else { 0 },
            is_near_miss: choices.one_in(4),
        }
    }

    /// The stored part of a codeword that is nonzero in one of the symbols left out, if any is.
    fn near_miss(&self, choices: &mut Choices) -> Word {
        let left_out = self.whole.left_out(self.layout.data_len);
        let mut data = vec![0; self.whole.params.data_count];
        if !left_out.is_empty() {
            data[choices.size(left_out.start..=left_out.end - 1)] = 1;
        }
        let mut word = self.whole.encode(&data);
        word.drain(left_out);
        word
    }

    /// Damages a share of the words, and returns the erasure flags. Those between frames are set.
    fn damage(&self, choices: &mut Choices, words: &[Vec<usize>], frames: &mut [u16]) -> Vec<u8> {
        let kinds: Vec<Damage> =
            (0..choices.size(1..=4)).map(|_| self.any_damage(choices)).collect();
        let rarity = choices.small_size(1..=64);
        let near_miss = self.near_miss(choices);
        let mut erased = vec![1; frames.len()];
        for indices in words {
            let kind = noise_below(choices, kinds.len() * rarity);
            let damage = kinds.get(kind).copied().unwrap_or_default();
            for (&at, &term) in indices.iter().zip(&near_miss) {
                erased[at] = 0;
                frames[at] ^= if damage.is_near_miss { term } else { 0 };
            }
            let mut shuffled = indices.clone();
            for i in 0..indices.len().min(damage.erasures + damage.errors) {
                shuffled.swap(i, i + noise_below(choices, indices.len() - i));
                let at = shuffled[i];
                if i < damage.erasures {
                    erased[at] = 1 << noise_below(choices, 8);
                    frames[at] = choices.noise() & self.word_calls.max_element;
                } else {
                    frames[at] ^= 1 + noise_below(choices, self.whole.max_symbol().into()) as u16;
                }
            }
        }
        erased
    }

    /// Decodes one word by the word call, and returns its changed count.
    fn decode_alone(&self, frames: &mut [u16], erased: &[u8], indices: &[usize]) -> i32 {
        let erasures: Vec<u32> =
            (0..indices.len() as u32).filter(|&i| erased[indices[i as usize]] != 0).collect();
        match update(frames, indices, |word| (self.word_calls.decode)(&self.code, word, &erasures))
        {
            (RSFFT_OK, changed) => changed.len() as i32,
            (RSFFT_ERR_UNCORRECTABLE | RSFFT_ERR_TOO_MANY_ERASURES, _) => -1,
            (status, _) => panic!("status {status} from the word call"),
        }
    }

    fn judge_decode(&self, choices: &mut Choices, words: &[Vec<usize>], mut frames: Vec<u16>) {
        let erased = self.damage(choices, words, &mut frames);
        let mut expected = frames.clone();
        let expected_counts: Vec<i32> = words
            .iter()
            .map(|indices| self.decode_alone(&mut expected, &erased, indices))
            .collect();

        let has_flags = choices.one_in(2) || words.iter().flatten().any(|&at| erased[at] != 0);
        let erased = has_flags.then_some(&erased[..]);
        let mut counts = (!choices.one_in(4)).then(|| vec![i32::MIN; words.len()]);
        let decode = self.frame_calls.decode;
        let status = decode(&self.code, &mut frames, self.layout, erased, counts.as_deref_mut());

        let case = format!("{:?}, {:?}", self.layout, self.code.params);
        let due = if expected_counts.contains(&-1) { RSFFT_ERR_UNCORRECTABLE } else { RSFFT_OK };
        assert_eq!(status, due, "{case}");
        assert!(counts.is_none_or(|counts| counts == expected_counts), "the counts, {case}");
        assert!(frames == expected, "the frames, {case}");
    }
}

/// Gives `call` the word whose symbols are at `indices`, and puts back what it leaves.
fn update<T>(frames: &mut [u16], indices: &[usize], call: impl FnOnce(&mut [u16]) -> T) -> T {
    let mut word: Word = indices.iter().map(|&at| frames[at]).collect();
    let result = call(&mut word);
    indices.iter().zip(word).for_each(|(&at, symbol)| frames[at] = symbol);
    result
}

fuzz_target!(|bytes: &[u8]| {
    let choices = &mut Choices::new(bytes);
    let case = Case::new(choices);
    let words = case.words();
    let frames = case.judge_encode(choices, &words);
    case.judge_decode(choices, &words, frames);
});
