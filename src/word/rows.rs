//! Stored rows for a short code, whose points may be scattered over the whole field.

use super::direct_syndrome;
use super::table::Table;
use crate::field::{Field, Symbol};
use crate::format::{Points, Shape};
use crate::memory::Arena;
use crate::simd::{Arithmetic, Width};

/// The most parity symbols in a code with rows.
const MAX_PARITY: usize = 256;
/// The same for the formats that mostly serve shards. More rows take over 0.1 ms to make.
const MAX_STORAGE_PARITY: usize = 32;
/// A locator with more coefficients is evaluated faster by FFTs.
pub const MAX_LOCATOR: usize = 24;
/// Beyond this many symbols, the rows leave the cache and the transforms catch up.
const MAX_SYMBOLS: usize = 1 << 15;

#[derive(Clone, Copy)]
pub struct Rows<M> {
    /// For each data position, the parity that a 1 there encodes to. For each parity position, the
    /// syndrome of a 1 there.
    pub generator: Table<M>,
    /// For each coefficient of a locator, its basis polynomial at every position.
    pub basis: Table<M>,
}

/// Whether a code has rows. Firmware has no vectors, and no room for them.
#[inline]
pub fn suit(shape: &Shape) -> bool {
    let lanes = shape.cpu.lanes();
    let fits = || shape.n() * shape.r().next_multiple_of(lanes) <= MAX_SYMBOLS;
    let limit = if shape.is_cyclic() { MAX_PARITY } else { MAX_STORAGE_PARITY };
    lanes > 1 && !shape.has_native_points() && shape.r() <= limit && fits()
}

fn locator_len(shape: &Shape) -> usize {
    MAX_LOCATOR.min(shape.r() / 2 + 1)
}

impl<'m, S: Width> Rows<&'m mut [S]> {
    pub fn take(arena: &mut Arena<'m>, shape: &Shape) -> Self {
        let lanes = shape.cpu.lanes();
        let mut table = |rows: usize, columns: usize| {
            let pitch = if suit(shape) { columns.next_multiple_of(lanes) } else { 0 };
            Table::take(arena, rows, pitch, lanes)
        };
        Self { generator: table(shape.n(), shape.r()), basis: table(locator_len(shape), shape.n()) }
    }

    pub fn fill(
        self,
        shape: &Shape,
        arithmetic: &Arithmetic<S>,
        points: &Points<S>,
    ) -> Rows<&'m [S]> {
        let Self { generator, basis } = self;
        let field = &arithmetic.field;
        Rows {
            generator: generator
                .fill(arithmetic, |rows, pitch| fill_generator(shape, field, points, rows, pitch)),
            basis: basis
                .fill(arithmetic, |rows, pitch| fill_basis(shape, field, points, rows, pitch)),
        }
    }
}

/// c_e = Σ c_i · w_i V(parity, x_i) / ((x_i + x_e) · w_e V(parity, x_e)).
fn fill_generator<S: Symbol>(
    shape: &Shape,
    field: &Field<S>,
    points: &Points<S>,
    rows: &mut [S],
    pitch: usize,
) {
    let (k, r) = (shape.k(), shape.r());
    let [mut parity, mut parity_logs] = [[S::new(0); MAX_PARITY]; 2];
    for (position, point) in (k..).zip(&mut parity[..r]) {
        *point = S::new(points.point(position));
    }
    let log_at = |position| {
        let vanishing = field.vanishing_log(&parity[..r], points.point(position));
        field.log_mul(points.weight_log(position), vanishing)
    };
    for (position, log) in (k..).zip(&mut parity_logs[..r]) {
        *log = S::new(log_at(position));
    }

    for (position, row) in (0..shape.n()).zip(rows.chunks_exact_mut(pitch)) {
        let x = points.point(position);
        if position < k {
            let top = log_at(position);
            for ((entry, point), log) in row[..r].iter_mut().zip(&parity).zip(&parity_logs) {
                *entry = S::new(field.cauchy(top, log.get(), x ^ point.get()));
            }
        } else {
            direct_syndrome(field, [(x, field.exp(points.weight_log(position)))], &mut row[..r]);
        }
    }
}

fn fill_basis<S: Symbol>(
    shape: &Shape,
    field: &Field<S>,
    points: &Points<S>,
    rows: &mut [S],
    pitch: usize,
) {
    rows[..shape.n()].fill(S::new(field.one()));
    for i in 1..locator_len(shape) {
        let (lower, row) = rows.split_at_mut(i * pitch);
        let half = 1 << i.ilog2();
        for (position, entry) in row[..shape.n()].iter_mut().enumerate() {
            *entry = S::new(match i - half {
                0 => field.basis_at(half, points.point(position)),
                rest => field.mul(
                    lower[half * pitch + position].get(),
                    lower[rest * pitch + position].get(),
                ),
            });
        }
    }
}
