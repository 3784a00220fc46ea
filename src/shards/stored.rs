//! A plan in the caller's memory, with what a run must check.

use super::buffers::{Losses, Shards};
use super::plan::{PlanMemory, ShardPlan};
use crate::Error;
use crate::bitset::BitSet;
use crate::error::require;
use crate::format::Shape;
use crate::memory::{Arena, Outputs};
use crate::simd::Width;
use crate::word::Codec;

pub struct StoredPlan<'a, S> {
    codec: &'a Codec<'a, S>,
    losses: Losses<'a>,
    /// The shards that must have a buffer, though the kernel may not read them: all that are needed
    /// but the first k. Firmware has no such kernel, and no list.
    untested: &'a [u16],
    /// `None` if no shard is wanted.
    plan: Option<ShardPlan<'a, S>>,
}

impl<'a, S: Width> StoredPlan<'a, S> {
    pub fn size(codec: &Codec<S>) -> usize {
        let shape = &codec.shape;
        Arena::measure(|arena| {
            (
                Losses::take(arena, shape),
                take_list(arena, shape),
                PlanMemory::<S>::take(arena, shape),
            )
        })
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
        let untested = list_untested(shape, &losses, take_list(arena, shape));
        let plan = losses
            .wants_any()
            .then(|| ShardPlan::new(codec, &losses, 0, PlanMemory::take(arena, shape)));
        Ok(Self { codec, losses, untested, plan })
    }

    /// Whether a run reads or writes this shard.
    #[inline]
    pub fn needs(&self, position: usize) -> bool {
        !self.losses.missing.has(position) || self.losses.wanted.has(position)
    }

    #[inline(always)]
    pub fn run(&self, stripe: Outputs, arena: &mut Arena) -> Result<(), Error> {
        let Some(call) = self.plan.as_ref().and_then(|plan| plan.one_call(stripe.row_len())) else {
            return self.run_at_any_length(stripe.copy(), arena);
        };
        let has_buffer = |&position: &u16| stripe.get(position.into()).is_some();
        require(self.untested.iter().all(has_buffer), Error::NoBuffer)?;
        call.run(self.codec, stripe.readable(), stripe)
    }

    #[cfg_attr(vectors, inline(never), cold)]
    fn run_at_any_length(&self, stripe: Outputs, arena: &mut Arena) -> Result<(), Error> {
        let shards = &Shards::to_repair(stripe);
        shards.validate::<S>(|position| self.needs(position))?;
        let Some(plan) = self.plan.as_ref().filter(|_| shards.len() != 0) else { return Ok(()) };
        let runner = plan.runner(shards.len()).expect("the memory had room for any plan");
        runner.rebuild(self.codec, shards, arena)
    }
}

#[inline(always)]
fn take_list<'a>(arena: &mut Arena<'a>, shape: &Shape) -> &'a mut [u16] {
    if cfg!(microcontroller) { &mut [] } else { arena.take(shape.r()) }
}

#[inline(always)]
fn list_untested<'a>(shape: &Shape, losses: &Losses, list: &'a mut [u16]) -> &'a [u16] {
    if cfg!(microcontroller) {
        return &[];
    }
    let surplus = (0..shape.n()).filter(|&position| !losses.missing.has(position)).skip(shape.k());
    let positions = losses.wanted.members().chain(surplus);
    let count =
        list.iter_mut().zip(positions).map(|(entry, position)| *entry = position as u16).count();
    &list[..count]
}
