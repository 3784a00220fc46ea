//! The C API. Every buffer is a heap block of exactly the stated size, for AddressSanitizer to watch.

use std::ffi::c_void;
use std::ptr;

use rsfft::capi::*;
use rsfft::{Hint, SoftParams};

/// A shard, or `None` for a NULL pointer.
pub type Shard = Option<Vec<u8>>;

pub struct CCode {
    pub(crate) handle: *mut Handle,
    /// Holds the code, from its second byte on.
    _memory: Vec<u8>,
    pub params: RawParams,
}

/// What `rsfft_shards_correct`, `_locate` and `_salvage` report.
#[derive(Debug, PartialEq)]
pub struct Report {
    pub status: Status,
    pub wrong: Vec<usize>,
}

fn pointers(shards: &mut [Shard]) -> Vec<*mut u8> {
    let pointer = |shard: &mut Shard| shard.as_mut().map_or(ptr::null_mut(), Vec::as_mut_ptr);
    shards.iter_mut().map(pointer).collect()
}

fn raw_hint(&Hint { second, second_cost, other_cost }: &Hint) -> RawHint {
    RawHint { second, second_cost, other_cost }
}

/// Defines the word calls for one element type. They convert from and to `u16` symbols.
macro_rules! word_calls {
    ($module:ident, $element:ty, $encode:ident, $check:ident, $decode:ident, $soft:ident) => {
        pub mod $module {
            use super::*;

            fn elements(symbols: &[u16]) -> Vec<$element> {
                symbols.iter().map(|&symbol| symbol as $element).collect()
            }

            fn split(code: &CCode, word: &[u16]) -> (Vec<$element>, Vec<$element>) {
                let (data, parity) = word.split_at(word.len() - code.params.parity_count as usize);
                (elements(data), elements(parity))
            }

            fn join(data: &[$element], parity: &[$element], word: &mut [u16]) {
                let symbols = data.iter().chain(parity).map(|&element| u16::from(element));
                word.iter_mut().zip(symbols).for_each(|(to, from)| *to = from);
            }

            fn encode(code: &CCode, word: &mut [u16]) -> Status {
                let (data, mut parity) = split(code, word);
                // SAFETY: `parity` has r elements, and the other lengths are the buffers' own.
                let status = code.with_word_scratch(|scratch, size| unsafe {
                    $encode(
                        code.handle,
                        data.as_ptr(),
                        data.len(),
                        parity.as_mut_ptr(),
                        scratch,
                        size,
                    )
                });
                join(&data, &parity, word);
                status
            }

            fn check(code: &CCode, word: &[u16]) -> Status {
                let (data, parity) = split(code, word);
                // SAFETY: as in `encode`.
                code.with_word_scratch(|scratch, size| unsafe {
                    $check(code.handle, data.as_ptr(), data.len(), parity.as_ptr(), scratch, size)
                })
            }

            fn decode(code: &CCode, word: &mut [u16], erasures: &[u32]) -> (Status, Vec<u32>) {
                let (mut data, mut parity) = split(code, word);
                let (mut changed, mut count) = (vec![u32::MAX; parity.len()], usize::MAX);
                // SAFETY: as in `encode`, and `changed` has room for r.
                let status = code.with_word_scratch(|scratch, size| unsafe {
                    $decode(
                        code.handle,
                        data.as_mut_ptr(),
                        data.len(),
                        parity.as_mut_ptr(),
                        erasures.as_ptr(),
                        erasures.len(),
                        changed.as_mut_ptr(),
                        &mut count,
                        scratch,
                        size,
                    )
                });
                join(&data, &parity, word);
                (status, changed[..count].to_vec())
            }

            fn decode_soft(
                code: &CCode,
                word: &mut [u16],
                erasures: &[u32],
                hints: &[Hint],
                SoftParams { flips, assurance }: SoftParams,
            ) -> Decoded {
                let (mut data, mut parity) = split(code, word);
                let hints: Vec<RawHint> = hints[..word.len()].iter().map(raw_hint).collect();
                let room = parity.len() + flips as usize;
                let (mut changed, mut count) = (vec![u32::MAX; room], usize::MAX);
                // SAFETY: the handle is live.
                let size = unsafe { rsfft_soft_scratch_size(code.handle, flips) };
                // SAFETY: as in `encode`; each symbol has a hint, and `changed` room for r + flips.
                let status = with_scratch(size, |scratch, size| unsafe {
                    $soft(
                        code.handle,
                        data.as_mut_ptr(),
                        data.len(),
                        parity.as_mut_ptr(),
                        erasures.as_ptr(),
                        erasures.len(),
                        hints.as_ptr(),
                        flips,
                        assurance,
                        changed.as_mut_ptr(),
                        &mut count,
                        scratch,
                        size,
                    )
                });
                join(&data, &parity, word);
                (status, changed[..count].to_vec())
            }

            const MAX_ELEMENT: u16 = <$element>::MAX as u16;

            pub const CALLS: WordCalls =
                WordCalls { max_element: MAX_ELEMENT, encode, check, decode, decode_soft };
        }
    };
}

/// Each takes a whole word: data, then r parity symbols.
pub struct WordCalls {
    pub max_element: u16,
    pub encode: fn(&CCode, &mut [u16]) -> Status,
    pub check: fn(&CCode, &[u16]) -> Status,
    pub decode: fn(&CCode, &mut [u16], &[u32]) -> Decoded,
    pub decode_soft: DecodeSoft,
}

type DecodeSoft = fn(&CCode, &mut [u16], &[u32], &[Hint], SoftParams) -> Decoded;

/// The status, and the positions that changed.
type Decoded = (Status, Vec<u32>);

word_calls!(narrow, u8, rsfft_encode_u8, rsfft_check_u8, rsfft_decode_u8, rsfft_decode_soft_u8);
word_calls!(wide, u16, rsfft_encode_u16, rsfft_check_u16, rsfft_decode_u16, rsfft_decode_soft_u16);

/// Gives `call` garbage at an odd address.
pub(crate) fn with_scratch(size: usize, call: impl FnOnce(*mut c_void, usize) -> Status) -> Status {
    call(vec![0xD7_u8; size + 1][1..].as_mut_ptr().cast(), size)
}

impl CCode {
    /// Also checks that the size query and the constructor judge `params` alike.
    pub fn new(params: &RawParams) -> Result<Self, Status> {
        let (mut size, mut handle, mut filled) = (0, ptr::dangling_mut(), RawParams::default());
        // SAFETY: every pointer is to a live value, `memory` has `size` bytes after its first, and
        // the vector's block stays in place for as long as the handle is used.
        unsafe {
            let status = rsfft_code_size(params, &mut size);
            let mut memory = vec![0xD7_u8; size + 1];
            assert_eq!(
                rsfft_code_init(params, memory.as_mut_ptr().add(1).cast(), size, &mut handle),
                status
            );
            assert_eq!(handle.is_null(), status != RSFFT_OK);
            if status != RSFFT_OK {
                return Err(status);
            }
            assert_eq!(rsfft_code_params(handle, &mut filled), RSFFT_OK);
            Ok(Self { handle, _memory: memory, params: filled })
        }
    }

    fn with_word_scratch(&self, call: impl FnOnce(*mut c_void, usize) -> Status) -> Status {
        // SAFETY: the handle is live.
        with_scratch(unsafe { rsfft_word_scratch_size(self.handle) }, call)
    }

    /// Checks that `shards` has `count` entries of `len` bytes, which the calls below rest on.
    fn with_shards(
        &self,
        shards: &mut [Shard],
        count: u32,
        len: usize,
        call: impl FnOnce(*const *mut u8, *mut c_void, usize) -> Status,
    ) -> Status {
        assert!(
            shards.len() == count as usize
                && shards.iter().flatten().all(|shard| shard.len() == len)
        );
        let pointers = pointers(shards);
        // SAFETY: the handle is live.
        let size = unsafe { rsfft_shards_scratch_size(self.handle) };
        with_scratch(size, |scratch, size| call(pointers.as_ptr(), scratch, size))
    }

    fn shard_count(&self) -> u32 {
        self.params.data_count + self.params.parity_count
    }

    pub fn encode_shards(&self, stripe: &mut [Shard], len: usize) -> Status {
        // SAFETY: see `with_shards`; the parity pointers follow the k data pointers.
        self.with_shards(stripe, self.shard_count(), len, |shards, scratch, size| unsafe {
            let parity = shards.add(self.params.data_count as usize);
            rsfft_shards_encode(self.handle, shards.cast(), parity, len, scratch, size)
        })
    }

    pub fn update_shards(
        &self,
        index: u32,
        before: Option<&[u8]>,
        after: &[u8],
        parity: &mut [Shard],
    ) -> Status {
        let len = after.len();
        let before = before.map_or(ptr::null(), |before| before[..len].as_ptr());
        // SAFETY: see `with_shards`; `before` and `after` have `len` bytes too.
        self.with_shards(parity, self.params.parity_count, len, |parity, scratch, size| unsafe {
            rsfft_shards_update(
                self.handle,
                index,
                before,
                after.as_ptr(),
                parity,
                len,
                scratch,
                size,
            )
        })
    }

    pub fn check_shards(&self, stripe: &mut [Shard], len: usize) -> Status {
        // SAFETY: see `with_shards`.
        self.with_shards(stripe, self.shard_count(), len, |shards, scratch, size| unsafe {
            rsfft_shards_check(self.handle, shards.cast(), len, scratch, size)
        })
    }

    pub fn reconstruct_shards(&self, stripe: &mut [Shard], len: usize, missing: &[u32]) -> Status {
        // SAFETY: see `with_shards`.
        self.with_shards(stripe, self.shard_count(), len, |shards, scratch, size| unsafe {
            rsfft_shards_reconstruct(
                self.handle,
                shards,
                len,
                missing.as_ptr(),
                missing.len(),
                scratch,
                size,
            )
        })
    }

    /// Makes a plan in garbage at an odd address, and runs it on each stripe at that stripe's
    /// length. Returns the first failure.
    pub fn plan_and_run(
        &self,
        missing: &[u32],
        wanted_count: usize,
        stripes: &mut [(Vec<Shard>, usize)],
    ) -> Status {
        // SAFETY: the handle is live.
        with_scratch(unsafe { rsfft_plan_size(self.handle) }, |memory, size| {
            let mut plan = ptr::dangling_mut();
            let list = missing.to_vec();
            // SAFETY: the lengths are the buffers' own.
            let status = unsafe {
                let start = list.as_ptr();
                rsfft_plan_init(
                    self.handle,
                    start,
                    list.len(),
                    wanted_count,
                    memory,
                    size,
                    &mut plan,
                )
            };
            drop(list); // a plan must not keep it
            assert_eq!(plan.is_null(), status != RSFFT_OK);
            stripes.iter_mut().fold(status, |status, (stripe, len)| {
                if status != RSFFT_OK {
                    return status;
                }
                // SAFETY: see `with_shards`; the plan's memory is still in place.
                self.with_shards(stripe, self.shard_count(), *len, |shards, scratch, size| unsafe {
                    rsfft_plan_run(plan, shards, *len, scratch, size)
                })
            })
        })
    }

    pub fn repair_shards(
        &self,
        repair: Repair<'_>,
        stripe: &mut [Shard],
        len: usize,
        missing: &[u32],
    ) -> Report {
        let mut wrong = vec![usize::MAX; stripe.len()];
        let (code, list, count, counts) =
            (self.handle, missing.as_ptr(), missing.len(), wrong.as_mut_ptr());
        // SAFETY: see `with_shards`; `wrong` has an entry a shard, and `errors` one a column.
        let status =
            self.with_shards(stripe, self.shard_count(), len, |shards, scratch, size| unsafe {
                match repair {
                    Repair::Locate => rsfft_shards_locate(
                        code,
                        shards.cast(),
                        len,
                        list,
                        count,
                        counts,
                        scratch,
                        size,
                    ),
                    Repair::Correct => {
                        rsfft_shards_correct(code, shards, len, list, count, counts, scratch, size)
                    }
                    Repair::Salvage { errors } => {
                        *errors = vec![i32::MAX; len / (self.params.symbol_bits as usize / 8)];
                        rsfft_shards_salvage(
                            code,
                            shards,
                            len,
                            list,
                            count,
                            counts,
                            errors.as_mut_ptr(),
                            scratch,
                            size,
                        )
                    }
                }
            });
        Report { status, wrong }
    }
}

pub enum Repair<'a> {
    Locate,
    Correct,
    Salvage { errors: &'a mut Vec<i32> },
}
