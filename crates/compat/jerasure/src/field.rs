//! Single elements of GF(2^w), for w from 1 to 32.

use std::ffi::c_int;
use std::mem;

use rsfft_compat_support::field::Field as ByteField;
use rsfft_compat_support::linear::Arithmetic;

use crate::{BAD_WIDTH, Outcome, Refusal, or_abort, require};

/// GF-Complete's default polynomials by degree, from 1, each without its x^w term.
const POLYS: [u32; 32] = [
    0x1, 0x3, 0x3, 0x3, 0x5, 0x3, 0x9, 0x1D, 0x11, 0x9, 0x5, 0x53, 0x1B, 0x443, 0x3, 0x100B, 0x9,
    0x81, 0x27, 0x9, 0x5, 0x3, 0x21, 0x87, 0x9, 0x47, 0x27, 0x9, 0x5, 0x80_0007, 0x9, 0x40_0007,
];
static BYTES: ByteField = ByteField::new(Field::of(8).poly() as u32);

/// What a division by zero gives: -1.
const UNDEFINED: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Field {
    pub bits: usize,
}

impl Field {
    pub const fn of(bits: usize) -> Self {
        assert!(matches!(bits, 1..=32));
        Self { bits }
    }

    pub fn new(w: c_int) -> Outcome<Self> {
        require((1..=32).contains(&w), BAD_WIDTH).map(|()| Self::of(w as usize))
    }

    /// The fields whose elements buffers can hold.
    pub fn of_words(w: c_int) -> Outcome<Self> {
        require(matches!(w, 8 | 16 | 32), BAD_WIDTH).and(Self::new(w))
    }

    const fn poly(self) -> u64 {
        1 << self.bits | POLYS[self.bits - 1] as u64
    }

    /// The largest element, and the number of those that are not zero.
    #[inline]
    pub fn order(self) -> u32 {
        u32::MAX >> (32 - self.bits)
    }

    pub fn check(self, elements: impl IntoIterator<Item = u32>) -> Outcome {
        let fit = elements.into_iter().all(|element| element <= self.order());
        require(fit, Refusal("a coefficient is 2^w or more"))
    }

    #[inline]
    pub fn double(self, a: u32) -> u32 {
        let carry = (a >> (self.bits - 1)).wrapping_neg();
        (a << 1 & self.order()) ^ (carry & POLYS[self.bits - 1])
    }

    /// `a` times each power of x below w: the columns of its bit matrix.
    pub fn multiples(self, a: u32) -> impl Iterator<Item = u32> + Clone {
        std::iter::successors(Some(a), move |&a| Some(self.double(a))).take(self.bits)
    }

    pub fn power(self, a: u32, exponent: usize) -> u32 {
        let bits = (0..usize::BITS - exponent.leading_zeros()).rev();
        bits.fold(1, |power, bit| {
            let square = self.mul(power, power);
            if exponent >> bit & 1 == 0 { square } else { self.mul(square, a) }
        })
    }

    pub fn div(self, a: u32, b: u32) -> u32 {
        match (a, b) {
            (0, _) => 0,
            (_, 0) => UNDEFINED,
            _ => self.mul(a, self.inverse(b)),
        }
    }
}

/// Bits from w up are ignored.
impl Arithmetic for Field {
    type Element = u32;

    #[inline]
    fn mul(&self, a: u32, b: u32) -> u32 {
        if self.bits == 8 {
            return BYTES.mul(a as u8, b as u8).into();
        }
        let terms = self.multiples(a & self.order()).enumerate();
        terms.fold(0, |sum, (bit, multiple)| sum ^ (multiple & (b >> bit & 1).wrapping_neg()))
    }

    /// By Euclid's algorithm. Each remainder is its factor times `a`.
    fn inverse(&self, a: u32) -> u32 {
        let mut row = (u64::from(a & self.order()), 1u64);
        let mut other = (self.poly(), 0);
        while row.0 > 1 {
            if row.0.ilog2() < other.0.ilog2() {
                mem::swap(&mut row, &mut other);
            }
            let shift = row.0.ilog2() - other.0.ilog2();
            row = (row.0 ^ other.0 << shift, row.1 ^ other.1 << shift);
        }
        if row.0 == 0 { UNDEFINED } else { row.1 as u32 }
    }
}

/// The field for `call`, whose result is an element and so cannot report a bad `w`. As in Jerasure,
/// `w` is not checked if an operand is 0: the result is then the same in every field.
fn field_or_abort(call: &str, operands: &[u32], w: c_int) -> Field {
    or_abort(call, || Field::new(if operands.contains(&0) { 8 } else { w }))
}

#[unsafe(no_mangle)]
extern "C" fn galois_single_multiply(a: u32, b: u32, w: c_int) -> u32 {
    field_or_abort("galois_single_multiply", &[a, b], w).mul(a, b)
}

#[unsafe(no_mangle)]
extern "C" fn galois_single_divide(a: u32, b: u32, w: c_int) -> u32 {
    field_or_abort("galois_single_divide", &[a, b], w).div(a, b)
}

#[unsafe(no_mangle)]
extern "C" fn galois_inverse(a: u32, w: c_int) -> u32 {
    field_or_abort("galois_inverse", &[a], w).inverse(a)
}
