//! The x86 intrinsics, with plain Rust in place of those of GFNI and AVX-512. For tests only.
//!
//! With `--cfg rsfft_emulate_gfni` the backends take their intrinsics from here, and both GFNI
//! backends run on any CPU with AVX2. An intrinsic that is missing here dies of SIGILL on such a CPU.

use core::array::from_fn;
use core::mem::transmute;

pub use super::native::*;

#[cfg(test)]
mod tests;

/// Each body sees its registers as arrays. The functions are `unsafe` only to suit their callers,
/// and are never inlined, so that the kernels compile quickly.
macro_rules! stand_ins {
    ($(fn $name:ident$(<$constant:ident: $kind:ty>)?($($argument:ident: $type:ty as $view:ty),*)
        -> $output:ty as $result:ty $body:block)*) => {$(
        #[inline(never)]
        #[allow(clippy::useless_transmute, reason = "some arguments are plain integers")]
        pub unsafe fn $name$(<const $constant: $kind>)?($($argument: $type),*) -> $output {
            // SAFETY: all these types are integers or vectors of them, for which any bits are valid.
            unsafe {
                $(let $argument = transmute::<$type, $view>($argument);)*
                transmute::<$result, $output>($body)
            }
        }
    )*};
}

type Zmm = [u8; 64];

stand_ins! {
    fn _mm256_gf2p8affine_epi64_epi8<B: i32>(x: __m256i as [u64; 4], a: __m256i as [u64; 4])
        -> __m256i as [u64; 4] { from_fn(|i| affine(x[i], a[i], B)) }
    fn _mm512_gf2p8affine_epi64_epi8<B: i32>(x: __m512i as [u64; 8], a: __m512i as [u64; 8])
        -> __m512i as [u64; 8] { from_fn(|i| affine(x[i], a[i], B)) }
    fn _mm256_gf2p8affineinv_epi64_epi8<B: i32>(x: __m256i as [u64; 4], a: __m256i as [u64; 4])
        -> __m256i as [u64; 4] { from_fn(|i| affine(invert(x[i]), a[i], B)) }
    fn _mm512_gf2p8affineinv_epi64_epi8<B: i32>(x: __m512i as [u64; 8], a: __m512i as [u64; 8])
        -> __m512i as [u64; 8] { from_fn(|i| affine(invert(x[i]), a[i], B)) }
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

fn mask(holds: impl Fn(usize) -> bool) -> u64 {
    (0..64).fold(0, |mask, lane| mask | u64::from(holds(lane)) << lane)
}

/// Bit i of each of eight bytes becomes the parity of that byte AND byte 7 − i of `matrix`, plus
/// bit i of `constant`.
fn affine(bytes: u64, matrix: u64, constant: i32) -> u64 {
    const EACH_BYTE: u64 = 0x0101_0101_0101_0101;
    let rows = matrix.to_be_bytes().into_iter().enumerate();
    rows.fold(EACH_BYTE * constant as u64, |result, (bit, row)| {
        let selected = bytes & (EACH_BYTE * u64::from(row));
        let parities = [4, 2, 1].into_iter().fold(selected, |sum, shift| sum ^ (sum >> shift));
        result ^ ((parities & EACH_BYTE) << bit)
    })
}

/// In AES's field.
const fn multiply(a: u8, b: u8) -> u8 {
    let (mut product, mut bit) = (0u8, 8);
    while bit > 0 {
        bit -= 1;
        product = (product << 1) ^ ((product >> 7) * 0x1B) ^ ((b >> bit & 1) * a);
    }
    product
}

/// Each of eight bytes, in AES's field. Zero stays zero.
fn invert(bytes: u64) -> u64 {
    // 0x03 generates the field, and 0xF6 is its inverse.
    static INVERSES: [u8; 256] = {
        let (mut inverses, mut power, mut inverse) = ([0; 256], 1, 1);
        while inverses[power as usize] == 0 {
            inverses[power as usize] = inverse;
            (power, inverse) = (multiply(power, 0x03), multiply(inverse, 0xF6));
        }
        inverses
    };
    u64::from_le_bytes(bytes.to_le_bytes().map(|byte| INVERSES[usize::from(byte)]))
}
