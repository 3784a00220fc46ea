//! The residual of every column in a window, with some shards taken as zeros.

use core::ops::Range;

use super::output::gather_scales;
use super::stripe::{Stripe, Tiles, Window};
use crate::bitset::{self, BitSet};
use crate::fft::{Slots, Source, Tile, Values, ifft_tail};
use crate::field::{Element, Log};
use crate::memory::{Arena, List, Row, RowMut};
use crate::simd::{Packing, Width};
use crate::word::Codec;

/// Which points are unknown, and which are read. A point in neither set is a known zero.
pub struct Erasures<'a> {
    pub erased: &'a mut [u64],
    pub present: &'a mut [u64],
    /// How many are erased.
    pub count: usize,
}

impl<'a> Erasures<'a> {
    /// Room for the points below `span`.
    #[inline]
    pub fn take(arena: &mut Arena<'a>, span: usize) -> Self {
        let words = bitset::words(span);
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

    /// Erases from `points` until `count` are erased in all.
    pub fn erase_up_to(&mut self, count: usize, points: impl Iterator<Item = Element>) {
        for point in points {
            if self.count >= count {
                return;
            }
            self.erase(point);
        }
    }
}

/// The rows of a window by point, which a transform reads with their weights.
pub struct Input<'a, S> {
    pub stripe: &'a Stripe<'a, S>,
    pub window: Window,
    pub tiles: Tiles<'a, S>,
    present: &'a [u64],
}

impl<S: Width> Values<S> for Input<'_, S> {
    #[inline(always)]
    fn packing(&self) -> Packing {
        self.stripe.packing_in(self.window)
    }

    #[inline(always)]
    fn has_any(&self, beta: Element, size: usize) -> bool {
        self.present.meets_block(beta, size)
    }

    #[inline(always)]
    fn scales(&self, beta: Element, scales: &mut [S]) -> bool {
        let weight = |point| Some(self.stripe.field().exp(self.weight_log(point)?));
        !self.stripe.shape().has_native_points() && gather_scales(self.stripe, beta, scales, weight)
    }
}

impl<S: Width> Source<S> for Input<'_, S> {
    #[inline(always)]
    fn row<'r>(&'r self, point: Element, spare: RowMut<'r>) -> Row<'r> {
        Input::row(self, point, spare)
    }

    #[inline(always)]
    fn rows(&self, beta: Element, count: usize) -> Option<List<'_, Row<'_>>> {
        if !self.present.has_block(beta, count) {
            return None;
        }
        self.stripe.block((self.stripe.shards.inputs, 0), beta..beta + count, self.window)
    }

    /// After the last point comes the next window.
    #[inline(always)]
    fn upcoming(&self, next: Element, rows: &mut [*const u8]) -> bool {
        let Input { stripe, window, .. } = *self;
        if !stripe.is_cold {
            return false;
        }
        let (first, column) = match next < stripe.shape().span {
            true => (next, window.first),
            false => (stripe.shape().block, window.columns().end),
        };
        for (row, point) in rows.iter_mut().zip(first..) {
            if self.present.has(point) {
                *row = stripe.address(stripe.codec.points.position(point), column);
            }
        }
        true
    }
}

impl<'a, S: Width> Input<'a, S> {
    #[inline]
    pub fn new(stripe: &'a Stripe<'a, S>, window: Window, erasures: &'a Erasures<'_>) -> Self {
        Self { stripe, window, tiles: stripe.tiles(window), present: erasures.present }
    }

    /// The row at a point, unweighed and in the packing that [`Values::packing`] gives. It may be built in `spare`.
    #[inline(always)]
    pub fn row<'r>(&self, point: Element, spare: RowMut<'r>) -> Row<'r>
    where
        'a: 'r,
    {
        if !self.present.has(point) {
            return self.tiles.zeros;
        }
        self.stripe.view(self.stripe.codec.points.position(point), self.window, spare)
    }

    /// `None` where the row is zero.
    #[inline(always)]
    pub fn weight_log(&self, point: Element) -> Option<Log> {
        self.present.has(point).then(|| self.stripe.codec.points.weight_log_at(point))
    }

    /// Sets `target` to the vectors at a point, times what `scale` gives if they are not zero.
    #[inline]
    pub fn copy_scaled(&self, point: Element, target: RowMut, scale: impl FnOnce() -> Element) {
        let Input { stripe, window, .. } = *self;
        if !self.present.has(point) {
            return target.clear();
        }
        let row = stripe.read(stripe.codec.points.position(point), window, target);
        match scale() {
            scale if scale != stripe.field().one() => stripe.kernels.scale(target, row, scale),
            _ if !row.starts_at(*target) => target.copy_from(row),
            _ => {}
        }
    }

    /// Sets `sum` to the sum of the IFFTs of every block of `size` but the first.
    pub fn sum_blocks(&self, size: usize) {
        let Tiles { sum, work, .. } = &self.tiles;
        let mut next = size;
        while let Some(point) = self.present.first_from(next) {
            let beta = point & !(size - 1);
            let accumulate = next != size;
            let tile = if accumulate { work } else { sum };
            tile.ifft_from(self, size, beta, sum, accumulate);
            next = beta + size;
        }
        if next == size {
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
        let Input { stripe, window, tiles: Tiles { sum, work, staging, .. }, .. } = *self;
        if self.is_own_residual(checks) {
            return self.copy_rows(0..checks, sum);
        }
        let size = checks.next_power_of_two();
        self.sum_blocks(size);
        self.copy_rows(checks..size, work);
        ifft_tail(sum, work, size, 0, size - checks);
        for point in self.present.members().take_while(|&point| point < checks) {
            let target = sum.row(point);
            let row = stripe.read(stripe.codec.points.position(point), window, staging);
            match stripe.codec.points.weight_log_at(point) {
                0 => stripe.kernels.add(target, *target, row),
                log => stripe.kernels.multiply(target, row, stripe.field().exp(log), Some(*target)),
            }
        }
    }

    fn copy_rows(&self, points: Range<Element>, tile: Tile<S>) {
        for point in points {
            let weight = || self.stripe.field().exp(self.stripe.codec.points.weight_log_at(point));
            self.copy_scaled(point, tile.row(point), weight);
        }
    }
}
