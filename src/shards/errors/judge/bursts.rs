//! Judges the columns that no set of shards explains, by the damage around them.
//!
//! A shard in a solid *burst* is almost surely wrong in each of its columns. Erasing it there costs
//! one check where finding it costs two, which leaves room for an error in another shard. And a
//! column that decodes to a reading in which that shard is right was most likely miscorrected.

use super::odds;
use super::reader::Case;
use crate::bitset::{self, BitSet};
use crate::shards::errors::block::{BLOCK, Block};
use crate::shards::errors::scan::Scan;
use crate::simd::Width;

/// The columns in view on each side of one.
const SIDE: usize = 32;

/// A burst must be this long to overrule a column that decodes, so that scattered errors never form
/// one by chance. It may be short to help a column that fails, which has nothing to lose.
const LONG_BURST: usize = 32;
const SHORT_BURST: usize = 8;

/// To overrule a column, a burst must also come this near on each side. It is more than 1, since an
/// overwritten byte can be right by chance.
const TOUCH: usize = 3;

/// Some columns of garbage always decode, so a column is judged by the failures among this many on
/// each side of it. With `HOPELESS` it is not even tried, and with `GARBAGE` left afterwards it is refused.
const GARBAGE_REACH: usize = 8;
const HOPELESS: u32 = 10;
const GARBAGE: u32 = 5;

/// Settles every column that is still open. `burst` is room for a set of shards.
pub fn decode_in_bursts<S: Width>(
    scan: &mut Scan<S>,
    before: &Case,
    case: &mut Case,
    after: &Case,
    burst: &mut [u64],
) {
    let columns = scan.stripe.columns;
    let view = View::new([before, case, after], columns);
    let mut refused = view.amid_failures(case.open, HOPELESS);
    let open = case.open & !refused;
    // Only a column that fails, or in which a burst's shard seems right, needs a second look.
    let mut doubted = open & case.block.failed;
    for position in view.shards() {
        doubted |= view.in_burst(position, open & !doubted & !case.block.wrong.of(position));
    }

    for at in bitset::ones(doubted) {
        let view = View::new([before, case, after], columns);
        burst.fill(0);
        for position in view.shards().filter(|&position| view.in_burst(position, 1 << at) != 0) {
            burst.insert(position);
        }
        if !decode_again(scan, &mut case.block, at, burst) {
            refused |= 1 << at;
        }
    }
    let view = View::new([before, case, after], columns);
    refused |= view.amid_failures(open, GARBAGE);
    if refused != 0 {
        case.block.refuse(refused);
    }
}

/// Returns whether the column has a reading to trust, given the shards that have a `burst` there.
fn decode_again<S: Width>(scan: &mut Scan<S>, block: &mut Block, at: usize, burst: &[u64]) -> bool {
    let column = 1 << at;
    if block.failed & column == 0 {
        let errors = block.wrong.in_column(at).count();
        let seem_right =
            burst.members().filter(|&shard| block.wrong.of(shard) & column == 0).count();
        if seem_right == 0 || odds::is_telling(scan, errors, seem_right) {
            return true;
        }
    }
    if !(1..=odds::most_blamed(scan)).contains(&burst.member_count()) {
        return false;
    }
    let Some(wrong) = scan.decode(block.column(at), &mut burst.members()) else { return false };
    block.overrule(column);
    wrong.for_each(|position| block.wrong.add(position, column));
    true
}

/// A block between its neighbours.
struct View<'v> {
    blocks: [&'v Block<'v>; 3],
    failed: u128,
    /// Those of the failed columns that are a sign of garbage.
    beyond_help: u128,
    /// The stripe's number of columns.
    in_stripe: usize,
}

impl<'v> View<'v> {
    fn new(cases: [&'v Case<'v>; 3], in_stripe: usize) -> Self {
        let blocks = cases.map(|case| &case.block);
        let [before, own, after] = blocks.map(|block| block.failed);
        // If a heavy run goes on, the next block fails throughout until it has borrowed this one's set.
        let ahead = if cases[1].culprits.has_members() { 0 } else { after };
        let (failed, beyond_help) = (join([before, own, after]), join([before, own, ahead]));
        Self { blocks, failed, beyond_help, in_stripe }
    }

    /// The shards that are wrong anywhere in the three blocks.
    fn shards(&self) -> impl Iterator<Item = usize> {
        let [before, own, after] = self.blocks.map(|block| block.wrong.shards());
        let union = (0..own.len()).map(move |word| (word, before[word] | own[word] | after[word]));
        union.flat_map(|(word, bits)| bitset::ones(bits).map(move |bit| 64 * word + bit))
    }

    /// Those of these columns that have at least so many failures near them.
    fn amid_failures(&self, columns: u64, failures: u32) -> u64 {
        if self.beyond_help.count_ones() < failures {
            return 0;
        }
        select(columns, |at| {
            count(neighbours(self.beyond_help, at), GARBAGE_REACH, GARBAGE_REACH) >= failures
        })
    }

    /// Those of these columns that lie in a burst of one shard. A column that failed counts as wrong.
    fn in_burst(&self, position: usize, columns: u64) -> u64 {
        if columns == 0 {
            return 0;
        }
        let wrong = join(self.blocks.map(|block| block.wrong.of(position)));
        let bad = wrong | self.failed;
        // A long burst needs so many, and most shards of scattered damage have fewer.
        let is_often_bad = bad.count_ones() >= solid(LONG_BURST);
        let columns = if is_often_bad { columns } else { columns & self.blocks[1].failed };
        select(columns, |at| {
            let has_failed = self.blocks[1].failed >> at & 1 != 0;
            let (len, bad) = match has_failed {
                true => (SHORT_BURST, wrong | self.beyond_help),
                false => (LONG_BURST, bad),
            };
            let (column, near) = (self.blocks[1].column(at), neighbours(bad, at));
            let is_solid = |left: usize| count(near, left, len - left) >= solid(len);
            // The stripe's first and last columns have only one side.
            let is_inside = (count(near, TOUCH, 0) != 0 || column == 0)
                && (count(near, 0, TOUCH) != 0 || column == self.in_stripe - 1);
            (has_failed || is_inside)
                && [0, len / 2, len].into_iter().any(is_solid)
                && neighbours(wrong, at) != 0
        })
    }
}

/// How many columns of a burst of this length must be wrong.
const fn solid(len: usize) -> u32 {
    (len - len / 8) as u32
}

/// The columns of a block, between `SIDE` of each of its neighbours'.
fn join([before, own, after]: [u64; 3]) -> u128 {
    u128::from(before >> (BLOCK - SIDE))
        | u128::from(own) << SIDE
        | u128::from(after) << (SIDE + BLOCK)
}

/// Of joined columns, the `SIDE` before the block's column `at`, and then the `SIDE` after it.
fn neighbours(joined: u128, at: usize) -> u64 {
    u64::from((joined >> at) as u32) | ((joined >> (at + SIDE + 1)) as u64) << SIDE
}

/// How many are set of the nearest so many `neighbours` on the left and on the right.
fn count(neighbours: u64, left: usize, right: usize) -> u32 {
    (neighbours >> (SIDE - left) & ((1 << (left + right)) - 1)).count_ones()
}

fn select(columns: u64, test: impl Fn(usize) -> bool) -> u64 {
    bitset::ones(columns).filter(|&at| test(at)).fold(0, |selected, at| selected | 1 << at)
}
