//! A plan is how to work out some shards from the others, as data. Running it decides nothing but
//! which of its parts suits the length.

use super::buffers::{Losses, Shards};
use super::direct::{self, Direct};
use super::packed::{self, Packed};
use super::tiled::{Stripe, Tiled, TiledMethod};
use super::{cost, raid6};
use crate::format::Shape;
use crate::memory::Arena;
use crate::simd::{MAX_TARGETS, Width};
use crate::word::Codec;

pub struct PlanMemory<'a, S> {
    direct: &'a mut [u8],
    packed: Packed<'a, S>,
    tiled: Option<Tiled<'a, S>>,
}

impl<'a, S: Width> PlanMemory<'a, S> {
    /// Room for a plan for any losses.
    pub fn take(arena: &mut Arena<'a>, shape: &Shape) -> Self {
        Self {
            direct: direct::take_tables::<S>(arena, shape, shape.r().min(MAX_TARGETS)),
            packed: Packed::take(arena, shape),
            tiled: if cfg!(microcontroller) { None } else { Some(Tiled::take(arena, shape)) },
        }
    }

    /// Room for as much of a plan to encode as is small and quick to make.
    pub fn take_to_encode(arena: &mut Arena<'a>, shape: &Shape) -> Self {
        Self {
            direct: direct::take_tables::<S>(arena, shape, shape.r()),
            packed: Packed::take(arena, shape),
            tiled: Some(Tiled::take_to_encode(arena, shape)),
        }
    }
}

pub struct ShardPlan<'a, S> {
    /// Whether RAID 6's encoder serves. The plan then has no other part.
    is_raid6: bool,
    /// A plan has at most one of these two parts.
    direct: Option<Direct<'a>>,
    packed: Option<Packed<'a, S>>,
    tiled: Option<Tiled<'a, S>>,
    /// The length from which the tiled part is the faster.
    tiled_from: usize,
}

/// The part of a plan that suits one length.
#[derive(Clone, Copy)]
pub enum Runner<'p, 'a, S> {
    Raid6,
    Direct(&'p Direct<'a>),
    Packed(&'p Packed<'a, S>),
    Tiled(&'p Tiled<'a, S>),
}

impl<'a, S: Width> ShardPlan<'a, S> {
    /// Plans for shards of any length. It lacks a tiled part that `memory` has no room for.
    pub fn new(codec: &Codec<S>, losses: &Losses, memory: PlanMemory<'a, S>) -> Self {
        let shape = &codec.shape;
        let mut plan =
            Self { is_raid6: false, direct: None, packed: None, tiled: None, tiled_from: 0 };
        if raid6::serves::<S>(shape, losses) {
            return Self { is_raid6: true, ..plan };
        }
        if packed::serves(shape) {
            plan.packed = Some(memory.packed.plan(codec, losses));
        } else if direct::serves(shape, losses.wanted_count) {
            plan.direct = Some(Direct::plan(codec, losses, memory.direct));
        }
        let has_untiled = plan.direct.is_some() || plan.packed.is_some();
        if has_untiled {
            plan.tiled_from = usize::MAX;
        }
        // The compiler cannot see that a microcontroller's memory has no tiled part.
        if !cfg!(microcontroller)
            && let Some(mut tiled) = memory.tiled
            && (has_untiled || tiled.has_room_for(TiledMethod::Encode))
        {
            let choice = cost::choose(codec, losses, None);
            if has_untiled {
                plan.tiled_from = choice.tiled_from.saturating_mul(size_of::<S>());
            }
            if plan.tiled_from != usize::MAX && tiled.has_room_for(choice.method) {
                tiled.plan(codec, losses, choice.method);
                plan.tiled = Some(tiled);
            }
        }
        plan
    }

    #[inline(always)]
    pub fn runner(&self, len: usize) -> Option<Runner<'_, 'a, S>> {
        match (cfg!(microcontroller) || len < self.tiled_from, &self.direct) {
            (true, Some(direct)) if cfg!(vectors) => Some(Runner::Direct(direct)),
            (true, _) => self.packed.as_ref().map(Runner::Packed),
            (false, _) if self.is_raid6 => Some(Runner::Raid6),
            (false, _) => self.tiled.as_ref().map(Runner::Tiled),
        }
    }
}

/// Plans in scratch for one length, and gives `work` the result. Some shard must be wanted.
#[inline(always)]
pub fn with_runner<S: Width, R>(
    codec: &Codec<S>,
    losses: &Losses,
    len: usize,
    arena: &mut Arena,
    work: impl FnOnce(Runner<S>, &mut Arena) -> R,
) -> R {
    let shape = &codec.shape;
    if raid6::serves::<S>(shape, losses) {
        return work(Runner::Raid6, arena);
    }
    let columns = len / size_of::<S>();
    let targets = losses.wanted_count;
    let may_be_untiled = direct::serves(shape, targets) || packed::serves(shape);
    if !may_be_untiled || !cost::is_plainly_untiled::<S>(shape, targets, columns) {
        let choice = cost::choose(codec, losses, Some(columns));
        if !may_be_untiled || columns >= choice.tiled_from {
            let mut tiled = Tiled::take(arena, shape);
            tiled.plan(codec, losses, choice.method);
            return work(Runner::Tiled(&tiled), arena);
        }
    }
    if shape.lanes() == 1 {
        let packed = Packed::take(arena, shape).plan(codec, losses);
        return work(Runner::Packed(&packed), arena);
    }
    let direct = Direct::plan(codec, losses, direct::take_tables::<S>(arena, shape, targets));
    work(Runner::Direct(&direct), arena)
}

impl<S: Width> Runner<'_, '_, S> {
    /// Writes the wanted shards.
    #[inline(always)]
    pub fn rebuild(self, codec: &Codec<S>, shards: &Shards, arena: &mut Arena) {
        match self {
            Self::Raid6 => raid6::encode(codec, shards),
            Self::Direct(direct) => direct.run(codec, shards),
            Self::Packed(packed) => packed.rebuild(codec, shards, arena),
            Self::Tiled(tiled) => tiled.rebuild_all(codec, shards, arena),
        }
    }

    /// For a plan to encode: whether the parity already holds what [`Runner::rebuild`] would write.
    #[inline(always)]
    pub fn matches(self, codec: &Codec<S>, shards: &Shards, arena: &mut Arena) -> bool {
        match self {
            Self::Raid6 => raid6::matches(codec, shards.inputs, arena),
            Self::Direct(direct) => direct.matches(codec, shards.inputs, arena),
            Self::Packed(packed) => packed.matches(codec, shards.inputs, arena),
            Self::Tiled(tiled) => tiled.matches(&Stripe::new(codec, shards, arena)),
        }
    }
}
