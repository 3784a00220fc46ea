//! A plan in the caller's memory, with what a run must check.

use super::buffers::{Losses, Outputs, Shards};
use super::plan::{PlanMemory, ShardPlan};
use crate::Error;
use crate::api::require;
use crate::bitset::BitSet;
use crate::memory::Arena;
use crate::simd::Width;
use crate::word::Codec;

pub struct StoredPlan<'a, S> {
    codec: &'a Codec<'a, S>,
    losses: Losses<'a>,
    /// `None` if no shard is wanted.
    plan: Option<ShardPlan<'a, S>>,
}

impl<'a, S: Width> StoredPlan<'a, S> {
    pub fn size(codec: &Codec<S>) -> usize {
        let shape = &codec.shape;
        Arena::measure(|arena| (Losses::take(arena, shape), PlanMemory::<S>::take(arena, shape)))
    }

    pub fn new(
        codec: &'a Codec<'a, S>,
        missing: &[u32],
        wanted_count: usize,
        arena: &mut Arena<'a>,
    ) -> Result<Self, Error> {
        let shape = &codec.shape;
        let mut losses = Losses::take(arena, shape);
        losses.lose_listed(shape, missing, |index, _| index < wanted_count)?;
        require(wanted_count <= missing.len(), Error::Index)?;
        let plan = losses
            .wants_any()
            .then(|| ShardPlan::new(codec, &losses, PlanMemory::take(arena, shape)));
        Ok(Self { codec, losses, plan })
    }

    /// Whether a run reads or writes this shard.
    #[inline]
    pub fn needs(&self, position: usize) -> bool {
        !self.losses.missing.has(position) || self.losses.wanted.has(position)
    }

    #[inline(always)]
    pub fn run(&self, stripe: Outputs, arena: &mut Arena) -> Result<(), Error> {
        let shards = &Shards::to_repair(stripe);
        shards.validate::<S>(|position| self.needs(position))?;
        if let Some(plan) = self.plan.as_ref().filter(|_| shards.len() != 0) {
            let runner = plan.runner(shards.len()).expect("the memory had room for any plan");
            runner.rebuild(self.codec, shards, arena);
        }
        Ok(())
    }
}
