//! What a code keeps for encoding shards, so that a call need not plan.
//!
//! Without vectors it keeps nothing, since making it would link shard code into all firmware.

use super::buffers::Losses;
use super::direct::{self, MAX_ENTRIES};
use super::plan::{PlanMemory, ShardPlan};
use crate::format::Shape;
use crate::memory::Arena;
use crate::on_vectors::OnVectors;
use crate::simd::Width;
use crate::word::Codec;

/// Empty if shards cannot hold the code's symbols.
pub struct KeptMemory<'m, S>(Option<(Losses<'m>, PlanMemory<'m, S>, &'m mut [S])>);

impl<'m, S: Width> KeptMemory<'m, S> {
    #[inline(always)]
    pub fn take(arena: &mut Arena<'m>, shape: &Shape) -> OnVectors<Self> {
        OnVectors::new(|| {
            Self(shape.has_whole_bytes().then(|| {
                let entries = shape.k() * shape.r();
                let entries =
                    if direct::serves(shape) && entries <= MAX_ENTRIES { entries } else { 0 };
                (
                    Losses::take(arena, shape),
                    PlanMemory::take_to_encode(arena, shape),
                    arena.take(entries),
                )
            }))
        })
    }
}

pub struct Kept<'m, S> {
    /// As much of the plan to encode as was small enough to keep.
    pub plan: ShardPlan<'m, S>,
    generator: &'m [S],
}

impl<'m, S: Width> Kept<'m, S> {
    #[inline(always)]
    pub fn new(codec: &Codec<S>, memory: KeptMemory<'m, S>) -> Self {
        let Some((mut losses, plan, generator)) = memory.0 else {
            return Self { plan: ShardPlan::EMPTY, generator: &[] };
        };
        losses.set_to_encode(&codec.shape);
        if !generator.is_empty() {
            direct::with_cauchy(codec, &losses, |matrix| {
                matrix.fill(&codec.arithmetic.field, generator)
            });
        }
        Self { plan: ShardPlan::new(codec, &losses, codec.shape.k(), plan), generator }
    }

    /// For a small code, what a 1 in each data shard adds to each parity shard: r rows of k.
    #[inline(always)]
    pub fn generator(&self) -> Option<&[S]> {
        (!self.generator.is_empty()).then_some(self.generator)
    }
}
