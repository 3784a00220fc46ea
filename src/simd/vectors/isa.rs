//! What an instruction set provides: operations on a register of bytes, and linear maps of them.

use super::planes::Planes;
use super::short::ByTables;
use crate::Error;
use crate::field::{Field, MAX_LANES};
use crate::memory::{Plain, Row, RowMut};
use crate::simd::entry::Entry;
use crate::simd::unroll::rarely;
use crate::simd::{Arithmetic, Pass, Recipe, ShortTask};

/// Defines methods of a type whose values exist only once the CPU is known to run their bodies.
macro_rules! intrinsics {
    ($(fn $name:ident($self:ident $(, $argument:ident: $type:ty)*) $(-> $output:ty)? $body:block)*) => {$(
        #[inline(always)]
        fn $name($self $(, $argument: $type)*) $(-> $output)? {
            // SAFETY: `self` proves that the CPU has these instructions, and none reads memory.
            unsafe { $body }
        }
    )*};
}
pub(super) use intrinsics;

/// The body of an [`Entry`]: a closure that holds nothing but a backend, which has no size.
pub trait Body<S>: Copy + Fn(&Arithmetic<S>, &Recipe, &Pass, usize) -> Result<(), Error> {}

impl<S, F> Body<S> for F where
    F: Copy + Fn(&Arithmetic<S>, &Recipe, &Pass, usize) -> Result<(), Error>
{
}

/// Defines `entry`, which compiles a [`Body`] with these features and gives its address.
macro_rules! entry {
    ($($feature:tt),*) => {
        #[inline(always)]
        fn entry<S>(self, body: impl $crate::simd::vectors::isa::Body<S>) -> $crate::simd::entry::Entry<S> {
            use $crate::simd::vectors::isa::Body;
            use $crate::simd::{Arithmetic, Pass, Recipe, entry::Entry};
            type Outcome = Result<(), $crate::Error>;

            $(#[target_feature(enable = $feature)])*
            fn entry_point<S, B: Body<S>>(arithmetic: &Arithmetic<S>, recipe: &Recipe, pass: &Pass, start: usize) -> Outcome {
                const { assert!(size_of::<B>() == 0) };
                // SAFETY: `address` was given a `B`, which is `Copy`, and has no bytes to get wrong.
                let body: B = unsafe { core::mem::zeroed() };
                body(arithmetic, recipe, pass, start)
            }
            #[inline(always)]
            fn address<S, B: Body<S>>(_: B) -> Entry<S> {
                let entry: unsafe fn(&Arithmetic<S>, &Recipe, &Pass, usize) -> Outcome = entry_point::<S, B>;
                // SAFETY: it is unsafe only on a CPU that lacks the features, and `self` proves them.
                unsafe { core::mem::transmute(entry) }
            }
            address(body)
        }
    };
}
pub(super) use entry;

/// Each lane's number.
static NUMBERS: [u8; MAX_LANES] = {
    let mut numbers = [0; MAX_LANES];
    let mut lane = 0;
    while lane < MAX_LANES {
        numbers[lane] = lane as u8;
        lane += 1;
    }
    numbers
};

/// A value that proves that the CPU has some features, and compiles code to use them.
pub trait Features: Copy {
    /// See [`vectorized`](crate::simd::vectorized).
    fn enter<R>(self, body: impl FnOnce() -> R) -> R;
    fn entry<S>(self, body: impl Body<S>) -> Entry<S>;
}

/// Operations on a register of bytes. A mask has all bits of a lane set, or none.
pub trait Isa: Copy {
    type Bytes: Plain;

    const REGISTERS: usize;
    /// Whether [`Isa::sort_bytes`] exchanges the second quarter of the lanes with the third.
    const SWAPS_QUARTERS: bool = false;
    /// Whether [`Isa::load_part`] and [`Isa::store_part`] are as quick as whole loads and stores.
    const HAS_MASKS: bool = false;

    fn splat(self, byte: u8) -> Self::Bytes;
    fn xor(self, a: Self::Bytes, b: Self::Bytes) -> Self::Bytes;
    fn and(self, a: Self::Bytes, b: Self::Bytes) -> Self::Bytes;
    fn or(self, a: Self::Bytes, b: Self::Bytes) -> Self::Bytes;
    /// Adds the lanes as integers, wrapping.
    fn add(self, a: Self::Bytes, b: Self::Bytes) -> Self::Bytes;
    fn equal(self, a: Self::Bytes, b: Self::Bytes) -> Self::Bytes;
    /// Compares the lanes as signed integers.
    fn greater(self, a: Self::Bytes, b: Self::Bytes) -> Self::Bytes;
    /// A bit for each lane of a mask.
    fn bits(self, mask: Self::Bytes) -> u64;
    /// Moves lane i to lane i XOR `distance`.
    fn swap(self, bytes: Self::Bytes, distance: usize) -> Self::Bytes;
    /// See [`VectorLanes::slide`](crate::simd::VectorLanes::slide).
    fn slide(self, below: Self::Bytes, bytes: Self::Bytes) -> Self::Bytes;
    /// The even bytes of both, and the odd bytes.
    fn deinterleave(self, a: Self::Bytes, b: Self::Bytes) -> [Self::Bytes; 2];
    fn interleave(self, even: Self::Bytes, odd: Self::Bytes) -> [Self::Bytes; 2];
    fn prefetch(self, address: *const u8);
    /// See [`Lanes::pin`](crate::simd::Lanes::pin).
    fn pin(self, bytes: Self::Bytes) -> Self::Bytes;

    /// See [`Lanes::add_both`](crate::simd::Lanes::add_both).
    #[inline(always)]
    fn xor_both(self, sum: Self::Bytes, a: Self::Bytes, b: Self::Bytes) -> Self::Bytes {
        self.xor(self.xor(sum, a), b)
    }

    /// As much of `row` as fits a register, and zeros after that.
    #[inline(always)]
    fn load_part(self, row: Row<'_>) -> Self::Bytes {
        if row.len() >= size_of::<Self::Bytes>() {
            return row.load(0);
        }
        rarely();
        let ((a, b), (c, d)) = match row.len() {
            ..16 => (short_words(row), (0, 0)),
            _ => ((row.load(0), row.load(1)), short_words(row.skip(16))),
        };
        Row::new(&[a, b, c, d]).load(0)
    }

    /// Stores as many of the bytes as `row` has room for.
    #[inline(always)]
    fn store_part(self, row: RowMut<'_>, bytes: Self::Bytes) {
        if row.len() >= size_of::<Self::Bytes>() {
            return row.store(0, bytes);
        }
        rarely();
        copy_part(row, Row::new(&[bytes]).slice(0, row.len()));
    }

    /// Like [`Isa::deinterleave`], in whichever of two orders is quicker.
    #[inline(always)]
    fn sort_bytes(self, a: Self::Bytes, b: Self::Bytes) -> [Self::Bytes; 2] {
        self.deinterleave(a, b)
    }

    /// The reverse. If it [`Isa::SWAPS_QUARTERS`], it interleaves each group of sixteen lanes apart.
    #[inline(always)]
    fn unsort_bytes(self, even: Self::Bytes, odd: Self::Bytes) -> [Self::Bytes; 2] {
        self.interleave(even, odd)
    }

    #[inline(always)]
    fn select(self, mask: Self::Bytes, yes: Self::Bytes, no: Self::Bytes) -> Self::Bytes {
        self.xor(no, self.and(mask, self.xor(yes, no)))
    }

    /// Clears the lanes whose flag is zero. Flags are below 128.
    #[inline(always)]
    fn keep_flagged(self, bytes: Self::Bytes, flags: Self::Bytes) -> Self::Bytes {
        self.select(self.is_zero(flags), self.splat(0), bytes)
    }

    #[inline(always)]
    fn is_zero(self, bytes: Self::Bytes) -> Self::Bytes {
        self.equal(bytes, self.splat(0))
    }

    #[inline(always)]
    fn lane_numbers(self) -> Self::Bytes {
        Row::new(&NUMBERS).load(0)
    }

    /// The mask of the lanes whose number has bit `j`.
    #[inline(always)]
    fn upper_lanes(self, j: usize) -> Self::Bytes {
        let bit = self.splat(1 << j);
        self.equal(self.and(self.lane_numbers(), bit), bit)
    }
}

/// Under sixteen bytes as two words, with the first lowest. A padded copy would be slower, since a wide
/// load must wait for the narrow stores before it.
#[inline(never)]
fn short_words(row: Row<'_>) -> (u64, u64) {
    /// By two loads that may overlap.
    #[inline(always)]
    fn from_ends<T: Plain + Into<u64>>(row: Row<'_>) -> u64 {
        let last = row.len() - size_of::<T>();
        row.load::<T>(0).into() | row.load_at::<T>(last).into() << (8 * last)
    }
    match row.len() {
        len @ 8.. => (row.load(0), row.load_at::<u64>(len - 8) >> 8 >> (8 * (15 - len))),
        4.. => (from_ends::<u32>(row), 0),
        2.. => (from_ends::<u16>(row), 0),
        1 => (row.load::<u8>(0).into(), 0),
        0 => (0, 0),
    }
}

/// One copy of this serves every kernel.
#[inline(never)]
fn copy_part(target: RowMut<'_>, source: Row<'_>) {
    target.copy_short(source);
}

/// Applies GF(2)-linear maps to the bytes of a register. Multiplying by a constant is one.
pub trait Mapper: Copy {
    type Isa: Isa;
    /// A map in memory. The sum of two maps is the XOR of their tables.
    type Table: Plain;
    /// A map in registers. Each group of lanes may hold a different one.
    type Map: Plain;
    /// Bytes, prepared for any number of maps.
    type Operand: Plain;
    /// What [`Mapper::invert`] and [`Mapper::multiply`] know of a field of 256 elements.
    type ByteField: Plain;

    /// A group has 2^`GROUP_BITS` lanes.
    const GROUP_BITS: usize;
    /// Whether it looks up each nibble apart, and has no instruction for [`Mapper::multiply`].
    const SHUFFLES: bool;
    const PARTS: usize = if Self::SHUFFLES { 2 } else { 1 };

    fn isa(self) -> Self::Isa;
    fn enter<R>(self, body: impl FnOnce() -> R) -> R;
    fn entry<S>(self, body: impl Body<S>) -> Entry<S>;

    /// The map that sends bit i to `images[i]`.
    fn table(images: [u8; 8]) -> Self::Table;
    fn load(self, table: &Self::Table) -> Self::Map;
    fn add_maps(self, a: Self::Map, b: Self::Map) -> Self::Map;
    /// The zero map outside `mask`, which must not divide a group.
    fn mask_map(self, map: Self::Map, mask: Bytes<Self>) -> Self::Map;
    fn operand(self, bytes: Bytes<Self>) -> Self::Operand;
    fn apply(self, map: Self::Map, operand: Self::Operand) -> Bytes<Self>;

    /// One of the [`Mapper::PARTS`] terms whose sum [`Mapper::apply`] gives.
    #[inline(always)]
    fn apply_part(self, map: Self::Map, operand: Self::Operand, _part: usize) -> Bytes<Self> {
        self.apply(map, operand)
    }

    /// The same as [`Mapper::apply`] for bytes below 16.
    #[inline(always)]
    fn apply_to_nibbles(self, map: Self::Map, operand: Self::Operand) -> Bytes<Self> {
        self.apply(map, operand)
    }

    /// An operand in the order in which a stored matrix keeps it, so that its products load the least.
    fn regroup(self, operand: Self::Operand) -> Self::Operand;
    /// Applies a map to one of the [`Mapper::PARTS`] registers of such an operand.
    fn apply_regrouped(self, table: &Self::Table, stored: Bytes<Self>, part: usize) -> Bytes<Self>;
    /// The result, from those of each part.
    fn regrouped_total(self, parts: [Bytes<Self>; 2]) -> Bytes<Self>;
    /// The first bytes of a row, in every group of lanes.
    fn repeat_group(self, bytes: Row) -> Bytes<Self>;

    /// Runs a task on short words of bytes, in the quickest working form for their field.
    #[inline(always)]
    fn run_short<T: ShortTask<u8>>(lanes: Planes<Self, u8, 1>, task: T) -> T::Output {
        task.run(ByTables(lanes))
    }

    fn byte_field(field: &Field<u8>) -> Self::ByteField;
    /// The inverse of each lane. Zero stays zero.
    fn invert(self, field: &Self::ByteField, bytes: Bytes<Self>) -> Bytes<Self>;
    /// The product, lane by lane, if there is an instruction for it.
    fn multiply(
        self,
        field: &Self::ByteField,
        a: Bytes<Self>,
        b: Bytes<Self>,
    ) -> Option<Bytes<Self>>;
}

pub type Bytes<M> = <<M as Mapper>::Isa as Isa>::Bytes;
