//! Where the rows that a plan works out go: to their shards, or to a visitor that compares them.

use super::stripe::{Stripe, Window};
use crate::bitset::BitSet;
use crate::fft::{Sink, Values};
use crate::field::Element;
use crate::memory::{List, RowMut};
use crate::simd::{Packing, Width};

/// Takes each wanted position and its row of vectors, in the same order in every window, and may
/// change the row.
pub type Visitor<'v> = &'v mut dyn FnMut(usize, RowMut<'_>);

pub struct Output<'a, 'v, S> {
    pub stripe: &'a Stripe<'a, S>,
    pub window: Window,
    /// The set of the points to deliver.
    pub wanted: &'a [u64],
    pub visitor: Option<Visitor<'v>>,
}

impl<S: Width> Output<'_, '_, S> {
    /// Delivers the row, once it is multiplied by `scale`.
    pub fn deliver_scaled(&mut self, point: Element, row: RowMut<'_>, scale: Element) {
        if scale != self.stripe.field().one() {
            self.stripe.kernels.scale(row, *row, scale);
        }
        self.deliver(point, row);
    }
}

impl<S: Width> Values<S> for Output<'_, '_, S> {
    #[inline(always)]
    fn packing(&self) -> Packing {
        if self.visitor.is_some() { Packing::Vectors } else { self.stripe.packing_in(self.window) }
    }

    #[inline(always)]
    fn has_any(&self, beta: Element, size: usize) -> bool {
        self.wanted.meets_block(beta, size)
    }
}

impl<'a, S: Width> Sink<'a, S> for Output<'a, '_, S> {
    #[inline(always)]
    fn place(&self, point: Element) -> Option<RowMut<'a>> {
        let Self { stripe, window, .. } = *self;
        (self.visitor.is_none() && window.is_whole())
            .then(|| stripe.bytes(stripe.codec.points.position(point), window))
    }

    #[inline(always)]
    fn places(&self, beta: Element, count: usize) -> Option<List<'a, RowMut<'a>>> {
        if self.visitor.is_some() || !self.wanted.has_block(beta, count) {
            return None;
        }
        let shards = &self.stripe.shards;
        self.stripe.block((shards.outputs, shards.first_output), beta..beta + count, self.window)
    }

    #[inline(always)]
    fn waste(&self) -> Option<RowMut<'a>> {
        Some(self.stripe.staging())
    }

    #[inline]
    fn deliver(&mut self, point: Element, row: RowMut<'_>) {
        let Self { stripe, window, .. } = *self;
        let position = stripe.codec.points.position(point);
        match &mut self.visitor {
            Some(visit) => visit(position, row),
            None => stripe.write(position, window, *row),
        }
    }
}

/// Fills `scales` with what `scale_at` gives from `beta` on, where that is not `None`. Returns
/// whether any of those differs from 1.
#[inline(always)]
pub fn gather_scales<S: Width>(
    stripe: &Stripe<S>,
    beta: Element,
    scales: &mut [S],
    scale_at: impl Fn(Element) -> Option<Element>,
) -> bool {
    let one = stripe.field().one();
    let mut is_scaled = false;
    for (scale, point) in scales.iter_mut().zip(beta..) {
        *scale = S::new(scale_at(point).unwrap_or(one));
        is_scaled |= scale.get() != one;
    }
    is_scaled
}
