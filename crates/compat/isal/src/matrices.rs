//! The calls on single elements and on matrices of coefficients.

use std::ffi::c_int;

use rsfft_compat_support::c_memory::{output, overlap};
use rsfft_compat_support::linear::{self, Arithmetic};
use rsfft_compat_support::refusal::{NULL_POINTER, Outcome, Refusal, require};

use crate::{FIELD, Table, area, export};

static TABLES: [Table; 256] = {
    let mut tables = [[0; 32]; 256];
    let mut index = 0;
    while index < 256 * 16 {
        let (coefficient, nibble) = (index / 16, index % 16);
        tables[coefficient][nibble] = FIELD.mul(coefficient as u8, nibble as u8);
        tables[coefficient][16 + nibble] = FIELD.mul(coefficient as u8, 16 * nibble as u8);
        index += 1;
    }
    tables
};

#[unsafe(no_mangle)]
extern "C" fn gf_mul(a: u8, b: u8) -> u8 {
    mul(a, b)
}

#[unsafe(no_mangle)]
extern "C" fn gf_inv(a: u8) -> u8 {
    FIELD.inverse(a)
}

export!([gf_gen_rs_matrix] x86 [] (a: *mut u8, m: c_int, k: c_int) {
    // SAFETY: the header asks the same of the caller.
    unsafe { generate(a, m, k, |row, column| FIELD.power((row - k as usize) * column)) }
});

export!([gf_gen_cauchy1_matrix] x86 [] (a: *mut u8, m: c_int, k: c_int) {
    // SAFETY: the header asks the same of the caller.
    unsafe { generate(a, m, k, |row, column| FIELD.inverse((row ^ column) as u8)) }
});

#[unsafe(no_mangle)]
unsafe extern "C" fn gf_invert_matrix(matrix: *mut u8, inverse: *mut u8, n: c_int) -> c_int {
    let attempt = || {
        let area = area::<u8>(n, n).ok().filter(|&area| !overlap(matrix, area, inverse, area))?;
        // SAFETY: each points to n × n bytes, and they do not overlap.
        let (matrix, inverse) = unsafe { (output(matrix, area)?, output(inverse, area)?) };
        linear::invert(&ByTables, matrix, inverse, n as usize)
    };
    attempt().map_or(-1, |()| 0)
}

export!([ec_init_tables, ec_init_tables_base] x86 []
(k: c_int, rows: c_int, a: *const u8, gftbls: *mut Table) {
    // SAFETY: the header asks the same of the caller.
    unsafe { init_tables(k, rows, a, gftbls) }
});

export!([gf_vect_mul_init, gf_vect_mul_init_base] x86 [] (c: u8, gftbl: *mut Table) {
    // SAFETY: the header asks for room for one table.
    unsafe { init_tables(1, 1, &raw const c, gftbl) }
});

fn mul(a: u8, b: u8) -> u8 {
    let table = &TABLES[usize::from(a)];
    table[usize::from(b & 15)] ^ table[16 + usize::from(b >> 4)]
}

/// # Safety
/// Each pointer is NULL, or points to `k` × `rows` elements.
unsafe fn init_tables(k: c_int, rows: c_int, matrix: *const u8, tables: *mut Table) -> Outcome {
    let area = area::<Table>(rows, k)?;
    require(area == 0 || !(matrix.is_null() || tables.is_null()), NULL_POINTER)?;
    // In ISA-L's order and without slices, since the matrix may lie at the end of the tables.
    for index in 0..area {
        // SAFETY: the caller vouches for the lengths.
        unsafe { tables.add(index).write(TABLES[usize::from(matrix.add(index).read())]) };
    }
    Ok(())
}

/// Fills `m` rows of `k` columns: the identity, and below it `parity(row, column)`.
///
/// # Safety
/// `matrix` is NULL, or points to `m` × `k` bytes.
unsafe fn generate(
    matrix: *mut u8,
    m: c_int,
    k: c_int,
    parity: impl Fn(usize, usize) -> u8,
) -> Outcome {
    let area = area::<u8>(m, k)?;
    if area == 0 {
        return Ok(());
    }
    require(m >= k, Refusal("m is less than k"))?;
    // SAFETY: the caller vouches for the length.
    let matrix = unsafe { output(matrix, area) }.ok_or(NULL_POINTER)?;
    let k = k as usize;
    for (row, entries) in matrix.chunks_exact_mut(k).enumerate() {
        for (column, entry) in entries.iter_mut().enumerate() {
            *entry = if row < k { u8::from(row == column) } else { parity(row, column) };
        }
    }
    Ok(())
}

/// GF(2^8) by the nibble tables, which spare a product the test for zero.
struct ByTables;

impl Arithmetic for ByTables {
    type Element = u8;

    #[inline]
    fn mul(&self, a: u8, b: u8) -> u8 {
        mul(a, b)
    }

    fn inverse(&self, a: u8) -> u8 {
        FIELD.inverse(a)
    }
}
