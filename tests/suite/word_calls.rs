//! Asserts what the word calls do, in every variant of a code and with each type of symbol.

use fastrand::Rng;
use rsfft::{Code, Error, Hint, Params, SoftParams, Symbol};

use crate::harness::{Guarded, Subjects, assert_same, noting};
use crate::random;
use crate::reference::{Reference, Word, changes};

#[derive(Clone, Copy, Debug)]
pub enum Call<'a> {
    Encode,
    Check,
    Decode { erasures: &'a [u32] },
    DecodeSoft { erasures: &'a [u32], hints: &'a [Hint], params: SoftParams },
}

/// Makes `call` on a copy of `word`. Returns its result, with any changed positions, and the copy.
pub fn run<T: Symbol + PartialEq + From<u8> + Into<u16>>(
    code: &Code,
    call: Call,
    word: &[T],
    scratch: &mut [u8],
    rng: &mut Rng,
) -> (Result<Vec<u32>, Error>, Word) {
    let (data, parity) = word.split_at(word.len() - code.params().parity_count);
    let (mut data, mut parity) = (Guarded::new(data, rng), Guarded::new(parity, rng));
    let result = match call {
        Call::Encode => code.encode(data.as_ref(), parity.as_mut(), scratch).map(|()| vec![]),
        Call::Check => code.check(data.as_ref(), parity.as_ref(), scratch).map(|()| vec![]),
        Call::Decode { erasures } => {
            code.decode(data.as_mut(), parity.as_mut(), erasures, scratch).map(<[u32]>::to_vec)
        }
        Call::DecodeSoft { erasures, hints, params } => code
            .decode_soft(data.as_mut(), parity.as_mut(), erasures, hints, params, scratch)
            .map(<[u32]>::to_vec),
    };
    (result, data.checked().iter().chain(parity.checked()).map(|&s| s.into()).collect())
}

pub struct WordCalls<'m> {
    pub subjects: Subjects<'m>,
    pub parity_count: usize,
}

impl WordCalls<'_> {
    pub fn new(params: &Params, rng: &mut Rng) -> Self {
        let subjects = Subjects::new(params, Code::word_scratch_size, rng);
        Self { subjects, parity_count: params.parity_count }
    }

    fn assert(&mut self, call: Call, word: &[u16], result: Result<&[u32], Error>, after: &[u16]) {
        let bytes: Option<Vec<u8>> = word.iter().map(|&s| s.try_into().ok()).collect();
        let data_len = word.len() - self.parity_count;
        let note = |symbol: &str| {
            let call = format!("{call:?} on {word:?}");
            format!("{symbol} symbols, data_len {data_len}, {call:.600}")
        };
        let compare = |(actual, left): (Result<Vec<u32>, Error>, Word)| {
            assert_eq!(actual.as_ref().err(), result.err().as_ref(), "the error");
            assert_same("the word", &left, after);
            assert_same(
                "the changed positions",
                &actual.unwrap_or_default(),
                result.unwrap_or(&[]),
            );
        };
        self.subjects.for_each(|code, scratch, rng| {
            noting(|| note("u16"), || compare(run(code, call, word, scratch, rng)));
            if let Some(bytes) = bytes.as_ref().filter(|_| code.params().symbol_bits <= 8) {
                noting(|| note("u8"), || compare(run(code, call, bytes, scratch, rng)));
            }
        });
    }

    /// The parity of `codeword` is what its data encodes to, and passes the check.
    pub fn assert_encodes(&mut self, codeword: &[u16]) {
        let mut blank = codeword.to_vec();
        blank[codeword.len() - self.parity_count..].fill(0xEE);
        self.assert(Call::Encode, &blank, Ok(&[]), codeword);
        self.assert_checks(codeword, Ok(()));
    }

    pub fn assert_checks(&mut self, word: &[u16], result: Result<(), Error>) {
        self.assert(Call::Check, word, result.map(|()| &[][..]), word);
    }

    /// `word` decodes to `expected` or, given `None`, is refused and left alone.
    pub fn assert_decodes(&mut self, word: &[u16], erasures: &[u32], expected: Option<&[u16]>) {
        let after = expected.unwrap_or(word);
        let changed = changes(word, after);
        let result = expected.map(|_| &changed[..]).ok_or(Error::Uncorrectable);
        self.assert(Call::Decode { erasures }, word, result, after);
    }

    /// Checking and decoding `word` give what the reference gives.
    pub fn assert_agrees(&mut self, code: &Reference, word: &[u16], erasures: &[u32]) {
        let verdict = if word.iter().any(|&symbol| symbol > code.max_symbol()) {
            Err(Error::Symbol)
        } else {
            code.is_codeword(word).then_some(()).ok_or(Error::Corrupt)
        };
        self.assert_checks(word, verdict);
        self.assert_decodes(word, erasures, code.decode(word, erasures).as_deref());
    }

    /// Every call agrees with the reference on `count` random words, some of them shortened.
    pub fn assert_random_words(&mut self, code: &Reference, count: usize, rng: &mut Rng) {
        for _ in 0..count {
            let k = code.params.data_count;
            let code = code.shortened(if rng.bool() { k } else { random::up_to(rng, k) });
            let mut word = random::codeword(rng, &code);
            self.assert_encodes(&word);
            let erasures = random::damage(rng, &code, &mut word);
            self.assert_agrees(&code, &word, &erasures);
        }
    }
}
