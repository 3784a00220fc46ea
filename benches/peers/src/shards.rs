//! Jobs on stripes of shards: make them, damage them, and verify what a library returns.

use std::slice;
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

const RECURRING_PATTERNS: usize = 16;

/// The data shards that one call rebuilds, in ascending order.
pub type Loss = Vec<usize>;

/// A library set up for one shape. A method that returns a time makes its arrays of pointers first,
/// and then times a batch of calls, back to back on one stripe.
pub trait ShardCodec {
    fn encode(&mut self, stripe: &mut Stripe, calls: usize) -> Result<Duration>;

    /// One call for each loss.
    fn rebuild(&mut self, stripe: &mut Stripe, losses: &[Loss]) -> Result<Duration>;
}

/// How many calls lie between two readings of the clock, which cost as much as the shortest call.
fn batch_size(shape: StripeShape, job: ShardJob) -> usize {
    let fitting = ((1 << 20) / shape.data_bytes()).max(1);
    match job {
        // A second call would find nothing to correct.
        ShardJob::Correct(_) => 1,
        // These calls are longer, and each brings a list of its own into the cache.
        ShardJob::Rebuild(_) => fitting.min(32),
        _ => fitting.min(256),
    }
}

pub fn sampler(codec: Box<dyn ShardCodec>, shape: StripeShape, job: ShardJob) -> Result<Sampler> {
    let mut bench = Bench::new(codec, shape, job, batch_size(shape, job))?;
    Ok(Box::new(move || bench.sample()))
}

/// Times rsfft's check of a sound stripe, once it has shown that it sees a flipped bit.
pub fn check_sampler(mut code: Code, shape: StripeShape) -> Result<Sampler> {
    let mut stripe = encoded_stripe(&mut code, shape)?;
    stripe.shard(0)[shape.len - 1] ^= 1;
    ensure!(code.check(&mut stripe, 1).is_err(), "the check missed a flipped bit");
    stripe.shard(0)[shape.len - 1] ^= 1;
    let calls = batch_size(shape, ShardJob::Check);
    Ok(Box::new(move || Ok(code.check(&mut stripe, calls)?.as_secs_f64() / calls as f64)))
}

fn encoded_stripe(codec: &mut dyn ShardCodec, shape: StripeShape) -> Result<Stripe> {
    let mut rng = Rng::with_seed(1);
    let mut stripe = Stripe::new(shape.n(), shape.len, shape.offset);
    for shard in stripe.shards() {
        rng.fill(shard);
    }
    codec.encode(&mut stripe, 1)?;
    Ok(stripe)
}

fn draw_loss(shape: StripeShape, count: usize, seed: usize) -> Loss {
    let mut lost = Rng::with_seed(seed as u64).choose_multiple(0..shape.k, count);
    lost.sort_unstable();
    lost
}

/// One library at one job. The first call of a batch finds its outputs damaged, and every shard that
/// any call of the batch wrote is verified after the last.
struct Bench {
    codec: Box<dyn ShardCodec>,
    shape: StripeShape,
    job: ShardJob,
    batch_size: usize,
    batches_done: usize,
    stripe: Stripe,
    /// The shards as first encoded, end to end.
    sound: Vec<u8>,
    rng: Rng,
}

impl Bench {
    fn new(
        mut codec: Box<dyn ShardCodec>,
        shape: StripeShape,
        job: ShardJob,
        batch_size: usize,
    ) -> Result<Self> {
        let mut stripe = encoded_stripe(&mut *codec, shape)?;
        let sound = stripe.shards().concat();
        let rng = Rng::with_seed(2);
        let mut bench = Self { codec, shape, job, batch_size, batches_done: 0, stripe, sound, rng };
        if matches!(job, ShardJob::Encode | ShardJob::Check) {
            bench.prove_parity()?;
        }
        bench.damage(0);
        Ok(bench)
    }

    /// Later parity is compared with the first, so prove that the first protects the data.
    fn prove_parity(&mut self) -> Result<()> {
        let lost = draw_loss(self.shape, self.shape.r.min(self.shape.k), 0);
        for &index in &lost {
            self.rng.fill(self.stripe.shard(index));
        }
        self.codec.rebuild(&mut self.stripe, slice::from_ref(&lost))?;
        self.verify(&lost)
    }

    /// The mean time of a call in the next batch.
    fn sample(&mut self) -> Result<f64> {
        let batch = self.batches_done;
        let calls = batch * self.batch_size..(batch + 1) * self.batch_size;
        let stripe = &mut self.stripe;
        let (elapsed, written) = match self.job {
            ShardJob::Encode | ShardJob::Check => {
                (self.codec.encode(stripe, calls.len())?, outputs(self.shape, self.job, 0))
            }
            ShardJob::Rebuild(_) | ShardJob::RebuildRecurring(_) | ShardJob::Correct(_) => {
                let losses = Vec::from_iter(calls.map(|call| outputs(self.shape, self.job, call)));
                (self.codec.rebuild(stripe, &losses)?, union(&losses))
            }
        };
        self.verify(&written)?;
        self.batches_done += 1;
        self.damage(batch + 1);
        Ok(elapsed.as_secs_f64() / self.batch_size as f64)
    }

    /// Spoils what the first call of `batch` is to write.
    fn damage(&mut self, batch: usize) {
        for index in outputs(self.shape, self.job, batch * self.batch_size) {
            self.rng.fill(self.stripe.shard(index));
        }
    }

    fn verify(&mut self, written: &[usize]) -> Result<()> {
        let len = self.shape.len;
        for &index in written {
            ensure!(
                *self.stripe.shard(index) == self.sound[index * len..][..len],
                "shard {index} is wrong"
            );
        }
        Ok(())
    }
}

/// The shards that the call with this number writes.
fn outputs(shape: StripeShape, job: ShardJob, call: usize) -> Vec<usize> {
    match job {
        ShardJob::Encode | ShardJob::Check => (shape.k..shape.n()).collect(),
        ShardJob::Rebuild(count) | ShardJob::Correct(count) => draw_loss(shape, count, call + 1),
        ShardJob::RebuildRecurring(count) => draw_loss(shape, count, call % RECURRING_PATTERNS),
    }
}

fn union(losses: &[Loss]) -> Vec<usize> {
    let mut indices = losses.concat();
    indices.sort_unstable();
    indices.dedup();
    indices
}

/// One flag a shard, set for those that are not `lost`.
pub fn presence(count: usize, lost: &[usize]) -> Vec<bool> {
    let mut present = vec![true; count];
    for &index in lost {
        present[index] = false;
    }
    present
}

/// The buffers of one rebuild, for a library that multiplies k shards by a matrix.
pub struct Operands {
    pub inputs: Vec<*mut u8>,
    pub outputs: Vec<*mut u8>,
}

impl Operands {
    pub fn new(shards: &[*mut u8], k: usize, lost: &[usize]) -> Self {
        let pointers = |indices: &[usize]| indices.iter().map(|&index| shards[index]).collect();
        Self { inputs: pointers(&survivors(k, lost)), outputs: pointers(lost) }
    }
}

/// The first `k` shards that are not `lost`.
pub fn survivors(k: usize, lost: &[usize]) -> Vec<usize> {
    (0..).filter(|index| !lost.contains(index)).take(k).collect()
}
