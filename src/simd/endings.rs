//! What a kernel does with a step of its targets: see [`Ending`].

use core::hint::black_box;

use super::apply::Totals;
use super::steps::Step;
use super::{Ending, Lanes, Notes, Packing, Pass, Recipe, each, vectorized};
use crate::Error;
use crate::memory::{Entry, List, ListRoom, Outputs};

/// The rows of `N` targets, found once for all the wide steps.
pub struct Targets<'a, const N: usize> {
    /// Its rows are in the order of the targets, but its notes still go by their positions.
    ending: Ending<'a>,
    positions: &'a [u16],
    packing: Packing,
}

impl<'a, const N: usize> Targets<'a, N> {
    #[inline(always)]
    pub fn find(recipe: &Recipe<'a>, pass: &Pass<'a>, room: &'a mut ListRoom<N>) -> Self {
        #[inline(always)]
        fn pick<'a, R: Entry, const N: usize>(
            room: &'a mut ListRoom<N>,
            rows: List<Option<R>>,
            positions: &[u16],
            len: usize,
        ) -> List<'a, Option<R>> {
            let rows = rows.slice(0, len);
            room.pick(len, positions, |at| Some(rows.try_get(at).flatten()))
                .expect("any row will do")
        }
        let (positions, len) = (&recipe.targets[..N], pass.len());
        let ending = match pass.ending {
            Ending::Store(rows) => Ending::Store(pick(room, rows, positions, len)),
            Ending::Add(rows) => Ending::Add(pick(room, rows, positions, len)),
            Ending::Compare { stored, notes } => {
                Ending::Compare { stored: pick(room, stored, positions, len), notes }
            }
        };
        Self { ending, positions, packing: pass.target_packing }
    }

    /// Gives the ending one step of totals that are in registers.
    #[inline(always)]
    pub fn finish<L: Lanes, const V: usize>(
        &self,
        step: &Step<L, V, false>,
        mut totals: Totals<L, V, N>,
    ) -> Result<(), Error> {
        let zeros = [step.lanes.zero(); V];
        if !matches!(self.ending, Ending::Store(_)) {
            // Every load comes before the stores, behind which it would wait in page-aligned rows.
            each!(i in ..N, at most 8 => {
                match self.ending.rows().get(i) {
                    Some(row) => step.add(&mut totals[i], &step.load(row, self.packing)),
                    None => totals[i] = zeros,
                }
            });
        }
        match self.ending {
            Ending::Store(rows) | Ending::Add(rows) => each!(i in ..N, at most 8 => {
                if let Some(row) = rows.get(i) {
                    step.store(row, self.packing, &totals[i]);
                }
            }),
            Ending::Compare { .. } if cfg!(microcontroller) => unreachable!("it compares in tiles"),
            Ending::Compare { notes, .. } => {
                let mut any = step.lanes.zero();
                each!(i in ..N, at most 8 => { any = step.lanes.or(any, step.union(&totals[i])); });
                if step.lanes.nonzero_lanes(any) != 0 {
                    // A copy in memory, and a loop that cannot be written out, keep the kernel small.
                    let mut differences = [zeros; N];
                    each!(i in ..N, at most 8 => { differences[i] = totals[i]; });
                    for (differences, &target) in
                        black_box(&differences[..]).iter().zip(self.positions)
                    {
                        note(step, differences, notes, target)?;
                    }
                }
            }
        }
        Ok(())
    }
}

/// Stores one step of bytes in each target that has a row.
#[inline(always)]
pub fn store_bytes<L: Lanes, const V: usize, const IS_PART: bool, const N: usize>(
    step: &Step<L, V, IS_PART>,
    rows: Outputs<'_>,
    targets: &[u16; N],
    totals: &Totals<L, V, N>,
) {
    each!(i in ..N, at most 8 => {
        if let Some(row) = row_at(rows, targets[i]) {
            step.store(row, Packing::Vectors, &totals[i]);
        }
    });
}

/// Gives any ending one part of totals that are in memory. One copy of this serves every formula.
#[inline(never)]
pub fn finish_apart<L: Lanes>(
    step: &Step<L, 1, true>,
    pass: &Pass<'_>,
    targets: &[u16],
    totals: &[[L::Vector; 1]],
) -> Result<(), Error> {
    vectorized!(step.lanes, {
        let (step, Pass { ending, target_packing, .. }) = (&{ *step }, *pass);
        for (&target, &(mut total)) in targets.iter().zip(totals) {
            let Some(row) = row_at(ending.rows(), target) else { continue };
            if !matches!(ending, Ending::Store(_)) {
                step.add(&mut total, &step.load(row, target_packing));
            }
            match ending {
                Ending::Store(rows) | Ending::Add(rows) => {
                    step.store(row_at(rows, target).expect("it has a row"), target_packing, &total)
                }
                Ending::Compare { notes, .. } => note(step, &total, notes, target)?,
            }
        }
        Ok(())
    })
}

#[inline(always)]
fn row_at<R: Entry>(rows: List<Option<R>>, position: u16) -> Option<R> {
    rows.try_get(position.into())?
}

/// Records the slots of a step in which a target differs, or fails if it has no notes.
#[inline(always)]
fn note<L: Lanes, const V: usize, const IS_PART: bool>(
    step: &Step<L, V, IS_PART>,
    differences: &[L::Vector; V],
    notes: &Notes<'_>,
    target: u16,
) -> Result<(), Error> {
    if step.lanes.nonzero_lanes(step.union(differences)) == 0 {
        return Ok(());
    }
    let row = row_at(notes.rows, target).ok_or(Error::Corrupt)?;
    let mut count = row.load::<u64>(0);
    each!(word in ..(V * L::LANES).div_ceil(64), at most 16 => {
        let together = V.min(64 / L::LANES);
        let column = step.column(word * together);
        let mut bits = 0;
        for i in (0..together).map(|i| word * together + i) {
            bits |= step.lanes.nonzero_lanes(differences[i]) << (step.column(i) - column);
        }
        // In a step that has shrunk, a word of bits may overlap the last, and lie across two of flags.
        if notes.are_flags {
            let (at, shift) = (column / 64, column % 64);
            row.store(at, row.load::<u64>(at) | bits << shift);
            if shift != 0 && bits >> (64 - shift) != 0 {
                row.store(at + 1, row.load::<u64>(at + 1) | bits >> (64 - shift));
            }
        } else {
            let counted = if word == 0 { 0 } else { step.column(word.wrapping_sub(1) * together) + 64 - column };
            count += u64::from(bits.unbounded_shr(counted as u32).count_ones());
        }
    });
    if !notes.are_flags {
        row.store(0, count);
    }
    Ok(())
}
