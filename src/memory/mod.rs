//! The types that wrap raw memory: rows of bytes that may alias, and an arena over the caller's.

mod grid;
mod list;
#[cfg(any(feature = "unstable", all(feature = "capi", not(test))))]
mod unwritten;

pub use grid::Grid;
pub use list::{Entry, List, ListBuilder, ListRoom};
#[cfg(any(feature = "unstable", all(feature = "capi", not(test))))]
pub use unwritten::assume_written;

use core::cell::Cell;
use core::marker::PhantomData;
use core::mem::MaybeUninit;
use core::ops::Deref;
#[cfg(not(all(vectors, target_arch = "aarch64", target_os = "none")))]
use core::ptr::{read_unaligned, write_unaligned};
use core::{mem, ptr, slice};

#[cfg(all(vectors, target_arch = "aarch64", target_os = "none"))]
use crate::strict_align::{read_unaligned, write_unaligned};

/// The length of an array that stands for an `Option` of what only targets with vectors keep. On
/// the others it takes no room.
pub const ON_VECTORS: usize = cfg!(vectors) as usize;

/// A type that can be read from any bytes and written over any.
///
/// # Safety
/// It has no padding, and every bit pattern is valid.
pub unsafe trait Plain: Copy + 'static {}

macro_rules! plain {
    ($($type:ty),*) => {$(
        // SAFETY: integers and vectors of them have no padding and no invalid values.
        unsafe impl $crate::memory::Plain for $type {}
    )*};
}
#[cfg(vectors)]
pub(crate) use plain;

plain!(u8, u16, u32, u64, u128, usize);
// SAFETY: an array adds no padding to its elements.
unsafe impl<T: Plain, const N: usize> Plain for [T; N] {}

/// Views `bytes` as whole values of `T`, for which they must be aligned.
#[cfg(vectors)]
#[inline(always)]
pub fn cast<T: Plain>(bytes: &[u8]) -> &[T] {
    assert!(bytes.as_ptr().cast::<T>().is_aligned());
    // SAFETY: the values are aligned, lie within `bytes`, and are `Plain`.
    unsafe { slice::from_raw_parts(bytes.as_ptr().cast(), bytes.len() / size_of::<T>()) }
}

/// Views `values` as whole values of `T`, for which they must be aligned or empty.
#[inline(always)]
pub fn cast_mut<T: Plain>(values: &mut [impl Plain]) -> &mut [T] {
    if values.is_empty() {
        return &mut [];
    }
    assert!(values.as_ptr().cast::<T>().is_aligned());
    let count = size_of_val(values) / size_of::<T>();
    // SAFETY: the new values are aligned and lie within the old, and both types are `Plain`.
    unsafe { slice::from_raw_parts_mut(values.as_mut_ptr().cast(), count) }
}

/// Writes `values` to the start of `room`, which must be long enough, and returns them there.
#[inline(always)]
pub fn initialise<T: Copy>(
    room: &mut [MaybeUninit<T>],
    values: impl Iterator<Item = T>,
) -> &mut [T] {
    let mut count = 0;
    for value in values {
        room[count].write(value);
        count += 1;
    }
    // SAFETY: that many values were just written.
    unsafe { slice::from_raw_parts_mut(room.as_mut_ptr().cast(), count) }
}

/// Bytes to read, at any alignment. Like a slice of cells, they may change through a [`RowMut`].
#[derive(Clone, Copy)]
pub struct Row<'a> {
    start: *const u8,
    len: usize,
    borrow: PhantomData<&'a [Cell<u8>]>,
}

impl<'a> Row<'a> {
    pub const EMPTY: Self = RowMut::EMPTY.0;

    #[inline(always)]
    pub fn new<T: Plain>(values: &'a [T]) -> Self {
        Self { start: values.as_ptr().cast(), len: size_of_val(values), borrow: PhantomData }
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        self.len
    }

    /// How many whole values of `T` it holds.
    #[inline(always)]
    pub fn count<T>(self) -> usize {
        self.len / size_of::<T>()
    }

    #[inline(always)]
    pub fn starts_at(self, other: Row<'_>) -> bool {
        self.start == other.start
    }

    #[inline(always)]
    pub fn slice(self, offset: usize, len: usize) -> Self {
        assert!(offset <= self.len && len <= self.len - offset);
        Self { start: self.start.wrapping_add(offset), len, ..self }
    }

    #[inline(always)]
    pub fn skip(self, offset: usize) -> Self {
        self.slice(offset, self.len.wrapping_sub(offset))
    }

    #[inline(always)]
    pub fn load<T: Plain>(self, index: usize) -> T {
        assert!(index < self.count::<T>());
        // SAFETY: the value lies within the row, and is `Plain`.
        unsafe { read_unaligned(self.start.cast::<T>().add(index)) }
    }

    /// The value that starts `offset` bytes in.
    #[inline(always)]
    pub fn load_at<T: Plain>(self, offset: usize) -> T {
        assert!(size_of::<T>() <= self.len && offset <= self.len - size_of::<T>());
        // SAFETY: the value lies within the row, and is `Plain`.
        unsafe { read_unaligned(self.start.add(offset).cast()) }
    }

    /// Whether both rows hold the same bytes.
    #[inline]
    pub fn equals(self, other: Row<'_>) -> bool {
        // SAFETY: both rows are readable, and nothing writes to them during the comparison.
        unsafe {
            slice::from_raw_parts(self.start, self.len)
                == slice::from_raw_parts(other.start, other.len)
        }
    }

    /// The first offset at which two rows of one length differ. It is quick only if there is none.
    pub fn first_difference(self, other: Row<'_>) -> Option<usize> {
        let differs = |&offset: &usize| self.load::<u8>(offset) != other.load::<u8>(offset);
        if self.equals(other) { None } else { (0..self.len).find(differs) }
    }

    /// `count` rows of `len` bytes that start `stride` apart, for the price of one check.
    #[inline(always)]
    pub fn strided(self, len: usize, stride: usize, count: usize) -> impl Iterator<Item = Self> {
        assert!(count == 0 || (count - 1).saturating_mul(stride).saturating_add(len) <= self.len);
        (0..count).map(move |i| Self { start: self.start.wrapping_add(i * stride), len, ..self })
    }

    /// The bytes from its start to the next line of the cache, or 0 if it starts one.
    #[inline(always)]
    pub fn to_next_line(self) -> usize {
        self.start.addr().wrapping_neg() % 64
    }

    /// The address of a byte that need not exist, to prefetch.
    #[inline(always)]
    pub fn address(self, offset: usize) -> *const u8 {
        self.start.wrapping_add(offset)
    }
}

/// Bytes to read and write. Copies alias, which lets a kernel work in place or not.
#[derive(Clone, Copy)]
pub struct RowMut<'a>(Row<'a>);

impl<'a> RowMut<'a> {
    pub const EMPTY: Self = Self(Row { start: ptr::dangling(), len: 0, borrow: PhantomData });

    #[inline(always)]
    pub fn new<T: Plain>(values: &'a mut [T]) -> Self {
        let len = size_of_val(values);
        Self(Row { start: values.as_mut_ptr().cast(), len, borrow: PhantomData })
    }

    /// # Safety
    /// Of these bytes, during `'a`, those that are read are initialised, and those that are written
    /// are writable and used by no other thread.
    #[cfg(all(feature = "capi", not(test)))]
    #[inline(always)]
    pub unsafe fn from_raw(start: ptr::NonNull<u8>, len: usize) -> Self {
        Self(Row { start: start.as_ptr(), len, borrow: PhantomData })
    }

    #[inline(always)]
    pub fn slice(self, offset: usize, len: usize) -> Self {
        Self(self.0.slice(offset, len))
    }

    #[inline(always)]
    pub fn skip(self, offset: usize) -> Self {
        Self(self.0.skip(offset))
    }

    #[inline(always)]
    pub fn store<T: Plain>(self, index: usize, value: T) {
        assert!(index < self.count::<T>());
        // SAFETY: the value lies within the row, which is writable, and has no padding.
        unsafe { write_unaligned(self.start.cast::<T>().cast_mut().add(index), value) }
    }

    /// Stores a value that starts `offset` bytes in.
    #[inline(always)]
    pub fn store_at<T: Plain>(self, offset: usize, value: T) {
        assert!(size_of::<T>() <= self.len && offset <= self.len - size_of::<T>());
        // SAFETY: the value lies within the row, which is writable, and has no padding.
        unsafe { write_unaligned(self.start.add(offset).cast_mut().cast(), value) }
    }

    /// See [`Row::strided`].
    #[inline(always)]
    pub fn strided(self, len: usize, stride: usize, count: usize) -> impl Iterator<Item = Self> {
        self.0.strided(len, stride, count).map(Self)
    }

    /// The first `count` pieces of `len` bytes.
    #[inline(always)]
    pub fn chunks(self, len: usize, count: usize) -> impl Iterator<Item = Self> {
        self.strided(len, len, count)
    }

    #[inline]
    pub fn clear(self) {
        // SAFETY: the row is writable for its length.
        unsafe { self.start.cast_mut().write_bytes(0, self.len) }
    }

    /// The same as [`RowMut::copy_from`] for `N` to 2 `N` bytes, by two moves that may overlap.
    #[inline(always)]
    pub fn copy_ends<const N: usize>(self, source: Row<'_>) {
        debug_assert!(source.len <= 2 * N);
        for offset in [0, source.len - N] {
            self.store_at(offset, source.load_at::<[u8; N]>(offset));
        }
    }

    /// Overwrites the start of this row with all of `source`.
    #[inline]
    pub fn copy_from(self, source: Row<'_>) {
        assert!(source.len <= self.len);
        // SAFETY: both rows are that long, this one is writable, and `copy` allows overlap.
        unsafe { ptr::copy(source.start, self.start.cast_mut(), source.len) }
    }
}

impl<'a> Deref for RowMut<'a> {
    type Target = Row<'a>;

    #[inline(always)]
    fn deref(&self) -> &Row<'a> {
        &self.0
    }
}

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

/// An allocation whose address stays fixed, and valid for references, when its owner moves.
#[cfg(feature = "alloc")]
pub struct Heap(ptr::NonNull<u8>, core::alloc::Layout);

#[cfg(feature = "alloc")]
impl Heap {
    /// The allocation and its bytes, or `None` if there is no memory.
    ///
    /// # Safety
    /// The bytes must not be used once the allocation is dropped.
    pub unsafe fn new(len: usize) -> Option<(Self, &'static mut [u8])> {
        let layout = core::alloc::Layout::array::<u8>(len.max(1)).ok()?;
        // SAFETY: the layout is not empty.
        let start = ptr::NonNull::new(unsafe { alloc::alloc::alloc_zeroed(layout) })?;
        // SAFETY: that many bytes were just allocated and zeroed; the caller bounds their life.
        Some((Self(start, layout), unsafe { slice::from_raw_parts_mut(start.as_ptr(), len) }))
    }
}

#[cfg(feature = "alloc")]
impl Drop for Heap {
    fn drop(&mut self) {
        // SAFETY: `new` allocated this pointer with this layout.
        unsafe { alloc::alloc::dealloc(self.0.as_ptr(), self.1) }
    }
}

#[cfg(feature = "alloc")]
// SAFETY: a `Heap` gives no access to its bytes, and any thread may free them.
unsafe impl Send for Heap {}
#[cfg(feature = "alloc")]
// SAFETY: it has no method that takes `&self`.
unsafe impl Sync for Heap {}
