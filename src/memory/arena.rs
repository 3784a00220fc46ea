//! Scratch, and the memory of a code or a plan, cut into arrays.

use core::mem;

use super::plain::{Plain, cast_mut};

/// Cuts the caller's memory into arrays. A routine that takes its arrays from an arena also serves
/// as the size query: [`Arena::measure`] runs it on one that hands out empty arrays and adds up.
pub struct Arena<'a> {
    free: Option<&'a mut [u8]>,
    needed: usize,
}

impl<'a> Arena<'a> {
    /// `memory` must have the size that [`Arena::measure`] gives for what will be taken.
    #[inline]
    pub fn new(memory: &'a mut [u8]) -> Self {
        Self { free: Some(memory), needed: 0 }
    }

    /// The bytes that `layout` needs, at the worst alignment.
    #[cfg_attr(microcontroller, inline(never))] // or the layouts of one query all share a frame
    pub fn measure<T>(layout: impl FnOnce(&mut Self) -> T) -> usize {
        let mut arena = Self { free: None, needed: 0 };
        layout(&mut arena);
        arena.needed
    }

    /// `len` bytes of any contents, aligned to the power of two `align`.
    #[cfg_attr(vectors, inline(always))]
    #[cfg_attr(not(vectors), inline(never))] // to save flash
    pub fn bytes(&mut self, len: usize, align: usize) -> &'a mut [u8] {
        let Some(free) = &mut self.free else {
            self.needed += len + align - 1;
            return &mut [];
        };
        let padding = free.as_ptr().addr().wrapping_neg() & (align - 1);
        let (taken, rest) = mem::take(free)[padding..].split_at_mut(len);
        *free = rest;
        taken
    }

    /// All that is left, for a part that cuts it up in several ways. The size query adds its needs.
    #[inline]
    pub fn rest(&mut self) -> &'a mut [u8] {
        self.free.as_mut().map(mem::take).unwrap_or_default()
    }

    /// `count` values of any contents.
    #[cfg_attr(vectors, inline(always))]
    pub fn take<T: Plain>(&mut self, count: usize) -> &'a mut [T] {
        cast_mut(self.bytes(count * size_of::<T>(), align_of::<T>()))
    }

    /// `count` values of any contents, rounded up to whole vectors of `lanes` and aligned for them.
    #[cfg_attr(vectors, inline(always))]
    pub fn take_vectors<T: Plain>(&mut self, count: usize, lanes: usize) -> &'a mut [T] {
        let count = (count + lanes - 1) & !(lanes - 1);
        cast_mut(self.bytes(count * size_of::<T>(), lanes.max(align_of::<T>())))
    }
}
