//! The XOR of any number of buffers, which come one by one.

use std::ptr;

use rsfft::{Code, unstable};

/// The terms in one pass.
const BATCH: usize = 32;

/// Gathers terms, so that one pass adds many. The target is written only from the first pass on, so
/// it may be one of the first 32 terms.
#[derive(Debug)]
pub struct Sum {
    code: &'static Code<'static>,
    target: *mut u8,
    len: usize,
    terms: [*const u8; BATCH],
    count: usize,
}

impl Sum {
    /// A sum of no terms yet. `code` has symbols of one byte, and gives the backend.
    ///
    /// # Safety
    /// While the sum lives, `target` and each term that it is given are NULL or have `len` bytes.
    #[inline]
    pub unsafe fn new(code: &'static Code<'static>, target: *mut u8, len: usize) -> Self {
        Self { code, target, len, terms: [ptr::null(); BATCH], count: 0 }
    }

    /// Where the sum goes.
    #[inline]
    pub fn target(&self) -> *mut u8 {
        self.target
    }

    /// Returns `None` if it has met a NULL buffer.
    #[inline]
    pub fn add(&mut self, term: *const u8) -> Option<()> {
        if self.count == BATCH {
            self.restart(self.target)?;
            self.terms[0] = self.target;
            self.count = 1;
        }
        self.terms[self.count] = term;
        self.count += 1;
        Some(())
    }

    /// Sets the target to the terms so far, if there are any. Returns `None` if a buffer is NULL.
    #[inline]
    pub fn write(&self) -> Option<()> {
        if self.count == 0 {
            return Some(());
        }
        // SAFETY: the promise that was made to `new`.
        unsafe {
            unstable::raid_encode(self.code, &self.terms[..self.count], 0, &[self.target], self.len)
        }
    }

    /// Writes the sum, and begins another, for a target under the same promise.
    #[inline]
    pub fn restart(&mut self, target: *mut u8) -> Option<()> {
        self.write()?;
        self.target = target;
        self.count = 0;
        Some(())
    }
}
