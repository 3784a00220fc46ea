//! The calls on a caller's matrices of coefficients.

use std::ffi::{c_char, c_int};

use rsfft_compat_support::c_memory::overlap;
use rsfft_compat_support::linear::{self, Arithmetic};

use crate::c_heap::{new_matrix, or_null};
use crate::field::Field;
use crate::{
    BAD_COUNT, Outcome, Refusal, SINGULAR, area, counts, matrix, matrix_mut, or_abort, require,
    status,
};

// Microsoft's C library otherwise has `printf` only inline. `cmake/cargo.cmake` names this too.
#[cfg_attr(target_env = "msvc", link(name = "legacy_stdio_definitions"))]
unsafe extern "C" {
    /// Rust's own output would not keep its place among the program's.
    fn printf(format: *const c_char, ...) -> c_int;
}

/// # Safety
/// Each pointer is NULL, or points to `rows` × `rows` entries.
unsafe fn invert(entries: *mut u32, inverse: *mut u32, rows: c_int, w: c_int) -> c_int {
    status(|| {
        let [n] = counts([rows])?;
        let len = area([n, n])?;
        require(!overlap(entries, len, inverse, len), Refusal("the matrices overlap"))?;
        // SAFETY: the caller's promise, and they do not overlap.
        let [entries, inverse] =
            unsafe { [matrix_mut(entries, [len])?, matrix_mut(inverse, [len])?] };
        let field = Field::new(w)?;
        field.check(entries.iter().copied())?;
        linear::invert(&field, entries, inverse, n).ok_or(SINGULAR)
    })
}

/// Returns 1 or 0. Both are answers about the matrix, so neither can stand for bad arguments.
///
/// # Safety
/// `entries` is NULL, or points to `rows` × `rows` entries.
unsafe fn is_invertible(entries: *mut u32, rows: c_int, w: c_int) -> Outcome<c_int> {
    let [n] = counts([rows])?;
    // SAFETY: the caller's promise.
    let entries = unsafe { matrix_mut(entries, [n, n]) }?;
    let field = Field::new(w)?;
    field.check(entries.iter().copied())?;
    Ok(linear::solve(&field, entries, &mut [], n).is_some().into())
}

#[unsafe(no_mangle)]
unsafe extern "C" fn jerasure_invert_matrix(
    entries: *mut u32,
    inverse: *mut u32,
    rows: c_int,
    w: c_int,
) -> c_int {
    // SAFETY: `jerasure.h` asks the same of the caller.
    unsafe { invert(entries, inverse, rows, w) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn jerasure_invert_bitmatrix(
    entries: *mut u32,
    inverse: *mut u32,
    rows: c_int,
) -> c_int {
    // SAFETY: `jerasure.h` asks the same of the caller.
    unsafe { invert(entries, inverse, rows, 1) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn jerasure_invertible_matrix(entries: *mut u32, rows: c_int, w: c_int) -> c_int {
    // SAFETY: `jerasure.h` asks the same of the caller.
    or_abort("jerasure_invertible_matrix", || unsafe { is_invertible(entries, rows, w) })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn jerasure_invertible_bitmatrix(entries: *mut u32, rows: c_int) -> c_int {
    // SAFETY: `jerasure.h` asks the same of the caller.
    or_abort("jerasure_invertible_bitmatrix", || unsafe { is_invertible(entries, rows, 1) })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn jerasure_matrix_multiply(
    left: *const u32,
    right: *const u32,
    left_rows: c_int,
    left_columns: c_int,
    right_rows: c_int,
    right_columns: c_int,
    w: c_int,
) -> *mut u32 {
    or_null(|| {
        require(left_columns >= right_rows, BAD_COUNT)?;
        let [rows, pitch, inner, columns] =
            counts([left_rows, left_columns, right_rows, right_columns])?;
        let field = Field::new(w)?;
        // SAFETY: `jerasure.h` asks for such matrices.
        let [left, right] =
            unsafe { [matrix(left, [rows, pitch])?, matrix(right, [inner, columns])?] };
        new_matrix(rows, columns, |row, column| {
            let term = |i| field.mul(left[row * pitch + i], right[i * columns + column]);
            (0..inner).fold(0, |sum, i| sum ^ term(i))
        })
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn jerasure_matrix_to_bitmatrix(
    k: c_int,
    m: c_int,
    w: c_int,
    entries: *const u32,
) -> *mut u32 {
    or_null(|| {
        let [k, m] = counts([k, m])?;
        let field = Field::new(w)?;
        let w = field.bits;
        // SAFETY: `jerasure.h` asks for such a matrix.
        let entries = unsafe { matrix(entries, [m, k]) }?;
        field.check(entries.iter().copied())?;
        let bits = new_matrix(area([m, w])?, area([k, w])?, |_, _| 0)?;
        for (index, &entry) in entries.iter().enumerate() {
            let block = &mut bits[(index / k * w * k + index % k) * w..];
            for (column, multiple) in field.multiples(entry).enumerate() {
                (0..w).for_each(|row| block[row * k * w + column] = multiple >> row & 1);
            }
        }
        Ok(bits)
    })
}

/// Prints each entry in `width` places. A space parts the columns into groups, and an empty line the
/// rows.
///
/// # Safety
/// `entries` is NULL, or points to a matrix with these dimensions.
unsafe fn print(
    entries: *const u32,
    dimensions: [c_int; 2],
    width: c_int,
    groups: [usize; 2],
) -> Outcome {
    let [rows, columns] = counts(dimensions)?;
    // SAFETY: the caller's promise.
    let entries = unsafe { matrix(entries, [rows, columns]) }?;
    let starts_group = |index: usize, size| index != 0 && index.is_multiple_of(size);
    for row in 0..rows {
        // SAFETY: each format is a C string, and is given what it names.
        unsafe {
            if starts_group(row, groups[0]) {
                printf(c"\n".as_ptr());
            }
            for (column, &entry) in entries[row * columns..][..columns].iter().enumerate() {
                let format = if starts_group(column, groups[1]) { c" %*u" } else { c"%*u" };
                printf(format.as_ptr(), width, entry);
            }
            printf(c"\n".as_ptr());
        }
    }
    Ok(())
}

#[unsafe(no_mangle)]
unsafe extern "C" fn jerasure_print_matrix(
    entries: *const u32,
    rows: c_int,
    columns: c_int,
    w: c_int,
) {
    or_abort("jerasure_print_matrix", || {
        // Jerasure takes any w here, since it only sets the width of the columns.
        let digits = Field::new(w.clamp(1, 32))?.order().ilog10() + 1;
        // SAFETY: `jerasure.h` asks the same of the caller.
        unsafe { print(entries, [rows, columns], digits as c_int, [usize::MAX, 1]) }
    });
}

#[unsafe(no_mangle)]
unsafe extern "C" fn jerasure_print_bitmatrix(
    entries: *const u32,
    rows: c_int,
    columns: c_int,
    w: c_int,
) {
    // SAFETY: `jerasure.h` asks the same of the caller.
    or_abort("jerasure_print_bitmatrix", || unsafe {
        print(entries, [rows, columns], 1, counts([w, w])?)
    });
}
