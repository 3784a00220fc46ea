//! Holds the library to the definition of soft decoding, in every variant of a code.

use fastrand::Rng;
use rsfft::{Code, Error, Params, SoftParams};

use crate::harness::{Subjects, assert_same, noting, variants};
use crate::reference::{Word, changes};
use crate::soft_definition::{Definition, Reception};
use crate::word_calls::{Call, run};

/// One code in every variant, with the scratch for so many flips.
pub struct SoftCalls {
    subjects: Subjects<'static>,
    flips: u32,
}

impl SoftCalls {
    pub fn new(params: &Params, flips: u32, rng: &mut Rng) -> Self {
        let codes = variants(params).into_iter().map(|params| Code::new(&params).unwrap());
        let subjects = Subjects::of(codes, |code| code.soft_scratch_size(flips).unwrap(), rng);
        Self { subjects, flips }
    }

    /// Every backend gives the definition's verdict, or all give the one that rounding allows.
    pub fn assert_agrees(&mut self, reception: &Reception, assurance: u32, by: &Definition) {
        let allowed = by.allowed(assurance);
        let actual = self.decode(reception, assurance);
        let note = || format!("assurance {assurance}, {} flips, {reception:?}", self.flips);
        assert!(
            allowed.contains(&actual.as_ref()),
            "{actual:.600?} is not {:.600?}, with {:.2000}",
            allowed[0],
            note()
        );
    }

    /// The codeword on which all backends and types of symbol agree. Their lists of changes are
    /// right, and a refusal changes nothing.
    pub fn decode(&mut self, reception: &Reception, assurance: u32) -> Option<Word> {
        let Reception { word, erasures, hints } = reception;
        let call = Call::DecodeSoft {
            erasures,
            hints,
            params: SoftParams { flips: self.flips, assurance },
        };
        let bytes: Option<Vec<u8>> = word.iter().map(|&s| s.try_into().ok()).collect();
        let mut first = None;
        let mut compare = |(result, after): (Result<Vec<u32>, Error>, Word)| {
            let changed = changes(word, &after);
            assert!(matches!(result, Ok(_) | Err(Error::Uncorrectable)), "{result:?}");
            assert_same("the changed positions", result.as_deref().unwrap_or(&[]), &changed);
            let outcome = result.ok().map(|_| after);
            assert!(*first.get_or_insert_with(|| outcome.clone()) == outcome, "backends differ");
        };
        self.subjects.for_each_backend(|code, scratch, rng| {
            noting(|| "u16 symbols".into(), || compare(run(code, call, word, scratch, rng)));
            if let Some(bytes) = bytes.as_ref().filter(|_| code.params().symbol_bits <= 8) {
                noting(|| "u8 symbols".into(), || compare(run(code, call, bytes, scratch, rng)));
            }
        });
        first.expect("the portable backend is always there")
    }
}
