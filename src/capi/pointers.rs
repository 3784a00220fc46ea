//! References and slices from C's pointers.
//!
//! Every function here has the same contract. A pointer that is not NULL is aligned and valid for
//! the stated number of elements during `'a`. Nothing else writes to them, and if they are borrowed
//! mutably, nothing else reads them. Unless a function says otherwise, they are initialised.

use core::ptr::NonNull;

use crate::error::{refuse, require};
use crate::memory::{RowMut, assume_written};
use crate::{Code, Error};

/// One value that the call reads.
pub(super) unsafe fn value<'a, T>(pointer: *const T) -> Result<&'a T, Error> {
    #[cfg(feature = "poisoned-pointer")]
    assert_ne!(pointer.addr(), super::POISONED_ADDRESS, "a planted bug");
    // SAFETY: this module's contract.
    unsafe { pointer.as_ref() }.map_or_else(|| refuse(Error::NoBuffer), Ok)
}

/// The place for one result. It stays a pointer, since it may be uninitialised.
pub(super) fn result<T>(pointer: *mut T) -> Result<NonNull<T>, Error> {
    NonNull::new(pointer).ok_or(Error::NoBuffer)
}

/// An array that the call reads.
pub(super) unsafe fn input<'a, T>(start: *const T, len: usize) -> Result<&'a [T], Error> {
    // SAFETY: this module's contract, and `array` has dealt with NULL and the size.
    Ok(unsafe { array(start.cast_mut(), len)?.as_ref() })
}

/// An array of integers that the call writes. It may be uninitialised.
pub(super) unsafe fn output<'a, T>(start: *mut T, len: usize) -> Result<&'a mut [T], Error> {
    // SAFETY: as in `input`; and no result of a call depends on what its outputs or scratch held.
    Ok(unsafe { assume_written(array(start, len)?) })
}

/// An [`output`] that the caller may leave out.
pub(super) unsafe fn optional_output<'a, T>(
    start: *mut T,
    len: usize,
) -> Result<Option<&'a mut [T]>, Error> {
    if start.is_null() {
        return Ok(None);
    }
    // SAFETY: this module's contract.
    unsafe { output(start, len) }.map(Some)
}

/// An array with gaps that are not the call's. The contract holds only for the elements that it uses.
pub(super) unsafe fn row<'a, T>(start: *mut T, len: usize) -> Result<RowMut<'a>, Error> {
    let start = array(start, len)?.cast();
    // SAFETY: this module's contract.
    Ok(unsafe { RowMut::from_raw(start, len * size_of::<T>()) })
}

/// A list of erasures or missing shards.
pub(super) unsafe fn erased<'a>(
    code: &Code,
    start: *const u32,
    count: usize,
) -> Result<&'a [u32], Error> {
    if count > code.params().parity_count {
        return Err(Error::TooManyErasures);
    }
    // SAFETY: this module's contract.
    unsafe { input(start, count) }
}

/// The bytes that a `T` takes at any alignment, with so many bytes of tables.
pub(super) const fn handle_size<T>(tables: usize) -> usize {
    size_of::<T>() + align_of::<T>() - 1 + tables
}

/// Cuts `memory` into room for a handle, at its first aligned address, and the tables behind that.
/// `size` is what [`handle_size`] gives, and those bytes may be uninitialised.
#[inline(always)]
pub(super) unsafe fn split_handle<T>(
    memory: *mut u8,
    size: usize,
) -> Result<(*mut T, &'static mut [u8]), Error> {
    let padding = memory.addr().wrapping_neg() % align_of::<T>();
    let overhead = handle_size::<T>(0);
    // SAFETY: the overhead covers the padding and the handle, and the tables lie beyond it.
    unsafe { Ok((memory.add(padding).cast(), output(memory.add(overhead), size - overhead)?)) }
}

fn array<T>(start: *mut T, len: usize) -> Result<NonNull<[T]>, Error> {
    /// NULL stands for an empty array.
    #[cold]
    fn null<T>(len: usize) -> Result<NonNull<[T]>, Error> {
        require(len == 0, Error::NoBuffer)
            .map(|()| NonNull::slice_from_raw_parts(NonNull::dangling(), 0))
    }
    let Some(start) = NonNull::new(start) else { return null(len) };
    require(len <= isize::MAX as usize / size_of::<T>(), Error::Length)?;
    Ok(NonNull::slice_from_raw_parts(start, len))
}
