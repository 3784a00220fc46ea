//! Page-aligned memory, and stripes of shards in it.

use std::ops::{Deref, DerefMut};

const PAGE: usize = 4096;
pub const LINE: usize = 64;

/// A slice that starts on a page boundary.
pub struct Pages<T> {
    memory: Vec<T>,
    start: usize,
}

impl<T: Copy + Default> Pages<T> {
    pub fn new(len: usize) -> Self {
        let mut memory = vec![T::default(); len + PAGE];
        let start = memory.as_ptr().align_offset(PAGE);
        memory.truncate(start + len);
        Self { memory, start }
    }
}

impl<T> Deref for Pages<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.memory[self.start..]
    }
}

impl<T> DerefMut for Pages<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.memory[self.start..]
    }
}

/// Room for several plans of one size. They lie an odd number of cache lines apart, so that no size
/// makes them compete for the same cache sets.
pub struct Slots {
    memory: Pages<u8>,
    stride: usize,
}

impl Slots {
    pub fn new(count: usize, size: usize) -> Self {
        let stride = (size.div_ceil(LINE) | 1) * LINE;
        Self { memory: Pages::new(count * stride), stride }
    }

    pub fn pointers(&mut self) -> Vec<*mut u8> {
        self.memory.chunks_mut(self.stride).map(<[u8]>::as_mut_ptr).collect()
    }
}

/// Shards of one length, data first. Each starts `offset` bytes into a page of its own, or into a cache
/// line if it is shorter than a page: packets a page apart would all compete for a few cache sets.
pub struct Stripe {
    memory: Pages<u8>,
    stride: usize,
    offset: usize,
    len: usize,
}

impl Stripe {
    pub fn new(count: usize, len: usize, offset: usize) -> Self {
        let stride = (offset + len).next_multiple_of(if len < PAGE { LINE } else { PAGE });
        Self { memory: Pages::new(count * stride), stride, offset, len }
    }

    pub fn shard_len(&self) -> usize {
        self.len
    }

    pub fn shard(&mut self, index: usize) -> &mut [u8] {
        &mut self.memory[index * self.stride + self.offset..][..self.len]
    }

    pub fn shards(&mut self) -> Vec<&mut [u8]> {
        self.memory
            .chunks_mut(self.stride)
            .map(|slot| &mut slot[self.offset..][..self.len])
            .collect()
    }

    pub fn pointers(&mut self) -> Vec<*mut u8> {
        self.shards().into_iter().map(<[u8]>::as_mut_ptr).collect()
    }

    /// As `pointers`, for a library that needs alignment. Each is to the start of a cache line.
    pub fn aligned_pointers(&mut self) -> Vec<*mut u8> {
        assert_eq!(self.offset, 0);
        self.pointers()
    }
}
