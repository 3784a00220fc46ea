//! Times the shard and plan calls.

use std::ptr::{null, null_mut};
use std::time::Duration;

use anyhow::{Result, ensure};

use super::{Code, Handle, Rsfft, Scratch, Shards, Status};
use crate::buffers::{Slots, Stripe};
use crate::shards::{Loss, ShardCodec};
use crate::timing::try_timed;

impl Code {
    /// Times one `call` for each item of `batch`.
    pub(super) fn time_stripe<T>(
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

    fn check(&mut self, stripe: &mut Stripe, calls: usize) -> Result<Duration> {
        // SAFETY: `time_stripe` passes a live code, k + r shards of `len` bytes, and its scratch.
        self.time_stripe(stripe, 0..calls, |api, code, shards, len, scratch, size, _| unsafe {
            (api.shards_check)(code, shards, len, scratch, size)
        })
    }

    fn plan(&mut self, losses: &[Loss]) -> Result<()> {
        let calls = self.api.plan_calls;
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
        let run = self.api.plan_calls.run;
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
