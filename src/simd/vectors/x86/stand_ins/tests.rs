//! The stand-ins against FIPS 197, against SIMDe, and against the CPU if it has the instructions.

extern crate std;

use core::array::from_fn;
use core::mem::{transmute, transmute_copy};
use std::io::Write;
use std::is_x86_feature_detected as has;

use super::*;

const ROUNDS: usize = 1000;

/// Three registers of random bytes for each round, from a 64-bit linear congruential generator.
fn inputs() -> impl Iterator<Item = [Zmm; 3]> {
    let mut state = 0u64;
    let mut draw = move || {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (state >> 56) as u8
    };
    (0..ROUNDS).map(move |_| from_fn(|_| from_fn(|_| draw())))
}

/// Defines `assert_digests!(module)`, which calls each intrinsic of `module` on all the inputs,
/// each cut to the type of its argument, and compares the FNV-1a hash of the results.
macro_rules! digests {
    ($($name:ident$(::<$constant:literal>)?($($register:literal),*) => $expected:literal,)*) => {
        macro_rules! assert_digests {
            ($module:path) => {{
                use $module as intrinsics;
                $(let digest = inputs().fold(0x811C_9DC5u32, |digest, input| {
                    // SAFETY: arguments and results are at most 64 bytes, of which any are valid.
                    // The caller has checked that the CPU can run `intrinsics`.
                    unsafe {
                        let result = intrinsics::$name$(::<$constant>)?($(transmute_copy(&input[$register])),*);
                        let bytes = core::slice::from_raw_parts((&raw const result).cast::<u8>(), size_of_val(&result));
                        bytes.iter().fold(digest, |hash, &byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193))
                    }
                });
                assert_eq!(digest, $expected, stringify!($name));)*
            }};
        }
    };
}

// The digests come from the portable C implementations in SIMDe 0.7.4-rc2.
digests! {
    _mm256_gf2p8affine_epi64_epi8::<0x63>(0, 1) => 0xB772_8E9D,
    _mm512_gf2p8affine_epi64_epi8::<0x63>(0, 1) => 0x4315_FD1B,
    _mm256_gf2p8affineinv_epi64_epi8::<0x63>(0, 1) => 0x9328_4D45,
    _mm512_gf2p8affineinv_epi64_epi8::<0x63>(0, 1) => 0xA633_AB5E,
    _mm256_gf2p8mul_epi8(0, 1) => 0xF69D_8A32,
    _mm512_gf2p8mul_epi8(0, 1) => 0xB7D9_B75B,
    _mm512_set1_epi8(0) => 0x3C38_99C5,
    _mm512_set1_epi64(0) => 0x4935_DAA5,
    _mm512_xor_si512(0, 1) => 0xCB0A_68C1,
    _mm512_and_si512(0, 1) => 0xCA9D_8C3D,
    _mm512_add_epi8(0, 1) => 0x6F07_E2ED,
    _mm512_srli_epi16::<3>(0) => 0x3E84_D8B2,
    _mm512_cmpeq_epi8_mask(0, 1) => 0xCEE7_5B5D,
    _mm512_cmpgt_epi8_mask(0, 1) => 0x9632_714A,
    _mm512_movepi8_mask(0) => 0xA4F7_1716,
    _mm512_movm_epi8(0) => 0x4615_A487,
    _mm512_permutexvar_epi8(0, 1) => 0x583E_884C,
    _mm512_permutex2var_epi8(0, 1, 2) => 0xFD13_9139,
}

/// Prints past the test runner's capture, so that it is seen.
fn skip(reason: &str) {
    writeln!(std::io::stderr().lock(), "SKIPPED: {reason}").unwrap();
}

#[test]
fn agree_with_simde() {
    if !has!("avx2") {
        return skip("this CPU has no AVX2 to run the stand-ins on");
    }
    assert_digests!(super::super::stand_ins);
}

#[test]
fn agree_with_the_cpu() {
    if has!("gfni") && has!("avx512bw") && has!("avx512vbmi") {
        assert_digests!(super::super::native);
    } else {
        skip("this CPU has no GFNI and AVX-512 to compare the stand-ins with");
    }
}

#[test]
fn masked_moves_touch_only_the_selected_bytes() {
    let mask = 0x8000_0000_0000_0005;
    let bytes: [i8; 64] = from_fn(|i| i as i8 + 1);
    let mut stored = [-1; 64];
    // SAFETY: both arrays have every byte that a mask can select, and any bytes make a register.
    let loaded = unsafe {
        _mm512_mask_storeu_epi8(stored.as_mut_ptr(), mask, transmute::<[i8; 64], __m512i>(bytes));
        transmute::<__m512i, [i8; 64]>(_mm512_maskz_loadu_epi8(mask, bytes.as_ptr()))
    };
    let expected = |others| from_fn(|i| if matches!(i, 0 | 2 | 63) { bytes[i] } else { others });
    assert_eq!([loaded, stored], [expected(0), expected(-1)]);
}

#[test]
fn agree_with_aes() {
    if !has!("avx2") {
        return skip("this CPU has no AVX2 to run the stand-ins on");
    }
    // SAFETY: the stand-ins need only AVX2, and any bytes make a register.
    unsafe {
        let bytes = |register| transmute::<__m512i, Zmm>(register);
        let splat = |byte: u8| _mm512_set1_epi8(byte as i8);
        let matrix = |rows: u64| _mm512_set1_epi64(rows as i64);

        assert_eq!(bytes(_mm512_gf2p8mul_epi8(splat(0x57), splat(0x83))), [0xC1; 64]);
        let identity = matrix(0x0102_0408_1020_4080);
        assert_eq!(bytes(_mm512_gf2p8affine_epi64_epi8::<0>(splat(0x53), identity)), [0x53; 64]);
        let s_box = |byte| {
            _mm512_gf2p8affineinv_epi64_epi8::<0x63>(splat(byte), matrix(0xF1E3_C78F_1F3E_7CF8))
        };
        assert_eq!([bytes(s_box(0x53)), bytes(s_box(0))], [[0xED; 64], [0x63; 64]]);
    }
}
