//! Judges the columns that no set of shards explains, by the damage around them.
//!
//! A shard in a solid *burst* is almost surely wrong in each of its columns. Erasing it there costs
//! one check where finding it costs two, which leaves room for a stray error in another shard. And a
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

/// How near a burst must come on each side. It is more than 1, since an overwritten byte can be right by chance.
/// The stripe's end stands in for the burst, which may go on beyond it.
const TOUCH: usize = 3;

/// A column lies in garbage if this many fail of the `GARBAGE_REACH` on each side of it. Some columns
/// of garbage always decode.
const GARBAGE_FAILURES: u32 = 5;
const GARBAGE_REACH: usize = 8;

/// `burst` is room for a set of shards.
pub fn decode_strays<S: Width>(
    scan: &mut Scan<S>,
    before: &Case,
    case: &mut Case,
    after: &Case,
    burst: &mut [u64],
) {
    let columns = scan.stripe.columns;
    let view = View::new([&before.block, &case.block, &after.block], columns);
    let mut refused = view.in_garbage(case.open);
    let open = case.open & !refused;
    // Only a column that fails, or in which a burst's shard seems right, needs a second look.
    let mut doubted = open & case.block.failed;
    for position in view.shards() {
        doubted |= view.in_burst(position, open & !doubted & !case.block.wrong.of(position));
    }

    for at in bitset::ones(doubted) {
        let view = View::new([&before.block, &case.block, &after.block], columns);
        burst.fill(0);
        for position in view.shards().filter(|&position| view.in_burst(position, 1 << at) != 0) {
            burst.insert(position);
        }
        if !decode_stray(scan, &mut case.block, at, burst) {
            refused |= 1 << at;
        }
    }
    if refused != 0 {
        case.block.refuse(refused);
    }
}

/// Returns whether the column has a reading to trust, given the shards that have a `burst` there.
fn decode_stray<S: Width>(scan: &mut Scan<S>, block: &mut Block, at: usize, burst: &[u64]) -> bool {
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
    /// The stripe's number of columns.
    in_stripe: usize,
}

impl<'v> View<'v> {
    fn new(blocks: [&'v Block<'v>; 3], in_stripe: usize) -> Self {
        Self { blocks, failed: join(blocks.map(|block| block.failed)), in_stripe }
    }

    /// The shards that are wrong anywhere in the three blocks.
    fn shards(&self) -> impl Iterator<Item = usize> {
        let [before, own, after] = self.blocks.map(|block| block.wrong.shards());
        let union = (0..own.len()).map(move |word| (word, before[word] | own[word] | after[word]));
        union.flat_map(|(word, bits)| bitset::ones(bits).map(move |bit| 64 * word + bit))
    }

    /// Those of these columns that lie in garbage.
    fn in_garbage(&self, columns: u64) -> u64 {
        if self.failed.count_ones() < GARBAGE_FAILURES {
            return 0;
        }
        select(columns, |at| {
            count(neighbours(self.failed, at), GARBAGE_REACH, GARBAGE_REACH) >= GARBAGE_FAILURES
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
            let column = 1 << at;
            let near = neighbours(bad, at);
            let len = if self.blocks[1].failed & column != 0 { SHORT_BURST } else { LONG_BURST };
            let is_solid = |left: usize| count(near, left, len - left) >= solid(len);
            (count(near, TOUCH, 0) != 0 || self.blocks[1].column(at) < TOUCH)
                && (count(near, 0, TOUCH) != 0
                    || self.blocks[1].column(at) + TOUCH >= self.in_stripe)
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
