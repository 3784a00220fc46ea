//! Types that are nothing but their bytes, and views of one as another.

use core::mem::MaybeUninit;
use core::slice;

/// A type that can be read from any bytes and written over any.
///
/// # Safety
/// It has no padding, and every bit pattern is valid.
pub unsafe trait Plain: Copy + 'static {}

macro_rules! impl_plain {
    ($($type:ty),*) => {$(
        // SAFETY: integers and vectors of them have no padding and no invalid values.
        unsafe impl $crate::memory::Plain for $type {}
    )*};
}
#[cfg(vectors)]
pub(crate) use impl_plain;

impl_plain!(u8, u16, u32, u64, u128, usize);
// SAFETY: an array adds no padding to its elements.
unsafe impl<T: Plain, const N: usize> Plain for [T; N] {}

/// Views `values` as whole values of `T`, for which they must be aligned.
#[inline(always)]
pub fn cast<T: Plain>(values: &[impl Plain]) -> &[T] {
    assert!(values.as_ptr().cast::<T>().is_aligned());
    // SAFETY: the new values are aligned and lie within the old, and both types are `Plain`.
    unsafe { slice::from_raw_parts(values.as_ptr().cast(), size_of_val(values) / size_of::<T>()) }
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

/// The same for so many rows of `N` values, which `value_at` gives by row and column. Each goes straight
/// to its place, where a whole row would be built on the stack and copied.
#[inline(always)]
pub fn initialise_rows<T: Copy, const N: usize>(
    room: &mut [[MaybeUninit<T>; N]],
    count: usize,
    value_at: impl Fn(usize, usize) -> T,
) -> &mut [T] {
    for (row, slots) in room[..count].iter_mut().enumerate() {
        for (column, slot) in slots.iter_mut().enumerate() {
            slot.write(value_at(row, column));
        }
    }
    // SAFETY: that many rows were just written.
    unsafe { slice::from_raw_parts_mut(room.as_mut_ptr().cast(), count * N) }
}
