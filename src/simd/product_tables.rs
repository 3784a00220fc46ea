//! Turns the entries of a matrix into the tables that the kernel for a product loads.

use core::array;
use core::mem::MaybeUninit;
use core::ops::Range;

use super::apply::kernel;
use super::{Entries, Formula, IN_ORDER, Kernel, Lanes, Limits, MAX_SOURCES, Recipe, vectorized};
use crate::field::Unsigned;
use crate::memory::{Row, RowMut, cast_mut, initialise_rows};

/// Writes the tables of some `targets`, for so many sources.
#[inline(always)]
pub fn prepare<L: Lanes>(
    lanes: L,
    tables: RowMut,
    entries: &Entries<L::Symbol>,
    source_count: usize,
    targets: Range<usize>,
) {
    vectorized!(lanes, {
        let (size, symbol) = (size_of::<L::Table>(), size_of::<L::Symbol>());
        let pitch = targets.len() * size;
        for (slot, target) in targets.enumerate() {
            let row = Row::new(entries.from(0, target).values);
            let row = row.strided(symbol, entries.source_step * symbol, source_count);
            for (table, entry) in
                tables.skip(slot * size).strided(size, pitch, source_count).zip(row)
            {
                table.store(0, lanes.table(entry.load::<L::Symbol>(0).get()));
            }
        }
    });
}

/// Makes the tables on the stack, for a matrix that has no plan, and gives `work` their recipe and its
/// kernel. That takes about as long as a short packet does, so each number of targets has its own loop.
#[inline(always)]
pub fn with_product<L: Lanes, R>(
    lanes: L,
    entries: &Entries<L::Symbol>,
    [source_count, target_count]: [usize; 2],
    work: impl FnOnce(&Recipe, Kernel<L::Symbol>) -> R,
) -> R {
    macro_rules! by_count {
        ($($count:literal)*) => {$(
            if const { $count <= Limits::of::<L>().targets } {
                if target_count == $count {
                    return with_tables::<L, R, $count>(lanes, entries, source_count, work);
                }
            }
        )*};
    }
    by_count!(1 2 3 4 5 6 7 8);
    unreachable!("the kernel takes so many targets")
}

#[inline(never)] // keeps the tables out of the caller's frame
fn with_tables<L: Lanes, R, const N: usize>(
    lanes: L,
    entries: &Entries<L::Symbol>,
    source_count: usize,
    work: impl FnOnce(&Recipe, Kernel<L::Symbol>) -> R,
) -> R {
    let (sources, targets) = (&IN_ORDER[..source_count], &IN_ORDER[..N]);
    let len = (source_count - 1) * entries.source_step + 1;
    let rows: [_; N] = array::from_fn(|target| &entries.from(0, target).values[..len]);
    let room = &mut [[const { MaybeUninit::uninit() }; N]; MAX_SOURCES];
    let tables = cast_mut(initialise_rows(room, source_count, |source, target| {
        lanes.table(rows[target][source * entries.source_step].get())
    }));
    let formula = Formula::Product;
    work(&Recipe { formula, sources, targets, tables }, kernel(lanes, formula, N))
}
