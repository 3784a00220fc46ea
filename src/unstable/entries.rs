//! A caller's small matrix of plain elements, of either width, times its buffers.

use core::iter;
use core::mem::MaybeUninit;

use super::{lists, overlap};
use crate::Code;
use crate::api::with_codec;
use crate::memory::{List, ListRoom, Row, RowMut, initialise};
use crate::shards::{PIECE, Passes};
use crate::simd::{MAX_SOURCES, MAX_TARGETS, Width};

pub const MAX_ROWS: usize = MAX_TARGETS;
pub const MAX_COLUMNS: usize = MAX_SOURCES;

/// Sets each output, or adds to it, its row of `entries` times the sources, in the field of `code`
/// and on its backend. Returns `None`, and writes nothing, if a buffer is NULL.
///
/// A single output may be a source, or overlap one from a lower address.
///
/// # Safety
/// See the module above.
///
/// # Panics
/// If there are more than [`MAX_ROWS`] outputs or [`MAX_COLUMNS`] sources, or `len` splits a symbol.
pub unsafe fn multiply_entries(
    code: &Code,
    entries: &[u16],
    sources: &[*const u8],
    outputs: &[*mut u8],
    len: usize,
    accumulate: bool,
) -> Option<()> {
    assert!(entries.len() == sources.len() * outputs.len() && !entries.is_empty());
    let is_in_place = outputs.len() == 1 && overlap(sources, outputs, len);
    // SAFETY: the caller's promise.
    let (sources, outputs) = unsafe { lists(sources, outputs, len) };
    let call = EntriesProduct {
        entries,
        sources: sources.complete()?,
        targets: outputs.complete()?,
        accumulate,
        is_in_place,
    };
    with_codec!(code, |codec| call.run(Passes::new(&codec.words)));
    Some(())
}

struct EntriesProduct<'a> {
    entries: &'a [u16],
    sources: List<'a, Row<'a>>,
    targets: List<'a, RowMut<'a>>,
    accumulate: bool,
    is_in_place: bool,
}

impl EntriesProduct<'_> {
    #[inline(never)] // or the rooms of both widths share one frame
    fn run<S: Width>(self, passes: Passes<S>) {
        let Self { entries, sources, targets, accumulate, is_in_place } = self;
        assert!(targets.row_len().is_multiple_of(size_of::<S>()));
        let mut room = [MaybeUninit::uninit(); MAX_ROWS * MAX_COLUMNS];
        let constants = initialise(&mut room, entries.iter().map(|&entry| S::new(entry.into())));

        // No backend's table has more than 64 symbols.
        let mut room = [MaybeUninit::<[S; 64]>::uninit(); MAX_ROWS * MAX_COLUMNS];
        let table_size = passes.kernels.limits().table_size;
        let needed = (entries.len() * table_size).div_ceil(size_of::<[S; 64]>());
        let tables = RowMut::new(initialise(&mut room, iter::repeat_n([S::new(0); 64], needed)));
        passes.kernels.prepare(tables, constants);

        let pitch = sources.count() * table_size;
        let len = targets.row_len();
        // As in the direct runner, the steps along long buffers should use up lines of the cache.
        let skew = if len >= PIECE { sources.get(0).to_next_line() } else { 0 };
        let head = skew - skew % size_of::<S>();
        let mut source_room = ListRoom::<MAX_COLUMNS>::new();
        let mut target_room = ListRoom::<MAX_ROWS>::new();
        for (start, len) in [(0, head), (head, len - head)].into_iter().filter(|&(_, len)| len != 0)
        {
            let sources = source_room.cut(sources, start, len);
            let targets = target_room.cut(targets, start, len);
            let product = passes.describe_product(*tables, pitch, sources, targets, accumulate);
            if is_in_place || !passes.kernels.try_product(&product) {
                passes.product_in_pieces(&product);
            }
        }
    }
}
