//! The crate `reed-solomon-simd`: Leopard's algorithm over GF(2^16).

use std::time::Duration;

use anyhow::{Context, Result};
use reed_solomon_simd::{EncoderResult, Error, ReedSolomonDecoder, ReedSolomonEncoder};

use crate::buffers::Stripe;
use crate::shards::{Loss, ShardCodec, StripeShape, presence};
use crate::timing::timed;

/// A codec for this shape, unless the shards have an odd length or lost parity must be rebuilt.
pub fn codec(
    StripeShape { k, r, len, loses_parity, .. }: StripeShape,
) -> Option<Box<dyn ShardCodec>> {
    if loses_parity {
        return None;
    }
    let encoder = ReedSolomonEncoder::new(k, r, len).ok()?;
    let decoder = ReedSolomonDecoder::new(k, r, len).ok()?;
    Some(Box::new(Simd { k, encoder, decoder }))
}

/// It leaves results in its own memory, where a caller can use them. Copying them out is not timed.
struct Simd {
    k: usize,
    encoder: ReedSolomonEncoder,
    decoder: ReedSolomonDecoder,
}

impl ShardCodec for Simd {
    fn encode(&mut self, stripe: &mut Stripe, calls: usize) -> Result<Duration> {
        let mut shards = stripe.shards();
        let (data, parity) = shards.split_at_mut(self.k);
        let (result, elapsed) = timed(|| {
            for _ in 1..calls {
                encode(&mut self.encoder, data)?;
            }
            encode(&mut self.encoder, data)
        });
        for (shard, recovery) in parity.iter_mut().zip(result?.recovery_iter()) {
            shard.copy_from_slice(recovery);
        }
        Ok(elapsed)
    }

    /// Each call has its own clock readings, since results must be copied out in between. No call is short.
    fn rebuild(&mut self, stripe: &mut Stripe, losses: &[Loss]) -> Result<Duration> {
        losses.iter().map(|lost| self.rebuild_once(stripe, lost)).sum()
    }
}

fn encode<'a>(
    encoder: &'a mut ReedSolomonEncoder,
    data: &[&mut [u8]],
) -> Result<EncoderResult<'a>, Error> {
    for shard in data {
        encoder.add_original_shard(shard)?;
    }
    encoder.encode()
}

impl Simd {
    fn rebuild_once(&mut self, stripe: &mut Stripe, lost: &[usize]) -> Result<Duration> {
        let present = presence(self.k, lost);
        let mut shards = stripe.shards();
        let (data, parity) = shards.split_at_mut(self.k);
        let (result, elapsed) = timed(|| {
            for (index, shard) in data.iter().enumerate().filter(|&(index, _)| present[index]) {
                self.decoder.add_original_shard(index, shard)?;
            }
            for (index, shard) in parity.iter().enumerate().take(lost.len()) {
                self.decoder.add_recovery_shard(index, shard)?;
            }
            self.decoder.decode()
        });
        let result = result?;
        for &index in lost {
            data[index].copy_from_slice(
                result.restored_original(index).context("a shard was not restored")?,
            );
        }
        Ok(elapsed)
    }
}
