//! The calls on a stripe of shards.

use core::ffi::c_void;

use super::code::Handle;
use super::pointers;
use super::status::{Status, guard};
use crate::api::with_codec;
use crate::memory::{Arena, Entry, Inputs, List, Outputs, Row};
use crate::shards::Shards;
use crate::{Code, Error};

/// Computes the r shards of `parity` from the k shards of `data`. A parity shard whose pointer is
/// NULL is skipped.
///
/// The shard calls take a stripe: k + r buffers of `len` bytes each, in which every column is one
/// codeword. They need the scratch that rsfft_shards_scratch_size asks for, and fail with
/// RSFFT_ERR_SYMBOL_BITS unless m is 8 or 16.
///
/// `len` is any whole number of symbols, 0 included. 16-bit symbols are little-endian, except in
/// LEOPARD, where each block of 64 bytes, and a shorter last one, holds its symbols' low bytes and
/// then their high bytes.
///
/// You may cut shards at multiples of 64 bytes, to stream the ranges or spread them over threads.
/// Only rsfft_shards_correct, _locate and _salvage can tell: they judge the columns of one call
/// together, so give them long ranges.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsfft_shards_encode(
    code: *const Handle,
    data: *const *const u8,
    parity: *const *mut u8,
    len: usize,
    scratch: *mut c_void,
    scratch_size: usize,
) -> Status {
    // SAFETY: `data` lists k shards to read, and `parity` r shards to write.
    guard(|| unsafe {
        let call = ShardCall::new(Handle::code(code)?, len, scratch, scratch_size)?;
        let data = call.list(data, call.code.shape().k())?;
        let parity = call.list(parity.cast(), call.code.shape().r())?;
        // Inlined here, unlike `Code::encode_list`: a packet takes little longer than a call.
        call.run(|code, arena| with_codec!(code, |codec| codec.encode(data, parity, arena)))
    })
}

/// Brings the r shards of `parity` up to date after data shard `index` changed from `before` to
/// `after`, without reading the other data shards. A parity shard whose pointer is NULL is skipped.
///
/// `before` is optional. NULL stands for zeros, so `after` can also be the XOR of old and new.
///
/// To encode packets as they come, clear the parity and add each with a NULL `before`. With 8-bit
/// symbols, `len` may then be each packet's own, as if zeros padded it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsfft_shards_update(
    code: *const Handle,
    index: u32,
    before: *const u8,
    after: *const u8,
    parity: *const *mut u8,
    len: usize,
    scratch: *mut c_void,
    scratch_size: usize,
) -> Status {
    // SAFETY: `before` and `after` are shards to read, and `parity` lists r shards to write.
    guard(|| unsafe {
        let call = ShardCall::new(Handle::code(code)?, len, scratch, scratch_size)?;
        let change = [before, after];
        let change: Inputs = call.list(change.as_ptr(), 2)?;
        let parity = call.list(parity.cast(), call.code.shape().r())?;
        let before = change.get(0).unwrap_or(Row::EMPTY);
        let after = change.get(1).unwrap_or(Row::EMPTY);
        call.run(|code, arena| {
            // Inlined here, unlike `Code::update_list`: a short update takes little longer than a call.
            with_codec!(code, |codec| codec.update(index, before, after, parity, arena))
        })
    })
}

/// Returns RSFFT_OK if every column of the k + r `shards` is a codeword, and RSFFT_ERR_CORRUPT if
/// not. It notices any damage to r shards or fewer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsfft_shards_check(
    code: *const Handle,
    shards: *const *const u8,
    len: usize,
    scratch: *mut c_void,
    scratch_size: usize,
) -> Status {
    // SAFETY: `shards` lists k + r shards to read.
    guard(|| unsafe {
        let call = ShardCall::new(Handle::code(code)?, len, scratch, scratch_size)?;
        let stripe = call.stripe_to_read(shards)?;
        call.run(|code, arena| code.check_list(stripe, arena))
    })
}

/// Rebuilds the shards, data or parity, whose indices `missing` lists: up to r of the k + r.
///
/// Point each missing shard at a buffer to receive it, or at NULL if you do not want it back; the
/// same holds in the calls below. No other shard is written.
///
/// The call may read any of the other shards, and trusts them: if they disagree, the rebuilt bytes
/// are unspecified. To have it read only k shards, list the rest as missing, with NULL pointers.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsfft_shards_reconstruct(
    code: *const Handle,
    shards: *const *mut u8,
    len: usize,
    missing: *const u32,
    missing_count: usize,
    scratch: *mut c_void,
    scratch_size: usize,
) -> Status {
    // SAFETY: `shards` lists k + r shards to repair, and `missing` has `missing_count` entries.
    guard(|| unsafe {
        let call = ShardCall::new(Handle::code(code)?, len, scratch, scratch_size)?;
        let missing = pointers::erased(call.code, missing, missing_count)?;
        let shards = &Shards::to_repair(call.stripe_to_repair(shards)?);
        call.run(|code, arena| code.reconstruct_list(shards, missing, arena))
    })
}

/// Rebuilds the missing shards and repairs silent corruption in the others: all of it, or it
/// returns RSFFT_ERR_UNCORRECTABLE and writes to no shard. Shards found intact are never written.
///
/// With c = r - missing_count - spare_parity, it repairs up to c / 2 errors in each column. It also
/// reads each column in the light of the others, and so repairs:
/// - up to c - 1 shards that were overwritten independently, whole or over a range, if r <= 256;
/// - sparse errors inside a burst, where each shard of the burst takes one check and not two;
/// - several of those in one stripe, in different places;
/// - two shards that have changed places, if c >= 4, or if they are the only damage and just two
///   parity shards are left, none of them spare.
///
/// Damage within c / 2 can be likelier to be something heavier. The call refuses data beside a parity
/// shard of zeros, which the repair would blank, and one bad shard that could be a swap. Inside a
/// solid burst it takes the burst's shards to be wrong in every column, and refuses a column that
/// does not fit that. To get the plain result, list the doubtful shards as missing.
///
/// `wrong` (optional, k + r entries) receives each shard's number of wrong symbols: 0 for a missing
/// one, and all 0 after RSFFT_ERR_UNCORRECTABLE.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsfft_shards_correct(
    code: *const Handle,
    shards: *const *mut u8,
    len: usize,
    missing: *const u32,
    missing_count: usize,
    wrong: *mut usize,
    scratch: *mut c_void,
    scratch_size: usize,
) -> Status {
    // SAFETY: as in `rsfft_shards_reconstruct`, and `wrong` has k + r entries if it is given.
    guard(|| unsafe {
        let call = ShardCall::new(Handle::code(code)?, len, scratch, scratch_size)?;
        let missing = pointers::erased(call.code, missing, missing_count)?;
        let wrong = pointers::optional_output(wrong, call.shard_count())?;
        let stripe = call.stripe_to_repair(shards)?;
        call.run(|code, arena| code.correct_list(stripe, missing, wrong, arena))
    })
}

/// Names the corrupt shards without writing to any: gives the status and the `wrong` (required
/// here) that rsfft_shards_correct would give.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsfft_shards_locate(
    code: *const Handle,
    shards: *const *const u8,
    len: usize,
    missing: *const u32,
    missing_count: usize,
    wrong: *mut usize,
    scratch: *mut c_void,
    scratch_size: usize,
) -> Status {
    // SAFETY: `shards` and `wrong` have k + r entries, and `missing` has `missing_count`.
    guard(|| unsafe {
        let call = ShardCall::new(Handle::code(code)?, len, scratch, scratch_size)?;
        let missing = pointers::erased(call.code, missing, missing_count)?;
        let wrong = pointers::output(wrong, call.shard_count())?;
        let stripe = call.stripe_to_read(shards)?;
        call.run(|code, arena| code.locate_list(stripe, missing, wrong, arena))
    })
}

/// Does what rsfft_shards_correct does, but where that would refuse the stripe, it repairs the
/// columns that it trusts and returns RSFFT_ERR_UNCORRECTABLE. Each other column stays as it was,
/// but is zero in the missing shards. Interleaved words are for rsfft_frames_decode_u8.
///
/// `wrong` (optional, k + r entries) receives each shard's number of repaired symbols. `errors`
/// (optional, one entry a column) receives the number of errors repaired in each column, or -1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsfft_shards_salvage(
    code: *const Handle,
    shards: *const *mut u8,
    len: usize,
    missing: *const u32,
    missing_count: usize,
    wrong: *mut usize,
    errors: *mut i32,
    scratch: *mut c_void,
    scratch_size: usize,
) -> Status {
    // SAFETY: as in `rsfft_shards_correct`, and `errors` has an entry a column if it is given.
    guard(|| unsafe {
        let call = ShardCall::new(Handle::code(code)?, len, scratch, scratch_size)?;
        let columns = len / call.code.params().symbol_bits.div_ceil(8) as usize;
        let missing = pointers::erased(call.code, missing, missing_count)?;
        let wrong = pointers::optional_output(wrong, call.shard_count())?;
        let errors = pointers::optional_output(errors, columns)?;
        let stripe = call.stripe_to_repair(shards)?;
        call.run(|code, arena| code.salvage_list(stripe, missing, wrong, errors, arena))
    })
}

/// The arguments that every shard call has. The header's rules are each method's safety contract.
pub(super) struct ShardCall<'a> {
    code: &'a Code<'a>,
    len: usize,
    scratch: &'a mut [u8],
    scratch_needed: usize,
}

impl<'a> ShardCall<'a> {
    #[inline(always)]
    pub(super) unsafe fn new(
        code: &'a Code<'a>,
        len: usize,
        scratch: *mut c_void,
        scratch_size: usize,
    ) -> Result<Self, Error> {
        let scratch_needed = code.shards_scratch_size();
        // SAFETY: the scratch overlaps no other argument.
        let scratch =
            unsafe { pointers::output(scratch.cast(), scratch_size.min(scratch_needed)) }?;
        Ok(Self { code, len, scratch, scratch_needed })
    }

    #[inline(always)]
    fn shard_count(&self) -> usize {
        self.code.shape().n()
    }

    #[inline(always)]
    unsafe fn list<R: Entry>(
        &self,
        shards: *const *const u8,
        count: usize,
    ) -> Result<List<'a, Option<R>>, Error> {
        // SAFETY: each of `count` pointers is NULL or has `len` bytes, which overlap nothing if written.
        Ok(unsafe { List::from_raw(pointers::input(shards, count)?, self.len) })
    }

    unsafe fn stripe_to_read(&self, shards: *const *const u8) -> Result<Inputs<'a>, Error> {
        // SAFETY: `shards` lists k + r shards.
        unsafe { self.list(shards, self.shard_count()) }
    }

    #[inline(always)]
    pub(super) unsafe fn stripe_to_repair(
        &self,
        shards: *const *mut u8,
    ) -> Result<Outputs<'a>, Error> {
        // SAFETY: `shards` lists k + r shards, writable wherever the call has something to repair.
        unsafe { self.list(shards.cast(), self.shard_count()) }
    }

    #[inline(always)]
    pub(super) fn run(
        self,
        work: impl FnOnce(&'a Code<'a>, &mut Arena<'a>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        work(self.code, &mut self.code.begin_measured(self.scratch, self.scratch_needed)?)
    }
}
