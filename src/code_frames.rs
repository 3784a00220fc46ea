//! [`Code`]'s calls on frames.

use crate::code::{AnyCodec, with_codec, with_narrow_codec};
use crate::error::require;
use crate::frames::{self, Frames};
use crate::memory::{Arena, Row, RowMut};
use crate::{Code, Error, FrameLayout, Symbol};

/// The arguments of a call, in a form that C's can take too.
pub struct FrameCall<'a> {
    pub elements: RowMut<'a>,
    pub layout: FrameLayout,
    pub scratch: &'a mut [u8],
}

/// The frame calls at one width of element. Like the word calls, they are not generic.
pub trait FrameCalls {
    fn encode_frames(code: &Code, call: FrameCall) -> Result<(), Error>;
    fn decode_frames(
        code: &Code,
        call: FrameCall,
        erased: Option<Row>,
        changed_counts: Option<&mut [i32]>,
    ) -> Result<(), Error>;
}

macro_rules! frame_calls {
    ($element:ty, $with:ident) => {
        impl FrameCalls for $element {
            fn encode_frames(code: &Code, call: FrameCall) -> Result<(), Error> {
                let frames = &Frames::<Self>::new(code.shape(), call.elements, None, call.layout)?;
                let arena = code.begin_frames(call.scratch)?;
                $with!(code, |codec| frames::encode(
                    &codec.words,
                    frames,
                    code.word_scratch_size(),
                    arena
                ))
            }

            fn decode_frames(
                code: &Code,
                call: FrameCall,
                erased: Option<Row>,
                changed_counts: Option<&mut [i32]>,
            ) -> Result<(), Error> {
                let frames =
                    &Frames::<Self>::new(code.shape(), call.elements, erased, call.layout)?;
                let arena = code.begin_frames(call.scratch)?;
                let word_scratch = code.word_scratch_size();
                $with!(code, |codec| frames::decode(
                    &codec.words,
                    frames,
                    changed_counts,
                    word_scratch,
                    arena
                ))
            }
        }
    };
}

frame_calls!(u8, with_narrow_codec);
frame_calls!(u16, with_codec);

/// # Frames
///
/// These calls take a buffer of many words, as they lie on the wire: packets one after another, or
/// interleaved codeblocks. Each word gets exactly what [`Code::encode`] or [`Code::decode`] would
/// give it. With a hundred or more short words, on a CPU with vectors, they are also faster. What
/// lies between frames is not touched.
///
/// ```
/// use rsfft::{Code, FrameLayout, Params};
///
/// // 100 packets, each of 188 bytes and then 16 of parity.
/// let code = Code::new(&Params::new(188, 16))?;
/// let layout = FrameLayout { count: 100, stride: 204, depth: 1, data_len: 188 };
/// let mut scratch = vec![0; code.frames_scratch_size()];
/// let mut packets = vec![0x47_u8; 100 * 204];
/// code.encode_frames(&mut packets, layout, &mut scratch)?;
///
/// packets[204..209].fill(0);
/// let mut changed = [0; 100];
/// code.decode_frames(&mut packets, layout, None, Some(&mut changed), &mut scratch)?;
/// assert_eq!(changed[..3], [0, 5, 0]);
/// # Ok::<(), rsfft::Error>(())
/// ```
///
/// They fail, before writing anything, with [`Error::SymbolBits`], [`Error::BufferSize`] or
/// [`Error::Symbol`] as the word calls do. [`Error::Length`] means that `data_len` exceeds k, `depth`
/// is 0, the frames overlap, `frames` or `erased` is too short for them, or `changed_counts` has
/// the wrong length.
impl Code<'_> {
    /// The bytes of scratch that every call on frames needs, whatever their layout.
    #[inline]
    pub fn frames_scratch_size(&self) -> usize {
        match self.scratch_sizes.first() {
            Some(sizes) => sizes.frames,
            None => with_codec!(self, |codec| frames::scratch_size(
                &codec.words,
                self.word_scratch_size()
            )),
        }
    }

    /// Computes the parity of every word.
    pub fn encode_frames<T: Symbol>(
        &self,
        frames: &mut [T],
        layout: FrameLayout,
        scratch: &mut [u8],
    ) -> Result<(), Error> {
        T::encode_frames(self, FrameCall { elements: RowMut::new(frames), layout, scratch })
    }

    /// Repairs every word that it can, in place.
    ///
    /// `erased` has a byte for each element, which is not zero at an erasure. `changed_counts`, with
    /// an entry for each word, frame by frame, receives its number of changed symbols.
    ///
    /// A word that does not decode, or has more than r erasures, stays as it was and counts −1. The
    /// others are still repaired, and the call fails with [`Error::Uncorrectable`].
    pub fn decode_frames<T: Symbol>(
        &self,
        frames: &mut [T],
        layout: FrameLayout,
        erased: Option<&[u8]>,
        changed_counts: Option<&mut [i32]>,
        scratch: &mut [u8],
    ) -> Result<(), Error> {
        let call = FrameCall { elements: RowMut::new(frames), layout, scratch };
        T::decode_frames(self, call, erased.map(Row::new), changed_counts)
    }

    fn begin_frames<'s>(&self, scratch: &'s mut [u8]) -> Result<Arena<'s>, Error> {
        require(scratch.len() >= self.frames_scratch_size(), Error::BufferSize)?;
        Ok(Arena::new(scratch))
    }
}
