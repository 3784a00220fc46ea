//! AVX2, with and without GFNI.

use core::mem::transmute;

use super::arch::*;
use super::gfni::Gfni;
use super::{EVEN_THEN_ODD, REGISTERS, features, pin};
use crate::simd::vectors::isa::{Isa, intrinsics};
use crate::simd::vectors::nibbles::Shuffle;

#[derive(Clone, Copy)]
pub struct Avx2(());
features!(Avx2: "avx2", "popcnt");

#[derive(Clone, Copy)]
pub struct Avx2Gfni(());
#[cfg(not(rsfft_emulate_gfni))]
features!(Avx2Gfni: "avx2", "popcnt", "bmi1", "gfni");
#[cfg(rsfft_emulate_gfni)]
features!(Avx2Gfni: "avx2");

/// Orders for the four quarters of a register.
const SWAP_HALVES: i32 = 0b01_00_11_10;
const SWAP_MIDDLE: i32 = 0b11_01_10_00;

impl Isa for Avx2 {
    type Bytes = __m256i;

    const REGISTERS: usize = REGISTERS;
    const SWAPS_QUARTERS: bool = true;

    pin!(__m256i, ymm_reg, "avx2");

    intrinsics! {
        fn splat(self, byte: u8) -> __m256i { _mm256_set1_epi8(byte as i8) }
        fn xor(self, a: __m256i, b: __m256i) -> __m256i { _mm256_xor_si256(a, b) }
        fn and(self, a: __m256i, b: __m256i) -> __m256i { _mm256_and_si256(a, b) }
        fn or(self, a: __m256i, b: __m256i) -> __m256i { _mm256_or_si256(a, b) }
        fn add(self, a: __m256i, b: __m256i) -> __m256i { _mm256_add_epi8(a, b) }
        fn equal(self, a: __m256i, b: __m256i) -> __m256i { _mm256_cmpeq_epi8(a, b) }
        fn greater(self, a: __m256i, b: __m256i) -> __m256i { _mm256_cmpgt_epi8(a, b) }
        fn keep_flagged(self, bytes: __m256i, flags: __m256i) -> __m256i { _mm256_sign_epi8(bytes, flags) }
        fn bits(self, mask: __m256i) -> u64 { (_mm256_movemask_epi8(mask) as u32).into() }
        fn swap(self, bytes: __m256i, distance: usize) -> __m256i {
            // A distance that is not constant may be random, so this does not branch.
            let swaps_halves = self.splat((distance as u8 >> 4 & 1).wrapping_neg());
            let bytes = self.select(swaps_halves, _mm256_permute4x64_epi64::<SWAP_HALVES>(bytes), bytes);
            _mm256_shuffle_epi8(bytes, self.xor(self.lane_numbers(), self.splat(distance as u8)))
        }
        fn slide(self, below: __m256i, bytes: __m256i) -> __m256i {
            _mm256_alignr_epi8::<14>(bytes, _mm256_permute2x128_si256::<0x21>(below, bytes))
        }
        fn deinterleave(self, a: __m256i, b: __m256i) -> [__m256i; 2] {
            let order = self.repeat(EVEN_THEN_ODD);
            let (a, b) = (_mm256_shuffle_epi8(a, order), _mm256_shuffle_epi8(b, order));
            [
                _mm256_permute4x64_epi64::<SWAP_MIDDLE>(_mm256_unpacklo_epi64(a, b)),
                _mm256_permute4x64_epi64::<SWAP_MIDDLE>(_mm256_unpackhi_epi64(a, b)),
            ]
        }
        fn interleave(self, even: __m256i, odd: __m256i) -> [__m256i; 2] {
            let even = _mm256_permute4x64_epi64::<SWAP_MIDDLE>(even);
            let odd = _mm256_permute4x64_epi64::<SWAP_MIDDLE>(odd);
            [_mm256_unpacklo_epi8(even, odd), _mm256_unpackhi_epi8(even, odd)]
        }
        fn sort_bytes(self, a: __m256i, b: __m256i) -> [__m256i; 2] {
            // Unpinned, these four shuffles become six instructions.
            let order = self.repeat(EVEN_THEN_ODD);
            let (a, b) = (self.pin(_mm256_shuffle_epi8(a, order)), self.pin(_mm256_shuffle_epi8(b, order)));
            [_mm256_unpacklo_epi64(a, b), _mm256_unpackhi_epi64(a, b)]
        }
        fn unsort_bytes(self, even: __m256i, odd: __m256i) -> [__m256i; 2] {
            [_mm256_unpacklo_epi8(even, odd), _mm256_unpackhi_epi8(even, odd)]
        }
        fn prefetch(self, address: *const u8) { _mm_prefetch::<_MM_HINT_T0>(address.cast()) }
    }
}

impl Shuffle for Avx2 {
    intrinsics! {
        fn repeat(self, table: [u8; 16]) -> __m256i {
            _mm256_broadcastsi128_si256(transmute::<[u8; 16], __m128i>(table))
        }
        fn look_up(self, table: __m256i, indices: __m256i) -> __m256i {
            _mm256_shuffle_epi8(table, indices)
        }
        fn high_nibbles(self, bytes: __m256i) -> __m256i {
            self.and(_mm256_srli_epi16::<4>(bytes), self.splat(15))
        }
        fn regroup(self, pair: [__m256i; 2]) -> [__m256i; 2] {
            let [a, b] = pair;
            [_mm256_permute2x128_si256::<0x20>(a, b), _mm256_permute2x128_si256::<0x31>(a, b)]
        }
        fn load_regrouped(self, tables: &[u128; 2]) -> [__m256i; 2] {
            [transmute::<[u128; 2], __m256i>(*tables); 2]
        }
    }
}

impl Gfni for Avx2Gfni {
    type Isa = Avx2;

    #[inline(always)]
    fn isa(self) -> Avx2 {
        Avx2(())
    }

    intrinsics! {
        fn repeat(self, matrix: u64) -> __m256i { _mm256_set1_epi64x(matrix as i64) }
        fn transform(self, matrix: __m256i, bytes: __m256i) -> __m256i {
            _mm256_gf2p8affine_epi64_epi8::<0>(bytes, matrix)
        }
        fn transform_inverse(self, matrix: __m256i, bytes: __m256i) -> __m256i {
            _mm256_gf2p8affineinv_epi64_epi8::<0>(bytes, matrix)
        }
        fn spread(self, bytes: __m256i, lane: usize) -> __m256i {
            let words = _mm256_permutevar8x32_epi32(bytes, _mm256_set1_epi32(lane as i32 >> 2));
            _mm256_shuffle_epi8(words, _mm256_set1_epi8(lane as i8 & 3))
        }
        fn multiply(self, a: __m256i, b: __m256i) -> __m256i { _mm256_gf2p8mul_epi8(a, b) }
    }
}
