//! Goes through the trials in order, by steps of the FDMA, and names those that have a codeword.
//!
//! Only the first trial to find a codeword matters, since its cost is the same in all. That trial
//! has exactly as many errors left as the hard decoder allows: with fewer, the trial that assumes
//! one thing less would have found it too. Nor does it overrule a flip, for the same reason.

use super::judge::{Judge, Trial};
use crate::fft::Strip;
use crate::field::{Log, Vanishing};
use crate::memory::Arena;
use crate::simd::{ColumnKernels, Lanes, Task, Width};
use crate::solver::{Bases, BasesMemory};
use crate::word::errata::{self, Decoder};
use crate::word::syndrome::Syndrome;

/// Returns the number of the judge's errata, once it accepts a codeword.
pub struct Trials<'a, 'j, S> {
    pub judge: &'a mut Judge<'j, S>,
    /// With the doubts' points placed in it.
    pub memory: BasesMemory<'a, S>,
    pub flips: usize,
}

impl<S: Width> Task<S> for Trials<'_, '_, S> {
    type Output = Option<usize>;

    #[inline(never)]
    fn run<L: Lanes<Symbol = S>>(self, lanes: L, _: Option<&dyn ColumnKernels>) -> Option<usize> {
        let Self { judge, memory, flips } = self;
        let checks = judge.codec.shape.checks;
        let bases = &mut Bases::new(&lanes, memory, checks, judge.doubts.len(), flips);
        let flippable = begin(&lanes, bases, judge, flips);
        try_erasures(bases, judge).or_else(|| try_flips(bases, judge, flippable))
    }
}

/// Solves the received word's key equation. Returns a bit for each flip that changes its symbol.
#[inline(never)] // or its frame lies under the judge's decoding
fn begin<L: Lanes<Symbol: Width>>(
    lanes: &L,
    bases: &mut Bases<L>,
    judge: &mut Judge<L::Symbol>,
    flips: usize,
) -> u64 {
    let Judge { codec, word, erased, ref received, doubts, .. } = *judge;
    let (field, checks) = (&codec.arithmetic.field, codec.shape.checks);
    let arena = &mut Arena::new(judge.word_scratch);
    let mut syndrome = Syndrome::take(arena, codec);
    let (data, parity) = received.symbols.split_at(word.len);
    syndrome.load(codec, data, parity);
    syndrome.compare(lanes, codec, word);
    let syndrome = syndrome.finish(lanes, codec);
    let memory = &mut Decoder::take_for_erasures(arena, &codec.shape);
    let gamma = &Vanishing::new(field, erased.points, checks, checks + flips, memory);
    bases.meet_checks(erased.count, |d: Strip<L>| {
        errata::multiply(codec, gamma, erased, &|j| syndrome.get(j), &|j, x| d.set(j, x));
    });

    // The syndrome may be scaled by a constant, and then so is Q.
    let constant = field.log_div(field.checks_log(checks, 0), field.prefix_log(checks, 0));
    let mut flippable = 0;
    for (doubt, &index) in doubts[..flips].iter().enumerate() {
        let (position, error) = (word.position(index.into()), received.flip(index.into()));
        let gamma = gamma.log_at(codec.points.point(position));
        let scale: Log = constant + codec.points.weight_log(position) + field.log(error) + gamma;
        bases.aim(doubt, field.reduce(scale));
        flippable |= u64::from(error != 0) << doubt;
    }
    flippable
}

/// Generalised minimum distance decoding: erases more and more of the doubts.
fn try_erasures<L: Lanes<Symbol: Width>>(
    bases: &mut Bases<L>,
    judge: &mut Judge<L::Symbol>,
) -> Option<usize> {
    let (shape, given) = (&judge.codec.shape, judge.erasures.len());
    for erased in 1..=shape.r() - given {
        bases.erase(erased - 1);
        let errors = shape.max_errors(given + erased);
        if bases.splits(1, erased + errors) {
            let accepted = judge.consider(Trial { erased, flipped: 0 }, &mut bases.roots(1));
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
fn try_flips<L: Lanes<Symbol: Width>>(
    bases: &mut Bases<L>,
    judge: &mut Judge<L::Symbol>,
    flippable: u64,
) -> Option<usize> {
    let errors = judge.codec.shape.max_errors(judge.erasures.len());
    let mut flipped = 0;
    loop {
        // The next subset of those bits.
        flipped = u64::wrapping_sub(flipped, flippable) & flippable;
        if flipped == 0 {
            return None;
        }
        let level = flipped.count_ones() as usize;
        bases.flip(level, flipped.trailing_zeros() as usize);
        if bases.splits(level, level + errors)
            && let Some(count) =
                judge.consider(Trial { erased: 0, flipped }, &mut bases.roots(level))
        {
            return Some(count);
        }
    }
}
