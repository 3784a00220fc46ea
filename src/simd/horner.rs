//! [`Formula::Horner`](super::Formula::Horner): RAID 6's P, the sum of the rows of bytes d_j, and as a
//! second target its Q, the sum of x^j d_j. P alone is the same in any field.
//!
//! Horner's rule needs only doublings, each about half the work of a product, and no tables. A recipe
//! that lists no sources takes all the inputs, however many they are.

use super::apply::{Evaluate, SourceRoom, Totals};
use super::product::find_rows;
use super::steps::{Step, outruns_cache};
use super::unroll::unrolled;
use super::{Lanes, Packing, Pass, Recipe, each};
use crate::memory::{List, Row};

pub struct Horner;

impl Horner {
    /// With sixteen single lanes in a step, the compiler can use whatever vectors the target has.
    pub const fn vectors<L: Lanes>(_targets: usize) -> usize {
        match L::LANES {
            _ if size_of::<L::Symbol>() != 1 || cfg!(microcontroller) => 0,
            1 => 16,
            _ => 4,
        }
    }
}

impl<const N: usize> Evaluate<N> for Horner {
    type Sources<'a, L: Lanes> = List<'a, Row<'a>>;

    #[inline(always)]
    fn find_sources<'a, L: Lanes>(
        recipe: &Recipe<'a>,
        pass: &Pass<'a>,
        room: &'a mut SourceRoom,
    ) -> Option<Self::Sources<'a, L>> {
        let rows = if recipe.sources.is_empty() {
            pass.inputs.complete()
        } else {
            find_rows(recipe, pass, room)
        };
        rows.filter(|rows| rows.count() != 0)
    }

    #[inline(always)]
    fn totals<L: Lanes, const V: usize, const IS_PART: bool>(
        rows: &Self::Sources<'_, L>,
        step: &Step<L, V, IS_PART>,
    ) -> Totals<L, V, N> {
        let last = rows.count() - 1;
        let mut totals = [step.load(rows.get(last), Packing::Vectors); N];
        unrolled!(8 times if !IS_PART && outruns_cache::<L>(), for row in rows.part(0..last).iter().rev() => {
            let terms = step.load(row, Packing::Vectors);
            if N == 2 {
                each!(i in ..V, at most 16 => {
                    totals[N - 1][i] = step.lanes.double(totals[N - 1][i]);
                });
                step.add(&mut totals[N - 1], &terms);
            }
            step.add(&mut totals[0], &terms);
        });
        totals
    }
}
