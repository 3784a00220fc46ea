//! The calls that set up a field, or swap in another of GF-Complete's techniques for it.

use std::ffi::{c_int, c_void};

use rsfft_compat_support::linear::Arithmetic;

use crate::field::Field;
use crate::{NULL_POINTER, Refusal, or_abort, regions, require};

const EINVAL: c_int = 22;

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
    or_abort("galois_change_technique", || {
        require(!technique.is_null(), NULL_POINTER)?;
        // SAFETY: `galois.h` asks the same of the caller.
        let agrees = unsafe { Technique::agrees_with(technique, Field::new(w)?) };
        require(agrees, Refusal("only the default polynomial and layout are served"))
    });
}
