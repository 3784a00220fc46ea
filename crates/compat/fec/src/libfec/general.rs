//! The `_char` and `_int` calls, which take a handle.

use std::ffi::{c_int, c_uint, c_void};
use std::ptr;

use rsfft::{Code, Format, Params};
use rsfft_compat_support::c_memory::{free_handle, new_handle};
use rsfft_compat_support::refusal::{NULL_POINTER, or_abort};
use rsfft_compat_support::{Scratch, backend};

use super::word::{Codec, FAILURE, PositionList};

/// `fec.h` calls this opaque, but some programs read libfec's numbers from it, so those are
/// where libfec has them.
#[repr(C)]
pub struct Handle {
    symbol_bits: u32,
    full_len: u32,
    /// Always NULL: libfec's tables of powers, logarithms and generator coefficients.
    tables: [*const c_void; 3],
    parity_len: u32,
    first_root: u32,
    root_step: u32,
    root_step_inverse: u32,
    pad: u32,
    code: Code<'static>,
    scratch: Scratch,
}

impl Handle {
    fn new(max_symbol_bits: u32, field_poly: c_int, numbers: [c_int; 5]) -> Option<Self> {
        // A negative number turns into one that is out of range.
        let [symbol_bits, first_root, root_step, parity_len, pad] =
            numbers.map(c_int::cast_unsigned);
        // To rsfft, zero would mean the default.
        if !(1..=max_symbol_bits).contains(&symbol_bits) || root_step == 0 {
            return None;
        }
        let full_len = (1u32 << symbol_bits) - 1;
        let data_len = full_len.checked_sub(pad)?.checked_sub(parity_len)?;

        let mut params = Params::new(data_len as usize, parity_len as usize);
        params.format = Format::Cyclic;
        params.field_poly = (field_poly.cast_unsigned() & full_len) | (1 << symbol_bits);
        params.first_root = first_root;
        params.root_step = root_step;
        params.backend = backend();
        let code = Code::new(&params).ok()?;

        let root_step_inverse =
            (1..full_len).find(|inverse| inverse * root_step % full_len == 1)?;
        let codec = Codec {
            code: &code,
            symbol_bits,
            parity_len: parity_len as usize,
            root_step,
            root_step_inverse,
            pad,
        };
        Some(Self {
            symbol_bits,
            full_len,
            tables: [ptr::null(); 3],
            parity_len,
            first_root,
            root_step,
            root_step_inverse,
            pad,
            scratch: Scratch::new(codec.scratch_size())?,
            code,
        })
    }

    fn codec(&self) -> Codec<'_> {
        Codec {
            code: &self.code,
            symbol_bits: self.symbol_bits,
            parity_len: self.parity_len as usize,
            root_step: self.root_step,
            root_step_inverse: self.root_step_inverse,
            pad: self.pad,
        }
    }
}

/// Exports the four calls for symbols of one type.
macro_rules! family {
    ($element:ty, $max_bits:literal, $init:ident, $encode:ident, $decode:ident, $free:ident) => {
        #[unsafe(no_mangle)]
        extern "C" fn $init(
            symsize: c_int,
            gfpoly: c_int,
            fcr: c_int,
            prim: c_int,
            nroots: c_int,
            pad: c_int,
        ) -> *mut Handle {
            new_handle(Handle::new($max_bits, gfpoly, [symsize, fcr, prim, nroots, pad]))
        }

        #[unsafe(no_mangle)]
        unsafe extern "C" fn $encode(
            rs: Option<&Handle>,
            data: *const $element,
            parity: *mut $element,
        ) {
            or_abort(stringify!($encode), || {
                let rs = rs.ok_or(NULL_POINTER)?;
                // SAFETY: `fec.h` asks the same of the caller, and a codec takes any scratch.
                unsafe { rs.scratch.with(|scratch| rs.codec().encode(data, parity, scratch)) }
            });
        }

        #[unsafe(no_mangle)]
        unsafe extern "C" fn $decode(
            rs: Option<&Handle>,
            data: *mut $element,
            eras_pos: *mut c_int,
            no_eras: c_int,
        ) -> c_int {
            let Some(rs) = rs else { return FAILURE };
            let list = PositionList { entries: eras_pos, erasure_count: no_eras };
            // SAFETY: `fec.h` asks the same of the caller, and a codec takes scratch of any contents.
            unsafe { rs.scratch.with(|scratch| rs.codec().decode(data, list, scratch)) }
        }

        #[unsafe(no_mangle)]
        unsafe extern "C" fn $free(rs: *mut Handle) {
            // SAFETY: `fec.h` asks the same of the caller.
            unsafe { free_handle(rs) }
        }
    };
}

family!(u8, 8, init_rs_char, encode_rs_char, decode_rs_char, free_rs_char);
family!(c_uint, 16, init_rs_int, encode_rs_int, decode_rs_int, free_rs_int);
