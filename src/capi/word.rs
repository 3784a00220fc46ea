//! The calls on one codeword.

use core::ffi::c_void;

use super::code::Handle;
use super::pointers;
use super::status::{Status, guard};
use crate::{Code, Error, Symbol};

/// Computes the r symbols of `parity` for the `data_len` symbols of `data`.
///
/// The word calls take one codeword, with one symbol in each array element, and the scratch that
/// rsfft_word_scratch_size asks for. The _u8 calls serve m <= 8 and the _u16 calls any m.
///
/// `data_len` may be less than k, down to 0. The symbols left out count as zeros that cannot be
/// wrong: leading ones in CYCLIC and CCSDS, trailing ones otherwise. Parity positions then start
/// at `data_len`. In the formats from ISAL_CAUCHY on, that is not the code with a smaller k.
///
/// Every word call fails with RSFFT_ERR_LENGTH if `data_len` exceeds k, RSFFT_ERR_SYMBOL for a
/// symbol of more than m bits, and RSFFT_ERR_SYMBOL_BITS if m is too large for its element type.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsfft_encode_u8(
    code: *const Handle,
    data: *const u8,
    data_len: usize,
    parity: *mut u8,
    scratch: *mut c_void,
    scratch_size: usize,
) -> Status {
    // SAFETY: the header's rules are the contract of both functions.
    unsafe { encode(code, data, data_len, parity, scratch, scratch_size) }
}

/// rsfft_encode_u8 for symbols of up to 16 bits.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsfft_encode_u16(
    code: *const Handle,
    data: *const u16,
    data_len: usize,
    parity: *mut u16,
    scratch: *mut c_void,
    scratch_size: usize,
) -> Status {
    // SAFETY: the header's rules are the contract of both functions.
    unsafe { encode(code, data, data_len, parity, scratch, scratch_size) }
}

/// Returns RSFFT_OK if `data` and `parity` form a codeword, and RSFFT_ERR_CORRUPT if not.
/// It notices any damage to r symbols or fewer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsfft_check_u8(
    code: *const Handle,
    data: *const u8,
    data_len: usize,
    parity: *const u8,
    scratch: *mut c_void,
    scratch_size: usize,
) -> Status {
    // SAFETY: the header's rules are the contract of both functions.
    unsafe { check(code, data, data_len, parity, scratch, scratch_size) }
}

/// rsfft_check_u8 for symbols of up to 16 bits.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsfft_check_u16(
    code: *const Handle,
    data: *const u16,
    data_len: usize,
    parity: *const u16,
    scratch: *mut c_void,
    scratch_size: usize,
) -> Status {
    // SAFETY: the header's rules are the contract of both functions.
    unsafe { check(code, data, data_len, parity, scratch, scratch_size) }
}

/// Repairs errors and erasures in `data` and `parity`, in place.
///
/// `erasures` lists the `erasure_count` positions that are known to be unreliable. An erased symbol
/// may have any value, but must be initialised. The call succeeds exactly when a codeword exists
/// that differs from the word, outside the erasures, in no symbol, or in e symbols with
/// 2e + erasure_count <= r - spare_parity. Otherwise it returns RSFFT_ERR_UNCORRECTABLE.
///
/// `changed` (optional, with room for r) receives in ascending order the positions whose value
/// changed, so not an erased symbol that was right. `changed_count` (optional) receives their
/// number, which is 0 after a failure.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsfft_decode_u8(
    code: *const Handle,
    data: *mut u8,
    data_len: usize,
    parity: *mut u8,
    erasures: *const u32,
    erasure_count: usize,
    changed: *mut u32,
    changed_count: *mut usize,
    scratch: *mut c_void,
    scratch_size: usize,
) -> Status {
    // SAFETY: the header's rules are the contract of all three functions.
    unsafe {
        report_changes(changed, changed_count, || {
            let (code, scratch) = open(code, data_len, scratch, scratch_size)?;
            decode(code, data, data_len, parity, erasures, erasure_count, scratch)
        })
    }
}

/// rsfft_decode_u8 for symbols of up to 16 bits.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsfft_decode_u16(
    code: *const Handle,
    data: *mut u16,
    data_len: usize,
    parity: *mut u16,
    erasures: *const u32,
    erasure_count: usize,
    changed: *mut u32,
    changed_count: *mut usize,
    scratch: *mut c_void,
    scratch_size: usize,
) -> Status {
    // SAFETY: the header's rules are the contract of all three functions.
    unsafe {
        report_changes(changed, changed_count, || {
            let (code, scratch) = open(code, data_len, scratch, scratch_size)?;
            decode(code, data, data_len, parity, erasures, erasure_count, scratch)
        })
    }
}

/// The code and the scratch of a word call, once `data_len` is known to fit.
#[inline(always)]
unsafe fn open<'a>(
    code: *const Handle,
    data_len: usize,
    scratch: *mut c_void,
    scratch_size: usize,
) -> Result<(&'a Code<'static>, &'a mut [u8]), Error> {
    // SAFETY: the header asks for a live code or NULL.
    let code = unsafe { Handle::code(code) }?;
    if data_len > code.params().data_count {
        return Err(Error::Length);
    }
    let used = scratch_size.min(code.word_scratch_size());
    // SAFETY: the scratch has at least `used` bytes, and overlaps no other argument.
    Ok((code, unsafe { pointers::output(scratch.cast(), used) }?))
}

unsafe fn encode<T: Symbol>(
    code: *const Handle,
    data: *const T,
    data_len: usize,
    parity: *mut T,
    scratch: *mut c_void,
    scratch_size: usize,
) -> Status {
    // SAFETY: `data` has `data_len` symbols, and `parity` has r and overlaps no other argument.
    guard(|| unsafe {
        let (code, scratch) = open(code, data_len, scratch, scratch_size)?;
        let parity = pointers::output(parity, code.params().parity_count)?;
        code.encode(pointers::input(data, data_len)?, parity, scratch)
    })
}

unsafe fn check<T: Symbol>(
    code: *const Handle,
    data: *const T,
    data_len: usize,
    parity: *const T,
    scratch: *mut c_void,
    scratch_size: usize,
) -> Status {
    // SAFETY: `data` has `data_len` symbols and `parity` has r. Both are only read.
    guard(|| unsafe {
        let (code, scratch) = open(code, data_len, scratch, scratch_size)?;
        let parity = pointers::input(parity, code.params().parity_count)?;
        code.check(pointers::input(data, data_len)?, parity, scratch)
    })
}

unsafe fn decode<'s, T: Symbol>(
    code: &Code,
    data: *mut T,
    data_len: usize,
    parity: *mut T,
    erasures: *const u32,
    erasure_count: usize,
    scratch: &'s mut [u8],
) -> Result<&'s [u32], Error> {
    // SAFETY: the arrays have the stated lengths, and `data` and `parity` overlap nothing.
    unsafe {
        let data = pointers::output(data, data_len)?;
        let parity = pointers::output(parity, code.params().parity_count)?;
        let erasures = pointers::erased(code, erasures, erasure_count)?;
        code.decode(data, parity, erasures, scratch)
    }
}

/// Runs `decode`, and hands the positions that it changed to the caller's optional outputs.
pub(super) unsafe fn report_changes<'s>(
    changed: *mut u32,
    changed_count: *mut usize,
    decode: impl FnOnce() -> Result<&'s [u32], Error>,
) -> Status {
    let mut positions: &[u32] = &[];
    let status = guard(|| decode().map(|found| positions = found));
    if !changed.is_null() {
        // SAFETY: the header asks `changed` to have room for all that the decode may change.
        unsafe { changed.copy_from_nonoverlapping(positions.as_ptr(), positions.len()) };
    }
    if !changed_count.is_null() {
        // SAFETY: the header asks for a valid pointer or NULL.
        unsafe { changed_count.write(positions.len()) };
    }
    status
}
