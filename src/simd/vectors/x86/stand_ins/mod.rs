//! The x86 intrinsics, with plain Rust and AVX2 in place of those of GFNI and AVX-512. For tests only.
//!
//! With `--cfg rsfft_emulate_gfni` the backends take their intrinsics from here, and both GFNI
//! backends run on any CPU with AVX2. An intrinsic that is missing here dies of SIGILL on such a CPU.
//! That build leaves out the SSSE3 and AVX2 backends, which need no stand-ins.

use core::array::from_fn;
use core::mem::transmute;

pub use super::native::*;

#[cfg(test)]
mod tests;

/// Each body sees its registers as arrays. The functions need AVX2, and are never inlined, so that
/// the kernels compile quickly.
macro_rules! stand_ins {
    ($(fn $name:ident$(<$constant:ident: $kind:ty>)?($($argument:ident: $type:ty as $view:ty),*)
        -> $output:ty as $result:ty $body:block)*) => {$(
        #[inline(never)]
        #[allow(clippy::useless_transmute, reason = "some arguments keep their types")]
        pub unsafe fn $name$(<const $constant: $kind>)?($($argument: $type),*) -> $output {
            // SAFETY: all these types are integers or vectors of them, for which any bits are valid.
            // The caller answers for AVX2.
            unsafe {
                $(let $argument = transmute::<$type, $view>($argument);)*
                transmute::<$result, $output>($body)
            }
        }
    )*};
}

type Zmm = [u8; 64];
type Halves = [__m256i; 2];

stand_ins! {
    fn _mm256_gf2p8affine_epi64_epi8<B: i32>(x: __m256i as __m256i, a: __m256i as __m256i)
        -> __m256i as __m256i { affine(x, a, B) }
    fn _mm512_gf2p8affine_epi64_epi8<B: i32>(x: __m512i as Halves, a: __m512i as Halves)
        -> __m512i as Halves { [affine(x[0], a[0], B), affine(x[1], a[1], B)] }
    fn _mm256_gf2p8affineinv_epi64_epi8<B: i32>(x: __m256i as __m256i, a: __m256i as __m256i)
        -> __m256i as __m256i { affine(invert(x), a, B) }
    fn _mm512_gf2p8affineinv_epi64_epi8<B: i32>(x: __m512i as Halves, a: __m512i as Halves)
        -> __m512i as Halves { [affine(invert(x[0]), a[0], B), affine(invert(x[1]), a[1], B)] }
    fn _mm256_gf2p8mul_epi8(a: __m256i as [u8; 32], b: __m256i as [u8; 32])
        -> __m256i as [u8; 32] { from_fn(|i| multiply(a[i], b[i])) }
    fn _mm512_gf2p8mul_epi8(a: __m512i as Zmm, b: __m512i as Zmm)
        -> __m512i as Zmm { from_fn(|i| multiply(a[i], b[i])) }

    fn _mm512_set1_epi8(a: i8 as i8) -> __m512i as [i8; 64] { [a; 64] }
    fn _mm512_set1_epi64(a: i64 as i64) -> __m512i as [i64; 8] { [a; 8] }
    fn _mm512_xor_si512(a: __m512i as Zmm, b: __m512i as Zmm)
        -> __m512i as Zmm { from_fn(|i| a[i] ^ b[i]) }
    fn _mm512_and_si512(a: __m512i as Zmm, b: __m512i as Zmm)
        -> __m512i as Zmm { from_fn(|i| a[i] & b[i]) }
    fn _mm512_or_si512(a: __m512i as Zmm, b: __m512i as Zmm)
        -> __m512i as Zmm { from_fn(|i| a[i] | b[i]) }
    fn _mm512_add_epi8(a: __m512i as Zmm, b: __m512i as Zmm)
        -> __m512i as Zmm { from_fn(|i| a[i].wrapping_add(b[i])) }
    fn _mm512_srli_epi16<COUNT: u32>(a: __m512i as [u16; 32])
        -> __m512i as [u16; 32] { a.map(|word| word.unbounded_shr(COUNT)) }

    fn _mm512_cmpeq_epi8_mask(a: __m512i as Zmm, b: __m512i as Zmm)
        -> u64 as u64 { mask(|i| a[i] == b[i]) }
    fn _mm512_cmpgt_epi8_mask(a: __m512i as [i8; 64], b: __m512i as [i8; 64])
        -> u64 as u64 { mask(|i| a[i] > b[i]) }
    fn _mm512_movepi8_mask(a: __m512i as [i8; 64]) -> u64 as u64 { mask(|i| a[i] < 0) }
    fn _mm512_movm_epi8(k: u64 as u64)
        -> __m512i as Zmm { from_fn(|i| if k >> i & 1 == 1 { 0xFF } else { 0 }) }

    fn _mm512_permutexvar_epi8(order: __m512i as Zmm, a: __m512i as Zmm)
        -> __m512i as Zmm { order.map(|i| a[usize::from(i % 64)]) }
    fn _mm512_permutex2var_epi8(a: __m512i as Zmm, order: __m512i as Zmm, b: __m512i as Zmm)
        -> __m512i as Zmm { order.map(|i| (if i & 64 == 0 { &a } else { &b })[usize::from(i % 64)]) }
}

/// # Safety
/// The bytes that `mask` selects are readable.
pub unsafe fn _mm512_maskz_loadu_epi8(mask: u64, start: *const i8) -> __m512i {
    // SAFETY: the caller's promise, and any bytes make a register.
    unsafe {
        let byte = |i: usize| if mask >> i & 1 == 1 { start.add(i).read() } else { 0 };
        transmute::<[i8; 64], __m512i>(from_fn(byte))
    }
}

/// # Safety
/// The bytes that `mask` selects are writable.
pub unsafe fn _mm512_mask_storeu_epi8(start: *mut i8, mask: u64, a: __m512i) {
    // SAFETY: the caller's promise, and a register is 64 bytes.
    unsafe {
        let bytes = transmute::<__m512i, [i8; 64]>(a);
        crate::bitset::ones(mask).for_each(|i| start.add(i).write(bytes[i]));
    }
}

fn mask(holds: impl Fn(usize) -> bool) -> u64 {
    (0..64).fold(0, |mask, lane| mask | u64::from(holds(lane)) << lane)
}

/// Bit i of each byte becomes the parity of that byte AND byte 7 − i of the matrix for its eight,
/// plus bit i of `constant`. Tests spend most of their time here.
#[inline]
#[target_feature(enable = "avx2")]
fn affine(bytes: __m256i, matrices: __m256i, constant: i32) -> __m256i {
    let (low, high) = (0x0100_0001_0001_0100, 0x0001_0100_0100_0001);
    let nibble_parities = _mm256_setr_epi64x(low, high, low, high);
    let mut places = _mm256_setr_epi64x(0, 0x0808_0808_0808_0808, 0, 0x0808_0808_0808_0808);
    let mut result = _mm256_setzero_si256();
    for _ in 0..8 {
        let selected = _mm256_and_si256(bytes, _mm256_shuffle_epi8(matrices, places));
        let folded = _mm256_xor_si256(selected, _mm256_srli_epi16::<4>(selected));
        let nibbles = _mm256_and_si256(folded, _mm256_set1_epi8(15));
        let parities = _mm256_shuffle_epi8(nibble_parities, nibbles);
        result = _mm256_or_si256(_mm256_add_epi8(result, result), parities);
        places = _mm256_add_epi8(places, _mm256_set1_epi8(1));
    }
    _mm256_xor_si256(result, _mm256_set1_epi8(constant as i8))
}

/// The product in AES's field.
const fn multiply(a: u8, b: u8) -> u8 {
    let mut product = 0u8;
    let mut bit = 8;
    while bit > 0 {
        bit -= 1;
        product = (product << 1) ^ ((product >> 7) * 0x1B) ^ ((b >> bit & 1) * a);
    }
    product
}

/// Inverts each byte in AES's field. Zero stays zero.
fn invert(bytes: __m256i) -> __m256i {
    // 0x03 generates the field, and 0xF6 is its inverse.
    static INVERSES: [u8; 256] = {
        let mut inverses = [0; 256];
        let mut power = 1;
        let mut inverse = 1;
        while inverses[power as usize] == 0 {
            inverses[power as usize] = inverse;
            (power, inverse) = (multiply(power, 0x03), multiply(inverse, 0xF6));
        }
        inverses
    };
    // SAFETY: any bits are valid for both types.
    unsafe {
        transmute(transmute::<__m256i, [u8; 32]>(bytes).map(|byte| INVERSES[usize::from(byte)]))
    }
}
