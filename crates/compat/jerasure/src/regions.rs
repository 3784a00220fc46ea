//! One pass of a small matrix over buffers of words, and the calls on a single buffer.

use std::ffi::c_int;
use std::iter;

use rsfft::unstable::{self, MAX_COLUMNS, MAX_ROWS};
use rsfft::{Code, Params};
use rsfft_compat_support::c_memory::{input, output};
use rsfft_compat_support::{FixedCode, WIDE_BYTES, fixed_code, write_in_safe_order};

use crate::field::Field;
use crate::{NULL_POINTER, Outcome, Refusal, counts, or_abort, require};

/// The 32-bit words that are summed at a time.
const PIECE: usize = 256;

fixed_code!(
    /// Any code over the field of bytes: a product takes only the field and the backend from it.
    pub fn narrow() = Params::new(1, 1)
);

/// The same for 16 bits. Its tables are large, so they wait for their first use.
pub fn wide() -> &'static Code<'static> {
    static CODE: FixedCode<WIDE_BYTES> = FixedCode::empty();
    CODE.get(|| {
        let mut params = Params::new(1, 1);
        params.symbol_bits = 16;
        params
    })
}

/// The field in which to multiply `len` bytes by these entries. Ones and zeros need no words.
pub fn field_for(field: Field, entries: impl Iterator<Item = u32>, len: usize) -> Outcome<Field> {
    let largest = entries.max().unwrap_or(0);
    field.check([largest])?;
    let field = if largest <= 1 { Field::of(8) } else { field };
    require(len.is_multiple_of(field.bits / 8), Refusal("the size splits a word")).map(|()| field)
}

/// Sets each of up to [`MAX_ROWS`] outputs, or adds to it, its row of `entries` times up to
/// [`MAX_COLUMNS`] sources. A single output may be a source, or overlap one from a lower address.
///
/// # Safety
/// Each buffer is NULL or has `len` bytes. `field` is what [`field_for`] gives.
pub unsafe fn multiply(
    field: Field,
    entries: &[u32],
    sources: &[*const u8],
    outputs: &[*mut u8],
    len: usize,
    accumulate: bool,
) -> Outcome {
    let is_sum = outputs.len() == 1 && entries.iter().all(|&entry| entry == 1);
    // SAFETY: the caller's promise.
    let done = unsafe {
        if is_sum {
            let mut terms = [outputs[0].cast_const(); MAX_COLUMNS + 1];
            terms[..sources.len()].copy_from_slice(sources);
            let terms = &terms[..sources.len() + usize::from(accumulate)];
            unstable::raid_encode(narrow(), terms, 0, outputs, len)
        } else if field.bits == 32 {
            let mut rows = entries.chunks(sources.len()).zip(outputs);
            rows.try_for_each(|(row, &output)| {
                multiply_long_words(row, sources, output, len, accumulate)
            })
        } else {
            let mut short = [0; MAX_ROWS * MAX_COLUMNS];
            short.iter_mut().zip(entries).for_each(|(short, &entry)| *short = entry as u16);
            let code = if field.bits == 8 { narrow() } else { wide() };
            unstable::multiply_entries(
                code,
                &short[..entries.len()],
                sources,
                outputs,
                len,
                accumulate,
            )
        }
    };
    done.ok_or(NULL_POINTER)
}

/// One output for w = 32, which rsfft lacks: by Horner's rule over the bits of the entries.
///
/// # Safety
/// As for [`multiply`].
unsafe fn multiply_long_words(
    entries: &[u32],
    sources: &[*const u8],
    target: *mut u8,
    len: usize,
    accumulate: bool,
) -> Option<()> {
    const FIELD: Field = Field::of(32);
    let top_bit = entries.iter().max()?.checked_ilog2().unwrap_or(0);
    for start in (0..len).step_by(4 * PIECE) {
        let sums = &mut [0; PIECE][..PIECE.min((len - start) / 4)];
        let add = |sums: &mut [u32], buffer: *const u8| {
            // SAFETY: the caller's promise, and nothing is written while the slice lives.
            let words = unsafe { input(buffer, len) }?[start..].as_chunks().0;
            sums.iter_mut().zip(words).for_each(|(sum, &word)| *sum ^= u32::from_le_bytes(word));
            Some(())
        };
        for bit in (0..=top_bit).rev() {
            sums.iter_mut().for_each(|sum| *sum = FIELD.double(*sum));
            let mut terms = entries.iter().zip(sources).filter(|(entry, _)| *entry >> bit & 1 != 0);
            terms.try_for_each(|(_, &source)| add(sums, source))?;
        }
        if accumulate {
            add(sums, target)?;
        }
        // SAFETY: the caller's promise, and no source is borrowed now.
        let words = unsafe { output(target, len) }?[start..].as_chunks_mut().0;
        words.iter_mut().zip(&*sums).for_each(|(word, sum)| *word = sum.to_le_bytes());
    }
    Some(())
}

/// Sets `target`, or adds to it, `factor` times `source`.
///
/// # Safety
/// Each buffer is NULL or has `len` bytes.
unsafe fn scale(
    bits: usize,
    source: *const u8,
    factor: u32,
    len: c_int,
    target: *mut u8,
    accumulate: bool,
) -> Outcome {
    let [len] = counts([len])?;
    if len == 0 {
        return Ok(());
    }
    let field = field_for(Field::of(bits), iter::once(factor), len)?;
    require(!source.is_null() && !target.is_null(), NULL_POINTER)?;
    // SAFETY: the caller's promise, and each piece lies within the buffers.
    unsafe {
        write_in_safe_order(iter::once(source), &[target], len, |start, len, target| {
            multiply(field, &[factor], &[source.add(start)], target, len, accumulate)
        })
    }
}

/// Exports a function that is a case of [`scale`].
macro_rules! export {
    ($name:ident($($parameter:ident: $type:ty),*) = scale $arguments:tt) => {
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name($($parameter: $type),*) {
            // SAFETY: the header asks the same of the caller.
            or_abort(stringify!($name), || unsafe { scale $arguments });
        }
    };
}

macro_rules! export_width {
    ($bits:literal, $multiply:ident, $double:ident, $xor:ident) => {
        export!($multiply(region: *mut u8, factor: u32, len: c_int, target: *mut u8, add: c_int) = scale(
            $bits,
            region,
            factor,
            len,
            if target.is_null() { region } else { target },
            add != 0 && !target.is_null(),
        ));
        export!($double(region: *mut u8, len: c_int) = scale($bits, region, 2, len, region, false));
        export!($xor(source: *const u8, target: *mut u8, len: c_int) = scale($bits, source, 1, len, target, true));
    };
}

export_width!(
    8,
    galois_w08_region_multiply,
    reed_sol_galois_w08_region_multby_2,
    galois_w8_region_xor
);
export_width!(
    16,
    galois_w16_region_multiply,
    reed_sol_galois_w16_region_multby_2,
    galois_w16_region_xor
);
export_width!(
    32,
    galois_w32_region_multiply,
    reed_sol_galois_w32_region_multby_2,
    galois_w32_region_xor
);
export!(galois_region_xor(source: *const u8, target: *mut u8, len: c_int) = scale(8, source, 1, len, target, true));
