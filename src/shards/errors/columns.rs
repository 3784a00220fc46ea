//! Decodes a window in which most columns have errors of their own, with one word in each lane.
//!
//! The steps are those of the word decoder. The FDMA picks its pivots lane by lane, and the
//! transforms and Forney's formula are those of a rebuild, with the locator as one more factor.

use super::findings::Findings;
use crate::bitset::BitSet;
use crate::fft::{Slots, Tile, interpolate};
use crate::field::{Element, Vanishing, VanishingMemory};
use crate::format::Shape;
use crate::memory::{Arena, Row, RowMut};
use crate::shards::tiled::{Erasures, Input, Stripe, Tiles, Window, forney_log};
use crate::simd::{ColumnKernels, Forney, GRANULE, MAX_COLUMN_CHECKS, Width};

/// The columns decoded together: enough to pay for each kernel's call, and no more.
const WIDTH: usize = 256;

/// A bit for each of those columns.
type Flags = [u64; WIDTH / GRANULE];

pub struct ColumnDecoder<'a, S> {
    rows: RowMut<'a>,
    /// By point.
    roots: &'a mut [Flags],
    vanishing: VanishingMemory<'a, S>,
}

impl<'a, S: Width> ColumnDecoder<'a, S> {
    fn serves(shape: &Shape) -> bool {
        size_of::<S>() == 1 && shape.checks <= MAX_COLUMN_CHECKS
    }

    pub fn take(arena: &mut Arena<'a>, shape: &Shape) -> Self {
        let (rows, roots) = if Self::serves(shape) {
            (shape.span + 3 * shape.block + 3, shape.checks)
        } else {
            (0, 0)
        };
        Self {
            rows: RowMut::new(arena.bytes(rows * WIDTH, 64)),
            roots: arena.take(if Self::serves(shape) { shape.span } else { 0 }),
            vanishing: VanishingMemory::take(arena, roots, 0, shape.span),
        }
    }

    /// A word decoded alone costs about as much as six decoded here.
    pub fn pays(stripe: &Stripe<S>, window: Window, dirty: usize) -> bool {
        Self::serves(stripe.shape()) && 6 * dirty > window.granules() * GRANULE
    }

    pub fn decode(
        &mut self,
        stripe: &Stripe<S>,
        kernels: &dyn ColumnKernels,
        missing: &Erasures,
        window: Window,
        repair: bool,
        findings: &mut Findings,
    ) {
        let shape = stripe.shape();
        let gamma =
            Vanishing::new(stripe.field(), missing.erased, shape.checks, 0, &mut self.vanishing);
        for window in stripe.windows_of(WIDTH, window.columns()) {
            let values = stripe.tile(self.rows, window);
            let [locator, slope, bottom, singles] =
                [0, 1, 2, 3].map(|i| values.at(shape.span + i * shape.block));
            let [degrees, refused, errors] = [0, 1, 2].map(|i| singles.row(i));
            let input = Input::new(stripe, window, missing);
            let batch = Batch {
                input,
                kernels,
                missing,
                gamma: &gamma,
                values,
                locator,
                slope,
                bottom,
                degrees,
                refused,
                errors,
            };
            batch.locate(self.roots, findings);
            if repair {
                batch.repair(self.roots);
            }
        }
    }
}

struct Batch<'a, S> {
    input: Input<'a, S>,
    kernels: &'a dyn ColumnKernels,
    missing: &'a Erasures<'a>,
    gamma: &'a Vanishing<'a, S>,
    /// The locator at every point.
    values: Tile<'a, S>,
    locator: Tile<'a, S>,
    slope: Tile<'a, S>,
    bottom: Tile<'a, S>,
    /// Twice each column's errors, and nonzero where no codeword is in range.
    degrees: RowMut<'a>,
    refused: RowMut<'a>,
    errors: RowMut<'a>,
}

impl<S: Width> Batch<'_, S> {
    /// The coefficients that an acceptable locator can have.
    fn locator_len(&self) -> usize {
        (self.input.stripe.shape().checks - self.missing.count) / 2 + 1
    }

    /// Sets `target` to the values of `polynomial`, no longer than a locator, at `len` points.
    fn evaluate(&self, target: Tile<S>, polynomial: Tile<S>, beta: Element, len: usize) {
        let size = self.locator_len().next_power_of_two();
        for at in (0..len).step_by(size) {
            target.at(at).evaluate(polynomial, size, beta + at);
        }
    }

    /// Finds the locators, judges each column, and flags the roots in those that decode.
    fn locate(&self, roots: &mut [Flags], findings: &mut Findings) {
        let Input { stripe, window, tiles: Tiles { sum, work, spare, .. }, .. } = self.input;
        let (field, shape, checks) = (stripe.field(), stripe.shape(), stripe.shape().checks);
        self.input.residual(checks);
        for j in 0..checks {
            let gamma =
                if self.missing.erased.has(j) { 0 } else { field.exp(self.gamma.log_at(j)) };
            stripe.kernels.scale(spare.row(j), *sum.row(j), gamma);
            stripe.kernels.scale(
                work.row(j),
                *spare.row(j),
                field.exp(field.prefix_log(checks, j)),
            );
        }
        let len = self.locator_len();
        self.kernels.solve(
            *work.rows(0, checks),
            self.missing.count,
            self.locator.rows(0, len),
            self.degrees,
        );
        interpolate(self.locator, len, len);
        self.evaluate(self.values, self.locator, 0, shape.span);

        roots.fill(Flags::default());
        self.refused.copy_from(*self.degrees);
        for point in self.missing.present.members() {
            self.kernels.count_roots(*self.values.row(point), self.refused, &mut roots[point]);
        }
        let max_errors = shape.max_errors(self.missing.count - (checks - shape.r()));
        for at in 0..window.count {
            let errors = usize::from(self.degrees.load::<u8>(at) / 2);
            let refused = errors > max_errors || self.refused.load::<u8>(at) != 0;
            self.refused.store(at, u8::from(refused));
            if refused {
                roots.iter_mut().for_each(|flags| flags.remove(at));
            }
            findings.record_column(window.first + at, (!refused).then_some(errors));
        }
        for point in self.missing.present.members() {
            findings.wrong[stripe.codec.points.position(point)] += roots[point].member_count();
        }
    }

    /// Finds the errors' values, and writes them and the missing shards.
    fn repair(&self, roots: &[Flags]) {
        let Input { stripe, tiles: Tiles { work: top, spare: z, .. }, .. } = self.input;
        let (Shape { checks, block, span, .. }, points) = (*stripe.shape(), &stripe.codec.points);
        for j in 0..checks {
            self.kernels.multiply(z.row(j), *self.values.row(j));
        }
        z.at(checks).clear(block - checks);
        z.ifft(block, 0);
        self.slope.differentiate(self.locator, self.locator_len().next_power_of_two());

        let is_wanted = |&point: &Element| {
            let is_missing = self.missing.erased.has(point) && points.stored.has(point);
            roots[point] != Flags::default()
                || (is_missing && stripe.shards.has_output(points.position(point)))
        };
        for beta in
            (0..span).step_by(block).filter(|&beta| (beta..beta + block).any(|x| is_wanted(&x)))
        {
            if beta == 0 {
                top.differentiate(z, block);
            }
            top.evaluate(if beta == 0 { top } else { z }, block, beta);
            self.evaluate(self.bottom, self.slope, beta, block);
            for point in (beta..beta + block).filter(is_wanted) {
                self.repair_shard(point, point - beta, &roots[point]);
            }
        }
    }

    fn repair_shard(&self, point: Element, slot: usize, roots: &Flags) {
        let Input { stripe, window, tiles: Tiles { sum, work: top, staging, zeros, .. }, .. } =
            self.input;
        let (field, shape, errors) = (stripe.field(), stripe.shape(), self.errors);
        let (is_missing, value) = (self.missing.erased.has(point), *self.values.row(point));
        let rows = Forney {
            locator: if is_missing { zeros } else { value },
            refused: *self.refused,
            factor: field.exp(forney_log(field, shape.block, self.gamma.log_at(point), point)),
            top: *top.row(slot),
            bottom: if is_missing { value } else { *self.bottom.row(slot) },
            extra: if point < shape.checks { *sum.row(point) } else { zeros },
        };
        let (position, unweigh) =
            (stripe.codec.points.position(point), stripe.inverse_weight(point));

        if !is_missing
            && roots.member_count() * self.kernels.columns_per_scalar_error() < window.count
        {
            let (factor, unweigh) = (field.log(rows.factor), field.log(unweigh));
            let shard = stripe.bytes(position, window);
            for at in roots.members() {
                let byte = |row: Row| usize::from(row.load::<u8>(at));
                let mut error = field
                    .mul_log(byte(rows.top), field.log_div(factor, field.log(byte(rows.bottom))));
                error ^= byte(rows.extra);
                if unweigh != 0 {
                    error = field.mul_log(error, unweigh);
                }
                shard.store(at, (byte(*shard) ^ error) as u8);
            }
            return;
        }
        self.kernels.forney(errors, &rows);
        if unweigh != field.one() {
            stripe.kernels.scale(errors, *errors, unweigh);
        }
        if !is_missing {
            stripe.kernels.add(errors, *errors, stripe.read(position, window, staging));
        }
        stripe.write(position, window, *errors);
    }
}
