//! The instruction sets of x86.

#![cfg_attr(
    not(all(with_ssse3, with_avx2, with_avx2_gfni, with_avx512_gfni)),
    allow(unused_imports, reason = "this build leaves out the backends that need them")
)]

mod aes;
mod avx2;
mod avx512;
mod cpu;
mod gfni;
mod ssse3;
#[cfg(any(test, rsfft_emulate_gfni))]
mod stand_ins;

pub use cpu::Cpu;
pub(super) use cpu::with_mapper;

#[cfg(target_arch = "x86")]
use core::arch::x86 as native;
#[cfg(target_arch = "x86_64")]
use core::arch::x86_64 as native;
#[cfg(not(rsfft_emulate_gfni))]
use native as arch;
#[cfg(rsfft_emulate_gfni)]
use stand_ins as arch;

crate::memory::impl_plain!(arch::__m128i, arch::__m256i, arch::__m512i);

/// Gathers the even bytes of sixteen before the odd ones.
const EVEN_THEN_ODD: [u8; 16] = [0, 2, 4, 6, 8, 10, 12, 14, 1, 3, 5, 7, 9, 11, 13, 15];

/// The vector registers without AVX-512. 32-bit code has half as many, and spills the rest.
const REGISTERS: usize = 16;

/// Defines `Isa::pin`, for a class of registers that only a function with `$feature` may name.
macro_rules! pin {
    ($type:ty, $class:ident, $feature:literal) => {
        #[inline(always)]
        fn pin(self, bytes: $type) -> $type {
            #[inline]
            #[target_feature(enable = $feature)]
            fn pin_in_register(mut bytes: $type) -> $type {
                // SAFETY: the block holds no instruction.
                unsafe {
                    core::arch::asm!("/* {} */", inout($class) bytes, options(nomem, nostack, preserves_flags));
                }
                bytes
            }
            // SAFETY: `self` proves that the CPU has this feature.
            unsafe { pin_in_register(bytes) }
        }
    };
}
use pin;

/// Defines `detect`, the only way to make a `$token`, and the ways to run code on these features.
macro_rules! features {
    ($token:ident: $($feature:tt),*) => {
        impl $token {
            pub fn detect() -> Option<Self> {
                cpufeatures::new!(cpu, $($feature),*);
                cpu::get().then_some(Self(()))
            }
        }

        impl $crate::simd::vectors::isa::Features for $token {
            #[inline(always)]
            fn enter<R>(self, body: impl FnOnce() -> R) -> R {
                $(#[target_feature(enable = $feature)])*
                fn entry_point<R>(body: impl FnOnce() -> R) -> R {
                    body()
                }
                // SAFETY: `detect` found these features before it made `self`.
                unsafe { entry_point(body) }
            }

            $crate::simd::vectors::isa::entry!($($feature),*);
        }
    };
}
use features;
