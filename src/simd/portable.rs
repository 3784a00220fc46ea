//! The backend for any CPU: one lane, by tables of logarithms.
//!
//! Firmware is built for size, where a closure stays a call. So nothing here takes one.

use super::entry::{Entry, Routine};
use super::{Lanes, Packing, RAID6_POLY, Ramp, each};
use crate::count::{self, Operation};
use crate::field::{Element, Field, Log, Logarithms, Unsigned};
use crate::memory::{Row, RowMut};

#[derive(Clone, Copy)]
pub struct Portable<'a, S> {
    field: &'a Field<'a, S>,
    logarithms: Logarithms<'a, S>,
}

impl<'a, S: Unsigned> Portable<'a, S> {
    #[inline(always)]
    pub fn new(field: &'a Field<'a, S>) -> Self {
        Self { field, logarithms: field.logarithms }
    }
}

impl<S: Unsigned> Lanes for Portable<'_, S> {
    type Symbol = S;
    type Vector = S;
    type Operand = S;
    /// `None` for zero.
    type Factor = Option<Log>;
    /// The logarithm, or for zero the field's order.
    type Table = S;
    type Multiplier = Self::Table;

    /// What is left beside the addresses. Four sums then share the logarithm of each source.
    const REGISTERS: usize = 7;
    const PARTS: usize = 1;

    #[inline(always)]
    fn field(&self) -> &Field<'_, S> {
        self.field
    }

    #[inline(always)]
    fn enter<R>(self, body: impl FnOnce() -> R) -> R {
        body()
    }

    #[inline(always)]
    fn entry<R: Routine>(self) -> Entry<S> {
        |arithmetic, recipe, pass, start| {
            R::run(Portable::new(&arithmetic.field), arithmetic, recipe, pass, start)
        }
    }

    #[inline(always)]
    fn splat(self, element: Element) -> S {
        S::new(element)
    }

    #[inline(always)]
    fn add(self, a: S, b: S) -> S {
        count::one(Operation::Add);
        S::new(a.get() ^ b.get())
    }

    #[inline(always)]
    fn add_both(self, sum: S, [a, b]: [S; 2]) -> S {
        self.add(self.add(sum, a), b)
    }

    #[inline(always)]
    fn or(self, a: S, b: S) -> S {
        a | b
    }

    #[inline(always)]
    fn factor(self, constant: Element) -> Option<Log> {
        if constant == 0 { None } else { Some(self.logarithms.log(constant)) }
    }

    #[inline(always)]
    fn table(self, constant: Element) -> S {
        S::new(self.factor(constant).unwrap_or(self.field.order))
    }

    #[inline(always)]
    fn load_factor(self, table: &S) -> Option<Log> {
        if table.get() == self.field.order { None } else { Some(table.get()) }
    }

    #[inline(always)]
    fn operand(self, vector: S) -> S {
        vector
    }

    #[inline(always)]
    fn scale_operand(self, vector: S, factor: &Option<Log>) -> S {
        let Some(log) = *factor else { return self.zero() };
        S::new(self.logarithms.mul_log(vector.get(), log))
    }

    #[inline(always)]
    fn add_part(self, sum: S, vector: S, factor: &Option<Log>, _: usize) -> S {
        self.add(sum, self.scale(vector, factor))
    }

    #[inline(always)]
    fn pin(self, vector: S) -> S {
        vector
    }

    #[inline(always)]
    fn double(self, vector: S) -> S {
        let byte = vector.get() as u8;
        let carry = (byte.cast_signed() >> 7).cast_unsigned() & RAID6_POLY as u8;
        S::new((byte << 1 ^ carry).into())
    }

    #[inline(always)]
    fn scale_all_by_ramp<const COUNT: usize>(
        self,
        mut vectors: [S; COUNT],
        _: Ramp,
        offset: Element,
    ) -> [S; COUNT] {
        let factor = self.factor(offset);
        each!(i in ..COUNT, at most 8 => {
            vectors[i] = self.scale(vectors[i], &factor);
        });
        vectors
    }

    #[inline(always)]
    fn multiplier(self, vector: S) -> S {
        self.table(vector.get())
    }

    #[inline(always)]
    fn product(self, multiplier: &S, vector: S) -> S {
        self.scale(vector, &self.load_factor(multiplier))
    }

    #[inline(always)]
    fn zero_lanes(self, vector: S) -> u64 {
        (vector.get() == 0).into()
    }

    #[inline(always)]
    fn swap(self, vector: S, _: usize) -> S {
        vector
    }

    #[inline(always)]
    fn deinterleave(self, pair: [S; 2]) -> [S; 2] {
        pair
    }

    #[inline(always)]
    fn interleave(self, pair: [S; 2]) -> [S; 2] {
        pair
    }

    #[inline(always)]
    fn mingle(self, pair: [S; 2]) -> [S; 2] {
        pair
    }

    #[inline(always)]
    fn keep_upper(self, _: S, _: usize) -> S {
        self.zero()
    }

    #[inline(always)]
    fn splice(self, first: S, rest: S, count: usize) -> S {
        if count == 0 { rest } else { first }
    }

    #[inline(always)]
    fn pack(self, symbols: S) -> S {
        symbols
    }

    #[inline(always)]
    fn unpack(self, vector: S) -> S {
        vector
    }

    #[inline(always)]
    fn load(self, row: Row<'_>, offset: usize, packing: Packing) -> S {
        match packing {
            Packing::Vectors => row.load_at(offset),
            _ => S::new(packing.get::<S>(row, offset / size_of::<S>())),
        }
    }

    #[inline(always)]
    fn store(self, row: RowMut<'_>, offset: usize, packing: Packing, vector: S) {
        match packing {
            Packing::Vectors => row.store_at(offset, vector),
            _ => packing.set::<S>(row, offset / size_of::<S>(), vector.get()),
        }
    }

    #[inline(always)]
    fn load_part(self, row: Row<'_>, offset: usize, packing: Packing) -> S {
        self.load(row, offset, packing)
    }

    #[inline(always)]
    fn store_part(self, row: RowMut<'_>, offset: usize, packing: Packing, vector: S) {
        self.store(row, offset, packing, vector);
    }

    #[inline(always)]
    fn get(row: Row<'_>, index: usize) -> Element {
        row.load::<S>(index).get()
    }

    #[inline(always)]
    fn set(row: RowMut<'_>, index: usize, element: Element) {
        row.store(index, S::new(element));
    }

    #[inline(always)]
    fn prefetch(self, _: *const u8) {}
}
