//! An array on the stack that is filled from the front, and so need not be cleared first.

use core::mem::MaybeUninit;
use core::slice;

pub struct Pile<T, const N: usize> {
    /// The first `len` are initialised.
    values: [MaybeUninit<T>; N],
    len: usize,
}

impl<T: Copy, const N: usize> Pile<T, N> {
    #[inline(always)]
    pub fn new() -> Self {
        Self { values: [const { MaybeUninit::uninit() }; N], len: 0 }
    }

    #[inline(always)]
    pub fn push(&mut self, value: T) {
        self.values[self.len].write(value);
        self.len += 1;
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        self.len = 0;
    }

    #[inline(always)]
    pub fn as_slice(&self) -> &[T] {
        // SAFETY: `push` has written so many values.
        unsafe { slice::from_raw_parts(self.values.as_ptr().cast(), self.len) }
    }
}
