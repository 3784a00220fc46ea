//! Stored rows for a short code, whose points may be scattered over the whole field.
//!
//! They swap the roles of the matrix kernel: a word's symbols are the constants, and the rows,
//! stored ready to multiply, are the vectors.

use super::direct_syndrome;
use crate::fft::Strip;
use crate::field::{Field, Symbol};
use crate::format::{Points, Shape};
use crate::memory::{Arena, Row, RowMut};
use crate::simd::{Arithmetic, ColumnKernels, Lanes, Task, Width, vectorized};

/// The most parity symbols in a code with rows.
const MAX_PARITY: usize = 256;
/// The same for the formats that mostly serve shards. More rows take over 0.1 ms to make.
const MAX_STORAGE_PARITY: usize = 32;
/// A locator with more coefficients is evaluated faster by FFTs.
pub const MAX_LOCATOR: usize = 24;
/// Beyond this many symbols, the rows leave the cache and the transforms catch up.
const MAX_SYMBOLS: usize = 1 << 15;
/// A prepared vector takes at most this many times its own room.
const GROWTH: usize = 2;

/// A matrix whose rows are whole vectors.
#[derive(Clone, Copy)]
pub struct Table<M> {
    memory: M,
    /// The symbols in a row.
    pitch: usize,
}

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
            Table { memory: arena.take_vectors(GROWTH * rows * pitch, lanes), pitch }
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
        if suit(shape) {
            generator.memory.fill(S::new(0));
            basis.memory.fill(S::new(0));
            fill_generator(shape, &arithmetic.field, points, generator.memory, generator.pitch);
            fill_basis(shape, &arithmetic.field, points, basis.memory, basis.pitch);
            arithmetic.dispatch(Prepare([generator.memory, basis.memory]));
        }
        Rows {
            generator: Table { memory: generator.memory, pitch: generator.pitch },
            basis: Table { memory: basis.memory, pitch: basis.pitch },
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

/// Turns the symbols at the start of each table into prepared vectors, in place from the end.
struct Prepare<'a, S>([&'a mut [S]; 2]);

impl<S: Width> Task<S> for Prepare<'_, S> {
    type Output = ();

    fn run<L: Lanes<Symbol = S>>(self, lanes: L, _: Option<&dyn ColumnKernels>) {
        vectorized!(lanes, {
            for table in self.0 {
                let table = RowMut::new(table);
                for i in (0..table.count::<L::Vector>() / GROWTH).rev() {
                    table.store(i, lanes.operand(lanes.pack(table.load(i))));
                }
            }
        });
    }
}

impl<S: Symbol> Table<&[S]> {
    /// Adds to `sums` each of `constants` times its row, counted from `first`.
    #[inline]
    pub fn add_to<L: Lanes<Symbol = S>>(self, sums: Strip<L>, first: usize, constants: &[S]) {
        let (lanes, width) = (sums.lanes(), self.pitch / L::LANES);
        let (rows, sums) = (Row::new(self.memory), sums.vectors(self.pitch));
        let mut at = 0;
        while at < width {
            let (rows, sums) = (
                rows.skip((first * width + at) * size_of::<L::Operand>()),
                sums.skip(at * size_of::<L::Vector>()),
            );
            at += match width - at {
                3.. => add_vectors::<L, 3>(lanes, sums, rows, width, constants),
                _ => add_vectors::<L, 1>(lanes, sums, rows, width, constants),
            };
        }
    }
}

/// Does the first `N` vectors of each row, which share a factor, and returns `N`.
fn add_vectors<L: Lanes, const N: usize>(
    lanes: L,
    sums: RowMut,
    rows: Row,
    width: usize,
    constants: &[L::Symbol],
) -> usize {
    vectorized!(lanes, {
        let mut totals: [L::Vector; N] = sums.load(0);
        let mut at = 0;
        for constant in constants {
            let factor = lanes.factor(constant.get());
            for (i, total) in totals.iter_mut().enumerate() {
                *total = lanes.add(*total, lanes.scale_operand(rows.load(at + i), &factor));
            }
            at += width;
        }
        sums.store(0, totals);
    });
    N
}
