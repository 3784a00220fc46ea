//! Frames, a batch of words at a time, with one word in each lane.

use super::Outcomes;
use super::buffer::Frames;
use super::prices;
use super::singly::Singly;
use super::transfer::{self, Run, Words};
use crate::bitset::BitSet;
use crate::field::Unsigned;
use crate::memory::{Arena, RowMut};
use crate::shards::{Batch, BatchMemory, COLUMNS, Flags, LaneDecoder};
use crate::simd::{GRANULE, Width};
use crate::word::{Codec, Shortening};

/// How many words of a batch are decoded alone, to learn how damaged the others are.
const SAMPLES: usize = 2;

pub struct Batches<'a, S, T> {
    codec: &'a Codec<'a, S>,
    frames: &'a Frames<'a, T>,
    word: Shortening,
    /// The batch is planned in `arena` when it is first needed, which may be never.
    batch: Option<Batch<'a, S>>,
    arena: Arena<'a>,
}

/// The words of one batch, while they are decoded.
struct Tally<'t> {
    /// The element at which each starts.
    starts: [usize; COLUMNS],
    /// Those that are not yet known to be right or beyond repair.
    pending: Flags,
    /// Each one's number of changed symbols, or −1.
    changed: &'t mut [i32],
}

impl<'a, S: Width, T: Unsigned> Batches<'a, S, T> {
    /// Gives `work` each batch that may pay, and returns how many words that made.
    #[inline(always)]
    pub fn each(
        codec: &'a Codec<S>,
        frames: &'a Frames<T>,
        arena: Arena<'a>,
        mut work: impl FnMut(&mut Self, Words) -> bool,
    ) -> usize {
        let (shape, total) = (&codec.shape, frames.word_count());
        // A batch does the same work however much its words are shortened.
        if total < GRANULE || !prices::suit_batches(shape) || 4 * frames.word_len < shape.n() {
            return 0;
        }
        let word = Shortening::new(shape, frames.layout.data_len);
        let this = &mut Self { codec, frames, word, batch: None, arena };
        let mut first = 0;
        while total - first >= GRANULE {
            let count = Batch::<S>::WORDS.min(total - first);
            if !work(this, Words { layout: frames.layout, first, count }) {
                break;
            }
            first += count;
        }
        first
    }

    /// Returns whether it took the words.
    pub fn encode(&mut self, words: Words) -> bool {
        let Self { codec, frames, .. } = *self;
        if !prices::encoding_pays::<S>(&codec.shape, words.layout.depth, words.count) {
            return false;
        }
        let batch = self.gather(words, frames.layout.data_len);
        batch.encode(words.count);
        let parity = frames.layout.data_len..frames.word_len;
        transfer::scatter::<S, T>(frames, words, parity, rows_from(batch, codec.shape.k()));
        true
    }

    /// A batch can pick out the clean words, or decode them all in lanes. Which of those pays depends
    /// on the damage, so the first few words are decoded alone to show it. Returns whether it took the words.
    pub fn decode(
        &mut self,
        words: Words,
        singly: &mut Singly<S>,
        outcomes: &mut Outcomes,
    ) -> bool {
        let (shape, depth) = (&self.codec.shape, words.layout.depth);
        let checking_pays = prices::checking_pays::<S>(shape, depth, words.count);
        let lanes_pay = |damaged: usize, errors: usize| {
            LaneDecoder::<S>::serves(shape)
                && prices::lanes_pay(shape, depth, words.count, damaged, errors)
        };
        if !checking_pays && !lanes_pay(words.count, shape.r() / 2) {
            return false;
        }
        let changed = &mut [0; COLUMNS][..words.count];
        let tally = &mut Tally { starts: [0; COLUMNS], pending: Flags::default(), changed };
        self.list(words, singly, tally);

        let mut errors = self.sample(singly, tally);
        let screens =
            errors == 0 && checking_pays && 2 * tally.pending.member_count() > words.count;
        if screens {
            let damaged = self.gather(words, self.frames.word_len).find_damaged(words.count);
            tally
                .pending
                .iter_mut()
                .zip(damaged)
                .for_each(|(pending, damaged)| *pending &= damaged);
            errors = self.sample(singly, tally);
        }
        if errors != 0 && lanes_pay(tally.pending.member_count(), errors) {
            if !screens {
                self.gather(words, self.frames.word_len);
            }
            self.decode_in_lanes(tally);
        } else {
            for column in tally.pending.members() {
                tally.changed[column] =
                    singly.decode(self.codec, self.frames, tally.starts[column]);
            }
        }
        outcomes.record(words.first, tally.changed);
        true
    }

    /// Finds where the words start, and decodes those with erasures, which a lane cannot have.
    fn list(&self, words: Words, singly: &mut Singly<S>, tally: &mut Tally) {
        let Self { codec, frames, .. } = *self;
        tally.pending.assign(0..words.count);
        for Run { column, start, len } in words.runs() {
            let may_have_erasures = frames.has_flags(start, len);
            for (column, start) in (column..column + len).zip(start..) {
                tally.starts[column] = start;
                if may_have_erasures && frames.erasures(start).next().is_some() {
                    tally.pending.remove(column);
                    tally.changed[column] = singly.decode(codec, frames, start);
                }
            }
        }
    }

    /// Decodes the first pending words. Returns their mean number of errors, or 0 if one is clean.
    fn sample(&self, singly: &mut Singly<S>, tally: &mut Tally) -> usize {
        let mut errors = 0;
        for _ in 0..SAMPLES {
            let Some(column) = tally.pending.first_from(0) else { return 0 };
            tally.pending.remove(column);
            tally.changed[column] = singly.decode(self.codec, self.frames, tally.starts[column]);
            // Refusing a word takes as long as repairing the most errors.
            match usize::try_from(tally.changed[column]) {
                Ok(0) => return 0,
                count => errors += count.unwrap_or(self.codec.shape.r() / 2),
            }
        }
        errors / SAMPLES
    }

    /// Repairs the pending words, which have been gathered.
    fn decode_in_lanes(&mut self, tally: &mut Tally) {
        let Self { frames, word, .. } = *self;
        let batch = self.batch.as_mut().expect("the words were gathered");
        let (rows, errors) = (batch.rows, &mut [0; COLUMNS][..tally.changed.len()]);
        batch.decode(errors, &mut |position, columns| {
            let index = word.index(position).expect("no error lies in a position that is left out");
            let row = rows.slice(position * Batch::<S>::PITCH, COLUMNS);
            for column in columns.iter().map(|&column| usize::from(column)) {
                if tally.pending.has(column) {
                    frames.set(tally.starts[column], index, row.load::<u8>(column).into());
                }
            }
        });
        tally.pending.members().for_each(|column| tally.changed[column] = errors[column]);
    }

    /// Copies the first `len` symbols of the words to their rows.
    fn gather(&mut self, words: Words, len: usize) -> &Batch<'a, S> {
        let Self { codec, frames, word, .. } = *self;
        let batch = self.batch.get_or_insert_with(|| {
            Batch::new(codec, BatchMemory::take(&mut self.arena, codec), word.left_out())
        });
        let data_len = frames.layout.data_len;
        let (first, parity) = (word.position(0), codec.shape.k());
        batch.begin(words.count);
        let gather = |symbols, position| {
            transfer::gather(codec, frames, words, symbols, rows_from(batch, position));
        };
        if first + data_len == parity {
            gather(0..len, first);
        } else {
            gather(0..data_len, first);
            gather(data_len..len, parity);
        }
        batch
    }
}

fn rows_from<'a, S: Width>(batch: &Batch<'a, S>, position: usize) -> RowMut<'a> {
    batch.rows.skip(position * Batch::<S>::PITCH)
}
