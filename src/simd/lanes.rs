//! [`Lanes`], over which every algorithm is written, and [`Task`], which carries one to a backend.

use super::each;
use super::entry::{Entry, Routine};
use super::packing::Packing;
use crate::field::{Element, Field, Unsigned};
use crate::memory::{Plain, Row, RowMut};

/// The polynomial of RAID 6's field, in which [`Lanes::double`] works.
pub const RAID6_POLY: usize = 0x11D;

/// Runs a block in an entry point of its own that may use the backend's instructions. Everything
/// that the block calls on vectors must be `#[inline(always)]`, or each intrinsic becomes a call.
macro_rules! vectorized {
    ($backend:expr, $body:expr) => {
        $backend.enter(
            #[inline(always)]
            move || $body,
        )
    };
}
pub(crate) use vectorized;

/// A multiplier that differs from lane to lane, and is additive in the lane's number.
#[derive(Clone, Copy)]
pub enum Ramp {
    /// The lane's number itself.
    Points,
    /// The twiddle, at the lane's number, of the FFT layer whose butterflies span 2^j lanes.
    Twiddles(usize),
    /// The same for two vectors that are sorted by the halves of that layer's butterflies. From j
    /// up, each bit of a lane's number then stands for the next bit of its point.
    PairedTwiddles(usize),
}

/// How many vectors a [`Lanes::Multiplier`] takes, on a backend of so many lanes.
pub const fn multiplier_size<S>(lanes: usize) -> usize {
    if lanes == 1 { 1 } else { 8 * size_of::<S>() }
}

/// Arithmetic on `LANES` elements at once. Holding a value proves that the CPU can run it.
pub trait Lanes: Copy {
    type Symbol: Unsigned;
    type Vector: Plain;
    /// A vector, prepared to be multiplied by constants.
    type Operand: Plain;
    /// A constant, prepared to multiply by.
    type Factor: Copy;
    /// A factor, in the form in which it waits in memory.
    type Table: Plain;
    /// A vector, prepared for [`Lanes::product`], which is cheap beside the preparation.
    type Multiplier: Plain;

    const LANES: usize = size_of::<Self::Vector>() / size_of::<Self::Symbol>();
    /// How many vectors the registers hold.
    const REGISTERS: usize;
    const PARTS: usize;
    /// See [`Lanes::mingle`].
    const MINGLES_GROUPS: bool = false;
    /// Whether [`Lanes::load`] exchanges the middle quarters of little-endian symbols, to save time.
    const SWAPS_QUARTERS: bool = false;
    /// Whether a part of a vector is as quick to load and store as a whole one.
    const HAS_MASKS: bool = false;

    fn field(&self) -> &Field<'_, Self::Symbol>;
    /// See [`vectorized`].
    fn enter<R>(self, body: impl FnOnce() -> R) -> R;
    /// The same for a kernel that is kept by its address.
    fn entry<R: Routine>(self) -> Entry<Self::Symbol>;

    fn splat(self, element: Element) -> Self::Vector;
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// `sum` plus both terms, in the register that held it.
    fn add_both(self, sum: Self::Vector, terms: [Self::Vector; 2]) -> Self::Vector;
    /// Ors the bits, so that a lane is zero only where it is in both.
    fn or(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn factor(self, constant: Element) -> Self::Factor;
    fn table(self, constant: Element) -> Self::Table;
    fn load_factor(self, table: &Self::Table) -> Self::Factor;
    fn operand(self, vector: Self::Vector) -> Self::Operand;
    fn scale_operand(self, operand: Self::Operand, factor: &Self::Factor) -> Self::Vector;
    /// `sum` plus one of the [`Lanes::PARTS`] terms of that product, pinned. Each needs only some of
    /// the factor and the operand in registers.
    fn add_part(
        self,
        sum: Self::Vector,
        operand: Self::Operand,
        factor: &Self::Factor,
        part: usize,
    ) -> Self::Vector;
    /// Has the vector in registers at this point. Left alone, the compiler reorders a long sum so
    /// that its terms wait, and they spill.
    fn pin(self, vector: Self::Vector) -> Self::Vector;
    /// Each lane times x, if the lanes are bytes modulo [`RAID6_POLY`].
    fn double(self, vector: Self::Vector) -> Self::Vector;
    /// Each lane times `offset` plus the ramp's value there.
    fn scale_all_by_ramp<const COUNT: usize>(
        self,
        vectors: [Self::Vector; COUNT],
        ramp: Ramp,
        offset: Element,
    ) -> [Self::Vector; COUNT];
    fn multiplier(self, vector: Self::Vector) -> Self::Multiplier;
    fn product(self, multiplier: &Self::Multiplier, vector: Self::Vector) -> Self::Vector;

    /// A bit for each lane that is zero.
    fn zero_lanes(self, vector: Self::Vector) -> u64;
    /// Moves lane i to lane i XOR `distance`.
    fn swap(self, vector: Self::Vector, distance: usize) -> Self::Vector;
    /// The even lanes of two consecutive vectors, and the odd lanes.
    fn deinterleave(self, pair: [Self::Vector; 2]) -> [Self::Vector; 2];
    fn interleave(self, pair: [Self::Vector; 2]) -> [Self::Vector; 2];
    /// For bytes, [`Lanes::interleave`]; or if it [`Lanes::MINGLES_GROUPS`], the same in each group of
    /// sixteen lanes, which is quicker.
    fn mingle(self, pair: [Self::Vector; 2]) -> [Self::Vector; 2];
    /// Clears the lanes whose number lacks bit `j`.
    fn keep_upper(self, vector: Self::Vector, j: usize) -> Self::Vector;
    /// The first `count` lanes of `first`, and the rest of `rest`. `count` is at most `LANES`.
    fn splice(self, first: Self::Vector, rest: Self::Vector, count: usize) -> Self::Vector;

    /// Turns an array of symbols into a vector, which may order its bytes differently.
    fn pack(self, symbols: Self::Vector) -> Self::Vector;
    fn unpack(self, vector: Self::Vector) -> Self::Vector;
    /// The vector that starts `offset` bytes into a row. Where symbols have two bytes, that is a
    /// whole number of vectors, and the row has whole granules.
    fn load(self, row: Row<'_>, offset: usize, packing: Packing) -> Self::Vector;
    fn store(self, row: RowMut<'_>, offset: usize, packing: Packing, vector: Self::Vector);
    /// Like [`Lanes::load`], where the row may end sooner. The lanes beyond its end are zeros.
    /// See [`Packing::part_len`] for how far it reads.
    fn load_part(self, row: Row<'_>, offset: usize, packing: Packing) -> Self::Vector;
    fn store_part(self, row: RowMut<'_>, offset: usize, packing: Packing, vector: Self::Vector);
    /// An element of a row of vectors.
    fn get(row: Row<'_>, index: usize) -> Element;
    fn set(row: RowMut<'_>, index: usize, element: Element);

    /// Hints that the byte at `address`, which need not exist, will be read soon.
    fn prefetch(self, address: *const u8);

    #[inline(always)]
    fn zero(self) -> Self::Vector {
        self.splat(0)
    }

    #[inline(always)]
    fn scale(self, vector: Self::Vector, factor: &Self::Factor) -> Self::Vector {
        self.scale_operand(self.operand(vector), factor)
    }

    #[inline(always)]
    fn scale_by_ramp(self, vector: Self::Vector, ramp: Ramp, offset: Element) -> Self::Vector {
        self.scale_all_by_ramp([vector], ramp, offset)[0]
    }

    /// `sum` plus a product, pinned.
    #[inline(always)]
    fn add_product(
        self,
        mut sum: Self::Vector,
        operand: Self::Operand,
        factor: &Self::Factor,
    ) -> Self::Vector {
        each!(part in ..Self::PARTS, at most 4 => {
            sum = self.add_part(sum, operand, factor, part);
        });
        sum
    }

    /// A bit for each lane that is not zero.
    #[inline(always)]
    fn nonzero_lanes(self, vector: Self::Vector) -> u64 {
        self.zero_lanes(vector) ^ (u64::MAX >> (64 - Self::LANES))
    }
}

/// Work that is generic over the backend, as a closure cannot be.
pub trait Task<S> {
    type Output;
    /// Whether it works on shards, whose symbols are whole bytes. It is then compiled for no others.
    const ON_SHARDS: bool = false;

    fn run<L: Lanes<Symbol = S>>(self, lanes: L) -> Self::Output;
}
