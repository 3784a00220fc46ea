//! Jobs on stripes of shards: make them, damage them, and verify what a library returns.

use std::time::Duration;

use anyhow::{Result, ensure};
use fastrand::Rng;

use crate::buffers::Stripe;
use crate::libraries::rsfft::Code;
use crate::timing::Sampler;

/// `k` data and `r` parity shards of `len` bytes, each `offset` bytes past an aligned address.
#[derive(Clone, Copy)]
pub struct StripeShape {
    pub k: usize,
    pub r: usize,
    pub len: usize,
    pub offset: usize,
}

impl StripeShape {
    pub fn n(self) -> usize {
        self.k + self.r
    }

    pub fn data_bytes(self) -> usize {
        self.k * self.len
    }
}

/// The counts are of data shards.
#[derive(Clone, Copy)]
pub enum ShardJob {
    Encode,
    Rebuild(usize),
    /// A few loss patterns come round in turn, so that a library that caches its plans always has one.
    RebuildRecurring(usize),
    /// The peers encode, which is the bulk of a check.
    Check,
    /// No peer finds corrupt shards, so the peers are told which they are.
    Correct(usize),
}

const RECURRING_PATTERNS: u64 = 16;

/// A library set up for one shape. Each method returns the time spent inside the library.
pub trait ShardCodec {
    fn encode(&mut self, stripe: &mut Stripe) -> Result<Duration>;

    /// `lost` lists data shards in ascending order.
    fn rebuild(&mut self, stripe: &mut Stripe, lost: &[usize]) -> Result<Duration>;
}

pub fn sampler(
    mut codec: Box<dyn ShardCodec>,
    shape: StripeShape,
    job: ShardJob,
) -> Result<Sampler> {
    let mut bench = Bench::new(&mut *codec, shape)?;
    if matches!(job, ShardJob::Encode | ShardJob::Check) {
        // Later parity is compared with the first, so prove that the first protects the data.
        bench.rebuild(&mut *codec, shape.r.min(shape.k), 0)?;
    }
    let mut calls = 0;
    Ok(mean_of_calls(shape, move || {
        calls += 1;
        match job {
            ShardJob::Encode | ShardJob::Check => bench.encode(&mut *codec),
            ShardJob::Rebuild(count) | ShardJob::Correct(count) => {
                bench.rebuild(&mut *codec, count, calls)
            }
            ShardJob::RebuildRecurring(count) => {
                bench.rebuild(&mut *codec, count, calls % RECURRING_PATTERNS)
            }
        }
    }))
}

/// Times rsfft's check of a sound stripe, once it has shown that it sees a flipped bit.
pub fn check_sampler(mut code: Code, shape: StripeShape) -> Result<Sampler> {
    let mut stripe = Bench::new(&mut code, shape)?.stripe;
    stripe.shard(0)[shape.len - 1] ^= 1;
    ensure!(code.check(&mut stripe).is_err(), "the check missed a flipped bit");
    stripe.shard(0)[shape.len - 1] ^= 1;
    Ok(mean_of_calls(shape, move || code.check(&mut stripe)))
}

/// Averages small stripes over many calls, so that one easy loss pattern cannot set the figure.
fn mean_of_calls(
    shape: StripeShape,
    mut call: impl FnMut() -> Result<Duration> + 'static,
) -> Sampler {
    let calls = ((1 << 20) / shape.data_bytes()).clamp(1, 32);
    Box::new(move || {
        let total: Duration = (0..calls).map(|_| call()).sum::<Result<_>>()?;
        Ok(total.as_secs_f64() / calls as f64)
    })
}

struct Bench {
    shape: StripeShape,
    stripe: Stripe,
    /// The shards as first encoded, end to end.
    sound: Vec<u8>,
    rng: Rng,
}

impl Bench {
    fn new(codec: &mut dyn ShardCodec, shape: StripeShape) -> Result<Self> {
        let mut rng = Rng::with_seed(1);
        let mut stripe = Stripe::new(shape.n(), shape.len, shape.offset);
        for shard in stripe.shards() {
            rng.fill(shard);
        }
        codec.encode(&mut stripe)?;
        let sound = stripe.shards().concat();
        Ok(Self { shape, stripe, sound, rng })
    }

    fn encode(&mut self, codec: &mut dyn ShardCodec) -> Result<Duration> {
        let parity: Vec<_> = (self.shape.k..self.shape.n()).collect();
        self.restore(&parity, |stripe| codec.encode(stripe))
    }

    fn rebuild(
        &mut self,
        codec: &mut dyn ShardCodec,
        count: usize,
        pattern: u64,
    ) -> Result<Duration> {
        let mut lost = Rng::with_seed(pattern).choose_multiple(0..self.shape.k, count);
        lost.sort_unstable();
        self.restore(&lost, |stripe| codec.rebuild(stripe, &lost))
    }

    /// Overwrites some shards with noise, and verifies that `repair` brings them back.
    fn restore(
        &mut self,
        damaged: &[usize],
        repair: impl FnOnce(&mut Stripe) -> Result<Duration>,
    ) -> Result<Duration> {
        let len = self.shape.len;
        for &index in damaged {
            self.rng.fill(self.stripe.shard(index));
        }
        let elapsed = repair(&mut self.stripe)?;
        for &index in damaged {
            ensure!(
                *self.stripe.shard(index) == self.sound[index * len..][..len],
                "shard {index} is wrong"
            );
        }
        Ok(elapsed)
    }
}

/// One flag a shard, set for those that are not `lost`.
pub fn presence(count: usize, lost: &[usize]) -> Vec<bool> {
    let mut present = vec![true; count];
    for &index in lost {
        present[index] = false;
    }
    present
}
