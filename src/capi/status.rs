//! The version, the status codes, and the guard that keeps panics out of C.

#[cfg(not(target_os = "none"))]
extern crate std;

use core::ffi::{CStr, c_char};

use crate::Error;

/// RSFFT_OK, or one of the negative RSFFT_ERR_ values.
pub type Status = i32;

/// Success.
pub const RSFFT_OK: Status = 0;
/// There is more damage than the parity can repair, or a repair of shards could destroy data.
pub const RSFFT_ERR_UNCORRECTABLE: Status = -1;
/// A check found damage.
pub const RSFFT_ERR_CORRUPT: Status = -2;
/// There are more than r erasures or missing shards.
pub const RSFFT_ERR_TOO_MANY_ERASURES: Status = -3;
/// A pointer that the call needs is NULL.
pub const RSFFT_ERR_NULL: Status = -4;
/// k or r is 0, or they do not fit the field or the format.
pub const RSFFT_ERR_COUNTS: Status = -5;
/// The format lacks this `symbol_bits`, or `field_poly` is not primitive of that degree.
pub const RSFFT_ERR_FIELD: Status = -6;
/// `first_root` or `root_step` is 2^m or more, or `root_step` shares a factor with 2^m - 1.
pub const RSFFT_ERR_ROOTS: Status = -7;
/// The format, solver or backend is unknown, a member that the format does not take is nonzero,
/// `spare_parity` exceeds r, `reserved` is not all zero, or `flips` exceeds 16.
pub const RSFFT_ERR_OPTION: Status = -8;
/// This CPU or this build lacks the backend that was asked for.
pub const RSFFT_ERR_BACKEND: Status = -9;
/// The scratch, or the memory for a code or a plan, is smaller than its size query says.
pub const RSFFT_ERR_BUFFER_SIZE: Status = -10;
/// `data_len` exceeds k, `len` is not a whole number of symbols, frames overlap or have no depth,
/// or a buffer would be too large to exist.
pub const RSFFT_ERR_LENGTH: Status = -11;
/// An index is out of range or listed twice, or a plan wants more shards than it lists.
pub const RSFFT_ERR_INDEX: Status = -12;
/// A symbol that is not erased is 2^m or more.
pub const RSFFT_ERR_SYMBOL: Status = -13;
/// This call does not serve the code's symbol size. Counts too large for bytes get 16-bit symbols.
pub const RSFFT_ERR_SYMBOL_BITS: Status = -14;
/// rsfft_code_new could not allocate.
pub const RSFFT_ERR_NO_MEMORY: Status = -15;
/// A bug in the library. The contents of the buffers that the call may write are unspecified.
pub const RSFFT_ERR_INTERNAL: Status = -16;

/// The version of the library that is loaded: major * 10000 + minor * 100 + patch.
/// RSFFT_VERSION_MAJOR, _MINOR and _PATCH give that of this header.
#[unsafe(no_mangle)]
pub extern "C" fn rsfft_version() -> u32 {
    const fn number(digits: &str) -> u32 {
        match u32::from_str_radix(digits, 10) {
            Ok(number) => number,
            Err(_) => panic!("Cargo's version components are numbers"),
        }
    }
    const {
        number(env!("CARGO_PKG_VERSION_MAJOR")) * 10000
            + number(env!("CARGO_PKG_VERSION_MINOR")) * 100
            + number(env!("CARGO_PKG_VERSION_PATCH"))
    }
}

/// A static sentence that names the cause of a status and the remedy. Never NULL, for any value.
#[unsafe(no_mangle)]
pub extern "C" fn rsfft_status_message(status: Status) -> *const c_char {
    message(status).as_ptr()
}

fn message(status: Status) -> &'static CStr {
    let error = match status {
        RSFFT_OK => return c"success",
        RSFFT_ERR_UNCORRECTABLE => Error::Uncorrectable,
        RSFFT_ERR_CORRUPT => Error::Corrupt,
        RSFFT_ERR_TOO_MANY_ERASURES => Error::TooManyErasures,
        RSFFT_ERR_NULL => Error::NoBuffer,
        RSFFT_ERR_COUNTS => Error::Counts,
        RSFFT_ERR_FIELD => Error::Field,
        RSFFT_ERR_ROOTS => Error::Roots,
        RSFFT_ERR_OPTION => Error::Option,
        RSFFT_ERR_BACKEND => Error::Backend,
        RSFFT_ERR_BUFFER_SIZE => Error::BufferSize,
        RSFFT_ERR_LENGTH => Error::Length,
        RSFFT_ERR_INDEX => Error::Index,
        RSFFT_ERR_SYMBOL => Error::Symbol,
        RSFFT_ERR_SYMBOL_BITS => Error::SymbolBits,
        RSFFT_ERR_NO_MEMORY => Error::NoMemory,
        RSFFT_ERR_INTERNAL => {
            return c"rsfft hit a bug of its own; do not trust the buffers, and report the call";
        }
        _ => return c"unknown status; pass a value that this version of rsfft returned",
    };
    error.c_message()
}

#[cfg(target_os = "none")]
unsafe extern "C" {
    /// On bare metal only, the firmware defines this function. The library calls it where it would
    /// otherwise return RSFFT_ERR_INTERNAL, and it must not return.
    pub fn rsfft_fatal();
}

/// Runs the body of an exported function and gives its status.
#[inline(always)]
pub fn guard(body: impl FnOnce() -> Result<(), Error>) -> Status {
    let run = || body().map_or_else(|error| error as Status, |()| RSFFT_OK);
    #[cfg(target_os = "none")]
    return run();
    // A code is immutable, so a panic can leave nothing half-written but the caller's buffers.
    #[cfg(not(target_os = "none"))]
    std::panic::catch_unwind(core::panic::AssertUnwindSafe(run)).unwrap_or(RSFFT_ERR_INTERNAL)
}
