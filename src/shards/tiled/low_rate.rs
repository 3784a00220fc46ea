//! Encodes more parity than data in O(n log k): the mirror image of the paper's encoder.
//!
//! If A is the set of all points, then c_i · w_i · V(A, x_i) is the value at x_i of one polynomial f,
//! whose degree is below k. So interpolate f once from the data, and evaluate it block by block.
//!
//! The data must be the *tail* of one block, and perhaps the *whole* of the next:
//!
//! - Native data lies last. Known zeros, counted in A, extend it to the end of a block.
//! - Data that lies first gets there in a *mirror*: adding one constant to all points changes no code.
//!
//! With f = low + X̄_size · high, the whole block gives f there, and the tail what f gains from that
//! block to its own. X̄_size is constant on every block, so on any other f gains a multiple of that.

use super::output::{Output, gather_scales};
use super::residual::Input;
use super::stripe::Tiles;
use crate::Format;
use crate::bitset::BitSet;
use crate::fft::{Sink, Slots, Source, Values, ifft_tail};
use crate::field::Element;
use crate::format::Shape;
use crate::memory::{Row, RowMut};
use crate::simd::{MAX_RADIX, Packing, Width};
use crate::word::Codec;

/// How the data lies in blocks of one size. Its points are those in the mirror.
#[derive(Clone, Copy)]
pub struct LowRate {
    pub size: usize,
    pub tail: usize,
    pub has_whole: bool,
    /// The point after the data and its zeros.
    end: Element,
    mirror: Element,
}

impl LowRate {
    /// The two smallest sizes that serve, if they are below that of the paper's encoder.
    #[inline]
    pub fn candidates(shape: &Shape) -> impl Iterator<Item = Self> {
        let lies_first = matches!(shape.params.format, Format::IsalCauchy | Format::Backblaze);
        let serves = lies_first || shape.has_native_points();
        let smallest = (shape.k() / 2 + 1).next_power_of_two().max(MAX_RADIX);
        let sizes = [smallest, 2 * smallest].into_iter();
        sizes.filter(move |&size| serves && size < shape.block).filter_map(move |size| {
            let (end, known, mirror) = if lies_first {
                (2 * size, shape.k(), 2 * size - 1)
            } else {
                let end = (shape.checks + shape.k()).next_multiple_of(size);
                (end, end - shape.checks, 0)
            };
            let has_whole = known >= size;
            (known < 2 * size).then_some(Self { size, tail: known % size, has_whole, end, mirror })
        })
    }

    /// Whether native points and their zeros are a subspace, on which V is constant.
    pub fn fills_subspace(self) -> bool {
        self.end.is_power_of_two()
    }

    /// Keeps w · V(A, x) for each position of the data, and its inverse for the parity.
    pub fn fill_scales<S: Width>(self, codec: &Codec<S>, scales: &mut [S]) {
        let Codec { shape, points, arithmetic, .. } = codec;
        let field = &arithmetic.field;
        let all = if self.mirror == 0 { self.end } else { shape.n() };
        let log_at = |x| field.log_mul(points.weight_log_at(x), field.prefix_log(all, x));
        // Any multiple will do, and with this one most are 1.
        let unit = log_at(points.point(0));
        for (position, scale) in scales[..shape.n()].iter_mut().enumerate() {
            let x = points.point(position);
            let (top, bottom) =
                if position < shape.k() { (log_at(x), unit) } else { (unit, log_at(x)) };
            *scale = S::new(field.exp(field.log_div(top, bottom)));
        }
    }

    pub fn run<S: Width>(self, input: &Input<S>, scales: &[S], output: &mut Output<S>) {
        let Self { size, tail, has_whole, mirror, .. } = self;
        let Tiles { sum: whole, spare: gain, work, .. } = input.tiles;
        let field = input.stripe.field();
        let whole_at = self.end - size;
        let tail_at = if has_whole { whole_at.wrapping_sub(size) } else { whole_at };

        if has_whole {
            whole.ifft_from(
                &Mirrored { values: input, scales, mirror },
                size,
                whole_at,
                &whole,
                false,
            );
        }
        if tail != 0 {
            if has_whole {
                work.copy(whole, size)
            } else {
                work.clear(size)
            }
            for slot in size - tail..size {
                let point = (tail_at + slot) ^ mirror;
                input
                    .copy_scaled(point, gain.row(slot), || input.stripe.by_position(scales, point));
            }
            ifft_tail(work, gain, size, tail_at, tail);
            for slot in 0..size - tail {
                let point = (tail_at + slot) ^ mirror;
                if output.wanted.has(point) {
                    output.deliver_scaled(
                        point,
                        work.row(slot),
                        input.stripe.by_position(scales, point),
                    );
                }
            }
            if !has_whole {
                gain.at(tail).clear(size - tail);
            }
        }

        let mut next = 0;
        while let Some(point) = output.wanted.first_from(next) {
            next = (point | (size - 1)) + 1;
            let beta = (point ^ mirror) & !(size - 1);
            let polynomial = match (has_whole, tail) {
                (_, 0) => whole,
                _ if beta == tail_at => continue,
                (false, _) => gain,
                (true, _) => {
                    let step = |to| field.basis_at(size, to) ^ field.basis_at(size, whole_at);
                    let multiple = field.div(step(beta), step(tail_at));
                    work.kernels.multiply(
                        work.rows(0, tail),
                        *gain.bytes,
                        multiple,
                        Some(*whole.bytes),
                    );
                    work.at(tail).copy(whole.at(tail), size - tail);
                    work
                }
            };
            work.fft_into(
                &polynomial,
                size,
                beta,
                &mut Mirrored { values: &mut *output, scales, mirror },
            );
        }
    }
}

/// The input or the output, by points in the mirror, and with the scales in place of the weights.
struct Mirrored<'a, V, S> {
    values: V,
    scales: &'a [S],
    mirror: Element,
}

impl<S: Width> Values<S> for Mirrored<'_, &Input<'_, S>, S> {
    fn packing(&self) -> Packing {
        self.values.packing()
    }

    fn has_any(&self, beta: Element, size: usize) -> bool {
        self.values.has_any((beta ^ self.mirror) & !(size - 1), size)
    }

    fn scales(&self, beta: Element, scales: &mut [S]) -> bool {
        gather_scales(self.values.stripe, beta, scales, |point| {
            self.has_any(point, 1)
                .then(|| self.values.stripe.by_position(self.scales, point ^ self.mirror))
        })
    }
}

impl<S: Width> Source<S> for Mirrored<'_, &Input<'_, S>, S> {
    #[inline(always)]
    fn row<'r>(&'r self, point: Element, spare: RowMut<'r>) -> Row<'r> {
        self.values.row(point ^ self.mirror, spare)
    }
}

impl<S: Width> Values<S> for Mirrored<'_, &mut Output<'_, '_, S>, S> {
    fn packing(&self) -> Packing {
        self.values.packing()
    }

    #[inline(always)]
    fn has_any(&self, beta: Element, size: usize) -> bool {
        self.values.has_any((beta ^ self.mirror) & !(size - 1), size)
    }

    fn scales(&self, beta: Element, scales: &mut [S]) -> bool {
        gather_scales(self.values.stripe, beta, scales, |point| {
            self.has_any(point, 1)
                .then(|| self.values.stripe.by_position(self.scales, point ^ self.mirror))
        })
    }
}

impl<'a, S: Width> Sink<'a, S> for Mirrored<'_, &mut Output<'a, '_, S>, S> {
    #[inline(always)]
    fn place(&self, point: Element) -> Option<RowMut<'a>> {
        self.values.place(point ^ self.mirror)
    }

    fn waste(&self) -> Option<RowMut<'a>> {
        self.values.waste()
    }

    fn deliver(&mut self, point: Element, row: RowMut<'_>) {
        self.values.deliver(point ^ self.mirror, row);
    }
}
