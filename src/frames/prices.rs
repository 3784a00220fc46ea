//! When a batch is quicker than the word calls. The figures are fitted to measurements of codes from
//! (26,16) to (544,514), on each x86 backend of one CPU.

use crate::Backend;
use crate::format::Shape;
use crate::shards::{Batch, COLUMNS};
use crate::simd::{GRANULE, Width};

/// Whether a code's frames may go in batches at all.
#[inline]
pub fn suit_batches(shape: &Shape) -> bool {
    let stays_in_cache = shape.n() <= 1024 && shape.block <= 128;
    // Where the points lie far apart, the transforms lose even to one word at a time.
    let is_dense = shape.span <= 256.max(4 * shape.n());
    shape.lanes() > 1 && stays_in_cache && is_dense
}

fn has_gfni(shape: &Shape) -> bool {
    matches!(shape.backend, Backend::Avx2Gfni | Backend::Avx512Gfni)
}

/// Whether a batch finds the clean ones among so many words sooner than the word calls do.
pub fn checking_pays<S: Width>(shape: &Shape, depth: usize, words: usize) -> bool {
    // With GFNI, a word that needs no gathering is so quick that only native points keep a wide lead.
    if has_gfni(shape) && depth == 1 && !shape.has_native_points() {
        return words == Batch::<S>::WORDS && !(size_of::<S>() == 2 && shape.is_cyclic());
    }
    // With fewer, planning the batch and listing its rows cost more than the lanes save.
    let for_parity = if shape.lanes() > 16 { 2 * shape.r() } else { 0 };
    words >= (GRANULE * size_of::<S>()).max(for_parity).min(Batch::<S>::WORDS)
}

/// The same for encoding. At depth 1, that also has to deal the parity out symbol by symbol.
pub fn encoding_pays<S: Width>(shape: &Shape, depth: usize, words: usize) -> bool {
    if depth == 1 && shape.backend == Backend::Avx512Gfni && size_of::<S>() == 1 {
        return words == Batch::<S>::WORDS && (shape.has_native_points() || shape.r() <= 16);
    }
    checking_pays::<S>(shape, depth, words)
}

/// Whether decoding a batch of so many `columns` in lanes takes less than decoding its `damaged`
/// words alone, each with so many `errors`.
pub fn lanes_pay(
    shape: &Shape,
    depth: usize,
    columns: usize,
    damaged: usize,
    errors: usize,
) -> bool {
    // The unit is a hundredth of what one more error adds to a word. GFNI shrinks that unit the most.
    let (n, r, span) = (shape.n(), shape.r(), shape.span);
    let (word, gathering, column, fixed_columns) = match has_gfni(shape) {
        true => (800, 2 * n, 50 + 2 * n + span + 5 * r + 30 * errors, 170),
        false => (500, n, n + span / 2 + 13 * r + 10 * errors, 90),
    };
    let percent = match shape.backend {
        Backend::Avx512Gfni | Backend::Avx2 => 100,
        Backend::Avx2Gfni => 105,
        _ => 150,
    };
    let alone = word + 100 * errors + if depth == 1 { 0 } else { gathering };
    // Part of a batch's time is the same however few its columns are.
    let columns =
        fixed_columns + columns.next_multiple_of(GRANULE) * (COLUMNS - fixed_columns) / COLUMNS;
    column * columns * percent / 100 < alone * damaged
}
