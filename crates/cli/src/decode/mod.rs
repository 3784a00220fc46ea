//! Repairs mixed damage, which one call of the library over the whole would refuse.
//!
//! A range is repaired in one go if a few shards explain all of it. Otherwise it is halved, down to
//! blocks, and `columns` decodes each column of a block with the help of the damage around it.

mod columns;
mod likeliest;

use crate::code::{CUT, NamedCode};
use crate::files::SECTOR;
use crate::ranges::{intersection, join_equal};
use crate::rows::Rows;
use rsfft::Error;
use std::ops::Range;

/// The library judges columns together for no more parity than this.
const MAX_JOINT_PARITY: usize = 256;

/// The bytes at which halving ends: enough columns to name as many shards as the parity allows.
pub fn block_len(code: &NamedCode) -> usize {
    let columns = 2 * code.name.parity.min(MAX_JOINT_PARITY);
    (columns * code.symbol_len()).next_power_of_two().max(CUT)
}

pub struct Decoder<'a> {
    code: &'a NamedCode,
    scratch: Vec<u8>,
    /// A copy of one block and its two neighbours, to try things on.
    trial: Rows,
}

/// Columns that all lack the same shards.
pub struct Segment<'a> {
    pub received: &'a Rows,
    pub columns: Range<usize>,
    pub missing: &'a [u32],
}

/// What halving a segment leaves, each list in the order of the columns.
#[derive(Default)]
struct Pieces {
    /// Where each repaired piece starts, and the shards that were wrong in it.
    blamed: Vec<(usize, Vec<u32>)>,
    doubtful: Vec<Range<usize>>,
    lost: Vec<Range<usize>>,
}

impl<'a> Decoder<'a> {
    pub fn new(code: &'a NamedCode) -> Self {
        Self {
            code,
            scratch: vec![0; code.codec.shards_scratch_size()],
            trial: Rows::new(code.name.shards(), 3 * block_len(code)),
        }
    }

    pub fn is_clean(&mut self, rows: &Rows, columns: Range<usize>) -> bool {
        succeeded(self.code.codec.check_shards(rows.cut(columns), &mut self.scratch))
    }

    /// Repairs the segment in `repaired`, a copy of what was received. Returns what it could not.
    pub fn repair(&mut self, segment: &Segment, repaired: &mut Rows) -> Vec<Range<usize>> {
        let mut pieces = Pieces::default();
        if !self.repair_whole(segment, segment.columns.clone(), repaired, &mut pieces) {
            for (range, is_hopeless) in self.set_apart_hopeless(segment) {
                match is_hopeless {
                    true => pieces.lost.push(range),
                    false => self.narrow(segment, range, repaired, &mut pieces),
                }
            }
        }
        for block in pieces.doubtful {
            let next = pieces.blamed.partition_point(|(start, _)| *start < block.start);
            let nearest =
                intersection(&(next.saturating_sub(1)..next + 1), &(0..pieces.blamed.len()));
            let hints = pieces.blamed[nearest].iter().map(|(_, shards)| shards.clone());
            pieces.lost.extend(self.repair_columns(segment, block, hints, repaired));
        }
        pieces.lost
    }

    fn narrow(
        &mut self,
        segment: &Segment,
        range: Range<usize>,
        repaired: &mut Rows,
        pieces: &mut Pieces,
    ) {
        if self.repair_whole(segment, range.clone(), repaired, pieces) {
            return;
        }
        let block = block_len(self.code);
        if range.len() <= block {
            pieces.doubtful.push(range);
        } else {
            let middle = range.start + range.len().div_ceil(block) / 2 * block;
            self.narrow(segment, range.start..middle, repaired, pieces);
            self.narrow(segment, middle..range.end, repaired, pieces);
        }
    }

    /// Returns whether one set of shards was to blame.
    fn repair_whole(
        &mut self,
        segment: &Segment,
        range: Range<usize>,
        repaired: &mut Rows,
        pieces: &mut Pieces,
    ) -> bool {
        let Some(blamed) = self.blame(segment, range.clone()) else { return false };
        let erased = [segment.missing, &blamed].concat();
        let shards = repaired.cut_mut(range.clone());
        (self.code.codec.reconstruct_shards(shards, &erased, &mut self.scratch))
            .expect("fewer shards are blamed than there is parity left");
        pieces.blamed.extend((!blamed.is_empty()).then_some((range.start, blamed)));
        true
    }

    /// The shards that explain all of `range`, if the evidence for them is strong.
    ///
    /// The library also succeeds when it has miscorrected a column. It then blames healthy shards
    /// for that one column, with the last of the parity, which is what this looks out for.
    fn blame(&mut self, segment: &Segment, range: Range<usize>) -> Option<Vec<u32>> {
        let wrong =
            locate(self.code, segment.received.cut(range), segment.missing, &mut self.scratch)?;
        let blamed = wrong_in_at_least(1, &wrong);
        let checks = self.code.name.parity - segment.missing.len();
        let is_light = blamed.is_empty() || 2 * blamed.len() < checks;
        let recurs = blamed.len() < checks && blamed == wrong_in_at_least(2, &wrong);
        (is_light || recurs).then_some(blamed)
    }

    /// Cuts the segment into runs of sectors, and says of each whether to give up on it. Without
    /// this, a wrong format would have every column tried many times over.
    fn set_apart_hopeless(&mut self, segment: &Segment) -> Vec<(Range<usize>, bool)> {
        let block = block_len(self.code);
        let sectors = segment.columns.clone().step_by(SECTOR as usize).map(|start| {
            let end = segment.columns.end.min(start + SECTOR as usize);
            let probes = [start, end.saturating_sub(block), start.midpoint(end)];
            let is_hopeless = end - start == SECTOR as usize
                && probes.into_iter().all(|at| self.is_mostly_lost(segment, at..at + block));
            (start..end, is_hopeless)
        });
        join_equal(sectors).collect()
    }
}

/// Each shard's number of wrong symbols, if the library can tell.
fn locate<'a>(
    code: &NamedCode,
    shards: impl Iterator<Item = &'a [u8]>,
    missing: &[u32],
    scratch: &mut [u8],
) -> Option<Vec<usize>> {
    let mut wrong = vec![0; code.name.shards()];
    succeeded(code.codec.locate_shards(shards, missing, &mut wrong, scratch)).then_some(wrong)
}

fn wrong_in_at_least(columns: usize, wrong: &[usize]) -> Vec<u32> {
    (0..).zip(wrong).filter(|(_, count)| **count >= columns).map(|(shard, _)| shard).collect()
}

/// Damage is an answer. Any other failure is a fault of this program.
pub fn succeeded(result: Result<(), Error>) -> bool {
    match result {
        Ok(()) => true,
        Err(Error::Corrupt | Error::Uncorrectable | Error::TooManyErasures) => false,
        Err(error) => panic!("the library refused its arguments: {error}"),
    }
}
