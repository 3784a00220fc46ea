//! [`Code`]'s calls on frames.

use super::symbol::FrameCall;
use super::{Code, Symbol};
use crate::memory::{Row, RowMut};
use crate::{Error, FrameLayout};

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
}
