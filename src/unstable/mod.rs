//! Calls on C's arrays of buffers, for the drop-ins. Nothing here is part of the stable API.
//!
//! Every unsafe function has the same condition for safety: each pointer in an array is NULL or has `len`
//! bytes, and no buffer that is written overlaps an array or the tables.

mod entries;
mod matrix;
mod raid;

use crate::api::AnyCodec;
use crate::memory::List;
pub use crate::memory::assume_written;
pub use crate::shards::raid6::Mismatch;
use crate::shards::{Inputs, Outputs, Passes};
use crate::simd::{GRANULE, MAX_SOURCES};
use crate::{Code, Error};
pub use entries::{MAX_COLUMNS, MAX_ROWS, multiply_entries};
use matrix::overlap;
pub use matrix::{Matrix, NibbleTable};
pub use raid::{raid_check, raid_encode};

/// A code like `base` but for its counts. It shares the field's tables, so it is quick to make.
///
/// # Errors
/// Those of [`Code::new`].
pub fn with_counts(
    base: &'static Code<'static>,
    k: usize,
    r: usize,
) -> Result<Code<'static>, Error> {
    base.with_counts(k, r)
}

/// [`Code::encode_shards`], on k and r buffers.
///
/// # Safety
/// See the module. The parity overlaps no other buffer.
pub unsafe fn encode(
    code: &Code,
    data: &[*const u8],
    parity: &[*mut u8],
    len: usize,
    scratch: &mut [u8],
) -> Result<(), Error> {
    assert!(data.len() == code.shape().k() && parity.len() == code.shape().r());
    // SAFETY: the caller's promise.
    let (data, parity) = unsafe { lists(data, parity, len) };
    code.encode_list(data, parity, &mut code.begin_shards(scratch)?)
}

/// Sets each output to its row of `matrix` times the sources, in the field of `code` and on its
/// backend. Returns `None`, and writes nothing, if there is no source or a buffer is NULL.
///
/// Each of the last eight outputs may be a source, or overlap one from a lower address.
///
/// # Safety
/// See the module.
///
/// # Panics
/// If the code's symbols are not bytes, or the matrix is too small.
pub unsafe fn multiply(
    code: &Code,
    matrix: Matrix,
    sources: &[*const u8],
    outputs: &[*mut u8],
    len: usize,
) -> Option<()> {
    let passes = passes(code);
    let is_one_pass = (1..=MAX_SOURCES).contains(&sources.len())
        && outputs.len() <= passes.kernels.limits().targets;
    // SAFETY: the caller's promise.
    let (source_list, output_list) = unsafe { lists(sources, outputs, len) };
    // One pass reads a column before it writes it, unless its last step goes back.
    if is_one_pass && (len.is_multiple_of(GRANULE) || !overlap(sources, outputs, len)) {
        matrix.multiply(passes, source_list.complete()?, output_list.complete()?, false);
        return Some(());
    }
    // SAFETY: the condition is the same.
    unsafe { in_pieces(passes, matrix, sources, outputs, len, false) }
}

/// Like [`multiply`] for one source and the first column of `matrix`, but adds to the outputs.
///
/// # Safety
/// See the module.
pub unsafe fn update(
    code: &Code,
    matrix: Matrix,
    source: *const u8,
    outputs: &[*mut u8],
    len: usize,
) -> Option<()> {
    let passes = passes(code);
    if outputs.len() > passes.kernels.limits().targets {
        // SAFETY: the condition is the same.
        return unsafe { in_pieces(passes, matrix, &[source], outputs, len, true) };
    }
    let sources = &[source];
    // SAFETY: the caller's promise.
    let (sources, outputs) = unsafe { lists(sources, outputs, len) };
    matrix.update(passes, sources.get(0)?, outputs.complete()?);
    Some(())
}

/// It makes its own lists, so that those of the usual call can stay in registers.
#[inline(never)]
unsafe fn in_pieces(
    passes: Passes<u8>,
    matrix: Matrix,
    sources: &[*const u8],
    outputs: &[*mut u8],
    len: usize,
    accumulate: bool,
) -> Option<()> {
    let is_staged = overlap(sources, outputs, len);
    // SAFETY: the caller's promise.
    let (sources, outputs) = unsafe { lists(sources, outputs, len) };
    let sources = sources.complete().filter(|sources| sources.count() != 0)?;
    matrix.multiply_in_pieces(passes, sources, outputs.complete()?, accumulate, is_staged);
    Some(())
}

#[inline(always)]
fn passes<'a>(code: &'a Code) -> Passes<'a, u8> {
    let AnyCodec::Narrow(codec) = code.codec() else { panic!("the symbols are not bytes") };
    Passes::new(&codec.words)
}

#[inline(always)]
unsafe fn lists<'a>(
    inputs: &'a [*const u8],
    outputs: &'a [*mut u8],
    len: usize,
) -> (Inputs<'a>, Outputs<'a>) {
    // SAFETY: the caller's promise.
    unsafe { (List::from_raw(inputs, len), output_list(outputs, len)) }
}

#[inline(always)]
unsafe fn output_list<'a>(outputs: &'a [*mut u8], len: usize) -> Outputs<'a> {
    // SAFETY: the caller's promise, and both kinds of pointer have one layout.
    unsafe {
        List::from_raw(core::slice::from_raw_parts(outputs.as_ptr().cast(), outputs.len()), len)
    }
}
