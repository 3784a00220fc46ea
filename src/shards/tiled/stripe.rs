//! The caller's shards, seen a window of columns at a time as rows for the kernels.

use core::ops::Range;

use crate::fft::Tile;
use crate::field::{Element, Field};
use crate::format::Shape;
use crate::memory::{Arena, Entry, List, Row, RowMut};
use crate::shards::buffers::{self, Shards};
use crate::simd::{GRANULE, Kernels, Limits, MAX_SOURCES, Packing, Width};
use crate::word::Codec;

/// The bytes in the longest row of any tile.
pub const MAX_PITCH: usize = 4096;

/// So few granules are not worth cutting into two windows.
const SHORT_ROW: usize = 24;

/// Some consecutive columns. The first is a multiple of [`GRANULE`].
#[derive(Clone, Copy)]
pub struct Window {
    pub first: usize,
    pub count: usize,
}

impl Window {
    #[inline]
    pub fn granules(self) -> usize {
        self.count.div_ceil(GRANULE)
    }

    /// Whether it has whole granules, so that the kernels can work on the shards in place.
    #[inline(always)]
    pub fn is_whole(self) -> bool {
        self.count.is_multiple_of(GRANULE)
    }

    #[inline]
    pub fn columns(self) -> Range<usize> {
        self.first..self.first + self.count
    }
}

/// The bytes in the longest row of a code's tiles.
#[inline(always)]
fn max_pitch(shape: &Shape) -> usize {
    if shape.lanes() > 1 {
        return MAX_PITCH;
    }
    // One lane takes long over a granule, so short rows cost it little. But to locate shards jointly,
    // a row must hold a symbol for each check.
    let symbols = shape.n().next_power_of_two().clamp(GRANULE, 4 * GRANULE);
    symbols * shape.params.symbol_bits.div_ceil(8) as usize
}

/// The bytes in a row of tiles of so many rows.
#[inline]
fn pitch(shape: &Shape, rows: usize) -> usize {
    // Long rows win until two tiles overflow the second-level cache: each kernel call costs as much
    // as several vectors, and the recursion keeps the lower layers in the first level anyway.
    // A long code's tiles overflow it at any length.
    let longest = if rows <= 4 || shape.n() > 256 { MAX_PITCH } else { MAX_PITCH / 2 };
    // Three tiles, and for few checks the column decoder, must fit the scratch that is promised:
    // 512 KiB, or 32 MiB for a long code.
    let tile = match (shape.n(), shape.block) {
        (..=256, ..=64) => 64 << 10,
        (..=256, _) => 128 << 10,
        _ => 8 << 20,
    };
    longest.min(tile >> rows.ilog2()).min(max_pitch(shape))
}

/// The same for transforms of the code's whole block.
#[inline]
pub fn block_pitch(shape: &Shape) -> usize {
    pitch(shape, shape.block)
}

/// The memory of the tiles that every job works in.
#[derive(Clone, Copy)]
pub struct Buffers<'a> {
    sum: RowMut<'a>,
    work: RowMut<'a>,
    spare: RowMut<'a>,
    staging: RowMut<'a>,
    padding: RowMut<'a>,
    zeros: RowMut<'a>,
}

impl<'a> Buffers<'a> {
    #[inline(always)]
    pub fn take<S: Width>(arena: &mut Arena<'a>, shape: &Shape) -> Self {
        Self::take_for_rows::<S>(arena, shape, max_pitch(shape))
    }

    /// Room for shards of at most `len` bytes, which are whole granules.
    #[inline(always)]
    pub fn take_for_rows<S: Width>(arena: &mut Arena<'a>, shape: &Shape, len: usize) -> Self {
        // Scratch and shards tend to start at one place in their pages. A load from a shard would then
        // wait for each store to a tile just before it, whose address it shares modulo 4 KiB.
        // An extra line keeps the same row of each tile out of the same cache set. One lane is too
        // slow to notice either.
        let line = if shape.lanes() == 1 { 0 } else { 64 };
        arena.bytes(16 * line, 1);
        let mut take = |len: usize| RowMut::new(arena.bytes(len + line, line.max(1)));
        let tile = shape.block * block_pitch(shape).min(len);
        let sources = shape.k().min(MAX_SOURCES);
        Self {
            sum: take(tile),
            work: take(tile.max(sources * len)),
            spare: take(tile),
            staging: take(len),
            padding: take(len),
            zeros: take(len),
        }
    }
}

/// The tiles, cut for one window.
#[derive(Clone, Copy)]
pub struct Tiles<'a, S> {
    /// Each has a block of rows, and `work` enough for the sources of any kernel.
    pub sum: Tile<'a, S>,
    pub work: Tile<'a, S>,
    pub spare: Tile<'a, S>,
    /// One row, which holds nothing from one step to the next.
    pub staging: RowMut<'a>,
    pub zeros: Row<'a>,
}

#[derive(Clone, Copy)]
pub struct Stripe<'a, S> {
    pub codec: &'a Codec<'a, S>,
    pub kernels: Kernels<'a, S>,
    pub limits: Limits,
    pub shards: Shards<'a>,
    pub columns: usize,
    /// Whether it is too large to be in a cache. Prefetching gains a tenth then, and else loses it.
    pub is_cold: bool,
    pub packing: Packing,
    buffers: Buffers<'a>,
}

impl<'a, S: Width> Stripe<'a, S> {
    /// Takes the tiles from `arena`.
    #[inline(always)]
    pub fn new<'m: 'a>(
        codec: &'a Codec<'a, S>,
        shards: &Shards<'a>,
        arena: &mut Arena<'m>,
    ) -> Self {
        let buffers = Buffers::take::<S>(arena, &codec.shape);
        Self::with_buffers(codec, shards, buffers::packing::<S>(&codec.shape), buffers)
    }

    #[inline(always)]
    pub fn with_buffers(
        codec: &'a Codec<'a, S>,
        shards: &Shards<'a>,
        packing: Packing,
        buffers: Buffers<'a>,
    ) -> Self {
        let len = shards.len();
        let longest = len.min(max_pitch(&codec.shape)).next_multiple_of(size_of::<[S; GRANULE]>());
        buffers.zeros.slice(0, longest).clear();
        let kernels = Kernels(&codec.arithmetic);
        Self {
            codec,
            kernels,
            limits: kernels.limits(),
            shards: *shards,
            packing,
            columns: len / size_of::<S>(),
            is_cold: len.saturating_mul(codec.shape.n()) > 2 << 20,
            buffers,
        }
    }

    #[inline]
    pub fn shape(&self) -> &'a Shape {
        &self.codec.shape
    }

    #[inline]
    pub fn field(&self) -> &'a Field<'a, S> {
        &self.codec.arithmetic.field
    }

    /// The entry for a stored point, in a table by position.
    #[inline(always)]
    pub fn by_position(&self, table: &[S], point: Element) -> Element {
        table[self.codec.points.position(point)].get()
    }

    /// What a row of the residual is multiplied by to give the symbols at `point`.
    #[inline]
    pub fn inverse_weight(&self, point: Element) -> Element {
        self.field().exp(self.field().order - self.codec.points.weight_log_at(point))
    }

    /// A row of any window's length, which holds nothing from one step to the next.
    #[inline(always)]
    pub fn staging(&self) -> RowMut<'a> {
        self.buffers.staging
    }

    /// Cuts the columns into windows that fit tiles of the code's whole block.
    pub fn windows(&self) -> impl Iterator<Item = Window> + use<S> {
        self.windows_of(self.width(self.shape().block), 0..self.columns)
    }

    /// The columns in a window, for tiles of which at most `rows` rows are used.
    #[inline]
    pub fn width(&self, rows: usize) -> usize {
        let most = pitch(self.shape(), rows.next_power_of_two()) / size_of::<[S; GRANULE]>();
        let all = self.columns.div_ceil(GRANULE);
        // Few rows cannot crowd a set of the cache, and whole pages of each shard stream best.
        if rows <= 4 || most <= 2 || all <= most.min(SHORT_ROW) {
            return most * GRANULE;
        }
        // Windows of equal size, and of an odd number of granules, which spreads the rows of a tile
        // over the sets of the cache.
        (all.div_ceil(all.div_ceil(most - 1)) | 1) * GRANULE
    }

    /// A part of a granule at the end gets a window of its own, so that the rest stays in place,
    /// unless the rest is cheaper to copy than a window is to schedule.
    pub fn windows_of(
        &self,
        width: usize,
        columns: Range<usize>,
    ) -> impl Iterator<Item = Window> + use<S> {
        let Range { start: mut first, end } = columns;
        core::iter::from_fn(move || {
            let mut count = width.min(end - first);
            if count > 8 * GRANULE {
                count -= count % GRANULE;
            }
            first += count;
            (count != 0).then_some(Window { first: first - count, count })
        })
    }

    /// Rows of `window`'s length in `bytes`.
    #[inline]
    pub fn tile(&self, bytes: RowMut<'a>, window: Window) -> Tile<'a, S> {
        let pitch = window.granules() * GRANULE * size_of::<S>();
        let layers = self.limits.radix.ilog2();
        Tile { kernels: self.kernels, layers, bytes, pitch }
    }

    #[inline]
    pub fn tiles(&self, window: Window) -> Tiles<'a, S> {
        let Buffers { sum, work, spare, staging, zeros, .. } = self.buffers;
        let (sum, work, spare) =
            (self.tile(sum, window), self.tile(work, window), self.tile(spare, window));
        Tiles {
            sum,
            work,
            spare,
            staging: staging.slice(0, sum.pitch),
            zeros: *zeros.slice(0, sum.pitch),
        }
    }

    /// The bytes of a shard that may be written.
    #[inline(always)]
    pub fn bytes(&self, position: usize, window: Window) -> RowMut<'a> {
        self.shards
            .output(position)
            .slice(window.first * size_of::<S>(), window.count * size_of::<S>())
    }

    /// A window of each shard on an aligned block of points, if they follow each other in `shards`,
    /// which starts at the position `first`, and can stay in place. All must be stored.
    #[inline(always)]
    pub fn block<R: Entry>(
        &self,
        (shards, first): (List<'a, Option<R>>, usize),
        points: Range<Element>,
        window: Window,
    ) -> Option<List<'a, R>> {
        let shape = self.shape();
        let is_run = points.start >= shape.checks || points.end <= shape.checks;
        if !(shape.has_native_points() && is_run && window.is_whole()) {
            return None;
        }
        let start = self.codec.points.position(points.start) - first;
        let offset = window.first * size_of::<S>();
        let len = window.count * size_of::<S>();
        shards.part(start..start + points.len()).slice(offset, len).complete()
    }

    /// The packing in which the kernels read and write a window of the shards. Only whole granules
    /// can stay in place.
    #[inline(always)]
    pub fn packing_in(&self, window: Window) -> Packing {
        if window.is_whole() { self.packing } else { Packing::Vectors }
    }

    /// A shard's row in that packing: in place, or else in `spare`.
    #[inline(always)]
    pub fn view<'r>(&self, position: usize, window: Window, spare: RowMut<'r>) -> Row<'r>
    where
        'a: 'r,
    {
        let shard = self.shards.input(position);
        let part = shard.slice(window.first * size_of::<S>(), window.count * size_of::<S>());
        if window.is_whole() {
            return part;
        }
        self.import_end(spare, part);
        *spare
    }

    #[inline(never)]
    fn import_end(&self, row: RowMut, part: Row) {
        if self.packing.is_vectors::<S>(self.limits.lanes) {
            return self.packing.pad::<S>(row, part);
        }
        let padded = self.buffers.padding.slice(0, row.len());
        self.packing.pad::<S>(padded, part);
        self.kernels.repack(row, Packing::Vectors, *padded, self.packing);
    }

    /// A shard's row as vectors: in place, or else in `spare`.
    #[inline]
    pub fn read<'r>(&self, position: usize, window: Window, spare: RowMut<'r>) -> Row<'r>
    where
        'a: 'r,
    {
        let row = self.view(position, window, spare);
        if !window.is_whole() || self.packing.is_vectors::<S>(self.limits.lanes) {
            return row;
        }
        self.kernels.repack(spare, Packing::Vectors, row, self.packing);
        *spare
    }

    /// Stores a row of vectors in a shard.
    pub fn write(&self, position: usize, window: Window, row: Row<'_>) {
        let mut row = row;
        let part = self.bytes(position, window);
        if !self.packing.is_vectors::<S>(self.limits.lanes) {
            if window.is_whole() {
                return self.kernels.repack(part, self.packing, row, Packing::Vectors);
            }
            self.kernels.repack(self.buffers.padding, self.packing, row, Packing::Vectors);
            row = *self.buffers.padding;
        }
        self.packing.unpad::<S>(part, row);
    }

    /// Turns the flags that the kernels give a row of vectors into flags for its columns, or back.
    #[inline]
    pub fn reorder_flags(&self, flags: &mut [u64]) {
        self.limits.reorder_flags(self.packing, flags);
    }

    /// Where a column lies, even one that does not exist, to prefetch.
    #[inline]
    pub fn address(&self, position: usize, column: usize) -> *const u8 {
        self.shards.input(position).address(column * size_of::<S>())
    }

    #[inline]
    pub fn symbol(&self, position: usize, column: usize) -> Element {
        self.packing.get::<S>(self.shards.input(position), column)
    }

    #[inline]
    pub fn set_symbol(&self, position: usize, column: usize, symbol: Element) {
        self.packing.set::<S>(self.shards.output(position), column, symbol);
    }
}
