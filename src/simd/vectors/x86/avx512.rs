//! AVX-512 with GFNI.

use super::arch::*;
use super::features;
use super::gfni::Gfni;
use crate::memory::{Row, RowMut};
use crate::simd::vectors::isa::{Isa, intrinsics};

#[derive(Clone, Copy)]
pub struct Avx512Gfni(());
#[cfg(not(rsfft_emulate_gfni))]
features!(Avx512Gfni: "avx512f", "avx512bw", "avx512vbmi", "gfni", "bmi1", "bmi2", "popcnt");
#[cfg(rsfft_emulate_gfni)]
features!(Avx512Gfni: "avx2");

/// The mask of the first `count` lanes, or of all 64.
#[inline(always)]
fn first_lanes(count: usize) -> u64 {
    u64::MAX.unbounded_shr(64 - count.min(64) as u32)
}

impl Isa for Avx512Gfni {
    type Bytes = __m512i;

    const REGISTERS: usize = 32;
    const HAS_MASKS: bool = true;

    /// Left alone, the compiler puts each sum where a term was. The sums of a loop then wander through
    /// the registers, and spill.
    #[cfg(not(rsfft_emulate_gfni))]
    #[inline(always)]
    fn xor_both(self, sum: __m512i, a: __m512i, b: __m512i) -> __m512i {
        #[inline]
        #[target_feature(enable = "avx512f")]
        fn in_place(mut sum: __m512i, a: __m512i, b: __m512i) -> __m512i {
            // SAFETY: the instruction touches only these registers.
            unsafe {
                core::arch::asm!("vpternlogq {}, {}, {}, 0x96", inout(zmm_reg) sum, in(zmm_reg) a, in(zmm_reg) b,
                    options(nomem, nostack, preserves_flags));
            }
            sum
        }
        // SAFETY: `self` proves that the CPU has this feature.
        unsafe { in_place(sum, a, b) }
    }

    #[inline(always)]
    fn load_part(self, row: Row<'_>) -> __m512i {
        // SAFETY: `self` proves that the CPU has the instruction, and the mask keeps it within the row.
        unsafe { _mm512_maskz_loadu_epi8(first_lanes(row.len()), row.address(0).cast()) }
    }

    #[inline(always)]
    fn store_part(self, row: RowMut<'_>, bytes: __m512i) {
        let start = row.address(0).cast_mut().cast();
        // SAFETY: as in `load_part`, and the row is writable.
        unsafe { _mm512_mask_storeu_epi8(start, first_lanes(row.len()), bytes) }
    }

    /// There are registers to spare, and a pin would keep two XORs from becoming one `vpternlog`.
    #[inline(always)]
    fn pin(self, bytes: __m512i) -> __m512i {
        bytes
    }

    intrinsics! {
        fn splat(self, byte: u8) -> __m512i { _mm512_set1_epi8(byte as i8) }
        fn xor(self, a: __m512i, b: __m512i) -> __m512i { _mm512_xor_si512(a, b) }
        fn and(self, a: __m512i, b: __m512i) -> __m512i { _mm512_and_si512(a, b) }
        fn or(self, a: __m512i, b: __m512i) -> __m512i { _mm512_or_si512(a, b) }
        fn add(self, a: __m512i, b: __m512i) -> __m512i { _mm512_add_epi8(a, b) }
        fn equal(self, a: __m512i, b: __m512i) -> __m512i {
            _mm512_movm_epi8(_mm512_cmpeq_epi8_mask(a, b))
        }
        fn greater(self, a: __m512i, b: __m512i) -> __m512i {
            _mm512_movm_epi8(_mm512_cmpgt_epi8_mask(a, b))
        }
        fn bits(self, mask: __m512i) -> u64 { _mm512_movepi8_mask(mask) }
        fn swap(self, bytes: __m512i, distance: usize) -> __m512i {
            let order = self.xor(self.lane_numbers(), self.splat(distance as u8));
            _mm512_permutexvar_epi8(order, bytes)
        }
        fn slide(self, below: __m512i, bytes: __m512i) -> __m512i {
            _mm512_permutex2var_epi8(below, self.add(self.lane_numbers(), self.splat(62)), bytes)
        }
        fn deinterleave(self, a: __m512i, b: __m512i) -> [__m512i; 2] {
            let even = self.add(self.lane_numbers(), self.lane_numbers());
            let odd = self.add(even, self.splat(1));
            [_mm512_permutex2var_epi8(a, even, b), _mm512_permutex2var_epi8(a, odd, b)]
        }
        fn interleave(self, even: __m512i, odd: __m512i) -> [__m512i; 2] {
            // Lane i takes byte i / 2, of the second register if i is odd.
            let halved = self.and(_mm512_srli_epi16::<1>(self.lane_numbers()), self.splat(31));
            let first = self.add(halved, self.and(self.upper_lanes(0), self.splat(64)));
            let second = self.add(first, self.splat(32));
            [_mm512_permutex2var_epi8(even, first, odd), _mm512_permutex2var_epi8(even, second, odd)]
        }
        fn prefetch(self, address: *const u8) { _mm_prefetch::<_MM_HINT_T0>(address.cast()) }
    }
}

impl Gfni for Avx512Gfni {
    type Isa = Self;

    #[inline(always)]
    fn isa(self) -> Self {
        self
    }

    intrinsics! {
        fn repeat(self, matrix: u64) -> __m512i { _mm512_set1_epi64(matrix as i64) }
        fn transform(self, matrix: __m512i, bytes: __m512i) -> __m512i {
            _mm512_gf2p8affine_epi64_epi8::<0>(bytes, matrix)
        }
        fn transform_inverse(self, matrix: __m512i, bytes: __m512i) -> __m512i {
            _mm512_gf2p8affineinv_epi64_epi8::<0>(bytes, matrix)
        }
        fn spread(self, bytes: __m512i, lane: usize) -> __m512i {
            _mm512_permutexvar_epi8(self.splat(lane as u8), bytes)
        }
        fn multiply(self, a: __m512i, b: __m512i) -> __m512i { _mm512_gf2p8mul_epi8(a, b) }
    }
}
