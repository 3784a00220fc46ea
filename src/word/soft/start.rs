//! Gives the bases the received word's key equation, and the error that each flip assumes.

use super::judge::Judge;
use crate::bitset::BitSet;
use crate::field::Vanishing;
use crate::memory::Arena;
use crate::simd::Width;
use crate::solver::Bases;
use crate::word::long::{FindSyndrome, Syndrome, take_for_erasures};

#[inline(never)] // or its frame lies under the judge's decoding
pub fn solve<S: Width>(bases: &mut dyn Bases<S>, judge: &mut Judge<S>) {
    let Judge { codec, word, erased, ref received, flippable, .. } = *judge;
    let field = &codec.arithmetic.field;
    let checks = codec.shape.checks;

    // The decoder of long words takes more than all this.
    let arena = &mut Arena::new(judge.word_scratch);
    let syndrome = &mut Syndrome::take(arena, codec);
    let d = arena.take_vectors(checks, codec.shape.lanes());
    let memory = &mut take_for_erasures(arena, &codec.shape);

    let (data, parity) = received.symbols.split_at(word.len);
    syndrome.load(codec, data, parity);
    d.fill(S::new(0));
    codec.arithmetic.dispatch(FindSyndrome { codec, syndrome, values: &mut d[..checks] });
    let gamma = Vanishing::new(field, erased.set, checks, checks + flippable.len(), memory);
    for (j, value) in d[..checks].iter_mut().enumerate() {
        let u = if erased.set.has(j) { 0 } else { value.get() };
        *value = S::new(field.mul_log(u, gamma.log_at(j)));
    }
    bases.meet_checks(d, erased.count);

    // The syndrome may be scaled by a constant, and then so is Q.
    let constant = field.log_div(field.checks_log(checks, 0), field.prefix_log(checks, 0));
    for (doubt, &index) in flippable.iter().enumerate() {
        let position = word.position(index.into());
        let scale = constant
            + codec.points.weight_log(position)
            + field.log(received.flip(index.into()))
            + gamma.log_at(codec.points.point(position));
        bases.aim(doubt, field.reduce(scale));
    }
}
