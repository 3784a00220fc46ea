//! Stripes of shards, in which every column is a codeword.
//!
//! Encoding, checking and rebuilding are one job: to work out some shards from the others. A `plan`
//! says how, by the method that `choice` finds cheapest, and one of three runners follows it. `direct`
//! makes one pass over the caller's buffers, and suits all but long, wide stripes; `packed` takes its
//! place without vectors. `tiled` runs FFTs on windows of columns in scratch. `errors` finds the shards
//! that are wrong.
//!
//! This file has each call, from the checks on its arguments to its plan.

mod batch;
mod buffers;
mod cauchy;
mod choice;
mod direct;
mod errors;
mod kept;
pub mod lists;
mod packed;
mod plan;
mod prices;
mod stored;
mod tiled;
mod window_plan;

pub use batch::{Batch, BatchMemory};
pub use buffers::{Losses, Shards, positions};
pub use errors::{COLUMNS, Flags, LaneDecoder};
pub use kept::KeptMemory;
pub use stored::StoredPlan;

use crate::Error;
use crate::bitset::BitSet;
use crate::error::require;
use crate::matrix;
use crate::memory::{Arena, Inputs, ListBuilder, ListRoom, Outputs, Row};
use crate::on_vectors::OnVectors;
use crate::simd::{Entries, Kernels, Update, Width};
use crate::word::Codec;
use buffers::{packing, validate_len};
use choice::Purpose;
use direct::Direct;
use errors::Examination;
use kept::Kept;
use packed::{Packed, PackedMemory};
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
        let direct = Arena::measure(|arena| Direct::take::<S>(arena, shape));
        let packed = Arena::measure(|arena| {
            PackedMemory::<S>::take(arena, shape);
            (packed::take_tables::<S>(arena, shape), packed::take_pieces(arena, shape))
        });
        let tiles = Arena::measure(|arena| Buffers::take::<S>(arena, shape));
        let plan = Arena::measure(|arena| Tiled::<S>::take(arena, shape));
        let errors = errors::scratch_size(&self.words);
        // The calls that find errors have one list of shards. The others may have a second for outputs.
        list + (tiles + errors).max(list + direct.max(packed).max(tiles + plan))
    }

    #[inline(always)]
    pub fn encode(&self, data: Inputs, parity: Outputs, arena: &mut Arena) -> Result<(), Error> {
        match self.kept.get().and_then(|kept| kept.plan.one_call(data.row_len())) {
            Some(call) if parity.row_len() != 0 => call.run(&self.words, data, parity),
            // Copies, which spare the usual call from putting its lists in memory first.
            _ => self.encode_at_any_length(data.copy(), parity.copy(), arena),
        }
    }

    #[cfg_attr(vectors, inline(never), cold)]
    fn encode_at_any_length(
        &self,
        data: Inputs,
        parity: Outputs,
        arena: &mut Arena,
    ) -> Result<(), Error> {
        let shards = &Shards::to_encode(data, parity);
        shards.validate::<S>(|_| true)?;
        match self.kept_encoder(shards.len()) {
            Some(runner) if shards.len() != 0 && parity.complete().is_some() => {
                runner.rebuild(&self.words, shards, arena)
            }
            _ => {
                let mut losses = Losses::take(arena, &self.words.shape);
                losses.lose_surplus(&self.words.shape, |position| shards.has_output(position));
                self.rebuild(&losses, shards, arena)
            }
        }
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
        match self.kept_generator() {
            _ if parity.row_len() == 0 => {}
            Some(generator) => {
                let entries = Entries::by_rows(generator, k).from(index, 0);
                self.add_multiples(before, after, entries, parity);
            }
            None => self.update_unplanned(index, before, after, parity.copy(), arena),
        }
        Ok(())
    }

    #[inline(always)]
    fn add_multiples(&self, before: Row, change: Row, entries: Entries<S>, targets: Outputs) {
        let packing = packing::<S>(&self.words.shape);
        matrix::update(
            Kernels(&self.words.arithmetic),
            &Update { change, before, entries, targets, packing },
        );
    }

    #[inline(never)]
    #[cold]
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
        let targets = arena.list(after.len(), targets).optional();
        self.add_multiples(before, after, Entries::by_rows(constants, 1), targets);
    }

    pub fn check(&self, stripe: Inputs, arena: &mut Arena) -> Result<(), Error> {
        let (codec, len) = (&self.words, stripe.row_len());
        Shards::to_read(stripe).validate::<S>(|_| true)?;
        let check = |runner: Runner<S>, arena: &mut Arena| runner.check(codec, stripe, arena);
        match self.kept_encoder(len) {
            _ if len == 0 => Ok(()),
            Some(runner) if runner.suits_check(len) => check(runner, arena),
            _ => {
                let mut losses = Losses::take(arena, &codec.shape);
                losses.set_to_encode(&codec.shape);
                with_runner(
                    codec,
                    &losses,
                    Purpose::Check,
                    &Shards::to_encode(stripe.part(0..codec.shape.k()), Outputs::EMPTY),
                    arena,
                    check,
                )
            }
        }
    }

    /// Rebuilds those of the `missing` shards that have a buffer.
    pub fn reconstruct(
        &self,
        shards: &Shards,
        missing: &[u32],
        arena: &mut Arena,
    ) -> Result<(), Error> {
        let losses = self.validate_losses(shards, missing, arena)?;
        self.rebuild(&losses, shards, arena)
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

    fn rebuild(&self, losses: &Losses, shards: &Shards, arena: &mut Arena) -> Result<(), Error> {
        if !losses.wants_any() || shards.len() == 0 {
            return Ok(());
        }
        with_runner(&self.words, losses, Purpose::Rebuild, shards, arena, |runner, arena| {
            runner.rebuild(&self.words, shards, arena)
        })
    }

    /// The name of the method by which [`ShardCodec::reconstruct`] rebuilds all of `missing`.
    #[cfg(feature = "unstable")]
    pub fn method_name(
        &self,
        missing: &[u32],
        len: usize,
        arena: &mut Arena,
    ) -> Result<&'static str, Error> {
        let mut losses = Losses::take(arena, &self.words.shape);
        losses.lose_listed(&self.words.shape, missing, |_, _| true)?;
        require(losses.wants_any(), Error::Index)?;
        let columns = len / size_of::<S>();
        Ok(choice::choose(&self.words, &losses, Purpose::Rebuild(columns)).at(columns).name())
    }
}
