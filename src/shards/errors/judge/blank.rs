//! Parity that reads as zeros, as a hole or a trimmed block does.
//!
//! A small object fills a few data shards, and zeros pad the rest. With its parity zeroed, it has the
//! very bytes of a blank stripe with garbage in those shards, and a repair would wipe the only copy.

use crate::memory::{Row, RowMut};
use crate::shards::errors::block::Block;
use crate::shards::errors::scan::Scan;
use crate::shards::tiled::Window;
use crate::simd::Width;

/// Fewer columns than this are likelier to be stray errors than data.
pub const MIN_WIPED: u32 = 16;

/// Whether some parity shard that is not missing is all zeros.
pub fn has_blank_parity<S: Width>(scan: &Scan<S>) -> bool {
    let stripe = &scan.stripe;
    let mut parity = (stripe.shape().k()..stripe.shape().n()).filter(|&at| scan.is_present(at));
    parity.any(|position| is_blank(stripe.shards.input(position)))
}

fn is_blank(shard: Row) -> bool {
    let words = shard.count::<u64>();
    (0..words).all(|at| shard.load::<u64>(at) == 0)
        && (8 * words..shard.len()).all(|at| shard.load::<u8>(at) == 0)
}

/// The columns that a block's repair leaves all zeros: those in which only wrong shards are not zero.
pub fn wiped_columns<S: Width>(scan: &Scan<S>, block: &Block) -> u64 {
    let stripe = &scan.stripe;
    let columns = block.columns(stripe.columns);
    let window = Window { first: columns.start, count: columns.len() };
    let tiles = stripe.tiles(window);
    let mut wiped = block.dirty & !block.failed;
    for position in scan.present() {
        let nonzero = &mut [0];
        let row = stripe.read(position, window, tiles.staging);
        stripe.kernels.flag_differences(row, tiles.zeros, RowMut::new(nonzero));
        stripe.reorder_flags(nonzero);
        wiped &= !nonzero[0] | block.wrong.of(position);
        if wiped == 0 {
            break;
        }
    }
    wiped
}
