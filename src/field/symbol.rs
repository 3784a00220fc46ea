use core::ops::BitOr;

use crate::memory::Plain;

/// An integer in which elements, logarithms and points are stored.
pub trait Symbol: Plain + Eq + BitOr<Output = Self> {
    /// Keeps the bits that fit.
    fn new(value: usize) -> Self;
    fn get(self) -> usize;
}

macro_rules! symbol {
    ($($type:ty),*) => {$(
        impl Symbol for $type {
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
symbol!(u8, u16);
