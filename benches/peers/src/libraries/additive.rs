//! The crate `additive-fft-reed-solomon`: FFT codes over GF(2^8) whose n and r are powers of two.
//! It keeps parity first and a stripe in one buffer. Moving symbols to and from that layout is not timed.

use std::time::Duration;

use additive_fft_reed_solomon::{Gf2p8_11d as Symbol, RsCantor};
use anyhow::{Result, ensure};

use crate::buffers::{Pages, Stripe};
use crate::shards::{Loss, ShardCodec, StripeShape};
use crate::timing::{timed, try_timed};
use crate::words::{WordCodec, WordShape};

/// The crate has two erasure decoders, and neither is always the faster.
#[derive(Clone, Copy)]
pub enum Decoder {
    Preserving,
    /// Destroys the surviving shards, so it is given a copy, which is timed.
    Clobbering,
}

/// Shapes are compile-time constants, so each one that a row uses is listed here.
pub fn shard_codec(shape: StripeShape, decoder: Decoder) -> Option<Box<dyn ShardCodec>> {
    Some(match (shape.n(), shape.r) {
        (64, 32) => Box::new(Shards::<64, 32>::new(shape.len, decoder)),
        (256, 32) => Box::new(Shards::<256, 32>::new(shape.len, decoder)),
        (256, 128) => Box::new(Shards::<256, 128>::new(shape.len, decoder)),
        _ => return None,
    })
}

pub fn word_codec(shape: WordShape) -> Option<Box<dyn WordCodec>> {
    match (shape.n, shape.r(), shape.bits) {
        (256, 32, 8) => Some(Box::new(Words::<256, 32>(RsCantor::new()))),
        _ => None,
    }
}

struct Words<const N: usize, const R: usize>(RsCantor<N, R>);

impl<const N: usize, const R: usize> Words<N, R> {
    fn time_each(
        words: &mut [u16],
        call: impl FnMut(&mut [Symbol]) -> Result<()>,
    ) -> Result<Duration> {
        let mut symbols: Vec<_> = words.iter().map(|&symbol| Symbol(symbol as u8)).collect();
        symbols.chunks_mut(N).for_each(|word| word.rotate_right(R));
        let elapsed = try_timed(|| symbols.chunks_mut(N).try_for_each(call))?;
        symbols.chunks_mut(N).for_each(|word| word.rotate_left(R));
        words.iter_mut().zip(symbols).for_each(|(symbol, result)| *symbol = result.0.into());
        Ok(elapsed)
    }
}

impl<const N: usize, const R: usize> WordCodec for Words<N, R> {
    fn shape(&self) -> WordShape {
        WordShape::new(N, N - R, 8)
    }

    fn repairs_parity(&self) -> bool {
        false
    }

    fn encode(&mut self, words: &mut [u16]) -> Result<Duration> {
        Self::time_each(words, |word| {
            let (parity, data) = word.split_at_mut(R);
            self.0.encode_systematic_scalar(data, parity);
            Ok(())
        })
    }

    fn decode(&mut self, words: &mut [u16]) -> Result<Duration> {
        Self::time_each(words, |word| {
            ensure!(self.0.decode_systematic_scalar(word), "a correctable word was refused");
            Ok(())
        })
    }
}

struct Shards<const N: usize, const R: usize> {
    code: RsCantor<N, R>,
    decoder: Decoder,
    len: usize,
    packed: Pages<Symbol>,
    workspace: Pages<Symbol>,
}

impl<const N: usize, const R: usize> Shards<N, R> {
    fn new(len: usize, decoder: Decoder) -> Self {
        Self {
            code: RsCantor::new(),
            decoder,
            len,
            packed: Pages::new(N * len),
            workspace: Pages::new(N * len),
        }
    }

    fn place(index: usize) -> usize {
        (index + R) % N
    }

    fn pack(&mut self, stripe: &mut Stripe) {
        for (index, shard) in stripe.shards().into_iter().enumerate() {
            let row = &mut self.packed[Self::place(index) * self.len..];
            row.iter_mut().zip(shard).for_each(|(symbol, byte)| symbol.0 = *byte);
        }
    }

    fn unpack(rows: &[Symbol], stripe: &mut Stripe, indices: impl Iterator<Item = usize>) {
        for index in indices {
            let row = &rows[Self::place(index) * stripe.shard_len()..];
            stripe.shard(index).iter_mut().zip(row).for_each(|(byte, symbol)| *byte = symbol.0);
        }
    }
}

impl<const N: usize, const R: usize> ShardCodec for Shards<N, R> {
    fn encode(&mut self, stripe: &mut Stripe, calls: usize) -> Result<Duration> {
        self.pack(stripe);
        let (parity, data) = self.packed.split_at_mut(R * self.len);
        let workspace = &mut self.workspace[..R * self.len];
        let encode = |_| self.code.encode_systematic_sharded(data, parity, workspace, self.len);
        let ((), elapsed) = timed(|| (0..calls).for_each(encode));
        Self::unpack(&self.packed, stripe, N - R..N);
        Ok(elapsed)
    }

    /// Each call has its own clock readings, since its erasures must be zeroed first. No call is short.
    fn rebuild(&mut self, stripe: &mut Stripe, losses: &[Loss]) -> Result<Duration> {
        losses.iter().map(|lost| self.rebuild_once(stripe, lost)).sum()
    }
}

impl<const N: usize, const R: usize> Shards<N, R> {
    fn rebuild_once(&mut self, stripe: &mut Stripe, lost: &[usize]) -> Result<Duration> {
        self.pack(stripe);
        let Self { code, decoder, len, packed, workspace } = self;
        let erased: Vec<_> = lost.iter().map(|&index| Self::place(index) as u8).collect();
        for &place in &erased {
            packed[usize::from(place) * *len..][..*len].fill(Symbol(0));
        }
        let ((recovered, rows), elapsed) = timed(|| match decoder {
            Decoder::Preserving => {
                (code.recover_erasures_sharded(packed, workspace, *len, &erased), packed)
            }
            Decoder::Clobbering => {
                workspace.copy_from_slice(packed);
                (code.recover_erasures_sharded_clobber(workspace, *len, &erased), workspace)
            }
        });
        ensure!(recovered, "a recoverable stripe was refused");
        Self::unpack(rows, stripe, lost.iter().copied());
        Ok(elapsed)
    }
}
