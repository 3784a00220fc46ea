//! Frames, a batch of words at a time, with one word in each lane.

use super::Outcomes;
use super::buffer::Frames;
use super::singly::Singly;
use super::transfer::{self, Run, Words};
use crate::bitset::BitSet;
use crate::field::Unsigned;
use crate::format::Shape;
use crate::memory::RowMut;
use crate::shards::{Batch, BatchMemory, COLUMNS, Flags};
use crate::simd::Width;
use crate::word::{Codec, Shortening};

/// Whether a code's frames may go in batches.
#[inline]
pub fn suit(shape: &Shape) -> bool {
    let stays_in_cache = shape.n() <= 1024 && shape.block <= 128;
    // Where the points lie far apart, stored rows beat the transforms even for one word.
    let is_dense = shape.span <= 256.max(4 * shape.n());
    shape.lanes() > 1 && stays_in_cache && is_dense
}

/// Whether `left` more words are worth a batch, which does the same work however short they are.
pub fn are_worthwhile<S, T>(shape: &Shape, frames: &Frames<T>, left: usize) -> bool {
    // With fewer, and no damage, planning a batch and listing its rows cost more than lanes save.
    let least = 64 * size_of::<S>();
    suit(shape) && left >= least && 4 * frames.word_len >= shape.n()
}

/// Whether so many words of a batch take longer alone than all of them do in lanes.
fn are_many(words: usize, all: usize) -> bool {
    3 * words > all
}

pub struct Batches<'a, S, T> {
    codec: &'a Codec<'a, S>,
    frames: &'a Frames<'a, T>,
    batch: Batch<'a, S>,
    word: Shortening,
    /// Whether the last batch had much damage, so that this one is not worth checking first.
    expects_damage: bool,
}

impl<'a, S: Width, T: Unsigned> Batches<'a, S, T> {
    pub fn new(codec: &'a Codec<S>, frames: &'a Frames<T>, memory: BatchMemory<'a, S>) -> Self {
        let word = Shortening::new(&codec.shape, frames.layout.data_len);
        Self {
            codec,
            frames,
            batch: Batch::new(codec, memory, word.left_out()),
            word,
            expects_damage: false,
        }
    }

    /// Gives `work` each batch, for as long as they pay, and returns how many words that made.
    pub fn each(&mut self, mut work: impl FnMut(&mut Self, Words)) -> usize {
        let total = self.frames.word_count();
        let mut done = 0;
        while are_worthwhile::<S, T>(&self.codec.shape, self.frames, total - done) {
            let count = Batch::<S>::WORDS.min(total - done);
            work(self, Words { layout: self.frames.layout, first: done, count });
            done += count;
        }
        done
    }

    pub fn encode(&mut self, words: Words) {
        self.gather(words, self.frames.layout.data_len);
        self.batch.encode(words.count);
        let parity = self.frames.layout.data_len..self.frames.word_len;
        transfer::scatter::<S, T>(self.frames, words, parity, self.rows_from(self.codec.shape.k()));
    }

    pub fn decode(&mut self, words: Words, singly: &mut Singly<S>, outcomes: &mut Outcomes) {
        let Self { codec, frames, .. } = *self;
        let mut starts = [0; COLUMNS];
        // The words that are left to decode alone. A lane cannot have erasures of its own.
        let mut alone = Flags::default();
        for Run { column, start, len } in words.runs() {
            let may_have_erasures = frames.has_flags(start, len);
            for (column, start) in (column..column + len).zip(start..) {
                starts[column] = start;
                if may_have_erasures && frames.erasures(start).next().is_some() {
                    alone.insert(column);
                }
            }
        }

        let errors = &mut [0; COLUMNS][..words.count];
        let others = words.count - alone.member_count();
        if !are_many(others, words.count) || (self.expects_damage && !self.batch.can_decode()) {
            alone.assign(0..words.count);
        } else {
            self.gather(words, frames.word_len);
            match self.few_damaged(words, &alone) {
                Some(damaged) => damaged.members().for_each(|column| _ = alone.insert(column)),
                None => self.decode_in_lanes(&starts, &alone, errors),
            }
        }
        for column in alone.members() {
            errors[column] = singly.decode(codec, frames, starts[column]);
        }
        self.expects_damage =
            are_many(errors.iter().filter(|&&count| count != 0).count(), words.count);
        outcomes.record(words.first, errors);
    }

    /// The damaged words that are not `alone`; or `None` if they had better be decoded in lanes.
    fn few_damaged(&self, words: Words, alone: &Flags) -> Option<Flags> {
        if self.expects_damage {
            return None;
        }
        let mut damaged = self.batch.find_damaged(words.count);
        damaged.iter_mut().zip(alone).for_each(|(damaged, alone)| *damaged &= !alone);
        let pays = self.batch.can_decode() && are_many(damaged.member_count(), words.count);
        (!pays).then_some(damaged)
    }

    /// Repairs the words that are not `alone`.
    fn decode_in_lanes(&mut self, starts: &[usize; COLUMNS], alone: &Flags, errors: &mut [i32]) {
        let Self { frames, word, .. } = *self;
        let rows = self.batch.rows;
        self.batch.decode(errors, &mut |position, columns| {
            let index = word.index(position).expect("no error lies in a position that is left out");
            let row = rows.slice(position * Batch::<S>::PITCH, COLUMNS);
            for column in columns.iter().map(|&column| usize::from(column)) {
                if !alone.has(column) {
                    frames.set(starts[column], index, row.load::<u8>(column).into());
                }
            }
        });
    }

    /// Copies the first `len` symbols of the words to their rows.
    fn gather(&self, words: Words, len: usize) {
        let data_len = self.frames.layout.data_len;
        let first = self.word.position(0);
        let parity = self.codec.shape.k();
        self.batch.begin(words.count);
        let gather = |symbols, position| {
            transfer::gather(self.codec, self.frames, words, symbols, self.rows_from(position));
        };
        if first + data_len == parity {
            gather(0..len, first);
        } else {
            gather(0..data_len, first);
            gather(data_len..len, parity);
        }
    }

    fn rows_from(&self, position: usize) -> RowMut<'a> {
        self.batch.rows.skip(position * Batch::<S>::PITCH)
    }
}
