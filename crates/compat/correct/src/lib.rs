//! The Reed–Solomon calls of libcorrect. `correct.h` has the contract, and so the conditions
//! under which each exported function is safe to call.

use std::ptr;

use rsfft::{Code, Format, Params};
use rsfft_compat_support::c_memory::{free_handle, input, new_handle, output};
use rsfft_compat_support::{Scratch, backend};

/// The length of a word that is not shortened.
const FULL_LEN: usize = 255;
const FAILURE: isize = -1;

struct Handle {
    code: Code<'static>,
    parity_len: usize,
    scratch: Scratch,
}

impl Handle {
    fn new(field_poly: u16, first_root: u8, root_step: u8, parity_len: usize) -> Option<Self> {
        // To rsfft, zero would mean the default.
        if field_poly == 0 || root_step == 0 {
            return None;
        }
        let mut params = Params::new(FULL_LEN.checked_sub(parity_len)?, parity_len);
        params.format = Format::Cyclic;
        params.symbol_bits = 8;
        params.field_poly = field_poly.into();
        params.first_root = first_root.into();
        params.root_step = root_step.into();
        params.backend = backend();
        let code = Code::new(&params).ok()?;
        let scratch = Scratch::new(code.word_scratch_size())?;
        Some(Self { code, parity_len, scratch })
    }

    /// Repairs `word`, and returns its data.
    fn decode<'w>(&self, word: &'w mut [u8], erased: &[u8]) -> Option<&'w [u8]> {
        let mut erasures = [0; FULL_LEN];
        let erasures = &mut erasures[..erased.len()];
        for (wide, &narrow) in erasures.iter_mut().zip(erased) {
            *wide = narrow.into();
        }
        let (data, parity) = word.split_at_mut(word.len() - self.parity_len);
        let decode = |scratch: &mut [u8]| self.code.decode(data, parity, erasures, scratch).is_ok();
        // SAFETY: a code takes scratch of any contents.
        unsafe { self.scratch.with(decode) }.then_some(data)
    }
}

#[unsafe(no_mangle)]
extern "C" fn correct_reed_solomon_create(
    primitive_polynomial: u16,
    first_consecutive_root: u8,
    generator_root_gap: u8,
    num_roots: usize,
) -> *mut Handle {
    new_handle(Handle::new(
        primitive_polynomial,
        first_consecutive_root,
        generator_root_gap,
        num_roots,
    ))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn correct_reed_solomon_destroy(rs: *mut Handle) {
    // SAFETY: `correct.h` asks the same of the caller.
    unsafe { free_handle(rs) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn correct_reed_solomon_encode(
    rs: Option<&Handle>,
    msg: *const u8,
    msg_length: usize,
    encoded: *mut u8,
) -> isize {
    let Some(rs) = rs.filter(|rs| msg_length <= FULL_LEN - rs.parity_len) else {
        return FAILURE;
    };
    if encoded.is_null() || (msg.is_null() && msg_length > 0) {
        return FAILURE;
    }
    // SAFETY: `encoded` has room for the message and its parity. The two buffers may overlap, but
    // `msg` is not read after the copy.
    let word = unsafe {
        ptr::copy(msg, encoded, msg_length);
        output(encoded, msg_length + rs.parity_len).unwrap_or_default()
    };
    let (data, parity) = word.split_at_mut(msg_length);
    // SAFETY: a code takes scratch of any contents.
    let encoded = unsafe { rs.scratch.with(|scratch| rs.code.encode(data, parity, scratch)) };
    encoded.map_or(FAILURE, |()| FULL_LEN as isize)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn correct_reed_solomon_decode(
    rs: Option<&Handle>,
    encoded: *const u8,
    encoded_length: usize,
    msg: *mut u8,
) -> isize {
    // SAFETY: the contract is the same, and an empty list may be NULL.
    unsafe {
        correct_reed_solomon_decode_with_erasures(rs, encoded, encoded_length, ptr::null(), 0, msg)
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn correct_reed_solomon_decode_with_erasures(
    rs: Option<&Handle>,
    encoded: *const u8,
    encoded_length: usize,
    erasure_locations: *const u8,
    erasure_length: usize,
    msg: *mut u8,
) -> isize {
    let decode = || {
        let rs = rs?;
        if !(rs.parity_len..=FULL_LEN).contains(&encoded_length) || erasure_length > rs.parity_len {
            return None;
        }
        let mut word = [0; FULL_LEN];
        let word = &mut word[..encoded_length];
        // SAFETY: `encoded` has that length, and nothing is written to the caller's memory yet.
        word.copy_from_slice(unsafe { input(encoded, encoded_length) }?);
        // SAFETY: likewise for the erasures.
        let data = rs.decode(word, unsafe { input(erasure_locations, erasure_length) }?)?;
        // SAFETY: `msg` has room for the data, and the inputs that it may overlap are done with.
        unsafe { output(msg, data.len()) }?.copy_from_slice(data);
        Some(data.len() as isize)
    };
    decode().unwrap_or(FAILURE)
}
