//! [`Formula::Product`](super::Formula::Product): each target is the sum of every source times an entry.
//!
//! The recipe's tables go by source, and within that by target. `product_tables` writes them.

use core::hint::black_box;

use super::apply::{Evaluate, Part, SourceRoom, Totals, Wide};
use super::endings::store_bytes;
use super::entry::{Entry, Routine};
use super::steps::{Step, has_quick_parts, outruns_cache};
use super::unroll::unrolled;
use super::{Arithmetic, Ending, Lanes, Limits, MAX_TARGETS, Packing, Pass, Recipe, each};
use crate::Error;
use crate::memory::{Inputs, List, Outputs, Row, cast};

pub struct Product;

impl Product {
    pub const fn vectors<L: Lanes>(targets: usize) -> usize {
        Limits::of::<L>().vectors(targets)
    }
}

/// The sources' rows, with a `T` of tables for each.
pub struct Sources<'a, T> {
    rows: List<'a, Row<'a>>,
    tables: &'a [T],
    packing: Packing,
}

#[inline(always)]
pub fn find_rows<'a>(
    recipe: &Recipe,
    pass: &Pass<'a>,
    room: &'a mut SourceRoom,
) -> Option<List<'a, Row<'a>>> {
    let inputs = pass.inputs;
    room.pick(inputs.row_len(), recipe.sources, |position| inputs.try_get(position)?)
}

impl<const N: usize> Evaluate<N> for Product {
    type Sources<'a, L: Lanes> = Sources<'a, [L::Table; N]>;

    #[inline(always)]
    fn find_sources<'a, L: Lanes>(
        recipe: &Recipe<'a>,
        pass: &Pass<'a>,
        room: &'a mut SourceRoom,
    ) -> Option<Self::Sources<'a, L>> {
        let rows = find_rows(recipe, pass, room)?;
        let tables = cast(&recipe.tables[..rows.count() * size_of::<[L::Table; N]>()]);
        Some(Sources { rows, tables: &tables[..rows.count()], packing: pass.source_packing })
    }

    #[inline(always)]
    fn totals<L: Lanes, const V: usize, const IS_PART: bool>(
        sources: &Self::Sources<'_, L>,
        step: &Step<L, V, IS_PART>,
    ) -> Totals<L, V, N> {
        let Sources { rows, tables, packing } = *sources;
        let mut totals = [[step.lanes.zero(); V]; N];
        if const { size_of::<L::Symbol>() == 1 && L::LANES > 1 && !IS_PART } {
            let ((odd, pairs), (_, paired_tables)) = (rows.groups::<2>(), tables.as_rchunks::<2>());
            if odd.count() != 0 {
                add(step, &mut totals, odd.get(0), packing, &tables[0]);
            }
            unrolled!(8 times if outruns_cache::<L>(), for (pair, tables) in pairs.zip(paired_tables) => {
                add_pair(step, &mut totals, [pair.get(0), pair.get(1)], tables);
            });
        } else {
            // Wide symbols take longer over each load, and seldom wait for the cache.
            unrolled!(8 times if L::HAS_MASKS && N <= 2, for (row, tables) in rows.iter().zip(tables) => {
                add(step, &mut totals, row, packing, tables);
            });
        }
        totals
    }

    #[inline(always)]
    fn part<L: Lanes>(lanes: L) -> Entry<L::Symbol> {
        if const { has_quick_parts::<L>() } {
            lanes.entry::<Packet<N, 1>>()
        } else if const { size_of::<L::Symbol>() == 1 } {
            lanes.entry::<Part<Self, N>>()
        } else {
            lanes.entry::<Part<AnyProduct, MAX_TARGETS>>()
        }
    }

    #[inline(always)]
    fn one_step<L: Lanes, const V: usize>(lanes: L) -> Entry<L::Symbol> {
        if const { has_quick_parts::<L>() } {
            lanes.entry::<Packet<N, V>>()
        } else {
            lanes.entry::<Wide<Self, N, V>>()
        }
    }
}

/// Adds to each total one source, times its table for that target.
#[inline(always)]
fn add<L: Lanes, const V: usize, const IS_PART: bool, const N: usize>(
    step: &Step<L, V, IS_PART>,
    totals: &mut Totals<L, V, N>,
    source: Row<'_>,
    packing: Packing,
    tables: &[L::Table; N],
) {
    let operands = step.operands(&step.load(source, packing));
    each!(target in ..N, at most 8 => {
        step.add_products(&mut totals[target], &operands, &step.lanes.load_factor(&tables[target]));
    });
}

/// The same for two sources of bytes. AVX-512 adds two products at once, and has the registers for both.
#[inline(always)]
fn add_pair<L: Lanes, const V: usize, const IS_PART: bool, const N: usize>(
    step: &Step<L, V, IS_PART>,
    totals: &mut Totals<L, V, N>,
    [first, second]: [Row<'_>; 2],
    [first_tables, second_tables]: &[[L::Table; N]; 2],
) {
    if const { !L::HAS_MASKS } {
        add(step, totals, first, Packing::Vectors, first_tables);
        return add(step, totals, second, Packing::Vectors, second_tables);
    }
    let lanes = step.lanes;
    let first = step.operands(&step.load(first, Packing::Vectors));
    let second = step.operands(&step.load(second, Packing::Vectors));
    each!(target in ..N, at most 8 => {
        let factors = [lanes.load_factor(&first_tables[target]), lanes.load_factor(&second_tables[target])];
        each!(i in ..V, at most 4 => {
            let terms = [lanes.scale_operand(first[i], &factors[0]), lanes.scale_operand(second[i], &factors[1])];
            totals[target][i] = lanes.add_both(totals[target][i], terms);
        });
    });
}

/// One step of bytes that is stored, as a short packet is: a part, or `V` vectors that cover the rows.
/// It makes no list of the rows, and tests each as it loads it. That shows only where products are quick.
struct Packet<const N: usize, const V: usize>;

impl<const N: usize, const V: usize> Routine for Packet<N, V> {
    #[inline(always)]
    fn run<L: Lanes>(
        lanes: L,
        arithmetic: &Arithmetic<L::Symbol>,
        recipe: &Recipe,
        pass: &Pass,
        start: usize,
    ) -> Result<(), Error> {
        if const { V == 1 } {
            let Ending::Store(outputs) = pass.ending else {
                return lanes.entry::<Part<Product, N>>()(arithmetic, recipe, pass, start);
            };
            let step = Step::part(lanes, start, pass.len());
            let (inputs, outputs) =
                (pass.inputs.slice(start, step.len), outputs.slice(start, step.len));
            Self::store(&step.at_front(), recipe, inputs, outputs)
        } else {
            let Ending::Store(outputs) = pass.ending else {
                return lanes.entry::<Wide<Product, N, V>>()(arithmetic, recipe, pass, start);
            };
            let step = Step::<L, V, false>::whole(lanes, pass.len());
            Self::store(&step, recipe, pass.inputs, outputs.slice(0, step.len))
        }
    }
}

impl<const N: usize, const V: usize> Packet<N, V> {
    #[inline(always)]
    fn store<L: Lanes, const VECTORS: usize, const IS_PART: bool>(
        step: &Step<L, VECTORS, IS_PART>,
        recipe: &Recipe,
        inputs: Inputs,
        outputs: Outputs,
    ) -> Result<(), Error> {
        let row = |position: u16| inputs.try_get(position.into()).flatten().ok_or(Error::NoBuffer);
        let tables = &cast::<[L::Table; N]>(recipe.tables)[..recipe.sources.len()];
        let ([first, sources @ ..], [first_tables, tables @ ..]) = (recipe.sources, tables) else {
            unreachable!()
        };
        let ((odd, pairs), (_, paired_tables)) =
            (sources.as_rchunks::<2>(), tables.as_rchunks::<2>());

        // With one load before the loop, a part's mask serves all the others.
        let mut totals = [[step.lanes.zero(); VECTORS]; N];
        add(step, &mut totals, row(*first)?, Packing::Vectors, first_tables);
        if let [source] = odd {
            add(step, &mut totals, row(*source)?, Packing::Vectors, &tables[0]);
        }
        for (&[a, b], tables) in pairs.iter().zip(paired_tables) {
            add_pair(step, &mut totals, [row(a)?, row(b)?], tables);
        }
        store_bytes(
            step,
            outputs,
            recipe.targets.first_chunk().expect("it is for so many"),
            &totals,
        );
        Ok(())
    }
}

/// For parts of wide symbols. Those are slow anyway, so one kernel takes any number of targets.
struct AnyProduct;

impl Evaluate<MAX_TARGETS> for AnyProduct {
    /// With the number of targets.
    type Sources<'a, L: Lanes> = (Sources<'a, L::Table>, usize);

    #[inline(always)]
    fn find_sources<'a, L: Lanes>(
        recipe: &Recipe<'a>,
        pass: &Pass<'a>,
        room: &'a mut SourceRoom,
    ) -> Option<Self::Sources<'a, L>> {
        let (rows, tables) = (find_rows(recipe, pass, room)?, cast(recipe.tables));
        Some((Sources { rows, tables, packing: pass.source_packing }, recipe.targets.len()))
    }

    #[inline(always)]
    fn totals<L: Lanes, const V: usize, const IS_PART: bool>(
        &(Sources { rows, tables, packing }, count): &Self::Sources<'_, L>,
        step: &Step<L, V, IS_PART>,
    ) -> Totals<L, V, MAX_TARGETS> {
        let mut totals = [[step.lanes.zero(); V]; MAX_TARGETS];
        // The compiler must not see the bound, or it writes the loop out.
        let in_use = black_box(&mut totals[..count]);
        for (index, row) in rows.iter().enumerate() {
            let operands = step.operands(&step.load(row, packing));
            for (total, table) in in_use.iter_mut().zip(&tables[index * count..]) {
                step.add_products(total, &operands, &step.lanes.load_factor(table));
            }
        }
        totals
    }
}
