//! Times words, one to a call or as the columns of a stripe.

use std::ptr::{null, null_mut};
use std::time::Duration;

use anyhow::Result;

use super::{Backend, Code, DecodeWord, EncodeWord, Format, Params, Rsfft, Status};
use crate::buffers::Stripe;
use crate::words::{WordCodec, WordShape, time_each};

/// The positions that a decode changed.
pub(super) struct Changes {
    room: Vec<u32>,
    count: usize,
}

impl Changes {
    pub(super) fn with_room(r: usize) -> Self {
        Self { room: vec![0; r], count: 0 }
    }

    pub(super) fn positions(&self) -> impl Iterator<Item = usize> {
        self.room[..self.count].iter().map(|&position| position as usize)
    }
}

impl Code {
    pub(super) fn encode_word<T>(&mut self, encode: EncodeWord<T>, word: &mut [T]) -> Result<()> {
        let (data, k, parity) = self.split(word);
        // SAFETY: `split` gives k data and r parity symbols, and the scratch has the length passed.
        let status = unsafe {
            encode(self.handle, data, k, parity, self.scratch.as_mut_ptr(), self.scratch.len())
        };
        self.api.result(status)
    }

    pub(super) fn encode_words(&mut self, shape: WordShape, words: &mut [u16]) -> Result<Duration> {
        match shape.bits {
            ..=8 => time_each(words, shape.n, |word| self.encode_word(self.api.encode_u8, word)),
            _ => time_each(words, shape.n, |word| self.encode_word(self.api.encode_u16, word)),
        }
    }

    pub(super) fn decode_word<T>(
        &mut self,
        decode: DecodeWord<T>,
        word: &mut [T],
        changes: Option<&mut Changes>,
    ) -> Result<()> {
        let status = self.try_decode(decode, word, &[], changes);
        self.api.result(status)
    }

    pub(super) fn try_decode<T>(
        &mut self,
        decode: DecodeWord<T>,
        word: &mut [T],
        erasures: &[u32],
        changes: Option<&mut Changes>,
    ) -> Status {
        let (data, k, parity) = self.split(word);
        let (scratch, size) = (self.scratch.as_mut_ptr(), self.scratch.len());
        let (changed, count) = changes.map_or((null_mut(), null_mut()), |changes| {
            assert_eq!(changes.room.len(), self.params.parity_count as usize);
            (changes.room.as_mut_ptr(), &raw mut changes.count)
        });
        // SAFETY: `split` gives k data and r parity symbols, `changed` has room for r, and the
        // NULL arguments are optional.
        unsafe {
            decode(
                self.handle,
                data,
                k,
                parity,
                erasures.as_ptr(),
                erasures.len(),
                changed,
                count,
                scratch,
                size,
            )
        }
    }

    pub(super) fn split<T>(&self, word: &mut [T]) -> (*mut T, usize, *mut T) {
        let (data, parity) = word.split_at_mut(self.params.data_count as usize);
        assert_eq!(parity.len(), self.params.parity_count as usize);
        (data.as_mut_ptr(), data.len(), parity.as_mut_ptr())
    }
}

/// The word calls.
pub struct Words {
    code: Code,
    shape: WordShape,
}

impl Words {
    pub fn new(api: Rsfft, format: Format, shape: WordShape, backend: Backend) -> Result<Self> {
        Ok(Self { code: Code::new(api, Params::for_words(format, shape, backend))?, shape })
    }
}

impl WordCodec for Words {
    fn shape(&self) -> WordShape {
        self.shape
    }

    fn encode(&mut self, words: &mut [u16]) -> Result<Duration> {
        self.code.encode_words(self.shape, words)
    }

    fn decode(&mut self, words: &mut [u16]) -> Result<Duration> {
        let Self { code, shape } = self;
        match shape.bits {
            ..=8 => {
                time_each(words, shape.n, |word| code.decode_word(code.api.decode_u8, word, None))
            }
            _ => {
                time_each(words, shape.n, |word| code.decode_word(code.api.decode_u16, word, None))
            }
        }
    }

    fn decode_erased(&mut self, words: &mut [u16], erasures: &[Vec<u32>]) -> Result<Duration> {
        let Self { code, shape } = self;
        let (mut lists, mut changes) = (erasures.iter(), Changes::with_room(shape.r()));
        time_each(words, shape.n, |word| {
            let list = lists.next().expect("each word has one");
            let status = code.try_decode(code.api.decode_u8, word, list, Some(&mut changes));
            code.api.result(status)
        })
    }
}

/// Words of bytes as the columns of a stripe, all decoded by one call to `rsfft_shards_salvage`.
pub struct Interleaved {
    words: Words,
    stripe: Stripe,
}

impl Interleaved {
    pub fn new(words: Words, count: usize) -> Self {
        assert_eq!(words.shape.bits, 8);
        Self { stripe: Stripe::new(words.shape.n, count, 0), words }
    }
}

impl WordCodec for Interleaved {
    fn shape(&self) -> WordShape {
        self.words.shape
    }

    fn batch(&self) -> usize {
        self.stripe.shard_len()
    }

    fn encode(&mut self, words: &mut [u16]) -> Result<Duration> {
        self.words.encode(words)
    }

    fn decode(&mut self, words: &mut [u16]) -> Result<Duration> {
        let n = self.words.shape.n;
        for position in 0..n {
            for (byte, word) in self.stripe.shard(position).iter_mut().zip(words.chunks(n)) {
                *byte = word[position] as u8;
            }
        }
        // SAFETY: `time_stripe` passes a whole stripe, and the NULL arguments are optional or empty.
        let elapsed = self.words.code.time_stripe(
            &mut self.stripe,
            0..1,
            |api, code, shards, len, scratch, size, _| unsafe {
                (api.shards_salvage)(
                    code,
                    shards,
                    len,
                    null(),
                    0,
                    null_mut(),
                    null_mut(),
                    scratch,
                    size,
                )
            },
        )?;
        for position in 0..n {
            for (&byte, word) in self.stripe.shard(position).iter().zip(words.chunks_mut(n)) {
                word[position] = byte.into();
            }
        }
        Ok(elapsed)
    }
}
