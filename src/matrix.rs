//! A matrix times rows, at any size. Plans, the error scan, the tiles and the drop-ins all come here.
//!
//! Nearly always that is one call of the kernel. More targets than the registers hold go in groups,
//! and long rows go a piece at a time, so that later groups find the sources in cache.

use core::iter;
use core::ops::Range;

use crate::Error;
use crate::memory::{Inputs, RowMut};
use crate::simd::{
    Ending, Entries, Formula, Kernels, Limits, MAX_SOURCES, Packing, Pass, Recipe, Update, Width,
};

/// The bytes of each source that stay in cache from one group of targets to the next.
pub const PIECE: usize = 4096;
/// Rows that together have this many bytes are taken not to be in cache. The kernel then reads at most
/// so many side by side: those that have a load instruction each, which the hardware prefetches best.
/// Long rows that are in cache go [`MAX_SOURCES`] at a time.
const COLD_BYTES: usize = 1 << 20;
const COLD_SOURCES: usize = 16;

/// The length below which a recipe can be one call of the kernel.
#[inline(always)]
pub fn one_call_below(limits: Limits, recipe: &Recipe) -> usize {
    match recipe.formula {
        Formula::Product if recipe.targets.len() > limits.targets => 0,
        Formula::Product if recipe.sources.len() > MAX_SOURCES => PIECE,
        Formula::Product if recipe.sources.len() > COLD_SOURCES => cold_from(recipe.sources.len()),
        _ => usize::MAX,
    }
}

/// The length from which so many rows are taken not to be in cache.
#[inline(always)]
fn cold_from(rows: usize) -> usize {
    COLD_BYTES >> rows.ilog2()
}

/// How many of so many sources, of `len` bytes, a product reads before it first writes.
#[inline(always)]
pub fn sources_at_once(count: usize, len: usize) -> usize {
    if count > COLD_SOURCES && len >= cold_from(count) { COLD_SOURCES } else { MAX_SOURCES }
}

/// Whether rows are short or start on a line of the cache: see [`head_len`].
#[inline(always)]
fn need_no_head(inputs: Inputs) -> bool {
    inputs.row_len() < PIECE || skew(inputs) == 0
}

#[inline(always)]
fn skew(inputs: Inputs) -> usize {
    inputs.iter().flatten().next().map_or(0, |row| row.to_next_line())
}

/// Follows a recipe. It fails as [`Kernel::run`](crate::simd::Kernel::run) does. With many long
/// sources, it may have written by then.
#[inline]
pub fn apply<S: Width>(kernels: Kernels<S>, recipe: &Recipe, pass: &Pass) -> Result<(), Error> {
    match pass.len() {
        0 => Ok(()),
        len if cfg!(microcontroller)
            || (len < one_call_below(kernels.limits(), recipe) && need_no_head(pass.inputs)) =>
        {
            kernels.apply(recipe, pass)
        }
        _ => apply_in_pieces(kernels, recipe, pass),
    }
}

#[inline(never)]
fn apply_in_pieces<S: Width>(
    kernels: Kernels<S>,
    recipe: &Recipe,
    pass: &Pass,
) -> Result<(), Error> {
    let len = pass.len();
    // Flags count the columns from the start of a call.
    if matches!(pass.ending, Ending::Compare { notes, .. } if notes.are_flags) || len < PIECE {
        return apply_in_groups(kernels, recipe, pass, usize::MAX);
    }
    // A comparison has nowhere to keep the sum of some of the sources.
    let at_once = match pass.ending {
        Ending::Compare { .. } => usize::MAX,
        _ => sources_at_once(recipe.sources.len(), len),
    };
    let is_one_group = len < one_call_below(kernels.limits(), recipe);
    let (mut start, mut end) = (0, head_len::<S>(pass));
    while start < len {
        if start < end {
            apply_in_groups(kernels, recipe, &pass.slice(start, end - start), at_once)?;
        }
        start = end;
        end = if is_one_group || len - start < PIECE + PIECE / 4 { len } else { start + PIECE };
    }
    Ok(())
}

/// The bytes to take first, so that the rest starts on a line of the cache. Long shards tend to start
/// at one place in their pages, as `malloc` leaves them, and so evict each other. A step must then use
/// up each line that it touches.
#[inline(always)]
fn head_len<S>(pass: &Pass) -> usize {
    let packings = [pass.source_packing, pass.target_packing];
    let may_cut_anywhere = size_of::<S>() == 1 || packings == [Packing::LittleEndian; 2];
    let skew = skew(pass.inputs);
    if may_cut_anywhere { skew - skew % size_of::<S>() } else { 0 }
}

fn apply_in_groups<S: Width>(
    kernels: Kernels<S>,
    recipe: &Recipe,
    pass: &Pass,
    sources_at_once: usize,
) -> Result<(), Error> {
    if recipe.formula != Formula::Product {
        return kernels.apply(recipe, pass);
    }
    let limits = kernels.limits();
    for sources in groups(recipe.sources.len(), sources_at_once) {
        let pass = &if sources.start == 0 { *pass } else { adding(pass) };
        for targets in groups(recipe.targets.len(), limits.targets) {
            let skipped = targets.start * recipe.sources.len() + sources.start * targets.len();
            let part = Recipe {
                formula: Formula::Product,
                sources: &recipe.sources[sources.clone()],
                targets: &recipe.targets[targets],
                tables: &recipe.tables[skipped * limits.table_size..],
            };
            kernels.apply(&part, pass)?;
        }
    }
    Ok(())
}

/// The same pass, for sources that follow others.
#[inline(always)]
fn adding<'a>(pass: &Pass<'a>) -> Pass<'a> {
    let (Ending::Store(rows) | Ending::Add(rows)) = pass.ending else {
        unreachable!("a comparison takes all its sources at once")
    };
    Pass { ending: Ending::Add(rows), ..*pass }
}

/// Writes the tables of a product for [`apply`]: those of each group of targets in turn.
#[inline]
pub fn prepare<S: Width>(
    kernels: Kernels<S>,
    tables: &mut [u8],
    entries: &Entries<S>,
    source_count: usize,
    target_count: usize,
) {
    let Limits { targets, table_size, .. } = kernels.limits();
    for group in groups(target_count, targets) {
        let tables = RowMut::new(&mut tables[group.start * source_count * table_size..]);
        kernels.prepare(tables, entries, source_count, group);
    }
}

/// Gives each row of the pass's ending, which stores or adds, its row of `entries` times the inputs.
/// It is for a matrix that has no plan, or too many tables to keep, and takes up to [`MAX_SOURCES`] and one
/// group of targets. See [`sources_at_once`] for when it writes.
#[inline(never)]
pub fn multiply<S: Width>(
    kernels: Kernels<S>,
    entries: &Entries<S>,
    pass: &Pass,
) -> Result<(), Error> {
    let counts = [pass.inputs.count(), pass.ending.rows().count()];
    kernels.with_product(entries, counts, move |recipe, kernel| match pass.len() {
        0 => Ok(()),
        _ if cfg!(microcontroller) || pass.len() < PIECE => kernel.run(kernels.0, recipe, pass),
        _ => apply_in_pieces(kernels, recipe, pass),
    })
}

/// Adds a multiple of one row to each target that has a row.
#[inline(always)]
pub fn update<S: Width>(kernels: Kernels<S>, update: &Update<S>) {
    if !kernels.try_update(update) {
        update_in_groups(kernels, update);
    }
}

#[inline(never)]
#[cold]
fn update_in_groups<S: Width>(kernels: Kernels<S>, whole: &Update<S>) {
    let (len, count) = (whole.change.len(), whole.targets.count());
    let at_once =
        if whole.targets.complete().is_some() { kernels.limits().update_targets } else { 1 };
    for start in (0..len).step_by(PIECE) {
        let piece = PIECE.min(len - start);
        let before =
            if whole.before.len() == 0 { whole.before } else { whole.before.slice(start, piece) };
        for group in groups(count, at_once) {
            let entries = whole.entries.from(0, group.start);
            let (change, targets) =
                (whole.change.slice(start, piece), whole.targets.part(group).slice(start, piece));
            // Only a lone target that has no row is refused.
            _ = kernels.try_update(&Update { change, before, entries, targets, ..*whole });
        }
    }
}

/// Cuts `0..count` into the fewest groups of at most `most`. Equal ones beat a short last one.
#[inline]
pub fn groups(count: usize, most: usize) -> impl Iterator<Item = Range<usize>> {
    let mut start = 0;
    iter::from_fn(move || {
        let rest = count - start;
        let size = if rest <= most { rest } else { rest.div_ceil(rest.div_ceil(most)) };
        start += size;
        (size != 0).then_some(start - size..start)
    })
}
