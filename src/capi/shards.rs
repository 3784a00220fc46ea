//! The calls on a stripe of shards.

use core::ffi::c_void;

use super::code::Handle;
use super::pointers;
use super::status::{Status, guard};
use crate::memory::Shard;
use crate::shards::Job;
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
/// Only rsfft_shards_correct and _locate can tell, as they judge the columns of one call together.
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
        let call = Call::new(code, len, scratch, scratch_size)?;
        let params = call.code.params();
        let data = pointers::input(data, params.data_count)?;
        let parity = pointers::input(parity, params.parity_count)?;
        call.run(Job::Encode, data, parity)
    })
}

/// Brings the r shards of `parity` up to date after data shard `index` changed from `before` to
/// `after`, without reading the other data shards. A parity shard whose pointer is NULL is skipped.
///
/// `before` is optional. NULL stands for zeros, so `after` can also be the XOR of old and new.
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
        let call = Call::new(code, len, scratch, scratch_size)?;
        let parity = pointers::input(parity, call.code.params().parity_count)?;
        call.run(Job::Update { index }, &[before, after], parity)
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
    guard(|| unsafe { Call::new(code, len, scratch, scratch_size)?.read(Job::Check, shards) })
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
        let call = Call::new(code, len, scratch, scratch_size)?;
        let missing = pointers::erased(call.code, missing, missing_count)?;
        call.repair(Job::Reconstruct { missing }, shards)
    })
}

/// Rebuilds the missing shards and repairs silent corruption in the others: all of it, or it
/// returns RSFFT_ERR_UNCORRECTABLE and writes to no shard. Shards found intact are never written.
///
/// It succeeds if every column decodes as a word would. Otherwise, for r <= 256, it succeeds
/// exactly when some t < r - missing_count - spare_parity shards explain every column and their
/// damage has rank t, as it has after unrelated overwrites.
///
/// `wrong` (optional, k + r entries) receives each shard's number of wrong symbols: 0 for a missing
/// one, and all 0 after RSFFT_ERR_UNCORRECTABLE.
///
/// Beyond the bound for one column, damage that is related across shards (swapped, stale or zeroed
/// ones) can pass for lighter damage at any `len`, and healthy shards are then overwritten. List as
/// missing every shard that you doubt. With an only copy, call rsfft_shards_locate, rebuild into
/// spare buffers, and verify a checksum.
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
        let call = Call::new(code, len, scratch, scratch_size)?;
        let missing = pointers::erased(call.code, missing, missing_count)?;
        let wrong = pointers::optional_output(wrong, call.shard_count())?;
        call.repair(Job::Correct { missing, wrong }, shards)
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
        let call = Call::new(code, len, scratch, scratch_size)?;
        let missing = pointers::erased(call.code, missing, missing_count)?;
        let wrong = pointers::output(wrong, call.shard_count())?;
        call.read(Job::Locate { missing, wrong }, shards)
    })
}

/// Decodes each column on its own, in one pass, and keeps what it can. Use it for interleaved
/// frames, or as a last resort, on a copy, after rsfft_shards_correct has failed.
///
/// A column that does not decode stays as it was, but is zero in missing shards, and the call
/// returns RSFFT_ERR_UNCORRECTABLE with the other columns repaired. Some columns beyond the bound
/// are miscorrected instead; `spare_parity` makes that rarer.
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
        let call = Call::new(code, len, scratch, scratch_size)?;
        let columns = len / call.code.params().symbol_bits.div_ceil(8) as usize;
        let job = Job::Salvage {
            missing: pointers::erased(call.code, missing, missing_count)?,
            wrong: pointers::optional_output(wrong, call.shard_count())?,
            errors: pointers::optional_output(errors, columns)?,
        };
        call.repair(job, shards)
    })
}

/// The arguments that every shard call has. The header's rules are each method's safety contract.
struct Call<'a> {
    code: &'a Code<'static>,
    len: usize,
    scratch: &'a mut [u8],
}

impl Call<'_> {
    unsafe fn new(
        code: *const Handle,
        len: usize,
        scratch: *mut c_void,
        scratch_size: usize,
    ) -> Result<Self, Error> {
        // SAFETY: the code is live or NULL, and the scratch overlaps no other argument.
        unsafe {
            let code = Handle::code(code)?;
            let used = scratch_size.min(code.shards_scratch_size());
            let scratch = pointers::output(scratch.cast(), used)?;
            Ok(Self { code, len, scratch })
        }
    }

    fn shard_count(&self) -> usize {
        let params = self.code.params();
        params.data_count + params.parity_count
    }

    unsafe fn read(self, job: Job<'_>, shards: *const *const u8) -> Result<(), Error> {
        let count = self.shard_count();
        // SAFETY: `shards` lists k + r shards.
        unsafe { self.run(job, pointers::input(shards, count)?, &[]) }
    }

    unsafe fn repair(self, job: Job<'_>, shards: *const *mut u8) -> Result<(), Error> {
        let count = self.shard_count();
        // SAFETY: `shards` lists k + r shards, writable wherever the job has something to repair.
        unsafe { self.run(job, &[], pointers::input(shards, count)?) }
    }

    /// Shards stay raw pointers: those that are only read may alias, and missing ones may be
    /// uninitialised.
    unsafe fn run(
        self,
        job: Job<'_>,
        read_only: &[*const u8],
        writable: &[*mut u8],
    ) -> Result<(), Error> {
        let read_only = read_only.iter().map(|bytes| (bytes.cast_mut(), false));
        let shards = read_only
            .chain(writable.iter().map(|&bytes| (bytes, true)))
            // SAFETY: each pointer is NULL or has `len` bytes, which overlap nothing if written.
            .map(|(bytes, writable)| unsafe { Shard::from_raw(bytes, self.len, writable) });
        self.code.run_shards(job, shards, Some(self.len), self.scratch)
    }
}
