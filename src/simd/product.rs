//! [`Formula::Product`](super::Formula::Product): each target is the sum of every source times an entry.
//!
//! The recipe's tables go by source, and within that by target. [`prepare`] writes them.

use core::ops::Range;

use super::apply::{Evaluate, Totals};
use super::steps::Step;
use super::unroll::unrolled;
use super::{Entries, Lanes, Limits, Packing, Recipe, each, vectorized};
use crate::field::Unsigned;
use crate::memory::{Inputs, Row, RowMut};

#[derive(Clone, Copy)]
pub struct Product;

impl<L: Lanes, const N: usize> Evaluate<L, N> for Product {
    const VECTORS: usize = Limits::of::<L>().vectors(N);

    #[inline(always)]
    fn totals<const V: usize, const IS_PART: bool>(
        recipe: &Recipe<'_>,
        step: &Step<L, V, IS_PART>,
        inputs: Inputs<'_>,
        packing: Packing,
    ) -> Option<Totals<L, V, N>> {
        let mut totals = [[step.lanes.zero(); V]; N];
        let sum = Sum { step, inputs, packing };
        let (tables, size) = (Row::new(recipe.tables), size_of::<[L::Table; N]>());
        // Bytes go in pairs of sources, since AVX-512 adds two products at once.
        if const { size_of::<L::Symbol>() == 1 && L::LANES > 1 && (L::HAS_MASKS || !IS_PART) } {
            let (pairs, odd) = recipe.sources.as_chunks::<2>();
            let paired_tables = tables.strided(2 * size, 2 * size, pairs.len());
            unrolled!(if !IS_PART, for (pair, tables) in pairs.iter().zip(paired_tables) => {
                sum.add(&mut totals, pair, tables)?;
            });
            if let &[last] = odd {
                sum.add(&mut totals, &[last], tables.slice(pairs.len() * 2 * size, size))?;
            }
        } else {
            let sources = recipe.sources.iter().zip(tables.strided(size, size, recipe.sources.len()));
            // With few products for each load, wide symbols too wait for the cache.
            unrolled!(if !IS_PART && L::HAS_MASKS && N <= 2, for (&source, tables) in sources => {
                sum.add(&mut totals, &[source], tables)?;
            });
        }
        Some(totals)
    }
}

struct Sum<'a, L, const V: usize, const IS_PART: bool> {
    step: &'a Step<L, V, IS_PART>,
    inputs: Inputs<'a>,
    packing: Packing,
}

impl<L: Lanes, const V: usize, const IS_PART: bool> Sum<'_, L, V, IS_PART> {
    /// Adds to each total these sources, times their tables for that target.
    #[inline(always)]
    fn add<const N: usize, const COUNT: usize>(
        &self,
        totals: &mut Totals<L, V, N>,
        sources: &[u16; COUNT],
        tables: Row<'_>,
    ) -> Option<()> {
        let Self { step, inputs, packing } = *self;
        let mut rows = [Row::EMPTY; COUNT];
        for (row, &position) in rows.iter_mut().zip(sources) {
            *row = inputs.try_get(position.into())??;
        }
        each!(source in ..COUNT, at most 2 => {
            let operands = step.operands(&step.load(rows[source], packing));
            each!(target in ..N, at most 8 => {
                let factor = step.lanes.load_factor(&tables.load(source * N + target));
                step.add_products(&mut totals[target], &operands, &factor);
            });
        });
        Some(())
    }
}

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
            for (table, entry) in tables.skip(slot * size).strided(size, pitch, source_count).zip(row) {
                table.store(0, lanes.table(entry.load::<L::Symbol>(0).get()));
            }
        }
    });
}
