//! The crate `tape-reed-solomon`: matrix and FFT kernels over GF(2^8) and GF(2^16).

use std::time::Duration;

use anyhow::Result;
use tape_reed_solomon::{ReedSolomon, ReedSolomon16};

use crate::buffers::Stripe;
use crate::shards::{ShardCodec, StripeShape, presence};
use crate::timing::try_timed;

/// It inverts a k by k matrix to make a code, and again for each loss pattern. At 1000 + 200 that
/// takes seconds, and it then encodes 40 times slower than reed-solomon-simd.
const MAX_DATA_SHARDS: usize = 256;

pub fn codec(StripeShape { k, r, .. }: StripeShape) -> Option<Box<dyn ShardCodec>> {
    if k > MAX_DATA_SHARDS {
        return None;
    }
    let tape = ReedSolomon::new(k, r)
        .map(Tape::Narrow)
        .or_else(|_| ReedSolomon16::new(k, r).map(Tape::Wide));
    Some(Box::new(tape.ok()?))
}

enum Tape {
    Narrow(ReedSolomon),
    Wide(ReedSolomon16),
}

impl ShardCodec for Tape {
    fn encode(&mut self, stripe: &mut Stripe) -> Result<Duration> {
        let mut shards = stripe.shards();
        try_timed(|| match self {
            Self::Narrow(code) => code.encode(&mut shards),
            Self::Wide(code) => code.encode(&mut shards),
        })
    }

    fn rebuild(&mut self, stripe: &mut Stripe, lost: &[usize]) -> Result<Duration> {
        let shards = stripe.shards();
        let present = presence(shards.len(), lost);
        let mut shards: Vec<_> = shards.into_iter().zip(present).collect();
        try_timed(|| match self {
            Self::Narrow(code) => code.reconstruct_data(&mut shards),
            Self::Wide(code) => code.reconstruct_data(&mut shards),
        })
    }
}
