//! Plain XOR, and RAID 6's P and Q, on any number of buffers.

use super::{output_list, passes};
use crate::Code;
use crate::memory::RowMut;
use crate::shards::Inputs;
use crate::shards::raid6::{self, Mismatch};
use crate::simd::Horner;

/// A check works out this many bytes of parity at a time.
const SPARE: usize = 4096;

/// Sets one output to the XOR of the sources, or two to their P and Q. `code` gives the backend, and
/// for Q has RAID 6's field. Returns `None`, and writes nothing, if there is no source or a buffer is
/// NULL.
///
/// An output may be a source, or overlap one from a lower address.
///
/// # Safety
/// See the module above. The sources are read from byte `start` on, and so have that many more.
///
/// # Panics
/// If the code's symbols are not bytes.
pub unsafe fn raid_encode(
    code: &Code,
    sources: &[*const u8],
    start: usize,
    outputs: &[*mut u8],
    len: usize,
) -> Option<()> {
    assert!(matches!(outputs.len(), 1 | 2));
    // SAFETY: the caller's promise.
    let (sources, outputs) =
        unsafe { (Inputs::from_raw(sources, start + len), output_list(outputs, len)) };
    let sources = sources.complete().filter(|sources| sources.count() != 0)?;
    passes(code).kernels.horner(&Horner { sources, start, targets: outputs.complete()? });
    Some(())
}

/// Where the last one or two buffers first differ from what [`raid_encode`] makes of the others.
/// The outer `None` is as for that call.
///
/// # Safety
/// See the module above.
pub unsafe fn raid_check(
    code: &Code,
    stripe: &[*const u8],
    parity_count: usize,
    len: usize,
) -> Option<Option<Mismatch>> {
    assert!(matches!(parity_count, 1 | 2));
    // SAFETY: the caller's promise.
    let stripe = unsafe { Inputs::from_raw(stripe, len) };
    let stripe = stripe.complete().filter(|stripe| stripe.count() > parity_count)?;
    let mut spare = [0u8; SPARE];
    Some(raid6::first_mismatch(passes(code).kernels, stripe, parity_count, RowMut::new(&mut spare)))
}
