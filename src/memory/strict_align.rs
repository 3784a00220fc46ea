//! Unaligned access to NEON vectors on bare-metal AArch64.
//!
//! That target may run with the MMU off, so it forbids unaligned access, and the compiler moves a
//! vector one byte at a time. `ld1` and `st1` of byte lanes are allowed at any address.

use core::arch::aarch64::uint8x16_t;
use core::arch::asm;
use core::mem::MaybeUninit;

use super::plain::Plain;

/// How many vectors make a `T`, or 0 if it is not made of them.
const fn vectors_in<T>() -> usize {
    if align_of::<T>() == align_of::<uint8x16_t>() { size_of::<T>() / 16 } else { 0 }
}

/// # Safety
/// As for [`core::ptr::read_unaligned`].
#[inline(always)]
pub unsafe fn read_unaligned<T: Plain>(source: *const T) -> T {
    // SAFETY: the caller's promise. The vectors cover `value`, and any bytes make a `T`.
    unsafe {
        if vectors_in::<T>() == 0 {
            return source.read_unaligned();
        }
        let mut value = MaybeUninit::<T>::uninit();
        for i in 0..vectors_in::<T>() {
            let address = source.cast::<uint8x16_t>().add(i);
            let vector: uint8x16_t;
            asm!("ld1 {{{:v}.16b}}, [{}]", out(vreg) vector, in(reg) address,
                options(pure, readonly, nostack, preserves_flags));
            value.as_mut_ptr().cast::<uint8x16_t>().add(i).write(vector);
        }
        value.assume_init()
    }
}

/// # Safety
/// As for [`core::ptr::write_unaligned`].
#[inline(always)]
pub unsafe fn write_unaligned<T: Plain>(target: *mut T, value: T) {
    // SAFETY: the caller's promise. The vectors cover `value`, which has no padding.
    unsafe {
        if vectors_in::<T>() == 0 {
            return target.write_unaligned(value);
        }
        for i in 0..vectors_in::<T>() {
            let vector = (&raw const value).cast::<uint8x16_t>().add(i).read();
            let address = target.cast::<uint8x16_t>().add(i);
            asm!("st1 {{{:v}.16b}}, [{}]", in(vreg) vector, in(reg) address,
                options(nostack, preserves_flags));
        }
    }
}
