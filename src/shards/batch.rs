//! A short stripe in scratch, which is planned for once and then filled again and again. It is how
//! frames reach the kernels that work on a word in each lane.

use core::ops::Range;

use super::buffers::{Losses, Shards};
use super::errors::{COLUMNS, Flags, LaneDecoder, Repaired};
use super::tiled::{Buffers, Erasures, Stripe, Window};
use super::window_plan::WindowPlan;
use crate::bitset::BitSet;
use crate::memory::{Arena, ListBuilder, RowMut};
use crate::simd::{GRANULE, Packing, Width};
use crate::word::Codec;

/// The bytes of a row that hold symbols.
const ROW: usize = COLUMNS;

pub struct BatchMemory<'a, S> {
    rows: RowMut<'a>,
    list: ListBuilder<'a, RowMut<'a>>,
    buffers: Buffers<'a>,
    losses: Losses<'a>,
    encoder: WindowPlan<'a, S>,
    missing: Erasures<'a>,
    decoder: LaneDecoder<'a, S>,
}

impl<'a, S: Width> BatchMemory<'a, S> {
    pub fn take(arena: &mut Arena<'a>, codec: &Codec<S>) -> Self {
        let shape = &codec.shape;
        Self {
            rows: RowMut::new(arena.bytes(shape.n() * Batch::<S>::PITCH, 64)),
            list: ListBuilder::take(arena, shape.n()),
            buffers: Buffers::take_for_rows::<S>(arena, shape, ROW),
            losses: Losses::take(arena, shape),
            encoder: WindowPlan::take(arena, shape),
            missing: Erasures::take(arena, shape.span),
            decoder: LaneDecoder::take(arena, shape),
        }
    }
}

/// A row for each position, with a little-endian symbol of each word.
pub struct Batch<'a, S> {
    pub rows: RowMut<'a>,
    stripe: Stripe<'a, S>,
    encoder: WindowPlan<'a, S>,
    /// Those of encoding.
    losses: Losses<'a>,
    /// Nothing is erased but the parity that is never stored.
    missing: Erasures<'a>,
    decoder: LaneDecoder<'a, S>,
}

impl<'a, S: Width> Batch<'a, S> {
    /// The most words.
    pub const WORDS: usize = ROW / size_of::<S>();
    /// The bytes from each row to the next. An odd number of lines spreads them over the cache.
    pub const PITCH: usize = ROW + 64;

    /// The positions that are `left_out` are zeros that cannot be wrong.
    pub fn new(
        codec: &'a Codec<'a, S>,
        memory: BatchMemory<'a, S>,
        left_out: Range<usize>,
    ) -> Self {
        let BatchMemory { rows, mut list, buffers, mut losses, mut encoder, mut missing, .. } =
            memory;
        let shape = &codec.shape;
        for (position, row) in rows.chunks(Self::PITCH, shape.n()).enumerate() {
            assert!(list.set(position, row, ROW));
        }
        let shards = &Shards::to_repair(list.finish());
        let stripe = Stripe::with_buffers(codec, shards, Packing::LittleEndian, buffers);

        losses.set_to_encode(shape);
        encoder.plan(codec, &losses, Self::WORDS);
        missing.reset(codec);
        for position in left_out {
            shards.output(position).clear();
            missing.present.remove(codec.points.point(position));
        }
        Self { rows, stripe, encoder, losses, missing, decoder: memory.decoder }
    }

    /// The kernels take whole granules, so the columns that follow `count` words become zeros.
    /// This comes before the words are written.
    pub fn begin(&self, count: usize) {
        if !count.is_multiple_of(GRANULE) {
            for row in self.rows.chunks(Self::PITCH, self.stripe.shape().n()) {
                row.store(count / GRANULE, [S::new(0); GRANULE]);
            }
        }
    }

    fn window(count: usize) -> Window {
        Window { first: 0, count: count.next_multiple_of(GRANULE) }
    }

    /// Sets the parity rows.
    pub fn encode(&self, count: usize) {
        self.encoder.rebuild(&self.stripe, Self::window(count).columns());
    }

    /// A bit for each word that is not a codeword.
    pub fn find_damaged(&self, count: usize) -> Flags {
        let stripe = &self.stripe;
        let window = Self::window(count);
        let mut damaged = Flags::default();
        let flags = RowMut::new(&mut damaged[..window.granules()]);
        self.encoder.compare(stripe, &self.losses, window, &|_| flags);
        stripe.reorder_flags(&mut damaged);
        damaged
    }

    /// Repairs the rows, and gives `errors` each word's number of them, or −1.
    pub fn decode(&mut self, errors: &mut [i32], repaired: Repaired) {
        assert!(LaneDecoder::<S>::serves(self.stripe.shape()));
        let Self { stripe, missing, decoder, .. } = self;
        let window = Self::window(errors.len());
        decoder.locate(stripe, missing, window, errors);
        decoder.repair(stripe, missing, window, repaired);
    }
}
