//! The limit of a shard job: its reads and writes in one pass, with XOR in place of every product.

use std::array;
use std::hint::black_box;
use std::time::Duration;

use anyhow::Result;

use crate::buffers::{LINE, Stripe};
use crate::shards::{Loss, Operands, ShardCodec, ShardJob, StripeShape};
use crate::timing::timed;

/// Wider stripes are bound by arithmetic, so this limit would say little about them.
const MAX_SHARDS: usize = 32;

type Line = [u64; LINE / 8];

pub fn codec(shape: StripeShape, job: ShardJob) -> Option<Box<dyn ShardCodec>> {
    let applies = shape.k.max(shape.r) <= MAX_SHARDS
        && shape.len >= LINE
        && !matches!(job, ShardJob::Check | ShardJob::Correct(_));
    applies.then(|| Box::new(Xor { k: shape.k, planned: Vec::new() }) as _)
}

/// Runs the body on each of up to `MAX_SHARDS` pointers, unrolled with an exit after each. Every shard
/// then has an instruction of its own, which the hardware prefetcher needs to follow it.
macro_rules! for_each_shard {
    ($shard:ident in $shards:expr, $body:block) => {
        for_each_shard!($shard, $shards, $body, 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15
            16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31)
    };
    ($shard:ident, $shards:expr, $body:block, $($index:literal)*) => {
        'shards: {$(
            let Some(&$shard) = $shards.get($index) else { break 'shards };
            $body
        )*}
    };
}

fn xor(a: Line, b: Line) -> Line {
    array::from_fn(|index| a[index] ^ b[index])
}

/// Stores the sum of the inputs in each output, or with `ADD` adds it, a cache line a step.
/// The last step overlaps the one before it.
///
/// # Safety
/// Every pointer must be to a buffer of `len` bytes, which is at least a line.
#[inline(never)]
unsafe fn pass<const ADD: bool>(inputs: &[*mut u8], outputs: &[*mut u8], len: usize) {
    for step in 0..len.div_ceil(LINE) {
        let line =
            |shard: *mut u8| shard.wrapping_add((step * LINE).min(len - LINE)).cast::<Line>();
        // SAFETY: the line ends within `len` bytes of the shard's start.
        let load = |shard| unsafe { line(shard).read_unaligned() };
        let mut sum = Line::default();
        for_each_shard!(shard in inputs, {
            sum = xor(sum, load(shard));
        });
        for_each_shard!(shard in outputs, {
            let value = if ADD { xor(sum, load(shard)) } else { sum };
            // SAFETY: as for the load.
            unsafe { line(shard).write_unaligned(value) };
        });
    }
}

struct Xor {
    k: usize,
    planned: Vec<Loss>,
}

/// Times one pass for each pair of inputs and outputs, which are shards of `stripe`.
fn time_passes<'a, const ADD: bool>(
    stripe: &Stripe,
    batch: impl Iterator<Item = (&'a [*mut u8], &'a [*mut u8])>,
) -> Result<Duration> {
    let len = stripe.shard_len();
    assert!(len >= LINE);
    // Opaque, as a library's call is, so that the compiler cannot merge the passes.
    let pass = black_box(pass::<ADD> as unsafe fn(_, _, _));
    // SAFETY: every shard has `len` bytes.
    Ok(timed(|| batch.for_each(|(inputs, outputs)| unsafe { pass(inputs, outputs, len) })).1)
}

impl Xor {
    fn time_rebuilds(
        &self,
        stripe: &mut Stripe,
        losses: &[Loss],
        order: impl Iterator<Item = usize>,
    ) -> Result<Duration> {
        let shards = stripe.pointers();
        let calls = Vec::from_iter(losses.iter().map(|lost| Operands::new(&shards, self.k, lost)));
        time_passes::<false>(stripe, order.map(|i| (&calls[i].inputs[..], &calls[i].outputs[..])))
    }
}

impl ShardCodec for Xor {
    fn is_a_code(&self) -> bool {
        false
    }

    fn encode(&mut self, stripe: &mut Stripe, calls: usize) -> Result<Duration> {
        let shards = stripe.pointers();
        time_passes::<false>(stripe, (0..calls).map(|_| shards.split_at(self.k)))
    }

    fn rebuild(&mut self, stripe: &mut Stripe, losses: &[Loss]) -> Result<Duration> {
        self.time_rebuilds(stripe, losses, 0..losses.len())
    }

    fn plan(&mut self, losses: &[Loss]) -> Result<()> {
        self.planned = losses.to_vec();
        Ok(())
    }

    fn run_plans(&mut self, stripe: &mut Stripe, order: &[usize]) -> Result<Duration> {
        self.time_rebuilds(stripe, &self.planned, order.iter().copied())
    }

    fn update(&mut self, stripe: &mut Stripe, order: &[usize]) -> Result<Duration> {
        let shards = stripe.pointers();
        let (data, parity) = shards.split_at(self.k);
        time_passes::<true>(stripe, order.iter().map(|&index| (&data[index..=index], parity)))
    }
}
