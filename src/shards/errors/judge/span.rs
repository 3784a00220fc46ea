//! Names the corrupt shards from many columns together, where one column alone cannot.
//!
//! A column's residual is a combination of the residuals of single errors in the bad shards. If
//! their damage is independent, the columns span just that space, and a shard is bad exactly when
//! its own residual lies in it. That reaches r − 1 shards, where one column reaches r / 2.

use core::ops::ControlFlow::{self, Break, Continue};
use core::ops::Range;

use crate::bitset::{self, BitSet};
use crate::fft::{Slots, Tile};
use crate::field::Element;
use crate::memory::RowMut;
use crate::shards::errors::scan::Scan;
use crate::shards::tiled::{Input, Stripe, Window, block_pitch};
use crate::simd::{GRANULE, Width};
use crate::word::direct_syndrome;

/// The elimination is cubic in the number of checks, so longer codes do without it.
pub const MAX_CHECKS: usize = 256;

/// A search gives up after it has passed over this many strays, since each costs a word's decoding.
const MAX_STRAYS: usize = 64;

/// What to do with a column that has one error, in a shard that the columns before it do not name.
/// No set of shards reads such a *stray* differently, and each would use up a check.
#[derive(Clone, Copy, PartialEq)]
pub enum Strays {
    Explain,
    PassOver,
}

/// Sets `culprits` to the shards whose independent damage explains these columns, and returns
/// whether there are such and at most `most`.
pub fn find_culprits<S: Width>(
    scan: &mut Scan<S>,
    columns: Range<usize>,
    strays: Strays,
    most: usize,
    culprits: &mut [u64],
) -> bool {
    scan.use_tiles();
    // A copy, so that the scan is free to decode columns meanwhile. That leaves the tiles alone.
    let stripe = &{ scan.stripe };
    let shape = stripe.shape();
    let window = Window { first: 0, count: block_pitch(shape) / size_of::<S>() };
    let mut span =
        Span { stripe, basis: stripe.tiles(window).spare, leads: [0; MAX_CHECKS], rank: 0 };
    in_granules(scan.erasures().erased, |points| {
        _ = span.extend(span.unit_residuals(points), &mut |_| Continue(true));
    });

    let (mut found, mut passed_over) = (0, 0);
    // Scattered damage shows within the first few columns, and they are cheap to take alone.
    let head = columns.end.min(columns.start + (most + 1).next_multiple_of(GRANULE));
    let parts = [columns.start..head, head..columns.end];
    for window in
        parts.into_iter().flat_map(|part| stripe.windows_of(stripe.width(shape.block), part))
    {
        let input = Input::new(stripe, window, scan.erasures());
        input.residual(shape.checks);
        let mut admit = |at: usize| {
            let mut errors = || scan.decode_alone(window.first + at).map(Iterator::count);
            let is_stray = strays == Strays::PassOver && errors() == Some(1);
            *(if is_stray { &mut passed_over } else { &mut found }) += 1;
            if found > most || passed_over > MAX_STRAYS { Break(()) } else { Continue(!is_stray) }
        };
        if span.extend(stripe.tiles(window).sum, &mut admit).is_break() {
            return false;
        }
    }

    culprits.fill(0);
    in_granules(scan.erasures().present, |points| {
        let residuals = span.unit_residuals(points);
        span.reduce(residuals, 0);
        let outside = span.nonzero_slots(residuals, 0);
        for (_, &point) in points.iter().enumerate().filter(|(at, _)| outside >> at & 1 == 0) {
            culprits.insert(stripe.codec.points.position(point));
        }
    });
    culprits.member_count() == found
}

/// Gives `visit` the members of a set, a granule of them at a time.
fn in_granules(points: &[u64], mut visit: impl FnMut(&[Element])) {
    let mut points = points.members().peekable();
    while points.peek().is_some() {
        let mut granule = [0; GRANULE];
        let count = granule.iter_mut().zip(&mut points).map(|(slot, x)| *slot = x).count();
        visit(&granule[..count]);
    }
}

/// A space of residuals, in echelon form.
struct Span<'a, S> {
    stripe: &'a Stripe<'a, S>,
    /// Each row holds a basis vector, as an array of symbols with a 1 at its lead.
    basis: Tile<'a, S>,
    leads: [u8; MAX_CHECKS],
    rank: usize,
}

impl<'a, S: Width> Span<'a, S> {
    fn checks(&self) -> usize {
        self.stripe.shape().checks
    }

    /// A granule of columns: the residual of a 1 at each of `points`, and then zeros.
    fn unit_residuals(&self, points: &[Element]) -> Tile<'a, S> {
        let field = self.stripe.field();
        let checks = self.checks();
        let tile = self.stripe.tiles(Window { first: 0, count: GRANULE }).sum;
        tile.rows(0, checks).clear();
        for (column, &point) in points.iter().enumerate() {
            let mut syndrome = [S::new(0); MAX_CHECKS];
            direct_syndrome(field, [(point, field.one())], &mut syndrome[..checks]);
            for (j, symbol) in syndrome[..checks].iter().enumerate() {
                tile.kernels.set(tile.row(j), column, symbol.get());
            }
        }
        for j in 0..checks {
            let unscale = field.exp(field.order - field.checks_log(checks, j));
            tile.kernels.scale(tile.row(j), *tile.row(j), unscale);
        }
        tile
    }

    /// Takes the basis vectors from `first` on out of every column.
    fn reduce(&self, columns: Tile<S>, first: usize) {
        for index in first..self.rank {
            let vector = self.basis.row(index);
            let lead = usize::from(self.leads[index]);
            for j in lead + 1..self.checks() {
                let entry: S = vector.load(j);
                columns.at(j).add_scaled(columns.at(lead), 1, entry.get());
            }
            columns.row(lead).clear();
        }
    }

    /// A bit for each slot of a granule that is not zero.
    fn nonzero_slots(&self, columns: Tile<S>, granule: usize) -> u64 {
        let bytes = GRANULE * size_of::<S>();
        let mut flags = [0];
        let zeros = self.stripe.tiles(Window { first: 0, count: GRANULE }).zeros;
        for j in 0..self.checks() {
            columns.kernels.flag_differences(
                *columns.row(j).slice(granule * bytes, bytes),
                zeros,
                RowMut::new(&mut flags),
            );
        }
        flags[0]
    }

    /// Asks `admit` about each column that is outside the space, in order, and adds those that it wants.
    fn extend(
        &mut self,
        columns: Tile<S>,
        admit: &mut dyn FnMut(usize) -> ControlFlow<(), bool>,
    ) -> ControlFlow<()> {
        let stripe = self.stripe;
        let reordered = |flags: u64| {
            let mut flags = [flags];
            stripe.reorder_flags(&mut flags);
            flags[0]
        };
        self.reduce(columns, 0);
        for granule in 0..columns.pitch / size_of::<S>() / GRANULE {
            let first = granule * GRANULE;
            let mut outside = reordered(self.nonzero_slots(columns, granule));
            while let Some(at) = bitset::ones(outside).next() {
                outside ^= 1 << at;
                if admit(first + at)? {
                    self.push(columns, first + reordered(1 << at).trailing_zeros() as usize);
                    outside &= reordered(self.nonzero_slots(columns, granule));
                }
            }
        }
        Continue(())
    }

    /// Makes a reduced column that is not zero the next basis vector.
    fn push(&mut self, columns: Tile<S>, column: usize) {
        let entry = |j| columns.kernels.get(*columns.row(j), column);
        let lead = (0..self.checks()).find(|&j| entry(j) != 0).expect("the column is not zero");
        let vector: RowMut = self.basis.row(self.rank);
        for j in lead..self.checks() {
            vector.store(j, S::new(self.stripe.field().div(entry(j), entry(lead))));
        }
        self.leads[self.rank] = lead as u8;
        self.rank += 1;
        self.reduce(columns, self.rank - 1);
    }
}
