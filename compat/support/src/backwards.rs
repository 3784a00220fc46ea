//! Outputs that start inside a source. The kernels go forward, and so would overwrite bytes before
//! they read them.

use std::mem::MaybeUninit;
use std::ptr;

/// The bytes of each output that are built at a time: whole words of any width.
const PIECE: usize = 1024;
const MAX_OUTPUTS: usize = 2;

/// Whether `output` overlaps `source` from a higher address.
#[inline]
pub fn starts_inside(output: *const u8, source: *const u8, len: usize) -> bool {
    (1..len).contains(&output.addr().wrapping_sub(source.addr()))
}

/// Writes one or two outputs from their ends. `compute` is given the start and the length of a piece,
/// and copies of that piece of each output to write in their place.
///
/// # Safety
/// Each output has `len` bytes.
#[inline(never)] // keeps the copies out of the usual call's frame
pub unsafe fn write_backwards<E>(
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
