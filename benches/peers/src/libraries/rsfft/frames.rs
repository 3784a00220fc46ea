//! Times the frames calls, which take many words in one buffer.

use std::ptr::{null, null_mut};
use std::time::Duration;

use anyhow::Result;

use super::{Backend, Code, Format, Handle, Params, Rsfft, Scratch, Status};
use crate::buffers::Pages;
use crate::frames::FrameLayout;
use crate::libraries::SharedObject;
use crate::words::{WordCodec, WordShape};

type EncodeFrames<T> =
    unsafe extern "C" fn(Handle, *mut T, usize, usize, usize, usize, Scratch, usize) -> Status;
type DecodeFrames<T> = unsafe extern "C" fn(
    Handle,
    *mut T,
    usize,
    usize,
    usize,
    usize,
    *const u8,
    *mut i32,
    Scratch,
    usize,
) -> Status;

#[derive(Clone, Copy)]
pub(super) struct FrameCalls {
    scratch_size: unsafe extern "C" fn(Handle) -> usize,
    encode_u8: EncodeFrames<u8>,
    encode_u16: EncodeFrames<u16>,
    decode_u8: DecodeFrames<u8>,
    decode_u16: DecodeFrames<u16>,
}

impl FrameCalls {
    pub(super) fn find(library: &SharedObject) -> Result<Self> {
        // SAFETY: each field has the type that rsfft.h declares for that name.
        unsafe {
            Ok(Self {
                scratch_size: library.function("rsfft_frames_scratch_size")?,
                encode_u8: library.function("rsfft_frames_encode_u8")?,
                encode_u16: library.function("rsfft_frames_encode_u16")?,
                decode_u8: library.function("rsfft_frames_decode_u8")?,
                decode_u16: library.function("rsfft_frames_decode_u16")?,
            })
        }
    }
}

/// One frames call for each buffer.
pub struct Frames {
    code: Code,
    calls: FrameCalls,
    scratch: Pages<u8>,
    shape: WordShape,
    layout: FrameLayout,
}

impl Frames {
    pub fn new(
        api: Rsfft,
        format: Format,
        shape: WordShape,
        layout: FrameLayout,
        backend: Backend,
    ) -> Result<Self> {
        let calls = api.frame_calls;
        let code = Code::new(api, Params::for_words(format, shape, backend))?;
        // SAFETY: the handle is live.
        let scratch = Pages::new(unsafe { (calls.scratch_size)(code.handle) });
        Ok(Self { code, calls, scratch, shape, layout })
    }

    fn encode_buffer<T>(&mut self, encode: EncodeFrames<T>, buffer: &mut [T]) -> Result<()> {
        let FrameLayout { count, depth } = self.layout;
        let stride = self.stride_in(buffer);
        // SAFETY: the buffer holds `count` whole frames, and the scratch has the length passed.
        let status = unsafe {
            encode(
                self.code.handle,
                buffer.as_mut_ptr(),
                count,
                stride,
                depth,
                self.shape.k,
                self.scratch.as_mut_ptr(),
                self.scratch.len(),
            )
        };
        self.code.api.result(status)
    }

    fn decode_buffer<T>(&mut self, decode: DecodeFrames<T>, buffer: &mut [T]) -> Result<()> {
        let FrameLayout { count, depth } = self.layout;
        let stride = self.stride_in(buffer);
        // SAFETY: the buffer holds `count` whole frames, and the NULL arguments are optional.
        let status = unsafe {
            decode(
                self.code.handle,
                buffer.as_mut_ptr(),
                count,
                stride,
                depth,
                self.shape.k,
                null(),
                null_mut(),
                self.scratch.as_mut_ptr(),
                self.scratch.len(),
            )
        };
        self.code.api.result(status)
    }

    fn stride_in<T>(&self, buffer: &[T]) -> usize {
        let stride = self.layout.depth * self.shape.n;
        assert_eq!(buffer.len(), self.layout.count * stride);
        stride
    }
}

impl WordCodec for Frames {
    fn shape(&self) -> WordShape {
        self.shape
    }

    fn batch(&self) -> usize {
        self.layout.batch()
    }

    fn encode(&mut self, words: &mut [u16]) -> Result<Duration> {
        let Self { calls, shape: WordShape { n, bits, .. }, layout, .. } = *self;
        match bits {
            ..=8 => {
                layout.time_each(words, n, |buffer| self.encode_buffer(calls.encode_u8, buffer))
            }
            _ => layout.time_each(words, n, |buffer| self.encode_buffer(calls.encode_u16, buffer)),
        }
    }

    fn decode(&mut self, words: &mut [u16]) -> Result<Duration> {
        let Self { calls, shape: WordShape { n, bits, .. }, layout, .. } = *self;
        match bits {
            ..=8 => {
                layout.time_each(words, n, |buffer| self.decode_buffer(calls.decode_u8, buffer))
            }
            _ => layout.time_each(words, n, |buffer| self.decode_buffer(calls.decode_u16, buffer)),
        }
    }
}
