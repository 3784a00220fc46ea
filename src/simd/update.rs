//! Adds a multiple of one row to each of any number of others.

use super::steps::{Steps, Walk, walk};
use super::{Entries, Lanes, Packing};
use crate::Error;
use crate::field::Unsigned;
use crate::memory::{Outputs, Row};

#[derive(Clone, Copy)]
pub struct Update<'a, S> {
    /// The row is the sum of these, of which the second may be empty.
    pub change: Row<'a>,
    pub before: Row<'a>,
    /// Those of its first source are the multiples.
    pub entries: Entries<'a, S>,
    /// One that is absent is skipped.
    pub targets: Outputs<'a>,
    pub packing: Packing,
}

/// The rows are not empty.
#[inline(always)]
pub fn run<L: Lanes>(lanes: L, update: &Update<'_, L::Symbol>) {
    let (len, packing) = (update.change.len(), update.packing);
    _ = if const { L::LANES == 1 } {
        walk::<L, 1>(lanes, len, packing, update)
    } else if const { L::REGISTERS < 16 } {
        walk::<L, 2>(lanes, len, packing, update)
    } else {
        walk::<L, 4>(lanes, len, packing, update)
    };
}

impl<L: Lanes> Walk<L> for &Update<'_, L::Symbol> {
    #[inline(always)]
    fn along<const V: usize, const IS_PART: bool>(
        self,
        steps: Steps<L, V, IS_PART>,
    ) -> Result<(), Error> {
        let Update { change, before, entries, targets, packing } = *self;
        let symbol = size_of::<L::Symbol>();
        let multiples = Row::new(entries.values);
        let multiples = multiples.strided(symbol, entries.target_step * symbol, targets.count());
        for step in steps {
            let mut vectors = step.load(step.cut_row(change), packing);
            if before.len() != 0 {
                step.add(&mut vectors, &step.load(step.cut_row(before), packing));
            }
            let operands = step.operands(&vectors);
            for (target, multiple) in step.cut(targets).iter().zip(multiples.clone()) {
                let Some(target) = target else { continue };
                let factor = step.lanes.factor(multiple.load::<L::Symbol>(0).get());
                let mut sums = step.load(*target, packing);
                step.add_products(&mut sums, &operands, &factor);
                step.store(target, packing, &sums);
            }
        }
        Ok(())
    }
}
