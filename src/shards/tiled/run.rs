//! Follows a tiled plan, a window at a time.

use core::ops::Range;

use super::matrix::Side;
use super::output::{Output, Visitor, gather_scales};
use super::residual::Input;
use super::stripe::{MAX_PITCH, Stripe, Tiles, Window};
use super::{Tiled, TiledMethod};
use crate::bitset::BitSet;
use crate::fft::{Sink, Slots, Source, Tile, Values};
use crate::field::Element;
use crate::memory::{Arena, Row, RowMut};
use crate::shards::Shards;
use crate::simd::{GRANULE, Packing, Width};
use crate::word::Codec;

impl<S: Width> Tiled<'_, S> {
    /// Writes the wanted shards.
    #[inline(never)]
    pub fn rebuild_all(&self, codec: &Codec<S>, shards: &Shards, arena: &mut Arena) {
        let stripe = &Stripe::new(codec, shards, arena);
        self.rebuild(stripe, 0..stripe.columns);
    }

    /// Writes these columns of them.
    pub fn rebuild(&self, stripe: &Stripe<S>, columns: Range<usize>) {
        let rows = match self.method {
            TiledMethod::Matrix => self.matrix.targets().len(),
            TiledMethod::Encode => self.erasures.count,
            TiledMethod::Solve { checks: size } | TiledMethod::Transform { size } => size,
            TiledMethod::LowRate(split) => split.size,
        };
        for window in stripe.windows_of(stripe.width(rows), columns) {
            self.run(stripe, window, None);
        }
    }

    /// Whether the wanted shards already hold what [`Tiled::rebuild`] would write.
    pub fn matches(&self, stripe: &Stripe<S>) -> bool {
        stripe.windows().all(|window| {
            let flags = &mut [0; MAX_PITCH / GRANULE][..window.granules()];
            let row = RowMut::new(flags);
            self.compare(stripe, window, &|_| row);
            !flags.has_members()
        })
    }

    /// Flags each slot of the window in which a wanted shard differs from what it should hold.
    /// `flags_of` gives the row of flags for a position.
    pub fn compare<'f>(
        &self,
        stripe: &Stripe<S>,
        window: Window,
        flags_of: &dyn Fn(usize) -> RowMut<'f>,
    ) {
        let staging = stripe.tiles(window).staging;
        let mut compare = |position, row: RowMut| {
            let stored = stripe.read(position, window, staging);
            stripe.kernels.flag_differences(*row, stored, flags_of(position));
        };
        self.run(stripe, window, Some(&mut compare));
    }

    /// Works out one window of the wanted shards, and writes it unless there is a visitor.
    fn run(&self, stripe: &Stripe<S>, window: Window, visitor: Option<Visitor>) {
        let input = Input::new(stripe, window, &self.erasures);
        let Tiles { sum, work, .. } = input.tiles;
        let mut output = Output { stripe, window, wanted: self.wanted, visitor };
        match self.method {
            TiledMethod::Encode => {
                let size = self.erasures.count.next_power_of_two();
                input.sum_blocks(size);
                sum.fft_into(&sum, size, 0, &mut output);
            }
            TiledMethod::Matrix => {
                let sources = Side(input.packing(), |point, slot| input.row(point, work.row(slot)));
                self.multiply_into(sources, 0, sum, &mut output);
            }
            TiledMethod::Solve { checks } => self.solve(&input, checks, &mut output),
            TiledMethod::Transform { size } => self.transform(&input, size, &mut output),
            TiledMethod::LowRate(split) => split.run(&input, self.scales, &mut output),
        }
    }

    /// Gives `output` the targets from `first` on, by way of `spare` if need be.
    fn multiply_into<'r>(
        &self,
        sources: Side<impl Fn(Element, usize) -> Row<'r>>,
        first: usize,
        spare: Tile<'r, S>,
        output: &mut Output<'r, '_, S>,
    ) {
        let points = self.matrix.targets();
        let row = |index: usize| output.place(points[index].get()).unwrap_or(spare.row(index));
        let targets = Side(output.packing(), row);
        self.matrix.multiply(
            output.stripe,
            spare.pitch,
            sources,
            targets,
            first..points.len(),
            false,
        );
        for (index, point) in points.iter().enumerate().skip(first) {
            if output.place(point.get()).is_none() {
                output.deliver(point.get(), spare.row(index));
            }
        }
    }

    /// The residual is itself a word, with the same erased symbols and few others that are not zero.
    fn solve<'r>(&self, input: &Input<'r, S>, checks: usize, output: &mut Output<'r, '_, S>) {
        let Input { stripe, tiles: Tiles { sum, work, .. }, .. } = *input;
        input.residual(checks);
        let sources = || Side(Packing::Vectors, move |point, _| *sum.row(point));
        let points = self.matrix.targets();
        let inside = points.partition_point(|point| point.get() < checks);
        let targets = Side(Packing::Vectors, |index: usize| sum.row(points[index].get()));
        self.matrix.multiply(stripe, sum.pitch, sources(), targets, 0..inside, true);
        for point in self.wanted.members().take_while(|&point| point < checks) {
            output.deliver_scaled(point, sum.row(point), stripe.inverse_weight(point));
        }
        self.multiply_into(sources(), inside, work, output);
    }

    /// z = residual · Γ has low degree, and gives each erased symbol by Forney's formula. If the
    /// checks do not fill the block, this residual is off by a polynomial that the formula cancels.
    fn transform(&self, input: &Input<S>, size: usize, output: &mut Output<S>) {
        let Tiles { sum, work, spare: z, .. } = input.tiles;
        let (factors, gamma) = self.scales.split_at(input.stripe.shape().n());
        let residual = (!input.is_own_residual(size)).then(|| {
            input.residual(size);
            sum
        });
        z.ifft_from(&TimesGamma { input, residual, gamma }, size, 0, &z, false);

        let mut next = 0;
        while let Some(point) = self.wanted.first_from(next) {
            let beta = point & !(size - 1);
            if beta == 0 {
                work.differentiate(z, size);
            }
            let mut symbols = Symbols { output, factors, residual: residual.filter(|_| beta == 0) };
            work.fft_into(if beta == 0 { &work } else { &z }, size, beta, &mut symbols);
            next = beta + size;
        }
    }
}

/// The residual times Γ.
struct TimesGamma<'a, S> {
    input: &'a Input<'a, S>,
    /// `None` if it is the input itself.
    residual: Option<Tile<'a, S>>,
    gamma: &'a [S],
}

impl<S: Width> Values<S> for TimesGamma<'_, S> {
    fn packing(&self) -> Packing {
        self.residual.map_or(self.input.packing(), |_| Packing::Vectors)
    }

    fn scales(&self, beta: Element, scales: &mut [S]) -> bool {
        let Self { input, residual, gamma } = self;
        gather_scales(input.stripe, beta, scales, |point| match residual {
            Some(_) => Some(gamma[point].get()),
            None => {
                Some(input.stripe.field().mul_log(gamma[point].get(), input.weight_log(point)?))
            }
        })
    }
}

impl<S: Width> Source<S> for TimesGamma<'_, S> {
    #[inline(always)]
    fn row<'r>(&'r self, point: Element, spare: RowMut<'r>) -> Row<'r> {
        self.residual.map_or_else(|| self.input.row(point, spare), |sum| *sum.row(point))
    }
}

/// Turns the values of z, or of its derivative on the first block, into symbols.
struct Symbols<'o, 'a, 'v, S> {
    output: &'o mut Output<'a, 'v, S>,
    factors: &'o [S],
    /// On the first block it is a part of each symbol, unless it is zero wherever one is erased.
    residual: Option<Tile<'o, S>>,
}

impl<S: Width> Values<S> for Symbols<'_, '_, '_, S> {
    fn packing(&self) -> Packing {
        self.residual.map_or(self.output.packing(), |_| Packing::Vectors)
    }

    #[inline(always)]
    fn has_any(&self, beta: Element, size: usize) -> bool {
        self.output.has_any(beta, size)
    }

    fn scales(&self, beta: Element, scales: &mut [S]) -> bool {
        let factor = |point| {
            self.output
                .wanted
                .has(point)
                .then(|| self.output.stripe.by_position(self.factors, point))
        };
        gather_scales(self.output.stripe, beta, scales, factor)
    }
}

impl<'a, S: Width> Sink<'a, S> for Symbols<'_, 'a, '_, S> {
    #[inline(always)]
    fn place(&self, point: Element) -> Option<RowMut<'a>> {
        if self.residual.is_some() { None } else { self.output.place(point) }
    }

    fn waste(&self) -> Option<RowMut<'a>> {
        self.output.waste()
    }

    fn deliver(&mut self, point: Element, row: RowMut<'_>) {
        if let Some(residual) = self.residual {
            let stripe = self.output.stripe;
            stripe.kernels.multiply(
                row,
                *residual.row(point),
                stripe.inverse_weight(point),
                Some(*row),
            );
        }
        self.output.deliver(point, row);
    }
}
