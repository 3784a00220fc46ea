//! The caller's buffer of frames, and where each word lies in it.

use core::iter;
use core::marker::PhantomData;

use crate::error::require;
use crate::field::{Element, Unsigned};
use crate::format::Shape;
use crate::memory::{Row, RowMut};
use crate::simd::Width;
use crate::word::{Codec, Erratum};
use crate::{Error, FrameLayout};

impl FrameLayout {
    /// The elements up to the end of the last frame.
    pub(crate) fn extent(&self, shape: &Shape) -> Result<usize, Error> {
        require(self.data_len <= shape.k() && self.depth != 0, Error::Length)?;
        let frame = self.depth.checked_mul(self.data_len + shape.r()).ok_or(Error::Length)?;
        require(self.count <= 1 || self.stride >= frame, Error::Length)?;
        let Some(last) = self.count.checked_sub(1) else { return Ok(0) };
        last.checked_mul(self.stride)
            .and_then(|start| start.checked_add(frame))
            .ok_or(Error::Length)
    }
}

/// Frames of elements `T`. They are a raw row, since what lies between them is not ours to borrow.
#[derive(Clone, Copy)]
pub struct Frames<'a, T> {
    pub elements: RowMut<'a>,
    /// A byte for each element, which is not zero at an erasure.
    pub flags: Option<Row<'a>>,
    pub layout: FrameLayout,
    /// The symbols in a word.
    pub word_len: usize,
    element: PhantomData<T>,
}

impl<'a, T: Unsigned> Frames<'a, T> {
    pub fn new(
        shape: &Shape,
        elements: RowMut<'a>,
        flags: Option<Row<'a>>,
        layout: FrameLayout,
    ) -> Result<Self, Error> {
        let extent = layout.extent(shape)?;
        require(elements.count::<T>() >= extent, Error::Length)?;
        require(flags.is_none_or(|flags| flags.len() >= extent), Error::Length)?;
        let word_len = layout.data_len + shape.r();
        Ok(Self { elements, flags, layout, word_len, element: PhantomData })
    }

    pub fn word_count(&self) -> usize {
        self.layout.count * self.layout.depth
    }

    /// The element at which each word from `first` on starts, frame by frame.
    #[inline(always)]
    pub fn starts(&self, first: usize) -> impl Iterator<Item = usize> + use<T> {
        let FrameLayout { count, stride, depth, .. } = self.layout;
        // Firmware always starts from 0, and so links no division.
        let (frame, word) = if first == 0 { (0, 0) } else { (first / depth, first % depth) };
        (frame..count).flat_map(move |frame| frame * stride..frame * stride + depth).skip(word)
    }

    /// The element that holds a symbol of the word at `start`.
    #[inline(always)]
    fn at(&self, start: usize, index: usize) -> usize {
        start + index * self.layout.depth
    }

    #[inline(always)]
    pub fn get(&self, start: usize, index: usize) -> Element {
        self.elements.load::<T>(self.at(start, index)).get()
    }

    #[inline(always)]
    pub fn set(&self, start: usize, index: usize, symbol: Element) {
        self.elements.store(self.at(start, index), T::new(symbol));
    }

    /// What the word at `start` needs added to it. `room` has a symbol for each of the word's.
    #[inline(always)]
    pub fn errata<'s, S: Width>(
        &self,
        codec: &Codec<S>,
        start: usize,
        room: &mut [S],
        scratch: &'s mut [u8],
    ) -> Result<&'s [Erratum], Error> {
        // SAFETY: the codec writes only to the scratch, which is no part of the frames.
        let word = unsafe { self.read(start, room).as_slice() };
        if cfg!(vectors) && self.flags.is_none() {
            return codec.errata_inline(word, iter::empty(), scratch);
        }
        codec.errata(word, &mut self.erasures(start), scratch)
    }

    /// Writes the parity of the word at `start`, whose data is in the field.
    #[inline(always)]
    pub fn encode<S: Width>(
        &self,
        codec: &Codec<S>,
        start: usize,
        room: &mut [S],
        scratch: &mut [u8],
    ) {
        let (data, parity) = room.split_at_mut(self.layout.data_len);
        // SAFETY: the codec writes only to `parity` and the scratch, which are no part of the frames.
        codec.encode_valid(unsafe { self.read(start, data).as_slice() }, parity, scratch);
        if self.is_contiguous::<S>() {
            let first = self.at(start, data.len()) * size_of::<T>();
            return self.elements.skip(first).copy_short(Row::new(parity));
        }
        for (index, symbol) in (data.len()..).zip(parity) {
            self.set(start, index, symbol.get());
        }
    }

    /// Whether each word is an array of `S` as it lies.
    #[inline(always)]
    fn is_contiguous<S>(&self) -> bool {
        self.layout.depth == 1 && size_of::<T>() == size_of::<S>()
    }

    /// The first symbols of the word at `start`: where they lie, or else as a copy in `symbols`.
    #[inline]
    fn read<'r, S: Unsigned>(&'r self, start: usize, symbols: &'r mut [S]) -> Row<'r> {
        let size = size_of::<T>();
        let word = self.elements.skip(start * size);
        if self.is_contiguous::<S>() {
            return *word.slice(0, size_of_val(symbols));
        }
        let pitch = self.layout.depth * size;
        let copy = |symbols: &mut [S], elements: Row| {
            let elements = elements.strided(size, pitch, symbols.len());
            for (symbol, element) in symbols.iter_mut().zip(elements) {
                *symbol = S::new(element.load::<T>(0).get());
            }
        };
        // In groups, since a loop's own instructions would outnumber the moves.
        let (groups, rest) = symbols.as_chunks_mut::<8>();
        let done = groups.as_flattened().len();
        if done != 0 {
            let sources = word.strided(7 * pitch + size, 8 * pitch, groups.len());
            groups.iter_mut().zip(sources).for_each(|(group, source)| copy(group, *source));
        }
        if !rest.is_empty() {
            copy(rest, *word.skip(done * pitch));
        }
        Row::new(symbols)
    }

    /// Whether any of `len` words of a frame, from the one at `start`, has an erasure.
    #[inline]
    pub fn has_flags(&self, start: usize, len: usize) -> bool {
        let Some(flags) = self.flags else { return false };
        let depth = self.layout.depth;
        if len == depth {
            return union::<u8>(flags.slice(start, depth * self.word_len)) != 0;
        }
        flags.skip(start).strided(len, depth, self.word_len).any(|line| union::<u8>(line) != 0)
    }

    /// The erased symbols of the word at `start`.
    pub fn erasures(&self, start: usize) -> impl Iterator<Item = usize> {
        let flags = self.flags.unwrap_or(Row::EMPTY);
        let len = if self.flags.is_some() { self.word_len } else { 0 };
        (0..len).filter(move |&index| flags.load::<u8>(self.at(start, index)) != 0)
    }

    /// Checks that the first `len` symbols of every word are at most `order`, unless they are erased.
    pub fn validate(&self, len: usize, order: Element) -> Result<(), Error> {
        if T::new(usize::MAX).get() <= order {
            return Ok(());
        }
        let FrameLayout { count, stride, depth, .. } = self.layout;
        for start in (0..count).map(|frame| frame * stride) {
            let frame = self.elements.slice(start * size_of::<T>(), len * depth * size_of::<T>());
            let is_valid = |i: usize| {
                frame.load::<T>(i).get() <= order
                    || self.flags.is_some_and(|flags| flags.load::<u8>(start + i) != 0)
            };
            let fits = union::<T>(*frame) <= order || (0..len * depth).all(is_valid);
            require(fits, Error::Symbol)?;
        }
        Ok(())
    }
}

/// The bits that any of the values has.
#[inline]
fn union<T: Unsigned>(values: Row) -> Element {
    (0..values.count::<T>()).fold(T::new(0), |bits, i| bits | values.load(i)).get()
}
