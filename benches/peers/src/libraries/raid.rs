//! ISA-L's RAID API: the current release linked in, or rsfft's drop-in loaded.

use std::ffi::c_int;
use std::path::Path;
use std::time::Duration;

use anyhow::{Result, ensure};

use super::SharedObject;
use super::isal::Isal;
use crate::buffers::Stripe;
use crate::shards::{Loss, ShardCodec, StripeShape};
use crate::timing::try_timed;

/// Takes the number of shards, their length, and the shards with the parity last.
type Call = unsafe extern "C" fn(c_int, c_int, *mut *mut u8) -> c_int;

unsafe extern "C" {
    fn xor_gen(count: c_int, len: c_int, shards: *mut *mut u8) -> c_int;
    fn xor_check(count: c_int, len: c_int, shards: *mut *mut u8) -> c_int;
    fn pq_gen(count: c_int, len: c_int, shards: *mut *mut u8) -> c_int;
    fn pq_check(count: c_int, len: c_int, shards: *mut *mut u8) -> c_int;
}

/// The calls for one number of parity shards.
#[derive(Clone, Copy)]
struct Level {
    generate: Call,
    check: Call,
}

#[derive(Clone, Copy)]
pub struct Raid {
    xor: Level,
    pq: Level,
}

impl Raid {
    pub const LINKED: Self = Self {
        xor: Level { generate: xor_gen, check: xor_check },
        pq: Level { generate: pq_gen, check: pq_check },
    };

    pub fn load(path: &Path) -> Result<Self> {
        let library = SharedObject::open(path)?;
        // SAFETY: `Call` is the type that raid.h declares for each of these names.
        unsafe {
            Ok(Self {
                xor: Level {
                    generate: library.function("xor_gen")?,
                    check: library.function("xor_check")?,
                },
                pq: Level {
                    generate: library.function("pq_gen")?,
                    check: library.function("pq_check")?,
                },
            })
        }
    }

    /// The XOR calls for one parity shard, or the P+Q calls for two.
    pub fn codec(self, shape: StripeShape) -> Option<Box<dyn ShardCodec>> {
        let level = match shape.r {
            1 => self.xor,
            2 => self.pq,
            _ => return None,
        };
        Some(Box::new(Codec { level, rebuilder: Isal::raid_codec(shape)? }))
    }
}

struct Codec {
    level: Level,
    /// raid.h cannot rebuild, so ISA-L's erasure-code calls prove the parity.
    rebuilder: Box<dyn ShardCodec>,
}

fn time_calls(call: Call, stripe: &mut Stripe, calls: usize) -> Result<Duration> {
    let mut shards = stripe.aligned_pointers();
    let len = stripe.shard_len();
    // SAFETY: the pointers are to distinct shards of `len` bytes, aligned to more than the 32 required.
    let call = |_| unsafe { call(shards.len() as _, len as _, shards.as_mut_ptr()) };
    try_timed(|| (0..calls).map(call).try_for_each(result))
}

fn result(status: c_int) -> Result<()> {
    ensure!(status == 0, "a RAID call returned {status}");
    Ok(())
}

impl ShardCodec for Codec {
    fn encode(&mut self, stripe: &mut Stripe, calls: usize) -> Result<Duration> {
        // Without AVX-512 or GFNI, `pq_gen` stores past the cache, and takes up to twice as long on
        // outputs that were just damaged and so lie in it. One call that does not count clears them out.
        time_calls(self.level.generate, stripe, 1)?;
        time_calls(self.level.generate, stripe, calls)
    }

    fn rebuild(&mut self, stripe: &mut Stripe, losses: &[Loss]) -> Result<Duration> {
        self.rebuilder.rebuild(stripe, losses)
    }

    fn check(&mut self, stripe: &mut Stripe, calls: usize) -> Result<Duration> {
        time_calls(self.level.check, stripe, calls)
    }
}
