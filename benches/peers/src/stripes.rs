//! Samples a library's time on a shard job: makes stripes, damages them, and verifies the results.

use std::slice;

use anyhow::{Result, ensure};
use fastrand::Rng;

use crate::buffers::Stripe;
use crate::shards::{Loss, ShardCodec, ShardJob, StripeShape};
use crate::timing::Sampler;

const PLANS: usize = 16;
/// Several times the last-level cache of most CPUs.
const DRAM_BYTES: usize = 256 << 20;

pub fn sampler(codec: Box<dyn ShardCodec>, shape: StripeShape, job: ShardJob) -> Result<Sampler> {
    let mut bench = Bench::new(codec, shape, job, batch_size(shape, job))?;
    Ok(Box::new(move || bench.sample()))
}

/// Encodes once for each sample, for a cost that a second call would not have.
pub fn lone_encode_sampler(codec: Box<dyn ShardCodec>, shape: StripeShape) -> Result<Sampler> {
    let mut bench = Bench::new(codec, shape, ShardJob::Encode, 1)?;
    Ok(Box::new(move || bench.sample()))
}

/// Times the check of a sound stripe, once it has shown that it sees a flipped bit.
pub fn check_sampler(mut codec: Box<dyn ShardCodec>, shape: StripeShape) -> Result<Sampler> {
    let mut stripe = encoded_stripe(&mut *codec, shape)?;
    stripe.shard(0)[shape.len - 1] ^= 1;
    ensure!(codec.check(&mut stripe, 1).is_err(), "the check missed a flipped bit");
    stripe.shard(0)[shape.len - 1] ^= 1;
    let calls = batch_size(shape, ShardJob::Check);
    Ok(Box::new(move || Ok(codec.check(&mut stripe, calls)?.as_secs_f64() / calls as f64)))
}

/// How many calls lie between two readings of the clock, which cost as much as the shortest call.
fn batch_size(shape: StripeShape, job: ShardJob) -> usize {
    let fitting = ((1 << 20) / shape.data_bytes()).max(1);
    match job {
        // A second call would find nothing to correct.
        ShardJob::Correct(_) => 1,
        // These calls are longer, and each brings a list of its own into the cache.
        ShardJob::Rebuild(_) => fitting.min(32),
        // Adding every data shard an odd number of times turns zeros into the parity.
        ShardJob::Update => shape.k * (fitting.min(256 / shape.k) | 1),
        ShardJob::Encode | ShardJob::Check | ShardJob::RebuildPlanned(_) => fitting.min(256),
    }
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

/// One library at one job. The first call of a batch finds its outputs damaged, and every shard that
/// any call of the batch wrote is verified after the last.
struct Bench {
    codec: Box<dyn ShardCodec>,
    shape: StripeShape,
    job: ShardJob,
    batch_size: usize,
    batches_done: usize,
    /// Copies of one stripe, which the batches use in turn.
    ring: Vec<Stripe>,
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
        let sound = encoded_stripe(&mut *codec, shape)?.shards().concat();
        let copies = if shape.from_dram { DRAM_BYTES.div_ceil(sound.len()) } else { 1 };
        let ring = (0..copies).map(|_| stripe_of(&sound, shape)).collect();
        let rng = Rng::with_seed(2);
        let mut bench = Self { codec, shape, job, batch_size, batches_done: 0, ring, sound, rng };
        match job {
            ShardJob::Encode | ShardJob::Check | ShardJob::Update => bench.prove_parity()?,
            ShardJob::RebuildPlanned(_) => bench
                .codec
                .plan(&Vec::from_iter((0..PLANS).map(|call| outputs(shape, job, call))))?,
            ShardJob::Rebuild(_) | ShardJob::Correct(_) => {}
        }
        (0..copies).for_each(|batch| bench.damage(batch));
        Ok(bench)
    }

    /// Later parity is compared with the first, so prove that the first protects the data.
    fn prove_parity(&mut self) -> Result<()> {
        let lost = draw_loss(self.shape, self.shape.r.min(self.shape.k), 0);
        for &index in &lost {
            self.rng.fill(self.ring[0].shard(index));
        }
        self.codec.rebuild(&mut self.ring[0], slice::from_ref(&lost))?;
        self.verify(0, &lost)
    }

    /// The mean time of a call in the next batch.
    fn sample(&mut self) -> Result<f64> {
        let Self { shape, job, batch_size, batches_done: batch, .. } = *self;
        let calls = batch * batch_size..(batch + 1) * batch_size;
        let turns = |count: usize| Vec::from_iter(calls.clone().map(|call| call % count));
        let losses =
            |count| Vec::from_iter(calls.clone().take(count).map(|call| outputs(shape, job, call)));
        let place = batch % self.ring.len();
        let stripe = &mut self.ring[place];
        let (elapsed, written) = match job {
            ShardJob::Encode | ShardJob::Check => {
                (self.codec.encode(stripe, batch_size)?, losses(1))
            }
            ShardJob::Update => (self.codec.update(stripe, &turns(shape.k))?, losses(1)),
            ShardJob::RebuildPlanned(_) => {
                (self.codec.run_plans(stripe, &turns(PLANS))?, losses(PLANS))
            }
            ShardJob::Rebuild(_) | ShardJob::Correct(_) => {
                let losses = losses(batch_size);
                (self.codec.rebuild(stripe, &losses)?, losses)
            }
        };
        self.verify(place, &union(&written))?;
        // A whole lap ahead, so that the damaged shards leave the cache with the rest.
        self.damage(batch + self.ring.len());
        self.batches_done += 1;
        Ok(elapsed.as_secs_f64() / batch_size as f64)
    }

    /// Spoils what the first call of `batch` is to write.
    fn damage(&mut self, batch: usize) {
        let place = batch % self.ring.len();
        for index in outputs(self.shape, self.job, batch * self.batch_size) {
            let shard = self.ring[place].shard(index);
            match self.job {
                ShardJob::Update => shard.fill(0),
                _ => self.rng.fill(shard),
            }
        }
    }

    fn verify(&mut self, place: usize, written: &[usize]) -> Result<()> {
        let len = self.shape.len;
        for &index in written.iter().filter(|_| self.codec.is_a_code()) {
            ensure!(
                *self.ring[place].shard(index) == self.sound[index * len..][..len],
                "shard {index} is wrong"
            );
        }
        Ok(())
    }
}

fn stripe_of(shards: &[u8], shape: StripeShape) -> Stripe {
    let mut stripe = Stripe::new(shape.n(), shape.len, shape.offset);
    for (copy, shard) in stripe.shards().into_iter().zip(shards.chunks(shape.len)) {
        copy.copy_from_slice(shard);
    }
    stripe
}

/// The shards that the call with this number writes.
fn outputs(shape: StripeShape, job: ShardJob, call: usize) -> Vec<usize> {
    match job {
        ShardJob::Encode | ShardJob::Check | ShardJob::Update => (shape.k..shape.n()).collect(),
        ShardJob::Rebuild(count) | ShardJob::Correct(count) => draw_loss(shape, count, call + 1),
        ShardJob::RebuildPlanned(count) => draw_loss(shape, count, call % PLANS),
    }
}

fn draw_loss(shape: StripeShape, count: usize, seed: usize) -> Loss {
    let candidates = 0..if shape.loses_parity { shape.n() } else { shape.k };
    let mut lost = Rng::with_seed(seed as u64).choose_multiple(candidates, count);
    lost.sort_unstable();
    lost
}

fn union(losses: &[Loss]) -> Vec<usize> {
    let mut indices = losses.concat();
    indices.sort_unstable();
    indices.dedup();
    indices
}
