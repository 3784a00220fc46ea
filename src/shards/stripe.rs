//! The caller's shards, seen a window of columns at a time as rows for the kernels.

use core::ops::Range;

use crate::Format;
use crate::fft::Tile;
use crate::field::{Element, Field};
use crate::format::Shape;
use crate::memory::{Arena, Row, RowMut, Shard};
use crate::simd::{GRANULE, Packing, RowKernels, Width};
use crate::word::Codec;

/// The most sources in one call of the matrix kernel.
pub const MAX_SOURCES: usize = 32;

/// The bytes in the longest row of any tile.
pub const MAX_PITCH: usize = 4096;

/// Some consecutive columns. The first is a multiple of [`GRANULE`].
#[derive(Clone, Copy)]
pub struct Window {
    pub first: usize,
    pub count: usize,
}

impl Window {
    pub fn granules(self) -> usize {
        self.count.div_ceil(GRANULE)
    }

    pub fn columns(self) -> Range<usize> {
        self.first..self.first + self.count
    }
}

/// The bytes in a row of tiles of so many rows.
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
    longest.min(tile >> rows.ilog2())
}

/// The same for transforms of the code's whole block.
pub fn block_pitch(shape: &Shape) -> usize {
    pitch(shape, shape.block)
}

/// The memory of the tiles that every job works in.
pub struct Buffers<'a> {
    sum: RowMut<'a>,
    work: RowMut<'a>,
    spare: RowMut<'a>,
    staging: RowMut<'a>,
    zeros: RowMut<'a>,
}

impl<'a> Buffers<'a> {
    #[inline]
    pub fn take(arena: &mut Arena<'a>, shape: &Shape) -> Self {
        // The extra line keeps the same row of each tile out of the same cache set.
        let mut take = |len: usize| RowMut::new(arena.bytes(len + 64, 64));
        let tile = shape.block * block_pitch(shape);
        Self {
            sum: take(tile),
            work: take(tile.max(MAX_SOURCES * MAX_PITCH)),
            spare: take(tile),
            staging: take(MAX_PITCH),
            zeros: take(MAX_PITCH),
        }
    }
}

/// The tiles, cut for one window.
#[derive(Clone, Copy)]
pub struct Tiles<'a, S> {
    /// Each has a block of rows, and `work` at least [`MAX_SOURCES`].
    pub sum: Tile<'a, S>,
    pub work: Tile<'a, S>,
    pub spare: Tile<'a, S>,
    /// One row, which holds nothing from one step to the next.
    pub staging: RowMut<'a>,
    pub zeros: Row<'a>,
}

pub struct Stripe<'a, S> {
    pub codec: &'a Codec<'a, S>,
    pub kernels: &'a dyn RowKernels<S>,
    pub columns: usize,
    shards: &'a [Shard<'a>],
    buffers: Buffers<'a>,
    /// Whether it is too large to be in a cache. Prefetching gains a tenth then, and else loses it.
    pub is_cold: bool,
    packing: Packing,
    in_place: bool,
}

impl<'a, S: Width> Stripe<'a, S> {
    pub fn new(
        codec: &'a Codec<'a, S>,
        kernels: &'a dyn RowKernels<S>,
        shards: &'a [Shard<'a>],
        len: usize,
        buffers: Buffers<'a>,
    ) -> Self {
        let is_leopard = codec.shape.params.format == Format::Leopard;
        let packing = if is_leopard { Packing::Blocks } else { Packing::LittleEndian };
        let used = len.min(MAX_PITCH).next_multiple_of(GRANULE * size_of::<S>());
        buffers.zeros.slice(0, used).clear();
        let (columns, in_place) = (len / size_of::<S>(), kernels.works_in_place(packing));
        let is_cold = len.saturating_mul(codec.shape.n()) > 2 << 20;
        Self { codec, kernels, columns, shards, buffers, is_cold, packing, in_place }
    }

    #[inline]
    pub fn shape(&self) -> &'a Shape {
        &self.codec.shape
    }

    #[inline]
    pub fn field(&self) -> &'a Field<'a, S> {
        &self.codec.arithmetic.field
    }

    /// Cuts the columns into windows that fit tiles of the code's whole block.
    pub fn windows(&self) -> impl Iterator<Item = Window> + use<S> {
        self.windows_of(self.width(self.shape().block), 0..self.columns)
    }

    /// The columns in a window, for tiles of which at most `rows` rows are used.
    pub fn width(&self, rows: usize) -> usize {
        pitch(self.shape(), rows.next_power_of_two()) / size_of::<S>()
    }

    /// A part of a granule at the end gets a window of its own, so that the rest stays in place,
    /// unless the rest is cheaper to copy than a window is to schedule.
    pub fn windows_of(
        &self,
        width: usize,
        columns: Range<usize>,
    ) -> impl Iterator<Item = Window> + use<S> {
        let (Range { start: mut first, end }, in_place) = (columns, self.in_place);
        core::iter::from_fn(move || {
            let mut count = width.min(end - first);
            if in_place && count > 8 * GRANULE {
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
        Tile { kernels: self.kernels, field: self.field(), bytes, pitch }
    }

    #[inline]
    pub fn tiles(&self, window: Window) -> Tiles<'a, S> {
        let Buffers { sum, work, spare, staging, zeros } = self.buffers;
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

    #[inline]
    pub fn has_buffer(&self, position: usize) -> bool {
        !self.shards[position].is_absent()
    }

    #[inline]
    fn is_row(&self, window: Window) -> bool {
        self.in_place && window.count.is_multiple_of(GRANULE)
    }

    /// A shard's own bytes.
    #[inline]
    pub fn bytes(&self, position: usize, window: Window) -> RowMut<'a> {
        self.shards[position]
            .row_mut()
            .slice(window.first * size_of::<S>(), window.count * size_of::<S>())
    }

    /// A shard's row: in place, or else copied to `spare`.
    #[inline]
    pub fn read<'r>(&self, position: usize, window: Window, spare: RowMut<'r>) -> Row<'r>
    where
        'a: 'r,
    {
        let shard = self.shards[position].row();
        let part = shard.slice(window.first * size_of::<S>(), window.count * size_of::<S>());
        if self.is_row(window) {
            return part;
        }
        self.kernels.import(spare, part, self.packing);
        *spare
    }

    /// A shard's row, if it can be written in place.
    #[inline]
    pub fn place(&self, position: usize, window: Window) -> Option<RowMut<'a>> {
        self.is_row(window).then(|| self.bytes(position, window))
    }

    /// Stores `row` in a shard, unless it is there already.
    #[inline]
    pub fn write(&self, position: usize, window: Window, row: Row<'_>) {
        let part = self.bytes(position, window);
        if !row.starts_at(*part) {
            self.kernels.export(part, row, self.packing);
        }
    }

    /// Of a column that need not exist, to prefetch.
    #[inline]
    pub fn address(&self, position: usize, column: usize) -> *const u8 {
        self.shards[position].row().address(column * size_of::<S>())
    }

    #[inline]
    pub fn symbol(&self, position: usize, column: usize) -> Element {
        self.packing.get::<S>(self.shards[position].row(), column)
    }

    #[inline]
    pub fn set_symbol(&self, position: usize, column: usize, symbol: Element) {
        self.packing.set::<S>(self.shards[position].row_mut(), column, symbol);
    }
}
