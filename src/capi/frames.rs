//! The calls on many words in one buffer.

use core::ffi::c_void;

use super::code::Handle;
use super::pointers;
use super::status::{Status, guard};
use crate::api::FrameCall;
use crate::{Code, Error, FrameLayout, Symbol};

/// Computes the parity of every word in `count` frames.
///
/// The frame calls take many words in one buffer, as they lie on the wire, and the scratch that
/// rsfft_frames_scratch_size asks for. Each word gets exactly what the word calls would give it.
/// With a hundred or more short words, on a CPU with vectors, they are also faster.
///
/// A frame is `depth` interleaved words of `data_len` + r symbols each, data first. Symbol i of
/// word j in frame f is frames[f * stride + i * depth + j]. So DVB packets have depth 1 and stride
/// 204, and a CCSDS codeblock is one frame of depth 1 to 8. What lies between frames is neither
/// read nor written. `count` may be 0, and unless it exceeds 1, `stride` is ignored.
///
/// They fail as the word calls do, before anything is written. RSFFT_ERR_LENGTH also means that
/// `depth` is 0, `stride` is less than a frame, or the buffer would be too large to exist.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsfft_frames_encode_u8(
    code: *const Handle,
    frames: *mut u8,
    count: usize,
    stride: usize,
    depth: usize,
    data_len: usize,
    scratch: *mut c_void,
    scratch_size: usize,
) -> Status {
    let layout = FrameLayout { count, stride, depth, data_len };
    // SAFETY: the header's rules are the contract of both functions.
    unsafe { encode(code, frames, layout, scratch, scratch_size) }
}

/// rsfft_frames_encode_u8 for symbols of up to 16 bits. `stride` counts elements, not bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsfft_frames_encode_u16(
    code: *const Handle,
    frames: *mut u16,
    count: usize,
    stride: usize,
    depth: usize,
    data_len: usize,
    scratch: *mut c_void,
    scratch_size: usize,
) -> Status {
    let layout = FrameLayout { count, stride, depth, data_len };
    // SAFETY: the header's rules are the contract of both functions.
    unsafe { encode(code, frames, layout, scratch, scratch_size) }
}

/// Repairs, in place, every word of `count` frames that rsfft_decode_u8 would.
///
/// `erased` (optional) has a byte for each element of `frames`, at the same index, which is nonzero
/// at an erasure. `changed_counts` (optional, with `count` * `depth` entries, frame by frame)
/// receives each word's number of changed symbols.
///
/// A word that does not decode, or has more than r erasures, stays as it was and counts -1. The
/// others are still repaired, and the call returns RSFFT_ERR_UNCORRECTABLE.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsfft_frames_decode_u8(
    code: *const Handle,
    frames: *mut u8,
    count: usize,
    stride: usize,
    depth: usize,
    data_len: usize,
    erased: *const u8,
    changed_counts: *mut i32,
    scratch: *mut c_void,
    scratch_size: usize,
) -> Status {
    let layout = FrameLayout { count, stride, depth, data_len };
    // SAFETY: the header's rules are the contract of both functions.
    unsafe { decode(code, frames, layout, erased, changed_counts, scratch, scratch_size) }
}

/// rsfft_frames_decode_u8 for symbols of up to 16 bits. `erased` still has one byte an element.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsfft_frames_decode_u16(
    code: *const Handle,
    frames: *mut u16,
    count: usize,
    stride: usize,
    depth: usize,
    data_len: usize,
    erased: *const u8,
    changed_counts: *mut i32,
    scratch: *mut c_void,
    scratch_size: usize,
) -> Status {
    let layout = FrameLayout { count, stride, depth, data_len };
    // SAFETY: the header's rules are the contract of both functions.
    unsafe { decode(code, frames, layout, erased, changed_counts, scratch, scratch_size) }
}

/// The code, and the arguments that both calls have.
unsafe fn open<'a, T>(
    code: *const Handle,
    frames: *mut T,
    layout: FrameLayout,
    scratch: *mut c_void,
    scratch_size: usize,
) -> Result<(&'a Code<'static>, FrameCall<'a>), Error> {
    // SAFETY: the header asks for a live code or NULL.
    let code = unsafe { Handle::code(code) }?;
    // SAFETY: `frames` reaches to the end of its last frame, and the call keeps out of the gaps.
    let elements = unsafe { pointers::row(frames, layout.extent(code.shape())?) }?;
    let used = scratch_size.min(code.frames_scratch_size());
    // SAFETY: the scratch has at least `used` bytes, and overlaps no other argument.
    let scratch = unsafe { pointers::output(scratch.cast(), used) }?;
    Ok((code, FrameCall { elements, layout, scratch }))
}

unsafe fn encode<T: Symbol>(
    code: *const Handle,
    frames: *mut T,
    layout: FrameLayout,
    scratch: *mut c_void,
    scratch_size: usize,
) -> Status {
    guard(|| {
        // SAFETY: the header's rules are the contract of both functions.
        let (code, call) = unsafe { open(code, frames, layout, scratch, scratch_size) }?;
        T::encode_frames(code, call)
    })
}

unsafe fn decode<T: Symbol>(
    code: *const Handle,
    frames: *mut T,
    layout: FrameLayout,
    erased: *const u8,
    changed_counts: *mut i32,
    scratch: *mut c_void,
    scratch_size: usize,
) -> Status {
    // SAFETY: `erased` lies as `frames` does and is only read; `changed_counts` has an entry for each
    // word. `open` has shown that there are no more words than elements.
    guard(|| unsafe {
        let (code, call) = open(code, frames, layout, scratch, scratch_size)?;
        let erased = match erased.is_null() {
            true => None,
            false => Some(*pointers::row(erased.cast_mut(), call.elements.count::<T>())?),
        };
        let counts = pointers::optional_output(changed_counts, layout.count * layout.depth)?;
        T::decode_frames(code, call, erased, counts)
    })
}
