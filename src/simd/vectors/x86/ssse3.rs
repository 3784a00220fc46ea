//! SSSE3.

use core::mem::transmute;

use super::arch::*;
use super::{EVEN_THEN_ODD, REGISTERS, features, pin};
use crate::simd::vectors::isa::{Isa, intrinsics};
use crate::simd::vectors::nibbles::Shuffle;

#[derive(Clone, Copy)]
pub struct Ssse3(());
features!(Ssse3: "ssse3");

impl Isa for Ssse3 {
    type Bytes = __m128i;

    const REGISTERS: usize = REGISTERS;

    pin!(__m128i, xmm_reg, "ssse3");

    intrinsics! {
        fn splat(self, byte: u8) -> __m128i { _mm_set1_epi8(byte as i8) }
        fn xor(self, a: __m128i, b: __m128i) -> __m128i { _mm_xor_si128(a, b) }
        fn and(self, a: __m128i, b: __m128i) -> __m128i { _mm_and_si128(a, b) }
        fn or(self, a: __m128i, b: __m128i) -> __m128i { _mm_or_si128(a, b) }
        fn add(self, a: __m128i, b: __m128i) -> __m128i { _mm_add_epi8(a, b) }
        fn equal(self, a: __m128i, b: __m128i) -> __m128i { _mm_cmpeq_epi8(a, b) }
        fn greater(self, a: __m128i, b: __m128i) -> __m128i { _mm_cmpgt_epi8(a, b) }
        fn keep_flagged(self, bytes: __m128i, flags: __m128i) -> __m128i { _mm_sign_epi8(bytes, flags) }
        fn bits(self, mask: __m128i) -> u64 { (_mm_movemask_epi8(mask) as u16).into() }
        fn swap(self, bytes: __m128i, distance: usize) -> __m128i {
            _mm_shuffle_epi8(bytes, self.xor(self.lane_numbers(), self.splat(distance as u8)))
        }
        fn slide(self, below: __m128i, bytes: __m128i) -> __m128i { _mm_alignr_epi8::<14>(bytes, below) }
        fn deinterleave(self, a: __m128i, b: __m128i) -> [__m128i; 2] {
            let order = self.repeat(EVEN_THEN_ODD);
            let (a, b) = (_mm_shuffle_epi8(a, order), _mm_shuffle_epi8(b, order));
            [_mm_unpacklo_epi64(a, b), _mm_unpackhi_epi64(a, b)]
        }
        fn interleave(self, even: __m128i, odd: __m128i) -> [__m128i; 2] {
            [_mm_unpacklo_epi8(even, odd), _mm_unpackhi_epi8(even, odd)]
        }
        fn prefetch(self, address: *const u8) { _mm_prefetch::<_MM_HINT_T0>(address.cast()) }
    }
}

impl Shuffle for Ssse3 {
    intrinsics! {
        fn repeat(self, table: [u8; 16]) -> __m128i { transmute::<[u8; 16], __m128i>(table) }
        fn look_up(self, table: __m128i, indices: __m128i) -> __m128i {
            _mm_shuffle_epi8(table, indices)
        }
        fn high_nibbles(self, bytes: __m128i) -> __m128i {
            self.and(_mm_srli_epi16::<4>(bytes), self.splat(15))
        }
    }
}
