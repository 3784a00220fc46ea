//! Memory that belongs to a C caller, and handles that are given to one.

use std::alloc::{Layout, alloc};
use std::ops::Range;
use std::{ptr, slice};

/// The `len` elements at `start`, or `None` if `start` is NULL and `len` is not 0.
///
/// # Safety
/// Any other `start` points to `len` aligned elements that nothing writes during `'a`.
#[inline]
pub unsafe fn input<'a, T>(start: *const T, len: usize) -> Option<&'a [T]> {
    if len == 0 {
        return Some(&[]);
    }
    // SAFETY: `start` is not NULL, and the caller vouches for the rest.
    (!start.is_null()).then(|| unsafe { slice::from_raw_parts(start, len) })
}

/// Like [`input`], for integers that will be written and so may start uninitialised.
///
/// # Safety
/// `T` is an integer. A `start` that is not NULL points to `len` aligned, writable elements that
/// nothing else uses during `'a`.
#[inline]
pub unsafe fn output<'a, T>(start: *mut T, len: usize) -> Option<&'a mut [T]> {
    if len == 0 {
        return Some(&mut []);
    }
    // SAFETY: `start` is not NULL, its elements now count as written, and the caller vouches for
    // the rest.
    (!start.is_null()).then(|| unsafe { slice::from_raw_parts_mut(assume_written(start), len) })
}

/// Makes the compiler assume that foreign code has written the memory behind `start`.
#[inline(always)]
fn assume_written<T>(start: *mut T) -> *mut T {
    #[cfg(any(target_arch = "x86", target_arch = "x86_64", target_arch = "aarch64"))]
    // SAFETY: the block holds no instruction.
    unsafe {
        std::arch::asm!("/* {} */", in(reg) start, options(nostack, preserves_flags));
    }
    #[cfg(not(any(target_arch = "x86", target_arch = "x86_64", target_arch = "aarch64")))]
    std::hint::black_box(start);
    start
}

/// Whether the `a_len` elements at `a` and the `b_len` elements at `b` share a byte.
#[inline]
pub fn overlap<T>(a: *const T, a_len: usize, b: *const T, b_len: usize) -> bool {
    let span = |start: *const T, len| -> Range<_> { start..start.wrapping_add(len) };
    let (a, b) = (span(a, a_len), span(b, b_len));
    a.start < b.end && b.start < a.end
}

/// Moves `value` to the heap. Gives NULL for `None`, and where `Box::new` would abort.
pub fn new_handle<T>(value: Option<T>) -> *mut T {
    const { assert!(size_of::<T>() > 0) };
    let Some(value) = value else {
        return ptr::null_mut();
    };
    // SAFETY: `T` has a size.
    let handle = unsafe { alloc(Layout::new::<T>()) }.cast::<T>();
    if !handle.is_null() {
        // SAFETY: the memory is new, and has the layout of `T`.
        unsafe { handle.write(value) };
    }
    handle
}

/// Drops the value behind `handle`, unless that is NULL.
///
/// # Safety
/// `handle` came from [`new_handle`], and is not used again.
pub unsafe fn free_handle<T>(handle: *mut T) {
    if !handle.is_null() {
        // SAFETY: `new_handle` allocates just as `Box` does.
        drop(unsafe { Box::from_raw(handle) });
    }
}
