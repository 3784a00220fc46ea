//! Many words in one buffer, as they lie on the wire.
//!
//! With enough of them, `batches` turns them into the columns of a short stripe, on which the
//! kernels for shards work with one word in each lane. `singly` gives any others to the word calls:
//! all of a few, those with erasures, and those whose damage is too light for lanes. `prices` chooses.

mod batches;
#[allow(unsafe_code, reason = "its type wraps raw memory")]
mod buffer;
mod prices;
mod singly;
mod transfer;

pub use buffer::Frames;

use crate::Error;
use crate::error::require;
use crate::field::Unsigned;
use crate::memory::Arena;
use crate::shards::BatchMemory;
use crate::simd::Width;
use crate::word::Codec;
use batches::Batches;
use singly::Singly;

pub fn scratch_size<S: Width>(codec: &Codec<S>, word_scratch: usize) -> usize {
    Arena::measure(|arena| {
        Singly::take(arena, codec, word_scratch);
        prices::suit_batches(&codec.shape).then(|| BatchMemory::take(arena, codec))
    })
}

pub fn encode<'a, S: Width, T: Unsigned>(
    codec: &'a Codec<S>,
    frames: &'a Frames<T>,
    word_scratch: usize,
    mut arena: Arena<'a>,
) -> Result<(), Error> {
    frames.validate(frames.layout.data_len, codec.arithmetic.field.order)?;
    let mut singly = Singly::take(&mut arena, codec, word_scratch);
    let done = Batches::each(codec, frames, arena, Batches::encode);
    frames.starts(done).for_each(|start| singly.encode(codec, frames, start));
    Ok(())
}

pub fn decode<'a, S: Width, T: Unsigned>(
    codec: &'a Codec<S>,
    frames: &'a Frames<T>,
    changed_counts: Option<&mut [i32]>,
    word_scratch: usize,
    mut arena: Arena<'a>,
) -> Result<(), Error> {
    let has_room = changed_counts.as_ref().is_none_or(|counts| counts.len() == frames.word_count());
    require(has_room, Error::Length)?;
    frames.validate(frames.word_len, codec.arithmetic.field.order)?;
    let outcomes = &mut Outcomes { counts: changed_counts, failed: false };
    let singly = &mut Singly::take(&mut arena, codec, word_scratch);
    let done = Batches::each(codec, frames, arena, |batches, words| {
        batches.decode(words, singly, outcomes)
    });
    for (word, start) in (done..).zip(frames.starts(done)) {
        outcomes.record(word, &[singly.decode(codec, frames, start)]);
    }
    require(!outcomes.failed, Error::Uncorrectable)
}

struct Outcomes<'a> {
    counts: Option<&'a mut [i32]>,
    failed: bool,
}

impl Outcomes<'_> {
    /// Takes the number of changed symbols, or −1, of the words from `first` on.
    #[inline]
    fn record(&mut self, first: usize, changed: &[i32]) {
        self.failed |= changed.iter().fold(0, |bits, count| bits | count) < 0;
        if let Some(counts) = &mut self.counts {
            counts[first..][..changed.len()].copy_from_slice(changed);
        }
    }
}
