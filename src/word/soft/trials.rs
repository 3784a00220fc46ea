//! Goes through the trials in order, by steps of the FDMA, and names those that have a codeword.
//!
//! Only the first trial to find a codeword matters, since its cost is the same in all. That trial
//! has exactly as many errors left as the hard decoder allows: with fewer, the trial that assumes
//! one thing less would have found it too. Nor does it overrule a flip, for the same reason.

use super::judge::{Judge, Trial};
use super::start;
use crate::simd::{Lanes, Task, Width};
use crate::solver::{Bases, BasesMemory, Stack};

/// Returns the number of the judge's errata, once it accepts a codeword.
pub struct Trials<'a, 'j, S> {
    pub judge: &'a mut Judge<'j, S>,
    /// The memory of the bases, with the doubts' points already set.
    pub memory: BasesMemory<'a, S>,
}

impl<S: Width> Task<S> for Trials<'_, '_, S> {
    type Output = Option<usize>;

    #[inline(never)]
    fn run<L: Lanes<Symbol = S>>(self, lanes: L) -> Option<usize> {
        try_all(&mut Stack::new(lanes, self.memory), self.judge)
    }
}

#[cfg_attr(vectors, inline(never))] // one copy serves every backend
fn try_all<S: Width>(bases: &mut dyn Bases<S>, judge: &mut Judge<S>) -> Option<usize> {
    start::solve(bases, judge);
    try_erasures(bases, judge).or_else(|| try_flips(bases, judge))
}

/// Generalised minimum distance decoding: erases more and more of the doubts.
fn try_erasures<S: Width>(bases: &mut dyn Bases<S>, judge: &mut Judge<S>) -> Option<usize> {
    let shape = &judge.codec.shape;
    let given = judge.received.erasures.len();
    for erased in 1..=shape.r() - given {
        bases.erase(erased - 1);
        let errors = shape.max_errors(given + erased);
        if bases.splits(1, erased + errors) {
            let accepted = judge.consider(Trial { erasures: erased, flipped: 0 }, bases, 1);
            // A codeword with no error left is that of every later trial too.
            if accepted.is_some() || errors == 0 {
                return accepted;
            }
        }
    }
    None
}

/// Chase decoding: tries each pattern of flips. A pattern is one flip from itself without its lowest
/// bit, which is the latest pattern with one flip fewer. So each number of flips needs one level.
fn try_flips<S: Width>(bases: &mut dyn Bases<S>, judge: &mut Judge<S>) -> Option<usize> {
    let errors = judge.codec.shape.max_errors(judge.received.erasures.len());
    let mut with_second = 0;
    for (doubt, &index) in judge.flippable.iter().enumerate() {
        with_second |= u32::from(judge.received.flip(index.into()) != 0) << doubt;
    }
    let mut flipped: u32 = 0;
    loop {
        // The next subset of those bits.
        flipped = flipped.wrapping_sub(with_second) & with_second;
        if flipped == 0 {
            return None;
        }
        let level = flipped.count_ones() as usize;
        bases.flip(level, flipped.trailing_zeros() as usize);
        if bases.splits(level, level + errors)
            && let Some(count) = judge.consider(Trial { erasures: 0, flipped }, bases, level)
        {
            return Some(count);
        }
    }
}
