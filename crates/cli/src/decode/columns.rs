//! Decodes a block column by column, and treats shards that are bad all around as missing.
//!
//! A missing shard costs half the parity of a wrong one, so that reaches further than the column
//! alone. It also overrules a column that would decode, wrongly, to damage in healthy shards.

use super::likeliest::{self, Guess};
use super::{Decoder, Segment, block_len, locate, succeeded, wrong_in_at_least};
use crate::ranges::intersection;
use crate::rows::Rows;
use itertools::Itertools;
use std::ops::Range;

/// A shard that is wrong in this many columns near a block may be in a burst of damage.
const BURST: usize = 4;

/// How to decode a block.
struct Verdict {
    guesses: Vec<Guess>,
    /// For each byte, the guess that decodes its column, if any does.
    choices: Vec<Option<usize>>,
}

impl Decoder<'_> {
    /// `hints` are sets of shards that were wrong nearby. Returns the bytes that do not decode.
    pub(super) fn repair_columns(
        &mut self,
        segment: &Segment,
        block: Range<usize>,
        hints: impl Iterator<Item = Vec<u32>>,
        repaired: &mut Rows,
    ) -> Vec<Range<usize>> {
        let Verdict { guesses, choices } = self.weigh_guesses(segment, block.clone(), hints);
        let bytes_of = |choice| choices.iter().positions(move |&other| other == choice);
        for (index, guess) in guesses.into_iter().enumerate() {
            let bytes: Vec<usize> = bytes_of(Some(index)).collect();
            if !bytes.is_empty() {
                self.try_guess(segment, block.clone(), guess.suspects);
                for (to, from) in
                    repaired.cut_mut(block.clone()).zip(self.trial.cut(0..block.len()))
                {
                    bytes.iter().for_each(|&at| to[at] = from[at]);
                }
            }
        }
        bytes_of(None).map(|at| block.start + at..block.start + at + 1).collect()
    }

    /// Far more columns fail than isolated errors would explain. With little parity most garbage
    /// decodes, so that need not be half of them.
    pub(super) fn is_mostly_lost(&mut self, segment: &Segment, block: Range<usize>) -> bool {
        let choices = self.weigh_guesses(segment, block, std::iter::empty()).choices;
        choices.iter().filter(|choice| choice.is_none()).count() * 8 > choices.len()
    }

    fn weigh_guesses(
        &mut self,
        segment: &Segment,
        block: Range<usize>,
        hints: impl Iterator<Item = Vec<u32>>,
    ) -> Verdict {
        let reach = block_len(self.code);
        let around = block.start.saturating_sub(reach)..block.end + reach;
        let around = intersection(&around, &segment.columns);
        let checks = self.code.name.parity - segment.missing.len();

        let plain = self.try_guess(segment, around.clone(), Vec::new());
        let mut sets = vec![wrong_in_at_least(BURST, &plain.wrong)];
        sets.extend(self.blame_failed_columns(segment, around.clone(), &plain));
        sets.extend(hints);
        let mut guesses = vec![plain];
        // Erasures that use up every check would make anything decode.
        for suspects in sets.into_iter().filter(|set| (1..checks).contains(&set.len())).unique() {
            guesses.push(self.try_guess(segment, around.clone(), suspects));
        }

        let by_column = likeliest::choose(&guesses, checks);
        let choices = block.map(|at| by_column[self.code.column(at - around.start, around.len())]);
        Verdict { choices: choices.collect(), guesses }
    }

    /// Decodes a copy of `range` in `self.trial`, with `suspects` as missing too.
    fn try_guess(&mut self, segment: &Segment, range: Range<usize>, suspects: Vec<u32>) -> Guess {
        let Self { code, scratch, trial } = self;
        trial.copy(0, segment.received, range.clone());
        let shards = trial.cut_mut(0..range.len());
        let erased = [segment.missing, &suspects].concat();
        let mut wrong = vec![0; code.name.shards()];
        let mut errors = vec![0; range.len() / code.symbol_len()];
        succeeded(code.codec.salvage_shards(
            shards,
            &erased,
            Some(&mut wrong),
            Some(&mut errors),
            scratch,
        ));
        let errors = errors.into_iter().map(|count| usize::try_from(count).ok()).collect();
        Guess { suspects, errors, wrong }
    }

    /// For each block of `range`, the shards that explain all the columns that `plain` failed on.
    fn blame_failed_columns(
        &mut self,
        segment: &Segment,
        range: Range<usize>,
        plain: &Guess,
    ) -> Vec<Vec<u32>> {
        let code = self.code;
        let len = range.len();
        if plain.errors.iter().all(Option::is_some) {
            return Vec::new();
        }
        // A column of zeros is a codeword, so clearing the others hides them from the library.
        let decoded = (0..len).filter(|&at| plain.errors[code.column(at, len)].is_some());
        let decoded: Vec<usize> = decoded.collect();
        self.trial.copy(0, segment.received, range);
        for row in self.trial.cut_mut(0..len) {
            decoded.iter().for_each(|&at| row[at] = 0);
        }

        let sets = (0..len).step_by(block_len(code)).filter_map(|start| {
            let shards = self.trial.cut(start..len.min(start + block_len(code)));
            locate(code, shards, segment.missing, &mut self.scratch)
        });
        sets.map(|wrong| wrong_in_at_least(1, &wrong)).collect()
    }
}
