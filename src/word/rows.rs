//! Stored rows for a short code, whose points may be scattered over the whole field.

use super::direct_syndrome;
use super::matrix::StoredMatrix;
use crate::field::{Field, Unsigned};
use crate::format::{Points, Shape};
use crate::memory::Arena;
use crate::simd::{Arithmetic, Width};

/// The most parity symbols in a code with rows.
const MAX_PARITY: usize = 256;
/// The same for the formats that mostly serve shards. More rows take over 0.1 ms to make.
const MAX_STORAGE_PARITY: usize = 32;
/// In a code that fills its field, a locator with more coefficients is evaluated faster by FFTs.
const MAX_LOCATOR: usize = 24;
/// Beyond this many symbols, the rows leave the cache and the transforms of a small field catch up.
const MAX_SYMBOLS: usize = 1 << 15;
/// Rows are judged by their size on the narrowest vectors, so that wider ones never lose them.
const MIN_LANES: usize = 16;

#[derive(Clone, Copy)]
pub struct StoredRows<M> {
    /// For each data position, the parity that a 1 there encodes to. For each parity position, the
    /// syndrome of a 1 there.
    pub generator: StoredMatrix<M>,
    /// For each of the first points, the polynomial that is 1 there and 0 at the others, at every
    /// position. A locator's values at those nodes give its values everywhere.
    pub lagrange: StoredMatrix<M>,
    pub nodes: usize,
}

/// Whether a code has rows on vectors of so many lanes. Firmware has no vectors, and no room.
#[inline]
pub fn suit(shape: &Shape, lanes: usize) -> bool {
    let (parity, symbols) = match shape.is_cyclic() {
        true => (MAX_PARITY, MAX_SYMBOLS.max(2 * shape.span)),
        false => (MAX_STORAGE_PARITY, MAX_SYMBOLS),
    };
    let fits = || shape.n() * shape.r().next_multiple_of(MIN_LANES) <= symbols;
    lanes > 1 && !shape.has_native_points() && shape.r() <= parity && fits()
}

/// They serve a locator of lower degree. An FFT covers the whole span, however short the code.
fn node_count(shape: &Shape) -> usize {
    let sparseness = (shape.span >> shape.n().next_power_of_two().ilog2()).max(1);
    (MAX_LOCATOR * sparseness).min(shape.r() / 2 + 1)
}

impl<'m, S: Width> StoredRows<&'m mut [S]> {
    pub fn take(arena: &mut Arena<'m>, shape: &Shape) -> Self {
        if !suit(shape, shape.lanes()) {
            return Self {
                generator: StoredMatrix::empty(),
                lagrange: StoredMatrix::empty(),
                nodes: 0,
            };
        }
        let nodes = node_count(shape);
        Self {
            generator: StoredMatrix::take(arena, shape.n(), shape.r(), shape.cpu),
            lagrange: StoredMatrix::take(arena, nodes, shape.n(), shape.cpu),
            nodes,
        }
    }

    pub fn fill(
        self,
        shape: &Shape,
        arithmetic: &Arithmetic<S>,
        points: &Points<S>,
    ) -> StoredRows<&'m [S]> {
        let Self { generator, lagrange, nodes } = self;
        let field = &arithmetic.field;
        StoredRows {
            generator: generator
                .fill(arithmetic, |rows, pitch| fill_generator(shape, field, points, rows, pitch)),
            lagrange: lagrange
                .fill(arithmetic, |rows, pitch| fill_lagrange(shape, field, points, rows, pitch)),
            nodes,
        }
    }
}

/// c_e = Σ c_i · w_i V(parity, x_i) / ((x_i + x_e) · w_e V(parity, x_e)).
fn fill_generator<S: Unsigned>(
    shape: &Shape,
    field: &Field<S>,
    points: &Points<S>,
    rows: &mut [S],
    pitch: usize,
) {
    let k = shape.k();
    let r = shape.r();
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

fn fill_lagrange<S: Unsigned>(
    shape: &Shape,
    field: &Field<S>,
    points: &Points<S>,
    rows: &mut [S],
    pitch: usize,
) {
    let nodes = node_count(shape);
    let node_logs = &mut [S::new(0); MAX_PARITY / 2 + 1][..nodes];
    for (node, log) in node_logs.iter_mut().enumerate() {
        *log = S::new(field.prefix_log(nodes, node));
    }
    for position in 0..shape.n() {
        let x = points.point(position);
        if x < nodes {
            rows[x * pitch + position] = S::new(field.one());
            continue;
        }
        let top = field.prefix_log(nodes, x);
        for (node, log) in node_logs.iter().enumerate() {
            rows[node * pitch + position] = S::new(field.cauchy(top, log.get(), x ^ node));
        }
    }
}
