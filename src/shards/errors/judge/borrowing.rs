//! A block without a set of its own may hold the end of a neighbour's run, or an error in another
//! shard in the middle of one. So it tries its neighbours' sets on its open columns.
//!
//! A set explains one column in 256 by chance, so the columns nearby vote on each that it claims.

use core::cmp::Ordering;

use super::reader::Case;
use crate::bitset::{self, BitSet};
use crate::shards::errors::block::BLOCK;
use crate::shards::errors::scan::Scan;
use crate::simd::Width;

/// The columns on each side that vote.
const REACH: usize = 4;

/// The voters just before a block and just after it, where its own columns start at the bit `REACH`.
const BEFORE: u128 = (1 << REACH) - 1;
const AFTER: u128 = BEFORE << (REACH + BLOCK);

/// What a neighbour's set makes of the open columns.
struct Claim<'c> {
    shards: &'c [u64],
    explained: u64,
    /// Those of them that are heavy, so that the word decoder reads them otherwise or not at all.
    heavy: u64,
    /// The lender's own columns, which vote for it.
    lender: u128,
}

pub fn borrow_sets<S: Width>(scan: &mut Scan<S>, before: &Case, case: &mut Case, after: &Case) {
    if !(before.culprits.has_members() || after.culprits.has_members()) {
        return;
    }
    let claims = [(before, BEFORE), (after, AFTER)]
        .map(|(lender, side)| Claim::new(scan, case, lender.culprits, side));
    // Two sets that the parity could rebuild together never disagree on a column.
    let union = before.culprits.iter().zip(&*after.culprits).map(|(a, b)| (a | b).count_ones());
    let can_disagree = union.sum::<u32>() as usize > scan.checks();
    let by_both = if can_disagree { claims[0].heavy & claims[1].heavy } else { 0 };
    let (open, contested) = (case.open, (case.open & !case.block.failed) | by_both);

    // A run goes on through a block with a few other errors, so that the next block can borrow it too.
    if !case.culprits.has_members() && 2 * claims[0].heavy.count_ones() as usize > BLOCK {
        case.culprits.copy_from_slice(before.culprits);
    }

    let mut tied = 0;
    for claim in claims {
        for at in bitset::ones(claim.heavy & case.open) {
            let column = 1 << at;
            let support = votes(at, u128::from(claim.explained) << REACH | claim.lender);
            let opposition = votes(at, u128::from(open & !claim.explained) << REACH);
            match support.cmp(if contested & column != 0 { &opposition } else { &0 }) {
                Ordering::Greater => {
                    let wrong = scan.decode(case.block.column(at), &mut claim.shards.members());
                    case.block.overrule(column);
                    let wrong = wrong.expect("the set explains it");
                    wrong.for_each(|position| case.block.wrong.add(position, column));
                    case.open &= !column;
                }
                Ordering::Equal if support != 0 => tied |= column,
                _ => {}
            }
        }
    }
    case.block.refuse(tied & case.open);
    case.open &= !tied;
}

impl<'c> Claim<'c> {
    fn new<S: Width>(scan: &mut Scan<S>, case: &Case, shards: &'c [u64], lender: u128) -> Self {
        let mut claim = Self { shards, explained: 0, heavy: 0, lender };
        let light = scan.max_errors();
        let tried = if shards.has_members() { case.open } else { 0 };
        for at in bitset::ones(tried) {
            if let Some(wrong) = scan.decode(case.block.column(at), &mut shards.members())
                && wrong.clone().all(|position| shards.has(position))
            {
                claim.explained |= 1 << at;
                claim.heavy |= u64::from(wrong.count() > light) << at;
            }
        }
        claim
    }
}

/// How many of the `voters` lie within reach of the column `at`, itself aside.
fn votes(at: usize, voters: u128) -> u32 {
    let near = BEFORE | BEFORE << (REACH + 1);
    (voters >> at & near).count_ones()
}
