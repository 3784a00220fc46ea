//! Outputs that start inside a source. The kernels go forward, and so would overwrite bytes before
//! they read them.

use std::mem::MaybeUninit;
use std::ptr;

/// The bytes of each output that are built at a time: whole words of any width.
const PIECE: usize = 1024;
const MAX_OUTPUTS: usize = 2;

/// Has `compute` write one or two outputs: all at once, or from their ends if one starts inside a
/// source. It is given the start and the length of a piece, and where to write that of each output.
///
/// # Safety
/// Each output is NULL or has `len` bytes. `compute` gets a NULL one as it is.
#[inline]
pub unsafe fn write_in_safe_order<E>(
    mut sources: impl Iterator<Item = *const u8>,
    outputs: &[*mut u8],
    len: usize,
    mut compute: impl FnMut(usize, usize, &[*mut u8]) -> Result<(), E>,
) -> Result<(), E> {
    let has_output_inside = |source: *const u8| {
        outputs.iter().any(|output| (1..len).contains(&output.addr().wrapping_sub(source.addr())))
    };
    if !sources.any(has_output_inside) || outputs.contains(&ptr::null_mut()) {
        return compute(0, len, outputs);
    }
    // SAFETY: the caller's promise, and no output is NULL.
    unsafe { write_backwards(outputs, len, compute) }
}

/// Each piece is built in a copy of the outputs.
///
/// # Safety
/// Each output has `len` bytes.
#[inline(never)] // keeps the copies out of the usual call's frame
unsafe fn write_backwards<E>(
    outputs: &[*mut u8],
    len: usize,
    mut compute: impl FnMut(usize, usize, &[*mut u8]) -> Result<(), E>,
) -> Result<(), E> {
    let mut room = [[MaybeUninit::<u8>::uninit(); PIECE]; MAX_OUTPUTS];
    let copies = &room.each_mut().map(|copy| copy.as_mut_ptr().cast::<u8>())[..outputs.len()];
    for start in (0..len).step_by(PIECE).rev() {
        let len = PIECE.min(len - start);
        let pairs = outputs.iter().map(|output| output.wrapping_add(start)).zip(copies);
        // SAFETY: both have these bytes, and the copies are this function's own.
        pairs
            .clone()
            .for_each(|(piece, &copy)| unsafe { ptr::copy_nonoverlapping(piece, copy, len) });
        compute(start, len, copies)?;
        // SAFETY: likewise.
        pairs.for_each(|(piece, &copy)| unsafe { ptr::copy_nonoverlapping(copy, piece, len) });
    }
    Ok(())
}
