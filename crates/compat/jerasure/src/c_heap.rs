//! Results that the caller releases with C's `free`.

use std::ffi::c_void;
use std::ptr::{self, NonNull};
use std::slice;

use crate::{NO_MEMORY, Outcome, area};

unsafe extern "C" {
    safe fn calloc(count: usize, size: usize) -> *mut c_void;
    pub fn free(block: *mut c_void);
}

/// Room for `count` values, as zero bytes.
pub fn allocate<T>(count: usize) -> Outcome<NonNull<T>> {
    NonNull::new(calloc(count.max(1), size_of::<T>()).cast()).ok_or(NO_MEMORY)
}

/// A new matrix, of which `entry` is given each row and column.
pub fn new_matrix(
    rows: usize,
    columns: usize,
    mut entry: impl FnMut(usize, usize) -> u32,
) -> Outcome<&'static mut [u32]> {
    let len = area([rows, columns])?;
    // SAFETY: the memory is new and zeroed, and only the C caller ever frees it.
    let matrix = unsafe { slice::from_raw_parts_mut(allocate(len)?.as_ptr(), len) };
    for (row, entries) in matrix.chunks_exact_mut(columns.max(1)).enumerate() {
        for (column, place) in entries.iter_mut().enumerate() {
            *place = entry(row, column);
        }
    }
    Ok(matrix)
}

/// Runs the body of a function that returns a new matrix or NULL.
pub fn or_null(body: impl FnOnce() -> Outcome<&'static mut [u32]>) -> *mut u32 {
    body().map_or(ptr::null_mut(), |matrix| matrix.as_mut_ptr())
}
