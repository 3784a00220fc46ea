//! Stored rows for a short code: a word's symbols are the constants, and the rows are the vectors.
//!
//! A data position's row is the parity that a 1 there encodes to. A parity position's row is the
//! residual of a 1 there. They are kept a vector at a time: the first of every row, then the next.

use super::{Codec, direct_residual};
use crate::fft::Strip;
use crate::format::{Points, Shape};
use crate::memory::Row;
use crate::simd::{Arithmetic, ColumnKernels, Lanes, Task, Width, vectorized};

/// Codes with rows have fewer parity symbols than this.
pub const MAX_PARITY: usize = 256;

/// The symbols in all rows.
pub fn len(shape: &Shape) -> usize {
    shape.n() * shape.r().next_multiple_of(shape.cpu.lanes())
}

pub fn fill<S: Width>(
    shape: &Shape,
    arithmetic: &Arithmetic<S>,
    points: &Points<S>,
    rows: &mut [S],
) {
    let (field, k, r, lanes) = (&arithmetic.field, shape.k(), shape.r(), shape.cpu.lanes());
    let [mut parity, mut parity_logs, mut row] = [[S::new(0); MAX_PARITY]; 3];
    for (position, point) in (k..).zip(&mut parity[..r]) {
        *point = S::new(points.point(position));
    }
    // c_e = Σ c_i · w_i V(parity, x_i) / ((x_i + x_e) · w_e V(parity, x_e)).
    let log_at = |position| {
        let vanishing = field.vanishing_log(&parity[..r], points.point(position));
        field.log_mul(points.weight_log(position), vanishing)
    };
    for (position, log) in (k..).zip(&mut parity_logs[..r]) {
        *log = S::new(log_at(position));
    }

    for position in 0..shape.n() {
        let x = points.point(position);
        if position < k {
            let top = log_at(position);
            for ((entry, point), log) in row[..r].iter_mut().zip(parity).zip(parity_logs) {
                *entry = S::new(field.cauchy(top, log.get(), x ^ point.get()));
            }
        } else {
            direct_residual(field, [(x, field.exp(points.weight_log(position)))], &mut row[..r]);
        }
        for (vector, symbols) in
            rows.chunks_exact_mut(lanes).skip(position).step_by(shape.n()).zip(row.chunks(lanes))
        {
            vector.copy_from_slice(symbols);
        }
    }
    S::dispatch(arithmetic, Pack(rows));
}

struct Pack<'a, S>(&'a mut [S]);

impl<S: Width> Task<S> for Pack<'_, S> {
    type Output = ();

    fn run<L: Lanes<Symbol = S>>(self, lanes: L, _: Option<&impl ColumnKernels>) {
        let len = self.0.len();
        Strip::new(&lanes, self.0).repack::<true>(len);
    }
}

/// Adds to `sums` each symbol times the row of its position, counted from `first`.
pub fn add_rows<S: Width, L: Lanes<Symbol = S>>(
    codec: &Codec<S>,
    sums: Strip<L>,
    first: usize,
    symbols: &[S],
) {
    let (lanes, shape) = (sums.lanes(), &codec.shape);
    vectorized!(lanes, {
        let sums = sums.vectors(shape.r());
        for i in 0..sums.count::<L::Vector>() {
            let rows = Row::new(
                &codec.generator[(i * shape.n() + first) * L::LANES..][..symbols.len() * L::LANES],
            );
            let mut sum = sums.load(i);
            for (position, &symbol) in symbols.iter().enumerate() {
                sum = lanes.add(sum, lanes.scale(rows.load(position), &lanes.factor(symbol.get())));
            }
            sums.store(i, sum);
        }
    });
}
