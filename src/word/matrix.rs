//! A stored matrix, and sums of multiples of its rows.
//!
//! This swaps the roles of the matrix kernel: a word's symbols are the constants, and the stored
//! rows are the vectors.

use core::iter;
use core::mem::MaybeUninit;

use crate::fft::Strip;
use crate::field::Unsigned;
use crate::memory::{Arena, Row, RowMut, initialise};
use crate::simd::{Arithmetic, Cpu, Lanes, Limits, Task, Width, each, vectorized};

/// A matrix whose rows are whole vectors, or halves of one where the backend has those.
#[derive(Clone, Copy)]
pub struct StoredMatrix<M> {
    memory: M,
    /// The symbols in a row.
    pitch: usize,
}

/// Bytes are stored as regrouped operands. In twice the room, 16-bit rows would leave the first-level cache.
const fn holds_operands<S>() -> bool {
    size_of::<S>() == 1
}

/// A stored vector takes at most this many times its own room.
const fn growth<S>() -> usize {
    if holds_operands::<S>() { 2 } else { 1 }
}

const fn stored_size<L: Lanes>() -> usize {
    if holds_operands::<L::Symbol>() { size_of::<L::Operand>() } else { size_of::<L::Vector>() }
}

impl<'m, S: Width> StoredMatrix<&'m mut [S]> {
    #[inline]
    pub fn take(arena: &mut Arena<'m>, rows: usize, columns: usize, cpu: Cpu) -> Self {
        let Limits { lanes, has_halves, .. } = cpu.limits::<S>();
        // Halves are read in pairs, from any row.
        let (rows, pitch) = match has_halves && 2 * columns <= lanes {
            true => ((rows + 1).next_multiple_of(2), lanes / 2),
            false => (rows, columns.next_multiple_of(lanes)),
        };
        Self { memory: arena.take_vectors(growth::<S>() * rows * pitch, lanes), pitch }
    }

    pub fn empty() -> Self {
        Self { memory: &mut [], pitch: 0 }
    }

    /// Unless the matrix is empty, `write` gets it as zeros, and its pitch, and sets the symbols.
    #[inline]
    pub fn fill(
        self,
        arithmetic: &Arithmetic<S>,
        write: impl FnOnce(&mut [S], usize),
    ) -> StoredMatrix<&'m [S]> {
        if cfg!(vectors) && self.pitch != 0 {
            self.memory.fill(S::new(0));
            write(self.memory, self.pitch);
            arithmetic.dispatch(Prepare(self.memory));
        }
        StoredMatrix { memory: self.memory, pitch: self.pitch }
    }
}

/// Turns the symbols at the start of a matrix into stored vectors, in place from the end.
struct Prepare<'a, S>(&'a mut [S]);

impl<S: Width> Task<S> for Prepare<'_, S> {
    type Output = ();

    fn run<L: Lanes<Symbol = S>>(self, lanes: L) {
        vectorized!(lanes, {
            let table = RowMut::new(self.0);
            for i in (0..table.count::<L::Vector>() / growth::<S>()).rev() {
                let vector = lanes.pack(table.load(i));
                match holds_operands::<S>() {
                    true => table.store(i, lanes.regroup(lanes.operand(vector))),
                    false => table.store(i, vector),
                }
            }
        });
    }
}

impl<S: Unsigned> StoredMatrix<&[S]> {
    /// Sets `sums` to the sum of the rows from `first` on, each times one of the `constants`; or adds
    /// that to it. The constants are an array of symbols, whose bits beyond the field are ignored.
    #[inline]
    pub fn combine<L: Lanes<Symbol = S>>(
        self,
        sums: Strip<L>,
        first: usize,
        constants: Row,
        accumulate: bool,
    ) {
        let lanes = sums.lanes();
        let stride = self.pitch * stored_size::<L>() / L::LANES;
        let rows = Row::new(self.memory).skip(first * stride);
        let mut sum =
            Combination { sums: sums.vectors(self.pitch), rows, stride, constants, accumulate };
        // Shuffles on two planes take twelve loads or more for each factor. On AVX2, digits draw
        // level with that at four rows to a bucket.
        let by_digits = const { stored_size::<L>() < size_of::<L::Operand>() }
            && constants.count::<S>() >= 4 << digit_bits(lanes.field().bits);
        loop {
            let left = sum.sums.count::<L::Vector>();
            let done = match (const { holds_operands::<S>() }, left) {
                (true, _) if L::HAS_HALVES && self.pitch < L::LANES => sum.of_halves(lanes),
                (true, 4..) => sum.of_operands::<L, 4>(lanes),
                (true, 2..) => sum.of_operands::<L, 2>(lanes),
                (true, _) => sum.of_operands::<L, 1>(lanes),
                _ if by_digits => sum.by_digits(lanes),
                (false, 2..) => sum.in_memory(lanes),
                (false, _) => sum.of_vectors(lanes),
            };
            if done == left {
                return;
            }
            sum.sums = sum.sums.skip(done * size_of::<L::Vector>());
            sum.rows = sum.rows.skip(done * stored_size::<L>());
        }
    }
}

/// What is left to do. Each method does the first vectors of every row, and returns
/// how many.
#[derive(Clone, Copy)]
struct Combination<'a> {
    sums: RowMut<'a>,
    rows: Row<'a>,
    stride: usize,
    constants: Row<'a>,
    accumulate: bool,
}

impl<'a> Combination<'a> {
    /// Sums `N` vectors of bytes, which share each constant's table.
    #[inline(always)]
    fn of_operands<L: Lanes, const N: usize>(&self, lanes: L) -> usize {
        vectorized!(lanes, {
            let mut rest = *self;
            let mut totals = [lanes.operand(lanes.zero()); N];
            // With one product to a row, the loop's own instructions would be a third more.
            if N == 1 && self.stride == size_of::<L::Operand>() {
                let Self { rows, constants, .. } = *self;
                let turns = constants.count::<[u8; TURN]>();
                let len = size_of::<[L::Operand; TURN]>();
                for (constants, rows) in
                    constants.strided(TURN, TURN, turns).zip(rows.strided(len, len, turns))
                {
                    each!(i in ..TURN, at most 8 => {
                        let table = &lanes.table(constants.load::<u8>(i).into());
                        totals[0] = lanes.add_regrouped(totals[0], rows.load(i), [table; 2]);
                    });
                }
                rest.constants = constants.skip(turns * TURN);
                rest.rows = rows.skip(turns * len);
            }
            for (constant, row) in rest.terms::<L>(N) {
                let table = &lanes.table(constant.load::<u8>(0).into());
                for (i, total) in totals.iter_mut().enumerate() {
                    *total = lanes.add_regrouped(*total, row.load(i), [table; 2]);
                }
            }
            for (i, &total) in totals.iter().enumerate() {
                self.store(lanes, i, lanes.regrouped_total(total));
            }
        });
        N
    }

    /// Sums rows of bytes that are so short that two share a vector.
    #[inline(always)]
    fn of_halves<L: Lanes>(&self, lanes: L) -> usize {
        vectorized!(lanes, {
            let Self { rows, constants, .. } = *self;
            let table = |constants: Row, i: usize| lanes.table(constants.load::<u8>(i).into());
            let mut total = lanes.operand(lanes.zero());
            let turns = constants.count::<[u8; TURN]>();
            let len = size_of::<[L::Operand; TURN / 2]>();
            for (constants, rows) in
                constants.strided(TURN, TURN, turns).zip(rows.strided(len, len, turns))
            {
                each!(i in ..TURN / 2, at most 4 => {
                    let tables = [&table(constants, 2 * i), &table(constants, 2 * i + 1)];
                    total = lanes.add_regrouped(total, rows.load(i), tables);
                });
            }
            for i in turns * TURN / 2..constants.len().div_ceil(2) {
                let has_second = 2 * i + 1 < constants.len();
                let second = if has_second { table(constants, 2 * i + 1) } else { lanes.table(0) };
                total =
                    lanes.add_regrouped(total, rows.load(i), [&table(constants, 2 * i), &second]);
            }
            let halves = lanes.regrouped_total(total);
            self.store(lanes, 0, lanes.add(halves, lanes.swap(halves, L::LANES / 2)));
        });
        1
    }

    /// Sums one vector of 16-bit symbols.
    #[inline(always)]
    fn of_vectors<L: Lanes>(&self, lanes: L) -> usize {
        vectorized!(lanes, {
            let mut total = lanes.zero();
            for (constant, row) in self.terms::<L>(1) {
                let factor = lanes.factor(constant.load::<L::Symbol>(0).get());
                total = lanes.add(total, lanes.scale(row.load(0), &factor));
            }
            self.store(lanes, 0, total);
        });
        1
    }

    /// Sums all the vectors. A factor of two planes is worth more in registers than their sums are.
    #[inline(always)]
    fn in_memory<L: Lanes>(&self, lanes: L) -> usize {
        let sums = self.sums;
        let width = sums.count::<L::Vector>();
        vectorized!(lanes, {
            for i in 0..if self.accumulate { 0 } else { width } {
                sums.store(i, lanes.pin(lanes.zero()));
            }
            for (constant, row) in self.terms::<L>(width) {
                let factor = lanes.factor(constant.load::<L::Symbol>(0).get());
                for i in 0..width {
                    sums.store(i, lanes.add(sums.load(i), lanes.scale(row.load(i), &factor)));
                }
            }
        });
        width
    }

    /// Sums one vector, with one product for each bit of a symbol.
    ///
    /// A bucket sums the rows whose constants share a digit. The buckets then give, for each bit, the
    /// sum of the rows whose constants have it.
    #[inline(always)]
    fn by_digits<L: Lanes>(&self, lanes: L) -> usize {
        vectorized!(lanes, {
            let bits = lanes.field().bits;
            let width = digit_bits(bits);
            let room = &mut [MaybeUninit::uninit(); 2 << MAX_DIGIT_BITS];
            let mut total = lanes.zero();
            for shift in (0..bits).step_by(2 * width) {
                let zeros = iter::repeat_n(lanes.pin(lanes.zero()), 2 << width);
                let (low, high) = initialise(room, zeros).split_at_mut(1 << width);
                let high_bits = width.min(bits - shift - width);
                let high = &mut high[..1 << high_bits];
                for (constant, row) in self.terms::<L>(1) {
                    let digits = constant.load::<L::Symbol>(0).get() >> shift;
                    let row = row.load(0);
                    let bucket = &mut low[digits & (low.len() - 1)];
                    *bucket = lanes.add(*bucket, row);
                    let bucket = &mut high[digits >> width & (high.len() - 1)];
                    *bucket = lanes.add(*bucket, row);
                }
                for (mut buckets, first_bit) in [(low, shift), (high, shift + width)] {
                    // Each step empties the upper half of the buckets into the lower.
                    for bit in (0..buckets.len().ilog2() as usize).rev() {
                        let (lower, upper) = buckets.split_at_mut(1 << bit);
                        let mut sum = lanes.zero();
                        for (lower, &mut upper) in lower.iter_mut().zip(upper) {
                            (*lower, sum) = (lanes.add(*lower, upper), lanes.add(sum, upper));
                        }
                        let factor = lanes.factor(1 << (first_bit + bit));
                        total = lanes.add(total, lanes.scale(sum, &factor));
                        buckets = lower;
                    }
                }
            }
            self.store(lanes, 0, total);
        });
        1
    }

    /// Each constant, and the first `width` vectors of its row.
    #[inline(always)]
    fn terms<L: Lanes>(self, width: usize) -> impl Iterator<Item = (Row<'a>, Row<'a>)> {
        let size = size_of::<L::Symbol>();
        let count = self.constants.count::<L::Symbol>();
        let rows = self.rows.strided(width * stored_size::<L>(), self.stride, count);
        self.constants.strided(size, size, count).zip(rows)
    }

    #[inline(always)]
    fn store<L: Lanes>(&self, lanes: L, index: usize, total: L::Vector) {
        let total = if self.accumulate { lanes.add(total, self.sums.load(index)) } else { total };
        self.sums.store(index, total);
    }
}

/// The rows in a turn of the loop that is written out.
const TURN: usize = 8;
const MAX_DIGIT_BITS: usize = 6;

/// A symbol is cut into two digits, or four.
#[inline(always)]
fn digit_bits(symbol_bits: usize) -> usize {
    symbol_bits.div_ceil(if symbol_bits <= 2 * MAX_DIGIT_BITS { 2 } else { 4 })
}
