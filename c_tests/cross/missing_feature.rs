//! A kernel that lacks its `target_feature`, which `scripts/test-cross` must be able to notice.

use std::arch::x86_64::{__m256i, _mm256_gf2p8mul_epi8};

/// # Safety
/// The CPU has AVX and GFNI.
#[unsafe(no_mangle)]
pub unsafe fn square(bytes: __m256i) -> __m256i {
    // SAFETY: the caller's promise.
    unsafe { _mm256_gf2p8mul_epi8(bytes, bytes) }
}
