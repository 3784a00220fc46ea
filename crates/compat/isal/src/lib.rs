//! The erasure-code and RAID API of ISA-L. The headers in `isa-l/` have the contract, and so the conditions
//! under which each exported function is safe to call.

mod buffers;
mod matrices;
mod raid;

use std::ffi::{c_char, c_int, c_uint};

use rsfft::Params;
use rsfft_compat_support::field::Field;
use rsfft_compat_support::fixed_code;
use rsfft_compat_support::refusal::{BAD_COUNT, Outcome};

const FIELD_POLY: u32 = 0x11D;
static FIELD: Field = Field::new(FIELD_POLY);

fixed_code!(
    /// Any code over ISA-L's field: a product takes only the field and the backend from it.
    fn field() = {
        let mut params = Params::new(1, 1);
        params.field_poly = FIELD_POLY;
        params
    }
);

/// The release of ISA-L whose calls these are. `isal_api.h` has the same number.
#[unsafe(no_mangle)]
extern "C" fn isal_get_version() -> c_uint {
    2 << 16 | 32 << 8
}

#[unsafe(no_mangle)]
extern "C" fn isal_get_version_str() -> *const c_char {
    c"2.32.0".as_ptr()
}

/// What a caller's tables hold for one coefficient: its products with the 16 low nibbles, and then
/// with the 16 high ones. This is the layout that every kernel of ISA-L reads but those for GFNI.
type Table = rsfft::unstable::NibbleTable;

/// The number of elements in a matrix of `T`, if one with these dimensions can exist.
fn area<T>(rows: c_int, columns: c_int) -> Outcome<usize> {
    let area = count(rows)?.checked_mul(count(columns)?);
    area.filter(|&area| area <= isize::MAX as usize / size_of::<T>()).ok_or(BAD_COUNT)
}

/// A number that may not be negative.
fn count(number: c_int) -> Outcome<usize> {
    number.try_into().map_err(|_| BAD_COUNT)
}

/// Exports a function under each of several names, the `x86` ones only where ISA-L has them.
///
/// ISA-L's suffixes name instruction sets. Here they all get the best that the CPU has.
///
/// The body of a function that returns nothing gives an [`Outcome`], and a refusal aborts.
macro_rules! export {
    ([$($name:ident),*] x86 $x86_names:tt $($function:tt)*) => {
        export!(@each all(), [$($name),*] { $($function)* });
        export!(@each any(target_arch = "x86", target_arch = "x86_64"), $x86_names { $($function)* });
    };
    (@each $condition:meta, [$($name:ident),*] $function:tt) => {
        $(#[cfg($condition)] export!(@one $name $function);)*
    };
    (@one $name:ident { $parameters:tt $body:block }) => {
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name $parameters {
            rsfft_compat_support::refusal::or_abort(stringify!($name), || $body)
        }
    };
    (@one $name:ident { $($function:tt)* }) => {
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name $($function)*
    };
}
use export;
