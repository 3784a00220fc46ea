//! Decodes one trial, and accepts its codeword if that is cheap enough.

use super::doubts::Received;
use crate::bitset::{self, BitSet};
use crate::simd::Width;
use crate::solver::Bases;
use crate::word::errata::Erased;
use crate::word::{Codec, Erratum, Shortening};

/// What a trial assumes about the doubts.
#[derive(Clone, Copy)]
pub struct Trial {
    /// So many of the first are erased.
    pub erasures: usize,
    /// A bit for each that takes its second choice.
    pub flipped: u32,
}

pub struct Judge<'a, S> {
    pub codec: &'a Codec<'a, S>,
    pub word: Shortening,
    pub received: Received<'a, S>,
    /// The points of the caller's erasures.
    pub erased: Erased<'a>,
    /// The indices of the symbols that are not erased, least certain first.
    pub doubts: &'a [u16],
    /// The first of them, which may be flipped.
    pub flippable: &'a [u16],
    pub cost_limit: usize,
    pub word_scratch: &'a mut [u8],
    /// What the accepted codeword adds to the received word.
    pub errata: &'a mut [Erratum],
}

impl<S: Width> Judge<'_, S> {
    /// If it accepts, how many `errata` it has set. The trial's locator is at `level` of the bases.
    #[inline(never)]
    pub fn consider(&mut self, trial: Trial, bases: &dyn Bases<S>, level: usize) -> Option<usize> {
        // In a weak code most trials find some codeword, and this spares nearly all their decoding.
        let mut least = 0;
        bases.visit_roots(level, &mut |doubt| {
            if doubt >= trial.erasures {
                least += self.received.least_cost(self.doubts[doubt].into());
            }
        });
        if least > self.cost_limit {
            return None;
        }
        let count = self.decode(trial)?;
        let changes = self.errata[..count].iter().map(|erratum| erratum.map(usize::from));
        let cost = changes
            .filter(|&[index, _]| !self.erased.set.has(self.codec.point(self.word, index)))
            .map(|[index, change]| self.received.cost(index, change));
        (cost.sum::<usize>() <= self.cost_limit).then_some(count)
    }

    /// Lists the flips, and then what the hard decoder adds to them.
    fn decode(&mut self, trial: Trial) -> Option<usize> {
        let (flips, rest) = self.errata.split_at_mut(trial.flipped.count_ones() as usize);
        for (flip, doubt) in flips.iter_mut().zip(bitset::ones(trial.flipped.into())) {
            let index = self.doubts[doubt];
            *flip = [index, self.received.flip(index.into()) as u16];
        }
        let toggle = |symbols: &mut [S]| {
            for &[index, change] in &*flips {
                let symbol = &mut symbols[usize::from(index)];
                *symbol = S::new(symbol.get() ^ usize::from(change));
            }
        };
        let given = self.received.erasures.iter().map(|&index| index as usize);
        let assumed = self.doubts[..trial.erasures].iter().map(|&index| index.into());

        toggle(self.received.symbols);
        let erasures = &mut given.chain(assumed);
        let found = self.codec.errata(self.received.symbols, erasures, self.word_scratch);
        toggle(self.received.symbols);
        debug_assert!(found.is_ok(), "a locator that splits has a codeword");
        let found = found.ok()?;
        debug_assert!(found.iter().all(|[index, _]| flips.iter().all(|flip| flip[0] != *index)));
        rest[..found.len()].copy_from_slice(found);
        Some(flips.len() + found.len())
    }
}
