//! The residual of every column in a window, with some shards taken as zeros.

use core::ops::Range;

use super::stripe::{Stripe, Tiles, Window};
use crate::bitset::{self, BitSet};
use crate::fft::{Slots, Source, Tile, ifft_tail};
use crate::field::Element;
use crate::format::Shape;
use crate::memory::{Arena, Row, RowMut};
use crate::simd::Width;
use crate::word::Codec;

/// Which points are unknown, and which are read. A point in neither set is a known zero.
pub struct Erasures<'a> {
    pub erased: &'a mut [u64],
    pub present: &'a mut [u64],
    /// Of `erased`.
    pub count: usize,
}

impl<'a> Erasures<'a> {
    #[inline]
    pub fn take(arena: &mut Arena<'a>, shape: &Shape) -> Self {
        let words = bitset::words(shape.span);
        Self { erased: arena.take(words), present: arena.take(words), count: 0 }
    }

    /// Leaves only the parity that is never stored.
    pub fn reset<S>(&mut self, codec: &Codec<S>) {
        self.erased.fill(0);
        self.present.copy_from_slice(codec.points.stored);
        self.count = 0;
        (codec.shape.r()..codec.shape.checks).for_each(|point| self.erase(point));
    }

    #[inline]
    pub fn erase(&mut self, point: Element) {
        self.count += usize::from(self.erased.insert(point));
        self.present.remove(point);
    }
}

/// The weighed rows of a window, by point.
pub struct Input<'a, S> {
    pub stripe: &'a Stripe<'a, S>,
    pub window: Window,
    pub tiles: Tiles<'a, S>,
    present: &'a [u64],
}

impl<S: Width> Source for Input<'_, S> {
    #[inline]
    fn has_any(&self, beta: Element, size: usize) -> bool {
        self.present.meets_block(beta, size)
    }

    #[inline(always)]
    fn row<'r>(&'r self, point: Element, spare: RowMut<'r>) -> Row<'r> {
        if !self.present.has(point) {
            return self.tiles.zeros;
        }
        let Input { stripe, window, .. } = *self;
        let position = stripe.codec.points.position(point);
        let row = stripe.read(position, window, spare);
        match stripe.codec.points.weight_log(position) {
            0 => return row,
            log => stripe.kernels.scale(spare, row, stripe.field().exp(log)),
        }
        *spare
    }

    /// After the last point comes the next window.
    #[inline]
    fn upcoming(&self, point: Element, distance: usize) -> Option<*const u8> {
        if !self.stripe.is_cold {
            return None;
        }
        let (mut point, mut column, span) =
            (point + distance, self.window.first, self.stripe.shape().span);
        if point >= span {
            (point, column) =
                (point - span + self.stripe.shape().block, column + self.window.count);
        }
        self.present
            .has(point)
            .then(|| self.stripe.address(self.stripe.codec.points.position(point), column))
    }
}

impl<'a, S: Width> Input<'a, S> {
    #[inline]
    pub fn new(stripe: &'a Stripe<'a, S>, window: Window, erasures: &'a Erasures<'_>) -> Self {
        Self { stripe, window, tiles: stripe.tiles(window), present: erasures.present }
    }

    /// Sets `sum` to the sum of the IFFTs of every block of `size` but the first.
    pub fn sum_blocks(&self, size: usize) {
        let Tiles { sum, work, .. } = &self.tiles;
        let (mut next, mut accumulate) = (size, false);
        while let Some(point) = self.present.first_from(next) {
            let beta = point & !(size - 1);
            work.ifft_from(self, size, beta, sum, accumulate);
            (next, accumulate) = (beta + size, true);
        }
        if !accumulate {
            sum.clear(size);
        }
    }

    /// Whether the word lies on the check points, as it does when all native data is lost.
    pub fn is_own_residual(&self, checks: usize) -> bool {
        self.present.first_from(checks).is_none()
    }

    /// Sets the first `checks` rows of `sum` to the residual for that many checks. A codeword meets
    /// fewer checks too, and those cost less.
    pub fn residual(&self, checks: usize) {
        let Tiles { sum, work, staging, .. } = self.tiles;
        if self.is_own_residual(checks) {
            return self.copy_rows(0..checks, sum);
        }
        let size = checks.next_power_of_two();
        self.sum_blocks(size);
        self.copy_rows(checks..size, work);
        ifft_tail(sum, work, size, 0, size - checks);
        for point in self.present.members().take_while(|&point| point < checks) {
            self.stripe.kernels.add(sum.row(point), *sum.row(point), self.row(point, staging));
        }
    }

    fn copy_rows(&self, points: Range<Element>, tile: Tile<S>) {
        for point in points {
            let row = self.row(point, tile.row(point));
            if !row.starts_at(*tile.row(point)) {
                tile.row(point).copy_from(row);
            }
        }
    }
}
