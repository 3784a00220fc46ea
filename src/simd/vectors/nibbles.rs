//! Linear maps by byte shuffles: a map is its sixteen values on each nibble.

use super::isa::{Body, Features, Isa, Mapper};
use crate::field::Field;
use crate::memory::Row;
use crate::simd::entry::Entry;

pub trait Shuffle: Isa + Features {
    /// `table` in each group of sixteen lanes.
    fn repeat(self, table: [u8; 16]) -> Self::Bytes;
    /// Looks up each index, which is below 16, in its own group of `table`.
    fn look_up(self, table: Self::Bytes, indices: Self::Bytes) -> Self::Bytes;
    fn high_nibbles(self, bytes: Self::Bytes) -> Self::Bytes;

    /// Where a register has two groups, gives the first groups of both and then the second ones. A
    /// map's two tables then lie in a register as they do in memory, and take one load.
    #[inline(always)]
    fn regroup(self, pair: [Self::Bytes; 2]) -> [Self::Bytes; 2] {
        pair
    }

    /// Both tables repeated, and then regrouped.
    #[inline(always)]
    fn load_regrouped(self, tables: &[u128; 2]) -> [Self::Bytes; 2] {
        [self.repeat(tables[0].to_ne_bytes()), self.repeat(tables[1].to_ne_bytes())]
    }
}

#[derive(Clone, Copy)]
pub struct Nibbles<I>(pub I);

impl<I: Shuffle> Mapper for Nibbles<I> {
    type Isa = I;
    /// Sixteen bytes each. An integer is aligned, which bare-metal AArch64 needs to load it whole.
    type Table = [u128; 2];
    type Map = [I::Bytes; 2];
    type Operand = [I::Bytes; 2];
    /// Every inverse.
    type ByteField = [u128; 16];

    const GROUP_BITS: usize = 4;
    const SHUFFLES: bool = true;

    #[inline(always)]
    fn isa(self) -> I {
        self.0
    }

    #[inline(always)]
    fn enter<R>(self, body: impl FnOnce() -> R) -> R {
        self.0.enter(body)
    }

    #[inline(always)]
    fn entry<S>(self, body: impl Body<S>) -> Entry<S> {
        self.0.entry(body)
    }

    #[inline]
    fn table(images: [u8; 8]) -> Self::Table {
        /// For each bit of a nibble, a 1 in the byte of every nibble that has it.
        const NIBBLES_WITH: [u128; 4] = {
            let mut masks = [[0; 16]; 4];
            let mut at = 0;
            while at < 64 {
                masks[at / 16][at % 16] = (at as u8 % 16) >> (at / 16) & 1;
                at += 1;
            }
            let [a, b, c, d] = masks;
            [
                u128::from_ne_bytes(a),
                u128::from_ne_bytes(b),
                u128::from_ne_bytes(c),
                u128::from_ne_bytes(d),
            ]
        };
        let mut table = [0; 2];
        for (bit, image) in images.into_iter().enumerate() {
            table[bit / 4] ^= NIBBLES_WITH[bit % 4] * u128::from(image);
        }
        table
    }

    #[inline(always)]
    fn load(self, table: &Self::Table) -> Self::Map {
        [self.0.repeat(table[0].to_ne_bytes()), self.0.repeat(table[1].to_ne_bytes())]
    }

    #[inline(always)]
    fn add_maps(self, a: Self::Map, b: Self::Map) -> Self::Map {
        [self.0.xor(a[0], b[0]), self.0.xor(a[1], b[1])]
    }

    #[inline(always)]
    fn mask_map(self, map: Self::Map, mask: I::Bytes) -> Self::Map {
        [self.0.and(map[0], mask), self.0.and(map[1], mask)]
    }

    #[inline(always)]
    fn operand(self, bytes: I::Bytes) -> Self::Operand {
        [self.0.and(bytes, self.0.splat(15)), self.0.high_nibbles(bytes)]
    }

    #[inline(always)]
    fn apply(self, map: Self::Map, [low, high]: Self::Operand) -> I::Bytes {
        self.0.xor(self.0.look_up(map[0], low), self.0.look_up(map[1], high))
    }

    #[inline(always)]
    fn apply_part(self, map: Self::Map, nibbles: Self::Operand, part: usize) -> I::Bytes {
        self.0.look_up(map[part], nibbles[part])
    }

    #[inline(always)]
    fn apply_to_nibbles(self, map: Self::Map, [low, _]: Self::Operand) -> I::Bytes {
        self.0.look_up(map[0], low)
    }

    #[inline(always)]
    fn regroup(self, operand: Self::Operand) -> Self::Operand {
        self.0.regroup(operand)
    }

    #[inline(always)]
    fn apply_regrouped(self, table: &Self::Table, stored: I::Bytes, part: usize) -> I::Bytes {
        self.0.look_up(self.0.load_regrouped(table)[part], stored)
    }

    #[inline(always)]
    fn regrouped_total(self, parts: [I::Bytes; 2]) -> I::Bytes {
        let [low, high] = self.0.regroup(parts);
        self.0.xor(low, high)
    }

    #[inline(always)]
    fn repeat_group(self, bytes: Row) -> I::Bytes {
        self.0.repeat(bytes.load(0))
    }

    fn byte_field(field: &Field<u8>) -> Self::ByteField {
        let mut inverses = [[0; 16]; 16];
        for log in 0..field.order {
            inverses.as_flattened_mut()[field.exp(log) & 255] = field.exp(field.order - log) as u8;
        }
        inverses.map(u128::from_ne_bytes)
    }

    #[inline(always)]
    fn invert(self, inverses: &Self::ByteField, bytes: I::Bytes) -> I::Bytes {
        let isa = self.0;
        let [low, high] = self.operand(bytes);
        let mut result = isa.splat(0);
        for (nibble, values) in inverses.iter().enumerate() {
            let values = values.to_ne_bytes();
            let chosen = isa.equal(high, isa.splat(nibble as u8));
            result = isa.xor(result, isa.and(chosen, isa.look_up(isa.repeat(values), low)));
        }
        result
    }

    #[inline(always)]
    fn multiply(self, _: &Self::ByteField, _: I::Bytes, _: I::Bytes) -> Option<I::Bytes> {
        None
    }
}
