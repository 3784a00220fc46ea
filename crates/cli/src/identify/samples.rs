//! Picks a few blocks of columns from all over the shards, to try every code on.

use crate::code::CUT;
use crate::files::Files;
use crate::parallel::progress;
use crate::ranges::overlap;
use crate::rows::{Rows, is_zero};
use itertools::Itertools;
use std::iter::zip;
use std::ops::Range;

/// The shards are cut into this many stretches, so that damage in a few places spoils few samples.
const STRETCHES: u64 = 64;

/// The bytes of each shard that are read at a time.
const CHUNK: usize = 64 * CUT;

pub struct Sample {
    pub rows: Rows,
    pub len: usize,
    pub missing: Vec<u32>,
}

/// At most one from each stretch, and none that is all zeros, which every code fits. The first
/// few already come from all over.
pub fn take(files: &Files) -> Vec<Sample> {
    let stretch = files.len.div_ceil(STRETCHES).next_multiple_of(CUT as u64);
    let bar = progress("sampling", files.len.div_ceil(stretch));
    let mut rows = Rows::new(files.shards.len(), CHUNK);
    let scattered = (0..STRETCHES).map(|index| index.reverse_bits() >> (64 - STRETCHES.ilog2()));
    let starts = scattered.map(|index| index * stretch).filter(|&start| start < files.len);
    bar.wrap_iter(starts)
        .filter_map(|start| {
            let end = files.len.min(start + stretch);
            let mut chunks = (start..end).step_by(CHUNK).map(|at| at..end.min(at + CHUNK as u64));
            chunks.find_map(|chunk| best_block(files, chunk, &mut rows))
        })
        .collect()
}

/// The block of `chunk` in which the most shards hold anything.
fn best_block(files: &Files, chunk: Range<u64>, rows: &mut Rows) -> Option<Sample> {
    let len = (chunk.end - chunk.start) as usize;
    let mut gaps = Vec::new();
    for (shard, row) in zip(&files.shards, rows.cut_mut(0..len)) {
        gaps.push(if shard.is_usable() {
            shard.read(row, chunk.start)
        } else {
            vec![chunk.clone()]
        });
    }
    let is_missing = |shard: usize, block: &Range<usize>| {
        let bytes = chunk.start + block.start as u64..chunk.start + block.end as u64;
        gaps[shard].iter().any(|gap| overlap(gap, &bytes))
    };
    let filled = |block: &Range<usize>| {
        let rows = rows.cut(block.clone()).enumerate();
        rows.filter(|(shard, row)| !is_missing(*shard, block) && !is_zero(row)).count()
    };
    // Of equals the last wins, so this prefers an early block, which is never a short one.
    let blocks = (0..len).step_by(CUT).rev().map(|start| start..len.min(start + CUT));
    let block = blocks.max_by_key(filled).filter(|block| filled(block) > 0)?;

    let mut sample = Rows::new(gaps.len(), CUT);
    sample.copy(0, rows, block.clone());
    let missing = (0..gaps.len()).filter(|&shard| is_missing(shard, &block));
    Some(Sample {
        rows: sample,
        len: block.len(),
        missing: missing.map(|shard| shard as u32).collect_vec(),
    })
}
