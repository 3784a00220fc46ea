//! The kernel that follows a [`Recipe`]. At each step, a formula works out the targets in registers,
//! and the pass's ending stores or compares them.
//!
//! It reads the caller's arrays of addresses in place, and tests each as it loads it. The first step
//! reads every source before its first store, so a pass that lacks one has written nothing.

use core::marker::PhantomData;

use super::horner::Horner;
use super::product::Product;
use super::steps::{Step, Steps, Walk, walk};
use super::sums::Sums;
use super::{Ending, Formula, Lanes, Packing, Pass, Recipe, blocks, each};
use crate::Error;
use crate::memory::{Inputs, RowMut};

/// A step of each of `N` targets.
pub type Totals<L, const V: usize, const N: usize> = [[<L as Lanes>::Vector; V]; N];

/// A [`Formula`] for `N` targets.
pub trait Evaluate<L: Lanes, const N: usize>: Copy {
    /// The vectors in a wide step, or 0 if the backend lacks this formula for so many targets.
    const VECTORS: usize;

    /// `inputs` are cut for the step. Returns `None` if a source has no row.
    fn totals<const V: usize, const IS_PART: bool>(
        recipe: &Recipe<'_>,
        step: &Step<L, V, IS_PART>,
        inputs: Inputs<'_>,
        packing: Packing,
    ) -> Option<Totals<L, V, N>>;
}

/// Fails with [`Error::NoBuffer`] if a source has no row, and with [`Error::Corrupt`] if a difference
/// ends a comparison. The rows are not empty, and the targets fit [`Limits::targets`](super::Limits::targets).
#[inline(always)]
pub fn run<L: Lanes>(lanes: L, recipe: &Recipe<'_>, pass: &Pass<'_>) -> Result<(), Error> {
    /// Returns the result of the formula's kernel for this many targets, if the backend has one. Its
    /// wide step has one of the listed numbers of vectors.
    macro_rules! by_count {
        ($formula:ty, targets: [$($count:literal)*], vectors: $vectors:tt) => {
            match recipe.targets.len() {
                $($count => by_count!(@by_vectors $formula, $count, $vectors),)*
                _ => {}
            }
        };
        (@by_vectors $formula:ty, $count:literal, [$($vectors:literal)*]) => {{
            $(if const { <$formula as Evaluate<L, $count>>::VECTORS == $vectors } {
                let kernel = Kernel::<$formula, $count> { recipe, pass, formula: PhantomData };
                return walk::<L, $vectors>(lanes, pass.len(), pass.source_packing, kernel);
            })*
        }};
    }
    match recipe.formula {
        Formula::Product => by_count!(Product, targets: [1 2 3 4 5 6 7 8], vectors: [1 2 4]),
        Formula::Sums { .. } => by_count!(Sums, targets: [2 3 4], vectors: [2 4]),
        Formula::Horner { .. } => by_count!(Horner, targets: [1 2], vectors: [4 16]),
        Formula::Blocks => {
            if const { size_of::<L::Symbol>() == 1 && L::LANES > 1 } {
                return blocks::run(lanes, recipe, pass);
            }
        }
    }
    unreachable!("the plan chose a formula that the backend has")
}

#[derive(Clone, Copy)]
struct Kernel<'a, F, const N: usize> {
    recipe: &'a Recipe<'a>,
    pass: &'a Pass<'a>,
    formula: PhantomData<F>,
}

impl<L: Lanes, F: Evaluate<L, N>, const N: usize> Walk<L> for Kernel<'_, F, N> {
    #[inline(always)]
    fn along<const V: usize, const IS_PART: bool>(
        self,
        steps: Steps<L, V, IS_PART>,
    ) -> Result<(), Error> {
        // Copies, or each step would load them again: its stores might have changed them.
        let (recipe, pass) = (&{ *self.recipe }, &{ *self.pass });
        let targets = recipe.targets.first_chunk().expect("the kernel is for so many");
        for step in steps {
            let totals = F::totals(recipe, &step, step.cut(pass.inputs), pass.source_packing);
            finish(&step, pass, targets, totals.ok_or(Error::NoBuffer)?)?;
        }
        Ok(())
    }
}

/// Gives one step of the `targets` the pass's ending.
#[inline(always)]
pub fn finish<L: Lanes, const V: usize, const IS_PART: bool, const N: usize>(
    step: &Step<L, V, IS_PART>,
    pass: &Pass<'_>,
    targets: &[u16; N],
    mut totals: Totals<L, V, N>,
) -> Result<(), Error> {
    let packing = pass.target_packing;
    let index = |target: usize| usize::from(targets[target]).wrapping_sub(pass.first_target);
    match pass.ending {
        Ending::Store(rows) | Ending::Add(rows) => {
            let rows = step.cut(rows);
            // Every load comes before the stores, behind which it would wait in page-aligned rows.
            if let Ending::Add(_) = pass.ending {
                each!(target in ..N, at most 8 => {
                    if let Some(Some(row)) = rows.try_get(index(target)) {
                        step.add(&mut totals[target], &step.load(*row, packing));
                    }
                });
            }
            each!(target in ..N, at most 8 => {
                if let Some(Some(row)) = rows.try_get(index(target)) {
                    step.store(row, packing, &totals[target]);
                }
            });
        }
        Ending::Compare { .. } if cfg!(microcontroller) => unreachable!("it compares in tiles"),
        Ending::Compare { stored, flags } => {
            let stored = step.cut(stored);
            each!(target in ..N, at most 8 => {
                if let Some(Some(row)) = stored.try_get(index(target)) {
                    step.add(&mut totals[target], &step.load(row, packing));
                    if any_is_nonzero(step.lanes, &totals[target]) {
                        let flags = flags.try_get(index(target)).flatten();
                        flag_nonzero(step, &totals[target], flags.ok_or(Error::Corrupt)?);
                    }
                }
            });
        }
    }
    Ok(())
}

#[inline(always)]
fn any_is_nonzero<L: Lanes, const V: usize>(lanes: L, vectors: &[L::Vector; V]) -> bool {
    let mut all = vectors[0];
    for &vector in &vectors[1..] {
        all = lanes.or(all, vector);
    }
    lanes.nonzero_lanes(all) != 0
}

/// Sets the flag of each slot of the step that is not zero.
#[inline(always)]
fn flag_nonzero<L: Lanes, const V: usize, const IS_PART: bool>(
    step: &Step<L, V, IS_PART>,
    vectors: &[L::Vector; V],
    flags: RowMut<'_>,
) {
    let together = V.min(u64::BITS as usize / L::LANES);
    for first in (0..V / together).map(|word| word * together) {
        let column = step.column(first);
        let mut bits = 0;
        for i in first..first + together {
            bits |= step.lanes.nonzero_lanes(vectors[i]) << (step.column(i) - column);
        }
        let (word, shift) = (column / 64, column % 64);
        flags.store(word, flags.load::<u64>(word) | bits << shift);
        // Only a step that has shrunk can reach into the next word.
        let beyond = bits >> 1 >> (63 - shift);
        if !L::HAS_MASKS && beyond != 0 {
            flags.store(word + 1, flags.load::<u64>(word + 1) | beyond);
        }
    }
}
