//! A plan is how to work out some shards from the others, as data. Running it decides nothing but
//! which of its two parts suits the length.

use super::buffers::{Losses, Shards, packing};
use super::choice::{Method, Purpose, can_compare, choose};
use super::direct::{self, Direct};
use super::packed::{Packed, PackedMemory};
use super::tiled::{Stripe, Tiled};
use crate::Error;
use crate::error::require;
use crate::format::Shape;
use crate::matrix::{self, PIECE};
use crate::memory::{Arena, Inputs, Outputs};
use crate::simd::{Ending, Formula, Kernel, Kernels, Notes, Pass, Recipe, Width};
use crate::word::Codec;

pub struct PlanMemory<'a, S> {
    direct: Direct<'a>,
    packed: PackedMemory<'a, S>,
    tiled: Option<Tiled<'a, S>>,
}

impl<'a, S: Width> PlanMemory<'a, S> {
    /// Room for a plan for any losses.
    pub fn take(arena: &mut Arena<'a>, shape: &Shape) -> Self {
        Self {
            direct: Direct::take::<S>(arena, shape),
            packed: PackedMemory::take(arena, shape),
            tiled: if cfg!(microcontroller) { None } else { Some(Tiled::take(arena, shape)) },
        }
    }

    /// Room for as much of a plan to encode as is small and quick to make.
    pub fn take_to_encode(arena: &mut Arena<'a>, shape: &Shape) -> Self {
        let entries = shape.k() * shape.r();
        let entries = if entries <= direct::product_capacity::<S>(shape) { entries } else { 0 };
        Self {
            direct: Direct::take_for_product::<S>(arena, shape, entries),
            packed: PackedMemory::take(arena, shape),
            tiled: Some(Tiled::take_to_encode(arena, shape)),
        }
    }
}

pub struct ShardPlan<'a, S> {
    /// A plan has at most one of these two parts.
    direct: Option<Recipe<'a>>,
    packed: Option<Packed<'a, S>>,
    tiled: Option<Tiled<'a, S>>,
    /// The length from which the tiled part is the faster.
    tiled_from: usize,
    /// The direct part again, if it can be one call of its kernel.
    one_call: Option<OneCall<'a, S>>,
}

/// All that a packet needs.
pub struct OneCall<'a, S> {
    recipe: Recipe<'a>,
    kernel: Kernel<S>,
    /// The longest shards that it serves.
    longest: usize,
}

impl<S> OneCall<'_, S> {
    /// Writes the wanted shards. The kernel tests each source, so that needs no other check.
    #[inline(always)]
    pub fn run(&self, codec: &Codec<S>, inputs: Inputs, outputs: Outputs) -> Result<(), Error> {
        let pass = &Pass::new(inputs, Ending::Store(outputs), packing::<S>(&codec.shape));
        self.kernel.run(&codec.arithmetic, &self.recipe, pass)
    }
}

/// The part of a plan that suits one length.
#[derive(Clone, Copy)]
pub enum Runner<'p, 'a, S> {
    Direct(&'p Recipe<'a>),
    Packed(&'p Packed<'a, S>),
    Tiled(&'p Tiled<'a, S>),
}

impl<'a, S: Width> ShardPlan<'a, S> {
    pub const EMPTY: Self =
        Self { direct: None, packed: None, tiled: None, tiled_from: usize::MAX, one_call: None };

    /// Plans for shards of any length. It lacks a tiled part that `memory` has no room for.
    /// Its lists of outputs will start at the position `first_output`.
    pub fn new(
        codec: &Codec<S>,
        losses: &Losses,
        first_output: usize,
        memory: PlanMemory<'a, S>,
    ) -> Self {
        let PlanMemory { mut direct, packed, tiled } = memory;
        let mut plan = Self::EMPTY;
        if cfg!(microcontroller) {
            return Self { packed: Some(Packed::new(codec, losses, packed)), ..plan };
        }
        let choice = choose(codec, losses, Purpose::Keep);
        plan.tiled_from = choice.long_from.saturating_mul(size_of::<S>());
        match choice.short {
            Method::Direct(method) => {
                direct.plan(codec, losses, method);
                let recipe = *plan.direct.insert(direct.finish(first_output));
                let kernels = Kernels(&codec.arithmetic);
                let below = matrix::one_call_below(kernels.limits(), &recipe);
                let below = below.min(plan.tiled_from).min(PIECE);
                plan.one_call = below.checked_sub(1).map(|longest| OneCall {
                    recipe,
                    kernel: kernels.kernel(recipe.formula, recipe.targets.len()),
                    longest,
                });
            }
            Method::Packed => plan.packed = Some(Packed::new(codec, losses, packed)),
            Method::Tiled(_) => plan.tiled_from = 0,
        }
        if let (Method::Tiled(method), Some(mut tiled)) = (choice.long, tiled)
            && plan.tiled_from != usize::MAX
            && tiled.has_room_for(&codec.shape, method)
        {
            tiled.plan(codec, losses, method);
            plan.tiled = Some(tiled);
        }
        plan
    }

    /// `None` unless this length is valid and short, and is not 0.
    #[inline(always)]
    pub fn one_call(&self, len: usize) -> Option<&OneCall<'a, S>> {
        let call = self.one_call.as_ref().filter(|_| !cfg!(microcontroller))?;
        (len.wrapping_sub(1) < call.longest && len.is_multiple_of(size_of::<S>())).then_some(call)
    }

    #[inline(always)]
    pub fn runner(&self, len: usize) -> Option<Runner<'_, 'a, S>> {
        match &self.direct {
            _ if cfg!(microcontroller) => self.packed.as_ref().map(Runner::Packed),
            _ if len >= self.tiled_from => self.tiled.as_ref().map(Runner::Tiled),
            Some(recipe) => Some(Runner::Direct(recipe)),
            None => self.packed.as_ref().map(Runner::Packed),
        }
    }
}

/// Plans in scratch for one length, and gives `work` the result. Some shard must be wanted.
#[inline(always)]
pub fn with_runner<S: Width, R>(
    codec: &Codec<S>,
    losses: &Losses,
    purpose: fn(usize) -> Purpose,
    shards: &Shards,
    arena: &mut Arena,
    work: impl FnOnce(Runner<S>, &mut Arena) -> R,
) -> R {
    let (shape, columns) = (&codec.shape, shards.len() / size_of::<S>());
    let method = match cfg!(microcontroller) {
        true => Method::Packed,
        false => choose(codec, losses, purpose(columns)).at(columns),
    };
    let (mut direct, recipe, packed, mut tiled);
    let runner = match method {
        Method::Direct(method) => {
            direct = Direct::take::<S>(arena, shape);
            direct.plan(codec, losses, method);
            recipe = direct.finish(shards.first_output);
            Runner::Direct(&recipe)
        }
        Method::Packed => {
            packed = Packed::new(codec, losses, PackedMemory::take(arena, shape));
            Runner::Packed(&packed)
        }
        Method::Tiled(method) => {
            tiled = Tiled::take(arena, shape);
            tiled.plan(codec, losses, method);
            Runner::Tiled(&tiled)
        }
    };
    work(runner, arena)
}

impl<S: Width> Runner<'_, '_, S> {
    /// Writes the wanted shards. The call has checked that the others have buffers.
    #[inline(always)]
    pub fn rebuild(
        self,
        codec: &Codec<S>,
        shards: &Shards,
        arena: &mut Arena,
    ) -> Result<(), Error> {
        match self {
            Self::Direct(recipe) => {
                let ending = Ending::Store(shards.outputs);
                let pass = &Pass::new(shards.inputs, ending, packing::<S>(&codec.shape));
                return matrix::apply(Kernels(&codec.arithmetic), recipe, pass);
            }
            Self::Packed(packed) => packed.rebuild(codec, shards, arena),
            Self::Tiled(tiled) => tiled.rebuild_all(codec, shards, arena),
        }
        Ok(())
    }

    /// Whether [`Runner::check`] runs at full speed on shards of this length.
    #[inline(always)]
    pub fn suits_check(self, len: usize) -> bool {
        !matches!(self, Self::Direct(recipe)
            if recipe.formula == Formula::Product && !can_compare(recipe.sources.len(), len))
    }

    /// For a plan to encode: fails unless the parity already holds what [`Runner::rebuild`] would write.
    #[inline(always)]
    pub fn check(self, codec: &Codec<S>, stripe: Inputs, arena: &mut Arena) -> Result<(), Error> {
        let is_intact = match self {
            Self::Direct(recipe) => {
                let stored = stripe.part(codec.shape.k()..stripe.count());
                let ending = Ending::Compare { stored, notes: &Notes::NONE };
                let pass = &Pass::new(stripe, ending, packing::<S>(&codec.shape));
                return matrix::apply(Kernels(&codec.arithmetic), recipe, pass);
            }
            Self::Packed(packed) => packed.matches(codec, stripe, arena),
            Self::Tiled(tiled) => {
                tiled.matches(&Stripe::new(codec, &Shards::to_read(stripe), arena))
            }
        };
        require(is_intact, Error::Corrupt)
    }
}
