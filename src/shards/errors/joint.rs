//! Locates corrupt shards from all columns together, when some column does not decode alone.
//!
//! A column's residual is a combination of the residuals of single errors in the bad shards. If
//! their damage is independent, the columns span just that space, and a shard is bad exactly when
//! its own residual lies in it. That reaches r − 1 shards, where one column reaches r / 2.

use crate::bitset::BitSet;
use crate::fft::{Slots, Tile};
use crate::field::Element;
use crate::memory::RowMut;
use crate::shards::tiled::{Erasures, Input, Stripe, Window, block_pitch};
use crate::simd::{GRANULE, Width};
use crate::word::direct_syndrome;

/// The elimination is cubic in the number of checks, so longer codes do without it.
pub const MAX_CHECKS: usize = 256;

/// Sets `suspects` to the positions that explain every column, and returns whether there are such.
pub fn locate<S: Width>(stripe: &Stripe<S>, missing: &Erasures, suspects: &mut [u64]) -> bool {
    let shape = stripe.shape();
    if shape.checks > MAX_CHECKS {
        return false;
    }
    let window = Window { first: 0, count: block_pitch(shape) / size_of::<S>() };
    let mut span =
        Span { stripe, basis: stripe.tiles(window).spare, leads: [0; MAX_CHECKS], rank: 0 };
    for point in missing.erased.members() {
        span.extend(span.unit_residuals(&[point]), MAX_CHECKS);
    }
    // One check must be left to confirm the result, and the spare ones are not to be used.
    let limit = shape.checks - shape.params.spare_parity;
    for window in stripe.windows() {
        let input = Input::new(stripe, window, missing);
        input.residual(shape.checks);
        span.extend(input.tiles.sum, limit);
        if span.rank >= limit {
            return false;
        }
    }

    suspects.fill(0);
    let mut present = missing.present.members().peekable();
    while present.peek().is_some() {
        let mut points = [0; GRANULE];
        let mut count = 0;
        for (slot, point) in points.iter_mut().zip(&mut present) {
            (*slot, count) = (point, count + 1);
        }
        let residuals = span.unit_residuals(&points[..count]);
        span.reduce(residuals, 0);
        let outside = span.nonzero_columns(residuals, 0);
        for (_, &point) in
            points[..count].iter().enumerate().filter(|(at, _)| outside >> at & 1 == 0)
        {
            suspects.insert(stripe.codec.points.position(point));
        }
    }
    missing.count + suspects.member_count() == span.rank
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

    /// A bit for each column of a granule that is not zero.
    fn nonzero_columns(&self, columns: Tile<S>, granule: usize) -> u64 {
        let bytes = GRANULE * size_of::<S>();
        let mut flags = [0];
        let zeros = self.stripe.tiles(Window { first: 0, count: GRANULE }).zeros;
        for j in 0..self.checks() {
            columns.kernels.flag_differences(
                *columns.row(j).slice(granule * bytes, bytes),
                zeros,
                &mut flags,
            );
        }
        flags[0]
    }

    /// Adds the columns to the space, until its rank reaches `limit`.
    fn extend(&mut self, columns: Tile<S>, limit: usize) {
        self.reduce(columns, 0);
        let mut granule = 0;
        while self.rank < limit && granule < columns.pitch / size_of::<S>() / GRANULE {
            match self.nonzero_columns(columns, granule) {
                0 => granule += 1,
                flags => self.push(columns, granule * GRANULE + flags.trailing_zeros() as usize),
            }
        }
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
