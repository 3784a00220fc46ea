//! Linear maps by GFNI's bit matrices.
//!
//! Its product and inverse work in AES's field alone, to which one matrix maps any other GF(2^8).

use super::aes::Aes;
use crate::field::Field;
use crate::memory::Row;
use crate::simd::entry::Entry;
use crate::simd::vectors::isa::{Body, Bytes, Features, Isa, Mapper};
use crate::simd::vectors::planes::Planes;
use crate::simd::vectors::short::ByTables;
use crate::simd::{Lanes, ShortTask};

pub type Register<G> = <<G as Gfni>::Isa as Isa>::Bytes;

pub trait Gfni: Features {
    type Isa: Isa;

    fn isa(self) -> Self::Isa;
    /// `matrix` in each group of eight lanes.
    fn repeat(self, matrix: u64) -> Register<Self>;
    fn transform(self, matrix: Register<Self>, bytes: Register<Self>) -> Register<Self>;
    /// Inverts in AES's field, and then transforms.
    fn transform_inverse(self, matrix: Register<Self>, bytes: Register<Self>) -> Register<Self>;
    /// One lane of a register, in every lane. Only the low bits of `lane` count.
    fn spread(self, bytes: Register<Self>, lane: usize) -> Register<Self>;
    /// Multiplies in AES's field.
    fn multiply(self, a: Register<Self>, b: Register<Self>) -> Register<Self>;
}

#[derive(Clone, Copy)]
pub struct Matrices<G>(pub G);

impl<G: Gfni> Mapper for Matrices<G> {
    type Isa = G::Isa;
    type Table = u64;
    type Map = Register<G>;
    type Operand = Register<G>;
    /// The maps to AES's field and back.
    type ByteField = [u64; 2];

    const GROUP_BITS: usize = 3;
    const SHUFFLES: bool = false;

    #[inline(always)]
    fn isa(self) -> G::Isa {
        self.0.isa()
    }

    #[inline(always)]
    fn enter<R>(self, body: impl FnOnce() -> R) -> R {
        self.0.enter(body)
    }

    #[inline(always)]
    fn entry<S>(self, body: impl Body<S>) -> Entry<S> {
        self.0.entry(body)
    }

    fn table(images: [u8; 8]) -> u64 {
        // Byte 7 − i selects the input bits whose sum is output bit i.
        let row = |i| (images.iter().rev()).fold(0, |row, image| row << 1 | (image >> i & 1));
        u64::from_be_bytes(core::array::from_fn(row))
    }

    #[inline(always)]
    fn load(self, table: &u64) -> Self::Map {
        self.0.repeat(*table)
    }

    #[inline(always)]
    fn add_maps(self, a: Self::Map, b: Self::Map) -> Self::Map {
        self.isa().xor(a, b)
    }

    #[inline(always)]
    fn mask_map(self, map: Self::Map, mask: Bytes<Self>) -> Self::Map {
        self.isa().and(map, mask)
    }

    #[inline(always)]
    fn operand(self, bytes: Bytes<Self>) -> Self::Operand {
        bytes
    }

    #[inline(always)]
    fn apply(self, map: Self::Map, operand: Self::Operand) -> Bytes<Self> {
        self.0.transform(map, operand)
    }

    #[inline(always)]
    fn regroup(self, operand: Self::Operand) -> Self::Operand {
        operand
    }

    #[inline(always)]
    fn apply_regrouped(self, table: &u64, stored: Bytes<Self>, _: usize) -> Bytes<Self> {
        self.apply(self.load(table), stored)
    }

    #[inline(always)]
    fn regrouped_total(self, [sum, _]: [Bytes<Self>; 2]) -> Bytes<Self> {
        sum
    }

    #[inline(always)]
    fn repeat_group(self, bytes: Row) -> Bytes<Self> {
        self.0.repeat(bytes.load(0))
    }

    #[inline(always)]
    fn run_short<T: ShortTask<u8>>(lanes: Planes<Self, u8, 1>, task: T) -> T::Output {
        if lanes.field().bits == 8 { task.run(Aes(lanes)) } else { task.run(ByTables(lanes)) }
    }

    fn byte_field(field: &Field<u8>) -> [u64; 2] {
        aes_isomorphism(field).map(Self::table)
    }

    #[inline(always)]
    fn invert(self, [to_aes, back]: &[u64; 2], bytes: Bytes<Self>) -> Bytes<Self> {
        self.0.transform_inverse(self.load(back), self.apply(self.load(to_aes), bytes))
    }

    #[inline(always)]
    fn multiply(self, maps: &[u64; 2], a: Bytes<Self>, b: Bytes<Self>) -> Option<Bytes<Self>> {
        let (to_aes, back) = (self.load(&maps[0]), self.load(&maps[1]));
        Some(self.apply(back, self.0.multiply(self.apply(to_aes, a), self.apply(to_aes, b))))
    }
}

/// The images of each bit, there and back. x goes to a root of the field's polynomial.
fn aes_isomorphism(field: &Field<u8>) -> [[u8; 8]; 2] {
    // The powers of x + 1, which generates AES's field.
    let mut powers = [1u8; 255];
    for log in 1..255 {
        let last = powers[log - 1];
        powers[log] = last ^ (last << 1) ^ ((last >> 7) * 0x1B);
    }
    let poly_at = |log: usize| {
        crate::bitset::ones(field.poly as u64).fold(0, |sum, term| sum ^ powers[log * term % 255])
    };
    let root = (1..255).find(|&log| poly_at(log) == 0).expect("fields of one size are isomorphic");

    let mut images = [[0; 8]; 2];
    for log in 0..255 {
        let pair = [field.exp(log) as u8, powers[root * log % 255]];
        for side in [0, 1].into_iter().filter(|&side| pair[side].is_power_of_two()) {
            images[side][pair[side].ilog2() as usize] = pair[1 - side];
        }
    }
    images
}
