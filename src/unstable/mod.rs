//! What the drop-ins and the tests need. Nothing here is part of the stable API.
//!
//! Every unsafe function has the same condition for safety: each pointer in an array is NULL or has `len`
//! bytes, and no buffer that is written overlaps an array or the tables.

mod matrix;
mod raid;

use crate::api::{AnyCodec, with_codec};
pub use crate::memory::assume_written;
use crate::memory::{Arena, Inputs, List, Outputs};
use crate::simd::Kernels;
use crate::{Code, Error, Params};
pub use matrix::{MAX_COLUMNS, MAX_ROWS, Matrix, NibbleTable, multiply, multiply_entries, update};
pub use raid::{Mismatch, raid_check, raid_encode};

/// A code like `base` but for its counts. It shares the field's tables and has none for short words,
/// so it is quick to make.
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

/// A code that works out shards by the method of this name wherever that can, whatever it costs.
/// `shards/choice.rs` has the names.
///
/// # Errors
/// Those of [`Code::new`].
pub fn with_method(params: &Params, method: &'static str) -> Result<Code<'static>, Error> {
    Code::with_method(params, method)
}

/// The name of the method by which `code` rebuilds the `missing` shards, of `len` bytes.
///
/// # Errors
/// Those of [`Code::reconstruct_shards`], and [`Error::Index`] if none is missing.
pub fn method_name(
    code: &Code,
    missing: &[u32],
    len: usize,
    scratch: &mut [u8],
) -> Result<&'static str, Error> {
    let arena: &mut Arena = &mut code.begin_shards(scratch)?;
    with_codec!(code, |codec| codec.method_name(missing, len, arena))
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

#[inline(always)]
fn byte_kernels<'a>(code: &'a Code) -> Kernels<'a, u8> {
    let AnyCodec::Narrow(codec) = code.codec() else { panic!("the symbols are not bytes") };
    Kernels(&codec.words.arithmetic)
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
