//! Scratch for calls that bring none.
//!
//! It is not cleared, which would take as long as a short call does. So every function that hands it
//! out is unsafe, with the same condition: no result depends on a byte that has not been written.
//! rsfft promises that of the scratch that it is given.

use std::mem::{self, MaybeUninit};
use std::thread;

use crate::c_memory;
use crate::pool::HeapPool;

/// The size of the scratch on the stack. It leaves most of a 64 KiB stack to the caller and to the
/// codec's own frames.
pub const STACK_BYTES: usize = 20 << 10;
/// How many threads can share a large code before one has to allocate. An area that is never
/// used is never touched, so it costs only address space.
const RESERVED_AREAS: usize = 8;

/// Runs `work` with enough scratch for the word calls of an 8-bit code.
///
/// # Safety
/// See the module.
#[inline]
pub unsafe fn with_stack_scratch<R>(work: impl FnOnce(&mut [u8]) -> R) -> R {
    let mut memory = [MaybeUninit::uninit(); STACK_BYTES];
    // SAFETY: the condition is the same.
    work(unsafe { as_bytes(&mut memory) })
}

/// Scratch of one size, for any number of threads.
#[derive(Debug)]
pub struct Scratch {
    size: usize,
    /// `None` if the stack has room.
    areas: Option<HeapPool<HeapArea>>,
}

impl Scratch {
    /// The areas are all alike.
    const KEY: u32 = 0;

    /// Returns `None` if memory is short.
    pub fn new(size: usize) -> Option<Self> {
        if size <= STACK_BYTES {
            return Some(Self { size, areas: None });
        }
        let mut areas = HeapPool::new()?;
        for _ in 0..RESERVED_AREAS {
            areas.add(Self::KEY, HeapArea::new(size)?);
        }
        Some(Self { size, areas: Some(areas) })
    }

    /// Runs `work` once, with scratch of at least the size given to [`Self::new`].
    ///
    /// # Safety
    /// See the module.
    #[inline]
    pub unsafe fn with<R>(&self, mut work: impl FnMut(&mut [u8]) -> R) -> R {
        let Some(areas) = &self.areas else {
            // SAFETY: the condition is the same.
            return unsafe { with_stack_scratch(work) };
        };
        loop {
            let make = || HeapArea::new(self.size);
            // SAFETY: the condition is the same.
            let work = |area: &mut HeapArea| work(unsafe { area.bytes() });
            if let Some(result) = areas.with(Self::KEY, make, work) {
                return result;
            }
            // Every area is lent and memory is short. An encoder cannot report that, so wait.
            thread::yield_now();
        }
    }
}

/// Scratch on the heap.
#[derive(Debug)]
pub struct HeapArea(Vec<u8>);

impl HeapArea {
    /// Returns `None` if memory is short.
    pub fn new(size: usize) -> Option<Self> {
        let mut bytes = Vec::new();
        bytes.try_reserve_exact(size).ok()?;
        Some(Self(bytes))
    }

    /// The area, with whatever it held before.
    ///
    /// # Safety
    /// See the module.
    #[inline]
    pub unsafe fn bytes(&mut self) -> &mut [u8] {
        // SAFETY: the condition is the same.
        unsafe { as_bytes(self.0.spare_capacity_mut()) }
    }
}

#[inline]
unsafe fn as_bytes(memory: &mut [MaybeUninit<u8>]) -> &mut [u8] {
    // SAFETY: the result borrows `memory`, which is exclusive; the caller promises the rest.
    unsafe { c_memory::output(memory.as_mut_ptr().cast(), memory.len()) }.unwrap_or_default()
}

mod sealed {
    /// A type without padding or invalid values.
    pub trait Integer {}
    impl Integer for u16 {}
    impl Integer for u32 {}
    impl Integer for u64 {}
}

/// The most that [`carve`] takes for `count` integers.
pub const fn carved_size<T>(count: usize) -> usize {
    count * size_of::<T>() + align_of::<T>()
}

/// Cuts `count` integers from the front of `scratch`, which has room for them.
#[inline]
pub fn carve<'a, T: sealed::Integer>(scratch: &mut &'a mut [u8], count: usize) -> &'a mut [T] {
    let (front, rest) = mem::take(scratch).split_at_mut(carved_size::<T>(count));
    *scratch = rest;
    // SAFETY: any bytes are a valid `Integer`, and the reverse.
    let (_, integers, _) = unsafe { front.align_to_mut() };
    &mut integers[..count]
}
