//! The crate `tape-reed-solomon`: matrix and FFT kernels over GF(2^8) and GF(2^16).

use std::marker::PhantomData;
use std::slice;
use std::time::Duration;

use anyhow::{Result, bail};
use tape_reed_solomon::{PreparedDecoder, ReedSolomon, ReedSolomon16};

use crate::buffers::Stripe;
use crate::shards::{Loss, ShardCodec, StripeShape, presence};
use crate::timing::try_timed;

/// It inverts a k by k matrix to make a code, and again for each loss pattern. At 1000 + 200 that
/// takes seconds, and it then encodes 40 times slower than reed-solomon-simd.
const MAX_DATA_SHARDS: usize = 256;

pub fn codec(StripeShape { k, r, .. }: StripeShape) -> Option<Box<dyn ShardCodec>> {
    if k > MAX_DATA_SHARDS {
        return None;
    }
    let code = ReedSolomon::new(k, r)
        .map(Code::Narrow)
        .or_else(|_| ReedSolomon16::new(k, r).map(Code::Wide));
    Some(Box::new(Tape { code: code.ok()?, planned: Vec::new(), plans: Vec::new() }))
}

struct Tape {
    code: Code,
    planned: Vec<Loss>,
    plans: Vec<PreparedDecoder>,
}

enum Code {
    Narrow(ReedSolomon),
    Wide(ReedSolomon16),
}

impl ShardCodec for Tape {
    fn encode(&mut self, stripe: &mut Stripe, calls: usize) -> Result<Duration> {
        let mut shards = stripe.shards();
        try_timed(|| {
            (0..calls).try_for_each(|_| match &self.code {
                Code::Narrow(code) => code.encode(&mut shards),
                Code::Wide(code) => code.encode(&mut shards),
            })
        })
    }

    fn rebuild(&mut self, stripe: &mut Stripe, losses: &[Loss]) -> Result<Duration> {
        let mut lists = shard_lists(stripe, losses);
        try_timed(|| {
            lists.iter_mut().try_for_each(|shards| match &self.code {
                Code::Narrow(code) => code.reconstruct(shards),
                Code::Wide(code) => code.reconstruct(shards),
            })
        })
    }

    fn plan(&mut self, losses: &[Loss]) -> Result<()> {
        let Code::Narrow(code) = &self.code else {
            bail!("plans are timed only up to 256 shards");
        };
        let prepare = |lost: &Loss| code.prepare_decode(&presence(code.total_shard_count(), lost));
        self.plans = losses.iter().map(prepare).collect::<Result<_, _>>()?;
        self.planned = losses.to_vec();
        Ok(())
    }

    fn run_plans(&mut self, stripe: &mut Stripe, order: &[usize]) -> Result<Duration> {
        let mut lists = shard_lists(stripe, &self.planned);
        let run = |&index: &usize| self.plans[index].reconstruct(&mut lists[index]);
        try_timed(|| order.iter().try_for_each(run))
    }
}

/// For each loss, the stripe's shards and whether each is present. Only one list may be in use at a time.
fn shard_lists<'a>(stripe: &'a mut Stripe, losses: &[Loss]) -> Vec<Vec<(SharedShard<'a>, bool)>> {
    let (starts, len) = (stripe.pointers(), stripe.shard_len());
    let shards = starts.iter().map(|&start| SharedShard { start, len, stripe: PhantomData });
    losses.iter().map(|lost| shards.clone().zip(presence(starts.len(), lost)).collect()).collect()
}

/// A shard that is in several lists at once, which a `&mut [u8]` cannot be.
struct SharedShard<'a> {
    start: *mut u8,
    len: usize,
    stripe: PhantomData<&'a mut Stripe>,
}

impl AsRef<[u8]> for SharedShard<'_> {
    fn as_ref(&self) -> &[u8] {
        // SAFETY: the stripe is borrowed, and only one list is in use at a time.
        unsafe { slice::from_raw_parts(self.start, self.len) }
    }
}

impl AsMut<[u8]> for SharedShard<'_> {
    fn as_mut(&mut self) -> &mut [u8] {
        // SAFETY: as in `as_ref`, and a list holds each shard once.
        unsafe { slice::from_raw_parts_mut(self.start, self.len) }
    }
}
