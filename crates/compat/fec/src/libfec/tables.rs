//! The tables of the CCSDS code that libfec exports. The calls themselves do not use them.

use rsfft_compat_support::field::Field;

use super::ccsds::{FIELD_POLY, FIRST_ROOT, PARITY_LEN, ROOT_STEP};

const FIELD: Field = Field::new(FIELD_POLY);

#[unsafe(export_name = "CCSDS_alpha_to")]
static POWERS: [u8; 256] = FIELD.powers;

#[unsafe(export_name = "CCSDS_index_of")]
static LOGS: [u8; 256] = FIELD.logs;

#[unsafe(export_name = "CCSDS_poly")]
static GENERATOR_LOGS: [u8; PARITY_LEN + 1] = generator_logs();

#[unsafe(export_name = "Taltab")]
static TO_DUAL: [u8; 256] = linear_map([0x7B, 0xAF, 0x99, 0xFA, 0x86, 0xEC, 0xEF, 0x8D]);

#[unsafe(export_name = "Tal1tab")]
static FROM_DUAL: [u8; 256] = linear_map([0xCC, 0xAC, 0x79, 0xF0, 0xFD, 0x2E, 0x42, 0xC5]);

/// The logarithms of the generator polynomial's coefficients, the constant term first.
const fn generator_logs() -> [u8; PARITY_LEN + 1] {
    let mut coefficients = [0; PARITY_LEN + 1];
    coefficients[0] = 1;
    let mut degree = 0;
    while degree < PARITY_LEN {
        let root = FIELD.power(ROOT_STEP as usize * (FIRST_ROOT as usize + degree));
        degree += 1;
        let mut i = degree;
        while i > 0 {
            coefficients[i] = coefficients[i - 1] ^ FIELD.mul(coefficients[i], root);
            i -= 1;
        }
        coefficients[0] = FIELD.mul(coefficients[0], root);
    }
    let mut i = 0;
    while i <= PARITY_LEN {
        coefficients[i] = FIELD.logs[coefficients[i] as usize];
        i += 1;
    }
    coefficients
}

/// The table of the GF(2)-linear map that takes bit `i` to `images[i]`.
const fn linear_map(images: [u8; 8]) -> [u8; 256] {
    let mut table = [0; 256];
    let mut byte = 1usize;
    while byte < 256 {
        table[byte] = table[byte & (byte - 1)] ^ images[byte.trailing_zeros() as usize];
        byte += 1;
    }
    table
}
