//! The API of Leopard-RS. `leopard.h` has the contract, and so the conditions under which each
//! exported function is safe to call.
//!
//! Programs can tell which check fails first, so the checks here run in Leopard's order.

mod codes;
mod overlap;
mod stripe;

use std::ffi::{CStr, c_char, c_int, c_uint};
use std::sync::Once;

use rsfft_compat_support::c_memory::input;

use stripe::Stripe;

const VERSION: c_int = 2;
const SUCCESS: c_int = 0;
/// Buffers are whole blocks of this many bytes.
const BLOCK: u64 = 64;
/// The size of the larger field, which limits the data plus the rounded-up parity.
const MAX_POINTS: u64 = 1 << 16;

/// The values of `LeopardResult` other than success.
#[derive(Clone, Copy)]
enum Failure {
    NeedMoreData = -1,
    TooMuchData = -2,
    InvalidSize = -3,
    InvalidCounts = -4,
    InvalidInput = -5,
    Platform = -6,
    CallInitialize = -7,
}

/// What `leo_result_string` gives for results 0, -1, -2 and so on.
const PHRASES: [&CStr; 8] = [
    c"Success",
    c"Too few recovery buffers are present to rebuild the lost originals",
    c"The counts exceed the limit of 65536 buffers",
    c"The buffer size is not a positive multiple of 64 bytes",
    c"The counts of original, recovery or work buffers do not suit each other",
    c"A pointer is NULL, or the version is not supported",
    c"Memory could not be allocated",
    c"leo_init() has not been called",
];

static INITIALISED: Once = Once::new();

#[unsafe(no_mangle)]
extern "C" fn leo_init_(version: c_int) -> c_int {
    if version != VERSION {
        return Failure::InvalidInput as c_int;
    }
    INITIALISED.call_once(codes::prepare);
    SUCCESS
}

#[unsafe(no_mangle)]
extern "C" fn leo_result_string(result: c_int) -> *const c_char {
    let phrase = usize::try_from(result.wrapping_neg()).ok().and_then(|index| PHRASES.get(index));
    phrase.unwrap_or(&c"Unknown").as_ptr()
}

#[unsafe(no_mangle)]
extern "C" fn leo_encode_work_count(original_count: c_uint, recovery_count: c_uint) -> c_uint {
    match (original_count, recovery_count) {
        (1, _) | (_, 1) => recovery_count,
        _ => round_up(recovery_count).wrapping_mul(2),
    }
}

#[unsafe(no_mangle)]
extern "C" fn leo_decode_work_count(original_count: c_uint, recovery_count: c_uint) -> c_uint {
    match (original_count, recovery_count) {
        (1, _) | (_, 1) => original_count,
        _ => round_up(round_up(recovery_count).wrapping_add(original_count)),
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn leo_encode(
    buffer_bytes: u64,
    original_count: c_uint,
    recovery_count: c_uint,
    work_count: c_uint,
    original_data: *const *const u8,
    work_data: *const *mut u8,
) -> c_int {
    let encode = || {
        let arrays_given = !original_data.is_null() && !work_data.is_null();
        let stripe = check_call(buffer_bytes, original_count, recovery_count, arrays_given)?;
        if recovery_count > 1 {
            let expected = leo_encode_work_count(original_count, recovery_count);
            check_counts(original_count, recovery_count, work_count == expected)?;
        }
        // SAFETY: `leopard.h` asks for arrays of at least these lengths, and for such buffers.
        unsafe {
            stripe.encode(array(original_data, original_count), array(work_data, recovery_count))
        }
    };
    result(encode())
}

#[unsafe(no_mangle)]
unsafe extern "C" fn leo_decode(
    buffer_bytes: u64,
    original_count: c_uint,
    recovery_count: c_uint,
    work_count: c_uint,
    original_data: *const *const u8,
    recovery_data: *const *const u8,
    work_data: *const *mut u8,
) -> c_int {
    let decode = || {
        let arrays_given =
            !original_data.is_null() && !recovery_data.is_null() && !work_data.is_null();
        let stripe = check_call(buffer_bytes, original_count, recovery_count, arrays_given)?;
        // SAFETY: `leopard.h` asks for arrays of these lengths.
        let (originals, recovery) =
            unsafe { (array(original_data, original_count), array(recovery_data, recovery_count)) };

        let lost = originals.iter().filter(|buffer| buffer.is_null()).count();
        if recovery.iter().filter(|buffer| !buffer.is_null()).count() < lost {
            return Err(Failure::NeedMoreData);
        }
        if lost > 0 && recovery_count > 1 {
            let expected = leo_decode_work_count(original_count, recovery_count);
            check_counts(original_count, recovery_count, work_count == expected)?;
        }
        // SAFETY: the work count is never below the number of originals.
        let work = unsafe { array(work_data, original_count) };
        // SAFETY: `leopard.h` asks the same of the buffers.
        unsafe {
            match (originals, recovery) {
                ([_], [copy]) if !copy.is_null() => stripe.copy(recovery, work),
                _ if lost == 0 => stripe.copy(originals, work),
                _ => stripe.rebuild(originals, recovery, work),
            }
        }
    };
    result(decode())
}

/// The next power of two in Leopard's arithmetic, which wraps at both ends.
fn round_up(count: c_uint) -> c_uint {
    if count == 0 { 0 } else { count.checked_next_power_of_two().unwrap_or(0) }
}

/// The checks that every call to encode or decode must pass.
fn check_call(
    buffer_bytes: u64,
    original_count: c_uint,
    recovery_count: c_uint,
    arrays_given: bool,
) -> Result<Stripe, Failure> {
    if buffer_bytes == 0 || !buffer_bytes.is_multiple_of(BLOCK) || buffer_bytes > isize::MAX as u64
    {
        Err(Failure::InvalidSize)
    } else if recovery_count == 0 || recovery_count > original_count {
        Err(Failure::InvalidCounts)
    } else if !arrays_given {
        Err(Failure::InvalidInput)
    } else if !INITIALISED.is_completed() {
        Err(Failure::CallInitialize)
    } else {
        Ok(Stripe { len: buffer_bytes as usize })
    }
}

/// The checks that a call skips if it needs only a copy or an XOR.
fn check_counts(
    original_count: c_uint,
    recovery_count: c_uint,
    work_count_matches: bool,
) -> Result<(), Failure> {
    if !work_count_matches {
        Err(Failure::InvalidCounts)
    } else if u64::from(original_count) + u64::from(recovery_count).next_power_of_two() > MAX_POINTS
    {
        Err(Failure::TooMuchData)
    } else {
        Ok(())
    }
}

/// # Safety
/// `start` points to `count` pointers that stay unchanged during `'a`.
unsafe fn array<'a, T>(start: *const T, count: c_uint) -> &'a [T] {
    // SAFETY: the caller vouches for the array.
    unsafe { input(start, count as usize) }.unwrap_or_default()
}

fn result(outcome: Result<(), Failure>) -> c_int {
    outcome.map_or_else(|failure| failure as c_int, |()| SUCCESS)
}
