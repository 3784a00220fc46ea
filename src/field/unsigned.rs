//! The two integers that hold a field's elements in memory.

use core::ops::BitOr;

use crate::memory::Plain;

/// An integer in which elements, logarithms and points are stored.
pub trait Unsigned: Plain + Eq + BitOr<Output = Self> {
    /// Keeps the bits that fit.
    fn new(value: usize) -> Self;
    fn get(self) -> usize;
}

macro_rules! unsigned {
    ($($type:ty),*) => {$(
        impl Unsigned for $type {
            #[inline(always)]
            fn new(value: usize) -> Self {
                value as Self
            }

            #[inline(always)]
            fn get(self) -> usize {
                self.into()
            }
        }
    )*};
}
unsigned!(u8, u16);
