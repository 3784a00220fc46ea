//! The one place where memory that may be uninitialised becomes a slice.
//!
//! C callers pass outputs and scratch fresh from `malloc` or the stack. To Rust, reading such a byte
//! is undefined behaviour, even in a lane of a vector that no result depends on. Clearing it would
//! cost more than a short call does, and an output must stay as it was if the call fails.
//!
//! So the pointer goes through a block of assembly. The compiler may not look inside, and must allow
//! for a block that stored to every byte just what the machine holds there. From then on the bytes are
//! initialised, to unknown values, even under link-time optimisation with the caller.
//!
//! That says nothing about the values. They may be another call's leftovers, and an allocator that
//! uses `MADV_FREE` can let a page change to zeros until it is written. Hence the condition that no
//! result depends on them, which `scripts/test-memory` checks under valgrind.

use core::ptr::NonNull;

/// # Safety
/// `T` is an integer or an array of them. `array` is aligned and writable, and nothing else uses it
/// during `'a`. No result depends on an element that has never been written.
#[inline(always)]
pub unsafe fn assume_written<'a, T>(mut array: NonNull<[T]>) -> &'a mut [T] {
    expose(array.as_ptr().cast());
    // SAFETY: the caller's promise; the bytes now count as initialised, and any bytes make a `T`.
    unsafe { array.as_mut() }
}

#[inline(always)]
fn expose(start: *mut u8) {
    #[cfg(any(
        target_arch = "x86",
        target_arch = "x86_64",
        target_arch = "arm",
        target_arch = "aarch64",
        target_arch = "riscv32",
        target_arch = "riscv64",
    ))]
    // SAFETY: the block holds no instruction.
    unsafe {
        core::arch::asm!("/* {} */", in(reg) start, options(nostack, preserves_flags));
    }
    // The same in practice, though not promised, where inline assembly may be unstable.
    #[cfg(not(any(
        target_arch = "x86",
        target_arch = "x86_64",
        target_arch = "arm",
        target_arch = "aarch64",
        target_arch = "riscv32",
        target_arch = "riscv64",
    )))]
    core::hint::black_box(start);
}
