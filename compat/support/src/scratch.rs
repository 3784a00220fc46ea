//! Scratch for calls that bring none.

use std::mem::{self, MaybeUninit};
use std::thread;

use crate::{Pool, c_memory};

/// The size of the scratch on the stack. It leaves most of a 64 KiB stack to the caller and to the
/// codec's own frames.
pub const STACK_BYTES: usize = 20 << 10;
/// How many threads can share a large code before one has to allocate. An area that is never
/// used is never touched, so it costs only address space.
const RESERVED_AREAS: usize = 8;

/// Runs `work` with enough scratch for the word calls of an 8-bit code.
#[inline]
pub fn with_stack_scratch<R>(work: impl FnOnce(&mut [u8]) -> R) -> R {
    work(as_bytes(&mut [MaybeUninit::uninit(); STACK_BYTES]))
}

/// Scratch of one size, for any number of threads.
#[derive(Debug)]
pub struct Scratch {
    size: usize,
    /// `None` if the stack has room.
    areas: Option<Pool<HeapArea>>,
}

impl Scratch {
    /// The areas are all alike.
    const KEY: u32 = 0;

    /// Returns `None` if memory is short.
    pub fn new(size: usize) -> Option<Self> {
        if size <= STACK_BYTES {
            return Some(Self { size, areas: None });
        }
        let mut areas = Pool::new()?;
        for _ in 0..RESERVED_AREAS {
            areas.add(Self::KEY, HeapArea::new(size)?);
        }
        Some(Self { size, areas: Some(areas) })
    }

    /// Runs `work` once, with scratch of at least the size given to [`Self::new`].
    #[inline]
    pub fn with<R>(&self, mut work: impl FnMut(&mut [u8]) -> R) -> R {
        let Some(areas) = &self.areas else {
            return with_stack_scratch(work);
        };
        loop {
            let make = || HeapArea::new(self.size);
            if let Some(result) = areas.with(Self::KEY, make, |area| work(area.bytes())) {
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
    #[inline]
    pub fn bytes(&mut self) -> &mut [u8] {
        as_bytes(self.0.spare_capacity_mut())
    }
}

#[inline]
fn as_bytes(memory: &mut [MaybeUninit<u8>]) -> &mut [u8] {
    // SAFETY: the result borrows `memory`, which is exclusive.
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
