//! Jobs on stripes of shards, and what a library must offer to be timed on them.

use std::time::Duration;

use anyhow::{Result, bail};

use crate::buffers::Stripe;

/// `k` data and `r` parity shards of `len` bytes, each `offset` bytes past an aligned address.
#[derive(Clone, Copy)]
pub struct StripeShape {
    pub k: usize,
    pub r: usize,
    pub len: usize,
    pub offset: usize,
    /// Calls go round so many stripes that no cache holds them.
    pub from_dram: bool,
    /// Losses fall on any shard, as on a network, and not on the data alone.
    pub loses_parity: bool,
}

impl StripeShape {
    pub fn new(k: usize, r: usize, len: usize) -> Self {
        Self { k, r, len, offset: 0, from_dram: false, loses_parity: false }
    }

    pub fn n(self) -> usize {
        self.k + self.r
    }

    pub fn data_bytes(self) -> usize {
        self.k * self.len
    }
}

/// The counts are of shards.
#[derive(Clone, Copy)]
pub enum ShardJob {
    Encode,
    Rebuild(usize),
    /// A few loss patterns come round in turn, and the plans for them are made beforehand.
    RebuildPlanned(usize),
    /// One data shard's share is added to the parity.
    Update,
    /// A peer that has no check encodes, which is the bulk of one.
    Check,
    /// No peer finds corrupt shards, so the peers are told which they are.
    Correct(usize),
}

/// The shards that one call rebuilds, in ascending order.
pub type Loss = Vec<usize>;

/// A library set up for one shape. A method that returns a time makes its arrays of pointers first,
/// and then times a batch of calls, back to back on one stripe.
pub trait ShardCodec {
    /// False if it only makes the reads and writes of a code, and so has no results to verify.
    fn is_a_code(&self) -> bool {
        true
    }

    fn encode(&mut self, stripe: &mut Stripe, calls: usize) -> Result<Duration>;

    /// One call for each loss.
    fn rebuild(&mut self, stripe: &mut Stripe, losses: &[Loss]) -> Result<Duration>;

    /// Fails unless the parity agrees with the data.
    fn check(&mut self, _stripe: &mut Stripe, _calls: usize) -> Result<Duration> {
        bail!("this library has no check")
    }

    /// Prepares to rebuild each of `losses`.
    fn plan(&mut self, _losses: &[Loss]) -> Result<()> {
        bail!("this library makes no plans")
    }

    /// One call for each entry of `order`, which is an index into the planned losses.
    fn run_plans(&mut self, _stripe: &mut Stripe, _order: &[usize]) -> Result<Duration> {
        bail!("this library makes no plans")
    }

    /// One call for each entry of `order`, which adds that data shard's share to the parity.
    fn update(&mut self, _stripe: &mut Stripe, _order: &[usize]) -> Result<Duration> {
        bail!("this library has no update")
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
