//! rsfft's drop-in replacement for Leopard-RS.

use std::ffi::{c_int, c_uint};
use std::path::Path;
use std::ptr::null_mut;
use std::time::Duration;

use anyhow::{Result, ensure};

use super::SharedObject;
use crate::buffers::Stripe;
use crate::shards::{Loss, ShardCodec, StripeShape};
use crate::timing::try_timed;

/// `LEO_VERSION`.
const VERSION: c_int = 2;

type Buffers = *const *mut u8;

#[derive(Clone, Copy)]
pub struct Leopard {
    encode_work_count: extern "C" fn(c_uint, c_uint) -> c_uint,
    decode_work_count: extern "C" fn(c_uint, c_uint) -> c_uint,
    encode: unsafe extern "C" fn(u64, c_uint, c_uint, c_uint, Buffers, Buffers) -> c_int,
    decode: unsafe extern "C" fn(u64, c_uint, c_uint, c_uint, Buffers, Buffers, Buffers) -> c_int,
}

impl Leopard {
    pub fn load(path: &Path) -> Result<Self> {
        let library = SharedObject::open(path)?;
        // SAFETY: each function has the type that leopard.h declares for that name.
        unsafe {
            let init: extern "C" fn(c_int) -> c_int = library.function("leo_init_")?;
            result(init(VERSION))?;
            Ok(Self {
                encode_work_count: library.function("leo_encode_work_count")?,
                decode_work_count: library.function("leo_decode_work_count")?,
                encode: library.function("leo_encode")?,
                decode: library.function("leo_decode")?,
            })
        }
    }

    pub fn codec(self, shape: StripeShape) -> Box<dyn ShardCodec> {
        let (k, r) = (shape.k as c_uint, shape.r as c_uint);
        let work = |count: c_uint| Stripe::new(count as usize, shape.len, 0);
        Box::new(Codec {
            api: self,
            shape,
            encode_work: work((self.encode_work_count)(k, r)),
            decode_work: work((self.decode_work_count)(k, r)),
        })
    }
}

fn result(status: c_int) -> Result<()> {
    ensure!(status == 0, "the Leopard drop-in returned {status}");
    Ok(())
}

/// Results arrive in work buffers, so the stripe's own shards take the place of those buffers.
struct Codec {
    api: Leopard,
    shape: StripeShape,
    encode_work: Stripe,
    decode_work: Stripe,
}

impl ShardCodec for Codec {
    fn encode(&mut self, stripe: &mut Stripe, calls: usize) -> Result<Duration> {
        let StripeShape { k, r, len, .. } = self.shape;
        let shards = stripe.pointers();
        let mut work = self.encode_work.pointers();
        work[..r].copy_from_slice(&shards[k..]);
        // SAFETY: there are k originals and as many work buffers as stated, all distinct and of `len` bytes.
        let encode = |_| unsafe {
            (self.api.encode)(
                len as _,
                k as _,
                r as _,
                work.len() as _,
                shards.as_ptr(),
                work.as_ptr(),
            )
        };
        try_timed(|| (0..calls).map(encode).try_for_each(result))
    }

    fn rebuild(&mut self, stripe: &mut Stripe, losses: &[Loss]) -> Result<Duration> {
        let StripeShape { k, r, len, .. } = self.shape;
        let (shards, work) = (stripe.pointers(), self.decode_work.pointers());
        let calls = Vec::from_iter(losses.iter().map(|lost| {
            let (mut shards, mut work) = (shards.clone(), work.clone());
            for &index in lost {
                work[index] = shards[index];
                shards[index] = null_mut();
            }
            (shards, work)
        }));
        // SAFETY: as in `encode`, with the r recovery buffers after the originals.
        let decode = |(shards, work): &(Vec<_>, Vec<_>)| unsafe {
            let (data, parity) = (shards.as_ptr(), shards[k..].as_ptr());
            (self.api.decode)(
                len as _,
                k as _,
                r as _,
                work.len() as _,
                data,
                parity,
                work.as_ptr(),
            )
        };
        try_timed(|| calls.iter().map(decode).try_for_each(result))
    }
}
