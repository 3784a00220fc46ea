//! Asserts what the frames calls do, in every variant of a code and with each type of symbol.

use std::fmt::Debug;
use std::iter;

use fastrand::Rng;
use rsfft::{Code, Error, FrameLayout, Params, Symbol};

use crate::harness::{Guarded, Subjects, assert_same, noting};
use crate::reference::{Reference, Word};

pub trait Element: Symbol + PartialEq + Debug + From<u8> {
    fn truncated(symbol: u16) -> Self;
}

impl Element for u8 {
    fn truncated(symbol: u16) -> Self {
        symbol as u8
    }
}

impl Element for u16 {
    fn truncated(symbol: u16) -> Self {
        symbol
    }
}

fn elements<T: Element>(symbols: &[u16]) -> Vec<T> {
    symbols.iter().map(|&symbol| T::truncated(symbol)).collect()
}

/// A word as it arrives, and the codeword in range of it if there is one.
pub struct Received {
    pub word: Word,
    pub erasures: Vec<u32>,
    pub decoded: Option<Word>,
}

impl Received {
    pub fn judged_by(code: &Reference, word: Word, erasures: Vec<u32>) -> Self {
        let is_hopeless = erasures.len() > code.params.parity_count;
        let decoded = if is_hopeless { None } else { code.decode(&word, &erasures) };
        Self { word, erasures, decoded }
    }

    fn outcome(&self) -> &[u16] {
        self.decoded.as_ref().unwrap_or(&self.word)
    }

    /// It depends on `T`, since an erased symbol may be wrong in its high byte alone.
    fn changed_count<T: Element>(&self) -> i32 {
        let differs = |&(&a, &b): &(&u16, &u16)| T::truncated(a) != T::truncated(b);
        let count = |decoded: &Word| iter::zip(&self.word, decoded).filter(differs).count() as i32;
        self.decoded.as_ref().map_or(-1, count)
    }
}

/// `background` with `words` in their places.
fn interleaved<T: Copy>(
    background: &[T],
    layout: FrameLayout,
    words: impl IntoIterator<Item = impl AsRef<[T]>>,
) -> Vec<T> {
    let mut buffer = background.to_vec();
    for (index, word) in words.into_iter().enumerate() {
        let start = index / layout.depth * layout.stride + index % layout.depth;
        for (position, &symbol) in word.as_ref().iter().enumerate() {
            buffer[start + position * layout.depth] = symbol;
        }
    }
    buffer
}

/// One call of `decode_frames`, and all that it should leave.
struct Decoding<'a> {
    layout: FrameLayout,
    words: &'a [Received],
    before: Vec<u16>,
    after: Vec<u16>,
    erased: Option<Vec<u8>>,
}

pub struct FrameCalls {
    pub subjects: Subjects<'static>,
    params: Params,
}

impl FrameCalls {
    pub fn new(code: &Reference, rng: &mut Rng) -> Self {
        let subjects = Subjects::new(&code.params, Code::frames_scratch_size, rng);
        Self { subjects, params: code.params }
    }

    /// Junk up to the end of the last frame, and now and then beyond it. Taken for symbols or for
    /// flags, it would change the result.
    fn background(&self, layout: FrameLayout, rng: &mut Rng) -> Vec<u16> {
        let frame_len = layout.depth * (layout.data_len + self.params.parity_count);
        let end = layout.count.checked_sub(1).map_or(0, |last| last * layout.stride + frame_len);
        let excess = if rng.u8(..4) == 0 { rng.usize(..40) } else { 0 };
        (0..end + excess).map(|_| rng.u16(..)).collect()
    }

    /// The data of `codewords` encodes to their parity, whatever was in its place.
    pub fn assert_encodes(&mut self, layout: FrameLayout, codewords: &[Word], rng: &mut Rng) {
        assert_eq!(codewords.len(), layout.count * layout.depth);
        let background = self.background(layout, rng);
        let data = codewords.iter().map(|word| &word[..layout.data_len]);
        let before = interleaved(&background, layout, data);
        let after = interleaved(&background, layout, codewords);
        self.assert_encodes_as::<u16>(layout, &before, &after);
        if self.params.symbol_bits <= 8 {
            self.assert_encodes_as::<u8>(layout, &before, &after);
        }
    }

    fn assert_encodes_as<T: Element>(
        &mut self,
        layout: FrameLayout,
        before: &[u16],
        after: &[u16],
    ) {
        let before = elements::<T>(before);
        let after = elements::<T>(after);
        let encode = |code: &Code, scratch: &mut [u8], rng: &mut Rng| {
            let mut frames = Guarded::new(&before, rng);
            assert_eq!(code.encode_frames(frames.as_mut(), layout, scratch), Ok(()));
            assert_same("the encoded frames", frames.checked(), &after);
        };
        noting(|| note::<T>(layout), || self.subjects.for_each_backend(encode));
    }

    /// Each of `words` becomes its codeword or stays as it is, as it does in the word call.
    pub fn assert_decodes(&mut self, layout: FrameLayout, words: &[Received], rng: &mut Rng) {
        assert_eq!(words.len(), layout.count * layout.depth);
        let background = self.background(layout, rng);
        let has_flags = rng.bool() || words.iter().any(|word| !word.erasures.is_empty());
        let decoding = Decoding {
            layout,
            words,
            before: interleaved(&background, layout, words.iter().map(|word| &word.word)),
            after: interleaved(&background, layout, words.iter().map(Received::outcome)),
            erased: has_flags.then(|| self.flags(layout, words, rng)),
        };
        self.assert_decodes_as::<u16>(&decoding);
        if self.params.symbol_bits <= 8 {
            self.assert_decodes_as::<u8>(&decoding);
        }
        self.assert_word_call_agrees(layout.data_len, words);
    }

    fn flags(&self, layout: FrameLayout, words: &[Received], rng: &mut Rng) -> Vec<u8> {
        let background = elements(&self.background(layout, rng));
        let flags_of = |received: &Received| {
            let mut flags = vec![0; received.word.len()];
            received.erasures.iter().for_each(|&i| flags[i as usize] = 1 << rng.u8(..8));
            flags
        };
        interleaved(&background, layout, words.iter().map(flags_of))
    }

    fn assert_decodes_as<T: Element>(&mut self, decoding: &Decoding) {
        let &Decoding { layout, words, .. } = decoding;
        let before = elements::<T>(&decoding.before);
        let after = elements::<T>(&decoding.after);
        let expected_counts: Vec<i32> = words.iter().map(Received::changed_count::<T>).collect();
        let status = if expected_counts.contains(&-1) { Err(Error::Uncorrectable) } else { Ok(()) };
        let decode = |code: &Code, scratch: &mut [u8], rng: &mut Rng| {
            let mut frames = Guarded::new(&before, rng);
            let erased = decoding.erased.as_ref().map(|flags| Guarded::new(flags, rng));
            let wants_counts = rng.u8(..4) > 0;
            let mut counts = wants_counts.then(|| Guarded::new(&vec![i32::MIN; words.len()], rng));
            let result = code.decode_frames(
                frames.as_mut(),
                layout,
                erased.as_ref().map(Guarded::as_ref),
                counts.as_mut().map(Guarded::as_mut),
                scratch,
            );
            if let Some(counts) = counts {
                assert_same("the changed counts", counts.checked(), &expected_counts);
            }
            assert_same("the decoded frames", frames.checked(), &after);
            assert_eq!(result, status);
        };
        noting(|| note::<T>(layout), || self.subjects.for_each(decode));
    }

    fn assert_word_call_agrees(&self, data_len: usize, words: &[Received]) {
        let code = Code::new(&self.params).unwrap();
        let mut scratch = vec![0; code.word_scratch_size()];
        for received in words {
            let mut word = received.word.clone();
            let (data, parity) = word.split_at_mut(data_len);
            let changed = code.decode(data, parity, &received.erasures, &mut scratch);
            let count = changed.map_or(-1, |positions| positions.len() as i32);
            assert_eq!(count, received.changed_count::<u16>(), "the word call, {:?}", self.params);
            assert_same("the word call's word", &word, received.outcome());
        }
    }
}

fn note<T>(layout: FrameLayout) -> String {
    format!("{} symbols, {layout:?}", std::any::type_name::<T>())
}
