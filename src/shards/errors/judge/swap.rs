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

use crate::field::{Element, Vanishing, VanishingMemory};
use crate::format::Shape;
use crate::memory::Arena;
use crate::shards::errors::scan::Scan;
use crate::simd::Width;

/// The dirty columns that a swap needs, and the values of d that put it beyond chance.
const WITNESSES: usize = 4;

pub enum Swap {
    None,
    /// Exchanging these two shards over one range is the repair.
    Found([usize; 2]),
    /// A swap is likely, but it is not the whole damage or not its only reading.
    Doubtful,
}

pub struct SwapSearch<'a, S> {
    /// For each shard that is present: what is left of three columns, and then its position.
    keys: &'a mut [[u16; WITNESSES]],
    /// u, by position.
    weights: &'a mut [S],
    vanishing: VanishingMemory<'a, S>,
}

impl<'a, S: Width> SwapSearch<'a, S> {
    pub fn take(arena: &mut Arena<'a>, shape: &Shape) -> Self {
        Self {
            keys: arena.take(shape.n()),
            weights: arena.take(shape.n()),
            vanishing: VanishingMemory::take(arena, shape.checks, shape.n(), shape.span),
        }
    }

    /// `one_bad_shard` has the damaged columns, if one shard explains them.
    pub fn find(mut self, scan: &mut Scan<S>, one_bad_shard: Option<&Range<usize>>) -> Swap {
        if (scan.checks(), scan.max_errors()) != (2, 1) {
            return Swap::None;
        }
        let damaged = one_bad_shard.cloned().unwrap_or(0..scan.stripe.columns);
        let Some(columns) = first_dirty(scan, damaged) else { return Swap::None };
        self.fill_weights(scan);
        let checks = columns.map(|column| self.checks_of_column(scan, column));
        let count = self.sort_shards(scan, columns, checks);

        let mut swap = Swap::None;
        for alike in self.keys[..count].chunk_by(|[a @ .., _], [b @ .., _]| a == b) {
            let positions = || alike.iter().map(|&[.., position]| usize::from(position));
            for pair in
                positions().flat_map(|a| positions().map_while(move |b| (b < a).then_some([a, b])))
            {
                // This spares nearly every pair the sum over a whole column.
                if self.checks_of_swap(scan, pair, columns[0]) != checks[0] {
                    continue;
                }
                match (&swap, self.weigh(scan, pair, columns[0], one_bad_shard.is_some())) {
                    (_, Swap::None) => {}
                    (Swap::None, found @ Swap::Found(_)) => swap = found,
                    _ => return Swap::Doubtful,
                }
            }
        }
        swap
    }

    /// Tries a pair on the columns from the `first` dirty one, for as long as it fits.
    fn weigh(&self, scan: &mut Scan<S>, pair: [usize; 2], first: usize, has_rival: bool) -> Swap {
        let columns = scan.stripe.columns;
        let fits =
            |&at: &usize| self.checks_of_swap(scan, pair, at) == self.checks_of_column(scan, at);
        let end = first + (first..columns).take_while(fits).count();
        if takes_many_values((first..end).map(|at| difference(scan, pair, at))) {
            let is_all = scan.first_dirty(end..columns).is_none();
            return if is_all { Swap::Found(pair) } else { Swap::Doubtful };
        }
        // Where shards are filled with one value, as in a test pattern, one bad shard passes for a
        // swap about once in a hundred.
        match end == columns && (0..first).all(|at| difference(scan, pair, at) == 0) {
            false => Swap::None,
            true if has_rival => Swap::Doubtful,
            true => Swap::Found(pair),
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
        columns: [usize; WITNESSES],
        checks: [[Element; 2]; WITNESSES],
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
fn first_dirty<S: Width>(
    scan: &mut Scan<S>,
    mut among: Range<usize>,
) -> Option<[usize; WITNESSES]> {
    let mut columns = [0; WITNESSES];
    for column in &mut columns {
        *column = scan.first_dirty(among.clone())?;
        among.start = *column + 1;
    }
    Some(columns)
}

/// Whether there are enough witnesses among these that differ from each other and from zero.
fn takes_many_values(mut differences: impl Iterator<Item = Element>) -> bool {
    let (mut values, mut count) = ([0; WITNESSES], 0);
    differences.any(|d| {
        // The entries that are not yet used hold zero, so that never counts.
        if !values.contains(&d) {
            values[count] = d;
            count += 1;
        }
        count == WITNESSES
    })
}

fn difference<S: Width>(scan: &Scan<S>, [a, b]: [usize; 2], column: usize) -> Element {
    scan.stripe.symbol(a, column) ^ scan.stripe.symbol(b, column)
}
