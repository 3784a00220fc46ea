//! The kernels that follow a [`Recipe`]. At each step, a formula works out the targets in registers,
//! and the pass's ending stores or compares them.
//!
//! They find each row in the caller's own arrays of addresses, by the recipe's positions. Every source
//! is found before the first store, so a pass that lacks one has written nothing.

use core::marker::PhantomData;

use super::blocks::Blocks;
use super::endings::{Targets, finish_apart};
use super::entry::{Entry, Kernel, Routine};
use super::horner::Horner;
use super::product::Product;
use super::steps::{Step, WideSteps, longest_part};
use super::sums::Sums;
use super::{Arithmetic, Formula, Lanes, Pass, Recipe};
use crate::Error;
use crate::memory::ListRoom;

/// Room to list the sources of any recipe.
pub type SourceRoom = ListRoom<{ if cfg!(microcontroller) { 32 } else { 256 } }>;

/// A step of each of `N` targets.
pub type Totals<L, const V: usize, const N: usize> = [[<L as Lanes>::Vector; V]; N];

/// A [`Formula`] for `N` targets.
pub trait Evaluate<const N: usize>: Sized {
    /// What it needs at every step.
    type Sources<'a, L: Lanes>;

    /// `None` if a source has no row.
    fn find_sources<'a, L: Lanes>(
        recipe: &Recipe<'a>,
        pass: &Pass<'a>,
        room: &'a mut SourceRoom,
    ) -> Option<Self::Sources<'a, L>>;

    fn totals<L: Lanes, const V: usize, const IS_PART: bool>(
        sources: &Self::Sources<'_, L>,
        step: &Step<L, V, IS_PART>,
    ) -> Totals<L, V, N>;

    /// The kernel for one part.
    #[inline(always)]
    fn part<L: Lanes>(lanes: L) -> Entry<L::Symbol> {
        lanes.entry::<Part<Self, N>>()
    }

    /// The kernel for rows that one wide step covers.
    #[inline(always)]
    fn one_step<L: Lanes, const V: usize>(lanes: L) -> Entry<L::Symbol> {
        lanes.entry::<Wide<Self, N, V>>()
    }
}

/// The backend's kernel for a formula, which it must have for so many targets.
#[inline(always)]
pub fn kernel<L: Lanes>(lanes: L, formula: Formula, targets: usize) -> Kernel<L::Symbol> {
    /// Returns the formula's kernel for one of these numbers of targets. The formula says which of the
    /// numbers of vectors its wide step has, and gives 0 if the backend lacks it.
    macro_rules! by_count {
        ($formula:ty, targets: [$($count:literal)*], vectors: $vectors:tt) => {
            match targets {
                $($count => by_count!(@by_vectors $formula, $count, $vectors),)*
                _ => {}
            }
        };
        (@by_vectors $formula:ty, $count:literal, [$($vectors:literal)*]) => {{
            $(if const { <$formula>::vectors::<L>($count) == $vectors } {
                return entries::<L, $formula, $count, $vectors>(lanes);
            })*
        }};
    }
    match formula {
        Formula::Product => by_count!(Product, targets: [1 2 3 4 5 6 7 8], vectors: [1 2 4]),
        Formula::Sums { .. } => by_count!(Sums, targets: [2 3 4], vectors: [2 4]),
        Formula::Horner => by_count!(Horner, targets: [1 2], vectors: [4 16]),
        Formula::Blocks => {
            if const { size_of::<L::Symbol>() == 1 && L::LANES > 1 } {
                return Kernel { entries: [lanes.entry::<Blocks>(); 3], longest: [0; 2] };
            }
        }
    }
    unreachable!("the plan chose a formula that the backend has")
}

#[inline(always)]
fn entries<L: Lanes, F: Evaluate<N>, const N: usize, const V: usize>(
    lanes: L,
) -> Kernel<L::Symbol> {
    let wide = lanes.entry::<Wide<F, N, V>>();
    let part = if const { longest_part::<L>() == 0 } { wide } else { F::part(lanes) };
    let longest = [longest_part::<L>(), V * size_of::<L::Vector>()];
    Kernel { entries: [part, F::one_step::<L, V>(lanes), wide], longest }
}

/// All the steps along the rows: wide ones of `V` vectors, and then any parts.
pub struct Wide<F, const N: usize, const V: usize>(PhantomData<F>);

impl<F: Evaluate<N>, const N: usize, const V: usize> Routine for Wide<F, N, V> {
    #[inline(always)]
    fn run<L: Lanes>(
        lanes: L,
        arithmetic: &Arithmetic<L::Symbol>,
        recipe: &Recipe,
        pass: &Pass,
        _: usize,
    ) -> Result<(), Error> {
        let steps = WideSteps::<L, V>::new(lanes, pass.len());
        if !steps.is_empty() {
            let (source_room, target_room) = (&mut ListRoom::new(), &mut ListRoom::new());
            let sources = &F::find_sources(recipe, pass, source_room).ok_or(Error::NoBuffer)?;
            let targets = Targets::<N>::find(recipe, pass, target_room);
            for step in steps {
                targets.finish(&step, F::totals(sources, &step))?;
            }
        }
        if const { WideSteps::<L, V>::LEAVE_PARTS } {
            for start in steps.parts(pass.source_packing) {
                F::part(lanes)(arithmetic, recipe, pass, start)?;
            }
        }
        Ok(())
    }
}

/// One part, of up to `N` targets.
pub struct Part<F, const N: usize>(PhantomData<F>);

impl<F: Evaluate<N>, const N: usize> Routine for Part<F, N> {
    #[inline(always)]
    fn run<L: Lanes>(
        lanes: L,
        _: &Arithmetic<L::Symbol>,
        recipe: &Recipe,
        pass: &Pass,
        start: usize,
    ) -> Result<(), Error> {
        let step = &Step::part(lanes, start, pass.len());
        let room = &mut ListRoom::new();
        let totals = F::totals(&F::find_sources(recipe, pass, room).ok_or(Error::NoBuffer)?, step);
        finish_apart(&{ *step }, pass, recipe.targets, &totals)
    }
}
