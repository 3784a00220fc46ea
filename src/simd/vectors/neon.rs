//! NEON, on little-endian AArch64.

use core::arch::aarch64::*;
use core::mem::transmute;

use super::isa::{Features, Isa, entry, intrinsics};
use super::nibbles::{Nibbles, Shuffle};
use crate::Backend;

crate::memory::impl_plain!(uint8x16_t);

/// A backend that this CPU can run.
#[derive(Clone, Copy)]
pub enum Cpu {
    Portable,
    Neon(Nibbles<Neon>),
}

impl Cpu {
    pub(in crate::simd) fn find(backend: Backend) -> Option<Self> {
        match backend {
            Backend::Portable => Some(Self::Portable),
            Backend::Neon => Some(Self::Neon(Nibbles(Neon))),
            _ => None,
        }
    }
}

/// Evaluates `$vector` with the backend's mapper bound, or else `$portable`.
macro_rules! with_mapper {
    ($cpu:expr, |$mapper:ident| $vector:expr, $portable:expr) => {
        match $cpu {
            Cpu::Portable => $portable,
            Cpu::Neon($mapper) => $vector,
        }
    };
}
pub(super) use with_mapper;

/// This file is compiled only for targets that always have NEON.
#[derive(Clone, Copy)]
pub struct Neon;

impl Isa for Neon {
    type Bytes = uint8x16_t;

    const REGISTERS: usize = 32;

    intrinsics! {
        fn splat(self, byte: u8) -> uint8x16_t { vdupq_n_u8(byte) }
        fn xor(self, a: uint8x16_t, b: uint8x16_t) -> uint8x16_t { veorq_u8(a, b) }
        fn and(self, a: uint8x16_t, b: uint8x16_t) -> uint8x16_t { vandq_u8(a, b) }
        fn or(self, a: uint8x16_t, b: uint8x16_t) -> uint8x16_t { vorrq_u8(a, b) }
        fn add(self, a: uint8x16_t, b: uint8x16_t) -> uint8x16_t { vaddq_u8(a, b) }
        fn equal(self, a: uint8x16_t, b: uint8x16_t) -> uint8x16_t { vceqq_u8(a, b) }
        fn greater(self, a: uint8x16_t, b: uint8x16_t) -> uint8x16_t {
            vcgtq_s8(vreinterpretq_s8_u8(a), vreinterpretq_s8_u8(b))
        }
        fn select(self, mask: uint8x16_t, yes: uint8x16_t, no: uint8x16_t) -> uint8x16_t {
            vbslq_u8(mask, yes, no)
        }
        fn bits(self, mask: uint8x16_t) -> u64 {
            let weights = vreinterpretq_u8_u64(vdupq_n_u64(0x8040_2010_0804_0201));
            let bits = vandq_u8(mask, weights);
            u64::from(vaddv_u8(vget_low_u8(bits))) | u64::from(vaddv_u8(vget_high_u8(bits))) << 8
        }
        fn swap(self, bytes: uint8x16_t, distance: usize) -> uint8x16_t {
            vqtbl1q_u8(bytes, veorq_u8(self.lane_numbers(), vdupq_n_u8(distance as u8)))
        }
        fn slide(self, below: uint8x16_t, bytes: uint8x16_t) -> uint8x16_t { vextq_u8::<14>(below, bytes) }
        fn deinterleave(self, a: uint8x16_t, b: uint8x16_t) -> [uint8x16_t; 2] {
            [vuzp1q_u8(a, b), vuzp2q_u8(a, b)]
        }
        fn interleave(self, even: uint8x16_t, odd: uint8x16_t) -> [uint8x16_t; 2] {
            [vzip1q_u8(even, odd), vzip2q_u8(even, odd)]
        }
    }

    #[inline(always)]
    fn pin(self, mut bytes: uint8x16_t) -> uint8x16_t {
        // SAFETY: the block holds no instruction.
        unsafe {
            core::arch::asm!("/* {:v} */", inout(vreg) bytes, options(nomem, nostack, preserves_flags));
        }
        bytes
    }

    #[inline(always)]
    fn prefetch(self, address: *const u8) {
        // SAFETY: a prefetch never faults, and changes nothing that a program can see.
        unsafe {
            core::arch::asm!("prfm pldl1keep, [{}]", in(reg) address, options(nostack, readonly, preserves_flags));
        }
    }
}

impl Features for Neon {
    #[inline(always)]
    fn enter<R>(self, body: impl FnOnce() -> R) -> R {
        body()
    }

    entry!();
}

impl Shuffle for Neon {
    intrinsics! {
        fn repeat(self, table: [u8; 16]) -> uint8x16_t { transmute::<[u8; 16], uint8x16_t>(table) }
        fn look_up(self, table: uint8x16_t, indices: uint8x16_t) -> uint8x16_t {
            vqtbl1q_u8(table, indices)
        }
        fn high_nibbles(self, bytes: uint8x16_t) -> uint8x16_t { vshrq_n_u8::<4>(bytes) }
    }
}
