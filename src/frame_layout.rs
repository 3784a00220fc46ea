//! What a caller tells the calls on frames.

/// How words lie in a buffer of frames.
///
/// A frame is `depth` interleaved words of `data_len` + r symbols each, data first. So symbol i of
/// word j in frame f is the element f · `stride` + i · `depth` + j.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FrameLayout {
    /// The number of frames, which may be 0.
    pub count: usize,
    /// The elements from the start of one frame to the next. With one frame it is ignored.
    pub stride: usize,
    /// The words in a frame: 1 for plain packets.
    pub depth: usize,
    /// The data symbols in a word. Fewer than k shorten it, as in [`Code::encode`](crate::Code::encode).
    pub data_len: usize,
}
