//! Soft decoding of one codeword.

use core::ffi::c_void;

use super::code::Handle;
use super::pointers;
use super::status::Status;
use super::word::report_changes;
use crate::error::require;
use crate::{Error, Hint, SoftParams, Symbol};

/// What a receiver knows about one symbol. Costs are in quarter bits: 4 log2 of how much likelier
/// the received symbol is than another value.
#[repr(C)]
pub struct RawHint {
    /// The likeliest value after the received one. The received symbol itself, or 2^m or more, means
    /// no second choice: second_cost then counts as other_cost, and a flip there changes nothing.
    pub second: u16,
    /// The cost of `second`.
    pub second_cost: u8,
    /// The cost of each other value.
    pub other_cost: u8,
}

/// The bytes of scratch that soft decoding needs with this code and up to `flips`; 0 for NULL, or
/// for more than 16 flips. That is enough for the other word calls too.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsfft_soft_scratch_size(code: *const Handle, flips: u32) -> usize {
    // SAFETY: the header asks for a live code or NULL.
    unsafe { Handle::code(code) }.and_then(|code| code.soft_scratch_size(flips)).unwrap_or(0)
}

/// Repairs a word beyond half the distance, from what the receiver knows. `hints` has
/// data_len + r entries, data first. Those of the erasures may have any value, but must be
/// initialised.
///
/// It succeeds wherever rsfft_decode_u8 does, with the same result. Otherwise it tries harder. The
/// doubts are the positions not erased, by ascending second_cost and then position. With f
/// erasures, the trials are rsfft_decode_u8, in this order:
///   1. with the first j doubts erased too, for j = 1 to r - f;
///   2. with doubt j set to its `second` for each bit j of p, for p = 1 to 2^flips - 1.
///
/// A codeword costs, at each changed position outside `erasures`, second_cost if it holds `second`
/// and other_cost if not. The call returns the first trial's codeword whose cost, in bits, is within
///
///   m (r - f) - assurance - SUM log2(1 + 2^-s + (2^m - 2) 2^-o)
///
/// summed over the doubts, with s and o their costs in bits. So the trials accept a random word with
/// a chance of at most 2^-assurance, whatever the hints; 16 is a good value. Rounding may lower that
/// limit by up to one bit, alike on every target, and never raises it.
///
/// That chance leaves out what rsfft_decode_u8 itself accepts, and hints that point to a wrong
/// codeword will lead to it.
///
/// It fails as rsfft_decode_u8 does, or with RSFFT_ERR_OPTION for more than 16 flips. More flips
/// than doubts means all of them. `changed` needs room for r + flips.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsfft_decode_soft_u8(
    code: *const Handle,
    data: *mut u8,
    data_len: usize,
    parity: *mut u8,
    erasures: *const u32,
    erasure_count: usize,
    hints: *const RawHint,
    flips: u32,
    assurance: u32,
    changed: *mut u32,
    changed_count: *mut usize,
    scratch: *mut c_void,
    scratch_size: usize,
) -> Status {
    let word = RawWord { data, data_len, parity, erasures, erasure_count, hints };
    let params = SoftParams { flips, assurance };
    // SAFETY: the header's rules are the contract of both functions.
    unsafe {
        report_changes(changed, changed_count, || decode(code, word, params, scratch, scratch_size))
    }
}

/// rsfft_decode_soft_u8 for symbols of up to 16 bits.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsfft_decode_soft_u16(
    code: *const Handle,
    data: *mut u16,
    data_len: usize,
    parity: *mut u16,
    erasures: *const u32,
    erasure_count: usize,
    hints: *const RawHint,
    flips: u32,
    assurance: u32,
    changed: *mut u32,
    changed_count: *mut usize,
    scratch: *mut c_void,
    scratch_size: usize,
) -> Status {
    let word = RawWord { data, data_len, parity, erasures, erasure_count, hints };
    let params = SoftParams { flips, assurance };
    // SAFETY: the header's rules are the contract of both functions.
    unsafe {
        report_changes(changed, changed_count, || decode(code, word, params, scratch, scratch_size))
    }
}

struct RawWord<T> {
    data: *mut T,
    data_len: usize,
    parity: *mut T,
    erasures: *const u32,
    erasure_count: usize,
    hints: *const RawHint,
}

unsafe fn decode<'s, T: Symbol>(
    code: *const Handle,
    word: RawWord<T>,
    params: SoftParams,
    scratch: *mut c_void,
    scratch_size: usize,
) -> Result<&'s [u32], Error> {
    // SAFETY: the header asks for a live code or NULL.
    let code = unsafe { Handle::code(code) }?;
    let r = code.params().parity_count;
    // First, since the size query answers too many flips with 0, for which malloc may give NULL.
    let used = scratch_size.min(code.soft_scratch_size(params.flips)?);
    require(word.data_len <= code.params().data_count, Error::Length)?;
    // SAFETY: the arrays have the stated lengths, those that are written overlap nothing, and the
    // two types of hint have the same members in C's layout.
    unsafe {
        let scratch = pointers::output(scratch.cast(), used)?;
        let data = pointers::output(word.data, word.data_len)?;
        let parity = pointers::output(word.parity, r)?;
        let erasures = pointers::erased(code, word.erasures, word.erasure_count)?;
        let hints = pointers::input(word.hints.cast::<Hint>(), word.data_len + r)?;
        code.decode_soft(data, parity, erasures, hints, params, scratch)
    }
}
