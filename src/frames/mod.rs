//! Many words in one buffer, as they lie on the wire.

mod buffer;
mod singly;

pub use buffer::{FrameLayout, Frames};

use crate::Error;
use crate::error::require;
use crate::field::Symbol;
use crate::memory::Arena;
use crate::shards::ShardCodec;
use crate::simd::Width;
use singly::Singly;

pub fn scratch_size<S: Width>(codec: &ShardCodec<S>, word_scratch: usize) -> usize {
    Arena::measure(|arena| Singly::take(arena, &codec.words, word_scratch))
}

pub fn encode<S: Width, T: Symbol>(
    codec: &ShardCodec<S>,
    frames: &Frames<T>,
    word_scratch: usize,
    arena: &mut Arena,
) -> Result<(), Error> {
    let words = &codec.words;
    frames.validate(frames.layout.data_len, words.arithmetic.field.order)?;
    let mut singly = Singly::take(arena, words, word_scratch);
    frames.starts().for_each(|start| singly.encode(words, frames, start));
    Ok(())
}

pub fn decode<S: Width, T: Symbol>(
    codec: &ShardCodec<S>,
    frames: &Frames<T>,
    changed_counts: Option<&mut [i32]>,
    word_scratch: usize,
    arena: &mut Arena,
) -> Result<(), Error> {
    let words = &codec.words;
    let has_room = changed_counts.as_ref().is_none_or(|counts| counts.len() == frames.word_count());
    require(has_room, Error::Length)?;
    frames.validate(frames.word_len, words.arithmetic.field.order)?;
    let counts = changed_counts.unwrap_or_default();
    let mut failed = false;
    let mut singly = Singly::take(arena, words, word_scratch);
    for (word, start) in frames.starts().enumerate() {
        let changed = singly.decode(words, frames, start);
        failed |= changed.is_none();
        if let Some(count) = counts.get_mut(word) {
            *count = changed.map_or(-1, |changed| changed as i32);
        }
    }
    require(!failed, Error::Uncorrectable)
}
