//! rsfft as shipped: `librsfft.so`, through the C API.

mod frames;
mod scattered;
mod shards;
mod soft;
mod word_loop;
mod words;

use std::ffi::{CStr, c_char, c_void};
use std::path::Path;
use std::ptr::null_mut;
use std::time::Duration;

use anyhow::{Result, bail};
use clap::ValueEnum;

use self::frames::FrameCalls;
pub use self::frames::Frames;
pub use self::scattered::{LONG_CODE, ScatteredCall, scattered_ratio};
pub use self::shards::Correcting;
use self::soft::SoftCalls;
pub use self::soft::{Soft, Way};
pub use self::word_loop::WordLoop;
pub use self::words::{Interleaved, Words};
use super::SharedObject;
use crate::buffers::{Pages, Slots};
use crate::timing::try_timed;
use crate::words::WordShape;

/// `RSFFT_FORMAT_*`.
#[derive(Clone, Copy, Default, PartialEq)]
#[repr(u32)]
pub enum Format {
    #[default]
    Native,
    Cyclic,
    Ccsds,
    Leopard,
    IsalCauchy,
    Backblaze,
    Jerasure,
    Zfec,
    Raid6,
}

impl Format {
    pub fn name(self) -> &'static str {
        [
            "NATIVE",
            "CYCLIC",
            "CCSDS",
            "LEOPARD",
            "ISAL_CAUCHY",
            "BACKBLAZE",
            "JERASURE",
            "ZFEC",
            "RAID6",
        ][self as usize]
    }
}

/// `RSFFT_BACKEND_*`.
#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
#[value(rename_all = "snake_case")]
#[repr(u32)]
pub enum Backend {
    #[default]
    Auto,
    Portable,
    Ssse3,
    Avx2,
    Avx2Gfni,
    Avx512Gfni,
    Neon,
}

/// `rsfft_params`.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Params {
    data_count: u32,
    parity_count: u32,
    format: Format,
    symbol_bits: u32,
    field_poly: u32,
    first_root: u32,
    root_step: u32,
    spare_parity: u32,
    solver: u32,
    backend: Backend,
    reserved: [u32; 6],
}

impl Params {
    pub fn new(format: Format, k: usize, r: usize, backend: Backend) -> Self {
        Self { data_count: k as u32, parity_count: r as u32, format, backend, ..Self::default() }
    }

    fn for_words(format: Format, shape: WordShape, backend: Backend) -> Self {
        let WordShape { bits, field_poly, first_root, root_step, .. } = shape;
        let params = Self { symbol_bits: bits, ..Self::new(format, shape.k, shape.r(), backend) };
        match format {
            Format::Cyclic => Self { field_poly, first_root, root_step, ..params },
            _ => params,
        }
    }
}

type Status = i32;
type Handle = *mut c_void;
type Scratch = *mut u8;
type Shards = *const *mut u8;
type EncodeWord<T> =
    unsafe extern "C" fn(Handle, *const T, usize, *mut T, Scratch, usize) -> Status;
type DecodeWord<T> = unsafe extern "C" fn(
    Handle,
    *mut T,
    usize,
    *mut T,
    *const u32,
    usize,
    *mut u32,
    *mut usize,
    Scratch,
    usize,
) -> Status;
type Correct = unsafe extern "C" fn(
    Handle,
    Shards,
    usize,
    *const u32,
    usize,
    *mut usize,
    Scratch,
    usize,
) -> Status;
type Salvage = unsafe extern "C" fn(
    Handle,
    Shards,
    usize,
    *const u32,
    usize,
    *mut usize,
    *mut i32,
    Scratch,
    usize,
) -> Status;

type Update = unsafe extern "C" fn(
    Handle,
    u32,
    *const u8,
    *const u8,
    Shards,
    usize,
    Scratch,
    usize,
) -> Status;

#[derive(Clone, Copy)]
struct PlanCalls {
    size: unsafe extern "C" fn(Handle) -> usize,
    init: unsafe extern "C" fn(
        Handle,
        *const u32,
        usize,
        usize,
        *mut u8,
        usize,
        &mut Handle,
    ) -> Status,
    run: unsafe extern "C" fn(Handle, Shards, usize, Scratch, usize) -> Status,
}

impl PlanCalls {
    fn find(library: &SharedObject) -> Result<Self> {
        // SAFETY: each field has the type that rsfft.h declares for that name.
        unsafe {
            Ok(Self {
                size: library.function("rsfft_plan_size")?,
                init: library.function("rsfft_plan_init")?,
                run: library.function("rsfft_plan_run")?,
            })
        }
    }
}

#[derive(Clone, Copy)]
pub struct Rsfft {
    version: extern "C" fn() -> u32,
    status_message: extern "C" fn(Status) -> *const c_char,
    backend_name: extern "C" fn(u32) -> *const c_char,
    code_new: unsafe extern "C" fn(&Params, &mut Handle) -> Status,
    code_free: unsafe extern "C" fn(Handle),
    code_backend: unsafe extern "C" fn(Handle) -> u32,
    word_scratch_size: unsafe extern "C" fn(Handle) -> usize,
    shards_scratch_size: unsafe extern "C" fn(Handle) -> usize,
    encode_u8: EncodeWord<u8>,
    encode_u16: EncodeWord<u16>,
    decode_u8: DecodeWord<u8>,
    decode_u16: DecodeWord<u16>,
    shards_encode: unsafe extern "C" fn(Handle, Shards, Shards, usize, Scratch, usize) -> Status,
    shards_check: unsafe extern "C" fn(Handle, Shards, usize, Scratch, usize) -> Status,
    shards_reconstruct:
        unsafe extern "C" fn(Handle, Shards, usize, *const u32, usize, Scratch, usize) -> Status,
    shards_locate: Correct,
    shards_correct: Correct,
    shards_salvage: Salvage,
    shards_update: Update,
    plan_calls: PlanCalls,
    frame_calls: FrameCalls,
    soft_calls: SoftCalls,
}

impl Rsfft {
    pub fn load(path: &Path) -> Result<Self> {
        let library = SharedObject::open(path)?;
        // SAFETY: each field has the type that rsfft.h declares for that name.
        unsafe {
            Ok(Self {
                version: library.function("rsfft_version")?,
                status_message: library.function("rsfft_status_message")?,
                backend_name: library.function("rsfft_backend_name")?,
                code_new: library.function("rsfft_code_new")?,
                code_free: library.function("rsfft_code_free")?,
                code_backend: library.function("rsfft_code_backend")?,
                word_scratch_size: library.function("rsfft_word_scratch_size")?,
                shards_scratch_size: library.function("rsfft_shards_scratch_size")?,
                encode_u8: library.function("rsfft_encode_u8")?,
                encode_u16: library.function("rsfft_encode_u16")?,
                decode_u8: library.function("rsfft_decode_u8")?,
                decode_u16: library.function("rsfft_decode_u16")?,
                shards_encode: library.function("rsfft_shards_encode")?,
                shards_check: library.function("rsfft_shards_check")?,
                shards_reconstruct: library.function("rsfft_shards_reconstruct")?,
                shards_locate: library.function("rsfft_shards_locate")?,
                shards_correct: library.function("rsfft_shards_correct")?,
                shards_salvage: library.function("rsfft_shards_salvage")?,
                shards_update: library.function("rsfft_shards_update")?,
                plan_calls: PlanCalls::find(&library)?,
                frame_calls: FrameCalls::find(&library)?,
                soft_calls: SoftCalls::find(&library)?,
            })
        }
    }

    pub fn version(&self) -> String {
        let version = (self.version)();
        format!("{}.{}.{}", version / 10000, version / 100 % 100, version % 100)
    }

    /// The name of the backend that asking for `backend` gives.
    pub fn backend_in_use(&self, backend: Backend) -> Result<String> {
        let code = Code::new(*self, Params::new(Format::Native, 10, 4, backend))?;
        // SAFETY: the handle is live, and the name is a static string that is never NULL.
        let name = unsafe { CStr::from_ptr((self.backend_name)((self.code_backend)(code.handle))) };
        Ok(name.to_string_lossy().to_uppercase())
    }

    /// The time of `rsfft_code_new`.
    pub fn time_making(&self, params: Params) -> Result<Duration> {
        let mut handle = null_mut();
        // SAFETY: both arguments are references.
        let elapsed = try_timed(|| self.result(unsafe { (self.code_new)(&params, &mut handle) }))?;
        // SAFETY: the handle was just made, and is not used again.
        unsafe { (self.code_free)(handle) };
        Ok(elapsed)
    }

    #[inline]
    fn result(&self, status: Status) -> Result<()> {
        if status != 0 {
            // SAFETY: the message is a static string that is never NULL.
            bail!("{}", unsafe { CStr::from_ptr((self.status_message)(status)) }.to_string_lossy());
        }
        Ok(())
    }
}

/// A live `rsfft_code`, with scratch that is large enough for any call on a word or on shards.
pub struct Code {
    api: Rsfft,
    params: Params,
    handle: Handle,
    scratch: Pages<u8>,
    /// They point into `plan_memory`.
    plans: Vec<Handle>,
    plan_memory: Slots,
}

impl Code {
    pub fn new(api: Rsfft, params: Params) -> Result<Self> {
        let mut handle = null_mut();
        // SAFETY: both arguments are references.
        api.result(unsafe { (api.code_new)(&params, &mut handle) })?;
        // SAFETY: the handle was just made.
        let size =
            unsafe { (api.word_scratch_size)(handle).max((api.shards_scratch_size)(handle)) };
        Ok(Self {
            api,
            params,
            handle,
            scratch: Pages::new(size),
            plans: Vec::new(),
            plan_memory: Slots::new(0, 0),
        })
    }
}

impl Drop for Code {
    fn drop(&mut self) {
        // SAFETY: the handle is live, and is not used again.
        unsafe { (self.api.code_free)(self.handle) }
    }
}
