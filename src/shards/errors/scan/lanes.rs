//! Decodes columns of which most have errors of their own, with one word in each lane.
//!
//! The steps are those of the word decoder. The FDMA picks its pivots lane by lane, and the
//! transforms and Forney's formula are those of a rebuild, with the locator as one more factor.

use core::ops::Range;

use crate::bitset::{self, BitSet};
use crate::fft::{Slots, Tile, interpolate};
use crate::field::{Element, Log, Vanishing, VanishingMemory};
use crate::format::Shape;
use crate::memory::{Arena, Row, RowMut};
use crate::shards::tiled::{Erasures, Input, Stripe, Tiles, Window, forney_log};
use crate::simd::{ColumnKernels, ForneyRows, GRANULE, MAX_COLUMN_CHECKS, Width};

/// The columns decoded together: enough to pay for each kernel's call, and no more.
pub const COLUMNS: usize = 256;

/// A bit for each of those columns.
pub type Flags = [u64; COLUMNS / GRANULE];

/// Is told each position that had errors, and in which of the columns decoded together.
pub type Repaired<'a> = &'a mut dyn FnMut(usize, &[u8]);

pub struct LaneDecoder<'a, S> {
    rows: RowMut<'a>,
    /// For each point, the columns whose locator is zero there.
    roots: &'a mut [Flags],
    vanishing: VanishingMemory<'a, S>,
}

impl<'a, S: Width> LaneDecoder<'a, S> {
    pub fn serves(shape: &Shape) -> bool {
        let has_kernels = size_of::<S>() == 1 && shape.lanes() > 1;
        has_kernels && shape.has_whole_bytes() && shape.checks <= MAX_COLUMN_CHECKS
    }

    pub fn take(arena: &mut Arena<'a>, shape: &Shape) -> Self {
        let (rows, align, roots) = if Self::serves(shape) {
            (shape.span + 3 * shape.block + 3, 64, shape.checks)
        } else {
            (0, 1, 0)
        };
        Self {
            rows: RowMut::new(arena.bytes(rows * COLUMNS, align)),
            roots: arena.take(if Self::serves(shape) { shape.span } else { 0 }),
            vanishing: VanishingMemory::take(arena, roots, 0, shape.span),
        }
    }

    /// Finds the wrong symbols in a window of at most [`COLUMNS`], and returns the columns that do
    /// not decode. Each entry of `errors` receives a column's number of them, or −1.
    pub fn locate(
        &mut self,
        stripe: &Stripe<S>,
        missing: &Erasures,
        window: Window,
        errors: &mut [i32],
    ) -> Flags {
        self.with_round(stripe, missing, window, |round, roots| round.locate(roots, errors))
    }

    /// The columns in which [`LaneDecoder::locate`] found the symbol at `point` wrong.
    pub fn wrong_at(&self, point: Element) -> &Flags {
        &self.roots[point]
    }

    /// Repairs the window that was just located. Nothing may have used the tiles since.
    pub fn repair(
        &mut self,
        stripe: &Stripe<S>,
        missing: &Erasures,
        window: Window,
        repaired: Repaired,
    ) {
        self.with_round(stripe, missing, window, |round, roots| round.repair(roots, repaired));
    }

    fn with_round<R>(
        &mut self,
        stripe: &Stripe<S>,
        missing: &Erasures,
        window: Window,
        work: impl FnOnce(Round<S>, &mut [Flags]) -> R,
    ) -> R {
        let shape = stripe.shape();
        let gamma =
            &Vanishing::new(stripe.field(), missing.erased, shape.checks, 0, &mut self.vanishing);
        let values = stripe.tile(self.rows, window);
        let [locator, slope, bottom, singles] =
            [0, 1, 2, 3].map(|i| values.at(shape.span + i * shape.block));
        let [degrees, refused, errors] = [0, 1, 2].map(|i| singles.row(i));
        let input = Input::new(stripe, window, missing);
        stripe.codec.arithmetic.with_column_kernels(|kernels| {
            let round = Round {
                input,
                kernels: kernels.expect("the decoder serves this code"),
                missing,
                gamma,
                values,
                locator,
                slope,
                bottom,
                degrees,
                refused,
                errors,
            };
            work(round, self.roots)
        })
    }
}

struct Round<'a, S> {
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

impl<S: Width> Round<'_, S> {
    /// The coefficients that an acceptable locator can have.
    fn locator_len(&self) -> usize {
        (self.input.stripe.shape().checks - self.missing.count) / 2 + 1
    }

    /// Finds the locators, flags the roots in the columns that decode, and returns the others.
    fn locate(&self, roots: &mut [Flags], counts: &mut [i32]) -> Flags {
        let Input { stripe, window, tiles: Tiles { sum, work, spare, .. }, .. } = self.input;
        let field = stripe.field();
        let shape = stripe.shape();
        let checks = stripe.shape().checks;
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
        evaluate(self.values, self.locator, len, 0..shape.span);

        roots.fill(Flags::default());
        self.refused.copy_from(*self.degrees);
        for point in self.missing.present.members() {
            self.kernels.count_roots(*self.values.row(point), self.refused, &mut roots[point]);
        }
        let max_errors = shape.max_errors(self.missing.count - (checks - shape.r()));
        let mut failed = Flags::default();
        for at in 0..window.count {
            let errors = self.degrees.load::<u8>(at) / 2;
            let refused = usize::from(errors) > max_errors || self.refused.load::<u8>(at) != 0;
            self.refused.store(at, u8::from(refused));
            if refused {
                failed.insert(at);
            }
            if let Some(count) = counts.get_mut(at) {
                *count = if refused { -1 } else { errors.into() };
            }
        }
        if failed != Flags::default() {
            for flags in roots {
                flags.iter_mut().zip(failed).for_each(|(flags, failed)| *flags &= !failed);
            }
        }
        failed
    }

    /// Finds the errors' values, and writes them and the missing shards.
    fn repair(&self, roots: &[Flags], repaired: Repaired) {
        let Input { stripe, tiles: Tiles { work: top, spare: z, .. }, .. } = self.input;
        let Shape { checks, block, span, .. } = *stripe.shape();
        let points = &stripe.codec.points;
        let max_errors = self.locator_len() - 1;
        // Beside its own coefficients, z has a root at each point of the block beyond the checks.
        let size = (max_errors + self.missing.count + block - checks).next_power_of_two();
        let known = checks.min(size);
        for j in 0..known {
            self.kernels.multiply(z.row(j), *self.values.row(j));
        }
        z.at(known).clear(size - known);
        z.ifft(size, 0);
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
                top.differentiate(z, size);
            }
            evaluate(top, if beta == 0 { top } else { z }, size, beta..beta + block);
            evaluate(self.bottom, self.slope, max_errors, beta..beta + block);
            let log = forney_log(stripe.field(), block, 0, beta);
            for point in (beta..beta + block).filter(is_wanted) {
                let log = stripe.field().log_div(log, self.gamma.log_at(point));
                self.repair_shard(point, point - beta, log, &roots[point], repaired);
            }
        }
    }

    /// `log` is that of the constant in Forney's formula.
    fn repair_shard(
        &self,
        point: Element,
        slot: usize,
        log: Log,
        roots: &Flags,
        repaired: Repaired,
    ) {
        let Input { stripe, window, tiles: Tiles { sum, work: top, staging, zeros, .. }, .. } =
            self.input;
        let field = stripe.field();
        let shape = stripe.shape();
        let errors = self.errors;
        let is_missing = self.missing.erased.has(point);
        let value = *self.values.row(point);
        let rows = ForneyRows {
            locator: if is_missing { zeros } else { value },
            refused: *self.refused,
            factor: field.exp(log),
            top: *top.row(slot),
            bottom: if is_missing { value } else { *self.bottom.row(slot) },
            extra: if point < shape.checks { *sum.row(point) } else { zeros },
        };
        let position = stripe.codec.points.position(point);
        let unweigh = stripe.inverse_weight(point);
        let room = &mut [0; COLUMNS];
        let columns = list(roots, room);

        if !is_missing && columns.len() * self.kernels.columns_per_scalar_error() < window.count {
            let log = field.log_mul(log, field.log(unweigh));
            let shard = stripe.bytes(position, window);
            for at in columns.iter().map(|&at| usize::from(at)) {
                let byte = |row: Row| usize::from(row.load::<u8>(at));
                let quotient = field.log_div(log, field.log(byte(rows.bottom)));
                let mut error = field.mul_log(byte(rows.top), quotient);
                if point < shape.checks {
                    error ^= field.mul(byte(rows.extra), unweigh);
                }
                shard.store(at, (byte(*shard) ^ error) as u8);
            }
        } else {
            self.kernels.forney(errors, &rows);
            if unweigh != field.one() {
                stripe.kernels.scale(errors, *errors, unweigh);
            }
            if !is_missing {
                stripe.kernels.add(errors, *errors, stripe.read(position, window, staging));
            }
            stripe.write(position, window, *errors);
        }
        repaired(position, columns);
    }
}

/// Sets `target` to the values at whole blocks of `points` of a polynomial of `len` coefficients,
/// which may lie at its start.
fn evaluate<S: Width>(target: Tile<S>, polynomial: Tile<S>, len: usize, points: Range<Element>) {
    let size = len.next_power_of_two();
    for at in (0..points.len()).step_by(size).rev() {
        target.at(at).evaluate(polynomial, size, points.start + at);
    }
}

#[inline]
fn list<'a>(flags: &Flags, room: &'a mut [u8; COLUMNS]) -> &'a [u8] {
    let mut count = 0;
    for (index, &word) in flags.iter().enumerate() {
        count += bitset::list(word, &mut room[count..], |at, bit| *at = (64 * index + bit) as u8);
    }
    &room[..count]
}
