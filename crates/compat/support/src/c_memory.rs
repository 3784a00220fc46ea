//! Memory that belongs to a C caller, and handles that are given to one.

use std::alloc::{Layout, alloc};
use std::ops::Range;
use std::ptr::{self, NonNull};
use std::slice;

use rsfft::unstable::assume_written;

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
/// A `start` that is not NULL points to `len` elements that [`assume_written`] accepts.
#[inline]
pub unsafe fn output<'a, T>(start: *mut T, len: usize) -> Option<&'a mut [T]> {
    if len == 0 {
        return Some(&mut []);
    }
    // SAFETY: the caller's promise.
    Some(unsafe { assume_written(NonNull::slice_from_raw_parts(NonNull::new(start)?, len)) })
}

/// Whether the `a_len` elements at `a` and the `b_len` elements at `b` share a byte.
#[inline]
pub fn overlap<T>(a: *const T, a_len: usize, b: *const T, b_len: usize) -> bool {
    let span = |start: *const T, len| -> Range<_> { start..start.wrapping_add(len) };
    let (a, b) = (span(a, a_len), span(b, b_len));
    a.start < b.end && b.start < a.end
}

/// Moves `value` to the heap. Gives `None` where `Box::new` would abort.
pub fn try_box<T>(value: T) -> Option<Box<T>> {
    const { assert!(size_of::<T>() > 0) };
    // SAFETY: `T` has a size.
    let place = NonNull::new(unsafe { alloc(Layout::new::<T>()) })?.cast::<T>();
    // SAFETY: the memory is new, and was allocated just as `Box` does.
    unsafe {
        place.write(value);
        Some(Box::from_raw(place.as_ptr()))
    }
}

/// Moves `value` to the heap. Gives NULL for `None`, and if memory is short.
pub fn new_handle<T>(value: Option<T>) -> *mut T {
    value.and_then(try_box).map_or(ptr::null_mut(), Box::into_raw)
}

/// Drops the value behind `handle`, unless that is NULL.
///
/// # Safety
/// `handle` came from [`new_handle`], and is not used again.
pub unsafe fn free_handle<T>(handle: *mut T) {
    if !handle.is_null() {
        // SAFETY: `new_handle` took it from a `Box`.
        drop(unsafe { Box::from_raw(handle) });
    }
}
