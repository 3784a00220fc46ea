//! Plans: one pattern of losses, worked out once.

use core::ffi::c_void;
use core::ptr;

use super::code::Handle;
use super::pointers;
use super::shards::ShardCall;
use super::status::{Status, guard};
use crate::error::require;
use crate::{Code, Error, Plan};

/// How to rebuild one set of missing shards, for any number of stripes of any length. It never
/// changes once made, so threads may share it.
pub struct PlanHandle {
    /// Its tables follow this struct in the caller's memory.
    plan: Plan<'static>,
}

impl PlanHandle {
    fn size(code: &Code) -> usize {
        pointers::handle_size::<Self>(Plan::size(code))
    }
}

/// The bytes of memory that rsfft_plan_init needs for any plan of this code; 0 for NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsfft_plan_size(code: *const Handle) -> usize {
    // SAFETY: the header asks for a live code or NULL.
    unsafe { Handle::code(code) }.map_or(0, PlanHandle::size)
}

/// Plans to rebuild the first `wanted_count` of the shards that `missing` lists, and stores the plan
/// in `*plan`, which is NULL after a failure. rsfft_shards_reconstruct plans in every call, which on
/// shards of a few KiB or less is much of its time.
///
/// The plan lives in `size` bytes of your own memory, of any alignment and contents. That and the
/// code must stay in place and untouched while the plan is used; afterwards there is nothing to
/// clean up. The list is not kept.
///
/// Fails as rsfft_shards_reconstruct does for the code and the list; with RSFFT_ERR_INDEX if
/// `wanted_count` exceeds `missing_count`; or with RSFFT_ERR_BUFFER_SIZE if `size` is less than
/// rsfft_plan_size gives.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsfft_plan_init(
    code: *const Handle,
    missing: *const u32,
    missing_count: usize,
    wanted_count: usize,
    memory: *mut c_void,
    size: usize,
    plan: *mut *mut PlanHandle,
) -> Status {
    // SAFETY: the header asks for valid pointers or NULL, and gives the plan `size` bytes at
    // `memory` and a live code for as long as it is used.
    guard(|| unsafe {
        let plan = pointers::result(plan)?;
        plan.write(ptr::null_mut());
        let code = Handle::code(code)?;
        let needed = PlanHandle::size(code);
        let missing = pointers::erased(code, missing, missing_count)?;
        require(!memory.is_null() || size == 0, Error::NoBuffer)?;
        code.require_whole_bytes()?;
        require(size >= needed, Error::BufferSize)?;
        let (handle, tables) = pointers::split_handle::<PlanHandle>(memory.cast(), needed)?;
        handle.write(PlanHandle { plan: Plan::init(code, missing, wanted_count, tables)? });
        plan.write(handle);
        Ok(())
    })
}

/// Rebuilds the plan's wanted shards among the k + r `shards`, as rsfft_shards_reconstruct would and
/// with the same scratch. Each of them needs a buffer. The pointers of the other missing shards are
/// ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsfft_plan_run(
    plan: *const PlanHandle,
    shards: *const *mut u8,
    len: usize,
    scratch: *mut c_void,
    scratch_size: usize,
) -> Status {
    // SAFETY: the plan is live or NULL, and `shards` lists k + r shards to repair.
    guard(|| unsafe {
        let plan = &pointers::value(plan)?.plan;
        let call = ShardCall::new(plan.code(), len, scratch, scratch_size)?;
        let stripe = call.stripe_to_repair(shards)?;
        call.run(|_, arena| plan.run_in_line(stripe, arena))
    })
}
