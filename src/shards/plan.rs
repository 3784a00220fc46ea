//! A plan is how to work out some shards from the others, as data. Running it decides nothing but
//! which of its two parts suits the length.

use super::buffers::{Losses, Shards};
use super::direct::{self, Direct};
use super::tiled::{Method, Stripe, Tiled};
use super::{cost, raid6};
use crate::format::Shape;
use crate::memory::Arena;
use crate::simd::{MAX_TARGETS, Width};
use crate::word::Codec;

pub struct PlanMemory<'a, S> {
    direct: &'a mut [u8],
    tiled: Tiled<'a, S>,
}

impl<'a, S: Width> PlanMemory<'a, S> {
    /// For any losses.
    pub fn take(arena: &mut Arena<'a>, shape: &Shape) -> Self {
        Self {
            direct: direct::take_tables::<S>(arena, shape, shape.r().min(MAX_TARGETS)),
            tiled: Tiled::take(arena, shape),
        }
    }

    /// For as much of a plan to encode as is small and quick to make.
    pub fn take_to_encode(arena: &mut Arena<'a>, shape: &Shape) -> Self {
        Self {
            direct: direct::take_tables::<S>(arena, shape, shape.r()),
            tiled: Tiled::take_to_encode(arena, shape),
        }
    }
}

pub struct Plan<'a, S> {
    /// If so, it has neither part.
    is_raid6: bool,
    direct: Option<Direct<'a>>,
    tiled: Option<Tiled<'a, S>>,
    /// The length from which the tiled part is the faster.
    tiled_from: usize,
}

/// The part of a plan that suits one length.
#[derive(Clone, Copy)]
pub enum Runner<'p, 'a, S> {
    Raid6,
    Direct(&'p Direct<'a>),
    Tiled(&'p Tiled<'a, S>),
}

impl<'a, S: Width> Plan<'a, S> {
    /// For shards of any length. It lacks a tiled part that `memory` has no room for.
    pub fn new(codec: &Codec<S>, losses: &Losses, memory: PlanMemory<'a, S>) -> Self {
        let PlanMemory { direct, mut tiled } = memory;
        let empty = Self { is_raid6: false, direct: None, tiled: None, tiled_from: 0 };
        if raid6::serves::<S>(&codec.shape, losses) {
            return Self { is_raid6: true, ..empty };
        }
        let direct = direct::serves(&codec.shape, losses.wanted_count)
            .then(|| Direct::plan(codec, losses, direct));
        if direct.is_none() && !tiled.has_room_for(Method::Encode) {
            return empty;
        }
        let choice = cost::choose(codec, losses, None);
        let tiled_from = match direct {
            Some(_) => choice.tiled_from.saturating_mul(size_of::<S>()),
            None => 0,
        };
        let has_tiled = tiled_from != usize::MAX && tiled.has_room_for(choice.method);
        if has_tiled {
            tiled.plan(codec, losses, choice.method);
        }
        Self { is_raid6: false, direct, tiled: has_tiled.then_some(tiled), tiled_from }
    }

    #[inline(always)]
    pub fn runner(&self, len: usize) -> Option<Runner<'_, 'a, S>> {
        match len < self.tiled_from {
            true => self.direct.as_ref().map(Runner::Direct),
            false if self.is_raid6 => Some(Runner::Raid6),
            false => self.tiled.as_ref().map(Runner::Tiled),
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
    let may_be_direct = direct::serves(shape, targets);
    if !may_be_direct || !cost::is_plainly_direct::<S>(shape, targets, columns) {
        let choice = cost::choose(codec, losses, Some(columns));
        if !may_be_direct || columns >= choice.tiled_from {
            let mut tiled = Tiled::take(arena, shape);
            tiled.plan(codec, losses, choice.method);
            return work(Runner::Tiled(&tiled), arena);
        }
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
            Self::Tiled(tiled) => tiled.rebuild_all(codec, shards, arena),
        }
    }

    /// For a plan to encode: whether the parity already holds what [`Runner::rebuild`] would write.
    pub fn matches(self, codec: &Codec<S>, shards: &Shards, arena: &mut Arena) -> bool {
        match self {
            Self::Raid6 => raid6::matches(codec, shards.inputs, arena),
            Self::Direct(direct) => direct.matches(codec, shards.inputs, arena),
            Self::Tiled(tiled) => tiled.matches(&Stripe::new(codec, shards, arena)),
        }
    }
}
