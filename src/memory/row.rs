//! Rows of bytes that may alias.

use core::cell::Cell;
use core::marker::PhantomData;
use core::ops::Deref;
use core::{ptr, slice};

use super::plain::Plain;
use super::{read_unaligned, write_unaligned};

/// Bytes to read, at any alignment. Like a slice of cells, they may change through a [`RowMut`].
#[derive(Clone, Copy)]
pub struct Row<'a> {
    pub(super) start: *const u8,
    pub(super) len: usize,
    pub(super) borrow: PhantomData<&'a [Cell<u8>]>,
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

    /// Its values, for which it must be aligned.
    ///
    /// # Safety
    /// Nothing writes to the row while the slice is in use.
    #[inline(always)]
    pub unsafe fn as_slice<T: Plain>(self) -> &'a [T] {
        assert!(self.start.cast::<T>().is_aligned());
        // SAFETY: the values are aligned, lie within the row and are `Plain`, and the caller keeps them still.
        unsafe { slice::from_raw_parts(self.start.cast(), self.count::<T>()) }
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

    /// `count` rows of `len` bytes that start `stride` apart, for the price of one check.
    #[inline(always)]
    pub fn strided(
        self,
        len: usize,
        stride: usize,
        count: usize,
    ) -> impl ExactSizeIterator<Item = Self> + Clone {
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
pub struct RowMut<'a>(pub(super) Row<'a>);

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

    /// The same as [`RowMut::copy_from`], and quicker if `source` has under 64 bytes.
    #[inline(always)]
    pub fn copy_short(self, source: Row<'_>) {
        match source.len {
            2..4 => self.copy_ends::<2>(source),
            4..8 => self.copy_ends::<4>(source),
            8..16 => self.copy_ends::<8>(source),
            16..32 => self.copy_ends::<16>(source),
            32..64 => self.copy_ends::<32>(source),
            _ => self.copy_from(source),
        }
    }

    /// Copies `N` to 2 `N` bytes, by two moves that may overlap.
    #[inline(always)]
    pub fn copy_ends<const N: usize>(self, source: Row<'_>) {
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
