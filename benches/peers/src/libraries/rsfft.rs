//! rsfft as shipped: `librsfft.so`, through the C API.

use std::ffi::{CStr, c_char, c_void};
use std::path::Path;
use std::ptr::{null, null_mut};
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use clap::ValueEnum;

use super::SharedObject;
use crate::buffers::{Pages, Slots, Stripe};
use crate::shards::{Loss, ShardCodec};
use crate::timing::try_timed;
use crate::words::{WordCodec, WordShape, time_each};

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
}

impl Format {
    pub fn name(self) -> &'static str {
        ["NATIVE", "CYCLIC", "CCSDS", "LEOPARD", "ISAL_CAUCHY", "BACKBLAZE", "JERASURE", "ZFEC"]
            [self as usize]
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
    shards_correct: Correct,
    shards_salvage: Salvage,
    shards_update: Update,
    /// Version 0.1 lacks them, and can still be timed on the other rows.
    plan_calls: Option<PlanCalls>,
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
                shards_correct: library.function("rsfft_shards_correct")?,
                shards_salvage: library.function("rsfft_shards_salvage")?,
                shards_update: library.function("rsfft_shards_update")?,
                plan_calls: PlanCalls::find(&library).ok(),
            })
        }
    }

    pub fn has_plans(&self) -> bool {
        self.plan_calls.is_some()
    }

    fn plan_calls(&self) -> Result<PlanCalls> {
        self.plan_calls.context("this build has no plan calls")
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

/// A live `rsfft_code`, with scratch that is large enough for any call.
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

    /// Fails unless every column is a codeword.
    pub fn check(&mut self, stripe: &mut Stripe, calls: usize) -> Result<Duration> {
        // SAFETY: `time_stripe` passes a live code, k + r shards of `len` bytes, and its scratch.
        self.time_stripe(stripe, 0..calls, |api, code, shards, len, scratch, size, _| unsafe {
            (api.shards_check)(code, shards, len, scratch, size)
        })
    }

    /// Times one `call` for each item of `batch`.
    fn time_stripe<T>(
        &mut self,
        stripe: &mut Stripe,
        mut batch: impl Iterator<Item = T>,
        call: impl Fn(&Rsfft, Handle, Shards, usize, Scratch, usize, T) -> Status,
    ) -> Result<Duration> {
        let (shards, len) = (stripe.pointers(), stripe.shard_len());
        assert_eq!(shards.len(), (self.params.data_count + self.params.parity_count) as usize);
        let (scratch, size) = (self.scratch.as_mut_ptr(), self.scratch.len());
        try_timed(|| {
            batch.try_for_each(|item| {
                let status =
                    call(&self.api, self.handle, shards.as_ptr(), len, scratch, size, item);
                self.api.result(status)
            })
        })
    }

    fn encode_word<T>(&mut self, encode: EncodeWord<T>, word: &mut [T]) -> Result<()> {
        let (data, k, parity) = self.split(word);
        // SAFETY: `split` gives k data and r parity symbols, and the scratch has the length passed.
        let status = unsafe {
            encode(self.handle, data, k, parity, self.scratch.as_mut_ptr(), self.scratch.len())
        };
        self.api.result(status)
    }

    fn decode_word<T>(&mut self, decode: DecodeWord<T>, word: &mut [T]) -> Result<()> {
        let (data, k, parity) = self.split(word);
        let (scratch, size) = (self.scratch.as_mut_ptr(), self.scratch.len());
        // SAFETY: `split` gives k data and r parity symbols, and the NULL arguments are optional.
        let status = unsafe {
            decode(self.handle, data, k, parity, null(), 0, null_mut(), null_mut(), scratch, size)
        };
        self.api.result(status)
    }

    fn split<T>(&self, word: &mut [T]) -> (*mut T, usize, *mut T) {
        let (data, parity) = word.split_at_mut(self.params.data_count as usize);
        assert_eq!(parity.len(), self.params.parity_count as usize);
        (data.as_mut_ptr(), data.len(), parity.as_mut_ptr())
    }
}

impl Drop for Code {
    fn drop(&mut self) {
        // SAFETY: the handle is live, and is not used again.
        unsafe { (self.api.code_free)(self.handle) }
    }
}

impl ShardCodec for Code {
    fn encode(&mut self, stripe: &mut Stripe, calls: usize) -> Result<Duration> {
        let k = self.params.data_count as usize;
        // SAFETY: `time_stripe` passes k + r shards, of which the last r are the parity.
        self.time_stripe(stripe, 0..calls, |api, code, shards, len, scratch, size, _| unsafe {
            (api.shards_encode)(code, shards, shards.add(k), len, scratch, size)
        })
    }

    fn rebuild(&mut self, stripe: &mut Stripe, losses: &[Loss]) -> Result<Duration> {
        let lists = Vec::from_iter(losses.iter().map(|lost| missing_list(lost)));
        // SAFETY: `time_stripe` passes a whole stripe, and the list has the length given.
        self.time_stripe(
            stripe,
            lists.iter(),
            |api, code, shards, len, scratch, size, list| unsafe {
                (api.shards_reconstruct)(
                    code,
                    shards,
                    len,
                    list.as_ptr(),
                    list.len(),
                    scratch,
                    size,
                )
            },
        )
    }

    fn plan(&mut self, losses: &[Loss]) -> Result<()> {
        let calls = self.api.plan_calls()?;
        // SAFETY: the handle is live.
        let size = unsafe { (calls.size)(self.handle) };
        self.plans.clear();
        self.plan_memory = Slots::new(losses.len(), size);
        for (lost, memory) in losses.iter().zip(self.plan_memory.pointers()) {
            let list = missing_list(lost);
            let mut plan = null_mut();
            // SAFETY: the list has the length given, and each slot has `size` bytes.
            self.api.result(unsafe {
                (calls.init)(
                    self.handle,
                    list.as_ptr(),
                    list.len(),
                    list.len(),
                    memory,
                    size,
                    &mut plan,
                )
            })?;
            self.plans.push(plan);
        }
        Ok(())
    }

    fn run_plans(&mut self, stripe: &mut Stripe, order: &[usize]) -> Result<Duration> {
        let run = self.api.plan_calls()?.run;
        let plans = Vec::from_iter(order.iter().map(|&index| self.plans[index]));
        // SAFETY: the plans are this code's, and `time_stripe` passes a whole stripe and its scratch.
        self.time_stripe(stripe, plans.iter(), |_, _, shards, len, scratch, size, &plan| unsafe {
            run(plan, shards, len, scratch, size)
        })
    }

    fn update(&mut self, stripe: &mut Stripe, order: &[usize]) -> Result<Duration> {
        let k = self.params.data_count as usize;
        assert!(order.iter().all(|&index| index < k));
        // SAFETY: `time_stripe` passes k + r shards, each index is below k, and `before` is optional.
        self.time_stripe(
            stripe,
            order.iter(),
            |api, code, shards, len, scratch, size, &index| unsafe {
                let (after, parity) = (*shards.add(index), shards.add(k));
                (api.shards_update)(code, index as u32, null(), after, parity, len, scratch, size)
            },
        )
    }
}

fn missing_list(lost: &[usize]) -> Vec<u32> {
    lost.iter().map(|&index| index as u32).collect()
}

/// Repairs a stripe without being told which shards are damaged.
pub struct Correcting(pub Code);

impl ShardCodec for Correcting {
    fn encode(&mut self, stripe: &mut Stripe, calls: usize) -> Result<Duration> {
        self.0.encode(stripe, calls)
    }

    fn rebuild(&mut self, stripe: &mut Stripe, losses: &[Loss]) -> Result<Duration> {
        ensure!(losses.len() == 1, "only the first call of a batch has damage to find");
        // SAFETY: `time_stripe` passes a whole stripe, and the NULL arguments are optional or empty.
        self.0.time_stripe(stripe, 0..1, |api, code, shards, len, scratch, size, _| unsafe {
            (api.shards_correct)(code, shards, len, null(), 0, null_mut(), scratch, size)
        })
    }
}

/// The word calls.
pub struct Words {
    code: Code,
    shape: WordShape,
}

impl Words {
    pub fn new(api: Rsfft, format: Format, shape: WordShape, backend: Backend) -> Result<Self> {
        Ok(Self { code: Code::new(api, Params::for_words(format, shape, backend))?, shape })
    }
}

impl WordCodec for Words {
    fn shape(&self) -> WordShape {
        self.shape
    }

    fn encode(&mut self, words: &mut [u16]) -> Result<Duration> {
        let Self { code, shape } = self;
        match shape.bits {
            ..=8 => time_each(words, shape.n, |word| code.encode_word(code.api.encode_u8, word)),
            _ => time_each(words, shape.n, |word| code.encode_word(code.api.encode_u16, word)),
        }
    }

    fn decode(&mut self, words: &mut [u16]) -> Result<Duration> {
        let Self { code, shape } = self;
        match shape.bits {
            ..=8 => time_each(words, shape.n, |word| code.decode_word(code.api.decode_u8, word)),
            _ => time_each(words, shape.n, |word| code.decode_word(code.api.decode_u16, word)),
        }
    }
}

/// Words of bytes as the columns of a stripe, all decoded by one call to `rsfft_shards_salvage`.
pub struct Interleaved {
    words: Words,
    stripe: Stripe,
}

impl Interleaved {
    pub fn new(words: Words, count: usize) -> Self {
        assert_eq!(words.shape.bits, 8);
        Self { stripe: Stripe::new(words.shape.n, count, 0), words }
    }
}

impl WordCodec for Interleaved {
    fn shape(&self) -> WordShape {
        self.words.shape
    }

    fn batch(&self) -> usize {
        self.stripe.shard_len()
    }

    fn encode(&mut self, words: &mut [u16]) -> Result<Duration> {
        self.words.encode(words)
    }

    fn decode(&mut self, words: &mut [u16]) -> Result<Duration> {
        let n = self.words.shape.n;
        for position in 0..n {
            for (byte, word) in self.stripe.shard(position).iter_mut().zip(words.chunks(n)) {
                *byte = word[position] as u8;
            }
        }
        // SAFETY: `time_stripe` passes a whole stripe, and the NULL arguments are optional or empty.
        let elapsed = self.words.code.time_stripe(
            &mut self.stripe,
            0..1,
            |api, code, shards, len, scratch, size, _| unsafe {
                (api.shards_salvage)(
                    code,
                    shards,
                    len,
                    null(),
                    0,
                    null_mut(),
                    null_mut(),
                    scratch,
                    size,
                )
            },
        )?;
        for position in 0..n {
            for (&byte, word) in self.stripe.shard(position).iter().zip(words.chunks_mut(n)) {
                word[position] = byte.into();
            }
        }
        Ok(elapsed)
    }
}
