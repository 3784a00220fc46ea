//! Two shards that have changed places, whole or over a range.
//!
//! A swap adds the same error d to both shards of a column. With two checks left, that can be just
//! what one other bad shard would leave, and repairing that shard would seal the swap in. With three
//! checks it cannot, and with four the word decoder finds both.
//!
//! The two checks of a column y are s = Σ uᵢ yᵢ and Σ uᵢ xᵢ yᵢ, where u is the weight times Γ, which
//! vanishes at the missing shards. After a swap of a and b, d = y_a + y_b and s = d (u_a + u_b). So
//! along the columns, the two shards differ by a multiple of s. Taking a multiple of s out of every
//! shard leaves those two equal, and sorting finds them without trying every pair.

use core::ops::Range;

use crate::bitset;
use crate::field::{Element, Vanishing, VanishingMemory};
use crate::format::Shape;
use crate::memory::Arena;
use crate::shards::errors::block::BLOCK;
use crate::shards::errors::scan::Scan;
use crate::simd::Width;

/// The dirty columns from which a pair is guessed.
const SAMPLE: usize = 4;

/// A swap is beyond chance once it has foretold the checks through this many changes of d. Where
/// shards are filled with one value, as in a test pattern, one bad shard passes for a swap about once
/// in a hundred.
const MIN_CHANGES: usize = 8;

pub enum Swap {
    None,
    /// Exchanging these two shards over one range is the repair.
    Found([usize; 2]),
    /// A swap is likely, but it is not the whole damage or not its only reading.
    Doubtful,
}

pub struct SwapSearch<'a, S> {
    /// For each shard that is present: what is left of the sample's later columns, and then its position.
    keys: &'a mut [[u16; SAMPLE]],
    /// u, by position.
    weights: &'a mut [S],
    vanishing: VanishingMemory<'a, S>,
    /// The stripe's first dirty column.
    first_dirty: usize,
}

impl<'a, S: Width> SwapSearch<'a, S> {
    pub fn take(arena: &mut Arena<'a>, shape: &Shape) -> Self {
        Self {
            keys: arena.take(shape.n()),
            weights: arena.take(shape.n()),
            vanishing: VanishingMemory::take(arena, shape.checks, shape.n(), shape.span),
            first_dirty: 0,
        }
    }

    /// `one_bad_shard` has the damaged columns, if one shard explains them.
    pub fn find(mut self, scan: &mut Scan<S>, one_bad_shard: Option<&Range<usize>>) -> Swap {
        if (scan.checks(), scan.max_errors()) != (2, 1) {
            return Swap::None;
        }
        let damaged = one_bad_shard.cloned().unwrap_or(0..scan.stripe.columns);
        let Some(mut sample) = first_dirty(scan, damaged.clone()) else { return Swap::None };
        self.first_dirty = sample[0];
        self.fill_weights(scan);
        // Other damage may come before a swap, so each run is sampled too.
        let mut runs = Runs { left: damaged, next: None };
        loop {
            let swap = self.try_sample(scan, sample, one_bad_shard.is_some());
            let next = if matches!(swap, Swap::None) { runs.sample(scan) } else { None };
            let Some(next) = next else { return swap };
            sample = next;
        }
    }

    /// Tries each pair that these dirty columns allow.
    fn try_sample(
        &mut self,
        scan: &mut Scan<S>,
        columns: [usize; SAMPLE],
        has_rival: bool,
    ) -> Swap {
        let checks = columns.map(|column| self.checks_of_column(scan, column));
        let count = self.sort_shards(scan, columns, checks);
        let mut swap = Swap::None;
        for alike in self.keys[..count].chunk_by(|[a @ .., _], [b @ .., _]| a == b) {
            let position = |index: usize| usize::from(alike[index][SAMPLE - 1]);
            for pair in (0..alike.len()).flat_map(|a| (0..a).map(move |b| [a, b].map(position))) {
                let fits = |j: usize| self.checks_of_swap(scan, pair, columns[j]) == checks[j];
                if !(0..SAMPLE).all(fits) {
                    continue;
                }
                match (&swap, self.try_pair(scan, pair, columns[0], has_rival)) {
                    (_, Swap::None) => {}
                    (Swap::None, found @ Swap::Found(_)) => swap = found,
                    _ => return Swap::Doubtful,
                }
            }
        }
        swap
    }

    /// Follows a pair to both sides of a column, for as long as it fits.
    fn try_pair(&self, scan: &mut Scan<S>, pair: [usize; 2], from: usize, has_rival: bool) -> Swap {
        let columns = scan.stripe.columns;
        let fits =
            |&at: &usize| self.checks_of_swap(scan, pair, at) == self.checks_of_column(scan, at);
        let start = from - (0..from).rev().take_while(fits).count();
        let end = from + (from..columns).take_while(fits).count();
        let changes = |&at: &usize| difference(scan, pair, at - 1) != difference(scan, pair, at);
        let is_sure = (start + 1..end).filter(changes).count() >= MIN_CHANGES;
        let is_all = start <= self.first_dirty && scan.first_dirty(end..columns).is_none();
        match (is_all, is_sure) {
            (false, false) => Swap::None,
            (false, true) => Swap::Doubtful,
            (true, false) if has_rival => Swap::Doubtful,
            (true, _) => Swap::Found(pair),
        }
    }

    fn fill_weights(&mut self, scan: &Scan<S>) {
        let (field, shape, points) =
            (scan.stripe.field(), scan.stripe.shape(), &scan.stripe.codec.points);
        let erased = &*scan.erasures().erased;
        let gamma = Vanishing::new(field, erased, shape.checks, shape.n(), &mut self.vanishing);
        for position in scan.present() {
            let log = gamma.log_at(points.point(position));
            self.weights[position] = S::new(field.exp(log + points.weight_log(position)));
        }
    }

    /// Sorts the keys, and returns how many there are.
    fn sort_shards(
        &mut self,
        scan: &Scan<S>,
        columns: [usize; SAMPLE],
        checks: [[Element; 2]; SAMPLE],
    ) -> usize {
        let (stripe, field) = (&scan.stripe, scan.stripe.field());
        // Either check will do as s, if it is not zero in the first column.
        let s = checks.map(|both| both[usize::from(checks[0][0] == 0)]);
        let mut count = 0;
        for position in scan.present() {
            let y = columns.map(|column| stripe.symbol(position, column));
            let rest = |j: usize| (field.mul(y[j], s[0]) ^ field.mul(y[0], s[j])) as u16;
            self.keys[count] = [rest(1), rest(2), rest(3), position as u16];
            count += 1;
        }
        self.keys[..count].sort_unstable();
        count
    }

    fn checks_of_column(&self, scan: &Scan<S>, column: usize) -> [Element; 2] {
        self.checks_of(scan, scan.present().map(|at| (at, scan.stripe.symbol(at, column))))
    }

    /// The checks that a column would have, if it were a codeword with this pair swapped.
    fn checks_of_swap(&self, scan: &Scan<S>, pair: [usize; 2], column: usize) -> [Element; 2] {
        let d = difference(scan, pair, column);
        self.checks_of(scan, pair.into_iter().map(|position| (position, d)))
    }

    /// The two checks of these symbols, each given after its position.
    fn checks_of(
        &self,
        scan: &Scan<S>,
        symbols: impl Iterator<Item = (usize, Element)>,
    ) -> [Element; 2] {
        let (field, points) = (scan.stripe.field(), &scan.stripe.codec.points);
        symbols.fold([0; 2], |[first, second], (position, symbol)| {
            let term = field.mul(self.weights[position].get(), symbol);
            [first ^ term, second ^ field.mul(term, points.point(position))]
        })
    }
}

/// The first few dirty columns among these, if there are so many.
fn first_dirty<S: Width>(scan: &mut Scan<S>, mut among: Range<usize>) -> Option<[usize; SAMPLE]> {
    let mut columns = [0; SAMPLE];
    for column in &mut columns {
        *column = scan.first_dirty(among.clone())?;
        among.start = *column + 1;
    }
    Some(columns)
}

/// Walks over the runs of blocks that each have enough dirty columns for a sample.
struct Runs {
    left: Range<usize>,
    /// The block that would continue the last run.
    next: Option<usize>,
}

impl Runs {
    /// The last dirty columns of the next run's first block, since its first may lie before the run.
    fn sample<S: Width>(&mut self, scan: &mut Scan<S>) -> Option<[usize; SAMPLE]> {
        loop {
            let index = scan.first_dirty(self.left.clone())? / BLOCK;
            self.left.start = (index + 1) * BLOCK;
            let dirty = scan.compare(index).dirty[0];
            if let Some(others) = (dirty.count_ones() as usize).checked_sub(SAMPLE)
                && self.next.replace(index + 1) != Some(index)
            {
                let mut last = bitset::ones(dirty).skip(others).map(|at| index * BLOCK + at);
                return Some([(); SAMPLE].map(|()| last.next().expect("it has so many")));
            }
        }
    }
}

fn difference<S: Width>(scan: &Scan<S>, [a, b]: [usize; 2], column: usize) -> Element {
    scan.stripe.symbol(a, column) ^ scan.stripe.symbol(b, column)
}
