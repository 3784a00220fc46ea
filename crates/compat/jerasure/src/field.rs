//! Single elements of GF(2^w), for w from 1 to 32.

use std::ffi::{c_int, c_void};
use std::{mem, process};

use rsfft_compat_support::field::Field as ByteField;
use rsfft_compat_support::linear::Arithmetic;

use crate::{BAD_WIDTH, NULL_POINTER, Outcome, Refusal, or_complain, regions, require};

/// GF-Complete's default polynomials by degree, from 1, each without its x^w term.
const POLYS: [u32; 32] = [
    0x1, 0x3, 0x3, 0x3, 0x5, 0x3, 0x9, 0x1D, 0x11, 0x9, 0x5, 0x53, 0x1B, 0x443, 0x3, 0x100B, 0x9,
    0x81, 0x27, 0x9, 0x5, 0x3, 0x21, 0x87, 0x9, 0x47, 0x27, 0x9, 0x5, 0x80_0007, 0x9, 0x40_0007,
];
static BYTES: ByteField = ByteField::new(Field::of(8).poly() as u32);

/// What a division by zero gives: -1.
const UNDEFINED: u32 = u32::MAX;
const EINVAL: c_int = 22;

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

#[unsafe(no_mangle)]
extern "C" fn galois_single_multiply(a: u32, b: u32, w: c_int) -> u32 {
    Field::new(w).map_or(0, |field| field.mul(a, b))
}

#[unsafe(no_mangle)]
extern "C" fn galois_single_divide(a: u32, b: u32, w: c_int) -> u32 {
    Field::new(w).map_or(UNDEFINED, |field| field.div(a, b))
}

#[unsafe(no_mangle)]
extern "C" fn galois_inverse(a: u32, w: c_int) -> u32 {
    Field::new(w).map_or(UNDEFINED, |field| field.inverse(a))
}

#[unsafe(no_mangle)]
extern "C" fn galois_init_default_field(w: c_int) -> c_int {
    if w == 16 {
        regions::wide();
    }
    Field::new(w).map_or(EINVAL, |_| 0)
}

/// The tables are static, so there is nothing to free, and other threads may go on using them.
#[unsafe(no_mangle)]
extern "C" fn galois_uninit_field(_w: c_int) -> c_int {
    0
}

#[unsafe(no_mangle)]
extern "C" fn jerasure_autoconf_test() -> c_int {
    0
}

/// GF-Complete's `gf_t`, as far as it is read here.
#[repr(C)]
struct Technique {
    multiply: unsafe extern "C" fn(*const Self, u32, u32) -> u32,
    divide_and_invert: [*const c_void; 2],
    multiply_region: unsafe extern "C" fn(*const Self, *const u8, *mut u8, u32, c_int, c_int),
}

impl Technique {
    /// Whether it has the polynomial of `field`, and keeps the words of a buffer in the plain order.
    ///
    /// # Safety
    /// GF-Complete made `this` for that width.
    unsafe fn agrees_with(this: *const Self, field: Field) -> bool {
        /// Enough for the widest of GF-Complete's other layouts.
        const LEN: usize = 256;
        #[repr(align(64))]
        struct Sample([u8; LEN]);

        let factor = 0x9E37_79B9 & field.order() | 1 << (field.bits - 1);
        let same_products = (0..field.bits).all(|bit| {
            // SAFETY: the caller's promise, and both factors are elements.
            field.mul(factor, 1 << bit) == unsafe { ((*this).multiply)(this, factor, 1 << bit) }
        });
        if Field::of_words(field.bits as c_int).is_err() {
            return same_products;
        }
        let source = Sample(std::array::from_fn(|index| index as u8));
        let [mut theirs, mut ours] = [(); 2].map(|()| Sample([0; LEN]));
        let source = source.0.as_ptr();
        // SAFETY: the caller's promise, and each buffer has that length.
        let outcome = unsafe {
            ((*this).multiply_region)(this, source, theirs.0.as_mut_ptr(), factor, LEN as c_int, 0);
            regions::multiply(field, &[factor], &[source], &[ours.0.as_mut_ptr()], LEN, false)
        };
        same_products && outcome.is_ok() && theirs.0 == ours.0
    }
}

/// A technique that changes only the speed is not needed. Any other would make every later result
/// differ from Jerasure's, and the caller cannot be told, so that ends the program.
#[unsafe(no_mangle)]
unsafe extern "C" fn galois_change_technique(technique: *const Technique, w: c_int) {
    const NAME: &str = "galois_change_technique";
    or_complain(NAME, || {
        require(!technique.is_null(), NULL_POINTER)?;
        // SAFETY: `galois.h` asks the same of the caller.
        if !unsafe { Technique::agrees_with(technique, Field::new(w)?) } {
            or_complain(NAME, || Err(Refusal("only the default polynomial and layout are served")));
            process::abort();
        }
        Ok(())
    });
}
