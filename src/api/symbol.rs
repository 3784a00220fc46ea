//! [`Symbol`], and the way from a generic call to the codec that serves it.

use super::Code;
use super::code::{AnyCodec, with_codec};
use crate::error::require;
use crate::frames::{self, Frames};
use crate::memory::{Arena, Plain, Row, RowMut};
use crate::word::SoftCall;
use crate::{Error, FrameLayout};

/// The integer that holds one symbol of a word: `u8` for codes of up to 8 bits, `u16` for any.
pub trait Symbol: Plain + SymbolCalls {}

/// The calls on one type of symbol. They are not generic, so that they are compiled here, once, and
/// so that a program of bytes links no 16-bit code.
pub trait SymbolCalls: Sized {
    fn encode(
        code: &Code,
        data: &[Self],
        parity: &mut [Self],
        scratch: &mut [u8],
    ) -> Result<(), Error>;
    fn check(code: &Code, data: &[Self], parity: &[Self], scratch: &mut [u8]) -> Result<(), Error>;
    fn decode<'s>(
        code: &Code,
        data: &mut [Self],
        parity: &mut [Self],
        erasures: &[u32],
        scratch: &'s mut [u8],
    ) -> Result<&'s [u32], Error>;
    fn decode_soft<'s>(
        code: &Code,
        call: SoftCall<Self>,
        scratch: &'s mut [u8],
    ) -> Result<&'s [u32], Error>;
    fn encode_frames(code: &Code, call: FrameCall) -> Result<(), Error>;
    fn decode_frames(
        code: &Code,
        call: FrameCall,
        erased: Option<Row>,
        changed_counts: Option<&mut [i32]>,
    ) -> Result<(), Error>;
}

/// The arguments of a call on frames, in a form that C's can take too.
pub struct FrameCall<'a> {
    pub elements: RowMut<'a>,
    pub layout: FrameLayout,
    pub scratch: &'a mut [u8],
}

/// Like [`with_codec`], but refuses a code whose symbols do not fit a byte.
macro_rules! with_narrow_codec {
    ($code:expr, |$codec:ident| $body:expr) => {
        match $code.codec() {
            AnyCodec::Narrow($codec) => $body,
            AnyCodec::Wide(_) => Err(Error::SymbolBits),
        }
    };
}

macro_rules! symbol {
    ($symbol:ty, $with:ident) => {
        impl Symbol for $symbol {}

        impl SymbolCalls for $symbol {
            fn encode(
                code: &Code,
                data: &[Self],
                parity: &mut [Self],
                scratch: &mut [u8],
            ) -> Result<(), Error> {
                check_word_sizes(code, data.len(), parity.len(), scratch.len())?;
                $with!(code, |codec| codec.words.encode(data, parity, scratch))
            }

            fn check(
                code: &Code,
                data: &[Self],
                parity: &[Self],
                scratch: &mut [u8],
            ) -> Result<(), Error> {
                check_word_sizes(code, data.len(), parity.len(), scratch.len())?;
                $with!(code, |codec| codec.words.check(data, parity, scratch))
            }

            fn decode<'s>(
                code: &Code,
                data: &mut [Self],
                parity: &mut [Self],
                erasures: &[u32],
                scratch: &'s mut [u8],
            ) -> Result<&'s [u32], Error> {
                check_word_sizes(code, data.len(), parity.len(), scratch.len())?;
                $with!(code, |codec| codec.words.decode(data, parity, erasures, scratch))
            }

            fn decode_soft<'s>(
                code: &Code,
                call: SoftCall<Self>,
                scratch: &'s mut [u8],
            ) -> Result<&'s [u32], Error> {
                check_soft_sizes(code, &call, scratch.len())?;
                let (word_scratch, rest) = scratch.split_at_mut(code.word_scratch_size());
                $with!(code, |codec| codec.words.decode_soft(call, word_scratch, rest))
            }

            fn encode_frames(code: &Code, call: FrameCall) -> Result<(), Error> {
                let FrameCall { elements, layout, scratch } = call;
                let frames = &Frames::<Self>::new(code.shape(), elements, None, layout)?;
                let arena = begin_frames(code, scratch)?;
                let word_size = code.word_scratch_size();
                $with!(code, |codec| frames::encode(&codec.words, frames, word_size, arena))
            }

            fn decode_frames(
                code: &Code,
                call: FrameCall,
                erased: Option<Row>,
                counts: Option<&mut [i32]>,
            ) -> Result<(), Error> {
                let FrameCall { elements, layout, scratch } = call;
                let frames = &Frames::<Self>::new(code.shape(), elements, erased, layout)?;
                let arena = begin_frames(code, scratch)?;
                let word_size = code.word_scratch_size();
                $with!(code, |codec| frames::decode(&codec.words, frames, counts, word_size, arena))
            }
        }
    };
}

symbol!(u8, with_narrow_codec);
symbol!(u16, with_codec);

#[inline]
fn check_word_sizes(code: &Code, data: usize, parity: usize, scratch: usize) -> Result<(), Error> {
    require(data <= code.shape().k() && parity == code.shape().r(), Error::Length)?;
    require(scratch >= code.word_scratch_size(), Error::BufferSize)
}

#[inline(always)]
fn check_soft_sizes<T>(code: &Code, call: &SoftCall<T>, scratch: usize) -> Result<(), Error> {
    let needed = code.soft_scratch_size(call.params.flips)?;
    require(call.hints.len() == call.data.len() + call.parity.len(), Error::Length)?;
    check_word_sizes(code, call.data.len(), call.parity.len(), scratch)?;
    require(scratch >= needed, Error::BufferSize)
}

fn begin_frames<'s>(code: &Code, scratch: &'s mut [u8]) -> Result<Arena<'s>, Error> {
    require(scratch.len() >= code.frames_scratch_size(), Error::BufferSize)?;
    Ok(Arena::new(scratch))
}
