//! Works out from the hints what the trials need, and runs them.

use super::doubts::{DoubtsMemory, Received};
use super::judge::Judge;
use super::limit::cost_limit;
use super::trials::Trials;
use crate::SoftParams;
use crate::bitset::{self, BitSet};
use crate::format::Shape;
use crate::memory::Arena;
use crate::simd::Width;
use crate::solver::BasesMemory;
use crate::word::errata::Erased;
use crate::word::{Codec, Erratum, Shortening};

pub struct Search<'a, S> {
    erased_points: &'a mut [u64],
    doubts: DoubtsMemory<'a>,
    bases: BasesMemory<'a, S>,
}

impl<'a, S: Width> Search<'a, S> {
    #[inline(always)]
    pub fn take(arena: &mut Arena<'a>, shape: &Shape, flips: usize) -> Self {
        Self {
            erased_points: arena.take(bitset::words(shape.span)),
            doubts: DoubtsMemory::take(arena, shape.n()),
            bases: BasesMemory::take(arena, shape.checks, shape.n(), flips, shape.lanes()),
        }
    }

    /// Sets `errata` to the changes that give the accepted codeword, and returns how many they are.
    #[inline(never)] // one copy serves both types of symbol
    pub fn run(
        self,
        codec: &Codec<S>,
        received: Received<S>,
        params: SoftParams,
        errata: &mut [Erratum],
        word_scratch: &mut [u8],
    ) -> Option<usize> {
        let Self { erased_points, doubts, mut bases } = self;
        let Received { hints, erasures, .. } = received;
        let shape = &codec.shape;
        let word = Shortening::new(shape, hints.len() - shape.r());
        let point = |index: usize| codec.point(word, index);
        erased_points.assign(shape.r()..shape.checks);
        for &index in erasures {
            erased_points.insert(point(index as usize));
        }
        let checks_left = shape.r() - erasures.len();
        let erased = Erased { set: erased_points, count: shape.checks - checks_left };

        let is_doubt = |&index: &usize| erasures.is_empty() || !erased.set.has(point(index));
        let doubts = doubts.sort(&received, (0..hints.len()).filter(is_doubt));
        let indices = doubts.iter().map(|&index| usize::from(index));
        let hints = indices.clone().map(|index| received.hint(index));
        let bits = codec.arithmetic.field.bits;
        let cost_limit = cost_limit(hints, bits, checks_left, params.assurance)?;
        bases.set_points(indices.map(point));

        let flippable = &doubts[..doubts.len().min(params.flips as usize)];
        let judge = &mut Judge {
            codec,
            word,
            received,
            erased,
            doubts,
            flippable,
            cost_limit,
            word_scratch,
            errata,
        };
        codec.arithmetic.dispatch(Trials { judge, memory: bases })
    }
}
