//! Moves symbols between frames and the rows of a batch.

use core::ops::Range;

use super::buffer::Frames;
use crate::FrameLayout;
use crate::field::Unsigned;
use crate::memory::{Row, RowMut};
use crate::shards::Batch;
use crate::simd::{Kernels, TRANSPOSED, Transposition, Width};
use crate::word::Codec;

/// Some consecutive words, which become the columns of a batch.
#[derive(Clone, Copy)]
pub struct Words {
    pub layout: FrameLayout,
    pub first: usize,
    pub count: usize,
}

/// The words of a batch that share a frame. Their symbols of any one index lie side by side.
pub struct Run {
    pub column: usize,
    /// The element at which the first starts.
    pub start: usize,
    pub len: usize,
}

impl Words {
    pub fn runs(self) -> impl Iterator<Item = Run> {
        let FrameLayout { stride, depth, .. } = self.layout;
        let mut frame = self.first / depth;
        let mut word = self.first % depth;
        let mut column = 0;
        core::iter::from_fn(move || {
            let len = (depth - word).min(self.count - column);
            let run = (len != 0).then(|| Run { column, start: frame * stride + word, len })?;
            (frame, word, column) = (frame + 1, 0, column + len);
            Some(run)
        })
    }
}

/// Copies these symbols of each word to consecutive rows.
pub fn gather<S: Width, T: Unsigned>(
    codec: &Codec<S>,
    frames: &Frames<T>,
    words: Words,
    symbols: Range<usize>,
    rows: RowMut,
) {
    let FrameLayout { stride, depth, .. } = frames.layout;
    let mut done = 0;
    if size_of::<T>() == 1 && depth == 1 && symbols.len() >= codec.shape.lanes() {
        done = words.count - words.count % TRANSPOSED;
        Kernels(&codec.arithmetic).transpose(&Transposition {
            words: *frames.elements.skip(words.first * stride + symbols.start),
            stride,
            count: done,
            len: symbols.len(),
            rows,
            pitch: Batch::<S>::PITCH,
        });
    }
    let rest = Words { first: words.first + done, count: words.count - done, ..words };
    for run in rest.runs().take_while(|_| !symbols.is_empty()) {
        let target = Lines::of_batch::<S>(rows, done + run.column);
        copy::<S, T>(target, Lines::of_frames(frames, &run, &symbols), run.len, symbols.len());
    }
}

/// Copies consecutive rows to these symbols of each word.
pub fn scatter<S: Width, T: Unsigned>(
    frames: &Frames<T>,
    words: Words,
    symbols: Range<usize>,
    rows: RowMut,
) {
    for run in words.runs() {
        let source = Lines::of_batch::<S>(rows, run.column);
        copy::<T, S>(Lines::of_frames(frames, &run, &symbols), source, run.len, symbols.len());
    }
}

/// A line for each symbol of a run, `pitch` bytes apart.
#[derive(Clone, Copy)]
struct Lines<'a> {
    bytes: RowMut<'a>,
    pitch: usize,
}

impl<'a> Lines<'a> {
    #[inline(always)]
    fn of_batch<S: Width>(rows: RowMut<'a>, column: usize) -> Self {
        Self { bytes: rows.skip(column * size_of::<S>()), pitch: Batch::<S>::PITCH }
    }

    #[inline(always)]
    fn of_frames<T>(frames: &Frames<'a, T>, run: &Run, symbols: &Range<usize>) -> Self {
        let size = size_of::<T>();
        let depth = frames.layout.depth;
        Self {
            bytes: frames.elements.skip((run.start + symbols.start * depth) * size),
            pitch: depth * size,
        }
    }
}

/// Copies `count` lines of `len` symbols.
#[inline(always)]
fn copy<To: Unsigned, From: Unsigned>(target: Lines, source: Lines, len: usize, count: usize) {
    let targets = target.bytes.strided(len * size_of::<To>(), target.pitch, count);
    let lines = targets.zip((*source.bytes).strided(len * size_of::<From>(), source.pitch, count));
    // A short line is one move, or two that overlap.
    match len * size_of::<To>() {
        _ if size_of::<To>() != size_of::<From>() => {
            for (target, source) in lines {
                (0..len).for_each(|i| target.store(i, To::new(source.load::<From>(i).get())));
            }
        }
        1 => lines.for_each(|(target, source)| target.store(0, source.load::<u8>(0))),
        2..4 => lines.for_each(ends::<2>),
        4..8 => lines.for_each(ends::<4>),
        8..16 => lines.for_each(ends::<8>),
        16..32 => lines.for_each(ends::<16>),
        _ => lines.for_each(|(target, source)| target.copy_from(source)),
    }
}

#[inline(always)]
fn ends<const N: usize>((target, source): (RowMut, Row)) {
    target.copy_ends::<N>(source);
}
