//! Times a long stripe that has errors of its own in every column, as a file with bit rot has.

use std::ptr::{null, null_mut};
use std::time::Duration;

use anyhow::{Result, ensure};
use fastrand::Rng;

use super::{Backend, Code, Format, Params, Rsfft};
use crate::buffers::Stripe;
use crate::shards::ShardCodec;
use crate::timing::try_timed;

/// The data and parity counts, in the NATIVE format.
pub const LONG_CODE: [usize; 2] = [32768, 3277];
const SHARD_COUNT: usize = LONG_CODE[0] + LONG_CODE[1];
const SHARD_LEN: usize = 4096;
const COLUMNS: usize = SHARD_LEN / 2;
/// The columns that one line of the cache holds, and that are gathered together.
const GATHERED: usize = 32;
const ROUNDS: usize = 3;

#[derive(Clone, Copy, PartialEq)]
pub enum ScatteredCall {
    Locate,
    Salvage,
    Correct,
}

impl ScatteredCall {
    pub fn name(self) -> &'static str {
        ["locate", "salvage", "correct"][self as usize]
    }
}

/// The call's time over its allowance: 1.3 times the word calls on its columns, plus four encodes.
/// Each time is the best of a few rounds.
pub fn scattered_ratio(
    api: Rsfft,
    backend: Backend,
    call: ScatteredCall,
    errors: usize,
) -> Result<f64> {
    let code =
        &mut Code::new(api, Params::new(Format::Native, LONG_CODE[0], LONG_CODE[1], backend))?;
    let (stripe, rng) = (&mut Stripe::new(SHARD_COUNT, SHARD_LEN, 0), &mut Rng::with_seed(1));
    stripe.shards().into_iter().for_each(|shard| rng.fill(shard));
    let mut best = [Duration::MAX; 3];
    for _ in 0..ROUNDS {
        let encode = code.encode(stripe, 1)?;
        let sent = stripe.shards().concat();
        let wrong = damage(stripe, errors, rng);
        let words = time_words(code, stripe)?;
        let (time, counts) = time_call(code, stripe, call)?;
        ensure!(counts == wrong, "the wrong symbols were miscounted");
        ensure!(
            call == ScatteredCall::Locate || stripe.shards().concat() == sent,
            "a wrong repair"
        );
        best.iter_mut().zip([time, words, encode]).for_each(|(best, time)| *best = time.min(*best));
    }
    let [time, words, encode] = best.map(|time| time.as_secs_f64());
    Ok(time / (1.3 * words + 4.0 * encode))
}

/// Returns each shard's number of wrong symbols.
fn damage(stripe: &mut Stripe, errors: usize, rng: &mut Rng) -> Vec<usize> {
    let mut wrong = vec![0; SHARD_COUNT];
    let mut positions = Vec::from_iter(0..SHARD_COUNT);
    for column in 0..COLUMNS {
        for drawn in 0..errors {
            positions.swap(drawn, rng.usize(drawn..SHARD_COUNT));
            stripe.shard(positions[drawn])[2 * column + rng.usize(..2)] ^= rng.u8(1..);
            wrong[positions[drawn]] += 1;
        }
    }
    wrong
}

/// Decodes a copy of each column. Gathering it is not timed.
fn time_words(code: &mut Code, stripe: &mut Stripe) -> Result<Duration> {
    let (mut words, mut total) = (vec![0; GATHERED * SHARD_COUNT], Duration::ZERO);
    for first in (0..COLUMNS).step_by(GATHERED) {
        for position in 0..SHARD_COUNT {
            let (symbols, _) = stripe.shard(position).as_chunks();
            for (word, &symbol) in words.chunks_mut(SHARD_COUNT).zip(&symbols[first..]) {
                word[position] = u16::from_le_bytes(symbol);
            }
        }
        let decode = |word: &mut [u16]| code.decode_word(code.api.decode_u16, word, None);
        total += try_timed(|| words.chunks_mut(SHARD_COUNT).try_for_each(decode))?;
    }
    Ok(total)
}

fn time_call(
    code: &mut Code,
    stripe: &mut Stripe,
    call: ScatteredCall,
) -> Result<(Duration, Vec<usize>)> {
    let mut counts = vec![0; SHARD_COUNT];
    let wrong = counts.as_mut_ptr();
    // SAFETY: `time_stripe` passes a whole stripe, `wrong` has an entry for each shard, and the NULL
    // arguments are optional or empty.
    let time =
        code.time_stripe(stripe, 0..1, |api, code, shards, len, scratch, size, _| unsafe {
            match call {
                ScatteredCall::Locate => {
                    (api.shards_locate)(code, shards, len, null(), 0, wrong, scratch, size)
                }
                ScatteredCall::Correct => {
                    (api.shards_correct)(code, shards, len, null(), 0, wrong, scratch, size)
                }
                ScatteredCall::Salvage => (api.shards_salvage)(
                    code,
                    shards,
                    len,
                    null(),
                    0,
                    wrong,
                    null_mut(),
                    scratch,
                    size,
                ),
            }
        })?;
    Ok((time, counts))
}
