//! Frames, one word at a time.

use super::buffer::Frames;
use crate::field::Unsigned;
use crate::memory::Arena;
use crate::simd::Width;
use crate::word::Codec;

pub struct Singly<'a, S> {
    word: &'a mut [S],
    scratch: &'a mut [u8],
}

impl<'a, S: Width> Singly<'a, S> {
    #[inline(always)]
    pub fn take(arena: &mut Arena<'a>, codec: &Codec<S>, word_scratch: usize) -> Self {
        Self { word: arena.take(codec.shape.n()), scratch: arena.bytes(word_scratch, 1) }
    }

    /// Writes the parity of the word at `start`, whose data is in the field.
    pub fn encode<T: Unsigned>(&mut self, codec: &Codec<S>, frames: &Frames<T>, start: usize) {
        frames.encode(codec, start, &mut self.word[..frames.word_len], self.scratch);
    }

    /// Repairs the word at `start`, and returns how many symbols changed, or −1.
    pub fn decode<T: Unsigned>(
        &mut self,
        codec: &Codec<S>,
        frames: &Frames<T>,
        start: usize,
    ) -> i32 {
        let room = &mut self.word[..frames.word_len];
        let Ok(errata) = frames.errata(codec, start, room, self.scratch) else {
            return -1;
        };
        let mut changed = 0;
        for &[index, error] in errata {
            // An erased symbol may be right but for bits beyond the field.
            let symbol = frames.get(start, index.into());
            let right = (symbol ^ usize::from(error)) & codec.arithmetic.field.order;
            frames.set(start, index.into(), right);
            changed += i32::from(right != symbol);
        }
        changed
    }
}
