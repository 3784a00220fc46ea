//! What a code keeps for encoding shards, so that a call need not plan.
//!
//! Without vectors it keeps nothing, since making it would link shard code into all firmware.

use super::buffers::Losses;
use super::direct;
use super::plan::{Plan, PlanMemory, Runner};
use crate::format::Shape;
use crate::memory::{Arena, ON_VECTORS};
use crate::simd::Width;
use crate::word::Codec;

pub struct KeptMemory<'m, S>([(Losses<'m>, PlanMemory<'m, S>, &'m mut [S]); ON_VECTORS]);

impl<'m, S: Width> KeptMemory<'m, S> {
    #[inline(always)]
    pub fn take(arena: &mut Arena<'m>, shape: &Shape) -> Self {
        Self([(); ON_VECTORS].map(|()| {
            let entries = if direct::serves(shape, shape.r()) { shape.k() * shape.r() } else { 0 };
            (
                Losses::take(arena, shape),
                PlanMemory::take_to_encode(arena, shape),
                arena.take(entries),
            )
        }))
    }
}

pub struct Kept<'m, S>([(Plan<'m, S>, &'m [S]); ON_VECTORS]);

impl<'m, S: Width> Kept<'m, S> {
    #[inline(always)]
    pub fn new(codec: &Codec<S>, memory: KeptMemory<'m, S>) -> Self {
        Self(memory.0.map(|(mut losses, memory, generator)| {
            losses.set_to_encode(&codec.shape);
            if !generator.is_empty() {
                direct::fill_generator(codec, &losses, generator);
            }
            (Plan::new(codec, &losses, memory), &*generator)
        }))
    }

    /// The part of the plan to encode that suits this length, unless it was too large to keep.
    #[inline(always)]
    pub fn encoder(&self, len: usize) -> Option<Runner<'_, 'm, S>> {
        self.0.first()?.0.runner(len)
    }

    /// For a small code, what a 1 in each data shard adds to each parity shard: r rows of k.
    #[inline(always)]
    pub fn generator(&self) -> Option<&[S]> {
        self.0.first().map(|kept| kept.1).filter(|generator| !generator.is_empty())
    }
}
