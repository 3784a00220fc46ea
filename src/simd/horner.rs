//! [`Formula::Horner`]: RAID 6's P, the sum of the rows of bytes d_j, and its Q, the sum of x^j d_j.
//!
//! Horner's rule needs only doublings, each about half the work of a product. The recipe has no
//! sources and no tables, so it takes any number of rows. P alone is the same in any field.

use super::apply::{Evaluate, Totals};
use super::steps::Step;
use super::unroll::unrolled;
use super::{Formula, Lanes, Packing, Recipe};
use crate::memory::Inputs;

#[derive(Clone, Copy)]
pub struct Horner;

impl<L: Lanes, const N: usize> Evaluate<L, N> for Horner {
    /// With sixteen single lanes in a step, the compiler can use whatever vectors the target has.
    const VECTORS: usize = match L::LANES {
        _ if size_of::<L::Symbol>() != 1 || cfg!(microcontroller) => 0,
        1 => 16,
        _ => 4,
    };

    #[inline(always)]
    fn totals<const V: usize, const IS_PART: bool>(
        recipe: &Recipe<'_>,
        step: &Step<L, V, IS_PART>,
        inputs: Inputs<'_>,
        _: Packing,
    ) -> Option<Totals<L, V, N>> {
        let Formula::Horner { count, skipped } = recipe.formula else { unreachable!() };
        let (lanes, inputs) = (step.lanes, inputs.part(0..count));
        let last = count.checked_sub(1)?;
        let mut totals = [step.load(inputs.get(last)?, Packing::Vectors); N];
        unrolled!(if !IS_PART && L::LANES > 1, for index in (0..last).rev() => {
            if N == 2 || index != skipped {
                let terms = step.load(inputs.get(index)?, Packing::Vectors);
                if N == 2 {
                    for total in &mut totals[N - 1] {
                        *total = lanes.double(*total);
                    }
                    step.add(&mut totals[N - 1], &terms);
                }
                step.add(&mut totals[0], &terms);
            }
        });
        Some(totals)
    }
}
