//! The rival of the frames calls: a loop of word calls over the same frames, which copies no more
//! than it must.

use std::time::Duration;

use anyhow::Result;

use super::words::Changes;
use super::{Backend, Code, DecodeWord, EncodeWord, Format, Params, Rsfft};
use crate::frames::FrameLayout;
use crate::words::{Symbol, WordCodec, WordShape, time_each};

pub struct WordLoop {
    code: Code,
    shape: WordShape,
    layout: FrameLayout,
}

impl WordLoop {
    pub fn new(
        api: Rsfft,
        format: Format,
        shape: WordShape,
        layout: FrameLayout,
        backend: Backend,
    ) -> Result<Self> {
        Ok(Self { code: Code::new(api, Params::for_words(format, shape, backend))?, shape, layout })
    }

    fn encode_with<T: Symbol>(
        &mut self,
        encode: EncodeWord<T>,
        words: &mut [u16],
    ) -> Result<Duration> {
        let WordShape { n, k, .. } = self.shape;
        let depth = self.layout.depth;
        if depth == 1 {
            return time_each(words, n, |word| self.code.encode_word(encode, word));
        }
        let mut word = vec![T::default(); n];
        self.layout.time_each(words, n, |buffer| {
            for frame in buffer.chunks_exact_mut(depth * n) {
                for column in 0..depth {
                    gather(&mut word[..k], frame, depth, column);
                    self.code.encode_word(encode, &mut word)?;
                    scatter(&word[k..], &mut frame[k * depth..], depth, column);
                }
            }
            Ok(())
        })
    }

    fn decode_with<T: Symbol>(
        &mut self,
        decode: DecodeWord<T>,
        words: &mut [u16],
    ) -> Result<Duration> {
        let n = self.shape.n;
        let depth = self.layout.depth;
        if depth == 1 {
            return time_each(words, n, |word| self.code.decode_word(decode, word, None));
        }
        let mut word = vec![T::default(); n];
        let mut changes = Changes::with_room(self.shape.r());
        self.layout.time_each(words, n, |buffer| {
            for frame in buffer.chunks_exact_mut(depth * n) {
                for column in 0..depth {
                    gather(&mut word, frame, depth, column);
                    self.code.decode_word(decode, &mut word, Some(&mut changes))?;
                    for position in changes.positions() {
                        frame[position * depth + column] = word[position];
                    }
                }
            }
            Ok(())
        })
    }
}

/// A frame is rows of `depth` symbols, and each word is one column.
fn gather<T: Copy>(symbols: &mut [T], rows: &[T], depth: usize, column: usize) {
    for (symbol, row) in symbols.iter_mut().zip(rows.chunks_exact(depth)) {
        *symbol = row[column];
    }
}

fn scatter<T: Copy>(symbols: &[T], rows: &mut [T], depth: usize, column: usize) {
    for (&symbol, row) in symbols.iter().zip(rows.chunks_exact_mut(depth)) {
        row[column] = symbol;
    }
}

impl WordCodec for WordLoop {
    fn shape(&self) -> WordShape {
        self.shape
    }

    fn batch(&self) -> usize {
        self.layout.batch()
    }

    fn encode(&mut self, words: &mut [u16]) -> Result<Duration> {
        match self.shape.bits {
            ..=8 => self.encode_with(self.code.api.encode_u8, words),
            _ => self.encode_with(self.code.api.encode_u16, words),
        }
    }

    fn decode(&mut self, words: &mut [u16]) -> Result<Duration> {
        match self.shape.bits {
            ..=8 => self.decode_with(self.code.api.decode_u8, words),
            _ => self.decode_with(self.code.api.decode_u16, words),
        }
    }
}
