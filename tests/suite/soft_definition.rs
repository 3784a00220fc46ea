//! Soft decoding by its definition, which is a loop over hard decoding. The fuzz crate uses it too.

use rsfft::{Code, Error, Hint, Params};

use crate::reference::Word;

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

    /// The assurances on either side of a candidate's cost, which show the limit to the bit.
    pub fn assurances_around(&self, candidate: &Candidate) -> [u32; 2] {
        let margin = (self.limit - candidate.cost) as u32;
        [margin, margin + 1]
    }

    /// What the library may return: the verdict's codeword, or the one that rounding gives.
    pub fn allowed(&self, assurance: u32) -> [Option<&Word>; 2] {
        let verdicts =
            [0.0, ROUNDING].map(|rounding| self.verdict(f64::from(assurance) + rounding));
        verdicts.map(|verdict| verdict.map(|i| &self.candidates[i].codeword))
    }
}
