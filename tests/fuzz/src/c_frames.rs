//! The frames calls of the C API, on heap blocks that end with the last frame.

use std::ffi::c_void;
use std::ptr;

use rsfft::FrameLayout;
use rsfft::capi::*;

use crate::c_code::{CCode, with_scratch};

/// The calls for one element type. They convert from and to `u16` symbols.
pub struct FrameCalls {
    pub encode: fn(&CCode, &mut [u16], FrameLayout) -> Status,
    pub decode: Decode,
}

/// Takes the erasure flags and the changed counts last.
type Decode = fn(&CCode, &mut [u16], FrameLayout, Option<&[u8]>, Option<&mut [i32]>) -> Status;

/// The number of elements up to the end of the last frame, unless that overflows.
pub fn extent(code: &CCode, layout: FrameLayout) -> Option<usize> {
    let Some(last) = layout.count.checked_sub(1) else { return Some(0) };
    let word_len = layout.data_len.checked_add(code.params.parity_count as usize)?;
    last.checked_mul(layout.stride)?.checked_add(layout.depth.checked_mul(word_len)?)
}

/// Gives `call` a copy of `symbols` as elements, and scratch. Checks the length that it rests on.
fn with_elements<T: TryFrom<u16> + Into<u16>>(
    code: &CCode,
    symbols: &mut [u16],
    layout: FrameLayout,
    call: impl FnOnce(*mut T, *mut c_void, usize) -> Status,
) -> Status {
    assert_eq!(Some(symbols.len()), extent(code, layout));
    let element = |&symbol| T::try_from(symbol).ok().expect("a symbol that fits its element");
    let mut elements: Vec<T> = symbols.iter().map(element).collect();
    // SAFETY: the handle is live.
    let size = unsafe { rsfft_frames_scratch_size(code.handle) };
    let status = with_scratch(size, |scratch, size| call(elements.as_mut_ptr(), scratch, size));
    symbols.iter_mut().zip(elements).for_each(|(to, from)| *to = from.into());
    status
}

macro_rules! frame_calls {
    ($encode:ident, $decode:ident) => {
        FrameCalls {
            encode: |code, symbols, layout| {
                let FrameLayout { count, stride, depth, data_len } = layout;
                // SAFETY: see `with_elements`.
                with_elements(code, symbols, layout, |frames, scratch, size| unsafe {
                    $encode(code.handle, frames, count, stride, depth, data_len, scratch, size)
                })
            },
            decode: |code, symbols, layout, erased, counts| {
                let FrameLayout { count, stride, depth, data_len } = layout;
                let erased = erased.map_or(ptr::null(), |flags| flags[..symbols.len()].as_ptr());
                let counts =
                    counts.map_or(ptr::null_mut(), |all| all[..count * depth].as_mut_ptr());
                // SAFETY: see `with_elements`; the slicing above checked the other lengths.
                with_elements(code, symbols, layout, |frames, scratch, size| unsafe {
                    $decode(
                        code.handle,
                        frames,
                        count,
                        stride,
                        depth,
                        data_len,
                        erased,
                        counts,
                        scratch,
                        size,
                    )
                })
            },
        }
    };
}

pub const NARROW: FrameCalls = frame_calls!(rsfft_frames_encode_u8, rsfft_frames_decode_u8);
pub const WIDE: FrameCalls = frame_calls!(rsfft_frames_encode_u16, rsfft_frames_decode_u16);
