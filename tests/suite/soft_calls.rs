//! Soft decoding by its definition, which is a loop over hard decoding, and the library held to it.

use fastrand::Rng;
use rsfft::{Code, Error, Hint, Params, SoftParams};

use crate::harness::{Subjects, assert_same, noting, variants};
use crate::reference::Word;
use crate::word_calls::{Call, run};

/// The most bits by which the library lowers the limit. Its contract would allow it a whole one.
const ROUNDING: f64 = 0.001;

#[derive(Clone, Debug)]
pub struct Reception {
    pub word: Word,
    pub erasures: Vec<u32>,
    pub hints: Vec<Hint>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Source {
    Hard,
    Erasures,
    Flips,
}

#[derive(Clone, Debug)]
pub struct Candidate {
    pub codeword: Word,
    pub source: Source,
    /// In bits.
    pub cost: f64,
}

/// What the trials of one reception find.
pub struct Definition {
    /// In the order of the trials. If the hard decoder succeeds, its codeword is the only one.
    pub candidates: Vec<Candidate>,
    /// In bits, before the assurance is taken off.
    pub limit: f64,
}

impl Definition {
    pub fn new(code: &Code, reception: &Reception, flips: u32) -> Self {
        let Reception { word, erasures, hints } = reception;
        let Params { symbol_bits: m, parity_count: r, .. } = code.params();
        let second = |i: usize| {
            let second = hints[i].second;
            (second != word[i] && u32::from(second) < 1 << m).then_some(second)
        };
        let other_cost = |i: usize| f64::from(hints[i].other_cost) / 4.0;
        let second_cost =
            |i: usize| second(i).map_or(other_cost(i), |_| f64::from(hints[i].second_cost) / 4.0);
        let mut doubts: Vec<usize> =
            (0..word.len()).filter(|&i| !erasures.contains(&(i as u32))).collect();
        doubts.sort_by(|&a, &b| second_cost(a).total_cmp(&second_cost(b)).then(a.cmp(&b)));

        let others = f64::from((1 << m) - 2);
        let odds = |i| 1.0 + (-second_cost(i)).exp2() + others * (-other_cost(i)).exp2();
        let checks = r - erasures.len();
        let limit =
            (m as usize * checks) as f64 - doubts.iter().map(|&i| odds(i).log2()).sum::<f64>();

        let mut scratch = vec![0; code.word_scratch_size()];
        let mut trial = |source, mut codeword: Word, erased: &[usize]| {
            let erased = erased.iter().map(|&i| i as u32);
            let erasures: Vec<u32> = erasures.iter().copied().chain(erased).collect();
            let (data, parity) = codeword.split_at_mut(word.len() - r);
            match code.decode(data, parity, &erasures, &mut scratch) {
                Err(Error::Uncorrectable) => return None,
                result => result.unwrap(),
            };
            let cost = |&i: &usize| match codeword[i] {
                symbol if symbol == word[i] => 0.0,
                symbol if Some(symbol) == second(i) => second_cost(i),
                _ => other_cost(i),
            };
            Some(Candidate { cost: doubts.iter().map(cost).sum(), codeword, source })
        };
        if let Some(hard) = trial(Source::Hard, word.clone(), &[]) {
            return Self { candidates: vec![hard], limit };
        }
        let mut candidates = vec![];
        for j in 1..=checks {
            candidates.extend(trial(Source::Erasures, word.clone(), &doubts[..j]));
        }
        let flips = &doubts[..doubts.len().min(flips as usize)];
        for pattern in 1..1 << flips.len() {
            let mut flipped = word.clone();
            for (j, &i) in flips.iter().enumerate() {
                if pattern >> j & 1 == 1 {
                    flipped[i] = second(i).unwrap_or(word[i]);
                }
            }
            candidates.extend(trial(Source::Flips, flipped, &[]));
        }
        Self { candidates, limit }
    }

    /// The number of the candidate that is accepted, with the limit lowered by so many bits.
    pub fn verdict(&self, lowered: f64) -> Option<usize> {
        let is_accepted =
            |c: &Candidate| c.source == Source::Hard || c.cost <= self.limit - lowered;
        self.candidates.iter().position(is_accepted)
    }
}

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
        let allowed = [0.0, ROUNDING].map(|rounding| by.verdict(f64::from(assurance) + rounding));
        let allowed = allowed.map(|verdict| verdict.map(|i| &by.candidates[i].codeword));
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
            let differs = |&i: &u32| word[i as usize] != after[i as usize];
            let changed: Vec<u32> = (0..word.len() as u32).filter(differs).collect();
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
