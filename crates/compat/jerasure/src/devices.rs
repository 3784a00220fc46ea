//! A caller's buffers, by the numbers that Jerasure gives them: data first, and then parity.

use std::ptr;

use rsfft_compat_support::c_memory::overlap;

use crate::{Outcome, matrix};

#[derive(Clone, Copy)]
pub struct Devices {
    pub k: usize,
    /// The bytes in each buffer.
    pub len: usize,
    data: *const *mut u8,
    parity: *const *mut u8,
}

impl Devices {
    /// # Safety
    /// While the value lives, each array is NULL or has every device that it is asked for. Each of
    /// those is NULL or has `len` bytes.
    pub unsafe fn new(k: usize, data: *const *mut u8, parity: *const *mut u8, len: usize) -> Self {
        Self { k, len, data, parity }
    }

    /// The same for one array of data and parity.
    pub unsafe fn joined(k: usize, all: *const *mut u8, len: usize) -> Self {
        Self { k, len, data: all, parity: if all.is_null() { all } else { all.wrapping_add(k) } }
    }

    /// NULL if its array is.
    #[inline]
    pub fn get(self, id: usize) -> *mut u8 {
        let (array, index) = if id < self.k { (self.data, id) } else { (self.parity, id - self.k) };
        // SAFETY: the promise that was made to `new`.
        if array.is_null() { ptr::null_mut() } else { unsafe { array.add(index).read() } }
    }

    #[inline]
    fn overlap(self, a: usize, b: usize) -> bool {
        overlap(self.get(a), self.len, self.get(b), self.len)
    }

    /// Whether no target overlaps a source or another target.
    pub fn are_apart(
        self,
        mut sources: impl Iterator<Item = usize>,
        targets: impl Iterator<Item = usize> + Clone,
    ) -> bool {
        let misses =
            |id, count| !targets.clone().take(count).any(|target| self.overlap(id, target));
        sources.all(|id| misses(id, usize::MAX))
            && targets.clone().enumerate().all(|(rank, id)| misses(id, rank))
    }
}

/// The device that each of a row's k columns stands for.
#[derive(Clone, Copy)]
pub struct Sources<'a>(Option<&'a [u32]>);

impl<'a> Sources<'a> {
    pub const DATA: Self = Self(None);

    pub fn listed(ids: &'a [u32]) -> Self {
        Self(Some(ids))
    }

    /// A caller's `src_ids`, in which NULL means the data. An id that is never used may be anything.
    ///
    /// # Safety
    /// Any other `ids` points to `k` entries that nothing writes during `'a`.
    pub unsafe fn from_c(ids: *const u32, k: usize) -> Outcome<Self> {
        if ids.is_null() {
            return Ok(Self::DATA);
        }
        // SAFETY: the caller's promise.
        unsafe { matrix(ids, [k]) }.map(Self::listed)
    }

    #[inline]
    pub fn id(self, column: usize) -> usize {
        self.0.map_or(column, |ids| ids[column] as usize)
    }
}
