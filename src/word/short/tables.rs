//! Which codes are short, and the tables that they keep.

use super::horner;
use crate::field::{Field, Log, Unsigned};
use crate::format::{Points, Shape};
use crate::memory::{Arena, Row, cast_mut};
use crate::simd::{
    Arithmetic, Lanes, MatrixEntries, MatrixShape, ShortLanes, ShortSizes, ShortTask, StoredMatrix,
    VectorLanes, Width, vectorized,
};

/// The most parity symbols in a short code.
const MAX_PARITY: usize = 256;
/// The same in the formats that mostly serve shards, whose users should not wait for larger tables:
/// for bytes, and for wider symbols.
const MAX_STORAGE_PARITY: [usize; 2] = [64, 32];
/// With more entries than this, a matrix leaves the cache and the FFTs of a small field catch up.
const MAX_ENTRIES: usize = 1 << 15;

/// Whether a code is short. That does not depend on the width of the vectors, so that a better CPU
/// never gets the slower decoder.
fn is_short<S>(shape: &Shape) -> bool {
    let entries = shape.n().saturating_mul(shape.r().next_multiple_of(16));
    match (shape.is_cyclic(), size_of::<S>()) {
        (true, 1) => true,
        (true, _) => shape.r() <= MAX_PARITY && entries <= MAX_ENTRIES.max(2 * shape.span),
        (false, 1) => shape.r() <= MAX_STORAGE_PARITY[0],
        // Native points lie close together, where the FFTs are quick.
        (false, _) if shape.has_native_points() => false,
        (false, _) => shape.r() <= MAX_STORAGE_PARITY[1] && entries <= MAX_ENTRIES,
    }
}

pub struct Tables<M> {
    /// For each position: its point, and the logarithm of its scale.
    pub(super) points: M,
    pub(super) scale_logs: M,
    /// The inverses of the parity's scales, and then zeros to the end of a vector.
    pub(super) inverse_scales: M,
    /// The parity's points, as [`ShortLanes::Points`].
    pub(super) check_points: M,
    /// The steps of [`horner`], or nothing if the code does without.
    pub(super) horner: M,
    /// For each data position, the parity that a 1 there encodes to. With `horner`, the residual of
    /// each power sum instead.
    pub(super) encoder: StoredMatrix<M>,
    /// For each exponent up to r, that power of every position's point.
    pub(super) powers: StoredMatrix<M>,
}

pub type Short<'m, S> = Tables<&'m [S]>;
pub type ShortMemory<'m, S> = Tables<&'m mut [S]>;

impl<'m, S: Width> ShortMemory<'m, S> {
    /// `None` unless the code is short, and its backend has vectors.
    pub fn take(arena: &mut Arena<'m>, shape: &Shape) -> Option<Self> {
        let sizes = ShortSizes::of::<S>(shape.cpu, shape.params.symbol_bits as usize);
        let sizes = sizes.filter(|_| shape.serves_words() && is_short::<S>(shape))?;
        let (n, r, lanes) = (shape.n(), shape.r(), sizes.lanes);
        let has_horner = sizes.suits_horner && shape.is_cyclic();
        let encoder_rows = if has_horner { r } else { shape.k() };
        Some(Self {
            points: arena.take(n),
            scale_logs: arena.take(n),
            inverse_scales: arena.take_vectors(r, lanes),
            check_points: arena
                .take_vectors(r.next_multiple_of(lanes) * sizes.point_vectors, lanes),
            horner: if has_horner { horner::take_steps(arena, sizes, r) } else { &mut [] },
            encoder: StoredMatrix::take(arena, sizes, MatrixShape::Tall, [encoder_rows, r]),
            powers: StoredMatrix::take(arena, sizes, MatrixShape::Wide, [r + 1, n]),
        })
    }

    pub fn fill(
        mut self,
        shape: &Shape,
        arithmetic: &Arithmetic<S>,
        points: &Points<S>,
    ) -> Short<'m, S> {
        let field = &arithmetic.field;
        self.fill_positions(shape, field, points);
        // In a cyclic code, the last position but one has the first root as its weight, and the ratio
        // of the roots as its point.
        let position = shape.n() - 2;
        let root_logs = [points.weight_log(position), field.log(points.point(position))];
        arithmetic.dispatch_short(FillVectors { tables: &mut self, k: shape.k(), root_logs });

        let Self { points, scale_logs, inverse_scales, check_points, horner, .. } = self;
        let (data_points, parity_points) = points.split_at(shape.k());
        let (data_logs, parity_logs) = scale_logs.split_at(shape.k());
        let parity = Parity { field, points: parity_points, scale_logs: parity_logs };
        let encoder = self.encoder.fill(arithmetic, |entries| match horner.is_empty() {
            true => parity.fill_from_data(entries, data_points, data_logs),
            false => parity.fill_from_power_sums(entries),
        });
        let powers =
            self.powers.fill(arithmetic, |entries| fill_powers(entries, field, points, shape.r()));
        Tables { points, scale_logs, inverse_scales, check_points, horner, encoder, powers }
    }

    fn fill_positions(&mut self, shape: &Shape, field: &Field<S>, points: &Points<S>) {
        for (position, point) in self.points.iter_mut().enumerate() {
            *point = S::new(points.point(position));
        }
        for (position, log) in self.scale_logs.iter_mut().enumerate() {
            let x = self.points[position].get();
            // Leopard's parity that is never stored counts among the check points, and so drops out.
            let vanishing = match shape.has_native_points() {
                true => field.prefix_log(shape.checks, x),
                false => field.vanishing_log(&self.points[shape.k()..], x),
            };
            *log = S::new(field.log_mul(points.weight_log(position), vanishing));
        }
        self.inverse_scales.fill(S::new(0));
        for (inverse, log) in self.inverse_scales.iter_mut().zip(&self.scale_logs[shape.k()..]) {
            *inverse = S::new(field.exp(field.order - log.get()));
        }
    }
}

/// Fills the tables whose form only the backend knows.
struct FillVectors<'a, 'm, S> {
    tables: &'a mut ShortMemory<'m, S>,
    k: usize,
    root_logs: [Log; 2],
}

impl<S: Width> ShortTask<S> for FillVectors<'_, '_, S> {
    type Output = ();

    fn run<L: ShortLanes<Symbol = S>>(self, lanes: L) {
        let Self { tables: Tables { points, check_points, horner, .. }, k, root_logs } = self;
        vectorized!(lanes.base(), {
            let vectors: &mut [L::Points] = cast_mut(check_points);
            for (vector, points) in vectors.iter_mut().zip(points[k..].chunks(L::LANES)) {
                *vector = lanes.points(lanes.import(lanes.base().read(Row::new(points))));
            }
            if const { L::Base::SUITS_HORNER } {
                horner::fill_steps(lanes.base(), horner, root_logs);
            }
        });
    }
}

/// The columns of the encoder.
struct Parity<'a, S> {
    field: &'a Field<'a, S>,
    points: &'a [S],
    scale_logs: &'a [S],
}

impl<S: Unsigned> Parity<'_, S> {
    /// A symbol at y adds s(y) / (s(x) · (x + y)) times itself to the parity at x.
    fn fill_from_data(&self, mut entries: MatrixEntries<S>, points: &[S], scale_logs: &[S]) {
        let field = self.field.clone(); // or each store of a byte would reload its tables
        for (position, (y, top)) in points.iter().zip(scale_logs).enumerate() {
            let columns = self.points.iter().zip(self.scale_logs);
            for ((x, bottom), entry) in columns.zip(entries.row(position)) {
                *entry = S::new(field.cauchy(top.get(), bottom.get(), x.get() ^ y.get()));
            }
        }
    }

    /// By Lagrange's formula, power sum j adds to the parity at x the coefficient of y^j in
    /// V(y) / (y + x), over s(x). Synthetic division gives those coefficients from the top down.
    fn fill_from_power_sums(&self, mut entries: MatrixEntries<S>) {
        let Self { field, points, scale_logs } = *self;
        // V's coefficients, from the top down.
        let vanishing = &mut [S::new(0); MAX_PARITY + 1][..=points.len()];
        vanishing[0] = S::new(field.one());
        for (degree, x) in points.iter().enumerate() {
            for i in (0..=degree).rev() {
                let term = field.mul(vanishing[i].get(), x.get());
                vanishing[i + 1] = S::new(vanishing[i + 1].get() ^ term);
            }
        }
        let quotients = &mut [S::new(0); MAX_PARITY];
        for (j, coefficient) in (0..points.len()).rev().zip(vanishing) {
            let columns = points.iter().zip(scale_logs).zip(&mut *quotients);
            for (((x, scale), quotient), entry) in columns.zip(entries.row(j)) {
                *quotient = S::new(field.mul(quotient.get(), x.get()) ^ coefficient.get());
                *entry = S::new(field.div_log(quotient.get(), scale.get()));
            }
        }
    }
}

fn fill_powers<S: Unsigned>(
    mut entries: MatrixEntries<S>,
    field: &Field<S>,
    points: &[S],
    r: usize,
) {
    let field = field.clone(); // or each store of a byte would reload its tables
    for (position, x) in points.iter().map(|x| x.get()).enumerate() {
        let exponents = if x == 0 { 1 } else { r + 1 };
        let (step, mut log) = (field.log(x), 0);
        for entry in entries.column(position).take(exponents) {
            *entry = S::new(field.exp(log));
            log = field.log_mul(log, step);
        }
    }
}
