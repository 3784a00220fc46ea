//! Stripes of shards, in which every column is a codeword.
//!
//! Encoding, checking and rebuilding are one job: to work out some shards from the others. A `plan`
//! says how, and one of three runners does it. `direct` makes one pass over the caller's buffers, and
//! suits small stripes; `packed` takes its place without vectors. `tiled` runs FFTs on windows of
//! columns in scratch, and suits wide stripes.
//!
//! RAID 6 has an encoder of its own in `raid6`. `errors` finds the shards that are wrong.
//!
//! This file has each call, from the checks on its arguments to its plan.

mod batch;
mod buffers;
mod cauchy;
mod cost;
mod direct;
mod errors;
mod kept;
pub mod lists;
mod packed;
mod passes;
mod plan;
pub mod raid6;
mod stored;
mod sums;
mod tiled;

pub use batch::{Batch, BatchMemory};
pub use buffers::{Inputs, Losses, Outputs, Shards, positions};
pub use errors::{COLUMNS, Flags};
pub use kept::KeptMemory;
pub use passes::Passes;
pub use stored::StoredPlan;
#[cfg(feature = "unstable")]
pub use {buffers::PIECE, passes::groups};

use crate::Error;
use crate::api::require;
use crate::bitset::BitSet;
use crate::memory::{Arena, ListBuilder, ListRoom, Row, RowMut};
use crate::on_vectors::OnVectors;
use crate::simd::{MAX_TARGETS, Width};
use crate::word::Codec;
use buffers::validate_len;
use errors::Examination;
use kept::Kept;
use packed::Packed;
use plan::{Runner, with_runner};
use tiled::{Buffers, Tiled};

/// A code's tables for words, and beside them what it keeps for shards.
#[repr(C)] // see `AnyCodec`
pub struct ShardCodec<'m, S> {
    pub words: Codec<'m, S>,
    kept: OnVectors<Kept<'m, S>>,
}

impl<'m, S: Width> ShardCodec<'m, S> {
    #[inline(always)]
    pub fn new(codec: Codec<'m, S>, memory: OnVectors<KeptMemory<'m, S>>) -> Self {
        Self { kept: memory.map(|memory| Kept::new(&codec, memory)), words: codec }
    }

    /// The part of the kept plan that suits this length, if there is one.
    #[inline(always)]
    fn kept_encoder(&self, len: usize) -> Option<Runner<'_, 'm, S>> {
        self.kept.get()?.plan.runner(len)
    }

    #[inline(always)]
    fn kept_generator(&self) -> Option<&[S]> {
        self.kept.get()?.generator()
    }

    /// Enough for any call, after the lists of shards that the Rust API makes.
    pub fn scratch_size(&self) -> usize {
        let shape = &self.words.shape;
        let list = Arena::measure(|arena| {
            (ListBuilder::<Row>::take(arena, shape.n()), Losses::take(arena, shape))
        });
        let untiled = Arena::measure(|arena| {
            if shape.lanes() == 1 {
                Packed::<S>::take(arena, shape);
                packed::take_tables::<S>(arena, shape);
            } else {
                direct::take_tables::<S>(arena, shape, shape.r().min(MAX_TARGETS));
            }
            buffers::take_pieces(arena, shape)
        });
        let tiles = Arena::measure(|arena| Buffers::take::<S>(arena, shape));
        let plan = Arena::measure(|arena| Tiled::<S>::take(arena, shape));
        let errors = Arena::measure(|arena| errors::take_memory(arena, &self.words));
        // The calls that find errors have one list of shards. The others may have a second for outputs.
        list + (tiles + errors).max(list + untiled.max(tiles + plan))
    }

    #[inline(always)]
    pub fn encode(&self, data: Inputs, parity: Outputs, arena: &mut Arena) -> Result<(), Error> {
        let shards = &Shards::to_encode(data, parity);
        shards.validate::<S>(|_| true)?;
        match self.kept_encoder(shards.len()) {
            _ if shards.len() == 0 => {}
            Some(runner) if parity.complete().is_some() => {
                runner.rebuild(&self.words, shards, arena)
            }
            _ => self.encode_unplanned(shards, arena),
        }
        Ok(())
    }

    #[inline(never)]
    fn encode_unplanned(&self, shards: &Shards, arena: &mut Arena) {
        let mut losses = Losses::take(arena, &self.words.shape);
        losses.lose_surplus(&self.words.shape, |position| shards.has_output(position));
        self.rebuild(&losses, shards, arena);
    }

    /// Adds to the parity that of a stripe whose one nonzero shard is the change. An empty row
    /// is absent.
    #[inline(always)]
    pub fn update(
        &self,
        index: u32,
        before: Row,
        after: Row,
        parity: Outputs,
        arena: &mut Arena,
    ) -> Result<(), Error> {
        let index = index as usize;
        let k = self.words.shape.k();
        require(index < k, Error::Index)?;
        let len = parity.row_len().max(after.len());
        validate_len::<S>(len)?;
        if after.len() == 0 {
            return require(len == 0, Error::NoBuffer);
        }
        match (self.kept_generator(), parity.complete()) {
            (Some(entries), Some(parity)) => {
                Passes::new(&self.words).update(after, before, &entries[index..], k, parity)
            }
            _ => self.update_unplanned(index, before, after, parity, arena),
        }
        Ok(())
    }

    #[inline(never)]
    fn update_unplanned(
        &self,
        index: usize,
        before: Row,
        after: Row,
        parity: Outputs,
        arena: &mut Arena,
    ) {
        let codec = &self.words;
        let shards =
            Shards { inputs: Inputs::EMPTY, outputs: parity, first_output: codec.shape.k() };
        let mut losses = Losses::take(arena, &codec.shape);
        losses.lose_surplus(&codec.shape, |position| shards.has_output(position));
        if packed::serves(&codec.shape) {
            let mut room = ListRoom::<2>::new();
            let change = [after, before].into_iter().filter(|row| row.len() != 0);
            let change = room.list(after.len(), change);
            return Packed::update(codec, &losses, index, change, &shards, arena);
        }
        let mut tiled = Tiled::take(arena, &codec.shape);
        let (points, constants) = tiled.plan_column(codec, &losses, index);
        let targets = points.iter().map(|point| shards.output(codec.points.position(point.get())));
        let targets = arena.list::<RowMut>(after.len(), targets);
        Passes::new(codec).update(after, before, constants, 1, targets);
    }

    pub fn check(&self, stripe: Inputs, arena: &mut Arena) -> Result<(), Error> {
        let codec = &self.words;
        let shards = &Shards::to_read(stripe);
        shards.validate::<S>(|_| true)?;
        let matches = |runner: Runner<S>, arena: &mut Arena| runner.matches(codec, shards, arena);
        let is_intact = match self.kept_encoder(shards.len()) {
            Some(runner) => matches(runner, arena),
            None => {
                let mut losses = Losses::take(arena, &codec.shape);
                losses.set_to_encode(&codec.shape);
                with_runner(codec, &losses, shards.len(), arena, matches)
            }
        };
        require(is_intact, Error::Corrupt)
    }

    /// Rebuilds those of the `missing` shards that have a buffer.
    pub fn reconstruct(
        &self,
        shards: &Shards,
        missing: &[u32],
        arena: &mut Arena,
    ) -> Result<(), Error> {
        let losses = self.validate_losses(shards, missing, arena)?;
        self.rebuild(&losses, shards, arena);
        Ok(())
    }

    /// Checks the arguments of a call that finds errors. `wrong` has an entry for each shard.
    pub fn examine<'a>(
        &'a self,
        shards: &Shards<'a>,
        missing: &'a [u32],
        wrong: Option<&'a mut [usize]>,
        arena: &mut Arena<'a>,
    ) -> Result<Examination<'a, S>, Error> {
        let losses = self.validate_losses(shards, missing, arena)?;
        let fits = wrong.as_ref().is_none_or(|wrong| wrong.len() == self.words.shape.n());
        require(fits, Error::Length)?;
        Ok(Examination::new(&self.words, shards, missing, losses, wrong, arena))
    }

    #[inline(always)]
    fn validate_losses<'a>(
        &self,
        shards: &Shards,
        missing: &[u32],
        arena: &mut Arena<'a>,
    ) -> Result<Losses<'a>, Error> {
        let mut losses = Losses::take(arena, &self.words.shape);
        losses
            .lose_listed(&self.words.shape, missing, |_, position| shards.has_output(position))?;
        shards.validate::<S>(|position| !losses.missing.has(position))?;
        Ok(losses)
    }

    fn rebuild(&self, losses: &Losses, shards: &Shards, arena: &mut Arena) {
        if losses.wants_any() && shards.len() != 0 {
            with_runner(&self.words, losses, shards.len(), arena, |runner, arena| {
                runner.rebuild(&self.words, shards, arena);
            });
        }
    }
}
