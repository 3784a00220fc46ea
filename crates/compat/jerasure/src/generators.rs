//! The matrices of `reed_sol.h` and `cauchy.h`. They fix the parity bytes, and so can never change.

use std::ffi::c_int;

use rsfft_compat_support::linear::{Arithmetic, scale};

use crate::c_heap::{new_matrix, or_null};
use crate::field::Field;
use crate::{
    BAD_COUNT, Outcome, counts, matrix, matrix_mut, or_abort, require, try_collect, unless_empty,
};

/// Jerasure lists the lightest elements of the fields up to this width, and at most this many.
const LISTED_BITS: usize = 11;
const LISTED_COUNT: usize = 1023;

/// The field of width `w`, if it has so many points.
fn field_with(points: usize, w: c_int) -> Outcome<Field> {
    let field = Field::new(w)?;
    require(points as u64 <= 1 << field.bits, BAD_COUNT).map(|()| field)
}

/// An entry of the systematic generator, with `rows` in all, whose points are 0, 1, … and last
/// infinity. It is a Cauchy matrix, scaled so that its first row and column are all ones.
fn vandermonde_entry(field: Field, rows: usize, k: usize, row: usize, column: usize) -> u32 {
    if row < k {
        return u32::from(row == column);
    }
    let gap = |row: usize, column: usize| if row == rows - 1 { 1 } else { (row ^ column) as u32 };
    field.div(field.mul(gap(k, column), gap(row, 0)), field.mul(gap(row, column), gap(k, 0)))
}

#[unsafe(no_mangle)]
extern "C" fn reed_sol_vandermonde_coding_matrix(k: c_int, m: c_int, w: c_int) -> *mut u32 {
    or_null(|| {
        let [k, m] = counts([k, m])?;
        let field = field_with(k + m, w)?;
        require(m != 0, BAD_COUNT)?;
        new_matrix(m, k, |row, column| vandermonde_entry(field, k + m, k, k + row, column))
    })
}

#[unsafe(no_mangle)]
extern "C" fn reed_sol_big_vandermonde_distribution_matrix(
    rows: c_int,
    columns: c_int,
    w: c_int,
) -> *mut u32 {
    or_null(|| {
        let [rows, columns] = counts([rows, columns])?;
        let field = field_with(rows, w)?;
        require(columns < rows, BAD_COUNT)?;
        new_matrix(rows, columns, |row, column| {
            vandermonde_entry(field, rows, columns, row, column)
        })
    })
}

#[unsafe(no_mangle)]
extern "C" fn reed_sol_extended_vandermonde_matrix(
    rows: c_int,
    columns: c_int,
    w: c_int,
) -> *mut u32 {
    or_null(|| {
        let [rows, columns] = counts([rows, columns])?;
        let field = field_with(rows.max(columns), w)?;
        new_matrix(rows, columns, |row, column| match row != 0 && row == rows - 1 {
            true => u32::from(column == columns - 1),
            false => field.power(row as u32, column),
        })
    })
}

/// Row 0 gives P, and row 1 gives Q.
pub fn raid6_entry(field: Field, row: usize, column: usize) -> u32 {
    let exponent = row * column;
    if exponent < field.bits { 1 << exponent } else { field.power(2, exponent) }
}

#[unsafe(no_mangle)]
extern "C" fn reed_sol_r6_coding_matrix(k: c_int, w: c_int) -> *mut u32 {
    or_null(|| {
        let [k] = counts([k])?;
        let field = Field::of_words(w)?;
        new_matrix(2, k, |row, column| raid6_entry(field, row, column))
    })
}

fn original_cauchy(field: Field, k: usize, m: usize) -> Outcome<&'static mut [u32]> {
    new_matrix(m, k, |row, column| field.inverse((row ^ (m + column)) as u32))
}

#[unsafe(no_mangle)]
extern "C" fn cauchy_original_coding_matrix(k: c_int, m: c_int, w: c_int) -> *mut u32 {
    or_null(|| {
        let [k, m] = counts([k, m])?;
        original_cauchy(field_with(k + m, w)?, k, m)
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn cauchy_xy_coding_matrix(
    k: c_int,
    m: c_int,
    w: c_int,
    x: *const u32,
    y: *const u32,
) -> *mut u32 {
    or_null(|| {
        let [k, m] = counts([k, m])?;
        let field = Field::new(w)?;
        // SAFETY: `cauchy.h` asks for arrays of these lengths.
        let [x, y] = unsafe { [matrix(x, [m])?, matrix(y, [k])?] };
        new_matrix(m, k, |row, column| field.inverse(x[row] ^ y[column]))
    })
}

/// The ones in an element's bit matrix, which is what it costs in XORs.
fn weight(field: Field, element: u32) -> u32 {
    field.multiples(element).map(u32::count_ones).sum()
}

#[unsafe(no_mangle)]
extern "C" fn cauchy_n_ones(element: u32, w: c_int) -> c_int {
    let field = or_abort("cauchy_n_ones", || Field::new(w));
    weight(field, element & field.order()) as c_int
}

/// Scales the columns so that the first row is all ones. Then divides each other row by whichever of
/// its entries leaves it lightest, the first if several do.
fn improve(field: Field, matrix: &mut [u32], k: usize) {
    let Some((first, others)) = matrix.split_at_mut_checked(k).filter(|_| k != 0) else { return };
    for (column, top) in first.iter_mut().enumerate() {
        let factor = field.inverse(*top);
        for entry in others.iter_mut().skip(column).step_by(k).chain([top]) {
            *entry = field.mul(*entry, factor);
        }
    }
    for row in others.chunks_exact_mut(k) {
        let weight_with = |&factor: &u32| -> u32 {
            row.iter().map(|&entry| weight(field, field.mul(entry, factor))).sum()
        };
        let factors = [1].iter().chain(&*row).map(|&entry| field.inverse(entry));
        let best = factors.min_by_key(weight_with).unwrap_or(1);
        scale(&field, row, best);
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn cauchy_improve_coding_matrix(k: c_int, m: c_int, w: c_int, entries: *mut u32) {
    unless_empty("cauchy_improve_coding_matrix", [k, m], || {
        let [k, m] = counts([k, m])?;
        // SAFETY: `cauchy.h` asks for such a matrix.
        improve(Field::new(w)?, unsafe { matrix_mut(entries, [m, k]) }?, k);
        Ok(())
    });
}

#[unsafe(no_mangle)]
extern "C" fn cauchy_good_general_coding_matrix(k: c_int, m: c_int, w: c_int) -> *mut u32 {
    or_null(|| {
        let [k, m] = counts([k, m])?;
        let field = Field::new(w)?;
        let is_listed = (2..=LISTED_BITS).contains(&field.bits)
            && k <= LISTED_COUNT.min(field.order() as usize);
        if m == 2 && is_listed {
            // Under a row of ones, any distinct elements will do.
            let mut lightest = try_collect((1..=field.order()).map(|x| (weight(field, x), x)))?;
            lightest.sort_unstable();
            return new_matrix(m, k, |row, column| if row == 0 { 1 } else { lightest[column].1 });
        }
        let matrix = original_cauchy(field_with(k + m, w)?, k, m)?;
        improve(field, matrix, k);
        Ok(matrix)
    })
}
