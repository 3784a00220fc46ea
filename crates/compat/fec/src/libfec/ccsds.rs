//! The `_8` and `_ccsds` calls: the (255,223) code of CCSDS, in the conventional and the dual basis.

use std::ffi::c_int;

use rsfft::{Code, Format, Params};
use rsfft_compat_support::refusal::{Refusal, or_abort};
use rsfft_compat_support::{fixed_code, with_stack_scratch};

use super::word::{Codec, FAILURE, PositionList};

pub const FIELD_POLY: u32 = 0x187;
pub const FIRST_ROOT: u32 = 112;
pub const ROOT_STEP: u32 = 11;
const ROOT_STEP_INVERSE: u32 = 116;
pub const PARITY_LEN: usize = 32;
const DATA_LEN: usize = 223;

fixed_code!(fn conventional() = {
    let mut params = Params::new(DATA_LEN, PARITY_LEN);
    params.format = Format::Cyclic;
    params.field_poly = FIELD_POLY;
    params.first_root = FIRST_ROOT;
    params.root_step = ROOT_STEP;
    params
});

fixed_code!(fn dual() = {
    let mut params = Params::new(DATA_LEN, PARITY_LEN);
    params.format = Format::Ccsds;
    params
});

/// As in libfec, the encoders take a `pad` that leaves no data, and the decoders do not.
const MAX_ENCODER_PAD: u32 = DATA_LEN as u32;
const MAX_DECODER_PAD: u32 = MAX_ENCODER_PAD - 1;

fn shortened(code: &'static Code<'static>, pad: c_int, max_pad: u32) -> Option<Codec<'static>> {
    let pad = u32::try_from(pad).ok().filter(|&pad| pad <= max_pad)?;
    Some(Codec {
        code,
        symbol_bits: 8,
        parity_len: PARITY_LEN,
        root_step: ROOT_STEP,
        root_step_inverse: ROOT_STEP_INVERSE,
        pad,
    })
}

/// Exports the two calls for one basis.
macro_rules! family {
    ($code:ident, $encode:ident, $decode:ident) => {
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $encode(data: *const u8, parity: *mut u8, pad: c_int) {
            or_abort(stringify!($encode), || {
                let codec = shortened($code(), pad, MAX_ENCODER_PAD)
                    .ok_or(Refusal("pad is not from 0 to 223"))?;
                // SAFETY: `fec.h` asks the same of the caller, and a codec takes any scratch.
                unsafe { with_stack_scratch(|scratch| codec.encode(data, parity, scratch)) }
            });
        }

        #[unsafe(no_mangle)]
        unsafe extern "C" fn $decode(
            data: *mut u8,
            eras_pos: *mut c_int,
            no_eras: c_int,
            pad: c_int,
        ) -> c_int {
            let Some(codec) = shortened($code(), pad, MAX_DECODER_PAD) else { return FAILURE };
            let list = PositionList { entries: eras_pos, erasure_count: no_eras };
            // SAFETY: `fec.h` asks the same of the caller, and a codec takes scratch of any contents.
            unsafe { with_stack_scratch(|scratch| codec.decode(data, list, scratch)) }
        }
    };
}

family!(conventional, encode_rs_8, decode_rs_8);
family!(dual, encode_rs_ccsds, decode_rs_ccsds);
