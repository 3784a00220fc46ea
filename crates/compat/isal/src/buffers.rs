//! The calls on buffers. Each is a case of [`encode`] or of [`update`].

use std::ffi::c_int;

use rsfft::unstable::{self, Matrix};
use rsfft_compat_support::c_memory::input;
use rsfft_compat_support::refusal::{BAD_COUNT, NULL_POINTER, Outcome, Refusal, or_abort, require};

use crate::{Table, area, count, export, field};

/// `gf_vect_mul` takes only whole blocks of this many bytes.
const MUL_BLOCK: c_int = 32;

/// Sets each of `rows` outputs to its row of the matrix times the `k` sources.
///
/// # Safety
/// Each pointer is NULL or points to what the header of `ec_encode_data` asks for.
unsafe fn encode(
    len: c_int,
    k: c_int,
    rows: c_int,
    tables: *const Table,
    sources: *const *const u8,
    outputs: *const *mut u8,
) -> Outcome {
    if len == 0 || rows == 0 {
        return Ok(());
    }
    let (len, area) = (count(len)?, area::<Table>(rows, k)?);
    require(k != 0, Refusal("there is no source"))?;
    // SAFETY: the counts are not negative, and the caller vouches for the arrays and buffers.
    let multiply = || unsafe {
        let matrix = Matrix { tables: input(tables, area)?, pitch: k as usize };
        let (sources, outputs) = (input(sources, k as usize)?, input(outputs, rows as usize)?);
        unstable::multiply(field(), matrix, sources, outputs, len)
    };
    multiply().ok_or(NULL_POINTER)
}

/// Adds the share of source `index`, of `k`, to each of `rows` outputs.
///
/// # Safety
/// Each pointer is NULL or points to what the header of `ec_encode_data_update` asks for.
unsafe fn update(
    len: c_int,
    k: c_int,
    rows: c_int,
    index: c_int,
    tables: *const Table,
    source: *const u8,
    outputs: *const *mut u8,
) -> Outcome {
    if len == 0 || rows == 0 {
        return Ok(());
    }
    let (len, area) = (count(len)?, area::<Table>(rows, k)?);
    require((0..k).contains(&index), BAD_COUNT)?;
    // SAFETY: the counts are not negative, and the caller vouches for the arrays and buffers.
    let add = || unsafe {
        let matrix = Matrix { tables: &input(tables, area)?[index as usize..], pitch: k as usize };
        unstable::update(field(), matrix, source, input(outputs, rows as usize)?, len)
    };
    add().ok_or(NULL_POINTER)
}

export!([ec_encode_data, ec_encode_data_base]
x86 [ec_encode_data_sse, ec_encode_data_avx, ec_encode_data_avx2]
(len: c_int, k: c_int, rows: c_int, gftbls: *const Table, data: *const *const u8,
 coding: *const *mut u8) {
    // SAFETY: the header asks the same of the caller.
    unsafe { encode(len, k, rows, gftbls, data, coding) }
});

export!([ec_encode_data_update, ec_encode_data_update_base]
x86 [ec_encode_data_update_sse, ec_encode_data_update_avx, ec_encode_data_update_avx2]
(len: c_int, k: c_int, rows: c_int, vec_i: c_int, gftbls: *const Table, data: *const u8,
 coding: *const *mut u8) {
    // SAFETY: the header asks the same of the caller.
    unsafe { update(len, k, rows, vec_i, gftbls, data, coding) }
});

export!([gf_vect_dot_prod, gf_vect_dot_prod_base]
x86 [gf_vect_dot_prod_sse, gf_vect_dot_prod_avx, gf_vect_dot_prod_avx2]
(len: c_int, vlen: c_int, gftbls: *const Table, src: *const *const u8, dest: *mut u8) {
    // SAFETY: the header asks the same of the caller, for one row.
    unsafe { encode(len, vlen, 1, gftbls, src, &raw const dest) }
});

export!([gf_vect_mad, gf_vect_mad_base] x86 [gf_vect_mad_sse, gf_vect_mad_avx, gf_vect_mad_avx2]
(len: c_int, vec: c_int, vec_i: c_int, gftbls: *const Table, src: *const u8, dest: *mut u8) {
    // SAFETY: the header asks the same of the caller, for one row.
    unsafe { update(len, vec, 1, vec_i, gftbls, src, &raw const dest) }
});

export!([gf_vect_mul] x86 [gf_vect_mul_sse, gf_vect_mul_avx]
(len: c_int, gftbl: *const Table, src: *const u8, dest: *mut u8) -> c_int {
    // SAFETY: the header asks the same of the caller, for one row and one source.
    let multiply = || unsafe { encode(len, 1, 1, gftbl, &raw const src, &raw const dest) };
    if len % MUL_BLOCK == 0 && multiply().is_ok() { 0 } else { 1 }
});

/// Takes any length, and aborts for bad arguments: in ISA-L 2.30 it returns nothing, so callers built
/// against that cannot see a refusal.
#[unsafe(no_mangle)]
unsafe extern "C" fn gf_vect_mul_base(
    len: c_int,
    gftbl: *const Table,
    src: *const u8,
    dest: *mut u8,
) -> c_int {
    // SAFETY: the header asks the same of the caller, for one row and one source.
    or_abort("gf_vect_mul_base", || unsafe {
        encode(len, 1, 1, gftbl, &raw const src, &raw const dest)
    });
    0
}

/// Exports the calls that have the number of rows in their names.
macro_rules! export_rows {
    ($($rows:literal $dot_products:tt $multiply_adds:tt)*) => {$(
        export!([] x86 $dot_products
        (len: c_int, vlen: c_int, gftbls: *const Table, src: *const *const u8,
         dest: *const *mut u8) {
            // SAFETY: the header asks the same of the caller.
            unsafe { encode(len, vlen, $rows, gftbls, src, dest) }
        });

        export!([] x86 $multiply_adds
        (len: c_int, vec: c_int, vec_i: c_int, gftbls: *const Table, src: *const u8,
         dest: *const *mut u8) {
            // SAFETY: the header asks the same of the caller.
            unsafe { update(len, vec, $rows, vec_i, gftbls, src, dest) }
        });
    )*};
}

export_rows! {
    2 [gf_2vect_dot_prod_sse, gf_2vect_dot_prod_avx, gf_2vect_dot_prod_avx2]
      [gf_2vect_mad_sse, gf_2vect_mad_avx, gf_2vect_mad_avx2]
    3 [gf_3vect_dot_prod_sse, gf_3vect_dot_prod_avx, gf_3vect_dot_prod_avx2]
      [gf_3vect_mad_sse, gf_3vect_mad_avx, gf_3vect_mad_avx2]
    4 [gf_4vect_dot_prod_sse, gf_4vect_dot_prod_avx, gf_4vect_dot_prod_avx2]
      [gf_4vect_mad_sse, gf_4vect_mad_avx, gf_4vect_mad_avx2]
    5 [gf_5vect_dot_prod_sse, gf_5vect_dot_prod_avx, gf_5vect_dot_prod_avx2]
      [gf_5vect_mad_sse, gf_5vect_mad_avx, gf_5vect_mad_avx2]
    6 [gf_6vect_dot_prod_sse, gf_6vect_dot_prod_avx, gf_6vect_dot_prod_avx2]
      [gf_6vect_mad_sse, gf_6vect_mad_avx, gf_6vect_mad_avx2]
}
